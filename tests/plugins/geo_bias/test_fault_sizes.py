from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from overbound.plugins.geo_bias import fault_sizes
from overbound.plugins.geo_bias.exceedance import Tail
from overbound.plugins.geo_bias.fault_sizes import Fault, MarginCurve, worst_peaks
from overbound.plugins.geo_bias.monitors import FaultModel, staircase

SIZES_M = np.linspace(0, 20, 40_001)


def random_fault(random):
    """A fault with a concave margin and a Gaussian monitor, and its highest risk on a dense grid."""
    top, others, sigma_a, threshold_m, sigma_m = random.uniform([10, 1, 0.4, 1, 0.1], [20, 6, 1, 9, 1.5])

    def margin(bias_m):
        return top - np.hypot(others, bias_m / sigma_a)

    knots_m = np.linspace(0, 25, 4)
    threat = FaultModel(staircase([]), staircase([]), (threshold_m, sigma_m))
    fault = Fault(threat, MarginCurve(margin, knots_m, margin(knots_m)), 0.7, Tail("both_sides", np.inf))
    return fault, (ndtr((threshold_m - SIZES_M) / sigma_m) * ndtr(-margin(0.7 + SIZES_M))).max()


@pytest.mark.parametrize("compare", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_every_fault_is_bounded_and_the_worst_within_one_percent(seed, compare):
    random = np.random.default_rng(seed)
    faults, dense = zip(*(random_fault(random) for _ in range(4)), strict=True)
    bounds = np.array([peak.bound for peak in worst_peaks(faults, compare=compare)])
    assert (bounds >= dense).all()
    assert bounds.max() <= 1.01 * max(dense)


@pytest.mark.parametrize("seed", range(4))
def test_a_search_that_stops_early_is_still_a_bound(seed, monkeypatch):
    monkeypatch.setattr(fault_sizes, "_SUBDIVISIONS", 1)
    monkeypatch.setattr(fault_sizes, "_REFINEMENTS", 1)
    fault, dense = random_fault(np.random.default_rng(seed))
    assert worst_peaks([fault])[0].bound >= dense


def test_beyond_the_last_knot_the_protection_level_counts_as_exceeded():
    fault, _ = random_fault(np.random.default_rng(0))
    far_step = FaultModel(staircase([]), staircase([(0, 1e-9), (100, 0.01), (101, 0)]))
    assert worst_peaks([replace(fault, threat=far_step)])[0].bound == 0.01


def test_only_a_fault_that_cannot_be_missed_has_no_risk():
    fault, _ = random_fault(np.random.default_rng(0))

    def bound(prior, steps):
        threat = FaultModel(staircase([(0, prior)]), staircase(steps))
        return worst_peaks([replace(fault, threat=threat)])[0].bound

    assert bound(1e-160, [(0, 1e-160), (1, 0)]) > 0
    assert bound(1, [(0, 0)]) == 0
