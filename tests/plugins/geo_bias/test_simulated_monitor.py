import numpy as np
import pytest
from geo_bias_cases import small_case
from pydantic import ValidationError
from scipy.stats import norm

from overbound.core.products.deformation import ThreatEnvelope
from overbound.plugins.geo_bias import rules
from overbound.plugins.geo_bias.monitors import fault_model, simulated
from overbound.plugins.geo_bias.parameters import Monitor
from overbound.testing import run_rule

SIMULATED = {"prior": 1.0, "missed_detection": {"from": "deformation.threats"}}
STEPS = ThreatEnvelope(
    names=("a", "b", "c"),
    error_m=np.array([0.0, 20.0, 60.0]),
    statistic=np.array([0.0, 6.0, 12.0]),
    threshold=5.0,
    basis="grid",
)
PRODUCTS = {"deformation.threats": STEPS}


def missed(statistic, threshold):
    return norm.cdf(threshold - statistic) - norm.cdf(-threshold - statistic)


@pytest.mark.parametrize(("udrei", "threshold"), [(0, 5), (9, 5), (10, 10), (13, 10)])
def test_each_size_has_the_missed_detection_of_the_least_statistic_that_can_give_it(udrei, threshold):
    monitor = Monitor.model_validate(SIMULATED | {"thresholds": [{"udrei": 10, "factor": 2}]})
    found = fault_model(simulated(monitor, STEPS), udrei, 1).missed(np.array([0, 0.1, 20, 20.1, 60, 60.1]))
    assert found == pytest.approx([*missed(np.array([0, 6, 6, 12, 12]), threshold), 0], rel=1e-9, abs=0)


@pytest.mark.parametrize("kind", ["gps", "geo"])
def test_a_simulated_monitor_is_judged_as_its_table_but_is_no_bound(kind):
    rule, path = getattr(rules, f"sqm_{kind}"), f"monitors.sqm.{kind}"
    steps = [(0, missed(0, 5)), (1e-9, missed(6, 5)), (20, missed(12, 5)), (60, 0)]
    table = [{"udrei": 0, "bias_m": bias_m, "pmd": float(pmd)} for bias_m, pmd in steps]
    typed = run_rule(rule, small_case({path: SIMULATED | {"missed_detection": table}})).finding("vertical")
    result = run_rule(rule, small_case({path: SIMULATED}), products=PRODUCTS)
    assert result.finding("vertical").value == pytest.approx(typed.value, rel=0.01, abs=0)
    assert (typed.basis, result.finding("vertical").basis) == ("bound", "grid")
    assert ("scope" in {each.kind for each in result.deviations}) == (kind == "geo")


def test_without_the_simulation_every_level_is_inconclusive():
    findings = run_rule(rules.sqm_gps, small_case({"monitors.sqm.gps": SIMULATED})).findings
    assert [each.verdict for each in findings] == ["inconclusive"] * 3


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"monitors.ccc.gps": SIMULATED}, "show nothing of ccc.gps"),
        ({"monitors.sqm.gps.thresholds": [{"udrei": 5, "factor": 2}]}, "A table has its own"),
    ],
)
def test_a_simulation_stands_for_the_signal_quality_monitor_only(changes, says):
    with pytest.raises(ValidationError, match=says):
        small_case(changes)
