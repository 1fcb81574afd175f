"""What a case declares under [sis], and the limits that its ruleset puts there."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from overbound.core import (
    Describes,
    EasedBy,
    Evidence,
    Inert,
    LowerLimit,
    NonNegative,
    Parameters,
    Positive,
    Probability,
    Satellite,
    Scope,
    UpperLimit,
    satellite_name,
)
from overbound.core.gnss import DAY_S, Constellation, TimeScale
from overbound.core.products import Period
from overbound.core.range_errors import ArchiveKeys

_CENTURY_S = 100 * 365.25 * DAY_S
USUAL_UNOBSERVED_SHARE = 0.05

Window = Annotated[float, Field(gt=0, le=_CENTURY_S)]
Threshold = Annotated[Positive, UpperLimit]
Allowance = Annotated[float, Field(ge=0, le=_CENTURY_S), UpperLimit]
Bias = Annotated[NonNegative, UpperLimit]


class Average(Parameters):
    """A limit on an average of error over URA."""

    window_s: Annotated[Window, UpperLimit]
    """The length of every window. A longer one averages more away."""
    limit_ura: Threshold
    """The most that the average may be in any window."""
    min_share: Annotated[float, Field(gt=0, le=1), UpperLimit] = 0.5
    """A window is judged if at least this share of its samples is usable."""


class TimeOver(Parameters):
    """A limit on the time spent above a threshold."""

    threshold_ura: Threshold
    """The multiple of URA above which time is counted."""
    window_s: Annotated[Window, LowerLimit]
    """The length of every window."""
    allowance_s: Allowance
    """The most time above the threshold in any window."""


class RunOver(Parameters):
    """A limit on each unbroken run above a threshold."""

    threshold_ura: Threshold
    """The multiple of URA above which time is counted."""
    allowance_s: Allowance
    """The longest that one run may last."""


class Coverage(Parameters):
    """A limit on the time for which a satellite's error is unknown."""

    window_s: Annotated[Window, UpperLimit] = DAY_S
    """The length of every window."""
    max_unobserved_share: Annotated[Probability, UpperLimit] = USUAL_UNOBSERVED_SHARE
    """The largest share of any window that may be healthy with no truth, or have no broadcast record."""


class MajorFailures(Parameters):
    """What is allowed of satellites without the integrity flag."""

    threshold_ura: Annotated[Positive, Scope("exact")]
    """An error of this multiple of URA, or more, is a major failure. A lower one excuses more, and a higher
    one counts fewer."""
    window_s: Annotated[Window, LowerLimit]
    """The time over which failures are counted."""
    max_count: Annotated[int, Field(ge=0), UpperLimit]
    """The most failures in any window, over all satellites."""
    max_duration_s: Allowance
    """The longest that one failure may last, from its first sample to its last."""
    max_at_once: Annotated[int, Field(ge=1), UpperLimit]
    """The most satellites that may have failed at the same time."""
    separation_s: Annotated[Window, Scope("exact")]
    """Samples of one satellite that are further apart than this belong to separate failures. A longer time
    makes failures fewer, and a shorter one makes them shorter."""


class ChiSquare(Parameters):
    """A limit on the sum of the squared errors that one user sees."""

    limit: Threshold
    """K_prob², the most that the sum may be."""
    allowance_s: Allowance
    """The longest that the sum may stay above its limit at one place."""
    k_v: Threshold
    """The multiplier of the vertical protection level."""
    grid_deg: Annotated[float, Field(ge=1, le=30), UpperLimit] = 5
    """The spacing of users in latitude and longitude, from 1° to 30°."""
    mask_deg: Annotated[float, Field(ge=0, lt=90), UpperLimit] = 5
    """The lowest elevation at which a user takes a satellite."""


class PairedBound(Parameters):
    """How the observed distribution is held against the alphas."""

    min_observed_s: Annotated[NonNegative, LowerLimit] = DAY_S
    """The least usable time on which a satellite can pass."""
    min_independent: Annotated[int, Field(ge=2), LowerLimit] = 100
    """The fewest independent samples on which a satellite can pass. 100 vouch for a tail of 3%."""
    excess_mass: Annotated[float, Field(ge=0, le=0.1), UpperLimit] = 0
    """Lets each Gaussian hold 1 + this much mass. The risk of N errors then grows by its Nth power."""


