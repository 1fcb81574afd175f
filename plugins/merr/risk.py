"""The instantaneous risk and the error that it allows: equations 4 to 19 of Rife and Phelts.

The paper's Q is the Gaussian distribution function. Statistics here are in units of the monitor's sigma.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss import Floats
from overbound.core.statistics import tail_quantile, upper_tail

PAPER = (
    "Rife and Phelts, Formulation of a Time-Varying Maximum Allowable Error for Ground-Based "
    "Augmentation Systems"
)
_LOST_IN_ROUNDING = 1e-13
_LAST_EXPONENT = 38


def k_ffmd(p_ffmd: float) -> float:
    """Equation 4."""
    return float(tail_quantile(p_ffmd / 2))


def false_alarm(threshold: float) -> float:
    """The probability that one fault-free test is beyond the threshold, on either side."""
    return float(2 * upper_tail(threshold))


@dataclass(frozen=True)
class Protection:
    """A protection level and a monitor, with the risk that they may leave once the fault has occurred."""

    k_ffmd: float
    sigma_min_m: float
    threshold: float
    allowed: float
    """The allocation over the prior."""

    def missed_detection(self, statistic: ArrayLike) -> Floats:
        """Equation 19. It falls as the statistic's magnitude grows."""
        bias = np.asarray(np.abs(statistic))
        missed = upper_tail(bias - self.threshold)
        # The second tail is at most exp(−2 × bias × threshold) of the first.
        both = bias < _LAST_EXPONENT / (2 * self.threshold)
        missed[both] -= upper_tail(bias[both] + self.threshold)
        return missed

    def exceedance(self, error_m: ArrayLike) -> Floats:
        """Equation 10, in the worst geometry of equation 13."""
        bias = np.abs(error_m) / self.sigma_min_m
        return upper_tail(self.k_ffmd - bias) + upper_tail(self.k_ffmd + bias)

    def merr_m(self, statistic: ArrayLike) -> Floats:
        """Equations 16, 11 and 14: infinite once the monitor alone suffices, and 0 if no error is allowed.

        Equation 11 drops the far tail. Here it is taken off the allowance, at a bias no larger than the
        answer, so that the result stays on the safe side.
        """
        with np.errstate(divide="ignore", over="ignore"):
            p_pl = self.allowed / self.missed_detection(statistic)
        # No answer is below that for a monitor that always misses. Its far tail is mostly lost in rounding.
        far = self._far_tail(self._bias(self.allowed, self._far_tail(0.0)))
        if far > _LOST_IN_ROUNDING * self.allowed:
            far = self._far_tail(self._bias(p_pl, self._far_tail(0.0)))
        return np.where(p_pl >= 1, np.inf, self._bias(p_pl, far) * self.sigma_min_m)

    def _far_tail(self, bias: Floats | float) -> Floats:
        return upper_tail(self.k_ffmd + bias)

    def _bias(self, p_pl: Floats | float, far_tail: Floats) -> Floats:
        return np.maximum(self.k_ffmd - tail_quantile(p_pl - far_tail), 0.0)
