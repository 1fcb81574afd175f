"""Checks that the columns found are the ones meant: in the right unit, and with none misspelt."""

import re
from collections.abc import Iterator, Mapping

from overbound.core.formats.tables.body import Body
from overbound.core.formats.tables.headings import Wanted, parse_heading, resembles
from overbound.core.formats.tables.numbers import looks_numeric
from overbound.core.formats.tables.sheet import Sheet
from overbound.core.formats.tables.units import states_scale, unit_named
from overbound.core.formats.tables.values import is_numeric

Located = Mapping[str, tuple[int, ...]]
_NOT_SECONDS = ("ms", "µs", "ns")
_REMARK = re.compile(r"(?:note|comment|remark|source|ref|reference)s?\d*|id|index|no|nr|row|line|unnamed\d*")


def notes_on(column: int, sheet: Sheet, body: Body) -> list[str]:
    """What the heading's brackets and the units row say of a column."""
    in_row = body.units[column].strip().lstrip("#").strip() if column < len(body.units) else ""
    return [note for note in (parse_heading(sheet.header[1][column]).note, in_row) if note]


def stated_units(column: int, sheet: Sheet, body: Body) -> list[str]:
    """The known units that a column states, the most explicit first."""
    units = [*map(unit_named, notes_on(column, sheet, body)), parse_heading(sheet.header[1][column]).suffix]
    return [unit for unit in units if unit]


def unit_problems(sheet: Sheet, body: Body, wanted: Wanted, located: Located) -> Iterator[str]:
    """A field whose name ends in a unit takes no column that states another."""
    for field, (column, *later) in located.items():
        for part in later:
            if others := [unit for unit in stated_units(part, sheet, body) if unit in _NOT_SECONDS]:
                place = f"{sheet.name}, line {sheet.header[0]}, column {sheet.header[1][part].strip()}"
                yield f"{place}: the column is in {others[0]}, and must be in seconds. Convert it."
        if not is_numeric(wanted.shapes[field]):
            continue
        written, target = sheet.header[1][column].strip(), parse_heading(field)
        place = f"{sheet.name}, line {sheet.header[0]}, column {written}"
        stated, notes = stated_units(column, sheet, body), notes_on(column, sheet, body)
        named = field in wanted.mapped or parse_heading(written).name == target.whole
        if scaled := [note for note in notes if states_scale(note)]:
            yield f"{place}: the numbers are scaled by {scaled[0]!r}. Write them in full."
        elif target.suffix and (others := [unit for unit in stated if unit != target.suffix]):
            yield f"{place}: the column is in {others[0]}, and {field} is in {target.suffix}. Convert it."
        elif not target.suffix and (ratios := [unit for unit in stated if unit in ("%", "ppm", "dB")]):
            yield f"{place}: the column is in {ratios[0]}, and {field} is a plain number. Convert it."
        elif target.suffix and not (stated or named):
            yield f"{place}: the heading has no known unit. If it is in {target.suffix}, call it {field}."


def spelling_problems(sheet: Sheet, body: Body, wanted: Wanted, located: Located) -> Iterator[str]:
    """An optional column may be absent only if no unread column could have been meant for it."""
    line, headings = sheet.header
    taken = {column for columns in located.values() for column in columns}
    unread = {
        column: heading.strip()
        for column, heading in enumerate(headings)
        if column not in taken and heading.strip()[:1] not in ("", "#")
    }
    for field, info in wanted.row.model_fields.items():
        if field in wanted.mapped or any(twin in located for twin in wanted.twins(field)):
            continue
        suspects = [heading for heading in unread.values() if resembles(heading, field)]
        # A default number would stand in without a trace, so there any stray column of numbers counts.
        if info.default is not None and is_numeric(wanted.shapes[field]) and not wanted.mapped:
            suspects += [
                heading
                for column, heading in unread.items()
                if looks_numeric("".join(body.first_row[column : column + 1]))
                and not _REMARK.fullmatch(parse_heading(heading).name)
            ]
        if suspects:
            yield (
                f"{sheet.name}, line {line}: the column {suspects[0][:40]} is not read, and there is "
                f"no column {field}. Did you mean {field}? If not, put # before the heading."
            )
