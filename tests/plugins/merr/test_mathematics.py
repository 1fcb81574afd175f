import json

import numpy as np
import pytest
from merr_cases import ALLOCATION, MONITOR, PRIOR, judged, plain_limit, plain_missed, step, table
from scipy import signal, stats

from overbound.plugins.merr import filters, older, risk, search, sigma
from overbound.plugins.merr.published import example_terms
from overbound.plugins.merr.transients import Filtered, Tabulated, range_error
from support import SHARED, needs_shared

ERROR_KEYS = ("error_m", "error_m_per_s", "error_m_per_s2")
STATISTIC_KEYS = ("statistic", "statistic_per_s", "statistic_per_s2")
TIME_S = np.arange(0, 600, 0.02)


def simulated(stages_s, order, time_s=TIME_S):
    """The cascade's output from scipy's own simulation."""
    poles = np.polymul(np.poly(-1 / np.array(stages_s)) * np.prod(stages_s), [1] + [0] * order)
    return signal.step(([1], poles), T=time_s)[1]


def is_just_below(found, exact):
    return exact * 0.999 <= found <= exact * (1 + 1e-8)


@pytest.mark.parametrize(("transmit_s", "exact_m"), [(10, 7.72365287), (6, 12.1267369), (2, 24.690248)])
def test_a_slow_warning_lowers_the_limit(transmit_s, exact_m):
    assert is_just_below(judged(step(1, 50), time_to_transmit_s=transmit_s).finding("t0").limit, exact_m)


@needs_shared
def test_every_reference_value_is_reproduced():
    reference = json.loads((SHARED / "reference/papers.json").read_text())
    for rdt in (-4, 0, 4):
        entry = reference[f"merr.merr_ss.rdt{rdt:+}.recomputed"]
        result = judged(
            *(step(1, s) for s in entry["inputs"]["eta_ss_over_sigma"]), time_to_transmit_s=6 - rdt
        )
        for number, exact in enumerate(entry["value"]):
            assert is_just_below(result.finding(f"t{number}").limit, float(exact))
    floor = reference["merr.merr_floor.recomputed"]
    floors = [float(risk.Protection(5.81, 1, 5.6, ratio).merr_m(0)) for ratio in floor["inputs"]["ratio"]]
    assert floors == pytest.approx(floor["value"], rel=1e-6)
    sigmas = [sigma.sigma_min_m(example_terms(speed), 100) for speed in (0, 70, 130)]
    assert sigmas == pytest.approx(reference["merr.sigma_min.recomputed"]["value"])
    zaugg = reference["merr.zaugg.recomputed"]["value"]
    static = older.static_merr(risk.Protection(5.81, 1, zaugg["T_over_sigma"], 1e-3))
    assert (static.merr_m, static.riskiest_error_m) == pytest.approx((4.36, zaugg["E_at_MP"]), rel=1e-4)
    assert risk.false_alarm(zaugg["T_over_sigma"]) == pytest.approx(zaugg["false_alarm"], rel=1e-6)


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize("stages_s", [(50,), (40, 40), (40, 40 + 1e-9, 3)])
def test_cascades_agree_with_a_simulation(stages_s, order):
    time_s = np.arange(0, 400, 0.7)
    output = simulated(stages_s, order, time_s)
    assert filters.responses(stages_s, order, time_s)[-1] == pytest.approx(output, rel=1e-7)
    raw = (np.ones_like(time_s), time_s, time_s**2 / 2)[order]
    assert filters.lag(stages_s, order, time_s) == pytest.approx(raw - output, abs=1e-5)


