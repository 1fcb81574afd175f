"""Rules on the service that a receiver got from the recorded broadcast."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from overbound.core import Deviation, Figure, Finding, Note, NotShown, Output, Run, Table, rule
from overbound.core.drawing import counted
from overbound.core.gnss import Floats, Indices, wrap_longitude
from overbound.core.gnss.sbas import Aircraft
from overbound.core.products import eased_limits, limit_in_force
from overbound.core.statistics import Rate
from overbound.plugins.sbas import figures, indices, replay
from overbound.plugins.sbas.log import load_log, when
from overbound.plugins.sbas.parameters import SERVICE_KEYS, Region, Sbas
from overbound.plugins.sbas.service import (
    AVAILABLE,
    CAUSES,
    UNKNOWN,
    UNKNOWN_AVAILABLE,
    Question,
    Timeline,
    replay_places,
    replay_region,
)
from overbound.plugins.sbas.wording import MOPS, ONLY_GPS, assessed, too_short

_TRACE_COLUMNS, _TRACED_PLACES = 1500, 6
_USUAL_WINDOW_S = 15.0
_EQUATIONS = (
    r"\sigma_i^2 = \sigma_{flt}^2 + \sigma_{UIRE}^2 + \sigma_{air}^2 + \sigma_{tropo}^2",
    r"VPL = 5.33\, \sigma_{up} \leq VAL \qquad HPL = 6.0\, \sigma_{major} \leq HAL",
)
_SYMBOLS = """σ_flt bounds a satellite's corrected clock and orbit, σ_UIRE the ionospheric correction,
    σ_air the receiver and σ_tropo the troposphere. σ_up and σ_major are those of the solution
    weighted by 1/σ²."""
_UNKNOWN = f"""An epoch is unknown within {replay.SETTLING_S} s after a second that the log lacks, or if the
    service is lost while most satellites lack an ephemeris. A pass counts unknown epochs as lost, and a
    failure counts them as served."""
_NOT_COVERED = (
    ONLY_GPS,
    "Whether the broadcast sigmas bound the errors. Availability says nothing of integrity.",
)
_ASSUMES = "The receiver tracks every GPS satellite above the mask, and hears every frame of the GEO."


@dataclass(frozen=True, eq=False)
class Replayed:
    timelines: list[Timeline]
    time_s: Floats
    highest_m: Floats
    unlocated: set[int]


def _question(case: Sbas, users: Aircraft, step_s: int) -> Question:
    val_m, hal_m = limit_in_force(case, "val_m"), limit_in_force(case, "hal_m")
    if not case.navigation:
        raise NotShown("A receiver needs the GPS ephemerides. Add sbas.navigation.")
    if val_m is None or hal_m is None:
        raise NotShown(
            "The replay is of a precision approach. Name an sbas.operation with vertical guidance, "
            "or add sbas.val_m and sbas.hal_m."
        )
    return Question(users, val_m, hal_m, step_s)


def _replayed(run: Run, case: Sbas, start_s: int, stop_s: int) -> Replayed:
    if not case.places:
        raise NotShown("No place is named. Add sbas.places.")
    step_s = math.ceil((stop_s - start_s) / _TRACE_COLUMNS)
    work = partial(replay_places, question=_question(case, replay.at_places(case, case.places), step_s))
    days = list(run.map(work, replay.tasks(case, run, start_s, stop_s), label="Replaying the places"))
    column = np.concatenate([day.column for day in days])
    firsts = np.flatnonzero(np.diff(column, prepend=-1))
    return Replayed(
        [Timeline.joined(own) for own in zip(*(day.timelines for day in days), strict=True)],
        (column[firsts] + 0.5) * step_s,
        np.maximum.reduceat(np.concatenate([day.highest_m for day in days], axis=1), firsts, axis=1),
        set().union(*(day.unlocated for day in days)),
    )


@rule(
    "sbas.availability",
    title="Availability at each place",
    source=f"{MOPS}, appendices A and J",
    quantity="the share of the period with the service",
    equation=_EQUATIONS,
    symbols=_SYMBOLS,
    method=f"""A receiver in precision-approach mode is replayed at every second, from the messages and the
        ephemerides. The value is the share of seconds with both protection levels within the alert limits.
        {_UNKNOWN}""",
    assumes=_ASSUMES,
    not_covered=(*_NOT_COVERED, "Other days, and other places."),
    uses=(*SERVICE_KEYS, "places", "required_availability"),
)
def availability(case: Sbas, run: Run) -> Iterator[Output]:
    """Each named place had the service for the required share of the period."""
    log = run.shared(load_log, case)
    start_s, stop_s = replay.period_s(case, log, settled=True)
    found, seconds = run.shared(_replayed, case, start_s, stop_s), stop_s - start_s
    for place, timeline in zip(case.places, found.timelines, strict=True):
        served, unknown = timeline.seconds(AVAILABLE), timeline.seconds(UNKNOWN, UNKNOWN_AVAILABLE)
        outages = int((timeline.outages().code != UNKNOWN).sum())
        lost = seconds - served - unknown
        reason = f"The service was lost for {lost:,} of {seconds:,} s, in {counted(outages, 'outage')}."
        shares = served / seconds, (served + unknown) / seconds
        yield _share_finding(place.name, shares, case.required_availability, reason, too_short(case, seconds))
    yield from _left_out(case, run)
    yield from eased_limits("sbas", case, "val_m", "hal_m")
    yield from (*log.notes, assessed(case, *log.span_s))
    places = counted(len(case.places), "place")
    yield Note(f"The availability of {case.operation or 'the service'} at {places}.", "assessed")
    if found.unlocated:
        yield Note(
            f"The system offered PRN {', '.join(map(str, sorted(found.unlocated)))} at times for which "
            "sbas.navigation has no ephemeris. Where one was in view, the service was better than is shown.",
            "caution",
        )
    yield _outage_table(case, found)
    limits_m = limit_in_force(case, "val_m") or 0.0, limit_in_force(case, "hal_m") or 0.0
    worst_first = sorted(range(len(case.places)), key=lambda index: found.timelines[index].seconds(AVAILABLE))
    for rank, index in enumerate(worst_first[:_TRACED_PLACES], start=1):
        draw = partial(figures.levels_over_time, found.time_s, found.highest_m[..., index], limits_m)
        yield Figure(f"levels_{rank}", f"Protection levels at {case.places[index].name}", draw, height_in=2.2)
    yield from indices.exhibits(case, run)


def _share_finding(
    subject: str, shares: tuple[float, float], required: float, reason: str, short: str | None
) -> Finding:
    """``shares`` counts the unknown epochs as lost, and as served."""
    least, most = shares
    if least < most:
        reason += f" With the epochs that are unknown, the share lies between {least:.4g} and {most:.4g}."
    if least < required <= most:
        return Finding.inconclusive(
            f"{reason} Add the frames or the ephemerides that are lacking.", subject=subject
        )
    value = least if least >= required else most
    return Finding.at_least(
        value, required, whole=1, basis="observed", subject=subject, reason=reason, incomplete=short
    )


def _left_out(case: Sbas, run: Run) -> Iterator[Deviation]:
    log = run.shared(load_log, case)
    spans = [replay.period_s(case, log, settled=True), *replay.outside_s(case, log, settled=True)]
    lost = range(AVAILABLE + 1, UNKNOWN)
    lost_s = np.array(
        [[t.seconds(*lost) for t in run.shared(_replayed, case, *span).timelines] for span in spans]
    )
    lengths_s = np.diff(spans).ravel()
    allowed = 1 - case.required_availability
    hidden = (lost_s[0] <= allowed * lengths_s[0]) & (lost_s[1:].sum(axis=0) > allowed * lengths_s[1:].sum())
    yield from _hidden(
        "availability", [p.name for p, hides in zip(case.places, hidden, strict=True) if hides]
    )


def _hidden(what: str, subjects: list[str]) -> Iterator[Deviation]:
    if subjects:
        text = f"sbas.period leaves out time of the log in which the {what} fails for {', '.join(subjects)}."
        yield Deviation("scope", "sbas.period", text)


def _outage_table(case: Sbas, found: Replayed) -> Table:
    causes = (*CAUSES, "unknown: frames or ephemerides are lacking")
    rows = [
        (place.name, when(start_s), int(length_s), causes[code])
        for place, timeline in zip(case.places, found.timelines, strict=True)
        for start_s, length_s, code in zip(*vars(timeline.outages()).values(), strict=True)
    ]
    rows.sort(key=lambda row: -row[2])
    headings = "Place", "From (GPS time)", "Length (s)", "Cause at its start"
    columns = {heading: [row[index] for row in rows] for index, heading in enumerate(headings)}
    return Table("outages", "Outages, longest first", columns, export=True)


@rule(
    "sbas.continuity",
    title="Continuity at each place",
    source="ICAO Annex 10, Volume I, Table 3.7.2.4-1",
    quantity="the risk of losing the service",
    method="""The risk is the share of the served seconds that have a loss of service within the window after
        them. Its confidence limits take each window's worth of such seconds as one independent event. The
        upper limit also counts each stretch of unknown epochs as a loss.""",
    assumes=_ASSUMES,
    not_covered=(ONLY_GPS, "Credit for outages that were predicted. Every loss counts."),
    uses=(*SERVICE_KEYS, "places", "continuity_risk", "continuity_window_s", "continuity_confidence"),
    declared=lambda case: limit_in_force(case, "continuity_risk") is not None,
)
def continuity(case: Sbas, run: Run) -> Iterator[Output]:
    """Once a place has the service, the risk of losing it within the window is within the limit."""
    if (limit := limit_in_force(case, "continuity_risk")) is None:
        raise NotShown("There is no limit. Add sbas.continuity_risk, or name an sbas.operation that has one.")
    window_s = limit_in_force(case, "continuity_window_s") or _USUAL_WINDOW_S
    log, hidden = run.shared(load_log, case), []
    start_s, stop_s = replay.period_s(case, log, settled=True)
    spans = (start_s, stop_s), *replay.outside_s(case, log, settled=True)
    every = zip(*(run.shared(_replayed, case, *span).timelines for span in spans), strict=True)
    for place, (timeline, *outside) in zip(case.places, every, strict=True):
        rate, losses = _loss_rate(case, timeline, window_s)
        value, doubt = rate.against(limit)
        windows = timeline.seconds(AVAILABLE) / window_s
        yield Finding.at_most(
            value,
            limit,
            basis="observed",
            subject=place.name,
            reason=f"{counted(losses, 'loss', 'losses')} in {windows:,.0f} windows of {window_s:g} s.",
            incomplete=doubt or too_short(case, stop_s - start_s),
        )
        if rate.lower <= limit and any(_loss_rate(case, own, window_s)[0].lower > limit for own in outside):
            hidden.append(place.name)
    yield from _hidden("continuity", hidden)
    yield from eased_limits("sbas", case, "continuity_risk", "continuity_window_s")


def _loss_rate(case: Sbas, timeline: Timeline, window_s: float) -> tuple[Rate, int]:
    """With the number of losses that are known. Only the upper limit counts the unknown stretches too."""
    ended = np.flatnonzero(timeline.code[:-1] == AVAILABLE)
    events, known = np.minimum(timeline.length_s[ended] / window_s, 1), timeline.code[ended + 1] < UNKNOWN
    windows = timeline.seconds(AVAILABLE) / window_s
    seen, most = (
        Rate.of_events(e.sum(), windows, case.continuity_confidence) for e in (events[known], events)
    )
    return Rate(seen.observed, seen.lower, most.upper, seen.confidence), int(known.sum())


@rule(
    "sbas.coverage",
    title="Coverage of the region",
    source=f"{MOPS}, appendices A and J",
    quantity="the share of the area with the required availability",
    equation=_EQUATIONS,
    symbols=_SYMBOLS,
    method=f"""The receiver is replayed at each grid point, at the epochs that the step divides. The value is
        the share of the region's area, by the cosine of each point's latitude, that has the required
        availability. {_UNKNOWN}""",
    assumes=_ASSUMES,
    not_covered=(*_NOT_COVERED, "Places between grid points, seconds between epochs, and other days."),
    uses=(*SERVICE_KEYS, "region", "required_availability"),
    declared=lambda case: case.region is not None,
)
def coverage(case: Sbas, run: Run) -> Iterator[Output]:
    """The required share of the region had the required availability."""
    if (region := case.region) is None:
        raise NotShown("No region is declared. Add sbas.region.")
    log = run.shared(load_log, case)
    start_s, stop_s = replay.period_s(case, log, settled=True)
    if not (epochs := _epochs(region, start_s, stop_s)):
        raise NotShown("The period holds no epoch. Take a smaller sbas.region.step_s.")
    users, inside = replay.over_region(case, region)
    question, required = _question(case, users, region.step_s), case.required_availability
    counts = _counts(case, run, question, [(start_s, stop_s)])
    least = counts[0] / epochs
    shares = _covered(case, users, least), _covered(case, users, counts[:3].sum(axis=0) / epochs)
    outside = [span for span in replay.outside_s(case, log, settled=True) if _epochs(region, *span)]
    if outside and shares[1] >= region.required_coverage:
        most = _counts(case, run, question, outside)[:3].sum(axis=0) / sum(
            _epochs(region, *s) for s in outside
        )
        yield from _hidden(
            "coverage", ["the region"] * (_covered(case, users, most) < region.required_coverage)
        )
    coarse = None
    if region.step_s > 1 and (epochs - 1) / epochs < required:
        coarse = (
            "One epoch stands for more time than the service may be lost. Take a smaller sbas.region.step_s."
        )
    reason = f"On {counted(len(users), 'place')} and {counted(epochs, 'epoch')}."
    yield _share_finding(
        "", shares, region.required_coverage, reason, too_short(case, stop_s - start_s) or coarse
    )
    yield from eased_limits("sbas", case, "val_m", "hal_m")
    yield from figures.region_maps(
        region.grid, inside, least, counts[3:] / epochs >= required, required, question
    )
    order = np.argsort(least, kind="stable")
    columns = {
        "Latitude (°)": users.latitude_deg,
        "Longitude (°)": wrap_longitude(users.longitude_deg),
        "Availability": least,
    }
    yield Table(
        "places",
        "Grid points, worst first",
        {name: values[order] for name, values in columns.items()},
        export=True,
    )


def _epochs(region: Region, start_s: int, stop_s: int) -> int:
    return (stop_s - 1) // region.step_s - (start_s - 1) // region.step_s


def _counts(case: Sbas, run: Run, question: Question, spans: list[tuple[int, int]]) -> Indices:
    tasks = (task for span in spans for task in replay.tasks(case, run, *span))
    days = run.map(partial(replay_region, question=question), tasks, label="Replaying the region")
    return np.asarray(sum(days))


def _covered(case: Sbas, users: Aircraft, availability: Floats) -> float:
    """The share of the users' area that has the required availability."""
    area = np.cos(np.radians(users.latitude_deg))
    return float(1 - area[availability < case.required_availability].sum() / area.sum())
