"""Where each input came from, whether it is used, and whether it eases a ruleset's limit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from overbound.core import Parameters, Rule
from overbound.core.contract.products import Provider
from overbound.load.binding import Leaf
from overbound.load.layers import Layer
from overbound.load.messages import as_written
from overbound.load.paths import KeyPath, covers, format_path, parse_path
from overbound.load.tree import Node
from overbound.record.model import DeviationEntry, InputEntry, Notice
from overbound.record.plain import plain


def input_entries(leaves: Sequence[Leaf], unused: Mapping[KeyPath, str]) -> list[InputEntry]:
    entries = []
    for leaf in leaves:
        citation = leaf.layer.citation(leaf.path) if leaf.layer else None
        entries.append(
            InputEntry(
                path=format_path(leaf.path),
                value=plain(leaf.value),
                origin=leaf.layer.origin if leaf.layer else "default",
                file=leaf.layer.name if leaf.layer else "",
                source=citation.text if citation and not citation.assumed else None,
                assumption=citation.text if citation and citation.assumed else None,
                unused=next((why for path, why in unused.items() if covers(path, leaf.path)), None),
                limit=leaf.limit,
            )
        )
    return entries


def unused_paths(name: str, parameters: Parameters, rules: Sequence[Rule | Provider]) -> dict[KeyPath, str]:
    """What a family's model says is void, and the keys that none of its rules and products reads."""
    found = dict(_void(parameters, (name,)))
    if rules and all(rule.uses for rule in rules):
        read = {key for rule in rules for key in rule.uses}
        found |= {(name, key): "No required rule reads it." for key in dict(parameters) if key not in read}
    return {(("allocations", name, *p[2:]) if p[1] == "allocations" else p): why for p, why in found.items()}


def _void(value: object, path: KeyPath) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(value, Parameters):
        for field, why in value.unused().items():
            yield (*path, *parse_path(field, "unused")), why
        value = dict(value)
    parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, tuple) else ()
    for key, part in parts:
        if isinstance(part, Parameters | dict | tuple):
            yield from _void(part, (*path, key))


def eased_limits(
    required: Sequence[tuple[KeyPath, Any, Layer]], root: Node, leaves: Sequence[Leaf]
) -> Iterator[DeviationEntry]:
    """Each value of a ruleset that the case changed, unless the change is known to be stricter."""
    directions = {leaf.path: leaf.limit for leaf in leaves}
    for path, limit, layer in required:
        node, name = root.at(path), format_path(path)
        value = node.plain() if node else None
        if value == limit:
            continue
        direction = directions.get(path)
        if value is None:
            text = f"{name} is removed. {layer.name} sets it to {as_written(limit)}."
        elif direction and isinstance(value, int | float) and isinstance(limit, int | float):
            if (value < limit) == (direction == "upper"):
                continue
            text = f"{name} is {as_written(value)}, looser than the {as_written(limit)} of {layer.name}."
        else:
            text = f"{name} is {as_written(value)}, where {layer.name} requires {as_written(limit)}."
        yield DeviationEntry(kind="limit", subject=name, text=text)


def idle_citations(layers: Sequence[Layer]) -> Iterator[Notice]:
    """Sources and assumptions that name nothing in their own file."""
    for layer in layers:
        written = [path for path, _ in Node.of(layer.values, layer).leaves()] + [p for p, _ in layer.append]
        for citation in layer.citations:
            if not any(covers(citation.pattern[: len(path)], path) for path in written):
                yield Notice(
                    kind="citation",
                    text=f"{layer.name} gives an origin for {format_path(citation.pattern)}, and no such "
                    "value. An origin holds only for values written in the same file.",
                )
