"""What the engineer declares: a station, its approaches, the ionospheric threat, and the site's errors."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from overbound.core import (
    Describes,
    EasedBy,
    Evidence,
    FromGnss,
    Inert,
    LowerLimit,
    Parameters,
    Probability,
    ReliesOn,
    Row,
    Satellite,
    Scope,
    Text,
    UpperLimit,
)
from overbound.core.gnss import DAY_S, WEEK_S
from overbound.core.gnss.mops import MASK_DEG
from overbound.core.products import OPERATIONS, facts

EPOCHS = 200_000
APPROACHES = 32
MOST_SIGMA_VIG = 25.5
"""In mm/km: the most that the message holds, in steps of 0.1."""

# To a GPS satellite overhead, at the perigee of an orbit with an eccentricity of 0.02.
_LEAST_RANGE_M = 19.6e6

Airborne: TypeAlias = Literal["AAD-A", "AAD-B"]
Elevation = Annotated[float, Field(ge=0, le=90)]
Azimuth = Annotated[float, Field(ge=0, le=360)]
Multiplier = Annotated[float, Field(gt=0, le=30)]
AlertLimit = Annotated[float, Field(gt=0, le=1000), UpperLimit]

_CATEGORY_I = OPERATIONS["CAT I"]


class Site(Parameters):
    """The station's reference point, on WGS-84."""

    latitude_deg: Annotated[float, Field(ge=-90, le=90)]
    """North positive."""
    longitude_deg: Annotated[float, Field(ge=-180, le=360)]
    """East positive."""
    height_m: Annotated[float, Field(ge=-500, le=6000)] = 0
    """Above the ellipsoid."""


class Approach(Row):
    """An approach, as an aircraft at its decision point, where the alert limits are narrowest."""

    name: Annotated[Text, Inert]
    """The subject of its findings."""
    course_deg: Annotated[Azimuth, Describes()]
    """Clockwise from true north."""
    glide_deg: Annotated[float, Field(ge=0, le=10), Describes(least=2.5, why="Glide paths are near 3°.")]
    """The glide path's angle."""
    distance_m: Annotated[
        float,
        Field(ge=0, le=1e5),
        Describes(least=500, why="A decision point is 900 m before the threshold."),
    ]
    """From the station's reference point."""
    height_m: Annotated[
        float,
        Field(ge=0, le=5000),
        Describes(most=100, why="Higher up, an aircraft's alert limits are wider."),
    ]
    """Above the station's reference point."""
    speed_m_per_s: Annotated[
        float, Field(ge=0, le=300), Describes(least=50, why="Aircraft land at about 70 m/s.")
    ]
    """Over the ground."""
    val_m: AlertLimit = _CATEGORY_I.val_m or 0
    """The vertical alert limit that the station broadcasts for it. By default, that of Category I."""
    lal_m: AlertLimit = _CATEGORY_I.hal_m
    """The lateral one."""


class Obstacle(Row):
    """A part of the station's horizon, clockwise from one azimuth to another."""

    from_deg: Azimuth
    """Where it starts."""
    to_deg: Azimuth
    """Where it ends. From 350 to 10 crosses north."""
    elevation_deg: Elevation
    """Satellites below this are hidden."""

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.from_deg == self.to_deg:
            raise ValueError("from_deg equals to_deg. For the whole horizon, write 0 and 360")
        return self


class Outage(Row):
    """A time during which a satellite cannot be used. Without times, it is the whole period."""

    satellite: Satellite
    """A satellite of the almanac."""
    start_s: float = 0
    """Seconds into the almanac's week."""
    end_s: float | None = None
    """When the satellite is back."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError(f"the outage of {self.satellite} must end after it starts")
        return self


class BroadcastSigma(Row):
    """A point of the station's own curve. Straight lines join the points, and the ends run on level."""

    elevation_deg: Annotated[Elevation, Describes()]
    """In rising order."""
    sigma_m: Annotated[float, Field(ge=0.02, le=5.08), Describes()]
    """σ_gnd with every receiver in use, within the range that the message holds."""


class Gradient(Row):
    """A point of the threat model. Straight lines join the points, and the ends run on level."""

    elevation_deg: Annotated[Elevation, Describes()]
    """In rising order."""
    mm_per_km: Annotated[
        float, Field(gt=0, le=5000), Describes(least=100, why="Storms have made fronts of over 400 mm/km.")
    ]
    """The steepest gradient of the slant delay."""


def _check_rising(key: str, rows: tuple[Gradient, ...] | tuple[BroadcastSigma, ...]) -> None:
    for low, high in pairwise(row.elevation_deg for row in rows):
        if high <= low:
            raise ValueError(f"the elevations of {key} must rise, and {high:g}° follows {low:g}°")


