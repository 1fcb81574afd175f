"""Constants, time, geodesy, orbits, who sees which satellite, and protection levels.

All of it is pure functions on arrays. Times are ``datetime64[ns]`` in GPS time.
"""

from overbound.core.gnss import mops
from overbound.core.gnss.araim.levels import AraimBudget, IntegritySupport, araim_levels
from overbound.core.gnss.constants import (
    EARTH_RATE_RAD_S,
    EQUATORIAL_RADIUS_M,
    GM_M3_S2,
    GPS_INCLINATION_DEG,
    GPS_RADIUS_M,
    LIGHT_M_S,
    SIDEREAL_DAY_S,
)
from overbound.core.gnss.constellations import CONSTELLATIONS, Constellation
from overbound.core.gnss.geodesy import (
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
from overbound.core.gnss.operations import OperationName
from overbound.core.gnss.orbits.almanac import Almanac
from overbound.core.gnss.orbits.broadcast import broadcast_position_m
from overbound.core.gnss.orbits.kepler import eccentric_anomaly
from overbound.core.gnss.records import Ephemerides, Vehicle
from overbound.core.gnss.solution import (
    EAST,
    NORTH,
    SINGULAR_PIVOT,
    UP,
    Geometry,
    covariance_m2,
    gaussian_levels,
    position_gains,
    projection,
    protection_levels,
)
from overbound.core.gnss.timescales import (
    DAY_S,
    WEEK_S,
    Times,
    TimeScale,
    duration,
    format_time,
    from_day_of_year,
    seconds_since,
    to_gps,
    weeks_after,
)
from overbound.core.gnss.visibility import Users, View, sight_lines
from overbound.core.statistics.arrays import Floats, Indices, Mask

__all__ = [
    "CONSTELLATIONS",
    "DAY_S",
    "EARTH_RATE_RAD_S",
    "EAST",
    "EQUATORIAL_RADIUS_M",
    "GM_M3_S2",
    "GPS_INCLINATION_DEG",
    "GPS_RADIUS_M",
    "LIGHT_M_S",
    "NORTH",
    "SIDEREAL_DAY_S",
    "SINGULAR_PIVOT",
    "UP",
    "WEEK_S",
    "Almanac",
    "AraimBudget",
    "Constellation",
    "Ephemerides",
    "Floats",
    "Geometry",
    "Grid",
    "Indices",
    "IntegritySupport",
    "Mask",
    "OperationName",
    "TimeScale",
    "Times",
    "Users",
    "Vehicle",
    "View",
    "araim_levels",
    "broadcast_position_m",
    "covariance_m2",
    "duration",
    "eccentric_anomaly",
    "ecef_to_enu",
    "ecef_to_geodetic",
    "elevation_azimuth",
    "enu_axes",
    "format_time",
    "from_day_of_year",
    "gaussian_levels",
    "geo_position",
    "geodetic_to_ecef",
    "line_of_sight",
    "look_angles",
    "make_grid",
    "mops",
    "position_gains",
    "projection",
    "protection_levels",
    "seconds_since",
    "sight_lines",
    "to_gps",
    "weeks_after",
    "wrap_longitude",
]
