"""What the engineer declares: the protection level, and each fault mode's monitor and threats."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self, cast, get_args

from pydantic import BeforeValidator, Field, model_validator

from overbound.core import NonNegative, Parameters, Probability, RestateWith, Row, Text, UpperLimit, suggest

MAX_STAGES = 8
MAX_TRANSIENTS = 2_000
MAX_OWN_MODES = 100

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

    threshold: Scale
    """It alarms when the statistic's magnitude exceeds this."""
    sigma: Scale
    """The overbound of the fault-free statistic, after the filters."""
    filters_s: Annotated[OneOrCascade | None, RestateWith("sigma")] = None
    """The time constants of its first-order stages, or [] for none. Only tabulated threats do without."""
    tests_per_approach: Annotated[float, Field(ge=1)] | None = None
    """Independent chances of a false alarm in one approach, over all satellites and receivers."""


class Threat(Row):
    """A fault that starts at time 0. Give one of the errors and one of the statistics, before any filter."""

    name: Text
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

    @property
    def errors(self) -> tuple[float | None, ...]:
        """By order: step, ramp, acceleration."""
        return self.error_m, self.error_m_per_s, self.error_m_per_s2

    @property
    def statistics(self) -> tuple[float | None, ...]:
        return self.statistic, self.statistic_per_s, self.statistic_per_s2


class Sample(Row):
    """One instant of a tabulated threat, after all filters. Straight lines join the instants."""

    name: Text
    """The threat, and the subject of its finding."""
    time_s: Annotated[float, Field(ge=0, le=1e6)]
    """From the onset. A threat's rows start at 0 and go forward."""
    error_m: Size
    """The user's range error."""
    statistic: Size
    """The monitor statistic's bias."""


class Mode(Parameters):
    """A fault mode: its prior, its monitor and its threat space."""

    prior_per_approach: Chance
    """The probability of the fault. It covers the same satellites as the allocation does."""
    monitor: Monitor
    """The monitor that guards against it."""
    threats: tuple[Threat, ...] = ()
    """Steps, ramps and accelerations, which pass through the filters."""
    transients: tuple[Sample, ...] = ()
    """Threats as tables against time, for any design of monitor and receiver."""
    smoothing_s: OneOrCascade | None = None
    """Replaces merr.smoothing_s for this mode. Use [] for a fault that moves code and carrier together."""
    ground_smoothing_s: OneOrCascade | None = None
    """If given, the ground smooths the same input, and the error is the difference of the two filters.
    Otherwise a threat's error is already differential."""
    restart: bool = False
    """Whether the user's filter may restart from the raw range, at the worst moment."""

    @model_validator(mode="after")
    def _has_sound_threats(self) -> Self:
        if not (self.threats or self.transients):
            raise ValueError("the threat table is empty. Give threats or transients")
        if self.threats and self.monitor.filters_s is None:
            raise ValueError("threats need monitor.filters_s. Write [] for a monitor with no filter")
        for threat in self.threats:
            for key, sizes in (("error_m", threat.errors), ("statistic", threat.statistics)):
                if sizes.count(None) != 2:
                    raise ValueError(
                        f"the threat {threat.name!r} needs exactly one of {key}, {key}_per_s and {key}_per_s2"
                    )
        tables = self.tables()
        if len(tables) > MAX_TRANSIENTS:
            raise ValueError(f"transients has {len(tables):,} threats, and the limit is {MAX_TRANSIENTS:,}")
        for name, samples in tables.items():
            if len(samples) < 2 or samples[0].time_s != 0:
                raise ValueError(f"the transient {name!r} needs at least two rows, the first at time_s = 0")
            for before, after in pairwise(samples):
                if after.time_s <= before.time_s:
                    raise ValueError(
                        f"the transient {name!r} is not sorted by time: {after.time_s:g} s follows "
                        f"{before.time_s:g} s"
                    )
        name, count = Counter([*(threat.name for threat in self.threats), *tables]).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} threats are called {name!r}. Give each its own name")
        return self

    def tables(self) -> dict[str, list[Sample]]:
        """The rows of each tabulated threat."""
        tables: dict[str, list[Sample]] = {}
        for sample in self.transients:
            tables.setdefault(sample.name, []).append(sample)
        return tables

    def unused(self) -> Mapping[str, str]:
        keys = () if self.threats else ("smoothing_s", "ground_smoothing_s", "restart", "monitor.filters_s")
        return dict.fromkeys(keys, "Tabulated threats already include every filter.")


