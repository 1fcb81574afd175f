"""Two searches: the hazards on a grid, and a bound that also covers the cases between its points."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.manoeuvres.boxes import Boxes, sides_rad, spreads_rad
from overbound.plugins.manoeuvres.scenario import Motion, Scenario, motion
from overbound.plugins.manoeuvres.tracking import follow

Bands = Sequence[tuple[float, float]]
"""Ranges of latitude in radians. A single site is a range with no width."""

# The bound is refined until it is within this share of a real case's error, or of the limit. Slow burns are
# followed through several passes, at many times the cost, and have the second.
TOLERANCE, SLOW_TOLERANCE = 0.01, 0.05
# Refinement also stops once the verdict is settled and this many boxes have been followed. A band of
# latitudes gets five times the first.
SETTLED_BOXES, SLOW_SETTLED_BOXES = 600_000, 150_000
# It stops anyway when this many are open, or ten times as many have been followed.
OPEN_BOXES = 1_000_000
_HALVINGS = 30
# The first boxes span a factor of two in size. The last of them reaches down from this size.
_SMALLEST_OCTAVE_M_S = 1e-4
# Counting one burn's hazards on the grid stops once it has passed this many.
GRID_HAZARDS = 50_000
# Boxes are halved this many at a time, which bounds the memory. In each batch, real cases are tried at
# the centres of about this many open boxes.
_BATCH = 4_000
_CENTRES = 1_000


@dataclass(frozen=True)
class Worst:
    """A real case with the error that it reaches undetected, and an error that no case exceeds."""

    error_m: float
    time_s: float
    case_rad: Floats
    burn: Scenario
    """With the case's one size."""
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
    """The largest undetected error over every latitude in the bands, node, burn position, size and time."""
    wide = any(south < north for south, north in bands_rad)
    enough = SLOW_SETTLED_BOXES if scenario.is_slow_range else SETTLED_BOXES * (5 if wide else 1)
    for worst, followed in _refinements(scenario, bands_rad, limit_m, floor_m=0):
        if followed > enough and not worst.error_m <= limit_m < worst.bound_m:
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
    """Branch and bound: what is known after each batch, and how many boxes have been followed.

    The boxes with the highest bounds are halved first. A box is closed when its bound is near the best real
    case, or no more than ``floor_m``.
    """
    orbit, boxes = motion(scenario), _first_boxes(scenario, bands_rad)
    tolerance = SLOW_TOLERANCE if scenario.is_slow_range else TOLERANCE
    best = Worst(0.0, 0.0, boxes.low[0, :3].copy(), scenario.only(1), math.inf)
    bound_m, closed_m, followed, halvings = np.full(len(boxes), np.inf), 0.0, 0, 0
    while True:
        chosen = np.zeros(len(boxes), dtype=bool)
        chosen[np.argsort(-bound_m, kind="stable")[:_BATCH]] = True
        halves, halves_m = _halved(scenario, orbit, boxes[chosen])
        best = _better(best, scenario, orbit, halves[halves_m > max(best.error_m, floor_m)])
        enough_m = max(best.error_m + tolerance * max(best.error_m, limit_m), floor_m)
        boxes, bound_m = Boxes.joined([boxes[~chosen], halves]), np.append(bound_m[~chosen], halves_m)
        still_open = bound_m > (enough_m if best.error_m > limit_m else min(enough_m, limit_m))
        closed_m = max(closed_m, float(bound_m[~still_open].max(initial=0)))
        boxes, bound_m = boxes[still_open], bound_m[still_open]
        followed, halvings = followed + len(halves), halvings + bool(chosen.all())
        yield replace(best, bound_m=max(best.error_m, closed_m, float(bound_m.max(initial=0)))), followed
        if not 0 < len(boxes) <= OPEN_BOXES or followed > 10 * OPEN_BOXES or halvings == _HALVINGS:
            return


def _halved(scenario: Scenario, orbit: Motion, boxes: Boxes) -> tuple[Boxes, Floats]:
    """The boxes' halves, and their bounds."""
    halves = boxes.halved(
        np.column_stack([sides_rad(boxes.low, boxes.high), _size_sides_rad(scenario, boxes)])
    )
    low, high = halves.low, halves.high
    centres, spreads = (low + high)[:, :3] / 2, spreads_rad(sides_rad(low, high))
    bound_m, _, from_s = follow(scenario, orbit, centres, spreads, halves.from_s, (low[:, 3], high[:, 3]))
    return Boxes(low, high, from_s), bound_m


def _better(best: Worst, scenario: Scenario, orbit: Motion, boxes: Boxes) -> Worst:
    """The worst real case so far, once some of these boxes' centres have been tried."""
    tried = boxes[:: 1 + len(boxes) // _CENTRES]
    cases_rad, share = np.split((tried.low + tried.high) / 2, [3], axis=1)
    shares = share[:, 0], share[:, 0]
    error_m, time_s, _ = follow(scenario, orbit, cases_rad, np.zeros(len(tried)), tried.from_s.copy(), shares)
    if error_m.max(initial=0) <= best.error_m:
        return best
    at = error_m.argmax()
    burn = scenario.only(float(share[at, 0]))
    return Worst(float(error_m[at]), float(time_s[at]), cases_rad[at].copy(), burn, best.bound_m)


def _first_boxes(scenario: Scenario, bands_rad: Bands) -> Boxes:
    smallest = max(scenario.least_share, _SMALLEST_OCTAVE_M_S / abs(scenario.delta_v_m_s))
    shares = [1.0, *2.0 ** -np.arange(1, -math.log2(smallest)), scenario.least_share]
    corners = [
        [[south, 0, 0, least], [north, math.tau, math.tau, most]]
        for south, north in bands_rad
        for most, least in pairwise(shares)
    ]
    low, high = np.array(corners, dtype=float).swapaxes(0, 1)
    return Boxes(low, high, np.zeros(len(corners)))


def _size_sides_rad(scenario: Scenario, boxes: Boxes) -> Floats:
    """The spread that loosens a box's bound about as much as its sizes do. It only steers the halving."""
    least, most = boxes.low[:, 3], boxes.high[:, 3]
    # Found by trial: a faster burn moves the range rate further for each radian of spread.
    sides: Floats = (1 - least / most) / (4 + 12 * most * abs(scenario.delta_v_m_s))
    return sides
