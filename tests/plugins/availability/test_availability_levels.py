import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from overbound.core import gnss
from overbound.core.gnss import line_of_sight
from overbound.core.gnss.araim import fault_modes
from overbound.core.gnss.araim import levels as araim
from overbound.plugins.availability import levels
from overbound.plugins.availability.parameters import Araim
from support import SHARED, needs_shared

BUDGET = Araim(
    vertical_risk=9.8e-8, horizontal_risk=2e-9, vertical_false_alert=3.9e-6, horizontal_false_alert=9e-8
)


def ranges_of(elevation, azimuth, sigma, clock):
    towards = line_of_sight(elevation, azimuth).T[..., None]
    return gnss.Geometry(towards, np.asarray(sigma, float)[:, None] ** -2, np.asarray(clock))


def random_sky(seed, sizes):
    rng, count = np.random.default_rng(seed), sum(sizes)
    angles = rng.uniform(5, 85, count), rng.uniform(0, 360, count)
    return *angles, rng.uniform(1, 2, count), np.repeat(range(len(sizes)), sizes)


def threats_of(sigma, satellite_prior=1e-5, constellation_prior=(1e-4, 1e-4), bias=0.75):
    return araim.IntegritySupport(
        accuracy_m2=(0.7 * np.nan_to_num(sigma, posinf=1)[:, None]) ** 2,
        bias_m=np.full(len(sigma), bias),
        satellite_prior=np.full(len(sigma), satellite_prior),
        satellite_mttn_s=np.full(len(sigma), 3600.0),
        constellation_prior=np.array(constellation_prior),
        constellation_mttn_s=np.full(len(constellation_prior), 3600.0),
    )


def plain_projection(sky, keep=True):
    elevation, azimuth, sigma, clock = sky
    geometry = np.column_stack([-line_of_sight(elevation, azimuth), *(clock == c for c in set(clock))])
    return (np.linalg.pinv(geometry * (keep / sigma)[:, None]) * keep / sigma)[:3]


def plain_araim(sky, threats, constellations):
    """Every subset solved afresh, and each axis's equation by a library's root finder."""
    sigma, clock = sky[2:]
    ps, pc = threats.satellite_prior[0], threats.constellation_prior
    sound = (1 - ps) ** len(clock) * np.prod(1 - pc)
    keeps = [np.arange(len(clock)) != j for j in range(len(clock))] + [clock != c for c in constellations]
    priors = [sound * ps / (1 - ps)] * len(clock)
    for c in constellations:
        n = (clock == c).sum()
        priors.append(sound * (1 / (1 - pc[c]) / (1 - ps) ** n - 1 - n * ps / (1 - ps)))
    left = 1 - (1 - sound - sum(priors)) / 1e-7
    full, subsets = plain_projection(sky), np.array([plain_projection(sky, keep) for keep in keeps])

    def level(axis, risk, false_alert):
        s = np.vstack([full[axis], subsets[:, axis]])
        threshold = -ndtri(false_alert / 2 / len(keeps)) * np.sqrt(
            (s - s[0]) ** 2 @ threats.accuracy_m2[:, 0]
        )
        mean, spread = threshold + np.abs(s) @ threats.bias_m, np.linalg.norm(s * sigma, axis=1)
        return brentq(lambda x: np.dot([2, *priors], ndtr((mean - x) / spread)) - risk * left, 0, 1e5)

    return level(2, 9.8e-8, 3.9e-6), np.hypot(level(0, 1e-9, 4.5e-8), level(1, 1e-9, 4.5e-8))


@pytest.mark.parametrize("seed", range(3))
def test_sbas_levels_equal_the_plain_solution(seed):
    sky = random_sky(seed, [8])
    found = levels.sbas_levels(ranges_of(*sky), 5.33, 6.0)
    np.testing.assert_allclose(np.ravel(found), gnss.protection_levels(*sky[:3]), rtol=1e-11)


