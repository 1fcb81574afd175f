import csv

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from overbound.core import statistics as overbounds
from overbound.core.statistics import two_step
from overbound.core.statistics.two_step import two_step_right
from support import SHARED, needs_shared


def sample(kind, count=4000, seed=1):
    rng = np.random.default_rng(seed)
    normal = rng.normal(size=count)
    return {
        "gauss": normal,
        "biased": 0.5 * normal - 0.7,
        "mixture": normal * np.where(rng.random(count) < 0.02, 3, 1),
        "bimodal": 0.4 * normal + rng.choice([-2, 1.2], count),
        "one_sided": rng.exponential(size=count),
        "rounded": np.round(normal),
    }[kind]


KINDS = ["gauss", "biased", "mixture", "bimodal", "one_sided", "rounded"]


def share_at_or_above(values, points):
    return (values.size - np.searchsorted(np.sort(values), points)) / values.size


def pair_holds(values, mean, sigma, excess=0.0):
    """The definition, at every sample but the innermost."""
    for side in (values, -values):
        points = np.sort(side)[1:]
        shares = np.arange(points.size, 0, -1) / side.size
        if ((1 + excess) * norm.sf(points, mean, sigma) < shares * (1 - 1e-9)).any():
            return False
    return True


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("excess", [0, 0.0025])
def test_paired_bound_holds_and_a_smaller_mean_does_not(kind, excess):
    values = sample(kind)
    bound = overbounds.paired_overbound(values, excess_mass=excess)
    assert pair_holds(values, bound.mean, bound.sigma, excess)
    assert not pair_holds(values, bound.mean - 0.02, bound.sigma, excess)
    assert bound.sigma >= values.std()


@pytest.mark.parametrize("kind", KINDS)
def test_least_paired_mean_matches_a_search_over_sigma(kind):
    values = sample(kind, 500)
    bound = overbounds.least_paired_mean(values, 1.33)
    assert bound.sigma <= 1.33
    assert pair_holds(values, bound.mean, bound.sigma)
    assert not any(pair_holds(values, bound.mean - 1e-3, s) for s in np.linspace(0.01, 1.33, 100))


def test_a_narrow_distribution_is_pair_bounded_by_a_narrower_pair():
    values = 0.2 * sample("gauss")
    assert not pair_holds(values, 0.9, 1.33)
    assert overbounds.least_paired_mean(values, 1.33).mean < 0.1


def test_one_outlier_counts_on_either_side():
    for outlier in (9, -9):
        assert overbounds.least_paired_mean(np.append(sample("gauss"), outlier), 1.33).mean > 4


def test_an_allowance_comes_off_the_mean():
    values = sample("biased")
    plain = overbounds.least_paired_mean(values, 1).mean
    assert overbounds.least_paired_mean(values, 1, allowance=0.25).mean == pytest.approx(plain - 0.25)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("excess", [0, 0.0025])
def test_two_step_passes_through_a_symmetric_unimodal_distribution(kind, excess):
    values = np.sort(sample(kind))
    bound = two_step_right(values, excess_mass=excess)
    limits = two_step.tail_limits(values, bound.mean, excess)
    tail = two_step.intermediate_tail(*limits, bound.sigma)
    assert np.diff(tail, 2).min() > -1e-12
    between = np.linspace(0, limits[0][-1], 20_001)
    assert (np.interp(between, limits[0], tail) <= norm.sf(between / bound.sigma) + 1e-15).all()
    offset = values - 1e-9 - bound.mean
    outer = np.interp(np.abs(offset), limits[0], tail)
    survival = np.where(offset >= 0, outer, 1 - outer)
    assert ((1 + excess) * survival >= share_at_or_above(values, values) - 1e-12).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", [overbounds.two_step_overbound, overbounds.paired_overbound])
