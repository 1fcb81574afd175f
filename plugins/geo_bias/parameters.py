"""What the engineer declares about the satellites, their errors and the monitors."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Strict, Tag, model_validator

from overbound.core import (
    Covers,
    Describes,
    EasedBy,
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
    Scope,
    UpperLimit,
)
from overbound.core.gnss import Grid, make_grid
from overbound.core.gnss.mops import MASK_DEG, Givei, GiveiRange, Udrei, UdreiRange, rising
from overbound.core.products import facts
from overbound.core.products.broadcast import GeoCovariances
from overbound.core.products.deformation import ThreatEnvelope
from overbound.core.products.ranges import Residuals

_SBAS = "SBAS"
MOST_GPS = 200
MOST_GEOS = 32
MOST_MONITOR_ROWS = 100_000


def _refuse_repeats(labels: Iterable[Hashable], table: str) -> None:
    for label, count in Counter(labels).items():
        if count > 1:
            raise ValueError(f"{table} has {count} rows for {label}. Keep one")


def _one_or_rows(value: object) -> str:
    return "rows" if isinstance(value, list | tuple) else "one"


# The outer ends lie far beyond real values, and keep every square within floating point.
Metres = Annotated[float, Field(ge=0, le=1e6)]
SigmaRatio = Annotated[
    float, Field(ge=1e-4, le=1e3), Describes(least=0.01, why="The least in the paper's Table 2 is 0.031.")
]
MeanRatio = Annotated[float, Field(ge=-1e3, le=1e3), Describes()]
DeltaUdre = Annotated[float, Field(gt=0, le=1e4)]
Elevation = Annotated[float, Field(ge=0, le=90)]
ElevationRange = Annotated[tuple[Elevation, Elevation], AfterValidator(rising)]
_SOME_BIAS = Describes(least=0.01, why="Every signal has a nominal range bias of centimetres or more.")
_SOME_PRIOR = Describes(least=1e-9, why="No record of service can show a fault to be rarer.")


class Overbound(Parameters):
    """A Gaussian overbound of one term, in units of that term's broadcast sigma."""

    sigma_ratio: SigmaRatio
    """The overbounding sigma over the broadcast sigma."""
    mean_ratio: MeanRatio
    """The mean over the broadcast sigma. Its magnitude counts."""


class UdreOverbound(Row):
    """The overbound of the clock and orbit error under one UDREI."""

    udrei: Annotated[Udrei, Describes()]
    """The index that this row, and no other, covers."""
    mean_ratio: MeanRatio
    """The mean over the UDRE sigma. Its magnitude counts."""
    sigma_ratio: SigmaRatio
    """The overbounding sigma over the UDRE sigma."""


class GiveOverbound(Row):
    """The overbound of the ionospheric error under one GIVEI."""

    givei: Annotated[Givei, Describes()]
    """The index that this row, and no other, covers."""
    mean_ratio: MeanRatio
    """The mean over the slant ionospheric sigma. Its magnitude counts."""
    sigma_ratio: SigmaRatio
    """The overbounding sigma over the slant ionospheric sigma."""


IonoOverbounds = Annotated[
    Annotated[Overbound, Tag("one")] | Annotated[tuple[GiveOverbound, ...], Tag("rows")],
    Discriminator(_one_or_rows),
]


class Ionosphere(Parameters):
    """Each condition has one overbound for every GIVEI, or rows by GIVEI."""

    nominal: IonoOverbounds = ()
    """The quiet ionosphere, under which faults are evaluated."""
    storm: IonoOverbounds = ()
    """A storm that the storm detectors have not yet caught."""

    @model_validator(mode="after")
    def _one_row_for_each_index(self) -> Self:
        for name, rows in (("nominal", self.nominal), ("storm", self.storm)):
            if isinstance(rows, tuple):
                _refuse_repeats((f"GIVEI {row.givei}" for row in rows), name)
        return self


