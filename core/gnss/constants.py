"""Physical constants. Those of time are in `timescales`, and those of the SBAS MOPS in `mops`."""

LIGHT_M_S = 299_792_458.0

# IS-GPS-200, table 20-IV.
GM_M3_S2 = 3.986005e14
EARTH_RATE_RAD_S = 7.2921151467e-5
SIDEREAL_DAY_S = 86_164.0905

# The defining parameters of WGS-84 (NIMA TR8350.2).
EQUATORIAL_RADIUS_M = 6_378_137.0
FLATTENING = 1 / 298.257223563

GEO_RADIUS_M = 42_164_170.0
GPS_RADIUS_M, GPS_INCLINATION_DEG = 26_559_800.0, 55.0

# Galileo's E1 and E5a are L1 and L5.
L1_MHZ, L2_MHZ, L5_MHZ = 1575.42, 1227.60, 1176.45
