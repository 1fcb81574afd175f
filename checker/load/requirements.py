"""The values that a case is held to: its rulesets', and those of the bundled ones that its own imitate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from overbound.load.paths import KeyPath
from overbound.load.plugins import Catalog
from overbound.load.rulesets import Ruleset, bundled_rulesets, load_ruleset
from overbound.load.tree import Tree


@dataclass(frozen=True)
class Required:
    path: KeyPath
    value: Any
    ruleset: str
    own: bool
    """Whether it is written in a file of the applicant's."""


def required_values(rulesets: Sequence[Ruleset]) -> Iterator[Required]:
    """Each ruleset's, and those of every ruleset that an applicant's file extends, the most basic first."""
    for ruleset in rulesets:
        tree, own = Tree(ruleset.layers[-1]), {entry.file for entry in ruleset.entries}
        for index, layer in enumerate(ruleset.layers, start=1):
            tree.apply(layer)
            if index == len(ruleset.layers) or ruleset.entries[index].file:
                for path, node in tree.root.leaves():
                    yield Required(path, node.plain(), node.layer.name, node.layer.name in own)


def imitated_values(rulesets: Sequence[Ruleset], catalog: Catalog) -> dict[KeyPath, list[Required]]:
    """By path: what the bundled rulesets ask of the rules that only the applicant's own files require."""
    entries = [entry for ruleset in rulesets for entry in ruleset.entries]
    own, others = (
        {id for e in entries if bool(e.file) == side for id in (*e.rules, *e.optional)} for side in (1, 0)
    )
    found: dict[KeyPath, list[Required]] = {}
    for id in bundled_rulesets() if own - others else ():
        bundled = load_ruleset(id, "", "rules", None, catalog)
        if families := {
            rule.partition(".")[0] for e in bundled.entries for rule in e.rules if rule in own - others
        }:
            for required in required_values([bundled]):
                if required.path[0] in families:
                    found.setdefault(required.path, []).append(required)
    return found
