"""The synthetic log and the one epoch of ranges on which the self-test runs this family's rules."""

import math
from datetime import datetime, timedelta

from overbound.core import Evidence
from overbound.plugins.position.parameters import Position

# Azimuth, elevation and sigma are those of a case that Stanford's MAAST computed. The residual is invented.
SKY = (
    (122.0789, 82.3330, 2.5980, 1.5), (50.7882, 49.5028, 2.5172, -2.0), (149.2458, 19.1688, 3.1477, 0.5),
    (230.3487, 38.4837, 1.5451, 1.0), (193.2558, 19.5370, 2.9428, -3.0), (312.7361, 52.5035, 2.1506, 17.0),
    (271.9405, 9.1253, 3.3608, 2.5), (73.8121, 21.8377, 1.8982, -1.0),
)  # fmt: skip
INTERVAL_S = 5
_START = datetime(2021, 3, 7)


def epochs() -> dict[int, tuple[float, float, float, float]]:
    """By their seconds in an hour: the vertical error and its level, then the horizontal ones. One minute
    is missing, the level twice rises over the limit, and one error is over its level."""
    rows = {}
    for n in (*range(200), *range(212, 720)):
        vpl_m = 10 + math.sin(n * n) + (4 if 300 <= n < 330 else 20 if 500 <= n < 520 else 0)
        vpe_m = {400: -12.5, 410: 8.0, 420: -8.2}.get(n, 3 * math.sin(2 * n * n) ** 3)
        rows[n * INTERVAL_S] = (vpe_m, vpl_m, 1.1 + math.sin(3 * n * n), 8 + math.cos(n * n))
    return rows


def log() -> Position:
    rows = [
        ",".join([f"{_START + timedelta(seconds=second):%FT%T}", *map(repr, row)])
        for second, row in epochs().items()
    ]
    return Position.model_validate(
        {
            "log": [_file("log.csv", "time,vpe_m,vpl_m,hpe_m,hpl_m", rows)],
            "val_m": 12,
            "hal_m": 40,
            "required_availability": 0.99,
            "vertical_accuracy_m": 2,
            "continuity_risk": 8e-6,
            "required_hours": 1,
            "pseudo_vpl": {"filtered": False, "smoothing_s": 0},
            "allocations": {"pseudo_vpl": {"per_approach": 1e-7}},
        }
    )


def ranges() -> Position:
    rows = [",".join([f"{_START:%FT%T}", f"G{prn:02d}", *map(repr, row)]) for prn, row in enumerate(SKY, 1)]
    file = _file("ranges.csv", "time,satellite,azimuth_deg,elevation_deg,sigma_m,residual_m", rows)
    return Position(ranges=(file,), val_m=35, hal_m=40)


def _file(name: str, headings: str, rows: list[str]) -> Evidence:
    return Evidence.from_bytes(name, "\n".join([headings, *rows, ""]).encode())