def test_a_cascade_keeps_its_precision_at_both_ends_of_time():
    time_s = np.array([-1, 1e-3, 1, 1e7])
    output = filters.responses((25.0,) * 4, 0, time_s)[-1]
    assert output == pytest.approx(stats.gamma.cdf(time_s, 4, scale=25), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("error_order", "statistic_order", "statistic", "monitor_s", "transmit_s"),
    [(0, 0, 30, (40, 40), 9), (1, 0, 12, (25, 5), 6), (1, 1, 0.2, (10,), 3), (2, 2, 0.01, (2, 2, 2), 10)],
)
def test_limit_and_risk_bound_brute_force_closely(
    error_order, statistic_order, statistic, monitor_s, transmit_s
):
    error = simulated((100,), error_order)
    bias = statistic * np.interp(TIME_S + 6 - transmit_s, TIME_S, simulated(monitor_s, statistic_order))
    exact = plain_limit(error, bias)
    threat = {ERROR_KEYS[error_order]: 1.2 * exact, STATISTIC_KEYS[statistic_order]: 3 * statistic}
    monitor = {"threshold": 3 * 5.6, "sigma": 3, "filters_s": monitor_s}
    result = judged(threat, mode={"monitor": monitor}, time_to_transmit_s=transmit_s)
    assert is_just_below(result.finding("t0").limit, exact)
    highest = PRIOR * np.max(plain_missed(bias) * stats.norm.cdf(1.2 * exact * error / 0.25 - 5.81))
    assert highest <= result.finding().value <= 1.03 * highest
    instant_s = result.finding("t0").worst_case["instant_s"]
    assert plain_limit(*(np.interp(instant_s, TIME_S, x) for x in (error, bias))) < 1.002 * exact


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize("ground_s", [None, (100.0,), (30.0,), (300.0,)])
def test_the_restart_envelope_is_the_worst_of_all_simulated_restarts(ground_s, order):
    time_s = np.arange(0, 300, 0.1)
    raw = (np.ones_like(time_s), time_s, time_s**2 / 2)[order]
    ground = simulated(ground_s, order, time_s) if ground_s else 0
    user = np.zeros((2, time_s.size + 1))  # two stages, for each restart time and for none
    worst = np.zeros(time_s.size)
    for at in range(time_s.size):
        user[:, at] = raw[at]
        worst[at] = np.abs(user[1] - (ground[at] if ground_s else 0)).max()
        user += 0.1 * (np.stack([np.full(user.shape[1], raw[at]), user[0]]) - user) / [[80], [20]]
    found = range_error((80.0, 20.0), ground_s, order, True).over(time_s)
    assert found.at == pytest.approx(worst, abs=0.003 * worst.max())
    assert (found.most[:-1] >= np.maximum(found.at[:-1], found.at[1:]) * (1 - 1e-12)).all()


@pytest.mark.parametrize(
    "transient",
    [
        *(
            range_error((100.0,), (ground_s,), order, False)
            for ground_s in (30.0, 300.0)
            for order in range(3)
        ),
        Tabulated(np.array([0.0, 20, 100, 400]), np.array([-3.0, -1, -2, 1])),
    ],
)
def test_even_a_long_span_bounds_every_instant_within_it(transient):
    spans = transient.over(np.array([0.0, 20, 100, 400]))
    for span, ends_s in enumerate([(0, 20), (20, 100), (100, 400), (400, 5000)]):
        inside = transient.over(np.linspace(*ends_s, 200)).at
        assert 0 <= spans.least[span] <= inside.min()
        assert inside.max() <= spans.most[span] * (1 + 1e-9)


def test_unlike_filters_leave_a_passing_error_after_a_step():
    exact = plain_limit(np.exp(-TIME_S / 100) - np.exp(-TIME_S / 30), 0)
    result = judged(step(1, 0), mode={"ground_smoothing_s": 30}, correction_age_s=0)
    assert is_just_below(result.finding("t0").limit, exact)


def test_a_ramp_through_unlike_filters_settles_at_their_difference():
    finding = judged({"error_m_per_s": 1, "statistic": 0}, mode={"ground_smoothing_s": 30}).finding("t0")
    assert is_just_below(finding.limit, plain_limit(70, 0))


@pytest.mark.parametrize("seed", range(6))
def test_tables_are_bounded_between_their_rows(seed):
    rng = np.random.default_rng(seed)
    time_s = np.append(0, np.cumsum(rng.uniform(1, 20, 7)))
    error_m, statistic, rdt_s = rng.normal(0, 1, 8), rng.normal(0, 15, 8), rng.uniform(-4, 4)
    dense_s = np.union1d(np.arange(0, 150, 0.001), time_s)
    bias = np.interp(dense_s + rdt_s, time_s, statistic, left=0)
    exact = np.abs(error_m).max() * plain_limit(np.interp(dense_s, time_s, error_m), bias)
    result = judged(mode=table(*zip(time_s, error_m, statistic, strict=True)), time_to_transmit_s=6 - rdt_s)
    assert is_just_below(result.finding("x").limit, exact)


@pytest.mark.parametrize(("threshold", "statistic"), [(1, 0.5), (1, -0.5), (5.6, 20), (5.6, -20)])
def test_a_missed_detection_lies_between_both_thresholds_even_far_in_the_tail(threshold, statistic):
    exact = stats.norm.cdf(threshold, abs(statistic)) - stats.norm.cdf(-threshold, abs(statistic))
    found = risk.Protection(5.81, 0.25, threshold, 1e-3).missed_detection(statistic)
    assert found == pytest.approx(exact, rel=1e-9, abs=0)


def test_k_pl_keeps_its_sign_and_the_merr_ends_infinite():
    protection = risk.Protection(5.81, 0.25, 5.6, 1e-3)
    detectable = older.minimum_detectable(protection)
    assert detectable == pytest.approx(5.6 + stats.norm.isf(1e-3))
    assert (
        5.81 * 0.25 < protection.merr_m(detectable - 0.01) < np.inf == protection.merr_m(-detectable - 0.01)
    )


