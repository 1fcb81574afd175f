"""RINEX observation files, versions 2 to 4, plain or Hatanaka-compressed: the GPS L1 C/A code and carrier."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.fields import SPACE, Characters, calendar, numbers, satellite_numbers
from overbound.core.formats.archives.lines import Damage, Lines
from overbound.core.gnss import LIGHT_M_S, Floats, Indices, Mask, Times, to_gps
from overbound.core.gnss.constants import L1_MHZ

COMPACT_BYTES = 30_000_000
"""Of a Hatanaka-compressed file, of which a byte can stand for sixteen."""
_MOST_TYPES = 200
_FIELD = 16
_OLD_EPOCH = re.compile(r"[ \d.]{26}  ([0-6])([ \d]{2}\d)")
_OLD_EDGES, _NEW_EDGES = (0, 3, 6, 9, 12, 15, 26), (1, 6, 9, 12, 15, 18, 29)
_TYPES = b"# / TYPES OF OBSERV", b"SYS / # / OBS TYPES"
_NOT_AN_EPOCH = "the epoch's line is malformed, or does not match the lines after it."


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for each satellite and epoch that has both measurements, in the order of the file."""

    time: Times
    """By the receiver's clock."""
    prn: Indices
    code_m: Floats
    carrier_m: Floats
    slipped: Mask
    """The receiver lost lock on the carrier, or lost power, since the epoch before."""
    line: Indices


