import numpy as np
import pytest
from sis_cases import RULES, at, case, judge

from overbound.core.statistics import tail_sigma
from overbound.testing import run_rule

HOUR_S = 3600
MONTH = 30 * 24


def hourly(*events, hours=MONTH, window_h=MONTH, level=9, gaps=(), **keys):
    """Events and gaps are (satellite, first hour, hours). The count's window is a month unless told."""
    ratios = {satellite: np.zeros(hours) for satellite in ("G01", "G02")}
    for spans, value in ((events, level), (gaps, np.nan)):
        for satellite, first, count in spans:
            ratios[satellite][first : first + count] = value
    window = {"window_s": window_h * HOUR_S} if window_h else {}
    return case(ratios, HOUR_S, "gps-sis-monitoring", major_failures=window, **keys)


def outcome(parameters, subject=""):
    finding = judge("major_failures", parameters, subject)
    return finding.verdict, finding.value, finding.unit


THREE = [("G01", 23, 2), ("G02", 100, 1), ("G01", 200, 1)]


@pytest.mark.parametrize(("fourth", "expected"), [(23 + 8760, ("fail", 4)), (24 + 8760, ("pass", 3))])
def test_three_in_any_year_over_all_satellites(fourth, expected):
    assert outcome(hourly(*THREE, ("G02", fourth, 1), hours=9000, window_h=None))[:2] == expected


def test_only_the_satellite_with_the_fourth_failure_fails_and_only_that_failure_is_not_excused():
    parameters = hourly(*THREE, ("G02", 300, 1))
    assert [outcome(parameters, s)[0] for s in ("", "G01", "G02")] == ["fail", "pass", "fail"]
    result = run_rule(RULES["rms"], parameters)
    assert [f.verdict for f in result.findings] == ["pass", "fail"]
    assert [d.kind for d in result.deviations] == ["excused"] * 3
    assert "18 m, 9 URA" in result.deviations[0].text
    assert [f.verdict for f in run_rule(RULES["over_4_42"], parameters).findings] == [
        "not_applicable",
        "fail",
    ]


@pytest.mark.parametrize(("gaps", "incomplete"), [((), False), ([("G01", 30, 1)], True)])
def test_a_long_failure_is_incomplete_only_if_unobserved_time_could_lengthen_it(gaps, incomplete):
    finding = judge("major_failures", hourly(("G01", 21, 7), gaps=gaps), "")
    assert (finding.verdict, finding.incomplete is not None) == ("fail", incomplete)


def test_six_hours_on_each_side_across_midnight():
    six, seven = hourly(("G01", 21, 6)), hourly(("G01", 21, 7))
    assert (outcome(six), judge("rms", six).value) == (("pass", 1, "failures"), 0)
    assert (outcome(seven), judge("rms", seven).verdict) == (("fail", 7 * HOUR_S, "s"), "fail")


@pytest.mark.parametrize(
    ("second", "expected"), [(24, ("fail", 2, "satellites")), (25, ("pass", 2, "failures"))]
)
def test_never_two_at_once_across_midnight(second, expected):
    parameters = hourly(("G01", 22, 3), ("G02", second, 2))
    assert outcome(parameters) == expected
    assert [f.verdict for f in run_rule(RULES["rms"], parameters).findings] == [expected[0]] * 2


@pytest.mark.parametrize(
    ("again", "expected"),
    [(5, ("pass", 1, "failures")), (6, ("fail", 7 * HOUR_S, "s")), (7, ("pass", 2, "failures"))],
)
def test_errors_more_than_six_hours_apart_are_separate_failures(again, expected):
    assert outcome(hourly(("G01", 20, 1), ("G01", 20 + again, 1))) == expected


@pytest.mark.parametrize(("level", "count"), [(4.42, 1), (-4.42, 1), (4.419, 0)])
def test_a_failure_is_4_42_ura_or_more_and_nothing_less_is_excused(level, count):
    parameters = hourly(("G01", 20, 3), level=level)
    assert outcome(parameters)[1] == count
    assert judge("over_1_96", parameters).verdict == ("pass" if count else "fail")


def test_a_flagged_satellite_is_never_excused_and_its_large_error_counts_as_an_overlap():
    alone = hourly(("G01", 20, 3), integrity_flag=["G01"])
    assert (outcome(alone, "G01")[0], judge("rms", alone).verdict) == ("not_applicable", "fail")
    assert outcome(hourly(("G01", 20, 3), ("G02", 22, 1), integrity_flag=["G01"]))[0] == "fail"
    assert outcome(hourly(integrity_flag=True))[0] == "not_applicable"


def test_the_daily_ruleset_excuses_nothing():
    assert judge("rms", case([0] * 50 + [50] + [0] * 50)).verdict == "fail"


def test_a_short_record_can_fail_but_not_pass():
    assert outcome(hourly(hours=MONTH - 1))[0] == "inconclusive"
    assert outcome(hourly(("G01", 5, 7), hours=20))[0] == "fail"


def test_a_named_satellite_with_no_data_may_hide_a_failure():
    assert outcome(hourly())[0] == "pass"
    assert outcome(hourly(expected_satellites=["G01", "G03"]))[0] == "inconclusive"


