"""What the engineer declares: the protection level, and each fault mode's monitor and threats."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import pairwise
from operator import attrgetter
from typing import Annotated, Literal, Self, cast, get_args

from pydantic import BeforeValidator, Field, model_validator

from overbound.core import (
    Covers,
    Describes,
    From,
    FromGnss,
    Inert,
    LowerLimit,
    NonNegative,
    Parameters,
    Probability,
    RestateWith,
    Row,
    Scope,
    Text,
    UpperLimit,
    suggest,
)
from overbound.core.products import ProtectionTerms, facts, of_some_operation
from overbound.core.products.deformation import ThreatEnvelope

MAX_STAGES = 8
MAX_TRANSIENTS = 2_000
MAX_RANGES = 2_000
MAX_OWN_MODES = 100

CONTINUITY = "continuity"
"""The subject of the finding on all false alarms together, which no mode may take."""
ENVELOPE = "envelope"
"""That of the finding on a simulated envelope, whose steps change their names with every input."""
ERROR_KEYS = ("error_m", "error_m_per_s", "error_m_per_s2")
STATISTIC_KEYS = ("statistic", "statistic_per_s", "statistic_per_s2")

_SMOOTHING = Describes(most=600, why="GBAS smooths over 30 s or 100 s, and no design over more than 600 s.")
_LATENCY = Describes(least=0.5, why="A ground facility sends its corrections twice a second.")
_IN_VIEW = Describes(least=6, why="One constellation alone puts more satellites than that in view.")
_RANGE_SIGMA = Describes(most=1, why="A GBAS range's sigma at the zenith is some tenths of a metre.")
_MULTIPLIER = "GBAS multipliers lie between 5 and 7."

StandardMode = Literal["signal_deformation", "code_carrier_divergence", "excess_acceleration"]
STANDARD_MODES: tuple[StandardMode, ...] = get_args(StandardMode)

Seconds = Annotated[float, Field(ge=0, le=3600)]
Size = Annotated[float, Field(ge=-1e12, le=1e12)]
Scale = Annotated[float, Field(ge=1e-12, le=1e12)]
Chance = Annotated[Probability, Field(gt=0)]
TimeConstant = Annotated[float, Field(ge=0.001, le=10_000)]
Cascade = Annotated[tuple[TimeConstant, ...], Field(max_length=MAX_STAGES)]
OneOrCascade = Annotated[
    Cascade,
    BeforeValidator(
        lambda stages: stages if isinstance(stages, list | tuple) else (stages,),
        json_schema_input_type=TimeConstant | Cascade,
    ),
]


class Monitor(Parameters):
    """A ground monitor. Its threshold, its sigma and the threats' statistics share one unit."""

    threshold: Annotated[Scale | None, Describes()] = None
    """It alarms when the statistic's magnitude exceeds this. Simulated threats bring their own."""
    sigma: Annotated[Scale | None, Describes()] = None
    """The overbound of the fault-free statistic, after the filters. Give it with the threshold."""
    filters_s: Annotated[OneOrCascade | None, RestateWith("sigma"), Describes()] = None
    """The time constants of its first-order stages, or [] for none. Only tabulated threats do without."""
    tests_per_approach: Annotated[float | None, Field(ge=1), _IN_VIEW] = None
    """Independent chances of a false alarm in one approach, over all satellites and receivers."""

    @property
    def one_sigma(self) -> float:
        """In the monitor's unit. The statistics of simulated threats are in sigmas."""
        return self.sigma or 1.0

    @property
    def threshold_sigmas(self) -> float:
        if self.threshold is None:
            raise ValueError("the mode has not yet taken its threshold from the simulated threats")
        return self.threshold / self.one_sigma


class Threat(Row):
    """A fault that starts at time 0. Give one of the errors and one of the statistics, before any filter."""

    name: Annotated[Text, Inert]
    """The subject of its finding."""
    error_m: Size | None = None
    """A step in range."""
    error_m_per_s: Size | None = None
    """A ramp in range."""
    error_m_per_s2: Size | None = None
    """An acceleration in range: the error is half of it times the time squared."""
    statistic: Size | None = None
    """A step in the monitor's input."""
    statistic_per_s: Size | None = None
    """A ramp in the monitor's input."""
    statistic_per_s2: Size | None = None
    """An acceleration in the monitor's input."""