class Sis(ArchiveKeys):
    """Signal-in-space monitoring: either archives, or a table of range errors."""

    constellation: Annotated[Constellation, Scope("exact")] = "GPS"
    """The system to read from the archives. Galileo uses F/NAV, with SISA for URA."""
    clocks: tuple[Evidence, ...] = ()
    """RINEX clock files. Their epochs become the samples, and the orbits are interpolated."""
    errors: tuple[Evidence, ...] = ()
    """In place of archives: tables with the columns time, satellite, error_m and ura_m."""
    columns: Annotated[Mapping[str, str | tuple[str, ...]], Describes()] = {}
    """The headings of those tables, where they differ from the names above."""
    time_scale: Annotated[TimeScale, Describes()] = "gps"
    """The time scale of those tables."""
    interval_s: Annotated[float, Field(ge=0.001, le=DAY_S), Describes()] | None = None
    """The sampling interval of those tables. By default, the commonest step between samples."""

    integrity_flag: Annotated[StrictBool | tuple[Satellite, ...], Describes()] = False
    """True if every satellite broadcasts the integrity flag, or a list of those that do."""
    expected_satellites: Annotated[tuple[Satellite, ...], Scope("items")] = ()
    """Satellites that must be judged even if no file mentions them."""
    period: Period | None = None
    """Judge only the windows that end in this period. Earlier data is their look-back."""
    unobserved: Annotated[
        Literal["unknown", "nominal"],
        EasedBy("nominal", why="Unobserved time is taken to hold no violation."),
    ] = "unknown"
    """Whether unobserved time may hide a violation, or is taken as nominal. The second is a deviation."""
    export_errors: Annotated[bool, Inert] = False
    """Write every sample as CSV beside the report, in the form that ``errors`` reads."""

    alpha1: Threshold | None = None
    """α₁: the overbounding sigma, in URA."""
    alpha2: Bias | None = None
    """α₂: the overbounding mean, in URA."""
    alpha3_m: Bias | None = None
    """α₃: a further bias that does not scale with URA."""

    rms: Average | None = None
    """The limit of sis.rms."""
    mean: Average | None = None
    """The limit of sis.mean."""
    over_1: TimeOver | None = None
    """The limit of sis.over_1."""
    over_1_96: TimeOver | None = None
    """The limit of sis.over_1_96."""
    over_3_29: TimeOver | None = None
    """The limit of sis.over_3_29."""
    over_4_42: TimeOver | None = None
    """The limit of sis.over_4_42."""
    over_5_73: RunOver | None = None
    """The limit of sis.over_5_73."""
    coverage: Coverage = Coverage()
    """The limit of sis.coverage."""
    major_failures: MajorFailures | None = None
    """The limits of sis.major_failures. Without them, no failure is excused."""
    chi_square: ChiSquare | None = None
    """The limits of sis.chi_square."""
    overbound: PairedBound = PairedBound()
    """The terms of sis.overbound."""

    def flagged(self, satellite: str) -> bool:
        flag = self.integrity_flag
        return flag if isinstance(flag, bool) else satellite in flag

    @property
    def named_satellites(self) -> set[str]:
        flagged = () if isinstance(self.integrity_flag, bool) else self.integrity_flag
        return {*self.expected_satellites, *flagged}

    @field_validator("integrity_flag", mode="before")
    @classmethod
    def _flag_or_satellites(cls, written: object) -> object:
        if isinstance(written, list | tuple):
            return tuple(map(satellite_name, written))
        if not isinstance(written, bool):
            raise ValueError(f'expected true, false or a list such as ["G04", "G11"], found {written!r}')
        return written

    @model_validator(mode="after")
    def _one_kind_of_evidence(self) -> Self:
        archives = [key for key in ARCHIVE_FILES if getattr(self, key)]
        if self.errors and archives:
            raise ValueError(
                f"errors stands in place of archives. Remove it, or remove {', '.join(archives)}"
            )
        return self

    def unused(self) -> Mapping[str, str]:
        if self.errors:
            return dict.fromkeys(("constellation", "precise_point"), "The range errors come from a table.")
        return dict.fromkeys(("columns", "time_scale", "interval_s"), "There is no table of range errors.")


ARCHIVE_FILES = ("navigation", "precise", "clocks", "antennas", "notices")
SERIES_KEYS = (
    *ARCHIVE_FILES,
    "constellation",
    "precise_point",
    "errors",
    "columns",
    "time_scale",
    "interval_s",
)
# The keys that every rule of the family reads.
RECORD_KEYS = (
    *SERIES_KEYS,
    "integrity_flag",
    "expected_satellites",
    "period",
    "unobserved",
    "major_failures",
)
