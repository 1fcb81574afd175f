"""The bounds that came before the time-varying MERR. They are shown for comparison, and judge nothing."""

from dataclasses import dataclass

import numpy as np

from overbound.core.gnss import Floats
from overbound.core.statistics import tail_quantile
from overbound.plugins.merr.risk import Protection
from overbound.plugins.merr.search import WorstSpans

_POINTS = 20_000
_BISECTIONS = 60


@dataclass(frozen=True)
class Static:
    """Zaugg's analysis, which takes the error to be proportional to the statistic and the RDT to be 0."""

    detectable: float
    """The minimum detectable event: the statistic from which the monitor alone meets the allocation."""
    merr_m: float
    """The error at that event, if the maximum-risk point just meets the allocation."""
    riskiest_statistic: float
    riskiest_error_m: float


def static_merr(protection: Protection) -> Static:
    detectable = minimum_detectable(protection)
    if not detectable:
        return Static(0.0, np.inf, 0.0, np.inf)
    statistic = np.linspace(0, detectable, _POINTS + 1)[1:]
    merr_m = protection.merr_m(statistic)
    at = int(np.argmin(merr_m / statistic))
    riskiest, error_m = float(statistic[at]), float(merr_m[at])
    return Static(detectable, detectable * error_m / riskiest, riskiest, error_m)


def minimum_detectable(protection: Protection) -> float:
    if protection.missed_detection(0.0) <= protection.allowed:
        return 0.0
    missed, detected = 0.0, protection.threshold + 40
    for _ in range(_BISECTIONS):
        middle = (missed + detected) / 2
        if protection.missed_detection(middle) > protection.allowed:
            missed = middle
        else:
            detected = middle
    return detected


def static_limits(static: Static, spans: WorstSpans, statistics: Floats) -> Floats:
    """Equation 25 for a MERR that is constant up to the minimum detectable event, and then infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        undetected = np.searchsorted(spans.statistic, static.detectable / statistics)
        limits = static.merr_m / spans.error[undetected - 1]
    return np.where((undetected > 0) & (static.detectable > 0), limits, np.inf)


def largest_inflation(protection: Protection) -> float:
    """The largest F of equation 1 for which the protection level meets the allocation with no monitor."""
    return (
        protection.k_ffmd / float(tail_quantile(protection.allowed / 2)) if protection.allowed < 1 else np.inf
    )
