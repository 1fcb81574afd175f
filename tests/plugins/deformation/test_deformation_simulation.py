import numpy as np
import pytest
from deformation_cases import (
    NO_THREAT,
    example,
    prn_1,
    receiver_of,
    reference_rows,
    sampled_error_m,
    sampled_ratios,
    threats_of,
)

from overbound.plugins.deformation import tracking
from overbound.plugins.deformation.correlation import (
    CHIP_M,
    DELAYS_CHIPS,
    ORIGIN,
    front_end,
    nominal_peak,
    response,
)
from overbound.plugins.deformation.ground import Ground
from overbound.plugins.deformation.parameters import Receiver
from overbound.plugins.deformation.published import PUBLISHED
from overbound.plugins.deformation.receivers import SAMPLE_M, Users
from overbound.plugins.deformation.search import differential_m
from support import needs_shared

THREATS = [(0.1, 0, 0), (-0.04, 0, 0), (0, 4, 0.8), (0, 15, 6.8), (0.06, 10, 4.8), (-0.11, 7.5, 0.8)]


@pytest.fixture(scope="module")
def ground():
    return Ground(example().reference, example().monitor)


def test_the_sampled_code_is_that_of_prn_1():
    assert int("".join(map(str, prn_1()[:10])), 2) == 0o1440


@pytest.mark.parametrize("design", [("eml", 0.1, 16), ("eml", 1.0, 2), ("dd", 0.2, 12)])
def test_errors_agree_with_a_real_code_in_the_time_domain(design):
    receiver = Receiver(discriminator=design[0], spacing_chips=design[1], bandwidth_mhz=design[2])
    sampled_m = [sampled_error_m(threat, receiver) for threat in THREATS]
    errors_m = Users([receiver]).errors_m(np.array(THREATS, dtype=float), 0.9)[:, 0, 0]
    assert errors_m == pytest.approx(sampled_m, rel=0.005, abs=0.03)


def test_the_monitors_ratios_agree_with_a_real_code_in_the_time_domain(ground):
    reference, offsets = example().reference, example().monitor.ratios_chips
    nominal = sampled_ratios(NO_THREAT, reference, offsets)
    for threat, shifts in zip(THREATS, ground.shifts(np.array(THREATS, dtype=float))[1], strict=True):
        sampled = sampled_ratios(threat, reference, offsets) - nominal
        assert shifts[: len(offsets)] == pytest.approx(sampled, abs=0.015 * np.abs(sampled).max())


def test_the_values_of_the_self_test_are_those_of_the_time_domain():
    case, threat = PUBLISHED[0].compute.parameters(), (-0.04, 8, 8.8)
    error_m = sampled_error_m(threat, case.receivers[0]) - sampled_error_m(threat, case.reference)
    nominal, deformed = (sampled_ratios(each, case.reference, (-0.1, 0.1)) for each in (NO_THREAT, threat))
    expected = [abs(error_m), np.abs((deformed - nominal) / case.monitor.sigmas).max()]
    assert [check.value for check in PUBLISHED] == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("threat", [(-0.25, 25, 0.5), (0.25, 2, 0.5), (0.013, 17, 20), (0.12, 7.3, 0.8)])
def test_the_recursion_gives_the_peak_of_the_printed_transform(threat):
    design, cycles = ("butter", 24.0, 0.0), np.arange(64 * 128 + 1) / 64
    s, (lag, ringing, damping) = 2j * np.pi * cycles * 1.023, threat
    analogue = (damping**2 + (2 * np.pi * ringing) ** 2) / ((s + damping) ** 2 + (2 * np.pi * ringing) ** 2)
    spectrum = np.sinc(cycles) ** 2 * (1 + np.exp(-2j * np.pi * cycles * lag)) / 2 * analogue
    expected = 256 * np.roll(np.fft.irfft(spectrum * response(design, cycles * 1.023)), ORIGIN)[: 2 * ORIGIN]
    curve, near = np.zeros(2 * ORIGIN), np.abs(DELAYS_CHIPS) < 2.4
    tracking.deform(nominal_peak(design), np.array(threat, dtype=float), curve.copy(), curve)
    assert curve[near] == pytest.approx(expected[near], abs=3e-6)


