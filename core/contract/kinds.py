"""What each key does to a verdict. From these marks the engine finds how a case eased its test.

A key is a limit, sets the scope of the claim, describes the system, or is inert. A key that names files or a
product needs no mark, and a mark on a table or an array holds for the unmarked keys inside it.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

ScopeShape: TypeAlias = Literal["span", "items", "more", "less", "operation", "exact"]

MOST_INTEGRITY_RISK = 2e-7
"""No operation of ICAO Annex 10 allows more, in an approach or in an hour."""


class KeyKind:
    """The base of the marks."""


@dataclass(frozen=True)
class Limit(KeyKind):
    """A limit. A case that makes it looser than its ruleset's value, or else its default, has a deviation."""

    direction: Literal["upper", "lower"]


UpperLimit = Limit("upper")
"""A greatest value. A case that raises the ruleset's has a deviation."""
LowerLimit = Limit("lower")
"""A least value. A case that lowers the ruleset's has a deviation."""


class EasedBy(KeyKind):
    """A choice of method, of which these values are lenient. Each is a deviation, which ``why`` explains."""

    def __init__(self, *values: object, why: str) -> None:
        self.values, self.why = values, why


@dataclass(frozen=True)
class Scope(KeyKind):
    """Sets how much is claimed. A change that claims less is a step back.

    A case that claims less than its ruleset's value, or than ``whole``, has a deviation.
    """

    shape: ScopeShape
    """How more is claimed: by a wider ``span`` of [low, high], by more ``items``, by a number or a time that
    is ``more`` or ``less``, or by a stricter ``operation``. An ``exact`` one cannot change and claim as much.
    """
    whole: object = None


@dataclass(frozen=True)
class Describes(KeyKind):
    """Describes the system. A number beyond these ends, where no real system's lies, is a deviation.

    Give the ends on the side that eases the test. A limit may have this mark too.
    """

    least: float | None = None
    most: float | None = None
    why: str = ""
    """A sentence on what real systems do."""


Inert = KeyKind()
"""A name or a choice of output, which can turn no verdict."""
