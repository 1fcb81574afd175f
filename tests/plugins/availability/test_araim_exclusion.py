import csv
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from overbound.core.gnss import AraimBudget, Geometry, IntegritySupport, line_of_sight
from overbound.core.gnss.araim import combinations as planning
from overbound.core.gnss.araim.exclusion import FaultHandling, levels_by_solution, predicted_levels
from support import SHARED, needs_shared

BUDGET = AraimBudget(
    vertical_risk=9.8e-8, horizontal_risk=2e-9, vertical_false_alert=3.9e-6, horizontal_false_alert=9e-8
)
EXCLUSION = FaultHandling(exclusion=True)


def sky_of(seed, sizes, geometries=1):
    chance, shape = np.random.default_rng(seed), (geometries, sum(sizes))
    angles = chance.uniform(5, 85, shape), chance.uniform(0, 360, shape)
    return *angles, chance.uniform(1, 2, shape), np.repeat(range(len(sizes)), sizes)


def given(sky, satellite_prior, constellation_prior):
    *_, sigma_m, clock = sky
    return Geometry.from_angles(*sky), IntegritySupport(
        accuracy_m2=(0.7 * np.nan_to_num(sigma_m, posinf=1).T) ** 2,
        bias_m=0.5 + 0.25 * clock,
        satellite_prior=np.take(satellite_prior, clock),
        satellite_mttn_s=np.full(clock.size, 3600.0),
        constellation_prior=np.array(constellation_prior),
        constellation_mttn_s=np.full(len(constellation_prior), 3600.0),
    )


def plain_vpl_m(sky, prior, out):
    """One constellation with a test for every satellite and pair, each subset by a pseudo-inverse."""
    elevation, azimuth, sigma = (each[0] for each in sky[:3])
    n, rows = len(sigma), np.column_stack([-line_of_sight(elevation, azimuth), np.ones(len(sigma))])
    modes = {out: 2.0}
    for faulty in (*combinations(range(n), 1), *combinations(range(n), 2)):
        if (gone := out | set(faulty)) != out:
            modes[gone] = modes.get(gone, 0) + prior ** len(faulty) * (1 - prior) ** (n - len(faulty))
    weights = [~np.isin(range(n), list(gone)) / sigma for gone in modes]
    s = np.array([(np.linalg.pinv(rows * w[:, None]) * w)[2] for w in weights])
    threshold = -ndtri(3.9e-6 / 2 / (len(modes) - 1)) * np.linalg.norm((s - s[0]) * 0.7 * sigma, axis=1)
    mean, spread = threshold + 0.5 * abs(s).sum(axis=1), np.linalg.norm(s * sigma, axis=1)
    untested = 1 - sum(
        ways * prior**k * (1 - prior) ** (n - k) for k, ways in enumerate((1, n, n * (n - 1) / 2))
    )
    risk = 9.8e-8 * (1 - untested / 1e-7) / (n + 1)
    return brentq(
        lambda x: np.dot(list(modes.values()), np.where(x < mean, 1, ndtr((mean - x) / spread))) - risk,
        0,
        1e5,
    )


@pytest.mark.parametrize("seed", range(3))
def test_each_exclusion_is_just_above_a_plain_solution_of_every_pair(seed):
    sky = sky_of(seed, [10])
    ((_, found),) = levels_by_solution(*given(sky, [5e-4], [0]), BUDGET, EXCLUSION)
    plain_m = [plain_vpl_m(sky, 5e-4, frozenset(out)) for out in ((), *combinations(range(10), 1))]
    assert found.vpl_m[:, 0] - plain_m == pytest.approx(np.full(11, 0.0025), abs=0.0026)
    assert predicted_levels(*given(sky, [5e-4], [0]), BUDGET, EXCLUSION).vpl_m == found.vpl_m.max()


def test_geometries_with_different_satellites_in_view_are_each_as_if_alone():
    sky = sky_of(3, [9, 9], geometries=12)
    sky[2][np.random.default_rng(4).random((12, 18)) < 0.15] = np.inf
    sky[2][0], sky[2][1, 10:], sky[2][2, 3:] = np.inf, np.inf, np.inf
    priors = [1e-5, 3e-5], [1e-8, 1e-4]
    together = predicted_levels(*given(sky, *priors), BUDGET, EXCLUSION).hpl_m
    assert np.isinf(together[[0, 2]]).all() and np.isfinite(together).sum() > 6
    for k in range(1, 12):
        seen = np.isfinite(sky[2][k])
        alone = (*(each[k : k + 1, seen] for each in sky[:3]), sky[3][seen])
        assert predicted_levels(*given(alone, *priors), BUDGET, EXCLUSION).hpl_m == pytest.approx(
            together[k], abs=1e-6
        )


def test_exclusion_needs_one_more_satellite_than_detection():
    def finite(count, handling):
        return np.isfinite(
            predicted_levels(*given(sky_of(5, [count]), [1e-5], [0]), BUDGET, handling).vpl_m[0]
        )

    assert [finite(count, FaultHandling()) for count in (4, 5)] == [False, True]
    assert [finite(count, EXCLUSION) for count in (5, 6)] == [False, True]


