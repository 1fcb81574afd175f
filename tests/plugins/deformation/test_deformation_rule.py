from dataclasses import replace
from types import SimpleNamespace

import merr_cases
import numpy as np
import pytest
from deformation_cases import NARROW, STARTER, example
from pydantic import ValidationError

import overbound
from overbound.core import InputError
from overbound.plugins.deformation import envelope, space
from overbound.plugins.deformation.ground import Ground
from overbound.plugins.deformation.parameters import Receiver
from overbound.plugins.deformation.receivers import Users, at_corners
from overbound.plugins.deformation.rules import undetected_error
from overbound.plugins.deformation.search import differential_m, search
from overbound.plugins.deformation.trials import ACCURACY_M
from overbound.plugins.merr.rules import signal_deformation
from overbound.testing import run_rule

IN_TURN = SimpleNamespace(map=lambda function, items, label: map(function, items))
DOUBLE = {"discriminator": "dd", "spacing_chips": 0.07, "bandwidth_mhz": 16}
RINGING = {"ringing_mhz": [7.8, 8.2], "damping_per_us": [0.8, 1.0]}
SMALL = {"a": {"lag_chips": [-0.01, 0.01]}, "b": RINGING, "c": {"lag_chips": [-0.07, -0.05]} | RINGING}


@pytest.fixture(scope="module")
def searched():
    case = example(receivers=[NARROW])
    return case, search(IN_TURN, case)


def test_the_search_finds_the_undetected_error_that_a_coarse_grid_misses(searched):
    """A grid of 514 threats gives 0.30 m. Lag 0.04726 at 9.41585 MHz and 0.8/µs gives 0.656 m."""
    case, found = searched
    worst = found.trials[found.worst(0, np.array([8.35]))]
    ground = Ground(case.reference, case.monitor)
    assert ground.observe(worst["threat"])[1][0] < 8.35
    assert differential_m(ground, Users(case.receivers), 0.9, worst["threat"])[0, 0, 0] > 0.656 - 0.02


def test_the_envelope_covers_random_threats_that_the_search_never_saw(searched):
    case, found = searched
    steps, ground = envelope.envelope_of(case, found), Ground(case.reference, case.monitor)
    random = np.random.default_rng(5)
    threats = np.concatenate([random.uniform(*limits, (2500, 3)) for limits in space.bounds(case.models)])
    threats[::2, 2] = np.minimum(threats[::2, 2], 0.8)
    error_m = differential_m(ground, Users(case.receivers), 0.9, threats)[:, 0, 0]
    step = np.searchsorted(steps.statistic, ground.observe(threats)[1], "right") - 1
    assert (error_m <= steps.error_m[step] + ACCURACY_M).all()
    assert (steps.basis, steps.gaps, steps.statistic[0]) == ("grid", (), 0)


def test_the_envelope_fails_a_merr_that_the_coarse_grid_passes(searched):
    """On the grid of 514, the least margin is 15.7%. Lag −0.11 at 7.5 MHz and 0.8/µs fails by 6.5%."""
    merr = merr_cases.example(mode={"threats": {"from": "deformation.threats"}, "monitor": {}})
    result = run_rule(
        signal_deformation, merr, products={"deformation.threats": envelope.envelope_of(*searched)}
    )
    assert (result.finding().verdict, result.finding().basis) == ("fail", "grid")
    assert 1.065 < result.finding("envelope").value / result.finding("envelope").limit < 1.2


def test_no_threat_leaves_its_model(searched):
    case, found = searched
    limits = space.bounds(case.models)[found.trials["model"]]
    assert ((limits[:, 0] <= found.trials["threat"]) & (found.trials["threat"] <= limits[:, 1])).all()


def test_a_search_that_is_still_rising_or_that_lost_a_lock_shows_no_pass(searched):
    case, found = searched
    assert "has not settled" in envelope.envelope_of(case, replace(found, counts=[100] * 17)).gaps[0]
    trials = found.trials.copy()
    trials["lost"][7] = True
    assert "no lock on 1 threat" in envelope.envelope_of(case, replace(found, trials=trials)).gaps[0]


