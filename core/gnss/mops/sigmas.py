"""The terms of a satellite's broadcast sigma (RTCA DO-229E, appendices A and J)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss.constants import L1_MHZ, L5_MHZ
from overbound.core.gnss.mops.constants import GIVE_VARIANCE_M2, UDRE_VARIANCE_M2
from overbound.core.statistics.arrays import Floats

_EARTH_RADIUS_KM = 6378.1363
_SHELL_HEIGHT_KM = 350.0
_TROP_VERTICAL_SIGMA_M = 0.12

IONO_FREE_GAIN: float = (L1_MHZ**4 + L5_MHZ**4) ** 0.5 / (L1_MHZ**2 - L5_MHZ**2)
"""The factor by which the ionosphere-free L1/L5 combination multiplies the airborne sigma."""


def sigma_udre_m(udrei: ArrayLike) -> Floats:
    """The sigma of the clock and orbit corrections, before δUDRE."""
    return _sigma_by_index(UDRE_VARIANCE_M2, udrei, "UDREI")


def obliquity(elevation_deg: ArrayLike) -> Floats:
    """The ratio of slant to vertical delay through the thin ionospheric shell."""
    return np.asarray(np.sqrt(obliquity_squared(_sine(elevation_deg))))


def obliquity_squared(sine_elevation: Floats) -> Floats:
    """The square of `obliquity`, for loops that already have the sine of the elevation."""
    radii_squared = (_EARTH_RADIUS_KM / (_EARTH_RADIUS_KM + _SHELL_HEIGHT_KM)) ** 2
    return 1 / (1 - radii_squared * (1 - sine_elevation**2))


def sigma_uire_m(givei: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    """The slant ionospheric sigma of a single-frequency user, with one GIVEI around the pierce point."""
    return _sigma_by_index(GIVE_VARIANCE_M2, givei, "GIVEI") * obliquity(elevation_deg)


def sigma_uire_dual_m(elevation_deg: ArrayLike) -> Floats:
    """The ionospheric sigma that the ionosphere-free combination leaves."""
    return 40 / (261 + np.asarray(elevation_deg, dtype=np.float64) ** 2) + 0.018


def sigma_trop_m(elevation_deg: ArrayLike) -> Floats:
    """The sigma of the tropospheric correction."""
    return np.asarray(np.sqrt(trop_variance_m2(_sine(elevation_deg))))


def trop_variance_m2(sine_elevation: Floats) -> Floats:
    """The square of `sigma_trop_m`, for loops that already have the sine of the elevation."""
    return (_TROP_VERTICAL_SIGMA_M * 1.001) ** 2 / (0.002001 + sine_elevation**2)


def sigma_air_m(elevation_deg: ArrayLike, noise_m: ArrayLike) -> Floats:
    """The airborne sigma on one frequency: the receiver's noise, and the airframe's multipath."""
    multipath_m = 0.13 + 0.53 * np.exp(-np.asarray(elevation_deg, dtype=np.float64) / 10)
    return np.asarray(np.sqrt(np.asarray(noise_m, dtype=np.float64) ** 2 + multipath_m**2))


def _sine(degrees: ArrayLike) -> Floats:
    return np.sin(np.radians(np.asarray(degrees, dtype=np.float64)))


def _sigma_by_index(variance_m2: Sequence[float], index: ArrayLike, name: str) -> Floats:
    indices = np.asarray(index)
    # numpy would count a negative index from the end.
    if ((indices < 0) | (indices >= len(variance_m2))).any():
        raise ValueError(f"a {name} with a variance runs from 0 to {len(variance_m2) - 1}")
    return np.asarray(np.sqrt(variance_m2)[indices])
