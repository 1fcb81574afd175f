"""The subset search over a whole record: how it is divided, and what its worst subset is made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise
from operator import add

import numpy as np
from numpy.typing import NDArray

from overbound.core import InputError, Run
from overbound.core.gnss import Floats, format_time, protection_levels
from overbound.plugins.position.ranges import Ranges, error_shares, without_clock
from overbound.plugins.position.requirement import AXES, Axis
from overbound.plugins.position.subsets import Search, rows_of, search, subset_counts
from overbound.plugins.position.triangle import Chart

SATELLITES = 30
"""The most at one epoch. They have a thousand million subsets."""
GEOMETRIES = 100_000_000_000
"""The most in one search: a thousand days at 1 Hz."""

# Work is measured in geometries. An epoch costs as much as this many more in arrays, and a task about as
# much as loading the compiled search.
_EPOCH_COST = 500
_SMALL_JOB = 1_500_000
_TASK = 15_000_000


@dataclass(frozen=True, eq=False)
class Subset:
    """One subset at one epoch, on one axis."""

    epoch: Ranges
    members: NDArray[np.bool_]
    error_m: float
    level_m: float
    shares_m: Floats
    """What each of the epoch's satellites adds to the error, along the error. They sum to it."""

    @property
    def driver(self) -> str:
        """The member that adds most."""
        return str(self.epoch.satellite[self.members][self.shares_m[self.members].argmax()])

    @property
    def names(self) -> str:
        return " ".join(self.epoch.satellite[self.members])


def search_all(run: Run, ranges: Ranges, charts: tuple[Chart, Chart], k_horizontal: float) -> Search:
    """Which method runs, and where tasks divide, depend on the ranges alone."""
    _refuse_too_large(ranges)
    work = np.cumsum(subset_counts(ranges.counts) + _EPOCH_COST)
    task = partial(search, charts=charts, k_horizontal=k_horizontal, compiled=bool(work[-1] > _SMALL_JOB))
    parts = list(run.map(task, _divided(ranges, work), label="Solving every subset"))
    vertical, horizontal = (reduce(add, (part.tallies[axis] for part in parts)) for axis in range(2))
    return Search(
        ratio=np.hstack([part.ratio for part in parts]),
        mask=np.hstack([part.mask for part in parts]),
        singular=np.hstack([part.singular for part in parts]),
        tallies=(vertical, horizontal),
    )


def worst_subset(ranges: Ranges, found: Search, axis: Axis, index: int, k_horizontal: float) -> Subset:
    """The worst subset of one epoch, solved again by the plain equations to show its parts."""
    epoch = ranges.epochs(index, index + 1)
    members = rows_of(int(found.mask[AXES.index(axis), index]), epoch.satellite.size)
    angles, sigma_m = (epoch.elevation_deg, epoch.azimuth_deg), np.where(members, epoch.sigma_m, np.inf)
    shares_m = error_shares(*angles, sigma_m, without_clock(epoch.residual_m))
    shares_m = shares_m[2:] if axis == "vertical" else shares_m[:2]
    error_m = shares_m.sum(axis=1)
    size_m = float(np.linalg.norm(error_m))
    levels_m = protection_levels(*angles, sigma_m, k_horizontal=epoch.k_horizontal(k_horizontal)[0])
    return Subset(
        epoch, members, size_m, float(levels_m[AXES.index(axis)]), error_m @ shares_m / (size_m or 1)
    )


def _divided(ranges: Ranges, work: Floats) -> Iterator[Ranges]:
    ends = np.flatnonzero(np.diff(work // _TASK)) + 1
    return (ranges.epochs(first, end) for first, end in pairwise([0, *ends.tolist(), work.size]))


def _refuse_too_large(ranges: Ranges) -> None:
    if (most := ranges.counts.max()) > SATELLITES:
        raise InputError(
            f"position.ranges: {format_time(ranges.time[ranges.counts.argmax()])} has {most} satellites, and "
            f"the limit for a subset search is {SATELLITES}. Judge one constellation at a time."
        )
    if (total := subset_counts(ranges.counts).sum()) > GEOMETRIES:
        raise InputError(
            f"position.ranges: there are {total:,.0f} subsets, and the limit for a search is {GEOMETRIES:,}. "
            "Judge fewer epochs or fewer satellites."
        )
