"""What the rules on the service show beside their findings."""

from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from overbound.core import Figure, Table
from overbound.core.drawing import palette
from overbound.core.gnss import Indices, format_time
from overbound.plugins.position import figures
from overbound.plugins.position.observations import Observed
from overbound.plugins.position.timeline import Approaches, Timeline


def approaches_figure(approaches: Approaches, required: float | None) -> Figure:
    traces = [figures.Trace("3-minute average", approaches.availability, palette.BLUE)]
    draw = partial(figures.series, time=approaches.start, traces=traces, limit=required, label="Availability")
    return Figure("moving_average", "Availability over the 3 minutes from each epoch", draw, height_in=2)


def half_hours_table(slots: Timeline, present: Indices, usable: Indices) -> Table:
    starts, first = slots.half_hours()
    sizes = np.diff(first, append=slots.size)
    held, good = slots.by_half_hour(present), slots.by_half_hour(usable)
    order = np.argsort(good / sizes, kind="stable")
    columns: dict[str, Collection[Any]] = {
        "From (GPS time)": [format_time(start) for start in starts[order]],
        "Expected": sizes[order],
        "Missing": (sizes - held)[order],
        "Level too large or absent": (held - good)[order],
        "Availability": (good / sizes)[order],
    }
    return Table("half_hours", "Availability by half hour, lowest first", columns, export=True)


def extent_table(seen: Observed, slots: Timeline, independent: int) -> Table:
    log = seen.log
    rows = {
        "First epoch (GPS time)": format_time(log.time[0]),
        "Last epoch (GPS time)": format_time(log.time[-1]),
        "Interval (s)": slots.interval_s,
        "Epochs in the log": log.time.size,
        "Epochs that copy earlier ones": int(seen.copied.sum()),
        "Epochs expected": slots.size,
        "Independent samples": independent,
    }
    return Table("extent", "The extent of the log", {"What": list(rows), "Value": list(rows.values())})
