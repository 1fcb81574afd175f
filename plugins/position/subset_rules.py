"""Whether protection levels bound the errors for every subset of satellites."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from overbound.core import Figure, Finding, Note, Output, Run, Table, rule
from overbound.core.drawing import counted, format_number, palette
from overbound.core.gnss import format_time
from overbound.plugins.position import figures, scope, truth
from overbound.plugins.position.figures import Panel, Trace
from overbound.plugins.position.integrity_rules import (
    CHART_CAPTION,
    CHART_KEYS,
    EQUALITY,
    ONE_CLOCK,
    chart,
    excess,
    regions_table,
)
from overbound.plugins.position.observations import DISSERTATION, observe
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.ranges import Ranges, read_ranges
from overbound.plugins.position.requirement import AXES, Axis, no_vertical_guidance, requirement
from overbound.plugins.position.subsets import Search, subset_counts
from overbound.plugins.position.survey import Subset, search_all, worst_subset
from overbound.plugins.position.triangle import Chart

_WORST_EPOCHS = 10


@rule(
    "position.subsets",
    title="Every subset of satellites",
    quantity="the largest ratio of error to protection level",
    source=f"{DISSERTATION}, section 4.3",
    equation=(
        r"\max_t\ \max_{|s| \geq 4}\ \frac{|PE_s(t)|}{PL_s(t)} < 1",
        r"PE_s = (G_s^T W_s G_s)^{-1} G_s^T W_s\, y_s",
    ),
    symbols="s is a subset of the satellites, G its geometry matrix, W its weights, y its residuals, "
    "and PE and PL its position error and protection level.",
    method="""A bias that the other satellites mask can mislead a user who has lost some of them. So every
    subset of four or more is solved at every epoch, and none is sampled or pruned. A subset is singular, and
    is counted apart, if a coordinate's sigma exceeds 100,000 times that of the weighted mean range. The
    driving satellite is the one whose residual, less the epoch's median, adds most to the error.""",
    assumes=ONE_CLOCK,
    not_covered="Times between the epochs, other places, and satellites that the ranges do not hold.",
    departures=EQUALITY,
    uses=(
        "ranges",
        "range_columns",
        "columns",
        "time_scale",
        "rejected_ranges",
        "survey",
        "operation",
        *CHART_KEYS,
    ),
)
def subsets(case: Position, run: Run) -> Iterator[Output]:
    """The position error is below its protection level for every subset of four or more satellites."""
    required = requirement(case)
    if "vertical" not in required.axes:
        yield no_vertical_guidance(case)
    if not case.ranges:
        yield from (Finding.inconclusive("Add position.ranges.", subject=axis) for axis in required.axes)
        return
    ranges = run.shared(read_ranges, case)
    if rejected := int(np.count_nonzero(~ranges.used)):
        text = f"gLAB corrected {counted(rejected, 'range')} that it did not use in a solution."
        if case.rejected_ranges == "excused":
            ranges = ranges.only(ranges.used)
            yield Note(f"{text} No subset holds them.", "not_covered")
        else:
            yield Note(f"{text} The subsets include them, since another receiver might.")
    charts = chart(case, "vertical", headroom=2), chart(case, "horizontal", headroom=2)
    found = search_all(run, ranges, charts, required.k_horizontal)
    worst: dict[Axis, Subset] = {}
    all_in_view = run.shared(observe, case, "ranges")
    for axis in required.axes:
        ratio = found.ratio[AXES.index(axis)]
        if ratio.max() < 0:
            yield Finding.inconclusive(
                f"No epoch has four satellites that give a {axis} level.", subject=axis
            )
        else:
            worst[axis] = worst_subset(ranges, found, axis, int(ratio.argmax()), required.k_horizontal)
            yield _subset_finding(case, found, axis, worst[axis], all_in_view.unmeasured(axis))
    yield from scope.beyond_lateral(case, "a subset", found.ratio[0], found.ratio[1][ranges.precise])
    if note := truth.reference_note(case, ranges.reference):
        yield note
    yield _search_table(ranges, found)
    if worst:
        yield from _subset_exhibits(case, ranges, found, charts, worst)


