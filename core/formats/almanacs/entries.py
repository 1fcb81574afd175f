"""One satellite's entry in either format, and the checks that its numbers describe an orbit."""

import math
import re
from dataclasses import dataclass

from overbound.core.contract.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ED][-+]?\d+)?", re.IGNORECASE | re.ASCII)
_ANGLE = (-2 * math.pi - 1e-6, 2 * math.pi + 1e-6)

# By field: its name in messages, and the range of any navigation satellite, from low orbit to above GEO.
_FIELDS = {
    "prn": ("ID", 1, 999),
    "health": ("health", 0, 511),
    "week": ("week", 0, 9999),
    "toa_s": ("time of applicability", 0, 604_800),
    "eccentricity": ("eccentricity", 0, 0.9),
    "sqrt_axis": ("square root of the semi-major axis", 2530, 8192),
    "inclination_rad": ("inclination in radians", -0.2, math.pi),
    "node_rad": ("right ascension in radians", *_ANGLE),
    "node_rate_rad_s": ("rate of right ascension in rad/s", -1e-5, 1e-5),
    "perigee_rad": ("argument of perigee in radians", *_ANGLE),
    "mean_anomaly_rad": ("mean anomaly in radians", *_ANGLE),
}
WHOLE_NUMBERS = ("prn", "health", "week")


@dataclass(frozen=True)
class AlmanacEntry:
    line: int
    values: dict[str, float]


def number(text: str, place: str) -> float:
    """A Fortran or C number. ``place`` names the file and the line."""
    written = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(written):
        raise InputError(f"{place}: expected a number such as 0.51E-002, found {written[:40]!r}.")
    return float(written.upper().replace("D", "E"))


def checked(field: str, value: float, place: str) -> float:
    """The value, if a navigation satellite can have it."""
    name, low, high = _FIELDS[field]
    if not low <= value <= high:
        raise InputError(f"{place}: the {name} is {value:g}, and must be from {low:.4g} to {high:.6g}.")
    if field in WHOLE_NUMBERS and value != int(value):
        raise InputError(f"{place}: the {name} is {value:g}, and must be a whole number.")
    return value
