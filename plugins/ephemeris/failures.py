"""Faulty ephemerides, counted from broadcast against precise orbits."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from overbound.core.gnss import DAY_S, Floats, duration
from overbound.core.range_errors import RangeErrors, State
from overbound.core.statistics import weigh_series
from overbound.plugins.ephemeris.probabilities import DAYS_PER_YEAR

# A real broadcast orbit is decimetres off, so a precise one this near was computed from it.
_SAME_ORBIT_M = 0.01


@dataclass(frozen=True)
class Discrepancy:
    """One ephemeris that passed the threshold, at its worst sample."""

    satellite: str
    toe: np.datetime64
    time: np.datetime64
    error_m: float


@dataclass
class Tally:
    """A record of orbit errors, reduced to what the count needs."""

    failures: list[Discrepancy] = field(default_factory=list)
    excused: list[Discrepancy] = field(default_factory=list)
    """Over the threshold only inside an outage that was forecast and confirmed."""
    observed_s: float = 0.0
    """Summed over satellites: flagged healthy, not excused, and with a known orbit error."""
    unobserved_s: float = 0.0
    """The same, but with the broadcast or the precise orbit missing, or with no data at all."""
    copied_s: float = 0.0
    """The part of that in which the errors repeat earlier ones, or the two orbits are one."""
    unmeasured: str | None = None
    """Why the errors are no measurement."""
    interval_s: float = 0.0
    days: list[np.datetime64] = field(default_factory=list)
    daily_worst_m: list[float] = field(default_factory=list)
    remarks: tuple[str, ...] = ()

    @property
    def satellite_years(self) -> float:
        return self.observed_s / (DAY_S * DAYS_PER_YEAR)


def tally(days: Iterable[RangeErrors], threshold_m: float, satellites: int) -> Tally:
    """Count each faulty ephemeris once, since the rate is per ephemeris. Clocks play no part.

    An epoch that no file covers is unobserved for this many satellites.
    """
    total = Tally()
    counted: dict[tuple[str, np.datetime64], Discrepancy] = {}
    excused: dict[tuple[str, np.datetime64], Discrepancy] = {}
    worst_m, epoch_s = [np.empty(0)], [np.empty(0)]
    for day in days:
        error_m = np.linalg.norm(day.orbit_error_m.astype(float), axis=-1)
        healthy = ~np.isin(day.state, (State.UNHEALTHY, State.NO_BROADCAST))
        in_service = healthy & (day.state != State.EXCUSED)
        observed = in_service & (error_m >= _SAME_ORBIT_M)
        total.copied_s += float((in_service & (error_m < _SAME_ORBIT_M)).sum()) * day.interval_s
        worst_m.append(np.fmax.reduce(np.where(observed, error_m, np.nan), axis=1, initial=np.nan))
        epoch_s.append(observed.sum(axis=1) * day.interval_s)
        located = np.isfinite(day.position_m[..., 0])
        unheard = located & (day.state == State.NO_BROADCAST)
        unobserved = (
            (in_service & ~observed).sum() + unheard.sum() + satellites * (~located.any(axis=1)).sum()
        )
        total.unobserved_s += float(unobserved) * day.interval_s
        total.interval_s, total.remarks = day.interval_s, day.remarks
        if observed.any():
            total.days.append(day.time[0])
            total.daily_worst_m.append(float(error_m[observed].max()))
        for at in zip(*np.nonzero(healthy & (error_m > threshold_m)), strict=True):
            satellite, time = day.satellites[at[1]], day.time[at[0]]
            toe = time - duration(round(float(day.age_s[at])))[()]
            into = counted if in_service[at] else excused
            if (satellite, toe) not in into or error_m[at] > into[satellite, toe].error_m:
                into[satellite, toe] = Discrepancy(satellite, toe, time, float(error_m[at]))
    _credit_fresh_epochs(total, np.concatenate(worst_m), np.concatenate(epoch_s))
    total.failures = sorted(counted.values(), key=lambda each: -each.error_m)
    total.excused = sorted(
        (v for key, v in excused.items() if key not in counted), key=lambda each: -each.error_m
    )
    return total


def _credit_fresh_epochs(total: Tally, worst_m: Floats, epoch_s: Floats) -> None:
    """Files copied under other dates repeat each epoch's largest error, and show nothing new."""
    support = weigh_series(worst_m, "largest orbit errors")
    total.observed_s, copied_s = float(epoch_s[support.fresh].sum()), float(epoch_s[~support.fresh].sum())
    total.unobserved_s += copied_s
    total.copied_s += copied_s
    total.unmeasured = support.unmeasured if support.samples else None
