from datetime import datetime

import numpy as np
import pytest
from archive_texts import navigation_text
from archive_trials import SKY, outcome, real
from synthetic_archives import Sky, kepler_position

from overbound.core.formats import read_navigation, read_sp3
from overbound.core.gnss import broadcast_position_m, duration, eccentric_anomaly
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s
from overbound.core.gnss.orbits.interpolation import interpolate_orbits
from overbound.core.gnss.orbits.selection import held_records, misfiled
from overbound.core.gnss.orbits.sun import in_eclipse, phase_centre_m, sun_position_m
from support import needs_shared

START = np.datetime64(SKY.start, "ns")


def read(records):
    constellation = "GPS" if records[0]["satellite"][0] == "G" else "Galileo"
    return outcome(read_navigation, navigation_text(records), constellation)[0]


@pytest.mark.parametrize("system", "GE")
@pytest.mark.parametrize("e", [0, 0.02, 0.16, 0.5])
def test_broadcast_orbits_equal_the_plain_algorithm(system, e):
    record = Sky(system=system).record(f"{system}05", 7200) | {"e": e, "cus": 6e-5, "i_rate": 2e-9}
    record |= {key: float(f"{value:.12E}") for key, value in record.items() if isinstance(value, float)}
    records, age_s = read([record]), np.arange(-43200.0, 43200, 300)
    position_m = broadcast_position_m(records, records.toe + duration(age_s))
    assert np.abs(position_m - kepler_position(record, age_s)).max() < 1e-4


def test_the_clock_is_the_bare_polynomial_about_toc():
    record = SKY.record("G01", 7200) | {
        "toc": datetime(2021, 3, 1, 1),
        "af0": 1e-4,
        "af1": 1e-11,
        "af2": 1e-16,
    }
    assert broadcast_clock_s(read([record]), START) == pytest.approx(1e-4 - 3.6e-8 + 1.296e-9, abs=1e-17)


def sent(toe_h, sent_h, system="G", **changes):
    record = Sky(system=system).record(f"{system}01", round(toe_h * 3600))
    return record | {"transmitted": 0.9999e9 if sent_h is None else 86400 + sent_h * 3600} | changes


@pytest.mark.parametrize(
    ("records", "held_each_hour"),
    [
        ([sent(3, 1)], ".00000..."),
        ([sent(3, 0)], ".00000..."),
        ([sent(3, 2.001)], "...000..."),
        ([sent(3, 0, fit=6)], "0000000.."),
        ([sent(3, 1), sent(5, 3)], ".0011111."),
        ([sent(5, 3), sent(4, 4)], "...01110."),
        ([sent(5, 3), sent(4, 3)], "...00000."),
        ([sent(4, 3), sent(5, 3)], "...11111."),
        ([sent(3, None)], ".00000..."),
        ([sent(3, 7.5)], ".00000..."),
        ([sent(3, 6.5)], "........."),
        ([sent(3, None, "E")], "...00000."),
        ([sent(3, 1, "E")], "...00000."),
        ([sent(3, 1), sent(3, 1, health=63)], ".00000..."),
        ([sent(3, 1), sent(3, 3, health=63)], ".00111..."),
    ],
)
def test_a_user_holds_the_latest_transmitted_record_within_its_fit(records, held_each_hour):
    held = held_records(
        read(records), [records[0]["satellite"], "G09"], START + duration(np.arange(9) * 3600)
    )
    assert "".join("." if index < 0 else str(index) for index in held[:, 0]) == held_each_hour
    assert (held[:, 1] == -1).all()


@pytest.mark.parametrize("wrong", [[20], [0], [44], [20, 24], [16, 20, 24]])
def test_a_record_with_another_satellites_orbit_is_found_and_its_victim_is_not(wrong):
    records = SKY.records(0)
    for index in wrong:
        records[index] = records[index + 1] | {"satellite": "G01"}
    assert np.flatnonzero(misfiled(read(records))).tolist() == wrong


def test_a_record_that_is_only_wrong_is_not_misfiled():
    records = SKY.records(0)
    records[20]["m0"] += 0.5
    records[30] = records[31] | {"satellite": "G03", "m0": records[31]["m0"] + 1e-4}
    assert not misfiled(read(records)).any()


def test_a_satellite_that_agrees_with_itself_is_not_misfiled_beside_another():
    records = SKY.records(0)
    assert not misfiled(read(records + [r | {"satellite": "G09"} for r in records[::4]])).any()


def test_a_twin_that_mostly_agrees_with_itself_is_not_misfiled():
    records = SKY.records(0)
    twin = [record | {"satellite": "G09"} for record in records if record["satellite"] == "G01"]
    twin[5]["m0"] += 0.5
    assert not misfiled(read(records + twin)).any()


