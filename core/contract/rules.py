"""A rule: one fault case or one monitoring criterion."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from overbound.core.contract.claims import Claim, Hazard
from overbound.core.contract.exhibits import Deviation, Figure, Note, Table
from overbound.core.contract.facts import Statement
from overbound.core.contract.findings import Finding
from overbound.core.contract.names import check_id, several
from overbound.core.contract.run import Run

Output: TypeAlias = Finding | Figure | Table | Note | Deviation | Statement | Claim | Hazard
"""Anything that a rule may yield."""
RuleFunction: TypeAlias = Callable[[Any, Run], Iterable[Output]]


@dataclass(frozen=True)
class Rule:
    """A rule function with what the report says about it. See `rule` for the fields."""

    id: str
    function: RuleFunction
    requirement: str
    title: str
    source: str
    equations: tuple[str, ...]
    method: str
    assumes: tuple[str, ...]
    not_covered: tuple[str, ...]
    departures: tuple[str, ...]
    uses: tuple[str, ...]
    declared: Callable[[Any], bool] | None
    late: int
    quantity: str = ""
    equations_in_use: Callable[[Any], str | Sequence[str]] | None = None
    symbols: str = ""

    @property
    def family(self) -> str:
        return self.id.partition(".")[0]


def rule(
    id: str,
    *,
    title: str,
    source: str,
    equation: str | Sequence[str] = (),
    equations_in_use: Callable[[Any], str | Sequence[str]] | None = None,
    symbols: str = "",
    quantity: str = "",
    method: str = "",
    assumes: str | Sequence[str] = (),
    not_covered: str | Sequence[str] = (),
    departures: str | Sequence[str] = (),
    uses: str | Sequence[str] = (),
    declared: Callable[[Any], bool] | None = None,
    late: int = False,
) -> Callable[[RuleFunction], Rule]:
    """Make a rule of a generator ``function(parameters, run)``, whose docstring is the requirement.

    Args:
        id: ``family.name``. It identifies the rule's findings for good.
        title: A few words.
        source: The document and the clause or equation.
        equation: One or more lines of matplotlib mathtext, without dollar signs.
        equations_in_use: Where the parameters choose among models, gives the lines of the chosen one.
            The report prints those, and ``overbound rules`` all of ``equation``.
        symbols: Sentences that say what the equations' symbols stand for.
        quantity: What a finding's value is, as the subject of a sentence: "the largest range error".
        method: How the value is computed. A bound says over which dimensions it is proved.
        assumes: What must be true for the finding to hold.
        not_covered: What a reader might wrongly take the rule to show.
        departures: Where the rule departs from its source, and why.
        uses: The keys of the family's table that the rule reads. By default, all of them.
        declared: Whether the parameters ask for the rule. It matters where a ruleset lists the rule
            as ``optional``.
        late: Run after the other rules, with their findings in ``run.findings``. A higher number
            runs later still.
    """
    check_id(id, "rule")

    def decorate(function: RuleFunction) -> Rule:
        requirement = " ".join((inspect.getdoc(function) or "").split())
        if not requirement:
            raise ValueError(f"rule {id} needs a docstring that states its requirement")
        return Rule(
            id=id,
            function=function,
            requirement=requirement,
            title=title,
            source=source,
            equations=several(equation),
            method=" ".join(method.split()),
            assumes=several(assumes),
            not_covered=several(not_covered),
            departures=several(departures),
            uses=several(uses),
            declared=declared,
            late=int(late),
            quantity=quantity,
            equations_in_use=equations_in_use,
            symbols=" ".join(symbols.split()),
        )

    return decorate
