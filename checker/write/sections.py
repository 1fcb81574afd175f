"""Arranges a record for the report: what comes first, and what is said only once."""

from dataclasses import dataclass

from overbound.record.model import FindingEntry, Record, RuleEntry
from overbound.record.wording import worst_first

# A longer summary shows only each rule's worst finding.
_SUMMARY_ROWS = 30
# A rule's table of findings grows beyond its usual length only to show failures.
_USUAL_ROWS, _MOST_ROWS = 10, 40
_USUAL_EXPLAINED, _MOST_EXPLAINED = 3, 6


@dataclass(frozen=True)
class RuleSection:
    rule: RuleEntry
    findings: list[FindingEntry]
    """Worst first."""
    method_as: RuleEntry | None
    """An earlier rule whose method is the same, word for word."""
    departures_as: RuleEntry | None

    @property
    def shown(self) -> list[FindingEntry]:
        failing = [f for f in self.findings if f.verdict in ("error", "fail")]
        others = [f for f in self.findings if f.verdict not in ("error", "fail")]
        return worst_first(failing[:_MOST_ROWS] + others[: max(_USUAL_ROWS - len(failing), 3)])

    @property
    def explained(self) -> list[tuple[FindingEntry, int]]:
        """The findings to tell in words, each with the number of others of which the same is true."""
        alike: dict[tuple[str, str | None], list[FindingEntry]] = {}
        for finding in self.findings:
            if finding.reason or finding.worst_case or finding.measures:
                own = finding.subject if finding.worst_case or finding.measures else None
                alike.setdefault((finding.reason, own), []).append(finding)
        told: list[tuple[FindingEntry, int]] = []
        for first, *others in alike.values():
            if len(told) < (_USUAL_EXPLAINED if first.verdict == "pass" else _MOST_EXPLAINED):
                told.append((first, len(others)))
        return told


@dataclass(frozen=True)
class Statement:
    """One text, with all that it is said of."""

    text: str
    about: list[str]


@dataclass(frozen=True)
class Reservations:
    assumed_values: list[Statement]
    assumed_by_rules: list[Statement]
    not_shown: list[Statement]
    not_covered: list[Statement]

    @property
    def assumption_count(self) -> int:
        return len(self.assumed_values) + len(self.assumed_by_rules)


def _by_rule(record: Record) -> dict[str, list[FindingEntry]]:
    grouped: dict[str, list[FindingEntry]] = {}
    for finding in worst_first(record.findings):
        grouped.setdefault(finding.rule_name, []).append(finding)
    return grouped


def summary_findings(record: Record) -> list[FindingEntry]:
    if len(record.findings) <= _SUMMARY_ROWS:
        return worst_first(record.findings)
    return [findings[0] for findings in _by_rule(record).values()]


def rule_sections(record: Record) -> list[RuleSection]:
    findings = _by_rule(record)
    sections = []
    for rule in record.rules:
        method = next(r for r in record.rules if r.method == rule.method)
        departures = next(r for r in record.rules if r.departures == rule.departures)
        sections.append(
            RuleSection(
                rule,
                findings[rule.name],
                method_as=method if rule.method and method is not rule else None,
                departures_as=departures if rule.departures and departures is not rule else None,
            )
        )
    return sections


def reservations(record: Record) -> Reservations:
    def notes(kind: str) -> list[tuple[str, str]]:
        return [(note.text, rule.name) for rule in record.rules for note in rule.notes if note.kind == kind]

    left_out = [(text, ruleset.id) for ruleset in record.rulesets for text in ruleset.leaves_out]
    unjudged = [(notice.text, "") for notice in record.notices if notice.kind in ("not_judged", "unbudgeted")]
    undecided = [f for f in worst_first(record.findings) if f.verdict in ("inconclusive", "error")]
    return Reservations(
        assumed_values=_grouped([(i.assumption, i.path) for i in record.inputs if i.assumption]),
        assumed_by_rules=_grouped(notes("assumption")),
        not_shown=_grouped([(finding.reason, finding.name) for finding in undecided]),
        not_covered=_grouped([*unjudged, *left_out, *notes("caution"), *notes("not_covered")]),
    )


def _grouped(pairs: list[tuple[str, str]]) -> list[Statement]:
    grouped: dict[str, dict[str, None]] = {}
    for text, about in pairs:
        grouped.setdefault(text, {})[about] = None
    return [Statement(text, [name for name in about if name]) for text, about in grouped.items()]