class Ionosphere(Parameters):
    """The anomalous fronts that the region can have, and what the station does about them."""

    gradient: Annotated[tuple[Gradient, ...], Field(max_length=91)] = ()
    """The steepest front, by elevation."""
    largest_delay_m: Annotated[
        float, Field(gt=0, le=1000), Describes(least=20, why="Storms have made fronts of tens of metres.")
    ] = 1000
    """The most by which the slant delay differs across a front. By default, it limits nothing."""
    fronts: Annotated[
        Literal["moving", "standing"],
        EasedBy("standing", why="A moving front causes a larger error, unless a monitor removes it."),
    ] = "moving"
    """Whether fronts may move."""
    satellites_lost: Annotated[int, Field(ge=0, le=12), LowerLimit]
    """The most satellites with corrections that an aircraft may be without."""
    tolerable_error_m: Annotated[float, Field(gt=0, le=1000), UpperLimit]
    """The largest vertical error with which an aircraft at the decision point is safe."""
    screening: Annotated[Literal["none", "sigma_vig"], Describes()] = "none"
    """With "sigma_vig", the station raises that value until aircraft refuse every unsafe subset."""
    interval_s: Annotated[float, Field(gt=0, le=DAY_S), Describes()] = 60
    """How long each screened value is broadcast. It is rounded up to a whole number of steps."""

    def unused(self) -> Mapping[str, str]:
        return {"interval_s": "Nothing is screened."} if self.screening == "none" else {}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _check_rising("gradient", self.gradient)
        if self.screening != "none" and not self.gradient:
            raise ValueError("screening needs a threat model. Add gradient")
        return self


class GroundErrors(Parameters):
    """The reference receivers' errors, as measured at the site."""

    files: tuple[Evidence, ...] = ()
    """Tables with the columns time, satellite, receiver (from 1), elevation_deg and error_m."""
    kind: Annotated[Literal["b_values", "code_minus_carrier"], Describes()] = "b_values"
    """What error_m is. Code minus carrier is smoothed, and free of the ionosphere and of each arc's mean."""
    correlation: Annotated[
        float | None,
        Field(ge=0, le=0.99),
        Describes(least=0.01, why="Antennas on one site share some of their multipath."),
    ] = None
    """The most correlation between two receivers' errors. Code minus carrier may show more."""
    common_m: Annotated[
        float | None,
        Field(ge=0, le=5),
        Describes(least=0.01, why="The best class of station allows 0.04 m for it."),
    ] = None
    """The sigma of the errors that the measurements cannot see, as all the receivers share them."""
    bin_deg: Annotated[float, Field(ge=1, le=90), UpperLimit] = 10
    """The width of an elevation bin."""
    confidence: Annotated[float, Field(ge=0.5, lt=1), LowerLimit] = 0.99
    """With which a fitted sigma is raised for the size of its sample."""
    least_samples: Annotated[int, Field(ge=10), LowerLimit] = 100
    """The fewest independent samples of each receiver in each bin."""


class ByReceivers(Parameters):
    """A multiplier for each number of reference receivers.

    It is built into aircraft. A lower one gains availability, and a higher one refuses more unsafe subsets.
    """

    two: Multiplier
    """With two."""
    three: Multiplier
    """With three."""
    four: Multiplier
    """With four."""

    def of(self, receivers: int) -> float:
        return (self.two, self.three, self.four)[receivers - 2]


def _place(case: "Gbas") -> list[facts.Area]:
    return [facts.Area.point(case.site.latitude_deg, case.site.longitude_deg)]


