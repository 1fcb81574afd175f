"""Samples that were flagged healthy and are not judged, each stretch as a deviation."""

from collections.abc import Iterator

import numpy as np

from overbound.core import Deviation
from overbound.core.drawing import counted, format_number
from overbound.core.gnss import DAY_S, format_time
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import State, windows

AS_MAJOR_FAILURE = "excused as a major failure"


def excused_by_notice(series: RangeErrorSeries, start: int, stop: int) -> Iterator[Deviation]:
    """The stretches that touch these epochs."""
    day = windows.window_samples(DAY_S, series.interval_s)
    for column in range(len(series.satellites)):
        starts, stops = windows.stretches(series.state[:, column] == State.EXCUSED, day)
        touching = (starts < stop) & (stops > start)
        for first, end in zip(starts[touching], stops[touching], strict=True):
            yield excused(series, column, slice(first, end), State.EXCUSED)


def excused(series: RangeErrorSeries, column: int, span: slice, state: State) -> Deviation:
    satellite = series.satellites[column]
    first, last = (format_time(series.time_at(epoch)) for epoch in (span.start, span.stop))
    chosen = series.state[span, column] == state
    sizes = np.abs(series.ratio(column, span)[chosen])
    largest = "Their errors are unknown."
    if not np.isnan(sizes).all():
        size_m = abs(float(series.error_m[span, column][chosen][np.nanargmax(sizes)]))
        largest = f"The largest error is {format_number(size_m)} m, {format_number(np.nanmax(sizes))} URA."
    why = AS_MAJOR_FAILURE if state == State.USABLE else state.phrase
    if state == State.EXCUSED and series.archive is not None:
        begin, end = series.time[span.start], series.time[span.stop - 1]
        outages = [o for o in series.archive.outages if o.start <= end and o.stop > begin]
        why += " " + ", ".join(o.notice for o in outages if o.satellite == satellite)
    return Deviation(
        "excused",
        f"sis {satellite} {first}",
        f"{satellite}, {first} to {last}: "
        f"{counted(int(chosen.sum()), 'sample')} flagged healthy, {why}. {largest}",
    )
