"""Whether protection levels bound the errors of a log or of a weighted solution."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from overbound.core import Deviation, Figure, Finding, Measure, Note, Output, Run, Table, rule
from overbound.core.drawing import counted, format_number, palette
from overbound.core.gnss import format_time
from overbound.plugins.position import figures, scope, truth
from overbound.plugins.position.figures import Panel, Trace
from overbound.plugins.position.observations import (
    DISSERTATION,
    NO_TRUTH,
    SOURCE_KEYS,
    Observed,
    all_observed,
    assessed,
)
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.requirement import AXES, Axis, no_vertical_guidance, requirement
from overbound.plugins.position.triangle import FIRST_MISLEADING, HAZARDOUS, REGIONS, Chart, runs

CHART_KEYS = ("val_m", "hal_m", "second_val_m", "second_hal_m")
CHART_CAPTION = (
    "Every point should lie above the diagonal. Each region shows its number and its count. Points beyond "
    "the axes are drawn at the edge, and a ring marks the worst."
)
EQUALITY = "An error equal to its protection level counts as misleading. The source leaves that case open."
ONE_CLOCK = "Residuals are against the true position, and all ranges of an epoch share one receiver clock."
_SEVERITY = {"pass": 0, "inconclusive": 1, "fail": 2}


def chart(case: Position, axis: Axis, headroom: float = 1.5) -> Chart:
    required = requirement(case)
    return Chart.of(required.alert_m[axis], required.second_alert_m[axis], headroom)


@rule(
    "position.integrity",
    title="Errors within their protection levels",
    quantity="the largest ratio of error to protection level",
    source=f"{DISSERTATION}, section 3.2",
    equation=r"\max_t\ \frac{|PE(t)|}{PL(t)} < 1",
    symbols="PE is the position error and PL its protection level, at time t.",
    method="""Every epoch that has an error and a level is judged, whether or not the service was available or
    the epoch lies in the declared period. Ranges are first solved by weighted least squares (equations 2.18
    and 2.22), with K = 5.33 vertically and 6.0 horizontally, or 6.18 for non-precision approach.
    Errors that are zero, frozen or post-fit were not measured, and show no pass.""",
    assumes="The truth is far more accurate than the levels, and shares the log's frame and time scale.",
    not_covered="A log shows what happened at one site as sampled. It cannot show a risk as small as 10⁻⁷.",
    departures=EQUALITY,
    uses=(*SOURCE_KEYS, *CHART_KEYS, "share_without_truth"),
)
def integrity(case: Position, run: Run) -> Iterator[Output]:
    """The position error is below its protection level at every epoch."""
    sources, axes = all_observed(run, case), requirement(case).axes
    for axis in AXES:
        if axis not in axes:
            yield no_vertical_guidance(case)
        elif not sources:
            yield Finding.inconclusive("Add position.log or position.ranges.", subject=axis)
        else:
            findings = [_largest_ratio(case, seen, axis) for seen in sources]
            yield max(findings, key=lambda finding: (_SEVERITY.get(finding.verdict, 3), finding.value or 0))
    for seen in sources:
        yield assessed(case, seen)
        yield from reservations(case, seen, axes)
        yield from _lesser_operation(case, seen)
        yield from _log_exhibits(case, seen, axes)
        if seen.source == "ranges" and (unsolved := int(np.count_nonzero(~seen.log.filled))):
            yield Note(
                f"{counted(unsolved, 'epoch')} of the ranges with no weighted solution: fewer than four "
                "satellites are in use, or their geometry is singular.",
                "not_covered",
            )
    if case.ranges:
        yield Note(ONE_CLOCK, "assumption")


def reservations(case: Position, seen: Observed, axes: Sequence[Axis]) -> Iterator[Output]:
    """What a reader must know of any rule that holds a log's errors against its levels."""
    for axis in axes:
        if (count := seen.unchecked(axis)) and not seen.lacks_truth(axis, case.share_without_truth):
            text = f"The {axis} level is excused at {counted(count, 'epoch')} with no error to check."
            yield Deviation("excused", f"position.share_without_truth ({axis})", text)
    yield from scope.without_levels(case, seen)
    yield from scope.crossed_columns(case)
    checked = any(seen.log.checked(axis).any() for axis in axes)
    if checked and (note := truth.reference_note(case, seen.log.reference)):
        yield note


def _lesser_operation(case: Position, seen: Observed) -> Iterator[Deviation]:
    vertical, horizontal = (np.abs(seen.log.error_m[axis]) / seen.log.level_m[axis] for axis in AXES)
    # A receiver chooses its own K. Only the levels of the ranges take the operation's.
    widened = horizontal[~np.isnan(vertical) & (seen.source == "ranges")]
    return scope.beyond_lateral(case, f"the {seen.source}", vertical, widened)


def excess(axis: Axis, error_m: float, level_m: float) -> list[Measure]:
    return [Measure(f"{axis.title()} error", error_m, "m"), Measure("Its protection level", level_m, "m")]


