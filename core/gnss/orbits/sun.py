"""The Sun, the attitude that follows it, and the Earth's shadow."""

import numpy as np

from overbound.core.gnss.constants import EQUATORIAL_RADIUS_M
from overbound.core.gnss.timescales import DAY_S, Times, seconds_since, to_utc
from overbound.core.statistics.arrays import Floats, Mask

_ASTRONOMICAL_UNIT_M = 149_597_870_700.0
_SUN_RADIUS_M = 6.957e8
_J2000 = np.datetime64("2000-01-01T12:00", "ns")


def sun_position_m(time: Times) -> Floats:
    """Earth-fixed, to about 0.01°: the Astronomical Almanac's low-precision formulas, with UTC for UT1."""
    days = seconds_since(to_utc(time), _J2000) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    sidereal = np.radians(280.46061837 + 360.98564736629 * days)
    distance_m = _ASTRONOMICAL_UNIT_M * (1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly))
    x, y, z = np.cos(longitude), np.cos(obliquity) * np.sin(longitude), np.sin(obliquity) * np.sin(longitude)
    sine, cosine = np.sin(sidereal), np.cos(sidereal)
    return np.stack(
        [distance_m * part for part in (cosine * x + sine * y, cosine * y - sine * x, z)], axis=-1
    )


def phase_centre_m(position_m: Floats, sun_m: Floats, offset_m: Floats) -> Floats:
    """The centre of mass plus a body-frame offset, under nominal yaw.

    The body's z points at the Earth's centre, and its x lies on the sunlit side, as ANTEX has it.
    """
    x, y, z = np.moveaxis(position_m, -1, 0)
    sun_x, sun_y, sun_z = np.moveaxis(sun_m, -1, 0)
    radius_m = np.sqrt(x * x + y * y + z * z)
    up_x, up_y, up_z = x / radius_m, y / radius_m, z / radius_m
    height_m = sun_x * up_x + sun_y * up_y + sun_z * up_z
    level_x, level_y, level_z = sun_x - height_m * up_x, sun_y - height_m * up_y, sun_z - height_m * up_z
    level_m = np.sqrt(level_x * level_x + level_y * level_y + level_z * level_z).clip(min=1.0)
    sunward, sideways, down_m = offset_m[..., 0] / level_m, offset_m[..., 1] / level_m, offset_m[..., 2]
    moved = [
        x + (sunward * level_x + sideways * (level_y * up_z - level_z * up_y) - down_m * up_x),
        y + (sunward * level_y + sideways * (level_z * up_x - level_x * up_z) - down_m * up_y),
        z + (sunward * level_z + sideways * (level_x * up_y - level_y * up_x) - down_m * up_z),
    ]
    return np.stack(moved, axis=-1)


def in_eclipse(position_m: Floats, sun_m: Floats) -> Mask:
    """Whether a spherical Earth hides any of the Sun: the satellite is inside the cone of the penumbra."""
    sun_distance_m = np.linalg.norm(sun_m, axis=-1)
    behind_m = -dot(position_m, sun_m) / sun_distance_m
    spread = (_SUN_RADIUS_M + EQUATORIAL_RADIUS_M) / sun_distance_m
    shadow_m = (EQUATORIAL_RADIUS_M + behind_m * spread) / np.sqrt(1 - spread * spread)
    return np.asarray((behind_m > 0) & (dot(position_m, position_m) - behind_m**2 < shadow_m**2))


def dot(a: Floats, b: Floats) -> Floats:
    """The scalar product over a last axis of three, several times faster than a sum over it."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]
