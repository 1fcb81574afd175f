"""The self-test's checks. Most inputs of the paper's Tables 3 and 5 are unpublished, so they are not here."""

import math
from functools import partial
from statistics import NormalDist
from typing import Any

from overbound.core import Judged, Published, Rule, Verdict
from overbound.core.gnss import mops
from overbound.core.statistics import two_step_overbound
from overbound.plugins.geo_bias import rules
from overbound.plugins.geo_bias.exceedance import Tail, simple_k
from overbound.plugins.geo_bias.parameters import GeoBias

_K = mops.K_VERTICAL
# The broadcast variances at the zenith: that of UDREI 10, and GIVEI 9 with the air and the troposphere.
_UDRE_M2, _OTHERS_M2 = 5.1968, 0.8315 + 0.36**2 + 0.13**2 + 0.12**2
_ZENITH_SIGMA_M = math.sqrt(_UDRE_M2 + _OTHERS_M2)


def _overbound(sigma_ratio: float, mean_ratio: float = 0) -> dict[str, float]:
    return {"sigma_ratio": sigma_ratio, "mean_ratio": mean_ratio}


def _source(overbound: dict[str, float], bias_m: float, elevations_deg: tuple[int, int]) -> dict[str, Any]:
    return {
        "udrei_range": (10, 10),
        "udre": [{"udrei": 10, **overbound}],
        "bias_m": bias_m,
        "elevation_range_deg": elevations_deg,
    }


def _allocations(*cases: str) -> dict[str, dict[str, float]]:
    return {case: {"vertical": 1e-13, "horizontal": 1e-13, "npa": 1e-13} for case in cases}


def _closing_example(with_alpha_3: int) -> GeoBias:
    """14 satellites with γ = 1 in their worst state. Some are GEOs with α = 3, and the rest have α = 2."""
    half, tighter = _overbound(0.5), math.sqrt((_ZENITH_SIGMA_M**2 / 9 - _OTHERS_M2 / 4) / _UDRE_M2)
    geo = _source(_overbound(tighter), _ZENITH_SIGMA_M / 3, (90, 90))
    return GeoBias.model_validate(
        {
            "givei_range": (9, 9),
            "air_noise_m": 0.36,
            "trop": half,
            "air": half,
            "iono": {"nominal": half, "storm": half},
            "gps": {"count": 14 - with_alpha_3, **_source(half, _ZENITH_SIGMA_M / 2, (5, 90))},
            "geos": {str(number): geo for number in range(with_alpha_3)},
            "allocations": _allocations("fault_free"),
        }
    )


def _faulted() -> GeoBias:
    """14 satellites in one state, for which the least margin is K α − |γ|."""
    source = _source(_overbound(0.255, -0.0163), 0.5, (20, 20))

    def gaussian(threshold_m: float, **likelihood: float) -> dict[str, Any]:
        return {"missed_detection": [{"udrei": 10, "threshold_m": threshold_m, "sigma_m": 1.2}], **likelihood}

    steps = [{"udrei": 10, "bias_m": b, "pmd": p} for b, p in ((6, 1e-3), (11, 1e-7), (14, 1e-12))]
    return GeoBias.model_validate(
        {
            "givei_range": (9, 9),
            "air_noise_m": 0.36,
            "trop": _overbound(0.4),
            "air": _overbound(0.5, 0.05),
            "iono": {"nominal": _overbound(0.3), "storm": _overbound(0.5)},
            "gps": {"count": 13, **source},
            "geos": {"A": source},
            "monitors": {
                "ccc": {"gps": gaussian(6, rate_per_hour=1e-4), "geo": gaussian(6, rate_per_hour=1e-4)},
                "sqm": {"gps": gaussian(3, prior=1e-5), "geo": gaussian(8, rate_per_hour=1e-4)},
                "udre": {"gps": {"prior": 1e-3, "missed_detection": steps}, "geo": gaussian(9, prior=1e-3)},
            },
            "allocations": _allocations(*(rule.id.partition(".")[2] for rule in rules.RULES)),
        }
    )


def _simple() -> float:
    return float(Tail("one_side", 2 * _K)(simple_k(_K, 2.0, 14 * (1 / 2) ** 2)))


def _two_step_reach() -> float:
    """One sample in fifty is three times as wide. The largest has a share of 1/n."""
    narrow, wide = NormalDist(0, 1), NormalDist(0, 3)
    samples = [narrow.inv_cdf((n + 0.5) / 980) for n in range(980)]
    samples += [wide.inv_cdf((n + 0.5) / 20) for n in range(20)]
    bound = two_step_overbound(samples, excess_mass=0.0025)
    return bound.mean + bound.sigma * narrow.inv_cdf(1 - 1 / (1000 * 1.0025))


_printed = partial(Published, origin="published", source=f"{rules.PAPER}, the appendix's closing example")
_FAULTS: tuple[tuple[Rule, str, float, Verdict], ...] = (
    (rules.fault_free, "horizontal", 6.7846e-44, "pass"),
    (rules.ccc_gps, "vertical", 1.3815e-17, "pass"),
    (rules.ccc_geo, "vertical", 1.3204e-18, "pass"),
    (rules.sqm_gps, "npa", 3.9936e-30, "pass"),
    (rules.sqm_geo, "npa", 1.5414e-17, "pass"),
    (rules.udre_gps, "vertical", 2.2781e-12, "fail"),
    (rules.udre_geo, "horizontal", 1.8240e-13, "fail"),
)

PUBLISHED = (
    _printed(
        name="Equation A.21, 14 satellites with α = 2 and γ = 1",
        value=2.28e-12,
        tolerance=0.005e-12,
        compute=Judged(rules.fault_free, partial(_closing_example, 0), "fail", subject="vertical"),
    ),
    _printed(
        name="Equation 7, 14 satellites with α = 2 and γ = 1",
        value=2.28e-12,
        tolerance=0.005e-12,
        compute=_simple,
    ),
    _printed(
        name="Equation A.21, with α = 3 for seven of them",
        value=3.25e-15,
        tolerance=0.005e-15,
        compute=Judged(rules.fault_free, partial(_closing_example, 7), "pass", subject="vertical"),
        misprint="A.15, A.17 and A.18 print φ² for φ, which gives 3.8 × 10⁻²². The interval halving after "
        "A.14 moves the wrong end, which gives 1.79 × 10⁻¹⁵. The published result is right.",
    ),
    *(
        Published(
            name=f"{rule.title}: the {level} risk of 14 like satellites",
            origin="recomputed",
            source="The margin in closed form, and any fault tried at every millimetre of size",
            value=risk,
            tolerance=0.007 * risk,
            compute=Judged(rule, _faulted, verdict, subject=level),
        )
        for rule, level, risk, verdict in _FAULTS
    ),
    Published(
        name="Two-step overbound of a mixture, at the share of its largest sample",
        origin="recomputed",
        source="That sample itself, which a tight bound just reaches",
        value=3 * 1.959964,
        tolerance=0.02,
        compute=_two_step_reach,
    ),
)
