"""The constants and error models of the SBAS MOPS (RTCA DO-229E)."""

from overbound.core.gnss.mops.constants import (
    APPROACH_S,
    GIVE_M,
    GIVE_VARIANCE_M2,
    K_HORIZONTAL,
    K_NON_PRECISION,
    K_VERTICAL,
    MASK_DEG,
    UDRE_M,
    UDRE_VARIANCE_M2,
    Givei,
    Udrei,
)
from overbound.core.gnss.mops.mt28 import delta_udre
from overbound.core.gnss.mops.sigmas import (
    IONO_FREE_GAIN,
    obliquity,
    obliquity_squared,
    sigma_air_m,
    sigma_trop_m,
    sigma_udre_m,
    sigma_uire_dual_m,
    sigma_uire_m,
    trop_variance_m2,
)

__all__ = [
    "APPROACH_S",
    "GIVE_M",
    "GIVE_VARIANCE_M2",
    "IONO_FREE_GAIN",
    "K_HORIZONTAL",
    "K_NON_PRECISION",
    "K_VERTICAL",
    "MASK_DEG",
    "UDRE_M",
    "UDRE_VARIANCE_M2",
    "Givei",
    "Udrei",
    "delta_udre",
    "obliquity",
    "obliquity_squared",
    "sigma_air_m",
    "sigma_trop_m",
    "sigma_udre_m",
    "sigma_uire_dual_m",
    "sigma_uire_m",
    "trop_variance_m2",
]
