"""Boxes of cases, which the searches halve until each is settled."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats


@dataclass(frozen=True)
class Boxes:
    """Corners in latitude, node and burn position: radians, or inclusive indices into a grid.

    A fourth column, if any, is the size of the burn as a share of the largest.
    """

    low: NDArray[Any]
    high: NDArray[Any]
    from_s: Floats
    """No case of the box is seen before this time."""

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, chosen: slice | NDArray[np.bool_]) -> "Boxes":
        return Boxes(self.low[chosen], self.high[chosen], self.from_s[chosen])

    @classmethod
    def joined(cls, parts: list["Boxes"]) -> "Boxes":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def batches(self, size: int) -> list["Boxes"]:
        return [self[start : start + size] for start in range(0, len(self), size)]

    def halved(self, sides_rad: Floats) -> "Boxes":
        """Each box cut across its longest side, and across any other that is nearly as long."""
        low, high, from_s = self.low, self.high, self.from_s
        indices = low.dtype.kind == "i"
        cuts = sides_rad > 0.6 * sides_rad.max(axis=1, keepdims=True)
        for axis in range(low.shape[1]):
            count, cut = len(low), np.flatnonzero(cuts[:, axis])
            low, high, from_s, cuts = (
                np.concatenate([each, each[cut]]) for each in (low, high, from_s, cuts)
            )
            total = low[cut, axis] + high[cut, axis]
            high[cut, axis] = total // 2 if indices else total / 2
            low[count:, axis] = high[cut, axis] + indices
        return Boxes(low, high, from_s)


def sides_rad(low_rad: Floats, high_rad: Floats) -> Floats:
    """The most by which each of the three angles moves the site from where the box's centre has it."""
    sides = (high_rad[:, :3] - low_rad[:, :3]) / 2
    sides[:, 1] *= np.cos(np.clip(0, low_rad[:, 0], high_rad[:, 0]))
    return sides


def spreads_rad(sides: Floats) -> Floats:
    """The most by which all three move it. Latitude and node move it at right angles."""
    spreads: Floats = np.hypot(sides[:, 0], sides[:, 1]) + sides[:, 2]
    return spreads
