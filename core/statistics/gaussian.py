"""The tail of the standard Gaussian. scipy is imported late, since it costs start-up time."""

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats


def upper_tail(z: ArrayLike) -> Floats:
    """Q(z), the probability that a standard Gaussian exceeds z."""
    from scipy.special import ndtr

    return np.asarray(ndtr(-np.asarray(z, dtype=np.float64)))


def log_upper_tail(z: ArrayLike) -> Floats:
    """ln Q(z), which does not underflow."""
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr(-np.asarray(z, dtype=np.float64)))


def tail_quantile(tail: ArrayLike) -> Floats:
    """The inverse of `upper_tail`: negative above one half, and minus infinity from 1 on."""
    from scipy.special import ndtri

    return np.asarray(-ndtri(np.clip(tail, 0.0, 1.0)))
