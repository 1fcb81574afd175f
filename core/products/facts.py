"""The facts that the built-in families cover or rely on. An outsider's plugin joins in by naming them."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from overbound.core.contract.evidence import Evidence
from overbound.core.contract.facts import Fact
from overbound.core.gnss.constants import GPS_INCLINATION_DEG, GPS_RADIUS_M
from overbound.core.gnss.operations import OperationName
from overbound.core.gnss.orbits.almanac import Almanac
from overbound.core.products.operation import OPERATIONS

__all__ = [
    "ALMANACS",
    "ALPHA1",
    "ALPHA2",
    "ALPHA3",
    "ELEVATIONS",
    "FREQUENCIES",
    "GEOS",
    "GIVEI",
    "NOISE",
    "OPERATION",
    "ORBITS",
    "ORBIT_ERROR",
    "REGION",
    "SATELLITES",
    "SITE",
    "UDREI",
    "Area",
    "Orbit",
    "RangingGeo",
]

Span: TypeAlias = tuple[float, float]

# Half of the last digit of an angle that is written to 0.01°.
_SAME_PLACE_DEG = 0.005
# A GEO is kept within a tenth of a degree, and its longitude is often given to the whole degree.
_SAME_GEO_DEG = 0.5
# Real GPS satellites lie this near their nominal orbit, and another constellation's do not.
_SAME_INCLINATION_DEG, _SAME_RADIUS_M = 3.0, 100e3


def _inside(span: Span, outer: Span, slack: float = 0.0) -> bool:
    return outer[0] - slack <= span[0] and span[1] <= outer[1] + slack


def _span(span: Span, unit: str = "") -> str:
    low, high = (f"{end:.5g}{unit}" for end in span)
    return low if low == high else f"{low} to {high}"


def _listed(items: Sequence[object]) -> str:
    return "; ".join(dict.fromkeys(map(str, items))) or "none"


@dataclass(frozen=True)
class RangingGeo:
    """A GEO in users' solutions. None is what the family does not say."""

    name: str
    udreis: Span
    satellite: str | None = None
    longitude_deg: float | None = None
    elevations_deg: Span | None = None

    def within(self, other: "RangingGeo") -> bool:
        if self.satellite and other.satellite and self.satellite != other.satellite:
            return False
        if self.longitude_deg is not None and other.longitude_deg is not None:
            apart_deg = abs(math.remainder(self.longitude_deg - other.longitude_deg, 360))
            if apart_deg > _SAME_GEO_DEG:
                return False
        if (
            self.elevations_deg
            and other.elevations_deg
            and not _inside(self.elevations_deg, other.elevations_deg)
        ):
            return False
        return _inside(self.udreis, other.udreis)

    def __str__(self) -> str:
        name = self.name if self.satellite in (None, self.name) else f"{self.name} ({self.satellite})"
        place = "" if self.longitude_deg is None else f" over {self.longitude_deg:g}°"
        seen = f", seen at {_span(self.elevations_deg, '°')}" if self.elevations_deg else ""
        return f"{name}{place} with UDREI {_span(self.udreis)}{seen}"


def _each_has_its_own(relied: Sequence[RangingGeo], covered: Sequence[RangingGeo]) -> bool:
    """One GEO that was analysed answers for one that is used. Kuhn's algorithm finds the pairs."""
    answers: dict[int, RangingGeo] = {}

    def place(geo: RangingGeo, tried: set[int]) -> bool:
        for index, other in enumerate(covered):
            if index not in tried and geo.within(other):
                tried.add(index)
                if index not in answers or place(answers[index], tried):
                    answers[index] = geo
                    return True
        return False

    return all(place(geo, set()) for geo in relied)


@dataclass(frozen=True)
class Area:
    """South to north and west to east. Without longitudes, it goes round the Earth."""

    latitudes_deg: Span
    longitudes_deg: Span | None = None

    @classmethod
    def point(cls, latitude_deg: float, longitude_deg: float) -> "Area":
        return cls((latitude_deg, latitude_deg), (longitude_deg, longitude_deg))

    def within(self, other: "Area") -> bool:
        (west, width), (other_west, other_width) = self._arc(), other._arc()
        east = (west - other_west + _SAME_PLACE_DEG) % 360 + width
        inside = other_width >= 360 or east <= other_width + 2 * _SAME_PLACE_DEG
        return inside and _inside(self.latitudes_deg, other.latitudes_deg, _SAME_PLACE_DEG)

    def _arc(self) -> Span:
        west, east = self.longitudes_deg or (0, 360)
        return west, east - west + 360 * (east < west)

    def __str__(self) -> str:
        longitudes = f", longitude {_span(self.longitudes_deg, '°')}" if self.longitudes_deg else ""
        return f"latitude {_span(self.latitudes_deg, '°')}{longitudes}"


