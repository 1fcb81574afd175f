"""Two searches: the hazards on a grid, and a bound that also covers the cases between its points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.manoeuvres.boxes import Boxes, sides_rad, spreads_rad
from overbound.plugins.manoeuvres.scenario import Scenario, motion
from overbound.plugins.manoeuvres.tracking import follow

Bands = Sequence[tuple[float, float]]
"""Ranges of latitude in radians. A single site is a range with no width."""

# The bound is refined until it is within this share of a real case's error, or of the limit.
TOLERANCE = 0.01
# Refinement also stops at this many open boxes: the first once the verdict is settled, the second anyway.
SETTLED_BOXES = 30_000
OPEN_BOXES = 1_000_000
_HALVINGS = 26
# Counting one burn's hazards on the grid stops once it has passed this many.
GRID_HAZARDS = 50_000
# Boxes are halved this many at a time, which bounds the memory. In each batch, real cases are tried at
# the centres of about this many open boxes.
_BATCH = 10_000
_CENTRES = 2_000


@dataclass(frozen=True)
class Worst:
    """A real case with the error that it reaches undetected, and an error that no case exceeds."""

    error_m: float
    time_s: float
    case_rad: Floats
    bound_m: float


@dataclass(frozen=True)
class Hazards:
    """Grid cases whose error exceeds the limit undetected, each with its largest such error."""

    cases_rad: Floats
    error_m: Floats
    time_s: Floats
    complete: bool


@dataclass(frozen=True)
class Starts:
    """The highest start of the tests that is proved safe, and the lowest at which a hazard was found."""

    safe_deg: float | None
    hazardous_deg: float | None


def grid_hazards(scenario: Scenario, latitudes_rad: Floats, angles_rad: Floats, limit_m: float) -> Hazards:
    """Every hazard among latitudes × nodes × burn positions, both axes ascending.

    A block of the grid is dropped whole only where its bound proves that it holds none.
    """
    orbit = motion(scenario)
    axes = latitudes_rad, angles_rad, angles_rad
    pending = [Boxes(np.zeros((1, 3), dtype=int), np.array([[len(axis) - 1 for axis in axes]]), np.zeros(1))]
    found, count = [], 0
    while pending and count <= GRID_HAZARDS:
        boxes = pending.pop()
        low, high = (np.column_stack([axes[k][at[:, k]] for k in range(3)]) for at in (boxes.low, boxes.high))
        sides = sides_rad(low, high)
        error_m, time_s, from_s = follow(scenario, orbit, (low + high) / 2, spreads_rad(sides), boxes.from_s)
        over, single = error_m > limit_m, (boxes.low == boxes.high).all(axis=1)
        found.append(np.column_stack([low, error_m, time_s])[over & single])
        count += len(found[-1])
        halves = Boxes(boxes.low, boxes.high, from_s)[over & ~single].halved(sides[over & ~single])
        pending += halves.batches(_BATCH)
    rows = np.concatenate(found)
    rows = rows[np.lexsort(rows[:, 2::-1].T)]
    return Hazards(rows[:, :3], rows[:, 3], rows[:, 4], complete=not pending)


def worst_case(scenario: Scenario, bands_rad: Bands, limit_m: float) -> Worst:
    """The largest undetected error over every latitude in the bands, node, burn position and time."""
    for worst, open_boxes in _refinements(scenario, bands_rad, limit_m, floor_m=0):
        if open_boxes > SETTLED_BOXES and not worst.error_m <= limit_m < worst.bound_m:
            break
    return worst


def highest_start(scenario: Scenario, bands_rad: Bands, limit_m: float, step_deg: float) -> Starts:
    """Bisect over multiples of the step from 0 to the mask: a lower start only adds chances of detection."""
    top = math.floor(math.degrees(scenario.mask_rad) / step_deg + 1e-6)
    safe, unproved, trial = -1, top + 1, top
    hazardous_deg = None
    while unproved - safe > 1:
        started = scenario._replace(start_rad=min(math.radians(trial * step_deg), scenario.mask_rad))
        for worst, _ in _refinements(started, bands_rad, limit_m, floor_m=limit_m):
            if worst.error_m > limit_m:
                hazardous_deg = round(trial * step_deg, 9)
                break
        safe, unproved = (trial, unproved) if worst.bound_m <= limit_m else (safe, trial)
        trial = (safe + unproved) // 2
    return Starts(round(safe * step_deg, 9) if safe >= 0 else None, hazardous_deg)


def _refinements(
    scenario: Scenario, bands_rad: Bands, limit_m: float, floor_m: float
) -> Iterator[tuple[Worst, int]]:
    """Branch and bound: what is known after each halving, and how many boxes are still open.

    A box is closed when its bound is near the best real case, or no more than ``floor_m``.
    """
    orbit = motion(scenario)
    boxes = Boxes(
        np.array([[south, 0, 0] for south, _ in bands_rad], dtype=float),
        np.array([[north, math.tau, math.tau] for _, north in bands_rad]),
        np.zeros(len(bands_rad)),
    )
    best_m, best_s, best_case, closed_m = 0.0, 0.0, boxes.low[0].copy(), 0.0
    for _ in range(_HALVINGS):
        kept, open_m = [], 0.0
        for batch in boxes.batches(_BATCH):
            halves = batch.halved(sides_rad(batch.low, batch.high))
            centres, spreads = (halves.low + halves.high) / 2, spreads_rad(sides_rad(halves.low, halves.high))
            bound_m, _, from_s = follow(scenario, orbit, centres, spreads, halves.from_s)
            tried = np.flatnonzero(bound_m > max(best_m, floor_m))
            tried = tried[:: 1 + len(tried) // _CENTRES]
            error_m, time_s, _ = follow(scenario, orbit, centres[tried], np.zeros(len(tried)), from_s[tried])
            if error_m.max(initial=0) > best_m:
                at = error_m.argmax()
                best_m, best_s, best_case = float(error_m[at]), float(time_s[at]), centres[tried[at]].copy()
            enough_m = max(best_m + TOLERANCE * max(best_m, limit_m), floor_m)
            still_open = bound_m > (enough_m if best_m > limit_m else min(enough_m, limit_m))
            closed_m = max(closed_m, float(bound_m[~still_open].max(initial=0)))
            open_m = max(open_m, float(bound_m.max()))
            kept.append(Boxes(halves.low, halves.high, from_s)[still_open])
        boxes = Boxes.joined(kept)
        yield Worst(best_m, best_s, best_case, max(best_m, closed_m, open_m)), len(boxes)
        if not 0 < len(boxes) <= OPEN_BOXES:
            return
