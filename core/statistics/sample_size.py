"""How much a correlated record can say about a tail."""

import math

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats

_MOST_INTERLEAVED = 64


def independent_samples(series: ArrayLike) -> float:
    """How many independent samples an evenly spaced series is worth. NaN marks a gap.

    It is the count divided by the integrated autocorrelation time, of the values or of their
    magnitudes, whichever is longer. A record shorter than its correlation time looks better than it is.
    """
    values = np.asarray(series, dtype=np.float64)
    count = int(np.isfinite(values).sum())
    if count < 2:
        return float(count)
    return max(count / max(_correlation_steps(values), _correlation_steps(np.abs(values))), 1.0)


def supported_tail(independent: float, confidence: float = 0.95) -> float:
    """The least probability that so many samples can vouch for: about 3/n, at 95% confidence.

    An event this likely could have gone unseen in all of them, with probability 1 − confidence.
    """
    return -math.expm1(math.log1p(-confidence) / independent) if independent > 0 else 1.0


def _correlation_steps(values: Floats) -> float:
    """1 + 2 Σ ρ(lag), summed until the autocorrelation first falls to zero."""
    if np.nanmin(values) == np.nanmax(values):
        return float(values.size)
    centred = np.nan_to_num(values - np.nanmean(values))
    length = min(factor << (2 * values.size // factor).bit_length() for factor in (1, 3, 5))
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, length)) ** 2, length)[: values.size]
    # A lag at which gaps leave no pairs has a covariance of zero, up to rounding, and must not end the sum.
    last = int(np.argmax(covariance < -1e-9 * covariance[0]))
    correlation = covariance / covariance[0]
    return max(float(1 + 2 * correlation[1:last].sum()), _interleaved_steps(correlation))


def _interleaved_steps(correlation: Floats) -> float:
    """The same sum for rows that take several series in turn, whose neighbours look independent."""
    near = correlation[1 : _MOST_INTERLEAVED + 1]
    if near.max() - near[0] < max(0.2, 6 / math.sqrt(correlation.size)):
        return 1.0
    own = correlation[:: int(near.argmax()) + 1]
    return float(1 + 2 * own[1 : int(np.argmax(np.append(own, -1) < 0))].sum())
