"""Availability and continuity of the constellation's slots, and the notice that users had of outages."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from overbound.core import Figure, Finding, Measure, Note, Output, Run, Table, rule
from overbound.core.drawing import counted
from overbound.core.gnss import DAY_S, Floats, Mask, format_time
from overbound.core.range_errors import State
from overbound.core.statistics import count_lower_limit, count_upper_limit
from overbound.plugins.commitments import figures
from overbound.plugins.commitments.faults import HOUR_S, Threshold
from overbound.plugins.commitments.judging import (
    EVERY_WINDOW,
    GALILEO,
    GPS,
    Judge,
    outside_the_period,
    undecided,
)
from overbound.plugins.commitments.notices import Interruption, interruptions
from overbound.plugins.commitments.parameters import RECORD_KEYS, Commitments, Filled, Notices, stated
from overbound.plugins.commitments.shares import Tally, Windows, Worst
from overbound.plugins.commitments.signals import Signals, load_signals
from overbound.plugins.commitments.slots import NO_SLOTS, Slots, in_slots, slot_states, table_doubt

_KEYS = (*RECORD_KEYS, "slot_limits", "faults", "year_days")
_DECLARED = "Each satellite occupied the slot that commitments.slots gives it. Its orbit is not checked."
_AVAILABLE = """A slot is available while each satellite in it is flagged healthy, has no fault, and is in no
outage that a notice reports."""
_ALL_NOTICES = "The case has the notice of every outage that is too short for the navigation files to show."
_NO_NOTICES = "Navigation files miss short outages, and do not say which were scheduled."
# A navigation file shows a change of health with the next record, and GPS sends one this often.
_RECORD_S = 7200


def _slots(run: Run, case: Commitments) -> Slots:
    signals = run.shared(load_signals, case)
    return slot_states(signals, _faulty(signals))


@rule(
    "commitments.slot_availability",
    title="Availability of each slot",
    quantity="the share of time for which the average slot is available",
    source=f"{GPS}, table 3.7-1; {GALILEO}, table 18",
    method=f"{_AVAILABLE} {EVERY_WINDOW}",
    assumes=_DECLARED,
    uses=_KEYS,
)
def slot_availability(case: Commitments, run: Run) -> Iterator[Output]:
    """On average over the slots, a slot has a healthy satellite for enough of every year."""
    signals, slots = run.shared(load_signals, case), run.shared(_slots, case)
    required, count = stated(case.slot_limits, "slot_limits").availability, len(slots.names)
    unknown = slots.unknown.sum(axis=1)
    worst = Tally(signals.year, count - unknown, unknown, capacity=count).share(
        slots.lost.sum(axis=1), required
    )
    worst = replace(worst, doubt=table_doubt(signals) or worst.doubt)
    yield from Judge(signals, "slot availability").share(worst, required)
    judged, hours = signals.judged, signals.series.interval_s / HOUR_S
    if spares := np.array(signals.series.satellites)[
        (signals.healthy & ~in_slots(signals))[judged].any(axis=0)
    ].tolist():
        yield Note(
            f"For some or all of the period, these healthy satellites were in no slot: {', '.join(spares)}.",
            "assumption",
        )
    lost_h, unknown_h = (marked[judged].sum(axis=0) * hours for marked in (slots.lost, slots.unknown))
    order = np.argsort(-lost_h - unknown_h, kind="stable")
    yield Figure(
        "timeline",
        "Available slots",
        partial(
            figures.available_slots,
            time=signals.series.time[judged],
            counts=slots.available[judged].sum(axis=1),
        ),
        caption="A slot that was not observed is not counted.",
        height_in=2.0,
    )
    yield Table(
        "slots",
        "Each slot in the period",
        {
            "Slot": [slots.names[slot] for slot in order],
            "Available (%)": 100 * slots.available[judged].mean(axis=0)[order],
            "Lost (h)": lost_h[order],
            "Not observed (h)": unknown_h[order],
        },
    )


@rule(
    "commitments.constellation_availability",
    title="Availability of the constellation",
    quantity="the share of time with that many",
    source=f"{GPS}, tables 3.7-2 and 3.7-3",
    method=f"""{_AVAILABLE} {EVERY_WINDOW} The operational satellites are counted over every day, as those
    that have a navigation record, healthy or not.""",
    assumes=_DECLARED,
    departures="The standard counts the satellites in the almanac, which the archives do not hold. It may "
    "have more than transmit, so too few is inconclusive.",
    uses=_KEYS,
)
def constellation_availability(case: Commitments, run: Run) -> Iterator[Output]:
    """Enough slots are available for enough of every year, and enough satellites are operational for enough
    of every day."""
    signals, limits = run.shared(load_signals, case), stated(case.slot_limits, "slot_limits")
    if limits.operational:
        yield from _operational(signals, limits.operational)
    levels = {level.slots: level for level in (limits.usually, limits.nearly_always) if level}
    for level in stated(levels or None, "slot_limits.usually").values():
        subject = f"{level.slots} slots"
        if not case.slots:
            yield Finding.inconclusive(NO_SLOTS, subject=subject)
            continue
        slots = run.shared(_slots, case)
        short = (~slots.lost).sum(axis=1) < level.slots
        unknown = (slots.available.sum(axis=1) < level.slots) & ~short
        worst = Tally(signals.year, ~unknown, unknown).share(short, level.share)
        yield from Judge(signals, "constellation availability").share(
            worst.doubting(table_doubt(signals)), level.share, subject
        )


@rule(
    "commitments.continuity",
    title="Continuity of each slot",
    quantity="the probability of an hour with no unscheduled interruption",
    source=f"{GPS}, table 3.6-1",
    equation=r"P = e^{-n / T}",
    symbols="n is the number of unscheduled interruptions in a year, and T the hours for which the slots "
    "were available.",
    method=f"""{_AVAILABLE} An interruption is scheduled only if its forecast is known to have been issued in
    time. It passes on the upper confidence limit of n, with each hour that was not observed as one more. It
    fails on the lower limit, counting only faults and the outages that the notices show to be
    unscheduled.""",
    assumes=(_DECLARED, _ALL_NOTICES),
    uses=(*_KEYS, "notices", "confidence"),
)
def continuity(case: Commitments, run: Run) -> Iterator[Output]:
    """In every year, a slot that is available is likely enough to stay so for an hour, scheduled outages
    apart."""
    signals, slots = run.shared(load_signals, case), run.shared(_slots, case)
    required = stated(stated(case.slot_limits, "slot_limits").continuity, "slot_limits.continuity")
    windows, hours, allowed = signals.year, signals.series.interval_s / HOUR_S, -math.log(required)
    scheduled, unscheduled = _causes(signals, slots, stated(case.notices, "notices").lead_s)
    was_available = np.vstack([np.zeros_like(slots.available[:1]), slots.available[:-1]])
    losses = was_available & slots.lost & (unscheduled | ~scheduled)
    hidden = ((was_available & slots.unknown) + slots.unknown * hours).sum(axis=1) * signals.strict
    seen = windows.sums(losses.sum(axis=1))
    exposure_h = np.maximum(windows.sums(slots.available.sum(axis=1)) * hours, hours)
    most = _limits(count_upper_limit, np.ceil(seen + windows.sums(hidden)), case.confidence) / exposure_h

    def broken(each: Windows) -> bool:
        fewest = _limits(count_lower_limit, each.sums((losses & unscheduled).sum(axis=1)), case.confidence)
        fullest_h = (each.sums((~slots.lost).sum(axis=1)) + each.missing * len(slots.names)) * hours
        return bool((fewest > allowed * fullest_h).any())

    doubt = (
        table_doubt(signals)
        or windows.shortfall
        or (None if signals.series.notices else _no_notices(signals, _NO_NOTICES))
    )
    if most.max() > allowed:
        doubt = (
            doubt
            or f"At {100 * case.confidence:g}% confidence it could be as low as {math.exp(-most.max()):.6f}."
        )
    window = int((seen / exposure_h).argmax())
    value, end = math.exp(-seen[window] / exposure_h[window]), windows.ends.start + window
    worst = Worst(value, end, broken(windows), doubt, broken(windows.whole_record or windows))
    measures = [
        Measure("Unscheduled interruptions", seen[window]),
        Measure("Slot-hours", exposure_h[window], "h"),
    ]
    yield from Judge(signals, "continuity").share(worst, required, measures=measures)


@rule(
    "commitments.notices",
    title="Timeliness of notices",
    quantity="the share of planned outages that were announced in time",
    source=f"{GPS}, table 3.6-3",
    method="""Each planned outage that began in the period is held against the time at which its forecast was
    issued. One that began outside its forecast had no notice. It passes only if it would with every outage of
    unknown notice late. An outage in the navigation files that no notice mentions is one of those.""",
    not_covered="When the Coast Guard and the FAA received a notice. A summary table does not say when one "
    "was issued.",
    assumes=_ALL_NOTICES,
    uses=(*RECORD_KEYS, "notices", "window_days"),
)
def notices(case: Commitments, run: Run) -> Iterator[Output]:
    """Enough of the planned outages are announced early enough: for GPS, 95% of them 48 hours ahead."""
    signals, limits = run.shared(load_signals, case), stated(case.notices, "notices")
    series, judged = signals.series, signals.judged
    if not series.notices:
        yield Finding.inconclusive(_no_notices(signals, "There are no notices."))
        return
    told = interruptions(series.notices)
    finding, own = _timeliness(signals, told, judged, limits)
    yield finding
    whole, _ = _timeliness(signals, told, slice(0, series.time.size), limits)
    if whole.verdict == "fail" and finding.verdict != "fail":
        yield outside_the_period("the timeliness of notices")
    if own:
        yield _outage_table(own)


def _timeliness(
    signals: Signals, told: list[Interruption], epochs: slice, limits: Notices
) -> tuple[Finding, list[Interruption]]:
    """The finding for the outages that began in some epochs, and those outages."""
    own = [each for each in told if epochs.start <= signals.series.epoch_at(each.start) < epochs.stop]
    timely = [each.scheduled(limits.lead_s) for each in own if each.planned]
    good, late = timely.count(True), timely.count(False)
    unknown = timely.count(None) + int(_unannounced(signals, told)[epochs].sum())
    doubt = signals.month.shortfall
    if unknown and good / (good + late + unknown) < limits.share:
        doubt = f"The notice of {counted(unknown, 'outage')} is not known. Give the text of every NANU."
    if not good + late:
        none = Finding.not_applicable("No outage was planned in the period.")
        return Finding.inconclusive(doubt) if doubt else none, own
    finding = Finding.at_least(
        good / (good + late),
        limits.share,
        basis="observed",
        whole=1,
        incomplete=doubt,
        reason=f"{good} of {counted(good + late, 'planned outage')} had the notice.",
    )
    could_pass = (good + unknown) / (good + late + unknown) >= limits.share or signals.month.missing
    return undecided(finding, doubt or "") if finding.verdict == "fail" and could_pass else finding, own


def _no_notices(signals: Signals, why: str) -> str:
    if signals.series.archive is None:
        return "A table of errors has no notices. Give sis.navigation, sis.precise and sis.notices."
    return f"{why} Add sis.notices, as the texts of the NANUs."


def _faulty(signals: Signals) -> Mask:
    limits = signals.case.faults
    return Threshold(limits.k, limits.sigma_m).faulty(signals) if limits else np.zeros_like(signals.usable)


def _operational(signals: Signals, level: Filled) -> Iterator[Output]:
    transmitting = ~np.isin(signals.series.state, (State.NO_BROADCAST, State.NOT_IN_SERVICE))
    few = transmitting.sum(axis=1) < level.slots
    worst = Tally(signals.windows(DAY_S), np.ones_like(few), np.zeros_like(few)).share(few, level.share)
    worst = worst.never_failing(level.share, "The almanac may hold satellites that the archives do not.")
    return Judge(signals, "the count of satellites").share(
        worst, level.share, f"{level.slots} operational satellites"
    )


def _near(signals: Signals, outage: Interruption) -> slice:
    """The epochs at which the navigation files may first show an outage."""
    slack = np.timedelta64(int(_RECORD_S + signals.coarsest_s), "s")
    return signals.epochs(outage.start - slack, outage.start + slack)


def _causes(signals: Signals, slots: Slots, lead_s: float) -> tuple[Mask, Mask]:
    """Epochs by slots: where a loss is known to be scheduled, and where it is known not to be."""
    names = signals.series.satellites
    by_satellite = {True: np.zeros_like(signals.usable), False: _faulty(signals)}
    for outage in interruptions(signals.series.notices):
        if outage.satellite in names and (timely := outage.scheduled(lead_s)) is not None:
            by_satellite[timely][_near(signals, outage), names.index(outage.satellite)] = True
    scheduled, unscheduled = np.zeros((2, *slots.lost.shape), dtype=bool)
    for row in signals.case.slots:
        if row.satellite in names:
            epochs, slot, column = (
                signals.tenure(row),
                slots.names.index(row.slot),
                names.index(row.satellite),
            )
            scheduled[epochs, slot] |= by_satellite[True][epochs, column]
            unscheduled[epochs, slot] |= by_satellite[False][epochs, column]
    return scheduled, unscheduled


def _limits(limit: Callable[[float, float], float], counts: Floats, confidence: float) -> Floats:
    distinct, index = np.unique(counts, return_inverse=True)
    return np.array([limit(count, confidence) for count in distinct])[index]


def _unannounced(signals: Signals, told: list[Interruption]) -> Mask:
    """The samples at which a healthy satellite was set unhealthy with no notice of it."""
    names, begins = signals.series.satellites, signals.series.state == State.UNHEALTHY
    begins[0], begins[1:] = False, begins[1:] & signals.healthy[:-1]
    for outage in told:
        if outage.satellite in names:
            begins[_near(signals, outage), names.index(outage.satellite)] = False
    return np.asarray(begins & ~signals.announced)


def _outage_table(outages: list[Interruption]) -> Table:
    hour = np.timedelta64(1, "h")
    return Table(
        "outages",
        "Outages that the notices report",
        {
            "Satellite": [each.satellite for each in outages],
            "Start": [format_time(each.start) for each in outages],
            "Length (h)": [
                None if each.stop is None else (each.stop - each.start) / hour for each in outages
            ],
            "Kind": ["planned" if each.planned else "unscheduled" for each in outages],
            "Notice (h)": [None if each.lead_s is None else each.lead_s / HOUR_S for each in outages],
            "NANU": [each.notice for each in outages],
        },
        export=True,
    )
