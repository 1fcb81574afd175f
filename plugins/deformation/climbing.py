"""One round of the search: where to start, and a short climb from there in one receiver."""

from collections.abc import Callable, Iterator

import numpy as np

from overbound.core.gnss import Floats, Indices
from overbound.plugins.deformation import space
from overbound.plugins.deformation.trials import LOCKS, worst_under

# A climb raises the error under a ceiling on the statistic, or lowers the statistic over a floor of error.
START = np.dtype([("trial", int), ("lock", int), ("ceiling", float), ("floor_m", float)])

_BASINS_AT_DETECTION, _STARTS_AT_BEST = 8, 4
_CLIFF_RATIO, _MOST_CLIFFS, _BASINS_AT_CLIFF = 1.15, 6, 5
_LEVELS_TO_A_FLOOR, _OTHER_BASINS = 6, 4
_STEPS, _NEIGHBOURS = 3, 12


def starts(trials: np.ndarray, lock: int, levels: Floats, detectable: float, number: int) -> np.ndarray:
    """Those of a round. Rounds take turns among the basins, so that a second best is climbed too."""
    basin = space.basins(trials["threat"], trials["model"])
    members = [np.flatnonzero(basin == each) for each in np.unique(basin)]
    rank = min(1 + number // 2 % _OTHER_BASINS if number % 2 else 0, len(members) - 1)
    under = _worst_by_basin(trials, members, lock, levels)
    found = [(at, lock, level, 0.0) for at, level in zip(under[rank], levels, strict=True)]
    for kind in range(len(LOCKS)):
        best = _worst_by_basin(trials, members, kind, np.array([detectable]))[:_BASINS_AT_DETECTION, 0]
        found += [(at, kind, detectable, 0.0) for at in [*best, *[best[0]] * _STARTS_AT_BEST]]
    envelope_m = trials["error_m"][under[0][under[0] >= 0], lock]
    for floor_m, ranks in _floors(envelope_m, rank, number):
        over = _quietest_by_basin(trials, members, lock, floor_m)
        found += [(at, lock, np.inf, floor_m) for at in over[ranks]]
    return np.array([each for each in found if each[0] >= 0], START)


def _floors(envelope_m: Floats, rank: int, number: int) -> Iterator[tuple[float, slice]]:
    """Where a lock jumps, the envelope has a cliff. No climb from below finds it, so it is descended."""
    envelope_m = envelope_m[envelope_m > 0]
    ratios = envelope_m[1:] / envelope_m[:-1]
    for at in np.flatnonzero(ratios > _CLIFF_RATIO)[-_MOST_CLIFFS:]:
        yield envelope_m[at] * np.sqrt(ratios[at]), slice(_BASINS_AT_CLIFF)
    for floor_m in envelope_m[number % _LEVELS_TO_A_FLOOR :: _LEVELS_TO_A_FLOOR]:
        yield floor_m, slice(rank + 1, rank + 2)


def _worst_by_basin(trials: np.ndarray, members: list[Indices], lock: int, levels: Floats) -> Indices:
    """For each level, a column of each basin's worst trial under it, the worst first. −1 is none."""
    worst = np.array([np.append(rows, -1)[worst_under(trials[rows], lock, levels)] for rows in members])
    error_m = np.where(worst < 0, -1.0, trials["error_m"][worst, lock])
    return np.take_along_axis(worst, np.argsort(-error_m, axis=0, kind="stable"), axis=0)


def _quietest_by_basin(trials: np.ndarray, members: list[Indices], lock: int, floor_m: float) -> Indices:
    """Each basin's trial with the least statistic among those with that much error, the least first."""
    statistic = np.where(trials["error_m"][:, lock] >= floor_m, trials["statistic"], np.inf)
    least = np.array([rows[statistic[rows].argmin()] for rows in members])
    least = least[np.isfinite(statistic[least])]
    return np.asarray(least[np.argsort(statistic[least], kind="stable")])


def climb(
    measure: Callable[[Floats], tuple[Floats, Floats]],
    begun: np.ndarray,
    threats: Floats,
    limits: Floats,
    finest: float,
    random: np.random.Generator,
) -> Floats:
    """Each threat after a few steps to the best of its neighbours, within its model's limits.

    ``measure`` gives threats' statistics, and their errors by kind of lock. Every round has steps up to the
    first grid's, so that the search does not settle only by slowing down.
    """
    rows, shape = np.arange(len(begun)), (len(begun), _NEIGHBOURS)
    ceiling, floor_m = begun["ceiling"][:, None], begun["floor_m"][:, None]
    for _ in range(_STEPS):
        steps = random.standard_normal((*shape, 3)) * finest ** random.random((*shape, 1))
        steps[:, 0] = 0
        near = space.neighbours(threats, limits, steps)
        statistic, error_m = measure(near.reshape(-1, 3))
        statistic, error_m = statistic.reshape(shape), error_m.reshape(*shape, -1)[rows, :, begun["lock"]]
        merit = np.where(floor_m > 0, -statistic, error_m)
        allowed = (statistic < ceiling) & (error_m >= floor_m)
        # A threat that loses the lock is taken, so that the finding hears of it.
        merit = np.where(np.isnan(error_m), np.inf, np.where(allowed, merit, -np.inf))
        threats = near[rows, merit.argmax(axis=1)]
    return threats
