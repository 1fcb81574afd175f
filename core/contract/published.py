"""A check that ``overbound selftest`` makes, and where its expected value comes from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

from overbound.core.contract.findings import Finding, Verdict
from overbound.core.contract.parameters import Parameters
from overbound.core.contract.products import Product
from overbound.core.contract.rules import Rule

Origin = Literal["published", "another_program", "recomputed", "unstated"]


@dataclass(frozen=True)
class Judged:
    """A small case that the engine judges with one rule. The check is of one finding's number and verdict.

    Checks that give the same rule and the same functions share one run of it.
    """

    rule: Rule
    parameters: Callable[[], Parameters]
    verdict: Verdict
    """What the finding must say."""
    _: KW_ONLY
    subject: str = ""
    read: Callable[[Finding], float | None] = lambda finding: finding.value
    """The number to check, where that is not the finding's value."""
    others: Callable[[], Mapping[str, Parameters]] = dict
    """Other families' parameters, by family."""
    findings: Callable[[], Mapping[str, Sequence[Finding]]] = dict
    """For a late rule, the earlier findings, by rule id."""
    products: Callable[[], Mapping[str, Product]] = dict
    """Stand-ins, by the name that follows ``from``."""


@dataclass(frozen=True, kw_only=True)
class Published:
    """An expected value that ``overbound selftest`` reproduces with the family's own code."""

    name: str
    source: str
    """The document and its table, the program, or how the value was recomputed."""
    value: float
    tolerance: float
    """Absolute, in the value's unit."""
    compute: Callable[[], float] | Judged
    unit: str = ""
    misprint: str = ""
    """What is wrong in the print, if anything, and which value is reproduced here."""
    origin: Origin = "unstated"
    """``published`` if the source prints this very value, ``another_program`` if somebody else's program
    gave it, and ``recomputed`` if it was worked out apart from the code that it checks."""
    fitted: str = ""
    """Which input the source does not give, and had to be fitted. A published value is then counted apart."""

    def __post_init__(self) -> None:
        if self.origin not in get_args(Origin):
            raise ValueError(f"origin must be one of {get_args(Origin)}, not {self.origin!r}")
