"""What the engineer declares about a receiver's log, its ranges and the operation that they must support."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from overbound.core import (
    Allocation,
    Covers,
    Describes,
    EasedBy,
    Evidence,
    From,
    FromGnss,
    Inert,
    LowerLimit,
    NonNegative,
    Parameters,
    Positive,
    Probability,
    Row,
    Satellite,
    Scope,
    Text,
    Time,
    UpperLimit,
    suggest,
)
from overbound.core.gnss import DAY_S, OperationName, TimeScale
from overbound.core.gnss.mops import K_VERTICAL
from overbound.core.products import Period, facts, of_some_operation
from overbound.core.products.ranges import MeasuredRanges

Headings: TypeAlias = dict[str, str | tuple[str, ...]]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
# No navigation error, level or coordinate comes near this, and its square is far from overflow.
Length = Annotated[float, Field(ge=-1e12, le=1e12)]

_NO_SKY = "The worst sky that a user meets dilutes precision more than this."

SIGMA_RANGE_M = (0.01, 1e6)
"""Within it, a geometry counts as singular only if its protection level is a kilometre or more."""


class Fix(Row):
    """A position at a time: geodetic, or Earth-fixed."""

    time: Time | None
    latitude_deg: Latitude | None = None
    longitude_deg: Longitude | None = None
    height_m: Length | None = None
    height_ft: Length | None = None
    x_m: Length | None = None
    y_m: Length | None = None
    z_m: Length | None = None


class Epoch(Fix):
    """A row of a receiver's log."""

    hpe_m: Length | None = None
    hpl_m: Length | None = None
    vpe_m: Length | None = None
    vpl_m: Length | None = None
    hpe_ft: Length | None = None
    hpl_ft: Length | None = None
    vpe_ft: Length | None = None
    vpl_ft: Length | None = None
    satellites: NonNegative | None = None


class Range(Row):
    """One satellite at one epoch."""

    time: Time
    satellite: Satellite
    elevation_deg: Annotated[float, Field(ge=-10, le=90)]
    azimuth_deg: Annotated[float, Field(ge=-360, le=360)]
    sigma_m: Annotated[float, Field(ge=SIGMA_RANGE_M[0], le=SIGMA_RANGE_M[1])]
    residual_m: Length


class SurveyedPoint(Parameters):
    """Where a static antenna is, on WGS-84."""

    latitude_deg: Latitude
    """North positive."""
    longitude_deg: Longitude
    """East positive."""
    height_m: Length
    """Above the same surface as the log's heights."""


class PseudoVpl(Parameters):
    """The proposed change. The shift and the variances default to the published values."""

    shift: Annotated[NonNegative, Field(le=2)] = 0.15
    """Taken off log10(1 + VPL)."""
    filtered: bool = True
    """Whether log10(1 + VPL) passes through the α-β filter."""
    drift_variance: Annotated[float, Field(ge=1e-12, le=1e12)] = 0.8
    """σ_v², of the change in the rate of log10(1 + VPL) from one epoch to the next."""
    noise_variance: Annotated[float, Field(ge=1e-12, le=1e12)] = 0.4
    """σ_n², of log10(1 + VPL) as a measurement."""
    k_vertical: Annotated[Positive, UpperLimit] = K_VERTICAL
    """The number of sigmas for which the log's VPL stands."""
    screen_vpl_m: Positive = 3500
    """A VPL this large is a flag for no service, and is kept out of the filter."""
    screen_satellites: Annotated[int, Field(ge=0)] = 4
    """The VPL of an epoch with this many satellites or fewer is kept out of the filter."""
    screen_speed_m_s: Positive = 100
    """An altitude that moves faster than this is replaced by the last good one. Not published."""
    smoothing_s: Annotated[NonNegative, Field(le=DAY_S)] = 5
    """The window of the moving mean of altitude. 0 turns it off. Not published."""

    def unused(self) -> Mapping[str, str]:
        return {} if self.filtered else dict.fromkeys(("drift_variance", "noise_variance"), "No filter runs.")


class Term(Row):
    """One source of range error."""

    name: Annotated[str, Inert]
    """What the source is."""
    bias_m: Annotated[NonNegative, Describes()]
    """One sigma of the part that filtering cannot reduce."""
    random_m: Annotated[NonNegative, Describes()]
    """One sigma of the part that it can."""


