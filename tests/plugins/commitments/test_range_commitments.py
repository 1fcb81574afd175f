import numpy as np
import pytest
from commitments_cases import Fleet, at, verdicts

from overbound.core.range_errors import State
from overbound.plugins.commitments.range_rules import age_of_data, range_accuracy, range_tails


def month(system="G", days=30, **more):
    """At two hours, 30 days are 360 samples, and 5% of them 18."""
    return Fleet(days, 7200, system=system, **more)


@pytest.mark.parametrize("system", "GE")
@pytest.mark.parametrize(("over", "verdict"), [(18, "pass"), (19, "fail")])
def test_a_satellite_may_be_over_seven_metres_for_a_twentieth_of_the_time(system, over, verdict):
    fleet = month(system)
    fleet.clock_m[100 : 100 + over, 4] = 7.01
    result = fleet.judge(range_accuracy)
    assert result.finding(f"{system}05").verdict == verdict
    assert result.finding().verdict == result.finding(f"{system}06").verdict == "pass"


def test_a_bad_stretch_across_two_calendar_months_is_found_and_a_long_record_does_not_dilute_it():
    fleet = month(days=90)
    fleet.clock_m[31 * 12 - 10 : 31 * 12 + 10, 0] = 9
    result = fleet.judge(range_accuracy)
    assert (result.finding("G01").verdict, result.finding("G01").value) == ("fail", 9)
    assert all(
        values[1] < 2 for name, values in result.tables["months"].columns.items() if name != "Satellite"
    )


@pytest.mark.parametrize(
    ("system", "sigma_m", "verdict"),
    [("G", 0.98, "pass"), ("G", 1.06, "fail"), ("E", 1.55, "pass"), ("E", 1.7, "fail")],
)
def test_the_constellation_is_pooled_for_gps_and_an_rms_for_galileo(system, sigma_m, verdict):
    finding = month(system, sigma_m=sigma_m).judge(range_accuracy).finding()
    # The 95th percentiles of |N(0, 1)| and of the RMS of 24 such.
    assert finding.value == pytest.approx(sigma_m * {"G": 1.96, "E": 1.232}[system], rel=0.025)
    assert finding.verdict == verdict


def test_good_satellites_outside_the_slots_do_not_help_gps():
    fleet = month(satellites=32, sigma_m=1.06)
    fleet.clock_m[:, 24:] /= 10
    assert fleet.judge(range_accuracy).finding().verdict == "fail"
    finding = fleet.judge(range_accuracy, slots=[]).finding()
    assert (finding.verdict, finding.value < 2) == ("inconclusive", True)


def test_a_short_record_gives_its_value_and_fails_only_beyond_saving():
    fleet = month(days=4)
    fleet.clock_m[:18, 0] = fleet.clock_m[:19, 1] = 8
    result = fleet.judge(range_accuracy)
    assert [result.finding(name).verdict for name in ("G01", "G02", "G03")] == [
        "inconclusive",
        "fail",
        "inconclusive",
    ]
    assert result.finding("G01").value == 8
    assert result.finding("G03").value < 2
    assert fleet.judge(range_accuracy, window_days=4).finding("G03").verdict == "pass"


@pytest.mark.parametrize("system", "GE")
@pytest.mark.parametrize("state", [State.NO_CLOCK, State.NO_BROADCAST])
def test_cutting_the_bad_samples_out_of_the_files_earns_no_pass(system, state):
    fleet = month(system)
    fleet.state[:19, 0] = fleet.state[:18, 1] = state
    result = fleet.judge(range_accuracy)
    assert [result.finding(name).verdict for name in fleet.names[:2]] == ["inconclusive", "pass"]
    assert result.finding().verdict == {"G": "pass", "E": "inconclusive"}[system]
    assert list(result.tables["unobserved"].columns.values()) == [
        fleet.names[:2],
        (state.phrase,) * 2,
        (38, 36),
    ]
    assert set(verdicts(fleet.judge(range_accuracy, unobserved="nominal")).values()) == {"pass"}


def test_silence_during_an_outage_that_a_notice_reports_is_not_unobserved():
    fleet = month()
    fleet.outage(0, 48, 100, state=State.NO_BROADCAST)
    assert fleet.judge(range_accuracy).finding("G01").verdict == "pass"


def test_satellites_that_were_hardly_or_never_healthy():
    fleet = month(days=70)
    fleet.state[:, 0] = fleet.state[60:, 1] = fleet.state[60:, 2] = fleet.state[400:, 3] = State.UNHEALTHY
    fleet.clock_m[:60, 2] = fleet.clock_m[399, 3] = 8
    found = verdicts(fleet.judge(range_accuracy))
    assert [found[name] for name in fleet.names[:4]] == ["not_applicable", "inconclusive", "fail", "pass"]


