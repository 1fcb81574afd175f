"""Ranges of sizes, old corrections and the count of satellites."""

import math

import numpy as np
import pytest
from merr_cases import ALLOCATION, MONITOR, PRIOR, example, judged, plain_limit, plain_missed, step, table
from pydantic import ValidationError
from scipy import signal, stats

import overbound
from overbound.plugins.merr.transients import range_error
from support import STARTERS

SATELLITES = 8
TIME_S = np.append(np.arange(0, 20, 0.05), np.geomspace(20, 3000, 500))
SIZES = np.geomspace(1e-4, 1, 1200)[:, None]


def ranged(*ends, mode=None, **changes):
    rows = [{"name": f"r{number}", **end} for number, end in enumerate(ends)]
    return {
        "mode": {"threat_ranges": rows} | (mode or {}),
        "satellites": SATELLITES,
        "allocation": SATELLITES * ALLOCATION,
    } | changes


def lagged(tau_s, time_s):
    return -np.expm1(-np.maximum(time_s, 0) / tau_s)


def eased(result):
    return {(deviation.kind, deviation.subject.rpartition(".")[2]) for deviation in result.deviations}


def assert_bounds_closely(result, name, end, error, bias):
    """Against the printed equations at many sizes and instants."""
    exact = plain_limit(SIZES * error, SIZES * bias)
    assert 0.997 * exact <= result.finding(name).limit <= exact
    highest = PRIOR * np.max(plain_missed(SIZES * bias) * stats.norm.cdf(SIZES * end * error / 0.25 - 5.81))
    assert highest <= result.finding().value / SATELLITES <= 1.05 * highest


@pytest.mark.parametrize(("statistic", "transmit_s"), [(3, 6), (150, 2), (600, 10)])
def test_a_range_of_steps_bounds_every_size_and_instant(statistic, transmit_s):
    end = 0.5 + statistic / 10
    result = judged(**ranged(step(end, statistic), time_to_transmit_s=transmit_s))
    assert_bounds_closely(
        result, "r0", end, lagged(100, TIME_S), statistic * lagged(50, TIME_S + 6 - transmit_s)
    )


def test_a_range_of_ramps_is_bounded_though_both_error_and_statistic_grow_for_ever():
    result = judged(**ranged({"error_m_per_s": 0.1, "statistic_per_s": 1}, mode={"smoothing_s": 10}))
    assert_bounds_closely(
        result, "r0", 0.1, TIME_S - 10 * lagged(10, TIME_S), TIME_S - 50 * lagged(50, TIME_S)
    )


def test_the_slowest_ramps_of_a_range_are_judged_at_their_late_ratio():
    result = judged(**ranged({"error_m_per_s": 0.1, "statistic_per_s": 1}))
    bias = np.linspace(0.01, 9, 9000)
    assert result.finding("r0").limit == pytest.approx(plain_limit(bias, bias), rel=1e-3)


def test_a_range_of_tables_bounds_every_size_and_instant():
    rows = (0, 0, 0), (5, 2, 10), (10, 3, 60), (15, 1, 40), (20, 1, 40)
    result = judged(**ranged(mode={"transient_ranges": table(*rows)["transients"]}))
    time_s, error_m, statistic = np.transpose(rows)
    assert_bounds_closely(
        result, "x", 3, np.interp(TIME_S, time_s, error_m / 3), np.interp(TIME_S, time_s, statistic)
    )


def test_a_range_of_tables_must_settle_even_if_its_end_is_detected():
    rows = table((0, 0, 0), (10, 0.3, 10))["transients"]
    assert judged(mode={"transient_ranges": rows}).finding("x").verdict == "inconclusive"


def test_a_range_fails_at_a_size_between_listed_ones_that_pass():
    result = judged(step(0.2, 1), step(4, 20), **ranged(step(4, 20)))
    assert [result.finding(name).verdict for name in ("t0", "t1", "r0")] == ["pass", "pass", "fail"]
    worst_m = result.finding("r0").worst_case["size_m"]
    assert judged(step(worst_m, 5 * worst_m)).finding("t0").verdict == "fail"
    assert list(result.draw()) == ["history", "space-1"]


def test_a_range_of_ramps_fails_if_its_slow_ones_are_never_detected():
    finding = judged(**ranged({"error_m_per_s": 1e-3, "statistic": 100})).finding("r0")
    assert (finding.verdict, finding.limit) == ("fail", 0)
    assert "never detected" in finding.reason


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize(
    ("user_s", "ground_s", "restart"),
    [
        ((20.0,), (20.0,), False),
        ((30.0,), (8.0, 2.0), False),
        ((3.0,), (10.0,), False),
        ((), (5.0, 5.0), True),
    ],
)
def test_the_error_of_old_corrections_bounds_a_simulation_of_every_age(user_s, ground_s, restart, order):
    time_s = np.arange(6000) * 0.02

    def simulated(stages_s, numerator=(1,)):
        poles = np.polymul(np.poly(-1 / np.array(stages_s)) * np.prod(stages_s), [1] + [0] * order)
        return signal.step((numerator, poles), T=time_s)[1]

    user = simulated(user_s) if user_s else time_s**order / math.factorial(order)
    correction, rate = simulated(ground_s), simulated(ground_s, (1, 0))
    predicted = [np.append(np.zeros(n), correction + 0.02 * n * rate)[: time_s.size] for n in range(201)]
    worst = np.abs(user - predicted).max(axis=0)
    error = range_error(user_s, ground_s, order, restart, 4.0)
    found = error.over(time_s).at
    assert (found >= worst - 1e-6).all()
    assert found.max() == pytest.approx(worst.max(), rel=0.01)
    coarse = error.over(time_s[::100]).most
    assert (coarse >= worst.reshape(-1, 100).max(axis=1) - 1e-6).all()


