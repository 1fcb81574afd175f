"""What the engineer declares about ephemeris threats."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from overbound.core import (
    Allocation,
    Covers,
    Describes,
    EasedBy,
    Evidence,
    From,
    FromGnss,
    LowerLimit,
    Parameters,
    Positive,
    Probability,
    ReliesOn,
    Scope,
    UpperLimit,
)
from overbound.core.gnss import DAY_S
from overbound.core.products import HoldTest, RangeTests, facts
from overbound.core.range_errors import ArchiveKeys

Confidence = Annotated[
    Probability,
    Field(gt=0, lt=1),
    LowerLimit,
    Describes(least=0.5, why="With less, the claim is more likely false than true."),
]


class History(Parameters):
    """The record of past failures. With precise orbits declared, it is counted from the archives."""

    years: Annotated[
        float | None,
        Field(gt=0, le=1000),
        Describes(most=50, why="The first GPS satellite was launched in 1978."),
    ] = None
    """How long the whole constellation was watched."""
    failures: Annotated[int | None, Field(ge=0, le=10**9), Describes()] = None
    """The faulty ephemerides seen in that time, anywhere on Earth."""
    confidence: Confidence
    """The confidence required that the true rate is no higher than the declared one."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.years is None) != (self.failures is None):
            raise ValueError("years and failures go together. Give both")
        return self


class Site(Parameters):
    """The ground facility, for which the hazardous manoeuvre fraction is computed."""

    latitude_deg: Annotated[float, Field(ge=-90, le=90), FromGnss("site.latitude_deg"), Scope("exact")]
    """Geodetic, north positive."""
    longitude_deg: Annotated[float, Field(ge=-180, le=360), FromGnss("site.longitude_deg"), Scope("exact")]
    """East positive."""
    almanac: Annotated[
        Evidence,
        FromGnss("almanacs", lambda files: files[0]),
        ReliesOn(facts.ALMANACS, lambda site: [site.almanac]),
    ]
    """A YUMA or SEM almanac. Every satellite in it counts, healthy or not."""
    mask_deg: Annotated[
        float,
        Field(ge=0, lt=90),
        FromGnss("receiver.mask_deg"),
        Describes(least=1, why="No antenna tracks at the horizon all round."),
    ] = 5
    """The elevation from which the facility reads a satellite's health."""
    manoeuvre_hours: Annotated[
        float, Field(ge=0, le=48), Describes(most=8, why="A manoeuvre's outage can be over in a few hours.")
    ]
    """MD: the shortest time for which a manoeuvre keeps a satellite flagged unhealthy."""
    manoeuvre_overlap: Annotated[
        Literal["once", "twice"],
        EasedBy(
            "twice", why="Equation 7, as printed, takes a manoeuvre's duration from both ends of each gap."
        ),
    ] = "once"
    """Equation 7 is printed with PL + 2 MD, which understates the risk. "twice" counts as a deviation."""

    @property
    def place(self) -> facts.Area:
        return facts.Area.point(self.latitude_deg, self.longitude_deg)


class ZeroOrderHold(Parameters):
    """The test of each ephemeris against the one before."""

    threshold_m: Annotated[Positive, Describes(least=1, why="Sound ephemerides differ by a metre or so.")]
    """The test alarms when the two ephemerides put the satellite further apart than this."""
    false_alarm_probability: Annotated[
        Probability,
        Field(gt=0),
        UpperLimit,
        Describes(most=0.05, why="A facility cannot lose more of its ephemerides."),
    ]
    """The share of ephemerides on which it may alarm."""
    confidence: Confidence = 0.95
    """The confidence with which the files must show that share. Less than 0.95 counts as a deviation."""
    max_gap_hours: Annotated[float, Field(ge=2, le=6), Scope("more")] = 2.1
    """An ephemeris is tested only if the one before has a toe at most this much earlier. GPS takes 2 h."""


class Allocations(Parameters):
    """The family's shares of the integrity budget."""

    type_a1: Allocation | None = None
    """For a faulty ephemeris that meets a monitor whose stored ephemerides are wrong too."""


