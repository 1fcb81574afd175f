"""What a case declares under [commitments], and the limits that its ruleset puts there."""

from collections import Counter
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, StrictBool, model_validator

from overbound.core import (
    Describes,
    EasedBy,
    From,
    LowerLimit,
    NotShown,
    Parameters,
    Probability,
    Row,
    Satellite,
    Scope,
    Text,
    Time,
    UpperLimit,
)
from overbound.core.gnss import DAY_S, Constellation
from overbound.core.products import Period, RangeErrorSeries

MOST_PRIOR = 0.1
MOST_SLOT_ROWS = 2000
_EXACT = Scope("exact")
_FIRST_TIME, _LAST_TIME = Time(1980, 1, 6), Time(2079, 1, 1)

Metres = Annotated[float, Field(ge=0.001, le=1e6), UpperLimit]
Share = Annotated[float, Field(gt=0, le=1), LowerLimit]
Level = Annotated[float, Field(ge=0.5, lt=1), LowerLimit]
Chance = Annotated[Probability, Field(gt=0), UpperLimit]
Days = Annotated[float, Field(ge=0.01, le=36_525)]
Seconds = Annotated[float, Field(gt=0, le=365 * DAY_S)]
Mask = Annotated[float, Field(ge=0, le=45)]
Prior = Annotated[Probability, Field(ge=1e-12, le=MOST_PRIOR)]
FaultLength = Annotated[
    Seconds,
    Describes(least=3600, why="No provider commits to ending its faults in under an hour on average."),
]


class RangeAccuracy(Parameters):
    """Limits on a percentile of the range error, over window_days."""

    statistic: Annotated[Literal["pooled", "rms"], _EXACT]
    """GPS pools the errors of all places that see a satellite. Galileo takes their RMS at each epoch."""
    mask_deg: Annotated[Mask, UpperLimit]
    """The elevation at which a satellite's footprint ends."""
    level: Level = 0.95
    """The share of the errors that must lie within the limits."""
    satellite_m: Metres
    """The limit for each satellite."""
    constellation_m: Metres
    """The limit for the satellites together."""
    satellites: Annotated[Literal["all", "slots"], _EXACT] = "all"
    """Which satellites count together."""


class RangeTails(Parameters):
    """Limits on rare range errors, over year_days."""

    global_m: Metres
    """The limit for the average place."""
    global_level: Level
    """The share of the time for which it must hold."""
    worst_site_m: Metres
    """The limit for the worst place."""
    worst_site_level: Level
    """The share of the time for which it must hold."""


class AgeOfData(Parameters):
    """Limits on the percentile of range_accuracy among errors of one age."""

    zero_age_m: Metres
    """The limit just after an upload."""
    any_age_m: Metres
    """The limit at every age."""


class Faults(Parameters):
    """What a fault is, and how rare it must be."""

    k: Annotated[float, Field(gt=0, le=100), UpperLimit]
    """A fault is an error of more than this many sigmas, anywhere in the footprint."""
    sigma: Annotated[Literal["broadcast", "fixed"], _EXACT]
    """Whether that sigma is the URA that the satellite broadcasts, or sigma_m."""
    sigma_m: Annotated[Metres | None, UpperLimit] = None
    """The fixed sigma."""
    satellite_prior: Chance
    """Psat: the most that a healthy satellite may be faulty, as a share of the time."""
    constellation_prior: Chance
    """Pconst: the same for two satellites or more at once."""
    rate_per_hour: Annotated[Chance | None, UpperLimit] = None
    """The most faults for each satellite and healthy hour."""
    alert_s: Annotated[Seconds, UpperLimit] = 10
    """An error that users are told of within this time is no fault."""
    longest_s: Annotated[Seconds | None, UpperLimit] = None
    """The longest that a fault may last."""
    satellite_mttn_s: FaultLength = 3600
    """The mean time to notify: the least length taken for a fault that the record has yet to show."""
    constellation_mttn_s: FaultLength = 3600
    """The same for a fault of the constellation."""

    @model_validator(mode="after")
    def _has_one_sigma(self) -> Self:
        if (self.sigma == "fixed") != (self.sigma_m is not None):
            raise ValueError('sigma_m is needed with sigma = "fixed", and has no meaning without it')
        return self


class Positioning(Parameters):
    """The users whose geometry and position errors are judged."""

    window: Annotated[Literal["sidereal_day", "window_days"], _EXACT] = "window_days"
    """The time over which each statistic is taken."""
    satellites: Annotated[Literal["all", "slots"], _EXACT] = "all"
    """Which satellites count towards availability. Accuracy is that of all healthy ones."""
    mask_deg: Annotated[Mask, _EXACT] = 5
    """The lowest elevation at which a user takes a satellite."""
    grid_deg: Annotated[float, Field(ge=2, le=45), UpperLimit] = 10
    """Each place stands for the area of a square of this side at the equator."""


