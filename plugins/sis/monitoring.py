"""The monitored record: each vehicle's history, the period, and what is excused from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from overbound.core import Deviation, Finding, Measure, Note, Run
from overbound.core.drawing import counted
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import Floats, Indices, Mask, Vehicle, format_time
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import State, range_errors, windows
from overbound.core.range_errors.measured import Doubts, doubt_errors
from overbound.plugins.sis import wording
from overbound.plugins.sis.error_table import read_errors
from overbound.plugins.sis.excuses import AS_MAJOR_FAILURE, excused, excused_by_notice
from overbound.plugins.sis.failures import Failures, find_failures
from overbound.plugins.sis.parameters import Sis

_NO_SIGN_OF_USE = (State.UNHEALTHY, State.EXCUSED, State.NO_BROADCAST, State.NOT_IN_SERVICE)


@dataclass(frozen=True, eq=False)
class History:
    """One vehicle's time under one PRN. Its arrays start at epoch ``first`` of the record."""

    satellite: str
    column: int
    vehicle: Vehicle
    first: int
    ratio: Floats
    """Error over URA. NaN where the sample is unhealthy, excused or unobserved."""
    unobserved: Mask
    judged: slice
    """The samples at which the judged windows end."""

    @property
    def epochs(self) -> slice:
        return slice(self.first, self.first + self.ratio.size)

    @property
    def judged_epochs(self) -> slice:
        return slice(self.first + self.judged.start, self.first + self.judged.stop)


@dataclass(frozen=True, eq=False)
class Monitoring:
    case: Sis
    series: RangeErrorSeries
    start: int
    stop: int
    """The epochs of the period, which may reach outside the record."""
    histories: dict[str, list[History]]
    """By satellite, those that touch the period."""
    outside: list[History]
    """The same histories and any others, with the samples before or after the period as the judged ones."""
    doubts: Doubts
    large: Mask | None
    """Epochs by satellites: usable errors of the size of a major failure, if the case defines one."""
    failures: Failures | None

    @property
    def judged(self) -> slice:
        size = self.series.time.size
        return slice(min(max(self.start, 0), size), min(max(self.stop, 0), size))

    @property
    def systems(self) -> frozenset[str]:
        """The letters of the constellations that have a sample to judge."""
        histories = (history for each in self.histories.values() for history in each)
        return frozenset(h.satellite[0] for h in histories if not np.isnan(h.ratio[h.judged]).all())

    @cached_property
    def own_steps(self) -> Indices:
        """By epoch, the number of epochs for which its sample stands."""
        return np.rint(self.series.own_interval_s / self.series.interval_s).astype(np.int64)

    def lasting(self, runs: Indices, epochs: slice, allowance_s: float) -> Indices:
        """The lengths of runs at some epochs, without the repeats that a coarser product's first sample adds.

        Where samples are further apart than the allowance, m in a row count as m − 1 of their intervals.
        """
        steps, interval_s = self.own_steps[epochs], self.series.interval_s
        surplus = np.where(steps * interval_s > allowance_s, steps - (interval_s > allowance_s), 0)
        return np.maximum(runs - surplus, 0)

    def too_coarse(self, allowance_s: float, window_s: float = 0) -> str | None:
        """Why the judged windows of this length have samples too far apart to show a pass."""
        first = max(self.judged.start - self.samples(window_s) + 1, 0)
        steps = int(self.own_steps[first : self.judged.stop].max(initial=1))
        return wording.too_coarse(steps * self.series.interval_s, allowance_s)

    def largest_error(self, column: int, start: int, stop: int) -> list[Measure]:
        """The size in metres of the largest usable error at some epochs."""
        rows = slice(max(start, 0), stop)
        sizes_m = np.abs(self.series.error_m[rows, column][self.series.state[rows, column] == State.USABLE])
        return [Measure("Largest range error", round(float(sizes_m.max()), 3), "m")] if sizes_m.size else []

    def failing_outside(self, title: str, satellites: Iterable[str]) -> Iterator[Deviation]:
        """The deviation of a period that leaves out data on which these satellites fail."""
        if names := sorted(set(satellites)):
            text = f"The period leaves out data on which {title} fails for {', '.join(names)}."
            yield Deviation("scope", "sis.period", text)

    def in_words(self, epoch: int) -> str:
        """``2010-07-01 00:00``, with seconds only where there are some."""
        return self.when(epoch).replace("T", " ").removesuffix(":00")

    def when(self, epoch: int) -> str:
        return format_time(self.series.time_at(epoch))

    def samples(self, window_s: float) -> int:
        return windows.window_samples(window_s, self.series.interval_s)

    def shortfall(self, window_s: float, epochs: slice | None = None) -> str | None:
        """Why some epochs, by default all, do not hold every window that is to be judged."""
        samples, size = self.samples(window_s), self.series.time.size
        first, stop = (0, size) if epochs is None else (epochs.start, epochs.stop)
        if stop == size < self.stop:
            return f"The record ends at {self.when(size)}, before the period does."
        if self.case.period and first == 0 and self.start < samples - 1:
            return f"The period's first windows need data from {self.when(self.start - samples + 1)} on."
        if (held := min(stop, self.stop) - first) < samples:
            whose = "The record" if stop - first == size else "This vehicle's history"
            span = format_duration(held * self.series.interval_s)
            return f"{whose} spans {span}, and a pass needs {format_duration(window_s)}."
        return None

    def without_samples(self, history: History, window_s: float) -> Finding | None:
        """The finding for a history that has no usable sample in any judged window."""
        reach = slice(max(history.judged.start - self.samples(window_s) + 1, 0), history.judged.stop)
        if not np.isnan(history.ratio[reach]).all():
            return None
        seen = np.bincount(self.series.state[history.epochs, history.column][reach], minlength=len(State))
        if seen[State.NOT_IN_SERVICE] == seen.sum():
            return Finding.not_applicable("No vehicle had this PRN in service.")
        in_use = [state for state in State if seen[state] and state not in _NO_SIGN_OF_USE]
        if seen[State.UNHEALTHY] and not in_use:
            return Finding.not_applicable("It was flagged unhealthy, and has no usable sample.")
        causes = ", ".join(self.cause(state) for state in State if seen[state])
        return Finding.inconclusive(f"It has no sample to judge ({causes}). Add data for it.")

    def cause(self, state: State) -> str:
        """Why a sample in this state would not be judged."""
        if state == State.NO_BROADCAST and self.series.archive is None:
            return "not in the table"
        return AS_MAJOR_FAILURE if state == State.USABLE else state.phrase

    @property
    def assessed(self) -> str:
        series, source = (
            self.series,
            "broadcast and precise orbits and clocks" if self.series.archive else "a table",
        )
        whose = counted(len(self.histories), f"{series.constellation or ''} satellite".strip())
        start, stop = self.in_words(self.start), self.in_words(self.stop)
        return f"The range errors of {whose}, {start} to {stop} in GPS time, from {source}."

    def reservations(self, window_s: float = 0) -> Iterator[Deviation | Note]:
        """What casts doubt on the errors themselves, and what eased the test of windows of this length."""
        yield Note(self.assessed, "assessed")
        yield from (Note(text, "caution") for text in cautions(self.series, self.doubts))
        start = max(self.start - self.samples(window_s) + 1, 0)
        yield from excused_by_notice(self.series, start, self.stop)
        if self.failures is not None and self.case.major_failures is not None:
            events = self.failures
            allowed = events.allowed(self.case.major_failures) & events.touching(start, self.stop)
            for index in np.flatnonzero(allowed):
                column, span = int(events.column[index]), slice(events.start[index], events.stop[index])
                yield excused(self.series, column, span, State.USABLE)


