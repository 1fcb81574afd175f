"""The weighted least-squares solution and the SBAS protection levels (RTCA DO-229, appendix J).

Leading axes are a batch. The states are east, north, up and then the clocks. A satellite that is not
used has an infinite sigma, so geometries of different sizes share one array.
"""

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss.geodesy import line_of_sight
from overbound.core.gnss.mops.constants import K_HORIZONTAL, K_VERTICAL
from overbound.core.statistics.arrays import Floats

SINGULAR_PIVOT = 1e-10
"""A geometry is singular if elimination leaves a state less than this share of the sum of the weights.

That state's sigma is then above 100,000 times that of the weighted mean range.
"""


def geometry_matrix(elevation_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    """G, shape ``(..., satellites, 4)``: minus the line of sight, and 1 for the clock."""
    towards = line_of_sight(elevation_deg, azimuth_deg)
    return np.concatenate([-towards, np.ones_like(towards[..., :1])], axis=-1)


def covariance(geometry: Floats, sigma_m: ArrayLike) -> Floats:
    """(GᵀWG)⁻¹ in m², shape ``(..., states, states)``. It is all NaN for a singular geometry."""
    rows, weighted = _weighted(geometry, sigma_m)
    return _inverse(weighted.mT @ rows)


def projection(geometry: Floats, sigma_m: ArrayLike) -> Floats:
    """S = (GᵀWG)⁻¹GᵀW, shape ``(..., states, satellites)``, which turns range errors into state errors.

    It is all NaN for a singular geometry.
    """
    rows, weighted = _weighted(geometry, sigma_m)
    return _inverse(weighted.mT @ rows) @ weighted.mT


def semi_major_axis(east_m2: Floats, north_m2: Floats, east_north_m2: Floats) -> Floats:
    """d_major in metres: the sigma along the worst horizontal direction."""
    half_difference = (east_m2 - north_m2) / 2
    return np.sqrt((east_m2 + north_m2) / 2 + np.sqrt(half_difference**2 + east_north_m2**2))


def protection_levels(
    elevation_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    sigma_m: ArrayLike,
    *,
    k_vertical: float = K_VERTICAL,
    k_horizontal: float = K_HORIZONTAL,
) -> tuple[Floats, Floats]:
    """VPL and HPL in metres, from arrays of shape ``(..., satellites)``. Both are infinite if singular."""
    c = covariance(geometry_matrix(elevation_deg, azimuth_deg), sigma_m)
    vpl_m = k_vertical * np.sqrt(c[..., 2, 2])
    hpl_m = k_horizontal * semi_major_axis(c[..., 0, 0], c[..., 1, 1], c[..., 0, 1])
    return np.where(np.isnan(vpl_m), np.inf, vpl_m), np.where(np.isnan(hpl_m), np.inf, hpl_m)


def invert_normal(normal: Floats) -> Floats:
    """The inverse of GᵀWG with the batch *last*, shape ``(states, states, ...)``, and NaN if singular.

    Gauss-Jordan elimination runs over the whole batch, so one singular matrix does not stop it.
    """
    a = normal.copy()
    floor = SINGULAR_PIVOT * np.trace(a[:3, :3])
    # Clocks go first: what remains is the geometry about its mean, whose pivots are well scaled.
    for k in reversed(range(len(a))):
        reciprocal = 1 / np.where(a[k, k] > floor, a[k, k], np.nan)
        row, column = a[k] * reciprocal, a[:, k].copy()
        a -= column[:, None] * row
        a[k], a[:, k] = row, -column * reciprocal
        a[k, k] = reciprocal
    return a


def _weighted(geometry: Floats, sigma_m: ArrayLike) -> tuple[Floats, Floats]:
    """G and WG, with zeros in the rows of unused satellites, whose angles may be NaN."""
    weight = np.asarray(sigma_m, dtype=float)[..., None] ** -2.0
    # Rounding can hide from the pivots that there are too few satellites, so they are counted.
    used = np.broadcast_arrays(weight != 0, geometry[..., :1])[0]
    enough = used.sum(axis=-2, keepdims=True) >= geometry.shape[-1]
    rows = np.where(used & enough, geometry, 0.0)
    return rows, weight * rows


def _inverse(normal: Floats) -> Floats:
    return np.moveaxis(invert_normal(np.moveaxis(normal, (-2, -1), (0, 1))), (0, 1), (-2, -1))
