import numpy as np
import pytest
from merr_cases import MONITOR, example, judged, step
from pydantic import ValidationError

from overbound.core.products.deformation import ThreatEnvelope
from overbound.plugins.merr import rules
from overbound.plugins.merr.false_alarms import false_alarm
from overbound.plugins.merr.simulated import averaging_s
from overbound.testing import run_rule

FROM = {"from": "deformation.threats"}


def wired(monitor, rule=rules.signal_deformation, integration_s=100, **changes):
    steps = ThreatEnvelope(
        names=("small", "large"),
        error_m=np.array([0.3, 9.0]),
        statistic=np.array([0.0, 20.0]),
        threshold=5.6,
        integration_s=integration_s,
        basis="grid",
    )
    case = example(mode={"threats": FROM, "monitor": monitor}, **changes)
    return run_rule(rule, case, products={"deformation.threats": steps})


@pytest.mark.parametrize("monitor", [{}, MONITOR, {"threshold": 0.56, "sigma": 0.1}])
def test_an_envelope_is_judged_as_its_steps_but_is_no_bound_and_no_sample(monitor):
    result, typed = wired(monitor), judged(step(0.3, 0), step(9, 20))
    assert [each.subject for each in result.findings] == ["", "envelope"]
    assert result.finding().value == pytest.approx(typed.finding().value)
    assert result.finding("envelope").limit == pytest.approx(typed.finding("t1").limit)
    assert (result.finding().verdict, result.finding().basis) == ("fail", "grid")
    assert "sampled" not in {each.kind for each in result.deviations}


@pytest.mark.parametrize(
    ("monitor", "integration_s", "says"),
    [
        (MONITOR | {"threshold": 4}, 100, "alarms at 4 σ"),
        ({"filters_s": [5]}, 100, "averages over 10 s"),
        ({"filters_s": []}, 100, "averages over 0 s"),
        ({}, None, "Add merr.signal_deformation.monitor.filters_s"),
    ],
)
def test_a_monitor_other_than_the_simulated_one_shows_nothing(monitor, integration_s, says):
    finding = wired(monitor, integration_s=integration_s).finding()
    assert finding.verdict == "inconclusive"
    assert says in finding.reason


def test_false_alarms_take_the_simulated_threshold():
    allocations = {"signal_deformation": {"false_alarm_per_approach": 1e-5}}
    result = wired({"tests_per_approach": 100}, false_alarm, allocations=allocations)
    assert result.finding("signal_deformation").value == pytest.approx(100 * 2.1435e-8, rel=1e-3)


def test_a_cascade_averages_as_its_closed_form():
    assert [averaging_s(each) for each in ([50], [30, 20])] == pytest.approx([100, 100], rel=1e-6)


@pytest.mark.parametrize("mode", [{"monitor": {"filters_s": 50}}, {"monitor": {"sigma": 1}, "threats": FROM}])
def test_a_threshold_and_its_sigma_come_together(mode):
    with pytest.raises(ValidationError, match=r"both monitor\.threshold and monitor\.sigma"):
        example(step(1, 1), mode=mode)
