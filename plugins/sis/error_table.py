"""Range errors as a table: reading ``sis.errors``, and exporting in the same form."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core import Columns, Evidence, InputError, Positive, Row, Satellite, Table, Time, suggest
from overbound.core.drawing import format_number
from overbound.core.gnss import CONSTELLATIONS, Floats, Indices, Vehicle, format_time
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import State
from overbound.plugins.sis.parameters import Sis

MAX_EPOCHS = 10_000_000
MAX_SAMPLES = 50_000_000
MAX_VEHICLES = 1000
# Beyond this an error over URA is a slip of units, and its square could overflow.
MAX_RATIO = 1e15
# Spreadsheets and loggers round times. A sample may be off its epoch by this share of the interval.
_JITTER = 0.02
_NINES = [round(10**digits - 0.1**decimals, 6) for digits in (2, 3, 4) for decimals in range(7)]
_LARGEST_URA_M = CONSTELLATIONS["GPS"].accuracy_range_m[1]
_STATES = {state.phrase: state for state in State}


class Sample(Row):
    time: Time
    satellite: Satellite
    error_m: float | None
    ura_m: Positive | None
    state: str | None = None
    vehicle: str | None = None
    block: str | None = None
    eclipse: bool | None = None


class _Rows:
    """The rows of several tables, end to end."""

    def __init__(self, files: Sequence[Evidence], tables: Sequence[Columns]) -> None:
        self.files, self.tables = files, tables
        self._starts = np.cumsum([0, *(table.lines.size for table in tables)])

    def column(self, field: str, absent: object = "") -> NDArray[Any]:
        return np.concatenate(
            [t[field] if field in t else np.full(t.lines.size, absent) for t in self.tables]
        )

    def has(self, field: str) -> bool:
        return any(field in table for table in self.tables)

    def place(self, row: int) -> tuple[int, int]:
        """The table, and the row in it."""
        table = int(np.searchsorted(self._starts, row, "right")) - 1
        return table, int(row - self._starts[table])

    def error(self, row: int, field: str, problem: str) -> InputError:
        table, within = self.place(row)
        return self.tables[table].error(within, field, problem)


def read_errors(case: Sis) -> RangeErrorSeries:
    """Put the rows on a grid of epochs by satellites. An epoch with no row is unobserved."""
    tables = [file.table(Sample, columns=case.columns, time_scale=case.time_scale) for file in case.errors]
    rows = _Rows(case.errors, tables)
    time, error_m, ura_m = rows.column("time"), rows.column("error_m"), rows.column("ura_m")
    satellites, column = np.unique(rows.column("satellite"), return_inverse=True)
    state = _states(rows, error_m, ura_m)
    step = _step(rows, time, column, case.interval_s)
    epoch = _epochs(rows, time, step, satellites.size)
    _check_repeats(rows, epoch * satellites.size + column, state, error_m, ura_m)
    vehicles, vehicle = _vehicles(rows)
    shape = (int(epoch.max()) + 1, satellites.size)

    def grid(values: NDArray[Any], absent: float) -> NDArray[Any]:
        cells = np.full(shape, absent, dtype=values.dtype)
        cells[epoch, column] = values
        return cells

    return RangeErrorSeries(
        time=time.min() + np.arange(shape[0]) * step,
        interval_s=float(step / np.timedelta64(1, "s")),
        satellites=tuple(satellites.tolist()),
        state=grid(state, State.NO_BROADCAST),
        error_m=grid(error_m, np.nan),
        ura_m=grid(ura_m, np.nan),
        vehicle=grid(vehicle, 0),
        vehicles=vehicles,
        eclipse=grid(rows.column("eclipse", False) == 1, False) if rows.has("eclipse") else None,
    )


def _states(rows: _Rows, error_m: NDArray[Any], ura_m: NDArray[Any]) -> NDArray[np.uint8]:
    state = np.zeros(error_m.size, np.uint8)
    if rows.has("state"):
        words, first, which = np.unique(rows.column("state"), return_index=True, return_inverse=True)
        phrases = [word.casefold() or State.USABLE.phrase for word in words.tolist()]
        for phrase, row in zip(phrases, first, strict=True):
            if phrase not in _STATES:
                raise rows.error(row, "state", f"{phrase!r} is not a state. {suggest(phrase, _STATES)}")
        state = np.array([_STATES[phrase] for phrase in phrases], np.uint8)[which]
    for field, values in (("error_m", error_m), ("ura_m", ura_m)):
        if (empty := np.isnan(values) & (state == State.USABLE)).any():
            problem = "the cell has no number. Give one, or delete the row to leave that time unobserved."
            raise rows.error(int(empty.argmax()), field, problem)
    if (absurd := np.abs(error_m) / MAX_RATIO > ura_m).any():
        raise rows.error(int(absurd.argmax()), "error_m", "the error is over 10¹⁵ URA. Check the units.")
    if (measured := (state == State.NOT_IN_SERVICE) & ~np.isnan(error_m)).any():
        problem = "the row has an error, so the satellite was in service. Change the state, or empty error_m."
        raise rows.error(int(measured.argmax()), "state", problem)
    unstated = (state == State.USABLE) & (np.isin(ura_m, _NINES) | (ura_m > _LARGEST_URA_M))
    if unstated.any():
        table, within = rows.place(int(unstated.argmax()))
        reason = "The URA is a mark for no value, or above any that is broadcast, so the time is unobserved."
        rows.files[table].set_aside(reason, line=rows.tables[table].lines[within], count=int(unstated.sum()))
        state[unstated] = State.NO_ACCURACY
    return state


def _step(rows: _Rows, time: NDArray[Any], column: Indices, declared_s: float | None) -> np.timedelta64:
    """The declared interval, or else the commonest step between a satellite's samples."""
    if declared_s is not None:
        return np.timedelta64(round(declared_s * 1e9), "ns")
    order = np.lexsort((time, column))
    steps_s = (np.diff(time[order]) / np.timedelta64(1, "s"))[np.diff(column[order]) == 0]
    steps_s = steps_s.round(3)
    if not (steps_s := steps_s[steps_s > 0]).size:
        raise InputError(
            f"{rows.files[0].name}: no satellite has samples at two times, so the interval is unknown. "
            "Add rows, or set sis.interval_s."
        )
    # Times that jitter need whole seconds, and an interval such as 5.2 s must not be rounded to them.
    exact, whole = _commonest(steps_s), _commonest(np.where(steps_s < 5, steps_s, steps_s.round()))
    return whole if ((time - time.min()) % exact).any() else exact


