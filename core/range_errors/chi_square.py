"""The sum of squared range errors over sigma that each user on a global grid sees.

It is equation 5 of the paper on which the family ``sis`` rests.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.run import Run
from overbound.core.gnss import Floats, Indices, Mask, Users
from overbound.core.gnss.errors import RangeErrors

__all__ = ["BINS", "Summary", "global_users", "joined", "longest_runs", "summaries"]

# Histograms have this many bins up to twice the limit, and one more for all beyond.
BINS = 400
"""The bins of a summary's histograms."""
# Users times epochs in one pass, which keeps its arrays in the processor's cache.
_PASS_SIZE = 32_768
# Lines of sight. Below this many, starting numba costs more than it saves.
_COMPILE_FROM = 30_000_000
_TASK_EPOCHS = 384


@dataclass(frozen=True, eq=False)
class Epochs:
    """Epochs by satellites, as `RangeErrors` holds them."""

    used: Mask
    position_m: NDArray[np.float32]
    orbit_error_m: NDArray[np.float32]
    clock_error_m: NDArray[np.float32]
    sigma_m: NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class Summary:
    """What is kept of some epochs. Where there are two rows, the second is for the N − 1 statistic."""

    peak: Floats
    """Two rows: the largest value at each epoch."""
    peak_user: Indices
    histogram: Indices
    total: Floats
    most_in_view: int
    over: NDArray[np.uint8]
    """For each epoch whose peak is over the limit, one packed bit for each user who is."""


@lru_cache(maxsize=2)
def global_users(grid_deg: float) -> Users:
    """Users on the ellipsoid, no further apart than ``grid_deg``, with each pole once."""
    rows = int(np.ceil(180 / grid_deg))
    latitude, longitude = np.meshgrid(
        np.linspace(-90, 90, rows + 1)[1:-1], np.linspace(-180, 180, 2 * rows, endpoint=False), indexing="ij"
    )
    return Users(np.append(latitude, [-90, 90]), np.append(longitude, [0, 0]))


def plain_statistics(
    weight: Floats,
    position_m: Floats,
    orbit_error_m: Floats,
    clock_error_m: Floats,
    user_m: Floats,
    up: Floats,
    sin_mask: float,
) -> tuple[Floats, int]:
    """Both statistics, each as epochs by users, and the most satellites in view.

    ``weight`` is 1/URA², or zero for a satellite that is not used. The paper does not define the common
    clock term. It is the weighted mean here, as only that makes the sum a chi-square. The N − 1 statistic
    drops the largest term and fits the clock again.
    """
    # Each product with the line of sight p − u is expanded, so that no array holds a vector for each.
    range_m = _products(-2 * position_m, (position_m**2).sum(axis=-1), user_m)
    range_m += (user_m**2).sum(axis=0)
    np.sqrt(range_m, out=range_m)
    error_m = _products(-orbit_error_m, (position_m * orbit_error_m).sum(axis=-1), user_m)
    error_m /= range_m
    error_m -= clock_error_m[..., None]
    range_m *= sin_mask
    range_m += (up * user_m).sum(axis=0)
    seen = np.einsum("esk,ku->esu", position_m, up) >= range_m
    seen[weight == 0] = False
    in_view = seen.sum(axis=1, dtype=np.uint8)

    weights = np.multiply(seen, weight[..., None], out=range_m)
    total = weights.sum(axis=1)
    error_m -= (np.einsum("esu,esu->eu", weights, error_m) / np.where(total > 0, total, 1))[:, None]
    terms = np.square(error_m, out=error_m)
    terms *= weights
    squares, largest = terms.sum(axis=1), terms.max(axis=1)
    weights *= terms == largest[:, None]
    # Fitting the clock again without a term of weight w lowers the sum by the term × W / (W − w).
    less = squares - largest * total / np.where(in_view > 2, total - weights.max(axis=1), 1)
    return np.stack([squares, np.where(in_view > 2, np.maximum(less, 0), 0)]), int(in_view.max())


def _products(vector: Floats, offset: Floats, user_m: Floats) -> Floats:
    """vector · user + offset, as epochs by satellites by users."""
    rows = np.concatenate([vector, offset[..., None]], axis=-1)
    return np.asarray(np.einsum("esk,ku->esu", rows, np.vstack([user_m, np.ones_like(user_m[0])])))