class RangingSource(Parameters):
    """What GPS satellites and GEOs have in common."""

    elevation_range_deg: Annotated[ElevationRange, Scope("span")] = (MASK_DEG, 90.0)
    """The lowest and the highest elevation at which any user sees the satellite."""
    delta_udre: Annotated[DeltaUdre, Describes(most=2, why="The best placed user has a factor near 1.")] = 1.0
    """The factor on the UDRE sigma, the same for every user."""
    udre: tuple[UdreOverbound, ...] = ()
    """The overbound of the clock and orbit error, with a row for each UDREI."""
    residuals: tuple[Evidence, ...] = ()
    """In place of udre: tables with the columns udrei and residual_m, and optionally delta_udre."""

    @model_validator(mode="after")
    def _one_overbound_for_each_index(self) -> Self:
        _refuse_repeats((f"UDREI {row.udrei}" for row in self.udre), "udre")
        if self.udre and self.residuals:
            raise ValueError("udre and residuals both give the overbounds. Remove one, or set udre = []")
        return self


class Gps(RangingSource):
    """The GPS satellites, which share one description."""

    residuals: tuple[Evidence, ...] | From[Residuals] = ()  # type: ignore[assignment]
    """In place of udre: tables as for a GEO, or measured errors as { from = "sbas.residuals" }."""
    elevation_range_deg: Annotated[
        ElevationRange,
        FromGnss("receiver.mask_deg", lambda mask: [mask, 90]),
        Covers(facts.ELEVATIONS, about=_SBAS),
        Scope("span", whole=(MASK_DEG, 90.0)),
    ] = (MASK_DEG, 90.0)
    """The lowest and the highest elevation at which any user sees one."""
    delta_udre: Annotated[DeltaUdre, Describes(most=1, why="The paper takes 1 for every GPS satellite.")] = (
        1.0
    )
    """The factor on the UDRE sigma, the same for every user."""
    count: Annotated[
        int,
        Field(ge=1, le=MOST_GPS),
        FromGnss("receiver.channels"),
        Covers(facts.SATELLITES, about=_SBAS),
        Scope("more"),
        Describes(least=12, why="Users have 12 GPS satellites in view at times."),
    ]
    """The most GPS satellites in any user's solution."""
    udrei_range: Annotated[UdreiRange, FromGnss("udrei_range"), Covers(facts.UDREI), Scope("span")]
    """The lowest and the highest UDREI under which one can be used."""
    bias_m: Annotated[Metres, _SOME_BIAS]
    """The bound on the nominal range bias."""


class Mt28(Parameters):
    """A GEO's static message type 28."""

    scale_exponent: Annotated[int, Field(ge=0, le=7)]
    """As broadcast: the matrix is scaled by 2 to the power of this less 5."""
    e: Annotated[tuple[Annotated[float, Field(ge=-512, le=512)], ...], Field(min_length=10, max_length=10)]
    """The upper triangle of E, row by row: E11, E12, E13, E14, E22, E23, E24, E33, E34, E44."""
    c_covariance: Annotated[float, Field(ge=0, le=12.7)] = 0.0
    """The rounding term of message type 10."""


class EveryGeo(RangingSource):
    """What holds for each GEO, unless its own table says otherwise."""

    bias_m: Annotated[Metres | None, _SOME_BIAS] = None
    """The bound on the nominal range bias. A ranging GEO needs it."""


