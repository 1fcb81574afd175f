"""An example station, synthetic errors of its receivers, and a plain solution to compare with."""

import tomllib
from itertools import combinations

import numpy as np

from overbound.core import Evidence
from overbound.core.formats import read_almanac
from overbound.core.gnss import look_angles
from overbound.plugins.gbas import sigmas
from overbound.plugins.gbas.parameters import Gbas
from support import ROOT, STARTERS

APPROACH = {
    "name": "36",
    "course_deg": 0,
    "glide_deg": 3,
    "distance_m": 6000,
    "height_m": 60.96,
    "speed_m_per_s": 70,
}
FRONTS = {
    "gradient": [{"elevation_deg": 15, "mm_per_km": 375}, {"elevation_deg": 65, "mm_per_km": 425}],
    "largest_delay_m": 50,
    "fronts": "standing",
}


def station(**changes):
    """A table in ``changes`` is laid over the example's own."""
    keys = tomllib.loads((ROOT / "rulesets" / "gbas-site.toml").read_text(encoding="utf-8"))["gbas"] | {
        "almanacs": [Evidence.from_path(STARTERS / "gbas" / "gps-24-slots.yuma")],
        "site": {"latitude_deg": 35.0424, "longitude_deg": -89.9767, "height_m": 100},
        "approaches": [APPROACH],
        "receivers": 4,
        "ground": "GAD-C",
        "airborne": "AAD-B",
        "sigma_vig_mm_per_km": 4,
        "refractivity_sigma": 20,
        "scale_height_m": 7600,
        "p_value": 1.8e-4,
        "k_md_e": 5.0,
        "k_fd": 5.3,
    }
    keys["ionosphere"] |= FRONTS
    return Gbas(
        **keys | {key: keys[key] | new if isinstance(new, dict) else new for key, new in changes.items()}
    )


def receiver_errors_m(rng, count, sigma_m, correlation, receivers=4):
    own, shared = rng.normal(size=(count, receivers)), rng.normal(size=(count, 1))
    return sigma_m * (np.sqrt(1 - correlation) * own + np.sqrt(correlation) * shared)


def b_values_m(errors_m):
    """The correction, less the one formed without each receiver."""
    total, receivers = errors_m.sum(axis=-1, keepdims=True), errors_m.shape[-1]
    return total / receivers - (total - errors_m) / (receivers - 1)


def errors_table(values_m, elevation_deg, step_s=200):
    """A row for each of ``(samples, receivers)``, with one satellite at a time."""
    times = np.datetime64("2024-01-01T00:00:00") + step_s * np.arange(len(values_m))
    rows = (
        f"{time},G01,{receiver},{elevation:.0f},{value:.3f}\n"
        for time, elevation, values in zip(times, elevation_deg, values_m, strict=True)
        for receiver, value in enumerate(values, 1)
    )
    return "time,satellite,receiver,elevation_deg,error_m\n" + "".join(rows)


def plain_worst_error_m(case, time_s, sigma_vig):
    """The largest error of any accepted subset at one instant, by a pseudo-inverse of each."""
    site, positions_m = case.site, read_almanac(case.almanacs[0]).positions_m(time_s)
    elevation_deg, azimuth_deg = look_angles(
        site.latitude_deg, site.longitude_deg, positions_m, site.height_m
    )
    seen = elevation_deg >= case.mask_deg
    elevation_deg, azimuth_deg, count = elevation_deg[seen], azimuth_deg[seen], seen.sum()
    sizes = range(max(count - case.ionosphere.satellites_lost, 4), count + 1)
    used = np.array(
        [[i in kept for i in range(count)] for n in sizes for kept in combinations(range(count), n)]
    )
    worst_m = 0.0
    for approach in case.approaches:
        up, off = np.radians(elevation_deg), np.radians(approach.course_deg - azimuth_deg)
        g = np.column_stack(
            [-np.cos(up) * np.cos(off), -np.cos(up) * np.sin(off), -np.sin(up), np.ones(count)]
        )
        for user in {"AAD-B", case.airborne}:
            sigma_m = np.sqrt(sigmas.range_variance_m2(case, approach, user, elevation_deg, sigma_vig))
            s = np.linalg.pinv((used / sigma_m)[..., None] * g) / sigma_m
            gains = np.abs(s[:, 2] + s[:, 0] * np.tan(np.radians(approach.glide_deg)))
            vertical_m = np.linalg.norm(gains * sigma_m, axis=1)
            ephemeris_m = gains.max(axis=1) * approach.distance_m * case.p_value + case.k_md_e * vertical_m
            accepted = np.maximum(case.k_ffmd.of(case.receivers) * vertical_m, ephemeris_m) <= approach.val_m
            errors_m = np.sort(gains * sigmas.front_error_m(case, approach, elevation_deg))[:, -2:].sum(
                axis=1
            )
            worst_m = max(worst_m, errors_m[accepted].max(initial=0))
    return worst_m