class Sample(Row):
    """One instant of a tabulated threat, after all filters. Straight lines join the instants."""

    name: Annotated[Text, Inert]
    """The threat, and the subject of its finding."""
    time_s: Annotated[float, Field(ge=0, le=1e6)]
    """From the onset. A threat's rows start at 0 and go forward."""
    error_m: Size
    """The user's range error."""
    statistic: Size
    """The monitor statistic's bias."""


def tables(samples: Iterable[Sample]) -> dict[str, list[Sample]]:
    """The rows of each tabulated threat."""
    by_name: dict[str, list[Sample]] = {}
    for sample in samples:
        by_name.setdefault(sample.name, []).append(sample)
    return by_name


def _checked_tables(key: str, rows: Iterable[Sample]) -> list[str]:
    by_name = tables(rows)
    if len(by_name) > MAX_TRANSIENTS:
        raise ValueError(f"{key} has {len(by_name):,} threats, and the limit is {MAX_TRANSIENTS:,}")
    for name, samples in by_name.items():
        if len(samples) < 2 or samples[0].time_s != 0:
            raise ValueError(f"the transient {name!r} needs at least two rows, the first at time_s = 0")
        for before, after in pairwise(samples):
            if after.time_s <= before.time_s:
                raise ValueError(
                    f"the transient {name!r} is not sorted by time: {after.time_s:g} s follows "
                    f"{before.time_s:g} s"
                )
    return list(by_name)


class Mode(Parameters):
    """A fault mode: its prior, its monitor and its threat space."""

    prior_per_approach: Annotated[
        Chance,
        Describes(least=1e-8, why="GPS commits to 1e-5 a satellite-hour, which is 4.2e-7 an approach."),
    ]
    """The probability of the fault, for one satellite."""
    monitor: Monitor = Monitor()
    """The monitor that guards against it."""
    threat_ranges: Annotated[tuple[Threat, ...], Field(max_length=MAX_RANGES), Scope("items")] = ()
    """Steps, ramps and accelerations, which pass through the filters. A row stands for every size from zero
    up to its own, with error and statistic in proportion."""
    threats: Annotated[tuple[Threat, ...] | From[ThreatEnvelope], Scope("items")] = ()
    """The same, at one size each. Any that no range covers are a deviation. Or the simulated ones, as
    { from = "deformation.threats" }."""
    transient_ranges: Annotated[tuple[Sample, ...], Scope("items")] = ()
    """Threats as tables against time, for any linear monitor and receiver. A table stands for every size from
    zero up to its own."""
    transients: Annotated[tuple[Sample, ...], Scope("items")] = ()
    """The same, at one size each and for any design. They are a deviation."""
    smoothing_s: Annotated[OneOrCascade | None, _SMOOTHING] = None
    """Replaces merr.smoothing_s for this mode. Use [] for a fault that moves code and carrier together."""
    ground_smoothing_s: Annotated[OneOrCascade | None, _SMOOTHING] = None
    """If given, the ground smooths the same input, and the error is what its correction leaves at the worst
    age. Otherwise a threat's error is already differential."""
    restart: Annotated[bool, Scope("more")] = False
    """Whether the user's filter may restart from the raw range, at the worst moment."""

    @property
    def listed(self) -> tuple[Threat, ...]:
        return () if isinstance(self.threats, From) else self.threats

    @model_validator(mode="after")
    def _has_sound_threats(self) -> Self:
        filtered, tabulated = self.listed + self.threat_ranges, self.transients + self.transient_ranges
        simulated, given = isinstance(self.threats, From), [self.monitor.threshold, self.monitor.sigma]
        if None in given and (any(given) or not simulated):
            raise ValueError("give both monitor.threshold and monitor.sigma")
        if not (filtered or tabulated):
            if simulated:
                return self
            raise ValueError("the threat table is empty. Give threat_ranges, threats or transients")
        if filtered and self.monitor.filters_s is None:
            raise ValueError("threats need monitor.filters_s. Write [] for a monitor with no filter")
        for keys in (ERROR_KEYS, STATISTIC_KEYS):
            for threat, sizes in zip(filtered, map(attrgetter(*keys), filtered), strict=True):
                if sizes.count(None) != 2:
                    raise ValueError(
                        f"the threat {threat.name!r} needs exactly one of {keys[0]}, {keys[1]} and {keys[2]}"
                    )
        for threat in self.threat_ranges:
            if not any(attrgetter(*ERROR_KEYS)(threat)):
                raise ValueError(f"the range {threat.name!r} ends at an error of 0. Give its largest size")
        names = [threat.name for threat in filtered]
        for key in ("transients", "transient_ranges"):
            names += _checked_tables(key, getattr(self, key))
        if simulated and ENVELOPE in names:
            raise ValueError(f"{ENVELOPE!r} is the name of the simulated threats. Give this threat another")
        if len(set(names)) < len(names):
            name, count = Counter(names).most_common(1)[0]
            raise ValueError(f"{count} threats are called {name!r}. Give each its own name")
        return self

    def unused(self) -> Mapping[str, str]:
        if self.threats or self.threat_ranges:
            return {}
        keys = ("smoothing_s", "ground_smoothing_s", "restart", "monitor.filters_s")
        return dict.fromkeys(keys, "Tabulated threats already include every filter.")


