"""The executive summary: a row for each rule, and each cause of a shortfall once. It fits one page."""

from dataclasses import dataclass

from overbound.core.drawing import counted
from overbound.record.model import FindingEntry
from overbound.record.prose import Narrator, first_sentence, pattern_of
from overbound.record.wording import worst_first

_RULE_ROWS = 13
_CAUSES = 6
_RULES_NAMED = 3


@dataclass(frozen=True)
class Cause:
    finding: FindingEntry
    """The worst of those that share it."""
    text: str


@dataclass(frozen=True)
class Summary:
    rules: list[list[FindingEntry]]
    """The findings of each rule shown, with the worst first in both."""
    other_rules: list[FindingEntry]
    """The worst finding of each rule for which there is no room."""
    causes: list[Cause]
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
    return Summary(
        rules=rows[:_RULE_ROWS],
        other_rules=[row[0] for row in rows[_RULE_ROWS:]],
        causes=[Cause(group[0], _told(narrator, group)) for group in groups[:_CAUSES]],
        other_causes=max(len(groups) - _CAUSES, 0),
    )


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
    example = "" if same else f"For {narrator.name(first) if len(titles) > 1 else first.subject}: "
    return f"{len(group):,} findings share one reason ({named}). {example}{_why(first)}"
