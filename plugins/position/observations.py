"""What the rules share: the logs that a case gives, each with its expected epochs."""

from dataclasses import dataclass

import numpy as np

from overbound.core import Run
from overbound.core.drawing import counted
from overbound.core.gnss import Floats, Mask, seconds_since
from overbound.plugins.position.logs import Log, read_log
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.ranges import read_ranges, weighted_solution
from overbound.plugins.position.requirement import Axis, requirement
from overbound.plugins.position.timeline import Timeline, independent_epochs, interval, make_timeline

DISSERTATION = "Mu, WAAS Error, Integrity and Availability Modeling for GPS based Aircraft Landing System"
NO_LOG = "No log is declared. Add position.log."
NO_TRUTH = "Give the log's errors, or its positions with position.surveyed or position.truth."

SOURCE_KEYS = (
    *("log", "columns", "time_scale", "no_level", "surveyed", "truth", "truth_columns", "truth_gap_s"),
    *("ranges", "range_columns", "interval_s", "operation"),
)
"""What every rule that reads a log uses."""


@dataclass(frozen=True, eq=False)
class Observed:
    """A log with its times in seconds from the first. ``source`` is the case's key that gave it."""

    source: str
    log: Log
    time_s: Floats
    interval_s: float

    def independent(self, axis: Axis, least_apart_s: float) -> int:
        """The number of independent checks of a level against an error."""
        checked = self.log.checked(axis)
        if not checked.any():
            return 0
        error_m = self.log.error_m[axis][checked]
        return independent_epochs(error_m, self.time_s[checked], self.interval_s, least_apart_s)

    def lacks_truth(self, axis: Axis, allowed_share: float) -> str | None:
        """Why the errors are too few to show a pass. Emptying a cell must not remove an event."""
        if self.source == "log" and not any(np.any(np.abs(e) > 0) for e in self.log.error_m.values()):
            return (
                "Every error is exactly zero, so none was measured. Give a truth that is not the log itself."
            )
        levels = int(np.count_nonzero(~np.isnan(self.log.level_m[axis])))
        if (unchecked := self.unchecked(axis)) <= allowed_share * levels:
            return None
        return (
            f"There is no error to check at {counted(unchecked, 'epoch')} of the {levels:,} with a level. "
            "Complete the truth, or excuse them with position.share_without_truth."
        )

    def unchecked(self, axis: Axis) -> int:
        return int(np.count_nonzero(~np.isnan(self.log.level_m[axis]) & np.isnan(self.log.error_m[axis])))


def all_observed(run: Run, case: Position) -> list[Observed]:
    """The receiver's log, and the weighted solution of the ranges, whichever the case has."""
    return [run.shared(_observe, case, source) for source in ("log", "ranges") if getattr(case, source)]


def observed(run: Run, case: Position) -> Observed | None:
    """The receiver's log, or else the weighted solution of the ranges."""
    if not (case.log or case.ranges):
        return None
    return run.shared(_observe, case, "log" if case.log else "ranges")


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


def _observe(run: Run, case: Position, source: str) -> Observed:
    if source == "log":
        log = read_log(run, case)
    else:
        log = weighted_solution(run.shared(read_ranges, case), requirement(case).k_horizontal)
    return Observed(source, log, seconds_since(log.time, log.time[0]), interval(log.time, case.interval_s))
