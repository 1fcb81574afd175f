"""What users all over the Earth got from the constellation, at every epoch."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core import NotShown, Run
from overbound.core.gnss import Floats, Mask, Users
from overbound.plugins.commitments.parameters import Commitments
from overbound.plugins.commitments.signals import load_signals
from overbound.plugins.commitments.slots import in_slots

MOST_USER_EPOCHS = 200_000_000
"""At 12 bytes each: thirteen years at 15 minutes on the 10° grid."""

_SPHERE_DEG2 = 4 * math.pi * math.degrees(1) ** 2
_GOLDEN_ANGLE_DEG = 180 * (3 - math.sqrt(5))
_TASK_GEOMETRIES = 160_000
# Geometries in one pass, which keeps its arrays in the processor's cache.
_PASS_GEOMETRIES = 3400
# Rounding leaves a determinant of about 1e-15 where there is no solution.
_SINGULAR = 1e-12


class Seen(IntEnum):
    GOOD = 0
    BAD = 1
    UNKNOWN = 2


@dataclass(frozen=True, eq=False)
class Epochs:
    """Epochs by satellites."""

    healthy: Mask
    unknown: Mask
    position_m: NDArray[np.float32]
    orbit_error_m: NDArray[np.float32]
    clock_error_m: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Survey:
    """Arrays with epochs have places and epochs as their last two axes."""

    error_m: NDArray[np.float32]
    """Horizontal and vertical. Infinite with no solution, and NaN with an unobserved satellite in view."""
    seen: NDArray[np.uint8]
    """A `Seen` for each of: the PDOP, a signal in view, and all range errors within each of two sizes."""
    largest_pdop: Floats
    """By place, among the period's epochs that have a solution."""


PDOP, SIGNAL, GLOBAL_TAIL, WORST_SITE_TAIL = range(4)


@lru_cache(maxsize=2)
def even_users(grid_deg: float, mask_deg: float) -> Users:
    """A Fibonacci lattice, whose places stand for equal areas."""
    index = np.arange(round(_SPHERE_DEG2 / grid_deg**2))
    latitude_deg = np.degrees(np.arcsin(1 - (2 * index + 1) / index.size))
    return Users(latitude_deg, (index * _GOLDEN_ANGLE_DEG + 180) % 360 - 180, mask_deg)


def users_of(case: Commitments) -> Users:
    return even_users(case.positioning.grid_deg, case.positioning.mask_deg)


def survey(run: Run, case: Commitments) -> Survey:
    """With every healthy satellite, as accuracy is judged."""
    return run.shared(_survey, case, False)


def availability_survey(run: Run, case: Commitments) -> Survey:
    """Without the satellites in no slot, where the provider takes no credit for them."""
    signals = run.shared(load_signals, case)
    spares = (signals.healthy | signals.unknown) & ~in_slots(signals)
    return run.shared(
        _survey, case, bool(case.positioning.satellites == "slots" and case.slots and spares.any())
    )