class Gbas(Parameters):
    """A ground station, and the approaches that it serves."""

    almanacs: Annotated[
        tuple[Evidence, ...],
        Field(min_length=1, max_length=1),
        FromGnss("almanacs", lambda files: files[:1]),
        ReliesOn(facts.ALMANACS),
    ]
    """One YUMA or SEM file of GPS. Unhealthy satellites are left out."""
    site: Annotated[Site, FromGnss("site"), ReliesOn(facts.SITE, _place), Scope("exact")]
    """Where the station is."""
    approaches: Annotated[tuple[Approach, ...], Field(min_length=1, max_length=APPROACHES), Scope("items")]
    """Every approach that uses the station's broadcast."""
    receivers: Annotated[int, Field(ge=2, le=4), Describes()]
    """M, the number of reference receivers."""
    ground: Annotated[Literal["GAD-A", "GAD-B", "GAD-C"] | None, Describes()] = None
    """The ground accuracy designator whose curve the station broadcasts as σ_gnd. Give it or ground_curve."""
    ground_curve: Annotated[tuple[BroadcastSigma, ...], Field(max_length=91)] = ()
    """The station's own σ_gnd, by elevation."""
    airborne: Annotated[Airborne, Describes()] = "AAD-A"
    """The airborne accuracy designator of the poorest user. Integrity is also judged for the best, AAD-B."""
    sigma_vig_mm_per_km: Annotated[
        float,
        Field(ge=0, le=MOST_SIGMA_VIG),
        Describes(least=1, why="A quiet ionosphere has about 4 mm/km."),
    ]
    """The broadcast sigma of the vertical ionospheric gradient, before screening. It is rounded up to 0.1."""
    refractivity_sigma: Annotated[float, Field(ge=0, le=255), Describes(least=1, why="Weather varies.")]
    """σ_N, the broadcast uncertainty of the troposphere's refractivity."""
    scale_height_m: Annotated[
        float, Field(ge=100, le=25_500), Describes(least=5000, why="The troposphere's is 7 km or more.")
    ]
    """h₀, the troposphere's broadcast scale height."""
    p_value: Annotated[
        float,
        Field(ge=0, le=1.275e-3),
        Describes(least=2e-5, why="Less would take a monitor that finds an orbit error of 400 m."),
        ReliesOn(facts.ORBIT_ERROR, lambda case: case.p_value * _LEAST_RANGE_M, "GBAS"),
    ]
    """P, the broadcast ephemeris decorrelation: metres of range error for each metre from the station."""
    k_md_e: Annotated[Multiplier, Describes(least=3, why="An ephemeris fault is too likely for less.")]
    """The broadcast multiplier of the ephemeris bound."""
    k_fd: Annotated[Multiplier, Describes(least=4, why="Fault-free B-values pass less too often.")]
    """The B-values for which availability allows, in their own sigmas."""
    k_ffmd: Annotated[ByReceivers, Scope("exact")]
    """The multiplier of the fault-free level, H0. The ruleset gives it."""
    k_md: Annotated[ByReceivers, Scope("exact")]
    """The multiplier of the level with one faulty receiver, H1. The ruleset gives it."""
    smoothing_s: Annotated[float, Field(gt=0, le=1000), Scope("exact")]
    """τ, the time constant of carrier smoothing. The ruleset gives it."""
    mask_deg: Annotated[
        float,
        Field(ge=0, le=45),
        LowerLimit,
        FromGnss("receiver.mask_deg"),
        ReliesOn(facts.ELEVATIONS, lambda case: (case.mask_deg, 90), "GBAS"),
    ] = MASK_DEG
    """The lowest elevation at which a satellite is used."""
    channels: Annotated[int | None, Field(ge=4, le=200), FromGnss("receiver.channels"), Describes()] = None
    """The most satellites in a solution. By default, all in view."""
    horizon: Annotated[tuple[Obstacle, ...], Field(max_length=360), Scope("items")] = ()
    """What hides satellites above the mask from the station."""
    outages: Annotated[tuple[Outage, ...], Field(max_length=10_000), Scope("items")] = ()
    """Satellites that are out of service, and when."""
    any_one_out: Annotated[bool, Scope("more")] = False
    """An epoch counts as available only if it stays so without any one satellite."""
    start_s: Annotated[float, Field(ge=0, le=WEEK_S), Scope("exact")] = 0
    """The first epoch, in seconds into the almanac's week."""
    duration_s: Annotated[float, Field(gt=0, le=5 * WEEK_S), Scope("more")] = DAY_S
    """The period. Less than a sidereal day cannot pass."""
    step_s: Annotated[float, Field(ge=0.5, le=600), UpperLimit] = 30
    """The time between epochs."""
    required_availability: Annotated[Probability, LowerLimit]
    """The share of the time for which each approach must have the service."""
    ionosphere: Ionosphere
    """The threat of fronts."""
    ground_errors: GroundErrors = GroundErrors()
    """The evidence for σ_gnd."""

    @property
    def epochs(self) -> int:
        return _steps_in(self.duration_s, self.step_s)

    @property
    def steps_per_interval(self) -> int:
        screened = self.ionosphere.screening != "none"
        return _steps_in(self.ionosphere.interval_s, self.step_s) if screened else 1

    @property
    def nominal_tenths(self) -> int:
        """σ_vig before screening, in the message's steps of 0.1 mm/km."""
        return math.ceil(self.sigma_vig_mm_per_km * 10 - 1e-9)

    @property
    def users(self) -> tuple[Airborne, ...]:
        """The best user accepts the most subsets, and the poorest weighs the satellites differently."""
        return ("AAD-B",) if self.airborne == "AAD-B" else ("AAD-B", "AAD-A")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.ground is None) == (not self.ground_curve):
            raise ValueError("give exactly one of ground and ground_curve")
        _check_rising("ground_curve", self.ground_curve)
        names = [approach.name for approach in self.approaches]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two approaches are called {twice[0]!r}. Give each its own name")
        if self.epochs > EPOCHS:
            raise ValueError(f"duration_s holds {self.epochs:,} steps, and the limit is {EPOCHS:,}")
        if self.steps_per_interval * len(self.approaches) > EPOCHS:
            raise ValueError("ionosphere.interval_s holds too many steps. Shorten it, or raise step_s")
        return self


def _steps_in(span_s: float, step_s: float) -> int:
    return max(math.ceil(span_s / step_s - 1e-9), 1)
