"""Figures of the two documents that the family reproduces, and a closed form for each rule."""

import math
from functools import partial
from statistics import NormalDist

import numpy as np

from overbound.core import Finding, Judged, Published
from overbound.core.gnss import GPS_RADIUS_M
from overbound.plugins.commitments import (
    examples,
    fault_rules,
    position_rules,
    range_rules,
    slot_rules,
    support_rules,
)
from overbound.plugins.commitments.footprints import Footprints
from overbound.plugins.commitments.judging import GALILEO, GPS

_GALILEO_RADIUS_M = 29_599_801.0
_YEAR_H, _SLOT_H, _FAULT_H, _OUTAGE_H = 8760, 24 * 8760, 4 * 6, 4 * 240
_HEALTHY_H = _SLOT_H - _OUTAGE_H

_in_a_year = partial(Judged, parameters=examples.year_limits, products=examples.year)
_in_a_day = partial(Judged, parameters=examples.day_limits, products=examples.displaced)
_gaussian = partial(Judged, parameters=examples.gaussian_limits, products=examples.gaussian)


def _rms_m(radius_m: float, mask_deg: float, orbit_error_m: tuple[float, float, float]) -> float:
    position_m = np.array([[radius_m, 0.0, 0.0]])
    return float(Footprints.of(np.array([orbit_error_m]), np.zeros(1), position_m, mask_deg).rms_m()[0])


def _upper_limit(finding: Finding) -> float:
    return finding.measures[-1].value


def _recomputed(
    name: str, how: str, value: float, judged: Judged, tolerance: float = 1e-10, unit: str = ""
) -> Published:
    return Published(
        name=name,
        source=how,
        value=value,
        tolerance=tolerance,
        unit=unit,
        origin="recomputed",
        compute=judged,
    )


_WEIGHTS = [
    Published(
        name=f"{system}'s global range error from a metre of {what} orbit error",
        source=source,
        value=value,
        tolerance=0.001,
        unit="m",
        origin="published",
        compute=partial(_rms_m, radius_m, mask_deg, error_m),
    )
    for system, source, radius_m, mask_deg, values in (
        ("GPS", f"{GPS}, equation A-1", GPS_RADIUS_M, 2, (0.980, 0.141)),
        ("Galileo", f"{GALILEO}, section C.4.3.2", _GALILEO_RADIUS_M, 5, (0.96910**0.5, 0.01545**0.5)),
    )
    for what, error_m, value in zip(("radial", "cross-track"), ((1, 0, 0), (0, 1, 0)), values, strict=True)
]

