"""Finds the fields of a validated table that name a product or state a fact."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from pydantic import BaseModel

from overbound.core import Covers, Statement
from overbound.core.contract.annotations import Shape, field_shapes
from overbound.core.contract.facts import Declaration
from overbound.load.paths import KeyPath, covers, format_path


@dataclass(frozen=True)
class BoundField:
    path: KeyPath
    table: BaseModel
    shape: Shape
    value: object


def marked_fields(value: object, path: KeyPath, unused: Mapping[KeyPath, str]) -> Iterator[BoundField]:
    """Those that are in use. The rows of a long table are visited only if their type has such a field."""
    if isinstance(value, BaseModel):
        for key, shape in _shapes(type(value)).items():
            here = (*path, key)
            if not any(covers(void, here) for void in unused):
                yield from _at(BoundField(here, value, shape, getattr(value, key)), unused)


def _at(field: BoundField, unused: Mapping[KeyPath, str]) -> Iterator[BoundField]:
    yield field
    value = field.value
    if isinstance(value, BaseModel):
        yield from marked_fields(value, field.path, unused)
    elif isinstance(value, Mapping | tuple | list):
        inner = field.shape.entry() if isinstance(value, Mapping) else field.shape.item()
        if inner and _leads_to_a_mark(inner, ()):
            for key, part in value.items() if isinstance(value, Mapping) else enumerate(value):
                yield from _at(BoundField((*field.path, key), field.table, inner, part), unused)


@cache
def _shapes(model: type[BaseModel]) -> dict[str, Shape]:
    return {key: shape for key, shape in field_shapes(model).items() if _leads_to_a_mark(shape, (model,))}


def _leads_to_a_mark(shape: Shape, within: tuple[type[BaseModel], ...]) -> bool:
    if shape.products or any(isinstance(mark, Declaration) for mark in shape.markers):
        return True
    if any(inner and _leads_to_a_mark(inner, within) for inner in (shape.item(), shape.entry())):
        return True
    return any(
        model in within
        or any(_leads_to_a_mark(each, (*within, model)) for each in field_shapes(model).values())
        for model in shape.models
    )


def statements(field: BoundField) -> Iterator[Statement]:
    for mark in field.shape.markers:
        if isinstance(mark, Declaration):
            value = mark.read(field.table) if mark.read else field.value
            about = mark.about if isinstance(mark.about, str) else mark.about(field.table)
            if value is not None:
                state = mark.fact.covered if isinstance(mark, Covers) else mark.fact.relied_on
                yield state(format_path(field.path), value, about)