class Availability(Parameters):
    """The least share of the time for which something is available."""

    global_share: Share
    """Averaged over the Earth."""
    worst_site_share: Share
    """At the worst place."""


class Pdop(Availability):
    """Limits on the position dilution of precision."""

    limit: Annotated[float, Field(gt=0, le=1000), UpperLimit]
    """The largest PDOP that counts as available."""


class PositionAvailability(Availability):
    """Limits on the time for which a user has a good enough position."""

    horizontal_m: Metres
    """The largest horizontal error that counts as available."""
    vertical_m: Metres
    """The largest vertical error that counts as available."""
    together: Annotated[StrictBool, _EXACT]
    """Whether both must hold at once, or each axis is judged apart."""


class PositionAccuracy(Parameters):
    """Limits on a percentile of the position error."""

    level: Level = 0.95
    """The share of the errors that must lie within the limits."""
    horizontal_m: Metres
    """Pooled over the Earth."""
    vertical_m: Metres
    """Pooled over the Earth."""
    worst_site_horizontal_m: Metres
    """At the worst place."""
    worst_site_vertical_m: Metres
    """At the worst place."""


class Filled(Parameters):
    """How often so many slots must be available."""

    slots: Annotated[int, Field(ge=1, le=100), LowerLimit]
    """The fewest available slots."""
    share: Share
    """The least share of the time."""


class SlotLimits(Parameters):
    """Limits on the constellation's slots, over year_days."""

    fewest: Annotated[int, Field(ge=1, le=100), LowerLimit]
    """The fewest slots that the table must have."""
    most: Annotated[int, Field(ge=1, le=100), UpperLimit]
    """The most slots that it may have."""
    expandable: Annotated[int, Field(ge=0, le=100), UpperLimit] = 0
    """The most slots that may hold two satellites at once."""
    availability: Share
    """The least share of the time for which the average slot is available."""
    continuity: Annotated[Annotated[float, Field(gt=0, lt=1)] | None, LowerLimit] = None
    """The least probability that an available slot has no unscheduled interruption in an hour."""
    usually: Filled | None = None
    """A limit of commitments.constellation_availability."""
    nearly_always: Filled | None = None
    """Another."""
    operational: Filled | None = None
    """The same over any day for satellites that transmit, healthy or not and in a slot or not."""


class Notices(Parameters):
    """Limits on the notice that users get of a scheduled outage."""

    lead_s: Annotated[Seconds, LowerLimit]
    """An outage that was announced later than this is unscheduled."""
    share: Share
    """The least share of the planned outages that must be announced in time."""


class Slot(Row):
    """One satellite's time in one slot. An expanded slot has a row for each of its two satellites."""

    slot: Text
    """Its name, such as B1."""
    satellite: Satellite
    """The satellite that occupies it."""
    start: Time | None = None
    """When it took the slot. By default, before the record."""
    end: Time | None = None
    """When it left the slot. By default, after the record."""

    @property
    def period(self) -> Period:
        return Period(start=self.start or _FIRST_TIME, end=self.end or _LAST_TIME)

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        try:
            self.period.in_gps_time()
        except ValueError:
            raise ValueError(
                f"{self.satellite} must leave slot {self.slot} after it takes it, between 1980 and 2078"
            ) from None
        return self


class Support(Parameters):
    """The integrity support data that a case declares for the constellation."""

    sigma_ura_m: Annotated[float, Field(ge=0.01, le=1000), UpperLimit]
    """σURA: with the bias, it bounds every range error that is not a fault."""
    sigma_ure_m: Annotated[float, Field(ge=0.01, le=1000), UpperLimit]
    """σURE: the sigma of the range error for accuracy and false alerts."""
    bias_m: Annotated[float, Field(ge=0, le=1000), UpperLimit]
    """The largest nominal bias."""
    satellite_prior: Annotated[Prior, UpperLimit]
    """Psat: the probability that a given satellite is faulty at an instant."""
    constellation_prior: Annotated[Prior, UpperLimit]
    """Pconst: the same for two satellites or more at once."""
    satellite_mttn_s: FaultLength = 3600
    """The mean time to notify users of a satellite's fault."""
    constellation_mttn_s: FaultLength = 3600
    """The same for a fault of the constellation."""


