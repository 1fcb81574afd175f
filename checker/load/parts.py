"""Finds a case's parts, and hands each what its parent says under ``parts.NAME``."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from overbound.core import Evidence, InputError, suggest
from overbound.core.contract import limits
from overbound.load.files import Manifest
from overbound.load.layers import Layer, file_layers
from overbound.load.messages import as_written
from overbound.load.paths import ANY, KeyPath, format_path
from overbound.load.tree import Tree

PARTS = "parts"


def part_files(layers: Sequence[Layer], manifest: Manifest) -> tuple[dict[str, Evidence], list[str]]:
    """Each part's case file, and the parts that were dropped from a base."""
    tree = Tree(layers[-1], lambda key: key == PARTS)
    for layer in layers:
        tree.apply(_naming(layer))
    table, problems, files = tree.root.at((PARTS,)), tree.problems, dict[str, Evidence]()
    if table and not isinstance(table.value, dict):
        raise InputError(
            f"{table.layer.name}: parts: expected a table of case files, found {table.plain()!r}."
        )
    nodes = table.children() if table else {}
    if len(nodes) > limits.PARTS:
        raise InputError(
            f"{manifest.case.name}: parts: there are {len(nodes)}, and the limit is {limits.PARTS}."
        )
    for name, node in nodes.items():
        place = f"{node.layer.name}: {format_path((PARTS, name))}"
        if not re.fullmatch(r"\w[\w-]{0,39}", name):
            problems.append(f"{place}: a part's name is up to 40 letters, digits, _ and -.")
        elif name.casefold() in map(str.casefold, files):
            problems.append(f"{place}: another part has this name, but for capitals. Rename one.")
        elif not isinstance(node.value, str):
            problems.append(f"{place}: expected the path of a case file, found {as_written(node.plain())}.")
        else:
            try:
                files[name] = manifest.find_one(node.value, node.layer.beside, place, "case")
            except InputError as error:
                problems += error.problems
    known = {*nodes, *(table.removed if table else ()), *([ANY] if nodes else ())}
    for layer in layers:
        for name in dict.fromkeys(name for name in _reached(layer) if name not in known):
            hint = suggest(str(name), nodes) if nodes else 'Name its case file first: parts.NAME = "FILE".'
            problems.append(f"{layer.name}: {format_path((PARTS, name))}: there is no such part. {hint}")
    if problems:
        raise InputError(*problems)
    return files, tree.dropped


def part_layers(name: str, file: Evidence, parent: Sequence[Layer], manifest: Manifest) -> list[Layer]:
    """The part's own files, and over them what each layer of the parent says of it."""
    own = file_layers(manifest, file)
    if any(layer.name == manifest.case.name for layer in own):
        chain = [manifest.case.name, *(layer.name for layer in reversed(own))]
        raise InputError(f"parts make a cycle: {' → '.join(chain[: chain.index(chain[0], 1) + 1])}.")
    layers = [*own, *(_within(layer, name) for layer in parent)]
    for layer in layers:
        if PARTS in layer.values or any(path[0] == PARTS for path, _ in layer.assign):
            raise InputError(
                f"{layer.name}: parts: a part cannot have parts. List them in {manifest.case.name}."
            )
    return layers


def _settings(layer: Layer) -> list[tuple[KeyPath, Any]]:
    """What a layer assigns under parts, a part at a time."""
    found: list[tuple[KeyPath, Any]] = []
    for path, value in layer.assign:
        if path == (PARTS,) and isinstance(value, dict) and value:
            found += [((PARTS, name), each) for name, each in value.items()]
        elif path[0] == PARTS:
            found.append((path, value))
    tables = [(path, value) for path, value in found if len(path) == 2 and isinstance(value, dict)]
    opened = [((*path, key), each) for path, table in tables for key, each in table.items()]
    return [setting for setting in found if setting not in tables] + opened


def _tables(layer: Layer) -> dict[str, dict[str, Any]]:
    written = layer.values.get(PARTS)
    return (
        {name: v for name, v in written.items() if isinstance(v, dict)} if isinstance(written, dict) else {}
    )


def _inside(path: KeyPath, name: str | None = None) -> bool:
    return len(path) > 2 and path[0] == PARTS and (name is None or path[1] in (name, ANY))


def _reached(layer: Layer) -> Iterator[str | int]:
    yield from _tables(layer)
    paths = [*layer.unset, *(path for path, _ in [*layer.append, *_settings(layer)])]
    yield from (path[1] for path in paths if _inside(path))


def _naming(layer: Layer) -> Layer:
    """What a layer says of which parts there are."""
    written = layer.values.get(PARTS, {})
    if isinstance(written, dict):
        written = {name: value for name, value in written.items() if name not in _tables(layer)}
    return replace(
        layer,
        values={PARTS: written},
        unset=[path for path in layer.unset if not _inside(path)],
        append=[(path, rows) for path, rows in layer.append if not _inside(path)],
        assign=[(path, value) for path, value in _settings(layer) if not _inside(path)],
    )


def _within(layer: Layer, name: str) -> Layer:
    values = dict(_tables(layer).get(name, {}))
    everywhere = [((key,), value) for key, value in _tables(layer).get(ANY, {}).items()]
    settings = [(path[2:], value) for path, value in _settings(layer) if _inside(path, name)]
    if layer.origin == "base":  # waivers are not inherited
        values.pop("waivers", None)
        everywhere = [(path, value) for path, value in everywhere if path != ("waivers",)]
    return replace(
        layer,
        values=values,
        unset=[path[2:] for path in layer.unset if _inside(path, name)],
        append=[(path[2:], rows) for path, rows in layer.append if _inside(path, name)],
        assign=[*everywhere, *settings],
        citations=[
            replace(citation, pattern=citation.pattern[2:])
            for citation in layer.citations
            if all(p in (ANY, step) for p, step in zip(citation.pattern, (PARTS, name), strict=False))
        ],
    )
