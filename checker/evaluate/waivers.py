"""Judges waivers. A waiver sits beside its finding and never rewrites it."""

import datetime
from collections.abc import Sequence

from overbound.core.drawing import format_number
from overbound.load.header import Waiver
from overbound.record.model import DeviationEntry, FindingEntry, WaiverEntry, WaiverStatus


def apply_waivers(
    findings: Sequence[FindingEntry], waivers: Sequence[Waiver], date: datetime.date
) -> tuple[list[FindingEntry], list[WaiverEntry], list[DeviationEntry]]:
    """The findings with their waivers, every waiver's status, and the valid ones as deviations."""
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
    return list(by_name.values()), entries, deviations


def _status(waiver: Waiver, finding: FindingEntry | None, date: datetime.date) -> WaiverStatus:
    if finding is None or finding.verdict in ("pass", "not_applicable"):
        return "unused"
    if finding.verdict == "error":
        return "refused"
    if date > waiver.expires:
        return "expired"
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
