"""What monitoring the signal in space gives to other families."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.products import Product
from overbound.core.gnss import Floats, Mask
from overbound.core.gnss.errors import RangeErrors, State
from overbound.core.gnss.records import Vehicle
from overbound.core.gnss.timescales import Times

# 4.704 m over 2.4 m is exactly 1.96 URA, and must not count as above it for the sake of a last bit.
RATIO_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class RangeErrorSeries(Product):
    """Evenly spaced epochs by satellites, from archives or a table. The fields are those of `RangeErrors`.

    A sample counts only where it is `usable`. Time that is `unobserved` may hide any error.
    """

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

    @property
    def usable(self) -> Mask:
        return np.asarray(self.state == State.USABLE)

    @property
    def unobserved(self) -> Mask:
        """Healthy time with no truth, and time with no broadcast record."""
        return self.state >= State.NO_BROADCAST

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


@dataclass(frozen=True, kw_only=True, eq=False)
class Alphas(Product):
    """Each satellite's error is bounded by Gaussians of sigma α₁ URA and mean ±(α₂ URA + α₃)."""

    alpha1: float
    alpha2: float
    alpha3_m: float
    systems: frozenset[str]
    """The RINEX letters of the constellations for which that was shown."""
    least_ura_m: float
    """The smallest URA among the samples."""