@pytest.mark.parametrize("allowed", [0.046, 0.06, 0.2, 0.9])
def test_the_merr_never_spends_more_than_allowed_with_both_tails(allowed):
    protection = risk.Protection(2.0, 1.0, 40.0, allowed)
    bias = protection.merr_m(0.0)
    assert 0.9 * allowed < stats.norm.sf(2 - bias) + stats.norm.sf(2 + bias) <= allowed * (1 + 1e-12)


def test_the_largest_inflation_just_spends_the_allowance():
    inflation = older.largest_inflation(risk.Protection(5.81, 0.25, 5.6, 1e-3))
    assert 2 * stats.norm.sf(5.81 / inflation) == pytest.approx(1e-3)


def test_monte_carlo_confirms_the_risk_at_the_limit():
    """A fault at the limit, with noise on the monitor and on five ranges, at a reachable 1 in 1,000."""
    changes = {"time_to_transmit_s": 10}
    finding = judged(step(1, 20), **changes).finding("t0")
    rng, trials, worst_s = np.random.default_rng(5), 1_000_000, finding.worst_case["instant_s"]
    noise, ranges_m = rng.normal(size=trials), rng.normal(0, 0.25, (5, trials))

    def hazards(time_s, weights):
        missed = np.abs(20 * -np.expm1(-(time_s - 4) / 50) + noise) < MONITOR["threshold"]
        vertical_m = weights @ ranges_m + weights[0] * finding.limit * -np.expm1(-time_s / 100)
        return np.count_nonzero(missed & (np.abs(vertical_m) > 5.81 * 0.25 * np.linalg.norm(weights)))

    expected, dominated = trials * ALLOCATION / PRIOR, np.array([3, 0.01, -0.01, 0.01, -0.01])
    assert hazards(worst_s, dominated) == pytest.approx(expected, abs=4 * np.sqrt(expected))
    assert max(hazards(worst_s + shift_s, dominated) for shift_s in (-10, -6, 6)) < 0.8 * expected
    assert hazards(worst_s, np.array([2, -1, -1, 0.5, -0.5])) < 0.5 * expected
    at_limit = judged(step(finding.limit, 20), **changes).finding()
    assert 0.98 * ALLOCATION < at_limit.value <= ALLOCATION


def test_a_dense_threat_space_is_bounded_as_closely_as_single_threats():
    statistics = np.random.default_rng(2).uniform(-12, 12, 4000)
    limits = {f.subject: f.limit for f in judged(*(step(1, s) for s in statistics)).findings}
    time_s = np.append(np.arange(0, 400, 0.05), np.arange(400, 4000))
    for number in range(0, 4000, 100):
        exact = plain_limit(-np.expm1(-time_s / 100), statistics[number] * -np.expm1(-time_s / 50))
        assert is_just_below(limits[f"t{number}"], exact)


@pytest.mark.parametrize("rdt_s", [-4.0, 0.0, 4.0])
def test_even_a_coarse_front_covers_every_instant(rdt_s):
    spans = search.front(Filtered((100.0,), 0), Filtered((50.0,), 0), rdt_s, 1e-5, 1.0)
    error, statistic = -np.expm1(-TIME_S / 100), -np.expm1(-np.maximum(TIME_S + rdt_s, 0) / 50)
    covering = np.searchsorted(spans.error, error * (1 - 1e-9))
    assert (spans.statistic[covering] <= statistic * (1 + 1e-9)).all()


def test_a_threat_states_its_risk_with_the_prior():
    result = judged(step(0.7, 3))
    assert result.finding("t0").worst_case["risk_per_approach"] == result.finding().value


def test_a_dense_threat_space_has_risks_just_above_the_sampled_ones_and_the_same_highest():
    rng, protection = np.random.default_rng(0), risk.Protection(5.81, 0.25, 5.6, 1e-3)
    statistics, errors = rng.uniform(5, 30, 1200), rng.uniform(0, 2, 1200)
    spans = search.front(
        Filtered((100.0,), filters.STEP), Filtered((50.0,), filters.STEP), 0.0, 1e-5, search.SPAN_TOLERANCE
    )
    dense = search.highest_risks(protection, spans, statistics, errors).value
    halves = [
        search.highest_risks(protection, spans, statistics[at::2], errors[at::2]).value for at in (0, 1)
    ]
    assert dense.max() == np.max(halves)
    time_s = np.geomspace(0.01, 3000, 2000)
    missed = plain_missed(statistics[:200, None] * -np.expm1(-time_s / 50))
    sampled = (missed * stats.norm.sf(5.81 - errors[:200, None] * -np.expm1(-time_s / 100) / 0.25)).max(
        axis=1
    )
    assert (sampled <= dense[:200]).all()
    assert (dense[:200] <= 1.04 * (sampled + stats.norm.sf(5.81))).all()
