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
_NO_EPHEMERIS, _NO_IONOSPHERE, _BELOW_MASK = map(
    int, (Status.NO_EPHEMERIS, Status.NO_IONOSPHERE, Status.BELOW_MASK)
)


def sum_sights(
    rows: Any, grid: Any, times: Any, scales: Any, places: Any, sine_mask: float, local_m2: Any, out: Any
) -> None:
    """Add each row of the corrections, at each place, to the ``sums`` and ``counts`` of its epoch.

    ``places`` has x, y, z, the sine and cosine of the latitude and of the longitude, and the longitude.
    ``local_m2`` is the troposphere's and the receiver's variance, at even steps of the elevation's sine.
    ``details`` is filled too, unless it is empty. `user` gives the other layouts.
    """
    epoch_of, status, position_m, sigma_udre_m, degradation_m, rss, covariance = rows
    mask_at, masks, held_at, held, delays = grid
    time_s, erased_s, terms, region_set = times
    e, by_region = scales
    sums, counts, details = out
    detailed, steps = len(details) > 0, len(local_m2) - 1
    for row in range(len(status)):
        epoch, c = epoch_of[row], covariance[row]
        for user in range(len(places)):
            dx = position_m[row, 0] - places[user, 0]
            dy = position_m[row, 1] - places[user, 1]
            dz = position_m[row, 2] - places[user, 2]
            sin_lat, cos_lat, sin_lon, cos_lon = (
                places[user, 3],
                places[user, 4],
                places[user, 5],
                places[user, 6],
            )
            inverse = 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
            dx, dy, dz = dx * inverse, dy * inverse, dz * inverse
            outward = cos_lon * dx + sin_lon * dy
            east, north, up = (
                cos_lon * dy - sin_lon * dx,
                cos_lat * dz - sin_lat * outward,
                cos_lat * outward + sin_lat * dz,
            )
            found = status[row]
            # A satellite whose place is unknown counts as in view only if it lacks nothing else.
            if up < sine_mask or (math.isnan(up) and found != _NO_EPHEMERIS):
                if detailed:
                    details[row, user, 0] = _BELOW_MASK
                continue
            sigma_flt_m = slant_m = uire_m2 = variance_m2 = math.nan
            if found == 0:
                factor = by_region[region_set[epoch], user] if c == BY_REGION else 1.0
                if c >= 0:
                    first = e[c, 0] * dx + e[c, 1] * dy + e[c, 2] * dz + e[c, 3]
                    second, third = e[c, 4] * dy + e[c, 5] * dz + e[c, 6], e[c, 7] * dz + e[c, 8]
                    factor = e[c, 10] * (
                        math.sqrt(first**2 + second**2 + third**2 + e[c, 9] ** 2) + terms[epoch, 4]
                    )
                udre_m, extra_m = sigma_udre_m[row] * factor, degradation_m[row]
                sigma_flt_m = math.sqrt(udre_m**2 + extra_m**2) if rss[row] else udre_m + extra_m

                # The pierce point, as a turn through ψ from the user: sin ψ is ``reach`` × cos E.
                upright = math.sqrt(1 - _RADII**2 * (1 - up * up))
                slant, reach, cos_psi = (
                    1 / upright,
                    upright - _RADII * up,
                    up * upright + _RADII * (1 - up * up),
                )
                latitude = math.asin(max(-1.0, min(sin_lat * cos_psi + cos_lat * north * reach, 1.0)))
                onward = cos_lat * cos_psi - sin_lat * north * reach
                turn = math.atan(east * reach / onward) if onward > 0 else math.atan2(east * reach, onward)
                delay_m, uive_m2 = vertical_delay(
                    masks, mask_at[epoch], held, held_at[epoch], delays, terms, epoch, time_s[epoch],
                    erased_s[epoch], latitude * _DEGREES, places[user, 7] + turn * _DEGREES,
                )  # fmt: skip
                if math.isnan(delay_m + uive_m2):
                    found = _NO_IONOSPHERE
                else:
                    slant_m, uire_m2 = slant * delay_m, uive_m2 * slant * slant
                    step = min(int(up * steps), steps - 1)
                    variance_m2 = sigma_flt_m**2 + uire_m2 + local_m2[step]
                    variance_m2 += (up * steps - step) * (local_m2[step + 1] - local_m2[step])
                    weight, at = 1 / variance_m2, 0
                    line = (east, north, up, -1.0)
                    for i in range(4):
                        for j in range(i, 4):
                            sums[epoch, user, at] += weight * line[i] * line[j]
                            at += 1
            counts[epoch, user, found] += 1
            if detailed:
                values = (
                    float(found),
                    east,
                    north,
                    up,
                    sigma_flt_m,
                    slant_m,
                    math.sqrt(uire_m2),
                    math.sqrt(variance_m2),
                )
                for i in range(8):
                    details[row, user, i] = values[i]


@cache
def compiled(jit: Callable[..., Any]) -> Callable[..., None]:
    from numba.extending import register_jitable

    inner = (cells.in_triangle, cells.choose_cell, cells.polar_cell, cells.point_value, cells.corner_weights)
    for part in (*inner, vertical_delay):
        register_jitable(error_model="numpy", forceinline=True, _nrt=False)(part)
    loop: Callable[..., None] = jit(sum_sights, error_model="numpy", _nrt=False)
    return loop
