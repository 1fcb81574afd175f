"""Ranges and their errors, as users of an SBAS had them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.products import Product
from overbound.core.gnss import Floats, Indices, Times

__all__ = ["MeasuredRanges", "Residuals"]


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasuredRanges(Product):
    """A row for each satellite that a precision approach could use, in order of time and satellite."""

    time: Times
    satellite: NDArray[np.str_]
    elevation_deg: Floats
    azimuth_deg: Floats
    sigma_m: Floats
    residual_m: Floats
    """The corrected pseudorange less the true range. It still holds the receiver's clock."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Residuals(Product):
    """What the corrections left of GPS clock and orbit errors: satellite by satellite, each in time order."""

    udrei: Indices
    residual_m: Floats
    delta_udre: Floats
    """The factor that was in force on the UDRE's sigma."""
