"""The seven GEO bias cases over the footprint, against dense grids in plain numpy."""

from pathlib import Path

import numpy as np
from measuring import Measurement, require, timed
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

import overbound
from overbound.core.gnss import Floats
from overbound.evaluate.context import RunContext
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from overbound.plugins.geo_bias.monitors import fault_model
from overbound.plugins.geo_bias.parameters import GeoBias
from overbound.plugins.geo_bias.risks import LEVELS, Level
from overbound.plugins.geo_bias.satellites import Condition, Satellite, list_satellites, user_errors
from overbound.plugins.geo_bias.states import range_errors_m

CASE = Path(__file__).resolve().parents[2] / "templates" / "starters" / "geo_bias" / "waas-mt28.toml"
BIASES_M = np.arange(0, 161) / 10
# The baseline's grids miss the exact optimum by this much, in either direction.
AGREEMENT = 0.1

Errors = dict[Satellite, dict[int, tuple[Floats, Floats, Floats]]]


def run(quick: bool) -> list[Measurement]:
    overrides = ["geo_bias.footprint.step_deg=5"] if quick else []
    record, product = timed(lambda: overbound.check(CASE, overrides=overrides), repeats=5)
    case = load_from_disk(CASE, Catalog([]), overrides).top.parameters["geo_bias"]
    assert isinstance(case, GeoBias) and case.footprint
    plain, baseline = timed(lambda: _dense_grids(case), repeats=1)
    difference = max(abs(plain[f.rule, f.subject] / (f.value or 0) - 1) for f in record.findings)
    require(len(record.findings) == 21 and difference < AGREEMENT, f"risks differ by {difference:.0%}")
    return [
        Measurement(
            job=f"Seven GEO bias cases at three protection levels, {case.footprint.grid().size:,} places, "
            "from the case file to the record",
            product=product,
            against="baseline: numpy, with an upper envelope of the states at each point of a grid",
            other=baseline,
            agreement=f"21 risks within {difference:.1%}",
            target="under 1 s",
            met=None if quick else product.wall_s < 1,
            note="The product also computes the paper's selection rule, equation 7 and the radial bound.",
        )
    ]


def _dense_grids(case: GeoBias) -> dict[tuple[str, str], float]:
    """Every state, on a grid of range biases and a grid of the dual variable. It proves nothing between."""
    with Workers(jobs=1, cache=False) as workers:
        satellites = list_satellites(RunContext({}, workers), case)
    nominal, storm = _errors(case, satellites, "nominal"), _errors(case, satellites, "storm")
    risks = {}
    for level in LEVELS:
        unfaulted = max(_unfaulted(errors, level.k_mops) for errors in (nominal, storm))
        risks["geo_bias.fault_free", level.subject] = level.samples * unfaulted
        for (satellite, udrei), exceedance in _exceedances(nominal, level.k_mops).items():
            for name in ("ccc", "sqm", "udre"):
                key = f"geo_bias.{name}_{satellite.kind}", level.subject
                risk = _faulted(case, name, satellite, udrei, level, exceedance)
                risks[key] = max(risks.get(key, 0.0), risk)
    return risks


def _errors(case: GeoBias, satellites: list[Satellite], condition: Condition) -> Errors:
    user = user_errors(case, condition)
    return {s: {i: range_errors_m(i, udre, s.sights, user) for i, udre in s.udre.items()} for s in satellites}


def _pole(errors: Errors) -> float:
    return min(float(((b / a) ** 2).min()) for each in errors.values() for b, a, _ in each.values())


def _loads(errors: Errors, t: Floats) -> dict[Satellite, Floats]:
    def load(satellite: Satellite, at: float) -> float:
        states = errors[satellite].values()
        return max(float(((mu + satellite.bias_m) ** 2 / (b**2 - at * a**2)).max()) for b, a, mu in states)

    return {satellite: np.array([load(satellite, at) for at in t]) for satellite in errors}


def _probability(k: Floats, k_unbiased: float) -> Floats:
    return np.asarray(ndtr(-k) + np.minimum(ndtr(-k), ndtr(-k_unbiased)))


def _unfaulted(errors: Errors, k_mops: float) -> float:
    def negated_dual(t: float) -> float:
        return t * (sum(s.count * load[0] for s, load in _loads(errors, np.array([t])).items()) - k_mops**2)

    pole = _pole(errors)
    best = minimize_scalar(negated_dual, bounds=(0, pole), method="bounded")
    return float(_probability(np.sqrt(-best.fun), k_mops * pole**0.5))


def _faulted_loads(sigma_b: Floats, sigma_a: Floats, mean: Floats, t: float) -> Floats:
    """A load's root is a line in the bias, and few lines are above both the steepest and the highest."""
    slope = (sigma_b**2 - t * sigma_a**2) ** -0.5
    slope, start = (each.ravel() for each in np.broadcast_arrays(slope, mean * slope))
    kept = (start >= start[slope.argmax()]) & (slope >= slope[start.argmax()])
    return np.asarray((start[kept] + BIASES_M[:, None] * slope[kept]).max(axis=1) ** 2)


def _exceedances(errors: Errors, k_mops: float) -> dict[tuple[Satellite, int], Floats]:
    pole = _pole(errors)
    t = pole * np.concatenate([np.linspace(-0.4, 0.9, 105), 1 - np.geomspace(0.09, 1e-3, 35)])
    loads, found = _loads(errors, t), {}
    total = sum(satellite.count * load for satellite, load in loads.items())
    for satellite, by_udrei in errors.items():
        for udrei, states in by_udrei.items():
            own = np.array([_faulted_loads(*states, at) for at in t])
            dual = t[:, None] * (k_mops**2 - (total - loads[satellite])[:, None] - own)
            k = np.sign(t[dual.argmax(axis=0)]) * np.sqrt(np.maximum(dual.max(axis=0), 0))
            found[satellite, udrei] = _probability(k, k_mops * pole**0.5)
    return found


def _faulted(
    case: GeoBias, name: str, satellite: Satellite, udrei: int, level: Level, exceedance: Floats
) -> float:
    monitor = getattr(getattr(case.monitors, name), satellite.kind)
    sizes_m = (BIASES_M - (0 if (name, satellite.kind) == ("ccc", "geo") else satellite.bias_m)).round(9)
    threat = fault_model(monitor, udrei, level.exposure_s / 3600)
    products = threat.undetected(sizes_m[sizes_m >= 0]) * exceedance[sizes_m >= 0]
    beyond = threat.undetected(np.array(1e6))
    return float(max(products.max(), beyond) * (level.samples if monitor.rate_per_hour is None else 1))
