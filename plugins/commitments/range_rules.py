"""Range accuracy: the 95% figures, the tails, and the age of the data."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from overbound.core import Figure, Finding, Note, NotShown, Output, Run, Table, rule
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import Floats, Mask
from overbound.core.range_errors import State
from overbound.plugins.commitments import figures, sites
from overbound.plugins.commitments.faults import HOUR_S
from overbound.plugins.commitments.footprints import Footprints
from overbound.plugins.commitments.judging import (
    EVERY_WINDOW,
    GALILEO,
    GPS,
    UNSEEN,
    Judge,
    outside_the_period,
)
from overbound.plugins.commitments.parameters import RECORD_KEYS, Commitments, RangeTails, stated
from overbound.plugins.commitments.ranging import Ranging, load_ranging
from overbound.plugins.commitments.shares import Tally, Windows, Worst, worst_of
from overbound.plugins.commitments.signals import Signals, load_signals
from overbound.plugins.commitments.slots import in_slots, table_doubt
from overbound.plugins.commitments.survey import GLOBAL_TAIL, WORST_SITE_TAIL, survey, users_of

_AGES_H = (0, 1, 4, 8, 12, 16, 20, 24, math.inf)
_MONTHS_ON_A_PAGE = 6
_TABLE = "A table has one error for each sample, which is taken to hold throughout the satellite's footprint."


@rule(
    "commitments.range_accuracy",
    title="Range accuracy",
    quantity="the percentile of the range error",
    source=f"{GPS}, table 3.4-1 and section A.4.11; {GALILEO}, tables 9 and 10",
    equation=r"e = R\cos\theta + H\sin\theta\cos\varphi - T",
    symbols="e is the range error of a user at the angle θ from the satellite's nadir and φ around it. R is "
    "the radial orbit error, H the rest of the orbit error, and T the clock error.",
    method=f"""For GPS the percentile is of |e|, pooled over all healthy epochs and all places that see the
    satellite, by area. For Galileo it is of the RMS of e over those places, and for the constellation of the
    RMS of that over the satellites. {EVERY_WINDOW} Where a satellite was healthy for less than half a window,
    it is allowed the bad samples of half a window.""",
    not_covered=UNSEEN,
    uses=(*RECORD_KEYS, "range_accuracy", "window_days"),
)
def range_accuracy(case: Commitments, run: Run) -> Iterator[Output]:
    """In every 30 days, 95% of each healthy satellite's range errors are within one limit, and 95% of the
    constellation's within another."""
    signals, ranging = run.shared(load_signals, case), run.shared(load_ranging, case)
    limits, windows = ranging.limits, signals.month
    counts, spare, doubt = np.ones_like(signals.usable), 0, None
    if limits.satellites == "slots" and (doubt := table_doubt(signals)):
        spare = max(len(ranging.errors) - stated(case.slot_limits, "slot_limits").fewest, 0)
        doubt = f"Only satellites in slots count, and the value is that of all. {doubt}"
    elif limits.satellites == "slots":
        counts = in_slots(signals)
    together = ranging.constellation(counts, windows, spare).doubting(doubt or signals.left_out)
    judge = Judge(signals, "range accuracy")
    yield from judge.size(together, limits.constellation_m)
    for column in range(len(ranging.errors)):
        yield from _satellite(judge, ranging, column)
    yield signals.assessed()
    if signals.series.archive is None:
        yield Note(_TABLE, "assumption")
    yield from _trends(signals, ranging, counts)
    if signals.unknown[signals.so_far].any():
        yield _unobserved(signals)


@rule(
    "commitments.range_tails",
    title="Rare range errors",
    quantity="the yearly statistic of the range error",
    source=f"{GPS}, table 3.4-1; {GALILEO}, table 11",
    method=f"""For GPS the value is the share of a year in which a user has no healthy satellite in view with
    a larger error than the limit. That is the reading under which the standard's figures follow from its
    three failures of six hours. For Galileo it is the worst satellite's percentile, of the RMS over its
    footprint and of the largest error in it. {EVERY_WINDOW}""",
    not_covered=UNSEEN,
    uses=(*RECORD_KEYS, "range_accuracy", "range_tails", "year_days", "positioning"),
)
def range_tails(case: Commitments, run: Run) -> Iterator[Output]:
    """In every year, large range errors are as rare as the provider says, on average over the Earth and at
    the worst place."""
    signals, ranging = run.shared(load_signals, case), run.shared(load_ranging, case)
    limits, windows = stated(case.range_tails, "range_tails"), signals.year
    judge = Judge(signals, "rare range errors")
    if ranging.limits.statistic == "pooled":
        yield from _users_tails(run, judge, limits)
        return
    columns = _in_service(signals, windows)
    largest = {column: Footprints.uniform(signals.largest_m(column)) for column in columns}
    for subject, errors, level, limit_m in (
        ("", ranging.errors, limits.global_level, limits.global_m),
        ("worst site", largest, limits.worst_site_level, limits.worst_site_m),
    ):
        each = [ranging.tally(c, windows).percentile(errors[c].share_over, level, limit_m) for c in columns]
        yield from _worst_satellite(judge, columns, each, limit_m, subject)


