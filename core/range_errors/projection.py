"""From orbit and clock errors to what a user sees."""

import numpy as np

from overbound.core.gnss.constants import EQUATORIAL_RADIUS_M
from overbound.core.gnss.orbits.sun import dot
from overbound.core.statistics.arrays import Floats, Mask

FEWEST_SATELLITES = 3
"""With fewer, the median follows one satellite's error, and would remove it."""


def time_scale_offset_m(radial_less_clock_m: Floats, usable: Mask) -> Floats:
    """At each epoch, the median over the usable satellites. NaN where they are too few."""
    count = usable.sum(axis=1)
    enough = np.flatnonzero(count >= FEWEST_SATELLITES)
    ordered_m = np.sort(np.where(usable, radial_less_clock_m, np.inf), axis=1)
    offset_m = np.full(len(usable), np.nan)
    offset_m[enough] = (
        ordered_m[enough, (count[enough] - 1) // 2] + ordered_m[enough, count[enough] // 2]
    ) / 2
    return offset_m


def radial_error_m(orbit_error_m: Floats, position_m: Floats) -> Floats:
    return dot(orbit_error_m, position_m) / np.sqrt(dot(position_m, position_m))


def maximum_projected_error_m(orbit_error_m: Floats, clock_error_m: Floats, position_m: Floats) -> Floats:
    """The range error of largest magnitude, with its sign, over the footprint down to 0° elevation.

    At an angle θ from nadir, in the plane of the orbit error, the error is R cos θ + H sin θ − clock.
    Its extremes lie at the edges of the footprint, or where the orbit error points at a user.
    """
    radial_m, square_m2 = radial_error_m(orbit_error_m, position_m), dot(orbit_error_m, orbit_error_m)
    length_m, level_m = np.sqrt(square_m2), np.sqrt(np.abs(square_m2 - radial_m * radial_m))
    sin_edge = np.minimum(EQUATORIAL_RADIUS_M / np.sqrt(dot(position_m, position_m)), 1)
    cos_edge = np.sqrt(1 - sin_edge * sin_edge)
    middle_m, swing_m, aimed_m = radial_m * cos_edge, level_m * sin_edge, length_m * cos_edge
    highest_m = np.where(radial_m >= aimed_m, length_m, middle_m + swing_m) - clock_error_m
    lowest_m = np.where(-radial_m >= aimed_m, -length_m, middle_m - swing_m) - clock_error_m
    return np.where(highest_m >= -lowest_m, highest_m, lowest_m)