@pytest.mark.parametrize("sizes", [[7], [5, 4], [6, 1], [3, 3, 2]])
def test_bias_levels_follow_equation_1(sizes):
    sky = random_sky(1, sizes)
    s, bias = plain_projection(sky), np.linspace(0.2, 2, sum(sizes))
    covariance = s * sky[2] ** 2 @ s.T
    vpl = 5.33 * covariance[2, 2] ** 0.5 + np.abs(s[2] * bias).sum()
    hpl = 6 * np.linalg.eigvalsh(covariance[:2, :2])[1] ** 0.5 + np.hypot(*s[:2]) @ bias
    np.testing.assert_allclose(np.ravel(levels.bias_levels(ranges_of(*sky), bias, 5.33, 6)), [vpl, hpl])


def test_each_constellation_costs_one_satellite_for_its_clock():
    assert np.isposinf(levels.sbas_levels(ranges_of(*random_sky(2, [2, 2])), 5.33, 6)).all()
    assert np.isfinite(levels.sbas_levels(ranges_of(*random_sky(2, [3, 2])), 5.33, 6)).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("sizes", "priors", "monitored"),
    [
        ([7, 8], (1e-4, 1e-4), [0, 1]),
        ([7, 8], (1e-8, 1e-4), [1]),
        ([9], (1e-8,), []),
        ([8, 1], (1e-8, 1e-4), [1]),
        ([5, 4, 4], (1e-4, 1e-9, 2e-5), [0, 2]),
    ],
)
def test_araim_is_just_above_a_plain_solution_of_every_subset(seed, sizes, priors, monitored):
    sky = random_sky(seed, sizes)
    threats = threats_of(sky[2], constellation_prior=priors)
    found = araim.araim_levels(ranges_of(*sky), threats, BUDGET)
    vpl, hpl = plain_araim(sky, threats, monitored)
    assert -1e-6 <= found.vpl_m[0] - vpl <= 0.005
    assert -1e-6 <= found.hpl_m[0] - hpl <= 0.0071


def test_a_constellation_with_no_bias_does_not_hide_the_others():
    sky = random_sky(0, [7, 8])
    threats = threats_of(sky[2], constellation_prior=(1e-8, 1e-8), bias=0.75 * sky[3])
    found = araim.araim_levels(ranges_of(*sky), threats, BUDGET)
    assert [found.vpl_m[0], found.hpl_m[0]] == pytest.approx(plain_araim(sky, threats, []), abs=0.0071)


def test_satellites_out_of_view_change_no_araim_level():
    sky = random_sky(5, [9, 8, 2])
    seen = np.arange(19) % 4 != 1
    seen[-2:] = False
    hidden = np.where(seen, sky[2], np.inf)
    padded = araim.araim_levels(
        ranges_of(*sky[:2], hidden, sky[3]), threats_of(hidden, constellation_prior=[1e-4] * 3), BUDGET
    )
    bare = araim.araim_levels(ranges_of(*(part[seen] for part in sky)), threats_of(sky[2][seen]), BUDGET)
    for name, value in vars(bare).items():
        assert getattr(padded, name) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("sizes", "satellite_prior", "constellation_prior"),
    [([4], 1e-5, [0]), ([10], 1e-5, [1.1e-7]), ([10, 3], 1e-5, [1e-4, 1e-4]), ([8, 8], 1e-3, [0, 0])],
    ids=["no redundancy", "lone constellation", "weak second constellation", "likely double faults"],
)
def test_araim_gives_no_level_if_faults_without_a_test_use_up_the_risk(
    sizes, satellite_prior, constellation_prior
):
    sky = random_sky(6, sizes)
    found = araim.araim_levels(
        ranges_of(*sky), threats_of(sky[2], satellite_prior, constellation_prior), BUDGET
    )
    assert found.unmonitored > 1e-7
    assert found.vpl_m == found.hpl_m == np.inf


