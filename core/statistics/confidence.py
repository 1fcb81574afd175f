"""One-sided confidence limits."""


def share_upper_limit(events: int, trials: int, confidence: float) -> float:
    """The one-sided Clopper-Pearson limit on a probability."""
    from scipy.special import betaincinv

    return 1.0 if events == trials else float(betaincinv(events + 1, trials - events, confidence))


def count_upper_limit(observed: int, confidence: float) -> float:
    """The upper confidence limit on the mean of a Poisson count: about 3 for none seen, at 95%."""
    from scipy.special import gammaincinv

    return float(gammaincinv(observed + 1, confidence))
