"""What the engineer declares: a region, a day, the satellites, and how the user weighs them."""

import math
from collections.abc import Mapping
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from overbound.core import (
    CellKind,
    Covers,
    Evidence,
    From,
    FromGnss,
    GeoSatellite,
    LowerLimit,
    Parameters,
    Probability,
    ReliesOn,
    Row,
    Satellite,
    UpperLimit,
)
from overbound.core.gnss import DAY_S, WEEK_S, AraimBudget, Grid, OperationName, make_grid
from overbound.core.gnss.mops import MASK_DEG, Givei, Udrei
from overbound.core.products import Alphas, facts, limit_in_force

EPOCHS = 1_000_000
GEOMETRIES = 2_000_000_000
SATELLITES = 200
ALMANACS = 8
OUTAGES = 10_000

Metres = Annotated[float, Field(ge=0, le=1e5)]
PositiveMetres = Annotated[float, Field(gt=0, le=1e5)]
Prior = Annotated[float, Field(ge=0, le=0.1), CellKind("probability")]
Allocation = Annotated[float, Field(ge=1e-20, le=0.1), CellKind("probability")]
Samples = Annotated[float, Field(ge=1, le=1e6)]
TimeToNotify = Annotated[float, Field(ge=1)]

_SBAS_KEYS = ("udrei", "givei", "frequencies", "geos")
_ALPHA_KEYS = ("alpha1", "alpha2", "alpha3_m")
_BOUND_KEYS = ("ura_m", *_ALPHA_KEYS)
_SYSTEM = attrgetter("system")
_SERVICE = attrgetter("service")
_FAULT_KEYS = ("ure_m", "satellite_prior", "constellation_prior")
_NOTIFY_KEYS = ("satellite_mttn_s", "constellation_mttn_s")
_NEEDED_OF_A_CONSTELLATION = {"sbas": (), "bias": _BOUND_KEYS, "araim": _BOUND_KEYS + _FAULT_KEYS}


class Constellation(Row):
    """The satellites of one almanac."""

    system: Literal["G", "E", "R", "C", "J", "I"] = "G"
    """The RINEX letter. With the last two digits of an almanac's ID it names a satellite, such as E05."""
    ura_m: PositiveMetres | None = None
    """The broadcast URA, for the bias and ARAIM models."""
    alpha1: Annotated[float | None, Field(gt=0, le=100), ReliesOn(facts.ALPHA1, about=_SYSTEM)] = None
    """The range error's sigma is α₁ URA."""
    alpha2: Annotated[float | None, Field(ge=0, le=100), ReliesOn(facts.ALPHA2, about=_SYSTEM)] = None
    """The range error's bias is at most α₂ URA + α₃."""
    alpha3_m: Annotated[Metres | None, ReliesOn(facts.ALPHA3, about=_SYSTEM)] = None
    """The part of the bias that does not grow with URA."""
    alphas: From[Alphas] | None = None
    """In place of those three: the alphas that monitoring has shown, as { from = "sis.alphas" }."""
    ure_m: PositiveMetres | None = None
    """The sigma of the range error for accuracy and false alerts, for ARAIM."""
    satellite_prior: Prior | None = None
    """The probability that a given satellite is faulty at an instant, for ARAIM."""
    constellation_prior: Prior | None = None
    """The probability that the whole constellation is faulty at an instant, for ARAIM."""
    satellite_mttn_s: TimeToNotify = 3600
    """The mean time to notify users of a satellite's fault. It matters if `araim.exposure_s` is above 0."""
    constellation_mttn_s: TimeToNotify = 3600
    """The same for a fault of the constellation."""

    @model_validator(mode="after")
    def _has_one_set_of_alphas(self) -> Self:
        if self.alphas and (typed := [key for key in _ALPHA_KEYS if getattr(self, key) is not None]):
            raise ValueError(f"alphas gives {', '.join(typed)} too. Remove one or the other")
        return self


class Geo(Row):
    """A geostationary satellite that users range on. It shares the clock of the first almanac."""

    satellite: GeoSatellite
    """Its PRN, such as 131 or S31."""
    longitude_deg: Annotated[float, Field(ge=-180, le=360)]
    """East of Greenwich."""
    udrei: Udrei
    """Its own UDRE index."""


class Outage(Row):
    """A time during which a satellite cannot be used. Without times, it is the whole period."""

    satellite: Satellite
    """A satellite of an almanac, or a GEO."""
    start_s: float | None = None
    """Seconds into the first almanac's week."""
    end_s: float | None = None
    """When the satellite is back."""

    @property
    def span_s(self) -> tuple[float, float]:
        return (
            -math.inf if self.start_s is None else self.start_s,
            math.inf if self.end_s is None else self.end_s,
        )

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.span_s[1] <= self.span_s[0]:
            raise ValueError(f"the outage of {self.satellite} must end after it starts")
        return self


