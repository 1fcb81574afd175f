"""The threats that a search has simulated, and the worst of them."""

from dataclasses import dataclass

import numpy as np

from overbound.core.gnss import Floats, Indices
from overbound.plugins.deformation.parameters import Receiver

LOCKS = ("held", "any")
LAST_ROUNDS = 3
# A search has settled if its last rounds add no more than the simulation's accuracy and a share of the error.
ACCURACY_M = 0.02
_SETTLED = 0.05
TRIAL = np.dtype(
    [
        ("threat", float, 3),
        ("model", int),
        ("statistic", float),
        ("error_m", float, len(LOCKS)),
        ("receiver", int, len(LOCKS)),
        ("lost", bool),
    ]
)


@dataclass(frozen=True, eq=False)
class Search:
    """Every threat that was simulated, with its worst error over the receivers for each kind of lock."""

    receivers: tuple[Receiver, ...]
    trials: np.ndarray
    levels: Floats
    """Of the statistic. One is the least that is detected, and the last is infinite."""
    counts: list[int]
    """The number of trials before the first round, and after each."""

    def worst(self, lock: int, levels: Floats, count: int | None = None) -> Indices:
        return worst_under(self.trials[:count], lock, levels)

    def envelope_m(self, lock: int, levels: Floats, count: int | None = None) -> Floats:
        worst = self.worst(lock, levels, count)
        return np.where(worst < 0, 0.0, self.trials["error_m"][worst, lock])

    def still_rising_m(self, lock: int, levels: Floats) -> tuple[float, float] | None:
        """An error before and after the last rounds, unless the search has settled at all these levels."""
        now_m = self.envelope_m(lock, levels)
        before_m = self.envelope_m(lock, levels, self.counts[-1 - LAST_ROUNDS])
        excess_m = now_m - before_m * (1 + _SETTLED) - ACCURACY_M
        at = excess_m.argmax()
        return (before_m[at], now_m[at]) if excess_m[at] > 0 else None


def worst_under(trials: np.ndarray, lock: int, levels: Floats) -> Indices:
    """For each level, the trial with the largest error among those whose statistic is lower, or −1."""
    order = np.argsort(trials["statistic"], kind="stable")
    error_m = trials["error_m"][order, lock]
    leaders = np.maximum.accumulate(
        np.where(error_m == np.maximum.accumulate(error_m), np.arange(order.size), 0)
    )
    return np.asarray(np.append(-1, order[leaders])[np.searchsorted(trials["statistic"][order], levels)])
