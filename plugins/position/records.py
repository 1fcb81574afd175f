"""Rows from one or more files, put in time order without losing the place of any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core import Evidence, InputError, Row
from overbound.core.gnss import TimeScale, format_time
from overbound.plugins.position.parameters import Headings

METRES_PER_FOOT = 0.3048


@dataclass(frozen=True)
class Records:
    """Columns of equal length, one of them ``time``, with the line of each row."""

    file: Evidence
    lines: NDArray[np.int64]
    columns: dict[str, NDArray[Any]]
    in_feet: tuple[str, ...] = ()
    """The fields that the file has in feet. Here they are in metres."""
    from_glab: bool = False

    def refuse(self, bad: NDArray[np.bool_], field: str, problem: str) -> None:
        """Name the first bad row, if there is one. ``problem`` may hold ``{}`` for its value."""
        if bad.any():
            row = int(bad.argmax())
            place = f"{self.file.name}, line {self.lines[row]}, column {field}"
            raise InputError(f"{place}: {problem.format(self.columns[field][row])}")

    def without(self, unwanted: NDArray[np.bool_], reason: str) -> "Records":
        """The other rows, with these put on record as set aside."""
        if not unwanted.any():
            return self
        self.file.set_aside(reason, line=self.lines[unwanted][0], count=int(unwanted.sum()))
        kept = {field: values[~unwanted] for field, values in self.columns.items()}
        return replace(self, lines=self.lines[~unwanted], columns=kept)


def read_records(file: Evidence, row: type[Row], headings: Headings, scale: TimeScale, key: str) -> Records:
    """A table's rows, with lengths in metres. ``key`` is where the case maps its headings."""
    table = file.table(row, columns=headings, time_scale=scale)
    columns, converted = dict(table), []
    for in_feet in [field for field in columns if field.endswith("_ft")]:
        in_metres = in_feet.removesuffix("_ft") + "_m"
        feet = columns.pop(in_feet)
        if in_metres in columns and (in_feet in headings) == (in_metres in headings):
            raise InputError(f"{file.name}: it has both {in_metres} and {in_feet}. Name one in {key}.")
        if in_metres not in headings:
            columns[in_metres] = feet * METRES_PER_FOOT
            converted.append(in_metres)
    return Records(file, table.lines, columns, tuple(converted))


def in_time_order(parts: Sequence[Records], *also: str) -> dict[str, NDArray[Any]]:
    """All the rows, sorted by time and then by the fields ``also``. A column that a file lacks is NaN there.

    A row that repeats another exactly is set aside. Rows with one key and different values are refused:
    keeping either could hide an event.
    """
    fields = dict.fromkeys(field for part in parts for field in part.columns)
    columns = {
        field: np.concatenate([part.columns.get(field, np.full(part.lines.size, np.nan)) for part in parts])
        for field in fields
    }
    order = np.lexsort([columns[field] for field in reversed(("time", *also))])
    columns = {field: values[order] for field, values in columns.items()}
    source = np.repeat(np.arange(len(parts)), [part.lines.size for part in parts])[order]
    lines = np.concatenate([part.lines for part in parts])[order]

    def same_as_previous(field: str) -> NDArray[np.bool_]:
        now, before = columns[field][1:], columns[field][:-1]
        same = np.zeros(order.size, dtype=bool)
        same[1:] = (now == before) | ((now != now) & (before != before))
        return same

    repeated = np.logical_and.reduce([same_as_previous(field) for field in ("time", *also)])
    if not repeated.any():
        return columns
    differs = repeated & ~np.logical_and.reduce([same_as_previous(field) for field in fields])
    if differs.any():
        row = int(differs.argmax())
        first, second = (f"{parts[source[at]].file.name}, line {lines[at]}" for at in (row - 1, row))
        what = " for ".join([format_time(columns["time"][row]), *(columns[field][row] for field in also)])
        raise InputError(
            f"{second}: the time {what} (GPS time) is repeated from {first}, with other values. "
            "Keep one of the rows, or write the times with their fractions of a second."
        )
    for index in np.unique(source[repeated]):
        copies = lines[repeated & (source == index)]
        parts[index].file.set_aside("Exact copies of other rows.", line=copies.min(), count=copies.size)
    return {field: values[~repeated] for field, values in columns.items()}
