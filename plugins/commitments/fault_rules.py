"""How often one satellite, or several at once, misled users."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from overbound.core import Deviation, Finding, Measure, Output, Run, Table, rule
from overbound.core.drawing import counted, format_number
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import DAY_S
from overbound.core.range_errors import windows
from overbound.core.statistics import Rate, count_lower_limit, count_upper_limit
from overbound.plugins.commitments.faults import HOUR_S, Event, History, Threshold
from overbound.plugins.commitments.judging import GALILEO, GPS, UNSEEN, undecided
from overbound.plugins.commitments.notices import interruptions
from overbound.plugins.commitments.parameters import RECORD_KEYS, Commitments, stated
from overbound.plugins.commitments.signals import Signals, load_signals

# No constellation keeps its satellites, its ground segment and its procedures for longer.
_LONGEST_RECORD_YEARS = 50
_YEAR_H = 365.25 * DAY_S / HOUR_S

PRIOR = (
    r"P = \frac{1}{T} \sum_{i=1}^{n} d_i, \qquad "
    r"P_{up} = \frac{1}{T} \max\left(m\, q(n + 1),\ \frac{v}{y}\, q\left(\frac{y^2}{v}\right)\right)",
    r"y = w + \sum_i d_i, \qquad v = w^2 + \sum_i d_i^2",
)
SYMBOLS = (
    "dᵢ is the length of fault i of n, T the healthy time observed, m the mean time to notify, and w the "
    "longer of m and the longest fault. q(a) is the quantile, at the confidence, of the gamma distribution "
    "of shape a."
)
LIMITS = """The record counts up to the end of the period, with all that it holds before. It passes only if
the upper confidence limit is within the limit, with all unobserved time taken as faults. It fails only if the
lower one is beyond it."""
_IN_A_YEAR = "A record of less than a year fails only if it would with the rest of a year free of faults."
STEADY = (
    "Faults arrive independently and at a steady rate. On average they last no longer than the mean time to "
    "notify, or than the record shows."
)
NO_ALARMS = (
    "Navigation files hold neither alarms nor the alert flag, so a fault may have been announced sooner than "
    "they show."
)
COMMON_CAUSE = (
    "Archives do not show a cause. Any two satellites that are faulty at once count as one fault of the "
    "constellation."
)
HIDDEN = (
    "An error that is the same on nearly all satellites for most of a day. It is removed with the time scale."
)


@rule(
    "commitments.satellite_faults",
    title="Satellite faults",
    quantity="the share of healthy time in fault",
    source=f"{GPS}, tables 3.5-1 and 3.5-5; {GALILEO}, table 28",
    equation=PRIOR,
    symbols=SYMBOLS,
    method=f"""A fault is an error beyond the threshold anywhere in the footprint of a satellite that is
    flagged healthy. An hour without one ends it. {LIMITS} {_IN_A_YEAR} The rate passes only on samples that
    are no further apart than the time to alert, since a fault between two samples is not counted.""",
    assumes=(STEADY, "A GPS satellite's integrity-assured URA is the upper end of its URA index's range."),
    not_covered=(UNSEEN, NO_ALARMS),
    uses=(*RECORD_KEYS, "faults", "confidence", "window_days", "year_days"),
)
def satellite_faults(case: Commitments, run: Run) -> Iterator[Output]:
    """A healthy satellite's error is beyond the threshold for no more than Psat of the time. Where the
    provider commits to it, faults are also no more frequent and no longer than their limits."""
    signals, limits = run.shared(load_signals, case), stated(case.faults, "faults")
    threshold = Threshold(limits.k, limits.sigma_m)
    history = History.of_satellites(signals, threshold)
    prior = history.prior(limits.satellite_mttn_s, case.confidence)
    yield _committed(signals, history, prior, limits.satellite_prior)
    if limits.rate_per_hour is not None:
        coarse = None
        if signals.coarsest_s > limits.alert_s:
            coarse = (
                f"A fault of {format_duration(limits.alert_s)} counts, and can pass between samples "
                f"{format_duration(signals.coarsest_s)} apart. No amount of such data could give a pass."
            )
        finding = _committed(signals, history, history.rate(case.confidence), limits.rate_per_hour, coarse)
        yield replace(finding, subject="rate", unit="per hour", quantity="the rate of faults")
    if limits.longest_s is not None:
        yield _longest(signals, history, limits.longest_s)
    yield from satellite_exhibits(signals, history, threshold, prior)


@rule(
    "commitments.constellation_faults",
    title="Constellation faults",
    quantity="the share of time with two satellites or more in fault",
    source=f"{GPS}, table 3.5-5; {GALILEO}, table 29",
    equation=PRIOR,
    symbols=SYMBOLS,
    method=f"""{LIMITS} {_IN_A_YEAR} An epoch is unobserved if the satellites that are unobserved could
    make two faults, or if the offset common to all satellites leaves its daily median by the size of a
    fault.""",
    assumes=STEADY,
    not_covered=(UNSEEN, HIDDEN),
    departures=COMMON_CAUSE,
    uses=(*RECORD_KEYS, "faults", "confidence", "year_days"),
)
def constellation_faults(case: Commitments, run: Run) -> Iterator[Output]:
    """Two healthy satellites or more are beyond the threshold at once for no more than Pconst of the time."""
    signals, limits = run.shared(load_signals, case), stated(case.faults, "faults")
    threshold = Threshold(limits.k, limits.sigma_m)
    history = History.of_constellation(signals, threshold)
    prior = history.prior(limits.constellation_mttn_s, case.confidence)
    yield _committed(signals, history, prior, limits.constellation_prior)
    yield from constellation_exhibits(signals, history, threshold, prior)


def rate_finding(
    signals: Signals, history: History, rate: Rate, limit: float, never: str | None = None
) -> Finding:
    """``never`` says why no such record can give a pass."""
    if not history.hours:
        return Finding.inconclusive("No healthy time was observed.")
    doubt, upper = never if rate.lower <= limit else None, min(rate.upper, 1)
    if not doubt and rate.lower <= limit < rate.upper:
        doubt = (
            f"At {100 * rate.confidence:g}% confidence it lies between {format_number(rate.lower)} and "
            f"{format_number(upper)}. {_what_a_pass_needs(history, rate, limit)}"
        )
    events, single = history.events(), history.faulty.shape[1] == 1
    names = "" if single else ", ".join(sorted({signals.series.satellites[e.column] for e in events}))
    hours = f"{format_number(round(history.hours))} {'hours' if single else 'satellite-hours'}"
    finding = Finding.at_most(
        rate.observed,
        limit,
        basis="observed",
        incomplete=doubt or (signals.beyond_the_record or signals.left_out if rate.upper <= limit else None),
        reason=f"{counted(len(events), 'fault')} in {hours}{f', on {names}' if names else ''}.",
        measures=[
            Measure("Lower confidence limit", rate.lower),
            Measure("Upper confidence limit", upper),
        ],
    )
    return undecided(finding, doubt) if doubt and rate.observed > limit else finding


def satellite_exhibits(
    signals: Signals, history: History, threshold: Threshold, prior: Rate
) -> Iterator[Output]:
    yield signals.assessed()
    yield _statistics(history, prior, "Psat")
    names = signals.series.satellites
    if events := history.events():
        yield _events(signals, threshold, [(event, [event.column]) for event in events])
    later = threshold.faulty(signals)[signals.judged.stop :].any(axis=0)
    if later.any():
        satellites = ", ".join(names[column] for column in np.flatnonzero(later))
        text = f"The record has faults after the period, which are not counted: {satellites}."
        yield Deviation("scope", "sis.period: faults", text)


def constellation_exhibits(
    signals: Signals, history: History, threshold: Threshold, prior: Rate
) -> Iterator[Output]:
    yield _statistics(history, prior, "Pconst")
    if events := history.events():
        faulty = threshold.faulty(signals)
        involved = [np.flatnonzero(faulty[e.start : e.stop].any(axis=0)).tolist() for e in events]
        yield _events(signals, threshold, list(zip(events, involved, strict=True)))


def _committed(
    signals: Signals, history: History, rate: Rate, limit: float, never: str | None = None
) -> Finding:
    """A provider expects a few faults a year, so a day that was picked for its fault breaks no commitment."""
    finding, year = rate_finding(signals, history, rate, limit, never), signals.year
    if finding.verdict == "fail" and rate.lower * (1 - year.missing / year.samples) <= limit:
        return undecided(finding, year.shortfall or "")
    return finding


def _what_a_pass_needs(history: History, rate: Rate, limit: float) -> str:
    if history.unknown_hours / history.hours > limit:
        return (
            f"The upper limit counts {format_number(history.unknown_hours)} unobserved hours as faults, and "
            "no amount of data with such gaps could give a pass. Fill them, or set commitments.unobserved to "
            '"nominal", which is a deviation.'
        )
    elapsed_h = len(history.faulty) * history.interval_s / HOUR_S
    years = elapsed_h * (rate.upper / limit - 1) / _YEAR_H
    if years > _LONGEST_RECORD_YEARS:
        return (
            f"A pass would need {format_number(years, 2)} more years with no fault, which no record can give."
        )
    more = (
        f"{format_number(years, 2)} more years"
        if years > 2
        else counted(int(np.ceil(years * 365.25)), "more day")
    )
    return f"A pass needs {more} with no fault."


def _longest(signals: Signals, history: History, limit_s: float) -> Finding:
    """A fault is shown from its first sample to its last. It may reach to the samples on either side."""

    def longest(events: list[Event]) -> Event | None:
        own = [event for event in events if event.stop > signals.judged.start]
        return max(own, key=lambda event: event.stop - event.start, default=None)

    interval_s, epochs = history.interval_s, len(history.faulty)
    seen, possible = longest(history.events()), longest(history.events(history.faulty | history.unknown))
    length_s = (seen.stop - seen.start) * interval_s if seen else 0.0
    shown = length_s - signals.coarsest_s > limit_s
    reach_s = ((possible.stop - possible.start) * interval_s if possible else 0) + signals.coarsest_s
    doubt = signals.month.shortfall or signals.left_out
    if reach_s > limit_s:
        doubt = (
            f"Between samples, or while a satellite was not observed, a fault could have lasted "
            f"{format_duration(reach_s)}."
        )
    elif history.faulty[epochs - 1].any() or (signals.judged.start == 0 and history.faulty[0].any()):
        doubt = "A fault runs past an end of the record, so its length is not known."
    finding = Finding.at_most(
        length_s / HOUR_S,
        limit_s / HOUR_S,
        unit="h",
        basis="observed",
        subject="longest",
        quantity="the longest fault",
        incomplete=None if shown else doubt,
        worst_case_text=f"{signals.series.satellites[seen.column]}, from {signals.when(seen.start)}."
        if seen
        else "",
    )
    return undecided(finding, doubt or "") if length_s > limit_s and not shown else finding


def _statistics(history: History, prior: Rate, name: str) -> Table:
    confidence, lengths = prior.confidence, [event.hours for event in history.events()]
    rate = history.rate(confidence)
    rows = {
        "Faults per hour": (rate.observed, rate.lower, rate.upper),
        name: (prior.observed, prior.lower, min(prior.upper, 1)),
    }
    if count := len(lengths):
        # The total of n exponential lengths has a gamma distribution of shape n.
        total, ends = (
            sum(lengths),
            (count_upper_limit(count - 1, confidence), count_lower_limit(count, confidence)),
        )
        rows["Mean duration (h)"] = total / count, total / ends[0], total / ends[1]
    exponential = "Those of the mean duration take the lengths as exponential. "
    observed, lower, upper = zip(*rows.values(), strict=True)
    return Table(
        "statistics",
        "Fault statistics",
        {"Statistic": list(rows), "Observed": observed, "Lower limit": lower, "Upper limit": upper},
        caption=f"Each limit is one-sided, at {100 * confidence:g}%. {exponential if count else ''}"
        f"{format_number(round(history.hours))} hours were observed, and "
        f"{format_number(history.unknown_hours)} more count as faults in the upper limits.",
    )


def _events(signals: Signals, threshold: Threshold, events: list[tuple[Event, list[int]]]) -> Table:
    series, sigmas = signals.series, threshold.sigmas(signals)
    day = windows.window_samples(DAY_S, series.interval_s)
    told = [(each, series.epoch_at(each.start)) for each in interruptions(series.notices)]
    rows = []
    for event, columns in events:
        span, names = slice(event.start, event.stop), [series.satellites[column] for column in columns]
        sizes_m = np.where(signals.usable[span, columns], np.abs(series.error_m[span, columns]), 0)
        notices = [
            n.notice for n, at in told if n.satellite in names and event.start - day <= at < event.stop + day
        ]
        rows.append(
            (
                " ".join(names),
                signals.when(event.start),
                event.hours,
                round(float(sizes_m.max()), 3),
                round(float(sigmas[span, columns].max()), 3),
                " ".join(notices) or ("none" if series.notices else "not given"),
            )
        )
    headings = ("Satellite", "Start", "Length (h)", "Largest error (m)", "In sigmas", "Notice")
    sigma = f"{threshold.sigma_m:g} m" if threshold.sigma_m else "the broadcast URA"
    return Table(
        "events",
        "Faults",
        dict(zip(headings, zip(*rows, strict=True), strict=True)),
        caption=f"Errors of more than {threshold.k:.3g} × {sigma}. A notice is one of an outage that began "
        f"within a day.",
        export=True,
    )
