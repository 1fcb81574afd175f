"""Each line of sight's variance, summed into the normal equations. It is a loop for numba to compile."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from overbound.core.gnss.sbas import cells
from overbound.core.gnss.sbas.cells import vertical_delay
from overbound.core.gnss.sbas.satellite import BY_REGION
from overbound.core.gnss.sbas.status import Status

_RADII = 6_378_136.3 / (6_378_136.3 + 350_000)
_DEGREES = 180 / math.pi
_SMALL_ANGLE = 0.42
BATCH, SCRATCH = 64, 9 * 64
_EAST, _NORTH, _UP, _NORM, _SLANT, _SIDE, _ONWARD, _NORTHWARD, _EASTWARD = range(0, SCRATCH, BATCH)
_NO_EPHEMERIS, _NO_IONOSPHERE, _BELOW_MASK = map(
    int, (Status.NO_EPHEMERIS, Status.NO_IONOSPHERE, Status.BELOW_MASK)
)


def _small_arcsine(sine: float) -> float:
    """By its series, which is good to 2e-8 up to `_SMALL_ANGLE`. No ray turns so far in latitude."""
    s = sine * sine
    high = 35 / 1152 + s * (63 / 2816 + s * (231 / 13312 + s * (143 / 10240)))
    return sine * (1 + s * (1 / 6 + s * (3 / 40 + s * (5 / 112 + s * high))))


def _look(position_m: Any, row: int, e: Any, c: int, places: Any, users: int, seen: Any) -> None:
    """One satellite from every place. The loop has no branch, so that it becomes vector instructions."""
    x_m, y_m, z_m = position_m[row, 0], position_m[row, 1], position_m[row, 2]
    e11, e12, e13, e14, e22 = e[c, 0], e[c, 1], e[c, 2], e[c, 3], e[c, 4]
    e23, e24, e33, e34, e44 = e[c, 5], e[c, 6], e[c, 7], e[c, 8], e[c, 9]
    for user in range(users):
        dx, dy, dz = x_m - places[user], y_m - places[BATCH + user], z_m - places[2 * BATCH + user]
        sin_lat, cos_lat = places[3 * BATCH + user], places[4 * BATCH + user]
        sin_lon, cos_lon = places[5 * BATCH + user], places[6 * BATCH + user]
        inverse = 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
        dx, dy, dz = dx * inverse, dy * inverse, dz * inverse
        outward = cos_lon * dx + sin_lon * dy
        east, north, up = (
            cos_lon * dy - sin_lon * dx,
            cos_lat * dz - sin_lat * outward,
            cos_lat * outward + sin_lat * dz,
        )
        first, second, third = e11 * dx + e12 * dy + e13 * dz + e14, e22 * dy + e23 * dz + e24, e33 * dz + e34
        # The pierce point, as a turn through ψ from the user: sin ψ is ``reach`` × cos E.
        upright = math.sqrt(1 - _RADII**2 * (1 - up * up))
        reach, cos_psi = upright - _RADII * up, up * upright + _RADII * (1 - up * up)
        rise, side = sin_lat * cos_psi + cos_lat * north * reach, east * reach
        onward = cos_lat * cos_psi - sin_lat * north * reach
        level = math.sqrt(onward * onward + side * side)
        seen[_EAST + user], seen[_NORTH + user], seen[_UP + user] = east, north, up
        seen[_NORM + user] = math.sqrt(first * first + second * second + third * third + e44 * e44)
        seen[_SLANT + user], seen[_SIDE + user], seen[_ONWARD + user] = 1 / upright, side, onward
        seen[_NORTHWARD + user] = _small_arcsine(rise * cos_lat - level * sin_lat)
        seen[_EASTWARD + user] = _small_arcsine(side / level)


def sum_sights(
    rows: Any, grid: Any, times: Any, scales: Any, places: Any, sine_mask: float, local_m2: Any, out: Any
) -> None:
    """Add each row of the corrections, at up to `BATCH` places, to the ``sums`` and ``counts`` of its epoch.

    ``places`` has runs of `BATCH` numbers: x, y, z, the sine and cosine of the latitude and of the longitude,
    then those two. ``local_m2`` is the troposphere's and the receiver's variance, at even steps of the
    elevation's sine. ``details`` is filled too, unless it is empty. `user` gives the other layouts.
    """
    epoch_of, status, position_m, sigma_udre_m, degradation_m, rss, covariance = rows
    mask_at, masks, held_at, held, delays = grid
    time_s, erased_s, terms, region_set = times
    e, by_region = scales
    sums, counts, details, seen = out
    detailed, steps, users = len(details) > 0, len(local_m2) - 1, sums.shape[1]
    for row in range(len(status)):
        epoch, c = epoch_of[row], covariance[row]
        _look(position_m, row, e, max(c, -1), places, users, seen)
        mask, version, now_s, since_s = mask_at[epoch], held_at[epoch], time_s[epoch], erased_s[epoch]
        for user in range(users):
            east, north, up, found = seen[_EAST + user], seen[_NORTH + user], seen[_UP + user], status[row]
            # A satellite whose place is unknown counts as in view only if it lacks nothing else.
            if up < sine_mask or (math.isnan(up) and found != _NO_EPHEMERIS):
                if detailed:
                    details[row, user, 0] = _BELOW_MASK
                continue
            sigma_flt_m = slant_m = uire_m2 = variance_m2 = math.nan
            if found == 0:
                if c >= 0:
                    factor = e[c, 10] * (seen[_NORM + user] + terms[epoch, 4])
                else:
                    factor = by_region[region_set[epoch], user] if c == BY_REGION else 1.0
                udre_m, extra_m = sigma_udre_m[row] * factor, degradation_m[row]
                sigma_flt_m = math.sqrt(udre_m**2 + extra_m**2) if rss[row] else udre_m + extra_m
                eastward, slant = seen[_EASTWARD + user], seen[_SLANT + user]
                if not (abs(eastward) < _SMALL_ANGLE and seen[_ONWARD + user] > 0):
                    eastward = math.atan2(seen[_SIDE + user], seen[_ONWARD + user])
                delay_m, uive_m2 = vertical_delay(
                    masks, mask, held, version, delays, terms, epoch, now_s, since_s,
                    places[7 * BATCH + user] + seen[_NORTHWARD + user] * _DEGREES,
                    places[8 * BATCH + user] + eastward * _DEGREES,
                )  # fmt: skip
                if math.isnan(delay_m + uive_m2):
                    found = _NO_IONOSPHERE
                else:
                    slant_m, uire_m2, step = (
                        slant * delay_m,
                        uive_m2 * slant * slant,
                        min(int(up * steps), steps - 1),
                    )
                    variance_m2 = sigma_flt_m**2 + uire_m2 + local_m2[step]
                    variance_m2 += (up * steps - step) * (local_m2[step + 1] - local_m2[step])
                    _add(sums[epoch, user], 1 / variance_m2, east, north, up)
            counts[epoch, user, found] += 1
            if detailed:
                own = details[row, user]
                own[0], own[1], own[2], own[3], own[4], own[5] = found, east, north, up, sigma_flt_m, slant_m
                own[6], own[7] = math.sqrt(uire_m2), math.sqrt(variance_m2)


def _add(sums: Any, weight: float, east: float, north: float, up: float) -> None:
    """To the upper triangle of GᵀWG, row by row. The clock's sign changes no level."""
    e, n, u = weight * east, weight * north, weight * up
    sums[0], sums[1], sums[2], sums[3] = (
        sums[0] + e * east,
        sums[1] + e * north,
        sums[2] + e * up,
        sums[3] + e,
    )
    sums[4], sums[5], sums[6] = sums[4] + n * north, sums[5] + n * up, sums[6] + n
    sums[7], sums[8], sums[9] = sums[7] + u * up, sums[8] + u, sums[9] + weight


@cache
def compiled(jit: Callable[..., Any]) -> Callable[..., None]:
    from numba.extending import register_jitable

    inner = (cells.in_triangle, cells.choose_cell, cells.polar_cell, cells.point_value, cells.corner_weights)
    for part in (*inner, vertical_delay, _small_arcsine, _look, _add):
        register_jitable(error_model="numpy", forceinline=True, _nrt=False)(part)
    loop: Callable[..., None] = jit(sum_sights, error_model="numpy", _nrt=False)
    return loop
