"""What the engineer declares: the recorded messages, the service that is claimed, and the truth."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from overbound.core import (
    Covers,
    Describes,
    EasedBy,
    Evidence,
    FromGnss,
    GeoSatellite,
    Inert,
    LowerLimit,
    Parameters,
    Positive,
    Probability,
    ReliesOn,
    Row,
    Scope,
    Text,
    UpperLimit,
)
from overbound.core.formats.sbas import Tags
from overbound.core.gnss import Grid, OperationName, make_grid
from overbound.core.gnss.mops import K_VERTICAL, MASK_DEG
from overbound.core.products import Period, facts, of_some_operation
from overbound.core.range_errors import PrecisePoint

PLACES = 1000
POLYGON_CORNERS = 1000
REGION_POINTS = 100_000
REGION = "region"
"""The subject of a finding on the region's worst user."""

LOG_KEYS = ("messages", "geo", "time_tags", "test_mode")
REPLAY_KEYS = (*LOG_KEYS, "navigation", "period", "mask_deg", "required_hours")
SERVICE_KEYS = (*REPLAY_KEYS, "air_noise_m", "operation", "val_m", "hal_m")
TRUTH_KEYS = (
    "precise",
    "clocks",
    "antennas",
    "precise_point",
    "code_biases",
    "bound_sigmas",
    "share_without_truth",
    "longest_interval_s",
)

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Height = Annotated[float, Field(ge=-500, le=20_000)]
Limit = Annotated[float, Field(gt=0, le=1e5)]


class Point(Row):
    """A point on WGS-84."""

    latitude_deg: Annotated[Latitude, Scope("exact")]
    """North positive."""
    longitude_deg: Annotated[Longitude, Scope("exact")]
    """East positive."""
    height_m: Annotated[Height, Scope("exact")] = 0
    """Above the ellipsoid."""


class Place(Point):
    """Where a user is."""

    name: Annotated[Text, Inert]
    """It names the findings."""


class Region(Parameters):
    """A grid of users on the ellipsoid, between two ranges or within a polygon."""

    latitude_range_deg: Annotated[tuple[Latitude, Latitude] | None, Scope("span")] = None
    """South to north."""
    longitude_range_deg: Annotated[tuple[Longitude, Longitude] | None, Scope("span")] = None
    """West to east. [170, -150] crosses 180°."""
    polygon: Annotated[
        tuple[tuple[Latitude, Longitude], ...], Field(max_length=POLYGON_CORNERS), Scope("exact")
    ] = ()
    """In place of the ranges: corners as [latitude, longitude]. Across 180°, count longitudes up to 360."""
    step_deg: Annotated[Positive, UpperLimit] = 2
    """Between grid points."""
    step_s: Annotated[int, Field(ge=1, le=3600), UpperLimit] = 30
    """Between the epochs at which coverage is computed."""
    required_coverage: Annotated[Probability, LowerLimit] = 1
    """The least share of the region's area that has the required availability."""

    @property
    def grid(self) -> Grid:
        if self.latitude_range_deg and self.longitude_range_deg:
            return make_grid(self.latitude_range_deg, self.longitude_range_deg, self.step_deg)
        latitudes, longitudes = zip(*self.polygon, strict=True)
        return make_grid((min(latitudes), max(latitudes)), (min(longitudes), max(longitudes)), self.step_deg)

    @model_validator(mode="after")
    def _is_one_region(self) -> Self:
        ranges = [self.latitude_range_deg, self.longitude_range_deg]
        if (len(self.polygon) < 3 or any(ranges)) if self.polygon else not all(ranges):
            raise ValueError(
                "give latitude_range_deg and longitude_range_deg, or a polygon of 3 corners or more"
            )
        if (size := self.grid.size) > REGION_POINTS:
            raise ValueError(
                f"the grid has {size:,} points, and the limit is {REGION_POINTS:,}. Take a larger step"
            )
        return self


