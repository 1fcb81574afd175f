"""Message type 28: how a satellite's UDRE grows with the user's place (RTCA DO-229E, appendix A)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_SCALE_OFFSET = 5


def delta_udre(
    line_of_sight: ArrayLike, e: Sequence[float], scale_exponent: int, c_covariance: float = 0.0
) -> NDArray[np.float64]:
    """δUDRE = 2^(exponent − 5) (‖E I‖ + C_covariance), where I is the line of sight with a 1 appended.

    Args:
        line_of_sight: ECEF unit vectors from user to satellite, along the last axis.
        e: The ten elements of the upper triangle of E, row by row.
    """
    factor = np.zeros((4, 4))
    factor[np.triu_indices(4)] = e
    projected = np.asarray(line_of_sight, dtype=np.float64) @ factor[:, :3].T + factor[:, 3]
    scale = 2.0 ** (scale_exponent - _SCALE_OFFSET)
    return np.asarray(scale * (np.linalg.norm(projected, axis=-1) + c_covariance))