def _subset_finding(
    case: Position, found: Search, axis: Axis, worst: Subset, unmeasured: str | None
) -> Finding:
    tally = found.tallies[AXES.index(axis)]
    hazards = f" Hazardous: {tally.hazardous:,}." if requirement(case).alert_m[axis] else ""
    return Finding.below(
        found.ratio[AXES.index(axis)].max(),
        1,
        basis="observed",
        subject=axis,
        reason=f"Misleading: {tally.misleading:,} of {counted(tally.total, 'subset')}.{hazards} "
        f"Singular: {found.singular.sum():,} more. {worst.driver} drives the worst.",
        worst_case={
            "gps_time": format_time(worst.epoch.time[0]),
            "subset": worst.names,
            "driven_by": worst.driver,
            "error_m": worst.error_m,
            "level_m": worst.level_m,
        },
        worst_case_text=f"At {format_time(worst.epoch.time[0])}, GPS time, a user of {worst.names} has a "
        f"{axis} error of {format_number(worst.error_m)} m and a protection level of "
        f"{format_number(worst.level_m)} m.",
        measures=excess(axis, worst.error_m, worst.level_m),
        incomplete=unmeasured,
    )


def _search_table(ranges: Ranges, found: Search) -> Table:
    total, singular = int(subset_counts(ranges.counts).sum()), int(found.singular.sum())
    counts = {
        "Epochs": ranges.time.size,
        "Epochs with fewer than four satellites": int(np.count_nonzero(ranges.counts < 4)),
        "Most satellites at an epoch": int(ranges.counts.max()),
        "Subsets": total,
        "Subsets solved": found.tallies[1].total,
        "Subsets that are singular": singular,
    }
    return Table("search", "What was searched", {"What": list(counts), "Count": list(counts.values())})


def _subset_exhibits(
    case: Position, ranges: Ranges, found: Search, charts: Sequence[Chart], worst: Mapping[Axis, Subset]
) -> Iterator[Output]:
    panels = [
        Panel(axis.title(), charts[i], found.tallies[i], (worst[axis].error_m, worst[axis].level_m))
        for i, axis in enumerate(AXES)
        if axis in worst
    ]
    draw = partial(figures.triangles, panels=panels, counted="Subsets")
    yield Figure("triangles", "Triangle charts of all subsets", draw, caption=CHART_CAPTION)
    yield regions_table("regions", "Subsets by region", panels, {a: charts[AXES.index(a)] for a in worst})
    titled = {axis.title(): subset for axis, subset in worst.items()}
    yield Figure("sky", "The sky of the worst subset", partial(figures.sky, subsets=titled))
    for axis, subset in worst.items():
        yield _members_table(axis, subset)
    if ranges.time.size > 1:
        ratios = np.where(found.ratio < 0, np.nan, found.ratio)
        traces = [
            Trace(a.title(), ratios[i], palette.SERIES[i], True) for i, a in enumerate(AXES) if a in worst
        ]
        history = partial(figures.series, time=ranges.time, traces=traces, limit=1, label="Error over level")
        yield Figure("history", "The worst subset of each epoch", history, height_in=2.2)
        yield _epochs_table(ranges, found, list(worst), requirement(case).k_horizontal)


def _members_table(axis: Axis, subset: Subset) -> Table:
    epoch, order = subset.epoch, np.lexsort([-subset.shares_m, ~subset.members])
    shares = [
        share if member else "left out" for share, member in zip(subset.shares_m, subset.members, strict=True)
    ]
    columns: dict[str, Collection[Any]] = {
        "Satellite": epoch.satellite[order],
        "Elevation (°)": epoch.elevation_deg[order],
        "Azimuth (°)": epoch.azimuth_deg[order],
        "Sigma (m)": epoch.sigma_m[order],
        "Residual (m)": epoch.residual_m[order],
        "Share of the error (m)": [shares[row] for row in order],
    }
    return Table(f"{axis}_subset", f"The worst {axis} subset, at {format_time(epoch.time[0])}", columns)


def _epochs_table(ranges: Ranges, found: Search, axes: Sequence[Axis], k_horizontal: float) -> Table:
    rows = []
    for axis in axes:
        ratio = found.ratio[AXES.index(axis)]
        for index in np.argsort(-ratio, kind="stable")[: min(_WORST_EPOCHS, np.count_nonzero(ratio >= 0))]:
            subset = worst_subset(ranges, found, axis, index, k_horizontal)
            rows.append((axis, format_time(ranges.time[index]), ratio[index], subset.driver, subset.names))
    rows.sort(key=lambda row: -row[2])
    headings = ("Axis", "GPS time", "Error over level", "Driven by", "Subset")
    return Table("epochs", "The worst epochs", dict(zip(headings, zip(*rows, strict=True), strict=True)))
