"""A table that has been read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.errors import InputError

CASE_ROWS = 500_000
_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Values:
    written: NDArray[Any]
    """As the cells have them, before the field's validators."""
    valid: NDArray[Any]
    empty: NDArray[np.bool_]


def plain_cells(values: NDArray[Any]) -> list[Any]:
    return list((values.astype("datetime64[us]") if values.dtype.kind == "M" else values).tolist())


class Columns(Mapping[str, NDArray[Any]]):
    """One array for each column that the file has, by field name.

    An optional column that the file lacks is not a key. An empty cell of an optional column is NaN,
    NaT or the empty string, and never zero.
    """

    def __init__(
        self,
        file: str,
        values: Mapping[str, Values],
        lines: NDArray[np.int64],
        headings: Mapping[str, str],
        units: Mapping[str, str],
    ) -> None:
        self.file = file
        self.lines = lines
        """The line of the file on which each row stands."""
        self.headings = headings
        """Each field's heading, as the file writes it."""
        self.units = units
        """The unit that a column states in its heading or in a units row: ``m`` or ``ft`` however it is
        spelt, and one that is not known as it is written. The reader has already refused a known unit
        other than the one in which the field's name ends."""
        self._values = values

    def __getitem__(self, field: str) -> NDArray[Any]:
        return self._values[field].valid

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def error(self, row: int, field: str, problem: str) -> InputError:
        """An error that names one cell, or with no field one row."""
        column = f", column {self.headings.get(field, field)}" if field else ""
        return InputError(f"{self.file}, line {self.lines[row]}{column}: {problem}")

    def rows(self) -> list[dict[str, Any]]:
        """Each row as plain values for its model to validate, without its empty cells."""
        if self.lines.size > CASE_ROWS:
            raise InputError(
                f"{self.file}: the table has {self.lines.size:,} rows, and the limit for an array of a case "
                f"is {CASE_ROWS:,}."
            )
        return list(self.each_row())

    def each_row(self) -> Iterator[dict[str, Any]]:
        """The same, one row at a time and with no limit."""
        for start in range(0, self.lines.size, _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            rows: list[dict[str, Any]] = [{} for _ in self.lines[part].tolist()]
            for field, column in self._values.items():
                for row, cell in zip(rows, plain_cells(column.written[part]), strict=True):
                    row[field] = cell
                for at in np.flatnonzero(column.empty[part]).tolist():
                    del rows[at][field]
            yield from rows
