from dataclasses import replace
from datetime import datetime

import pytest
from commitments_cases import Fleet, at
from pydantic import ValidationError

from overbound.core.range_errors import State
from overbound.plugins.commitments.slot_rules import (
    constellation_availability,
    continuity,
    notices,
    slot_availability,
)


def year(**more):
    return Fleet(365, 21_600, **more)


@pytest.mark.parametrize(
    ("system", "lost", "verdict"),
    [("G", 103, "pass"), ("G", 104, "fail"), ("E", 192, "pass"), ("E", 193, "fail")],
)
def test_the_average_slot_must_be_available(system, lost, verdict):
    fleet = Fleet(25, 21_600, system=system)
    fleet.state.reshape(-1)[:lost] = State.UNHEALTHY
    finding = fleet.judge(slot_availability, year_days=25).finding()
    assert (finding.verdict, finding.value) == (verdict, pytest.approx(1 - lost / 2400))


def test_a_slot_is_lost_when_empty_faulty_or_short_of_one_of_its_pair():
    fleet = Fleet(25, 21_600, satellites=25)
    fleet.slots[0]["end"] = datetime(2021, 1, 21)
    fleet.clock_m[:3, 1] = 20
    fleet.slots.append({"slot": "S2", "satellite": "G25"})
    fleet.state[:7, 24] = State.UNHEALTHY
    assert fleet.judge(slot_availability, year_days=25).finding().value == pytest.approx(
        1 - (20 + 3 + 7) / 2400
    )


def test_leaving_a_bad_slot_out_or_filling_it_with_an_unknown_satellite_earns_no_pass():
    fleet = Fleet(25, 21_600)
    for slots in ([], fleet.slots[1:], [{"slot": "S0", "satellite": "G31"}, *fleet.slots[1:]]):
        for rule in (slot_availability, continuity):
            assert fleet.judge(rule, year_days=25, slots=slots).finding().verdict == "inconclusive"
        assert (
            fleet.judge(constellation_availability, year_days=25, slots=slots).finding("21 slots").verdict
            == "inconclusive"
        )


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ({"slot": "S1", "satellite": "G01"}, "G01 in S0 and in S1 at once"),
        ({"slot": "X", "satellite": "G30"}, "names 25 slots"),
        (
            {"slot": "S1", "satellite": "G30", "start": datetime(2021, 2, 1), "end": datetime(2021, 1, 1)},
            "must leave",
        ),
    ],
)
def test_an_impossible_table_of_slots_is_refused(row, says):
    fleet = Fleet(1, 21_600)
    with pytest.raises(ValidationError, match=says):
        fleet.case(slots=[*fleet.slots, row])


@pytest.mark.parametrize(
    ("lost", "samples", "expected"), [(3, 1460, "pi"), (4, 29, "pi"), (4, 30, "fi"), (5, 1, "pf")]
)
def test_21_slots_are_needed_usually_and_20_nearly_always(lost, samples, expected):
    fleet = year()
    fleet.state[:samples, :lost] = State.UNHEALTHY
    result = fleet.judge(constellation_availability)
    assert result.finding("21 slots").verdict[0] + result.finding("20 slots").verdict[0] == expected


def test_five_nines_pass_only_on_a_hundred_thousand_samples():
    fleet = Fleet(1.2, 1, satellites=1)
    limits = {
        "fewest": 1,
        "usually": None,
        "operational": None,
        "nearly_always": {"slots": 1, "share": 0.99999},
    }
    found = [
        fleet.judge(constellation_availability, year_days=days, slot_limits=limits) for days in (1.2, 1.1)
    ]
    assert [each.finding("1 slots").verdict for each in found] == ["pass", "inconclusive"]


@pytest.mark.parametrize(("samples", "verdict"), [(4, "pass"), (5, "inconclusive")])
def test_unhealthy_satellites_are_operational_and_silent_ones_may_be(samples, verdict):
    fleet = Fleet(2)
    fleet.state[:, 1], fleet.state[:samples, 0] = State.UNHEALTHY, State.NO_BROADCAST
    assert fleet.judge(constellation_availability).finding("24 operational satellites").verdict == verdict


@pytest.mark.parametrize(
    ("count", "lead_h", "dated", "verdict"),
    [
        (31, None, True, "pass"),
        (32, None, True, "inconclusive"),
        (60, None, True, "fail"),
        (60, 48, True, "pass"),
        (60, 47, True, "fail"),
        (60, 100, False, "inconclusive"),
    ],
)
def test_only_an_outage_announced_two_days_ahead_spares_continuity(count, lead_h, dated, verdict):
    fleet = year()
    for index in range(count):
        fleet.outage(index % 24, 120 * (index + 1), 6, lead_h, dated=dated)
    assert fleet.judge(continuity).finding().verdict == verdict


def test_continuity_needs_notices_and_counts_an_outage_that_only_they_show():
    fleet = year()
    assert "Add sis.notices" in fleet.judge(continuity).finding().reason
    fleet.outage(0, 121, 0.1)
    assert not fleet.state.any()
    assert fleet.judge(continuity).finding().measures[0].value == 1


def planned(late, **more):
    fleet = Fleet(30, 3600)
    for index in range(20):
        fleet.outage(index, 24 * index + 5, 6, 47.9 if index < late else 48, **more)
    return fleet


@pytest.mark.parametrize(("late", "verdict"), [(1, "pass"), (2, "fail")])
def test_nineteen_of_twenty_planned_outages_need_two_days_of_notice(late, verdict):
    finding = planned(late).judge(notices).finding()
    assert (finding.verdict, finding.value) == (verdict, (20 - late) / 20)


def test_withholding_the_late_notices_or_their_dates_earns_no_pass():
    fleet = planned(2)
    fleet.notices = fleet.notices[4:]
    assert "2 outages is not known" in fleet.judge(notices).finding().reason
    assert planned(0, dated=False).judge(notices).finding().verdict == "inconclusive"


def test_an_outage_that_starts_before_its_forecast_had_no_notice():
    fleet = planned(1)
    fleet.notices[2] = replace(fleet.notices[2], start=at(31))
    assert fleet.judge(notices).finding().verdict == "fail"
