"""Screening a day's geometries for ionospheric fronts, against numpy that tries each σ_vig in turn."""

import tomllib
from importlib.resources import files

import numpy as np
from measuring import Measurement, require, timed

from overbound.core import Evidence
from overbound.plugins.gbas import sigmas
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.screening import screen, subsets
from overbound.plugins.gbas.visibility import Steps, steps_between

_TARGET_S = 33 / 50


def _station() -> Gbas:
    """Standing fronts of up to 425 mm/km, seen from 6 km."""
    keys = tomllib.loads((files("overbound.rulesets") / "gbas-site.toml").read_text(encoding="utf-8"))["gbas"]
    folder = files("overbound.templates") / "starters" / "gbas"
    starter = tomllib.loads((folder / "gbas-site.toml").read_text(encoding="utf-8"))
    gradient = [{"elevation_deg": 15, "mm_per_km": 375}, {"elevation_deg": 65, "mm_per_km": 425}]
    threat = {"gradient": gradient, "fronts": "standing", "screening": "sigma_vig", "interval_s": 30}
    changes = {
        "almanacs": [Evidence.from_bytes("gps.yuma", (folder / "gps-24-slots.yuma").read_bytes())],
        "site": starter["gnss"]["site"],
        "approaches": [starter["gbas"]["approaches"][1] | {"course_deg": 0, "distance_m": 6000}],
        "airborne": "AAD-B",
        "horizon": [],
        "ionosphere": keys["ionosphere"] | threat,
    }
    return Gbas.model_validate(starter["gbas"] | keys | changes)


def _baseline(case: Gbas, steps: Steps) -> np.ndarray:
    """For each value, one batched solution of every subset of all the epochs that are still unsafe."""
    approach, elevation_deg = case.approaches[0], steps.elevation_deg[0].T
    epoch, bits = subsets(case, steps)
    used = bits[:, None] >> np.arange(len(steps.prn)) & 1
    g = np.concatenate([-steps.towards[0].T, np.ones((*elevation_deg.shape, 1))], axis=-1)
    axis = np.array([[0], [np.tan(np.radians(approach.glide_deg))], [1], [0]])
    fixed_m2 = sigmas.fixed_variance_m2(case, approach, "AAD-B", elevation_deg)
    per_vig_m = sigmas.sigma_iono_per_vig_m(case, approach, elevation_deg)
    front_m, found = sigmas.front_error_m(case, approach, elevation_deg), np.full(len(g), np.nan)
    for tenths in range(case.nominal_tenths, 256):
        weight = used / (fixed_m2 + (per_vig_m * tenths / 10) ** 2)[epoch]
        rows = g[epoch]
        weighted = rows * weight[..., None]
        solved = np.linalg.solve(weighted.mT @ rows, axis)
        gains, sigma_m = np.abs(weighted @ solved)[..., 0], np.sqrt(solved[..., 0] @ axis[:, 0])
        ephemeris_m = gains.max(axis=1) * approach.distance_m * case.p_value + case.k_md_e * sigma_m
        accepted = np.maximum(case.k_ffmd.four * sigma_m, ephemeris_m) <= approach.val_m
        error_m = np.sort(gains * front_m[epoch])[:, -2:].sum(axis=1)
        unsafe = np.zeros(len(g), dtype=bool)
        unsafe[epoch[accepted & (error_m > case.ionosphere.tolerable_error_m)]] = True
        found[np.isnan(found) & ~unsafe] = tenths / 10
        epoch, used = epoch[unsafe[epoch]], used[unsafe[epoch]]
    return found


def run(quick: bool) -> list[Measurement]:
    case, epochs = _station(), 48 if quick else 288
    steps = steps_between(case, 300.0 * np.arange(epochs), 0)
    found, product = timed(lambda: screen(case, 0, steps).sigma_vig, repeats=5)
    expected, baseline = timed(lambda: _baseline(case, steps))
    require(np.array_equal(found, expected, equal_nan=True), "the screened values differ")
    return [
        Measurement(
            job=f"Screening {epochs} epochs for ionospheric fronts",
            product=product,
            against="baseline: numpy, with all subsets and epochs in one batch for each σ_vig",
            other=baseline,
            agreement="the same σ_vig at every epoch",
            target=f"{_TARGET_S:g} s, a fiftieth of the 33 s of a plain loop",
            met=None if quick else product.cpu_s <= _TARGET_S,
            note="Compiled already. The product solves both ends of each step, and the baseline one.",
        )
    ]