class Curve(Parameters):
    """A sigma against elevation: floor + extra × exp(−elevation / decay)."""

    floor_m: Annotated[NonNegative, _RANGE_SIGMA]
    """The part that does not depend on elevation."""
    extra_m: Annotated[NonNegative, Describes(most=3, why="Noise at the horizon is a metre or two.")] = 0.0
    """What is added at the horizon."""
    decay_deg: Annotated[Scale, Describes(most=30, why="Noise falls off within some 15° of the horizon.")] = (
        10.0
    )
    """The elevation at which that has fallen to 1/e."""


class SigmaTerms(Parameters):
    """The terms of equation 20, as the user's protection level has them. Smaller values are stricter."""

    ground: Curve
    """One reference receiver's noise and multipath."""
    receivers: Annotated[int, Field(ge=1, le=100), Describes(least=2, why="A facility has two to four.")]
    """The most reference receivers that are averaged."""
    ground_common_m: Annotated[NonNegative, _RANGE_SIGMA] = 0.0
    """The part of the ground error that averaging does not reduce."""
    air_noise: Curve
    """The airborne receiver's noise."""
    air_multipath: Curve
    """Airframe multipath."""
    gradient_mm_per_km: Annotated[
        NonNegative, Describes(most=30, why="A quiet ionosphere has about 4 mm/km.")
    ] = 0.0
    """The sigma of the vertical ionospheric gradient."""
    distance_km: Annotated[
        NonNegative, Describes(most=10, why="An approach ends at the facility's airport.")
    ] = 0.0
    """The least distance from the user to the ground station."""
    speed_m_per_s: Annotated[NonNegative, Describes(most=130, why="Aircraft land at about 70 m/s.")] = 0.0
    """The user's least speed, with which smoothing lengthens that distance."""
    troposphere_m: Annotated[NonNegative, _RANGE_SIGMA] = 0.0
    """The residual tropospheric sigma at the zenith."""


class ModeAllocation(Parameters):
    per_approach: Annotated[Chance | None, UpperLimit] = None
    """The integrity risk allowed to the mode, over all the satellites."""
    false_alarm_per_approach: Annotated[
        Chance | None,
        UpperLimit,
        Describes(most=8e-5, why="An approach's whole continuity risk is 8e-6 in 15 s."),
    ] = None
    """The continuity risk allowed to its monitor's false alarms."""


class Allocations(Parameters):
    signal_deformation: ModeAllocation = ModeAllocation()
    code_carrier_divergence: ModeAllocation = ModeAllocation()
    excess_acceleration: ModeAllocation = ModeAllocation()
    modes: dict[str, ModeAllocation] = Field(default_factory=dict)
    """For the case's own modes, by name."""