class Geo(EveryGeo):
    """One geostationary satellite."""

    satellite: Annotated[GeoSatellite | None, Inert] = None
    """Its PRN, by which other families know it."""
    ranging: Annotated[bool, Describes()] = True
    """False if the GEO only carries messages, so that no user's solution holds it."""
    udrei_range: Annotated[UdreiRange | None, Scope("span")] = None
    """The lowest and the highest UDREI under which it can be used. A ranging GEO needs it."""
    longitude_deg: Annotated[float, Field(ge=-180, le=360), Describes()] | None = None
    """East of Greenwich. With mt28, the footprint then replaces elevation_range_deg and delta_udre."""
    mt28: Annotated[Mt28 | From[GeoCovariances] | None, Describes()] = None
    """The message that gives δUDRE at each place in the footprint, or { from = "sbas.covariances" }."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.ranging and (missing := [k for k in ("udrei_range", "bias_m") if getattr(self, k) is None]):
            raise ValueError(f"a ranging GEO needs {' and '.join(missing)}")
        if self.ranging and self.mt28 and self.longitude_deg is None:
            raise ValueError("mt28 needs longitude_deg")
        if self.ranging and isinstance(self.mt28, From) and self.satellite is None:
            raise ValueError("mt28 from a broadcast needs satellite, the GEO's PRN")
        return self

    def unused(self) -> Mapping[str, str]:
        if not self.ranging:
            return {key: "The GEO is not ranging." for key in type(self).model_fields if key != "ranging"}
        if self.mt28:
            return dict.fromkeys(("elevation_range_deg", "delta_udre"), "The footprint and MT28 replace it.")
        return {}


class Footprint(Parameters):
    """The places from which users range on a GEO that has a longitude and MT28."""

    latitude_range_deg: Annotated[tuple[float, float], Scope("span")]
    """South to north."""
    longitude_range_deg: Annotated[tuple[float, float], Scope("span")]
    """West to east. An east end below the west end crosses the 180° meridian."""
    step_deg: Annotated[float, Field(gt=0), UpperLimit] = 1.0
    """A step above 1° can show a failure, but not a pass."""

    def grid(self) -> Grid:
        return make_grid(self.latitude_range_deg, self.longitude_range_deg, self.step_deg)

    @model_validator(mode="after")
    def _is_a_region(self) -> Self:
        self.grid()
        return self


class MissedDetection(Row):
    """A Gaussian monitor (threshold_m, sigma_m), or one step of a tabulated one (bias_m, pmd)."""

    udrei: Udrei
    """The row holds from this UDREI up to the next one that has rows. Below the first, P_md is 1."""
    threshold_m: Metres | None = None
    """The threshold on the test statistic."""
    sigma_m: (
        Annotated[
            float,
            Field(ge=1e-6, le=1e6),
            Describes(least=0.01, why="No monitor measures a range more finely."),
        ]
        | None
    ) = None
    """The sigma of the test statistic."""
    bias_m: Metres | None = None
    """The step holds from this fault size up to the next, and the last for ever."""
    pmd: Annotated[Probability | None, Describes(least=1e-30, why="Every monitor can miss.")] = None
    """The probability of missed detection on this step. Below the first step it is 1."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [key for key, value in self if key != "udrei" and value is not None]
        if given not in (["threshold_m", "sigma_m"], ["bias_m", "pmd"]):
            found = " and ".join(given) or "neither"
            raise ValueError(f"a row has threshold_m and sigma_m, or else bias_m and pmd. Found {found}")
        return self


class Threshold(Row):
    """A threshold that the operator raises with the UDREI."""

    udrei: Annotated[Udrei, Describes()]
    """The row holds from this UDREI up to the next. Below the first, the simulated monitor's own holds."""
    factor: Annotated[float, Field(ge=1, le=1e3), Describes()]
    """Multiplies the simulated monitor's threshold."""


class PriorStep(Row):
    """One step of a prior that depends on UDREI and fault size (equation 16)."""

    udrei: Annotated[Udrei, Describes()]
    """The row holds from this UDREI up to the next one that has rows. Below the first, the prior is 1."""
    bias_m: Annotated[Metres, Describes()] = 0.0
    """The step holds from this fault size up to the next, and the last for ever."""
    prior: Annotated[Probability, _SOME_PRIOR]
    """The probability of the fault on this step. Below the first step it is 1."""


Prior = Annotated[
    Annotated[Probability, Strict(), Tag("one")]
    | Annotated[tuple[PriorStep, ...], Field(max_length=MOST_MONITOR_ROWS), Tag("rows")],
    Discriminator(_one_or_rows),
]


class Monitor(Parameters):
    """How likely one kind of fault is, and how likely it is to be missed."""

    rate_per_hour: Annotated[float, Field(ge=0, le=1e6), _SOME_PRIOR] | None = None
    """The rate of onset, over all satellites of the kind together."""
    prior: Annotated[Prior | None, _SOME_PRIOR] = None
    """In place of a rate: the probability that the fault is present, or rows by UDREI and fault size."""
    missed_detection: Annotated[
        Annotated[tuple[MissedDetection, ...], Field(max_length=MOST_MONITOR_ROWS)] | From[ThreatEnvelope],
        Describes(),
    ] = ()
    """The probability of missed detection by UDREI and fault size. For the signal quality monitor, it may be
    simulated: { from = "deformation.threats" }."""
    thresholds: tuple[Threshold, ...] = ()
    """For a simulated monitor whose threshold depends on the UDREI."""

    @property
    def rows(self) -> tuple[MissedDetection, ...]:
        return () if isinstance(self.missed_detection, From) else self.missed_detection

    @model_validator(mode="after")
    def _unambiguous(self) -> Self:
        if self.rate_per_hour is not None and self.prior is not None:
            raise ValueError("rate_per_hour and prior both say how likely the fault is. Remove or unset one")
        if self.thresholds and not isinstance(self.missed_detection, From):
            raise ValueError("thresholds are for a simulated missed_detection. A table has its own")
        _refuse_repeats((f"UDREI {row.udrei}" for row in self.thresholds), "thresholds")
        rows = self.rows
        _refuse_repeats((_row_name(row.udrei, row.bias_m) for row in rows), "missed_detection")
        if both := {r.udrei for r in rows if r.pmd is None} & {r.udrei for r in rows if r.pmd is not None}:
            raise ValueError(f"missed_detection has Gaussian and tabulated rows for UDREI {min(both)}")
        if isinstance(self.prior, tuple):
            _refuse_repeats((_row_name(row.udrei, row.bias_m) for row in self.prior), "prior")
        return self


