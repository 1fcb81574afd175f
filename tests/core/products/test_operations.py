from typing import get_args

import pytest

import overbound
from overbound.core import gnss, products
from support import STARTERS


def test_operations_have_their_standard_alert_limits():
    limits = {name: (operation.hal_m, operation.val_m) for name, operation in products.OPERATIONS.items()}
    assert tuple(limits) == get_args(gnss.OperationName)
    assert list(limits.values()) == [(556, None), (556, 50), (40, 50), (40, 35), (40, 50), (40, 20), (40, 10)]


CAT_1 = STARTERS / "merr" / "gbas-cat1-operation.toml"


def test_a_case_within_its_operations_limits_passes_with_no_deviation():
    record = overbound.check(CAT_1, strict=True)
    assert (record.exit_code, record.finding("budget.used", "per_approach").limit) == (0, 2e-7)
    assert record.finding("merr.false_alarm", "continuity").verdict == "pass"


@pytest.mark.parametrize(
    ("overrides", "exit_code"),
    [
        ({"budget.top.per_approach": 0.5}, 3),
        ({"budget.declared[0].probability": 1.9e-7}, 1),
        ({"merr.time_to_alert_s": 10}, 3),
        ({"gnss.operation": "NPA"}, 3),
        (
            {
                "merr.signal_deformation.monitor.threshold": 1.6,
                "allocations.merr.*.false_alarm_per_approach": 0.06,
            },
            1,
        ),
    ],
)
def test_a_top_risk_of_a_half_or_six_percent_of_false_alarms_is_no_category_1_case(overrides, exit_code):
    assert overbound.check(CAT_1, overrides=overrides, strict=True).exit_code == exit_code


@pytest.mark.parametrize("ruleset", ["icao-npa", "icao-apv-1", "icao-apv-2", "icao-lpv-200", "icao-cat-1"])
def test_an_operations_limits_reach_every_family_of_every_part(ruleset):
    parts = {
        "log": "position/site-log.toml",
        "ground": "merr/gbas-merr.toml",
        "sky": "availability/lpv-availability.toml",
    }
    case = {
        "title": "Parts",
        "rulesets": [ruleset],
        "parts": {name: STARTERS / path for name, path in parts.items()},
    }
    record = overbound.check(case, only=["budget"])
    inputs = {entry.path: entry for entry in record.inputs}
    operation = products.OPERATIONS[inputs["gnss.operation"].value]
    # The log's case states the limits of LPV-200, which stand, and are a deviation where they are looser.
    eased = {deviation.subject for deviation in record.deviations}
    assert ("parts.log.position.val_m" in eased) == ((operation.val_m or 35) < 35)
    assert inputs["parts.ground.merr.continuity_risk"].value == operation.continuity_risk
    assert inputs["parts.sky.availability.integrity_risk"].file == ruleset