def _commonest(steps_s: Floats) -> np.timedelta64:
    distinct_s, counts = np.unique(steps_s, return_counts=True)
    return np.timedelta64(round(distinct_s[counts.argmax()] * 1e9), "ns")


def _epochs(rows: _Rows, time: NDArray[Any], step: np.timedelta64, satellites: int) -> Indices:
    steps = (time - time.min()) / step
    epoch = np.rint(steps).astype(np.int64)
    every = f"every {format_number(float(step / np.timedelta64(1, 's')))} s from {format_time(time.min())}"
    if (count := int(epoch.max()) + 1) > MAX_EPOCHS or count * satellites > MAX_SAMPLES:
        raise rows.error(
            int(epoch.argmax()),
            "time",
            f"sampling {every} to this time makes {count:,} epochs of {satellites} satellites. The limits "
            f"are {MAX_EPOCHS:,} epochs and {MAX_SAMPLES:,} samples. Check the times, or split the record.",
        )
    if (off := np.abs(steps - epoch) > _JITTER).any():
        row = int(off.argmax())
        raise rows.error(
            row,
            "time",
            f"{format_time(time[row])} falls between the epochs, which come {every}. Samples must be evenly "
            "spaced, though some may be missing. If that interval is wrong, set sis.interval_s.",
        )
    return np.asarray(epoch)


def _check_repeats(rows: _Rows, cell: Indices, *values: NDArray[Any]) -> None:
    """Overlapping files may repeat a sample, but must not disagree on it."""
    order = np.argsort(cell, kind="stable")
    repeats = np.flatnonzero(np.diff(cell[order]) == 0)
    earlier, later = order[repeats], order[repeats + 1]
    for column in values:
        differ = ~np.isclose(column[earlier], column[later], rtol=0, atol=0, equal_nan=True)
        if differ.any():
            index, row = rows.place(earlier[differ.argmax()])
            other = f"{rows.files[index].name}, line {rows.tables[index].lines[row]}"
            problem = f"{other} gives other values for this satellite at this time. Keep one of the rows."
            raise rows.error(later[differ.argmax()], "time", problem)
    first = 0
    for file, table in zip(rows.files, rows.tables, strict=True):
        own = later[(later >= first) & (later < first + table.lines.size)] - first
        if own.size:
            file.set_aside("Repeats an earlier row.", line=table.lines[own.min()], count=own.size)
        first += table.lines.size


def _vehicles(rows: _Rows) -> tuple[tuple[Vehicle, ...], NDArray[np.uint16]]:
    if not (rows.has("vehicle") or rows.has("block")):
        return (Vehicle(),), np.zeros(sum(table.lines.size for table in rows.tables), np.uint16)
    names, name = np.unique(rows.column("vehicle"), return_inverse=True)
    blocks, block = np.unique(rows.column("block"), return_inverse=True)
    pairs, pair = np.unique(name * blocks.size + block, return_inverse=True)
    if pairs.size > MAX_VEHICLES:
        raise InputError(
            f"{rows.files[0].name}: the columns vehicle and block name {pairs.size:,} vehicles, "
            f"and the limit is {MAX_VEHICLES:,}."
        )
    named = [Vehicle(str(names[p // blocks.size]), str(blocks[p % blocks.size])) for p in pairs]
    vehicles = tuple(dict.fromkeys([Vehicle(), *named]))
    return vehicles, np.array([vehicles.index(vehicle) for vehicle in named], np.uint16)[pair]


def export_table(series: RangeErrorSeries) -> Table:
    """Every sample, with the reason for each one that is not usable."""
    rows = ~series.repeated

    def words(choices: Sequence[str], index: NDArray[Any]) -> NDArray[Any]:
        return np.take(np.array(choices, dtype=object), index[rows].ravel())

    def metres(values: NDArray[Any]) -> NDArray[Any]:
        values = values[rows].ravel()
        return values if values.dtype == np.float64 else values.astype(float).round(6)

    columns = {
        "time": np.repeat(series.time[rows], len(series.satellites)),
        "satellite": np.tile(np.array(series.satellites, dtype=object), int(rows.sum())),
        "error_m": metres(series.error_m),
        "ura_m": metres(series.ura_m),
        "state": words(list(_STATES), series.state),
        "vehicle": words([vehicle.svn for vehicle in series.vehicles], series.vehicle),
        "block": words([vehicle.block for vehicle in series.vehicles], series.vehicle),
    }
    if series.eclipse is not None:
        columns["eclipse"] = words(["false", "true"], series.eclipse.view(np.uint8))
    caption = "Times are GPS time. The file can be given back as sis.errors."
    return Table("range_errors", "Range errors", columns, caption=caption, export=True)
