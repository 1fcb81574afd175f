"""Arranges a record for the report: what comes first, and what is said only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from overbound.record.model import FindingEntry, Record, RuleEntry, TableEntry
from overbound.record.prose import Narrator, pattern_of
from overbound.record.wording import worst_first
from overbound.write.worst_cases import worst_case_table

# A rule's table of findings grows beyond its usual length only to show failures.
_USUAL_ROWS, _MOST_ROWS = 10, 40
_ROWS_OF_MANY, _ROWS_ALIKE = 6, 3
_USUAL_EXPLAINED, _MOST_EXPLAINED = 3, 6
_LONGEST_IN_PLACE = 16


@dataclass(frozen=True)
class Explained:
    """Findings whose reasons differ at most in their numbers. The worst speaks for them."""

    finding: FindingEntry
    others: Sequence[FindingEntry]

    @property
    def word_for_word(self) -> bool:
        return all(other.reason == self.finding.reason for other in self.others)


@dataclass(frozen=True)
class RuleSection:
    rule: RuleEntry
    findings: list[FindingEntry]
    """Worst first."""
    method_as: RuleEntry | None
    """An earlier rule whose method is the same, word for word."""
    departures_as: RuleEntry | None

    @cached_property
    def shown(self) -> list[FindingEntry]:
        failing = [f for f in self.findings if f.verdict in ("error", "fail")]
        others = [f for f in self.findings if f.verdict not in ("error", "fail")]
        if len(self.findings) > _USUAL_ROWS:
            groups = _alike([f for f in others if f.verdict != "not_applicable"] or others)
            others = [f for g in groups for f in (g if g[0].verdict == "pass" else g[:_ROWS_ALIKE])]
            others = others[: max(_ROWS_OF_MANY - len(failing), _ROWS_ALIKE)]
        return worst_first(failing[:_MOST_ROWS] + others)

    @cached_property
    def explained(self) -> list[Explained]:
        """The findings to tell in words. A failure with a size or a worst case is told on its own."""
        told: list[Explained] = []
        for first, *others in _alike(self.findings, few=len(self.findings) <= _USUAL_EXPLAINED):
            room = _USUAL_EXPLAINED if first.verdict == "pass" else _MOST_EXPLAINED
            if (first.reason or first.incomplete or _has_detail(first)) and len(told) < room:
                told.append(Explained(first, others))
        return told

    @cached_property
    def worst_cases(self) -> TableEntry | None:
        """Of those that their rule did not put into words."""
        return worst_case_table([each.finding for each in self.explained if not each.finding.worst_case_text])

    @property
    def annexed(self) -> list[TableEntry]:
        """Its long tables, but for those that have a CSV file."""
        return [
            table for table in self.rule.tables if len(table.rows) > _LONGEST_IN_PLACE and not table.export
        ]


def _has_detail(finding: FindingEntry) -> bool:
    return bool(finding.worst_case or finding.worst_case_text or finding.measures)


def _alike(findings: Sequence[FindingEntry], few: bool = False) -> list[list[FindingEntry]]:
    groups: dict[tuple[str, str, str | None], list[FindingEntry]] = {}
    for finding in findings:
        apart = _has_detail(finding) and (finding.verdict == "fail" or (few and finding.verdict == "pass"))
        key = finding.verdict, pattern_of(finding.reason), finding.subject if apart else None
        groups.setdefault(key, []).append(finding)
    return list(groups.values())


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


def rule_sections(record: Record) -> list[RuleSection]:
    """An argument has a section of its own."""
    findings: dict[str, list[FindingEntry]] = {}
    for finding in worst_first(record.findings):
        findings.setdefault(finding.rule_name, []).append(finding)
    rules, sections = [rule for rule in record.rules if not rule.claims], []
    for rule in rules:
        method = next(r for r in rules if r.method == rule.method)
        departures = next(r for r in rules if r.departures == rule.departures)
        sections.append(
            RuleSection(
                rule,
                findings[rule.name],
                method_as=method if rule.method and method is not rule else None,
                departures_as=departures if rule.departures and departures is not rule else None,
            )
        )
    return sections


def assessed(record: Record) -> list[str]:
    """What the rules say of the operation, the place, the period and the data, each once."""
    notes = (
        (rule.part, note.text) for rule in record.rules for note in rule.notes if note.kind == "assessed"
    )
    return list(dict.fromkeys(f"{part}: {text}" if part else text for part, text in notes))


def unbudgeted(record: Record) -> list[FindingEntry]:
    """The risks that no budget adds up, less those that are their findings' values, and so shown already."""
    if any(rule.totals_risks for rule in record.rules):
        return []
    return [f for f in worst_first(record.findings) if f.risk and f.risk.probability != f.value]


def reservations(narrator: Narrator) -> Reservations:
    record = narrator.record

    def notes(kind: str) -> list[tuple[str, str]]:
        found = ((note, rule) for rule in record.rules for note in rule.notes if note.kind == kind)
        return [(_untitled(note.text, rule.title), narrator.title(rule.name)) for note, rule in found]

    left_out = [
        (text, each.title or each.id)
        for each in record.rulesets
        for text in (*each.cautions, *each.leaves_out)
    ]
    unjudged = [(notice.text, "") for notice in record.notices if notice.kind in ("not_judged", "unbudgeted")]
    undecided = [f for f in record.findings if f.verdict in ("inconclusive", "error") and not f.derived]
    return Reservations(
        assumed_values=_grouped([(i.assumption, i.path) for i in record.inputs if i.assumption]),
        assumed_by_rules=_grouped(notes("assumption")),
        not_shown=[_not_shown(narrator, group) for group in _alike(worst_first(undecided))],
        not_covered=_grouped([*unjudged, *left_out, *notes("caution"), *notes("not_covered")]),
    )


def _untitled(text: str, title: str) -> str:
    """A statement names its rules after it, so the same words under two titles are one statement."""
    rest = text.removeprefix(f"{title}: ")
    return rest[0].upper() + rest[1:] if rest != text and rest[:1].isascii() and rest else text


def _not_shown(narrator: Narrator, group: list[FindingEntry]) -> Statement:
    subjects: dict[str, list[FindingEntry]] = {}
    for finding in group:
        subjects.setdefault(finding.rule_name, []).append(finding)
    about = [
        f"{narrator.title(rule)}, {len(found):,} findings" if found[1:] else narrator.name(found[0], ", {}")
        for rule, found in subjects.items()
    ]
    example = "" if Explained(group[0], group[1:]).word_for_word else f"For {narrator.name(group[0])}: "
    return Statement(example + group[0].reason, about)


def _grouped(pairs: list[tuple[str, str]]) -> list[Statement]:
    grouped: dict[str, dict[str, None]] = {}
    for text, about in pairs:
        grouped.setdefault(text, {})[about] = None
    return [Statement(text, [name for name in about if name]) for text, about in grouped.items()]