@pytest.mark.parametrize("level", [9, -9])
def test_a_large_error_of_either_sign_that_is_not_excused_fails_and_is_dated(level):
    finding = judge("over_4_42", hourly(("G01", 21, 8), level=level))
    assert (finding.verdict, finding.worst_case["from"]) == ("fail", "2024-01-01T21:00:00")


@pytest.mark.parametrize(
    ("events", "gaps", "verdict"),
    [
        ([("G01", 20, 5)], [("G01", 25, 1)], "pass"),
        ([("G01", 20, 5)], [("G01", 25, 2)], "inconclusive"),
        ([("G01", 20, 5)], [("G02", 24, 1)], "inconclusive"),
        (THREE, [("G02", 400, 1)], "inconclusive"),
    ],
)
def test_unobserved_time_could_be_a_failure(events, gaps, verdict):
    assert outcome(hourly(*events, gaps=gaps))[0] == verdict
    assert outcome(hourly(*events, gaps=gaps, unobserved="nominal"))[0] == "pass"


@pytest.mark.parametrize("first", [0, MONTH - 2])
def test_a_failure_that_the_record_cuts_off_does_not_pass(first):
    parameters = hourly(("G01", first, 2), ("G02", 100, 2))
    assert [outcome(parameters, s)[0] for s in ("", "G01", "G02")] == ["inconclusive", "inconclusive", "pass"]


def test_a_vehicle_out_of_service_does_not_answer_for_an_unobserved_one_under_the_same_prn():
    columns = {
        "state": {"G01": ["flagged unhealthy"] * 2 + ["no precise clock"] * 2},
        "vehicle": {"G01": ["G032"] * 2 + ["G049"] * 2},
    }
    assert outcome(case([0] * 4, ruleset="gps-sis-monitoring", table=columns), "G01")[0] == "inconclusive"


def test_a_period_inherits_the_count_but_not_a_later_or_an_earlier_long_failure():
    keys = {"hours": 3 * MONTH, "period": {"start": at(MONTH, HOUR_S), "end": at(2 * MONTH, HOUR_S)}}
    assert outcome(hourly(*THREE, ("G02", 300, 1), **keys))[:2] == ("fail", 4)
    assert outcome(hourly(("G01", MONTH - 9, 9), ("G01", 2 * MONTH, 9), **keys))[:2] == ("pass", 1)
    assert outcome(hourly(("G01", 2 * MONTH - 1, 9), **keys))[0] == "fail"


@pytest.mark.parametrize("seed", range(10))
def test_the_verdict_matches_a_naive_loop(seed):
    rng = np.random.default_rng(seed)
    spans = [(f"G0{rng.integers(1, 3)}", rng.integers(1, 290), rng.integers(1, 6)) for _ in range(7)]
    gaps = [(f"G0{rng.integers(1, 3)}", rng.integers(1, 290), 2) for _ in range(4)]
    events = []
    for satellite in ("G01", "G02"):
        large, lost = (
            {h for s, a, n in part if s == satellite for h in range(a, a + n)} for part in (spans, gaps)
        )
        for hour in sorted(large - lost):
            if events and events[-1][0] == satellite and hour - events[-1][2] <= 6:
                events[-1][2] = hour
            else:
                events.append([satellite, hour, hour])
    count = max(sum(a < start + 100 and b >= start for _, a, b in events) for start in range(201))
    at_once = max(sum(a <= hour <= b for _, a, b in events) for hour in range(300))
    longest = max(b - a + 1 for _, a, b in events)
    expected = at_once if at_once > 1 else longest * HOUR_S if longest > 6 else count
    verdict = "fail" if at_once > 1 or longest > 6 or count > 3 else "pass"
    parameters = hourly(*spans, gaps=gaps, hours=300, window_h=100, unobserved="nominal")
    assert outcome(parameters)[:2] == (verdict, expected)


def test_the_table_gives_the_largest_magnitude_of_each_failure():
    result = run_rule(RULES["major_failures"], case([0, 5, -8, 1, 6, 0], ruleset="gps-sis-monitoring"))
    assert list(result.tables["failures"].columns["Largest error (URA)"]) == [8]


def test_the_sigma_without_failures_leaves_out_just_the_failure_in_a_later_period():
    ratio = np.tile([0.5, -0.5], 24)
    ratio[20], ratio[30] = 9, 3
    period = {"start": at(10, HOUR_S), "end": at(48, HOUR_S)}
    result = run_rule(RULES["overbound"], case(ratio, HOUR_S, "gps-sis-monitoring", period=period))
    sigmas = result.tables["sigmas"].columns
    assert list(sigmas["Satellite"]) == ["G01"]
    assert list(sigmas["Without major failures"]) == [tail_sigma(np.delete(ratio, 20)[10:])]


@pytest.mark.parametrize(("ruleset", "eased"), [("gps-sis-quarterly", True), ("gps-sis-monitoring", False)])
def test_the_flag_is_a_deviation_where_no_criterion_replaces_this_one(ruleset, eased):
    parameters = case({"G01": np.zeros(MONTH)}, HOUR_S, ruleset, integrity_flag=True)
    deviations = run_rule(RULES["major_failures"], parameters).deviations
    assert ("sis.integrity_flag" in [deviation.subject for deviation in deviations]) == eased
