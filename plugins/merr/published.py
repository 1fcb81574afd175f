"""The self-test's checks. The paper prints no figure with all its inputs, so these are recomputed."""

import math
from functools import partial
from operator import attrgetter
from typing import Any

from overbound.core import Judged, Published, Rule, Verdict
from overbound.plugins.merr import false_alarms, rules
from overbound.plugins.merr.parameters import STANDARD_MODES, Curve, Merr, SigmaTerms
from overbound.plugins.merr.sigma import sigma_min_m


def example_terms(speed_m_per_s: float) -> SigmaTerms:
    """The paper names GAD-C3 and AAD-A without their coefficients. These are assumed."""
    return SigmaTerms(
        ground=Curve(floor_m=0.15, extra_m=0.84, decay_deg=15.5),
        receivers=3,
        ground_common_m=0.04,
        air_noise=Curve(floor_m=0.15, extra_m=0.43, decay_deg=6.9),
        air_multipath=Curve(floor_m=0.13, extra_m=0.53, decay_deg=10),
        gradient_mm_per_km=4,
        distance_km=6,
        speed_m_per_s=speed_m_per_s,
    )


def _example(time_to_transmit_s: float) -> Merr:
    """The paper's filters and its allocation of a thousandth of the prior, for twelve satellites."""

    def mode(filters_s: list[float], **threats: Any) -> dict[str, Any]:
        monitor = {"threshold": 5.6, "sigma": 1, "filters_s": filters_s, "tests_per_approach": 36}
        return {"prior_per_approach": 1e-6, "monitor": monitor, **threats}

    allocation = {"per_approach": 1.2e-8, "false_alarm_per_approach": 1e-6}
    pulse = ((0, 0, 0), (10, 2, 8), (20, 0, 8), (30, 0, 8))
    return Merr.model_validate(
        {
            "k_ffmd": 5.81,
            "sigma_min_m": 0.25,
            "smoothing_s": 100,
            "time_to_alert_s": 6,
            "time_to_transmit_s": time_to_transmit_s,
            "satellites": 12,
            "signal_deformation": mode(
                [50],
                threats=[{"name": "step", "error_m": 5, "statistic": 20}],
                threat_ranges=[{"name": "steps", "error_m": 4, "statistic": 40}],
            ),
            "code_carrier_divergence": mode(
                [25, 25], threats=[{"name": "ramp", "error_m_per_s": 0.02, "statistic": 12}]
            ),
            "excess_acceleration": mode(
                [],
                ground_smoothing_s=100,
                threats=[{"name": "slow", "error_m_per_s2": 1, "statistic": 4}],
            ),
            "modes": {
                "own": mode(
                    [],
                    transients=[
                        {"name": "pulse", "time_s": time_s, "error_m": error_m, "statistic": statistic}
                        for time_s, error_m, statistic in pulse
                    ],
                )
            },
            "allocations": dict.fromkeys(STANDARD_MODES, allocation) | {"modes": {"own": allocation}},
        }
    )


_EARLY, _ON_TIME, _LATE = (partial(_example, transmit_s) for transmit_s in (2, 6, 10))
_searched = partial(
    Published,
    origin="recomputed",
    source="Equations 11 to 25 as printed, tried on a fine grid of times and sizes",
)


def _limit(
    name: str, rule: Rule, case: "partial[Merr]", subject: str, limit: float, verdict: Verdict
) -> Published:
    judged = Judged(rule, case, verdict, subject=subject, read=attrgetter("limit"))
    return _searched(name=f"Limit on {name}", value=limit, tolerance=0.001 * limit, compute=judged)


PUBLISHED = (
    _limit("a step in m, with 4 s to spare", rules.signal_deformation, _EARLY, "step", 5.5401, "pass"),
    _limit("a step in m, with no time to spare", rules.signal_deformation, _ON_TIME, "step", 4.5669, "fail"),
    _limit("a step in m, with the alarm 4 s late", rules.signal_deformation, _LATE, "step", 3.8680, "fail"),
    _limit("steps of every size in m", rules.signal_deformation, _ON_TIME, "steps", 5.0201, "pass"),
    _limit("a ramp in m/s", rules.code_carrier_divergence, _ON_TIME, "ramp", 0.084183, "pass"),
    _limit(
        "an acceleration in m/s², with old corrections",
        rules.excess_acceleration,
        _ON_TIME,
        "slow",
        0.038008,
        "fail",
    ),
    _limit("a tabulated pulse in m", rules.other_modes, _ON_TIME, "own: pulse", 1.0040, "fail"),
    _searched(
        name="Risk of a mode, for twelve satellites",
        value=2.7808e-8,
        tolerance=0.07e-8,
        unit="per approach",
        compute=Judged(rules.signal_deformation, _ON_TIME, "fail"),
    ),
    Published(
        name="False alarms in 36 tests at 5.6 σ",
        origin="recomputed",
        source="Equation 17, with Python's own error function",
        value=36 * math.erfc(5.6 / math.sqrt(2)),
        tolerance=1e-12,
        unit="per approach",
        compute=Judged(false_alarms.false_alarm, _ON_TIME, "pass", subject="signal_deformation"),
    ),
    Published(
        name="Least range sigma",
        origin="recomputed",
        source="Equation 20, tried at every degree of elevation",
        value=0.22214,
        tolerance=0.0001,
        unit="m",
        compute=lambda: sigma_min_m(example_terms(0.0), 100.0),
        misprint="The paper gives 0.25 m. Its stated inputs give 0.222 m for a user at rest, with assumed "
        "GAD-C and AAD-A coefficients.",
    ),
)
