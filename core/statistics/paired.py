"""Paired overbounds: the samples' distribution lies between those of N(−μ, σ) and N(μ, σ).

The idea is from Rife, Pullen, Enge and Pervan, Paired Overbounding for Nonideal LAAS and WAAS Error
Distributions, as Walter, Blanch and Enge apply it in Evaluation of Signal in Space Error Bounds to
Support Aviation Integrity.

Beyond its own extremes a sample has no mass and a Gaussian has some, so no finite sample meets a pair
everywhere. The right-hand Gaussian is therefore not held against the single lowest sample, nor the
left-hand one against the single highest. The ends that carry risk are tested in full: each extreme
has a share of 1/n against the Gaussian on its own side. With excess mass every sample is tested.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats
from overbound.core.statistics.quantiles import MEAN_COST_IN_SIGMAS, Overbound, ordered, reach_quantiles

_BISECTIONS = 50


def least_paired_mean(
    samples: ArrayLike, max_sigma: float, *, allowance: ArrayLike = 0.0, excess_mass: float = 0.0
) -> Overbound:
    """The pair with the least mean, among those whose sigma is at most ``max_sigma``.

    A narrower pair counts, because its tails beyond the mean lie under those of the wider one.
    ``allowance`` is a further bias that each sample may have on either side. The mean is never negative.
    """
    values = np.asarray(samples, dtype=np.float64)
    bias = np.asarray(allowance, dtype=np.float64)
    reach, z = _constraints(ordered(values - bias), ordered(-values - bias), excess_mass)
    return _cheapest(reach, z, 0.0, max_sigma, lambda mean_slope: mean_slope, excess_mass)


def paired_overbound(samples: ArrayLike, *, excess_mass: float = 0.0) -> Overbound:
    """The pair that gives the least protection level, and is no narrower than the samples' own spread."""
    values = ordered(samples)
    reach, z = _constraints(values, -values[::-1], excess_mass)
    widest = max(float(values.std()), float(np.abs(values).max()))
    return _cheapest(
        reach, z, float(values.std()), widest, lambda slope: MEAN_COST_IN_SIGMAS * slope + 1, excess_mass
    )


def _constraints(right: Floats, left: Floats, excess_mass: float) -> tuple[Floats, Floats]:
    """The pair holds if and only if reach ≤ μ + σ z in every row."""
    z = reach_quantiles(right.size, excess_mass)
    tested = np.isfinite(z)
    return np.maximum(right, left)[tested], z[tested]


def _cheapest(
    reach: Floats, z: Floats, low: float, high: float, cost_slope: Callable[[float], float], excess: float
) -> Overbound:
    """The least mean is convex in sigma, so bisect on the slope of the cost. Any sigma gives a true pair."""
    for _ in range(_BISECTIONS):
        sigma = (low + high) / 2
        binding = np.argmax(reach - sigma * z)
        low, high = (sigma, high) if cost_slope(-z[binding]) < 0 else (low, sigma)
    return Overbound(max(float((reach - high * z).max()), 0.0), high, excess)
