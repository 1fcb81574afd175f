import numpy as np
import pytest
from scipy.stats import binom, ncx2, norm

from overbound.plugins.position.bounds import confidence_bound, position_bound
from overbound.plugins.position.budget_rules import error_budget
from overbound.plugins.position.parameters import Position
from overbound.testing import run_rule

TERMS = [{"name": "Orbit", "bias_m": 3, "random_m": 0}, {"name": "Noise", "bias_m": 0, "random_m": 4}]


def judged(budget=None, **keys):
    budgets = [{"name": "A", "terms": TERMS, "vdop": 2, "hdop": 1, **(budget or {})}]
    return run_rule(error_budget, Position(error_budgets=budgets, **{"val_m": 50, "hal_m": 40, **keys}))


@pytest.mark.parametrize("distribution", ["gaussian", "two_point", "uniform"])
def test_bounds_match_simulated_errors(distribution):
    rng, size = np.random.default_rng(0), 1_000_000
    added = {"gaussian": 0, "two_point": rng.choice([-3, 3], size), "uniform": rng.uniform(-3, 3, size)}
    errors = np.abs(rng.normal(size=size) + added[distribution])
    assert confidence_bound(0.01, distribution, 3) == pytest.approx(np.quantile(errors, 0.99), abs=0.02)


@pytest.mark.parametrize(("val_m", "verdict"), [(53.26, "fail"), (53.27, "pass"), (None, "inconclusive")])
def test_the_bound_is_held_against_each_alert_limit(val_m, verdict):
    result = judged(val_m=val_m)
    assert result.finding("A, vertical").verdict == verdict
    assert result.finding("A, horizontal").value == pytest.approx(5.3267 * 5, abs=1e-3)


def test_filtering_and_the_probability_change_the_bound():
    finding = judged({"filtered_random_m": 0, "distribution": "gaussian"}).finding("A, vertical")
    assert finding.value == pytest.approx(5.3267 * 2 * 3, abs=1e-3)
    assert judged(budget_probability=1e-9).finding("A, vertical").value == pytest.approx(61.094, abs=1e-3)


@pytest.mark.parametrize("a", [0.01, 1, 3])
def test_the_position_bound_holds_for_any_number_of_ranges(a):
    def exceeded(count):
        plus = np.arange(count + 1)
        sums = a * (2 * plus - count) / np.sqrt(count)
        return 2 * binom.pmf(plus, count, 0.5) @ norm.sf(kappa - sums)

    kappa = position_bound(1e-7, "two_point", a, radial=False)
    risks = [exceeded(count) for count in (1, 2, 4, 8, 30, 5000)]
    assert 0.3e-7 < max(risks) <= 1e-7
    assert position_bound(1e-7, "uniform", a, radial=False) >= confidence_bound(1e-7, "uniform", a)


@pytest.mark.parametrize("a", [0.01, 1, 3])
def test_the_radial_bound_holds_for_a_flat_cloud_and_a_round_one(a):
    kappa = position_bound(1e-7, "two_point", a, radial=True)
    assert position_bound(1e-7, "two_point", a, radial=False) < kappa < 6.1 * np.hypot(1, a)
    # One range on each axis puts the added errors at the corners of a square.
    assert ncx2.sf(2 * kappa**2, 2, 2 * a**2) < 1e-7


def test_the_factor_of_one_range_is_not_applied_to_the_position():
    # Enumerating the signs of the eight ranges of Table 4.1 gives 10.38 m. The factor f1 would give 9.44 m.
    terms = [{"name": "Range", "bias_m": 0, "random_m": 1}]
    finding = judged({"terms": terms, "vdop": 1.5228, "distribution": "two_point"}, val_m=10).finding(
        "A, vertical"
    )
    assert (finding.verdict, 10.38 < finding.value < 11.7) == ("fail", True)


def test_a_budget_of_nothing_is_implausible():
    result = judged({"terms": [{"name": "None", "bias_m": 0, "random_m": 0}]})
    assert [deviation.kind for deviation in result.deviations] == ["implausible"]


def test_no_budget_is_inconclusive():
    assert not error_budget.declared(Position())
    assert run_rule(error_budget, Position()).finding().verdict == "inconclusive"
