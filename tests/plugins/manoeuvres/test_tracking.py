import numpy as np
import pytest
from plain_manoeuvres import EARTH_M, SPIN, integrated, lowest_on_the_line_m, memphis, undetected_m

from overbound.plugins.manoeuvres.boxes import sides_rad, spreads_rad
from overbound.plugins.manoeuvres.scenario import motion
from overbound.plugins.manoeuvres.tracking import (
    burn_effect,
    follow,
    history,
    nonlinearity,
    sensitivities,
    size_derivatives,
)

HAZARD = np.radians([35.04, 52, 316])


def random_cases(chance, count):
    return chance.uniform([-np.pi / 2, 0, 0], [np.pi / 2, 2 * np.pi, 2 * np.pi], (count, 3))


def reached(scenario, cases, spreads=0.0):
    zeros = np.zeros(len(cases))
    return follow(scenario, motion(scenario), cases, zeros + spreads, zeros)[0]


@pytest.mark.parametrize(
    "scenario",
    [
        *memphis(delta_v_m_s=[10.8]).scenarios,
        memphis(delta_v_m_s=[30], orbit_radius_m=29.6e6, inclination_deg=98).scenarios[1],
    ],
)
def test_the_burn_model_agrees_with_numerical_integration_for_two_days(scenario):
    times_s = np.append(np.arange(0, 600, 50.0), np.linspace(600, scenario.horizon_s, 60))
    for case in random_cases(np.random.default_rng(1), 5):
        found, expected = (
            history(scenario, motion(scenario), case, times_s),
            integrated(scenario, case, times_s),
        )
        for ours, theirs, tolerance in zip(found, expected, (0.01, 1e-5, 0.01, 1e-5, 1e-8), strict=True):
            assert ours == pytest.approx(theirs, abs=tolerance)


@pytest.mark.parametrize("size", [0.01, 7, 40])
def test_the_derivative_bounds_hold_over_a_step(size):
    chance = np.random.default_rng(2)
    for scenario in memphis(delta_v_m_s=[size]).scenarios:
        orbit = motion(scenario)
        for case, start_s in zip(random_cases(chance, 400), 10 ** chance.uniform(0, 5.2, 400), strict=True):
            times_s = start_s + np.linspace(0, 600, 31)
            error, drift, offset, rate, _ = history(scenario, orbit, case, times_s)
            most_error, offset_slope, rate_slope, curvature = sensitivities(
                scenario, orbit, error[0], drift[0]
            )
            assert error.max() <= most_error
            assert abs(np.diff(rate)).max() / 20 <= curvature
            nudge = chance.normal(0, 1e-3, 3)
            (spread,) = spreads_rad(sides_rad(case[None] - abs(nudge), case[None] + abs(nudge)))
            _, _, near_offset, near_rate, _ = history(scenario, orbit, case + nudge, times_s)
            assert abs(near_offset - offset).max() <= offset_slope * spread
            assert abs(near_rate - rate).max() <= rate_slope * spread


@pytest.mark.parametrize("inclination_deg", [55, 180])
def test_the_range_rate_slope_holds_for_an_error_in_any_direction(inclination_deg):
    scenario, chance = memphis(inclination_deg=inclination_deg).scenarios[0], np.random.default_rng(6)
    orbit, tilt = motion(scenario), scenario.inclination_rad
    satellite = np.array([scenario.radius_m, 0, 0])
    velocity = scenario.radius_m * orbit.rate_rad_s * np.array([0, np.cos(tilt), np.sin(tilt)])
    up, turn, error = (
        each / np.linalg.norm(each, axis=1)[:, None] for each in chance.normal(size=(3, 200_000, 3))
    )

    def discrepancy(up):
        site = EARTH_M * up / np.linalg.norm(up, axis=1)[:, None]
        closing = velocity - np.cross([0, 0, SPIN], site)
        true, told = (
            (line * closing).sum(axis=1) / np.linalg.norm(line, axis=1)
            for line in (satellite + 1000 * error - site, satellite - site)
        )
        return true - told

    slope = abs(discrepancy(up + 1e-4 * turn) - discrepancy(up)).max() / 1e-4
    assert slope <= sensitivities(scenario, orbit, 1000.0, 0.0)[2]


