"""All-in-view protection levels for many geometries at once."""

import numpy as np

from overbound.core.gnss import EAST, NORTH, UP, Floats, Geometry, covariance_m2, gaussian_levels, projection


def sbas_levels(geometry: Geometry, k_vertical: float, k_horizontal: float) -> tuple[Floats, Floats]:
    """VPL and HPL in metres (RTCA DO-229, appendix J), infinite where there is no solution."""
    return gaussian_levels(covariance_m2(geometry), k_vertical, k_horizontal)


def bias_levels(
    geometry: Geometry, bias_m: Floats, k_vertical: float, k_horizontal: float
) -> tuple[Floats, Floats]:
    """VPL by equation 1, where each satellite's ``bias_m`` is α₂ URA + α₃, and an HPL of the same form.

    The paper has no HPL. Here each bias adds the whole length of its horizontal projection.
    """
    covariance = covariance_m2(geometry)
    vpl_m, hpl_m = gaussian_levels(covariance, k_vertical, k_horizontal)
    s = np.nan_to_num(projection(geometry, covariance), copy=False)
    return vpl_m + bias_m @ np.abs(s[UP]), hpl_m + bias_m @ np.sqrt(s[EAST] ** 2 + s[NORTH] ** 2)
