"""Whole rules against brute force, which shares only the MOPS models and `least_k` with them."""

import itertools

import numpy as np
import pytest
from geo_bias_cases import FAULTS, small_case
from scipy.special import ndtr

from overbound.core.gnss import mops
from overbound.plugins.geo_bias import rules
from overbound.plugins.geo_bias.exceedance import least_k
from overbound.testing import run_rule

LEVELS = {"vertical": (5.33, 150), "horizontal": (6.0, 150), "npa": (6.18, 3600)}


def random_case(seed):
    """Two GPS satellites and a GEO, or one and two, each with up to four states."""
    random = np.random.default_rng(seed)

    def ratios():
        return {"sigma_ratio": random.uniform(0.15, 1), "mean_ratio": random.uniform(-0.1, 0.1)}

    def source(first, largest_bias_m):
        rows = [{"udrei": udrei, **ratios()} for udrei in (first, first + 1)]
        return {
            "udrei_range": [first, first + 1],
            "udre": rows,
            "bias_m": random.uniform(0, largest_bias_m),
            "elevation_range_deg": [int(random.integers(5, 90))] * 2,
            "delta_udre": random.uniform(0.8, 2),
        }

    def steps(column, udrei):
        sizes_m = random.uniform(0, 25, 3)
        return [{"udrei": udrei, "bias_m": size, column: 10 ** random.uniform(-9, 0)} for size in sizes_m]

    def gaussian(udrei):
        return [{"udrei": udrei, "threshold_m": random.uniform(0, 9), "sigma_m": random.uniform(0.5, 2)}]

    def monitor():
        likelihood = [{"rate_per_hour": 1e-3}, {"prior": 0.01}, {"prior": steps("prior", 7)}][
            random.integers(3)
        ]
        first = [gaussian(7), steps("pmd", 7)][random.integers(2)]
        return likelihood | {"missed_detection": first + [gaussian(10), steps("pmd", 10)][random.integers(2)]}

    givei, count = int(random.choice([3, 9, 12])), int(random.integers(1, 3))
    return small_case(
        {
            "givei_range": [givei, givei + 1],
            "iono.nominal": [{"givei": index, **ratios()} for index in (givei, givei + 1)],
            "iono.storm": ratios(),
            "trop": ratios(),
            "air": ratios(),
            "gps": source(int(random.integers(6, 10)), 1) | {"count": count},
            "geos": {name: source(9, random.choice([3, 12])) for name in "AB"[: 3 - count]},
            "monitors": {name: {"gps": monitor(), "geo": monitor()} for name in ("ccc", "sqm", "udre")},
            "horizontal": "radial" if seed % 3 == 0 else "one_axis",
        }
    )


def every_combination(case, iono):
    """Shape (combination, satellite, 5): UDREI, σ_B, σ_a, μ less the bias, and the bias."""

    def states(source):
        elevation_deg = source.elevation_range_deg[0]
        for udre, givei in itertools.product(source.udre, case.givei_range):
            terms = [
                (mops.sigma_udre_m(udre.udrei) * source.delta_udre, udre),
                (mops.sigma_uire_m(givei, elevation_deg), iono(givei)),
                (mops.sigma_trop_m(elevation_deg), case.trop),
                (mops.sigma_air_m(elevation_deg, case.air_noise_m), case.air),
            ]
            yield (
                udre.udrei,
                np.linalg.norm([sigma for sigma, _ in terms]),
                np.linalg.norm([sigma * bound.sigma_ratio for sigma, bound in terms]),
                sum(sigma * abs(bound.mean_ratio) for sigma, bound in terms),
                source.bias_m,
            )

    sources = [case.gps] * case.gps.count + list(case.geos.values())
    return np.array(list(itertools.product(*map(states, sources))))


def exceedance(case, subject, sigma_b, sigma_a, mean):
    k_mops, alpha = LEVELS[subject][0], np.broadcast_to(sigma_b / sigma_a, mean.shape)
    k = least_k(k_mops, alpha, mean / sigma_a)
    if case.horizontal == "radial" and subject != "vertical":
        return np.exp(-(np.maximum(k, 0) ** 2) / 2)
    return np.minimum(ndtr(-k) + np.minimum(ndtr(-k), ndtr(-k_mops * alpha.min(axis=-1))), 1)


