"""Whether a log shows the service that an operation needs, and whether it is enough to show anything."""

from collections.abc import Iterator

import numpy as np

from overbound.core import Deviation, Finding, Note, Output, Run, rule
from overbound.core.drawing import counted, format_number, format_pair
from overbound.core.gnss import format_time
from overbound.core.products import eased_limits
from overbound.core.statistics import count_upper_limit
from overbound.plugins.position import timeline
from overbound.plugins.position.logs import LEVEL_FIELD, Log
from overbound.plugins.position.observations import (
    DISSERTATION,
    NO_LOG,
    NO_TRUTH,
    SOURCE_KEYS,
    Observed,
    expected,
    observed,
    within_limits,
)
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.requirement import (
    ACCURACY_KEY,
    AXES,
    Axis,
    no_alert_limit,
    requirement,
)
from overbound.plugins.position.service_exhibits import approaches_figure, extent_table, half_hours_table
from overbound.plugins.position.timeline import Timeline

_SERVICE_KEYS = (*SOURCE_KEYS, "val_m", "hal_m", "period")


@rule(
    "position.availability",
    title="Availability",
    source=f"{DISSERTATION}, sections 3.3 and 5.2",
    equation=r"\frac{\#\{t : VPL(t) \leq VAL,\ HPL(t) \leq HAL\}}{N_{expected}} \geq A",
    method="""Epochs are expected at the log's median interval over the declared period, or else from its
    first epoch to its last. A missing epoch or a missing level is unavailable.""",
    departures="The source also counts a misleading epoch as unavailable. A user cannot see one, so "
    "availability here depends on the levels alone, and position.integrity judges the errors.",
    uses=(*_SERVICE_KEYS, "required_availability"),
)
def availability(case: Position, run: Run) -> Iterator[Output]:
    """The protection levels are within the alert limits for the required share of the time."""
    if (seen := observed(run, case)) is None:
        yield Finding.inconclusive(NO_LOG)
        return
    slots = expected(case, seen)
    yield from eased_limits("position", case, "val_m", "hal_m")
    yield from outside_period(slots)
    doubts = _unjudged_axes(case, seen.log)
    if len(doubts) == len(requirement(case).axes):
        yield Finding.inconclusive(" ".join(doubts))
        return
    present, usable = slots.holds(np.ones_like(slots.inside)), slots.holds(within_limits(case, seen.log))
    reason = (
        f"Usable: {usable.sum():,} of {counted(slots.size, 'expected epoch')}. Missing: {(~present).sum():,}."
    )
    approaches = timeline.approaches(slots, usable)
    if case.required_availability is None:
        yield Finding.inconclusive(f"Add position.required_availability. {reason}")
    else:
        yield Finding.at_least(
            usable.mean(),
            case.required_availability,
            basis="observed",
            reason=reason,
            incomplete=" ".join(doubts) or None,
            worst_case=_lowest(approaches) if approaches else {},
        )
    if approaches:
        yield approaches_figure(approaches, case.required_availability)
    yield half_hours_table(slots, present, usable)


def _lowest(approaches: timeline.Approaches) -> dict[str, object]:
    start = approaches.start[approaches.availability.argmin()]
    return {"lowest_3_minute_average": approaches.availability.min(), "from_gps_time": format_time(start)}


def outside_period(slots: Timeline) -> Iterator[Deviation]:
    if outside := int(np.count_nonzero(~slots.inside)):
        text = f"The period leaves {counted(outside, 'epoch')} of the log out of availability and continuity."
        yield Deviation("excused", "position.period", text)


def _unjudged_axes(case: Position, log: Log) -> list[str]:
    required = requirement(case)
    return [
        no_alert_limit(axis)
        if required.alert_m[axis] is None
        else f"The log has no column {LEVEL_FIELD[axis]}."
        for axis in required.axes
        if required.alert_m[axis] is None or axis in log.unrecorded
    ]


@rule(
    "position.accuracy",
    title="Accuracy",
    source=f"{DISSERTATION}, section 3.3",
    equation=r"|PE|_{95\%} \leq L",
    method="""The smallest logged error that 95% of the epochs do not exceed. It is taken over all the epochs
    and over the usable ones alone, and the larger counts.""",
    uses=(*SOURCE_KEYS, "val_m", "hal_m", "share_without_truth", *ACCURACY_KEY.values()),
    declared=lambda case: any(requirement(case).accuracy_m.values()),
)
def accuracy(case: Position, run: Run) -> Iterator[Output]:
    """The 95th percentile of the position error is within its limit."""
    seen, limits_m = observed(run, case), requirement(case).accuracy_m
    yield from eased_limits("position", case, *ACCURACY_KEY.values())
    for axis in AXES:
        if (limit_m := limits_m[axis]) is not None:
            yield (
                _percentile(case, seen, axis, limit_m) if seen else Finding.inconclusive(NO_LOG, subject=axis)
            )
        elif not any(limits_m.values()):
            yield Finding.inconclusive(f"Add position.{ACCURACY_KEY[axis]}.", subject=axis)
        elif axis in requirement(case).axes:
            yield Note(f"The {axis} accuracy has no limit, and is not judged.", "not_covered")