PUBLISHED = [
    *_WEIGHTS,
    Published(
        name="95% range error of a Gaussian of 3.6 m",
        source=f"{GPS}, table 3.4-1, note 3",
        value=7.0,
        tolerance=0.1,
        unit="m",
        origin="published",
        compute=_gaussian(range_rules.range_accuracy, verdict="fail", subject="G01"),
        misprint="The note rounds 3.57 m to 3.6 m, which gives 7.05 m and so fails.",
    ),
    Published(
        name="Share of a year at the worst place with three failures of six hours",
        source=f"{GPS}, table 3.4-1",
        value=0.9979,
        tolerance=0.00005,
        origin="published",
        compute=_in_a_year(range_rules.range_tails, verdict="pass", subject="worst site"),
    ),
    _recomputed(
        "Range error just after an upload",
        "The error that was put into that hour",
        4,
        Judged(
            range_rules.age_of_data,
            examples.day_limits,
            "fail",
            subject="zero age",
            products=examples.uploaded,
        ),
        unit="m",
    ),
    _recomputed(
        "Psat of four faults of six hours",
        "24 hours over the healthy hours",
        _FAULT_H / _HEALTHY_H,
        _in_a_year(fault_rules.satellite_faults, verdict="fail"),
    ),
    _recomputed(
        "Upper limit on the rate of those faults",
        "Half the 95% point of chi-square with 10 degrees of freedom, 18.307, over the healthy hours",
        18.307 / 2 / _HEALTHY_H,
        _in_a_year(fault_rules.satellite_faults, verdict="inconclusive", subject="rate", read=_upper_limit),
        tolerance=1e-9,
        unit="per hour",
    ),
    _recomputed(
        "Psat of those faults against a declared σURA",
        "24 hours over the healthy hours",
        _FAULT_H / _HEALTHY_H,
        _in_a_year(support_rules.support_psat, verdict="fail"),
    ),
    *(
        _recomputed(name, "6 hours over 8,760", 6 / _YEAR_H, _in_a_year(rule, verdict="fail"))
        for name, rule in (
            ("Pconst of two faults that coincide", fault_rules.constellation_faults),
            ("Pconst of those against a declared σURA", support_rules.support_pconst),
        )
    ),
    _recomputed(
        "Availability of the average slot",
        "The slot-hours of a year, less the faults and the outages",
        1 - (_FAULT_H + _OUTAGE_H) / _SLOT_H,
        _in_a_year(slot_rules.slot_availability, verdict="pass"),
    ),
    _recomputed(
        "Availability of 21 slots",
        "A year, less the 10 days with four satellites out",
        355 / 365,
        _in_a_year(slot_rules.constellation_availability, verdict="fail", subject="21 slots"),
    ),
    _recomputed(
        "Continuity with four faults and one outage that was announced late",
        "exp(−5 / T), for T available slot-hours",
        math.exp(-5 / (_HEALTHY_H - _FAULT_H)),
        _in_a_year(slot_rules.continuity, verdict="pass"),
    ),
    _recomputed("Timely notices", "Three of four", 3 / 4, _in_a_year(slot_rules.notices, verdict="fail")),
    _recomputed(
        "Availability of the PDOP", "97 epochs of 100", 0.97, _in_a_day(position_rules.pdop, verdict="fail")
    ),
    _recomputed(
        "Availability of a signal",
        "97 epochs of 100",
        0.97,
        _in_a_day(position_rules.signal_availability, verdict="pass"),
    ),
    _recomputed(
        "Vertical error when every orbit is 14 m too far north",
        "It is 14 m × |sin latitude|, which is uniform over the Earth, so 0.95 × 14 m",
        13.3,
        _in_a_day(position_rules.position_accuracy, verdict="fail", subject="vertical"),
        tolerance=0.15,
        unit="m",
    ),
    _recomputed(
        "Availability of a position within 8 m and 13 m then",
        "0.97 of the time, where |sin latitude| lies between √(1 − (8/14)²) and 13/14",
        0.97 * (13 / 14 - math.sqrt(1 - (8 / 14) ** 2)),
        _in_a_day(position_rules.position_availability, verdict="fail"),
        tolerance=0.02,
    ),
    *(
        _recomputed(
            f"Overbound of 960 quantiles of a Gaussian of 3.6 m, against {what}",
            "The largest pair decides: 3.6 m × Φ⁻¹(0.5/960) / Φ⁻¹(1/960)",
            3.6 * NormalDist().inv_cdf(0.5 / 960) / NormalDist().inv_cdf(1 / 960),
            _gaussian(rule, verdict="pass", subject="G01"),
            tolerance=0.001,
            unit="m",
        )
        for what, rule in (
            ("the committed URA", support_rules.ura),
            ("a declared σURA", support_rules.support_ura),
        )
    ),
    _recomputed(
        "RMS of those quantiles",
        "Their sigma",
        3.6,
        _gaussian(support_rules.support_ure, verdict="fail", subject="G01"),
        tolerance=0.01,
        unit="m",
    ),
    _recomputed(
        "Least bias of errors that are all within a millimetre of 1 m",
        "Their size",
        1,
        Judged(
            support_rules.support_bias, examples.day_limits, "fail", subject="G01", products=examples.biased
        ),
        tolerance=0.005,
        unit="m",
    ),
    _recomputed(
        "N − 1 chi-square of errors of 100, 4, −4 and 0 sigmas",
        "4² + 4², with the largest left out",
        32,
        Judged(support_rules.support_chi_square, examples.day_limits, "pass", products=examples.together),
        tolerance=0.01,
    ),
]
