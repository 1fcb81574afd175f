"""Small cases that can be worked by hand. No published GBAS level was found to compare with.

A station at the pole sees one satellite overhead and three at 30°, evenly spaced. Four satellites leave the
weights no say, so on a level path the vertical gains are 2 and three of 2/3.
"""

import math

import numpy as np

from overbound.core import Evidence, Finding, Judged, Published
from overbound.plugins.gbas.availability_rule import availability
from overbound.plugins.gbas.ground_rule import ground_sigma
from overbound.plugins.gbas.ionosphere_rule import ionosphere
from overbound.plugins.gbas.parameters import Gbas

_POLE = "Worked by hand, for a satellite overhead and three at 30°"
_ORBIT_M, _POLE_M = 5153.6**2, 6_356_752.3
_SAMPLES = 400
_ALMANAC_ENTRY = """******** Week 1 almanac for PRN-{prn:02d} ********
ID: {prn}
Health: 000
Eccentricity: 0
Time of Applicability(s): 0
Orbital Inclination(rad): 1.5707963
Rate of Right Ascen(r/s): 0
SQRT(A)  (m 1/2): 5153.6
Right Ascen at Week(rad): {node}
Argument of Perigee(rad): 0
Mean Anom(rad): {latitude}
Af0(s): 0
Af1(s/s): 0
week: 1

"""


def _almanac() -> Evidence:
    low = math.pi / 6 + math.asin(_POLE_M * math.cos(math.pi / 6) / _ORBIT_M)
    places = [(0.0, math.pi / 2), *((third * 2 * math.pi / 3, low) for third in range(3))]
    entries = (_ALMANAC_ENTRY.format(prn=n, node=a, latitude=b) for n, (a, b) in enumerate(places, 1))
    return Evidence.from_bytes("pole.yuma", "".join(entries).encode())


def _station(screening: str = "none", val_m: float = 10, **changes: object) -> Gbas:
    approach = {"name": "A", "course_deg": 0, "glide_deg": 0, "distance_m": 6000, "height_m": 0}
    threat = {"gradient": [{"elevation_deg": 0, "mm_per_km": 425}], "screening": screening}
    keys = {
        "almanacs": [_almanac()],
        "site": {"latitude_deg": 90, "longitude_deg": 0},
        "approaches": [approach | {"speed_m_per_s": 70, "val_m": val_m}],
        "receivers": 4,
        "ground": "GAD-C",
        "airborne": "AAD-B",
        "sigma_vig_mm_per_km": 4,
        "refractivity_sigma": 0,
        "scale_height_m": 7600,
        "p_value": 1.8e-4,
        "k_md_e": 5,
        "k_fd": 5.3,
        "k_ffmd": {"two": 5.762, "three": 5.81, "four": 5.847},
        "k_md": {"two": 2.935, "three": 2.898, "four": 2.878},
        "smoothing_s": 100,
        "duration_s": 0.5,
        "step_s": 0.5,
        "required_availability": 0.99,
        "ionosphere": threat | {"satellites_lost": 2, "tolerable_error_m": 28.8},
    }
    return Gbas.model_validate(keys | changes)


def _noisy_station() -> Gbas:
    """B-values spread evenly within ±0.1 m."""
    rng, times = (
        np.random.default_rng(0),
        np.datetime64("2024-01-01") + np.timedelta64(200, "s") * np.arange(_SAMPLES),
    )
    even_m = (np.arange(_SAMPLES) + 0.5) * 0.2 / _SAMPLES - 0.1
    rows = (
        f"{time},G01,{receiver},10,{b_m:.5f}\n"
        for receiver in range(1, 5)
        for time, b_m in zip(times, rng.permutation(even_m), strict=True)
    )
    text = "time,satellite,receiver,elevation_deg,error_m\n" + "".join(rows)
    files = [Evidence.from_bytes("b-values.csv", text.encode())]
    return _station(ground_errors={"files": files, "correlation": 0.2, "common_m": 0.04})


def _first_measure(finding: Finding) -> float | None:
    return finding.measures[0].value if finding.measures else None


PUBLISHED = (
    Published(
        name="Vertical protection level, where the ephemeris bound is the largest",
        source=f"{_POLE}: 2 × 6000 m × 1.8e-4 + 5 × 0.5173 m",
        value=4.747,
        tolerance=0.001,
        unit="m",
        origin="recomputed",
        compute=Judged(availability, lambda: _station(val_m=4), "fail", subject="A", read=_first_measure),
    ),
    Published(
        name="Vertical error from a moving front",
        source=f"{_POLE}: (2 + 2/3) × 11.05 m, raised by 0.3%. The step's motion adds under 0.01 m",
        value=29.555,
        tolerance=0.01,
        unit="m",
        origin="recomputed",
        compute=Judged(ionosphere, _station, "fail", subject="A"),
    ),
    Published(
        name="Availability when screening must refuse the only geometry",
        source=f"{_POLE}: its error is over 28.8 m at every σ_vig",
        value=0,
        tolerance=0,
        origin="recomputed",
        compute=Judged(availability, lambda: _station("sigma_vig", val_m=6), "fail", subject="A"),
    ),
    Published(
        name="Sigma of the correction, from B-values",
        source="Worked by hand for B-values even within ±0.1 m, whose tails take a sigma of 0.0683 m",
        value=0.172,
        tolerance=0.001,
        unit="m",
        origin="recomputed",
        compute=Judged(ground_sigma, _noisy_station, "fail", subject="5° to 15°"),
    ),
)