@dataclass(frozen=True)
class Orbit:
    """A circular orbit. The default is that of GPS."""

    radius_m: float = GPS_RADIUS_M
    inclination_deg: float = GPS_INCLINATION_DEG

    @classmethod
    def each_of(cls, almanac: Almanac) -> list["Orbit"]:
        elements = zip(almanac.semi_major_axis_m.tolist(), almanac.inclination_rad.tolist(), strict=True)
        return [cls(radius_m, math.degrees(inclination_rad)) for radius_m, inclination_rad in elements]

    def within(self, other: "Orbit") -> bool:
        return (
            abs(self.radius_m - other.radius_m) <= _SAME_RADIUS_M
            and abs(self.inclination_deg - other.inclination_deg) <= _SAME_INCLINATION_DEG
        )


def _orbits(orbits: Sequence[Orbit]) -> str:
    radii_km, tilts_deg = (
        [round(o.radius_m / 1000) for o in orbits],
        [round(o.inclination_deg, 1) for o in orbits],
    )
    return (
        f"a radius of {_span((min(radii_km), max(radii_km)))} km and an inclination of "
        f"{_span((min(tilts_deg), max(tilts_deg)), '°')}"
    )


def _each_in_one(relied: Sequence[Any], covered: Sequence[Any]) -> bool:
    return all(any(item.within(other) for other in covered) for item in relied)


def _as_demanding(relied: OperationName, covered: OperationName) -> bool:
    asked, judged = OPERATIONS[relied], OPERATIONS[covered]
    return judged.hal_m <= asked.hal_m and (judged.val_m or math.inf) <= (asked.val_m or math.inf)


GEOS: Fact[Sequence[RangingGeo]] = Fact("geos", "ranging GEOs", _each_has_its_own, _listed)
UDREI: Fact[Span] = Fact("udrei", "UDRE indices", _inside, _span)
GIVEI: Fact[Span] = Fact("givei", "GIVE indices", _inside, _span)
FREQUENCIES: Fact[str] = Fact("frequencies", "user's frequencies", operator.eq)
SATELLITES: Fact[int] = Fact("satellites", "satellites in a solution", operator.le, "up to {}".format)
"""GEOs apart."""
NOISE: Fact[float] = Fact("noise", "receiver noise", operator.ge, "{:g} m".format)
"""Counting on more noise than was analysed only raises a protection level."""
ELEVATIONS: Fact[Span] = Fact("elevations", "elevations in use", _inside, lambda span: _span(span, "°"))
ORBITS: Fact[Sequence[Orbit]] = Fact("orbits", "orbits", _each_in_one, _orbits)
ORBIT_ERROR: Fact[float] = Fact(
    "orbit_error", "undetected orbit error", operator.ge, "up to {:,.0f} m".format
)
"""A protection level that allows for more than the monitors let through is only the safer."""
SITE: Fact[Sequence[Area]] = Fact("site", "site", _each_in_one, _listed)
REGION: Fact[Sequence[Area]] = Fact("region", "users' region", _each_in_one, _listed)
ALMANACS: Fact[Sequence[Evidence]] = Fact(
    "almanacs",
    "almanacs",
    lambda relied, covered: {file.sha256 for file in relied} <= {file.sha256 for file in covered},
    lambda files: _listed([file.name for file in files]),
)
OPERATION: Fact[OperationName] = Fact("operation", "operation", _as_demanding)
ALPHA1: Fact[float] = Fact("alpha1", "overbounding sigma α₁", operator.ge, "{:g} URA".format)
ALPHA2: Fact[float] = Fact("alpha2", "overbounding mean α₂", operator.ge, "{:g} URA".format)
ALPHA3: Fact[float] = Fact("alpha3", "further bias α₃", operator.ge, "{:g} m".format)
