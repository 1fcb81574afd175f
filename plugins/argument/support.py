"""What a claim rests on, and the verdict that follows from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from overbound.core import Finding, finding_name, suggest, weakest_basis
from overbound.core.contract.claims import matches
from overbound.core.drawing import counted
from overbound.plugins.argument.parameters import DeclaredClaim

RULE = "argument.claims"
_NAMED = 3

Findings: TypeAlias = Mapping[str, Sequence[Finding]]
Cited: TypeAlias = dict[tuple[str, str], Finding]
"""Findings, by rule and subject."""


@dataclass
class Support:
    findings: Cited = field(default_factory=dict)
    documents: int = 0
    gaps: list[str] = field(default_factory=list)
    """What is wrong with the claim itself. No waiver of something beneath it excuses these."""


def direct_support(claim: DeclaredClaim, findings: Findings) -> Support:
    """Its findings and documents. A name that stands for nothing is a gap, never an empty success."""
    support = Support(documents=len(claim.documents))
    for pattern in claim.rules:
        rules = [rule for rule in findings if matches(rule, [pattern])]
        cited = {(r, f.subject): f for r in rules for f in findings[r] if matches(f.subject, claim.subjects)}
        support.findings |= cited
        if not rules:
            support.gaps.append(f"No rule that was judged is called {pattern}. {suggest(pattern, findings)}")
        elif not cited:
            support.gaps.append(f"{pattern} has no finding with any of the claim's subjects.")
    for pattern in claim.subjects if support.findings else ():
        if not any(matches(subject, [pattern]) for _, subject in support.findings):
            support.gaps.append(f"None of the claim's findings has the subject {pattern}.")
    support.gaps += [f"{each.file.name} is empty." for each in claim.documents if not each.file.size]
    return support


def unclaimed(findings: Findings, cited: Cited) -> dict[str, list[str]]:
    """The subjects on which no claim rests, by rule. A part's whole argument stands for all its findings."""
    left = {
        rule: [f.subject for f in found if (rule, f.subject) not in cited] for rule, found in findings.items()
    }
    argued = tuple(rule.removesuffix(RULE) for rule in left if rule.endswith(f"/{RULE}") and not left[rule])
    return {rule: subjects for rule, subjects in left.items() if subjects and not rule.startswith(argued)}


def judged(subject: str, support: Support) -> Finding:
    """It fails with anything that it rests on, and passes only when all of that does."""
    verdicts = {key: finding.verdict for key, finding in support.findings.items()}
    failed = [key for key, verdict in verdicts.items() if verdict == "fail"]
    undecided = [key for key, verdict in verdicts.items() if verdict in ("inconclusive", "error")]
    doubts = [*support.gaps, *([f"Not shown beneath it: {_named(undecided)}."] if undecided else [])]
    doubt, causes = " ".join(text.strip() for text in doubts), () if support.gaps else (*failed, *undecided)
    if doubt and not failed:
        return Finding(subject=subject, reason=doubt, follows_from=causes)
    if set(verdicts.values()) == {"not_applicable"} and not support.documents:
        return Finding.not_applicable("All that it rests on is not applicable.", subject=subject)
    return Finding.at_most(
        len(failed),
        0,
        subject=subject,
        unit="failures",
        basis=weakest_basis(finding.basis for finding in support.findings.values()) or "calculated",
        reason=f"Failing beneath it: {_named(failed)}." if failed else "",
        incomplete=doubt or None,
        follows_from=causes,
    )


def _named(keys: Sequence[tuple[str, str]]) -> str:
    names = [subject if rule == RULE else finding_name(rule, subject) for rule, subject in keys[:_NAMED]]
    return ", ".join(names) + (f" and {counted(len(keys) - _NAMED, 'other')}" if len(keys) > _NAMED else "")
