"""A file's lines as arrays, to be parsed a column at a time, and the account of what was not used."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from overbound.core.contract.decoding import decode_text
from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.fields import SPACE, Characters, as_bytes
from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.gnss.timescales import TimeScale, scale_of_code

_WIDEST = 160
_HEADER_BYTES = 2_000_000
_TEXT_CONTROLS = np.frombuffer(b"\0\t\n\r\f", np.uint8)
_KINDS = {
    "RINEX navigation": rb".{20}[NGHEL].{39,44}RINEX VERSION",
    "RINEX clock": rb".{20,21}C.{38,44}RINEX VERSION",
    "RINEX observation": rb".{20}O.{39}RINEX VERSION|.{60}CRINEX",
    "SP3": rb"#[a-d ][PV ]\d{4} ",
    "ANTEX": rb".{60}ANTEX VERSION",
    "HTML": rb"(?i)\s*<(!doctype|html|\?xml)",
    "Git LFS pointer": rb"version https://git-lfs",
}


class Lines:
    """A file's lines. Rows count from 0, and messages from 1."""

    def __init__(self, file: Evidence) -> None:
        self.file = file
        self.content = _plain(file) + b"\n" + b" " * _WIDEST
        self._characters = np.frombuffer(self.content, np.uint8)
        controls = np.flatnonzero(self._characters < SPACE)
        found = self._characters[controls]
        ends = controls[found == ord("\n")]
        if (binary := controls[~np.isin(found, _TEXT_CONTROLS)]).size:
            row = int(np.searchsorted(ends, binary[0]))
            raise self.refusal(row, "there is binary data in the text. Fetch the file again.")
        self._starts = np.append(0, ends[:-1] + 1)
        self._lengths = ends - self._starts - (self._characters[ends - 1] == ord("\r"))

    def __len__(self) -> int:
        return len(self._starts)

    def text(self, row: int) -> str:
        start = self._starts[row]
        return self.content[start : start + self._lengths[row]].decode("latin-1")

    def row_at(self, offset: int) -> int:
        return int(np.searchsorted(self._starts, offset, side="right")) - 1

    def columns(self, rows: Indices, start: int, stop: int) -> Characters:
        """Some columns of some rows, on a new last axis. Short lines are filled with spaces."""
        block: Characters = sliding_window_view(self._characters, stop - start)[self._starts[rows] + start]
        # No block is wider than _WIDEST, and single bytes are much the quickest to compare.
        written = (self._lengths[rows] - start).clip(0, stop - start).astype(np.uint8)
        if (written < stop - start).any():
            np.copyto(block, SPACE, where=np.arange(stop - start, dtype=np.uint8) >= written[..., None])
        return block

    def filled_rows(self, first: int) -> Indices:
        """The rows from ``first`` on that are not blank."""
        rows = np.arange(first, len(self))
        doubtful = np.flatnonzero(self._characters[self._starts[first:]] <= SPACE)
        blank = as_bytes(self.columns(rows[doubtful], 0, 80)) == b" " * 80
        return np.delete(rows, doubtful[blank])

    def expect(self, kind: str) -> None:
        """Refuse a file of another kind, and say which kind it seems to be."""
        if not re.match(_KINDS[kind], self.content):
            raise self.refusal(0, f"expected {kind} data, but {self.description()}.")

    def description(self) -> str:
        for kind, pattern in _KINDS.items():
            if re.match(pattern, self.content):
                return f"the file is {kind} data"
        return f"it begins {self.text(0)[:40]!r}" if self.content.strip() else "the file is empty"

    def header(self) -> str:
        """A RINEX or ANTEX header, up to its last line."""
        end = self.content.find(b"END OF HEADER", 0, _HEADER_BYTES)
        if end < 0:
            raise InputError(f"{self.file.name}: there is no END OF HEADER line. Fetch the file again.")
        return self.content[:end].decode("latin-1")

    def body(self) -> Indices:
        """The filled rows of a RINEX file, or of several that were joined, without their headers."""
        own = self.header().count("\n")
        rows = self.filled_rows(own + 1)
        for start in self.rows_with(b"RINEX VERSION / TYPE")[1:]:
            end = self.content.find(
                b"END OF HEADER", self._starts[start], self._starts[start] + _HEADER_BYTES
            )
            if end < 0 or start <= own:
                continue
            if self._format(start, self.row_at(end)) != self._format(0, own):
                raise self.refusal(start, "a file of another version or system begins here. Give it apart.")
            rows = rows[(rows < start) | (rows > self.row_at(end))]
        return rows

    def _format(self, first: int, last: int) -> tuple[str, ...]:
        """What of a header decides how its records are read."""
        text = self.text(first)
        major = text[:9].strip()[:1]
        scales = (
            self.text(row)[:60].strip() for row in range(first, last) if "TIME SYSTEM ID" in self.text(row)
        )
        return major, text[20:21], text[40:41] * (major == "2"), *scales

    def rows_with(self, text: bytes) -> list[int]:
        return [self.row_at(found.start()) for found in re.finditer(re.escape(text), self.content)]

    def version(self, lowest: int, highest: int) -> float:
        """The version that a RINEX or ANTEX file begins with."""
        found = self.text(0)[:9].strip()
        if not re.fullmatch(r"[0-9]\.?[0-9]*", found) or not lowest <= float(found) < highest + 1:
            raise self.refusal(0, f"expected a format version from {lowest} to {highest}, found {found!r}.")
        return float(found)

    def time_scale(self, row: int, code: str) -> TimeScale:
        try:
            return scale_of_code(code)
        except ValueError as error:
            raise self.refusal(row, f"{error}.") from None

    def refusal(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.file.name}, line {row + 1}: {problem}")


