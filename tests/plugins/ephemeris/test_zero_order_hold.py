import random

import pytest
from ephemeris_cases import a_week_later, laas
from synthetic_archives import Sky, navigation_text

from overbound.core import Evidence
from overbound.plugins.ephemeris.zero_order_hold import zero_order_hold
from overbound.testing import evidence, run_rule
from support import SHARED, needs_shared


class FittedSky(Sky):
    """Its ephemerides differ by some decimetres, as separate fits do."""

    def records(self, day):
        chance = random.Random(day)
        return [record | {"m0": record["m0"] + chance.gauss(0, 1e-8)} for record in super().records(day)]


SKY = FittedSky(satellites=6)
# Twelve records a day for six satellites. The first of each has none before it.
TESTS_IN_A_DAY = 66


def judged(*files, threshold_m=100, allowed=0.1, **test):
    navigation = [
        file if isinstance(file, Evidence) else evidence(navigation_text(file), f"{index}.rnx")
        for index, file in enumerate(files)
    ]
    test |= {"threshold_m": threshold_m, "false_alarm_probability": allowed}
    return run_rule(zero_order_hold, laas(navigation=navigation, zero_order_hold=test))


def with_last(**changes):
    """A day whose last record has these amounts added."""
    *records, last = SKY.records(0)
    return [*records, last | {key: last[key] + change for key, change in changes.items()}]


@pytest.mark.parametrize(("threshold_m", "alarms"), [(260, 1), (270, 0)])
def test_an_ephemeris_alarms_when_it_is_further_from_the_last_than_the_threshold(threshold_m, alarms):
    result = judged(with_last(m0=1e-5), threshold_m=threshold_m)
    finding = result.finding("false_alarms")
    assert finding.worst_case["distance_m"] == pytest.approx(1e-5 * 26.56e6, rel=0.006)
    assert finding.value == alarms / TESTS_IN_A_DAY
    assert result.tables["largest"].columns["Satellite"][0] == "G06"
    assert list(result.tables["largest"].columns["Alarm"]) == ["yes"] * alarms + ["no"] * (10 - alarms)
    assert set(result.draw()) == {"distances"}


def test_an_ephemeris_that_is_right_only_at_its_toe_alarms():
    distance_m = judged(with_last(delta_n=1e-9)).finding("false_alarms").worst_case["distance_m"]
    assert distance_m == pytest.approx(1e-9 * 7200 * 26.56e6, rel=0.006)


@pytest.mark.parametrize(
    ("allowed", "verdict"),
    [(0.0007, "fail"), (0.0008, "inconclusive"), (0.069, "inconclusive"), (0.07, "pass")],
)
def test_a_pass_needs_enough_tests_to_show_the_rate(allowed, verdict):
    assert judged(with_last(m0=1e-5), allowed=allowed).finding("false_alarms").verdict == verdict


def test_files_that_are_too_short_say_how_many_tests_it_takes():
    assert "takes 298 tests" in judged(SKY.records(0), allowed=0.01).finding("false_alarms").reason


def test_one_orbit_written_at_many_times_tests_nothing():
    assert judged(Sky(satellites=6).records(0)).finding("false_alarms").verdict == "inconclusive"


def test_a_day_copied_under_another_date_adds_no_tests():
    day = evidence(navigation_text(SKY.records(0)), "day.rnx")
    finding = judged(day, evidence(a_week_later(day), "later.rnx"), allowed=0.03).finding("false_alarms")
    assert finding.verdict == "inconclusive" and f"in {TESTS_IN_A_DAY} tests" in finding.reason


@pytest.mark.parametrize(("threshold_m", "verdict"), [(1250, "pass"), (1251, "fail")])
def test_a_threshold_too_wide_to_catch_a_hazard_fails(threshold_m, verdict):
    assert judged(SKY.records(0), threshold_m=threshold_m).finding("detection").verdict == verdict


def test_copies_of_a_record_add_no_tests_and_midnight_loses_none():
    result = judged(SKY.records(1), SKY.records(0), SKY.records(0))
    assert f"0 alarms in {TESTS_IN_A_DAY + 72} tests" in result.finding("false_alarms").reason


def test_a_different_orbit_under_the_same_toe_and_issue_is_tested():
    assert judged(SKY.records(0), with_last(m0=1e-5)).finding("false_alarms").value == 1 / (
        TESTS_IN_A_DAY + 1
    )


@pytest.mark.parametrize(
    ("fault", "hours", "tests"), [("unhealthy", 4, 64), ("no_record", 3.9, 64), ("no_record", 4, 65)]
)
def test_an_ephemeris_after_an_unhealthy_one_or_a_gap_is_reported_as_untested(fault, hours, tests):
    sky = FittedSky(
        satellites=6, **{fault: lambda satellite, time_s: satellite == "G03" and time_s == 36_000}
    )
    result = judged(sky.records(0), max_gap_hours=hours)
    assert f"in {tests} tests" in result.finding("false_alarms").reason
    assert f"{71 - tests} of 71" in result.notes[0].text


@pytest.mark.parametrize("files", [[], [SKY.records(0)[:6]]])
def test_files_with_nothing_to_compare_are_inconclusive(files):
    assert judged(*files).finding("false_alarms").verdict == "inconclusive"


def test_a_required_test_that_is_not_declared_is_inconclusive():
    assert {finding.verdict for finding in run_rule(zero_order_hold, laas()).findings} == {"inconclusive"}


def test_a_record_with_another_satellites_orbit_is_set_aside():
    records = SKY.records(0)
    records[30] = records[31] | {"satellite": "G01"}
    result = judged(records)
    assert result.finding("false_alarms").value == 0
    assert ["another satellite" in entry.reason for entry in result.set_aside] == [True]


@needs_shared
def test_real_ephemerides_follow_each_other_within_metres():
    files = [Evidence.from_path(path) for path in (SHARED / "data" / "gps-2010-07-01").glob("*.10n")]
    finding = judged(*files, allowed=0.01).finding("false_alarms")
    assert finding.verdict == "pass" and 1 < finding.worst_case["distance_m"] < 30
