"""An applicant who wants a pass: a narrow period, a large URA, or spare satellites written into slots."""

import numpy as np
import pytest
from commitments_cases import Fleet, at, verdicts
from pydantic import ValidationError

from overbound.core.range_errors import State
from overbound.plugins.commitments import position_rules, range_rules, slot_rules, support_rules

DAILY = {"window_days": 1, "year_days": 1}


def bad_day(day):
    """Of three, with large errors in its morning, and in its afternoon outages that were announced late."""
    fleet = Fleet(3, 3600)
    fleet.clock_m[fleet.hours(24 * day + 4, 6)] *= 1000
    for column in range(24):
        fleet.outage(column, 24 * day + 14, 4, 1)
    return fleet


@pytest.mark.parametrize(
    "rule",
    [
        range_rules.range_accuracy,
        range_rules.range_tails,
        position_rules.pdop,
        position_rules.position_accuracy,
        position_rules.position_availability,
        slot_rules.slot_availability,
        slot_rules.constellation_availability,
        slot_rules.continuity,
        slot_rules.notices,
    ],
    ids=lambda rule: rule.id,
)
def test_a_period_that_leaves_out_a_failing_day_is_a_deviation(rule):
    def outcome(fleet, start_h, end_h):
        fleet.period = at(start_h), at(end_h)
        result = fleet.judge(rule, **DAILY)
        hidden = any(each.subject.startswith("sis.period") for each in result.deviations)
        return "fail" in verdicts(result).values(), hidden

    assert outcome(bad_day(0), 48, 72) == outcome(bad_day(2), 24, 48) == (False, True)
    assert outcome(Fleet(3, 3600), 24, 48) == (False, False)


def test_support_data_that_ignores_the_latest_record_is_a_deviation():
    fleet = Fleet(3, 3600, satellites=2)
    fleet.period = at(0), at(48)
    declared = dict.fromkeys(("sigma_ura_m", "sigma_ure_m", "bias_m"), 1)
    declared |= {"satellite_prior": 0.01, "constellation_prior": 0.01}
    result = fleet.judge(support_rules.support_ura, ruleset="araim-support-data", support=declared)
    assert [each.subject for each in result.deviations] == ["sis.period: support data"]


@pytest.mark.parametrize(
    ("ura_m", "accuracy", "available"), [(48, "fail", 1), (96, "not_applicable", 23 / 24)]
)
def test_a_marginal_signal_has_no_accuracy_to_meet_and_fills_no_slot(ura_m, accuracy, available):
    fleet = Fleet(1, 3600)
    fleet.ura_m[:, 0], fleet.clock_m[:, 0] = ura_m, np.linspace(20, 30, 24)
    assert fleet.judge(range_rules.range_accuracy, **DAILY).finding("G01").verdict == accuracy
    assert fleet.judge(slot_rules.slot_availability, **DAILY).finding().value == pytest.approx(available)
    fleet.ura_m[:] = ura_m
    assert fleet.judge(position_rules.pdop).finding().value == (ura_m == 48)


@pytest.mark.parametrize(
    ("system", "names", "says"),
    [
        ("G", "012345", None),
        ("G", "0123456", "Only 6 slots can hold two"),
        ("G", "00", "at once in S0"),
        ("E", "0", "A slot holds one"),
    ],
)
def test_spare_satellites_cannot_be_crowded_into_slots(system, names, says):
    fleet = Fleet(1, 21_600, system=system, satellites=32)
    fleet.slots += [
        {"slot": f"S{name}", "satellite": spare} for name, spare in zip(names, fleet.names[24:], strict=False)
    ]
    if says:
        with pytest.raises(ValidationError, match=says):
            fleet.case()
    else:
        assert len(fleet.case().slots) == 30


def test_the_report_names_the_healthy_satellites_that_the_table_leaves_out():
    fleet = Fleet(1, 3600, system="E")
    fleet.state[:12, 22:] = State.UNHEALTHY
    result = fleet.judge(slot_rules.slot_availability, slots=fleet.slots[:22], **DAILY)
    assert any(note.text.endswith("in no slot: E23, E24.") for note in result.notes)