class Damage:
    """The records of one file that cannot be used."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._reasons: dict[int, str] = {}

    def add(self, rows: Iterable[int], reason: str) -> None:
        """Mark records by their first rows. A record keeps the first reason that it is given."""
        for row in rows:
            self._reasons.setdefault(int(row), reason)

    def sift(self, rows: Indices, checks: dict[str, Mask]) -> Mask:
        """Mark the records for which a check is true, and tell which are sound."""
        sound = np.ones(len(rows), dtype=bool)
        for reason, failed in checks.items():
            self.add(rows[failed], reason)
            sound &= ~failed
        return sound

    def report(self, sound: int) -> None:
        """Set the records aside, adjacent lines as one entry. Refuse a file that is mostly damage."""
        damaged = sorted(self._reasons.items())
        if len(damaged) > sound:
            row, reason = damaged[0]
            share = f"{len(damaged):,} of its {len(damaged) + sound:,} records are damaged"
            raise self._lines.refusal(row, f"{reason} The file cannot be trusted: {share}.")
        runs: list[tuple[int, int, str]] = []
        for row, reason in damaged:
            if runs and (runs[-1][0] + runs[-1][1], runs[-1][2]) == (row, reason):
                runs[-1] = (runs[-1][0], runs[-1][1] + 1, reason)
            else:
                runs.append((row, 1, reason))
        for row, count, reason in runs:
            self._lines.file.set_aside(f"Damaged: {reason}", line=row + 1, count=count)


def pass_over(file: Evidence, counts: Counter[str]) -> None:
    """Name the constellation's own records that are of a kind that is not read. They count as no loss."""
    if listed := ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()) if count):
        file.set_aside(f"Passed over: {listed}.", count=0)


def repeats(keys: Indices, values: Floats) -> tuple[Mask, Mask]:
    """The records that repeat an earlier key, and all those whose key is given with unlike values."""
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[same], order[same + 1]
    repeated = np.zeros(len(keys), dtype=bool)
    repeated[later] = True
    alike = np.isclose(values[earlier], values[later], rtol=0, atol=0, equal_nan=True).all(axis=1)
    return repeated, np.isin(keys, keys[later[~alike]])


def _plain(file: Evidence) -> bytes:
    """The content in single bytes, without a byte-order mark or the padding that some transfers add."""
    content = file.read_bytes()
    start = content[:200]
    wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or start.count(0) > len(start) // 3
    if wide or (b"\r" in start and b"\n" not in start):
        content = decode_text(content, file.name).encode("latin-1", "replace")
    return content.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
