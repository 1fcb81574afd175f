"""What the engineer declares: the threat models, the ground's receiver and monitor, and the users."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from overbound.core import (
    Describes,
    Inert,
    LowerLimit,
    Parameters,
    Positive,
    Row,
    Scope,
    UpperLimit,
    suggest,
)

MOST_RECEIVERS = 500
MOST_METRICS = 32
_ROUNDING = 1e-9

Discriminator = Literal["eml", "dd"]
DISCRIMINATORS = {"eml": "early minus late", "dd": "double delta"}
Spacing = Annotated[float, Field(ge=0.01, le=1.2)]
Bandwidth = Annotated[float, Field(ge=2, le=40)]
GroupDelay = Annotated[float, Field(ge=0, le=1000)]
Lag = Annotated[float, Field(ge=-0.25, le=0.25)]
Ringing = Annotated[float, Field(ge=2, le=25)]
Damping = Annotated[float, Field(ge=0.5, le=20)]
Offset = Annotated[float, Field(ge=-1, le=1)]


class Receiver(Row):
    """A front-end filter and a coherent code discriminator."""

    name: Annotated[str, Inert] = ""
    """What the report calls it."""
    discriminator: Discriminator
    """Early minus late (eml), or double delta (dd)."""
    spacing_chips: Spacing
    """From early to late. For double delta, that of the inner pair."""
    bandwidth_mhz: Bandwidth
    """Two-sided, at 3 dB."""
    filter: Literal["butter", "mag"] = "butter"
    """A sixth-order Butterworth with its own phase (butter), or its gain with the delay of dgd_ns (mag)."""
    dgd_ns: GroupDelay = 0.0
    """For mag: the group delay at the band's edge. It grows with the square of the frequency."""

    @model_validator(mode="after")
    def _has_one_phase(self) -> Self:
        if self.filter == "butter" and self.dgd_ns:
            raise ValueError('a butter filter has its own group delay. Remove dgd_ns, or use filter = "mag"')
        return self

    def __str__(self) -> str:
        phase = "Butterworth" if self.filter == "butter" else f"DGD {self.dgd_ns:.4g} ns"
        sizes = f"{self.spacing_chips:.4g} chip, {self.bandwidth_mhz:.4g} MHz"
        design = f"{DISCRIMINATORS[self.discriminator]}, {sizes}, {phase}"
        return f"{self.name} ({design})" if self.name else design


class Region(Parameters):
    """Designs that a user's receiver may have."""

    discriminator: Annotated[Discriminator, Scope("exact")]
    """Early minus late (eml), or double delta (dd)."""
    corners: Annotated[
        tuple[tuple[Spacing, Bandwidth], ...], Field(min_length=3, max_length=12), Scope("items")
    ]
    """The [spacing in chips, bandwidth in MHz] of each corner, in order around a convex outline."""
    max_dgd_ns: Annotated[GroupDelay, Scope("more")]
    """The most differential group delay."""

    def contains(self, spacing_chips: float, bandwidth_mhz: float) -> bool:
        edges = pairwise(self.corners + self.corners[:1])
        sides = [
            (x1 - x0) * (bandwidth_mhz - y0) - (y1 - y0) * (spacing_chips - x0)
            for (x0, y0), (x1, y1) in edges
        ]
        return (min(sides) > -_ROUNDING) != (max(sides) < _ROUNDING)

    @property
    def bandwidths_mhz(self) -> tuple[float, float]:
        return min(y for _, y in self.corners), max(y for _, y in self.corners)

    def spacings_at(self, bandwidth_mhz: float) -> tuple[float, float]:
        """The narrowest and the widest, at a bandwidth that the region reaches."""
        crossings = [
            x0 + (x1 - x0) * (bandwidth_mhz - y0) / (y1 - y0)
            for (x0, y0), (x1, y1) in pairwise(self.corners + self.corners[:1])
            if y0 != y1 and min(y0, y1) <= bandwidth_mhz <= max(y0, y1)
        ]
        return round(min(crossings), 12), round(max(crossings), 12)

    def permits(self, receiver: Receiver) -> bool:
        return (
            receiver.discriminator == self.discriminator
            and receiver.dgd_ns <= self.max_dgd_ns
            and self.contains(receiver.spacing_chips, receiver.bandwidth_mhz)
        )

    @model_validator(mode="after")
    def _is_convex(self) -> Self:
        if not all(self.contains(*corner) for corner in self.corners):
            raise ValueError("the corners must go in order around a convex outline that has an area")
        return self


class _Ranges(Parameters):
    @model_validator(mode="after")
    def _run_upwards(self) -> Self:
        for key, (low, high) in self:
            if low > high:
                raise ValueError(f"{key} runs from {low:g} down to {high:g}. Give the lower end first")
        return self


class Digital(_Ranges):
    lag_chips: tuple[Lag, Lag]
    """How late the falling edges come. A lead is negative."""


class Analogue(_Ranges):
    ringing_mhz: tuple[Ringing, Ringing]
    """The damped frequency at which each edge rings."""
    damping_per_us: tuple[Damping, Damping]
    """The rate at which the ringing decays, in nepers a microsecond."""


class Combined(Digital, Analogue):
    pass


class Models(Parameters):
    """The threat space, as the lowest and the highest of each parameter."""

    a: Annotated[Digital, Scope("span")]
    """Model A, a digital fault."""
    b: Annotated[Analogue, Scope("span")]
    """Model B, an analogue fault."""
    c: Annotated[Combined, Scope("span")]
    """Model C, both at once."""


