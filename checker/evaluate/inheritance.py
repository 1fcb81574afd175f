"""What a finding inherits from the products on which it rests, and the findings from which it follows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from overbound.core import Basis, Finding, Note, weakest_basis
from overbound.evaluate.context import Delivery
from overbound.record.model import FindingEntry


def lineage(taken: Iterable[Delivery]) -> list[Delivery]:
    """These products, and all that their providers took, each once."""
    found, pending = dict[Delivery, None](), list(taken)
    while pending:
        if (delivery := pending.pop(0)) not in found:
            found[delivery] = None
            pending += delivery.upstream
    return list(found)


def inherited(outputs: Iterable[object], taken: Sequence[Delivery]) -> Iterator[object]:
    """A rule's outputs, with the products' gaps and basis in its findings, and their notes beside them."""
    products = [(delivery.name, delivery.product) for delivery in taken if delivery.product]
    gaps = [f"{name}: {gap}" for name, product in products for gap in product.gaps]
    basis = weakest_basis(product.basis for _, product in products)
    for output in outputs:
        yield in_doubt(output, gaps, basis) if products and isinstance(output, Finding) else output
    for _, product in products:
        yield from (Note(text, "assumption") for text in product.assumptions)
        yield from (Note(text, "caution") for text in product.cautions)


def in_doubt(finding: Finding, gaps: Sequence[str], basis: Basis | None = None) -> Finding:
    """With a gap, a pass becomes inconclusive and a failure stands."""
    if finding.comparison is not None:
        return replace(
            finding,
            basis=weakest_basis([finding.basis, basis]),
            incomplete=" ".join(filter(None, [finding.incomplete, *gaps])) if gaps else finding.incomplete,
        )
    if gaps and finding.verdict == "not_applicable":
        return Finding.inconclusive(" ".join(gaps), subject=finding.subject)
    return finding


def inherit_waivers(
    findings: Sequence[FindingEntry], causes: Mapping[tuple[str, str], Sequence[tuple[str, str]]]
) -> list[FindingEntry]:
    """A finding whose causes are all waived has the first of their waivers to expire. Its verdict stands.

    Findings are named by ``PART/rule`` and subject.
    """
    if not causes:
        return list(findings)
    named = {(finding.rule_name, finding.subject): finding for finding in findings}

    def covered(name: tuple[str, str]) -> bool:
        unexcused = not named[name].waived and named[name].verdict in ("fail", "inconclusive")
        return unexcused and all(cause in named and named[cause].waived for cause in causes[name])

    while ready := list(filter(covered, causes)):
        for name in ready:
            waivers = filter(None, (named[cause].waiver for cause in causes[name]))
            named[name] = named[name].model_copy(update={"waiver": min(waivers, key=lambda w: w.expires)})
    return list(named.values())
