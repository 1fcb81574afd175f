"""Finds the header of a table, and in it the column of each field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from difflib import SequenceMatcher
from functools import lru_cache

from overbound.core.contract.annotations import Shape, field_shapes
from overbound.core.contract.errors import InputError, suggest
from overbound.core.contract.parameters import Row
from overbound.core.formats.tables.sheet import Record, is_comment
from overbound.core.formats.tables.units import split_suffix, unit_named

_LONGEST_HEADING = 200
_NOTE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WEEKS = ("week", "wn", "weekno", "weeknumber")
_SECONDS = ("tow", "sow", "secondsofweek", "timeofweek", "weekseconds", "seconds", "sec")
_NEAR = 0.72


@dataclass(frozen=True)
class Heading:
    """A heading taken apart. ``HPL_ft`` and ``hpl (feet)`` have the same stem and unit."""

    whole: str
    name: str
    """Without any note in brackets."""
    stem: str
    suffix: str | None
    note: str


@lru_cache(maxsize=4096)
def parse_heading(written: str) -> Heading:
    text = unicodedata.normalize("NFKC", written[:_LONGEST_HEADING]).casefold()
    words = re.findall(r"[^\W_]+|%", _NOTE.sub(" ", text))
    stem, suffix = split_suffix("_".join(words))
    whole = "".join(re.findall(r"[^\W_]+|%", text))
    return Heading(whole, "".join(words), stem.replace("_", ""), suffix, " ".join(_NOTE.findall(text)))


class Wanted:
    """The fields of a row, and the headings under which a table may hold them."""

    def __init__(self, row: type[Row], columns: Mapping[str, str | Sequence[str]], name: str) -> None:
        self.row = row
        self.shapes: dict[str, Shape] = field_shapes(row)
        for field in columns.keys() - self.shapes.keys():
            raise InputError(
                f"{name}: columns names {field}, which is not read. {suggest(field, self.shapes)}"
            )
        self.mapped = {field: (to,) if isinstance(to, str) else tuple(to) for field, to in columns.items()}
        for field, headings in self.mapped.items():
            if len(headings) > 1 and not self.is_time(field):
                raise InputError(
                    f"{name}: columns gives {field} several headings. Only a time may have that."
                )
        self.required = [
            f for f, info in row.model_fields.items() if info.is_required() or self.mapped.get(f)
        ]

    def is_time(self, field: str) -> bool:
        return self.shapes[field].types == (datetime,)

    def candidates(self, cells: Sequence[str]) -> dict[str, list[list[int]]]:
        """For each field that a header has, the columns that could hold each of its parts."""
        headings = [parse_heading(cell) for cell in cells]
        found = {f: [_named(part, cells, headings) for part in parts] for f, parts in self.mapped.items()}
        taken = {column for parts in found.values() for part in parts for column in part}
        free = {i: heading for i, heading in enumerate(headings) if heading.whole and i not in taken}
        for field in (field for field in self.shapes if field not in found):
            found[field] = _own_time(field, free) if self.is_time(field) else [self._own(field, free)]
        return {field: parts for field, parts in found.items() if parts and all(parts)}

    def twins(self, field: str) -> list[str]:
        """The fields that differ from one only in their unit, itself included."""
        stem = parse_heading(field).stem
        return [other for other in self.shapes if parse_heading(other).stem == stem]

    def _own(self, field: str, headings: Mapping[int, Heading]) -> list[int]:
        """The columns named after a field. One in a unit that no twin has is found, to be refused later."""
        target = parse_heading(field)
        if exact := [i for i, found in headings.items() if target.whole == found.name]:
            return exact
        alike = [i for i, found in headings.items() if target.suffix and target.stem == found.stem]
        twins = {parse_heading(twin).suffix: twin for twin in self.twins(field)} if alike else {}
        units = {i: headings[i].suffix or unit_named(headings[i].note) for i in alike}
        return [i for i in alike if twins.get(units[i], next(iter(twins.values()))) == field]

    def locate(self, header: Record, name: str) -> dict[str, tuple[int, ...]]:
        """The columns of each field. Two that fit one field are refused."""
        line, cells = header
        located = {}
        for field, parts in self.candidates(cells).items():
            for first, second, *_ in (part for part in parts if len(part) > 1):
                raise InputError(
                    f"{name}, line {line}: columns {first + 1} ({cells[first].strip()}) and {second + 1} "
                    f"({cells[second].strip()}) could both be {field}. Rename or remove one."
                )
            located[field] = tuple(part[0] for part in parts)
        return located


def _named(heading: str, cells: Sequence[str], headings: list[Heading]) -> list[int]:
    """The columns with a heading that the case names, by the closest reading that finds any."""
    target = parse_heading(heading)
    return (
        [i for i, cell in enumerate(cells) if cell.strip().casefold() == heading.strip().casefold()]
        or [i for i, found in enumerate(headings) if found.whole and found.whole == target.whole]
        or [i for i, found in enumerate(headings) if found.name and found.name == target.whole]
    )


def _own_time(field: str, headings: Mapping[int, Heading]) -> list[list[int]]:
    def among(*names: str) -> list[int]:
        return [i for i, found in headings.items() if found.name in names or found.stem in names]

    own = parse_heading(field).whole
    if found := among(own) or among(*(n for s in ("utc", "gps", "gpst") for n in (own + s, s + own))):
        return [found]
    parts = (_WEEKS, _SECONDS) if own in ("time", "epoch") else ()
    return [among(*names, *(f"gps{name}" for name in names)) for names in parts]


def find_header(records: Sequence[Record], wanted: Wanted) -> tuple[tuple[bool, int], int] | None:
    """How well the best record serves as the header, and its index. None if none has the required columns.

    A comment is the header only if no plain line is, and then the last such comment.
    """
    best = None
    for at, (_, cells) in enumerate(records):
        if not re.search(r"[^\W\d_]", "".join(cells)):
            continue
        found = wanted.candidates(cells)
        if found and all(field in found for field in wanted.required):
            best = (not is_comment(cells), len(found)), at
            if not is_comment(cells):
                break
    return best


def no_header(name: str, records: Sequence[Record], wanted: Wanted) -> InputError:
    """Says which columns the likeliest header lacks."""
    filled = [
        (line, cells)
        for line, cells in records
        if any(map(str.strip, cells)) and (wanted.candidates(cells) or not is_comment(cells))
    ]
    if not filled:
        return InputError(f"{name}: the table is empty. It needs the columns {', '.join(wanted.required)}.")
    line, cells = max(
        filled, key=lambda r: (len(wanted.candidates(r[1])), not is_comment(r[1]), min(len(r[1]), 2))
    )
    found = wanted.candidates(cells)
    taken = {column for parts in found.values() for part in parts for column in part}
    spare = [c.strip()[:40] for i, c in enumerate(cells) if i not in taken and c.strip() and c.isprintable()]
    present = {parse_heading(cell).whole for cell in cells}
    problems = []
    for field in (field for field in wanted.required or wanted.shapes if field not in found):
        absent = [h for h in wanted.mapped.get(field, ()) if parse_heading(h).whole not in present]
        for heading in absent or [field]:
            advice = f" {suggest(heading, spare[:200])}" if spare else ""
            problems.append(f"{name}, line {line}: there is no column {heading}.{advice}")
    return InputError(*problems)


def resembles(heading: str, field: str) -> bool:
    """Whether a heading could be a slip for a field, or a longer or shorter name of it."""
    found, target = parse_heading(heading), parse_heading(field)
    shorter, longer = sorted((found.stem, target.stem), key=len)
    return (
        (len(shorter) >= 3 and shorter in longer)
        or sorted(found.name) == sorted(target.name)
        or SequenceMatcher(None, found.name, target.name).ratio() >= _NEAR
    )