@pytest.mark.parametrize("fold", [0, 0.5])
@pytest.mark.parametrize("most_modes", [1000, 4])
def test_every_combination_of_faults_has_a_test_that_drops_it_or_is_charged_in_full(
    fold, most_modes, monkeypatch
):
    monkeypatch.setattr(planning, "MOST_MODES", most_modes)
    owned = [{0}, {1}, {2}, {3}, {4}, {0, 1, 2}, {3, 4}]
    priors = np.array([1, 2, 3, 4, 5, 6, 7]) * 1e-3
    events = [planning.Mode(frozenset(each), p, 2 * p) for each, p in zip(owned, priors, strict=True)]
    tests = planning.plan_tests.__wrapped__(tuple(events[:5]), tuple(events[5:]), 1e-8, fold, False)
    dropped = [set(np.flatnonzero(~tests.used[:, k])) for k in tests.subset[:, 0]]
    escaping = any_fault = 0
    for faulty in map(np.array, list(np.ndindex(*[2] * 7))[1:]):
        probability = abs(1 - faulty - 2 * priors).prod()
        hit = set().union(*(owned[k] for k in np.flatnonzero(faulty)))
        any_fault += probability
        escaping += probability * (not any(hit <= each for each in dropped))
    assert tests.exposed.sum() + tests.unmonitored == pytest.approx(any_fault, rel=1e-12)
    assert escaping <= tests.unmonitored + 1e-15 and (tests.unmonitored < 1e-6) == (most_modes > 4)


def test_a_longer_exposure_needs_tests_for_pairs_and_the_cap_never_raises_a_level():
    inputs = given(sky_of(6, [8, 8]), [1e-5, 1e-5], [1e-8, 1e-8])
    hour = replace(BUDGET, exposure_s=7200, integrity_samples=450)
    instant, exposed, capped = (
        predicted_levels(*inputs, budget, FaultHandling(cap_mode_risk=cap))
        for budget, cap in ((replace(hour, exposure_s=0), False), (hour, False), (hour, True))
    )
    assert instant.vpl_m < exposed.vpl_m < np.inf and exposed.unmonitored <= 8e-8
    assert capped.vpl_m <= exposed.vpl_m + 0.005


def _reference(name, wanted):
    with (SHARED / f"reference/maast_araim_fde_{name}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == wanted]
    numeric = set(rows[0]) - {"set", "solution"}
    return {key: np.array([float(row[key] or "nan") for row in rows]) for key in numeric}


@needs_shared
@pytest.mark.parametrize("name", ["v_single", "v_dual", "h_default"])
def test_every_row_of_maast_is_matched(name):
    inputs, outputs = _reference("inputs", name), _reference("outputs", name)
    p = {key: float(value[0]) for key, value in _reference("params", name).items()}
    budget = AraimBudget(
        vertical_risk=p["phmi_vert"],
        horizontal_risk=p["phmi_hor"],
        vertical_false_alert=p["pfa_vert"],
        horizontal_false_alert=p["pfa_hor"],
        unmonitored_threshold=p["p_thres"],
        exposure_s=3600 * p["t_exp_h"],
        integrity_samples=p["N_es_int"],
        false_alert_samples=p["N_es_cont"],
    )
    detection = FaultHandling(fold_ratio=p["fc_thres"], cap_mode_risk=bool(p["max_pmd_flag"]))
    exclusion = replace(detection, exclusion=True)
    tolerances = {
        "vpl_m": 0.01,
        "hpl_m": 0.01,
        "emt_m": 1e-4,
        "sigma_acc_v_m": 1e-5,
        "p_not_monitored": 1e-13,
    }
    for number in range(1, 13):
        row = {key: values[inputs["case"] == number] for key, values in inputs.items()}
        first = np.unique(row["const"], return_index=True)[1]
        geometry = Geometry.from_angles(row["el_deg"], row["az_deg"], row["sigma_int_m"], row["const"] - 1)
        support = IntegritySupport(
            accuracy_m2=row["sigma_acc_m"][:, None] ** 2,
            bias_m=row["b_int_m"],
            satellite_prior=row["p_sat"],
            satellite_mttn_s=3600 * row["mfd_sat_h"],
            constellation_prior=row["p_const"][first],
            constellation_mttn_s=3600 * row["mfd_const_h"][first],
        )
        in_file_order = (
            predicted_levels(geometry, support, budget, detection),
            next(levels_by_solution(geometry, support, budget, exclusion))[1],
            predicted_levels(geometry, support, budget, exclusion),
        )
        found = np.hstack([np.reshape(list(vars(each).values()), (5, -1)) for each in in_file_order])
        for ours, (key, tolerance) in zip(found, tolerances.items(), strict=True):
            if (name, key) != ("h_default", "vpl_m"):
                assert ours == pytest.approx(outputs[key][outputs["case"] == number], abs=tolerance, rel=0)
