"""The weighted least-squares solution and the SBAS protection levels (RTCA DO-229, appendix J).

The states are east, north, up, and a clock for each constellation.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss.geodesy import line_of_sight
from overbound.core.gnss.mops.constants import K_HORIZONTAL, K_VERTICAL
from overbound.core.statistics.arrays import Floats, Indices

EAST, NORTH, UP = range(3)
"""The index of that axis among a solution's states."""
SINGULAR_PIVOT = 1e-10
"""A geometry is singular if elimination leaves a state less than this share of the sum of the weights.

That state's sigma is then above 100,000 times that of the weighted mean range.
"""


@dataclass(frozen=True, eq=False)
class Geometry:
    """A batch of geometries, with a row for each satellite and a column for each geometry."""

    towards: Floats
    """East, north and up unit vectors, shape ``(3, satellites, geometries)``."""
    weight: Floats
    """1/σ² in m⁻², shape ``(satellites, geometries)``. It is 0 for a satellite that is not used."""
    clock: Indices
    """Each satellite's constellation, counted from 0."""

    @classmethod
    def from_angles(
        cls, elevation_deg: ArrayLike, azimuth_deg: ArrayLike, sigma_m: ArrayLike, clock: ArrayLike = 0
    ) -> "Geometry":
        """From arrays shaped ``(..., satellites)``. An unused satellite has an infinite sigma."""
        arrays = np.broadcast_arrays(elevation_deg, azimuth_deg, np.asarray(sigma_m, dtype=float) ** -2.0)
        elevation, azimuth, weight = (array.reshape(-1, array.shape[-1]).T for array in arrays)
        towards = np.where(weight != 0, np.moveaxis(line_of_sight(elevation, azimuth), -1, 0), 0.0)
        return cls(towards, weight, np.broadcast_to(np.asarray(clock, dtype=np.int64), len(weight)))

    @property
    def members(self) -> Floats:
        """The clock rows of Gᵀ, shape ``(constellations, satellites)``."""
        return np.equal.outer(np.arange(self.clock.max(initial=0) + 1), self.clock).astype(float)


def covariance_m2(geometry: Geometry) -> Floats:
    """(GᵀWG)⁻¹, shape ``(states, states, geometries)``, and NaN where there is no solution."""
    members, weighted = geometry.members, geometry.towards * geometry.weight
    states = 3 + len(members)
    normal = np.zeros((states, states, geometry.weight.shape[1]))
    for axis in (EAST, NORTH, UP):
        products = np.einsum("asg,sg->ag", geometry.towards[axis:], weighted[axis])
        normal[axis, axis:3] = normal[axis:3, axis] = products
        normal[axis, 3:] = normal[3:, axis] = -(members @ weighted[axis])
    # A clock that no satellite measures is tied to nothing, so any weight keeps the matrix regular.
    clock_weight, clocks = members @ geometry.weight, np.arange(3, states)
    normal[clocks, clocks] = np.where(clock_weight > 0, clock_weight, geometry.weight.sum(axis=0))
    # Rounding can hide from the pivots that there are too few satellites, so they are counted.
    enough = (geometry.weight > 0).sum(axis=0) >= 3 + (clock_weight > 0).sum(axis=0)
    normal[clocks, clocks] *= enough
    return invert_normal(normal)


def projection(geometry: Geometry, covariance: Floats) -> Floats:
    """S = (GᵀWG)⁻¹GᵀW, shape ``(states, satellites, geometries)``."""
    by_position: Floats = np.einsum("qag,asg->qsg", covariance[:, :3], geometry.towards)
    return (covariance[:, 3 + geometry.clock] - by_position) * geometry.weight


def gaussian_levels(
    covariance: Floats, k_vertical: float = K_VERTICAL, k_horizontal: float = K_HORIZONTAL
) -> tuple[Floats, Floats]:
    """VPL and HPL in metres, infinite where there is no solution."""
    c = covariance
    d_major_m = semi_major_axis(c[EAST, EAST], c[NORTH, NORTH], c[EAST, NORTH])
    return unbounded_if_singular(k_vertical * np.sqrt(c[UP, UP])), unbounded_if_singular(
        k_horizontal * d_major_m
    )


def protection_levels(
    elevation_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    sigma_m: ArrayLike,
    *,
    clock: ArrayLike = 0,
    k_vertical: float = K_VERTICAL,
    k_horizontal: float = K_HORIZONTAL,
) -> tuple[Floats, Floats]:
    """VPL and HPL in metres, from the arguments of `Geometry.from_angles`."""
    batch = np.broadcast(elevation_deg, azimuth_deg, sigma_m).shape[:-1]
    covariance = covariance_m2(Geometry.from_angles(elevation_deg, azimuth_deg, sigma_m, clock))
    vpl_m, hpl_m = gaussian_levels(covariance, k_vertical, k_horizontal)
    return vpl_m.reshape(batch), hpl_m.reshape(batch)


def position_gains(
    elevation_deg: ArrayLike, azimuth_deg: ArrayLike, sigma_m: ArrayLike, *, clock: ArrayLike = 0
) -> Floats:
    """The east, north and up rows of S, shape ``(..., 3, satellites)``, from the same arguments."""
    *batch, satellites = np.broadcast(elevation_deg, azimuth_deg, sigma_m).shape
    geometry = Geometry.from_angles(elevation_deg, azimuth_deg, sigma_m, clock)
    gains = projection(geometry, covariance_m2(geometry))[:3]
    return np.moveaxis(gains, -1, 0).reshape(*batch, 3, satellites)


def unbounded_if_singular(level_m: Floats) -> Floats:
    return np.where(np.isnan(level_m), np.inf, level_m)


def semi_major_axis(east_m2: Floats, north_m2: Floats, east_north_m2: Floats) -> Floats:
    """d_major in metres: the sigma along the worst horizontal direction."""
    half_difference = (east_m2 - north_m2) / 2
    return np.sqrt((east_m2 + north_m2) / 2 + np.sqrt(half_difference**2 + east_north_m2**2))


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
