"""What the verdict rests on: how far each input must move to turn it."""

import math
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from overbound.core import Verdict, finding_name
from overbound.core.drawing import counted, format_number

REACH, MOST_REACH = 2.0, 1000.0
PRECISION = 0.05
"""A turn is narrowed down to this share of the move."""
RARE, RARE_REACH = 1e-3, 100.0
"""A number as small as this is a prior, a rate or a risk, and is known only to its order of magnitude."""

Backing = Literal["assumed", "unsourced", "default", "sourced"]
Factor = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Turning(_Entry):
    """The smallest move that was found to turn the verdict. The whole case was evaluated there."""

    factor: Factor
    value: FiniteFloat | None
    verdict: Verdict
    rule: str
    """Of the finding that decides it, as ``PART/rule`` within a part."""
    subject: str
    deviation: bool
    """Whether a case that declared this value would have a new deviation."""

    @property
    def size(self) -> float:
        """By which moves are ranked, so that halving is as large as doubling."""
        return abs(math.log(self.factor))

    @property
    def finding(self) -> str:
        return finding_name(self.rule, self.subject)

    @property
    def change(self) -> str:
        return change_text(self.factor)


class Influence(_Entry):
    """One input, or several that move together, whose path then has a ``*``."""

    path: str
    value: FiniteFloat | None
    """None for several."""
    count: int
    backing: Backing
    kind: Literal["system", "limit", "scope"]
    turning: Turning | None = None
    tried: tuple[Factor, Factor] = (1.0, 1.0)
    """The least and the greatest factor at which the case was evaluated."""
    reason: str = ""
    """Why it was not moved, or not as far as the others."""

    @property
    def declared(self) -> str:
        return counted(self.count, "value") if self.value is None else format_number(self.value, 4)

    @property
    def label(self) -> str:
        return self.backing if self.kind == "system" else f"{self.backing} {self.kind}"

    @property
    def span(self) -> str:
        return " to ".join(map(change_text, self.tried))


class Sensitivity(_Entry):
    reach: Annotated[float, Field(gt=1, le=MOST_REACH)]
    """The largest factor by which an input was multiplied or divided."""
    inputs: list[Influence]
    """Those that turn the verdict come first, the smallest move first."""

    @property
    def ranked(self) -> list[Influence]:
        return [each for each in self.inputs if each.turning]

    @property
    def steady(self) -> list[Influence]:
        return [each for each in self.inputs if not (each.turning or each.reason)]

    @property
    def unranked(self) -> list[Influence]:
        return [each for each in self.inputs if each.reason and not each.turning]

    @property
    def summary(self) -> str:
        ranked, moved = self.ranked, counted(len(self.inputs) - len(self.unranked), "input")
        if not ranked:
            return f"Of {moved} moved, none turns the verdict on its own."
        unbacked = sum(each.backing != "sourced" for each in ranked)
        return (
            f"Of {moved} moved, {counted(len(ranked), 'turns', 'turn')} the verdict, and "
            f"{counted(unbacked, 'of those has', 'of those have')} no source."
        )

    @property
    def method(self) -> str:
        far = max(self.reach, RARE_REACH)
        return (
            f"Each input was moved alone, by a factor of up to {self.reach:g}, or {far:g} "
            f"for a number of {RARE:g} or less. A column of a table moves as one. Each move is "
            f"found to within {PRECISION:.0%} of itself, so near ties are in no order. "
            "Inputs that err together "
            "may turn the verdict sooner. Values in files, defaults that are limits, and the values of "
            "rulesets were not moved."
        )


def change_text(factor: float) -> str:
    """A percentage near 1, and a factor far from it."""
    if factor == 1:
        return "0%"
    if not 0.1 <= factor <= 2:
        return f"× {format_number(factor, 3)}"
    return f"{'+' if factor > 1 else '−'}{100 * abs(factor - 1):.3g}%"
