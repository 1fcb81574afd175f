"""Binds a merged table to its model: reads the files that it names, and validates it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from overbound.core import Evidence, From, InputError, Parameters, RestateWith, suggest
from overbound.core.contract.annotations import Shape, field_shapes, shape_of
from overbound.core.contract.errors import ToolError
from overbound.load.files import Manifest
from overbound.load.layers import Layer
from overbound.load.marks import ALLOCATIONS, UNMARKED, Marks
from overbound.load.messages import as_written, describe_error
from overbound.load.paths import KeyPath, format_path
from overbound.load.rows import dropped_notice, read_rows
from overbound.load.tree import Node
from overbound.record.model import FileRole

Model = TypeVar("Model", bound=Parameters)


@dataclass(frozen=True)
class Leaf:
    """One input. Its layer is None if it is a default."""

    path: KeyPath
    value: object
    layer: Layer | None
    marks: Marks


@dataclass(frozen=True)
class _Spot:
    """A position, as the case writes it and as validation will report it."""

    path: KeyPath
    loc: KeyPath = ()
    marks: Marks = UNMARKED

    def down(self, step: str | int) -> "_Spot":
        if step == "allocations" and len(self.path) == 1:
            return _Spot((step, *self.path), (*self.loc, step), ALLOCATIONS)
        return _Spot((*self.path, step), (*self.loc, step), self.marks)


class Binder:
    """Walks a table beside its model's annotations, and gathers every problem on the way."""

    def __init__(self, manifest: Manifest, file_role: FileRole = "evidence") -> None:
        self._manifest = manifest
        self._file_role = file_role
        self._places: dict[KeyPath, tuple[str, KeyPath | None]] = {}
        self._tables: list[tuple[KeyPath, int, str, Iterable[int]]] = []
        self._failed: set[KeyPath] = set()
        self._defaulted: list[_Spot] = []
        self.problems: list[str] = []
        self.leaves: list[Leaf] = []
        self.marks: dict[KeyPath, Marks] = {}
        self.dropped: list[str] = []

    def bind(self, node: Node, model: type[Model], path: KeyPath) -> Model | None:
        """The validated model, or None if there are problems."""
        self._places, self._failed, self._defaulted, known = {}, set(), [], len(self.problems)
        self._tables = []
        data = self._value(node, shape_of(model), _Spot(path))
        try:
            bound = model.model_validate(data)
        except ValidationError as error:
            self._place_rows()
            for detail in error.errors(include_url=False):
                # In a union, the other member's complaint says more than that the value is no product.
                if detail["type"] == "product" and str(detail["loc"][-1]).startswith("function-"):
                    continue
                if place := self._place_of(detail["loc"], detail["type"] == "missing"):
                    self.problems.append(f"{place}: {describe_error(detail)}")
        except InputError as error:
            self.problems += error.problems
        except (Exception, SystemExit) as error:
            raise ToolError(f"The checks of {format_path(path)} broke: {error!r}") from error
        else:
            self._forget_overruled_defaults(bound)
            return bound if len(self.problems) == known else None
        return None

    def _place_rows(self) -> None:
        """A table may have half a million rows, so their places are written only for an error."""
        for loc, first, name, lines in self._tables:
            for index, line in enumerate(lines, first):
                self._places[(*loc, index)] = f"{name}, line {line}", None

    def _forget_overruled_defaults(self, bound: BaseModel) -> None:
        """A model may fill a missing key from another of its own. The default is then no input."""
        overruled = set()
        for spot in self._defaulted:
            table: Any = bound
            with suppress(AttributeError, LookupError, TypeError):  # its validators have reshaped it
                for step in spot.loc[:-1]:
                    table = getattr(table, str(step)) if isinstance(table, BaseModel) else table[step]
                if spot.loc[-1] in table.model_fields_set:
                    overruled.add(spot.path)
        if overruled:
            self.leaves[:] = [leaf for leaf in self.leaves if leaf.layer or leaf.path not in overruled]

    def _value(self, node: Node, shape: Shape, spot: _Spot) -> Any:
        spot = _Spot(spot.path, spot.loc, spot.marks.of(shape))
        self.marks[spot.path] = spot.marks
        self._places[spot.loc] = node.stated_last().name, spot.path
        try:
            return self._convert(node, shape, spot)
        except InputError as error:
            self.problems += error.problems
            self._failed.add(spot.loc)
            return None

    def _convert(self, node: Node, shape: Shape, spot: _Spot) -> Any:
        item, text = shape.item(), isinstance(node.value, str)
        if isinstance(node.value, dict):
            if "from" in node.value and (
                shape.products or not (shape.models or shape.entry() or Any in shape.types)
            ):
                return self._source(node, shape, spot)
            if shape.models:
                return self._table(node, shape, spot)
            entry = shape.entry() or shape_of(Any)
            return {key: self._value(child, entry, spot.down(key)) for key, child in node.value.items()}
        if node.layer.origin == "gnss":
            return self._leaf(node, spot, node.plain())
        if text and Evidence in shape.types:
            file = self._manifest.find_one(node.value, node.layer.beside, _place(node, spot), self._file_role)
            return self._leaf(node, spot, file)
        if item and (isinstance(node.value, list) or (text and str not in shape.types)):
            if Evidence in item.types:
                return self._files(node, spot)
            if item.models:
                return self._rows(node, item, spot)
        _check_scalars(node, shape, spot)
        if dropped := dropped_notice(node, spot.path, node.plain(), node.replaced and node.replaced.plain()):
            self.dropped.append(dropped)
        return self._leaf(node, spot, node.plain())

    def _leaf(self, node: Node, spot: _Spot, value: Any) -> Any:
        self.leaves.append(Leaf(spot.path, value, node.stated_last(), spot.marks))
        return value

    def _source(self, node: Node, shape: Shape, spot: _Spot) -> Any:
        written = node.plain()
        if not shape.products:
            raise InputError(f"{_place(node, spot)}: this key takes no product, so from cannot stand here.")
        if list(written) != ["from"] or not isinstance(written["from"], str):
            raise InputError(
                f'{_place(node, spot)}: expected {{ from = "family.product" }} and nothing else, found '
                f"{as_written(written)}. Unset what a base gives here."
            )
        return self._leaf(node, spot, From(written["from"]))

    def _table(self, node: Node, shape: Shape, spot: _Spot) -> dict[str, Any]:
        model = max(shape.models, key=lambda m: len(m.model_fields.keys() & node.value.keys()))
        shapes, data = field_shapes(model), {}
        for key, child in node.value.items():
            if key in shapes:
                data[key] = self._value(child, shapes[key], spot.down(key))
            else:
                self.problems.append(f"{_place(child, spot.down(key))}: unknown key. {suggest(key, shapes)}")
        for key, field in model.model_fields.items():
            if key not in data and not field.is_required() and not field.default_factory_takes_validated_data:
                self._default(field.get_default(call_default_factory=True), shapes[key], spot.down(key))
                self._defaulted.append(spot.down(key))
            if together := shapes[key].marker(RestateWith):
                self._check_restated(node, key, together, spot)
        return data

    def _default(self, value: object, shape: Shape, spot: _Spot) -> None:
        if isinstance(value, BaseModel):
            for key, inner in field_shapes(type(value)).items():
                self._default(
                    getattr(value, key), inner, _Spot(spot.path, spot.loc, spot.marks.of(shape)).down(key)
                )
        elif value is not None and not (isinstance(value, tuple | list | dict | str) and not value):
            self.leaves.append(Leaf(spot.path, value, None, spot.marks.of(shape)))

    def _check_restated(self, node: Node, key: str, together: RestateWith, spot: _Spot) -> None:
        changed = node.value[key].changed_last() if key in node.value else node.removed.get(key)
        for sibling in together.siblings:
            if changed and sibling in node.value and node.value[sibling].stated_last().rank < changed.rank:
                self.problems.append(
                    f"{changed.name}: {format_path((*spot.path, key))}: {sibling} depends on this, and still "
                    f"has its value from {node.value[sibling].layer.name}. Restate {sibling} with it."
                )

    def _files(self, node: Node, spot: _Spot) -> list[Evidence]:
        found: dict[str, Evidence] = {}
        problems: list[str] = []
        for part, at in _parts(node, spot):
            try:
                if not isinstance(part.value, str):
                    raise InputError(
                        f"{_place(part, at)}: expected a path, found {as_written(part.plain())}."
                    )
                files = self._manifest.find(part.value, part.layer.beside, _place(part, at), self._file_role)
                found |= {file.name: file for file in self._leaf(part, at, files)}
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        if node.replaced:
            before = [part.plain() for part, _ in _parts(node.replaced, spot)]
            if dropped := dropped_notice(node, spot.path, [p.value for p, _ in _parts(node, spot)], before):
                self.dropped.append(dropped)
        return list(found.values()) if node.value else self._leaf(node, spot, [])

    def _rows(self, node: Node, item: Shape, spot: _Spot) -> list[Any]:
        rows: list[Any] = []
        for part, at in _parts(node, spot):
            if isinstance(part.value, str) and str not in item.types:
                file = self._manifest.find_one(part.value, part.layer.beside, _place(part, at), "table")
                lines, read = read_rows(self._leaf(part, at, file), item)
                self._tables.append((spot.loc, len(rows), file.name, lines))
                rows += read
            else:
                rows.append(self._value(part, item, _Spot(at.path, (*spot.loc, len(rows)), spot.marks)))
        if node.replaced and (
            dropped := dropped_notice(node, spot.path, rows, self._before(node, item, spot))
        ):
            self.dropped.append(dropped)
        return rows if node.value else self._leaf(node, spot, rows)

    def _before(self, node: Node, item: Shape, spot: _Spot) -> list[Any]:
        """The rows that this array replaced. A file that cannot be read counts as one row."""
        rows: list[Any] = []
        for part, at in _parts(node.replaced, spot) if node.replaced else []:
            try:
                if isinstance(part.value, str) and str not in item.types:
                    place = f"{_place(part, at)} (replaced)"
                    file = self._manifest.find_one(part.value, part.layer.beside, place, "table")
                    rows += read_rows(file, item)[1]
                    continue
            except InputError:
                pass
            rows.append(part.plain())
        return rows

    def _place_of(self, loc: KeyPath, missing: bool) -> str | None:
        """Where a validation error is in the user's files, or None if its cause is already reported."""
        known: KeyPath = ()
        beyond: list[str | int] = []
        for step in loc:
            if known in self._failed:
                break
            if (*known, step) in self._places:
                known, beyond = (*known, step), []
            # Any other step is a key of a row, or the name of a union's member.
            elif isinstance(step, int) or (step == loc[-1] and (missing or self._places[known][1] is None)):
                beyond.append(step)
        if known in self._failed:
            return None
        file, path = self._places[known]
        if path is None:
            return f"{file}, column {beyond[-1]}" if beyond else file
        spot = _Spot(path)
        for step in beyond:
            spot = spot.down(step)
        return f"{file}: {format_path(spot.path)}" if spot.path else file


def _place(node: Node, spot: _Spot) -> str:
    return f"{node.layer.name}: {format_path(spot.path)}"


def _parts(node: Node, spot: _Spot) -> list[tuple[Node, _Spot]]:
    """An array's items. One value may stand for an array of one."""
    if isinstance(node.value, list):
        return [(part, spot.down(index)) for index, part in enumerate(node.value)]
    return [(node, spot)]


def _check_scalars(node: Node, shape: Shape, spot: _Spot) -> None:
    """Refuse what validation would quietly convert: true for 1, "5" for 5, 1 for true."""
    if isinstance(node.value, list):
        for index, part in enumerate(node.value):
            if item := shape.item(index):
                _check_scalars(part, item, spot.down(index))
    elif shape.types and all(allowed in (int, float, bool) for allowed in shape.types):
        kinds = {int, float} if {int, float} & set(shape.types) else set()
        if type(node.value) not in kinds | set(shape.types):
            expected = "a number" if kinds else "true or false"
            raise InputError(f"{_place(node, spot)}: expected {expected}, found {as_written(node.plain())}.")