class Araim(Parameters):
    """ARAIM's allocations, which set the K of equations 2 and 3. Each is for one operation."""

    vertical_risk: Allocation
    """The probability of hazardously misleading information in the vertical."""
    horizontal_risk: Allocation
    """The same in the horizontal."""
    vertical_false_alert: Allocation
    """The probability that a vertical test alerts with no fault present."""
    horizontal_false_alert: Allocation
    """The same in the horizontal."""
    unmonitored_threshold: Probability = 8e-8
    """A constellation gets a test only while the faults without one are likelier than this."""
    exposure_s: Annotated[float, Field(ge=0, le=DAY_S)] = 0
    """The length of the operation. At 0, only faults that are present at its start count."""
    integrity_samples: Samples = 1
    """The effective number of independent samples that share the risk."""
    false_alert_samples: Samples = 1
    """The effective number of independent samples that share the false alerts."""
    emt_limit_m: Annotated[PositiveMetres | None, UpperLimit] = None
    """The service also needs an effective monitor threshold of at most this."""
    accuracy_sigma_limit_m: Annotated[PositiveMetres | None, UpperLimit] = None
    """The service also needs a fault-free vertical sigma of at most this."""

    @property
    def budget(self) -> AraimBudget:
        return AraimBudget(**{key: value for key, value in self if key in AraimBudget.__dataclass_fields__})


def _geos_of(described: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {
            "satellite": geo["satellite"],
            "longitude_deg": geo["longitude_deg"],
            "udrei": max(geo["udrei_range"]) if geo["usual_udrei"] is None else geo["usual_udrei"],
        }
        for geo in described.values()
        if geo["ranging"]
    ]


def _alone(index: int | None) -> tuple[int, int] | None:
    return None if index is None else (index, index)


def _region(case: "Availability") -> list[facts.Area]:
    return [facts.Area(case.latitude_range_deg, case.longitude_range_deg)]


