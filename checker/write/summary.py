"""The executive summary: a row for each rule, and each cause of a shortfall once. It fits one page."""

import math
from dataclasses import dataclass
from itertools import accumulate

from overbound.core.drawing import counted
from overbound.record.model import FindingEntry, Record
from overbound.record.prose import Narrator, first_sentence, pattern_of
from overbound.record.wording import worst_first
from overbound.write.templating import shortened

# In lines of about 100 characters: a Letter page, less the headings and the closing paragraph.
_LINES, _LINES_FOR_CAUSES = 34, 15
_CAUSE_LENGTH, _DESCRIPTION_LENGTH, _CLAIM_LENGTH = 380, 380, 180
_RULES_NAMED = 3


@dataclass(frozen=True)
class Line:
    """A sentence, with the worst finding of which it speaks."""

    finding: FindingEntry
    text: str


@dataclass(frozen=True)
class Summary:
    description: str
    claim: Line | None
    """The worst of the top claims."""
    rules: list[list[FindingEntry]]
    """The findings of each rule shown, with the worst first in both."""
    other_rules: list[FindingEntry]
    """The worst finding of each rule for which there is no room."""
    causes: list[Line]
    other_causes: int


def summarise(narrator: Narrator) -> Summary:
    findings = worst_first(narrator.record.findings)
    by_rule: dict[str, list[FindingEntry]] = {}
    alike: dict[tuple[object, ...], list[FindingEntry]] = {}
    for finding in findings:
        by_rule.setdefault(finding.rule_name, []).append(finding)
        if finding.verdict not in ("pass", "not_applicable") and not finding.derived:
            shared = finding.rule_name if finding.verdict == "fail" else pattern_of(_why(finding))
            alike.setdefault((finding.verdict, finding.waived, shared), []).append(finding)
    rows = list(by_rule.values())
    groups = sorted(alike.values(), key=lambda group: _rank(group, findings[0]))
    causes = [Line(g[0], shortened(_told(narrator, g), _CAUSE_LENGTH)) for g in groups[:_LINES_FOR_CAUSES]]
    needs = [_lines(cause.text, indent=20) for cause in causes]
    told = _fitting(needs, _LINES_FOR_CAUSES)
    description = shortened(narrator.record.description, _DESCRIPTION_LENGTH)
    claim = _top_claim(narrator.record, findings)
    left = (
        _LINES - sum(needs[:told]) - _lines(description) - (_lines(claim.text, indent=30) + 1 if claim else 0)
    )
    listed = _fitting([0.5 + 0.9 * math.ceil(len(narrator.name(row[0])) / 35) for row in rows], left)
    return Summary(
        description=description,
        claim=claim,
        rules=rows[:listed],
        other_rules=[row[0] for row in rows[listed:]],
        causes=causes[:told],
        other_causes=len(groups) - told,
    )


def _lines(text: str, indent: int = 0) -> float:
    return math.ceil((indent + len(text)) / 100) + 0.3 if text else 0


def _fitting(needs: list[float], room: float) -> int:
    return sum(used <= room for used in accumulate(needs))


def _top_claim(record: Record, findings: list[FindingEntry]) -> Line | None:
    tops = {("", r.id, c.id): c.text for r in record.rules if not r.part for c in r.claims if not c.under}
    found = (finding for finding in (findings if tops else ()) if finding.identity in tops)
    return next((Line(f, shortened(tops[f.identity], _CLAIM_LENGTH)) for f in found), None)


def _why(finding: FindingEntry) -> str:
    return first_sentence(finding.reason)


def _rank(group: list[FindingEntry], worst: FindingEntry) -> tuple[bool, int]:
    """After the failures, the reasons that leave most undecided."""
    leads = group[0].verdict != "inconclusive" or group[0] is worst
    return group[0].waived, -(10**9 if leads else len(group))


def _told(narrator: Narrator, group: list[FindingEntry]) -> str:
    first, others = group[0], len(group) - 1
    if not others:
        return narrator.shortfall(first)
    if first.verdict == "fail":
        return f"{narrator.shortfall(first)} {counted(others, 'more finding')} of this rule failed."
    titles = list(dict.fromkeys(narrator.title(finding.rule_name) for finding in group))
    named = "; ".join(titles[:_RULES_NAMED]) + ("; and others" if len(titles) > _RULES_NAMED else "")
    same = all(_why(finding) == _why(first) for finding in group)
    example = (
        "" if same else f"For {narrator.name(first) if len(titles) > 1 else first.subject or titles[0]}: "
    )
    return f"{len(group):,} findings share one reason ({named}). {example}{_why(first)}"
