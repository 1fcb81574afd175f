import numpy as np
import pytest

from overbound.core.gnss import geodesy


def test_the_equator_and_the_pole_lie_on_the_wgs84_axes():
    assert geodesy.geodetic_to_ecef(0, 90) == pytest.approx([0, 6378137, 0], abs=1e-6)
    assert geodesy.geodetic_to_ecef(-90, 0, 10) == pytest.approx([0, 0, -6356762.3142], abs=1e-4)


def test_geodetic_coordinates_survive_a_round_trip_up_to_orbit():
    rng = np.random.default_rng(1)
    latitude = np.append(rng.uniform(-90, 90, 500), [90, -90, 0])
    longitude, height = rng.uniform(-180, 180, 503), rng.choice([-400, 0, 1e4, 2e7, 3.6e7], 503)
    back = geodesy.ecef_to_geodetic(geodesy.geodetic_to_ecef(latitude, longitude, height))
    np.testing.assert_allclose(back[:2], [latitude, longitude], atol=1e-11, rtol=0)
    np.testing.assert_allclose(back[2], height, atol=1e-6, rtol=0)


def test_local_axes_point_where_longitude_latitude_and_height_grow():
    here = geodesy.geodetic_to_ecef(37, -122)
    moved = geodesy.geodetic_to_ecef([37, 37 + 1e-5, 37], [-122 + 1e-5, -122, -122], [0, 0, 1]) - here
    moved /= np.linalg.norm(moved, axis=-1, keepdims=True)
    np.testing.assert_allclose(geodesy.ecef_to_enu(moved, 37, -122), np.eye(3), atol=1e-6)


def test_azimuth_runs_clockwise_from_north():
    assert geodesy.line_of_sight(0, 90) == pytest.approx([1, 0, 0])
    assert geodesy.elevation_azimuth(5 * geodesy.line_of_sight(30, 250)) == pytest.approx((30, 250))


def test_a_geo_sets_where_plane_geometry_says():
    horizon_deg = np.degrees(np.arccos(6378137 / 42164170))
    elevation, azimuth = geodesy.look_angles(0, [-100, -100 + horizon_deg], geodesy.geo_position(-100))
    assert elevation == pytest.approx([90, 0], abs=1e-9)
    assert azimuth[1] == pytest.approx(270)


def test_a_grid_reaches_every_edge_whatever_its_step():
    grid = geodesy.make_grid((0, 5), (0, 0.3), 2)
    assert grid.latitude_deg.tolist() == [0, 2, 4, 5]
    assert grid.longitude_deg.tolist() == [0, 0.3]
    assert geodesy.make_grid((7, 7), (0, 2.1), 0.3).shape == (1, 8)


def test_a_grid_may_cross_the_date_line():
    latitude, longitude = geodesy.make_grid((50, 60), (170, -170), 10).points()
    assert latitude.tolist() == [50, 50, 50, 60, 60, 60]
    assert longitude.tolist() == [170, 180, 190] * 2


@pytest.mark.parametrize(
    ("latitudes", "longitudes", "step", "message"),
    [
        ((10, 0), (0, 1), 1, "south to north"),
        ((0, 91), (0, 1), 1, "within ±90°"),
        ((0, 1), (-180, 181), 1, "at most 360°"),
        ((0, 1), (0, 1), 0, "above 0°"),
        ((-90, 90), (-180, 180), 0.1, "limit is 2,000,000"),
        ((-90, 90), (-180, 180), 1e-320, "limit is 2,000,000"),
    ],
)
def test_a_grid_that_cannot_be_is_refused(latitudes, longitudes, step, message):
    with pytest.raises(ValueError, match=message):
        geodesy.make_grid(latitudes, longitudes, step)
