"""A statistic of the survey, pooled over the Earth and at each place."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats, Users
from overbound.plugins.commitments.shares import Tally, Windows, Worst, worst_of
from overbound.plugins.commitments.survey import Seen


@dataclass(frozen=True, eq=False)
class Sites:
    """Each place's worst window, and the worst of those."""

    values: Floats
    place: int
    worst: Worst

    @classmethod
    def of(cls, results: list[Worst], sign: int) -> "Sites":
        return cls(np.array([result.value for result in results]), *worst_of(results, sign))

    def where(self, users: Users) -> str:
        latitude, longitude = users.latitude_deg[self.place], users.longitude_deg[self.place]
        return (
            f"{abs(latitude):.0f}°{'NS'[int(latitude < 0)]} {abs(longitude):.0f}°{'EW'[int(longitude < 0)]}"
        )


def global_share(windows: Windows, seen: NDArray[np.uint8], required: float) -> Worst:
    """``seen`` is places by epochs."""
    unknown, bad = ((seen == int(state)).sum(axis=0) for state in (Seen.UNKNOWN, Seen.BAD))
    windows = replace(windows, distinct=windows.distinct * len(seen))
    return Tally(windows, len(seen) - unknown, unknown, capacity=len(seen)).share(bad, required)


def site_shares(windows: Windows, seen: NDArray[np.uint8], required: float) -> Sites:
    unknown, bad = int(Seen.UNKNOWN), int(Seen.BAD)
    return Sites.of([Tally(windows, s != unknown, s == unknown).share(s == bad, required) for s in seen], -1)


def global_percentile(windows: Windows, error_m: NDArray[np.float32], level: float, limit_m: float) -> Worst:
    """Among the user-epochs that have a solution."""
    unsolved, unknown = np.isinf(error_m).sum(axis=0), np.isnan(error_m).sum(axis=0)
    tally = Tally(windows, len(error_m) - unsolved - unknown, unknown, capacity=len(error_m))
    return tally.percentile(lambda size_m: (error_m > size_m).sum(axis=0) - unsolved, level, limit_m)


def site_percentiles(windows: Windows, error_m: NDArray[np.float32], level: float, limit_m: float) -> Sites:
    results = []
    for own_m in error_m:
        solved = np.isfinite(own_m)
        over = partial(np.greater, np.where(solved, own_m, 0))
        results.append(Tally(windows, solved, np.isnan(own_m)).percentile(over, level, limit_m))
    return Sites.of(results, 1)


def within(error_m: NDArray[np.float32], size_m: float) -> NDArray[np.uint8]:
    """Whether each user-epoch has a solution with no larger an error, as a `Seen`."""
    seen = (error_m > size_m).astype(np.uint8)
    seen[np.isnan(error_m)] = Seen.UNKNOWN
    return seen
