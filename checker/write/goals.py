"""A record's argument as trees of goals. A case that declares none gets a plain one from its rulesets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from overbound.core import Verdict, in_part
from overbound.core.contract.claims import matches
from overbound.record.compliance import all_waived, worst_verdict
from overbound.record.model import ClaimEntry, FindingEntry, HazardEntry, Record, RuleEntry


@dataclass(frozen=True, eq=False)
class Goal:
    id: str
    text: str
    verdict: Verdict
    waived: bool = False
    reason: str = ""
    strategy: str = ""
    hazard: str = ""
    findings: Sequence[FindingEntry] = ()
    documents: Mapping[str, str] = field(default_factory=dict)
    beneath: "Sequence[Goal]" = ()

    @property
    def rules(self) -> list[str]:
        return list(dict.fromkeys(finding.rule_name for finding in self.findings))

    @property
    def undeveloped(self) -> bool:
        return not (self.findings or self.documents or self.beneath)

    def walk(self) -> "Iterator[Goal]":
        yield self
        for goal in self.beneath:
            yield from goal.walk()


@dataclass(frozen=True)
class LoggedHazard:
    hazard: HazardEntry
    finding: FindingEntry
    claims: list[Goal]

    @property
    def on_documents_alone(self) -> bool:
        goals = [goal for claim in self.claims for goal in claim.walk()]
        return any(goal.documents for goal in goals) and not any(goal.findings for goal in goals)


@dataclass(frozen=True)
class Argument:
    rule: RuleEntry | None
    """None for the plain argument."""
    tops: list[Goal]
    hazards: Sequence[LoggedHazard] = ()
    loose_ends: Sequence[FindingEntry] = ()
    """The rule's findings that belong to no claim and no hazard."""

    @property
    def goals(self) -> list[Goal]:
        return [goal for top in self.tops for goal in top.walk()]


def arguments(record: Record) -> list[Argument]:
    by_rule: dict[str, list[FindingEntry]] = {}
    for finding in record.findings:
        by_rule.setdefault(finding.rule_name, []).append(finding)
    declared = [_declared(rule, by_rule) for rule in record.rules if rule.claims]
    at_top = any(rule.claims and not rule.part for rule in record.rules)
    return declared if at_top else [_plain(record, by_rule), *declared]


def _declared(rule: RuleEntry, by_rule: Mapping[str, list[FindingEntry]]) -> Argument:
    own = {finding.subject: finding for finding in by_rule[rule.name]}

    def goal(claim: ClaimEntry) -> Goal:
        cited = (finding for name in claim.rules for finding in by_rule.get(in_part(rule.part, name), ()))
        return Goal(
            claim.id,
            claim.text,
            own[claim.id].verdict,
            waived=own[claim.id].waived,
            reason="" if own[claim.id].derived else own[claim.id].reason,
            strategy=claim.strategy,
            hazard=claim.hazard,
            findings=[finding for finding in cited if matches(finding.subject, claim.subjects)],
            documents=claim.documents,
            beneath=[goal(other) for other in rule.claims if other.under == claim.id],
        )

    tops = [goal(claim) for claim in rule.claims if not claim.under]
    goals = [each for top in tops for each in top.walk()]
    log = [LoggedHazard(h, own[h.subject], [g for g in goals if g.hazard == h.id]) for h in rule.hazards]
    placed = {each.id for each in goals} | {hazard.subject for hazard in rule.hazards}
    return Argument(rule, tops, log, [finding for subject, finding in own.items() if subject not in placed])


def _plain(record: Record, by_rule: Mapping[str, list[FindingEntry]]) -> Argument:
    ids = (f"G{number}" for number in count(2))

    def goal(text: str, findings: Sequence[FindingEntry]) -> Goal:
        verdict = worst_verdict(findings) or "inconclusive"
        return Goal(next(ids), text, verdict, waived=all_waived(findings), findings=findings)

    beneath = [goal(f"The rule “{r.title}” is met.", by_rule[r.name]) for r in record.rules if not r.part]
    for part in record.parts:
        findings = [finding for finding in record.findings if finding.part == part.name]
        text, waived = f"The part {part.name} meets its rulesets: {part.title}", all_waived(findings)
        verdict = (worst_verdict(findings) if waived else None) or part.verdict
        beneath.append(Goal(next(ids), text, verdict, waived=waived, findings=findings))
    waived = record.verdict == "pass" and all_waived(record.findings)
    top = Goal(
        "G1",
        "The declared system meets every rule that its rulesets require.",
        (worst_verdict(record.findings) if waived else None) or record.verdict,
        waived=waived,
        strategy="Argue over each rule" + (" and each part." if record.parts else "."),
        beneath=beneath,
    )
    return Argument(None, [top])
