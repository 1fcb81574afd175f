import numpy as np
import pytest
from position_samples import log_case, period, sky_table, table, wander

from overbound.core import InputError
from overbound.plugins.position import timeline
from overbound.plugins.position.extent_rule import evidence as enough_evidence
from overbound.plugins.position.logs import Log
from overbound.plugins.position.observations import Observed
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.requirement import AXES
from overbound.plugins.position.service_rules import accuracy, availability, continuity
from overbound.testing import evidence, run_rule

DAY = np.arange(0, 86_400, 300)


def available(seconds, **keys):
    return run_rule(availability, log_case(seconds, **{"required_availability": 0.75, **keys}))


@pytest.mark.parametrize(
    ("columns", "share"),
    [
        ({"vpl_m": 35, "hpl_m": 40}, 1),
        ({"vpl_m": [35.01, 9, 9, 9]}, 0.75),
        ({"hpl_m": [9, 9, 9, 40.01]}, 0.75),
        ({"vpl_m": [None, 9, 9, 9], "hpl_m": [9, None, 9, 9]}, 0.5),
        ({"vpe_m": 99}, 1),
    ],
)
def test_an_epoch_is_usable_if_both_levels_are_within_their_limits(columns, share):
    finding = available(range(4), **columns).finding()
    assert (finding.value, finding.verdict) == (share, "pass" if share >= 0.75 else "fail")


def test_gaps_are_unavailable():
    assert available([0, 1, 2, 3, 9]).finding().value == 0.5


@pytest.mark.parametrize(
    ("start_s", "end_s", "share"),
    [(10, 14, 1), (10, 13, 1), (9, 14, 0.8), (10, 15, 0.8), (0, 20, 0.2), (50, 60, 0)],
)
def test_the_declared_period_sets_the_expected_epochs(start_s, end_s, share):
    assert available([10, 11, 12, 13], period=period(start_s, end_s)).finding().value == share


@pytest.mark.parametrize(("first_s", "level_m", "deviates"), [(4, 99, True), (0, 9, True), (4, 9, False)])
def test_a_period_that_leaves_out_an_outage_or_a_gap_is_a_deviation(first_s, level_m, deviates):
    result = available([first_s, 5, 6, 7, 8, 9], vpl_m=[level_m, 9, 9, 9, 9, 9], period=period(6, 10))
    assert result.finding().value == 1
    assert [deviation.kind for deviation in result.deviations] == ["scope"] * deviates
    assert "2 epochs" in (result.deviations or result.notes)[0].text


def test_a_period_in_utc_meets_a_log_in_gps_time():
    in_utc = {key: f"{time}Z" for key, time in period(0, 4).items()}
    assert available([18, 19, 20, 21], period=in_utc).finding().value == 1
    assert available(range(4), period=period(0, 4), time_scale="utc").finding().value == 1


def test_jitter_makes_no_gaps():
    seconds = np.arange(3000) * 0.2 + np.random.default_rng(0).uniform(0, 0.02, 3000)
    assert available(seconds).finding().value == 1


def test_a_burst_of_good_epochs_counts_only_for_its_time():
    seconds = np.append(np.arange(60), 60 + np.arange(41) / 10)
    assert available(seconds, vpl_m=np.where(seconds < 60, 99, 9)).finding().value == pytest.approx(5 / 65)


@pytest.mark.parametrize(("interval_s", "share"), [(1, 3 / 7), (None, 3 / 4), (10, 3 / 4)])
def test_a_declared_interval_can_show_gaps_and_cannot_hide_them(interval_s, share):
    assert available([0, 2, 6], interval_s=interval_s).finding().value == pytest.approx(share)


