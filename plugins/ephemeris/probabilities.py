"""The chain of probabilities in Gratton, Pramanik, Tang and Pervan, and the confidence in a count."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

PAPER = (
    "Gratton, Pramanik, Tang and Pervan, "
    "Ephemeris Failure Rate Analysis and its Impact on Category I LAAS Integrity"
)
DAYS_PER_YEAR = 365


def failure_rate_per_ephemeris(
    failures_per_year: float, fraction_in_view: float, ephemerides_per_day: float, satellites: int
) -> float:
    """FR, equation 4. The print omits the fraction in view, and its result includes it."""
    return failures_per_year * fraction_in_view / (DAYS_PER_YEAR * ephemerides_per_day * satellites)


def stored_failure(rate_per_ephemeris: float, ephemerides: float, satellites_in_view: int) -> float:
    """The first term of equation 10: one of the stored ephemerides was faulty."""
    return rate_per_ephemeris * ephemerides * satellites_in_view


def unseen_manoeuvre(
    manoeuvres_per_year: float, hazardous_fraction: float, exposure_days: float, satellites_in_view: int
) -> float:
    """The second term of equation 10: a satellite manoeuvred unseen after its ephemerides were stored."""
    return manoeuvres_per_year * exposure_days / DAYS_PER_YEAR * hazardous_fraction * satellites_in_view


@dataclass(frozen=True)
class Chain:
    """The terms of equation 2. P[C] is the failure rate (equation 5), and P[D] is 1 (equation 3)."""

    failure_rate: float
    stored_failure: float
    unseen_manoeuvre: float

    @property
    def hazardous_event(self) -> float:
        """P[A], equation 10. The sum is a union bound, so it stops at 1."""
        return min(self.stored_failure + self.unseen_manoeuvre, 1.0)

    def risk(self, missed_failure: float, missed_manoeuvre: float) -> float:
        """Equation 2, with a P[B] for each kind of event. With notices, both are P[MN]."""
        missed = self.stored_failure * missed_failure + self.unseen_manoeuvre * missed_manoeuvre
        return min(missed, max(missed_failure, missed_manoeuvre)) * self.failure_rate

    def tolerable_missed_notification(self, allocation: float) -> float:
        """Equation 11, which is printed with P[B] in place of P[C]."""
        return min(allocation / self.risk(1, 1), 1.0)


def rate_confidence(expected_failures: float, observed_failures: ArrayLike) -> NDArray[np.float64]:
    """One less equation 14: the chance of more failures than were seen, were the declared rate the true one.

    The printed sum stops one term short of the count observed, which overstates the confidence.
    """
    # Counts further than this from the mean hold less than 1e-100 of the probability.
    reach = 25 * math.sqrt(expected_failures) + 100
    counts = np.arange(max(int(expected_failures - reach), 0), int(expected_failures + reach))
    with np.errstate(divide="ignore"):
        logs = np.append(0, np.cumsum(np.log(expected_failures / counts[1:])))
    from_count = np.append(np.cumsum(np.exp(logs - logs.max())[::-1])[::-1], 0)
    return np.asarray(from_count[np.searchsorted(counts, observed_failures, side="right")] / from_count[0])


def least_expected_failures(confidence: float) -> float:
    """The shortest record that can reach a confidence, which it does if it holds no failure."""
    return -math.log1p(-confidence)
