import numpy as np
import pytest

from overbound.core.gnss import make_grid
from overbound.plugins.geo_bias.states import (
    Ratios,
    UserErrors,
    geo_view,
    list_states,
    range_errors_m,
    sights_by_elevation,
)

USER = UserErrors({9: Ratios(0.3, 0.0), 12: Ratios(0.6, 0.01)}, Ratios(0.4, 0.0), Ratios(0.5, 0.0), 0.36)
ZENITH = sights_by_elevation((90, 90), 1, 1.0)


def test_the_sigmas_and_the_bias_match_a_worked_example():
    sigma_b, sigma_a, mean = (v[0, 0] for v in range_errors_m(10, Ratios(0.255, -0.0163), ZENITH, USER))
    assert (sigma_b, sigma_a, mean + 0.2) == pytest.approx((2.4878137, 0.672078993, 0.23715828))


def test_means_of_opposite_sign_add_up():
    user = UserErrors({9: Ratios(0.3, 0.1)}, Ratios(0.4, -0.1), Ratios(0.5, 0.1), 0.0)
    _, _, mean = range_errors_m(5, Ratios(0.2, -0.1), ZENITH, user)
    assert mean.item() == pytest.approx(0.1 * (2 * 0.8315**0.5 + 0.12 + 0.13), rel=1e-4)


def test_a_range_of_elevations_has_both_ends_and_no_wider_step():
    elevation_deg = sights_by_elevation((5.5, 60.2), 1, 1.0).elevation_deg
    assert (elevation_deg[0], elevation_deg[-1]) == (5.5, 60.2)
    assert np.diff(elevation_deg).max() <= 1


def test_a_named_state_has_the_sigmas_of_its_own_indices_and_elevation():
    udre = Ratios(0.2, 0.02)
    states = list_states(7, udre, sights_by_elevation((5, 90), 1, 1.3), USER)
    for row in range(0, states.alpha.size, 17):
        state = states.state(row, 0.5)
        alone = range_errors_m(7, udre, sights_by_elevation((state.elevation_deg,) * 2, 1, 1.3), USER)
        sigma_b, sigma_a, mean = (v[list(USER.iono).index(state.givei), 0] for v in alone)
        assert (state.sigma_b_m, state.sigma_a_m, state.mean_m) == pytest.approx(
            (sigma_b, sigma_a, mean + 0.5)
        )


def test_the_line_of_sight_to_a_geo_is_that_of_maast(monkeypatch):
    monkeypatch.setattr(
        "overbound.core.gnss.geodesy.GEO_RADIUS_M", 42_241_095.8
    )  # MAAST's, for a 24-hour orbit
    elevation_deg, towards = geo_view(make_grid((39, 39), (-98, -98), 1), -117)
    assert towards[0] == pytest.approx([-0.4891280965, -0.8657918166, -0.1056325497], abs=1e-9)
    assert elevation_deg[0] == pytest.approx(40.7, abs=0.1)