def _row_name(udrei: int, bias_m: float | None) -> str:
    return f"UDREI {udrei}" if bias_m is None else f"UDREI {udrei} and bias_m {bias_m + 0.0}"


class MonitorPair(Parameters):
    """One monitor, as it acts on each kind of satellite."""

    gps: Monitor | None = None
    """For a fault on a GPS satellite."""
    geo: Monitor | None = None
    """For a fault on any of the GEOs."""


class Monitors(Parameters):
    """The three monitors."""

    ccc: MonitorPair = MonitorPair()
    """Code-carrier coherence."""
    sqm: MonitorPair = MonitorPair()
    """Signal quality."""
    udre: MonitorPair = MonitorPair()
    """Clock and orbit error."""

    @model_validator(mode="after")
    def _only_sqm_is_simulated(self) -> Self:
        for key in ("ccc", "udre"):
            for kind, monitor in getattr(self, key):
                if monitor and isinstance(monitor.missed_detection, From):
                    raise ValueError(f"simulated deformations show nothing of {key}.{kind}. Give its table")
        return self


class LevelAllocations(Parameters):
    """The risk that one case may spend on each protection level."""

    vertical: Probability | None = None
    """Per approach."""
    horizontal: Probability | None = None
    """Per approach."""
    npa: Probability | None = None
    """Per hour of non-precision approach."""


class Allocations(Parameters):
    """The fault tree's allocation to each case."""

    fault_free: LevelAllocations = LevelAllocations()
    """No fault. It covers the storm too, unless fault_free_storm is given."""
    fault_free_storm: LevelAllocations | None = None
    """No fault, in a storm. The storm then has findings of its own, such as vertical_storm."""
    ccc_gps: LevelAllocations = LevelAllocations()
    """A code-carrier fault on a GPS satellite."""
    ccc_geo: LevelAllocations = LevelAllocations()
    """A code-carrier fault on a GEO."""
    sqm_gps: LevelAllocations = LevelAllocations()
    """A signal deformation on a GPS satellite."""
    sqm_geo: LevelAllocations = LevelAllocations()
    """A signal deformation on a GEO."""
    udre_gps: LevelAllocations = LevelAllocations()
    """A clock or orbit fault on a GPS satellite."""
    udre_geo: LevelAllocations = LevelAllocations()
    """A clock or orbit fault on a GEO."""


class Fit(Parameters):
    """How residuals become overbounds."""

    method: Annotated[Literal["two_step", "paired"], Describes()] = "two_step"
    """The kind of Gaussian overbound."""
    excess_mass: Annotated[float, Field(ge=0, le=0.1), Describes()] = 0.0025
    """Buys a smaller mean. The risk is multiplied by 1 plus this, once for each such satellite."""
    least_samples: Annotated[int, Field(ge=2), LowerLimit] = 1000
    """A UDREI with fewer residuals gets no overbound."""
    least_independent_samples: Annotated[int, Field(ge=1), LowerLimit] = 100
    """Nor does one whose residuals are so correlated that they are worth fewer independent samples."""
    confidence: Annotated[float, Field(ge=0.5, le=0.999999), LowerLimit] = 0.99
    """The fitted mean and sigma are each raised to their upper limit at this confidence."""


