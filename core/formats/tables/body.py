"""Takes the wanted columns out of a sheet, and accounts for every line that is not a row."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract import limits
from overbound.core.contract.errors import InputError
from overbound.core.formats.tables.cells import quoted
from overbound.core.formats.tables.numbers import looks_numeric, normalised
from overbound.core.formats.tables.sheet import Batch, Record, Sheet, is_comment
from overbound.core.formats.tables.units import states_scale, unit_named

TABLE_CELLS = 50_000_000
_RULED = re.compile(r"\s*+(?:[-=_]{3,}+\s*+)*+")
_SUMMARIES = {"total", "totals", "grand total", "sum", "average"}
_VALUE = re.compile(r"[-+±<>≤≥≈~ ]*[\d.,]+(?![\d/])")
_CUT_OFF = "If the file was cut short, fetch it again."


@dataclass(frozen=True)
class Body:
    lines: NDArray[np.int64]
    texts: dict[int, str]
    """Each wanted column's cells, one a line. That takes a tenth of the memory of a list."""
    first_row: list[str]
    units: list[str]
    """The units row, if there is one."""


def read_body(sheet: Sheet, columns: Collection[int], measured: Collection[int]) -> Body:
    """The cells of some columns. Those that are ``measured`` hold numbers or times, and may have a unit."""
    units, first, batches = _start(sheet, measured)
    _check_nothing_above(sheet, first[1])
    width, heading = len(first[1]), sheet.header[1][0]
    lines: list[NDArray[np.int64]] = []
    parts: dict[int, list[str]] = {column: [] for column in columns}
    most, count = min(limits.TABLE_ROWS, TABLE_CELLS // len(columns)), 0
    even = width == len(sheet.header[1]) and bool(sheet.header[1][-1].strip())
    for numbers, rows in batches:
        if not (even and _all_plain(rows, width, heading)):
            kept = [(n, row) for n, row in zip(numbers, rows, strict=True) if _is_row(sheet, n, row)]
            if not kept:
                continue
            numbers, rows = [n for n, _ in kept], [_fitted(sheet, n, row, width) for n, row in kept]
        if (count := count + len(rows)) > most:
            raise InputError(
                f"{sheet.name}: the table is past the limit of {limits.TABLE_ROWS:,} rows or "
                f"{TABLE_CELLS:,} cells read. Split it."
            )
        lines.append(np.array(numbers, dtype=np.int64))
        for column, part in parts.items():
            part.append(_joined(list(map(str.strip, map(itemgetter(column), rows)))))
        last_row = rows[-1]
    texts = {column: "\n".join(parts.pop(column)) for column in list(parts)}
    if count > 1 and (label := "".join(last_row[:1]).strip()).casefold().rstrip(":") in _SUMMARIES:
        raise InputError(
            f"{sheet.name}, line {lines[-1][-1]}: {label!r} sums up the rows above it. Delete it."
        )
    return Body(np.concatenate(lines), texts, first[1], units)


def _start(sheet: Sheet, measured: Collection[int]) -> tuple[list[str], Record, Iterator[Batch]]:
    """The units row, from just above or below the header, then the first row, and the batches from it on."""
    units = next((cells for _, cells in sheet.above[-1:] if _is_units_row(cells, sheet)), [])
    batches, below = iter(sheet.body), False
    for numbers, rows in batches:
        for at, row in enumerate(rows):
            if not below and _is_units_row(row, sheet) and _is_no_data(row, measured):
                units, below = row, True
            elif _is_row(sheet, numbers[at], row):
                return units, (numbers[at], row), chain([(numbers[at:], rows[at:])], batches)
    raise InputError(f"{sheet.name}: the table has headings and no rows.")


def _is_units_row(cells: list[str], sheet: Sheet) -> bool:
    filled = [cell.strip().lstrip("#") for cell in cells if cell.strip()]
    headings = sheet.header[1]
    aligned = sum(map(bool, map(str.strip, headings))) <= len(cells) or sheet.delimiter is None
    return (
        aligned
        and all(len(cell) <= 24 and (unit_named(cell) or not looks_numeric(cell)) for cell in filled)
        and not any(_VALUE.match(normalised(cell)) for cell in filled)
        and any(map(_states_unit, filled))
        and not (len(headings) == 1 and " " in filled[0])
        and not (len(filled) == 1 and _is_title(filled[0]))
    )


def _is_title(cell: str) -> bool:
    """As "Sampled at 5 Hz" is, whereas "Errors in feet" states a unit."""
    words = cell.casefold().split()
    return len(words) > 2 and "in" not in words


def _states_unit(cell: str) -> bool:
    return (
        bool(unit_named(cell)) or states_scale(cell) or cell.strip("()[] ").casefold() in ("utc", "gps", "-")
    )


def _is_no_data(cells: list[str], measured: Collection[int]) -> bool:
    """In a column of text, a word that spells a unit is a value. Beside a name, a dash is a missing one."""
    filled = {column: cell for column, cell in enumerate(cells) if cell.strip("()[]- ")}
    return not filled or any(_states_unit(cell) for column, cell in filled.items() if column in measured)


def _all_plain(rows: list[list[str]], width: int, heading: str) -> bool:
    """Whether a batch certainly holds nothing but full rows."""
    if set(map(len, rows)) != {width}:
        return False
    firsts = "\n" + "\n".join(map(str.strip, map(itemgetter(0), rows))) + "\n"
    marks = ("\n\n", "\n#", "\n--", "\n==", "\n__", f"\n{heading.strip()}\n")
    return not any(mark in firsts for mark in marks)


def _is_row(sheet: Sheet, line: int, cells: list[str]) -> bool:
    """False for an empty line, a ruled line, a comment and a repeat of the header."""
    headings = sheet.header[1]
    if all(map(_RULED.fullmatch, cells)) or list(map(str.strip, cells)) == list(map(str.strip, headings)):
        return False
    if not is_comment(cells):
        return True
    first = cells[0].strip()
    error_value = re.fullmatch(r"#+|#N/A|#[A-Z/0]+[!?]", first) and first != "#"
    if error_value or _looks_like_row(sheet, cells):
        raise InputError(
            f"{sheet.name}, line {line}: {quoted(first)} starts like a comment, in a line that looks like a "
            "row. Delete the line, or correct the cell."
        )
    return False


def _looks_like_row(sheet: Sheet, cells: list[str]) -> bool:
    """Whether a line that starts with # could be a row. Spaces split a sentence into cells too."""
    width, first, rest = len(sheet.header[1]), cells[0].strip().lstrip("#"), cells[1:]
    if len(cells) < width and sheet.delimiter is not None:
        return False
    if looks_numeric(first.strip()) or (first[:1].isdigit() and len(cells) == width):
        return True
    if sheet.delimiter != " ":
        return any(map(looks_numeric, rest))
    numbers = sum(map(looks_numeric, rest))
    if first:
        return numbers > 0 and (len(cells) == width or first[0].isdigit())
    return len(rest) <= width and 2 * numbers > len(rest)


def _fitted(sheet: Sheet, line: int, cells: list[str], first_width: int) -> list[str]:
    """A row with a cell under every heading, and nothing that suggests that its cells have moved."""
    headings = sheet.header[1]
    named = max(i for i, heading in enumerate(headings) if heading.strip()) + 1
    if sheet.delimiter is None:
        return cells + [""] * (named - len(cells))
    surplus = [cell for cell in cells[named:] if cell.strip()]
    ragged = sheet.delimiter == "," and len(cells) not in (first_width, len(headings), named)
    if (
        len(cells) < named
        or ragged
        or any(map(looks_numeric, surplus))
        or "".join(cells[len(headings) :]).strip()
    ):
        if len(cells) < named:
            advice = _CUT_OFF if line == sheet.open_end else "An empty cell needs its delimiter too."
        else:
            advice = "Put quotes round a cell that holds the delimiter, as a decimal comma may."
        raise InputError(f"{sheet.name}, line {line}: expected {named} cells, found {len(cells)}. {advice}")
    return cells


def _joined(cells: list[str]) -> str:
    text = "\n".join(cells)
    return text if text.count("\n") < len(cells) else "\n".join(cell.replace("\n", " ") for cell in cells)


def _check_nothing_above(sheet: Sheet, first_row: list[str]) -> None:
    """Sorting a sheet can carry its header down among the rows."""

    def pattern(cells: Sequence[str]) -> list[int]:
        return [i for i, cell in enumerate(cells) if looks_numeric(cell)]

    numeric = pattern(first_row)
    for line, cells in sheet.above:
        # A label with one value, such as "Version, 2", is a title.
        if not is_comment(cells) and pattern(cells) == numeric and numeric not in ([], [1]):
            raise InputError(
                f"{sheet.name}, line {line}: this looks like a row, above the headings on line "
                f"{sheet.header[0]}. Move it below them, or start it with #."
            )