class Availability(Parameters):
    """A service over a region and a day."""

    almanacs: Annotated[
        tuple[Evidence, ...], Field(max_length=ALMANACS), FromGnss("almanacs"), ReliesOn(facts.ALMANACS)
    ] = ()
    """YUMA or SEM files, one for each constellation. Unhealthy satellites are left out."""
    constellations: tuple[Constellation, ...] = ()
    """One row for each almanac, in the same order. The bias and ARAIM models need them."""
    model: Literal["sbas", "bias", "araim"] = "sbas"
    """The protection levels: those of the SBAS MOPS, those with bias terms, or ARAIM's."""
    latitude_range_deg: Annotated[tuple[float, float], ReliesOn(facts.REGION, _region, _SERVICE)]
    """The region's south and north edges."""
    longitude_range_deg: tuple[float, float]
    """Its west and east edges. From 170 to −170 crosses the 180° meridian."""
    step_deg: Annotated[float, Field(gt=0), UpperLimit] = 2
    """The grid's spacing."""
    start_s: Annotated[float, Field(ge=0, le=WEEK_S)] = 0
    """The first epoch, in seconds into the first almanac's week."""
    duration_s: Annotated[float, Field(gt=0, le=5 * WEEK_S)] = DAY_S
    """The period. Less than a sidereal day cannot pass."""
    step_s: Annotated[float, Field(gt=0), UpperLimit] = 300
    """The time between epochs. One too long to show the required availability is divided by up to 10."""
    mask_deg: Annotated[
        float,
        Field(ge=0, lt=90),
        LowerLimit,
        FromGnss("receiver.mask_deg"),
        ReliesOn(facts.ELEVATIONS, lambda case: (case.mask_deg, 90), _SERVICE),
    ] = MASK_DEG
    """The lowest elevation at which a satellite is used."""
    channels: Annotated[int | None, Field(ge=4, le=SATELLITES), FromGnss("receiver.channels")] = None
    """The most satellites in a solution, GEOs apart. The highest are kept. By default, all in view."""
    air_noise_m: Annotated[
        float, Field(ge=0, le=100), FromGnss("receiver.noise_m"), ReliesOn(facts.NOISE, about=_SERVICE)
    ] = 0.36
    """The receiver's noise on one frequency. The MOPS multipath is added to it."""
    udrei: Annotated[
        Udrei | None,
        FromGnss("usual_udrei"),
        FromGnss("udrei_range", max),
        ReliesOn(facts.UDREI, lambda case: _alone(case.udrei)),
    ] = None
    """The UDRE index of every satellite of the almanacs, for SBAS."""
    givei: Annotated[
        Givei | None,
        FromGnss("usual_givei"),
        FromGnss("givei_range", max),
        ReliesOn(facts.GIVEI, lambda case: _alone(case.givei)),
    ] = None
    """The GIVE index at every pierce point, for single-frequency SBAS."""
    frequencies: Annotated[Literal["single", "dual"], ReliesOn(facts.FREQUENCIES)] = "single"
    """The SBAS user's. The bias and ARAIM models are always dual-frequency."""
    geos: Annotated[tuple[Geo, ...], Field(max_length=39), FromGnss("geos", _geos_of)] = ()
    """Ranging GEOs, for SBAS."""
    araim: Araim | None = None
    """The allocations, for ARAIM."""
    outages: Annotated[tuple[Outage, ...], Field(max_length=OUTAGES)] = ()
    """Satellites that are out of service, and when."""
    any_one_out: bool = False
    """Also take each satellite out in turn for the whole period, and judge the worst."""
    operation: Annotated[OperationName | None, FromGnss("operation"), Covers(facts.OPERATION)] = None
    """A named operation, which gives the alert limits that are not declared."""
    val_m: Annotated[PositiveMetres | None, UpperLimit] = None
    """The vertical alert limit."""
    hal_m: Annotated[PositiveMetres | None, UpperLimit] = None
    """The horizontal alert limit."""
    required_availability: Annotated[Probability, LowerLimit]
    """The share of the time for which every place must have the service."""

    @property
    def service(self) -> str:
        """An analysis of an SBAS's integrity says nothing of users who do without one."""
        return "SBAS" if self.model == "sbas" else "core constellations"

    @property
    def grid(self) -> Grid:
        return make_grid(self.latitude_range_deg, self.longitude_range_deg, self.step_deg)

    @property
    def epochs(self) -> int:
        """The period includes its start and not its end."""
        return max(1, math.ceil(self.duration_s / self.step_s - 1e-9))

    def alert_limit_m(self, key: Literal["val_m", "hal_m"]) -> float | None:
        """The declared limit, or else the operation's."""
        return limit_in_force(self, key)

    def missing(self) -> list[str]:
        """The keys that the model needs and the case lacks."""
        needed = ["almanacs"] if self.operation else ["almanacs", "val_m", "hal_m"]
        needed += {
            "sbas": ["udrei", "givei"] if self.frequencies == "single" else ["udrei"],
            "bias": ["constellations"],
            "araim": ["constellations", "araim"],
        }[self.model]
        return [key for key in needed if getattr(self, key) in (None, ())] + [
            f"constellations[{index}].{key}"
            for index, row in enumerate(self.constellations)
            for key in _NEEDED_OF_A_CONSTELLATION[self.model]
            if getattr(row, key) is None and not (row.alphas and key in _ALPHA_KEYS)
        ]

    def unused(self) -> Mapping[str, str]:
        keys = {"sbas": ["araim"], "bias": [*_SBAS_KEYS, "araim"], "araim": [*_SBAS_KEYS]}[self.model]
        of_rows = {"sbas": (*_BOUND_KEYS, "alphas"), "bias": ()}.get(self.model)
        if of_rows is not None:
            rows = range(len(self.constellations))
            keys += [
                f"constellations[{i}].{key}" for i in rows for key in of_rows + _FAULT_KEYS + _NOTIFY_KEYS
            ]
        void = dict.fromkeys(keys, f"The {self.model} model does not use it.")
        if self.frequencies == "dual":
            void.setdefault("givei", "A dual-frequency user needs no ionospheric grid.")
        return void

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        if (epochs := self.duration_s / self.step_s) > EPOCHS:
            raise ValueError(
                f"a step_s of {self.step_s:g} gives {epochs:.3g} epochs, and the limit is {EPOCHS:,}"
            )
        if (geometries := self.grid.size * self.epochs) > GEOMETRIES:
            raise ValueError(
                f"the places and epochs make {geometries:,} geometries, and the limit is {GEOMETRIES:,}. "
                "Take a larger step_deg or step_s"
            )
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.almanacs and self.constellations and len(self.constellations) != len(self.almanacs):
            raise ValueError(
                f"constellations needs one row for each almanac, found {len(self.constellations)} "
                f"for {len(self.almanacs)}"
            )
        for key, names in (
            ("constellations", [str(row.system) for row in self.constellations]),
            ("geos", [geo.satellite for geo in self.geos]),
        ):
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"{key} has two rows for {twice[0]}. Each needs a name of its own")
        first_s, last_s = self.start_s, self.start_s + self.duration_s
        for outage in self.outages:
            if outage.span_s[1] <= first_s or outage.span_s[0] >= last_s:
                raise ValueError(
                    f"the outage of {outage.satellite} lies outside the period, {first_s:g} s to "
                    f"{last_s:g} s. Its times count from the start of the almanac's week"
                )
        return self