def summaries(
    run: Run,
    errors: RangeErrors,
    used: Mask,
    epochs: slice,
    *,
    sigma_m: NDArray[np.floating[Any]],
    limit: float,
    grid_deg: float = 5,
    mask_deg: float = 5,
) -> list[Summary]:
    """Both statistics at some epochs, in parts for `joined`.

    ``used`` and ``sigma_m`` are all epochs by satellites. Only usable samples may be used.
    """
    arrays: tuple[NDArray[Any], ...] = (
        used,
        errors.position_m,
        errors.orbit_error_m,
        errors.clock_error_m,
        sigma_m,
    )
    firsts = range(epochs.start, epochs.stop, _TASK_EPOCHS)
    tasks = [Epochs(*(array[i : min(i + _TASK_EPOCHS, epochs.stop)] for array in arrays)) for i in firsts]
    compiled = used[epochs].size * global_users(grid_deg).latitude_deg.size >= _COMPILE_FROM
    work = partial(summarise, limit=limit, grid_deg=grid_deg, mask_deg=mask_deg, compiled=compiled)
    return list(run.map(work, tasks, label="chi-square", cache=compiled))


def summarise(epochs: Epochs, *, limit: float, grid_deg: float, mask_deg: float, compiled: bool) -> Summary:
    """Evaluate some epochs. The compiled code gives the same values, and pays on a long record."""
    statistics = plain_statistics
    if compiled:
        from overbound.core.range_errors.chi_square_kernel import compiled_statistics

        statistics = compiled_statistics
    users, used = global_users(grid_deg), epochs.used
    arrays = (
        np.where(used, epochs.sigma_m.astype(float), np.inf) ** -2.0,
        np.where(used[..., None], epochs.position_m.astype(float), 0.0),
        np.where(used[..., None], epochs.orbit_error_m.astype(float), 0.0),
        np.where(used, epochs.clock_error_m.astype(float), 0.0),
    )
    if not all(np.isfinite(array).all() for array in arrays):
        raise ValueError("a usable sample has no position, error or URA")
    step = max(_PASS_SIZE // users.latitude_deg.size // (1 if compiled else 8), 1)
    sin_mask = float(np.sin(np.radians(mask_deg)))
    parts = []
    for first in range(0, len(used), step):
        weight, position_m, orbit_m, clock_m = (np.ascontiguousarray(a[first : first + step]) for a in arrays)
        values, in_view = statistics(
            weight, position_m, orbit_m, clock_m, users.position_m, users.up, sin_mask
        )
        peak = values.max(axis=2)
        bins = np.minimum(values * (BINS / 2 / limit), BINS).astype(np.intp)
        histogram = np.stack([np.bincount(row.ravel(), minlength=BINS + 1) for row in bins])
        over = np.packbits(values[0, peak[0] > limit] > limit, axis=1)
        parts.append(Summary(peak, values.argmax(axis=2), histogram, values.sum(axis=(1, 2)), in_view, over))
    return joined(parts)


def joined(parts: list[Summary]) -> Summary:
    """The summary of consecutive stretches of epochs."""
    return Summary(
        np.concatenate([part.peak for part in parts], axis=1),
        np.concatenate([part.peak_user for part in parts], axis=1),
        np.sum([part.histogram for part in parts], axis=0),
        np.sum([part.total for part in parts], axis=0),
        max(part.most_in_view for part in parts),
        np.concatenate([part.over for part in parts]),
    )


def longest_runs(summary: Summary, limit: float) -> Indices:
    """For each epoch, the most consecutive samples that any one user has by then been over the limit."""
    longest = np.zeros(summary.peak.shape[1], np.int64)
    runs, previous = np.zeros(summary.over.shape[1] * 8, np.int64), -1
    for epoch, packed in zip(np.flatnonzero(summary.peak[0] > limit), summary.over, strict=True):
        runs = (runs * (epoch == previous + 1) + 1) * np.unpackbits(packed)
        longest[epoch], previous = runs.max(), int(epoch)
    return longest
