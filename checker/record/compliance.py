"""The compliance matrix: each requirement of each ruleset, and what the findings say of it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

from overbound.core import Verdict, in_part
from overbound.core.contract.claims import matches
from overbound.core.drawing import counted
from overbound.record.model import FindingEntry, Record, RequirementEntry, RulesetEntry
from overbound.record.prose import first_sentence, subject_words, with_unit
from overbound.record.wording import VERDICT_WORDS, value_and_limit, worst_first, worst_of

_STATUS: dict[Verdict, str] = {
    "pass": "Met",
    "fail": "Not met",
    "inconclusive": "Not shown",
    "not_applicable": "Not applicable",
    "error": "Error",
}
_BEFORE_FAMILY = re.compile(r"^(?:parts\.[\w-]+\.|[\w-]+/)?(?:allocations\.)?")


@dataclass(frozen=True)
class Row:
    requirement: RequirementEntry
    findings: list[FindingEntry]
    missing: list[str]
    """What it needs and has no finding of: rules, or subjects."""
    eased: bool
    """Whether a deviation bears on it. The limit that was met may then not be the requirement's."""

    @cached_property
    def verdict(self) -> Verdict | None:
        """None if it was not judged."""
        return worst_verdict(self.findings)

    @property
    def in_part(self) -> bool:
        return bool(self.findings and (self.missing or self.requirement.not_judged))

    @property
    def waived(self) -> bool:
        return all_waived(self.findings)

    @property
    def status(self) -> str:
        if self.verdict is None:
            return "Not judged"
        marks = [
            *(["as far as judged"] if self.in_part and self.verdict in ("pass", "not_applicable") else []),
            *(["with deviations"] if self.eased and self.verdict == "pass" else []),
            *(["waived"] if self.waived else []),
        ]
        return ", ".join([_STATUS[self.verdict], *marks])

    @property
    def remark(self) -> str:
        """Why it was not decided, or not judged, or not wholly, and whether the applicant restated it."""
        undecided = self.verdict in ("inconclusive", "not_applicable")
        texts = [
            first_sentence(worst_first(self.findings)[0].reason) if undecided else "",
            self.requirement.not_judged,
            f"The case has no finding of {', '.join(self.missing)}." if self.missing else "",
            "The applicant's own ruleset restates this requirement." if self.requirement.restated else "",
        ]
        return " ".join(filter(None, texts))

    @property
    def result(self) -> str:
        """The value and the limit of its worst finding that has a value.

        Where all pass, it is of a quantity that the first rule judges: a log's length is no accuracy.
        """
        valued = [finding for finding in self.findings if finding.value is not None]
        if self.verdict == "pass":
            main = {finding.quantity for finding in valued if finding.rule == valued[0].rule}
            valued = [finding for finding in valued if finding.quantity in main]
        worst = worst_of(valued)
        if worst is None or worst.verdict != self.verdict:
            return ""
        value, limit = value_and_limit(worst)
        told = with_unit(value, worst.unit) + (f" ({limit})" if limit else "")
        return f"{subject_words(worst.subject)}: {told}" if worst.subject else told

    @property
    def rules(self) -> list[str]:
        return [in_part(*name) for name in dict.fromkeys(map(attrgetter("part", "rule"), self.findings))]


@dataclass(frozen=True)
class Standard:
    """A ruleset that a case names, with those that it extends."""

    ruleset: RulesetEntry
    rows: list[Row]

    @property
    def title(self) -> str:
        return self.ruleset.title or self.ruleset.id

    @property
    def extent(self) -> str:
        """``judges 9 of its 21 requirements, 2 of them in part``."""
        if not self.rows:
            return "lists no requirements"
        judged = sum(row.verdict is not None for row in self.rows)
        text = f"judges {judged:,} of its {counted(len(self.rows), 'requirement')}"
        if in_part := sum(row.in_part for row in self.rows):
            text += f", {in_part:,} of them in part"
        if restated := sum(row.requirement.restated for row in self.rows):
            text += f"; the applicant restates {restated:,}"
        return text


def worst_verdict(findings: Iterable[FindingEntry]) -> Verdict | None:
    return min({finding.verdict for finding in findings}, key=list(VERDICT_WORDS).index, default=None)