def _geos_of(described: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    keys = ("satellite", "longitude_deg", "ranging", "udrei_range")
    return {name: {key: geo[key] for key in keys if geo[key] is not None} for name, geo in described.items()}


def _covered_geos(case: "GeoBias") -> list[facts.RangingGeo]:
    return [
        facts.RangingGeo(
            name,
            geo.udrei_range,
            geo.satellite,
            geo.longitude_deg,
            None if geo.mt28 else geo.elevation_range_deg,
        )
        for name, geo in case.ranging_geos.items()
        if geo.udrei_range
    ]


def _covered_region(case: "GeoBias") -> list[facts.Area] | None:
    region = case.footprint
    return [facts.Area(region.latitude_range_deg, region.longitude_range_deg)] if region else None


class GeoBias(Parameters):
    """An SBAS whose satellites have range biases."""

    givei_range: Annotated[
        GiveiRange,
        FromGnss("givei_range"),
        Covers(facts.GIVEI),
        Scope("span"),
        Covers(facts.FREQUENCIES, lambda _: "single"),
    ]
    """The lowest and the highest GIVEI that the system can broadcast."""
    air_noise_m: Annotated[
        Metres,
        FromGnss("receiver.noise_m"),
        Covers(facts.NOISE, about=_SBAS),
        ReliesOn(facts.NOISE, about=_SBAS),
        Describes(most=0.5, why="A larger one credits the protection level with noise that receivers lack."),
    ]
    """The receiver noise in the airborne sigma."""
    trop: Overbound
    """The overbound of the tropospheric error."""
    air: Overbound
    """The overbound of the airborne error."""
    iono: Ionosphere = Ionosphere()
    """The overbounds of the ionospheric error."""
    gps: Gps
    """The GPS satellites."""
    every_geo: EveryGeo | None = None
    """What holds for each GEO, unless its own table says otherwise."""
    geos: Annotated[
        Annotated[dict[str, Geo], Field(max_length=MOST_GEOS)] | None,
        FromGnss("geos", _geos_of),
        Covers(facts.GEOS, _covered_geos),
    ] = None
    """The GEOs, by name. A system with none says so with geos = {}."""
    footprint: Annotated[Footprint | None, Covers(facts.REGION, _covered_region, _SBAS)] = None
    """The service region, for GEOs that have a longitude and MT28."""
    elevation_step_deg: Annotated[float, Field(ge=0.01, le=1), UpperLimit] = 1.0
    """The step at which a range of elevations is searched."""
    monitors: Monitors = Monitors()
    """The faults' priors and the monitors' performance."""
    fit: Fit = Fit()
    """How residuals become overbounds."""
    combination: Annotated[
        Literal["any", "single_worst"],
        EasedBy(
            "single_worst",
            why="Each satellite is kept in the one state that is worst alone, which can understate the risk.",
        ),
    ] = "any"
    """The paper's "single_worst" keeps each satellite's state that is worst alone, and is a deviation."""
    horizontal: Annotated[Literal["one_axis", "radial"], Scope("exact")] = "one_axis"
    """Whether the horizontal levels are judged along one axis, as in the paper, or on the radius."""
    allocations: Annotated[Allocations, UpperLimit] = Allocations()
    """The fault tree's allocation to each case."""

    @property
    def ranging_geos(self) -> dict[str, Geo]:
        return {name: geo for name, geo in (self.geos or {}).items() if geo.ranging}

    @model_validator(mode="before")
    @classmethod
    def _gives_each_geo_what_all_share(cls, written: Any) -> Any:
        if not (
            isinstance(written, dict) and all(isinstance(written.get(k), dict) for k in ("every_geo", "geos"))
        ):
            return written

        def whole(own: dict[str, Any]) -> dict[str, Any]:
            replaced = {"udre", "residuals"} if own.keys() & {"udre", "residuals"} else set()
            return {key: value for key, value in written["every_geo"].items() if key not in replaced} | own

        geos = {name: whole(geo) if isinstance(geo, dict) else geo for name, geo in written["geos"].items()}
        return written | {"geos": geos}

    @model_validator(mode="after")
    def _has_its_footprint(self) -> Self:
        placed = [name for name, geo in self.ranging_geos.items() if geo.mt28]
        if placed and self.footprint is None:
            raise ValueError(f"GEO {placed[0]} has a longitude and MT28, so geo_bias.footprint is needed")
        return self

    def unused(self) -> Mapping[str, str]:
        geos, void = self.ranging_geos.values(), {}
        if not geos:
            void["every_geo"] = "No GEO is ranging."
        if not any(geo.mt28 for geo in geos):
            void["footprint"] = "No ranging GEO has a longitude and MT28."
        if not any(source.residuals for source in (self.gps, *geos)):
            void["fit"] = "No satellite is described by residuals."
        return void
