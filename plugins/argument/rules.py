"""The argument's rule. It runs last of all, after the budget too."""

from collections.abc import Iterator

from overbound.core import Finding, Note, Output, Run, rule
from overbound.core.contract.claims import Claim, Hazard
from overbound.core.drawing import counted
from overbound.plugins.argument.parameters import Argument
from overbound.plugins.argument.support import RULE, Cited, Support, direct_support, judged, unclaimed

_LAST = 1000


@rule(
    RULE,
    title="Safety argument",
    source="Overbound's own rule. The report draws the argument in Goal Structuring Notation.",
    quantity="the number of failures directly beneath it",
    method="""A claim rests on the claims under it, on findings and on outside documents. It fails if any of
    those fails, and passes only if all of them pass or are not applicable. A claim with no support, a hazard
    with no claim and a finding under no claim are each inconclusive, and keep the top claims from passing.
    A waiver changes no verdict: a claim is marked as waived when all that falls short beneath it is.""",
    not_covered="""Whether the list of hazards is complete, and whether each claim's words follow from what \
it rests on. A reviewer judges both.""",
    late=_LAST,
)
def claims(argument: Argument, run: Run) -> Iterator[Output]:
    """Every hazard is answered by a claim, every claim is supported, and every finding is under a claim."""
    if not argument.claims:
        yield Finding.inconclusive("No claim is declared. Add [argument.claims].")
        return
    direct = {id: direct_support(claim, run.findings) for id, claim in argument.claims.items()}
    cited = {key: finding for support in direct.values() for key, finding in support.findings.items()}
    loose_ends = [*_unanswered(argument), *map(_left_out, unclaimed(run.findings, cited).items())]
    found = _judge_claims(argument, direct, _own(*loose_ends), computed=bool(cited))
    yield from (found[id] for id in argument.claims)
    for id, text in argument.hazards.items():
        yield Hazard(id=id, text=text, subject=_hazard_subject(id))
        if answers := [found[name] for name, claim in argument.claims.items() if claim.hazard == id]:
            yield judged(_hazard_subject(id), Support(_own(*answers)))
    yield from loose_ends
    yield from _shape(argument, direct)
    yield from _taken_on_trust(argument)


def _judge_claims(
    argument: Argument, direct: dict[str, Support], loose_ends: Cited, computed: bool
) -> dict[str, Finding]:
    found: dict[str, Finding] = {}

    def judge(id: str) -> Finding:
        own, top = direct[id], argument.claims[id].under is None
        findings, gaps = own.findings | _own(*map(judge, argument.beneath(id))), list(own.gaps)
        if not (findings or own.documents or gaps):
            gaps.append("Nothing supports it. Give it rules, documents, or claims under it.")
        elif top and not computed:
            gaps.append("No claim rests on a finding, so Overbound has shown nothing of this argument.")
        elif top and {f.verdict for f in findings.values()} == {"not_applicable"}:
            gaps.append("All that it rests on is not applicable, so nothing has been shown.")
        found[id] = judged(id, Support(findings | (loose_ends if top else {}), own.documents, gaps))
        return found[id]

    for id in argument.beneath(None):
        judge(id)
    return found


def _own(*findings: Finding) -> Cited:
    return {(RULE, finding.subject): finding for finding in findings}


def _hazard_subject(id: str) -> str:
    return f"hazard {id}"


def _unanswered(argument: Argument) -> Iterator[Finding]:
    answered = {claim.hazard for claim in argument.claims.values()}
    for id in (id for id in argument.hazards if id not in answered):
        reason = f'No claim answers it. Give a claim hazard = "{id}".'
        yield Finding.inconclusive(reason, subject=_hazard_subject(id))


def _left_out(left: tuple[str, list[str]]) -> Finding:
    name, subjects = left
    reason = f"No claim rests on {counted(len(subjects), 'finding')} of this rule. Add it to a claim's rules."
    return Finding.inconclusive(reason, subject=f"unclaimed {name}")


def _shape(argument: Argument, direct: dict[str, Support]) -> Iterator[Claim]:
    for id, claim in argument.claims.items():
        yield Claim(
            id=id,
            text=claim.text,
            under=claim.under or "",
            strategy=claim.strategy,
            hazard=claim.hazard or "",
            rules=list(dict.fromkeys(name for name, _ in direct[id].findings)),
            subjects=claim.subjects,
            documents={each.file.name: each.title for each in claim.documents},
        )


def _taken_on_trust(argument: Argument) -> Iterator[Note]:
    trusting = {id: claim for id, claim in argument.claims.items() if claim.documents}
    for id, claim in trusting.items():
        for each in claim.documents:
            text = f"“{each.title}” ({each.file.name}) supports the claim {id}: {claim.text}"
            yield Note(f"{text} Overbound hashed this document, and did not read it.", "assumption")
    if trusting:
        rest = counted(len(trusting), "claim rests", "claims rest")
        yield Note(f"{rest} on outside documents, which are taken on trust.", "caution")