def read_observations(file: Evidence) -> Observations:
    # Blank lines at the end let any column of the last record be read.
    """The GPS L1 code and carrier of a RINEX observation file, plain or Hatanaka."""
    lines = Lines(Evidence.from_bytes(file.name, _expanded(file) + b"\n" * (_MOST_TYPES * _FIELD)))
    lines.expect("RINEX observation")
    old, header, damage = lines.version(2, 4) < 3, lines.header(), Damage(lines)
    if (again := lines.content.find(_TYPES[not old], len(header))) >= 0:
        raise lines.refusal(
            lines.row_at(again), "the observation types change within the file. Split it here."
        )
    types, first = _types(lines, header, old), header.count("\n") + 1
    heads, rows, prn = (
        _old_records(lines, first, -(-len(types) // 5), damage) if old else _new_records(lines, first, damage)
    )

    def field(name: str) -> Characters:
        down, across = divmod(types.index(name), 5) if old else (0, types.index(name))
        start = _FIELD * across + 3 * (not old)
        return lines.columns(rows + down, start, start + _FIELD)

    code, carrier = (field(name) for name in (("C1", "L1") if old else ("C1C", "L1C")))
    code_m, cycles = numbers(code[:, :14]), numbers(carrier[:, :14])
    epochs, which = np.unique(heads, return_inverse=True)
    block = lines.columns(epochs, 0, 32)
    time, failed = (
        calendar(block, _OLD_EDGES if old else _NEW_EDGES)[which],
        block[which, 28 if old else 31] == ord("1"),
    )
    checks = {
        "the epoch is not a date and time.": np.isnat(time),
        "a number is malformed or cut short.": np.isinf(code_m) | np.isinf(cycles) | (prn == 0),
        "the pseudorange is beyond any satellite's.": (np.abs(code_m) > 1e9) | (np.abs(cycles) > 1e11),
    }
    keep = damage.sift(rows, checks)
    damage.report(int(keep.sum()))
    if (lacking := keep & ~((np.abs(code_m) > 0) & (np.abs(cycles) > 0))).any():
        file.set_aside(
            "Observations that lack the code or the carrier.",
            line=rows[lacking][0] + 1,
            count=int(lacking.sum()),
        )
    keep &= ~lacking
    slipped = failed | ((carrier[:, 14] != SPACE) & (carrier[:, 14] % 2 == 1))
    stated = re.search(r"^.{48}([A-Z]{3}).{9}TIME OF FIRST OBS", header, re.MULTILINE)
    scale = lines.time_scale(header.count("\n", 0, stated.start()), stated[1]) if stated else "gps"
    carrier_m = cycles[keep] * (LIGHT_M_S / (1e6 * L1_MHZ))
    return Observations(
        to_gps(time[keep], scale), prn[keep], code_m[keep], carrier_m, slipped[keep], rows[keep] + 1
    )


def _expanded(file: Evidence) -> bytes:
    content = file.read_bytes()
    if content[60:66] != b"CRINEX":
        return content
    if len(content) > COMPACT_BYTES:
        raise InputError(
            f"{file.name}: Hatanaka-compressed data is limited to {COMPACT_BYTES:,} bytes. Expand it."
        )
    import hatanaka  # type: ignore[import-untyped]

    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            return bytes(hatanaka.crx2rnx(content))
    except (hatanaka.HatanakaException, UserWarning) as error:
        problem = " ".join(str(error).split())[:200]
        raise InputError(
            f"{file.name}: the Hatanaka compression is damaged or cut short: {problem!r}."
        ) from None


def _types(lines: Lines, header: str, old: bool) -> list[str]:
    types: list[str] = []
    system = "G"
    for line in header.split("\n"):
        if line[60:].startswith(_TYPES[not old].decode()):
            system = system if old else line[0].strip() or system
            types += line[6:60].split() * (system == "G")
        elif line[60:].startswith("SYS / SCALE FACTOR") and line[0] == "G" and line[2:6].strip() != "1":
            raise InputError(
                f"{lines.file.name}: its GPS observations are scaled. Write it with no scale factor."
            )
    wanted = ["C1", "L1"] if old else ["C1C", "L1C"]
    if len(types) > _MOST_TYPES:
        raise InputError(f"{lines.file.name}: it has more than the limit of {_MOST_TYPES} observation types.")
    if not set(wanted) <= set(types):
        raise InputError(
            f"{lines.file.name}: an SBAS user needs the GPS observations {' and '.join(wanted)}. "
            f"The header lists: {' '.join(types[:30]) or 'none'}."
        )
    return types


def _new_records(lines: Lines, first: int, damage: Damage) -> tuple[Indices, Indices, Indices]:
    """For each GPS observation: its epoch's row, its own, and its PRN."""
    body = lines.filled_rows(first)
    margin = lines.columns(body, 0, 3)
    begins = margin[:, 0] == ord(">")
    begins[:1] = True
    starts = np.flatnonzero(begins)
    block = lines.columns(body[starts], 0, 35)
    counted = (numbers(block[:, 32:]) == np.diff(starts, append=len(body)) - 1) & (block[:, 0] == ord(">"))
    sound = damage.sift(body[starts], {_NOT_AN_EPOCH: ~counted}) & np.isin(block[:, 31], list(b"01"))
    epoch = np.cumsum(begins) - 1
    own = sound[epoch] & (margin[:, 0] == ord("G"))
    return body[starts[epoch[own]]], body[own], satellite_numbers(margin[own, 1:])


def _old_records(lines: Lines, row: int, each: int, damage: Damage) -> tuple[Indices, Indices, Indices]:
    """Version 2 does not mark an epoch's line, so the lines are counted, and a wrong count is refused."""
    found: list[tuple[int, int, int]] = []
    while row < len(lines):
        if not (text := lines.text(row)).strip():
            row += 1
            continue
        if not (match := _OLD_EPOCH.match(text)) or " " in match[2].strip():
            raise lines.refusal(row, f"{_NOT_AN_EPOCH} Fetch the file again.")
        flag, count = int(match[1]), int(match[2])
        listing = 1 if 2 <= flag <= 5 else max(-(-count // 12), 1)
        stop = row + listing + count * (1 if 2 <= flag <= 5 else each)
        if stop > len(lines) - _MOST_TYPES * _FIELD:
            damage.add([row], _NOT_AN_EPOCH)
            break
        names = "".join(lines.text(row + down)[32:68].ljust(36) for down in range(listing))
        for index in range(count if flag < 2 else 0):
            if (name := names[3 * index : 3 * index + 3])[0] in "G ":
                prn = int(name[1:]) if re.fullmatch(r"[ 0-9][0-9]", name[1:]) else 0
                found.append((row, row + listing + index * each, prn))
        row = stop
    heads, rows, prns = np.array(found, dtype=np.int64).reshape(-1, 3).T
    return heads, rows, prns
