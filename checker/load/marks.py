"""The kind of a key: its own marks, or else those of the table or the array that holds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar

from overbound.core import Evidence, Parameters, Scope, UpperLimit
from overbound.core.contract.annotations import Shape, field_shapes, shape_of
from overbound.core.contract.kinds import KeyKind, Limit, ScopeShape
from overbound.load.paths import ANY, KeyPath

Kind = TypeVar("Kind", bound=KeyKind)


@dataclass(frozen=True)
class Marks:
    kinds: tuple[KeyKind, ...] = ()
    among_items: bool = False
    """Whether it lies in a row of an array whose rows set the scope."""

    def of(self, shape: Shape) -> "Marks":
        """Those of a key, an item or an entry within."""
        own = tuple(mark for mark in shape.markers if isinstance(mark, KeyKind))
        if not own:
            return self
        return Marks(own, self.among_items or Scope("items") in self.kinds)

    def find(self, kind: type[Kind]) -> Kind | None:
        return next((mark for mark in self.kinds if isinstance(mark, kind)), None)

    @property
    def limit(self) -> Literal["upper", "lower"] | None:
        return mark.direction if (mark := self.find(Limit)) else None

    @property
    def scope(self) -> ScopeShape | None:
        return mark.shape if (mark := self.find(Scope)) else "items" if self.among_items else None


UNMARKED = Marks()
ALLOCATIONS = Marks((UpperLimit,))
"""Whatever a family has under [allocations] is a limit, unless it says otherwise."""


def undeclared_keys(model: type[Parameters]) -> list[KeyPath]:
    """The keys of a family's table that do not say what they do to a verdict."""
    return list(dict.fromkeys(_undeclared(shape_of(model), (), Marks(), ())))


def _undeclared(shape: Shape, path: KeyPath, above: Marks, within: tuple[type, ...]) -> Iterator[KeyPath]:
    marks = (ALLOCATIONS if path == ("allocations",) else above).of(shape)
    inner = [part for part in (shape.item(), shape.entry()) if part]
    for part in inner:
        yield from _undeclared(part, (*path, ANY) if part.models else path, marks, within)
    for model in (model for model in shape.models if model not in within):
        for key, field in field_shapes(model).items():
            yield from _undeclared(field, (*path, key), marks, (*within, model))
    alone = [shape_of(each) for each in shape.types if each is not Evidence]
    if not marks.kinds and any(not (s.models or s.products or s.item() or s.entry()) for s in alone):
        yield path
