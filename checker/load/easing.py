"""Finds how a case eased its test, from its rulesets' values and from the kind of each key."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel

from overbound.core import Describes, EasedBy, Inert, Scope
from overbound.core.contract.annotations import Shape, field_shapes
from overbound.core.contract.exhibits import DeviationKind
from overbound.core.drawing import format_number
from overbound.load.marks import ALLOCATIONS, Marks
from overbound.load.messages import as_written
from overbound.load.paths import ANY, KeyPath, covers, format_path
from overbound.load.requirements import Required
from overbound.load.scopes import claims_less
from overbound.load.tree import Node
from overbound.record.model import DeviationEntry
from overbound.record.plain import plain

# More rows than this, eased in the same key, are one deviation.
_ROWS_NAMED = 5


def against_rulesets(
    required: Iterable[Required], root: Node, marks: Mapping[KeyPath, Marks]
) -> Iterator[DeviationEntry]:
    """Each value that the case or its own ruleset changed, unless the change is known to be stricter."""
    found: dict[KeyPath, str] = {}
    for each in required:
        if text := _eased(each, root, marks):
            found.setdefault(each.path, text)
    return (
        DeviationEntry(kind="limit", subject=format_path(path), text=text) for path, text in found.items()
    )


def against_imitated(
    imitated: Mapping[KeyPath, Sequence[Required]], root: Node, marks: Mapping[KeyPath, Marks]
) -> Iterator[DeviationEntry]:
    """A value is eased only if no bundled ruleset for those rules would allow it."""
    for path, choices in imitated.items():
        if root.at(path) and all(texts := [_eased(choice, root, marks) for choice in choices]):
            yield DeviationEntry(kind="limit", subject=format_path(path), text=texts[0])


def _eased(required: Required, root: Node, marks: Mapping[KeyPath, Marks]) -> str:
    node, name, kind = root.at(required.path), format_path(required.path), marks.get(required.path, Marks())
    value, limit, ruleset = node.plain() if node else None, required.value, required.ruleset
    if value == limit or Inert in kind.kinds:
        return ""
    if value is None:
        return f"{name} is removed. {ruleset} sets it to {as_written(limit)}."
    if kind.limit and isinstance(value, int | float) and isinstance(limit, int | float):
        looser = (value > limit) == (kind.limit == "upper")
        return (
            f"{name} is {as_written(value)}, looser than the {as_written(limit)} of {ruleset}."
            if looser
            else ""
        )
    if (scope := kind.find(Scope)) and not claims_less(scope.shape, plain(value), plain(limit)):
        return ""
    return f"{name} is {as_written(value)}, where {ruleset} requires {as_written(limit)}."


@dataclass(frozen=True)
class _Hit:
    path: KeyPath
    kind: DeviationKind
    value: object
    complaint: str
    """The rest of a sentence that gives the key's value."""
    by_default: bool = False


def against_kinds(
    table: BaseModel, name: str, unused: Iterable[KeyPath], has_requirement: Callable[[KeyPath], bool]
) -> Iterator[DeviationEntry]:
    """What the marks alone show. The validated table is read, so that rows in files count like any others."""
    groups: dict[tuple[KeyPath, DeviationKind], list[tuple[KeyPath, _Hit]]] = {}
    path: KeyPath
    pattern: KeyPath
    for hit in _hits(table, (name,), Marks()):
        path = ("allocations", name, *hit.path[2:]) if hit.path[1] == "allocations" else hit.path
        if not (any(covers(void, path) for void in unused) or (hit.by_default and has_requirement(path))):
            pattern = tuple(ANY if isinstance(step, int) else step for step in path)
            groups.setdefault((pattern, hit.kind), []).append((path, hit))
    for (pattern, kind), hits in groups.items():
        many = len(hits) > _ROWS_NAMED
        for path, hit in hits[:1] if many else hits:
            text = f"{format_path(path)} is {as_written(plain(hit.value))}{hit.complaint}".strip()
            more = f" The like holds for {len(hits) - 1:,} more rows." if many else ""
            yield DeviationEntry(kind=kind, subject=format_path(pattern if many else path), text=text + more)


def _hits(table: BaseModel, path: KeyPath, above: Marks) -> Iterator[_Hit]:
    for key, shape, default in _telling_fields(type(table), _tells(above)):
        marks = ALLOCATIONS if key == "allocations" and len(path) == 1 else above
        yield from _hits_in(getattr(table, key), (*path, key), shape, marks.of(shape), default)


def _hits_in(value: Any, path: KeyPath, shape: Shape, marks: Marks, default: object) -> Iterator[_Hit]:
    if isinstance(value, BaseModel):
        yield from _hits(value, path, marks)
        return
    if value is None:
        return
    if isinstance(value, Mapping) and (entry := shape.entry()):
        for key, part in value.items():
            yield from _hits_in(part, (*path, key), entry, marks.of(entry), None)
        return
    if isinstance(value, tuple | list) and (item := shape.item()):
        if value and isinstance(value[0], BaseModel):
            if _tells(inner := marks.of(item)) or any(_telling_fields(model, False) for model in item.models):
                for index, row in enumerate(value):
                    yield from _hits_in(row, (*path, index), item, inner, None)
            return
        marks = Marks((*marks.kinds, *Marks().of(item).kinds))
    yield from _judged(value, path, marks, default)


def _judged(value: Any, path: KeyPath, marks: Marks, default: object) -> Iterator[_Hit]:
    numbers = [v for v in (value if isinstance(value, tuple | list) else [value]) if type(v) in (int, float)]
    if (choice := marks.find(EasedBy)) and value in choice.values:
        yield _Hit(path, "option", value, f". {choice.why}")
    if (real := marks.find(Describes)) and numbers:
        if real.least is not None and min(numbers) < real.least:
            yield _Hit(path, "implausible", value, f", below {format_number(real.least)}. {real.why}")
        elif real.most is not None and max(numbers) > real.most:
            yield _Hit(path, "implausible", value, f", above {format_number(real.most)}. {real.why}")
    if (
        (scope := marks.find(Scope))
        and scope.whole is not None
        and claims_less(scope.shape, plain(value), plain(scope.whole))
    ):
        yield _Hit(path, "scope", value, f", which claims less than {as_written(plain(scope.whole))}.")
    if marks.limit and _is_looser(value, default, marks.limit):
        yield _Hit(
            path, "limit", value, f", looser than its default of {as_written(default)}.", by_default=True
        )


def _is_looser(value: object, default: object, direction: str) -> bool:
    if not (isinstance(value, int | float) and isinstance(default, int | float)):
        return False
    return value > default if direction == "upper" else value < default


def _tells(marks: Marks) -> bool:
    """Whether these marks can make a deviation of a value, with no default to hold it against."""
    real, scope = marks.find(Describes), marks.find(Scope)
    has_ends = real is not None and (real.least, real.most) != (None, None)
    return has_ends or marks.find(EasedBy) is not None or (scope is not None and scope.whole is not None)


@cache
def _telling_fields(model: type[BaseModel], every: bool) -> list[tuple[str, Shape, object]]:
    """The fields that can give a deviation or hold a table, each with its default. Long tables have few."""
    found = []
    for key, shape in field_shapes(model).items():
        shapes, default = (
            [s for s in (shape, shape.item(), shape.entry()) if s],
            model.model_fields[key].default,
        )
        if (
            every
            or isinstance(default, int | float)
            or any(s.models or _tells(Marks().of(s)) for s in shapes)
        ):
            found.append((key, shape, default))
    return found
