"""Whether a log shows the service that an operation needs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from overbound.core import Finding, Measure, Note, Output, Run, rule
from overbound.core.drawing import counted, format_number
from overbound.core.gnss import Mask, format_time
from overbound.core.products import eased_limits
from overbound.core.statistics import Rate, count_upper_limit, unresolved_share
from overbound.plugins.position import scope, timeline
from overbound.plugins.position.logs import LEVEL_FIELD, Log
from overbound.plugins.position.observations import (
    ACCURACY_SHARE,
    DISSERTATION,
    NO_LOG,
    NO_TRUTH,
    SOURCE_KEYS,
    Observed,
    error_percentile_m,
    expected,
    observed,
    usable_levels,
    within_limits,
)
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.requirement import ACCURACY_KEY, AXES, Axis, no_alert_limit, requirement
from overbound.plugins.position.service_exhibits import approaches_figure, half_hours_table
from overbound.plugins.position.timeline import Continuity

_SERVICE_KEYS = (*SOURCE_KEYS, "val_m", "hal_m", "period")


@rule(
    "position.availability",
    title="Availability",
    quantity="the share of the time with a usable service",
    source=f"{DISSERTATION}, sections 3.3 and 5.2",
    equation=r"\frac{\#\{t : VPL(t) \leq VAL,\ HPL(t) \leq HAL\}}{N_{expected}} \geq A",
    symbols="VPL and HPL are the protection levels at time t, VAL and HAL their alert limits, N the "
    "number of expected epochs and A the required availability.",
    method="""Epochs are expected at the log's median interval over the declared period, or else from its
    first epoch to its last. A missing epoch or a missing level is unavailable. A pass takes at least
    1/(1 − A) epochs, and cannot rest on frozen levels or on copied epochs.""",
    departures="The source also counts a misleading epoch as unavailable. A user cannot see one, so "
    "availability here depends on the levels alone, and position.integrity judges the errors.",
    uses=(*_SERVICE_KEYS, "required_availability"),
)
def availability(case: Position, run: Run) -> Iterator[Output]:
    """The protection levels are within the alert limits for the required share of the time."""
    if (seen := observed(run, case)) is None:
        yield Finding.inconclusive(NO_LOG)
        return
    slots, good = expected(case, seen), within_limits(case, seen.log)
    yield from eased_limits("position", case, "val_m", "hal_m")
    yield from scope.outside_period(seen, slots, good)
    yield from scope.stricter_operation(case, seen, slots, good)
    yield from scope.lax_accuracy(case, seen)
    doubts = _unjudged_axes(case, seen.log)
    if len(doubts) == len(requirement(case).axes):
        yield Finding.inconclusive(" ".join(doubts))
        return
    present, usable = slots.holds(np.ones_like(slots.inside)), slots.holds(good)
    missing = slots.size - present.size
    reason = f"Usable: {usable.size:,} of {counted(slots.size, 'expected epoch')}. Missing: {missing:,}."
    approaches = timeline.approaches(slots, usable)
    if case.required_availability is None:
        yield Finding.inconclusive(f"Add position.required_availability. {reason}")
    else:
        worst_case, worst_text = _lowest(approaches)
        doubts += unshown_availability(run, case, seen, requirement(case).axes, good)
        yield Finding.at_least(
            usable.size / slots.size,
            case.required_availability,
            whole=1,
            basis="observed",
            reason=reason,
            incomplete=" ".join(doubts) or None,
            measures=[Measure("Time without service", (slots.size - usable.size) * slots.interval_s, "s")],
            worst_case=worst_case,
            worst_case_text=worst_text,
        )
    if approaches:
        yield approaches_figure(approaches, case.required_availability)
    yield half_hours_table(slots, present, usable)


def unshown_availability(
    run: Run, case: Position, seen: Observed, axes: Sequence[Axis], good: Mask
) -> Iterator[str]:
    """Why the ``good`` epochs cannot show the required availability, even if they are enough."""
    slots, required = expected(case, seen), case.required_availability or 0
    yield from _unmeasured_levels(run, case, seen, axes)
    if doubt := unresolved_share(1 - required, slots.holds(~seen.copied).size, "epochs"):
        yield doubt
    if slots.holds(good & ~seen.copied).size / slots.size < required <= slots.holds(good).size / slots.size:
        yield f"It rests on {counted(int(seen.copied.sum()), 'epoch')} that are copies of earlier ones."


def _unmeasured_levels(run: Run, case: Position, seen: Observed, axes: Sequence[Axis]) -> list[str]:
    supports = (run.shared(usable_levels, case, seen, axis) for axis in axes)
    return [support.unmeasured for support in supports if support.samples and support.unmeasured]


def _lowest(approaches: timeline.Approaches | None) -> tuple[dict[str, object], str]:
    if approaches is None:
        return {}, ""
    start, share = (
        format_time(approaches.start[approaches.availability.argmin()]),
        approaches.availability.min(),
    )
    text = f"The service is usable for {format_number(100 * share)}% of the 3 minutes from {start}, GPS time."
    return {"lowest_3_minute_average": share, "from_gps_time": start}, text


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
    quantity="the 95th percentile of the position error",
    source=f"{DISSERTATION}, section 3.3",
    equation=r"|PE|_{95\%} \leq L",
    symbols="PE is the position error and L the accuracy limit.",
    method="""The smallest logged error that 95% of the epochs do not exceed. It is taken over all the epochs
    and over the usable ones alone, with and without copied stretches, and the largest counts. A pass takes 59
    independent samples.""",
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
    if (percentile_m := error_percentile_m(case, seen, axis)) is None:
        return Finding.inconclusive(f"The log has no {axis} errors. {NO_TRUTH}", subject=axis)
    error_m = np.abs(seen.log.error_m[axis])
    time, largest_m = format_time(seen.log.time[np.nanargmax(error_m)]), np.nanmax(error_m)
    return Finding.at_most(
        percentile_m,
        limit_m,
        unit="m",
        basis="observed",
        subject=axis,
        reason=f"Over {counted(int(np.count_nonzero(~np.isnan(error_m))), 'epoch')}.",
        incomplete=seen.lacks_truth(axis, case.share_without_truth)
        or seen.errors[axis].incomplete(tail=1 - ACCURACY_SHARE),
        worst_case={"gps_time": time, "largest_error_m": largest_m},
        worst_case_text=f"The largest {axis} error is {format_number(largest_m)} m, at {time}, GPS time.",
    )


@rule(
    "position.continuity",
    title="Continuity",
    quantity="the risk of losing the service",
    source=f"{DISSERTATION}, section 3.3",
    equation=r"P(\mathrm{unusable\ within}\ (t,\ t + T]\ |\ \mathrm{usable\ at}\ t) \leq C",
    symbols="T is the continuity window and C the limit on the risk.",
    method="""A window starts at every usable epoch. The breaks of service are a Poisson count. The rule fails
    only if the lower confidence limit on the risk is above C, and passes only if the upper one is within
    it. Copied epochs add no time.""",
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
    slots, good = expected(case, seen), within_limits(case, seen.log)
    yield from scope.outside_period(seen, slots, good)
    found = timeline.continuity(slots.holds(good), slots.size, slots.interval_s, window_s)
    doubts = _unjudged_axes(case, seen.log)
    if doubts or found is None:
        yield Finding.inconclusive(" ".join(doubts) or f"No usable epoch has {window_s:g} s of log after it.")
        return
    fresh_s = slots.holds(good & ~seen.copied).size * slots.interval_s
    risk, undecided = _risk(found, fresh_s / window_s, case.continuity_confidence).against(limit)
    if doubt := run.shared(usable_levels, case, seen, "horizontal").incomplete(duration_s=window_s):
        doubts.append(doubt)
    doubts += _unmeasured_levels(run, case, seen, [axis for axis in required.axes if axis == "vertical"])
    if undecided:
        needed_s = count_upper_limit(found.breaks, case.continuity_confidence) / limit * window_s
        doubts.append(f"{undecided} A pass takes {format_number(needed_s / 3600)} usable hours in all.")
    yield Finding.at_most(
        risk,
        limit,
        unit=f"per {window_s:g} s",
        basis="observed",
        reason=f"{counted(found.breaks, 'break')} in {format_number(fresh_s / 3600)} usable hours.",
        incomplete=" ".join(doubts) or None,
    )


def _risk(found: Continuity, fresh_windows: float, confidence: float) -> Rate:
    """Breaks that come close together spoil fewer windows than their number, so the lower limit is scaled."""
    breaks = Rate.of_events(found.breaks, fresh_windows, confidence)
    lower = found.risk * breaks.lower / breaks.observed if breaks.observed else 0.0
    return replace(breaks, observed=found.risk, lower=lower, upper=max(breaks.upper, found.risk))
