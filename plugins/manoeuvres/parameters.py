"""What the engineer declares about the sites, the burns and the two tests."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from overbound.core import (
    Covers,
    Describes,
    Evidence,
    FromGnss,
    Inert,
    LowerLimit,
    Parameters,
    Positive,
    Scope,
    UpperLimit,
)
from overbound.core.formats import read_almanac
from overbound.core.gnss import GPS_INCLINATION_DEG, GPS_RADIUS_M, Floats
from overbound.core.products import facts
from overbound.plugins.manoeuvres.scenario import SLOW_BURN_M_S, Scenario, motion

# The full sweep at 1° has 23.5 million cases for each burn, and at 0.25° it has 1,500 million.
GRID_CASES = 2_000_000_000
SITES = 200
BURN_SIZES = 100
SMALLEST_BURN_M_S = 1e-4
THREAT_M_S = (0.0, 10.8)
"""The paper's threat: any burn up to the largest that it takes GPS to fly."""

Latitude = Annotated[float, Field(ge=-90, le=90)]
Elevation = Annotated[float, Field(ge=0, le=45)]
Threshold = Annotated[float, Field(ge=1e-6)]
Size = Annotated[float, Field(ge=0, le=100)]

_NOMINAL_ERRORS = "The errors of a healthy satellite near the horizon would set off such a test."
_CORE_ORBITS = "The medium orbits of GPS, GLONASS, Galileo and BeiDou lie within these ends."


def _median_orbit(almanacs: list[Evidence]) -> facts.Orbit:
    orbits = facts.Orbit.each_of(read_almanac(almanacs[0]))
    radius_m, inclination_deg = np.median([(o.radius_m, o.inclination_deg) for o in orbits], axis=0).tolist()
    return facts.Orbit(round(radius_m, -2), round(inclination_deg, 2))


def _sites(case: "Manoeuvres") -> list[facts.Area]:
    return [facts.Area(band) for band in case.bands_deg]


