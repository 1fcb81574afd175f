"""A closer look around the worst places of a grid that passes.

Service is lost where one satellite has set and the next has not yet risen. Such a hole can be smaller than a
cell and shorter than a step. Raising the mask widens every hole, so the grid and its epochs show where one is
near, and the search spends its work there. It finds real losses, and proves nothing of what it did not try.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from overbound.core.gnss import Grid
from overbound.plugins.availability.fleet import Fleet
from overbound.plugins.availability.parameters import Availability
from overbound.plugins.availability.survey import (
    History,
    Spot,
    Survey,
    Task,
    epoch_times_s,
    history,
    share_of_limits,
    summary_of,
)

FINEST_STEP_DEG = 0.2
FINE_STEP_S = 10.0
# Only those steps of this length in which service may be lost are judged at the fine step.
_SCREENING_STEP_S = 300.0
# About the fastest that a satellite in a medium orbit rises or sets.
_ELEVATION_RATE_DEG_S = 0.5 / 60
# At each halving, the search goes on around this many places of each of its two rankings.
_KEPT = 6
_RECORDED_GROUP = 128


@dataclass(frozen=True, eq=False)
class Worst:
    """A place and its day, at the step of ``case``. The levels hold for the required share of the time."""

    case: Availability
    spot: Spot
    day: History
    availability: float
    vpl_m: float
    hpl_m: float


class Score(NamedTuple):
    """In each field, less is worse."""

    availability: float
    screened: float
    """The share of the time for which there is service even with the mask raised."""
    room: float
    """Between the alert limits and the highest levels with the mask raised."""


Mapper: TypeAlias = Callable[[Callable[[list[Spot]], list[Score]], list[list[Spot]]], Iterable[list[Score]]]


def worst_at(case: Availability, fleet: Fleet, spot: Spot) -> Worst:
    day = history(case, fleet, spot.task)
    availability, vpl_m, hpl_m, _ = (float(column[0]) for column in summary_of(case, day))
    return Worst(case, spot, day, availability, vpl_m, hpl_m)


def worst_of_grid(case: Availability, fleet: Fleet, found: Survey) -> Worst:
    """With the numbers that the maps show there."""
    spot = found.closest_calls[0]
    availability, vpl_m, hpl_m, _ = (float(column[found.worst_place]) for column in found.places)
    return Worst(case, spot, history(case, fleet, spot.task), availability, vpl_m, hpl_m)


def closer_look(
    case: Availability, fleet: Fleet, found: Survey, map_groups: Mapper = map
) -> tuple[Worst | None, int]:
    """A place that is worse than any of the grid, if the search finds one, and how many it tried."""
    fine = case.model_copy(update={"step_s": min(case.step_s, FINE_STEP_S)})
    scores: dict[Spot, Score] = {}
    groups, step_deg = _by_outage(found.closest_calls), case.step_deg
    while True:
        if case.broadcast:
            # Decoding the messages costs more than the places do, and each group does it anew.
            groups = _by_outage([spot for group in groups for spot in group], size=_RECORDED_GROUP)
        for group, scored in zip(groups, map_groups(partial(_scores, fine, fleet), groups), strict=True):
            scores.update(zip(group, scored, strict=True))
        if step_deg <= FINEST_STEP_DEG:
            break
        step_deg /= 2
        groups = _untried_around(_most_promising(scores, step_deg), step_deg, found.grid, set(scores))
    spot = min(scores, key=scores.__getitem__)
    lower = scores[spot].availability < found.places.availability.min()
    return worst_at(fine, fleet, spot) if lower else None, len(scores)


def _most_promising(scores: dict[Spot, Score], step_deg: float) -> list[Spot]:
    """Those with the least service, and those nearest to losing it. No two are in one hole's middle."""
    chosen: list[Spot] = []
    for first in (0, 1):
        kept: list[Spot] = []
        for spot in sorted(scores, key=lambda spot: scores[spot][first:]):
            if not any(_within(spot, other, 1.5 * step_deg) for other in chosen + kept):
                kept.append(spot)
            if len(kept) == _KEPT:
                break
        chosen += kept
    return chosen


def _within(one: Spot, other: Spot, reach_deg: float) -> bool:
    apart_deg = abs(one.latitude_deg - other.latitude_deg), abs(one.longitude_deg - other.longitude_deg)
    return one.also_out == other.also_out and max(apart_deg) < reach_deg


def _untried_around(centres: list[Spot], step_deg: float, grid: Grid, tried: set[Spot]) -> list[list[Spot]]:
    groups = []
    for centre in centres:
        latitudes, longitudes = (
            np.clip(middle + step_deg * np.arange(-1, 2), axis[0], axis[-1]).round(9).tolist()
            for middle, axis in zip(centre[:2], (grid.latitude_deg, grid.longitude_deg), strict=True)
        )
        groups.append(sorted({Spot(*at, centre.also_out) for at in product(latitudes, longitudes)} - tried))
        tried.update(groups[-1])
    return [group for group in groups if group]


def _by_outage(spots: list[Spot], size: int = 8) -> list[list[Spot]]:
    """Neighbours lose service at about the same times, so they are judged together."""
    alike = [
        sorted(spot for spot in spots if spot.also_out == out) for out in sorted({s.also_out for s in spots})
    ]
    return [each[first : first + size] for each in alike for first in range(0, len(each), size)]


def _scores(fine: Availability, fleet: Fleet, spots: list[Spot]) -> list[Score]:
    latitude_deg, longitude_deg = np.array([spot[:2] for spot in spots]).T
    task, time_s = Task(0, latitude_deg, longitude_deg, spots[0].also_out), epoch_times_s(fine)
    stride = math.ceil(_SCREENING_STEP_S / fine.step_s)
    step_s = stride * fine.step_s
    raised = fine.model_copy(
        update={"step_s": step_s, "mask_deg": min(90, fine.mask_deg + _ELEVATION_RATE_DEG_S * step_s / 2)}
    )
    ends = history(raised, fleet, task, np.append(time_s[::stride], time_s[-1]))
    clear = (ends.available[:-1] * ends.available[1:]).astype(bool)
    doubtful = np.repeat(~clear.all(axis=1), stride)[: time_s.size]
    lost = (1 - history(fine, fleet, task, time_s[doubtful]).available).sum(axis=0)
    room = 1 - share_of_limits(fine, ends.vpl_m, ends.hpl_m).max(axis=0)
    return list(map(Score, 1 - lost / time_s.size, ends.available.mean(axis=0), room))
