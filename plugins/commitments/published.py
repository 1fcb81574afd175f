"""Figures of the two documents that the family reproduces."""

from functools import partial

import numpy as np

from overbound.core import Published
from overbound.core.gnss import GPS_RADIUS_M
from overbound.plugins.commitments.footprints import Footprints
from overbound.plugins.commitments.judging import GALILEO, GPS

_GALILEO_RADIUS_M = 29_599_801.0


def _rms_m(radius_m: float, mask_deg: float, orbit_error_m: tuple[float, float, float]) -> float:
    position_m = np.array([[radius_m, 0.0, 0.0]])
    return float(Footprints.of(np.array([orbit_error_m]), np.zeros(1), position_m, mask_deg).rms_m()[0])


PUBLISHED = [
    Published(
        name=f"{system}'s global range error from a metre of {what} orbit error",
        source=source,
        value=value,
        tolerance=0.001,
        unit="m",
        compute=partial(_rms_m, radius_m, mask_deg, error_m),
    )
    for system, source, radius_m, mask_deg, values in (
        ("GPS", f"{GPS}, equation A-1", GPS_RADIUS_M, 2, (0.980, 0.141)),
        ("Galileo", f"{GALILEO}, section C.4.3.2", _GALILEO_RADIUS_M, 5, (0.96910**0.5, 0.01545**0.5)),
    )
    for what, error_m, value in zip(("radial", "cross-track"), ((1, 0, 0), (0, 1, 0)), values, strict=True)
]
