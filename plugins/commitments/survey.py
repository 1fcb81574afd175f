"""What users all over the Earth got from the constellation, at every epoch."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core import NotShown, Run
from overbound.core.gnss import Floats, Geometry, Mask, Users, covariance_m2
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
    """Each array has places and epochs as its last two axes."""

    error_m: NDArray[np.float32]
    """Horizontal and vertical. Infinite with no solution, and NaN with an unobserved satellite in view."""
    seen: NDArray[np.uint8]
    """A `Seen` for each of: the PDOP, a signal in view, and all range errors within each of two sizes."""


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
    """Call it through ``run.shared``."""
    signals, places = run.shared(load_signals, case), users_of(case).latitude_deg.size
    if (archive := signals.series.archive) is None:
        raise NotShown("A table of errors has no geometry. Give sis.navigation and sis.precise.")
    count = signals.judged.stop
    if count * places > MOST_USER_EPOCHS:
        raise NotShown(
            f"{count:,} epochs at {places:,} places are more than the limit of {MOST_USER_EPOCHS:,}. Give a "
            "shorter or coarser record, or a larger commitments.positioning.grid_deg."
        )
    counts = in_slots(signals) if case.positioning.satellites == "slots" and case.slots else True
    arrays: tuple[NDArray[Any], ...] = (
        signals.healthy & counts,
        signals.unknown & counts,
        archive.position_m,
        archive.orbit_error_m,
        archive.clock_error_m,
    )
    step = max(_TASK_GEOMETRIES // places, 1)
    spans = [slice(first, min(first + step, count)) for first in range(0, count, step)]
    tails = case.range_tails
    work = partial(
        survey_epochs,
        grid_deg=case.positioning.grid_deg,
        mask_deg=case.positioning.mask_deg,
        pdop_limit=case.pdop.limit if case.pdop else math.inf,
        tails_m=(tails.global_m, tails.worst_site_m) if tails else (math.inf, math.inf),
    )
    found = Survey(np.empty((2, places, count), np.float32), np.empty((4, places, count), np.uint8))
    tasks = [Epochs(*(array[span] for array in arrays)) for span in spans]
    for span, part in zip(spans, run.map(work, tasks, label="Positions"), strict=True):
        found.error_m[..., span], found.seen[..., span] = part.error_m, part.seen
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
    parts = [_solved(users, epochs.healthy[s], position_m[s], orbit_m[s], clock_m[s]) for s in spans]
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
    return Survey(sizes_m.astype(np.float32).swapaxes(1, 2), np.array(seen, dtype=np.uint8).swapaxes(1, 2))


def _solved(users: Users, healthy: Mask, position_m: Floats, orbit_m: Floats, clock_m: Floats) -> Floats:
    """The unweighted solution of all healthy satellites in view, with their range errors alone.

    It gives the horizontal and vertical errors, the PDOP, the satellites in view and the largest range error,
    each as epochs by places. No unweighted result depends on the axes, so they stay Earth-fixed.
    """
    seen = users.sees(position_m) & healthy[..., None]
    count = seen.sum(axis=1)
    # A user sees only a third of the satellites, so those go to the first rows and the rest are dropped.
    rows = np.argsort(~seen, axis=1, kind="stable")[:, : max(int(count.max()), 1)].swapaxes(0, 1)
    used = (np.arange(len(rows))[:, None, None] < count).reshape(len(rows), -1)
    rows = rows + healthy.shape[1] * np.arange(len(healthy))[:, None]
    towards = position_m.reshape(-1, 3).T.take(rows, axis=1) - users.position_m[:, None, None]
    towards = towards.reshape(3, *used.shape)
    towards /= np.sqrt(np.einsum("asg,asg->sg", towards, towards))
    rows = rows.reshape(used.shape)
    range_m = (
        np.einsum("asg,asg->sg", orbit_m.reshape(-1, 3).T.take(rows, axis=1), towards) - clock_m.take(rows)
    ) * used
    covariance = covariance_m2(Geometry(towards, used.astype(float), np.zeros(len(rows), np.int64)))
    moments_m = np.vstack([-np.einsum("asg,sg->ag", towards, range_m), range_m.sum(axis=0)])
    error_m = np.einsum("abg,bg->ag", covariance[:3], moments_m).reshape(3, *count.shape)
    up_m = np.einsum("aeu,au->eu", error_m, users.up)
    level_m = np.linalg.norm(error_m - up_m * users.up[:, None], axis=0)
    pdop, largest_m = np.sqrt(np.trace(covariance[:3, :3])), np.abs(range_m).max(axis=0)
    return np.stack([level_m, np.abs(up_m), pdop.reshape(count.shape), count, largest_m.reshape(count.shape)])
