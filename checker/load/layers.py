"""The layers of a case: its rulesets, the bases that it extends, itself, and ``--set``."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from overbound.core import Evidence, InputError
from overbound.core.contract import limits
from overbound.load.documents import parse_toml, read_document
from overbound.load.files import Manifest
from overbound.load.paths import ANY, KeyPath, parse_path, specificity
from overbound.record.model import Origin

SET = "--set"


@dataclass(frozen=True)
class Citation:
    pattern: KeyPath
    text: str
    assumed: bool


@dataclass(eq=False)
class Layer:
    """What one file, or the command line, says."""

    origin: Origin
    name: str
    beside: str
    """The file to which its paths are relative."""
    rank: int = 0
    installed: bool = False
    """Whether it is a ruleset of Overbound or of a plugin, and so not the applicant's."""
    values: dict[str, Any] = field(default_factory=dict)
    unset: list[KeyPath] = field(default_factory=list)
    append: list[tuple[KeyPath, list[Any]]] = field(default_factory=list)
    assign: list[tuple[KeyPath, Any]] = field(default_factory=list)
    citations: list[Citation] = field(default_factory=list)

    def citation(self, path: KeyPath) -> Citation | None:
        """The source or assumption that this layer gives for a value. In a tie, the assumption."""
        matching = [
            citation
            for wild, by_pattern in self._citations_by_form.items()
            if len(wild) <= len(path)
            for citation in by_pattern.get(
                tuple(ANY if w else s for w, s in zip(wild, path, strict=False)), ()
            )
        ]
        return max(matching, key=lambda c: (specificity(c.pattern), c.assumed), default=None)

    @cached_property
    def _citations_by_form(self) -> dict[tuple[bool, ...], dict[KeyPath, list[Citation]]]:
        """By where a pattern has its stars, so that a source for each row costs one look-up a value."""
        index: dict[tuple[bool, ...], dict[KeyPath, list[Citation]]] = {}
        for citation in self.citations:
            form = tuple(step == ANY for step in citation.pattern)
            index.setdefault(form, {}).setdefault(citation.pattern, []).append(citation)
        return index


def file_layers(manifest: Manifest, case: Evidence) -> list[Layer]:
    """A case's bases and then itself."""
    layers: list[Layer] = []
    file: Evidence | None = case
    while file is not None:
        check_chain([layer.name for layer in layers], file.name)
        document = read_document(file)
        base = document.pop("extends", None)
        if layers:
            document.pop("waivers", None)
        layers.append(document_layer("base" if layers else "case", file.name, document))
        place = f"{file.name}: extends"
        if not isinstance(base, str | None):
            raise InputError(f"{place}: expected the path of one case file, found {base!r}.")
        file = None if base is None else manifest.find_one(base, file.name, place, "case")
    return layers[::-1]


def override_layer(manifest: Manifest, overrides: Sequence[str]) -> Layer:
    return Layer("set", SET, manifest.case.name, assign=[parse_override(text) for text in overrides])


def check_chain(names: Sequence[str], name: str) -> None:
    """Refuse an ``extends`` that closes a cycle or goes too deep."""
    if name in names:
        raise InputError(f"{names[-1]}: extends makes a cycle: {' → '.join([*names, name])}.")
    if len(names) > limits.EXTENDS_DEPTH:
        raise InputError(f"{names[0]}: extends goes deeper than the limit of {limits.EXTENDS_DEPTH} files.")


def document_layer(origin: Origin, name: str, document: dict[str, Any]) -> Layer:
    layer = Layer(origin, name, beside=name, values=document)
    unset = document.pop("unset", [])
    if not isinstance(unset, list) or not all(isinstance(path, str) for path in unset):
        raise InputError(f"{name}: unset: expected an array of paths, found {unset!r}.")
    layer.unset = [parse_path(path, f"{name}: unset") for path in unset]
    layer.append = list(_by_path(document.pop("append", {}), f"{name}: append", list, "an array of rows"))
    for key in ("sources", "assumptions"):
        for pattern, text in _by_path(document.pop(key, {}), f"{name}: {key}", str, "text"):
            layer.citations.append(Citation(pattern, text, assumed=key == "assumptions"))
    return layer


def _by_path(table: object, place: str, kind: type, wanted: str) -> Iterator[tuple[KeyPath, Any]]:
    """The entries of a table whose keys are paths, quoted or not."""
    if not isinstance(table, dict):
        raise InputError(f"{place}: expected a table whose keys are paths, found {table!r}.")
    for key, value in table.items():
        path = parse_path(key, place)
        if isinstance(value, dict):
            yield from (((*path, *rest), v) for rest, v in _by_path(value, f"{place}.{key}", kind, wanted))
        elif isinstance(value, kind) and str(value).strip():
            yield path, value
        else:
            raise InputError(f"{place}.{key}: expected {wanted}, found {value!r}.")


def parse_override(text: str) -> tuple[KeyPath, Any]:
    """``PATH=TOML_VALUE``."""
    path, equals, value = text.partition("=")
    try:
        parsed = parse_toml(f"value = {value}", SET) if equals else {}
    except InputError:
        parsed = {}
    if list(parsed) != ["value"]:
        raise InputError(
            f"{SET} {text}: expected PATH=VALUE, with the value in TOML. "
            f"Text needs quotes that the shell leaves alone: {SET} 'path=\"text\"'."
        )
    return parse_path(path, SET), parsed["value"]
