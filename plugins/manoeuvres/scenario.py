"""Burns in one direction and one ground facility, as the numbers that the simulation needs."""

import math
from typing import NamedTuple

from overbound.core.gnss import EQUATORIAL_RADIUS_M, GM_M3_S2

EARTH_RADIUS_M = EQUATORIAL_RADIUS_M
SLOW_BURN_M_S = 0.1
"""A smaller burn takes hours to build an error of kilometres, and can hide for a whole pass."""


class Scenario(NamedTuple):
    """A circular orbit, an impulse along its track, and the tests that watch it from a spherical Earth."""

    delta_v_m_s: float
    """The largest burn. It is negative against the direction of flight."""
    radius_m: float
    inclination_rad: float
    mask_rad: float
    start_rad: float
    """The elevation from which the tests run."""
    range_m: float
    """The range discrepancy above which detection is credited."""
    range_rate_m_s: float
    horizon_s: float
    least_share: float = 1.0
    """Every size from this share of the largest burn up to the whole of it may be flown."""

    @property
    def sizes_m_s(self) -> tuple[float, float]:
        """The least and the largest, without their sign."""
        return round(self.least_share * abs(self.delta_v_m_s), 12), abs(self.delta_v_m_s)

    @property
    def is_slow_range(self) -> bool:
        return self.least_share < 1 and abs(self.delta_v_m_s) <= SLOW_BURN_M_S

    def only(self, share: float) -> "Scenario":
        """The one burn that is this share of the largest."""
        return self._replace(delta_v_m_s=share * self.delta_v_m_s, least_share=1.0)


class Motion(NamedTuple):
    """What follows from a scenario, and is the same for every site, node and burn position.

    The last two fields also hold for any smaller burn.
    """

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


def orbit_after(radius_m: float, delta_v_m_s: float) -> tuple[float, float, float]:
    """The mean motion, semi-major axis and signed eccentricity that a burn gives a circular orbit."""
    axis_m = 1 / (2 / radius_m - (math.sqrt(GM_M3_S2 / radius_m) + delta_v_m_s) ** 2 / GM_M3_S2)
    return math.sqrt(GM_M3_S2 / axis_m**3), axis_m, 1 - radius_m / axis_m


def motion(scenario: Scenario) -> Motion:
    radius_m = scenario.radius_m
    rate = math.sqrt(GM_M3_S2 / radius_m**3)
    new_rate, new_axis_m, eccentricity = orbit_after(radius_m, scenario.delta_v_m_s)
    # The true anomaly stays within 3e of the mean anomaly.
    drift_rad = abs(new_rate - rate) * scenario.horizon_s + 3 * abs(eccentricity)
    lowest_m = min(radius_m, 2 * new_axis_m - radius_m) * math.cos(min(drift_rad, math.pi) / 2)
    if lowest_m <= 2 * EARTH_RADIUS_M:
        raise ValueError(
            f"a burn of {abs(scenario.delta_v_m_s):g} m/s moves the satellite {math.degrees(drift_rad):.0f}° "
            "along its orbit, which is too far to bound. Lower the largest burn or horizon_hours"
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
