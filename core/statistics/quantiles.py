"""Samples set against Gaussian quantiles, as on a q-q plot."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats
from overbound.core.statistics.gaussian import tail_quantile

# The share of samples within one sigma of a Gaussian's mean.
_ONE_SIGMA_SHARE = 0.6827
# A protection level is about K σ √N + N μ for N like errors. Where a bound can trade mean for sigma, it
# takes the trade that makes this least for a vertical K and twelve satellites.
_K_VERTICAL = 5.33
_SATELLITES = 12
MEAN_COST_IN_SIGMAS = _SATELLITES**0.5 / _K_VERTICAL


@dataclass(frozen=True)
class Overbound:
    """N(mean, sigma) bounds the errors on the right and N(−mean, sigma) on the left, in the samples' unit.

    A tail probability computed from N such bounds must be multiplied by (1 + excess_mass)^N.
    """

    mean: float
    sigma: float
    excess_mass: float = 0.0


def ordered(samples: ArrayLike) -> Floats:
    """The samples in rising order. There must be two or more, all finite."""
    values = np.sort(np.asarray(samples, dtype=np.float64), axis=None)
    if values.size < 2 or not np.isfinite(values[[0, -1]]).all():
        raise ValueError("an overbound needs at least two samples, all of them finite")
    return values


def reach_quantiles(count: int, excess_mass: float = 0.0) -> Floats:
    """For each ordered sample, the z whose upper tail (1 + excess_mass) Q(z) is the share at or above it.

    Without excess mass the first is −∞.
    """

    return tail_quantile(np.arange(count, 0, -1) / (count * (1 + excess_mass)))


def nominal_sigma(samples: ArrayLike) -> float:
    """The slope of a line fitted to the central 68% of the q-q plot: the sigma of most of the data."""

    values = ordered(samples)
    skip = int(values.size * (1 - _ONE_SIGMA_SHARE) / 2)
    core = slice(skip, values.size - skip)
    z = -tail_quantile((np.arange(values.size)[core] + 0.5) / values.size)
    return max(float(z @ values[core] / (z @ z)), 0.0)


def tail_sigma(samples: ArrayLike) -> float:
    """The least sigma for which N(0, sigma) exceeds every magnitude at least as often as the samples do.

    The smallest 68% of the magnitudes are left out, because near zero any bias would decide the ratio.
    It describes the tails, and does not by itself bound a sum of errors.
    """

    sizes = ordered(np.abs(np.asarray(samples)))
    first = int(sizes.size * _ONE_SIGMA_SHARE)
    share = np.arange(sizes.size - first, 0, -1) / sizes.size
    return float((sizes[first:] / tail_quantile(share / 2)).max())