def test_the_moving_average_and_the_half_hours_find_an_outage():
    seconds = np.arange(900, 4500, 10)
    seconds = seconds[(seconds < 2000) | (seconds >= 2060)]
    result = available(seconds, vpl_m=np.where((seconds >= 2060) & (seconds < 2090), 99, 9))
    assert result.finding().worst_case == {
        "lowest_3_minute_average": 0.5,
        "from_gps_time": "2024-03-01T00:31:50",
    }
    assert list(zip(*result.tables["half_hours"].columns.values(), strict=True)) == [
        ("2024-03-01T00:30:00", 180, 6, 3, 0.95),
        ("2024-03-01T00:00:00", 90, 0, 0, 1),
        ("2024-03-01T01:00:00", 90, 0, 0, 1),
    ]
    assert set(result.draw()) == {"moving_average"}


@pytest.mark.parametrize(("hpl_m", "verdict"), [(9, "inconclusive"), (99, "fail")])
def test_a_missing_limit_or_column_buys_no_pass(hpl_m, verdict):
    assert available(range(4), hpl_m=hpl_m, val_m=None).finding().verdict == verdict
    lateral = Position(
        log=[evidence(table(range(4), hpl_m=hpl_m))], operation="LPV", required_availability=0.9
    )
    assert run_rule(availability, lateral).finding().verdict == verdict


@pytest.mark.parametrize("keys", [{"val_m": None, "hal_m": None}, {"required_availability": None}])
def test_with_no_requirement_availability_is_inconclusive(keys):
    assert available(range(4), **keys).finding().verdict == "inconclusive"


@pytest.mark.parametrize(
    ("operation", "share"), [("NPA", 1), ("LPV", 0.75), ("LPV-200", 0.5), ("APV-II", 0.25)]
)
def test_an_operation_supplies_the_alert_limits(operation, share):
    result = available(range(4), vpl_m=[20, 35, 50, None], operation=operation, val_m=None, hal_m=None)
    assert result.finding().value == share


@pytest.mark.parametrize(("val_m", "eased"), [(30, 0), (35, 0), (36, 1)])
def test_a_limit_looser_than_the_operations_is_a_deviation(val_m, eased):
    assert len(available(range(4), operation="LPV-200", val_m=val_m).deviations) == eased


def test_ranges_stand_in_for_a_log():
    for val_m, share in ((33.2, 0), (33.4, 1)):
        parameters = Position(
            ranges=[evidence(sky_table({}))], val_m=val_m, hal_m=40, required_availability=1
        )
        assert run_rule(availability, parameters).finding().value == share


def test_a_stray_time_is_refused_before_it_fills_the_memory():
    with pytest.raises(InputError, match="the limit is 20,000,000"):
        available([0, 1, 2, 1e9])


@pytest.mark.parametrize("rule", [availability, accuracy, continuity, enough_evidence])
def test_no_log_is_inconclusive(rule):
    for parameters in (Position(), Position(operation="LPV")):
        assert {finding.verdict for finding in run_rule(rule, parameters).findings} == {"inconclusive"}


@pytest.mark.parametrize(("large", "verdict"), [(5, "pass"), (6, "fail")])
def test_accuracy_allows_one_large_error_in_twenty(large, verdict):
    errors_m = np.random.default_rng(0).uniform(-4, 4, 1000)
    errors_m[: 160 * large : 16] = -4.01
    result = run_rule(accuracy, log_case(np.arange(1000) * 150, vpe_m=errors_m, operation="LPV-200"))
    assert (result.finding("vertical").verdict, result.finding("horizontal").verdict) == (verdict, "pass")


def test_small_errors_while_unavailable_do_not_dilute_accuracy():
    usable = np.arange(100) < 4
    parameters = log_case(
        range(100), vpe_m=np.where(usable, 5, 1), vpl_m=np.where(usable, 9, 99), operation="LPV-200"
    )
    assert run_rule(accuracy, parameters).finding("vertical").value == 5


@pytest.mark.parametrize("errors_m", [None, [1, None]])
def test_accuracy_needs_a_truth(errors_m):
    result = run_rule(accuracy, log_case(range(2), vpe_m=errors_m, vertical_accuracy_m=4))
    assert [finding.verdict for finding in result.findings] == ["inconclusive"]


