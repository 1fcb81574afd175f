"""The integrity tree as the engineer declares it."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from overbound.core import (
    MOST_INTEGRITY_RISK,
    Describes,
    Exposure,
    Inert,
    Parameters,
    Probability,
    Row,
    Scope,
    Text,
    UpperLimit,
    in_part,
    suggest,
)

MAX_DEPTH = 16
MAX_ENTRIES = 20_000
TOPS: dict[str, Exposure] = {"per_approach": "per approach", "per_hour": "per hour"}


_REAL_TOP = Describes(most=MOST_INTEGRITY_RISK, why="No operation allows so much integrity risk.")
_REAL_RISK = Describes(least=1e-30, why="No analysis shows that a threat is impossible.")


class Top(Parameters):
    """The top requirements. Each is the root of a tree, since unlike exposures never add."""

    per_approach: Annotated[Probability | None, UpperLimit, _REAL_TOP] = None
    """The integrity risk allowed in one approach."""
    per_hour: Annotated[Probability | None, UpperLimit, _REAL_TOP] = None
    """The integrity risk allowed in one hour."""


class Branch(Parameters):
    under: Text
    """Another branch, or per_approach or per_hour for the top."""
    allocation: Annotated[Probability, UpperLimit]
    """The risk allowed to everything beneath, in its top's exposure."""


class FindingLeaf(Row):
    """A finding of any family. It brings its own risk and allocation."""

    part: str = ""
    """The part that has the finding, if it is not the case itself."""
    rule: Text
    """The rule's id."""
    subject: str = ""
    """The finding's subject, if its rule has subjects."""
    under: Text
    """A branch, or per_approach or per_hour for the top."""

    @property
    def rule_name(self) -> str:
        return in_part(self.part, self.rule)


class DeclaredLeaf(Row):
    """A risk that is shown elsewhere. It counts in full, as an allocation and as a risk."""

    name: Text
    """What the risk is."""
    under: Text
    """A branch, or per_approach or per_hour for the top."""
    probability: Annotated[Probability, _REAL_RISK]
    """In its top's exposure."""
    source: Annotated[Text, Inert]
    """The document that shows it."""


class Budget(Parameters):
    top: Top = Top()
    """The top requirement for each exposure."""
    branches: Annotated[dict[str, Branch], Describes()] = Field(default_factory=dict)
    """The nodes between the top and the leaves, by name."""
    leaves: Annotated[tuple[FindingLeaf, ...], Describes()] = ()
    """Every finding that spends integrity risk, once."""
    declared: Annotated[tuple[DeclaredLeaf, ...], Scope("items")] = ()
    """Risks that no rule of this case computes."""

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        if (size := len(self.branches) + len(self.leaves) + len(self.declared)) > MAX_ENTRIES:
            raise ValueError(f"the tree has {size:,} entries, and the limit is {MAX_ENTRIES:,}")
        for name in self.branches:
            if name in TOPS or not name.strip():
                raise ValueError(f"a branch cannot be called {name!r}. Choose another name")
        names = {*TOPS, *self.branches}
        for place, under in (
            *((f"branches.{name}", branch.under) for name, branch in self.branches.items()),
            *((f"leaves[{index}]", leaf.under) for index, leaf in enumerate(self.leaves)),
            *((f"declared[{index}]", leaf.under) for index, leaf in enumerate(self.declared)),
        ):
            if under not in names:
                raise ValueError(f"{place} is under {under!r}, which is no branch. {suggest(under, names)}")
        for name in self.branches:
            self._check_reaches_top(name)
        for (name, under), count in Counter((leaf.name, leaf.under) for leaf in self.declared).items():
            if count > 1:
                raise ValueError(f"{name!r} is declared {count} times under {under}. Keep one")
        return self

    def _check_reaches_top(self, name: str) -> None:
        chain = [name]
        while (above := self.branches[chain[-1]].under) not in TOPS:
            if above in chain:
                raise ValueError(f"the branches make a cycle: {' → '.join([*chain, above])}")
            chain.append(above)
            if len(chain) > MAX_DEPTH:
                raise ValueError(f"the branch {name} lies deeper than the limit of {MAX_DEPTH} levels")
