"""Two-step Gaussian overbounds, after Blanch, Walter and Enge.

Step one finds a symmetric unimodal distribution that lies to the right of the samples. Step two finds
a Gaussian with the same centre whose tail lies above that one's. Both relations survive convolution,
so the Gaussians bound the tail of any weighted sum of independent errors, beyond the sum of the means.

The tail T(d) of a symmetric unimodal distribution, at a distance d from its centre, is convex. The
samples on the left and the Gaussian each put a ceiling on T, and the samples on the right a floor.
The best T is thus the greatest convex function under the ceilings, and no linear programme is needed.
"""

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats
from overbound.core.statistics.gaussian import upper_tail
from overbound.core.statistics.quantiles import MEAN_COST_IN_SIGMAS, Overbound, ordered

_NODES = 4096
# The nodes run this many times as far as the farthest sample, to leave the tail room to fall to zero.
_REACH = 2.5
_BISECTIONS = 16
# The centres tried, from the median: fine steps first, and in the end all the way to the largest sample.
_STEPS = np.concatenate([[0.0], np.geomspace(5e-4, 1.01, 48)])


def two_step_overbound(samples: ArrayLike, *, excess_mass: float = 0.0) -> Overbound:
    """One mean and one sigma that bound both sides.

    Without excess mass the mean is at least the distance from zero to the middle of the samples' range.
    An excess of 0.0025 lets the far end go, and costs a factor of 1.03 in the risk of twelve errors.
    """
    values = ordered(samples)
    sides = [two_step_right(side, excess_mass=excess_mass) for side in (values, -values)]
    return Overbound(max(0.0, *(s.mean for s in sides)), max(s.sigma for s in sides), excess_mass)


def two_step_right(samples: ArrayLike, *, excess_mass: float = 0.0) -> Overbound:
    """The bound on the right-hand side alone, whose mean may be negative.

    Of the centres tried it takes the one that gives the least protection level. Its sigma is never
    below the samples' own standard deviation.
    """
    values = ordered(samples)
    spread, median = float(values.std()), float(np.median(values))
    if values[0] == values[-1]:
        return Overbound(float(values[0]), 0.0, excess_mass)
    # A point mass at the largest sample is symmetric and unimodal, so this bound always holds.
    best = Overbound(float(values[-1]), spread, excess_mass)
    for mean in median + _STEPS * (values[-1] - median):
        worth_sigma = best.sigma + MEAN_COST_IN_SIGMAS * (best.mean - mean)
        if worth_sigma <= spread:
            break
        limits = tail_limits(values, mean, excess_mass)
        low, high = spread, float(worth_sigma)
        if intermediate_tail(*limits, high) is None:
            continue
        for _ in range(_BISECTIONS):
            sigma = (low * high) ** 0.5
            low, high = (sigma, high) if intermediate_tail(*limits, sigma) is None else (low, sigma)
        best = Overbound(float(mean), high, excess_mass)
    return best


def tail_limits(values: Floats, mean: float, excess_mass: float) -> tuple[Floats, Floats, Floats]:
    """Distances from the centre, and the floor and the ceiling that ordered samples put on T at each.

    Each node takes the stricter limit of its neighbour, so that the limits also hold between the nodes.
    """
    distance = np.linspace(0, _REACH * max(values[-1] - mean, mean - values[0]), _NODES)

    def above(points: Floats) -> Floats:
        return (values.size - np.searchsorted(values, points, "right")) / (values.size * (1 + excess_mass))

    floor = above(mean + np.maximum(distance - distance[1], 0))
    ceiling = 1 - above(mean - distance - distance[1])
    ceiling[-1] = 0.0
    return distance, floor, ceiling


def intermediate_tail(distance: Floats, floor: Floats, ceiling: Floats, sigma: float) -> Floats | None:
    """The tail of a symmetric unimodal distribution between the samples and the Gaussian, if there is one."""
    from scipy.optimize import isotonic_regression

    ceiling = np.minimum(ceiling, upper_tail((distance + distance[1]) / sigma))
    if (ceiling < floor).any():
        return None
    # Summing from the far end keeps the relative precision of small tail probabilities.
    rises = isotonic_regression(np.diff(ceiling[::-1])).x
    tail = np.concatenate([[0.0], np.cumsum(rises)])[::-1]
    return tail if (tail >= floor).all() else None
