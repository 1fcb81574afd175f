"""Constants, time, geodesy, orbits, who sees which satellite, and protection levels.

All of it is pure functions on arrays. Times are ``datetime64[ns]`` in GPS time.
"""

from overbound.core.gnss import mops
from overbound.core.gnss.geodesy import (
    EQUATORIAL_RADIUS_M,
    Grid,
    ecef_to_enu,
    ecef_to_geodetic,
    elevation_azimuth,
    enu_axes,
    geo_position,
    geodetic_to_ecef,
    line_of_sight,
    look_angles,
    make_grid,
    wrap_longitude,
)
from overbound.core.gnss.operations import OPERATIONS, OperationName
from overbound.core.gnss.orbits.almanac import GM_M3_S2, Almanac
from overbound.core.gnss.orbits.broadcast import EARTH_RATE_RAD_S, broadcast_position_m
from overbound.core.gnss.orbits.selection import NEIGHBOURHOOD_S, misfiled
from overbound.core.gnss.records import Ephemerides, Vehicle
from overbound.core.gnss.solution import (
    SINGULAR_PIVOT,
    covariance,
    geometry_matrix,
    invert_normal,
    projection,
    protection_levels,
    semi_major_axis,
)
from overbound.core.gnss.timescales import (
    DAY_S,
    WEEK_S,
    YEARS,
    Times,
    TimeScale,
    duration,
    format_time,
    from_day_of_year,
    seconds_since,
    to_gps,
    weeks_after,
)
from overbound.core.statistics.arrays import Floats, Indices, Mask

__all__ = [
    "DAY_S",
    "EARTH_RATE_RAD_S",
    "EQUATORIAL_RADIUS_M",
    "GM_M3_S2",
    "NEIGHBOURHOOD_S",
    "OPERATIONS",
    "SINGULAR_PIVOT",
    "WEEK_S",
    "YEARS",
    "Almanac",
    "Ephemerides",
    "Floats",
    "Grid",
    "Indices",
    "Mask",
    "OperationName",
    "TimeScale",
    "Times",
    "Vehicle",
    "broadcast_position_m",
    "covariance",
    "duration",
    "ecef_to_enu",
    "ecef_to_geodetic",
    "elevation_azimuth",
    "enu_axes",
    "format_time",
    "from_day_of_year",
    "geo_position",
    "geodetic_to_ecef",
    "geometry_matrix",
    "invert_normal",
    "line_of_sight",
    "look_angles",
    "make_grid",
    "misfiled",
    "mops",
    "projection",
    "protection_levels",
    "seconds_since",
    "semi_major_axis",
    "to_gps",
    "weeks_after",
    "wrap_longitude",
]
