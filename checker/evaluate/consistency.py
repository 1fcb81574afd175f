"""Holds what each family relies on against what the others have shown."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from overbound.core import Finding, Rule, Statement
from overbound.core.contract.errors import ToolError
from overbound.evaluate.inheritance import lineage
from overbound.evaluate.outcome import Outcome, sorted_outputs
from overbound.load.case import Case, Member
from overbound.load.paths import parse_path, part_prefix
from overbound.record.model import CONSISTENCY, FactEntry

# No plugin evaluates it: `conflicts` gives it its findings.
_RULE = Rule(
    id=CONSISTENCY,
    function=lambda parameters, run: (),
    title="One system",
    requirement="What one family relies on lies within what the others have shown, and within the system's "
    "description.",
    source="Overbound's own rule, which applies to every case",
    method="Each family states the facts that its analysis covers and those on which it relies, such as the "
    "GEOs or the number of satellites in a solution. A conflict cannot be waived: change one of its keys.",
    equations=(),
    assumes=(),
    not_covered=(),
    departures=(),
    uses=(),
    declared=None,
    late=0,
)


@dataclass(frozen=True)
class _Claim:
    """A statement, with the rules that make it."""

    statement: Statement
    part: str
    family: str
    rules: frozenset[str]


@dataclass(frozen=True)
class Comparison:
    entry: FactEntry
    doubted: frozenset[str]
    """The rules whose findings are in doubt if it does not hold."""

    @property
    def sentence(self) -> str:
        entry = self.entry
        return (
            f"Two keys disagree on the {entry.fact}: {entry.relied_key} needs {entry.relied}, and "
            f"{entry.covered_key} covers {entry.covered}."
        )


def compare_facts(
    case: Case, part: str, own: Sequence[Outcome], every: Iterable[Outcome]
) -> list[Comparison]:
    """Within one member. A product of another part brings with it what its family covers there."""
    claims = list(_claims(case.members[part], own))
    taken = lineage(delivery for outcome in own for delivery in outcome.taken)
    for delivery in taken:
        family = delivery.name.rpartition("/")[2].partition(".")[0]
        for statement in delivery.product.statements if delivery.product else ():
            key = part_prefix(delivery.part) * (delivery.part != part) + statement.key
            claims.append(_Claim(replace(statement, key=key), delivery.part, family, frozenset()))
    for other in dict.fromkeys(d.part for d in taken if d.product and d.part != part):
        families = {d.name.rpartition("/")[2].partition(".")[0] for d in taken if d.part == other}
        for claim in _claims(case.members[other], [outcome for outcome in every if outcome.part == other]):
            if claim.family in families and claim.statement.role == "covered":
                key = part_prefix(other) + claim.statement.key
                claims.append(replace(claim, statement=replace(claim.statement, key=key)))
    found: dict[FactEntry, frozenset[str]] = {}
    for relied in (claim for claim in claims if claim.statement.role != "covered"):
        for covered in (claim for claim in claims if _answers(claim, relied)):
            entry = _entry(part, relied.statement, covered.statement)
            blamed = covered if relied.statement.role == "seen" else relied
            found[entry] = found.get(entry, frozenset()) | (
                blamed.rules if blamed.part == part else frozenset()
            )
    return [Comparison(entry, rules) for entry, rules in found.items()]


def doubts_about(outcome: Outcome, facts: Sequence[Comparison]) -> list[str]:
    return [fact.sentence for fact in facts if not fact.entry.holds and outcome.rule.id in fact.doubted]


def conflicts(member: Member, facts: Sequence[Comparison]) -> list[Outcome]:
    """The outcome of the engine's own rule, if it has any finding."""
    reasons = {key: [text] for key, text in member.contradictions.items()}
    for fact in (fact for fact in facts if not fact.entry.holds):
        reasons.setdefault(f"{fact.entry.relied_key}, {fact.entry.covered_key}", []).append(fact.sentence)
    findings = [Finding.inconclusive(" ".join(texts), subject=subject) for subject, texts in reasons.items()]
    return [sorted_outputs(_RULE, member.part, findings)] if findings else []


def _claims(member: Member, outcomes: Sequence[Outcome]) -> Iterator[_Claim]:
    for statement in member.statements:
        family, key = parse_path(statement.key, "a fact")[:2]
        readers = (r.id for r in member.rules if r.family == family and (not r.uses or key in r.uses))
        yield _Claim(statement, member.part, str(family), frozenset(readers))
    for outcome in outcomes:
        for statement in outcome.statements:
            yield _Claim(statement, member.part, outcome.rule.family, frozenset([outcome.rule.id]))


def _answers(covered: _Claim, relied: _Claim) -> bool:
    first, second = covered.statement, relied.statement
    alike = first.fact == second.fact and (first.about == second.about or not (first.about and second.about))
    return (
        first.role == "covered" and alike and (covered.part, covered.family) != (relied.part, relied.family)
    )


def _entry(part: str, relied: Statement, covered: Statement) -> FactEntry:
    # A plugin that defines the fact again cannot loosen it: both sides' tests must hold.
    try:
        return FactEntry(
            part=part,
            fact=covered.fact.title,
            relied_key=relied.key,
            relied=covered.fact.words(relied.value),
            covered_key=covered.key,
            covered=covered.fact.words(covered.value),
            holds=all(side.fact.within(relied.value, covered.value) for side in (relied, covered)),
        )
    except Exception as error:
        raise ToolError(f"{relied.key} could not be held against {covered.key}: {error!r}") from error
