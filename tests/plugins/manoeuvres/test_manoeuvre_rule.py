import numpy as np
import pytest
from plain_manoeuvres import memphis, undetected_m
from pydantic import ValidationError

import overbound
from overbound.plugins.manoeuvres import search
from overbound.plugins.manoeuvres.rules import range_tests, undetected
from overbound.testing import run_rule
from support import STARTERS


def judged(**changes):
    return run_rule(undetected, memphis(**changes))


def test_the_starter_fails_on_a_real_case():
    path = STARTERS / "manoeuvres" / "laas-manoeuvres.toml"
    record = overbound.check(path, overrides=["manoeuvres.delta_v_range_m_s=[1, 10.8]"], jobs=1)
    (finding,) = record.findings
    assert (finding.verdict, finding.basis) == ("fail", "calculated")
    assert finding.value == pytest.approx(finding.worst_case["error_m"], abs=0.1)


def test_the_highest_safe_start_is_named():
    assert "is 4.78°. A start of 4.79° leaves one." in str(judged(highest_start_step_deg=0.01).notes)


def test_listed_sizes_are_a_deviation_and_a_range_finds_the_hazard_between_them():
    site = {"latitudes_deg": [44.6484], "monitor_start_deg": 4.7, "delta_v_m_s": [2, 7, 10.8]}
    listed, ranged = judged(**site), judged(**site, delta_v_range_m_s=[2, 10.8])
    assert (listed.finding().verdict, [d.kind for d in listed.deviations]) == ("pass", ["sampled"])
    assert (ranged.finding().verdict, [d.kind for d in ranged.deviations]) == ("fail", ["scope"])
    assert _integrated_m(memphis(**site), ranged.finding(), 0.02) == pytest.approx(
        ranged.finding().value, abs=2
    )
    # A Runge-Kutta integration of 5 m/s, by another program.
    assert ranged.finding().value > 2748


def test_slow_burns_have_their_own_finding_and_figure():
    changes = {"latitudes_deg": [44.6484], "monitor_start_deg": 4.7, "hazardous_error_m": 2000}
    result = judged(**changes, delta_v_m_s=[], delta_v_range_m_s=[0.018, 0.2], step_deg=30)
    fast, slow = result.findings
    assert [(each.subject, each.verdict) for each in (fast, slow)] == [("", "pass"), ("slow burns", "fail")]
    assert "0.1 to 0.2 m/s" in fast.reason and "0.018 to 0.1 m/s" in slow.reason
    assert _integrated_m(memphis(**changes), slow, 1.0) == pytest.approx(slow.value, abs=2)
    assert {"worst_case", "worst_slow_case"} <= set(result.figures)


def _integrated_m(case, finding, step_s):
    worst = finding.worst_case
    burn = case.scenarios[0]._replace(delta_v_m_s=worst["delta_v_m_s"])
    angles = np.radians([worst["latitude_deg"], worst["node_deg"], worst["burn_position_deg"]])
    return undetected_m(burn, angles, np.arange(0, worst["time_after_burn_s"] + 60, step_s))


@pytest.mark.parametrize("band", [(0, 10.8), (0.05, 0.1), (0.1, 3), (0, 0.01)])
def test_a_range_is_shared_out_with_no_gap_in_both_directions(band):
    scenarios = memphis(delta_v_m_s=[], delta_v_range_m_s=band).scenarios
    for sign in (1, -1):
        ends = np.ravel(sorted(each.sizes_m_s for each in scenarios if sign * each.delta_v_m_s > 0))
        assert (ends[0], ends[-1]) == band and list(ends[1:-1:2]) == list(ends[2::2])


def test_the_product_says_what_it_leaves_out():
    listed = range_tests.function(memphis(), None)
    ranged = range_tests.function(memphis(delta_v_range_m_s=[0, 10.8]), None)
    assert ([d.kind for d in listed.deviations], ranged.deviations) == (["sampled"], ())
    assert "but 7 m/s" in listed.assumptions[0] and "but 0 to 10.8 m/s" in ranged.assumptions[0]