def all_waived(findings: Iterable[FindingEntry]) -> bool:
    """Whether some fall short, and a waiver covers each of those."""
    return {f.waived for f in findings if f.verdict not in ("pass", "not_applicable")} == {True}


def standards(record: Record) -> list[Standard]:
    """A requirement at the top of a case is held to the findings of its parts too."""
    by_rule: dict[str, list[FindingEntry]] = {}
    for finding in record.findings:
        by_rule.setdefault(finding.rule, []).append(finding)

    def row(requirement: RequirementEntry, part: str) -> Row:
        found = [
            finding
            for rule in dict.fromkeys(requirement.rules)
            for finding in by_rule.get(rule, ())
            if part in ("", finding.part) and (not requirement.subjects or _concerns(requirement, finding))
        ]
        missing = _missing(requirement, found)
        # The other rules only support the first: enough evidence shows no accuracy.
        if requirement.rules and requirement.rules[0] in missing and worst_verdict(found) != "fail":
            found = []
        return Row(requirement, found, missing, eased=_eased(record, part, found))

    return [
        Standard(ruleset, [row(requirement, ruleset.part) for requirement in ruleset.requirements])
        for ruleset, above in zip(record.rulesets, [*record.rulesets[1:], None], strict=False)
        if ruleset.requirements or not _is_base(ruleset, above, record.rulesets)
    ]


def matrix_columns(record: Record) -> dict[str, list[str]]:
    """For the CSV file. It is empty if no ruleset lists requirements."""
    rows = [
        {
            "Part": standard.ruleset.part,
            "Ruleset": standard.ruleset.id,
            "Requirement": row.requirement.id,
            "Clause": row.requirement.clause,
            "Text": row.requirement.text,
            "Status": row.status,
            "Worst result": row.result,
            "Rules": " ".join(row.rules),
            "Remark": row.remark,
        }
        for standard in standards(record)
        for row in standard.rows
    ]
    return {heading: [row[heading] for row in rows] for heading in rows[0]} if rows else {}


def _concerns(requirement: RequirementEntry, finding: FindingEntry) -> bool:
    return matches(finding.subject, requirement.subjects) or _stopped(finding)


def _stopped(finding: FindingEntry) -> bool:
    """A rule that broke or stopped early may have meant any subject."""
    return (
        finding.subject in ("", "the rest") and finding.value is None and finding.verdict != "not_applicable"
    )


def _missing(requirement: RequirementEntry, found: Sequence[FindingEntry]) -> list[str]:
    rules = {finding.rule for finding in found}
    if found and requirement.whichever:
        return []
    wanted = requirement.subjects if requirement.subjects and not any(map(_stopped, found)) else ()
    absent = [p for p in wanted if not any(matches(each.subject, [p]) for each in found)]
    return [rule for rule in requirement.rules if rule not in rules] or [p or "the whole" for p in absent]


def _eased(record: Record, part: str, findings: Sequence[FindingEntry]) -> bool:
    """A deviation bears on these findings unless it is plainly of another part, or of an unrelated family."""
    others = tuple(f"parts.{each.name}." for each in record.parts if part and each.name != part)
    eased = {
        _family(d.subject)
        for d in record.deviations
        if d.kind != "waiver" and not d.subject.startswith(others)
    }
    if not eased:
        return False
    names = {finding.rule_name for finding in findings}
    if any(rule.late for rule in record.rules if rule.name in names):
        return True
    for _ in record.products:  # As many times as the longest chain of them could need.
        for product in record.products:
            if eased & {*map(_family, (product.name, *product.shown_by))}:
                eased |= {*map(_family, product.consumers)}
    unrelated = {plugin.family for plugin in record.plugins} - {*map(_family, names)}
    return bool(eased - unrelated)


def _family(name: str) -> str:
    """Of a key's path, a rule or a product."""
    return _BEFORE_FAMILY.sub("", name).partition(".")[0]


def _is_base(ruleset: RulesetEntry, above: RulesetEntry | None, every: Sequence[RulesetEntry]) -> bool:
    """A base is named by its id. One that is named by a path stands just before what extends it."""
    by_path = bool(ruleset.file and above and above.part == ruleset.part and above.extends)
    return by_path or any((each.part, each.extends) == (ruleset.part, ruleset.id) for each in every)
