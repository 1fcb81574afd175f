import json

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from overbound.plugins.geo_bias.exceedance import Tail, least_k, simple_k
from support import SHARED, needs_shared


@needs_shared
def test_the_reference_optima_are_reproduced():
    entries = json.loads((SHARED / "reference" / "papers.json").read_text())
    optima = [entry for key, entry in entries.items() if key.startswith("geo_bias.optimiser.")]
    optima = [entry for entry in optima if entry["status"] == "recomputed"]
    assert len(optima) == 8
    for entry in optima:
        k_mops, alpha, gamma = (np.array(entry["inputs"][key]) for key in ("K", "alpha", "gamma"))
        k = least_k(k_mops, alpha, gamma)
        assert k == pytest.approx(entry["value"]["K_opt"], abs=1e-7)
        probability = Tail("both_sides", k_mops * alpha.min())(k)
        assert probability == pytest.approx(entry["value"]["P_A21"], rel=1e-6, abs=0)
        simple = simple_k(k_mops, alpha.min(), np.sum((gamma / alpha) ** 2))
        assert simple == pytest.approx(entry["value"]["K_eq7"], abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_the_margin_is_the_minimum_of_equation_a3_over_geometries(seed):
    random = np.random.default_rng(seed)
    alpha = random.uniform(0.8, 4, 4)
    gamma = random.uniform(0, [2, 8, 25][seed % 3], 4) * (random.random(4) < 0.75)

    def margin(s):
        return (5.33 * np.linalg.norm(s * alpha) - np.abs(s) @ gamma) / np.linalg.norm(s)

    direct = min(minimize(margin, start).fun for start in np.eye(4) + 0.1)
    assert direct - 1e-4 <= least_k(5.33, alpha, gamma) <= direct + 1e-7


def test_an_optimum_with_no_root_of_a11_is_found():
    assert norm.sf(least_k(5.33, [1, 3], [0, 1])) == pytest.approx(5.238e-8, rel=1e-3)


def test_the_left_tail_is_the_smaller_of_the_right_tail_and_the_unbiased_one():
    assert Tail("both_sides", 3.0)(2.0) == pytest.approx(norm.sf(2) + norm.sf(3))
    assert Tail("both_sides", 3.0)(4.0) == pytest.approx(2 * norm.sf(4))
    assert Tail("both_sides", 3.0)(-1.0) == pytest.approx(norm.sf(-1) + norm.sf(3))


@pytest.mark.parametrize(
    "tail", [Tail("one_side", 9.0), Tail("radial", 9.0), Tail("both_sides", 9.0, holds_below_mean=False)]
)
def test_a_bound_that_needs_a_positive_margin_gives_certainty_without_one(tail):
    assert tail(-0.01) == 1
    assert tail(1.0) < 0.61


def test_excess_mass_multiplies_the_risk_up_to_certainty():
    assert Tail("one_side", 9.0, mass=3.0)([3.0, 0.1]) == pytest.approx([3 * norm.sf(3), 1])


def test_a_tail_never_underflows_to_zero():
    assert Tail("both_sides", 100.0)(100.0) > 0


def test_the_radial_bound_is_exact_for_a_round_cloud_with_no_bias():
    assert Tail("radial", 6.0)(least_k(6.0, [1] * 14, [0] * 14)) == pytest.approx(1.523e-8, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_simulated_users_leave_the_protection_levels_no_more_often_than_the_bounds(seed):
    random = np.random.default_rng(seed)
    k_mops, sigma_a = 2.2, random.uniform(0.5, 2, 6)
    alpha, gamma = random.uniform(1, 1.2, 6), random.uniform(0, 0.3, 6)
    projection = random.normal(size=(2, 6))
    variances, axes = np.linalg.eigh((projection * (alpha * sigma_a) ** 2) @ projection.T)
    level, major = k_mops * variances[-1] ** 0.5, axes[:, -1]
    ranges = sigma_a * (random.normal(size=(40_000, 6)) + gamma * np.sign(major @ projection))
    errors, k = ranges @ projection.T, least_k(k_mops, alpha, gamma)
    assert 0 < np.mean(np.abs(errors @ major) > level) <= Tail("both_sides", k_mops * alpha.min())(k)
    assert 0 < np.mean(np.hypot(*errors.T) > level) <= Tail("radial", 0.0)(k)


def test_the_polygon_never_claims_less_than_a_round_gaussian_cloud_gives():
    k = np.linspace(0, 30, 61)
    polygon = Tail("polygon", 0.0, satellites=16)(k)
    assert (polygon >= np.exp(-(k**2) / 2)).all()
    assert (np.diff(polygon) <= 0).all()
    assert polygon[12] == pytest.approx(64 * norm.sf(6 * np.cos(np.pi / 32)), rel=1e-9, abs=0)
    assert Tail("polygon", 0.0)(-np.inf) == 1


@pytest.mark.parametrize("seed", range(4))
def test_the_radial_bound_holds_for_errors_that_are_only_pair_bounded(seed):
    """Each bias takes the sign of its own noise, which is the widest that a paired overbound allows."""
    random = np.random.default_rng(seed)
    gamma, projection = random.uniform(0, 0.4, 5), np.linalg.qr(random.normal(size=(5, 2)))[0].T
    noise = random.normal(size=(40_000, 5))
    outside = np.hypot(*projection @ (noise + gamma * np.sign(noise)).T) > 3
    assert np.exp(-4.5) < outside.mean() <= Tail("radial", 0.0)(least_k(3, np.ones(5), gamma))