class Monitor(Parameters):
    """Tests on the shape of the reference receiver's peak. I(x) is the correlator x chips after its lock."""

    ratios_chips: Annotated[tuple[Offset, ...], Field(max_length=MOST_METRICS), Describes()] = ()
    """Each x of a test on I(x) / I(0)."""
    deltas_chips: Annotated[tuple[Offset, ...], Field(max_length=MOST_METRICS), Describes()] = ()
    """Each x of a test on (I(−x) − I(x)) / I(0)."""
    sigmas: Annotated[
        tuple[Annotated[float, Field(ge=1e-9, le=10)], ...],
        Describes(least=5e-6, why="Thermal noise alone gives more, even on a strong signal."),
    ] = ()
    """From site data: the overbound of each test, ratios first. Otherwise, give cn0_db_hz."""
    cn0_db_hz: Annotated[
        float | None, Field(ge=10, le=70), Describes(most=45, why="A low satellite arrives weaker than that.")
    ] = None
    """For thermal sigmas: the least carrier-to-noise density at which a satellite is used."""
    integration_s: Annotated[
        float | None, Field(ge=0.001, le=1e4), Describes(most=400, why="Monitors smooth over 200 s at most.")
    ] = None
    """The tests' averaging time: twice the time constant of a first-order filter. Thermal sigmas need it."""
    noise_factor: Annotated[
        float,
        Field(ge=0.01, le=1000),
        Describes(least=1, why="Multipath adds to the noise, and takes none away."),
    ] = 1.0
    """Multiplies every sigma."""
    threshold: Annotated[
        float, Field(ge=0.1, le=100), Describes(least=3, why="At 3 σ, one test in 370 is a false alarm.")
    ]
    """A test alarms when it is this many sigmas from its nominal value."""
    k_md: Annotated[float, Field(ge=0, le=30), LowerLimit]
    """A threat counts as detected when a test's bias exceeds the threshold by this many sigmas."""

    @property
    def detectable(self) -> float:
        return self.threshold + self.k_md

    @property
    def test_names(self) -> list[str]:
        return [f"ratio at {x:+g}" for x in self.ratios_chips] + [
            f"delta at {x:g}" for x in self.deltas_chips
        ]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        offsets = self.ratios_chips + self.deltas_chips
        if not offsets:
            raise ValueError("the monitor has no test. Give ratios_chips or deltas_chips")
        if min(map(abs, offsets)) < 0.005:
            raise ValueError("a test's correlator must be at least 0.005 chip from the prompt")
        if (self.cn0_db_hz is None) != bool(self.sigmas) or not (self.sigmas or self.integration_s):
            raise ValueError("give either sigmas, or both cn0_db_hz and integration_s")
        if self.sigmas and len(self.sigmas) != len(offsets):
            raise ValueError(
                f"there are {len(offsets)} tests and {len(self.sigmas)} sigmas. Give one for each"
            )
        return self


class Deformation(Parameters):
    models: Models
    """The threat models. The ruleset gives them."""
    permitted: Annotated[dict[str, Region], Field(min_length=1, max_length=16)]
    """The regions of permitted receivers, by name. The ruleset gives them."""
    regions: Annotated[tuple[str, ...], Scope("items")] = ()
    """The permitted regions to search: all, if there are no receivers either. Fewer are a deviation."""
    receivers: Annotated[tuple[Receiver, ...], Field(max_length=MOST_RECEIVERS), Scope("items")] = ()
    """Users' receivers, one by one. Each must lie in a permitted region."""
    reference: Annotated[Receiver, Describes()]
    """The ground's receiver, which makes the corrections and feeds the monitor."""
    monitor: Monitor
    """The signal quality monitor."""
    lock: Annotated[Literal["held", "any"], Describes()] = "held"
    """Whether a user holds the lock that it had before the fault, or may take any strong one."""
    lock_level: Annotated[float, Field(ge=0.5, le=1), UpperLimit] = 0.9
    """A lock is strong where the correlation is at least this share of its top."""
    max_undetected_error_m: Annotated[
        Positive | None, UpperLimit, Describes(most=50, why="No protection level covers such a range error.")
    ] = None
    """The largest differential error that the monitor may miss."""
    rounds: Annotated[int, Field(ge=4, le=100), LowerLimit] = 16
    """How many times the search refines its worst threats. Until it settles, up to three times as many."""

    @property
    def searched_regions(self) -> Mapping[str, Region]:
        names = self.regions or (() if self.receivers else self.permitted)
        return {name: self.permitted[name] for name in names}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for name in self.regions:
            if name not in self.permitted:
                raise ValueError(
                    f"regions names {name!r}, which is no region. {suggest(name, self.permitted)}"
                )
        for number, receiver in enumerate(self.receivers, 1):
            if not any(region.permits(receiver) for region in self.permitted.values()):
                raise ValueError(
                    f"receiver {number}, {receiver}, lies in no permitted region. Correct its spacing, "
                    "bandwidth or group delay, or add its region to deformation.permitted"
                )
        held_at_zero = self.reference.spacing_chips / 2
        if self.reference.discriminator == "eml" and any(
            math.isclose(abs(x), held_at_zero) for x in self.monitor.deltas_chips
        ):
            raise ValueError(
                f"the reference's loop holds the delta at {held_at_zero:g} chip at zero, so it tests "
                "nothing. Remove it from monitor.deltas_chips"
            )
        return self