def test_a_wide_correlator_moves_by_half_the_lag():
    wide = Receiver(discriminator="eml", spacing_chips=1, bandwidth_mhz=7, filter="mag")
    assert Users([wide]).errors_m(np.array([[0.1, 0, 0]]), 0.9)[0, 0] == pytest.approx([0.05 * CHIP_M] * 3)


def test_a_loop_that_slides_off_the_peak_has_no_lock():
    assert np.isnan(tracking.held_lock(DELAYS_CHIPS + 3.0, float(ORIGIN), 25.6, False))


def test_thermal_sigmas_agree_with_noise_trials_that_lock_again(ground):
    case, random = example(), np.random.default_rng(1)
    design, cycles = front_end(case.reference), np.arange(513) / 4
    gain = np.abs(np.sinc(cycles) * response(design, cycles * 1.023))
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal((2000, 1024))) * gain)
    noise *= np.sqrt(256 / (2 * 10**3.5 * 100))
    tests = []
    for row in noise:
        curve = nominal_peak(design) + np.resize(row, 2 * ORIGIN)
        lock = tracking.held_lock(curve, float(curve.argmax()), 25.6, False)
        at = {x: tracking.value_at(curve, lock + 256 * x) for x in (0, *case.monitor.ratios_chips)}
        ratios = [at[x] for x in case.monitor.ratios_chips]
        tests.append(np.array(ratios + [at[-x] - at[x] for x in case.monitor.deltas_chips]) / at[0])
    assert ground.sigmas == pytest.approx(np.std(tests, axis=0), rel=0.06)


def test_declared_sigmas_replace_the_thermal_ones(ground):
    declared = {"sigmas": (3 * ground.sigmas).tolist(), "cn0_db_hz": None, "integration_s": None}
    case, threats = example(declared | {"noise_factor": 2}), np.array(THREATS, dtype=float)
    assert 6 * Ground(case.reference, case.monitor).observe(threats)[1] == pytest.approx(
        ground.observe(threats)[1]
    )


@needs_shared
def test_each_reference_pair_is_matched(ground):
    for row in reference_rows("cases"):
        users, threat = Users([receiver_of(row)]), threats_of([row])
        found = [
            (users.nominal[0] - ORIGIN) * SAMPLE_M,
            *users.errors_m(threat, 0.9)[0, 0],
            ground.observe(threat)[0][0],
        ]
        keys = "nominal_lock_m", "user_error_m", "earliest_lock_m", "latest_lock_m", "reference_error_m"
        assert found == pytest.approx([float(row[key]) for key in keys], abs=float(row["tolerance_m"])), row[
            "case"
        ]


@needs_shared
def test_the_reference_monitor_is_matched(ground):
    rows = reference_rows("metrics")
    nominal, sigmas, *shifts = np.array([list(row.values())[5:16] for row in rows], dtype=float)
    assert ground.nominal == pytest.approx(nominal, abs=2e-6)
    assert ground.sigmas == pytest.approx(sigmas, rel=0.005)
    for found, expected in zip(ground.shifts(threats_of(rows[2:]))[1], shifts, strict=True):
        assert found == pytest.approx(expected, abs=0.005 * np.abs(expected).max())


@needs_shared
def test_the_reference_grid_is_matched_but_for_a_few_grazing_locks(ground):
    rows, receivers = reference_rows("threat_grid"), list(map(receiver_of, reference_rows("receiver_grid")))
    threats = threats_of(rows)
    assert ground.observe(threats)[1] == pytest.approx([float(row["statistic"]) for row in rows], rel=0.005)
    for kind in ("eml", "dd"):
        users = Users([each for each in receivers if each.discriminator == kind])
        expected = [[float(row[f"worst_{kind}{lock}_m"]) for lock in ("", "_any_lock")] for row in rows]
        assert (np.abs(differential_m(ground, users, 0.9, threats).max(axis=1) - expected) > 0.02).sum() <= 4
