"""The ionospheric correction at a pierce point. These are loops on numbers, for numba to compile.

Rows and columns are those of the 5° lattice, and a point's ``y`` and ``x`` count them with their fractions.
A cell is its south-west, south-east, north-west and north-east points, each -1 if the mask lacks it.
"""

import math
from typing import Any

from overbound.core.gnss.sbas.grid import COLUMNS
from overbound.core.gnss.sbas.timing import ARRIVAL_S, TIMEOUT_S

_EQUATOR = 18
_DELAY_LASTS_S = TIMEOUT_S[26] + ARRIVAL_S
Cell = tuple[int, int, int, int, float, float, float]
"""The four points, the share eastward along the south and the north side, and the share northward."""
_NO_CELL = (-1, -1, -1, -1, 0.0, 0.0, 0.0)


def in_triangle(absent: int, x: float, y: float) -> bool:
    """Whether the other three corners of a cell contain a point."""
    return (x if absent % 2 == 0 else 1 - x) + (y if absent < 2 else 1 - y) >= 1


def choose_cell(masks: Any, mask: int, y: float, x: float) -> Cell:
    """By the mask alone, up to 75°: a small square, a small triangle, a 10° square, a 10° triangle."""
    row, column = int(y), int(x)
    width = 1 if abs(y - _EQUATOR) <= 12 else 2
    if width == 1 and column + 1 < COLUMNS:
        # Nearly every point ends here, so this repeats the first attempt without its arithmetic.
        sw, se = masks[mask, row, column], masks[mask, row, column + 1]
        nw, ne = masks[mask, row + 1, column], masks[mask, row + 1, column + 1]
        if sw | se | nw | ne >= 0:
            return sw, se, nw, ne, x - column, x - column, y - row
    for attempt in range(10):
        if attempt < 2:
            south, west, high, wide, corners = row, column - column % width, 1, width, 4 - attempt
        else:
            # Of the four placements, that whose centre is nearest comes first.
            placement = (attempt - 2) % 4
            south = row - int((y - row < 0.5) != (placement >= 2))
            west = column - int((x - column < 0.5) != (placement % 2 == 1))
            high, wide, corners = 2, 2, 4 if attempt < 6 else 3
        east, north = (west + wide) % COLUMNS, south + high
        sw, se = masks[mask, south, west], masks[mask, south, east]
        nw, ne = masks[mask, north, west], masks[mask, north, east]
        if int(sw >= 0) + int(se >= 0) + int(nw >= 0) + int(ne >= 0) == corners:
            eastward, northward = (x - west) / wide, (y - south) / high
            absent = 0 if sw < 0 else 1 if se < 0 else 2 if nw < 0 else 3
            if corners == 4 or in_triangle(absent, eastward, northward):
                return sw, se, nw, ne, eastward, eastward, northward
    return _NO_CELL


def polar_cell(masks: Any, mask: int, y: float, x: float) -> Cell:
    """Beyond 75°. Its north is the side of the pole."""
    northern = y > _EQUATOR
    outer, inner, start = (33, 35, 0) if northern else (3, 1, 8)
    poleward = (abs(y - _EQUATOR) - 15) / 2
    if poleward > 1:
        west = start + 18 * math.floor((x - start) / 18)
        share = (poleward - 1) + (x - west) / 18 * (3 - 2 * poleward)
        sw, se = masks[mask, inner, west % COLUMNS], masks[mask, inner, (west + 18) % COLUMNS]
        nw, ne = masks[mask, inner, (west + 54) % COLUMNS], masks[mask, inner, (west + 36) % COLUMNS]
        return sw, se, nw, ne, share, share, poleward - 1
    column = int(x) - int(x) % 2
    sw, se = masks[mask, outer, column], masks[mask, outer, (column + 2) % COLUMNS]
    for spacing in (6, 18):
        west = start + spacing * math.floor((x - start) / spacing)
        nw, ne = masks[mask, inner, west % COLUMNS], masks[mask, inner, (west + spacing) % COLUMNS]
        if nw >= 0 and ne >= 0:
            return sw, se, nw, ne, (x - column) / 2, (x - west) / spacing, poleward
    return _NO_CELL


def point_value(
    held: Any, version: int, point: int, delays: Any, terms: Any, epoch: int, time_s: int, erased_s: int
) -> tuple[float, float]:
    """One grid point's delay and degraded variance. The variance is NaN if the point cannot serve, and the
    delay is NaN if it must not be used."""
    row = held[version, point] if point >= 0 else 0
    age_s = time_s - delays[row, 0]
    if age_s >= _DELAY_LASTS_S or delays[row, 0] <= erased_s:
        return 0.0, math.nan
    extra_m = terms[epoch, 2] * age_s
    if age_s >= terms[epoch, 1]:
        extra_m += terms[epoch, 0] * math.floor(age_s / max(terms[epoch, 1], 1.0))
    sigma_m = delays[row, 2]
    return delays[row, 1], sigma_m**2 + extra_m**2 + (0.0 if terms[epoch, 3] else 2 * sigma_m * extra_m)


def corner_weights(
    absent: int, x_south: float, x_north: float, y: float
) -> tuple[float, float, float, float]:
    """Bilinear, or with one corner absent the plane through the other three."""
    sw, se, nw, ne = (1 - x_south) * (1 - y), x_south * (1 - y), (1 - x_north) * y, x_north * y
    # Adding a multiple of (1, −1, −1, 1) leaves the weighted position as it is.
    shift = 0.0 if absent < 0 else -sw if absent == 0 else se if absent == 1 else nw if absent == 2 else -ne
    return sw + shift, se - shift, nw - shift, ne + shift


def vertical_delay(
    masks: Any,
    mask: int,
    held: Any,
    version: int,
    delays: Any,
    terms: Any,
    epoch: int,
    time_s: int,
    erased_s: int,
    latitude_deg: float,
    longitude_deg: float,
) -> tuple[float, float]:
    """The delay and its variance, of which one is NaN if there is no correction."""
    y, x = (latitude_deg + 90) * 0.2, (longitude_deg + 180) * 0.2
    if not 0 <= x < COLUMNS:
        x = x % COLUMNS % COLUMNS
    polar = abs(latitude_deg) > 75
    cell = polar_cell(masks, mask, y, x) if polar else choose_cell(masks, mask, y, x)
    d0, v0 = point_value(held, version, cell[0], delays, terms, epoch, time_s, erased_s)
    d1, v1 = point_value(held, version, cell[1], delays, terms, epoch, time_s, erased_s)
    d2, v2 = point_value(held, version, cell[2], delays, terms, epoch, time_s, erased_s)
    d3, v3 = point_value(held, version, cell[3], delays, terms, epoch, time_s, erased_s)
    absent = -1
    if math.isnan(v0):
        absent, v0 = 0, 0.0
    elif math.isnan(v1):
        absent, v1 = 1, 0.0
    elif math.isnan(v2):
        absent, v2 = 2, 0.0
    elif math.isnan(v3):
        absent, v3 = 3, 0.0
    # Beyond 75° gLAB falls back on a triangle. MAAST does not, which is the cautious reading.
    if absent >= 0 and (polar or not in_triangle(absent, cell[4], cell[6])):
        return math.nan, math.nan
    w0, w1, w2, w3 = corner_weights(absent, cell[4], cell[5], cell[6])
    return w0 * d0 + w1 * d1 + w2 * d2 + w3 * d3, w0 * v0 + w1 * v1 + w2 * v2 + w3 * v3
