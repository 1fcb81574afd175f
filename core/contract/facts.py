"""Facts about a system. What one family relies on must lie within what another has shown."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True)
class Fact(Generic[Value]):
    """Something that several families assume, such as the number of satellites in a solution."""

    id: str
    """Facts with one id are one fact, whichever plugin defines them."""
    title: str = field(compare=False)
    within: Callable[[Value, Value], bool] = field(compare=False)
    """Whether the first value, which is relied on, is covered by the second."""
    words: Callable[[Value], str] = field(compare=False, default=str)

    def covered(self, key: str, value: Value, about: str = "") -> "Statement":
        """For a rule to yield: its analysis holds this far. ``key`` is the path to change."""
        return Statement(self, "covered", key, value, about)

    def relied_on(self, key: str, value: Value, about: str = "") -> "Statement":
        """For a rule to yield: its findings count on this."""
        return Statement(self, "relied_on", key, value, about)

    def seen(self, key: str, value: Value, about: str = "") -> "Statement":
        """For a rule to yield: the system does this, so an analysis that does not cover it is in doubt."""
        return Statement(self, "seen", key, value, about)


@dataclass(frozen=True)
class Statement:
    """What one key says of a fact."""

    fact: Fact[Any]
    role: Literal["covered", "relied_on", "seen"]
    key: str
    value: Any
    about: str = ""
    """A constellation or a service. Statements about different ones never meet, and "" meets all."""


@dataclass(frozen=True)
class Declaration:
    """Marks a field as stating a fact. An unused field states nothing, and nor does a value of None."""

    fact: Fact[Any]
    read: Callable[[Any], Any] | None = None
    """From the table that holds the field to the fact's value. By default it is the field's own."""
    about: str | Callable[[Any], str] = ""


class Covers(Declaration):
    """The family's analysis holds for this value."""


class ReliesOn(Declaration):
    """The family's findings count on this value."""


@dataclass(frozen=True)
class FromGnss:
    """Marks a field that defaults to a key of ``[gnss]``. Of several marks, the first that applies counts."""

    key: str
    """Such as ``receiver.noise_m``."""
    convert: Callable[[Any], Any] | None = None
    """From that key's value, with its tables as dicts, to the field's as a case would write it."""
