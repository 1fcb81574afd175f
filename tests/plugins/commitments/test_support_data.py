import numpy as np
import pytest
from commitments_cases import Fleet

from overbound.core import NotShown
from overbound.core.range_errors import State
from overbound.evaluate.context import Delivery, RunContext
from overbound.evaluate.workers.dispatch import Workers
from overbound.plugins.commitments import support_rules as rules

DECLARED = {
    "sigma_ura_m": 1,
    "sigma_ure_m": 0.6,
    "bias_m": 0.2,
    "satellite_prior": 0.003,
    "constellation_prior": 0.005,
}


def judge(fleet, rule, days=30, **declared):
    return fleet.judge(rule, ruleset="araim-support-data", support=DECLARED | declared, window_days=days)


def product(fleet, **declared):
    case = fleet.case("araim-support-data", support=DECLARED | declared)
    with Workers(jobs=1, cache=False) as workers:
        run = RunContext(
            {"commitments": case}, workers, supply=lambda name: Delivery(name, product=fleet.series())
        )
        return rules.support_data.function(case, run.for_rule("commitments.support_data", {}))


@pytest.mark.parametrize(("sigma_m", "verdict"), [(0.55, "pass"), (0.51, "inconclusive"), (0.47, "fail")])
def test_sigma_ure_passes_on_its_upper_confidence_limit(sigma_m, verdict):
    assert (
        judge(Fleet(30, satellites=2), rules.support_ure, sigma_ure_m=sigma_m).finding("G01").verdict
        == verdict
    )


@pytest.mark.parametrize(("size_m", "verdict"), [(2.0, "pass"), (2.9, "fail"), (50, "pass")])
def test_sigma_ura_must_cover_a_heavy_tail_and_leaves_faults_to_psat(size_m, verdict):
    fleet = Fleet(30, satellites=2)
    fleet.clock_m[::72, 0] = size_m
    assert judge(fleet, rules.support_ura).finding("G01").verdict == verdict


@pytest.mark.parametrize(("bias_m", "verdict"), [(1.0, "pass"), (0.55, "fail")])
def test_a_large_sigma_does_not_hide_a_bias(bias_m, verdict):
    fleet = Fleet(30, satellites=2)
    fleet.clock_m[:, 0] += 0.6
    assert judge(fleet, rules.support_bias, bias_m=bias_m, sigma_ura_m=50).finding("G01").verdict == verdict


@pytest.mark.parametrize(("faults", "verdict"), [(0, "pass"), (4, "inconclusive"), (12, "fail")])
def test_priors_are_held_against_errors_beyond_the_declared_sigma(faults, verdict):
    fleet = Fleet(30, 3600, satellites=2, sigma_m=0.3)
    fleet.clock_m[10 : 10 + 10 * faults : 10] = 3.1
    for rule in (rules.support_psat, rules.support_pconst):
        assert judge(fleet, rule).finding().verdict == verdict
        assert judge(fleet, rule, sigma_ura_m=1.1).finding().verdict == "pass"


def test_one_large_error_passes_the_chi_square_and_several_together_fail():
    fleet, declared = Fleet(1, 3600), {"days": 1, "satellite_prior": 1e-5}
    fleet.clock_m[5, 0] = 100
    assert judge(fleet, rules.support_chi_square, **declared).finding().verdict == "pass"
    fleet.clock_m[9] = 3.5 * (-1) ** np.arange(24)
    finding = judge(fleet, rules.support_chi_square, **declared).finding()
    assert (finding.verdict, finding.worst_case["time"]) == ("fail", "2021-01-01T09:00:00")


def test_a_short_record_decides_no_value():
    fleet = Fleet(1, 3600)
    for rule in (rules.support_ura, rules.support_ure, rules.support_bias, rules.support_chi_square):
        assert {finding.verdict for finding in judge(fleet, rule).findings} == {"inconclusive"}


def test_the_product_raises_a_prior_to_what_the_record_supports():
    fleet = Fleet(30, satellites=4)
    kept = product(fleet)
    assert (kept.satellite_prior, kept.constellation_prior, kept.cautions) == (0.003, 0.005, ())
    raised = product(fleet, satellite_prior=1e-5, constellation_prior=1e-8)
    assert (raised.satellite_prior, raised.constellation_prior) == pytest.approx(
        (2.9957 / 2880, 2.9957 / 720), rel=1e-4
    )
    assert "in place of the declared" in raised.cautions[0]
    fleet.clock_m[100, 0] = 9
    assert product(fleet).satellite_mttn_s == 900
    fleet.state[:1000, 1] = State.NO_CLOCK
    with pytest.raises(NotShown, match="no fault priors"):
        product(fleet)
