"""The monitored record: each vehicle's history, the period, and what is excused from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from overbound.core import Deviation, Finding, Note, Run
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import Floats, Mask, Vehicle, format_time
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import State, range_errors, windows
from overbound.plugins.sis.error_table import read_errors
from overbound.plugins.sis.excuses import AS_MAJOR_FAILURE, excused, excused_by_notice
from overbound.plugins.sis.failures import Failures, find_failures
from overbound.plugins.sis.parameters import Sis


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
        if seen[State.UNHEALTHY] and not seen[State.NO_ORBIT :].any() and not seen[State.USABLE]:
            return Finding.not_applicable("It was flagged unhealthy, and has no usable sample.")
        causes = ", ".join(self.cause(state) for state in State if seen[state])
        return Finding.inconclusive(f"It has no sample to judge ({causes}). Add data for it.")

    def cause(self, state: State) -> str:
        """Why a sample in this state would not be judged."""
        if state == State.NO_BROADCAST and self.series.archive is None:
            return "not in the table"
        return AS_MAJOR_FAILURE if state == State.USABLE else state.phrase

    def reservations(self, window_s: float = 0) -> Iterator[Deviation | Note]:
        """What casts doubt on the errors themselves, and what eased the test of windows of this length."""
        if self.series.archive is not None:
            yield from (Note(text, "caution") for text in self.series.archive.cautions)
        if self.case.unobserved == "nominal":
            yield Deviation("option", "sis.unobserved", "Unobserved time is taken to hold no violation.")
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


def load_monitoring(run: Run, case: Sis) -> Monitoring | None:
    """Call it through ``run.shared``."""
    series = run.shared(load_series, case)
    return monitored(case, series) if series else None


def monitored(case: Sis, series: RangeErrorSeries) -> Monitoring:
    size = series.time.size
    start, stop = map(series.epoch_at, case.period.in_gps_time()) if case.period else (0, size)
    ratios = [
        np.where(series.state[:, column] == State.USABLE, series.ratio(column), np.nan)
        for column in range(len(series.satellites))
    ]
    unobserved = [
        np.isnan(ratio) & ~np.isin(series.state[:, column], (State.UNHEALTHY, State.EXCUSED))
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
    for column, satellite in enumerate(series.satellites):
        for first, end, vehicle in _tenures(series, column):
            judged = slice(max(start, first) - first, min(stop, end) - first)
            if judged.start < judged.stop:
                arrays = ratios[column][first:end], unobserved[column][first:end]
                histories[satellite].append(History(satellite, column, vehicle, first, *arrays, judged))
    return Monitoring(case, series, start, stop, histories, large, failures)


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