def test_a_pass_that_rests_on_the_held_lock_is_a_deviation_and_any_lock_fails():
    small = {"monitor": {"noise_factor": 4}, "receivers": [DOUBLE], "models": SMALL, "rounds": 6}
    held, any_lock = (
        run_rule(undetected_error, example(**small, lock=lock, max_undetected_error_m=10))
        for lock in ("held", "any")
    )
    assert (held.finding().verdict, held.finding().basis, any_lock.finding().verdict) == (
        "pass",
        "grid",
        "fail",
    )
    assert any_lock.finding().value > 35.3
    eased = {(each.kind, each.subject) for each in held.deviations}
    assert eased >= {("option", "deformation.lock"), ("sampled", "deformation.receivers")}
    assert set(held.draw()) == {"envelope", "peak", "receivers", "threats"}


def test_a_region_is_searched_beyond_its_corners_and_the_others_are_a_deviation():
    case = example(regions=["dd-3"], models=SMALL, rounds=8)
    found, region = search(IN_TURN, case), case.permitted["dd-3"]
    assert all(map(region.permits, found.receivers))
    assert [each.kind for each in envelope.unsearched(case)] == ["scope"]
    assert not list(envelope.unsearched(example()))
    worst = found.trials[found.worst(0, np.array([8.35]))]
    designs = np.random.default_rng(2).uniform([0.07, 14, 0], [0.24, 16, 150], (100, 3)).tolist()
    unseen = [
        Receiver(discriminator="dd", spacing_chips=d, bandwidth_mhz=b, filter="mag", dgd_ns=delay)
        for d, b, delay in designs
    ]
    corners_m, unseen_m = (
        differential_m(Ground(case.reference, case.monitor), Users(some), 0.9, worst["threat"])[..., 0].max()
        for some in (at_corners([region]), unseen)
    )
    assert corners_m + 0.1 < unseen_m <= worst["error_m"][0, 0]


def test_gbas_permits_fewer_receivers_and_a_wider_one_is_refused_at_its_place(tmp_path):
    text = STARTER.read_text().replace('["signal-deformation"]', '["signal-deformation-gbas"]')
    (tmp_path / "case.toml").write_text(text.replace('lock = "held"', 'receivers = "users.csv"'))
    (tmp_path / "users.csv").write_text("discriminator,spacing_chips,bandwidth_mhz\neml,0.2,5\neml,1.0,5\n")
    with pytest.raises(InputError, match=r"case\.toml.*receiver 2, early minus late, 1 chip, 5 MHz"):
        overbound.check(tmp_path / "case.toml")


def test_a_reference_with_no_lock_is_inconclusive():
    reference = {"discriminator": "dd", "spacing_chips": 0.1, "bandwidth_mhz": 16}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("overbound.plugins.deformation.receivers.nominal_peak", lambda _: np.arange(1536.0))
        finding = run_rule(undetected_error, example(reference=reference)).finding()
    assert finding.verdict == "inconclusive"
    assert "double delta, 0.1 chip, 16 MHz, Butterworth has no lock" in finding.reason


def test_no_limit_is_no_pass():
    assert (
        run_rule(undetected_error, example(max_undetected_error_m=None)).finding().verdict == "inconclusive"
    )


CROSSED = {"discriminator": "eml", "max_dgd_ns": 0, "corners": [[0.1, 4], [0.2, 8], [0.2, 4], [0.1, 8]]}


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (
            {"receivers": [NARROW | {"spacing_chips": 0.5}]},
            "receiver 1, early minus late, 0.5 chip, .* no permitted region",
        ),
        ({"receivers": [NARROW | {"dgd_ns": 600}]}, "no permitted region"),
        ({"receivers": [DOUBLE | {"spacing_chips": 0.05, "bandwidth_mhz": 8}]}, "no permitted region"),
        ({"receivers": [DOUBLE | {"dgd_ns": 100}]}, "its own group delay"),
        ({"regions": ["eml2"]}, "eml-2"),
        ({"permitted": {"x": CROSSED}}, "convex"),
        ({"models": SMALL | {"a": {"lag_chips": [0.1, -0.1]}}}, "lower end first"),
        ({"monitor": {"deltas_chips": [0.05]}}, "holds the delta at 0.05"),
        ({"monitor": {"ratios_chips": [0]}}, "from the prompt"),
        ({"monitor": {"ratios_chips": [], "deltas_chips": []}}, "no test"),
        ({"monitor": {"sigmas": [1e-4] * 11}}, "either sigmas"),
        ({"monitor": {"sigmas": [1e-4], "cn0_db_hz": None, "integration_s": None}}, "11 tests and 1 sigmas"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, says):
    with pytest.raises(ValidationError, match=says):
        example(**changes)