@rule(
    "commitments.age_of_data",
    title="Range accuracy against the age of the data",
    quantity="the percentile of the range error",
    source=f"{GPS}, table 3.4-1",
    method=f"""The age runs from the first epoch at which a user held a record of the latest upload, which its
    time of ephemeris marks. The statistic of commitments.range_accuracy is taken for each satellite in each
    band of age: the first hour, and then up to 4, 8, 12, 16, 20, 24 and more hours. A sample of unknown age
    counts against every band. {EVERY_WINDOW}""",
    not_covered=UNSEEN,
    departures="Archives do not show when an upload was made. The first hour in which it was broadcast "
    "stands for an age of zero.",
    uses=(*RECORD_KEYS, "range_accuracy", "age_of_data", "window_days"),
)
def age_of_data(case: Commitments, run: Run) -> Iterator[Output]:
    """In every 30 days, 95% of each satellite's range errors are within one limit just after an upload, and
    within another at every age."""
    signals, ranging = run.shared(load_signals, case), run.shared(load_ranging, case)
    limits, windows, level = stated(case.age_of_data, "age_of_data"), signals.month, ranging.limits.level
    if signals.series.archive is None:
        raise NotShown("A table of errors has no age of data. Give sis.navigation and sis.precise.")
    columns, bands = _in_service(signals, windows), list(pairwise(_AGES_H))
    least = round(signals.coarsest_s / signals.series.interval_s / (1 - level), 6)
    zero, every, by_band = [], [], []
    for column in columns:
        age_h = signals.series.age_of_data_s(column) / HOUR_S
        inside = [(age_h >= low) & (age_h < high) for low, high in bands]
        of_age = partial(_of_one_age, ranging, column, windows, least, np.isnan(age_h))
        fresh, samples = of_age(inside[0], limits.zero_age_m)
        if samples < least and ranging.tally(column, windows).fullest >= windows.samples / 2:
            name = signals.series.satellites[column]
            fresh = fresh.doubting(f"The records show too few uploads of {name}.")
        elif math.isnan(fresh.value) and _all_within(ranging, column, limits.zero_age_m):
            fresh = replace(fresh, doubt=None)
        results = [of_age(band, limits.any_age_m)[0] for band in inside]
        zero.append(fresh)
        every.append(worst_of([each for each in results if not math.isnan(each.value)] or [fresh])[1])
        by_band.append([each.value for each in results])
    if np.isnan(by_band).all():
        raise NotShown(
            "The record shows no upload, so no age of data. Give the navigation files of a longer time."
        )
    judge = Judge(signals, "accuracy by age of data")
    yield from _worst_satellite(judge, columns, zero, limits.zero_age_m, "zero age")
    yield from _worst_satellite(judge, columns, every, limits.any_age_m, "any age")
    names = [f"{low} to {high}" if high < math.inf else f"over {low}" for low, high in bands]
    yield Table(
        "ages",
        "Range accuracy by age of data",
        {"Age (h)": names, "Worst satellite and window (m)": _cells(np.fmax.reduce(by_band))},
    )


def _satellite(judge: Judge, ranging: Ranging, column: int) -> Iterator[Output]:
    signals = judge.signals
    name, windows = signals.series.satellites[column], signals.month
    worst, fullest = ranging.satellite(column, windows), ranging.tally(column, windows).fullest
    if not worst.broken and not (signals.usable | signals.unknown)[signals.judged, column].any():
        yield Finding.not_applicable("It was not flagged healthy at any time in the period.", subject=name)
        if worst.broken_anywhere:
            yield outside_the_period(f"{judge.what} ({name})")
        return
    if fullest < windows.samples / 2:
        time = format_duration(fullest * signals.series.interval_s)
        worst = worst.doubting(
            f"It has {time} of usable samples in its fullest window, and needs half of one."
        )
    yield from judge.size(worst, ranging.limits.satellite_m, name)


