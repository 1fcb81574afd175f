"""The receiver on encoded streams: what no real stream has, against values worked out from the equations."""

import numpy as np
import pytest
import sbas_encoder as encode
import synthetic_sbas as synthetic
from synthetic_archives import evidence, kepler_position
from synthetic_sbas import MIDNIGHT_S

from overbound.core import jit
from overbound.core.formats import read_navigation
from overbound.core.gnss import elevation_azimuth, mops, protection_levels
from overbound.core.gnss.sbas import (
    Aircraft,
    Receiver,
    SlotTables,
    Status,
    frames_that_matter,
    messages,
    node_place_deg,
    smoothed_code,
)
from overbound.core.gnss.sbas.cells import vertical_delay
from overbound.core.gnss.sbas.grid import band_nodes
from overbound.core.gnss.sbas.regions import ServiceRegions

RECORDS = read_navigation(evidence(synthetic.navigation()))
T = MIDNIGHT_S + 3600
EVERYWHERE = Aircraft(*np.array([[48.7, 41.8], [2.4, 12.2], [100, 0]]), 0.36, jit=jit)
# G03 is in slot 1 and G05 in slot 2.
SETUP = [
    encode.mask([3, 5]),
    encode.factors([15, 10], latency_s=3),
    encode.degradation(b_rrc=0.1, ltc_lsb=0.08, ltc_v1=0.004, i_v1=50, ltc_v0=0.2, i_v0=30),
    (25, encode.still_half([(1, 1, (1, 2, -3, 0)), (2, 1, (0, 0, 0, 0))])),
]


def stream(later, setup=SETUP, stop=300):
    """The setup before second 0, and null messages wherever ``later`` has no other."""
    made = dict.fromkeys(range(stop), encode.NULL) | dict(enumerate(setup, start=-len(setup))) | later
    return encode.frames({T + second: message for second, message in made.items() if message})


def held(frames, second, prn=3):
    c = Receiver(frames, RECORDS).at(np.array([T + second])).corrections
    return {name: values[c.prn == prn][0] for name, values in vars(c).items()}


def fast(prc_m, iodf, udrei=5, iodp=0):
    return encode.fast(0, [prc_m, prc_m], [udrei, udrei], iodf, iodp)


TWO = {0: fast(1, 0), 6: fast(1.75, 1)}


def test_the_bands_are_those_of_the_encoder():
    for band in range(11):
        nodes = band_nodes()[band]
        assert list(zip(*node_place_deg(nodes[nodes >= 0]), strict=True)) == encode.band_points(band)
    assert (band_nodes() >= 0).sum() == 2192


def test_a_fast_correction_is_carried_forward_at_its_rate_and_degrades():
    found = held(stream(TWO), 10)
    assert (found["status"], found["fast_m"]) == (Status.USABLE, pytest.approx(1.75 + 0.75 / 6 * 4))
    assert found["degradation_m"] == pytest.approx(0.0058 * (4 + 3) ** 2 / 2)
    assert found["long_term_m"].tolist() == [1, 2, -3, 0]


def test_the_position_is_that_of_the_textbook_orbit_with_its_correction():
    x, y, z = kepler_position(synthetic.SKY.record("G03", 0), np.array([3610 - 0.075]))[0]
    turned = (x + 1j * y) * np.exp(-1j * 7.2921151467e-5 * 0.075)
    assert held(stream(TWO), 10)["position_m"] == pytest.approx(
        [turned.real + 1, turned.imag + 2, z - 3], abs=2e-3
    )