@pytest.mark.parametrize(("changes", "age_s"), [({}, 6), ({"correction_age_s": 1}, 1)])
@pytest.mark.parametrize("smoothing_s", [[], [100]])
def test_an_acceleration_leaves_half_the_age_squared_even_with_equal_filters(smoothing_s, changes, age_s):
    mode = {"smoothing_s": smoothing_s, "ground_smoothing_s": smoothing_s}
    finding = judged({"error_m_per_s2": 10, "statistic": 0}, mode=mode, **changes).finding("t0")
    assert finding.limit == pytest.approx(plain_limit(age_s**2 / 2, 0), rel=1e-3)


def test_an_unsmoothed_ramp_is_missed_for_as_long_as_the_age():
    mode = {"smoothing_s": [], "ground_smoothing_s": []}
    finding = judged({"error_m_per_s": 1, "statistic": 0}, mode=mode, correction_age_s=2).finding("t0")
    assert finding.limit == pytest.approx(plain_limit(2, 0), rel=1e-3)


@pytest.mark.parametrize(("error_m", "verdict"), [(0.1, "inconclusive"), (1, "fail")])
def test_a_step_in_unsmoothed_corrections_has_no_bound(error_m, verdict):
    result = judged(step(error_m, 0), mode={"smoothing_s": [], "ground_smoothing_s": []})
    assert result.finding().verdict == result.finding("t0").verdict == verdict


def test_the_risks_of_the_satellites_add_up():
    one, ten = (judged(step(0.6, 0), satellites=count) for count in (1, 10))
    assert ten.finding().risk.probability == pytest.approx(10 * one.finding().value)
    assert (one.finding("t0").verdict, ten.finding("t0").verdict) == ("pass", "fail")
    assert ten.finding("t0").limit == pytest.approx(0.25 * (5.81 - stats.norm.isf(1e-4)), rel=1e-3)


@pytest.mark.parametrize(
    ("threats", "changes", "deviations"),
    [
        ([], ranged(step(10, 100)), set()),
        ([], ranged(step(10, 100), satellites=None), {("scope", "satellites")}),
        ([step(1, 10)], {"satellites": 8}, {("sampled", "threats")}),
        ([step(1, 10), step(-0.3, 20)], ranged(step(10, 100)), set()),
        ([step(1, 9)], ranged(step(10, 100)), {("sampled", "threats")}),
        ([step(11, 500)], ranged(step(10, 100)), {("sampled", "threats")}),
        ([{"error_m": 1, "statistic_per_s": 10}], ranged(step(10, 100)), {("sampled", "threats")}),
        ([], ranged(step(10, 100), mode=table((0, 0, 0), (1, 0, 0))), {("sampled", "transients")}),
        ([], ranged(step(0.4, 2)), {("scope", "threat_ranges")}),
        ([], ranged(step(0.4, 2), step(10, 100)), set()),
        ([], ranged(step(1e-9, 100)), {("implausible", "signal_deformation")}),
        ([], ranged(step(10, 1e9)), {("implausible", "signal_deformation")}),
        (
            [],
            ranged(step(10, 100), mode={"monitor": MONITOR | {"threshold": 1}}),
            {("implausible", "monitor")},
        ),
        (
            [],
            ranged(step(10, 100), mode={"monitor": MONITOR | {"sigma": 0.01}}),
            {("implausible", "monitor")},
        ),
    ],
)
def test_a_claim_that_is_sampled_trimmed_or_extreme_is_a_deviation(threats, changes, deviations):
    assert eased(judged(*threats, **changes)) == deviations


def test_a_range_that_passes_only_by_ending_says_where_it_would_fail():
    said = [note.text for note in judged(**ranged(step(0.34, 0), step(1, 100))).notes]
    assert any("r0 ends at 0.34 m, and would fail beyond about 0.68 m" in text for text in said)


def test_a_range_of_no_size_is_refused():
    with pytest.raises(ValidationError, match="ends at an error of 0"):
        example(**ranged(step(0, 10)))


def without_satellites(tmp_path, text):
    case = (STARTERS / "merr/gbas-merr.toml").read_text(encoding="utf-8")
    lines = [line for line in case.splitlines() if not line.startswith(("satellites", '"merr.satellites'))]
    (tmp_path / "case.toml").write_text("\n".join([*lines, text]), encoding="utf-8")
    return tmp_path / "case.toml"


@pytest.mark.parametrize(
    ("receiver", "verdict"), [("", "inconclusive"), ("channels = 12", "pass"), ("channels = 200", "fail")]
)
def test_a_budget_passes_only_with_a_count_of_satellites(tmp_path, receiver, verdict):
    leaf = '{ rule = "merr.signal_deformation", under = "per_approach" }'
    text = f"[budget]\ntop.per_approach = {20 * ALLOCATION}\nleaves = [{leaf}]\n[gnss.receiver]\n{receiver}"
    record = overbound.check(
        without_satellites(tmp_path, text), overrides=["rulesets=['gbas-merr', 'risk-budget']"]
    )
    assert record.finding("budget.used", "per_approach").verdict == verdict


def test_fewer_satellites_than_the_receiver_uses_are_inconclusive(tmp_path):
    case = without_satellites(tmp_path, "[gnss.receiver]\nchannels = 14")
    record = overbound.check(case, overrides=["merr.satellites=8"])
    assert record.finding("merr.signal_deformation").verdict == "inconclusive"
