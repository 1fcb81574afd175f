"""Where each input came from, and whether it is used."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from overbound.core import Parameters, Rule
from overbound.core.contract.annotations import field_shapes
from overbound.core.contract.products import Provider
from overbound.load.binding import Leaf
from overbound.load.layers import Layer
from overbound.load.paths import ANY, KeyPath, covers, format_path, parse_path
from overbound.load.tree import Node
from overbound.record.model import InputEntry, Notice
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
                limit=leaf.marks.limit,
                scope=leaf.marks.scope,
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
    if isinstance(value, tuple) and not any(map(_may_be_void, set(map(type, value)))):
        return
    parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, tuple) else ()
    for key, part in parts:
        if _may_be_void(type(part)):  # type: ignore[arg-type]
            yield from _void(part, (*path, key))


@cache
def _may_be_void(kind: type) -> bool:
    """The rows of a long table seldom can, and are then not visited."""
    if not issubclass(kind, Parameters):
        return issubclass(kind, dict | tuple)
    nested = any(shape.models or shape.item() or shape.entry() for shape in field_shapes(kind).values())
    return nested or kind.unused is not Parameters.unused


def idle_citations(layers: Sequence[Layer]) -> Iterator[Notice]:
    """Sources and assumptions that name nothing in their own file."""
    for layer in layers:
        written = {path for path, _ in Node.of(layer.values, layer).leaves()} | {p for p, _ in layer.append}
        tables = {path[:length] for path in written for length in range(len(path) + 1)}
        for citation in layer.citations:
            pattern = citation.pattern
            if ANY in pattern:
                named = any(covers(pattern[: len(path)], path) for path in written)
            else:
                named = pattern in tables or any(
                    pattern[:length] in written for length in range(len(pattern))
                )
            if not named:
                yield Notice(
                    kind="citation",
                    text=f"{layer.name} gives an origin for {format_path(citation.pattern)}, and no such "
                    "value. An origin holds only for values written in the same file.",
                )