def _largest_ratio(case: Position, seen: Observed, axis: Axis) -> Finding:
    log = seen.log
    if not log.checked(axis).any():
        if np.isnan(log.level_m[axis]).all():
            return Finding.inconclusive(
                f"No epoch of position.{seen.source} has a {axis} level.", subject=axis
            )
        return Finding.inconclusive(f"The log has no truth for its {axis} levels. {NO_TRUTH}", subject=axis)
    error_m, level_m = np.abs(log.error_m[axis]), log.level_m[axis]
    worst, checked = int(np.nanargmax(error_m / level_m)), log.checked(axis)
    tally = chart(case, axis).tally(error_m[checked], level_m[checked])
    if tally.misleading:
        reason = f"Misleading: {tally.misleading:,} of {counted(tally.total, 'epoch')}."
        reason += f" Hazardous: {tally.hazardous:,}." if requirement(case).alert_m[axis] else ""
    else:
        reason = f"No misleading epoch in {tally.total:,}. {supported_rate(seen, axis)}"
    return Finding.below(
        error_m[worst] / level_m[worst],
        1,
        basis="observed",
        subject=axis,
        reason=reason,
        incomplete=seen.lacks_truth(axis, case.share_without_truth),
        worst_case={
            "gps_time": format_time(log.time[worst]),
            "error_m": error_m[worst],
            "level_m": level_m[worst],
            "from": f"position.{seen.source}",
        },
        worst_case_text=f"At {format_time(log.time[worst])}, GPS time, the {axis} error is "
        f"{format_number(error_m[worst])} m and its protection level {format_number(level_m[worst])} m.",
        measures=excess(axis, error_m[worst], level_m[worst]),
    )


def supported_rate(seen: Observed, axis: Axis) -> str:
    """The rule of three."""
    samples = int(seen.errors[axis].independent)
    supports = f"only a rate below about {format_number(3 / samples, 2)}" if samples > 3 else "no rate"
    return f"With {counted(samples, 'independent sample')}, that supports {supports}."


def _log_exhibits(case: Position, seen: Observed, axes: Sequence[Axis]) -> Iterator[Output]:
    log, what = seen.log, "the log" if seen.source == "log" else "the weighted solution"
    panels, traces = [], {}
    for axis in axes:
        error_m, level_m, checked = np.abs(log.error_m[axis]), log.level_m[axis], log.checked(axis)
        pair = Trace("Protection level", level_m, palette.BLUE), Trace("Error", error_m, palette.AMBER, True)
        traces[axis.title()] = pair, requirement(case).alert_m[axis]
        if checked.any():
            worst = np.nanargmax(error_m / level_m)
            tally = chart(case, axis).tally(error_m[checked], level_m[checked])
            panels.append(Panel(axis.title(), chart(case, axis), tally, (error_m[worst], level_m[worst])))
    if panels:
        draw = partial(figures.triangles, panels=panels, counted="Epochs")
        yield Figure(f"{seen.source}_triangles", f"Triangle charts of {what}", draw, caption=CHART_CAPTION)
        yield regions_table(
            f"{seen.source}_regions", f"Epochs of {what} by region", panels, {a: chart(case, a) for a in axes}
        )
    if log.time.size > 1:
        yield Figure(
            f"{seen.source}_history",
            f"Errors and protection levels of {what}",
            partial(figures.histories, time=log.time, panels=traces),
            caption="Where epochs crowd, the largest error and the lowest and highest levels are drawn.",
            height_in=0.8 + 1.4 * len(traces),
        )
    if any(panel.tally.misleading for panel in panels):
        yield _events_table(case, seen, axes, what)


def regions_table(key: str, title: str, panels: Sequence[Panel], charts: Mapping[Axis, Chart]) -> Table:
    def limits(axis: Axis) -> str:
        first, second = charts[axis].alert_m, charts[axis].second_alert_m
        if np.isinf(first):
            return f"There is no {axis} alert limit, so hazards cannot be told apart."
        other = f"the second one is {second:g} m" if second > first else "there is no second one"
        return f"The {axis} alert limit is {first:g} m, and {other}."

    counts = {panel.title: panel.tally.regions.tolist() for panel in panels}
    return Table(key, title, {"Region": REGIONS, **counts}, caption=" ".join(map(limits, charts)))


def _events_table(case: Position, seen: Observed, axes: Sequence[Axis], what: str) -> Table:
    events = []
    for axis in axes:
        error_m, level_m = np.abs(seen.log.error_m[axis]), seen.log.level_m[axis]
        ratio, region = error_m / level_m, chart(case, axis).regions(error_m, level_m)
        for kind, least in (("hazardous", HAZARDOUS), ("misleading", FIRST_MISLEADING)):
            flagged = seen.log.checked(axis) & (region >= least)
            for first, last in zip(*runs(flagged, seen.time_s, seen.interval_s), strict=True):
                worst = first + ratio[first : last + 1].argmax()
                length_s = round(seen.time_s[last] - seen.time_s[first] + seen.interval_s, 6)
                start = format_time(seen.log.time[first])
                events.append((kind, axis, start, length_s, ratio[worst], error_m[worst], level_m[worst]))
    events.sort(key=lambda event: (event[0], -event[4]))
    headings = ("Event", "Axis", "Start (GPS time)", "Length (s)", "Largest ratio", "Error (m)", "Level (m)")
    return Table(
        f"{seen.source}_events",
        f"Misleading and hazardous events of {what}",
        dict(zip(headings, zip(*events, strict=True), strict=True)),
        caption="Each epoch stands for one interval. A hazardous event lies within a misleading one.",
        export=True,
    )
