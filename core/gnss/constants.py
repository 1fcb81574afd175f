"""Physical constants. Those of time are in `timescales`, and those of the SBAS MOPS in `mops`."""

LIGHT_M_S = 299_792_458.0
"""The speed of light."""

# IS-GPS-200, table 20-IV.
GM_M3_S2 = 3.986005e14
"""The Earth's gravitational parameter, as GPS uses it."""
EARTH_RATE_RAD_S = 7.2921151467e-5
"""The Earth's rate of rotation."""
SIDEREAL_DAY_S = 86_164.0905
"""One turn of the Earth against the stars."""

# The defining parameters of WGS-84 (NIMA TR8350.2).
EQUATORIAL_RADIUS_M = 6_378_137.0
"""The semi-major axis of the WGS-84 ellipsoid."""
FLATTENING = 1 / 298.257223563

GEO_RADIUS_M = 42_164_170.0
GPS_RADIUS_M, GPS_INCLINATION_DEG = 26_559_800.0, 55.0
"""Of the nominal GPS orbit."""

# Galileo's E1 and E5a are L1 and L5.
L1_MHZ, L2_MHZ, L5_MHZ = 1575.42, 1227.60, 1176.45
