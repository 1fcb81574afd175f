"""Error budgets (Tables 2.1 to 2.3) and confidence bounds (Table 2.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from overbound.core.statistics import log_upper_tail, upper_tail

Distribution: TypeAlias = Literal["gaussian", "two_point", "uniform"]


@dataclass(frozen=True)
class RangeError:
    """The user equivalent range error, one sigma."""

    bias_m: float
    random_m: float
    total_m: float
    filtered_m: float


def range_error(
    bias_m: Sequence[float], random_m: Sequence[float], filtered_random_m: float | None
) -> RangeError:
    """The root sum of squares of independent terms. Filtering reduces only their random parts."""
    bias, random = math.hypot(*bias_m), math.hypot(*random_m)
    left = random if filtered_random_m is None else filtered_random_m
    return RangeError(bias, random, math.hypot(bias, random), math.hypot(bias, left))


def exceedance(x: float, distribution: Distribution, a: float) -> float:
    """P(|error| > x) for the densities of equations 2.6, 2.9 and 2.10, with x and a in sigmas."""
    if distribution == "gaussian":
        return 2 * _tail(x)
    if distribution == "two_point":
        return _tail(x - a) + _tail(x + a)
    return (_tail_integral(x - a) - _tail_integral(x + a)) / a


def confidence_bound(probability: float, distribution: Distribution, a: float = 1.0) -> float:
    """κ(Pr), in sigmas: the error is beyond ±κ with this probability. Bisection keeps the safe end."""
    low, high = 0.0, a + 40
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if exceedance(middle, distribution, a) > probability else (low, middle)
    return high


def position_bound(probability: float, distribution: Distribution, a: float, *, radial: bool) -> float:
    """κ for a position error, in units of DOP × σ, where each range has the distribution. Any geometry.

    The added errors, weighted to a unit norm, sum to a t with E exp(λt) ≤ exp(λ²v/2), where v is a², or a²/3
    if they are uniform. ln Q is concave, so its tangent at any u, of slope −λ, gives
    P(error > x) = E Q(x − t) ≤ Q(u) exp(λ(u − x) + λ²v/2).

    A radial error squared is a weighted mean of two such errors squared, and Chernoff's bound on that is
    z exp((1 − z²)/2), at z sigmas of √(1 + v).
    """
    if distribution == "gaussian":
        return confidence_bound(probability, distribution)
    variance = a**2 if distribution == "two_point" else a**2 / 3
    if radial:
        # The iteration falls towards its root, so every step is on the safe side.
        z = 40.0
        for _ in range(30):
            z = math.sqrt(1 + 2 * math.log(z / probability))
        return z * math.sqrt(1 + variance)
    u = np.linspace(-5, 25, 3001)
    log_tail = log_upper_tail(u)
    slope = np.exp(-(u**2) / 2 - log_tail) / math.sqrt(2 * math.pi)
    return float((u + slope * variance / 2 + (log_tail - math.log(probability / 2)) / slope).min())


def _tail(x: float) -> float:
    return float(upper_tail(x))


def _tail_integral(x: float) -> float:
    """The integral of Q from x to infinity."""
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi) - x * _tail(x)
