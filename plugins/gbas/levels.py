"""The protection levels of an approach. Each row is a satellite, and each column a geometry."""

import math
from dataclasses import dataclass

import numpy as np

from overbound.core.gnss import EAST, NORTH, UP, Floats, Geometry, Mask, covariance_m2, projection
from overbound.plugins.gbas.parameters import Approach, Gbas

VERTICAL, LATERAL = range(2)


def approach_axes(approach: Approach) -> Floats:
    """The vertical and the lateral error, from those in east, north, up and the clock.

    An error along the course moves the aircraft off a sloping path, so it counts in the vertical.
    """
    course, slope = math.radians(approach.course_deg), math.tan(math.radians(approach.glide_deg))
    axes = np.zeros((2, 4))
    axes[VERTICAL, [EAST, NORTH, UP]] = slope * math.sin(course), slope * math.cos(course), 1
    axes[LATERAL, [EAST, NORTH]] = -math.cos(course), math.sin(course)
    return axes


def approach_gains(approach: Approach, towards: Floats, variance_m2: Floats, used: Mask) -> Floats:
    """s_vert and s_lat on the first axis, and NaN where there is no solution."""
    geometry = Geometry(towards, used / variance_m2, np.zeros(len(used), dtype=np.int64))
    return projection(geometry, np.tensordot(approach_axes(approach), covariance_m2(geometry), axes=1))


def position_sigma_m(gains: Floats, variance_m2: Floats) -> Floats:
    return np.asarray(np.sqrt((gains**2 * variance_m2).sum(axis=-2)))


def h0_level_m(case: Gbas, sigma_m: Floats) -> Floats:
    """With no fault."""
    return case.k_ffmd.of(case.receivers) * sigma_m


def h1_level_m(case: Gbas, gains: Floats, variance_m2: Floats, ground_m2: Floats, bias_m: Floats) -> Floats:
    """With one faulty reference receiver, whose B-values move the position by ``bias_m``."""
    without_one_m2 = variance_m2 + ground_m2 / (case.receivers - 1)
    return bias_m + case.k_md.of(case.receivers) * position_sigma_m(gains, without_one_m2)


def ephemeris_level_m(case: Gbas, approach: Approach, gains: Floats, sigma_m: Floats) -> Floats:
    """With one satellite's orbit wrong by as much as the monitor lets through."""
    return np.asarray(np.abs(gains).max(axis=-2) * approach.distance_m * case.p_value + case.k_md_e * sigma_m)


@dataclass(frozen=True, eq=False)
class Levels:
    """Each is vertical and lateral on the first axis, and NaN where there is no solution."""

    h0_m: Floats
    h1_m: Floats
    """As predicted, with B-values of K_fd times their sigma."""
    ephemeris_m: Floats

    @property
    def largest_m(self) -> Floats:
        """Infinite where there is no solution."""
        largest_m = np.max([self.h0_m, self.h1_m, self.ephemeris_m], axis=0)
        return np.where(np.isnan(largest_m), np.inf, largest_m)


def predicted_levels(
    case: Gbas, approach: Approach, gains: Floats, variance_m2: Floats, ground_m2: Floats
) -> Levels:
    sigma_m = position_sigma_m(gains, variance_m2)
    bias_m = case.k_fd * position_sigma_m(gains, ground_m2 / (case.receivers - 1))
    return Levels(
        h0_level_m(case, sigma_m),
        h1_level_m(case, gains, variance_m2, ground_m2, bias_m),
        ephemeris_level_m(case, approach, gains, sigma_m),
    )