def test_a_period_needs_its_look_back_and_does_not_hide_what_lies_outside():
    fleet = month(days=100, satellites=2)
    fleet.clock_m[:30, 0] = 9
    fleet.period = at(40 * 24), at(100 * 24)
    result = fleet.judge(range_accuracy)
    assert result.finding("G01").verdict == "pass"
    assert [(each.kind, each.subject) for each in result.deviations] == [
        ("scope", "sis.period: range accuracy (G01)")
    ]
    for days in ((10, 100), (40, 101)):
        fleet.period = at(days[0] * 24), at(days[1] * 24)
        assert fleet.judge(range_accuracy).finding("G02").verdict == "inconclusive"
    fleet.period = at(200 * 24), at(210 * 24)
    assert "no sample in sis.period" in fleet.judge(range_accuracy).finding().reason


def test_one_constellation_is_not_judged_by_the_commitments_of_the_other():
    finding = month("E", days=1).judge(range_accuracy, ruleset="gps-sps-2020").finding()
    assert finding.verdict == "inconclusive"
    assert "those of GPS" in finding.reason


@pytest.mark.parametrize(("samples", "expected"), [(1, ["pass", "pass"]), (9, ["fail", "fail"])])
def test_gps_tails_count_the_time_for_which_a_user_sees_a_large_error(samples, expected):
    fleet = Fleet(20)
    fleet.clock_m[100 : 100 + samples, 0] = 31
    result = fleet.judge(range_tails, year_days=20)
    assert list(verdicts(result).values()) == expected
    # A satellite is above 5° for a third of the Earth.
    assert 1 - result.finding().value == pytest.approx(samples / 3 / 1920, rel=0.15)
    assert 1 - result.finding("worst site").value == pytest.approx(samples / 1920)
    assert fleet.judge(range_tails, table=True, year_days=20).finding().verdict == (
        "pass" if samples == 1 else "inconclusive"
    )


@pytest.mark.parametrize(
    ("samples", "cross_m", "expected"),
    [
        (1, 500, ["pass", "pass"]),
        (2, 75, ["pass", "pass"]),
        (2, 88, ["fail", "pass"]),
        (2, 98, ["fail", "fail"]),
    ],
)
def test_galileo_tails_hold_each_satellite_to_ten_and_twenty_metres(samples, cross_m, expected):
    fleet = Fleet(11, system="E")
    sideways = np.cross(fleet.position_m[:samples, 3], [0, 0, 1])
    fleet.orbit_m[:samples, 3] = cross_m * sideways / np.linalg.norm(sideways, axis=1, keepdims=True)
    fleet.clock_m[:samples, 3] = 0
    assert list(verdicts(fleet.judge(range_tails, year_days=11)).values()) == expected


@pytest.mark.parametrize(
    ("hour", "size_m", "expected"),
    [
        (2, 3.7, ["pass", "pass"]),
        (2, 3.9, ["fail", "pass"]),
        (0, 9.6, ["pass", "pass"]),
        (0, 9.8, ["pass", "fail"]),
    ],
)
def test_errors_are_held_to_one_limit_after_an_upload_and_another_at_any_age(hour, size_m, expected):
    fleet = Fleet(7, satellites=3)
    fleet.clock_m[(fleet.time_s // 3600 % 24 == hour) & (fleet.time_s > 7000), 1] = size_m
    result = fleet.judge(age_of_data, window_days=7)
    assert list(verdicts(result).values()) == expected
    assert result.finding("any age").value == pytest.approx(size_m, abs=0.0011)


def test_a_table_shows_no_age_of_data():
    assert verdicts(Fleet(1).judge(age_of_data, table=True)) == {"": "inconclusive"}


def test_leaving_a_satellite_out_of_the_record_earns_the_constellation_no_pass():
    whole, trimmed = month("E"), month("E", satellites=21)
    for changes in ({"fewest_satellites": 22}, {"slots": whole.slots}):
        result = trimmed.judge(range_accuracy, **changes)
        assert (result.finding().verdict, result.finding("E01").verdict) == ("inconclusive", "pass")


def test_a_satellite_that_was_never_observed_passes_at_no_age():
    fleet = Fleet(7, satellites=3)
    fleet.state[:, 0] = State.NO_CLOCK
    assert set(verdicts(fleet.judge(age_of_data, window_days=7)).values()) == {"inconclusive"}


def test_a_satellite_that_is_switched_off_as_the_period_starts_still_fails_its_first_window():
    fleet = month(days=60, satellites=2)
    fleet.clock_m[340:360, 0], fleet.state[360:, 0] = 9, State.UNHEALTHY
    fleet.period = at(30 * 24), at(60 * 24)
    assert fleet.judge(range_accuracy).finding("G01").verdict == "fail"
