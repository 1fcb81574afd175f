"""Reads a CSV file or a workbook into typed columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pydantic import ValidationError

from overbound.core.contract.columns import Columns, Values
from overbound.core.contract.decoding import decode_text, is_workbook
from overbound.core.contract.errors import InputError
from overbound.core.contract.parameters import Row
from overbound.core.formats.tables.body import Body, read_body
from overbound.core.formats.tables.cells import CellError
from overbound.core.formats.tables.delimited import delimited_sheet
from overbound.core.formats.tables.headings import Wanted, parse_heading
from overbound.core.formats.tables.layout import (
    Located,
    notes_on,
    spelling_problems,
    stated_units,
    unit_problems,
)
from overbound.core.formats.tables.numbers import decimal_marks, normalised
from overbound.core.formats.tables.sheet import Sheet
from overbound.core.formats.tables.values import (
    Conventions,
    as_array,
    describe,
    is_numeric,
    read_values,
    with_gaps,
)
from overbound.core.formats.tables.workbooks import workbook_sheet
from overbound.core.gnss.timescales import TimeScale

TABLE_BYTES = 300_000_000
_SCALE_WORDS: dict[TimeScale, set[str]] = {
    "utc": {"utc", "gmt", "utctime"},
    "gps": {"gps", "gpst"},
    "tai": {"tai"},
    "beidou": {"bdt", "beidou"},
    "glonass": {"glonass", "glonasst"},
}


def read_table(
    content: bytes,
    name: str,
    row: type[Row],
    columns: Mapping[str, str | Sequence[str]],
    time_scale: TimeScale,
) -> Columns:
    """One array for each field of ``row`` that the table has. Times come back in GPS time."""
    if len(content) > TABLE_BYTES:
        raise InputError(f"{name}: the table has {len(content):,} bytes, and the limit is {TABLE_BYTES:,}.")
    wanted = Wanted(row, columns, name)
    if is_workbook(content):
        sheet = workbook_sheet(content, name, wanted)
    else:
        sheet = delimited_sheet(decode_text(content, name), name, wanted)
    located = wanted.locate(sheet.header, sheet.name)
    dates = _date_columns(sheet, wanted, located)
    read = {*dates.values(), *(column for found in located.values() for column in found)}
    measured = [
        c for f, at in located.items() if wanted.is_time(f) or is_numeric(wanted.shapes[f]) for c in at
    ]
    body = read_body(sheet, read, measured)
    for field, column in dates.items():
        if re.search(r"^\d\d?:\d\d", body.texts[located[field][0]][:1000], re.MULTILINE):
            located[field] = (column, *located[field])
    problems = [
        *unit_problems(sheet, body, wanted, located),
        *spelling_problems(sheet, body, wanted, located),
    ]
    if problems:
        raise InputError(*problems)
    headings = {f: " ".join(sheet.header[1][c].strip() for c in found) for f, found in located.items()}
    units = {
        field: stated[0]
        for field, found in located.items()
        if (stated := stated_units(found[-1], sheet, body) or notes_on(found[-1], sheet, body))
    }
    table = Columns(sheet.name, {}, body.lines, headings, units)
    values = _read_fields(sheet, body, wanted, located, time_scale, table)
    table = Columns(sheet.name, values, body.lines, headings, units)
    decorators = row.__pydantic_decorators__
    if decorators.field_validators or decorators.model_validators:
        return Columns(sheet.name, _validated_rows(table, values, row), body.lines, headings, units)
    return table


def _date_columns(sheet: Sheet, wanted: Wanted, located: Located) -> dict[str, int]:
    """The column that has the date, should the column called time have only the time of day."""
    dates = [i for i, heading in enumerate(sheet.header[1]) if parse_heading(heading).name == "date"]
    alone = "time" in located and wanted.is_time("time") and "time" not in wanted.mapped
    return {"time": dates[0]} if alone and len(dates) == 1 and len(located["time"]) == 1 else {}


def _read_fields(
    sheet: Sheet, body: Body, wanted: Wanted, located: Located, scale: TimeScale, table: Columns
) -> dict[str, Values]:
    """Every field's values, or the first bad cell of each."""
    marks = _table_marks(sheet, body, wanted, located)
    early = {
        field
        for validator in wanted.row.__pydantic_decorators__.field_validators.values()
        if validator.info.mode != "after"
        for field in validator.info.fields
    }
    values, problems = {}, list[str]()
    for field in (field for field in wanted.shapes if field in located):
        shape, found = wanted.shapes[field], located[field]
        text = body.texts[found[0]]
        if len(found) > 1:
            parts = zip(*(body.texts[column].split("\n") for column in found), strict=True)
            text = "\n".join(map(str.strip, map(" ".join, parts)))
        note = " ".join([table.headings[field], *(n for c in found for n in notes_on(c, sheet, body))])
        may_be_empty = shape.optional or wanted.row.model_fields[field].default == ""
        try:
            if len(found) > 1:
                _check_parts_together([body.texts[column] for column in found])
            own_scale = _scale_of(note, scale) if wanted.is_time(field) else scale
            conventions = Conventions(marks, parse_heading(field).suffix, own_scale, note)
            values[field] = read_values(text, shape, may_be_empty, bool({field, "*"} & early), conventions)
        except CellError as error:
            problems += table.error(error.row, field, error.problem).problems
    if problems:
        raise InputError(*problems)
    return values


def _table_marks(sheet: Sheet, body: Body, wanted: Wanted, located: Located) -> set[str]:
    """The decimal marks in use. Semicolons and tabs are as usual with one mark as with the other."""
    texts = (body.texts[found[0]] for field, found in located.items() if is_numeric(wanted.shapes[field]))
    marks = decimal_marks(map(normalised, texts))
    if not marks and sheet.delimiter in (";", "\t"):
        return decimal_marks(map(str.strip, body.first_row))
    return marks or {"."}


def _check_parts_together(texts: list[str]) -> None:
    """A date without its time of day would pass for midnight."""
    if any("\n\n" in f"\n{text}\n" for text in texts):
        for row, parts in enumerate(zip(*(text.split("\n") for text in texts), strict=True)):
            if any(parts) and not all(parts):
                raise CellError(row, "one part of the time is empty.")


def _scale_of(note: str, declared: TimeScale) -> TimeScale:
    """A heading that names a scale is believed, unless the case declares something other than the default."""
    words = set(re.findall(r"[a-z]+", note.casefold()))
    if zone := re.search(r"(?:UTC|GMT) ?[-+−] ?[0:]*[1-9][\d:]*", note, re.IGNORECASE):
        raise CellError(0, f"the heading says {zone[0]}. Write the times in UTC, or each with its offset.")
    stated = next((scale for scale, names in _SCALE_WORDS.items() if words & names), declared)
    if declared not in ("gps", stated):
        raise CellError(0, f"the heading says {stated} time, and the times are declared as {declared}.")
    return stated


def _validated_rows(table: Columns, values: dict[str, Values], row: type[Row]) -> dict[str, Values]:
    """Validators on the row's class need whole rows, and so take one row at a time."""
    valid: dict[str, list[object]] = {field: [] for field in values}
    for at, cells in enumerate(table.each_row()):
        try:
            model = row.model_validate(cells)
        except ValidationError as error:
            first = error.errors()[0]
            raise table.error(at, str(first["loc"][0]) if first["loc"] else "", describe(first)) from None
        for field in cells:
            valid[field].append(getattr(model, field))
    return {
        field: replace(column, valid=with_gaps(as_array(valid[field]), column.empty))
        if valid[field]
        else column
        for field, column in values.items()
    }
