"""Loads a case: merges its layers, finds its rules and validates its tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from overbound.core import Evidence, Family, InputError, Parameters, Rule, suggest
from overbound.load.binding import Binder
from overbound.load.files import Files, Manifest
from overbound.load.fonts import font_characters
from overbound.load.header import Header
from overbound.load.layers import Layer, case_layers
from overbound.load.messages import MISSING
from overbound.load.paths import KeyPath, format_path
from overbound.load.plugins import Catalog, Plugin
from overbound.load.provenance import eased_limits, idle_citations, input_entries, unused_paths
from overbound.load.rulesets import Ruleset, combine, load_ruleset
from overbound.load.tree import Node, Tree
from overbound.record.model import DeviationEntry, FileEntry, InputEntry, Notice, RulesetEntry

_FILE_KEYS = ("format", "extends", "unset", "append", "sources", "assumptions")


@dataclass(frozen=True)
class Case:
    """A validated case, ready to evaluate."""

    name: str
    header: Header
    overrides: list[str]
    rules: list[Rule]
    optional: frozenset[str]
    plugins: dict[str, Plugin]
    parameters: dict[str, Parameters]
    """By family. A family that the case leaves out, and that has no defaults, is not here."""
    rulesets: list[RulesetEntry]
    inputs: list[InputEntry]
    deviations: list[DeviationEntry]
    notices: list[Notice]
    files: list[FileEntry]
    evidence: dict[str, Evidence]


def load_case(files: Files, catalog: Catalog, overrides: Sequence[str] = ()) -> Case:
    """Raises `InputError` with every problem that can be found."""
    manifest = Manifest(files)
    layers = case_layers(manifest, overrides)
    header, rulesets, problems, dropped = _load_header(layers, manifest, catalog)
    entries = list({(e.id, e.sha256): e for ruleset in rulesets for e in ruleset.entries}.values())
    rules = _required_rules(entries, catalog, problems)
    if not rules:
        raise InputError(*problems)

    tree = Tree(layers[-2], lambda key: key not in Header.model_fields)
    combine(rulesets, tree)
    required = [(path, node.plain(), node.layer) for path, node in tree.root.leaves()]
    for layer in layers:
        tree.apply(layer)
    families = {rule.family: catalog.family(rule.family) for rule in rules}
    tables = {path[-1] for path, _ in _family_tables(tree.root)}
    for name in [name for family in families.values() for name in family.reads]:
        if name in tables and name in catalog.names:
            families[name] = catalog.family(name)
    problems += [
        *tree.problems,
        *_strays(tree.root, families, catalog),
        *_stray_waivers(header, rules, layers),
    ]

    binder = Binder(manifest)
    bound = {name: _bind_family(family, tree.root, binder) for name, family in families.items()}
    if problems or binder.problems or header is None:
        raise InputError(*problems, *binder.problems)

    parameters = {name: model for name, model in bound.items() if model is not None}
    unused: dict[KeyPath, str] = {}
    for name, model in parameters.items():
        unused |= unused_paths(name, model, [rule for rule in rules if rule.family == name])
    dropped += [*tree.dropped, *binder.dropped]
    return Case(
        name=manifest.case.name,
        header=header,
        overrides=list(overrides),
        rules=rules,
        optional=frozenset(id for e in entries for id in e.optional)
        - {id for e in entries for id in e.rules},
        plugins={name: catalog.plugin(name) for name in families},
        parameters=parameters,
        rulesets=entries,
        inputs=input_entries(binder.leaves, unused),
        deviations=list(eased_limits(required, tree.root, binder.leaves)),
        notices=[*(Notice(kind="dropped", text=text) for text in dropped), *idle_citations(layers)],
        files=manifest.entries(),
        evidence=manifest.evidence,
    )


def _load_header(
    layers: Sequence[Layer], manifest: Manifest, catalog: Catalog
) -> tuple[Header | None, list[Ruleset], list[str], list[str]]:
    """The header and its rulesets, with the problems found and what was dropped from a base."""
    tree = Tree(layers[-2], lambda key: key in Header.model_fields)
    for layer in layers:
        tree.apply(layer)
    binder = Binder(manifest, file_role="font")
    header = binder.bind(tree.root, Header, ())
    problems, rulesets = tree.problems + binder.problems, []
    for font in header.fonts if header else ():
        try:
            font_characters(font)
        except InputError as error:
            problems += error.problems
    listed = tree.root.at(("rulesets",))
    for index, node in listed.children().items() if listed else ():
        if isinstance(node.value, str):
            place = f"{node.layer.name}: rulesets[{index}]"
            try:
                rulesets.append(load_ruleset(node.value, node.layer.beside, place, manifest, catalog))
            except InputError as error:
                problems += error.problems
    if not listed or len(rulesets) != len(listed.children()):
        raise InputError(*problems)
    return header, rulesets, problems, tree.dropped + binder.dropped


def _required_rules(rulesets: Sequence[RulesetEntry], catalog: Catalog, problems: list[str]) -> list[Rule]:
    rules: dict[str, Rule] = {}
    for ruleset in rulesets:
        for id in [*ruleset.rules, *ruleset.optional]:
            name, place = id.partition(".")[0], f"{ruleset.file or ruleset.id}: rules"
            if name not in catalog.names:
                problems.append(
                    f"{place}: {id} needs the family {name}. Install its plugin, or give it with --plugin. "
                    + suggest(name, catalog.names)
                )
            elif id in (offered := {rule.id: rule for rule in catalog.family(name).rules}):
                rules[id] = offered[id]
            else:
                problems.append(f"{place}: there is no rule {id}. {suggest(id, offered)}")
    return list(rules.values())


def _family_tables(root: Node) -> Iterator[tuple[tuple[str, ...], Node]]:
    for key, node in root.value.items():
        if key == "allocations" and isinstance(node.value, dict):
            yield from (((key, name), table) for name, table in node.value.items())
        else:
            yield (key,), node


def _strays(root: Node, families: dict[str, Family], catalog: Catalog) -> Iterator[str]:
    """Tables and plugins that no required rule uses. Someone believes that they are being checked."""
    for path, node in _family_tables(root):
        name, place = path[-1], f"{node.stated_last().name}: {format_path(path)}"
        if name in _FILE_KEYS and len(path) == 1:
            yield f"{place}: this can only be written in a case file."
        elif name != "allocations" and name not in catalog.names:
            others = [] if len(path) > 1 else [*Header.model_fields, *_FILE_KEYS, "allocations"]
            yield f"{place}: unknown key. {suggest(name, [*catalog.names, *others])}"
        elif not isinstance(node.value, dict):
            yield f"{place}: expected a table, found {node.plain()!r}."
        elif name not in families:
            yield f"{place}: no required rule uses this table. Add a ruleset for it, or remove it."
        elif len(path) == 1 and "allocations" in node.value:
            yield f"{place}.allocations: write these under [allocations.{name}]."
    for name, file in catalog.local_files.items():
        if name not in families:
            yield f"--plugin {file.name}: no required rule belongs to {name}. Add its rules to a ruleset."


def _stray_waivers(header: Header | None, rules: Sequence[Rule], layers: Sequence[Layer]) -> Iterator[str]:
    ids, seen = [rule.id for rule in rules], set()
    for index, waiver in enumerate(header.waivers if header else ()):
        place = f"{layers[-2].name}: waivers[{index}]"
        if waiver.rule not in ids:
            yield f"{place}.rule: the case requires no rule {waiver.rule}. {suggest(waiver.rule, ids)}"
        elif (waiver.rule, waiver.subject) in seen:
            yield f"{place}: an earlier waiver has the same rule and subject. Keep one."
        seen.add((waiver.rule, waiver.subject))


def _bind_family(family: Family, root: Node, binder: Binder) -> Parameters | None:
    table, allocations = root.at((family.name,)), root.at(("allocations", family.name))
    if table and not isinstance(table.value, dict):
        return None
    written = table is not None and table.stated_last().origin != "ruleset"
    parts = (table.value if table else {}) | ({"allocations": allocations} if allocations else {})
    layer = table.stated_last() if table and written else root.layer
    known = len(binder.problems)
    parameters = binder.bind(
        Node(parts, layer, layer, removed=table.removed if table else {}), family.parameters, (family.name,)
    )
    if not written:
        # A case with no such table is valid. Its rules are inconclusive, for want of evidence.
        binder.problems[known:] = [text for text in binder.problems[known:] if not text.endswith(MISSING)]
    return parameters
