"""The self-test's checks: a day at one place, and ARAIM levels from another program."""

import math
from functools import partial

import numpy as np

from overbound.core import Evidence, Finding, Judged, Published
from overbound.core.gnss import AraimBudget, Geometry, IntegritySupport, araim_levels
from overbound.plugins.availability.parameters import Availability
from overbound.plugins.availability.rules import service

_YUMA = """******** Week 100 almanac for PRN-{prn:02d} ********
ID: {prn:02d}
Health: 000
Eccentricity: 0
Time of Applicability(s): 0
Orbital Inclination(rad): 0.96
Rate of Right Ascen(r/s): 0
SQRT(A)  (m 1/2): 5153.6
Right Ascen at Week(rad): {node}
Argument of Perigee(rad): 0
Mean Anom(rad): {anomaly}
Af0(s): 0
Af1(s/s): 0
week: 100
"""

# Elevation and azimuth in degrees, and the sigmas for integrity and accuracy in metres, of six GPS satellites
# and then nine of Galileo.
_DUAL_CONSTELLATION = (
    (61.5057, 44.4385, 1.1395, 0.8619), (25.5568, 48.7061, 1.1849, 0.9212),
    (41.9121, 130.7090, 1.1503, 0.8762), (16.4965, 212.2467, 1.2481, 1.0011),
    (75.2539, 276.8646, 1.1370, 0.8587), (26.6379, 291.0152, 1.1808, 0.9158),
    (18.2846, 137.8559, 1.2296, 0.9780), (25.4023, 83.8243, 1.1856, 0.9220),
    (7.7039, 35.6675, 1.4928, 1.2935), (13.1254, 322.8539, 1.2993, 1.0642),
    (46.1991, 276.3587, 1.1466, 0.8713), (36.9202, 202.7494, 1.1565, 0.8843),
    (14.8501, 266.8177, 1.2698, 1.0280), (60.8369, 300.5421, 1.1397, 0.8621),
    (50.1230, 51.0950, 1.1440, 0.8679),
)  # fmt: skip


def _day(**model: object) -> Availability:
    """One place, under 24 satellites in circular orbits."""
    records = [
        _YUMA.format(
            prn=n + 1, node=n % 6 - 2.6, anomaly=math.remainder(1.57 * (n // 6) + 0.6 * (n % 6), math.tau)
        )
        for n in range(24)
    ]
    return Availability.model_validate(
        {
            "almanacs": [Evidence.from_bytes("sky.yuma", "\n".join(records).encode())],
            "latitude_range_deg": (40, 40),
            "longitude_range_deg": (-100, -100),
            "step_s": 600,
            "val_m": 35,
            "hal_m": 20,
            "required_availability": 0.95,
            **model,
        }
    )


def _araim_m(level: str) -> float:
    support = IntegritySupport(
        accuracy_m2=np.array(_DUAL_CONSTELLATION)[:, 3:] ** 2,
        bias_m=np.full(15, 0.75),
        satellite_prior=np.full(15, 1e-5),
        satellite_mttn_s=np.full(15, 3600.0),
        constellation_prior=np.full(2, 1e-4),
        constellation_mttn_s=np.full(2, 3600.0),
    )
    budget = AraimBudget(
        vertical_risk=9.8e-8, horizontal_risk=2e-9, vertical_false_alert=3.9e-6, horizontal_false_alert=9e-8
    )
    elevation_deg, azimuth_deg, sigma_m, _ = np.array(_DUAL_CONSTELLATION).T
    geometry = Geometry.from_angles(elevation_deg, azimuth_deg, sigma_m, np.repeat([0, 1], [6, 9]))
    return float(getattr(araim_levels(geometry, support, budget), level)[0])


_SBAS = partial(_day, udrei=5, givei=11)
_BIAS = partial(
    _day, model="bias", constellations=[{"ura_m": 1.0, "alpha1": 1.33, "alpha2": 0.9, "alpha3_m": 0.1}]
)
_recomputed = partial(
    Published, origin="recomputed", source="Weighted least squares at each epoch", tolerance=1e-4
)


def _vpl_m(finding: Finding) -> float:
    return finding.measures[0].value


PUBLISHED = (
    _recomputed(name="SBAS availability at one place", value=0.75, compute=Judged(service, _SBAS, "fail")),
    _recomputed(
        name="The SBAS VPL that holds there for 95% of the day",
        value=41.46333,
        unit="m",
        compute=Judged(service, _SBAS, "fail", read=_vpl_m),
    ),
    _recomputed(
        name="The VPL with bias terms that holds there for 95% of the day",
        value=37.65416,
        unit="m",
        compute=Judged(service, _BIAS, "fail", read=_vpl_m),
    ),
    *(
        Published(
            name=f"ARAIM {level[:3].upper()} with 15 GPS and Galileo satellites",
            origin="another_program",
            source="Stanford's MAAST for ARAIM",
            value=value_m,
            tolerance=0.02,
            unit="m",
            compute=partial(_araim_m, level),
        )
        for level, value_m in (("vpl_m", 15.768), ("hpl_m", 12.921), ("emt_m", 6.433))
    ),
)
