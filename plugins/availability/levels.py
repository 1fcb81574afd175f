"""All-in-view protection levels for many geometries at once.

Arrays have a row for each satellite and a column for each geometry. A satellite out of view has weight 0.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats, invert_normal, semi_major_axis

EAST, NORTH, UP = range(3)


@dataclass(frozen=True, eq=False)
class Ranges:
    """The measurements of a batch of geometries."""

    towards: Floats
    """East, north and up unit vectors, shape ``(3, satellites, geometries)``."""
    weight: Floats
    """1/σ² in m⁻², shape ``(satellites, geometries)``."""
    clock: NDArray[np.intp]
    """Each satellite's constellation, counted from 0. Each constellation has a clock of its own."""

    @property
    def members(self) -> Floats:
        """The clock rows of Gᵀ, shape ``(constellations, satellites)``."""
        return np.equal.outer(np.arange(self.clock.max(initial=0) + 1), self.clock).astype(float)


def covariance_m2(ranges: Ranges) -> Floats:
    """(GᵀWG)⁻¹, shape ``(states, states, geometries)``, and NaN where there is no solution."""
    members, weighted = ranges.members, ranges.towards * ranges.weight
    states = 3 + len(members)
    normal = np.zeros((states, states, ranges.weight.shape[1]))
    for axis in (EAST, NORTH, UP):
        products = np.einsum("asg,sg->ag", ranges.towards[axis:], weighted[axis])
        normal[axis, axis:3] = normal[axis:3, axis] = products
        normal[axis, 3:] = normal[3:, axis] = -(members @ weighted[axis])
    # A clock that no satellite measures is tied to nothing, so any weight keeps the matrix regular.
    clock_weight, clocks = members @ ranges.weight, np.arange(3, states)
    normal[clocks, clocks] = np.where(clock_weight > 0, clock_weight, ranges.weight.sum(axis=0))
    # Rounding can hide from the pivots that there are too few satellites, so they are counted.
    enough = (ranges.weight > 0).sum(axis=0) >= 3 + (clock_weight > 0).sum(axis=0)
    normal[clocks, clocks] *= enough
    return invert_normal(normal)


def projection(ranges: Ranges, covariance: Floats) -> Floats:
    """S = (GᵀWG)⁻¹GᵀW, shape ``(states, satellites, geometries)``."""
    by_position: Floats = np.einsum("qag,asg->qsg", covariance[:, :3], ranges.towards)
    return (covariance[:, 3 + ranges.clock] - by_position) * ranges.weight


def sbas_levels(ranges: Ranges, k_vertical: float, k_horizontal: float) -> tuple[Floats, Floats]:
    """VPL and HPL in metres (RTCA DO-229, appendix J), infinite where there is no solution."""
    vpl_m, hpl_m = _gaussian_levels(covariance_m2(ranges), k_vertical, k_horizontal)
    return unbounded_if_singular(vpl_m), unbounded_if_singular(hpl_m)


def bias_levels(
    ranges: Ranges, bias_m: Floats, k_vertical: float, k_horizontal: float
) -> tuple[Floats, Floats]:
    """VPL by equation 1, where each satellite's ``bias_m`` is α₂ URA + α₃, and an HPL of the same form.

    The paper has no HPL. Here each bias adds the whole length of its horizontal projection.
    """
    covariance = covariance_m2(ranges)
    vpl_m, hpl_m = _gaussian_levels(covariance, k_vertical, k_horizontal)
    s = projection(ranges, covariance)
    vpl_m += bias_m @ np.abs(s[UP])
    hpl_m += bias_m @ np.sqrt(s[EAST] ** 2 + s[NORTH] ** 2)
    return unbounded_if_singular(vpl_m), unbounded_if_singular(hpl_m)


def unbounded_if_singular(level_m: Floats) -> Floats:
    return np.where(np.isnan(level_m), np.inf, level_m)


def _gaussian_levels(c: Floats, k_vertical: float, k_horizontal: float) -> tuple[Floats, Floats]:
    d_major_m = semi_major_axis(c[EAST, EAST], c[NORTH, NORTH], c[EAST, NORTH])
    return k_vertical * np.sqrt(c[UP, UP]), k_horizontal * d_major_m
