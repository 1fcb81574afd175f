"""The probability that the position error exceeds the protection level, in the worst geometry.

Each satellite enters through α = σ_B/σ_a and γ = μ/σ_a. The geometry's margin, k, is the distance
from the bias to the protection level in sigmas of the position error.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss import Floats
from overbound.core.statistics import upper_tail

# A tail that underflows must not read as no risk at all.
LEAST_PROBABILITY = 1e-300
_BISECTIONS = 48
_POLYGON_SIDES = np.array([8, 16, 32, 64, 128])


def least_k(k_mops: float, alpha: ArrayLike, gamma: ArrayLike) -> Floats:
    """The minimum over all geometries in equation A.3, for the satellites along the last axis.

    It is the signed distance from γ to the ellipsoid with semi-axes Kα. By the S-lemma its square is
    the maximum of the concave function t (K² − Σ γ²/(α² − t)) over t < min α². Where equation A.11
    has a root, t = −φ/K. Where it has none, the maximum lies at the end, and this still finds it.
    """
    a, g = np.square(np.asarray(alpha, dtype=float)), np.square(np.asarray(gamma, dtype=float))
    weight = g * a
    high = a.min(axis=-1, keepdims=True)
    low = -np.sqrt(weight.sum(axis=-1, keepdims=True)) / k_mops
    for _ in range(_BISECTIONS):
        t = (low + high) / 2
        rising = (weight / (a - t) ** 2).sum(axis=-1, keepdims=True) < k_mops**2
        low, high = np.where(rising, t, low), np.where(rising, high, t)
    size = np.sqrt(np.maximum(low[..., 0] * (k_mops**2 - (g / (a - low)).sum(axis=-1)), 0))
    return np.asarray(np.where((g / a).sum(axis=-1) <= k_mops**2, size, -size))


def simple_k(k_mops: float, alpha_min: float, bias_ratios_squared: ArrayLike) -> Floats:
    """The margin of equation 7, from the sum of (μ/σ_B)². It is a bound only while it is positive."""
    return np.asarray(alpha_min * (k_mops - np.sqrt(bias_ratios_squared)))


def outside_polygon(k: Floats, satellites: int) -> Floats:
    """A bound on the probability outside the HPL's circle that needs only tails along one axis, for k ≥ 0.

    A polygon of m sides inside the k-sigma ellipse has a margin of k cos(π/m) in every direction. Moved
    by every possible bias it gains two sides for each satellite, and stays within the circle. An error
    that leaves it crosses one of its sides.
    """
    each_side = upper_tail(k[..., None] * np.cos(np.pi / _POLYGON_SIDES))
    return np.asarray(((_POLYGON_SIDES + 2 * satellites) * each_side).min(axis=-1))


@dataclass(frozen=True)
class Tail:
    """Turns a margin into a probability. A smaller margin never gives a smaller one."""

    shape: Literal["both_sides", "one_side", "radial", "polygon"]
    """Equation A.21, equation 7, or the probability outside a circle, by the ellipse or `outside_polygon`.

    The margin holds in every direction, so the k-sigma ellipse about the bias lies inside the circle
    whose radius is the HPL. A Gaussian in the plane leaves that ellipse with probability exp(−k²/2).
    """
    k_unbiased: float
    """The margin of the left tail, which is K α_min in equation A.20."""
    mass: float = 1.0
    """The product of the overbounds' total masses."""
    holds_below_mean: bool = True
    """False for overbounds that say nothing where the margin is negative."""
    satellites: int = 0
    """How many are in the solution. Only the polygon needs it."""

    def __call__(self, k: ArrayLike) -> Floats:
        margin = np.asarray(k, dtype=np.float64)
        if self.shape == "radial":
            probability = np.exp(-(margin**2) / 2)
        elif self.shape == "polygon":
            probability = outside_polygon(margin, self.satellites)
        else:
            probability = upper_tail(margin)
        if self.shape == "both_sides":
            probability = probability + np.minimum(probability, upper_tail(self.k_unbiased))
        if self.shape != "both_sides" or not self.holds_below_mean:
            probability = np.where(margin < 0, 1.0, probability)
        return np.minimum(np.maximum(self.mass * probability, LEAST_PROBABILITY), 1.0)
