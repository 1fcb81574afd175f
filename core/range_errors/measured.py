"""Whether each satellite's range errors were measured at all."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.statistics.repeats import copied_rows, frozen_rows
from overbound.core.statistics.support import weigh_series

__all__ = ["Doubts", "doubt_errors"]

_LEAST_REAL_RMS_M = 0.01
_TOO_GOOD = (
    "The range errors are under a centimetre, which no real broadcast achieves. Check that the precise "
    "orbits were not made from the broadcast ones, and that the errors are in metres."
)


@dataclass(frozen=True)
class Doubts:
    """Why some satellites' errors are no evidence."""

    by_satellite: Mapping[str, str]
    """Why a satellite's errors cannot show a pass."""
    cautions: tuple[str, ...]

    @property
    def gaps(self) -> tuple[str, ...]:
        """The same in one sentence or none, for whatever judges the satellites together."""
        if not self.by_satellite:
            return ()
        first, *others = self.by_satellite
        also = f" Nor were those of {', '.join(others)}." if others else ""
        return (f"{first}: {self.by_satellite[first]}{also}",)


def doubt_errors(errors_m: Mapping[str, NDArray[np.floating[Any]]], *, across: bool) -> Doubts:
    """From each satellite's samples in order of time. With ``across``, copies of another's are sought too."""
    errors_m = {satellite: own_m for satellite, own_m in errors_m.items() if own_m.size}
    if not errors_m:
        return Doubts({}, ())
    if across:
        ends = np.cumsum([own_m.size for own_m in errors_m.values()])[:-1]
        copies = np.split(copied_rows(np.concatenate(list(errors_m.values()), dtype=float)[:, None]), ends)
    else:
        copies = [copied_rows(own_m.astype(float)[:, None]) for own_m in errors_m.values()]
    doubts = {}
    for (satellite, own_m), copied in zip(errors_m.items(), copies, strict=True):
        # Weighing also estimates the correlation, which a long record cannot afford for every satellite.
        still = np.ptp(own_m) <= 1e-9 * np.abs(own_m).max() or frozen_rows(own_m.astype(float)).any()
        if still and (why := weigh_series(own_m, "range errors").unmeasured):
            doubts[satellite] = why
        elif copied.any():
            doubts[satellite] = (
                f"Of the range errors, {int(copied.sum()):,} are a copy of an earlier stretch or of another "
                "satellite's, so they were not measured."
            )
    largest_m = max(np.sqrt(np.mean(own_m.astype(float) ** 2)) for own_m in errors_m.values())
    return Doubts(doubts, (_TOO_GOOD,) if largest_m < _LEAST_REAL_RMS_M else ())
