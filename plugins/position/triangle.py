"""The triangle chart of section 3.2: its seven regions, and the events that lie below its diagonal."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats

BINS = 100
REGIONS = (
    "1 Available",
    "2 Available for the second operation only",
    "3 Unavailable",
    "4 Misleading, unavailable",
    "5 Misleading, second operation",
    "6 Misleading, available",
    "7 Hazardous",
)
FIRST_MISLEADING = 3
HAZARDOUS = 6

_TOP_WITHOUT_LIMIT_M = 100.0


@dataclass(frozen=True)
class Chart:
    """The two alert limits, which may be equal or infinite, and where the axes end."""

    alert_m: float
    second_alert_m: float
    top_m: float

    @classmethod
    def of(cls, alert_m: float | None, second_alert_m: float | None, headroom: float) -> "Chart":
        if alert_m is None:
            return cls(math.inf, math.inf, _TOP_WITHOUT_LIMIT_M)
        outer_m = max(alert_m, second_alert_m or 0)
        return cls(alert_m, outer_m, headroom * outer_m)

    def regions(self, error_m: Floats, level_m: Floats) -> NDArray[np.int64]:
        """Each point's index in `REGIONS`. An error that equals its level or its alert limit exceeds it."""
        band = (level_m > self.alert_m).astype(np.int64) + (level_m > self.second_alert_m)
        hazard_m = np.array([self.alert_m, self.second_alert_m, math.inf])[band]
        return np.where(error_m < level_m, band, np.where(error_m >= hazard_m, HAZARDOUS, 5 - band))

    def tally(self, error_m: Floats, level_m: Floats) -> "Tally":
        row, column = (
            np.minimum(m * (BINS / self.top_m), BINS - 1).astype(np.int64) for m in (level_m, error_m)
        )
        return Tally(
            np.bincount(self.regions(error_m, level_m), minlength=len(REGIONS)),
            np.bincount(row * BINS + column, minlength=BINS * BINS).reshape(BINS, BINS),
        )


@dataclass(frozen=True, eq=False)
class Tally:
    """Points counted by region, and by bin of level and of error. The last bins hold all beyond the chart."""

    regions: NDArray[np.int64]
    bins: NDArray[np.int64]

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.regions + other.regions, self.bins + other.bins)

    @property
    def total(self) -> int:
        return int(self.regions.sum())

    @property
    def misleading(self) -> int:
        """The hazardous points included."""
        return int(self.regions[FIRST_MISLEADING:].sum())

    @property
    def hazardous(self) -> int:
        return int(self.regions[HAZARDOUS])


def runs(flagged: NDArray[np.bool_], time_s: Floats, interval_s: float) -> tuple[NDArray[np.int64], ...]:
    """The first and the last index of each run of flagged epochs. A missing epoch ends a run."""
    joined = flagged[1:] & flagged[:-1] & (np.diff(time_s) < 1.5 * interval_s)
    return np.flatnonzero(flagged & ~np.append(False, joined)), np.flatnonzero(
        flagged & ~np.append(joined, False)
    )
