"""Words a reallocation as TOML for the engineer to paste. Nothing here changes the case."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from overbound.core import Note, Parameters, Run
from overbound.plugins.budget.reallocation import reallocate
from overbound.plugins.budget.tree import Leaf, Node

Keys: TypeAlias = tuple[str, ...]


def propose(tops: Sequence[Node], run: Run) -> Iterator[Note]:
    """A proposal for the trees in which a leaf fails while the top requirement is shown to hold."""
    keys = _allocation_keys(tops, run)
    changes: list[tuple[Keys, float | None, float]] = []
    for top in tops:
        over = [leaf for leaf in top.leaves if _over_allocation(leaf)]
        unallocated = any(leaf.allocation is None for leaf in top.leaves)
        if not over or top.risk_doubts or unallocated or top.allocation is None or top.risk > top.allocation:
            continue
        stuck = [leaf.name for leaf in over if leaf not in keys]
        moves = None if stuck else reallocate(top, keys)
        if moves is None:
            why = (
                f"{stuck[0]} has no key of its own under [allocations]"
                if stuck
                else "the allocations that can be moved do not have enough to spare"
            )
            yield Note(f"The requirement {top.exposure} holds, but no reallocation is proposed: {why}.")
            continue
        for entry, allocation in moves.items():
            key = keys[entry] if isinstance(entry, Leaf) else ("budget", "branches", entry.name, "allocation")
            changes.append((key, entry.allocation, allocation))
    if changes:
        yield Note(
            "A leaf exceeds its allocation while the top requirement holds. The allocations below would "
            "cover every leaf within the same requirement. They are a proposal and have not been applied: "
            "if the owner of the tree agrees, paste them into a case that extends this one."
        )
        yield Note(_toml(changes), verbatim=True)


def _over_allocation(leaf: Leaf) -> bool:
    return leaf.verdict == "fail" and (leaf.risk or 0.0) >= (leaf.allocation or 0.0)


def _allocation_keys(tops: Sequence[Node], run: Run) -> dict[Leaf, Keys]:
    """Where the case writes each leaf's allocation, for the leaves that have such a key to themselves.

    Of the family's allocations that have the leaf's value, it is the one whose path best names the leaf.
    """
    leaves = [(top.name, leaf) for top in tops for leaf in top.leaves if leaf.rule]
    written: defaultdict[tuple[str, float | None], list[Keys]] = defaultdict(list)
    for family in {leaf.rule.partition(".")[0] for _, leaf in leaves}:
        for path, value in _numbers(getattr(run.parameters(family), "allocations", None)):
            written[family, value].append(path)
    keys = {}
    for exposure, leaf in leaves:
        family, _, rule = leaf.rule.partition(".")
        fit = {
            path: len({rule, leaf.subject, exposure} & set(path)) for path in written[family, leaf.allocation]
        }
        most = max(fit.values(), default=0)
        if len(best := [path for path in fit if fit[path] == most]) == 1:
            part, _, name = family.rpartition("/")
            keys[leaf] = (*(("parts", part) if part else ()), "allocations", name, *best[0])
    users = Counter(keys.values())
    return {leaf: key for leaf, key in keys.items() if users[key] == 1}


def _numbers(value: object, path: Keys = ()) -> Iterator[tuple[Keys, float]]:
    if isinstance(value, Parameters | Mapping):
        for key, part in dict(value).items():
            yield from _numbers(part, (*path, key))
    elif isinstance(value, float):
        yield path, value


def _toml(changes: Sequence[tuple[Keys, float | None, float]]) -> str:
    tables: defaultdict[str, list[str]] = defaultdict(list)
    for key, before, after in changes:
        depth = 4 if key[0] == "parts" else 2
        tables[_dotted(key[:depth])].append(f"{_dotted(key[depth:])} = {after!r}  # was {before!r}")
    return "\n\n".join("\n".join([f"[{table}]", *lines]) for table, lines in tables.items())


def _dotted(keys: Keys) -> str:
    bare = re.compile(r"[A-Za-z0-9_-]+")
    return ".".join(key if bare.fullmatch(key) else json.dumps(key, ensure_ascii=False) for key in keys)