class ErrorBudget(Parameters):
    """Independent range errors, and the geometry that turns them into position errors."""

    name: Annotated[str, Field(min_length=1), Inert]
    """It names the findings."""
    terms: Annotated[tuple[Term, ...], Field(min_length=1), Scope("items")]
    """Every source of range error."""
    filtered_random_m: Annotated[
        NonNegative | None, Describes(least=0.01, why="No filter removes all noise.")
    ] = None
    """What the receiver's filter leaves of the random terms together. By default, all of them."""
    vdop: Annotated[Positive, Scope("more"), Describes(least=1, why=_NO_SKY)]
    """The worst vertical dilution of precision that the claim covers."""
    hdop: Annotated[Positive, Scope("more"), Describes(least=0.5, why=_NO_SKY)]
    """The worst horizontal one."""
    distribution: Annotated[Literal["gaussian", "two_point", "uniform"], Describes()] = "gaussian"
    """Of each range: a Gaussian alone (n), or plus an error at ±a (f1) or spread evenly within ±a (f2)."""
    a_over_sigma: Annotated[float, Field(ge=0.001, le=1000), Describes()] = 1
    """The bound a of the added error, in sigmas of the Gaussian."""

    def unused(self) -> Mapping[str, str]:
        return {"a_over_sigma": "The distribution is Gaussian."} if self.distribution == "gaussian" else {}


class Allocations(Parameters):
    pseudo_vpl: Allocation | None = None
    """For the vertical error exceeding the pseudo-VPL, with no fault."""


