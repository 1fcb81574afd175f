"""The synthetic errors and archives on which the self-test runs this family's rules."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import product
from statistics import NormalDist
from typing import Any

from overbound.core import Evidence
from overbound.core.gnss import DAY_S
from overbound.plugins.sis.parameters import Sis

_START = datetime(2021, 3, 7)
"""The start of GPS week 2148."""
_URA_M = 2.4
_LIMITS: dict[str, Any] = {
    "rms": {"window_s": DAY_S, "limit_ura": 1},
    "mean": {"window_s": DAY_S, "limit_ura": 0.5},
    "over_1": {"threshold_ura": 1, "window_s": DAY_S, "allowance_s": 27_720},
    "over_1_96": {"threshold_ura": 1.96, "window_s": DAY_S, "allowance_s": 4320},
    "over_3_29": {"threshold_ura": 3.29, "window_s": 31 * DAY_S, "allowance_s": 2700},
    "over_4_42": {"threshold_ura": 4.42, "window_s": 365 * DAY_S, "allowance_s": 300},
    "over_5_73": {"threshold_ura": 5.73, "allowance_s": 5.2},
    "major_failures": {
        "threshold_ura": 4.42,
        "window_s": 365 * DAY_S,
        "max_count": 3,
        "max_duration_s": 21_600,
        "max_at_once": 1,
        "separation_s": 21_600,
    },
    "chi_square": {"limit": 50.2, "allowance_s": 5.2, "k_v": 5.33},
    "alpha1": 1.33,
    "alpha2": 0.9,
    "alpha3_m": 0,
}
"""The paper's."""


def ratios() -> dict[str, list[float | None]]:
    """Errors over URA for two days, 15 minutes apart. None is a missing sample."""
    g01: list[float | None] = [-0.3 + 0.9 * math.sin(n * n) for n in range(192)]
    g01[100:108] = [2.1, 3.4, 4.5, 6.0, -6.5, 5.9, 3.5, 2.2]
    g02: list[float | None] = [0.5 * math.cos(n * n) for n in range(192)]
    g02[20], g02[60], g02[61], g02[130], g02[170] = 5.0, -7.0, 4.6, 9.0, 4.5
    g03: list[float | None] = [0.4 + math.sin(2 * n * n) ** 3 for n in range(192)]
    g03[40:43] = [None] * 3
    return {"G01": g01, "G02": g02, "G03": g03}


def two_days() -> Sis:
    return _table(ratios(), 900, ["G01", "G03"])


def gaussian_day() -> Sis:
    """The quantiles of N(0, 1), shuffled, one a minute."""
    return _table(
        {"G01": [NormalDist().inv_cdf((n * 557 % 1440 + 0.5) / 1440) for n in range(1440)]}, 60, True
    )


def _table(by_satellite: Mapping[str, Sequence[float | None]], interval_s: int, flag: object) -> Sis:
    rows = [
        f"{_START + timedelta(seconds=n * interval_s):%FT%T},{satellite},{ratio * _URA_M!r},{_URA_M}"
        for satellite, series in by_satellite.items()
        for n, ratio in enumerate(series)
        if ratio is not None
    ]
    errors = _file("errors.csv", ["time,satellite,error_m,ura_m", *rows])
    return Sis.model_validate(_LIMITS | {"errors": [errors], "integrity_flag": flag})


SATELLITES = range(1, 13)
FAULTY_S = (900, 1800, 2700)
"""The first three epochs, at which one satellite is far off."""
_SQRT_A, _INCLINATION_RAD = 5153.6, 0.96
_RATE_RAD_S = math.sqrt(3.986005e14) / _SQRT_A**3


def accuracy_m(prn: int) -> float:
    return (2.4, 3.4, 4.85)[prn % 3]


def broadcast_m(prn: int, time_s: float) -> tuple[float, float, float]:
    """A circular orbit, fixed to the Earth, whose node and anomaly start from the PRN in radians."""
    angle = 2 * prn + _RATE_RAD_S * time_s
    node = prn - 7.2921151467e-5 * time_s
    along_m, across_m = _SQRT_A**2 * math.cos(angle), _SQRT_A**2 * math.sin(angle)
    level_m = across_m * math.cos(_INCLINATION_RAD)
    return (
        along_m * math.cos(node) - level_m * math.sin(node),
        along_m * math.sin(node) + level_m * math.cos(node),
        across_m * math.sin(_INCLINATION_RAD),
    )


def errors_m(prn: int, time_s: float) -> list[float]:
    """Broadcast less precise: the orbit's three axes, then the clock."""
    size_m = 60 if prn == 5 and time_s in FAULTY_S else 1
    return [size_m * math.sin(prn * prn + axis * axis + time_s / 9000) + 3 * (axis == 3) for axis in range(4)]


def archives(epochs: int = 3, grid_deg: float = 30) -> Sis:
    navigation = [
        f"{'     3.05           N: GNSS NAV DATA    G':60}RINEX VERSION / TYPE",
        f"{'':60}END OF HEADER",
    ]
    for toe_s, prn in product(range(0, 900 * epochs + 1, 7200), SATELLITES):
        anomaly, node = (math.remainder(angle, math.tau) for angle in (2 * prn + _RATE_RAD_S * toe_s, prn))
        orbit = (
            *((1, 0, 0, anomaly), (0, 0, 0, _SQRT_A), (toe_s, 0, node, 0), (_INCLINATION_RAD, 0, 0, 0)),
            *((0, 1, 2148, 0), (accuracy_m(prn), 0, 0, 1), (toe_s + 1, 4)),
        )
        navigation.append(
            f"G{prn:02d} {_START + timedelta(seconds=toe_s):%Y %m %d %H %M %S}" + f"{0:19.12E}" * 3
        )
        navigation += ["    " + "".join(f"{number:19.12E}" for number in line) for line in orbit]
    precise = [
        f"#dP2021  3  7  0 15  0.00000000 {epochs:7d} ORBIT IGS20 FIT SYNT",
        "## 2148    900.00000000   900.00000000 59280 0.0104166666667",
        f"+   {len(SATELLITES)}   " + "".join(f"G{prn:02d}" for prn in SATELLITES),
        "%c G  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
    ]
    for time_s in range(900, 900 * epochs + 1, 900):
        precise.append(f"*  2021  3  7 {time_s // 3600:2d} {time_s // 60 % 60:2d}  0.00000000")
        for prn in SATELLITES:
            *orbit_m, clock_m = errors_m(prn, time_s)
            true_km = [(at - off) / 1e3 for at, off in zip(broadcast_m(prn, time_s), orbit_m, strict=True)]
            precise.append(f"PG{prn:02d}" + "".join(f"{x:14.6f}" for x in (*true_km, -clock_m / 299.792458)))
    files = {"navigation": [_file("sky.rnx", navigation)], "precise": [_file("sky.sp3", [*precise, "EOF"])]}
    limits = _LIMITS | {"chi_square": _LIMITS["chi_square"] | {"grid_deg": grid_deg}}
    return Sis.model_validate(limits | files | {"precise_point": "phase_centre", "integrity_flag": True})


def _file(name: str, lines: list[str]) -> Evidence:
    return Evidence.from_bytes(name, "\n".join([*lines, ""]).encode())
