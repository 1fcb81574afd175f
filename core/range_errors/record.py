"""The days of a record, computed one at a time and joined."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.run import Run
from overbound.core.gnss.errors import RangeErrors, State
from overbound.core.gnss.records import Vehicle
from overbound.core.gnss.timescales import format_time
from overbound.core.range_errors.archives import Archives
from overbound.core.range_errors.day import day_range_errors
from overbound.core.range_errors.plan import Plan, plan_days
from overbound.core.range_errors.service import mark_vacancies

MOST_SAMPLES = 150_000_000
"""Epochs times satellites in one series, at 48 bytes each: a century at 15 minutes, or four years at 30 s."""

# What each array holds for a satellite on a day on which no file has it.
_ABSENT: dict[str, Any] = {
    "state": np.uint8(State.NO_BROADCAST),
    "eclipse": np.False_,
    "vehicle": np.uint16(0),
    **dict.fromkeys(("error_m", "ura_m", "clock_error_m", "age_s", "since_sent_s"), np.float32(np.nan)),
    **dict.fromkeys(("orbit_error_m", "position_m"), np.full(3, np.nan, dtype=np.float32)),
}
_BY_EPOCH = {"time": "datetime64[ns]", "time_offset_m": "f8", "own_interval_s": "f8", "repeated": "?"}


def daily_range_errors(run: Run, archives: Archives) -> Iterator[RangeErrors]:
    """One GPS day after another, each with its own satellites and with the remarks on the whole record.

    No state is ``NOT_IN_SERVICE``, which only the whole record can show.
    """
    plan = plan_days(run, archives)
    return (replace(day, remarks=plan.remarks, cautions=plan.cautions) for day in _computed(run, plan))


def range_errors(run: Run, archives: Archives) -> RangeErrors:
    """The whole record. Call it through ``run.shared``, so that it is computed once for all rules."""
    plan = plan_days(run, archives)
    shape = sum(day.epochs for day in plan.days), len(plan.satellites)
    if shape[0] * shape[1] > MOST_SAMPLES:
        first, last = format_time(plan.days[0].first), format_time(plan.days[-1].time[-1])
        raise InputError(
            f"The precise files run from {first} to {last}, which makes {shape[0] * shape[1]:,} samples, and "
            f"the limit is {MOST_SAMPLES:,}. Look for a stray file, or judge a shorter period."
        )
    arrays = {name: np.full((*shape, *absent.shape), absent) for name, absent in _ABSENT.items()}
    by_epoch: dict[str, Any] = {name: np.empty(shape[0], kind) for name, kind in _BY_EPOCH.items()}
    vehicles, seen, rows, filled = {Vehicle(): 0}, np.zeros(shape[1], dtype=bool), slice(0, 0), 0
    for day in _computed(run, plan):
        rows = slice(rows.stop, rows.stop + len(day.time))
        columns = np.searchsorted(plan.satellites, day.satellites)
        indices = np.array([vehicles.setdefault(vehicle, len(vehicles)) for vehicle in day.vehicles])
        seen[columns], filled = True, filled + day.filled
        for name, array in by_epoch.items():
            array[rows] = getattr(day, name)
        for name, array in arrays.items():
            where = slice(None) if len(columns) == shape[1] else columns
            array[rows, where] = indices[day.vehicle] if name == "vehicle" else getattr(day, name)
    if not seen.all():
        for name in _ABSENT:
            arrays[name] = arrays[name].compress(seen, axis=1)
    second = f"A second precise product gave {filled:,} of the samples, which the first lacks."
    errors = RangeErrors(
        interval_s=plan.days[0].interval_s,
        satellites=tuple(satellite for satellite, kept in zip(plan.satellites, seen, strict=True) if kept),
        vehicles=tuple(vehicles),
        outages=plan.outages,
        notices=plan.notices,
        remarks=(*plan.remarks, second) if filled else plan.remarks,
        cautions=plan.cautions,
        filled=filled,
        **arrays,
        **by_epoch,
    )
    mark_vacancies(errors, plan.vacancies)
    return errors


def _computed(run: Run, plan: Plan) -> Iterator[RangeErrors]:
    return run.map(day_range_errors, plan.days, label="range errors", cache=True)
