"""What the engineer declares: a region, a day, the satellites, and how the user weighs them."""

import math
from collections.abc import Mapping
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from overbound.core import (
    MOST_INTEGRITY_RISK,
    CellKind,
    Covers,
    Describes,
    Evidence,
    From,
    FromGnss,
    GeoSatellite,
    Inert,
    LowerLimit,
    Parameters,
    Probability,
    ReliesOn,
    Row,
    Satellite,
    Scope,
    UpperLimit,
)
from overbound.core.gnss import DAY_S, WEEK_S, AraimBudget, Grid, OperationName, make_grid
from overbound.core.gnss.araim.exclusion import FaultHandling
from overbound.core.gnss.mops import MASK_DEG, Givei, Udrei
from overbound.core.products import Alphas, facts, limit_in_force, of_some_operation
from overbound.core.products.broadcast import RecordedBroadcast
from overbound.core.products.support_data import SupportData

EPOCHS = 1_000_000
GEOMETRIES = 2_000_000_000
SATELLITES = 200
ALMANACS = 8
OUTAGES = 10_000
SATELLITES_COMBINED = 48
FINEST_STEP_S = 1.0
"""Receivers give a protection level each second, so no finer step shows more."""

Metres = Annotated[float, Field(ge=0, le=1e5)]
PositiveMetres = Annotated[float, Field(gt=0, le=1e5)]
Prior = Annotated[float, Field(ge=0, le=0.1), CellKind("probability")]
Allocation = Annotated[float, Field(ge=1e-20, le=0.1), CellKind("probability")]
IntegrityRisk = Annotated[
    Allocation,
    UpperLimit,
    Describes(most=MOST_INTEGRITY_RISK, why="No operation allows more integrity risk."),
]
FalseAlert = Annotated[
    Allocation, UpperLimit, Describes(most=1e-4, why="No operation allows a likelier loss of continuity.")
]
Samples = Annotated[float, Field(ge=1, le=1e6), LowerLimit]
TimeToNotify = Annotated[
    float,
    Field(ge=1),
    Describes(most=DAY_S, why="Providers notify faults within hours, and longer hides their rate."),
]

_RANGE_SIGMA = Describes(least=0.1, why="No constellation's broadcast orbits and clocks are better.")
_LEAST_UDREI = Describes(least=3, why="A UDRE under 1.75 m is taken as beyond any SBAS.")

_SBAS_KEYS = ("udrei", "givei", "frequencies", "geos")
_BROADCAST_GIVES = ("almanacs", "constellations", "udrei", "givei", "start_s", "duration_s")
_ARAIM_KEYS = ("araim", "integrity_risk", "continuity_risk")
_ALPHA_KEYS = ("alpha1", "alpha2", "alpha3_m")
_BOUND_KEYS = ("ura_m", *_ALPHA_KEYS)
_SYSTEM = attrgetter("system")
_SERVICE = attrgetter("service")
_FAULT_KEYS = ("ure_m", "satellite_prior", "constellation_prior")
_NOTIFY_KEYS = ("satellite_mttn_s", "constellation_mttn_s")
_SUPPORT_KEYS = (*_BOUND_KEYS, "alphas", *_FAULT_KEYS, *_NOTIFY_KEYS)
_NEEDED_OF_A_CONSTELLATION = {"sbas": (), "bias": _BOUND_KEYS, "araim": _BOUND_KEYS + _FAULT_KEYS}