class Curve(Parameters):
    """A sigma against elevation: floor + extra × exp(−elevation / decay)."""

    floor_m: NonNegative
    """The part that does not depend on elevation."""
    extra_m: NonNegative = 0.0
    """What is added at the horizon."""
    decay_deg: Scale = 10.0
    """The elevation at which that has fallen to 1/e."""


class SigmaTerms(Parameters):
    """The terms of equation 20, as the user's protection level has them. Smaller values are stricter."""

    ground: Curve
    """One reference receiver's noise and multipath."""
    receivers: Annotated[int, Field(ge=1, le=100)]
    """The most reference receivers that are averaged."""
    ground_common_m: NonNegative = 0.0
    """The part of the ground error that averaging does not reduce."""
    air_noise: Curve
    """The airborne receiver's noise."""
    air_multipath: Curve
    """Airframe multipath."""
    gradient_mm_per_km: NonNegative = 0.0
    """The sigma of the vertical ionospheric gradient."""
    distance_km: NonNegative = 0.0
    """The least distance from the user to the ground station."""
    speed_m_per_s: NonNegative = 0.0
    """The user's least speed, with which smoothing lengthens that distance."""
    troposphere_m: NonNegative = 0.0
    """The residual tropospheric sigma at the zenith."""


class ModeAllocation(Parameters):
    per_approach: Chance | None = None
    """The integrity risk allowed to the mode."""
    false_alarm_per_approach: Chance | None = None
    """The continuity risk allowed to its monitor's false alarms."""


class Allocations(Parameters):
    signal_deformation: ModeAllocation = ModeAllocation()
    code_carrier_divergence: ModeAllocation = ModeAllocation()
    excess_acceleration: ModeAllocation = ModeAllocation()
    modes: dict[str, ModeAllocation] = Field(default_factory=dict)
    """For the case's own modes, by name."""


class Merr(Parameters):
    k_ffmd: Annotated[float, Field(gt=0, le=30)] | None = None
    """The multiplier of the fault-free vertical protection level. Give it or p_ffmd."""
    p_ffmd: Annotated[Probability, Field(ge=1e-100, lt=1)] | None = None
    """The fault-free risk from which equation 4 gives the multiplier."""
    sigma_min_m: Scale | None = None
    """The least fault-free range sigma in the user's protection level. Give it or sigma_terms."""
    sigma_terms: SigmaTerms | None = None
    """The terms from which equation 20 gives the least sigma."""
    smoothing_s: OneOrCascade
    """The time constant of the user's carrier smoothing, or those of a cascade."""
    time_to_alert_s: Annotated[Seconds, UpperLimit]
    """The time allowed from a hazard to the user's warning."""
    time_to_transmit_s: Seconds
    """The longest time from a monitor's alarm to the user's warning."""
    signal_deformation: Mode | None = None
    """Distortion of the code's correlation peak."""
    code_carrier_divergence: Mode | None = None
    """Code and carrier that drift apart."""
    excess_acceleration: Mode | None = None
    """A satellite clock that accelerates faster than the corrections follow."""
    modes: Annotated[dict[str, Mode], Field(max_length=MAX_OWN_MODES)] = Field(default_factory=dict)
    """Further fault modes, by name."""
    not_claimed: dict[str, Text] = Field(default_factory=dict)
    """The standard modes that this case does not cover, each with its reason. Each is a deviation."""
    every_mode: bool = False
    """Whether a mode that is not claimed is still inconclusive. A ruleset sets it."""
    allocations: Allocations = Allocations()

    @property
    def relative_detection_s(self) -> float:
        """Equation 18. It is negative if the monitor must alarm before the hazard."""
        return self.time_to_alert_s - self.time_to_transmit_s

    def mode(self, name: str) -> Mode | None:
        return getattr(self, name) if name in STANDARD_MODES else self.modes[name]

    def allocation(self, name: str) -> ModeAllocation:
        if name in STANDARD_MODES:
            return cast(ModeAllocation, getattr(self.allocations, name))
        return self.allocations.modes.get(name, ModeAllocation())

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for one, other in (("k_ffmd", "p_ffmd"), ("sigma_min_m", "sigma_terms")):
            if (getattr(self, one) is None) == (getattr(self, other) is None):
                raise ValueError(f"give exactly one of {one} and {other}")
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
            if name in STANDARD_MODES or not name.strip() or ":" in name:
                raise ValueError(f"a mode of the case's own cannot be called {name!r}. Choose another name")
        for name in self.allocations.modes.keys() - self.modes.keys():
            raise ValueError(
                f"there is an allocation for {name!r}, and no such mode. {suggest(name, self.modes)}"
            )
        return self
