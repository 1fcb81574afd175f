import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from overbound.core.statistics import Rate, sigma_inflation, weigh_series


def noise(count=2000, seed=0, memory=0.0):
    white = np.random.default_rng(seed).normal(size=count)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ([], "There are no errors"),
        ([np.nan, np.nan], "There are no errors"),
        ([0.0], "exactly zero"),
        ([0.0, -0.0, np.nan], "exactly zero"),
        ([0.64] * 5, "frozen at 0.64"),
        (np.c_[noise(), np.zeros(2000)], "exactly zero on one axis"),
        (np.r_[noise(), np.zeros(40), noise(seed=1)], "frozen for 40 of 4,040 samples, first at 0 from"),
        (np.r_[0.3, np.zeros(500)], "frozen for 500"),
    ],
)
def test_a_series_that_was_not_measured_shows_nothing(values, said):
    support = weigh_series(values, "errors")
    assert said in support.incomplete()
    assert support.independent == 0


@pytest.mark.parametrize("memory", [0, 0.9, 0.999, 0.9999])
@pytest.mark.parametrize("decimals", [1, 2, 6])
def test_a_slow_rounded_series_is_neither_frozen_nor_copied(memory, decimals):
    support = weigh_series(noise(50_000, memory=memory).round(decimals), "errors")
    assert support.incomplete() is None
    assert support.copied < 0.01 * 50_000


@pytest.mark.parametrize("decimals", [1, 4])
@pytest.mark.parametrize("length", [7, 50, 1000])
def test_copies_add_no_sample(length, decimals):
    once = noise(length).round(decimals)
    alone, tiled = weigh_series(once, "errors"), weigh_series(np.tile(once, 40), "errors")
    assert (tiled.samples, tiled.independent) == (length, alone.independent)
    assert f"Another {39 * length:,} are copies" in tiled.incomplete(independent=1001)


def test_a_stretch_pasted_among_other_rows_is_found_to_the_row():
    values = noise()
    values[1500:1520] = values[100:120]
    assert np.flatnonzero(~weigh_series(values, "errors").fresh).tolist() == list(range(1500, 1520))


def test_writing_each_row_many_times_adds_no_independent_sample():
    assert weigh_series(np.repeat(noise(300), 50), "errors").independent <= 300


@pytest.mark.parametrize("count", [2, 12, 31])
def test_interleaving_slow_series_does_not_hide_their_correlation(count):
    slow = np.column_stack([noise(2000, seed, memory=0.99) for seed in range(count)])
    # Each has one independent sample in 199.
    assert weigh_series(slow.ravel(), "errors").independent < 3 * count * 2000 / 199


@pytest.mark.parametrize("decimals", [2, 4, 12])
def test_residuals_are_post_fit_if_their_solution_is_zero_to_rounding(decimals):
    random = np.random.default_rng(1)
    geometry = np.c_[random.normal(size=(9, 3)) / 2, np.ones(9)]
    gains, before = np.linalg.pinv(geometry), random.normal(size=(200, 9))
    after = (before - before @ gains.T @ geometry.T).round(decimals)
    assert "were fitted" in weigh_series(after @ gains[:3].T, "errors", solved_from=after).incomplete()
    assert weigh_series(before @ gains[:3].T, "errors", solved_from=before).incomplete() is None


def test_a_share_needs_its_inverse_in_samples_and_a_tail_three_times_that_in_independent_ones():
    assert weigh_series(noise(1000), "errors").incomplete(share=1 - 0.999) is None
    assert "takes 1,000 errors" in weigh_series(noise(999), "errors").incomplete(share=1 - 0.999)
    support = weigh_series(noise(3000), "errors", interval_s=1, correlation_time_s=10)
    assert support.independent == pytest.approx(300)
    assert support.incomplete(tail=0.01) is None
    assert "takes 2,995 independent samples" in support.incomplete(tail=0.001)
    assert support.incomplete(tail=0.0) and support.incomplete(share=0.0)


def test_coarse_times_hide_an_event_and_coarse_values_a_distribution():
    assert "can pass unseen" in weigh_series(noise(), "errors", interval_s=30).incomplete(duration_s=15)
    assert "rounded to 3" in weigh_series(3 * (noise() / 3).round(), "errors").incomplete(independent=10)
    with pytest.raises(ValueError, match="interval_s"):
        weigh_series(noise(), "errors").incomplete(duration_s=15)


def test_an_inflated_sigma_is_below_the_true_one_as_seldom_as_its_confidence_says():
    assert (sigma_inflation(100), sigma_inflation(1000)) == pytest.approx((1.196, 1.055), abs=1e-3)
    fitted = np.random.default_rng(2).normal(size=(20_000, 30)).std(axis=1, ddof=1)
    assert np.mean(fitted * sigma_inflation(30) < 1) == pytest.approx(0.01, abs=0.003)
    assert sigma_inflation(1) == np.inf


def test_confidence_limits_leave_the_stated_probability_beyond_what_was_seen():
    rate, share = Rate.of_events(4, 100), Rate.of_share(0.04, 100)
    beyond = [
        stats.poisson.cdf(4, 100 * rate.upper),
        stats.poisson.sf(3, 100 * rate.lower),
        stats.binom.cdf(4, 100, share.upper),
        stats.binom.sf(3, 100, share.lower),
    ]
    assert beyond == pytest.approx([0.05] * 4)


@pytest.mark.parametrize(
    ("events", "exposure", "within", "decided"),
    [
        (0, 400, True, True),
        (0, 200, True, False),
        (1, 50, True, False),
        (5, 50, False, True),
        (0, 0, True, False),
    ],
)
def test_a_rate_is_decided_only_by_the_confidence_limit_on_that_side(events, exposure, within, decided):
    value, incomplete = Rate.of_events(events, exposure).against(0.01)
    assert (value <= 0.01, incomplete is None) == (within, decided)
