"""Gives a family's keys their defaults from [gnss], and binds a part to its parent's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from overbound.core import FromGnss, InputError
from overbound.core.contract.annotations import Shape, field_shapes
from overbound.core.contract.errors import ToolError
from overbound.load.binding import Leaf
from overbound.load.gnss import Gnss
from overbound.load.layers import Citation, Layer
from overbound.load.messages import as_written
from overbound.load.paths import KeyPath, covers, format_path
from overbound.load.tree import Node
from overbound.record.plain import plain


@dataclass
class Defaults:
    """The [gnss] in force in a case or a part."""

    gnss: Gnss
    leaves: Sequence[tuple[str, Leaf]]
    """Its inputs, the parent's first, each with what stands before its path in the record."""
    contradictions: dict[str, str] = field(default_factory=dict)
    """Where a part's own differs from its parent's, by key."""

    def under(self, parent: "Defaults | None", prefix: str) -> "Defaults":
        """A part's own, with all that its parent states in place of it."""
        if parent is None:
            return self
        contradictions = {}

        def overlay(own: Any, above: Any, path: str) -> Any:
            update = {
                key: getattr(above, key) for key in type(above).model_fields if key in above.model_fields_set
            }
            for key, value in update.items():
                if key == "receiver":
                    update[key] = overlay(own.receiver, value, f"{path}.{key}")
                elif key in own.model_fields_set and getattr(own, key) != value:
                    contradictions[f"{path}.{key}"] = (
                        f"{prefix}{path}.{key} is {as_written(plain(getattr(own, key)))}, and "
                        f"{path}.{key}, which binds every part, is {as_written(plain(value))}. "
                        "State it in one of them."
                    )
            return own.model_copy(update=update)

        return Defaults(
            overlay(self.gnss, parent.gnss, "gnss"), [*parent.leaves, *self.leaves], contradictions
        )

    def fill(self, node: Node, shape: Shape) -> None:
        """Go through a family's table. A default stands over a ruleset's value, and under the case's."""
        if isinstance(node.value, dict) and shape.models:
            model = max(shape.models, key=lambda m: len(m.model_fields.keys() & node.value.keys()))
            for key, inner in field_shapes(model).items():
                if default := next(self._defaults(inner), None):
                    _put_under(node, key, default)
                if key in node.value:
                    self.fill(node.value[key], inner)
        elif (part := shape.entry() if isinstance(node.value, dict) else shape.item()) and part.models:
            for child in node.children().values():
                self.fill(child, part)

    def _defaults(self, shape: Shape) -> Iterator[Node]:
        for mark in (mark for mark in shape.markers if isinstance(mark, FromGnss)):
            path, value = ("gnss", *mark.key.split(".")), _as_data(self.gnss)
            try:
                for step in path[1:]:
                    value = None if value is None else value[step]
                if value is not None and value != []:
                    yield Node.of(mark.convert(value) if mark.convert else value, self._layer(path))
            except InputError:
                raise
            except Exception as error:
                raise ToolError(f"A plugin's default from gnss.{mark.key} broke: {error!r}") from error

    def _layer(self, path: KeyPath) -> Layer:
        """It is named after the key, and cites what that key does. Of several, an assumption comes first."""
        found = [(prefix, leaf) for prefix, leaf in self.leaves if covers(path, leaf.path)]
        cited = [c for _, leaf in found if leaf.layer and (c := leaf.layer.citation(leaf.path))]
        citations = [Citation((), c.text, c.assumed) for c in cited]
        return Layer("gnss", (found[0][0] if found else "") + format_path(path), "", citations=citations)


def _as_data(value: object) -> Any:
    if isinstance(value, BaseModel | dict):
        return {key: _as_data(item) for key, item in dict(value).items()}
    return [_as_data(item) for item in value] if isinstance(value, tuple) else value


def _put_under(parent: Node, key: str, default: Node) -> None:
    own = parent.value.get(key)
    if own and isinstance(own.value, dict) and isinstance(default.value, dict):
        for name, node in default.value.items():
            _put_under(own, name, node)
    elif own is None or own.stated_last().origin == "ruleset":
        parent.value[key] = default
