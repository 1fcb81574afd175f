import itertools

import numpy as np
import pytest

from overbound.plugins.geo_bias.combinations import OtherSatellites, envelope_of
from overbound.plugins.geo_bias.exceedance import least_k
from overbound.plugins.geo_bias.states import WorstStates, record_highs

K = 5.33


def worst_of(alpha, gamma):
    order = np.argsort(alpha)
    rows = order[record_highs(gamma[order])]
    return WorstStates(rows, alpha[rows], gamma[rows])


def random_states(random, count, largest_gamma):
    """Rounding makes ties, and the floor makes states with all but no bias."""
    alpha = random.uniform(0.6, 5, count).round(1)
    return alpha, np.maximum(random.uniform(-0.2, 1, count) * largest_gamma, 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_envelope_holds_the_worst_state_at_every_t(seed):
    alpha, gamma = random_states(np.random.default_rng(seed), 60, 5)
    envelope = envelope_of(alpha, gamma)
    t = alpha.min() ** 2 - np.geomspace(1e-9, 1e4, 500)
    worst = envelope.rows[envelope.worst_at(t)]
    plain = (gamma**2 / (alpha**2 - t[:, None])).max(axis=1)
    assert gamma[worst] ** 2 / (alpha[worst] ** 2 - t) == pytest.approx(plain, rel=1e-9)


def test_the_bound_is_never_below_brute_force_over_all_combinations():
    signs = []
    for seed in range(300):
        random = np.random.default_rng(seed)
        largest_gamma = random.choice([0.5, 3, 8, 25])
        kinds = [random_states(random, random.integers(1, 5), largest_gamma) for _ in range(3)]
        counts = random.integers(1, 3, 2)
        rest = OtherSatellites([(envelope_of(*kind), n) for kind, n in zip(kinds[1:], counts, strict=True)])
        (weakest,) = rest.weakest(K, [worst_of(*kinds[0])])

        members = [kinds[0], *[kinds[1]] * counts[0], *[kinds[2]] * counts[1]]
        every = np.array(list(itertools.product(*(np.column_stack(member) for member in members))))
        brute = least_k(K, every[..., 0], every[..., 1]).min()
        real, rows = rest.real_combination(K, *(v[weakest.row] for v in kinds[0]), weakest.t)
        assert weakest.k <= brute + 1e-9, seed
        assert brute - 1e-5 <= real <= brute + 0.25, seed
        assert [len(each) for each in rows] == list(counts)
        named = np.hstack(
            [np.array(kind)[:, at] for kind, at in zip(kinds, [[weakest.row], *rows], strict=True)]
        )
        assert least_k(K, *named) == pytest.approx(real), seed
        if brute < -0.1 and weakest.k < -0.1:
            assert weakest.k == pytest.approx(brute, rel=0.02), seed
        signs.append(brute < 0)
    assert 50 < sum(signs) < 250


@pytest.mark.parametrize("others", [0, 1, 13])
def test_the_bound_is_exact_for_one_combination(others):
    random = np.random.default_rng(others)
    for _ in range(40):
        alpha, gamma = random.uniform(1, 4, (2, 1)), 10 ** random.uniform(-6, [[1.5], [0.5]])
        rest = OtherSatellites([(envelope_of(alpha[1], gamma[1]), others)] if others else [])
        (weakest,) = rest.weakest(K, [worst_of(alpha[0], gamma[0])])
        exact = least_k(K, np.repeat(alpha, [1, others]), np.repeat(gamma, [1, others]))
        assert exact - (1e-3 if exact > 0 else 0.02) <= weakest.k <= exact + 1e-9


def test_sets_of_states_give_together_what_each_gives_alone():
    random = np.random.default_rng(0)
    rest = OtherSatellites([(envelope_of(*random_states(random, 20, 1)), 3)])
    worst_sets = [worst_of(*random_states(random, 20, largest_gamma)) for largest_gamma in (1, 30, 2, 3, 0.5)]
    assert rest.weakest(K, worst_sets) == [rest.weakest(K, [worst])[0] for worst in worst_sets]


def test_a_negative_margin_is_searched_as_far_as_the_largest_bias_needs():
    (weakest,) = OtherSatellites([]).weakest(K, [worst_of(np.array([1.0, 10.0]), np.array([10.0, 90.0]))])
    assert weakest.row == 1
    assert 1.01 * (10 * K - 90) <= weakest.k <= 10 * K - 90


def test_a_mixture_of_states_that_is_worse_than_either_alone_is_found():
    """Twelve satellites in either state leave k above 7.4. One in the first state lets the rest through."""
    alpha, gamma = np.array([1.5, 4.0]), np.array([1e-6, 4.0])
    rest = OtherSatellites([(envelope_of(alpha, gamma), 11)])
    (weakest,) = rest.weakest(K, [worst_of(alpha, gamma)])
    real, _ = rest.real_combination(K, alpha[weakest.row], gamma[weakest.row], weakest.t)
    mixed = least_k(K, [1.5] + [4] * 11, [0] + [4] * 11)
    assert weakest.k <= mixed < 6
    assert real == pytest.approx(mixed, abs=1e-4)
