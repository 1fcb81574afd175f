"""One-sided confidence limits on shares, counts and sigmas."""

import math


def share_upper_limit(events: float, trials: float, confidence: float) -> float:
    """The one-sided Clopper-Pearson limit on a probability."""
    from scipy.special import betaincinv

    return 1.0 if events >= trials else float(betaincinv(events + 1, trials - events, confidence))


def share_lower_limit(events: float, trials: float, confidence: float) -> float:
    """The Clopper-Pearson limit on the other side: 0 for none seen."""
    from scipy.special import betaincinv

    return 0.0 if events <= 0 else float(betaincinv(events, trials - events + 1, 1 - confidence))


def count_upper_limit(observed: float, confidence: float) -> float:
    """The upper confidence limit on the mean of a Poisson count: about 3 for none seen, at 95%."""
    from scipy.special import gammaincinv

    return float(gammaincinv(observed + 1, confidence))


def count_lower_limit(observed: float, confidence: float) -> float:
    """The lower one: about 0.05 for one seen, at 95%."""
    from scipy.special import gammaincinv

    return 0.0 if observed <= 0 else float(gammaincinv(observed, 1 - confidence))


def sigma_inflation(independent: float, confidence: float = 0.99) -> float:
    """What turns a Gaussian sigma, fitted to so many independent samples, into its upper confidence limit.

    It is √((n − 1) / χ²), with χ² the lower quantile for n − 1 degrees of freedom, and never below 1.
    """
    from scipy.special import gammaincinv

    if independent < 2:
        return math.inf
    half_freedom = (independent - 1) / 2
    return max(math.sqrt(half_freedom / float(gammaincinv(half_freedom, 1 - confidence))), 1.0)
