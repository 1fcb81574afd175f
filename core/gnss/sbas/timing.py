"""How often data must be sent, how long it lasts, and which message a receiver holds at an epoch.

The figures are those that gLAB takes from RTCA DO-229D, for a precision approach. Times are whole seconds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Indices, Mask

ARRIVAL_S = 2
"""A frame's last bit arrives 1.12 s after its first was sent, so it serves from the second epoch after."""
UDREI_INTERVAL_S, UDREI_TIMEOUT_S = 6, 12
INTERVAL_S = {1: 120, 7: 120, 9: 120, 10: 120, 12: 300, 17: 300, 18: 300, 25: 120, 26: 300, 27: 300, 28: 120}
TIMEOUT_S = {1: 600, 7: 240, 10: 240, 18: 1200, 25: 240, 26: 600, 27: 86_400, 28: 240}
# By the indicator of type 7. A fast correction must be sent twice within its time-out.
FAST_TIMEOUT_S = np.array([120, 120, 102, 90, 90, 78, 66, 54, 42, 30, 30, 18, 18, 18, 12, 12])
ACCELERATION_M_S2 = np.array([0, 5, 9, 12, 15, 20, 30, 45, 60, 90, 150, 210, 270, 330, 460, 580]) * 1e-5
BARRED_S = 60
"""For how long a receiver ignores a GEO after a type 0."""
MISSED_FRAMES = 4
"""After so many in a row, an alert may have been lost, and no satellite counts as monitored."""
NEVER_S = -(10**9)


def last_at(sent_s: Indices, time_s: Indices) -> Indices:
    """The index of the last of the sorted ``sent_s`` at or before each time, or -1."""
    return np.searchsorted(sent_s, time_s, side="right") - 1


def time_of(sent_s: Indices, index: Indices) -> Indices:
    """``sent_s[index]``, and long ago for -1."""
    return np.append(sent_s, NEVER_S)[index]


def matching_masks(
    sent_s: Indices, issue: Indices, mask_s: Indices, mask_issue: Indices, type: int
) -> Indices:
    """For each message, the index of the mask that gives it meaning, or -1.

    That is the last live mask with its issue of data, or else the next one within a time-out.
    """
    found = np.full(len(sent_s), -1)
    for value in np.unique(mask_issue):
        rows, masks = np.flatnonzero(issue == value), np.flatnonzero(mask_issue == value)
        before = last_at(mask_s[masks], sent_s[rows])
        for candidate in np.minimum(before + 1, len(masks) - 1), np.maximum(before, 0):
            near = np.abs(mask_s[masks[candidate]] - sent_s[rows]) <= TIMEOUT_S[type]
            found[rows[near]] = masks[candidate[near]]
    return found


@dataclass(frozen=True, eq=False)
class Epochs:
    """The sorted seconds at which a receiver is asked what it holds."""

    time_s: Indices
    erased_s: Indices
    """For each, when the last type 0 that has arrived was sent. Nothing from before it is held."""

    def __getitem__(self, index: Indices | slice) -> "Epochs":
        return Epochs(self.time_s[index], self.erased_s[index])

    def latest(self, sent_s: Indices) -> Indices:
        """The index of the last message that has arrived, or -1."""
        # There are fewer messages than epochs, so it is they that are looked up.
        first, stop = np.searchsorted(sent_s, self.time_s[[0, -1]] - ARRIVAL_S, side="right")
        edges = np.zeros(stop - first + 2, dtype=np.int64)
        edges[1:-1], edges[-1] = (
            np.searchsorted(self.time_s, sent_s[first:stop] + ARRIVAL_S),
            len(self.time_s),
        )
        return np.repeat(np.arange(first - 1, stop), edges[1:] - edges[:-1])

    def lasts(self, sent_s: Indices, timeout_s: ArrayLike) -> Mask:
        """Whether what was sent then, one for each epoch, has neither timed out nor been erased."""
        return (self.time_s - sent_s < np.add(timeout_s, ARRIVAL_S)) & (sent_s > self.erased_s)

    def held(self, sent_s: Indices, type: int) -> Indices:
        """The index of the last message of a type, or -1 where it no longer lasts."""
        index = self.latest(sent_s)
        return np.where(self.lasts(time_of(sent_s, index), TIMEOUT_S[type]), index, -1)