def look_up(rows, column, udrei, size_m):
    latest = max((row.udrei for row in rows if row.udrei <= udrei), default=None)
    rows = [row for row in rows if row.udrei == latest]
    if rows and rows[0].bias_m is None:
        return ndtr((rows[0].threshold_m - size_m) / rows[0].sigma_m)
    reached = [(row.bias_m, getattr(row, column)) for row in rows if row.bias_m <= size_m]
    return max(reached, default=(0, 1.0))[1]


def nominal(case):
    return lambda givei: next(row for row in case.iono.nominal if row.givei == givei)


def brute_force(case, name, subject, sizes_m):
    monitor_key, kind = name.split("_")
    monitor, exposure_s = getattr(getattr(case.monitors, monitor_key), kind), LEVELS[subject][1]
    udrei, sigma_b, sigma_a, mean, bias = np.moveaxis(every_combination(case, nominal(case)), -1, 0)

    def undetected(index, size_m):
        if monitor.rate_per_hour is not None:
            prior = monitor.rate_per_hour * exposure_s / 3600
        elif isinstance(monitor.prior, tuple):
            prior = look_up(monitor.prior, "prior", index, size_m) * exposure_s / 150
        else:
            prior = monitor.prior * exposure_s / 150
        return prior * look_up(monitor.missed_detection, "pmd", index, size_m)

    worst = 0.0
    for group in [0] if kind == "gps" else range(case.gps.count, 3):
        faulted = np.tile(mean + bias, (len(sizes_m), 1, 1))
        faulted[..., group] += sizes_m[:, None] - (bias[:, group] if name == "ccc_geo" else 0)
        exceeded = exceedance(case, subject, sigma_b, sigma_a, faulted)
        for index in np.unique(udrei[:, group]):
            weights = np.array([undetected(index, size_m) for size_m in sizes_m])
            worst = max(worst, (weights[:, None] * exceeded[:, udrei[:, group] == index]).max())
    return min(worst, 1.0)


@pytest.mark.parametrize("seed", range(30))
def test_the_fault_free_bound_is_never_below_brute_force(seed):
    case = random_case(seed)
    for finding in run_rule(rules.fault_free, case).findings:
        brute = 0.0
        for iono in (nominal(case), lambda _: case.iono.storm):
            _, sigma_b, sigma_a, mean, bias = np.moveaxis(every_combination(case, iono), -1, 0)
            brute = max(brute, exceedance(case, finding.subject, sigma_b, sigma_a, mean + bias).max())
        brute = min(brute * LEVELS[finding.subject][1] / 150, 1)
        assert finding.worst_case["attained_risk"] <= brute * (1 + 1e-6)
        assert brute * (1 - 1e-9) <= finding.value <= 3 * brute


@pytest.mark.parametrize("seed", range(36))
def test_the_faulted_bound_is_never_below_brute_force_and_its_worst_case_is_real(seed):
    case, name, subject = random_case(seed), FAULTS[seed // 6], list(LEVELS)[seed // 2 % 3]
    finding = run_rule(getattr(rules, name), case).finding(subject)
    monitor = getattr(getattr(case.monitors, name[:-4]), name[-3:])
    rows = [*monitor.missed_detection, *(monitor.prior if isinstance(monitor.prior, tuple) else ())]
    edges_m = np.array([row.bias_m for row in rows if row.bias_m])
    named_m = finding.worst_case["fault_m"]
    sizes_m = np.concatenate([np.linspace(0, 30, 90), edges_m, edges_m - 1e-9, [named_m, 1e4]])
    brute = brute_force(case, name, subject, sizes_m)
    assert finding.worst_case["attained_risk"] <= brute * 1.001
    assert brute * (1 - 1e-9) <= finding.value <= 1.3 * brute