class Constellation(Row):
    """The satellites of one almanac."""

    system: Annotated[Literal["G", "E", "R", "C", "J", "I"], Inert] = "G"
    """The RINEX letter. With the last two digits of an almanac's ID it names a satellite, such as E05."""
    ura_m: Annotated[PositiveMetres | None, _RANGE_SIGMA] = None
    """The broadcast URA, for the bias and ARAIM models."""
    alpha1: Annotated[
        float | None,
        Field(gt=0, le=100),
        ReliesOn(facts.ALPHA1, about=_SYSTEM),
        Describes(least=0.1, why="No provider broadcasts a URA of ten times its sigma."),
    ] = None
    """The range error's sigma is α₁ URA."""
    alpha2: Annotated[
        float | None, Field(ge=0, le=100), ReliesOn(facts.ALPHA2, about=_SYSTEM), Describes()
    ] = None
    """The range error's bias is at most α₂ URA + α₃."""
    alpha3_m: Annotated[Metres | None, ReliesOn(facts.ALPHA3, about=_SYSTEM), Describes()] = None
    """The part of the bias that does not grow with URA."""
    alphas: From[Alphas] | None = None
    """In place of those three: the alphas that monitoring has shown, as { from = "sis.alphas" }."""
    ure_m: Annotated[PositiveMetres | None, _RANGE_SIGMA] = None
    """The sigma of the range error for accuracy and false alerts, for ARAIM."""
    satellite_prior: Annotated[
        Prior | None, Describes(least=1e-6, why="The best commitment, that of GPS, is 1e-5.")
    ] = None
    """The probability that a given satellite is faulty at an instant, for ARAIM."""
    constellation_prior: Annotated[
        Prior | None, Describes(least=1e-8, why="The best commitment, that of GPS, is 1e-8.")
    ] = None
    """The probability that the whole constellation is faulty at an instant, for ARAIM."""
    satellite_mttn_s: TimeToNotify = 3600
    """The mean time to notify users of a satellite's fault. It matters if `araim.exposure_s` is above 0."""
    constellation_mttn_s: TimeToNotify = 3600
    """The same for a fault of the constellation."""
    support_data: From[SupportData] | None = None
    """In place of all those numbers: what a record supports, as { from = "commitments.support_data" }."""

    @model_validator(mode="after")
    def _has_each_number_once(self) -> Self:
        # A record writes out every default, so a default does not count as given.
        given = [key for key in _SUPPORT_KEYS if getattr(self, key) != type(self).model_fields[key].default]
        if self.support_data and given:
            raise ValueError(f"support_data gives {', '.join(given)} too. Remove one or the other")
        if self.alphas and (typed := [key for key in _ALPHA_KEYS if getattr(self, key) is not None]):
            raise ValueError(f"alphas gives {', '.join(typed)} too. Remove one or the other")
        return self


class Geo(Row):
    """A geostationary satellite that users range on. It shares the clock of the first almanac."""

    satellite: Annotated[GeoSatellite, Inert]
    """Its PRN, such as 131 or S31."""
    longitude_deg: Annotated[float, Field(ge=-180, le=360), Describes()]
    """East of Greenwich."""
    udrei: Annotated[Udrei, _LEAST_UDREI]
    """Its own UDRE index."""