def test_accuracy_and_continuity_are_asked_for_by_a_limit_or_an_operation():
    for rule, key in ((accuracy, "horizontal_accuracy_m"), (continuity, "continuity_risk")):
        cases = [
            Position(),
            Position(operation="LNAV/VNAV"),
            Position(operation="LPV"),
            Position(**{key: 0.5}),
        ]
        assert [rule.declared(case) for case in cases] == [False, False, True, True]


@pytest.mark.parametrize("seed", range(5))
def test_continuity_equals_a_count_of_windows(seed):
    usable = np.random.default_rng(seed).random(400) > 0.03
    lost = [not usable[start + 1 : start + 16].all() for start in range(385) if usable[start]]
    assert timeline.continuity(np.flatnonzero(usable), 400, 1, 15).risk == pytest.approx(np.mean(lost))


@pytest.mark.parametrize(
    ("limit", "confidence", "verdict"),
    [(0.0151, 0, "fail"), (0.0153, 0, "pass"), (0.0711, 0.95, "inconclusive"), (0.0713, 0.95, "pass")],
)
def test_continuity_passes_only_if_the_log_is_long_enough_to_show_it(limit, confidence, verdict):
    # One break spoils 15 of 985 windows. The upper limit on one break is 4.744, in 1,000 usable seconds.
    seconds = np.delete(np.arange(1001), 500)
    parameters = log_case(seconds, continuity_risk=limit, continuity_confidence=confidence)
    finding = run_rule(continuity, parameters).finding()
    assert (finding.value, finding.verdict) == (pytest.approx(15 / 985), verdict)


@pytest.mark.parametrize(("step_s", "verdict"), [(15, "pass"), (16, "inconclusive")])
def test_sparse_epochs_cannot_show_continuity(step_s, verdict):
    parameters = log_case(np.arange(100) * step_s, continuity_risk=0.5)
    assert run_rule(continuity, parameters).finding().verdict == verdict


@pytest.mark.parametrize("keys", [{"vpl_m": 99}, {"continuity_window_s": 1e30}, {"val_m": None}])
def test_continuity_needs_a_usable_window(keys):
    assert (
        run_rule(continuity, log_case(range(99), continuity_risk=0.9, **keys)).finding().verdict
        == "inconclusive"
    )


def test_a_shorter_continuity_window_than_the_operations_is_a_deviation():
    result = run_rule(continuity, log_case(range(99), operation="NPA", continuity_window_s=60))
    assert [deviation.subject for deviation in result.deviations] == ["position.continuity_window_s"]


@pytest.mark.parametrize(
    ("seconds", "keys", "says"),
    [
        (DAY, {}, None),
        (DAY, {"period": period(0, 86_400)}, None),
        (np.delete(DAY, range(9, 23)), {}, None),
        (DAY[::3], {}, None),
        (DAY[:12], {"required_hours": 1}, None),
        (DAY[:-1], {}, "covers 23.9 h, and 24 h"),
        (DAY, {"period": period(-300, 86_400)}, "starts 300 s into"),
        (DAY, {"period": period(0, 86_700)}, "ends 300 s before"),
        (DAY, {"period": period(0, 3600)}, "covers 1.08 h"),
        (DAY, {"period": period(90_000, 99_000)}, "wholly outside"),
        (np.delete(DAY, range(9, 24)), {}, "94.8% of the expected"),
        (DAY[::4], {}, "1200 s apart"),
        ([0], {}, "covers"),
    ],
)
def test_a_short_trimmed_or_sparse_log_is_inconclusive(seconds, keys, says):
    finding = run_rule(enough_evidence, log_case(seconds, **keys)).finding()
    assert finding.verdict == ("inconclusive" if says else "pass")
    assert (says or "independent sample") in finding.reason