class Sbas(Parameters):
    """The case's [sbas] table."""

    messages: Annotated[tuple[Evidence, ...], Field(min_length=1)]
    """Logs of the broadcast: EMS, RINEX-B or RTKLIB's .sbs, in any order."""
    geo: Annotated[GeoSatellite, Scope("exact")]
    """The GEO whose messages are judged, such as 137."""
    time_tags: Annotated[Tags | None, Describes()] = None
    """Which end of a frame the times of an .sbs file mark. By default, what its preambles show."""
    test_mode: Annotated[
        bool, EasedBy(True, why="A type 0 is replayed as a type 2, where a safety user would drop the GEO.")
    ] = False
    """Replay a system under test: a type 0 is read as a type 2, or passed over if it is empty."""

    navigation: tuple[Evidence, ...] = ()
    """RINEX navigation files of GPS."""
    period: Annotated[Period | None, Scope("exact")] = None
    """In GPS time. By default, the whole log, less a cold start's first 5 minutes for the service."""
    places: Annotated[tuple[Place, ...], Field(max_length=PLACES), Scope("items")] = ()
    """Each is replayed at every second."""
    region: Region | None = None
    """The service area."""
    mask_deg: Annotated[
        float,
        Field(ge=2, le=45),
        FromGnss("receiver.mask_deg"),
        ReliesOn(facts.ELEVATIONS, lambda case: (case.mask_deg, 90)),
        Describes(least=MASK_DEG, most=MASK_DEG, why="A receiver in precision approach has a mask of 5°."),
    ] = MASK_DEG
    """The lowest elevation at which a satellite is used."""
    air_noise_m: Annotated[
        float,
        Field(ge=0, le=100),
        FromGnss("receiver.noise_m"),
        ReliesOn(facts.NOISE),
        Describes(least=0.11, why="The best class of airborne receiver has 0.11 m or more."),
    ] = 0.36
    """The receiver's noise, without multipath."""
    required_hours: Annotated[Positive, LowerLimit] = 24
    """A shorter period can fail, and cannot pass."""

    operation: Annotated[
        OperationName | None, Scope("operation"), FromGnss("operation"), Covers(facts.OPERATION)
    ] = None
    """Supplies the alert and continuity limits that the case does not declare."""
    val_m: Annotated[Limit | None, UpperLimit, of_some_operation("val_m")] = None
    """The vertical alert limit."""
    hal_m: Annotated[Limit | None, UpperLimit, of_some_operation("hal_m")] = None
    """The horizontal alert limit."""
    required_availability: Annotated[Probability, LowerLimit] = 0.99
    """The least share of the period with both protection levels within the alert limits."""
    continuity_risk: Annotated[
        Probability | None, Field(gt=0), UpperLimit, of_some_operation("continuity_risk")
    ] = None
    """The limit on the probability of losing the service within continuity_window_s."""
    continuity_window_s: Annotated[
        float | None, Field(ge=1, le=86_400), LowerLimit, of_some_operation("continuity_window_s")
    ] = None
    """By default the operation's, or else 15 s."""
    continuity_confidence: Annotated[Probability, Field(lt=1), LowerLimit] = 0.95
    """How surely the log must show that the true risk is within the limit."""

    precise: tuple[Evidence, ...] = ()
    """SP3 files of precise orbits and clocks."""
    clocks: tuple[Evidence, ...] = ()
    """RINEX clock files, in place of the SP3 files' clocks."""
    antennas: Evidence | None = None
    """An ANTEX file. It moves centre-of-mass orbits to the phase centre."""
    precise_point: Annotated[PrecisePoint, Describes()] = "centre_of_mass"
    """The point on the satellite that the SP3 files give."""
    code_biases: tuple[Evidence, ...] = ()
    """Bias-SINEX or Bernese P1-C1 files that go with the precise clocks. They give the L1 C/A clock."""
    ionosphere_maps: tuple[Evidence, ...] = ()
    """IONEX files."""
    bound_sigmas: Annotated[Positive, UpperLimit] = K_VERTICAL
    """K: the largest error that is allowed, in broadcast sigmas."""
    map_error_m: Annotated[float, Field(ge=0), UpperLimit] = 1.3
    """The error of a map's vertical delay that is not held against the system. The default is assumed."""
    share_without_truth: Annotated[Probability, UpperLimit] = 0
    """The share of the ranges, or of the delays, that may lack a truth. Using it is a deviation."""
    longest_interval_s: Annotated[Positive, UpperLimit] = 900
    """The longest time between precise clocks at which they can show a pass."""

    observations: tuple[Evidence, ...] = ()
    """One static receiver's RINEX observation files, for the product sbas.ranges."""
    surveyed: Point | None = None
    """Where that receiver's antenna is."""
    least_smoothing_s: Annotated[float, Field(ge=0, le=86_400), UpperLimit] = 360
    """For how long a satellite's code is smoothed before it is used."""

    @property
    def prn(self) -> int:
        return 100 + int(self.geo[1:])

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        names = [place.name for place in self.places]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two places are called {twice[0]!r}. Rename one")
        if self.region and REGION in names:
            raise ValueError(f"{REGION!r} is the subject of the region's findings. Rename that place")
        if self.precise and self.antennas is None and self.precise_point == "centre_of_mass":
            raise ValueError(
                "precise orbits give the centre of mass, a metre or two from the antenna. Add antennas, "
                'an ANTEX file, or set precise_point = "phase_centre" if the files already refer to it'
            )
        return self

    def unused(self) -> Mapping[str, str]:
        if self.navigation:
            return {}
        return dict.fromkeys(("mask_deg", "air_noise_m"), "Without ephemerides no receiver is replayed.")
