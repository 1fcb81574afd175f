"""Geometry and position errors, over the Earth and at its worst place."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from overbound.core import Figure, Output, Run, Table, rule
from overbound.core.gnss import SIDEREAL_DAY_S
from overbound.plugins.commitments import figures, sites
from overbound.plugins.commitments.judging import (
    EVERY_WINDOW,
    GALILEO,
    GPS,
    UNSEEN,
    Judge,
)
from overbound.plugins.commitments.parameters import RECORD_KEYS, Availability, Commitments, stated
from overbound.plugins.commitments.shares import Windows
from overbound.plugins.commitments.signals import Signals, load_signals
from overbound.plugins.commitments.slots import table_doubt
from overbound.plugins.commitments.survey import PDOP, SIGNAL, availability_survey, survey, users_of

_KEYS = (*RECORD_KEYS, "positioning", "window_days")
_AXES = ("horizontal", "vertical")
_USERS = f"""Users stand at places of equal area. Each takes an unweighted solution of all healthy satellites
above the mask. {EVERY_WINDOW}"""
BETWEEN_PLACES = "Users between the places of the commitments' grid, or above the ellipsoid."


@rule(
    "commitments.pdop",
    title="Availability of good geometry",
    quantity="the share of time with the PDOP within its limit",
    source=f"{GPS}, table 3.8-1; {GALILEO}, table 20",
    equation=r"PDOP = \sqrt{D_{11} + D_{22} + D_{33}}, \qquad D = (G^T G)^{-1}",
    symbols="G has a row for each satellite in view: its unit vector in east, north and up, and 1 for the "
    "clock.",
    method=_USERS,
    not_covered=BETWEEN_PLACES,
    uses=(*_KEYS, "pdop"),
)
def pdop(case: Commitments, run: Run) -> Iterator[Output]:
    """The position dilution of precision is within its limit for enough of every window, on average over the
    Earth and at the worst place."""
    signals, limits = run.shared(load_signals, case), stated(case.pdop, "pdop")
    found, title = availability_survey(run, case), f"PDOP of {limits.limit:g} or less"
    yield from _availability(Judge(signals, "PDOP"), found.seen[PDOP], limits, "", title)
    if np.isfinite(found.largest_pdop).any():
        yield Figure(
            "largest",
            "Largest PDOP in the period",
            partial(
                figures.world_map,
                users=users_of(case),
                values=np.minimum(found.largest_pdop, 2 * limits.limit),
                worst=int(np.nanargmax(found.largest_pdop)),
                label="PDOP",
            ),
            caption=f"Among the epochs with a solution, and cut off at {2 * limits.limit:g}. "
            "The ring marks the largest.",
        )


@rule(
    "commitments.position_accuracy",
    title="Position accuracy",
    quantity="the percentile of the position error",
    source=f"{GPS}, table 3.8-3; {GALILEO}, tables 16 and 17",
    equation=r"\Delta x = (G^T G)^{-1} G^T e",
    symbols="G is the geometry matrix, e the range errors of the signal in space, and Δx the position error.",
    method=f"{_USERS} Only epochs with a solution count. The global value pools all places.",
    not_covered=(UNSEEN, BETWEEN_PLACES),
    uses=(*_KEYS, "position_accuracy"),
)
def position_accuracy(case: Commitments, run: Run) -> Iterator[Output]:
    """The horizontal and vertical errors that the signal in space causes are within their limits for 95% of
    every window, over the Earth and at the worst place."""
    signals, limits = run.shared(load_signals, case), stated(case.position_accuracy, "position_accuracy")
    found, windows, users = survey(run, case), _windows(signals), users_of(case)
    judge, months, trend = Judge(signals, "position accuracy"), signals.months(), {}
    for axis, error_m in zip(_AXES, found.error_m, strict=True):
        global_m, site_m = getattr(limits, f"{axis}_m"), getattr(limits, f"worst_site_{axis}_m")
        pooled = sites.global_percentile(windows, error_m, limits.level, global_m)
        each = sites.site_percentiles(windows, error_m, limits.level, site_m)
        yield from judge.size(pooled, global_m, axis)
        yield from judge.size(each.worst, site_m, f"{axis}, worst site", each.where(users))
        yield Figure(
            axis,
            f"{axis.capitalize()} error, {100 * limits.level:g}%",
            partial(figures.world_map, users=users, values=each.values, worst=each.place, label="Error (m)"),
            caption=f"Each place's worst window. The ring marks the worst place, whose limit is {site_m:g} "
            f"m.",
        )
        trend[f"{axis.capitalize()} (m)"] = [
            sites.global_percentile(
                Windows.one(m.stop - m.start), error_m[:, m], limits.level, global_m
            ).value
            for m in months.values()
        ]
    yield Table("months", "Global position accuracy by month", {"Month": list(months), **trend})


@rule(
    "commitments.position_availability",
    title="Availability of a position",
    quantity="the share of time with a good enough position",
    source=f"{GPS}, table 3.8-2; {GALILEO}, tables 21 and 22",
    method=_USERS,
    not_covered=(UNSEEN, BETWEEN_PLACES),
    departures="The documents give the thresholds as 95% accuracies. A position counts as available here "
    "when its own error is within them.",
    uses=(*_KEYS, "position_availability"),
)
def position_availability(case: Commitments, run: Run) -> Iterator[Output]:
    """A user has a position within the thresholds for enough of every window, on average over the Earth and
    at the worst place."""
    judge = Judge(run.shared(load_signals, case), "position availability")
    limits = stated(case.position_availability, "position_availability")
    error_m = availability_survey(run, case).error_m
    sizes_m = limits.horizontal_m, limits.vertical_m
    if limits.together:
        seen = np.maximum(*map(sites.within, error_m, sizes_m))
        yield from _availability(judge, seen, limits, "", "Position within both thresholds")
        return
    for axis, own_m, size_m in zip(_AXES, error_m, sizes_m, strict=True):
        title = f"{axis.capitalize()} error of {size_m:g} m or less"
        yield from _availability(judge, sites.within(own_m, size_m), limits, axis, title)


@rule(
    "commitments.signal_availability",
    title="Availability of a signal for timing",
    quantity="the share of time with a healthy satellite in view",
    source=f"{GALILEO}, table 19",
    method=EVERY_WINDOW,
    not_covered=BETWEEN_PLACES,
    uses=(*_KEYS, "signal_share"),
)
def signal_availability(case: Commitments, run: Run) -> Iterator[Output]:
    """Every place sees a healthy satellite for enough of every window."""
    signals, required = run.shared(load_signals, case), stated(case.signal_share, "signal_share")
    each = sites.site_shares(
        _availability_windows(signals), availability_survey(run, case).seen[SIGNAL], required
    )
    yield from Judge(signals, "signal availability").share(
        each.worst, required, "", each.where(users_of(case))
    )


def _windows(signals: Signals) -> Windows:
    users = signals.case.positioning
    windows = signals.windows(SIDEREAL_DAY_S) if users.window == "sidereal_day" else signals.month
    return replace(windows, shortfall=windows.shortfall or signals.left_out)


def _availability_windows(signals: Signals) -> Windows:
    windows = _windows(signals)
    if signals.case.positioning.satellites == "slots" and (doubt := table_doubt(signals)):
        return replace(windows, shortfall=windows.shortfall or f"Only satellites in slots count. {doubt}")
    return windows


def _availability(
    judge: Judge, seen: NDArray[np.uint8], limits: Availability, subject: str, title: str
) -> Iterator[Output]:
    windows, users = _availability_windows(judge.signals), users_of(judge.signals.case)
    pooled = sites.global_share(windows, seen, limits.global_share)
    each = sites.site_shares(windows, seen, limits.worst_site_share)
    worst_site = f"{subject}, worst site" if subject else "worst site"
    yield from judge.share(pooled, limits.global_share, subject)
    yield from judge.share(each.worst, limits.worst_site_share, worst_site, each.where(users))
    # A map of one colour would say less than the finding does.
    if (each.values < 1).any():
        yield Figure(
            subject or "map",
            title,
            partial(
                figures.world_map,
                users=users,
                values=100 * (1 - each.values),
                worst=each.place,
                label="Time without it (%)",
            ),
            caption="Each place's worst window. The ring marks the worst place, which may lose "
            f"{100 * (1 - limits.worst_site_share):.3g}%.",
        )
