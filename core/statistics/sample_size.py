"""How much a correlated record can say about a tail."""

import math

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats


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
    from scipy import fft

    if np.nanmin(values) == np.nanmax(values):
        return float(values.size)
    centred = np.nan_to_num(values - np.nanmean(values))
    length = fft.next_fast_len(2 * values.size, real=True)
    covariance = fft.irfft(np.abs(fft.rfft(centred, length)) ** 2, length)[: values.size]
    # A lag at which gaps leave no pairs has a covariance of zero, up to rounding, and must not end the sum.
    last = int(np.argmax(covariance < -1e-9 * covariance[0]))
    return float(1 + 2 * covariance[1:last].sum() / covariance[0])
