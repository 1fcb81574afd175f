"""Places on the WGS-84 ellipsoid, and directions from them. Arrays broadcast, with vectors last."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss.constants import EQUATORIAL_RADIUS_M, FLATTENING, GEO_RADIUS_M
from overbound.core.statistics.arrays import Floats

ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
POLAR_RADIUS_M = EQUATORIAL_RADIUS_M * (1 - FLATTENING)

GRID_POINTS = 2_000_000
"""The most points of a grid. The whole Earth at 0.25° has about one million."""


def geodetic_to_ecef(latitude_deg: ArrayLike, longitude_deg: ArrayLike, height_m: ArrayLike = 0.0) -> Floats:
    """Earth-fixed position in metres, shape ``(..., 3)``."""
    latitude, longitude, height = np.radians(latitude_deg), np.radians(longitude_deg), np.asarray(height_m)
    prime_vertical_m = EQUATORIAL_RADIUS_M / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis_m = (prime_vertical_m + height) * np.cos(latitude)
    z_m = (prime_vertical_m * (1 - ECCENTRICITY_SQUARED) + height) * np.sin(latitude)
    return _vectors(from_axis_m * np.cos(longitude), from_axis_m * np.sin(longitude), z_m)


def ecef_to_geodetic(ecef_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in degrees and height in metres, by Bowring's iteration."""
    x, y, z = np.moveaxis(np.asarray(ecef_m, dtype=float), -1, 0)
    from_axis_m = np.hypot(x, y)
    second_eccentricity_squared = ECCENTRICITY_SQUARED / (1 - ECCENTRICITY_SQUARED)
    reduced = np.arctan2(z, (1 - FLATTENING) * from_axis_m)
    for _ in range(3):
        latitude = np.arctan2(
            z + second_eccentricity_squared * POLAR_RADIUS_M * np.sin(reduced) ** 3,
            from_axis_m - ECCENTRICITY_SQUARED * EQUATORIAL_RADIUS_M * np.cos(reduced) ** 3,
        )
        reduced = np.arctan2((1 - FLATTENING) * np.sin(latitude), np.cos(latitude))
    surface_m = EQUATORIAL_RADIUS_M * np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    height_m = from_axis_m * np.cos(latitude) + z * np.sin(latitude) - surface_m
    return np.degrees(latitude), np.degrees(np.arctan2(y, x)), height_m


def enu_axes(latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
    """The local east, north and up unit vectors as the rows of a matrix, shape ``(..., 3, 3)``."""
    latitude, longitude = np.broadcast_arrays(np.radians(latitude_deg), np.radians(longitude_deg))
    sin_lat, cos_lat = np.sin(latitude), np.cos(latitude)
    sin_lon, cos_lon = np.sin(longitude), np.cos(longitude)
    east = _vectors(-sin_lon, cos_lon, 0.0)
    north = _vectors(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat)
    up = _vectors(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
    return np.stack([east, north, up], axis=-2)


def ecef_to_enu(vector: ArrayLike, latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
    """The east, north and up components of an Earth-fixed vector, such as a difference of positions."""
    axes = enu_axes(latitude_deg, longitude_deg)
    enu: Floats = np.einsum("...ij,...j->...i", axes, np.asarray(vector, dtype=float))
    return enu


def elevation_azimuth(enu: ArrayLike) -> tuple[Floats, Floats]:
    """Elevation, and azimuth clockwise from north, in degrees, of a local vector of any length."""
    east, north, up = np.moveaxis(np.asarray(enu, dtype=float), -1, 0)
    return np.degrees(np.arctan2(up, np.hypot(east, north))), np.degrees(np.arctan2(east, north)) % 360


def line_of_sight(elevation_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    """The east, north, up unit vector towards a satellite."""
    elevation, azimuth = np.radians(elevation_deg), np.radians(azimuth_deg)
    level = np.cos(elevation)
    return _vectors(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation))


def look_angles(
    latitude_deg: ArrayLike, longitude_deg: ArrayLike, target_ecef_m: ArrayLike, height_m: ArrayLike = 0.0
) -> tuple[Floats, Floats]:
    """Elevation and azimuth in degrees of a target, seen from a place."""
    towards_m = np.asarray(target_ecef_m) - geodetic_to_ecef(latitude_deg, longitude_deg, height_m)
    return elevation_azimuth(ecef_to_enu(towards_m, latitude_deg, longitude_deg))


def geo_position(longitude_deg: ArrayLike) -> Floats:
    """Earth-fixed position in metres of a geostationary satellite."""
    longitude = np.radians(longitude_deg)
    return GEO_RADIUS_M * _vectors(np.cos(longitude), np.sin(longitude), 0.0)


def wrap_longitude(longitude_deg: ArrayLike) -> Floats:
    """The same meridian in [−180, 180)."""
    return np.asarray((np.asarray(longitude_deg, dtype=float) + 180) % 360 - 180)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rising latitudes and longitudes. A field over it has a row for each latitude."""

    latitude_deg: Floats
    longitude_deg: Floats
    """They run on past 180° where the region crosses that meridian."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.latitude_deg.size, self.longitude_deg.size

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def points(self) -> tuple[Floats, Floats]:
        """The latitude and longitude of every point, in the order of a flattened field."""
        latitude, longitude = np.meshgrid(self.latitude_deg, self.longitude_deg, indexing="ij")
        return latitude.ravel(), longitude.ravel()


def make_grid(
    latitude_range_deg: tuple[float, float], longitude_range_deg: tuple[float, float], step_deg: float
) -> Grid:
    """A grid from south to north and from west to east, with points on all four edges.

    Where the step does not divide a range, the last step is shorter. An east end below the west end
    means that the region crosses the 180° meridian.

    Raises:
        ValueError: The ranges make no region, or the grid has more than `GRID_POINTS` points.
    """
    (south, north), (west, east) = latitude_range_deg, longitude_range_deg
    if not -90 <= south <= north <= 90:
        raise ValueError(f"latitudes run from south to north within ±90°, found {south:g} to {north:g}")
    if not (-180 <= min(west, east) <= max(west, east) <= 360 and abs(east - west) <= 360):
        raise ValueError(
            f"longitudes lie from −180° to 360° and span at most 360°, found {west:g} to {east:g}"
        )
    if not step_deg > 0:
        raise ValueError(f"a grid's step must be above 0°, found {step_deg:g}")
    if east < west:
        east += 360
    points = ((north - south) / step_deg + 1) * ((east - west) / step_deg + 1)
    if points > GRID_POINTS:
        raise ValueError(
            f"a step of {step_deg:g}° gives about {points:.3g} grid points, and the limit is "
            f"{GRID_POINTS:,}. Take a larger step or a smaller region"
        )
    return Grid(_both_ends(south, north, step_deg), _both_ends(west, east, step_deg))


def _both_ends(first: float, last: float, step: float) -> Floats:
    # The allowance keeps rounding error from adding a point just short of the last.
    steps = math.ceil((last - first) / step - 1e-9)
    return np.append(first + step * np.arange(steps, dtype=float), last)


def _vectors(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Floats:
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1, dtype=np.float64)