@pytest.mark.parametrize("drift_m_s", [10, 3000, 30_000])
def test_the_bounds_hold_for_any_error_at_any_speed(drift_m_s):
    """Up to speeds that no burn reaches, at which the error's own speed exceeds the satellite's."""
    scenario, chance = memphis(inclination_deg=180).scenarios[0], np.random.default_rng(8)
    orbit = motion(scenario)._replace(gravity_gradient_s2=0.0)
    up, turn, error, drift = (
        each / np.linalg.norm(each, axis=1)[:, None] for each in chance.normal(size=(4, 50_000, 3))
    )
    error_m = 3e6

    def rate_discrepancy(up, time_s):
        site = EARTH_M * up / np.linalg.norm(up, axis=1)[:, None]
        closing = [0, -scenario.radius_m * orbit.rate_rad_s, 0] - np.cross([0, 0, SPIN], site)
        line = [scenario.radius_m + error_m, 0, 0] - site + closing * time_s
        true = line + error_m * error + drift_m_s * drift * time_s, closing + drift_m_s * drift
        return np.subtract(
            *((d * v).sum(axis=1) / np.linalg.norm(d, axis=1) for d, v in (true, (line, closing)))
        )

    _, _, rate_slope, curvature = sensitivities(scenario, orbit, error_m, float(drift_m_s))
    assert abs(rate_discrepancy(up + 1e-5 * turn, 0) - rate_discrepancy(up, 0)).max() / 1e-5 <= rate_slope
    assert abs(rate_discrepancy(up, 0.01) - rate_discrepancy(up, 0)).max() / 0.01 <= curvature


@pytest.mark.parametrize(("size", "radius_m"), [(0.5, 26.56e6), (10.8, 26.56e6), (40, 15e6), (100, 45e6)])
def test_the_derivatives_by_size_are_above_finite_differences(size, radius_m):
    hours = 3 if radius_m < 20e6 else 48
    for scenario in memphis(delta_v_m_s=[size], orbit_radius_m=radius_m, horizon_hours=hours).scenarios:
        times_s = np.geomspace(600, scenario.horizon_s, 200)
        bounds = np.array([size_derivatives(scenario, motion(scenario), time_s) for time_s in times_s])
        step = 0.2 / size
        for share in (1.01 * step, 1 - step):
            burns = [scenario.only(share + k * step) for k in (-1, 0, 1)]
            effects = np.array([[burn_effect(b, motion(b), time_s) for time_s in times_s] for b in burns])
            less, middle, more = effects.reshape(3, -1, 2, 2)
            first, second = (more - less) / 0.4, (more - 2 * middle + less) / 0.04
            found = np.linalg.norm(np.stack([first, second], axis=2), axis=-1).reshape(-1, 4)
            assert (found <= bounds).all()
        assert size > 11 or ((found / bounds).max(axis=0) > 0.6).all()


@pytest.mark.parametrize("size", [0.1, 10.8, 60])
def test_a_smaller_burn_is_in_proportion_but_for_the_nonlinear_term(size):
    chance = np.random.default_rng(9)
    for whole in memphis(delta_v_m_s=[size]).scenarios:
        times_s, part = np.geomspace(600, whole.horizon_s, 80), whole.only(0.5)
        ranged = whole._replace(least_share=0.5)
        slack = np.array([nonlinearity(ranged, motion(whole), time_s) for time_s in times_s]).T
        for case in random_cases(chance, 50):
            large, small = (history(each, motion(each), case, times_s)[[0, 2, 3]] for each in (whole, part))
            assert (abs(small / 0.5 - large) <= slack + 1e-7).all()


@pytest.mark.parametrize(("size", "start_deg"), [(10.8, 5), (40, 3), (0.03, 4.7)])
def test_the_bound_of_a_box_is_never_below_a_size_in_it(size, start_deg):
    chance = np.random.default_rng(10)
    centres = np.concatenate([random_cases(chance, 400), HAZARD + chance.normal(0, 0.005, (400, 3))])
    most, zeros = chance.uniform(0.3, 1, 800), np.zeros(800)
    least = most * (1 - 10 ** chance.uniform(-3, 0.1, 800)).clip(0)
    for scenario in memphis(delta_v_m_s=[size], monitor_start_deg=start_deg).scenarios:
        bound_m = follow(scenario, motion(scenario), centres, zeros + 1e-4, zeros, (least, most))[0]
        for way in (0.001, 0.3, 0.7, 1):
            share = least + way * (most - least)
            assert (
                follow(scenario, motion(scenario), centres, zeros, zeros, (share, share))[0] <= bound_m
            ).all()


