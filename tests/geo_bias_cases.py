"""Small GEO bias cases, and the generator of the starter's residuals (run this file to write them)."""

import copy

import numpy as np

from overbound.core.gnss import mops
from overbound.plugins.geo_bias.parameters import GeoBias
from support import STARTERS

FAULTS = ("ccc_gps", "ccc_geo", "sqm_gps", "sqm_geo", "udre_gps", "udre_geo")
SUBJECTS = ("vertical", "horizontal", "npa")
RESIDUALS = STARTERS / "geo_bias" / "synthetic-residuals.csv"
REMOVE = object()

_MONITOR = {"prior": 1.0, "missed_detection": [{"udrei": 5, "threshold_m": 4.0, "sigma_m": 1.2}]}
_SMALL = {
    "givei_range": [9, 10],
    "air_noise_m": 0.36,
    "trop": {"sigma_ratio": 0.4, "mean_ratio": 0.0},
    "air": {"sigma_ratio": 0.5, "mean_ratio": 0.0},
    "iono": {
        "nominal": {"sigma_ratio": 0.3, "mean_ratio": 0.0},
        "storm": {"sigma_ratio": 0.5, "mean_ratio": 0.003},
    },
    "gps": {
        "count": 6,
        "udrei_range": [9, 10],
        "bias_m": 0.2,
        "udre": [
            {"udrei": 9, "mean_ratio": -0.011, "sigma_ratio": 0.19},
            {"udrei": 10, "mean_ratio": -0.0163, "sigma_ratio": 0.255},
        ],
    },
    "geos": {
        "A": {
            "bias_m": 2.7,
            "elevation_range_deg": [20, 60],
            "udrei_range": [10, 10],
            "udre": [{"udrei": 10, "mean_ratio": 0.0007, "sigma_ratio": 0.281}],
        }
    },
    "monitors": {monitor: {"gps": _MONITOR, "geo": _MONITOR} for monitor in ("ccc", "sqm", "udre")},
    "allocations": {name: dict.fromkeys(SUBJECTS, 1e-6) for name in ("fault_free", *FAULTS)},
}


def small_case(changes=None):
    """A passing case with one GEO. ``changes`` maps dotted paths to new values, or to REMOVE."""
    data = _unshared(_SMALL)
    for path, value in (changes or {}).items():
        *parents, key = path.split(".")
        table = data
        for parent in parents:
            table = table.setdefault(parent, {})
        if value is REMOVE:
            del table[key]
        else:
            table[key] = copy.deepcopy(value)
    return GeoBias.model_validate(data)


def _unshared(value):
    return {key: _unshared(inner) for key, inner in value.items()} if isinstance(value, dict) else value


def synthetic_residuals(samples=2500):
    """Gaussian errors, of which one in twenty is 1.8 times as wide."""
    random = np.random.default_rng(135)
    lines = ["# Synthetic: random numbers, not measurements of any satellite.", "udrei,residual_m"]
    for udrei, ratio in ((10, 0.17), (11, 0.07)):
        widths = np.where(random.random(samples) < 0.05, 1.8, 1.0) * ratio * mops.sigma_udre_m(udrei)
        lines += [f"{udrei},{error:.3f}" for error in random.normal(0, widths)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    RESIDUALS.write_text(synthetic_residuals(), encoding="utf-8")
