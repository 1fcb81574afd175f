"""The budget's rules. They run last, when every other finding is known."""

from collections.abc import Iterator, Sequence

from overbound.core import Basis, Finding, Note, Output, Run, Table, Verdict, rule
from overbound.core.drawing import format_number
from overbound.plugins.budget.figures import tree_figure
from overbound.plugins.budget.parameters import Budget
from overbound.plugins.budget.proposal import propose
from overbound.plugins.budget.tree import Node, grow

SOURCE = (
    "Walter, Blanch and Altshuler, Safety Analysis of Ranging Biases on the WAAS GEOs, Summary of Results"
)
_LAST = 100
_DOUBTS_QUOTED = 2
_NO_TREE = "No integrity tree is declared. Add budget.top and budget.leaves."


@rule(
    "budget.allocated",
    title="Allocations add up",
    source=SOURCE,
    equation=r"\sum_{c\, \in\, children(n)} A_c \leq A_n",
    symbols="A_n is the allocation of a node n, and A_c that of each node or leaf c just under it.",
    method="""A finding's allocation is the one that its own rule was judged against. Numbers are added
    exactly, as the decimals that they are written as.""",
    late=_LAST,
)
def allocated(budget: Budget, run: Run) -> Iterator[Output]:
    """Within every node of the integrity tree, the allocations add up to no more than the node's own."""
    tops = _trees(budget, run)
    if not tops:
        yield Finding.inconclusive(_NO_TREE)
    for top in tops:
        yield from map(_allocations_fit, top.nodes)


@rule(
    "budget.used",
    title="Risks add up",
    source=SOURCE,
    equation=r"\sum_{l\, \in\, leaves(n)} P_l \leq A_n",
    symbols="A_n is the allocation of a node n, and P_l the risk of each leaf l anywhere under it.",
    method="""The sum bounds the probability that any of the events occurs, whether or not they are
    independent. A waived finding counts with its full risk. A risk that the tree leaves out, counts twice
    or that could not be decided keeps the nodes above it from passing.""",
    not_covered="A threat that is neither a finding of this case nor a declared figure.",
    late=_LAST,
)
def used(budget: Budget, run: Run) -> Iterator[Output]:
    """Beneath every node of the integrity tree, the risks add up to no more than the node's allocation."""
    tops = _trees(budget, run)
    if not tops:
        yield Finding.inconclusive(_NO_TREE)
    for top in tops:
        yield from map(_risks_fit, top.nodes)
        yield tree_figure(top, {node: _worse_verdict(node) for node in top.nodes})
    if doubts := list(dict.fromkeys(doubt for top in tops for doubt in top.risk_doubts)):
        yield Table("gaps", "What keeps the sums from being complete", {"Gap": doubts})
    for leaf in budget.declared:
        figure = f"{leaf.name}, under {leaf.under}, is at most {format_number(leaf.probability, 6)}"
        yield Note(f"The risk of {figure}. It is declared, not computed. Source: {leaf.source}", "assumption")
    if idle := [leaf.name for top in tops for leaf in top.leaves if leaf.verdict == "not_applicable"]:
        yield Note(
            f"Any risk of what is not applicable, which counts as zero: {', '.join(idle)}.", "not_covered"
        )
    yield from propose(tops, run)


def _trees(budget: Budget, run: Run) -> list[Node]:
    # A rule whose table is missing never ran, so it could not say whether it spends risk.
    unrun = [
        id
        for id, found in run.findings.items()
        if run.parameters(id.partition(".")[0]) is None
        and all(finding.verdict == "inconclusive" for finding in found)
    ]
    return grow(budget, run.findings, unrun)


def _allocations_fit(node: Node) -> Finding:
    return _judge(node, node.allocated, node.allocation_doubts, "calculated", {})


def _risks_fit(node: Node) -> Finding:
    largest = max(node.leaves, key=lambda leaf: leaf.risk or 0.0, default=None)
    worst_case = {"largest_leaf": largest.name, "its_risk": largest.risk} if largest and largest.risk else {}
    return _judge(node, node.risk, node.risk_doubts, node.basis, worst_case)


def _judge(
    node: Node, value: float, doubts: Sequence[str], basis: Basis, worst_case: dict[str, object]
) -> Finding:
    if node.allocation is None:
        reason = f"There is no top requirement {node.exposure}. Add budget.top.{node.name}."
        return Finding.inconclusive(reason, subject=node.name)
    more = [f"There are {len(doubts):,} such gaps."] if len(doubts) > _DOUBTS_QUOTED else []
    return Finding.at_most(
        value,
        node.allocation,
        subject=node.name,
        unit=node.exposure,
        basis=basis,
        worst_case=worst_case,
        incomplete=" ".join([*doubts[:_DOUBTS_QUOTED], *more]) or None,
    )


def _worse_verdict(node: Node) -> Verdict:
    verdicts = {_allocations_fit(node).verdict, _risks_fit(node).verdict}
    order: tuple[Verdict, ...] = ("fail", "inconclusive", "pass")
    return next(verdict for verdict in order if verdict in verdicts)
