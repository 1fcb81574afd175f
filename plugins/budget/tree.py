"""Hangs the run's findings on the declared tree, and notes all that keeps a sum from being complete."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from overbound.core import Basis, Exposure, Finding, Verdict, finding_name, weakest_basis
from overbound.plugins.budget.parameters import TOPS, Budget, FindingLeaf
from overbound.plugins.budget.sums import total

Findings: TypeAlias = Mapping[str, Sequence[Finding]]


@dataclass(frozen=True, eq=False)
class Leaf:
    """A finding, or a declared figure, which has no rule and no verdict."""

    name: str
    allocation: float | None = None
    risk: float | None = None
    verdict: Verdict | None = "inconclusive"
    basis: Basis | None = None
    rule: str = ""
    subject: str = ""
    misplaced: str = ""
    """Why neither its allocation nor its risk can be counted here."""
    undecided: bool = False
    """Whether the true risk may be higher than ``risk``."""
    waived: bool = False
    shortfall: str = ""
    """Why ``risk`` is only a part of the exposure's."""


@dataclass(frozen=True, eq=False)
class Node:
    """A top requirement or a branch."""

    name: str
    exposure: Exposure
    allocation: float | None
    children: "tuple[Node | Leaf, ...]"
    gaps: tuple[str, ...]
    """What is missing from this node itself."""

    def walk(self, depth: int = 0) -> "Iterator[tuple[int, Node | Leaf]]":
        """This node and all beneath it, parents first, each with its depth."""
        yield depth, self
        for child in self.children:
            yield from child.walk(depth + 1) if isinstance(child, Node) else [(depth + 1, child)]

    @cached_property
    def nodes(self) -> "list[Node]":
        return [entry for _, entry in self.walk() if isinstance(entry, Node)]

    @cached_property
    def leaves(self) -> list[Leaf]:
        return [entry for _, entry in self.walk() if isinstance(entry, Leaf)]

    @cached_property
    def allocated(self) -> float:
        return total(child.allocation for child in self.children)

    @cached_property
    def risk(self) -> float:
        return total(leaf.risk for leaf in self.leaves)

    @property
    def basis(self) -> Basis:
        return weakest_basis(leaf.basis for leaf in self.leaves) or "calculated"

    @cached_property
    def allocation_doubts(self) -> list[str]:
        unknown = [child for child in self.children if isinstance(child, Leaf) and child.allocation is None]
        return [*self.gaps, *(leaf.misplaced or f"{leaf.name} has no allocation." for leaf in unknown)]

    @cached_property
    def risk_doubts(self) -> list[str]:
        doubts = [gap for node in self.nodes for gap in node.gaps]
        doubts += [leaf.misplaced for leaf in self.leaves if leaf.misplaced]
        doubts += [f"The risk of {leaf.name} is undecided." for leaf in self.leaves if leaf.undecided]
        doubts += [leaf.shortfall for leaf in self.leaves if leaf.shortfall]
        return list(dict.fromkeys(doubts))


def grow(budget: Budget, findings: Findings, unrun: Sequence[str] = ()) -> list[Node]:
    """One tree for each exposure that has a requirement, an entry or a risk."""
    found = {(rule, finding.subject): finding for rule, each in findings.items() for finding in each}
    # A rule that is out of scope as a whole need not say so for each subject.
    out_of_scope = {
        rule for rule, each in findings.items() if [f.verdict for f in each] == ["not_applicable"]
    }
    times = Counter((row.rule_name, row.subject) for row in budget.leaves)
    rows: defaultdict[str, list[FindingLeaf]] = defaultdict(list)
    declared: defaultdict[str, list[Leaf]] = defaultdict(list)
    branches: defaultdict[str, list[str]] = defaultdict(list)
    for row in budget.leaves:
        rows[row.under].append(row)
    for figure in budget.declared:
        leaf = Leaf(figure.name, figure.probability, figure.probability, None, "calculated")
        declared[figure.under].append(leaf)
    for name, branch in budget.branches.items():
        branches[branch.under].append(name)

    def hang(row: FindingLeaf, exposure: Exposure) -> Leaf:
        name, finding = finding_name(row.rule_name, row.subject), found.get((row.rule_name, row.subject))
        if times[row.rule_name, row.subject] > 1:
            return Leaf(name, misplaced=f"The tree counts {name} more than once. Keep one leaf.")
        if finding is None and row.rule_name in out_of_scope:
            finding = found.get((row.rule_name, ""))
        return _leaf(row, finding, exposure)

    def node(name: str, exposure: Exposure, allocation: float | None, gaps: Sequence[str] = ()) -> Node:
        children: tuple[Node | Leaf, ...] = (
            *(node(child, exposure, budget.branches[child].allocation) for child in branches[name]),
            *(hang(row, exposure) for row in rows[name]),
            *declared[name],
        )
        empty = [] if children else [f"Nothing is under {name}. Add its leaves, or remove it."]
        return Node(name, exposure, allocation, children, (*gaps, *empty))

    broken = [
        f"{rule} broke, so any risk that it spends is unknown."
        for rule, each in findings.items()
        if any(finding.verdict == "error" for finding in each)
    ]
    broken += [f"{rule} lacks its table, so any risk that it spends is unknown." for rule in unrun]
    tops = []
    for name, exposure in TOPS.items():
        left_out = [
            f"The tree leaves out {finding_name(*key)}. Add it to budget.leaves."
            for key, finding in found.items()
            if finding.risk and finding.risk.exposure == exposure and key not in times
        ]
        top = node(name, exposure, getattr(budget.top, name), [*left_out, *broken])
        if top.allocation is not None or top.children or left_out:
            tops.append(top)
    return tops


def _leaf(row: FindingLeaf, finding: Finding | None, exposure: Exposure) -> Leaf:
    name = finding_name(row.rule_name, row.subject)
    if finding is None:
        return Leaf(name, misplaced=f"This run has no finding {name}. Check the rule and the subject.")
    if finding.verdict == "not_applicable":
        return Leaf(name, 0.0, 0.0, "not_applicable")
    if finding.risk is None:
        return Leaf(name, misplaced=f"{name} states no integrity risk.")
    if finding.risk.exposure != exposure:
        return Leaf(name, misplaced=f"{name} is a risk {finding.risk.exposure}, in the tree {exposure}.")
    # A finding can fail on part of its evidence, and the rest may hold a higher risk.
    decided = finding.verdict in ("pass", "fail") and finding.incomplete is None
    return Leaf(
        name,
        finding.risk.allocation,
        finding.risk.probability,
        finding.verdict,
        finding.basis,
        row.rule_name,
        row.subject,
        undecided=not decided or finding.risk.probability is None,
        waived=finding.waived,
        shortfall=finding.risk.incomplete or "",
    )
