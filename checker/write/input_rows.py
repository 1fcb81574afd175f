"""The record's inputs as the rows of the report's table, with numbered citations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from overbound.record.model import InputEntry
from overbound.write.templating import cell_text

# Inputs are shown as they were written, not rounded as results are.
_DIGITS = 12
_ITEMS_SHOWN = 12
_KEYS_ON_A_ROW = 6
_TABLE = re.compile(r"(?:parts\.[\w-]+\.)?[^.\[]+")


@dataclass(frozen=True)
class InputRow:
    path: str
    value: str
    entry: InputEntry
    """The first of the inputs on this row. They all have the same origin."""
    citation: str
    """Such as S1 for a source or A2 for an assumption. Empty if there is none."""


def input_groups(inputs: Sequence[InputEntry]) -> tuple[dict[str, list[InputRow]], dict[str, str]]:
    """The rows by top-level table, and the text of each citation."""
    sources = dict.fromkeys(entry.source for entry in inputs if entry.source)
    assumptions = dict.fromkeys(entry.assumption for entry in inputs if entry.assumption)
    labels = {("S", text): f"S{number}" for number, text in enumerate(sources, start=1)}
    labels |= {("A", text): f"A{number}" for number, text in enumerate(assumptions, start=1)}

    groups: dict[str, list[InputRow]] = {}
    for (parent, *_), siblings in groupby(
        (e for e in inputs if not (e.unused and e.origin == "default")), key=_kinship
    ):
        entries = list(siblings)
        first = entries[0]
        label = labels.get(("A", first.assumption) if first.assumption else ("S", first.source or ""), "")
        rows = [(entry.path, _value(entry.value)) for entry in entries]
        if _is_row(parent, entries):
            rows = [(parent, ", ".join(f"{path[len(parent) + 1 :]}\xa0=\xa0{value}" for path, value in rows))]
        table = _TABLE.findall(first.path)[0]
        groups.setdefault(table, []).extend(InputRow(path, value, first, label) for path, value in rows)
    return groups, {label: text for (_, text), label in labels.items()}


def _kinship(entry: InputEntry) -> tuple[str, str, str, str | None, str | None, str | None]:
    parent = entry.path.rpartition(".")[0]
    return parent, entry.origin, entry.file, entry.source, entry.assumption, entry.unused


def _is_row(parent: str, entries: Sequence[InputEntry]) -> bool:
    """Whether a few short values of one inner table read best side by side."""
    short = all(not isinstance(entry.value, list | dict) and len(str(entry.value)) < 40 for entry in entries)
    return "." in parent and short and 1 < len(entries) <= _KEYS_ON_A_ROW


def _value(value: object) -> str:
    if isinstance(value, list) and len(value) > _ITEMS_SHOWN:
        return f"{cell_text(value[:_ITEMS_SHOWN], _DIGITS)[:-1]}, … {len(value):,} in all]"
    return str(value).lower() if isinstance(value, bool) else cell_text(value, _DIGITS)