def test_starting_at_three_degrees_passes_on_the_bound():
    result = judged(monitor_start_deg=3)
    finding = result.finding()
    assert (finding.verdict, finding.basis) == ("pass", "bound")
    assert 250 < finding.worst_case["error_m"] < finding.value < finding.worst_case["error_m"] + 30
    assert set(result.draw()) == {"worst_case"}


def test_a_harmless_burn_does_not_excuse_a_hazardous_one():
    assert judged(delta_v_m_s=[1]).finding().verdict == "pass"
    assert judged(delta_v_m_s=[1, 7]).finding().verdict == "fail"


def test_a_grid_too_coarse_to_hold_a_hazard_buys_no_pass():
    result = judged(step_deg=30)
    assert result.finding().verdict == "fail"
    assert result.tables["burns"].columns["Hazards on the grid"] == [0, 0]


@pytest.mark.parametrize(("limit_m", "verdict"), [(3295, "fail"), (3310, "pass")])
def test_the_limit_is_resolved_more_finely_than_the_tolerance(limit_m, verdict):
    assert judged(hazardous_error_m=limit_m).finding().verdict == verdict


def test_both_directions_are_flown_and_the_worst_burn_decides():
    result = judged(delta_v_m_s=[1, -10.8, 10.8])
    assert sorted(result.tables["burns"].columns["Δv (m/s)"]) == [-10.8, -1, 1, 10.8]
    assert result.finding().worst_case["delta_v_m_s"] == -10.8
    assert set(result.draw()) == {"worst_case", "hazards"}


def test_detection_is_credited_only_at_the_factor():
    halved = judged(monitor_start_deg=3, detection_factor=1).finding().worst_case["error_m"]
    assert judged(monitor_start_deg=3).finding().worst_case["error_m"] == pytest.approx(2 * halved, rel=0.15)


def test_tests_that_start_above_the_mask_leave_far_larger_errors():
    assert judged(monitor_start_deg=6, step_deg=30).finding().value > 500_000


def test_a_search_that_runs_out_of_room_is_inconclusive(monkeypatch):
    monkeypatch.setattr(search, "OPEN_BOXES", 20)
    finding = judged(monitor_start_deg=3).finding()
    assert finding.verdict == "inconclusive" and "cannot tell" in finding.reason


def test_a_hazard_on_the_grid_fails_even_if_the_search_missed_it(monkeypatch):
    monkeypatch.setattr(search, "OPEN_BOXES", 20)
    assert judged().finding().verdict == "fail"


def test_a_count_that_was_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(search, "GRID_HAZARDS", 2)
    counts = judged(step_deg=0.25).tables["burns"].columns["Hazards on the grid"]
    assert all(count.startswith("at least") for count in counts)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"latitudes_deg": []}, "no site"),
        ({"latitudes_deg": [91]}, "latitudes_deg"),
        ({"latitudes_deg": [0] * 201}, "at most 200"),
        ({"latitude_range_deg": [10, 0]}, "south to north"),
        ({"delta_v_m_s": []}, "delta_v_m_s"),
        ({"delta_v_range_m_s": [7, 7]}, "to a larger one"),
        ({"delta_v_range_m_s": [-7, 7]}, "greater than or equal to 0"),
        ({"delta_v_range_m_s": [0, 1e-9]}, "no burn"),
        ({"delta_v_range_m_s": [0, 100]}, "too far to bound"),
        ({"delta_v_m_s": [7, 0]}, "no burn"),
        ({"delta_v_m_s": [100]}, "too far to bound"),
        ({"latitude_range_deg": [-90, 90], "step_deg": 0.1}, "the limit is 2,000,000,000"),
        ({"range_rate_threshold_m_s": -0.02}, "range_rate_threshold_m_s"),
        ({"range_rate_threshold_m_s": 1e-300}, "range_rate_threshold_m_s"),
        ({"detection_factor": 0.5}, "detection_factor"),
    ],
)
def test_an_impossible_case_is_refused_with_its_cause(changes, says):
    with pytest.raises(ValidationError, match=says):
        memphis(**changes)