def _trends(signals: Signals, ranging: Ranging, counts: Mask) -> Iterator[Output]:
    months, names, columns = signals.months(), ["Constellation", *signals.series.satellites], []
    for epochs in months.values():
        own, whole = ranging[epochs], Windows.one(epochs.stop - epochs.start)
        each = [own.satellite(column, whole).value for column in range(len(own.errors))]
        columns.append([own.constellation(counts[epochs], whole).value, *each])
    title, values_m = (
        f"Range accuracy by satellite and month, {100 * ranging.limits.level:g}%",
        np.array(columns),
    )
    yield Figure(
        "trend",
        title,
        partial(
            figures.by_satellite_and_month,
            names=names,
            months=list(months),
            values_m=values_m,
            limits=ranging.limits,
        ),
        caption="Calendar months of the period. The findings are for the worst window, wherever it starts.",
        height_in=3.4,
    )
    cells = {month: _cells(values) for month, values in zip(months, values_m, strict=True)}
    yield Table(
        "months", f"{title} (m)", {"Satellite": names, **cells}, export=len(months) > _MONTHS_ON_A_PAGE
    )


def _unobserved(signals: Signals) -> Table:
    """What to fill, where gaps leave a finding undecided."""
    series, epochs, rows = signals.series, signals.so_far, []
    for column, name in enumerate(series.satellites):
        states = series.state[epochs, column][signals.unknown[epochs, column]]
        for state, count in zip(*np.unique(states, return_counts=True), strict=True):
            rows.append((name, State(state).phrase, int(count) * series.interval_s / HOUR_S))
    rows.sort(key=lambda row: -row[2])
    return Table(
        "unobserved",
        "Time that was not observed",
        dict(zip(("Satellite", "Why", "Hours"), zip(*rows, strict=True), strict=True)),
        caption="Up to the end of the period. It may hide any error.",
        export=True,
    )


def _users_tails(run: Run, judge: Judge, limits: RangeTails) -> Iterator[Output]:
    signals, share = (
        judge.signals,
        partial(judge.share, quantity="the share of time with no large error in view"),
    )
    windows = replace(signals.year, shortfall=signals.year.shortfall or signals.left_out)
    if signals.series.archive is None:
        for subject, size_m, level in (
            ("", limits.global_m, limits.global_level),
            ("worst site", limits.worst_site_m, limits.worst_site_level),
        ):
            large = (signals.usable & (np.abs(signals.series.error_m) > size_m)).any(axis=1)
            unknown = signals.unknown.any(axis=1) & ~large
            worst = Tally(windows, ~unknown, unknown).share(large, level)
            yield from share(
                worst.never_failing(level, "A table does not show who saw the large errors."), level, subject
            )
        return
    seen = survey(run, signals.case).seen
    each = sites.site_shares(windows, seen[WORST_SITE_TAIL], limits.worst_site_level)
    yield from share(sites.global_share(windows, seen[GLOBAL_TAIL], limits.global_level), limits.global_level)
    yield from share(each.worst, limits.worst_site_level, "worst site", each.where(users_of(signals.case)))


def _of_one_age(
    ranging: Ranging, column: int, windows: Windows, least: float, ageless: Mask, band: Mask, limit_m: float
) -> tuple[Worst, float]:
    """The percentile in one band of age, and the most samples that a window has of it."""
    errors, epochs = ranging.errors[column], np.flatnonzero(band)
    own, doubtful = errors[epochs], (ranging.unknown[:, column] & (band | ageless)).astype(float)
    doubtful[ageless] += errors[ageless].share_over(limit_m)
    tally = Tally(windows, ranging.usable[:, column] & band, doubtful, least=least)
    worst = tally.percentile(
        lambda size_m: np.bincount(epochs, own.share_over(size_m), band.size), ranging.limits.level, limit_m
    )
    return worst, tally.fullest


def _all_within(ranging: Ranging, column: int, size_m: float) -> bool:
    return not (ranging.unknown[:, column].any() or ranging.errors[column].share_over(size_m).any())


def _in_service(signals: Signals, windows: Windows) -> list[int]:
    """The satellites that may have been healthy in some window."""
    epochs = slice(max(windows.ends.start - windows.samples + 1, 0), windows.ends.stop)
    if columns := np.flatnonzero((signals.usable | signals.unknown)[epochs].any(axis=0)).tolist():
        return columns
    raise NotShown("No satellite was healthy.")


def _worst_satellite(
    judge: Judge, columns: list[int], results: list[Worst], limit_m: float, subject: str
) -> Iterator[Output]:
    index, worst = worst_of(results)
    worst = worst.doubting(judge.signals.left_out)
    return judge.size(worst, limit_m, subject, judge.signals.series.satellites[columns[index]])


def _cells(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