def on_the_orbit_of_g01(hours, g01_hours=range(0, 24, 2)):
    """The hours of the records found misfiled, where G02 has the orbit of G01 at some hours."""
    own = [
        SKY.record("G01" if h in hours else "G02", h * 3600) | {"satellite": "G02"} for h in range(0, 24, 2)
    ]
    records = read(own + [SKY.record("G01", hour * 3600) for hour in g01_hours])
    return ((records.toe[misfiled(records)] - START) // duration(3600)).tolist()


@pytest.mark.parametrize(("hours", "expected"), [((0, 2, 4), [4]), ((18, 20, 22), [18])])
def test_a_misfiled_record_disagrees_with_more_than_half_of_those_within_six_hours(hours, expected):
    assert on_the_orbit_of_g01(hours) == expected


@pytest.mark.parametrize(("g01_hour", "expected"), [(10, [12]), (14, [12]), (8, []), (16, [])])
def test_the_other_satellites_record_must_cover_the_time_of_a_misfiled_one(g01_hour, expected):
    assert on_the_orbit_of_g01([12], [g01_hour]) == expected


def interpolated(missing=(), broken=()):
    """The error in metres, every 5 minutes of a day of 15-minute nodes, for the first of two satellites."""
    time_s = np.arange(-300.0, 86400, 300)
    exact_m = np.stack([kepler_position(SKY.record(name, 0), time_s) for name in ("G03", "G04")], axis=1)
    time, nodes_m, joined = START + duration(time_s), exact_m[1::3].copy(), np.ones((95, 2), dtype=bool)
    nodes_m[list(missing), 0], joined[list(broken), 0] = np.nan, False
    error_m = np.linalg.norm(interpolate_orbits(time[1::3], nodes_m, joined, time) - exact_m, axis=-1)
    assert np.flatnonzero(np.isnan(error_m[:, 1])).tolist() == [0, 287, 288]
    return error_m[1:-2, 0]


def test_interpolation_is_exact_at_nodes_and_good_to_millimetres_between():
    error_m = interpolated()
    assert error_m[::3].max() == 0
    assert error_m[12:-12].max() < 1e-4
    assert error_m.max() < 0.005


def test_interpolation_never_crosses_a_gap_or_a_manoeuvre():
    assert np.flatnonzero(np.isnan(interpolated(missing=[40]))).tolist() == [118, 119, 120, 121, 122]
    assert np.flatnonzero(np.isnan(interpolated(broken=[40]))).tolist() == [121, 122]


def test_an_arc_needs_ten_nodes_and_a_shorter_one_gives_only_its_nodes():
    assert np.isfinite(interpolated(broken=[9])[:28]).all()
    assert np.flatnonzero(np.isfinite(interpolated(broken=[8])[:27])).tolist() == list(range(0, 27, 3))


@needs_shared
def test_real_orbits_thinned_to_15_minutes_are_recovered():
    orbits = read_sp3(real("multi-2023-01-01/COD*")[0])
    joined = np.ones((96, len(orbits.satellites)), dtype=bool)
    position_m = interpolate_orbits(orbits.time[::3], orbits.position_m[::3], joined, orbits.time)
    error_m = np.linalg.norm(position_m - orbits.position_m, axis=-1)
    assert error_m[12:-12].max() < 0.005
    assert error_m.max() < 0.03


def test_the_sun_stands_over_the_tropic_at_the_june_solstice():
    x, y, z = sun_position_m(np.array(["2020-06-20T12:00:18"], dtype="datetime64[ns]"))[0]
    assert np.degrees(np.arctan2(z, np.hypot(x, y))) == pytest.approx(23.436, abs=0.01)
    # The equation of time is -1.7 minutes, so at noon in Greenwich the Sun is still to the east.
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(0.42, abs=0.03)


def test_the_body_points_z_at_the_earth_and_x_to_the_sunlit_side():
    position_m, sun_m = np.array([2.6e7, 0, 0]), np.array([1e11, 1e11, 0])
    assert phase_centre_m(position_m, sun_m, np.eye(3)) - position_m == pytest.approx(
        np.array([[0, 1, 0], [0, 0, -1], [-1, 0, 0]]), abs=1e-8
    )


def test_eclipse_is_any_overlap_of_the_discs_of_earth_and_sun():
    angle = np.radians(np.arange(0, 360, 0.01))
    position_m = 2.656e7 * np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=-1)
    sun_m = np.array([1.496e11, 0, 0])
    distance_m = np.linalg.norm(sun_m - position_m, axis=-1)
    apart = np.arccos((np.sum((position_m - sun_m) * position_m, axis=-1) / distance_m / 2.656e7).clip(-1, 1))
    overlap = apart < np.arcsin(6378137 / 2.656e7) + np.arcsin(6.957e8 / distance_m)
    assert overlap.sum() > 2800
    assert np.array_equal(in_eclipse(position_m, sun_m), overlap)


@pytest.mark.parametrize("e", [-0.05, 0.0, 1e-7, 0.02, 0.5, 0.9])
def test_keplers_equation_is_solved_for_any_eccentricity_of_an_almanac(e):
    anomaly = np.linspace(-20, 20, 4001)
    sine, cosine = eccentric_anomaly(anomaly - e * np.sin(anomaly), e)
    np.testing.assert_allclose([sine, cosine], [np.sin(anomaly), np.cos(anomaly)], atol=1e-11)
