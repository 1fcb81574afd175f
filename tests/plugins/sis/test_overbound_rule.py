import numpy as np
import pytest
from scipy.stats import laplace, norm
from sis_cases import DAY, RULES, at, case, judge

from overbound.core.statistics import least_paired_mean, two_step_overbound
from overbound.core.statistics.least_means import least_two_step_mean
from overbound.testing import run_rule

FLAGGED = {"ruleset": "gps-sis-monitoring", "integrity_flag": True}


def gaussian(count=10 * DAY):
    return np.random.default_rng(0).permutation(norm.ppf((np.arange(count) + 0.5) / count))


@pytest.mark.parametrize(
    ("bias", "verdict"), [(0.899, "pass"), (-0.899, "pass"), (0.901, "fail"), (-0.901, "fail")]
)
def test_a_bias_on_each_side_of_alpha2(bias, verdict):
    finding = judge("overbound", case(bias + 1e-4 * gaussian(), **FLAGGED))
    assert (finding.verdict, finding.value) == (verdict, pytest.approx(abs(bias), abs=5e-4))


@pytest.mark.parametrize(("sigma", "verdict"), [(0.2, "pass"), (1.33, "pass"), (1.7, "fail")])
def test_a_gaussian_against_alpha1(sigma, verdict):
    assert judge("overbound", case(sigma * gaussian(), **FLAGGED)).verdict == verdict


def test_alpha3_is_in_metres():
    finding = judge("overbound", case(np.full(DAY, 1.0), table={"ura_m": 4.0}, alpha3_m=1.0, **FLAGGED))
    assert finding.value == pytest.approx(0.75)


def test_one_sided_errors_that_pass_every_daily_test_are_not_bounded():
    parameters = case(np.tile([3.28] * 4 + [0] * (DAY - 4), 3), **FLAGGED)
    assert {judge(name, parameters).verdict for name in ("rms", "mean", "over_1", "over_1_96")} == {"pass"}
    assert judge("overbound", parameters).verdict == "fail"


def test_less_than_a_day_of_samples_does_not_pass():
    assert judge("overbound", case(gaussian(DAY - 1) / 2, **FLAGGED)).verdict == "inconclusive"
    assert judge("overbound", case([0.0, np.nan], **FLAGGED)).verdict == "inconclusive"


def test_sigmas_are_given_with_and_without_an_excused_failure():
    ratio = 0.3 * gaussian()
    ratio[500] = 20
    result = run_rule(RULES["overbound"], case(ratio, ruleset="gps-sis-monitoring"))
    row = {heading: column[0] for heading, column in result.tables["sigmas"].columns.items()}
    assert (result.finding("G01").verdict, len(result.deviations)) == ("pass", 1)
    assert row["Nominal"] == pytest.approx(0.3, rel=0.01)
    assert row["Without major failures"] == pytest.approx(0.3, rel=0.08)
    assert row["Overbounding"] == pytest.approx(20 / norm.isf(0.5 / 960))
    assert judge("overbound", case(ratio, **FLAGGED)).verdict == "fail"


def test_correlated_samples_support_less_of_the_tail():
    def tail(ratio):
        return (
            run_rule(RULES["overbound"], case(ratio, **FLAGGED)).tables["sigmas"].columns["Supported tail"][0]
        )

    assert tail(gaussian(4000)) == pytest.approx(3 / 4000, rel=0.2)
    assert tail(gaussian(400).repeat(10)) == pytest.approx(3 / 400, rel=0.3)


def test_a_long_record_of_few_independent_samples_does_not_pass():
    finding = judge("overbound", case(0.3 * gaussian(5).repeat(2 * DAY) + 0.01 * gaussian(), **FLAGGED))
    assert finding.verdict == "inconclusive"
    assert "fewer than the 100 independent samples" in finding.reason


@pytest.mark.parametrize(("count", "verdict"), [(200, "inconclusive"), (5000, "pass")])
def test_a_pass_needs_room_for_the_sampling_error_of_sigma(count, verdict):
    finding = judge("overbound", case(1.27 * gaussian(count), alpha2=0.3, **FLAGGED))
    assert (finding.value < 0.3, finding.verdict) == (True, verdict)


def test_a_two_step_bound_counts_where_no_pair_holds():
    ratio = 0.5 * laplace.ppf(norm.cdf(gaussian(5000)))
    assert least_paired_mean(ratio, 1.33).mean > 0.3
    assert judge("overbound", case(ratio, alpha2=0.3, **FLAGGED)).verdict == "pass"


def test_the_least_two_step_mean_is_within_that_of_the_fitted_bound():
    ratio = np.random.default_rng(1).gamma(3, 0.3, 3000) - 0.9
    bound = two_step_overbound(ratio)
    assert (ratio.max() + ratio.min()) / 2 <= least_two_step_mean(ratio, bound.sigma) <= bound.mean + 1e-3


def test_less_noise_never_turns_a_pass_into_a_failure():
    def verdict(sigma):
        ratio = sigma * gaussian(5000)
        ratio[100:106] = np.linspace(0.5, 2.8, 6)
        return judge("overbound", case(ratio, **FLAGGED)).verdict

    assert [verdict(0.6), verdict(0.1)] == ["pass", "inconclusive"]


def test_errors_that_are_not_bounded_outside_the_period_are_a_deviation():
    ratio = np.append(3 * gaussian(), 0.3 * gaussian()[::-1])
    period = {"start": at(10 * DAY), "end": at(20 * DAY)}
    result = run_rule(RULES["overbound"], case(ratio, period=period, **FLAGGED))
    assert (result.finding("G01").verdict, [d.kind for d in result.deviations]) == ("pass", ["scope"])