def load_series(run: Run, case: Sis) -> RangeErrorSeries | None:
    """The case's range errors, or None if it has no evidence. Call it through ``run.shared``."""
    if case.errors:
        return read_errors(case)
    if not (case.navigation and case.precise):
        return None
    series = RangeErrorSeries.from_archive(run.shared(range_errors, case.archives))
    return series if series.state.size else None


def load_doubts(run: Run, series: RangeErrorSeries) -> Doubts:
    """Call it through ``run.shared``."""
    sampled = series.usable & ~series.repeated[:, None]
    errors_m = {
        name: series.error_m[sampled[:, column], column] for column, name in enumerate(series.satellites)
    }
    return doubt_errors(errors_m, across=series.archive is None)


def cautions(series: RangeErrorSeries, doubts: Doubts) -> tuple[str, ...]:
    return (*(series.archive.cautions if series.archive else ()), *doubts.cautions)


def load_monitoring(run: Run, case: Sis) -> Monitoring | None:
    """Call it through ``run.shared``."""
    series = run.shared(load_series, case)
    return monitored(case, series, run.shared(load_doubts, series)) if series else None


def monitored(case: Sis, series: RangeErrorSeries, doubts: Doubts) -> Monitoring:
    size = series.time.size
    start, stop = map(series.epoch_at, case.period.in_gps_time()) if case.period else (0, size)
    ratios = [
        np.where(series.state[:, column] == State.USABLE, series.ratio(column), np.nan)
        for column in range(len(series.satellites))
    ]
    unobserved = [
        np.isnan(ratio)
        & ~np.isin(series.state[:, column], (State.UNHEALTHY, State.EXCUSED, State.NOT_IN_SERVICE))
        for column, ratio in enumerate(ratios)
    ]
    large = failures = None
    if limits := case.major_failures:
        large = np.array([np.abs(ratio) >= limits.threshold_ura for ratio in ratios]).T
        flagged = np.array([case.flagged(satellite) for satellite in series.satellites])
        failures = find_failures(large, flagged, series.interval_s, limits)
        for index in np.flatnonzero(failures.allowed(limits)):
            ratios[failures.column[index]][failures.start[index] : failures.stop[index]] = np.nan
    histories: dict[str, list[History]] = {
        s: [] for s in sorted({*series.satellites, *case.named_satellites})
    }
    outside = []
    for column, satellite in enumerate(series.satellites):
        for first, end, vehicle in _tenures(series, column):
            arrays, size = (ratios[column][first:end], unobserved[column][first:end]), end - first
            whole = History(satellite, column, vehicle, first, *arrays, slice(0, size))
            begins, ends = (min(max(epoch - first, 0), size) for epoch in (start, stop))
            if begins < ends:
                histories[satellite].append(replace(whole, judged=slice(begins, ends)))
            outside += [replace(whole, judged=slice(a, b)) for a, b in ((0, begins), (ends, size)) if a < b]
    return Monitoring(case, series, start, stop, histories, outside, doubts, large, failures)


def _tenures(series: RangeErrorSeries, column: int) -> Iterator[tuple[int, int, Vehicle]]:
    """A PRN's vehicles. Time with no known vehicle stays with the one before, so that it splits no window."""
    index = series.vehicle[:, column]
    names = [vehicle.svn for vehicle in series.vehicles]
    svn = np.array([names.index(name) for name in names])[index]
    known = np.flatnonzero(svn)
    handovers = known[1:][np.diff(svn[known]) != 0].tolist()
    for first, stop in pairwise([0, *handovers, index.size]):
        named = known[np.searchsorted(known, first)] if known.size else index.argmax()
        yield first, stop, series.vehicles[index[named]]
