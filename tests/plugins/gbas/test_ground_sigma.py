import numpy as np
import pytest
from gbas_cases import b_values_m, errors_table, receiver_errors_m, station

from overbound.core import InputError
from overbound.plugins.gbas.ground_errors import correction_gain, read_samples
from overbound.plugins.gbas.ground_rule import ground_sigma
from overbound.testing import evidence, run_rule

BIN = "5° to 15°"


def errors_m(count=400, sigma_m=0.12, correlation=0.05):
    return receiver_errors_m(np.random.default_rng(2), count, sigma_m, correlation)


def judged(values_m, step_s=200, **changes):
    table = evidence(errors_table(values_m, np.full(len(values_m), 10), step_s))
    declared = {"files": [table], "correlation": 0.05, "common_m": 0.04} | changes
    return run_rule(ground_sigma, station(ground_errors=declared))


@pytest.mark.parametrize("receivers", [2, 3, 4])
def test_both_gains_give_the_sigma_of_a_simulated_correction(receivers):
    each_m = receiver_errors_m(np.random.default_rng(0), 100_000, 0.2, 0.3, receivers)
    for kind, measured_m in (("b_values", b_values_m(each_m)), ("code_minus_carrier", each_m)):
        sigma_m = correction_gain(kind, receivers, 0.3) * measured_m.std()
        assert sigma_m == pytest.approx(each_m.mean(axis=1).std(), rel=0.01)


def test_a_quiet_bin_passes_and_an_empty_one_does_not():
    result = judged(b_values_m(errors_m()))
    assert [finding.verdict for finding in result.findings] == ["pass", *["inconclusive"] * 8]
    assert result.finding(BIN).value > np.hypot(errors_m().mean(axis=1).std(), 0.04)
    assert "<svg" in result.draw()["bins"]


def test_a_noisy_site_fails_and_so_does_one_heavy_tail():
    assert judged(b_values_m(errors_m(sigma_m=0.3))).finding(BIN).verdict == "fail"
    spiked_m = errors_m()
    spiked_m[7, 2] = 1.5
    assert judged(b_values_m(spiked_m)).finding(BIN).verdict == "fail"


@pytest.mark.parametrize(
    ("values_m", "changes"),
    [
        pytest.param(b_values_m(errors_m(30)), {}, id="too few"),
        pytest.param(np.tile(b_values_m(errors_m(40)), (10, 1)), {}, id="copied"),
        pytest.param(b_values_m(errors_m()), {"step_s": 1}, id="within the smoothing"),
        pytest.param(b_values_m(errors_m(sigma_m=0.3)), {"kind": "code_minus_carrier"}, id="mislabelled"),
        pytest.param(np.zeros((400, 4)), {}, id="zeros"),
        pytest.param(b_values_m(errors_m())[:, :3], {}, id="a receiver left out"),
        pytest.param(b_values_m(errors_m()), {"correlation": None}, id="no correlation declared"),
        pytest.param(b_values_m(errors_m(sigma_m=0.19)), {"confidence": 0.9999999}, id="too close to call"),
    ],
)
def test_poor_evidence_is_inconclusive(values_m, changes):
    assert judged(values_m, **changes).finding(BIN).verdict == "inconclusive"


def test_code_minus_carrier_shows_a_correlation_that_was_not_declared():
    for correlation, verdict in ((0.0, "pass"), (0.9, "fail")):
        result = judged(errors_m(sigma_m=0.14, correlation=correlation), kind="code_minus_carrier")
        assert result.finding(BIN).verdict == verdict


def test_a_receiver_that_the_station_does_not_have_is_refused():
    with pytest.raises(InputError, match="there is no receiver 5"):
        read_samples((evidence(errors_table(np.ones((3, 5)), [10] * 3)),), 4)