def _survey(run: Run, case: Commitments, slots_only: bool) -> Survey:
    signals, places = run.shared(load_signals, case), users_of(case).latitude_deg.size
    if (archive := signals.series.archive) is None:
        raise NotShown("A table of errors has no geometry. Give sis.navigation and sis.precise.")
    count, judged = signals.series.time.size, signals.judged
    if count * places > MOST_USER_EPOCHS:
        raise NotShown(
            f"{count:,} epochs at {places:,} places are more than the limit of {MOST_USER_EPOCHS:,}. Give a "
            "shorter or coarser record, or a larger commitments.positioning.grid_deg."
        )
    counts = in_slots(signals) if slots_only else True
    arrays: tuple[NDArray[Any], ...] = (
        signals.healthy & counts,
        signals.unknown & counts,
        archive.position_m,
        archive.orbit_error_m,
        archive.clock_error_m,
    )
    step = max(_TASK_GEOMETRIES // places, 1)
    edges = sorted({*range(0, count, step), judged.start, judged.stop, count})
    spans = [slice(*pair) for pair in pairwise(edges)]
    tails = case.range_tails
    work = partial(
        survey_epochs,
        grid_deg=case.positioning.grid_deg,
        mask_deg=case.positioning.mask_deg,
        pdop_limit=case.pdop.limit if case.pdop else math.inf,
        tails_m=(tails.global_m, tails.worst_site_m) if tails else (math.inf, math.inf),
    )
    found = Survey(
        np.empty((2, places, count), np.float32),
        np.empty((4, places, count), np.uint8),
        np.full(places, np.nan),
    )
    tasks = [Epochs(*(array[span] for array in arrays)) for span in spans]
    for span, part in zip(spans, run.map(work, tasks, label="Positions"), strict=True):
        found.error_m[..., span], found.seen[..., span] = part.error_m, part.seen
        if judged.start <= span.start < judged.stop:
            np.fmax(found.largest_pdop, part.largest_pdop, out=found.largest_pdop)
    return found


def survey_epochs(
    epochs: Epochs, *, grid_deg: float, mask_deg: float, pdop_limit: float, tails_m: tuple[float, float]
) -> Survey:
    users = even_users(grid_deg, mask_deg)
    count, places = len(epochs.healthy), users.latitude_deg.size
    located, usable = np.isfinite(epochs.position_m[..., 0]), epochs.healthy & ~epochs.unknown
    # A satellite with no position is put at the Earth's centre, where nobody sees it.
    position_m = np.where(located[..., None], epochs.position_m.astype(float), 0)
    orbit_m = np.where(usable[..., None], epochs.orbit_error_m.astype(float), 0)
    clock_m = np.where(usable, epochs.clock_error_m.astype(float), 0)
    step = max(_PASS_GEOMETRIES // places, 1)
    spans = (slice(first, first + step) for first in range(0, count, step))
    parts = [
        _solved(users, mask_deg, epochs.healthy[s], position_m[s], orbit_m[s], clock_m[s]) for s in spans
    ]
    horizontal_m, vertical_m, pdop, in_view, largest_m = np.concatenate(parts, axis=1)

    def may_see(marked: Mask) -> Mask:
        """With no position, a satellite may be in anybody's view."""
        seen = np.repeat(np.any(marked & ~located, axis=1, keepdims=True), places, axis=1)
        rows, columns = np.nonzero(marked & located)
        np.logical_or.at(seen, rows, users.sees(position_m[rows, columns]))
        return seen

    unobserved = may_see(epochs.unknown)
    lacking = np.where(may_see(epochs.unknown & ~(epochs.healthy & located)), Seen.UNKNOWN, Seen.BAD)
    sizes_m = np.stack([horizontal_m, vertical_m])
    sizes_m = np.where(unobserved, np.nan, np.where(np.isnan(sizes_m), np.inf, sizes_m))
    seen = [
        np.where(pdop <= pdop_limit, Seen.GOOD, lacking),
        np.where(in_view > 0, Seen.GOOD, lacking),
        *(np.where(largest_m > size_m, Seen.BAD, unobserved * Seen.UNKNOWN) for size_m in tails_m),
    ]
    return Survey(
        sizes_m.astype(np.float32).swapaxes(1, 2),
        np.array(seen, dtype=np.uint8).swapaxes(1, 2),
        np.fmax.reduce(pdop),
    )


def _solved(
    users: Users, mask_deg: float, healthy: Mask, position_m: Floats, orbit_m: Floats, clock_m: Floats
) -> Floats:
    """The unweighted solution of all healthy satellites in view, with their range errors alone.

    It gives the horizontal and vertical errors, the PDOP, the satellites in view and the largest range error,
    each as epochs by places. No unweighted result depends on the axes, so they stay Earth-fixed. The line of
    sight from p to s is u = (s − p) / r, which makes each sum over the satellites a product of matrices.
    """
    user_m, ones = users.position_m, np.ones((*healthy.shape, 1))

    def pairs(of_satellites: list[Floats], of_places: list[Floats]) -> Floats:
        """Inner products, as epochs by satellites by places."""
        return np.asarray(np.concatenate(of_satellites, axis=-1) @ np.vstack(of_places))

    def sums(of_satellites: Floats, weights: Floats) -> Floats:
        """Over the satellites, as columns by epochs by places."""
        return np.asarray(of_satellites.swapaxes(1, 2) @ weights).swapaxes(0, 1)

    one, lifted = np.ones(user_m.shape[1]), np.concatenate([position_m, ones], axis=-1)
    squares_m2 = np.square(position_m).sum(axis=-1, keepdims=True)
    per_m = pairs([lifted, squares_m2], [-2 * user_m, np.square(user_m).sum(axis=0), one])
    np.reciprocal(np.sqrt(per_m, out=per_m), out=per_m)
    sine = pairs([lifted], [users.up, -(users.up * user_m).sum(axis=0)])
    seen = np.multiply(sine, per_m, out=sine) >= math.sin(math.radians(mask_deg))
    seen[~healthy] = False
    range_m = pairs([orbit_m, (orbit_m * position_m).sum(axis=-1, keepdims=True)], [-user_m, one])
    range_m *= per_m
    range_m -= clock_m[..., None]
    range_m *= seen
    per_m *= seen
    count, own_m = seen.sum(axis=1), user_m[:, None]
    plain, weighted = sums(lifted, per_m), sums(lifted, np.multiply(range_m, per_m, out=sine))
    outer = (lifted[..., :, None] * lifted[..., None, :]).reshape(*healthy.shape, 16)
    second = sums(outer, np.square(per_m, out=per_m)).reshape(4, 4, *count.shape)
    total = plain[:3] - own_m * plain[3]
    mean, mixed = total / np.maximum(count, 1), second[:, :3] - second[:, 3:] * own_m
    # Σ u uᵀ and Σ u e, less their means, which removes the receiver's clock.
    normal = mixed[:3] - own_m[:, None] * mixed[3] - total[:, None] * mean
    moments_m = weighted[:3] - own_m * weighted[3] - mean * range_m.sum(axis=1)
    error_m, pdop = _inverted(normal, moments_m, count >= 4)
    up_m = (error_m * users.up[:, None]).sum(axis=0)
    level_m = np.linalg.norm(error_m - up_m * users.up[:, None], axis=0)
    return np.stack([level_m, np.abs(up_m), pdop, count, np.abs(range_m, out=range_m).max(axis=1)])


def _inverted(normal: Floats, moments_m: Floats, solvable: Mask) -> tuple[Floats, Floats]:
    """The solution and the PDOP of 3 × 3 normal equations, on the first axes. NaN where there is none."""
    n = normal
    cofactors = np.array(
        [
            [n[i - 2, j - 2] * n[i - 1, j - 1] - n[i - 2, j - 1] * n[i - 1, j - 2] for j in range(3)]
            for i in range(3)
        ]
    )
    determinant = (n[0] * cofactors[0]).sum(axis=0)
    determinant[~solvable | (determinant <= _SINGULAR)] = np.nan
    return (cofactors * moments_m).sum(axis=1) / determinant, np.sqrt(np.trace(cofactors) / determinant)
