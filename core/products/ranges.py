"""What a receiver at a known place measured."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.products import Product
from overbound.core.gnss import Floats, Times

__all__ = ["MeasuredRanges"]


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
