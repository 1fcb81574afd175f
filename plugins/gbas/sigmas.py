"""The terms of a corrected range's sigma, and the range error that a front causes."""

import math

import numpy as np

from overbound.core.gnss import Floats
from overbound.core.gnss.mops import obliquity, sigma_air_m
from overbound.plugins.gbas.parameters import Airborne, Approach, Gbas

# A curve is floor + extra × exp(−elevation / decay), in metres and degrees.
_RECEIVER_CURVES = {"GAD-A": (0.5, 1.65, 14.3), "GAD-B": (0.16, 1.07, 15.5), "GAD-C": (0.15, 0.84, 15.5)}
_COMMON_M = {"GAD-A": 0.08, "GAD-B": 0.08, "GAD-C": 0.04}
_GAD_C_LEVEL_TO_DEG, _GAD_C_LEVEL_M = 35.0, 0.24
_NOISE_CURVES = {"AAD-A": (0.15, 0.43, 6.9), "AAD-B": (0.11, 0.13, 4.0)}
MM_PER_KM = 1e-6


def sigma_ground_m(case: Gbas, elevation_deg: Floats) -> Floats:
    """σ_gnd as it is broadcast: the station's own curve, or that of its designator (Annex 10, Table B-74)."""
    if case.ground is None:
        knots_deg, sigmas_m = zip(
            *((row.elevation_deg, row.sigma_m) for row in case.ground_curve), strict=True
        )
        return np.asarray(np.interp(elevation_deg, knots_deg, sigmas_m))
    receiver_m = _curve_m(elevation_deg, *_RECEIVER_CURVES[case.ground])
    if case.ground == "GAD-C":
        receiver_m = np.where(elevation_deg <= _GAD_C_LEVEL_TO_DEG, _GAD_C_LEVEL_M, receiver_m)
    return np.asarray(np.sqrt(receiver_m**2 / case.receivers + _COMMON_M[case.ground] ** 2))


def fixed_variance_m2(case: Gbas, approach: Approach, user: Airborne, elevation_deg: Floats) -> Floats:
    """σ_gnd² + σ_air² + σ_tropo²: all that screening leaves alone."""
    air_m = sigma_air_m(elevation_deg, _curve_m(elevation_deg, *_NOISE_CURVES[user]))
    layer_m = -case.scale_height_m * math.expm1(-approach.height_m / case.scale_height_m)
    zenith_m = case.refractivity_sigma * 1e-6 * layer_m
    troposphere_m2 = zenith_m**2 / (0.002 + np.sin(np.radians(elevation_deg)) ** 2)
    return np.asarray(sigma_ground_m(case, elevation_deg) ** 2 + air_m**2 + troposphere_m2)


def sigma_iono_per_vig_m(case: Gbas, approach: Approach, elevation_deg: Floats) -> Floats:
    """σ_iono for each mm/km of σ_vig: F (x + 2τv)."""
    return obliquity(elevation_deg) * MM_PER_KM * _smoothed_distance_m(case, approach)


def range_variance_m2(
    case: Gbas, approach: Approach, user: Airborne, elevation_deg: Floats, sigma_vig: Floats | float
) -> Floats:
    ionosphere_m = sigma_vig * sigma_iono_per_vig_m(case, approach, elevation_deg)
    return fixed_variance_m2(case, approach, user, elevation_deg) + ionosphere_m**2


def front_error_m(case: Gbas, approach: Approach, elevation_deg: Floats) -> Floats:
    """ε, the largest differential range error of a front.

    A standing front gives g (x + 2τv). A moving one also drives code and carrier apart at the station, which
    can double the part g x, and the front's whole delay with it.
    """
    threat = case.ionosphere
    knots_deg, gradients = zip(*((row.elevation_deg, row.mm_per_km) for row in threat.gradient), strict=True)
    gradient = MM_PER_KM * np.interp(elevation_deg, knots_deg, gradients)
    distance_m, most_m = _smoothed_distance_m(case, approach), threat.largest_delay_m
    if threat.fronts == "moving":
        distance_m, most_m = distance_m + approach.distance_m, 2 * most_m
    return np.asarray(np.minimum(gradient * distance_m, most_m))


def _smoothed_distance_m(case: Gbas, approach: Approach) -> float:
    return approach.distance_m + 2 * case.smoothing_s * approach.speed_m_per_s


def _curve_m(elevation_deg: Floats, floor_m: float, extra_m: float, decay_deg: float) -> Floats:
    return floor_m + extra_m * np.exp(-elevation_deg / decay_deg)
