"""Faulty ephemerides, counted from broadcast against precise orbits."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from overbound.core.gnss import DAY_S, duration
from overbound.core.range_errors import RangeErrors, State
from overbound.plugins.ephemeris.probabilities import DAYS_PER_YEAR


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
    for day in days:
        error_m = np.linalg.norm(day.orbit_error_m.astype(float), axis=-1)
        healthy = ~np.isin(day.state, (State.UNHEALTHY, State.NO_BROADCAST))
        in_service = healthy & (day.state != State.EXCUSED)
        observed = in_service & np.isfinite(error_m)
        total.observed_s += float(observed.sum()) * day.interval_s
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
    total.failures = sorted(counted.values(), key=lambda each: -each.error_m)
    total.excused = sorted(
        (v for key, v in excused.items() if key not in counted), key=lambda each: -each.error_m
    )
    return total
