"""The range errors that the rules judge, whether they came from archives or from a table."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats, Mask, Times, Vehicle
from overbound.core.range_errors import RangeErrors

# 4.704 m over 2.4 m is exactly 1.96 URA, and must not count as above it for the sake of a last bit.
RATIO_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Series:
    """Evenly spaced epochs by satellites. The fields mean what those of `RangeErrors` do."""

    time: Times
    interval_s: float
    satellites: tuple[str, ...]
    state: NDArray[np.uint8]
    error_m: NDArray[np.floating[Any]]
    ura_m: NDArray[np.floating[Any]]
    vehicle: NDArray[np.uint16]
    vehicles: tuple[Vehicle, ...]
    eclipse: Mask | None
    archive: RangeErrors | None = None
    """The geometry, the outages and the time-scale offset, which a table does not have."""

    @classmethod
    def from_archive(cls, errors: RangeErrors) -> Self:
        return cls(
            errors.time,
            errors.interval_s,
            errors.satellites,
            errors.state,
            errors.error_m,
            errors.ura_m,
            errors.vehicle,
            errors.vehicles,
            errors.eclipse,
            errors,
        )

    def ratio(self, column: int, epochs: slice = slice(None)) -> Floats:
        """One satellite's error over URA, wherever it is known."""
        ratio: Floats = self.error_m[epochs, column].astype(float) / self.ura_m[epochs, column]
        return ratio.round(RATIO_DECIMALS)

    def time_at(self, epoch: int) -> np.datetime64:
        """The time of an epoch, which may lie outside the record."""
        time: np.datetime64 = self.time[0] + np.timedelta64(round(self.interval_s * 1e9) * int(epoch), "ns")
        return time

    def epoch_at(self, time: np.datetime64) -> int:
        """The epoch whose interval holds a time, which may lie outside the record."""
        return int((time - self.time[0]) // np.timedelta64(round(self.interval_s * 1e9), "ns"))
