"""The self-test's checks: the paper's figures from its own inputs, and the forms that correct them."""

import math
from functools import partial
from typing import Any

from overbound.core import Evidence, Judged, Published
from overbound.plugins.ephemeris.budget import chain_of, type_a1, type_b
from overbound.plugins.ephemeris.parameters import Ephemeris
from overbound.plugins.ephemeris.probabilities import PAPER, Chain
from overbound.plugins.ephemeris.rate_evidence import rate_evidence
from overbound.plugins.ephemeris.zero_order_hold import zero_order_hold

_ALLOCATION = 2.07e-8
_AS_PRINTED = "Equation 10 multiplies a rate per ephemeris by 2 days, and that is reproduced here."
_RATE = 3 * 0.5 / (365 * 12 * 27)
_SQRT_A = 5153.6
_AHEAD_M = (0, 1, 3, 403, 404.5, 402, 401.2, 404, 101, 102.1, 100.3, 103.4)
"""How far along its orbit each ephemeris of a day puts the satellite. Two steps are over 250 m."""


def _case(**changes: Any) -> Ephemeris:
    return Ephemeris.model_validate(
        {
            "failures_per_year": 3,
            "satellites": 27,
            "ephemerides_per_day": 12,
            "fraction_in_view": 0.5,
            "satellites_in_view": 18,
            "exposure_days": 2,
            "manoeuvres_per_satellite_year": 2,
            "hazardous_manoeuvre_fraction": 0.35,
            "type_b_design_rate_per_ephemeris": 1e-4,
            "missed_notification": 0.0235,
            "history": {"years": 10, "failures": 24, "confidence": 0.75},
            "allocations": {"type_a1": {"per_approach": _ALLOCATION}},
        }
        | changes
    )


def _printed_chain() -> Chain:
    return chain_of(_case(failure_exposure="days"), hazardous_fraction=0.35)


def _hold_case() -> Ephemeris:
    lines = [
        "     2.11           N: GPS NAV DATA".ljust(60) + "RINEX VERSION / TYPE",
        " " * 60 + "END OF HEADER",
    ]
    for number, ahead_m in enumerate(_AHEAD_M):
        toe_s = 7200 * number
        anomaly = math.remainder(math.sqrt(3.986005e14) / _SQRT_A**3 * toe_s + ahead_m / _SQRT_A**2, math.tau)
        values = [
            0,
            0,
            0,
            number,
            0,
            0,
            anomaly,
            0,
            0,
            0,
            _SQRT_A,
            toe_s,
            0,
            1,
            0,
            0.96,
            0,
            0,
            0,
            0,
            1,
            2148,
            0,
        ]
        fields = [f"{value:19.12E}" for value in (*values, 2.4, 0, 0, number, toe_s + 1, 4)]
        lines.append(f" 1 21  3  7 {2 * number:2d}  0  0.0" + "".join(fields[:3]))
        lines += ["   " + "".join(fields[at : at + 4]) for at in range(3, len(fields), 4)]
    return _case(
        navigation=[Evidence.from_bytes("sky.21n", "\n".join([*lines, ""]).encode())],
        zero_order_hold={"threshold_m": 250, "false_alarm_probability": 1e-4},
    )


_printed = partial(Published, origin="published")
_recomputed = partial(Published, origin="recomputed")

PUBLISHED = (
    _printed(
        name="Ephemeris failure rate",
        source=f"{PAPER}, equation 4",
        value=1.27e-5,
        tolerance=0.005e-5,
        unit="per ephemeris",
        compute=Judged(type_b, _case, "pass"),
        misprint="The formula omits the half in view. Its result includes it, and is reproduced here.",
    ),
    _printed(
        name="Probability of a potentially hazardous event, P[A]",
        source=f"{PAPER}, equations 10 and 11",
        value=0.0695,
        tolerance=0.00005,
        compute=lambda: _printed_chain().hazardous_event,
        misprint=f"{_AS_PRINTED} With 24 ephemerides it is 0.0745.",
    ),
    _printed(
        name="Largest tolerable missed-notification rate",
        source=f"{PAPER}, equation 11",
        value=0.0235,
        tolerance=0.00005,
        compute=lambda: _printed_chain().tolerable_missed_notification(_ALLOCATION),
        misprint=f"{_AS_PRINTED} With 24 ephemerides it is 0.0219. The divisor P[B] stands for P[C].",
    ),
    _printed(
        name="Type A1 risk from failures alone",
        source=f"{PAPER}, equation 12",
        value=5.8e-9,
        tolerance=0.05e-9,
        unit="per approach",
        compute=lambda: _printed_chain().risk(1, 0),
        misprint=f"{_AS_PRINTED} With 24 ephemerides it is 6.95 × 10⁻⁸, which is over the allocation.",
    ),
    _recomputed(
        name="Type A1 risk at the paper's missed-notification rate, with 24 ephemerides",
        source="Equations 1 to 11, written out",
        value=(_RATE * 24 + 2 / 365 * 2 * 0.35) * 18 * 0.0235 * _RATE,
        tolerance=1e-13,
        unit="per approach",
        compute=Judged(type_a1, _case, "fail"),
    ),
    _recomputed(
        name="Confidence in the rate, with 24 failures in ten years",
        source="The Poisson sum of equation 14, term by term",
        value=1 - sum(math.exp(-30) * 30**count / math.factorial(count) for count in range(25)),
        tolerance=1e-6,
        compute=Judged(rate_evidence, _case, "pass"),
        misprint="The text says only that it is above 75%. The printed sum stops at k − 1 and gives 0.885. "
        "The sum to k is reproduced here.",
    ),
    _recomputed(
        name="Share of alarms of the zero-order hold, on a synthetic day",
        source="The two jumps that were put among eleven steps",
        value=2 / 11,
        tolerance=1e-6,
        compute=Judged(zero_order_hold, _hold_case, "fail", subject="false_alarms"),
    ),
)
