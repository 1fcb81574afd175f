"""What the rules share: the logs that a case gives, with their expected epochs and what they can show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from overbound.core import Note, Run
from overbound.core.drawing import counted, format_number
from overbound.core.gnss import Floats, Mask, format_time, seconds_since
from overbound.core.statistics import Support, weigh_series
from overbound.plugins.position.logs import Log, read_log
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.ranges import read_ranges, unmeasured_residuals, weighted_solution
from overbound.plugins.position.requirement import AXES, Axis, requirement
from overbound.plugins.position.timeline import Timeline, interval, make_timeline

DISSERTATION = "Mu, WAAS Error, Integrity and Availability Modeling for GPS based Aircraft Landing System"
NO_LOG = "No log is declared. Add position.log."
NO_TRUTH = "Give the log's errors, or its positions with position.surveyed or position.truth."
ACCURACY_SHARE = 0.95

SOURCE_KEYS = (
    *("log", "columns", "time_scale", "no_level", "surveyed", "truth", "truth_columns", "truth_gap_s"),
    *("survey", "ranges", "range_columns", "interval_s", "operation", "correlation_time_s"),
)
"""What every rule that reads a log uses."""

# A level stands for about six sigmas, so errors that never reach this share of it are rounding.
_LEAST_RATIO = 0.002
_TELLING_EPOCHS = 10


@dataclass(frozen=True, eq=False)
class Observed:
    """A log with its times in seconds from the first. ``source`` is the case's key that gave it."""

    source: str
    log: Log
    time_s: Floats
    interval_s: float
    correlation_time_s: float
    unmeasured_residuals: str | None = None

    @cached_property
    def errors(self) -> dict[Axis, Support]:
        """What each axis's errors can show, at the epochs at which they check a level."""
        return {axis: self._weigh_errors(axis) for axis in AXES}

    @cached_property
    def copied(self) -> Mask:
        """The epochs whose errors repeat an earlier stretch, or in a log with no errors, whose levels do."""
        copied = np.zeros(self.time_s.size, dtype=bool)
        for axis in AXES:
            copied[self._weighed(axis)] |= ~self.errors[axis].fresh
        levels_m = [level_m for level_m in self.log.level_m.values() if not np.isnan(level_m).all()]
        if levels_m and not any(self._weighed(axis).any() for axis in AXES):
            rows = np.column_stack(levels_m)
            return np.asarray(~weigh_series(rows, "levels").fresh & ~np.isnan(rows).any(axis=1))
        return copied

    def unmeasured(self, axis: Axis) -> str | None:
        """Why an axis's errors are no measurement."""
        if doubt := self.unmeasured_residuals or self.errors[axis].unmeasured:
            return doubt
        checked = self.log.checked(axis)
        error_m = np.abs(self.log.error_m[axis][checked])
        if (
            error_m.size < _TELLING_EPOCHS
            or (error_m > _LEAST_RATIO * self.log.level_m[axis][checked].min()).any()
        ):
            return None
        return (
            f"No {axis} error is above {format_number(error_m.max())} m, so they were not measured. Give "
            "errors in metres, against a truth that is not the log itself."
        )

    def lacks_truth(self, axis: Axis, allowed_share: float) -> str | None:
        """Why the errors cannot show a pass. Emptying a cell must not remove an event."""
        levels = int(np.count_nonzero(~np.isnan(self.log.level_m[axis])))
        if (unchecked := self.unchecked(axis)) <= allowed_share * levels:
            return self.unmeasured(axis)
        return (
            f"There is no error to check at {counted(unchecked, 'epoch')} of the {levels:,} with a level. "
            "Complete the truth, or excuse them with position.share_without_truth."
        )

    def unchecked(self, axis: Axis) -> int:
        return int(np.count_nonzero(~np.isnan(self.log.level_m[axis]) & np.isnan(self.log.error_m[axis])))

    def _weighed(self, axis: Axis) -> Mask:
        checked = self.log.checked(axis)
        return checked if checked.any() else ~np.isnan(self.log.error_m[axis])

    def _weigh_errors(self, axis: Axis) -> Support:
        time_s = self.time_s[rows := self._weighed(axis)]
        # A burst of epochs counts for the time that it takes.
        mean_step_s = (time_s[-1] - time_s[0] + self.interval_s) / time_s.size if time_s.size else np.inf
        return weigh_series(
            self.log.error_m[axis][rows],
            f"{axis} errors",
            interval_s=min(self.interval_s, float(mean_step_s)),
            correlation_time_s=self.correlation_time_s,
        )


def all_observed(run: Run, case: Position) -> list[Observed]:
    """The receiver's log, and the weighted solution of the ranges, whichever the case has."""
    return [run.shared(observe, case, source) for source in ("log", "ranges") if getattr(case, source)]


def observed(run: Run, case: Position) -> Observed | None:
    """The receiver's log, or else the weighted solution of the ranges."""
    if not (case.log or case.ranges):
        return None
    return run.shared(observe, case, "log" if case.log else "ranges")


def observe(run: Run, case: Position, source: str) -> Observed:
    if source == "log":
        log, unmeasured = read_log(run, case), None
    else:
        ranges = run.shared(read_ranges, case)
        log = weighted_solution(ranges, requirement(case).k_horizontal)
        unmeasured = unmeasured_residuals(ranges, log)
    time_s, interval_s = seconds_since(log.time, log.time[0]), interval(log.time, case.interval_s)
    return Observed(source, log, time_s, interval_s, case.correlation_time_s, unmeasured)


def expected(case: Position, seen: Observed) -> Timeline:
    period = case.period.in_gps_time(case.time_scale) if case.period else None
    return make_timeline(seen.log.time, seen.interval_s, period)


def within_limits(case: Position, log: Log) -> Mask:
    """The epochs whose levels are within each alert limit that can be judged."""
    required, good = requirement(case), np.ones(log.time.size, dtype=bool)
    for axis in required.axes:
        if (alert_m := required.alert_m[axis]) is not None and axis not in log.unrecorded:
            good &= log.level_m[axis] <= alert_m
    return good


def usable_levels(run: Run, case: Position, seen: Observed, axis: Axis) -> Support:
    """What the levels within an alert limit can show. Beyond it, a receiver may well hold one value."""
    level_m = seen.log.level_m[axis]
    usable = level_m <= (requirement(case).alert_m[axis] or np.inf)
    return weigh_series(level_m[usable], f"usable {axis} levels", interval_s=seen.interval_s)


def error_percentile_m(case: Position, seen: Observed, axis: Axis) -> float | None:
    """The worst 95th percentile of all the epochs, the usable ones, and either without its copies."""
    error_m = np.abs(seen.log.error_m[axis])
    known, usable = ~np.isnan(error_m), within_limits(case, seen.log)
    choices = [rows & kept for rows in (known, known & usable) for kept in (known, ~seen.copied)]
    found_m = [np.quantile(error_m[r], ACCURACY_SHARE, method="inverted_cdf") for r in choices if r.any()]
    return float(max(found_m)) if found_m else None


def assessed(case: Position, seen: Observed) -> Note:
    required = requirement(case)
    limits = [f"a {axis} alert limit of {m:g} m" for axis in required.axes if (m := required.alert_m[axis])]
    against = " with ".join(filter(None, [case.operation, " and ".join(limits)]))
    first, last = map(format_time, seen.log.time[[0, -1]])
    return Note(
        f"One receiver's {seen.source}: {counted(seen.time_s.size, 'epoch')} from {first} to {last}, GPS time"
        f"{f', for {against}' if against else ''}.",
        "assessed",
    )
