import numpy as np
import pytest
from sis_cases import DAY, RULES, at, burst, case, judge, limits, remarks

from overbound.plugins.sis.parameters import Sis
from overbound.testing import run_rule

MONITORING = {"ruleset": "gps-sis-monitoring", "integrity_flag": True}
NAN = np.nan
WITH_A_GAP = {"G01": "pass", "unobserved": "inconclusive"}


def verdicts(name, parameters):
    return {finding.subject: finding.verdict for finding in run_rule(RULES[name], parameters).findings}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "level", "verdict"),
    [("rms", 1.0, "pass"), ("rms", 1.001, "fail"), ("mean", 0.5, "pass"), ("mean", 0.501, "fail")],
)
def test_an_average_on_each_side_of_its_limit_from_noon_to_noon(name, level, verdict, sign):
    finding = judge(name, case(burst(3 * DAY, 48, DAY, sign * level)))
    assert (finding.verdict, finding.value) == (verdict, pytest.approx(level))
    assert (finding.worst_case["from"], finding.worst_case["to"]) == (
        "2024-01-01T12:00:00",
        "2024-01-02T12:00:00",
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "threshold", "interval_s", "days", "allowed"),
    [
        ("over_1", 1, 360, 2, 77),
        ("over_1", 1, 900, 2, 30),
        ("over_1_96", 1.96, 360, 2, 12),
        ("over_1_96", 1.96, 900, 2, 4),
        ("over_3_29", 3.29, 900, 31, 3),
    ],
)
def test_time_over_on_each_side_of_its_allowance_across_midnight(
    name, threshold, interval_s, days, allowed, sign
):
    day = 86_400 // interval_s

    def outcome(count, level):
        finding = judge(
            name, case(burst(days * day, day - count // 2, count, sign * level), interval_s, **MONITORING)
        )
        return finding.verdict, finding.value

    assert outcome(allowed, threshold + 0.001) == ("pass", allowed * interval_s)
    assert outcome(allowed + 1, threshold + 0.001) == ("fail", (allowed + 1) * interval_s)
    assert outcome(allowed + 1, threshold) == ("pass", 0)


def test_300_s_a_year_on_each_side_across_midnight():
    year = 365 * 288
    ratios = {"G01": burst(year, 287, 1, 4.43, 4.42), "G02": burst(year, 287, 2, -4.43)}
    result = run_rule(RULES["over_4_42"], case(ratios, 300, **MONITORING))
    assert [(f.verdict, f.value) for f in result.findings] == [("pass", 300), ("fail", 600)]


@pytest.mark.parametrize(
    ("count", "level", "verdict"), [(5, 5.74, "pass"), (6, -5.74, "fail"), (6, 5.73, "pass")]
)
def test_a_run_on_each_side_of_5_2_s_across_midnight(count, level, verdict):
    ratio = burst(86_420, 86_397, count, level)
    ratio[:86_300], ratio[0] = NAN, 0
    period = {"start": at(86_350, 1), "end": at(86_420, 1)}
    assert judge("over_5_73", case(ratio, 1, period=period, **MONITORING)).verdict == verdict


def test_separate_runs_do_not_add_up():
    assert judge("over_5_73", case([0, *[9, 9, 9, 9, 9, 0] * 4], 1, **MONITORING)).verdict == "pass"


@pytest.mark.parametrize(
    "ratio", [[0, 9, 9, 9, NAN, 9, 9, 0], [0, *[NAN] * 6, 0], [0, 0, 9, 9], [9, 9, 0, 0]]
)
def test_a_run_whose_length_is_unknown_does_not_pass(ratio):
    assert judge("over_5_73", case(ratio, 1, **MONITORING)).verdict == "inconclusive"


@pytest.mark.parametrize("name", ["over_4_42", "over_5_73"])
def test_15_minute_samples_can_fail_the_fast_rules_but_not_pass_them(name):
    def outcome(ratio):
        finding = judge(name, case(ratio, over_4_42={"window_s": 86_400}, **MONITORING))
        return finding.verdict, finding.value

    assert outcome(np.zeros(2 * DAY)) == ("inconclusive", 0)
    assert outcome(np.tile([0, 9], DAY)) == ("inconclusive", 0)
    assert outcome(burst(2 * DAY, DAY - 1, 2, 9)) == ("fail", 900)


@pytest.mark.parametrize(("last", "verdict"), [(DAY - 1, "fail"), (DAY, "pass")])
def test_windows_are_half_open(last, verdict):
    ratio = burst(3 * DAY, 50, 4, 2)
    ratio[50 + last] = 2
    assert judge("over_1_96", case(ratio)).verdict == verdict


@pytest.mark.parametrize("name", ["rms", "mean", "over_1", "over_1_96", "coverage"])
def test_a_pass_needs_a_whole_window(name):
    assert judge(name, case(np.zeros(DAY))).verdict == "pass"
    short = judge(name, case(np.zeros(DAY - 1)))
    assert short.verdict == "inconclusive"
    assert "needs 24 h" in short.reason


def test_a_short_record_fails_as_soon_as_the_allowance_is_spent():
    assert judge("over_3_29", case(burst(10, 3, 4, 4), **MONITORING)).verdict == "fail"


@pytest.mark.parametrize(
    ("missing", "unobserved", "verdict"),
    [(2, "unknown", "pass"), (3, "unknown", "inconclusive"), (3, "nominal", "pass")],
)
def test_unobserved_time_must_fit_the_allowance_too(missing, unobserved, verdict):
    ratio = burst(2 * DAY, 90, 2, 2)
    ratio[100 : 100 + missing] = NAN
    result = run_rule(RULES["over_1_96"], case(ratio, unobserved=unobserved))
    assert (result.finding("G01").verdict, result.finding("G01").value) == (verdict, 1800)


@pytest.mark.parametrize(
    ("name", "interval_s", "ruleset"),
    [("over_1_96", 900, "gps-sis-daily"), ("over_5_73", 1, "gps-sis-monitoring")],
)
def test_a_failure_is_incomplete_only_if_unobserved_time_could_make_it_worse(name, interval_s, ruleset):
    def failure(missing):
        ratio = burst(4 * DAY, 90, 8, 6)
        ratio[missing] = NAN
        finding = judge(name, case(ratio, interval_s, ruleset, integrity_flag=True))
        assert (finding.verdict, finding.value) == ("fail", 8 * interval_s)
        return finding

    assert failure(missing=300).incomplete is None
    assert "unobserved" in failure(missing=98).incomplete


@pytest.mark.parametrize(("missing", "verdict"), [(12, "pass"), (13, "inconclusive")])
def test_coverage_on_each_side_of_five_percent_across_midnight(missing, verdict):
    finding = judge("coverage", case(burst(480, 234, missing, NAN), 360))
    assert finding.verdict == verdict
    assert at(234 + missing, 360).isoformat() in f"{finding.reason} {finding.worst_case}"


@pytest.mark.parametrize("name", ["rms", "mean"])
@pytest.mark.parametrize(("unhealthy", "verdict"), [(48, "fail"), (49, "inconclusive")])
def test_an_average_needs_half_a_window(name, unhealthy, verdict):
    state = {"G01": ["flagged unhealthy"] * unhealthy + [""] * (DAY - unhealthy)}
    assert judge(name, case(np.full(DAY, 1.2), table={"state": state})).verdict == verdict


def test_an_outage_hides_nothing_from_an_average_but_a_gap_does():
    state = {"G01": [""] * DAY + ["flagged unhealthy"] * 60 + [""] * DAY}
    assert judge("rms", case(burst(2 * DAY + 60, DAY, 60, 50), table={"state": state})).verdict == "pass"
    assert verdicts("rms", case(burst(3 * DAY, DAY, 48, NAN))) == {"G01": "pass"}
    assert verdicts("rms", case(burst(3 * DAY, DAY, 49, NAN))) == WITH_A_GAP
    assert verdicts("mean", case(burst(3 * DAY, DAY, 49, NAN), unobserved="nominal")) == {"G01": "pass"}


@pytest.mark.parametrize(
    ("unhealthy", "missing", "hides"), [(120, 12, False), (120, 13, True), (121, 13, False)]
)
def test_a_few_missing_samples_beside_an_outage_hide_nothing(unhealthy, missing, hides):
    state = ["flagged unhealthy"] * unhealthy + ["no precise clock"] * missing
    state += [""] * (240 - len(state))
    found = verdicts("mean", case(np.zeros(240), 360, table={"state": {"G01": state}}))
    assert ("unobserved" in found) == hides


def naive(name, ratio, samples, threshold, allowance_s, ends):
    """The worst window, by a loop over each one."""
    values = []
    for end in ends:
        window = ratio[max(end - samples + 1, 0) : end + 1]
        known = [x for x in window if x == x]
        over = "".join("x" if abs(x) > threshold else " " for x in window)
        runs_s = [900 * (len(run) - (allowance_s < 900)) for run in over.split()]
        if name == "coverage":
            values.append((len(window) - len(known)) / samples)
        elif name.startswith("over"):
            values.append(max(runs_s, default=0) if name == "over_5_73" else sum(runs_s))
        elif len(window) == samples and 2 * len(known) >= samples:
            values.append(np.sqrt(np.mean(np.square(known))) if name == "rms" else abs(np.mean(known)))
    return max(values)


@pytest.mark.parametrize("seed", range(8))
def test_every_criterion_matches_a_naive_loop_on_a_series_with_gaps(seed):
    rng = np.random.default_rng(seed)
    size, samples = 400, int(rng.integers(20, 130))
    ratio = np.convolve(rng.standard_t(3, size + 3), np.ones(4) / 2, "valid") * rng.uniform(0.5, 3)
    for first in rng.integers(1, size - 45, 5):
        ratio[first : first + rng.integers(1, 40)] = NAN
    names = ["rms", "mean", "over_1", "over_1_96", "over_3_29", "over_4_42"]
    keys = {name: {"window_s": samples * 900 - 450 * (seed % 2)} for name in names}
    keys["coverage"] = {"window_s": samples * 900, "max_unobserved_share": 1}
    ends = range(size) if seed < 4 else range(170, 330)
    if seed >= 4:
        keys["period"] = {"start": at(ends.start), "end": at(ends.stop)}
    parameters = case(ratio, **keys, **MONITORING)
    for name in [*names, "over_5_73", "coverage"]:
        own = limits("gps-sis-monitoring")[name]
        length = size if name == "over_5_73" else samples
        expected = naive(
            name, ratio.tolist(), length, own.get("threshold_ura", 0), own.get("allowance_s", 0), ends
        )
        assert judge(name, parameters).value == pytest.approx(expected, abs=1e-9), name


def test_a_huge_error_in_the_look_back_costs_later_windows_no_digits():
    period = {"start": at(2 * DAY), "end": at(3 * DAY)}
    assert judge("rms", case(burst(3 * DAY, 0, 1, 1e12, 1.01), period=period)).value == pytest.approx(1.01)


@pytest.mark.parametrize(
    ("first", "verdict"), [(DAY, "pass"), (DAY + 1, "fail"), (3 * DAY - 5, "fail"), (3 * DAY - 4, "pass")]
)
def test_a_period_judges_just_the_windows_that_end_inside_it(first, verdict):
    period = {"start": at(2 * DAY), "end": at(3 * DAY)}
    assert judge("over_1_96", case(burst(4 * DAY, first, 5, 2), period=period)).verdict == verdict


@pytest.mark.parametrize("name", ["rms", "over_1", "coverage"])
@pytest.mark.parametrize(
    ("start", "end", "verdict"),
    [
        (DAY - 1, 2 * DAY, "pass"),
        (DAY - 2, 2 * DAY, "inconclusive"),
        (DAY, 2 * DAY + 1, "inconclusive"),
        (5 * DAY, 6 * DAY, "inconclusive"),
        (-2 * DAY, -DAY, "inconclusive"),
    ],
)
def test_a_period_needs_its_look_back_and_its_end(name, start, end, verdict):
    assert (
        judge(name, case(np.zeros(2 * DAY), period={"start": at(start), "end": at(end)})).verdict == verdict
    )


def test_a_new_vehicle_starts_a_new_history_and_the_finding_is_the_worst():
    def finding(ratio, old=DAY):
        vehicles = {"G01": ["G032"] * old + ["G049"] * (len(ratio) - old)}
        return judge("over_1_96", case(ratio, table={"vehicle": vehicles}))

    assert finding(burst(2 * DAY, DAY - 4, 8, 2)).verdict == "pass"
    assert finding(burst(2 * DAY, DAY - 5, 8, 2)).worst_case["vehicle"] == "G032"
    newer = finding(burst(2 * DAY, DAY - 3, 8, 2))
    assert (newer.verdict, newer.worst_case["vehicle"]) == ("fail", "G049")
    assert finding(np.zeros(2 * DAY), old=DAY + 1).verdict == "inconclusive"


def test_data_after_the_period_does_not_make_a_new_vehicles_history_long_enough():
    vehicles = {"G01": ["G032"] * (2 * DAY - 10) + ["G049"] * (DAY + 10)}
    period = {"start": at(DAY), "end": at(2 * DAY)}
    finding = judge("over_1_96", case(np.zeros(3 * DAY), table={"vehicle": vehicles}, period=period))
    assert finding.verdict == "inconclusive"
    assert "This vehicle's history spans 2.5 h" in finding.reason


def test_a_run_that_is_too_long_is_dated_from_its_first_sample_to_its_end():
    vehicles = {"G01": ["G032"] * 5 + ["G049"] * 35}
    finding = judge("over_5_73", case(burst(40, 20, 7, 9), 1, table={"vehicle": vehicles}, **MONITORING))
    assert (finding.worst_case["from"][-5:], finding.worst_case["to"][-5:]) == ("00:20", "00:27")


def test_a_row_that_names_no_vehicle_splits_no_window():
    vehicles = {"G01": ["G032"] * DAY + [""] + ["G032"] * DAY}
    assert (
        judge("over_1_96", case(burst(2 * DAY + 1, DAY - 2, 5, 2), table={"vehicle": vehicles})).verdict
        == "fail"
    )


def test_the_integrity_flag_may_differ_by_satellite():
    ratios = {"G01": burst(DAY, 5, 2, 9), "G02": burst(DAY, 50, 2, 9)}
    parameters = case(ratios, ruleset="gps-sis-monitoring", integrity_flag=["PRN 2"])
    for name in ("over_4_42", "over_5_73"):
        assert [f.verdict for f in run_rule(RULES[name], parameters).findings] == ["not_applicable", "fail"]


@pytest.mark.parametrize("name", sorted(set(RULES) - {"chi_square"}))
def test_no_satellite_vanishes(name):
    states = {
        "G02": ["flagged unhealthy"] * DAY,
        "G03": ["flagged unhealthy", *["no precise clock"] * (DAY - 1)],
    }
    ratios = dict.fromkeys(["G01", "G02", "G03"], np.zeros(DAY))
    keys = MONITORING | {"integrity_flag": name != "major_failures", "expected_satellites": ["G04"]}
    result = run_rule(RULES[name], case(ratios, table={"state": states}, **keys))
    verdicts = [result.finding(satellite).verdict for satellite in ("G02", "G03", "G04")]
    assert verdicts == ["not_applicable", "inconclusive", "inconclusive"]


@pytest.mark.parametrize("name", RULES)
def test_no_evidence_or_no_limit_is_inconclusive(name):
    assert judge(name, Sis(**limits("gps-sis-monitoring")), "").verdict == "inconclusive"
    if name != "coverage":
        assert "No limit" in judge(name, Sis(errors=case(np.zeros(DAY)).errors), "").reason


def test_an_ideal_gaussian_satellite_fails_a_daily_test_as_often_as_the_report_says():
    days, daily = np.random.default_rng(0).normal(size=(20_000, DAY)), limits("gps-sis-daily")
    fails = (np.sqrt((days**2).mean(axis=1)) > 1) | (np.abs(days.mean(axis=1)) > 0.5)
    for own in (daily["over_1"], daily["over_1_96"]):
        fails |= 900 * (np.abs(days) > own["threshold_ura"]).sum(axis=1) > own["allowance_s"]
    assert fails.mean() == pytest.approx(0.72, abs=0.01)
    assert "72% of days" in remarks(run_rule(RULES["rms"], case(np.zeros(DAY))))


def test_deleting_a_satellites_healthy_rows_buys_no_pass():
    ratios = {"G01": np.zeros(DAY), "G02": burst(DAY, 0, 1, 0, NAN)}
    parameters = case(ratios, table={"state": {"G02": ["flagged unhealthy"] * DAY}})
    assert judge("coverage", parameters, "G02").verdict == "inconclusive"


@pytest.mark.parametrize("name", ["over_1_96", "over_5_73"])
def test_samples_exactly_one_allowance_apart_count_in_full(name):
    keys = MONITORING | {name: {"allowance_s": 900}}
    assert [judge(name, case(burst(DAY, 9, n, 9), **keys)).verdict for n in (1, 2)] == ["pass", "fail"]


def test_a_gap_that_leaves_only_the_first_window_short_is_not_passed_over():
    ratio = burst(2 * DAY, 0, 48, NAN)
    state = {"G01": [""] * 48 + ["flagged unhealthy"] * 48 + [""] * DAY}
    parameters = case({"G01": ratio, "G02": np.zeros(2 * DAY)}, table={"state": state})
    assert verdicts("rms", parameters) == WITH_A_GAP | {"G02": "pass"}
    assert "44 windows unjudged. The first ends at 2024-01-02T00:00:00" in judge("rms", parameters).reason


def test_a_period_cuts_a_later_vehicles_history_where_it_ends_and_leaves_out_an_earlier_one():
    vehicles = {"G01": ["G032"] * DAY + ["G049"] * 3 * DAY}
    ratio = burst(4 * DAY, 3 * DAY, 5, 2)
    ratio[DAY - 5 : DAY] = 2
    period = {"start": at(DAY), "end": at(3 * DAY)}
    assert judge("over_1_96", case(ratio, table={"vehicle": vehicles}, period=period)).verdict == "pass"


def test_the_reason_says_how_much_look_back_is_missing():
    parameters = case(np.zeros(2 * DAY), period={"start": at(0), "end": at(DAY)})
    assert "from 2023-12-31T00:15:00 on" in judge("rms", parameters).reason


@pytest.mark.parametrize(
    ("usable", "verdict", "excused"), [(DAY + 2, "pass", 1), (DAY + 1, "not_applicable", 0)]
)
def test_the_look_back_reaches_just_as_far_as_the_periods_first_window(usable, verdict, excused):
    period = {"start": at(2 * DAY), "end": at(3 * DAY)}

    def result(before, after):
        state = {"G01": [before] * usable + [after] * (3 * DAY - usable)}
        return run_rule(RULES["over_1"], case(np.zeros(3 * DAY), table={"state": state}, period=period))

    assert result("usable", "flagged unhealthy").finding("G01").verdict == verdict
    assert len(result("excused by notice", "usable").deviations) == excused


def test_of_two_vehicles_that_pass_the_finding_is_the_larger_and_names_it():
    vehicles = {"G01": ["G032"] * DAY + ["G049"] * DAY, "G02": ["G061"] * 2 * DAY}
    ratios = {"G01": burst(2 * DAY, DAY, DAY, 0.4, 0.1), "G02": np.full(2 * DAY, 0.2)}
    shared, single = run_rule(RULES["rms"], case(ratios, table={"vehicle": vehicles})).findings
    assert (shared.value, shared.worst_case["vehicle"]) == (pytest.approx(0.4), "G049")
    assert (single.reason, single.worst_case["vehicle"]) == ("", "G061")


def test_the_worst_window_is_a_whole_one_and_a_value_at_the_limit_is_no_violation():
    result = run_rule(RULES["over_1_96"], case(burst(2 * DAY, 3, 4, 2), over_1_96={"allowance_s": 3600}))
    assert result.finding("G01").worst_case == {"from": "2024-01-01T00:00:00", "to": "2024-01-02T00:00:00"}
    assert not result.tables


def test_the_gravest_violation_is_listed_first():
    table = run_rule(RULES["rms"], case({"G01": [2] * DAY, "G02": [3] * DAY})).tables["violations"]
    assert list(table.columns["Satellite"]) == ["G02", "G01"]
    assert table.caption.startswith("2 violations.")
