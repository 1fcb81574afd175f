"""The messages that name satellites by their slots in a mask, sorted out by PRN."""

import numpy as np

from overbound.core.gnss.sbas import messages
from overbound.core.gnss.sbas.fast import own_corrections, own_udreis
from overbound.core.gnss.sbas.frames import Frames
from overbound.core.gnss.sbas.messages import NOT_MONITORED, SLOTS, Fields, select
from overbound.core.gnss.sbas.timing import FAST_TIMEOUT_S, NEVER_S, matching_masks
from overbound.core.statistics.arrays import Indices


class SlotTables:
    """Each row of a table has the index of the ``mask`` that gives its slots their meaning, or -1."""

    def __init__(self, frames: Frames) -> None:
        self.masks = messages.satellite_masks(frames)
        # The last row answers for a message that has no mask.
        self.slot = np.pad(self.masks["slot"], ((0, 1), (0, 0)), constant_values=-1)
        self.integrity = messages.integrity_messages(frames)
        self.fast = self._with_masks(messages.fast_corrections(frames))
        self.long_term = self._with_masks(messages.long_term_corrections(frames))
        self.covariances = self._with_masks(messages.covariances(frames))
        self.factors = factors = self._with_masks(messages.degradation_factors(frames))
        filled = np.arange(SLOTS) <= self.slot[factors["mask"]].max(axis=1)[:, None]
        # gLAB limits a rate by the shortest time-out of all the satellites, and MAAST by each one's own.
        factors["shortest_s"] = FAST_TIMEOUT_S[(factors["indicator"] * filled).max(axis=1)]

    @property
    def prns(self) -> list[int]:
        """Those in any mask."""
        return np.flatnonzero((self.slot >= 0).any(axis=0)).tolist()

    def rows_of(self, table: Fields, prn: int) -> Indices:
        """Of the long-term corrections or the covariances."""
        return np.flatnonzero(table["slot"] == self.slot[:, prn][table["mask"]])

    def fast_of(self, prn: int, lost_s: Indices | None = None) -> tuple[Fields, Fields]:
        """A satellite's fast corrections, and its UDREIs. At ``lost_s`` it is taken as not monitored.

        Both begin with a row from long ago, as not monitored, so that there is always a latest one.
        """
        own = own_corrections(self.fast, self.slot[:, prn][self.fast["mask"]])
        first = {"sent_s": 2 * NEVER_S, "udrei": NOT_MONITORED}
        own = {name: np.append(first.get(name, 0), column) for name, column in own.items()}
        return own, own_udreis(own, self.integrity, own["sent_s"][:0] if lost_s is None else lost_s)

    def factors_of(self, prn: int) -> Fields:
        slot = self.slot[:, prn][self.factors["mask"]]
        own = {name: self.factors[name] for name in ("sent_s", "iodp", "latency_s", "shortest_s")}
        return select(own | {"indicator": self.factors["indicator"][np.arange(len(slot)), slot]}, slot >= 0)

    def _with_masks(self, table: Fields) -> Fields:
        masks = self.masks["sent_s"], self.masks["iodp"]
        return table | {"mask": matching_masks(table["sent_s"], table["iodp"], *masks, 1)}