@pytest.mark.parametrize("start_deg", [3, 4.9, 5, 6])
def test_a_rising_satellite_reaches_the_error_that_dense_sampling_gives(start_deg):
    cases = HAZARD + np.radians(np.random.default_rng(3).uniform(-0.2, 0.2, (8, 3)))
    for scenario in memphis(monitor_start_deg=start_deg).scenarios:
        expected = [undetected_m(scenario, case, np.arange(0, 900, 0.1)) for case in cases]
        assert reached(scenario, cases) == pytest.approx(expected, abs=1)
        assert (max(expected) > 2500) == (start_deg > 3)


def test_a_small_burn_is_followed_over_several_passes():
    scenario, cases = memphis(delta_v_m_s=[0.004]).scenarios[0], random_cases(np.random.default_rng(4), 25)
    expected = [undetected_m(scenario, case, np.arange(0, scenario.horizon_s + 1, 20)) for case in cases]
    assert reached(scenario, cases) == pytest.approx(expected, abs=2)
    assert max(expected) > 500


@pytest.mark.parametrize(("size", "start_deg"), [(7, 5), (7, 4.8), (7, 7), (1, 3), (0.01, 5), (0.002, 0)])
def test_the_bound_of_a_box_is_never_below_a_case_in_it(size, start_deg):
    chance = np.random.default_rng(5)
    centres = np.concatenate([random_cases(chance, 300), HAZARD + chance.normal(0, 0.005, (300, 3))])
    halves = 10 ** chance.uniform(-5, -0.7, (600, 1)) * chance.uniform(0, 1, (600, 3))
    spreads = spreads_rad(sides_rad(centres - halves, centres + halves))
    for scenario in memphis(delta_v_m_s=[size], monitor_start_deg=start_deg).scenarios:
        bound_m = reached(scenario, centres, spreads)
        for _ in range(12):
            inside = centres + halves * chance.uniform(-2, 2, (600, 3)).clip(-1, 1)
            assert (reached(scenario, inside) <= bound_m).all()


def test_a_box_is_not_excused_by_a_range_discrepancy_that_is_fading():
    chance = np.random.default_rng(7)
    for scenario in memphis(range_rate_threshold_m_s=1000).scenarios:
        cases = random_cases(chance, 20_000)
        closest = np.repeat(cases[np.argsort(-reached(scenario, cases))[:100]], 30, axis=0)
        centres = closest + 10 ** chance.uniform(-4, -1, (3000, 1)) * chance.uniform(-1, 1, (3000, 3))
        halves = abs(closest - centres)
        spreads = spreads_rad(sides_rad(centres - halves, centres + halves))
        assert (reached(scenario, closest) <= reached(scenario, centres, spreads)).all()


@pytest.mark.parametrize("hours", [3, 48])
def test_no_site_is_nearer_to_the_error_than_the_bounds_assume(hours):
    for scenario in memphis(delta_v_m_s=[40], horizon_hours=hours).scenarios:
        lowest_m = lowest_on_the_line_m(scenario, np.linspace(0, scenario.horizon_s, 300))
        assert 0.9 * lowest_m < motion(scenario).nearest_m + EARTH_M <= lowest_m


def test_an_error_that_is_never_caught_is_followed_to_the_horizon():
    scenario = memphis(range_threshold_m=1e9, range_rate_threshold_m_s=1e9, horizon_hours=0.25).scenarios[0]
    overhead = np.zeros((1, 3))
    expected_m = integrated(scenario, overhead[0], np.array([900.0]))[0]
    assert reached(scenario, overhead) == pytest.approx(expected_m)
    assert expected_m <= reached(scenario, overhead, 0.01) <= 1.005 * expected_m
