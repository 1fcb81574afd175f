"""400 days whose faults, outages and retirement are known, and each statistic recovered from them."""

import math
from datetime import datetime
from functools import cache

import numpy as np
import pytest
from commitments_cases import Fleet, at
from scipy import stats

from overbound.core.range_errors import Notice, State
from overbound.plugins.commitments import fault_rules, position_rules, range_rules, slot_rules

DAY = 24
# Column, first hour, hours and size. The last two overlap for an hour. All lie in every yearly window.
FAULTS = [
    (2, 50 * DAY, 2, 40.0),
    (7, 120 * DAY, 5, -15.0),
    (10, 200 * DAY, 1, 12.0),
    (11, 200 * DAY, 3, 13.0),
]
FAULT_H, PLANNED_H, UNSCHEDULED_H, VACANT_H = 11, 20 * 8, 3 * 30, 10 * DAY
HEALTHY_H = 24 * 400 * DAY - PLANNED_H - UNSCHEDULED_H - VACANT_H


@cache
def record():
    """G24 is retired on day 300, and G25 takes its slot ten days later. G05 is poor for 40 days."""
    fleet = Fleet(400, 3600, satellites=25)
    fleet.clock_m[fleet.hours(70 * DAY, 40 * DAY), 4] = np.resize([2.5, -2.5, 0.1], 40 * DAY)
    for column, start, hours, size_m in FAULTS:
        fleet.clock_m[fleet.hours(start, hours), column] = size_m
    fleet.outage(2, 50 * DAY + 2, 30)
    fleet.outage(7, 120 * DAY + 5, 30)
    fleet.outage(20, 250 * DAY, 30)
    # Four planned outages fall together, and one of the others has only a day's notice.
    for index in range(20):
        fleet.outage(index, (130 + 3 * max(index, 3)) * DAY, 8, 24 if index == 19 else 96)
    fleet.state[300 * DAY :, 23] = fleet.state[: 310 * DAY, 24] = State.NOT_IN_SERVICE
    fleet.notices += [
        Notice("2021901", "FCSTUUFN", "G24", at(300 * DAY), None, "", at(295 * DAY), True),
        Notice("2021902", "DECOM", "G24", at(301 * DAY), None, "2021901", at(301 * DAY), True),
    ]
    handover = datetime(2021, 11, 7)
    fleet.slots[23]["end"] = handover
    fleet.slots.append({"slot": "S23", "satellite": "G25", "start": handover})
    return fleet


def test_range_accuracy_finds_the_poor_months_and_keeps_the_retired_and_the_new_satellite():
    result = record().judge(range_rules.range_accuracy)
    assert {finding.verdict for finding in result.findings} == {"pass"}
    assert result.finding("G05").value == 2.5
    assert result.finding().value == pytest.approx(0.5 * stats.norm.isf(0.0115 / (23 / 24)), rel=0.03)
    for name in ("G01", "G24", "G25"):
        assert 0.98 < result.finding(name).value < 1.15
    months = result.tables["months"].columns
    assert [month for month, values in months.items() if values[5] == 2.5] == ["2021-03", "2021-04"]
    assert months["2021-12"][24] is months["2021-09"][25] is None
    assert result.draw()


def test_each_fault_is_listed_and_gives_the_rate_the_mean_duration_and_psat():
    result = record().judge(fault_rules.satellite_faults)
    events = result.tables["events"].columns
    assert events["Satellite"] == ("G03", "G08", "G11", "G12")
    assert events["Start"][0] == "2021-02-20T00:00:00"
    assert events["Length (h)"] == (2, 5, 1, 3)
    assert events["Largest error (m)"] == (40, 15, 12, 13)
    assert events["Notice"] == ("2021001", "2021002", "none", "none")
    statistics = result.tables["statistics"].columns
    assert statistics["Observed"] == pytest.approx((4 / HEALTHY_H, FAULT_H / HEALTHY_H, FAULT_H / 4))
    assert statistics["Upper limit"][0] == pytest.approx(stats.chi2.ppf(0.95, 10) / 2 / HEALTHY_H)
    assert statistics["Upper limit"][2] == pytest.approx(2 * FAULT_H / stats.chi2.ppf(0.05, 8))
    assert [(f.verdict, f.value) for f in result.findings][::2] == [
        ("fail", FAULT_H / HEALTHY_H),
        ("pass", 5),
    ]


def test_the_overlap_is_the_one_constellation_fault():
    finding = record().judge(fault_rules.constellation_faults).finding()
    assert (finding.verdict, finding.value) == ("fail", pytest.approx(1 / (400 * DAY)))


def test_the_one_error_over_thirty_metres_gives_the_tails():
    result = record().judge(range_rules.range_tails, positioning={"grid_deg": 45})
    assert 1 - result.finding("worst site").value == pytest.approx(2 / 8760)
    assert 1 - result.finding().value == pytest.approx(2 / 3 / 8760, rel=0.25)


def test_slots_lose_the_faults_the_outages_and_the_vacancy():
    result = record().judge(slot_rules.slot_availability)
    lost_h = FAULT_H + PLANNED_H + UNSCHEDULED_H + VACANT_H
    assert (result.finding().verdict, result.finding().value) == (
        "pass",
        pytest.approx(1 - lost_h / 24 / 8760),
    )
    assert result.tables["slots"].columns["Slot"][0] == "S23"
    together = record().judge(slot_rules.constellation_availability)
    assert together.finding("21 slots").value == pytest.approx(1 - 8 / 8760)
    assert together.finding("20 slots").value == 1


def test_continuity_counts_the_faults_the_other_failure_and_the_late_notice():
    finding = record().judge(slot_rules.continuity).finding()
    available_h = 24 * 8760 - FAULT_H - PLANNED_H - UNSCHEDULED_H - VACANT_H
    assert (finding.verdict, finding.value) == ("pass", pytest.approx(math.exp(-6 / available_h), abs=1e-12))


def test_one_of_twenty_outages_and_a_retirement_was_announced_late():
    finding = record().judge(slot_rules.notices).finding()
    assert (finding.verdict, finding.value) == ("pass", 20 / 21)


def test_the_poor_satellite_is_good_in_the_hour_after_each_upload():
    result = record().judge(range_rules.age_of_data)
    assert (result.finding("any age").value, result.finding("any age").worst_case["where"]) == (2.5, "G05")
    # The worst 95th percentile among windows of 30 samples of a sigma of 0.5 m.
    assert 1 < result.finding("zero age").value < 1.6


def test_the_worst_day_for_position_is_one_with_a_fault():
    finding = (
        record().judge(position_rules.position_accuracy, positioning={"grid_deg": 45}).finding("vertical")
    )
    assert finding.worst_case["window_end"][:10] in ("2021-05-01", "2021-05-02")
