"""One burn and one ground facility, as the numbers that the simulation needs."""

import math
from typing import NamedTuple

from overbound.core.gnss import EQUATORIAL_RADIUS_M, GM_M3_S2

EARTH_RADIUS_M = EQUATORIAL_RADIUS_M


class Scenario(NamedTuple):
    """A circular orbit, an impulse along its track, and the tests that watch it from a spherical Earth."""

    delta_v_m_s: float
    """Negative against the direction of flight."""
    radius_m: float
    inclination_rad: float
    mask_rad: float
    start_rad: float
    """The elevation from which the tests run."""
    range_m: float
    """The range discrepancy above which detection is credited."""
    range_rate_m_s: float
    horizon_s: float


class Motion(NamedTuple):
    """What follows from a scenario, and is the same for every site, node and burn position."""

    rate_rad_s: float
    new_rate_rad_s: float
    new_axis_m: float
    eccentricity: float
    """Negative where the burn is at the new orbit's apogee."""
    start_cosine: float
    """Of the angle at the Earth's centre between site and satellite, at the start elevation."""
    mask_cosine: float
    nearest_m: float
    """The site is never nearer than this to the line from the broadcast position to the true one."""
    gravity_gradient_s2: float
    """The most by which gravity changes per metre along that line."""


def motion(scenario: Scenario) -> Motion:
    radius_m = scenario.radius_m
    rate = math.sqrt(GM_M3_S2 / radius_m**3)
    new_axis_m = 1 / (2 / radius_m - (radius_m * rate + scenario.delta_v_m_s) ** 2 / GM_M3_S2)
    new_rate = math.sqrt(GM_M3_S2 / new_axis_m**3)
    eccentricity = 1 - radius_m / new_axis_m
    # The true anomaly stays within 3e of the mean anomaly.
    drift_rad = abs(new_rate - rate) * scenario.horizon_s + 3 * abs(eccentricity)
    lowest_m = min(radius_m, 2 * new_axis_m - radius_m) * math.cos(min(drift_rad, math.pi) / 2)
    if lowest_m <= 2 * EARTH_RADIUS_M:
        raise ValueError(
            f"a burn of {abs(scenario.delta_v_m_s):g} m/s moves the satellite {math.degrees(drift_rad):.0f}° "
            "along its orbit, which is too far to bound. Lower delta_v_m_s or horizon_hours"
        )
    return Motion(
        rate_rad_s=rate,
        new_rate_rad_s=new_rate,
        new_axis_m=new_axis_m,
        eccentricity=eccentricity,
        start_cosine=_central_cosine(scenario.start_rad, radius_m),
        mask_cosine=_central_cosine(scenario.mask_rad, radius_m),
        nearest_m=lowest_m - EARTH_RADIUS_M,
        gravity_gradient_s2=2 * GM_M3_S2 / lowest_m**3,
    )


def _central_cosine(elevation_rad: float, radius_m: float) -> float:
    return math.sin(elevation_rad + math.asin(EARTH_RADIUS_M / radius_m * math.cos(elevation_rad)))
