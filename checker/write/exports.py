"""Tables that rules mark for export, as CSV."""

import csv
import io
import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from overbound.core import Table
from overbound.record.plain import plain

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_AT_ONCE = 10_000


def export_suffix(rule: str, key: str) -> str:
    return f"{rule.replace('/', '-')}.{re.sub(r'[^A-Za-z0-9_-]', '_', key)}.csv"


def table_csv(table: Table) -> bytes:
    buffer = io.TextIOWrapper(whole := io.BytesIO(), "utf-8-sig", "backslashreplace", newline="")
    writer = csv.writer(buffer)
    writer.writerow(map(_cell, table.columns))
    writer.writerows(zip(*map(_cells, table.columns.values()), strict=True))
    buffer.flush()
    return whole.getvalue()


def _cells(column: Collection[Any]) -> Iterable[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiu":
        return (
            value if value == value else ""
            for at in range(0, column.size, _AT_ONCE)
            for value in column[at : at + _AT_ONCE].tolist()
        )
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        return [time.isoformat() if time else "" for time in column.astype("datetime64[us]").tolist()]
    return map(_cell, column)


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return plain(value)
    return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