def test_a_longer_operation_and_more_samples_raise_araim_levels():
    sky = random_sky(7, [7, 7])
    ranges, threats = ranges_of(*sky), threats_of(sky[2])
    base = araim.araim_levels(ranges, threats, BUDGET).vpl_m
    for change in ({"exposure_s": 2000}, {"integrity_samples": 25}, {"false_alert_samples": 25}):
        assert araim.araim_levels(ranges, threats, BUDGET.model_copy(update=change)).vpl_m > base + 0.05


def test_mode_probabilities_equal_a_count_over_every_combination_of_faults():
    ranges = ranges_of(*random_sky(8, [3, 2]))
    priors = np.array([0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07])
    owner, expected = np.array([0, 0, 0, 1, 1, 0, 1]), np.zeros(7)
    for faulty in map(np.array, list(np.ndindex(*[2] * 7))[1:]):
        which = np.flatnonzero(faulty)
        if len(set(owner[which])) == 1:
            expected[which[0] if len(which) == 1 else 5 + owner[which[0]]] += np.abs(
                1 - faulty - priors
            ).prod()
    probability, any_fault = fault_modes.mode_probabilities(ranges, priors[:5], priors[5:])
    assert probability[:, 0] == pytest.approx(expected)
    assert any_fault == pytest.approx(1 - np.prod(1 - priors))


def test_a_tail_counts_in_full_below_its_mean():
    terms = (np.array([[2.0], [1.5e-7]]), np.array([[0.0], [50.0]]), np.array([[1.0], [20.0]]))
    assert 50 <= araim.level_at_risk(np.array([1e-7]), *terms)[0] <= 50.005


@needs_shared
def test_araim_matches_maast():
    inputs, outputs, settings = (
        np.genfromtxt(SHARED / f"reference/maast_araim_{name}.csv", delimiter=",", names=True, dtype=None)
        for name in ("inputs", "outputs", "params")
    )
    assert len(outputs) == 12
    for expected in outputs:
        rows, (p,) = inputs[inputs["case"] == expected["case"]], settings[settings["set"] == expected["set"]]
        first = np.unique(rows["const"], return_index=True)[1]
        # The files give the ratio of the exposure to each time to notify.
        exposure_s = 3600 * p["t_exp"]
        threats = araim.IntegritySupport(
            accuracy_m2=rows["sigma_acc_m"][:, None] ** 2,
            bias_m=rows["b_int_m"],
            satellite_prior=rows["p_sat"],
            satellite_mttn_s=(exposure_s or 1) / rows["tau_sat"].clip(1e-9),
            constellation_prior=rows["p_const"][first],
            constellation_mttn_s=(exposure_s or 1) / rows["tau_const"][first].clip(1e-9),
        )
        budget = Araim(
            vertical_risk=p["phmi_vert"],
            horizontal_risk=p["phmi_hor"],
            vertical_false_alert=p["pfa_vert"],
            horizontal_false_alert=p["pfa_hor"],
            unmonitored_threshold=p["p_thres"],
            exposure_s=exposure_s,
            integrity_samples=p["N_es_int"],
            false_alert_samples=p["N_es_cont"],
        )
        ranges = ranges_of(rows["el_deg"], rows["az_deg"], rows["sigma_int_m"], rows["const"] - 1)
        found = araim.araim_levels(ranges, threats, budget)
        assert found.vpl_m[0] == pytest.approx(expected["vpl_m"], abs=0.007)
        assert found.hpl_m[0] == pytest.approx(expected["hpl_m"], abs=0.013)
        assert found.accuracy_sigma_m[0] == pytest.approx(expected["sigma_acc_v_m"], abs=1e-5)
        assert found.unmonitored[0] == pytest.approx(expected["p_not_monitored"], rel=1e-3, abs=0)
        # MAAST leaves a prior of exactly 1e-5 out of the EMT. Keeping it in can only raise the EMT.
        assert found.emt_m[0] > expected["emt_m"] - 1e-4
        if expected["set"] == "snapshot":
            assert found.emt_m[0] == pytest.approx(expected["emt_m"], abs=1e-4)