class Merr(Parameters):
    station: From[ProtectionTerms] | None = None
    """A station's product, in place of k_ffmd, sigma_min_m, smoothing_s and satellites."""
    k_ffmd: Annotated[float | None, Field(gt=0, le=30), Describes(most=7.2, why=_MULTIPLIER)] = None
    """The multiplier of the fault-free vertical protection level. Give it or p_ffmd."""
    p_ffmd: Annotated[
        Annotated[Probability, Field(ge=1e-100, lt=1)] | None, Describes(least=1e-12, why=_MULTIPLIER)
    ] = None
    """The fault-free risk from which equation 4 gives the multiplier."""
    sigma_min_m: Annotated[Scale | None, _RANGE_SIGMA] = None
    """The least fault-free range sigma in the user's protection level. Give it or sigma_terms."""
    sigma_terms: SigmaTerms | None = None
    """The terms from which equation 20 gives the least sigma."""
    smoothing_s: Annotated[OneOrCascade | None, _SMOOTHING] = None
    """The time constant of the user's carrier smoothing, or those of a cascade."""
    time_to_alert_s: Annotated[
        Seconds, UpperLimit, Describes(most=10, why="No approach allows more than 10 s.")
    ]
    """The time allowed from a hazard to the user's warning."""
    time_to_transmit_s: Annotated[Seconds, _LATENCY]
    """The longest time from a monitor's alarm to the user's warning."""
    correction_age_s: Annotated[Seconds | None, _LATENCY] = None
    """The oldest correction that a user applies. By default, the time to transmit."""
    satellites: Annotated[
        int | None,
        Field(ge=1, le=200),
        _IN_VIEW,
        FromGnss("receiver.channels"),
        Covers(facts.SATELLITES, lambda merr: None if merr.station else merr.satellites, "GBAS"),
    ] = None
    """The most that a user has in a solution. Without it, risks are those of one satellite, which is a
    deviation, and no budget that holds them can pass."""
    continuity_risk: Annotated[Chance | None, UpperLimit, of_some_operation("continuity_risk")] = None
    """The operation's allowed probability of losing the service in a window. All false alarms must fit it."""
    continuity_window_s: Annotated[float, Field(gt=0, le=86_400), LowerLimit] = 15.0
    """That window."""
    signal_deformation: Mode | None = None
    """Distortion of the code's correlation peak."""
    code_carrier_divergence: Mode | None = None
    """Code and carrier that drift apart."""
    excess_acceleration: Mode | None = None
    """A satellite clock that accelerates faster than the corrections follow."""
    modes: Annotated[dict[str, Mode], Field(max_length=MAX_OWN_MODES)] = Field(default_factory=dict)
    """Further fault modes, by name."""
    not_claimed: Annotated[dict[str, Text], Describes()] = Field(default_factory=dict)
    """The standard modes that this case does not cover, each with its reason. Each is a deviation."""
    every_mode: Annotated[bool, Scope("more")] = False
    """Whether a mode that is not claimed is still inconclusive. A ruleset sets it."""
    allocations: Allocations = Allocations()

    @property
    def relative_detection_s(self) -> float:
        """Equation 18. It is negative if the monitor must alarm before the hazard."""
        return self.time_to_alert_s - self.time_to_transmit_s

    @property
    def oldest_correction_s(self) -> float:
        return self.time_to_transmit_s if self.correction_age_s is None else self.correction_age_s

    def at_station(self, terms: ProtectionTerms) -> Self:
        """A declared number of satellites stands only if it is the larger."""
        taken = {
            "k_ffmd": terms.k_ffmd,
            "sigma_min_m": terms.sigma_min_m,
            "smoothing_s": (terms.smoothing_s,),
        }
        return self.model_copy(update=taken | {"satellites": max(terms.satellites, self.satellites or 1)})

    def mode(self, name: str) -> Mode | None:
        return getattr(self, name) if name in STANDARD_MODES else self.modes[name]

    def allocation(self, name: str) -> ModeAllocation:
        if name in STANDARD_MODES:
            return cast(ModeAllocation, getattr(self.allocations, name))
        return self.allocations.modes.get(name, ModeAllocation())

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for keys in (("k_ffmd", "p_ffmd"), ("sigma_min_m", "sigma_terms"), ("smoothing_s",)):
            given = [key for key in keys if getattr(self, key) is not None]
            if self.station and given:
                raise ValueError(f"station takes the place of {given[0]}. Remove one")
            if not self.station and len(given) != 1:
                wanted = f"exactly one of {' and '.join(keys)}" if len(keys) > 1 else keys[0]
                raise ValueError(f"give {wanted}, or take it from a station")
        if (terms := self.sigma_terms) and not (terms.air_noise.floor_m or terms.air_multipath.floor_m):
            raise ValueError("sigma_terms has no airborne error. Give air_noise or air_multipath a floor_m")
        for name in self.not_claimed:
            if name not in STANDARD_MODES:
                raise ValueError(
                    f"not_claimed names {name!r}, which is no mode. {suggest(name, STANDARD_MODES)}"
                )
            if self.mode(name):
                raise ValueError(f"{name} has a table and is also not_claimed. Remove one")
        for name in self.modes:
            if name in (*STANDARD_MODES, CONTINUITY) or not name.strip() or ":" in name:
                raise ValueError(f"a mode of the case's own cannot be called {name!r}. Choose another name")
        for name in self.allocations.modes.keys() - self.modes.keys():
            raise ValueError(
                f"there is an allocation for {name!r}, and no such mode. {suggest(name, self.modes)}"
            )
        return self
