"""The shape of a safety argument, which a rule gives beside its findings so that the report can draw it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

__all__ = ["Claim", "Hazard", "matches"]


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A goal of the argument. Its verdict is that of the same rule's finding whose subject is ``id``."""

    id: str
    text: str
    under: str = ""
    """The claim that it supports. A top claim has none."""
    strategy: str = ""
    hazard: str = ""
    rules: Sequence[str] = ()
    """The rules on whose findings it rests, named as in ``run.findings``."""
    subjects: Sequence[str] = ()
    """Patterns, where it rests only on the findings of some subjects."""
    documents: Mapping[str, str] = field(default_factory=dict)
    """The title of each outside document, by the name of its file."""


@dataclass(frozen=True, kw_only=True)
class Hazard:
    """A row of the hazard log. Its verdict is that of the same rule's finding with this ``subject``."""

    id: str
    text: str
    subject: str


def matches(name: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern, with * for any text, stands for the name. An empty list stands for all."""
    literal = (pattern.replace("[", "[[]").replace("?", "[?]") for pattern in patterns)
    return not patterns or any(fnmatchcase(name, pattern) for pattern in literal)