class Ephemeris(ArchiveKeys):
    """Ephemeris failures and manoeuvres, and how a GBAS ground facility learns of them."""

    failures_per_year: Annotated[
        float,
        Field(ge=1e-9, le=1e6),
        Describes(least=0.01, why="No record is long enough to show less than one a century."),
    ]
    """Faulty ephemerides over the whole constellation."""
    satellites: Annotated[
        int, Field(ge=1, le=10_000), Describes(most=50, why="GPS has about 30, and no constellation over 50.")
    ]
    """In the constellation."""
    ephemerides_per_day: Annotated[
        float, Field(ge=0.01, le=DAY_S), Describes(most=144, why="GPS sends 12 a day, and Galileo up to 144.")
    ]
    """For one satellite."""
    fraction_in_view: Annotated[
        Probability,
        Field(ge=1e-6),
        Describes(least=0.25, why="A site sees about a third of the constellation."),
    ]
    """The share of failures that the site can see."""
    satellites_in_view: Annotated[
        int,
        Field(ge=1),
        FromGnss("receiver.channels"),
        Covers(facts.SATELLITES, about="GBAS"),
        Describes(least=6, why="One constellation alone puts more satellites than that in view."),
    ]
    """The most that the site uses at one time."""
    exposure_days: Annotated[
        float,
        Field(ge=0.001, le=365),
        Describes(least=0.5, why="A satellite can be out of view for half a day and more."),
    ]
    """How long the Type B monitor keeps the ephemerides against which it tests a new one."""
    failure_exposure: Annotated[
        Literal["ephemerides", "days"],
        EasedBy("days", why="Equation 10, as printed, multiplies a rate per ephemeris by days."),
    ] = "ephemerides"
    """Equation 10 is printed with "days", which understates the risk and counts as a deviation."""
    manoeuvres_per_satellite_year: Annotated[
        float, Field(ge=0, le=1e6), Describes(least=0.1, why="A GPS satellite manoeuvres about once a year.")
    ]
    """Planned manoeuvres."""
    hazardous_manoeuvre_fraction: Annotated[
        Probability | None,
        Describes(least=0.05, why="A satellite is out of a site's view for most of the day."),
    ] = None
    """PPHE: the share of manoeuvres of which the site never sees the health flag. `site` computes it."""
    site: Annotated[Site | None, Covers(facts.SITE, lambda case: case.site and [case.site.place])] = None
    """The facility and an almanac, in place of a declared hazardous_manoeuvre_fraction."""
    type_b_design_rate_per_ephemeris: Annotated[
        Probability, UpperLimit, Describes(most=0.01, why="Published designs assume 1e-4 to 3.6e-3.")
    ]
    """The failure rate for which the Type B monitor was designed."""

    mitigation: Annotated[Literal["notices", "monitors"], Describes()] = "notices"
    """With "monitors" the site has no notices, and relies on the range tests and the zero-order hold."""
    missed_notification: Annotated[
        Probability | None, Describes(least=1e-4, why="GPS has announced too few manoeuvres to show less.")
    ] = None
    """P[MN]: the probability that the ground facility misses a notice."""
    monitor_missed_detection: Annotated[
        Probability | None,
        Describes(least=1e-6, why="Some events always lie outside what the monitors' rules cover."),
    ] = None
    """The probability that a monitor whose rule passes misses an event that the rule does not cover."""
    range_tests: From[RangeTests] = From("manoeuvres.range_tests")
    """What shows that the range tests catch a manoeuvre."""
    hold_test: From[HoldTest] = From("ephemeris.hold_test")
    """What shows that the zero-order hold catches a faulty ephemeris."""
    zero_order_hold: ZeroOrderHold | None = None
    """The test to judge on the navigation files."""
    hazardous_error_m: Annotated[Positive, UpperLimit, Covers(facts.ORBIT_ERROR, about="GBAS")] = 2500
    """The satellite position error above which a user may be misled."""

    history: History | None = None
    """The evidence for failures_per_year. With precise orbits, failures are counted from the archives."""
    failure_threshold_m: Annotated[Positive, UpperLimit] = 50
    """An ephemeris has failed if it is ever further than this from the precise orbit while healthy."""
    max_unobserved_share: Annotated[Probability, UpperLimit] = 0.05
    """The largest share of the record that may lack a broadcast or a precise orbit. Failures hide there."""

    allocations: Allocations = Allocations()
    """The case's [allocations.ephemeris] table."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.satellites_in_view > self.satellites:
            raise ValueError(
                f"satellites_in_view is {self.satellites_in_view}, more than the {self.satellites} satellites"
            )
        return self

    def unused(self) -> Mapping[str, str]:
        void = {}
        if self.site:
            void["hazardous_manoeuvre_fraction"] = "It is computed for the site."
        if self.mitigation == "monitors":
            void["missed_notification"] = "The site has no notices."
        else:
            keys = ("monitor_missed_detection", "range_tests", "hold_test")
            void |= dict.fromkeys(keys, "The site relies on notices.")
            if not self.zero_order_hold:
                void["hazardous_error_m"] = "No monitor is judged."
        if self.precise:
            return void | dict.fromkeys(("history.years", "history.failures"), "The archives are counted.")
        counting = ["antennas", "precise_point", "notices", "failure_threshold_m", "max_unobserved_share"]
        if not self.zero_order_hold:
            counting.append("navigation")
        return void | dict.fromkeys(counting, "No precise orbits are declared.")
