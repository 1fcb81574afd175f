import numpy as np
import pytest
import synthetic_sbas as synthetic
from synthetic_sbas import MIDNIGHT_S, PARIS, broadcast, case, code_biases, ionex, navigation, precise

from overbound.plugins.sbas import replay
from overbound.plugins.sbas.bounding_rules import give_bounding, udre_bounding
from overbound.testing import run_rule

IN_VIEW = next(iter(next(iter(synthetic.measurements().values()))))
FAULT = (IN_VIEW, 4200, 4300, 8.0)
REGION = {"latitude_range_deg": [45, 49], "longitude_range_deg": [0, 4]}


def udre(stream=None, **keys):
    usual = {
        "navigation": navigation(),
        "precise": precise(),
        "code_biases": code_biases(),
        "places": [PARIS],
    }
    return run_rule(
        udre_bounding, case(stream, precise_point="phase_centre", required_hours=0.1, **usual | keys)
    )


def give(stream=None, **keys):
    return run_rule(give_bounding, case(stream, required_hours=0.1, **keys)).finding()


def test_corrected_errors_pass_and_the_finding_says_how_little_that_supports():
    finding = udre().finding("Paris")
    assert finding.verdict == "pass"
    assert 0.2 < finding.value < 0.6
    assert "rule out one at more than 0." in finding.reason


def test_a_clock_fault_under_an_unchanged_udre_fails():
    result = udre(precise=precise(fault=FAULT), region=REGION)
    for subject in ("Paris", "region"):
        finding = result.finding(subject)
        assert (finding.verdict, finding.worst_case["satellite"]) == ("fail", IN_VIEW)
        assert finding.measures[0].value == pytest.approx(8, abs=0.6)


def test_the_same_fault_under_a_large_udre_passes():
    assert udre(broadcast(udrei=11), precise=precise(fault=FAULT)).finding("Paris").verdict == "pass"


@pytest.mark.parametrize(
    "keys",
    [
        {"precise": precise(fault=FAULT, without=(IN_VIEW,))},
        {"precise": precise(3600, 4170, FAULT)},
        {"precise": [precise(fault=FAULT), precise()]},
        {"navigation": navigation((IN_VIEW,))},
        {"code_biases": code_biases().replace(IN_VIEW, "R01")},
        {"stream": {at: m for at, m in broadcast().items() if not 4180 <= at - MIDNIGHT_S < 4310}},
        {"precise": precise(interval_s=450, fault=FAULT), "longest_interval_s": 300},
    ],
)
def test_hiding_the_fault_by_leaving_evidence_out_earns_no_pass(keys):
    assert udre(**{"precise": precise(fault=FAULT)} | keys).finding("Paris").verdict == "inconclusive"


def test_a_period_that_leaves_the_fault_out_is_a_deviation():
    result = udre(
        precise=precise(fault=FAULT), period={"start": "2021-03-01T01:00:00", "end": "2021-03-01T01:09:00"}
    )
    assert result.finding("Paris").verdict == "pass"
    assert [(each.kind, each.subject) for each in result.deviations] == [("scope", "sbas.period")]


def test_without_code_biases_nothing_is_compared():
    assert "Add sbas.code_biases" in udre(code_biases=[]).finding().reason


def test_the_worst_user_is_the_same_however_the_work_is_cut(monkeypatch):
    whole = udre(region=REGION).finding("region")
    monkeypatch.setattr(replay, "TASK_S", 301)
    monkeypatch.setattr(replay, "_USERS_AT_ONCE", 4)
    cut = udre(region=REGION).finding("region")
    assert (cut.value, cut.worst_case, cut.reason) == (
        pytest.approx(whole.value, rel=1e-9),
        whole.worst_case,
        whole.reason,
    )


def test_only_a_gross_excess_over_the_maps_fails_the_give():
    small, gross = give(ionosphere_maps=ionex(1.2)), give(ionosphere_maps=ionex(7))
    assert (small.verdict, small.value, gross.verdict) == ("pass", 0, "fail")
    assert gross.value == pytest.approx((7 - 1.3) / np.sqrt(0.8315), abs=0.02)


def test_the_worst_delay_is_the_same_however_the_log_is_cut(monkeypatch):
    whole = give(ionosphere_maps=ionex(7))
    monkeypatch.setattr(replay, "TASK_S", 301)
    assert give(ionosphere_maps=ionex(7)) == whole


def test_maps_that_cover_part_of_the_period_show_no_pass():
    assert give(broadcast(3000, 4500), ionosphere_maps=ionex(hours=(0, 1))).verdict == "inconclusive"
    assert give(ionosphere_maps=ionex(hours=(4, 6))).verdict == "inconclusive"