@pytest.mark.parametrize(
    ("later", "second", "status"),
    [
        (TWO, 7, Status.NO_RATE),
        (TWO, 8, Status.USABLE),
        (TWO, 19, Status.USABLE),
        (TWO, 20, Status.NO_UDREI),
        (TWO | {15: encode.integrity([1, 0, 0, 0], [5])}, 20, Status.NO_FAST_CORRECTION),
        ({0: fast(1, 0), 13: fast(1, 1)}, 15, Status.NO_RATE),
        ({0: fast(1, 0), 6: fast(1, 1, udrei=12)}, 8, Status.UDREI_TOO_HIGH),
        (TWO | {7: encode.integrity([3, 3, 3, 3], [15])}, 9, Status.DO_NOT_USE),
        (TWO | {7: encode.integrity([2, 0, 0, 0], [15])}, 9, Status.USABLE),
        (TWO | {7: encode.integrity([1, 0, 0, 0], [14]), 12: fast(1, 2)}, 14, Status.NO_RATE),
        (TWO | dict.fromkeys([7, 8, 9]), 12, Status.USABLE),
        (TWO | dict.fromkeys([7, 8, 9, 10]), 12, Status.NOT_MONITORED),
        (TWO | {7: (0, "")}, 68, Status.BARRED),
        (TWO | {7: (0, ""), 66: encode.mask([3, 5])}, 69, Status.NO_MASK),
        ({230: fast(1, 0), 236: fast(1, 1)}, 240, Status.NO_DEGRADATION),
        ({0: fast(1, 0, iodp=1), 6: fast(1, 1, iodp=1)}, 8, Status.NO_UDREI),
        (TWO | {1: encode.covariance([(2, 0, np.eye(4))])}, 8, Status.NO_COVARIANCE),
        (TWO | {1: encode.service([], 0, 0, of=2)}, 8, Status.NO_COVARIANCE),
        (TWO | {-1: (25, encode.still_half([(1, 99, (0, 0, 0, 0))]))}, 8, Status.NO_EPHEMERIS),
        (TWO | {-1: encode.NULL}, 8, Status.NO_LONG_TERM),
    ],
)
def test_each_reason_takes_a_satellite_out_at_the_right_second(later, second, status):
    assert held(stream(later), second)["status"] == status


def test_a_type_6_sets_the_udrei_and_restarts_the_degradation_unless_it_is_an_alert():
    matching, alert = (held(stream(TWO | {9: encode.integrity([iodf] * 4, [9])}), 11) for iodf in (1, 3))
    assert (matching["udrei"], matching["degradation_m"]) == (9, pytest.approx(0.0029 * (2 + 3) ** 2))
    assert (alert["udrei"], alert["degradation_m"]) == (9, pytest.approx(0.0029 * (5 + 3) ** 2))


def test_a_missed_fast_correction_degrades_the_rate():
    found = held(stream({0: fast(0, 0), 12: fast(0, 2)}), 16, prn=5)
    assert found["degradation_m"] == pytest.approx(0.0015 * 7**2 / 2 + (0.0015 * 12 / 4 + 0.1 / 12) * 4)


def test_in_an_alert_the_rate_comes_from_half_a_time_out_back():
    found = held(stream({0: fast(0, 0), 5: fast(7, 3), 6: fast(7, 3), 7: fast(7, 3)}), 9)
    assert found["fast_m"] == pytest.approx(7 + 7 / 7 * 2)
    assert found["degradation_m"] == pytest.approx(0.0029 * 5**2 + (0.0058 * (7 - 6) / 2 + 0.1 / 7) * 2)