class Manoeuvres(Parameters):
    """Unannounced burns, and the range and range-rate tests that are to catch them."""

    latitudes_deg: Annotated[
        tuple[Latitude, ...],
        Field(max_length=SITES),
        FromGnss("site.latitude_deg", lambda latitude: [latitude]),
        Covers(facts.SITE, _sites),
        Scope("items"),
    ] = ()
    """The sites' latitudes. Longitude does not matter, since every node is searched."""
    latitude_range_deg: Annotated[tuple[Latitude, Latitude] | None, Scope("span")] = None
    """South and north ends of a band in which every latitude is covered, such as [-90, 90]."""
    delta_v_range_m_s: Annotated[tuple[Size, Size] | None, Scope("span", whole=THREAT_M_S)] = None
    """The least and the largest burn, such as [0, 10.8]. Every size is covered, in both directions."""
    delta_v_m_s: Annotated[
        tuple[Annotated[float, Field(ge=-100, le=100)], ...], Field(max_length=BURN_SIZES), Scope("items")
    ] = ()
    """Single sizes, each flown both ways. Without a range they are a deviation."""
    step_deg: Annotated[float, Field(ge=0.01, le=90), Inert] = 1.0
    """The spacing of the grid on which hazards are counted. The verdict does not depend on it."""
    mask_deg: Annotated[
        Elevation,
        FromGnss("receiver.mask_deg"),
        Covers(facts.ELEVATIONS, lambda case: (case.mask_deg, 90), "GBAS"),
        Describes(most=10, why="A facility corrects satellites from about 5° up."),
    ]
    """The elevation from which the facility broadcasts corrections for a satellite."""
    monitor_start_deg: Annotated[
        Elevation, Describes(least=1, why="No antenna tracks without a gap down to the horizon.")
    ]
    """The elevation from which both tests run."""
    highest_start_step_deg: Annotated[float | None, Field(ge=0.001, le=45), Inert] = None
    """If given, also find the highest start that leaves no hazard, to this step."""
    range_threshold_m: Annotated[Threshold, Describes(least=10, why=_NOMINAL_ERRORS)]
    """The range test's threshold on measured less expected range."""
    range_rate_threshold_m_s: Annotated[Threshold, Describes(least=0.002, why=_NOMINAL_ERRORS)]
    """The range-rate test's threshold on measured less expected range rate."""
    detection_factor: Annotated[float, Field(ge=1), LowerLimit] = 2.0
    """Detection is credited at this many times a threshold, since nominal error may oppose the fault."""
    hazardous_error_m: Annotated[Positive, UpperLimit, Covers(facts.ORBIT_ERROR, about="GBAS")]
    """The satellite position error above which a user may be misled."""
    horizon_hours: Annotated[float, Field(gt=0, le=240), LowerLimit] = 48.0
    """How long after the burn the old ephemeris may still be in use."""
    orbit_radius_m: Annotated[
        float,
        Field(ge=15e6, le=45e6),
        FromGnss("orbit.radius_m"),
        FromGnss("almanacs", lambda files: _median_orbit(files).radius_m),
        Describes(least=25e6, most=30e6, why=_CORE_ORBITS),
    ] = GPS_RADIUS_M
    """The radius of the circular orbit before the burn. The default is that of GPS."""
    inclination_deg: Annotated[
        float,
        Field(ge=0, le=180),
        FromGnss("orbit.inclination_deg"),
        FromGnss("almanacs", lambda files: _median_orbit(files).inclination_deg),
        Covers(facts.ORBITS, lambda case: [facts.Orbit(case.orbit_radius_m, case.inclination_deg)]),
        Describes(least=50, most=67, why=_CORE_ORBITS),
    ] = GPS_INCLINATION_DEG
    """The orbit's inclination. The default is that of GPS."""

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        if not self.latitudes_deg and self.latitude_range_deg is None:
            raise ValueError("no site is declared. Give latitudes_deg or latitude_range_deg")
        if self.latitude_range_deg and self.latitude_range_deg[0] > self.latitude_range_deg[1]:
            raise ValueError("latitude_range_deg runs from south to north. Swap its ends")
        if not self.delta_v_m_s and self.delta_v_range_m_s is None:
            raise ValueError("no burn is declared. Give delta_v_range_m_s, such as [0, 10.8], or delta_v_m_s")
        if self.delta_v_range_m_s and self.delta_v_range_m_s[0] >= self.delta_v_range_m_s[1]:
            raise ValueError(
                "delta_v_range_m_s runs from the least burn to a larger one. List one size in delta_v_m_s"
            )
        if self.delta_v_range_m_s and self.delta_v_range_m_s[1] < SMALLEST_BURN_M_S:
            raise ValueError("delta_v_range_m_s ends below 0.0001 m/s, which is no burn. Raise its end")
        if any(abs(size) < SMALLEST_BURN_M_S for size in self.delta_v_m_s):
            raise ValueError("delta_v_m_s holds a size below 0.0001 m/s, which is no burn. Remove it")
        if self.grid_cases > GRID_CASES:
            raise ValueError(
                f"the grid has {self.grid_cases:,} cases for each burn, and the limit is {GRID_CASES:,}. "
                "Raise step_deg: the verdict does not depend on it"
            )
        for scenario in self.scenarios:
            motion(scenario)
        return self

    @property
    def sizes_m_s(self) -> list[tuple[float, float]]:
        """Every size that is covered, as ranges. A listed size has no width, and slow burns are set apart."""
        sizes = [(size, size) for size in sorted(set(map(abs, self.delta_v_m_s)))]
        if self.delta_v_range_m_s is None:
            return sizes
        least, most = self.delta_v_range_m_s
        if least < SLOW_BURN_M_S < most:
            return [(SLOW_BURN_M_S, most), (least, SLOW_BURN_M_S), *sizes]
        return [(least, most), *sizes]

    @property
    def scenarios(self) -> list[Scenario]:
        """One for each of those and each direction."""
        return [
            Scenario(
                delta_v_m_s=float(direction * most),
                radius_m=float(self.orbit_radius_m),
                inclination_rad=math.radians(self.inclination_deg),
                mask_rad=math.radians(self.mask_deg),
                start_rad=math.radians(self.monitor_start_deg),
                range_m=float(self.detection_factor * self.range_threshold_m),
                range_rate_m_s=float(self.detection_factor * self.range_rate_threshold_m_s),
                horizon_s=3600.0 * self.horizon_hours,
                least_share=least / most,
            )
            for least, most in self.sizes_m_s
            for direction in (1, -1)
        ]

    @property
    def bands_deg(self) -> list[tuple[float, float]]:
        """Every latitude that is covered, as ranges. A site is a range with no width."""
        sites = [(latitude, latitude) for latitude in sorted(set(self.latitudes_deg))]
        return [*sites, self.latitude_range_deg] if self.latitude_range_deg else sites

    @property
    def grid_latitudes_deg(self) -> Floats:
        steps = [np.append(self._steps(south, north), north) for south, north in self.bands_deg]
        return np.unique(np.concatenate(steps).round(9))

    @property
    def grid_angles_deg(self) -> Floats:
        """The grid's nodes, and its burn positions."""
        return self._steps(0, 360)

    @property
    def grid_cases(self) -> int:
        return len(self.grid_latitudes_deg) * len(self.grid_angles_deg) ** 2

    def _steps(self, start: float, stop: float) -> Floats:
        return start + self.step_deg * np.arange(
            math.ceil((stop - start) / self.step_deg - 1e-9), dtype=float
        )