def independent(errors_m, time_s, correlation_time_s):
    absent = np.full(time_s.size, np.nan)
    log = Log(time_s, dict.fromkeys(AXES, errors_m), dict.fromkeys(AXES, absent), absent)
    return int(Observed("log", log, time_s, 1, correlation_time_s).errors["vertical"].independent)


def test_independent_samples_follow_the_correlation_that_the_errors_show():
    # A Gauss-Markov series has one independent sample in twice its time constant.
    errors_m, time_s = wander(np.random.default_rng(0), 400_000, 400), np.arange(400_000.0)
    assert independent(errors_m, time_s, 150) == pytest.approx(500, rel=0.25)
    assert independent(errors_m, time_s, 4000) == 100
    assert independent(np.ones(400_000), time_s, 150) == 0


def test_a_log_longer_than_required_passes_and_so_does_the_exact_coverage():
    parameters = log_case(np.delete(np.arange(20), 9) * 360, required_hours=1)
    finding = run_rule(enough_evidence, parameters).finding()
    assert (finding.verdict, finding.value) == ("pass", 2)


def test_a_step_well_short_of_an_interval_is_not_rounded_up():
    seconds = np.append(np.arange(60), 60 + np.arange(11) * 0.6)
    assert available(seconds, vpl_m=np.where(seconds < 60, 99, 9)).finding().value == pytest.approx(7 / 67)


def test_sparse_epochs_are_no_more_independent_samples_than_they_cover():
    errors_m = np.random.default_rng(0).normal(size=600)
    assert independent(errors_m, np.append(np.arange(599.0), 86_400), 150) == 4


def test_a_continuity_risk_seen_over_a_longer_step_is_scaled_to_the_window():
    assert timeline.continuity(np.arange(4), 5, 60, 15).risk == pytest.approx(1 / 4 / 4)


def test_partial_truth_can_still_fail_accuracy():
    finding = run_rule(accuracy, log_case(range(3), vpe_m=[1, 9, None], vertical_accuracy_m=4)).finding(
        "vertical"
    )
    assert (finding.verdict, finding.worst_case["gps_time"]) == ("fail", "2024-03-01T00:00:01")


@pytest.mark.parametrize(("error_m", "verdict"), [(None, "inconclusive"), (1, "pass")])
def test_rows_with_only_a_time_do_not_make_a_short_log_long(error_m, verdict):
    level_m = [10] * 12 + [None] * (DAY.size - 12)
    parameters = log_case(DAY, hpe_m=error_m, vpe_m=None, hpl_m=level_m, vpl_m=level_m)
    assert run_rule(enough_evidence, parameters).finding().verdict == verdict


@pytest.mark.parametrize("seed", range(3))
def test_the_lowest_moving_average_equals_that_of_every_window(seed):
    usable = np.random.default_rng(seed).random(30_000) > 0.02
    slots = timeline.Timeline(np.datetime64("2024", "ns"), 1, usable.size, usable, np.flatnonzero(usable))
    lowest = timeline.approaches(slots, slots.slots).availability.min()
    assert lowest == np.convolve(usable, np.ones(180), "valid").min() / 180


def test_a_log_that_starts_late_keeps_its_place_on_the_clock():
    result = available(range(1800, 3600, 60), period=period(0, 3600))
    columns = result.tables["half_hours"].columns
    assert list(zip(columns["From (GPS time)"], columns["Availability"], strict=True)) == [
        ("2024-03-01T00:00:00", 0),
        ("2024-03-01T00:30:00", 1),
    ]


def test_an_offset_in_the_errors_is_no_correlation():
    errors_m = np.random.default_rng(0).normal(size=1000)
    assert independent(errors_m + 9, np.arange(1000.0), 1) > 800


def test_errors_whose_size_drifts_are_few_independent_samples_however_their_signs_fall():
    errors_m = np.random.default_rng(0).normal(size=6000) * np.repeat([1, 5, 1, 5], 1500)
    assert independent(errors_m, np.arange(6000.0), 1) < 30
