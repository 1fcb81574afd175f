"""The record as the commitments see it: who was healthy, who was observed, and which time is judged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from overbound.core import Note, NotShown, Run
from overbound.core.drawing import counted
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import DAY_S, Floats, Mask, format_time
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import State
from overbound.core.range_errors.windows import window_samples
from overbound.plugins.commitments.footprints import Footprints
from overbound.plugins.commitments.notices import announced_outages
from overbound.plugins.commitments.parameters import Commitments, Slot
from overbound.plugins.commitments.shares import Windows

_HEALTHY_UNOBSERVED = (
    State.NO_ORBIT,
    State.NO_CLOCK,
    State.NO_ANTENNA,
    State.NO_TIME_SCALE,
    State.NO_ACCURACY,
)


@dataclass(frozen=True, eq=False)
class Signals:
    """Masks are epochs by satellites."""

    case: Commitments
    series: RangeErrorSeries
    claimed: slice
    """The epochs of the period, which may reach beyond the record."""

    @property
    def judged(self) -> slice:
        return slice(max(self.claimed.start, 0), min(self.claimed.stop, self.series.time.size))

    @property
    def so_far(self) -> slice:
        """The period with all that the record holds before it."""
        return slice(0, self.judged.stop)

    @cached_property
    def marginal(self) -> Mask:
        """Its URA is too large for the provider to call it healthy."""
        return np.asarray(self.series.ura_m > (self.case.healthy_ura_m or np.inf))

    @cached_property
    def usable(self) -> Mask:
        return self.series.usable & ~self.marginal

    @cached_property
    def healthy(self) -> Mask:
        return self.usable | (np.isin(self.series.state, _HEALTHY_UNOBSERVED) & ~self.marginal)

    @cached_property
    def announced(self) -> Mask:
        """A notice says afterwards that the satellite could not be used."""
        out = np.zeros_like(self.usable)
        for satellite, start, stop in announced_outages(self.series.notices):
            if satellite in self.series.satellites:
                out[self.epochs(start, stop), self.series.satellites.index(satellite)] = True
        return out

    @cached_property
    def unknown(self) -> Mask:
        """It may have been healthy, with any error."""
        return self.series.unobserved & ~self.marginal & (self.healthy | ~self.announced)

    @cached_property
    def coarsest_s(self) -> float:
        return float(self.series.own_interval_s[self.so_far].max())

    @property
    def strict(self) -> bool:
        return self.case.unobserved == "unknown"

    @property
    def month(self) -> Windows:
        return self.windows(self.case.window_days * DAY_S)

    @property
    def year(self) -> Windows:
        return self.windows(self.case.year_days * DAY_S)

    def windows(self, length_s: float) -> Windows:
        """Those that end in the period and lie in the record. A short record has one, which is cut short."""
        interval_s, judged = self.series.interval_s, self.judged
        samples = window_samples(length_s, interval_s)
        length, shortfall = format_duration(length_s), self.beyond_the_record
        if judged.stop < samples:
            have = format_duration(judged.stop * interval_s)
            shortfall = f"The statistic is taken over {length}, and the record has {have}."
        elif self.series.period and self.claimed.start < samples - 1:
            shortfall = f"The period's first windows start before the record. Add the {length} before it."
        ends = slice(min(max(judged.start, samples - 1), judged.stop - 1), judged.stop)
        distinct = int(samples * interval_s / self.coarsest_s)
        epochs = self.series.time.size
        whole = Windows(samples, slice(min(samples, epochs) - 1, epochs), max(samples - epochs, 0))
        return Windows(
            samples,
            ends,
            max(samples - judged.stop, 0),
            shortfall,
            distinct,
            self.strict,
            whole_record=None if whole.ends == ends else whole,
        )

    @property
    def beyond_the_record(self) -> str | None:
        if self.claimed == self.judged:
            return None
        return (
            f"The record runs from {self.when(0)} to {self.when(self.series.time.size)}, which is not the "
            f"whole period."
        )

    @cached_property
    def left_out(self) -> str | None:
        """Why the record is not one of the whole constellation."""
        names, fewest = self.series.satellites, self.case.fewest_satellites
        for row in self.case.slots:
            span = self.tenure(row)
            if row.satellite not in names and span.start < min(span.stop, self.judged.stop):
                return f"The record does not have {row.satellite}, which is in slot {row.slot}."
        if len(names) < fewest:
            return (
                f"The record has {counted(len(names), 'satellite')}, and a constellation has {fewest} or "
                f"more."
            )
        return None

    def tenure(self, row: Slot) -> slice:
        """The epochs at which the row's satellite is in its slot."""
        start, end = np.searchsorted(self.series.time, np.array(row.period.in_gps_time())).tolist()
        return slice(start, end)

    def epochs(self, start: np.datetime64, stop: np.datetime64) -> slice:
        """The epochs whose intervals a span of time touches."""
        last = self.series.epoch_at(stop - np.timedelta64(1, "ns"))
        return slice(max(self.series.epoch_at(start), 0), max(last + 1, 0))

    def when(self, epoch: int) -> str:
        return format_time(self.series.time_at(epoch))

    def months(self) -> dict[str, slice]:
        """The period's epochs by calendar month."""
        judged = self.judged
        names, firsts = np.unique(self.series.time[judged].astype("datetime64[M]"), return_index=True)
        edges = (judged.start + np.append(firsts, judged.stop - judged.start)).tolist()
        return {str(name): slice(*edges[index : index + 2]) for index, name in enumerate(names)}

    def largest_m(self, column: int) -> Floats:
        """The signed error at the worst place of the footprint, and NaN where it is not usable."""
        return np.where(self.usable[:, column], self.series.error_m[:, column].astype(float), np.nan)

    def footprints(self, column: int, mask_deg: float) -> Footprints:
        """A table has one error for each sample, which then stands for the whole footprint."""
        if (archive := self.series.archive) is None:
            return Footprints.uniform(self.largest_m(column))
        clock_m = np.where(self.usable[:, column], archive.clock_error_m[:, column].astype(float), np.nan)
        orbit_m, position_m = (
            a[:, column].astype(float) for a in (archive.orbit_error_m, archive.position_m)
        )
        return Footprints.of(orbit_m, clock_m, position_m, mask_deg)

    def assessed(self) -> Note:
        series, judged = self.series, self.judged
        source = (
            "broadcast against precise orbits and clocks" if series.archive else "a table of range errors"
        )
        return Note(
            f"{series.constellation or 'The constellation'} from {self.when(judged.start)} to "
            f"{self.when(judged.stop)}: {len(series.satellites)} satellites, every "
            f"{format_duration(self.coarsest_s)}, from {source}.",
            "assessed",
        )


def load_signals(run: Run, case: Commitments) -> Signals:
    """Call it through ``run.shared``."""
    series = run.get(case.errors)
    systems = sorted({satellite[0] for satellite in series.satellites})
    if len(systems) != 1 or case.constellation not in (None, series.constellation):
        wanted = case.constellation or "one constellation"
        raise NotShown(
            f"The commitments are those of {wanted}, and the record has satellites named "
            f"{' and '.join(systems) or 'nothing'}. Set sis.constellation, or give a table of {wanted} alone."
        )
    claimed = slice(0, series.time.size)
    if series.period:
        start, end = (series.epoch_at(time - np.timedelta64(1, "ns")) + 1 for time in series.period)
        claimed = slice(start, end)
    signals = Signals(case, series, claimed)
    if signals.judged.start >= signals.judged.stop:
        raise NotShown("The record has no sample in sis.period. Add files for it.")
    return signals
