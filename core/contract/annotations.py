"""Reads the type annotations of parameter models."""

from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from overbound.core.contract.products import From, Product

Marker = TypeVar("Marker")


@dataclass(frozen=True)
class Shape:
    """An annotation taken apart: the types it allows, its markers, and whether it allows None."""

    types: tuple[Any, ...]
    markers: tuple[object, ...]
    optional: bool

    def marker(self, kind: type[Marker]) -> Marker | None:
        return next((marker for marker in self.markers if isinstance(marker, kind)), None)

    @property
    def models(self) -> list[type[BaseModel]]:
        return [t for t in self.types if isinstance(t, type) and issubclass(t, BaseModel)]

    @property
    def products(self) -> list[type[Product]]:
        """The types of product that a case may name here."""
        sources = [t for t in self.types if From in (t, get_origin(t))]
        return [kind for t in sources for named in get_args(t) or [Product] for kind in shape_of(named).types]

    def item(self, index: int = 0) -> "Shape | None":
        """The shape of an array's item at ``index``, or None if no array is allowed."""
        items = []
        for allowed in self.types:
            if get_origin(allowed) in (tuple, list) and (args := get_args(allowed)):
                uniform = len(args) == 1 or args[1] is Ellipsis
                items.append(args[0] if uniform else args[min(index, len(args) - 1)])
        return shape_of(*items) if items else None

    def entry(self) -> "Shape | None":
        """The shape of the values of a table with free keys, or None if none is allowed."""
        entries = [
            get_args(allowed)[1]
            for allowed in self.types
            if getattr(get_origin(allowed), "__name__", "") in ("dict", "Mapping") and get_args(allowed)
        ]
        return shape_of(*entries) if entries else None


def shape_of(*annotations: Any) -> Shape:
    """The shape of the union of some annotations."""
    types: list[Any] = []
    markers: list[object] = []
    pending = list(annotations)
    while pending:
        annotation = pending.pop(0)
        if get_origin(annotation) is Annotated:
            inner, *extras = get_args(annotation)
            pending.insert(0, inner)
            for extra in extras:
                markers.extend(extra.metadata if isinstance(extra, FieldInfo) else [extra])
        elif get_origin(annotation) in (Union, UnionType):
            pending[:0] = get_args(annotation)
        else:
            types.append(annotation)
    return Shape(tuple(t for t in types if t is not NoneType), tuple(markers), NoneType in types)


def field_shapes(model: type[BaseModel]) -> dict[str, Shape]:
    """The shape of each field of a model."""
    model.model_rebuild()
    shapes = {}
    for name, field in model.model_fields.items():
        shape = shape_of(field.annotation)
        shapes[name] = Shape(shape.types, (*field.metadata, *shape.markers), shape.optional)
    return shapes