class Outage(Row):
    """A time during which a satellite cannot be used. Without times, it is the whole period."""

    satellite: Satellite
    """A satellite of an almanac, or a GEO."""
    start_s: float | None = None
    """Seconds into the first almanac's week, or into a broadcast's period."""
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

    vertical_risk: IntegrityRisk
    """The probability of hazardously misleading information in the vertical."""
    horizontal_risk: IntegrityRisk
    """The same in the horizontal."""
    vertical_false_alert: FalseAlert
    """The probability that a vertical test alerts with no fault present."""
    horizontal_false_alert: FalseAlert
    """The same in the horizontal."""
    unmonitored_threshold: Annotated[Probability, Describes()] = 8e-8
    """Rarer modes get a test only while the faults without one are likelier than this."""
    exposure_s: Annotated[float, Field(ge=0, le=DAY_S), Scope("more")] = 0
    """The length of the operation. At 0, only faults that are present at its start count."""
    integrity_samples: Samples = 1
    """The effective number of independent samples that share the risk."""
    false_alert_samples: Samples = 1
    """The effective number of independent samples that share the false alerts."""
    multiple_faults: Annotated[bool, Scope("exact")] = False
    """Give tests to two or three faults at once, as the reference algorithm chooses them."""
    exclusion: Annotated[bool, Scope("more")] = False
    """The service must outlast the exclusion of any one satellite. It implies `multiple_faults`."""
    fold_ratio: Annotated[float, Field(ge=0, lt=1), Describes()] = 0.01
    """With either: a mode within a constellation, and this much rarer than its fault, shares its test."""
    cap_mode_risk: Annotated[bool, Describes()] = False
    """With either: a mode's risk over all the samples is at most the probability that it occurs at all."""
    emt_limit_m: Annotated[PositiveMetres | None, UpperLimit] = None
    """The service also needs an effective monitor threshold of at most this."""
    accuracy_sigma_limit_m: Annotated[PositiveMetres | None, UpperLimit] = None
    """The service also needs a fault-free vertical sigma of at most this."""

    @property
    def handling(self) -> FaultHandling | None:
        """None for detection with a test for each satellite and constellation."""
        if not (self.multiple_faults or self.exclusion):
            return None
        return FaultHandling(
            exclusion=self.exclusion, fold_ratio=self.fold_ratio, cap_mode_risk=self.cap_mode_risk
        )

    def unused(self) -> Mapping[str, str]:
        keys = () if self.handling else ("fold_ratio", "cap_mode_risk")
        return dict.fromkeys(keys, "It needs multiple_faults or exclusion.")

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
    broadcast: From[RecordedBroadcast] | None = None
    """In place of almanacs, udrei, givei and the period: an SBAS's messages, { from = "sbas.broadcast" }."""
    constellations: tuple[Constellation, ...] = ()
    """One row for each almanac, in the same order. The bias and ARAIM models need them."""
    model: Annotated[Literal["sbas", "bias", "araim"], Scope("exact")] = "sbas"
    """The protection levels: those of the SBAS MOPS, those with bias terms, or ARAIM's."""
    latitude_range_deg: Annotated[
        tuple[float, float], ReliesOn(facts.REGION, _region, _SERVICE), Scope("span")
    ]
    """The region's south and north edges."""
    longitude_range_deg: Annotated[tuple[float, float], Scope("span")]
    """Its west and east edges. From 170 to −170 crosses the 180° meridian."""
    step_deg: Annotated[float, Field(gt=0), UpperLimit] = 2
    """The grid's spacing."""
    start_s: Annotated[float, Field(ge=0, le=WEEK_S), Scope("exact")] = 0
    """The first epoch, in seconds into the first almanac's week."""
    duration_s: Annotated[float, Field(gt=0, le=5 * WEEK_S), Scope("more")] = DAY_S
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
    channels: Annotated[
        int | None, Field(ge=4, le=SATELLITES), FromGnss("receiver.channels"), Describes()
    ] = None
    """The most satellites in a solution, GEOs apart. The highest are kept. By default, all in view."""
    air_noise_m: Annotated[
        float,
        Field(ge=0, le=100),
        FromGnss("receiver.noise_m"),
        ReliesOn(facts.NOISE, about=_SERVICE),
        Describes(least=0.1, why="The best class of airborne receiver has 0.11 m or more."),
    ] = 0.36
    """The receiver's noise on one frequency. The MOPS multipath is added to it."""
    udrei: Annotated[
        Udrei | None,
        FromGnss("usual_udrei"),
        FromGnss("udrei_range", max),
        ReliesOn(facts.UDREI, lambda case: _alone(case.udrei)),
        _LEAST_UDREI,
    ] = None
    """The UDRE index of every satellite of the almanacs, for SBAS."""
    givei: Annotated[
        Givei | None,
        FromGnss("usual_givei"),
        FromGnss("givei_range", max),
        ReliesOn(facts.GIVEI, lambda case: _alone(case.givei)),
        Describes(least=2, why="A GIVE under 0.9 m is taken as beyond any SBAS."),
    ] = None
    """The GIVE index at every pierce point, for single-frequency SBAS."""
    frequencies: Annotated[Literal["single", "dual"], ReliesOn(facts.FREQUENCIES), Scope("exact")] = "single"
    """The SBAS user's. The bias and ARAIM models are always dual-frequency."""
    geos: Annotated[tuple[Geo, ...], Field(max_length=39), FromGnss("geos", _geos_of)] = ()
    """Ranging GEOs, for SBAS."""
    araim: Araim | None = None
    """The allocations, for ARAIM."""
    outages: Annotated[tuple[Outage, ...], Field(max_length=OUTAGES), Scope("items")] = ()
    """Satellites that are out of service, and when."""
    any_one_out: Annotated[bool, Scope("more")] = False
    """Also take each satellite out in turn for the whole period, and judge the worst."""
    operation: Annotated[
        OperationName | None, FromGnss("operation"), Covers(facts.OPERATION), Scope("operation")
    ] = None
    """A named operation, which gives the alert limits that are not declared."""
    val_m: Annotated[PositiveMetres | None, UpperLimit, of_some_operation("val_m")] = None
    """The vertical alert limit."""
    hal_m: Annotated[PositiveMetres | None, UpperLimit, of_some_operation("hal_m")] = None
    """The horizontal alert limit."""
    integrity_risk: Annotated[Allocation | None, UpperLimit] = None
    """The operation's integrity risk. ARAIM's vertical and horizontal risks together must lie within it."""
    continuity_risk: Annotated[Allocation | None, UpperLimit, of_some_operation("continuity_risk")] = None
    """The operation's continuity risk. ARAIM's two false alerts together must lie within it."""
    required_availability: Annotated[Probability, LowerLimit]
    """The share of the time for which every place must have the service."""

    @property
    def service(self) -> str:
        """An analysis of an SBAS's integrity says nothing of users who do without one."""
        return "SBAS" if self.model == "sbas" else "core constellations"

    @property
    def combines_faults(self) -> bool:
        return bool(self.model == "araim" and self.araim and self.araim.handling)

    @property
    def grid(self) -> Grid:
        return make_grid(self.latitude_range_deg, self.longitude_range_deg, self.step_deg)

    @property
    def epochs(self) -> int:
        """The period includes its start and not its end."""
        return max(1, math.ceil(self.duration_s / self.step_s - 1e-9))

    def resolves(self, availability: float) -> bool:
        """Whether the epochs are close enough to tell this availability from a lower one."""
        return (self.epochs - 1) / self.epochs >= availability or self.step_s <= FINEST_STEP_S

    def alert_limit_m(self, key: Literal["val_m", "hal_m"]) -> float | None:
        """The declared limit, or else the operation's."""
        return limit_in_force(self, key)

    @property
    def limits_m(self) -> tuple[float, float]:
        """The vertical and the horizontal alert limit, infinite where there is none."""
        return self.alert_limit_m("val_m") or math.inf, self.alert_limit_m("hal_m") or math.inf

    def missing(self) -> list[str]:
        """The keys that the model needs and the case lacks."""
        if self.broadcast:
            return [key for key in ("val_m", "hal_m") if limit_in_force(self, key) is None]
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
            if getattr(row, key) is None and not (row.support_data or (row.alphas and key in _ALPHA_KEYS))
        ]

    def unused(self) -> Mapping[str, str]:
        keys = {"sbas": [*_ARAIM_KEYS], "bias": [*_SBAS_KEYS, *_ARAIM_KEYS], "araim": [*_SBAS_KEYS]}[
            self.model
        ]
        of_rows = {"sbas": (*_BOUND_KEYS, "alphas", "support_data"), "bias": ()}.get(self.model)
        if of_rows is not None:
            rows = range(len(self.constellations))
            keys += [
                f"constellations[{i}].{key}" for i in rows for key in of_rows + _FAULT_KEYS + _NOTIFY_KEYS
            ]
        void = dict.fromkeys(keys, f"The {self.model} model does not use it.")
        for i, row in enumerate(self.constellations):
            for key in _SUPPORT_KEYS if row.support_data else ():
                void.setdefault(f"constellations[{i}].{key}", "The row's support_data gives it.")
        if self.broadcast:
            void |= dict.fromkeys(_BROADCAST_GIVES, "The broadcast gives it.")
        if self.frequencies == "dual":
            void.setdefault("givei", "A dual-frequency user needs no ionospheric grid.")
        return void

    def over_the_limits(self) -> str | None:
        if (epochs := self.duration_s / self.step_s) > EPOCHS:
            return f"a step_s of {self.step_s:g} gives {epochs:.3g} epochs, and the limit is {EPOCHS:,}"
        if (geometries := self.grid.size * self.epochs) > GEOMETRIES:
            return (
                f"the places and epochs make {geometries:,} geometries, and the limit is {GEOMETRIES:,}. "
                "Take a larger step_deg or step_s"
            )
        return None

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        if excess := self.over_the_limits():
            raise ValueError(excess)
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
        if self.broadcast and (self.model, self.frequencies) != ("sbas", "single"):
            raise ValueError('a broadcast is of L1 alone. It needs model = "sbas" and frequencies = "single"')
        first_s, last_s = self.start_s, self.start_s + self.duration_s
        for outage in () if self.broadcast else self.outages:
            if outage.span_s[1] <= first_s or outage.span_s[0] >= last_s:
                raise ValueError(
                    f"the outage of {outage.satellite} lies outside the period, {first_s:g} s to "
                    f"{last_s:g} s. Its times count from the start of the almanac's week"
                )
        return self
