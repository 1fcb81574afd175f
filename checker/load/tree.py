"""Merges layers into one tree in which every value knows where it was written."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from overbound.core import InputError, suggest
from overbound.load.layers import Layer
from overbound.load.paths import ANY, KeyPath, format_path


@dataclass(eq=False)
class Node:
    """A scalar, a list of nodes or a table of nodes."""

    value: Any
    layer: Layer
    changed_in: Layer
    """The last layer that gave a different value. Restating a value does not change it."""
    replaced: "Node | None" = None
    """What a base said here, if a later layer replaced it."""
    removed: dict[str | int, Layer] = field(default_factory=dict)

    @classmethod
    def of(cls, value: Any, layer: Layer) -> "Node":
        if isinstance(value, dict):
            value = {key: cls.of(item, layer) for key, item in value.items()}
        elif isinstance(value, list):
            value = [cls.of(item, layer) for item in value]
        return cls(value, layer, layer)

    def children(self) -> dict[Any, "Node"]:
        if isinstance(self.value, list):
            return dict(enumerate(self.value))
        return self.value if isinstance(self.value, dict) else {}

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value

    def at(self, path: KeyPath) -> "Node | None":
        child = self.children().get(path[0]) if path else self
        return child.at(path[1:]) if child and path else child

    def leaves(self, path: KeyPath = ()) -> Iterator[tuple[KeyPath, "Node"]]:
        """Each value that is not a table. An array is one value."""
        if isinstance(self.value, dict):
            for key, node in self.value.items():
                yield from node.leaves((*path, key))
        else:
            yield path, self

    def stated_last(self) -> Layer:
        """The highest layer that wrote any part of this value."""
        return _highest([self.layer, *(node.stated_last() for node in self.children().values())])

    def changed_last(self) -> Layer:
        """The highest layer that changed any part of this value."""
        below = (node.changed_last() for node in self.children().values())
        return _highest([self.changed_in, *self.removed.values(), *below])


def _highest(layers: Iterable[Layer]) -> Layer:
    return max(layers, key=lambda layer: layer.rank)


class Tree:
    """Tables merge and arrays replace. ``wanted`` picks the top-level keys that this tree holds."""

    def __init__(self, top: Layer, wanted: Callable[[str | int], bool] = lambda key: True) -> None:
        self.root = Node.of({}, top)
        self.problems: list[str] = []
        self.dropped: list[str] = []
        self._wanted = wanted

    def apply(self, layer: Layer) -> None:
        for path in layer.unset:
            self._attempt(self._unset, path, layer, None)
        for key, value in layer.values.items():
            if self._wanted(key):
                merge(self.root, key, Node.of(value, layer))
        for path, rows in layer.append:
            self._attempt(self._append, path, layer, rows)
        for path, value in layer.assign:
            self._attempt(self._assign, path, layer, value)

    def _attempt(
        self, edit: Callable[[KeyPath, Layer, Any], None], path: KeyPath, layer: Layer, value: Any
    ) -> None:
        if self._wanted(path[0]):
            try:
                edit(path, layer, value)
            except InputError as error:
                self.problems.append(f"{layer.name}: {format_path(path)}: {error}")

    def _unset(self, path: KeyPath, layer: Layer, _: None) -> None:
        for parent, found in reversed(list(_targets(self.root, path, (), None))):
            old = parent.value.pop(found[-1])
            parent.removed[found[-1]] = layer
            self.dropped.append(
                f"{layer.name} removes {format_path(found)}, which {old.layer.name} declares."
            )

    def _append(self, path: KeyPath, layer: Layer, rows: list[Any]) -> None:
        for parent, found in _targets(self.root, path, (), None):
            node = parent.value[found[-1]]
            if isinstance(node.value, str):
                node.value = [Node.of(node.value, node.layer)]
            if not isinstance(node.value, list):
                raise InputError("only an array can be appended to.")
            node.value.extend(Node.of(row, layer) for row in rows)

    def _assign(self, path: KeyPath, layer: Layer, value: Any) -> None:
        for parent, found in list(_targets(self.root, path, (), layer)):
            old = parent.children().get(found[-1])
            # Merging an empty table would do nothing, so whoever sets one means to empty the table.
            if value == {} and old and isinstance(old.value, dict) and old.value:
                self._unset((*found, ANY), layer, None)
            merge(parent, found[-1], Node.of(value, layer))


def merge(parent: Node, key: str | int, new: Node) -> None:
    """Put a node under a parent, over whatever is there."""
    old = parent.children().get(key)
    if old and isinstance(old.value, dict) and isinstance(new.value, dict):
        for name, node in new.value.items():
            merge(old, name, node)
        return
    if old:
        new.replaced = old
        if old.plain() == new.plain():
            _unchanged_since(new, old.changed_last())
    parent.value[key] = new


def _unchanged_since(node: Node, layer: Layer) -> None:
    node.changed_in = layer
    for child in node.children().values():
        _unchanged_since(child, layer)


def _targets(
    node: Node, rest: KeyPath, done: KeyPath, creator: Layer | None
) -> Iterator[tuple[Node, KeyPath]]:
    """The parent and full path of each value that a pattern names. A creator may add missing keys."""
    step, children = rest[0], node.children()
    here = format_path(done) or "the case"
    if not isinstance(node.value, dict | list):
        raise InputError(f"{here} is {node.value!r}, which has no parts to name.")
    if step == ANY and not children:
        raise InputError(f"* matches nothing, as {here} is empty.")
    if step != ANY and step not in children:
        if isinstance(node.value, list):
            raise InputError(f"{here} is an array of {len(children)}, numbered from [0].")
        if isinstance(step, int):
            raise InputError(f"{here} is a table, not an array.")
        if creator is None:
            raise InputError(f"{here} has no {step}. {suggest(step, children)}")
        if len(rest) > 1:
            children[step] = Node.of({}, creator)
    for key in list(children) if step == ANY else [step]:
        if len(rest) == 1:
            yield node, (*done, key)
        else:
            yield from _targets(children[key], rest[1:], (*done, key), creator)