def _percentile(case: Position, seen: Observed, axis: Axis, limit_m: float) -> Finding:
    error_m = np.abs(seen.log.error_m[axis])
    known = ~np.isnan(error_m)
    if not known.any():
        return Finding.inconclusive(f"The log has no {axis} errors. {NO_TRUTH}", subject=axis)
    samples = [error_m[known], error_m[known & within_limits(case, seen.log)]]
    return Finding.at_most(
        max(np.quantile(sample, 0.95, method="inverted_cdf") for sample in samples if sample.size),
        limit_m,
        unit="m",
        basis="observed",
        subject=axis,
        reason=f"Over {counted(int(known.sum()), 'epoch')}.",
        incomplete=seen.lacks_truth(axis, case.share_without_truth),
        worst_case={
            "gps_time": format_time(seen.log.time[np.nanargmax(error_m)]),
            "largest_error_m": np.nanmax(error_m),
        },
    )


@rule(
    "position.continuity",
    title="Continuity",
    source=f"{DISSERTATION}, section 3.3",
    equation=r"P(\mathrm{unusable\ within}\ (t,\ t + T]\ |\ \mathrm{usable\ at}\ t) \leq C",
    method="""A window starts at every usable epoch. An observed risk above the limit fails. One within it
    passes only if the log is long enough for the Poisson upper limit on its number of breaks to be within it
    too.""",
    assumes="Breaks of service are independent of one another. Predictable outages count like any other.",
    uses=(*_SERVICE_KEYS, "continuity_risk", "continuity_window_s", "continuity_confidence"),
    declared=lambda case: requirement(case).continuity_risk is not None,
)
def continuity(case: Position, run: Run) -> Iterator[Output]:
    """A service that is usable is seldom lost within the next window of time."""
    seen, required = observed(run, case), requirement(case)
    limit, window_s = required.continuity_risk, required.continuity_window_s
    if seen is None or limit is None:
        yield Finding.inconclusive(NO_LOG if seen is None else "Add position.continuity_risk.")
        return
    yield from eased_limits("position", case, "continuity_risk", "continuity_window_s")
    slots = expected(case, seen)
    found = timeline.continuity(slots.holds(within_limits(case, seen.log)), slots.interval_s, window_s)
    doubts = _unjudged_axes(case, seen.log)
    if doubts or found is None:
        yield Finding.inconclusive(" ".join(doubts) or f"No usable epoch has {window_s:g} s of log after it.")
        return
    usable_h = format_number(found.windows * window_s / 3600)
    if slots.interval_s > window_s:
        doubts.append(f"At {slots.interval_s:g} s between epochs, a break of {window_s:g} s can pass unseen.")
    needed = count_upper_limit(found.breaks, case.continuity_confidence) / limit
    if found.risk <= limit and found.windows < needed:
        doubts.append(
            f"To show the limit with {100 * case.continuity_confidence:g}% confidence takes "
            f"{format_number(needed * window_s / 3600)} usable hours with no further break."
        )
    yield Finding.at_most(
        found.risk,
        limit,
        unit=f"per {window_s:g} s",
        basis="observed",
        reason=f"{counted(found.breaks, 'break')} in {usable_h} usable hours.",
        incomplete=" ".join(doubts) or None,
    )


@rule(
    "position.evidence",
    title="Enough evidence",
    source=f"{DISSERTATION}, section 3.3",
    equation=r"t_{last} - t_{first} + \Delta \geq T_{required}",
    method="""A log that falls short is inconclusive. An epoch with neither a level nor an error is a gap.
    Independent samples are the fewer of two counts: the time checked over the declared correlation time, and
    the epochs over the errors' integrated autocorrelation.""",
    not_covered="Whether the period is typical. A quiet day says little about an ionospheric storm.",
    uses=(
        *SOURCE_KEYS,
        "period",
        "required_hours",
        "required_coverage",
        "longest_interval_s",
        "correlation_time_s",
    ),
)
def evidence(case: Position, run: Run) -> Iterator[Output]:
    """The log covers its declared period and the required length, densely and with few gaps."""
    if (seen := observed(run, case)) is None:
        yield Finding.inconclusive(NO_LOG)
        return
    slots = expected(case, seen)
    if not slots.inside.any():
        first, last = map(format_time, seen.log.time[[0, -1]])
        yield Finding.inconclusive(f"The log runs from {first} to {last}, wholly outside position.period.")
        return
    hours = round((float(np.ptp(seen.time_s[slots.inside])) + slots.interval_s) / 3600, 4)
    counts = [seen.independent(axis, case.correlation_time_s) for axis in requirement(case).axes]
    samples = min(filter(None, counts), default=0)
    reason = f"It has {counted(samples, 'independent sample')} of the error."
    if shortfalls := list(_shortfalls(case, seen.log, slots, hours)):
        yield Finding.inconclusive(" ".join([*shortfalls, reason]))
    else:
        yield Finding.at_least(hours, case.required_hours, unit="h", basis="observed", reason=reason)
    if seen.log.was_unsorted:
        yield Note("The log's rows were not in order of time, and have been sorted.")
    yield extent_table(seen.log, slots, samples)


def _shortfalls(case: Position, log: Log, slots: Timeline, hours: float) -> Iterator[str]:
    if hours < case.required_hours:
        yield "The log covers {} h, and {} h are required.".format(*format_pair(hours, case.required_hours))
    if late := int(slots.slots[0]):
        yield f"The log starts {format_number(late * slots.interval_s)} s into its period."
    if early := slots.size - 1 - int(slots.slots[-1]):
        yield f"The log ends {format_number(early * slots.interval_s)} s before its period does."
    if (share := float(slots.holds(log.filled).mean())) < case.required_coverage:
        held, required = format_pair(100 * share, 100 * case.required_coverage)
        yield f"The log holds {held}% of the expected epochs, and {required}% are required."
    if slots.interval_s > case.longest_interval_s:
        yield f"Epochs are {slots.interval_s:g} s apart, and may be {case.longest_interval_s:g} s at most."
