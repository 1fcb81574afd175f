"""Protection levels at every place and epoch, reduced to each place's availability."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from overbound.core import InputError
from overbound.core.gnss import Floats, Grid
from overbound.plugins.availability.fleet import Fleet, slices
from overbound.plugins.availability.models import model_of
from overbound.plugins.availability.parameters import GEOMETRIES, Availability, Outage

_GEOMETRIES_PER_TASK = {"sbas": 320_000, "bias": 320_000, "araim": 40_000}
_COMBINED_GEOMETRIES_PER_TASK = 2_000
_PLACES_PER_TASK = 1024
CLOSEST_CALLS = 96


class Task(NamedTuple):
    first_place: int
    latitude_deg: Floats
    longitude_deg: Floats
    also_out: str
    """The satellite that is out besides the declared outages, if any."""


class Spot(NamedTuple):
    """One place, with one choice of the satellite that is out."""

    latitude_deg: float
    longitude_deg: float
    also_out: str

    @property
    def task(self) -> Task:
        return Task(0, np.array([self.latitude_deg]), np.array([self.longitude_deg]), self.also_out)


class History(NamedTuple):
    """A row for each epoch, and a column for each place."""

    vpl_m: Floats
    hpl_m: Floats
    available: Floats
    satellites: Floats
    """In the solution, GEOs apart."""


class Summary(NamedTuple):
    """By place. The levels are those that are not exceeded for the required share of the time."""

    availability: Floats
    vpl_m: Floats
    hpl_m: Floats
    most_satellites: Floats


Mapper: TypeAlias = Callable[[Callable[[Task], Summary], list[Task]], Iterable[Summary]]


@dataclass(frozen=True, eq=False)
class Survey:
    """Each place at its worst, over the satellites that are taken out in turn."""

    grid: Grid
    places: Summary
    worst_place: int
    closest_calls: list[Spot]
    """The worst place, and then the next worst."""
    lowest_by_outage: dict[str, float]

    def coverage(self, availability: float) -> float:
        """The share of the region's area that has this availability."""
        area = np.outer(_cell_sizes(self.grid.latitude_deg, sine=True), _cell_sizes(self.grid.longitude_deg))
        return float(np.average(self.places.availability >= availability, weights=area.ravel()))


def survey(case: Availability, fleet: Fleet, map_tasks: Mapper = map) -> Survey:
    grid = case.grid
    scenarios = ("", *fleet.names) if case.any_one_out else ("",)
    if (geometries := len(scenarios) * grid.size * case.epochs) > GEOMETRIES:
        raise InputError(
            f"availability.any_one_out: it makes {geometries:,} geometries, and the limit is {GEOMETRIES:,}. "
            "Take a larger step_deg or step_s."
        )
    tasks = list(_tasks(case, scenarios))
    worst = Summary(np.ones(grid.size), *np.zeros((3, grid.size)))
    lowest = dict.fromkeys(scenarios, 1.0)
    leaders: list[tuple[float, float, int, str]] = []
    for task, found in zip(tasks, map_tasks(partial(summarise, case, fleet), tasks), strict=True):
        part = slice(task.first_place, task.first_place + task.latitude_deg.size)
        for pick, so_far, new in zip((np.minimum, *[np.maximum] * 3), worst, found, strict=True):
            pick(so_far[part], new, out=so_far[part])
        # Among places of equal availability, the one nearest to an alert limit is the worst.
        room = -share_of_limits(case, found.vpl_m, found.hpl_m)
        leaders += [
            (found.availability[at], room[at], task.first_place + int(at), task.also_out)
            for at in np.lexsort((room, found.availability))[:CLOSEST_CALLS]
        ]
        leaders = sorted(leaders)[:CLOSEST_CALLS]
        lowest[task.also_out] = min(lowest[task.also_out], float(found.availability.min()))
    latitude_deg, longitude_deg = grid.points()
    spots = [Spot(float(latitude_deg[at]), float(longitude_deg[at]), out) for *_, at, out in leaders]
    return Survey(grid, worst, leaders[0][2], spots, lowest)


def summarise(case: Availability, fleet: Fleet, task: Task) -> Summary:
    return summary_of(case, history(case, fleet, task))


def summary_of(case: Availability, day: History) -> Summary:
    vpl_m, hpl_m, available, satellites = day
    shares = np.arange(1, case.epochs + 1) / case.epochs
    rank = int(np.searchsorted(shares, case.required_availability))
    vpl_m, hpl_m = (np.partition(level_m, rank, axis=0)[rank].copy() for level_m in (vpl_m, hpl_m))
    return Summary(available.sum(axis=0) / case.epochs, vpl_m, hpl_m, satellites.max(axis=0))


def history(case: Availability, fleet: Fleet, task: Task, time_s: Floats | None = None) -> History:
    """The levels at some places through the whole period, or at some of its epochs."""
    time_s = epoch_times_s(case) if time_s is None else time_s
    places = task.latitude_deg.size
    model = model_of(case, fleet)
    val_m, hal_m = case.limits_m
    outages = [*case.outages, *([Outage.model_construct(satellite=task.also_out)] if task.also_out else [])]
    found, done = np.empty((4, time_s.size * places)), 0
    for view in fleet.views(case, task.latitude_deg, task.longitude_deg, outages, time_s):
        moving = view.satellites < len(fleet.names) - len(fleet.geos)
        view = view.highest(case.channels, moving) if case.channels else view
        vpl_m, hpl_m, meets_the_rest = model(view)
        found[:, done : done + vpl_m.size] = (
            vpl_m,
            hpl_m,
            (vpl_m <= val_m) & (hpl_m <= hal_m) & meets_the_rest,
            view.in_view[moving].sum(axis=0),
        )
        done += vpl_m.size
    day = History(*found.reshape(4, time_s.size, places))
    # What a log lacks is never the system's fault. The product's gap keeps it from passing.
    day.available[fleet.unknown(time_s)] = True
    return day


def share_of_limits(case: Availability, vpl_m: Floats, hpl_m: Floats) -> Floats:
    """The greater of the two levels' ratios to their alert limits."""
    pairs = zip((vpl_m, hpl_m), case.limits_m, strict=True)
    return np.asarray(np.max([level_m / limit_m for level_m, limit_m in pairs if limit_m < math.inf], axis=0))


def epoch_times_s(case: Availability) -> Floats:
    return case.start_s + case.step_s * np.arange(case.epochs, dtype=float)


def _tasks(case: Availability, scenarios: Iterable[str]) -> Iterator[Task]:
    latitude_deg, longitude_deg = case.grid.points()
    geometries = _COMBINED_GEOMETRIES_PER_TASK if case.combines_faults else _GEOMETRIES_PER_TASK[case.model]
    most = min(_PLACES_PER_TASK, max(1, geometries // case.epochs))
    places = math.ceil(latitude_deg.size / math.ceil(latitude_deg.size / most))
    for also_out in scenarios:
        for part in slices(latitude_deg.size, places):
            yield Task(part.start, latitude_deg[part], longitude_deg[part], also_out)


def _cell_sizes(centres_deg: Floats, *, sine: bool = False) -> Floats:
    """The extent of the region that is nearest to each grid line. For latitudes, area goes with the sine."""
    if centres_deg.size == 1:
        return np.ones(1)
    edges_deg = np.concatenate([centres_deg[:1], (centres_deg[:-1] + centres_deg[1:]) / 2, centres_deg[-1:]])
    return np.diff(np.sin(np.radians(edges_deg)) if sine else edges_deg)
