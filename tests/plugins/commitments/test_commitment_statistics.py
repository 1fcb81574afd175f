"""The mathematics, against brute force, Monte Carlo and the documents' own coefficients."""

import numpy as np
import pytest
from commitments_cases import Fleet
from scipy import stats

from overbound.core.gnss import enu_axes
from overbound.core.range_errors import State
from overbound.plugins.commitments.faults import fault_time_limits
from overbound.plugins.commitments.footprints import Footprints
from overbound.plugins.commitments.shares import Tally, Windows
from overbound.plugins.commitments.survey import PDOP, Epochs, Seen, even_users, survey_epochs


def test_galileo_rms_is_the_service_definitions_formula_with_its_radial_turned_outward():
    radial, level, clock = np.random.default_rng(0).normal(size=(3, 50))
    orbit_m, position_m = np.transpose([radial, level, 0 * level]), np.tile([29_599_801.0, 0, 0], (50, 1))
    printed = np.sqrt(0.96910 * radial**2 + clock**2 + 0.01545 * level**2 - 1.96881 * clock * radial)
    assert Footprints.of(orbit_m, clock, position_m, 5).rms_m() == pytest.approx(printed, abs=0.002)


def test_share_of_a_footprint_is_that_of_random_users():
    rng = np.random.default_rng(0)
    up = rng.normal(size=(200_000, 3))
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    position_m = np.array([1.0, 2, -2]) / 3 * 26_560e3
    sight = position_m - 6_378_137 * up
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    sight = sight[(sight * up).sum(axis=1) > np.sin(np.radians(2))]
    orbit_m, clock_m = rng.normal(0, 5, (20, 3)), rng.normal(0, 1, 20)
    footprints = Footprints.of(orbit_m, clock_m, np.tile(position_m, (20, 1)), 2)
    for size_m in (0.3, 2, 5):
        counted = (np.abs(sight @ orbit_m.T - clock_m) > size_m).mean(axis=0)
        assert footprints.share_over(size_m) == pytest.approx(counted, abs=0.012)


@pytest.mark.parametrize("limit_m", [0.5, 7])
def test_percentile_is_that_of_the_worst_window_by_sorting(limit_m):
    sizes_m = np.abs(np.random.default_rng(0).standard_t(3, 700))
    each = np.quantile(
        np.lib.stride_tricks.sliding_window_view(sizes_m, 200), 0.95, axis=1, method="inverted_cdf"
    )
    tally = Tally(Windows(200, slice(199, 700)), sizes_m > 0, sizes_m < 0)
    worst = tally.percentile(lambda size_m: sizes_m > size_m, 0.95, limit_m)
    assert each.max() <= worst.value <= each.max() + 0.001
    assert each[worst.end - 199] == each.max()


def test_survey_is_least_squares_at_each_place():
    fleet = Fleet(1, 7200)
    fleet.orbit_m = np.random.default_rng(2).normal(0, 2, fleet.orbit_m.shape)
    fleet.state[:, :9] = State.UNHEALTHY
    archive = fleet.series().archive
    epochs = Epochs(
        archive.usable, archive.unobserved, archive.position_m, archive.orbit_error_m, archive.clock_error_m
    )
    found, users = (
        survey_epochs(epochs, grid_deg=30, mask_deg=5, pdop_limit=3, tails_m=(1, 1)),
        even_users(30, 5),
    )
    assert 0 < np.isinf(found.error_m).mean() < 0.5
    for place, epoch in np.ndindex(found.error_m.shape[1:]):
        sight = fleet.position_m[epoch] - users.position_m[:, place]
        sight /= np.linalg.norm(sight, axis=1, keepdims=True)
        local = sight @ enu_axes(users.latitude_deg[place], users.longitude_deg[place]).T
        used = (local[:, 2] > np.sin(np.radians(5))) & archive.usable[epoch]
        horizontal_m, vertical_m, pdop = np.inf, np.inf, np.inf
        if used.sum() >= 4:
            rows = np.column_stack([-local, np.ones(24)])[used]
            range_m = ((sight * fleet.orbit_m[epoch]).sum(axis=1) - fleet.clock_m[epoch])[used]
            east, north, up, _ = np.linalg.lstsq(rows, range_m)[0]
            horizontal_m, vertical_m = np.hypot(east, north), abs(up)
            pdop = np.sqrt(np.linalg.inv(rows.T @ rows).diagonal()[:3].sum())
        assert found.error_m[:, place, epoch] == pytest.approx([horizontal_m, vertical_m], rel=2e-3, abs=1e-4)
        assert (found.seen[PDOP, place, epoch] == Seen.GOOD) == (pdop <= 3)


def test_faults_of_one_length_have_the_exact_poisson_limits():
    assert fault_time_limits([], 2, 0.95) == pytest.approx((0, 2 * 2.9957), abs=1e-3)
    exact = stats.chi2.ppf(0.05, 6), stats.chi2.ppf(0.95, 8)
    assert fault_time_limits([2, 2, 2], 2, 0.95) == pytest.approx(exact)


@pytest.mark.parametrize("expected", [0.5, 4, 30])
def test_limits_on_the_time_in_fault_cover_the_truth_as_often_as_they_claim(expected):
    rng = np.random.default_rng(0)
    lower, upper = np.transpose(
        [fault_time_limits(rng.exponential(1, rng.poisson(expected)).tolist(), 1, 0.95) for _ in range(1500)]
    )
    assert (upper >= expected).mean() >= 0.94
    assert (lower <= expected).mean() >= 0.94