class Commitments(Parameters):
    """A constellation's record, held against what its provider has published or a case declares."""

    errors: From[RangeErrorSeries] = From("sis.range_errors")
    """The record. By default it is the one that [sis] names."""
    constellation: Annotated[Constellation | None, _EXACT] = None
    """Whose commitments these are."""
    window_days: Annotated[Days, Scope("exact", whole=30)] = 30
    """The length of the monthly windows. Another length is a deviation."""
    year_days: Annotated[Days, Scope("exact", whole=365)] = 365
    """The length of the yearly windows. Another length is a deviation."""
    unobserved: Annotated[
        Literal["unknown", "nominal"],
        EasedBy("nominal", why="Time in which a satellite was not observed is taken to hide nothing."),
    ] = "unknown"
    """Whether unobserved time may hide a violation, or is left out. The second is a deviation."""
    fewest_satellites: Annotated[int, Field(ge=1, le=100), LowerLimit] = 22
    """A record of fewer is not one of a whole constellation. The default is that of Galileo's document."""
    healthy_ura_m: Annotated[
        Annotated[float, Field(gt=0, le=1e6)] | None,
        _EXACT,
        Describes(least=48, why="No provider disowns a signal with so small a URA."),
    ] = None
    """A signal that broadcasts a larger URA is marginal: its errors do not count, and it is not available."""
    confidence: Annotated[float, Field(ge=0.5, le=0.9999), LowerLimit] = 0.95
    """The level of the one-sided limits on rates and on the share of time in fault."""
    sigma_confidence: Annotated[float, Field(ge=0.5, le=0.9999), LowerLimit] = 0.99
    """The level of the upper limit on a fitted sigma."""
    slots: Annotated[tuple[Slot, ...], Field(max_length=MOST_SLOT_ROWS), Describes()] = ()
    """Which satellite was in which slot. No navigation file says so."""
    support: Support | None = None
    """The values that the ruleset araim-support-data judges."""

    range_accuracy: RangeAccuracy | None = None
    """The limits of commitments.range_accuracy."""
    range_tails: RangeTails | None = None
    """The limits of commitments.range_tails."""
    age_of_data: AgeOfData | None = None
    """The limits of commitments.age_of_data."""
    faults: Faults | None = None
    """The limits of commitments.satellite_faults, constellation_faults and ura."""
    positioning: Positioning = Positioning()
    """The users of the rules on PDOP and position."""
    pdop: Pdop | None = None
    """The limits of commitments.pdop."""
    position_accuracy: PositionAccuracy | None = None
    """The limits of commitments.position_accuracy."""
    position_availability: PositionAvailability | None = None
    """The limits of commitments.position_availability."""
    signal_share: Annotated[Share | None, LowerLimit] = None
    """The least share of the time for which every place sees a healthy satellite."""
    slot_limits: SlotLimits | None = None
    """The limits of the rules on slots."""
    notices: Notices | None = None
    """The limits of commitments.notices."""
    chi_square_limit: Annotated[Annotated[float, Field(gt=0, le=1e6)] | None, UpperLimit] = None
    """The limit of commitments.support_chi_square."""

    @model_validator(mode="after")
    def _slots_are_possible(self) -> Self:
        names = sorted({row.slot for row in self.slots})
        if self.slot_limits and len(names) > self.slot_limits.most:
            raise ValueError(
                f"slots names {len(names)} slots, and the constellation has {self.slot_limits.most}. Give "
                "both satellites of an expanded slot one name, such as B1, and leave out satellites in no "
                "slot"
            )
        rows = sorted((row.satellite, *row.period.in_gps_time(), row.slot) for row in self.slots)
        for (satellite, _, end, slot), (other, start, _, its_slot) in pairwise(rows):
            if satellite == other and start < end:
                raise ValueError(
                    f"slots has {satellite} in {slot} and in {its_slot} at once. Give each row a start and "
                    f"an end"
                )
        if self.slot_limits:
            _refuse_crowding(self.slots, self.slot_limits.expandable)
        return self


def _refuse_crowding(slots: tuple[Slot, ...], expandable: int) -> None:
    """Spare satellites that were written into slots would flatter the geometry and the pooled accuracy."""
    changes = [
        (time, step, row.slot)
        for row in slots
        for time, step in zip(row.period.in_gps_time(), (1, -1), strict=True)
    ]
    held: Counter[str] = Counter()
    for _, step, slot in sorted(changes):
        held[slot] += step
        shared = sorted(name for name, count in held.items() if count > 1)
        if held[slot] > 2 or len(shared) > expandable:
            allowed = (
                f"Only {expandable} slots can hold two, and none more" if expandable else "A slot holds one"
            )
            raise ValueError(
                f"slots has several satellites at once in {', '.join(shared)}. {allowed}. Give each row a "
                "start and an end, and leave out satellites in no slot"
            )


Value = TypeVar("Value")


def stated(value: Value | None, key: str) -> Value:
    """A value without which a rule cannot be judged."""
    if value is None:
        raise NotShown(f"The case has no commitments.{key}. Add it, or use a ruleset that gives it.")
    return value


# The keys that every rule of the family reads.
RECORD_KEYS = ("errors", "constellation", "unobserved", "fewest_satellites", "healthy_ura_m", "slots")
