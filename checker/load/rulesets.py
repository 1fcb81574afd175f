"""Rulesets: which rules a standard requires, and their limits."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, ValidationError, field_validator, model_validator

import overbound.rulesets
from overbound.core import Evidence, InputError, Parameters, Text, suggest
from overbound.load.documents import read_document
from overbound.load.files import Manifest
from overbound.load.layers import Citation, Layer, check_chain, document_layer
from overbound.load.messages import describe_error
from overbound.load.paths import format_path
from overbound.load.plugins import Catalog
from overbound.load.tree import Node, Tree, merge
from overbound.record.model import RequirementEntry, RulesetEntry

# A released plugin may have one of these names. Its table stays its own, as these keys are arrays.
_NEWER_KEYS = ("requirements", "cautions")


class Requirement(Parameters):
    """One requirement of the ruleset's standard: a row of the compliance matrix."""

    id: Text
    clause: Text
    text: Text
    rules: tuple[Text, ...] = ()
    """The rules that together show it. Without a finding of the first, it is not judged."""
    subjects: tuple[str, ...] = ()
    """Where only some of their findings do: the subjects of those, in which * stands for any text."""
    whichever: bool = False
    """Whether those of the rules that a case holds are enough."""
    not_judged: str = ""
    """With no rule, why not. With rules, the part of the requirement that they do not show."""

    @model_validator(mode="after")
    def _says_why(self) -> Self:
        if not self.rules and not self.not_judged.strip():
            raise ValueError(f"give the rules that show {self.id}, or say in not_judged why none does")
        return self


class RulesetHeader(Parameters):
    id: Annotated[str, Field(pattern=r"^[\w.-]+$")]
    title: str = ""
    source: Annotated[str, Field(min_length=1)]
    extends: str | None = None
    rules: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    """Rules that are judged where the case declares what they need, and otherwise listed as not judged."""
    leaves_out: tuple[str, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    """They add to those of the ruleset that it extends. One with the same id takes the other's place."""
    cautions: tuple[Text, ...] = ()
    """What must be read together with a verdict under this ruleset. It stands on the cover."""

    @field_validator("requirements")
    @classmethod
    def _each_id_once(cls, requirements: tuple[Requirement, ...]) -> tuple[Requirement, ...]:
        if twice := [id for id, count in Counter(each.id for each in requirements).items() if count > 1]:
            raise ValueError(f"two requirements have the id {twice[0]}")
        return requirements


@dataclass(frozen=True)
class Ruleset:
    """A ruleset with those that it extends, lowest first."""

    entries: list[RulesetEntry]
    layers: list[Layer]


def bundled_rulesets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(overbound.rulesets.__file__).parent.glob("*.toml"))}


def known_rulesets(catalog: Catalog) -> dict[str, Path]:
    """By id: the bundled rulesets, and those of every plugin that loads."""
    offered = {Path(path).stem: Path(path) for f in catalog.working_families()[0] for path in f.rulesets}
    return offered | bundled_rulesets()


def load_ruleset(name: str, beside: str, place: str, manifest: Manifest | None, catalog: Catalog) -> Ruleset:
    """Load a ruleset by id or, given a manifest, by path."""
    entries: list[RulesetEntry] = []
    layers: list[Layer] = []
    wanted: str | None = name
    while wanted is not None:
        own = wanted.lower().endswith(".toml")
        file = manifest.find_one(wanted, beside, place, "ruleset") if own and manifest else None
        file = file or _by_id(wanted, place, catalog)
        check_chain([layer.name for layer in layers], file.name)
        header, layer = _read(file, own)
        entries.append(
            RulesetEntry(**header.model_dump(), file=file.name if own else None, sha256=file.sha256)
        )
        layers.append(layer)
        wanted, beside, place = header.extends, file.name, f"{file.name}: extends"
    if not any(entry.rules for entry in entries):
        raise InputError(f"{layers[0].name}: rules is empty. A ruleset requires at least one rule.")
    return Ruleset(_with_all_requirements(entries[::-1], catalog), layers[::-1])


def _with_all_requirements(entries: list[RulesetEntry], catalog: Catalog) -> list[RulesetEntry]:
    """The last of a chain holds the requirements of them all."""
    merged: dict[str, RequirementEntry] = {}
    given: set[str] = set()
    for entry in entries:
        for each in entry.requirements:
            if entry.file:
                _check_rules(each, entry.file, catalog)
            else:
                given.add(each.id)
            merged[each.id] = each.model_copy(update={"restated": bool(entry.file) and each.id in given})
    bases = [entry.model_copy(update={"requirements": []}) for entry in entries[:-1]]
    return [*bases, entries[-1].model_copy(update={"requirements": list(merged.values())})]


def _check_rules(requirement: RequirementEntry, file: str, catalog: Catalog) -> None:
    for id in requirement.rules:
        name = id.partition(".")[0]
        known = [rule.id for rule in catalog.family(name).rules] if name in catalog.names else []
        if id not in known:
            hint = suggest(id, known) if known else suggest(name, catalog.names)
            raise InputError(f"{file}: requirements: {requirement.id} names {id}, which is no rule. {hint}")


def _by_id(id: str, place: str, catalog: Catalog) -> Evidence:
    known = bundled_rulesets()
    if id not in known:
        known = known_rulesets(catalog)
    if id not in known:
        raise InputError(f"{place}: there is no ruleset {id!r}. {suggest(id, known)} A path ends in .toml.")
    return Evidence.from_bytes(id, Evidence.from_path(known[id]).read_text().encode())


def _read(file: Evidence, own: bool) -> tuple[RulesetHeader, Layer]:
    document = read_document(file)
    tables = {key for key in _NEWER_KEYS if isinstance(document.get(key), dict)}
    stated = {key: document.pop(key) for key in RulesetHeader.model_fields if key in document.keys() - tables}
    try:
        header = RulesetHeader.model_validate(stated)
    except ValidationError as error:
        raise InputError(
            *(f"{file.name}: {format_path(e['loc'])}: {describe_error(e)}" for e in error.errors())
        ) from None
    if own and header.id in bundled_rulesets():
        raise InputError(f"{file.name}: id: {header.id} is a bundled ruleset's id. Choose your own.")
    layer = document_layer("ruleset", file.name, document)
    layer.installed = not own
    layer.citations.append(Citation((), header.source, assumed=False))
    return header, layer


def combine(rulesets: Sequence[Ruleset], tree: Tree) -> None:
    """Put the rulesets' values into an empty tree, and refuse any on which two of them disagree."""
    for ruleset in rulesets:
        own = Tree(ruleset.layers[-1])
        for layer in ruleset.layers:
            own.apply(layer)
        tree.problems += own.problems
        for path, node in own.root.leaves():
            other: Node | None = tree.root.at(path)
            if other and other.plain() != node.plain():
                tree.problems.append(
                    f"rulesets: {other.layer.name} and {node.layer.name} disagree on {format_path(path)}: "
                    f"{other.plain()!r} and {node.plain()!r}. Keep one of them."
                )
        for key, node in own.root.value.items():
            merge(tree.root, key, node)
