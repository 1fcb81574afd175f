"""Positions and clocks from broadcast records: IS-GPS-200, table 20-IV, which Galileo shares."""

import numpy as np

from overbound.core.gnss.constants import EARTH_RATE_RAD_S
from overbound.core.gnss.constellations import by_satellite
from overbound.core.gnss.orbits.kepler import eccentric_anomaly
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.timescales import Times, seconds_since, week_seconds
from overbound.core.statistics.arrays import Floats


def broadcast_position_m(records: Ephemerides, time: Times | np.datetime64) -> Floats:
    """The antenna phase centre, Earth-fixed, on a new last axis. Records and times broadcast together."""
    r, age_s = records, seconds_since(time, records.toe)
    mu = by_satellite(r.satellite, "gm_m3_s2")
    axis_m, e = r.sqrt_a**2, r.eccentricity
    motion_rad_s = np.sqrt(mu) / (axis_m * r.sqrt_a) + r.delta_n_rad_s
    sin_e, cos_e = eccentric_anomaly(r.m0_rad + motion_rad_s * age_s, e)
    scale = 1 - e * cos_e
    sin_v, cos_v = np.sqrt(1 - e * e) * sin_e / scale, (cos_e - e) / scale
    sin_u, cos_u = _sum_of_angles(sin_v, cos_v, np.sin(r.perigee_rad), np.cos(r.perigee_rad))
    sin_2u, cos_2u = 2 * sin_u * cos_u, 1 - 2 * sin_u * sin_u
    sin_u, cos_u = _nudged(sin_u, cos_u, r.cus_rad * sin_2u + r.cuc_rad * cos_2u)
    radius_m = axis_m * scale + r.crs_m * sin_2u + r.crc_m * cos_2u
    tilt_rad = r.inclination_rate_rad_s * age_s + r.cis_rad * sin_2u + r.cic_rad * cos_2u
    sin_i, cos_i = _nudged(np.sin(r.inclination_rad), np.cos(r.inclination_rad), tilt_rad)
    node_at_toe_rad = r.node_rad - EARTH_RATE_RAD_S * week_seconds(r.toe)[1]
    node_rad = node_at_toe_rad + (r.node_rate_rad_s - EARTH_RATE_RAD_S) * age_s
    x_m, y_m, sin_n, cos_n = radius_m * cos_u, radius_m * sin_u, np.sin(node_rad), np.cos(node_rad)
    level_m = y_m * cos_i
    return np.stack([x_m * cos_n - level_m * sin_n, x_m * sin_n + level_m * cos_n, y_m * sin_i], axis=-1)


def broadcast_clock_s(records: Ephemerides, time: Times | np.datetime64) -> Floats:
    """The clock polynomial alone. Like a precise clock, it has no relativistic or group-delay term."""
    age_s = seconds_since(time, records.toc)
    return records.af0_s + (records.af1_s_s + records.af2_s_s2 * age_s) * age_s


def _sum_of_angles(sin_a: Floats, cos_a: Floats, sin_b: Floats, cos_b: Floats) -> tuple[Floats, Floats]:
    return sin_a * cos_b + cos_a * sin_b, cos_a * cos_b - sin_a * sin_b


def _nudged(sine: Floats, cosine: Floats, small_rad: Floats) -> tuple[Floats, Floats]:
    """Add an angle by its series, which is good to 5e-14 for up to a milliradian."""
    square = small_rad * small_rad
    return _sum_of_angles(sine, cosine, small_rad * (1 - square / 6), 1 - square / 2)
