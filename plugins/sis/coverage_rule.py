"""The rule on unobserved time. It runs last, and also carries the overview of the whole family."""

from collections.abc import Iterator

from overbound.core import Finding, Output, Run, rule
from overbound.core.drawing import format_pair
from overbound.core.drawing.durations import format_duration
from overbound.core.range_errors import windows
from overbound.plugins.sis import overview, wording
from overbound.plugins.sis.criteria import CRITERIA
from overbound.plugins.sis.error_table import export_table
from overbound.plugins.sis.judging import apply_criterion, by_satellite
from overbound.plugins.sis.monitoring import History, load_monitoring
from overbound.plugins.sis.parameters import RECORD_KEYS, Sis


@rule(
    "sis.coverage",
    title="Coverage and overview",
    source=f"{wording.PAPER}, Individual Satellite Results",
    equation=r"\max_W \frac{n_{unobserved}(W)}{n(W)} \leq S",
    symbols="W is a window of n samples, and S the largest share of them that may be unobserved.",
    quantity="the largest unobserved share of a window",
    method="""The range error is broadcast minus precise at the antenna phase centre, with the record that
    a user held, at its signed extreme over the footprint. Time is unobserved if the satellite was flagged
    healthy and has no precise orbit or clock, or if it is in service and has no sound broadcast record. A
    fault can be the very reason that the truth is missing. Too much unobserved time is inconclusive, and
    never a failure of the satellite.""",
    assumes=wording.AS_SAMPLED,
    not_covered=wording.ORBIT_AND_CLOCK,
    departures="The paper warns that missing precise data can hide a fault, and sets no limit on it.",
    uses=(*RECORD_KEYS, "coverage", "export_errors"),
    late=True,
)
def coverage(case: Sis, run: Run) -> Iterator[Output]:
    """In every window, the share of time for which a satellite's error is unknown is within the limit."""
    record, limits = run.shared(load_monitoring, case), case.coverage
    if record is None:
        yield Finding.inconclusive(wording.NO_EVIDENCE)
        return
    samples = record.samples(limits.window_s)

    def judge(history: History) -> Finding:
        counts = windows.trailing_count(history.unobserved, samples)[history.judged]
        share, end = counts.max() / samples, history.judged_epochs.start + int(counts.argmax()) + 1
        if share > limits.max_unobserved_share:
            found, allowed = format_pair(100 * share, 100 * limits.max_unobserved_share)
            return Finding.inconclusive(
                f"{found}% of the {format_duration(limits.window_s)} to {record.when(end)} is unobserved, "
                f"and {allowed}% may be. Add the missing data."
            )
        # Only now, since an unhealthy flag at one time says nothing of another whose records are missing.
        return record.without_samples(history, limits.window_s) or Finding.at_most(
            share,
            limits.max_unobserved_share,
            basis="observed",
            incomplete=record.shortfall(limits.window_s, history.epochs),
            worst_case={"to": record.when(end)} if share else {},
            worst_case_text=f"The window that ends at {record.in_words(end)}." if share else "",
        )

    findings = list(by_satellite(record, None, judge))
    yield from findings
    yield from record.reservations(limits.window_s)
    others = {id: found for id, found in run.findings.items() if id.startswith("sis.")}
    ran = {id for id, found in others.items() if all(finding.verdict != "error" for finding in found)}
    criteria = {
        f"sis.{key}": run.shared(apply_criterion, case, key) for key in CRITERIA if f"sis.{key}" in ran
    }
    days = {id: judged.days_in_violation for id, judged in criteria.items() if judged}
    yield from overview.exhibits(record, {**others, "sis.coverage": findings}, days)
    if case.export_errors:
        yield export_table(record.series)