class Position(Parameters):
    """The case's [position] table."""

    log: tuple[Evidence, ...] = ()
    """One receiver's epochs: tables of time, hpe_m, hpl_m, vpe_m and vpl_m, or gLAB's output."""
    columns: Annotated[Headings, Describes()] = Field(default={})
    """The log's own heading for each field, such as { vpl_m = "VPL" }. For feet, map vpl_ft and so on."""
    time_scale: Annotated[TimeScale, Describes()] = "gps"
    """Of the times in tables and in the period. gLAB's are always GPS time."""
    no_level: Annotated[tuple[float, ...], Scope("exact")] = ()
    """What the receiver writes where it has no protection level, such as 0 or -1."""
    surveyed: Annotated[SurveyedPoint | None, Describes()] = None
    """The truth for a static log of positions."""
    truth: tuple[Evidence, ...] = ()
    """The truth for a moving one: tables of time with latitude, longitude and height, or x_m, y_m, z_m."""
    truth_columns: Annotated[Headings, Describes()] = Field(default={})
    """The truth track's own headings."""
    survey: Annotated[Text | None, Inert] = None
    """How the true position was found. Errors or residuals that come ready-made get a caution without it."""
    truth_gap_s: Annotated[NonNegative, UpperLimit] = 1
    """The longest step of the truth track across which it is interpolated."""
    share_without_truth: Annotated[Probability, UpperLimit] = 0
    """The share of protection levels that may lack an error to check. Using it is a deviation."""

    ranges: tuple[Evidence, ...] | From[MeasuredRanges] = ()
    """Tables of time, satellite, elevation_deg, azimuth_deg, sigma_m and residual_m, gLAB's output, or
    { from = "sbas.ranges" }."""
    range_columns: Annotated[Headings, Describes()] = Field(default={})
    """The ranges' own headings."""
    rejected_ranges: Annotated[
        Literal["searched", "excused"],
        EasedBy("excused", why="Another receiver might use a range that gLAB did not."),
    ] = "searched"
    """Whether subsets hold the ranges that gLAB corrected and did not use. Excusing them is a deviation."""

    operation: Annotated[
        OperationName | None, FromGnss("operation"), Covers(facts.OPERATION), Scope("operation")
    ] = None
    """Supplies the alert, accuracy and continuity limits that the case does not declare."""
    val_m: Annotated[Positive, UpperLimit, of_some_operation("val_m")] | None = None
    """The vertical alert limit."""
    hal_m: Annotated[Positive, UpperLimit, of_some_operation("hal_m")] | None = None
    """The horizontal alert limit."""
    second_val_m: Annotated[Positive, Describes()] = 20
    """The triangle chart's upper limit, for a less demanding operation. It counts only if above val_m."""
    second_hal_m: Annotated[Positive | None, Inert] = None
    """The same for the horizontal chart."""
    required_availability: Annotated[Probability, LowerLimit] | None = None
    """The least share of the expected epochs at which the levels are within the alert limits."""
    vertical_accuracy_m: Annotated[Positive, UpperLimit, of_some_operation("vertical_accuracy_m")] | None = (
        None
    )
    """The limit on the 95th percentile of the vertical error."""
    horizontal_accuracy_m: (
        Annotated[Positive, UpperLimit, of_some_operation("horizontal_accuracy_m")] | None
    ) = None
    """The limit on that of the horizontal error."""
    continuity_risk: (
        Annotated[Probability, Field(gt=0), UpperLimit, of_some_operation("continuity_risk")] | None
    ) = None
    """The limit on the probability of losing the service within continuity_window_s."""
    continuity_window_s: Annotated[Positive, LowerLimit, of_some_operation("continuity_window_s")] | None = (
        None
    )
    """By default the operation's, or else 15 s."""
    continuity_confidence: Annotated[Probability, Field(lt=1), LowerLimit] = 0.95
    """How surely the log must show that the true risk is within the limit. 0 takes the observed risk."""

    period: Period | None = None
    """By default, from the first epoch to the last."""
    interval_s: Annotated[float, Field(ge=0.001), Describes()] | None = None
    """The time between epochs, if it is shorter than their median step."""
    required_hours: Annotated[Positive, LowerLimit] = 24
    """The least length of the log."""
    required_coverage: Annotated[Probability, LowerLimit] = 0.95
    """The least share of the expected epochs that the log holds."""
    longest_interval_s: Annotated[Positive, UpperLimit] = 900
    """The longest time between epochs at which the log counts as evidence."""
    correlation_time_s: Annotated[Positive, LowerLimit] = 150
    """The least time between independent samples. A longer one is used if the errors show it."""

    pseudo_vpl: Annotated[PseudoVpl, Describes()] = PseudoVpl()
    """The change that the pseudo-VPL trial judges."""
    error_budgets: Annotated[tuple[ErrorBudget, ...], Scope("items")] = ()
    """Budgets of range error, each held against the alert limits."""
    budget_probability: Annotated[Probability, Field(ge=1e-100, le=0.1), UpperLimit] = 1e-7
    """The probability with which an error may exceed its budget's confidence bound."""
    allocations: Allocations = Allocations()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.surveyed and self.truth:
            raise ValueError("surveyed and truth are two truths for one log. Keep one")
        names = [budget.name for budget in self.error_budgets]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two error budgets are called {twice[0]!r}. Rename one")
        _check_headings("columns", self.columns, Epoch if self.log or not self.ranges else Range)
        _check_headings("truth_columns", self.truth_columns, Fix)
        _check_headings("range_columns", self.range_columns, Range)
        return self

    @property
    def range_headings(self) -> Headings:
        """In a case with no log, ``columns`` serves the ranges."""
        return self.range_columns if self.log else self.columns | self.range_columns

    def unused(self) -> Mapping[str, str]:
        void: dict[str, str] = {}
        if not self.truth:
            void |= dict.fromkeys(("truth_columns", "truth_gap_s"), "There is no truth track.")
        if not self.ranges:
            void |= dict.fromkeys(("range_columns", "rejected_ranges"), "There are no ranges.")
        if not self.log:
            void |= dict.fromkeys(("no_level", "surveyed", "truth"), "There is no log.")
        if not (self.log or self.ranges):
            void["survey"] = "There is neither a log nor ranges."
        if not self.error_budgets:
            void["budget_probability"] = "There is no error budget."
        return void


def _check_headings(key: str, headings: Headings, row: type[Row]) -> None:
    for field, heading in headings.items():
        if field not in row.model_fields:
            raise ValueError(f"{key} maps {field}, which is no field. {suggest(field, row.model_fields)}")
        if list(headings.values()).count(heading) > 1:
            raise ValueError(f"{key} maps two fields to {heading!r}. Each needs a column of its own")
