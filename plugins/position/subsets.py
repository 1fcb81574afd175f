"""The error over the protection level of every subset of four or more satellites.

A subset is a bit mask over its epoch's rows. Its normal equations are sums over its satellites, so they come
from a table of sums by addition alone: nothing is ever subtracted out again, and no rounding builds up.

The compiled search and all that it calls stay in this file, because numba's cache notices a change to one
file only.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core import jit
from overbound.core.gnss import SINGULAR_PIVOT, Floats, Indices, line_of_sight
from overbound.core.gnss.mops import K_VERTICAL
from overbound.plugins.position.ranges import Ranges
from overbound.plugins.position.triangle import BINS, HAZARDOUS, REGIONS, Chart, Tally

# The sums of the first satellites' subsets are tabulated. At 7 the table fits a core's first cache.
_TABULATED = 7
_LANES = 1 << _TABULATED
_SUMS = 14
# By the number of satellites tabulated: their subsets, and how many of those hold 0 to 4 or more. With the
# largest first, those too small for a solution are at the end, where they are never visited.
_SIZES = np.bitwise_count(np.arange(_LANES)).astype(np.int64)
_LARGEST_FIRST = np.array(
    [np.lexsort((-_SIZES, np.arange(_LANES) >= 1 << low)) for low in range(_TABULATED + 1)]
)
_WITH_AT_LEAST = np.array(
    [[np.sum(_SIZES[: 1 << low] >= size) for size in range(5)] for low in range(_TABULATED + 1)]
)
_CELLS = len(REGIONS) * BINS**2


@dataclass(frozen=True, eq=False)
class Search:
    """What the subsets of some epochs gave. Whatever comes in two is vertical and then horizontal."""

    ratio: Floats
    """The largest error over level at each epoch, and −1 where no subset has a level."""
    mask: Indices
    """The subset that gave it."""
    singular: Indices
    """For each epoch, the subsets with no solution."""
    tallies: tuple[Tally, Tally]


def subset_counts(satellites: Indices) -> Floats:
    """The number of subsets of four or more."""
    n = satellites.astype(float)
    return np.asarray(2**n - 1 - n - n * (n - 1) / 2 - n * (n - 1) * (n - 2) / 6)


def search(ranges: Ranges, charts: tuple[Chart, Chart], k_horizontal: float, compiled: bool) -> Search:
    """Solve every subset. The compiled search is for large jobs: loading it takes about a second."""
    epochs = ranges.time.size
    ratio, mask = np.full((2, epochs), -1.0), np.zeros((2, epochs), dtype=np.int64)
    singular = np.zeros(epochs, dtype=np.int64)
    regions, bins = np.zeros((2, len(REGIONS)), dtype=np.int64), np.zeros((2, BINS, BINS), dtype=np.int64)
    # A K of zero marks an epoch that has no level on that axis.
    k = np.array([np.where(ranges.precise, K_VERTICAL, 0.0), ranges.k_horizontal(k_horizontal)])
    limits_m = np.array([[chart.alert_m, chart.second_alert_m, chart.top_m] for chart in charts], dtype=float)
    method = _compile() if compiled else _search_in_arrays
    method(_terms(ranges), ranges.starts, k, limits_m, SINGULAR_PIVOT, ratio, mask, singular, regions, bins)
    return Search(ratio, mask, singular, (Tally(regions[0], bins[0]), Tally(regions[1], bins[1])))


def _terms(ranges: Ranges) -> Floats:
    """What each row adds to GᵀWG and GᵀWy, a column each, in the order that `_solve` takes them."""
    e, n, u = line_of_sight(ranges.elevation_deg, ranges.azimuth_deg).T
    w = ranges.sigma_m**-2.0
    epoch = np.repeat(np.arange(ranges.time.size), ranges.counts)
    # The receiver's clock changes no position, and left in it would swamp the residuals' digits.
    y = ranges.residual_m - (np.bincount(epoch, w * ranges.residual_m)[epoch] / np.bincount(epoch, w)[epoch])
    terms = np.empty((_SUMS, w.size))
    terms[0] = w
    for term, factor in zip(terms[1:5], (e, n, u, y), strict=True):
        np.multiply(w, factor, out=term)
    pairs = (1, e), (1, n), (1, u), (2, n), (2, u), (3, u), (1, y), (2, y), (3, y)
    for term, (weighted, factor) in zip(terms[5:], pairs, strict=True):
        np.multiply(terms[weighted], factor, out=term)
    return terms


def _solve(sums: Any, pivot_share: float) -> Any:
    """VPE, σ_V, HPE, d_major and whether there is a solution, for one subset's sums or for arrays of them.

    The clock is eliminated first and then up, in the order and with the test for singularity of
    `overbound.core.gnss.covariance_m2`.
    """
    w, e, n, u, y, ee, en, eu, nn, nu, uu, ey, ny, uy = sums
    per_w = 1 / w
    mean_e, mean_n, mean_u = e * per_w, n * per_w, u * per_w
    eu, nu, uu, uy = eu - mean_e * u, nu - mean_n * u, uu - mean_u * u, uy - mean_u * y
    per_uu = 1 / uu
    slope_e, slope_n = eu * per_uu, nu * per_uu
    ee, en, nn = (
        ee - mean_e * e - slope_e * eu,
        en - mean_e * n - slope_e * nu,
        nn - mean_n * n - slope_n * nu,
    )
    ey, ny = ey - mean_e * y - slope_e * uy, ny - mean_n * y - slope_n * uy
    determinant = ee * nn - en * en
    floor = pivot_share * w
    solved = (uu > floor) & (nn > floor) & (determinant > floor * nn)
    per_determinant = 1 / determinant
    east, north = (nn * ey - en * ny) * per_determinant, (ee * ny - en * ey) * per_determinant
    up = uy * per_uu - slope_e * east - slope_n * north
    leverage = slope_e * (nn * slope_e - en * slope_n) + slope_n * (ee * slope_n - en * slope_e)
    half_difference = (ee - nn) / 2
    major = ((ee + nn) / 2 + np.sqrt(half_difference * half_difference + en * en)) * per_determinant
    sigma_up = np.sqrt(per_uu + leverage * per_determinant)
    return np.abs(up), sigma_up, np.sqrt(east * east + north * north), np.sqrt(major), solved


def _search_in_arrays(
    terms: Floats,
    starts: Indices,
    k: Floats,
    limits_m: Floats,
    pivot_share: float,
    ratio: Floats,
    mask: Indices,
    singular: Indices,
    regions: Indices,
    bins: Indices,
) -> None:
    for epoch in np.flatnonzero(np.diff(starts) >= 4):
        sums = np.zeros((_SUMS, 1))
        for row in terms.T[starts[epoch] : starts[epoch + 1]]:
            sums = np.hstack([sums, sums + row[:, None]])
        masks = np.flatnonzero(np.bitwise_count(np.arange(sums.shape[1])) >= 4)
        with np.errstate(all="ignore"):
            *found, solved = _solve(sums[:, masks], pivot_share)
        singular[epoch] = np.count_nonzero(~solved)
        for axis in np.flatnonzero((k[:, epoch] > 0) & solved.any()):
            error_m, level_m = found[2 * axis][solved], k[axis, epoch] * found[2 * axis + 1][solved]
            worst = np.argmax(error_m / level_m)
            ratio[axis, epoch], mask[axis, epoch] = error_m[worst] / level_m[worst], masks[solved][worst]
            tally = Chart(*limits_m[axis]).tally(error_m, level_m)
            regions[axis] += tally.regions
            bins[axis] += tally.bins


def _search_in_loops(
    terms: Floats,
    starts: Indices,
    k: Floats,
    limits_m: Floats,
    pivot_share: float,
    ratio: Floats,
    mask: Indices,
    singular: Indices,
    regions: Indices,
    bins: Indices,
) -> None:
    sums, table = np.zeros(_LANES), np.zeros((_SUMS, _LANES))
    rest, found, ratios = np.zeros(_SUMS), np.zeros((4, _LANES)), np.zeros(_LANES)
    cell, counts = np.zeros(_LANES, dtype=np.uint32), np.zeros((2, _CELLS), dtype=np.int64)
    for epoch in range(starts.size - 1):
        first, count = starts[epoch], starts[epoch + 1] - starts[epoch]
        low = min(count, _TABULATED)
        order = _LARGEST_FIRST[low]
        for term in range(_SUMS):
            for bit in range(low):
                added, with_it = terms[term, first + bit], sums[1 << bit :]
                for lane in range(1 << bit):
                    with_it[lane] = sums[lane] + added
            ordered = table[term]
            for lane in range(1 << low):
                ordered[lane] = sums[order[lane]]
        for high in range(1 << (count - low)):
            rest[:], needed = 0.0, 4
            for bit in range(count - low):
                if high >> bit & 1:
                    needed -= 1
                    for term in range(_SUMS):
                        rest[term] += terms[term, first + low + bit]
            lanes = _WITH_AT_LEAST[low, max(needed, 0)]
            singular[epoch] += _solve_block(table, rest, lanes, pivot_share, found)
            for axis in range(2):
                if k[axis, epoch] == 0:
                    continue
                error_m, sigma_m, tally = found[2 * axis], found[2 * axis + 1], counts[axis]
                _place_block(error_m, sigma_m, k[axis, epoch], limits_m[axis], cell[:lanes], ratios)
                notable = min(ratio[axis, epoch], 1.0)
                for lane in range(lanes):
                    if ratios[lane] < notable:
                        tally[cell[lane]] += 1
                    elif sigma_m[lane] > 0:
                        own, subset = ratios[lane], high << low | order[lane]
                        at = int(cell[lane])
                        tally[at if own < 1 else _misleading(at, error_m[lane], limits_m[axis])] += 1
                        if (own, -subset) > (ratio[axis, epoch], -mask[axis, epoch]):
                            ratio[axis, epoch], mask[axis, epoch], notable = own, subset, min(own, 1.0)
    for axis in range(2):
        for at in range(_CELLS):
            regions[axis, at // BINS**2] += counts[axis, at]
            bins[axis, at // BINS % BINS, at % BINS] += counts[axis, at]


def _solve_block(t: Floats, r: Floats, lanes: int, pivot_share: float, found: Floats) -> int:
    """Solve each tabulated subset joined with the rest, and count the singular. No solution is a sigma of 0.

    This loop and that of `_place_block` have no branches, so that they compile to vector instructions.
    """
    singular = 0
    r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, r12, r13 = r
    for i in range(lanes):
        sums = (
            *(t[0, i] + r0, t[1, i] + r1, t[2, i] + r2, t[3, i] + r3, t[4, i] + r4),
            *(t[5, i] + r5, t[6, i] + r6, t[7, i] + r7, t[8, i] + r8, t[9, i] + r9),
            *(t[10, i] + r10, t[11, i] + r11, t[12, i] + r12, t[13, i] + r13),
        )
        vpe_m, sigma_up_m, hpe_m, d_major_m, solved = _solve(sums, pivot_share)
        found[0, i], found[1, i] = vpe_m, sigma_up_m if solved else 0.0
        found[2, i], found[3, i] = hpe_m, d_major_m if solved else 0.0
        singular += not solved
    return singular


def _place_block(
    error_m: Floats, sigma_m: Floats, k: float, limits_m: Floats, cell: NDArray[np.uint32], ratios: Floats
) -> None:
    """Give each subset its ratio, its bins, and the region that it has if it is not misleading."""
    alert_m, second_alert_m, per_m, last = limits_m[0], limits_m[1], BINS / limits_m[2], BINS - 1.0
    for i in range(cell.size):
        error, level = error_m[i], k * sigma_m[i]
        band = (1.0 if level > alert_m else 0.0) + (1.0 if level > second_alert_m else 0.0)
        row, column = level * per_m, error * per_m
        row, column = np.floor(row if row < last else last), np.floor(column if column < last else last)
        cell[i], ratios[i] = np.int32((band * BINS + row) * BINS + column), error / level


def _misleading(cell: int, error_m: float, limits_m: Floats) -> int:
    """The same bins in the region below the diagonal, as `Chart.regions` has it."""
    band, place = divmod(cell, BINS**2)
    return (HAZARDOUS if band < 2 and error_m >= limits_m[band] else 5 - band) * BINS**2 + place


@cache
def _compile() -> Callable[..., None]:
    from numba.extending import register_jitable

    for part in (_solve, _solve_block, _place_block, _misleading):
        register_jitable(error_model="numpy", forceinline=True)(part)
    return jit(_search_in_loops, error_model="numpy")


def rows_of(mask: int, count: int) -> NDArray[np.bool_]:
    """Which of an epoch's rows a mask holds."""
    return np.asarray(mask >> np.arange(count) & 1, dtype=bool)
