"""From the windows of each history to one finding for each satellite."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from overbound.core import Figure, Finding, Note, Output, Run, Table
from overbound.core.drawing import counted
from overbound.core.gnss import DAY_S
from overbound.core.range_errors import windows
from overbound.plugins.sis import figures, wording
from overbound.plugins.sis.criteria import CRITERIA, Measured
from overbound.plugins.sis.monitoring import History, Monitoring, load_monitoring
from overbound.plugins.sis.parameters import Average, RunOver, Sis, TimeOver

_SEVERITY = ("not_applicable", "pass", "inconclusive", "fail", "error")
_VIOLATIONS_LISTED = 200
_VIOLATIONS_DRAWN = 12


@dataclass(frozen=True)
class Violation:
    """The epochs that a train of overlapping windows over the limit covers, and its worst value."""

    history: History
    start: int
    stop: int
    value: float


def worst(findings: Iterable[Finding]) -> Finding:
    """The gravest verdict, and of those the largest value."""
    return max(findings, key=lambda finding: (_SEVERITY.index(finding.verdict), finding.value or 0))


def doubted(record: Monitoring, satellite: str, finding: Finding) -> Finding:
    """Errors that were never measured can fail, but cannot pass."""
    doubt = record.doubts.by_satellite.get(satellite)
    return replace(finding, incomplete=doubt) if doubt and finding.value is not None else finding


def by_satellite(
    record: Monitoring, window_s: float | None, judge: Callable[[History], Finding]
) -> Iterator[Finding]:
    """Judge each history. A satellite's finding is the worst of its vehicles'.

    Given a window, ``judge`` is spared the histories that have no sample in any such window.
    """

    def finding_of(history: History) -> Finding:
        return (window_s is not None and record.without_samples(history, window_s)) or judge(history)

    for satellite, histories in record.histories.items():
        if not histories:
            reason = "No file has data for it in the period. Add some."
            yield Finding.inconclusive(reason, subject=satellite)
            continue
        several = len(histories) > 1
        findings = [_named(h, finding_of(h), several) for h in histories]
        finding = replace(doubted(record, satellite, worst(findings)), subject=satellite)
        if several:
            note = f"It is the worst of {len(histories)} vehicles that used this PRN."
            finding = replace(finding, reason=f"{finding.reason} {note}".strip())
        yield finding


def _named(history: History, finding: Finding, several: bool) -> Finding:
    if not history.vehicle.svn or not (finding.worst_case or several):
        return finding
    text = finding.worst_case_text and f"{finding.worst_case_text} The vehicle is {history.vehicle.svn}."
    return replace(
        finding, worst_case={"vehicle": history.vehicle.svn, **finding.worst_case}, worst_case_text=text
    )


@dataclass
class Judged:
    """One criterion, applied to every satellite."""

    findings: list[Finding] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)
    days_in_violation: Counter[str] = field(default_factory=Counter)
    """By satellite: the calendar days that hold the last sample of a window over the limit."""
    gapped: set[str] = field(default_factory=set)
    """The satellites with a window that unobserved time leaves unjudged."""
    failing_outside: list[str] = field(default_factory=list)
    """The satellites with a window over the limit that ends outside the period."""


def apply_criterion(run: Run, case: Sis, key: str) -> Judged | None:
    """None without limits or evidence. Call it through ``run.shared``."""
    record, limits = run.shared(load_monitoring, case), getattr(case, key)
    if limits is None or record is None:
        return None
    criterion, judged = CRITERIA[key], Judged()

    def judge(history: History) -> Finding:
        if criterion.unflagged and not case.flagged(history.satellite):
            return criterion.unflagged(record, history)
        measured = criterion.measure(record, history, limits)
        over = record.series.time[history.judged_epochs][measured.values[history.judged] > measured.limit]
        judged.days_in_violation[history.satellite] += np.unique(over.astype("datetime64[D]")).size
        judged.violations += _violations(record, history, measured)
        if measured.unjudged:
            judged.gapped.add(history.satellite)
        return _finding(record, history, measured)

    def fails(history: History) -> bool:
        if criterion.unflagged and not case.flagged(history.satellite):
            return criterion.unflagged(record, history).verdict == "fail"
        measured = criterion.measure(record, history, limits)
        return bool((measured.values[history.judged] > measured.limit).any())

    judged.failing_outside = [history.satellite for history in record.outside if fails(history)]
    for finding in by_satellite(record, _window_s(limits), judge):
        days = {"days_in_violation": count} if (count := judged.days_in_violation[finding.subject]) else {}
        judged.findings.append(replace(finding, worst_case={**finding.worst_case, **days}))
    return judged


def judge_windows(case: Sis, run: Run, key: str) -> Iterator[Output]:
    """The findings and exhibits of the criterion whose limits are under this key."""
    record, judged = run.shared(load_monitoring, case), run.shared(apply_criterion, case, key)
    limits = getattr(case, key)
    if judged is None or record is None:
        yield Finding.inconclusive(wording.no_limit(key) if limits is None else wording.NO_EVIDENCE)
        return
    yield from judged.findings
    if judged.gapped and case.unobserved == "unknown":
        # The rule as a whole must not pass, even under a ruleset that leaves out sis.coverage.
        reason = f"Unobserved time leaves windows of {', '.join(sorted(judged.gapped))} with too few samples."
        yield Finding.inconclusive(f"{reason} Add the missing data.", subject="unobserved")
    yield from record.reservations(_window_s(limits))
    if _window_s(limits) == DAY_S and any(finding.verdict == "fail" for finding in judged.findings):
        yield Note(wording.DAILY_FAILURE, "caution")
    yield from record.failing_outside(f"sis.{key}", judged.failing_outside)
    level_ura, unit = (
        (limits.limit_ura, "URA") if isinstance(limits, Average) else (limits.threshold_ura, "s")
    )
    yield from violation_exhibits(record, judged.violations, level_ura, unit)


def _window_s(limits: Average | TimeOver | RunOver) -> float:
    return 0 if isinstance(limits, RunOver) else limits.window_s


def _finding(record: Monitoring, history: History, measured: Measured) -> Finding:
    values = measured.values[history.judged]
    if np.isnan(values).all():
        return Finding.inconclusive(measured.doubt or "")
    index = int(np.nanargmax(values))
    if measured.samples is not None:
        # Of equal windows, name a whole one rather than one that the start of the record cuts short.
        whole = min(max(measured.samples - 1 - history.judged.start, index), values.size - 1)
        index = whole if values[whole] == values[index] else index
    last = history.judged_epochs.start + index
    start = _window_start(record, history, measured, last)
    worst_case = {"from": record.when(start), "to": record.when(last + 1)} if values[index] > 0 else {}
    return Finding.at_most(
        values[index],
        measured.limit,
        unit=measured.unit,
        basis="observed",
        incomplete=measured.doubt,
        reason=measured.unjudged,
        worst_case=worst_case,
        worst_case_text=f"From {record.in_words(start)} to {record.in_words(last + 1)}."
        if worst_case
        else "",
        measures=record.largest_error(history.column, start, last + 1)
        if values[index] > measured.limit
        else [],
    )


def _window_start(record: Monitoring, history: History, measured: Measured, last: int) -> int:
    interval_s = record.series.interval_s
    samples = measured.samples
    if samples is None:
        steps = int(record.own_steps[last])
        samples = round(measured.values[last - history.first] / interval_s)
        samples += steps * (steps * interval_s > measured.limit)
    return max(last + 1 - samples, history.first)


def _violations(record: Monitoring, history: History, measured: Measured) -> Iterator[Violation]:
    values, offset = measured.values[history.judged], history.judged_epochs.start
    starts, stops = windows.stretches(values > measured.limit, measured.samples or 1)
    for start, stop, value in zip(starts, stops, windows.span_maxima(values, starts, stops), strict=True):
        first = _window_start(record, history, measured, offset + start)
        yield Violation(history, first, offset + stop, float(value))


def violation_exhibits(
    record: Monitoring, violations: list[Violation], level_ura: float, unit: str
) -> Iterator[Table | Figure]:
    if not violations:
        return
    ranked = sorted(violations, key=lambda violation: -violation.value)
    listed, drawn = ranked[:_VIOLATIONS_LISTED], ranked[:_VIOLATIONS_DRAWN]

    def shown(part: list[Violation]) -> str:
        total = counted(len(ranked), "violation")
        return total if len(part) == len(ranked) else f"The worst {len(part)} of {total}"

    yield Table(
        "violations",
        "Violations",
        {
            "Satellite": [v.history.satellite for v in listed],
            "From": [record.when(v.start) for v in listed],
            "To": [record.when(v.stop) for v in listed],
            f"Worst value ({unit})": [v.value for v in listed],
        },
        caption=f"{shown(listed)}. Overlapping windows over the limit make one violation. Times are GPS "
        "time.",
    )
    spans = [(v.history.column, v.start, v.stop) for v in drawn]
    yield Figure(
        "violations",
        "The error around each violation",
        partial(figures.error_histories, series=record.series, spans=spans, level_ura=level_ura),
        caption=f"{shown(drawn)}, shaded. The dashed lines are at ±{level_ura:g} URA.",
        height_in=figures.panels_height_in(len(spans)),
    )
