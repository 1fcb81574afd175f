"""Tables that rules mark for export, as CSV."""

import codecs
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from overbound.core import Table
from overbound.record.plain import plain

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_QUOTED = re.compile(r'[",\r\n]')
_SPECIAL = re.compile(r'[",\r\n]|\0 *[=+\-@\t]')
"""In cells that each follow a null: one that needs quotes, or starts like a formula."""
_AT_ONCE = 2_000


def export_suffix(rule: str, key: str) -> str:
    return f"{rule.replace('/', '-')}.{re.sub(r'[^A-Za-z0-9_-]', '_', key)}.csv"


def csv_pieces(table: Table) -> Iterator[bytes]:
    """UTF-8 with the mark by which a spreadsheet knows it, some rows at a time."""
    yield codecs.BOM_UTF8 + _lines([[_cell(heading)] for heading in table.columns])
    for columns in zip(*map(_batches, table.columns.values()), strict=True):
        yield _lines(columns)


def _lines(columns: Sequence[list[str]]) -> bytes:
    # A blank line would be no row.
    lines = (line or '""' for line in map(",".join, zip(*columns, strict=True)))
    return ("\r\n".join(lines) + "\r\n").encode("utf-8", "backslashreplace")


def _batches(column: Collection[Any]) -> Iterator[list[str]]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiuM":
        return (_numbers(column[at : at + _AT_ONCE]) for at in range(0, column.size, _AT_ONCE))
    cells = iter(column)
    return map(_texts, iter(lambda: list(islice(cells, _AT_ONCE)), []))


def _numbers(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind == "M":
        return [time.isoformat() if time else "" for time in values.astype("datetime64[us]").tolist()]
    # This gives the same shortest digits as repr, several times as fast.
    text = to_json(values.tolist()).decode()[1:-1].replace("NaN", "").replace("Infinity", "inf")
    return text.split(",")


def _texts(values: list[Any]) -> list[str]:
    if set(map(type, values)) == {str} and not _SPECIAL.search("\0" + "\0".join(values)):
        return values
    return list(map(_cell, values))


def _cell(value: object) -> str:
    if not isinstance(value, str):
        text = "" if (cell := plain(value)) is None else str(cell)
    else:
        text = f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text
