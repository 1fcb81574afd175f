"""The least mean with which Gaussians of a given sigma bound some samples, by other tests than the pair."""

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats
from overbound.core.statistics.quantiles import ordered, reach_quantiles
from overbound.core.statistics.two_step import intermediate_tail, tail_limits

__all__ = ["least_tail_mean", "least_two_step_mean"]

_BISECTIONS = 20


def least_two_step_mean(
    samples: ArrayLike, sigma: float, *, allowance: ArrayLike = 0.0, excess_mass: float = 0.0
) -> float:
    """By the two-step bound. ``allowance`` is a further bias that each sample may have on either side."""
    return max(_least_centre(side, sigma, excess_mass) for side in _sides(samples, allowance))


def least_tail_mean(
    samples: ArrayLike, sigma: float, *, allowance: ArrayLike = 0.0, excess_mass: float = 0.0
) -> float:
    """With each Gaussian held only against the half of the samples on its own side.

    That is no overbound, but every overbound needs it: below this mean a tail is heavier than the Gaussian's.
    """
    sides = _sides(samples, allowance)
    z = reach_quantiles(sides[0].size, excess_mass)
    return max(0.0, *(float((side - sigma * z)[z >= 0].max()) for side in sides))


def _sides(samples: ArrayLike, allowance: ArrayLike) -> tuple[Floats, Floats]:
    values, bias = np.asarray(samples, dtype=np.float64), np.asarray(allowance, dtype=np.float64)
    return ordered(values - bias), ordered(-values - bias)


def _least_centre(values: Floats, sigma: float, excess_mass: float) -> float:
    """A point mass at the largest sample always serves, and a centre is returned only if it was seen to."""
    low, high = 0.0, max(float(values[-1]), 0.0)
    if values[0] == values[-1] or not high:
        return high
    for _ in range(_BISECTIONS):
        mean = (low + high) / 2
        holds = intermediate_tail(*tail_limits(values, mean, excess_mass), sigma) is not None
        low, high = (low, mean) if holds else (mean, high)
    return high