def test_bounds_survive_convolution(kind, method):
    values = sample(kind)
    bound = method(values, excess_mass=0.0025)
    weights = np.array([1.0, -0.7, 0.5, 0.5, -0.2])
    sums = np.random.default_rng(2).choice(values, (100_000, 5)) @ weights
    points = bound.mean * np.abs(weights).sum() + np.linspace(0, 3, 13) * bound.sigma * np.hypot.reduce(
        weights
    )
    allowed = 1.0025**5 * norm.sf(np.linspace(0, 3, 13))
    for side in (sums, -sums):
        assert (share_at_or_above(side, points) <= allowed + 3 * np.sqrt(allowed / sums.size)).all()


def test_two_step_of_a_gaussian_is_close_to_it():
    bound = overbounds.two_step_overbound(3 * sample("gauss", 20_000), excess_mass=0.0025)
    assert bound.mean < 0.3
    assert 2.95 < bound.sigma < 3.4


def test_equal_samples_are_a_pure_bias():
    for method in (overbounds.two_step_overbound, overbounds.paired_overbound):
        bound = method([-0.5] * 10)
        assert (bound.mean, bound.sigma) == pytest.approx((0.5, 0), abs=1e-9)


@pytest.mark.parametrize("values", [[], [1.0], [1.0, np.nan], [-np.inf, 0.0, 1.0]])
def test_samples_that_cannot_be_bounded_are_refused(values):
    with pytest.raises(ValueError, match="at least two samples"):
        overbounds.two_step_overbound(values)


@needs_shared
def test_two_step_is_as_tight_as_the_reference_program_and_bounds_the_same_samples():
    samples = np.genfromtxt(SHARED / "reference/overbound_samples.csv", delimiter=",", names=True)
    rows = list(csv.DictReader((SHARED / "reference/overbound_twostep.csv").read_text().splitlines()))
    assert len(rows) == 6
    for row in rows:
        values = int(row["side"]) * samples[row["sample"]]
        bound = two_step_right(values, excess_mass=float(row["epsilon"]))
        # The reference bins its samples into 100 cells, which costs it a little.
        ratio = (bound.mean + 5.33 * bound.sigma) / (float(row["mean"]) + 5.33 * float(row["sigma"]))
        assert 0.93 < ratio < 1.04
        beyond = values[values > bound.mean]
        assert (1.0025 * norm.sf(beyond, bound.mean, bound.sigma) >= share_at_or_above(values, beyond)).all()


def test_nominal_sigma_ignores_the_tails_and_tail_sigma_follows_them():
    values = 0.3 * norm.ppf((np.arange(5000) + 0.5) / 5000)
    assert overbounds.nominal_sigma(values) == pytest.approx(0.3)
    assert overbounds.tail_sigma(values) == pytest.approx(0.3, rel=0.06)
    values[0] = -4
    assert overbounds.nominal_sigma(values) == pytest.approx(0.3)
    assert overbounds.tail_sigma(values) == pytest.approx(4 / norm.isf(1 / 10_000))


@pytest.mark.parametrize("rho", [0, 0.5, 0.95])
def test_independent_samples_of_a_first_order_process(rho):
    series = lfilter([1], [1, -rho], sample("gauss", 100_000))
    assert overbounds.independent_samples(series) == pytest.approx(1e5 * (1 - rho) / (1 + rho), rel=0.2)


def test_gaps_and_constants_add_no_independent_samples():
    series = lfilter([1], [1, -0.95], sample("gauss", 50_000))
    whole = overbounds.independent_samples(series)
    series[::2] = np.nan
    assert overbounds.independent_samples(series) == pytest.approx(whole, rel=0.1)
    assert overbounds.independent_samples(np.ones(100)) == 1


def test_samples_whose_signs_are_independent_and_whose_sizes_are_not_count_as_few():
    sizes = np.repeat(np.abs(sample("gauss", 100)), 100)
    series = sizes * np.random.default_rng(2).choice([-1, 1], sizes.size)
    assert overbounds.independent_samples(series) == pytest.approx(100, rel=0.5)


def test_supported_tail_is_the_rule_of_three():
    assert overbounds.supported_tail(1e4) == pytest.approx(3e-4, rel=0.01)
    assert overbounds.supported_tail(0) == 1