def test_with_the_rss_flag_the_degradations_add_in_squares():
    frames = stream(TWO | {1: encode.degradation(ltc_v0=0.2, i_v0=4, rss=1)})
    assert held(frames, 10)["degradation_m"] == pytest.approx(np.hypot(0.0029 * 7**2, 0.2 * (11 // 4)))


@pytest.mark.parametrize(
    ("reference_s", "extra_m"), [(3584, 0), (3616, 0.08 + 0.004 * 6), (3552, 0.08 + 0.004 * 8)]
)
def test_a_type_24_carries_both_corrections_and_rates_degrade_outside_their_span(reference_s, extra_m):
    half = encode.moving_half(1, 1, (4, 0, 0, 0), (2**-6, 0, 0, 0), reference_s)
    found = held(stream({0: fast(1, 0), 6: encode.mixed(0, [1.75], [7], 1, half)}), 10)
    assert (found["udrei"], found["fast_m"]) == (7, 2.25)
    assert found["long_term_m"][0] == 4 + (3610 - reference_s) / 64
    assert found["degradation_m"] == pytest.approx(0.0029 * 7**2 + extra_m)


def test_a_type_5_serves_the_slots_from_40():
    frames = stream({-4: encode.mask(range(1, 52)), 0: encode.fast(3, [0, 2.5], [14, 8], 0)})
    corrections, _ = SlotTables(frames).fast_of(41)
    assert (corrections["prc_m"][-1], corrections["udrei"][-1]) == (2.5, 8)


def test_corrections_follow_their_satellite_through_a_change_of_mask():
    later = {1: encode.mask([2, 3], iodp=1), 6: encode.fast(0, [9, 1.75], [5, 6], 1, iodp=1)}
    found = held(stream({0: fast(1, 0)} | later), 10)
    assert (found["status"], found["udrei"], found["fast_m"]) == (Status.USABLE, 6, 2.25)


def test_the_old_long_term_correction_serves_until_the_new_one_has_its_ephemeris():
    def after(iode):
        found = held(stream(TWO | {1: (25, encode.still_half([(1, iode, (7, 0, 0, 0))]))}), 8)
        return found["long_term_m"][0], RECORDS.issue[found["record"]]

    assert (after(99), after(1)) == ((1, 1), (7, 1))


def test_service_regions_go_by_priority_and_then_by_the_smaller_factor():
    regions = ServiceRegions(
        stream(
            {
                0: encode.service([(0, 0, 40, 40, True)], 4, 15, number=1, of=3),
                1: encode.service([(30, 30, 50, 50, True)], 3, 15, number=2, of=3),
                2: encode.service([(0, 0, 10, 10, False)], 6, 15, number=3, of=3, priority=1),
            }
        )
    )
    places = np.array([(20, 20), (35, 35), (2, 8), (8, 2), (-5, 5)], dtype=float).T
    assert regions.factors(*places)[0].tolist() == [2, 1.5, 4, 2, 100]


def test_the_geos_own_messages_are_decoded():
    where_m = [-3e7, 2.9e7, -400.0]
    clock = encode.field(-5, 24) + encode.field(-7, 32) + encode.fields([2, 99, 18], 8)
    frames = stream(
        {
            0: encode.geo_ephemeris(where_m, 86_384, -(2.0**-29)),
            1: encode.geo_almanac(137, where_m, 2),
            2: (12, clock),
        }
    )
    orbit, almanac, utc = (
        messages.geo_ephemerides(frames),
        messages.geo_almanacs(frames),
        messages.network_times(frames),
    )
    assert orbit["position_m"][0] == pytest.approx(where_m)
    assert (orbit["reference_s"][0], orbit["af0_s"][0]) == (MIDNIGHT_S - 16, -(2.0**-29))
    assert (almanac["prn"].tolist(), almanac["provider"].tolist()) == ([137], [2])
    assert almanac["position_m"][0] == pytest.approx(where_m, abs=1300)
    assert (utc["a0_s"][0], utc["reference_s"][0], utc["leap_s"][0]) == (-7 * 2.0**-30, 8192, 18)


def pierced(points, latitude_deg, longitude_deg, second=100, bands=(4,), then=()):
    frames = stream(dict(enumerate([*encode.grid(points, bands), *then])), stop=700)
    state = Receiver(frames, RECORDS).at(np.array([T + second]))
    g = state.grid
    return vertical_delay(
        g.masks,
        g.mask_at[0],
        g.held,
        g.held_at[0],
        g.delays,
        state.terms,
        0,
        T + second,
        0,
        latitude_deg,
        longitude_deg,
    )


def plane(latitudes, longitudes):
    return {(north, east): (north / 4 + east / 40 + 25, 9) for north in latitudes for east in longitudes}


SQUARE = plane((40, 45), (0, 5))


@pytest.mark.parametrize(
    ("points", "place", "served"),
    [
        (SQUARE, (41, 4), True),
        (SQUARE | {(45, 0): (0, 15)}, (41, 4), True),
        (SQUARE | {(45, 0): (0, 15)}, (44, 1), False),
        (SQUARE | {(45, 0): (63.875, 9)}, (41, 4), False),
        (SQUARE | {(45, 0): (0, 15), (40, 0): (0, 15)}, (41, 4), False),
        (plane((40, 45), (5,)) | plane((40,), (0,)), (41, 4), True),
        *(
            (plane((south, south + 10), (west, west + 10)), (41, 4), True)
            for south in (35, 40)
            for west in (-5, 0)
        ),
        (plane((35, 45), (0,)) | plane((45,), (10,)), (41, 4), True),
        (plane((35, 45), (0,)) | plane((35,), (10,)), (41, 4.5), False),
        (plane((55, 65), (0, 10)), (62, 7), True),
        (plane((-65, -75), (0, 10)), (-74, 7), True),
    ],
)
def test_any_cell_that_serves_gives_back_a_plane(points, place, served):
    delay_m, variance_m2 = pierced(points, *place)
    assert np.isfinite(delay_m + variance_m2) == served
    assert not served or (delay_m, variance_m2) == pytest.approx((place[0] / 4 + place[1] / 40 + 25, 0.8315))


@pytest.mark.parametrize(("sign", "band", "start"), [(1, 9, -180), (-1, 10, -140)])
def test_the_grid_reaches_the_poles(sign, band, start):
    ring = {
        (85 * sign, east): (value, 9) for east, value in zip(range(start, 180, 90), (1, 2, 4, 9), strict=True)
    }
    points = ring | {(75 * sign, start + 40): (10, 9), (75 * sign, start + 50): (20, 9)}
    assert pierced(points, 90 * sign, 17, bands=(band,))[0] == pytest.approx(4)
    assert pierced(points, 85.000001 * sign, start + 135, bands=(band,))[0] == pytest.approx(3, abs=1e-4)
    assert pierced(points, 80 * sign, start + 45, bands=(band,))[0] == pytest.approx((15 + 1.5) / 2)


@pytest.mark.parametrize(("rss", "expected_m2"), [(0, (0.8315**0.5 + 0.699) ** 2), (1, 0.8315 + 0.699**2)])
def test_a_delay_degrades_and_then_times_out(rss, expected_m2):
    then = [encode.degradation(step=0.2, i_iono=30, ramp=0.001, rss=rss)]
    assert pierced(SQUARE, 41, 4, then=then)[1] == pytest.approx(expected_m2)
    assert [np.isnan(pierced(SQUARE, 41, 4, second)[1]) for second in (602, 603)] == [False, True]


def test_delays_under_a_new_iodi_wait_for_their_mask():
    mask, delays = encode.grid(dict.fromkeys([(35, 0), *SQUARE], (1, 9)), (4,), iodi=1)
    found = [pierced(SQUARE, 40, 0, second, then=[delays, encode.NULL, mask])[0] for second in (5, 6)]
    assert found == [35, 1]


def test_the_levels_are_those_of_the_weighted_solution_of_the_sights():
    frames = encode.frames(synthetic.broadcast(3600, 3800) | {T + 191: encode.degradation(cov=1.5)})
    state = Receiver(frames, RECORDS).at(np.array([T + 195]))
    levels, sights, c = EVERYWHERE.levels(state), EVERYWHERE.sights(state), state.corrections
    used = sights.status[:, 0] == Status.USABLE
    elevation_deg, azimuth_deg = elevation_azimuth(sights.towards[used, 0])
    flt_m = 0.8315**0.5 * (23 * 2**0.5 + 1.5) / 32 + c.degradation_m[used]
    terms_m = (
        flt_m,
        mops.sigma_uire_m(9, elevation_deg),
        mops.sigma_trop_m(elevation_deg),
        mops.sigma_air_m(elevation_deg, 0.36),
    )
    expected_m = protection_levels(elevation_deg, azimuth_deg, np.linalg.norm(terms_m, axis=0))
    assert (levels.vpl_m[0, 0], levels.hpl_m[0, 0]) == pytest.approx(np.array(expected_m), rel=1e-6)
    assert levels.counts[0, 0, Status.USABLE] == used.sum() > 4


def test_a_cut_log_keeps_a_service_message_of_hours_before():
    frames = stream({-20_000: encode.service([], 0, 4), -19_999: encode.NULL})
    assert frames_that_matter(frames, T, T + 10).type[:2].tolist() == [27, 1]


def test_smoothing_is_the_recursion_and_restarts_at_a_slip_a_gap_and_a_jump():
    time_s = np.arange(400) + 11 * (np.arange(400) >= 300)
    code_m = np.random.default_rng(0).normal(size=400) + 50 * (np.arange(400) >= 350)
    smoothed_m, run_s = smoothed_code(time_s, code_m, np.zeros(400), np.arange(400) == 250)
    expected_m, n = [0.0], 0
    for index, value in enumerate(code_m):
        n = 1 if index in (250, 300, 350) else min(n + 1, 100)
        expected_m.append(((n - 1) * expected_m[-1] + value) / n)
    assert smoothed_m == pytest.approx(expected_m[1:])
    assert run_s[[249, 250, 399]].tolist() == [249, 0, 49]
