"""The failure count of a case's archives, and what the report shows of it."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from overbound.core import Deviation, Figure, Note, Output, Run, Table
from overbound.core.drawing import counted, format_number, palette
from overbound.core.gnss import DAY_S, format_time
from overbound.core.range_errors import daily_range_errors
from overbound.plugins.ephemeris.failures import Tally, tally
from overbound.plugins.ephemeris.parameters import Ephemeris

if TYPE_CHECKING:
    import matplotlib.figure

# Each ephemeris is in use for two hours, and is then compared at least twice.
_LONGEST_INTERVAL_S = 3600


def count(case: Ephemeris, run: Run) -> Tally:
    return tally(daily_range_errors(run, case.archives), case.failure_threshold_m, case.satellites)


def doubt(case: Ephemeris, found: Tally) -> str | None:
    """Analysis centres drop satellites that misbehave, so time without truth is not a fair sample."""
    if found.interval_s > _LONGEST_INTERVAL_S:
        return (
            f"Precise epochs {found.interval_s:,g} s apart may skip whole ephemerides. Use files with epochs "
            f"at most {_LONGEST_INTERVAL_S:,} s apart."
        )
    whole_s = found.observed_s + found.unobserved_s
    if found.unobserved_s <= case.max_unobserved_share * whole_s:
        return found.unmeasured
    if found.copied_s > found.unobserved_s / 2:
        return (
            f"In {found.copied_s / whole_s:.1%} of the record the errors repeat earlier ones, or the precise "
            "orbit is the broadcast one. Give files that were measured."
        )
    return (
        f"{found.unobserved_s / whole_s:.1%} of the record lacks a broadcast or a precise orbit, and "
        "failures may hide there. Add the missing files."
    )


def exhibits(case: Ephemeris, found: Tally) -> Iterator[Output]:
    yield from (Note(remark) for remark in found.remarks)
    yield Note(
        f"Orbits were compared over {format_number(found.observed_s / DAY_S)} satellite-days. Another "
        f"{format_number(found.unobserved_s / DAY_S)} lacked a broadcast or a precise orbit, or were "
        "copies."
    )
    yield Note(
        "Orbit errors between the precise epochs, and ephemerides that the archives lack.", "not_covered"
    )
    if found.excused:
        text = (
            f"The count leaves out {counted(len(found.excused), 'ephemeris', 'ephemerides')}, up to "
            f"{format_number(found.excused[0].error_m)} m wrong and flagged healthy, inside outages that "
            "were forecast and confirmed."
        )
        yield Deviation("excused", "ephemeris.notices", text)
    if rows := [*found.failures, *found.excused]:
        yield Table(
            "discrepancies",
            f"Ephemerides more than {case.failure_threshold_m:g} m from the precise orbit",
            {
                "Satellite": [row.satellite for row in rows],
                "toe": [format_time(row.toe) for row in rows],
                "Worst at": [format_time(row.time) for row in rows],
                "Error (m)": [row.error_m for row in rows],
                "Counted": ["yes"] * len(found.failures) + ["no: announced"] * len(found.excused),
            },
            export=True,
        )
    if found.days:
        draw = partial(_draw_discrepancies, found, case.failure_threshold_m)
        yield Figure("discrepancies", "Broadcast against precise orbits", draw, height_in=2.6)


def _draw_discrepancies(found: Tally, threshold_m: float, figure: "matplotlib.figure.Figure") -> None:
    axes = figure.subplots()
    axes.plot(np.array(found.days), found.daily_worst_m, ".", color=palette.BLUE, label="Largest of the day")
    for rows, marker, colour, label in (
        (found.failures, "o", palette.RED, "Counted"),
        (found.excused, "s", palette.AMBER, "Announced"),
    ):
        if rows:
            times, errors_m = np.array([row.time for row in rows]), [row.error_m for row in rows]
            axes.plot(times, errors_m, marker, color=colour, label=label, rasterized=len(rows) > 2000)
    axes.axhline(threshold_m, color=palette.RED, linestyle="--", label="Threshold")
    hour = np.timedelta64(1, "h")
    axes.set(
        xlim=(found.days[0] - 2 * hour, found.days[-1] + 26 * hour), ylabel="Position error (m)", yscale="log"
    )
    axes.legend(loc="best")
