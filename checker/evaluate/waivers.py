"""Judges waivers. A waiver sits beside its finding and never rewrites it."""

import datetime
import math
from collections.abc import Iterator, Sequence

from overbound.core.drawing import format_number
from overbound.load.header import Waiver
from overbound.record.model import DeviationEntry, FindingEntry, WaiverEntry, WaiverStatus

# Beyond the first of each pair a waiver has a deviation of its own. Beyond the second it excuses nothing.
_LONG_YEARS, _ENDLESS_YEARS = 3, 100
_WIDE_FACTOR, _BOUNDLESS_FACTOR = 10, 1e6


def apply_waivers(
    findings: Sequence[FindingEntry], waivers: Sequence[Waiver], date: datetime.date
) -> tuple[list[FindingEntry], list[WaiverEntry], list[DeviationEntry]]:
    """The findings with their waivers, every waiver's status, and the valid ones as deviations."""
    if not waivers:
        return list(findings), [], []
    by_name = {finding.identity: finding for finding in findings}
    entries, deviations = [], []
    for waiver in waivers:
        finding = by_name.get((waiver.part, waiver.rule, waiver.subject))
        entry = WaiverEntry(**waiver.model_dump(), status=_status(waiver, finding, date))
        entries.append(entry)
        if finding is not None and entry.status != "unused":
            by_name[entry.identity] = finding.model_copy(update={"waiver": entry})
        if finding is not None and entry.status == "valid":
            extent = "" if waiver.up_to is None else f" up to {format_number(waiver.up_to, 6)}"
            extent += ", even on incomplete evidence," if waiver.incomplete_evidence else ""
            text = (
                f"{finding.name} is waived{extent} by {waiver.approver} until {waiver.expires}: "
                + waiver.reason
            )
            deviations.append(DeviationEntry(kind="waiver", subject=finding.name, text=text))
            deviations += _looseness(waiver, finding, date)
    return list(by_name.values()), entries, deviations


def _years(waiver: Waiver, date: datetime.date) -> float:
    return (waiver.expires - date).days / 365.25


def _room(waiver: Waiver, finding: FindingEntry) -> float:
    """The factor by which the failure could still worsen under the waiver, or an outage grow."""
    value, up_to = finding.value, waiver.up_to
    if value is None or up_to is None or finding.verdict != "fail" or not 0 < value < math.inf:
        return 1.0
    if finding.comparison == ">=":
        if up_to <= 0:
            return math.inf
        whole = finding.whole
        return max(value / up_to, (whole - up_to) / (whole - value) if whole and whole > value else 0)
    return math.inf if finding.risk and up_to >= 1 else up_to / value


def _looseness(waiver: Waiver, finding: FindingEntry, date: datetime.date) -> Iterator[DeviationEntry]:
    if _years(waiver, date) > _LONG_YEARS:
        text = f"The waiver of {finding.name} runs until {waiver.expires}, more than {_LONG_YEARS} years on."
        yield DeviationEntry(kind="implausible", subject=f"{finding.name}, expires", text=text)
    if _room(waiver, finding) > _WIDE_FACTOR:
        text = f"The waiver of {finding.name} would excuse a value over {_WIDE_FACTOR} times as bad as it is."
        yield DeviationEntry(kind="implausible", subject=f"{finding.name}, up_to", text=text)


def _status(waiver: Waiver, finding: FindingEntry | None, date: datetime.date) -> WaiverStatus:
    if finding is None or finding.verdict in ("pass", "not_applicable"):
        return "unused"
    if finding.verdict == "error":
        return "refused"
    if date > waiver.expires:
        return "expired"
    if _years(waiver, date) > _ENDLESS_YEARS or _room(waiver, finding) > _BOUNDLESS_FACTOR:
        return "unbounded"
    # A waiver of a failure must not excuse the loss of its evidence, nor the other way round.
    if finding.verdict == "inconclusive":
        return "valid" if waiver.up_to is None else "refused"
    if finding.value is None or waiver.up_to is None:
        return "refused"
    accepted = finding.value >= waiver.up_to if finding.comparison == ">=" else finding.value <= waiver.up_to
    if not accepted:
        return "exceeded"
    # It may be the missing evidence that brings the value within up_to.
    return "valid" if finding.incomplete is None or waiver.incomplete_evidence else "incomplete"
