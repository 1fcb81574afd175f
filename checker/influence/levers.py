"""Which inputs of a record can be moved, and how a move is written as ``--set``."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from overbound.core import Inert
from overbound.core.contract.annotations import field_shapes, shape_of
from overbound.load.case import Case
from overbound.load.mappings import override_texts
from overbound.load.marks import UNMARKED
from overbound.load.paths import ANY, KeyPath, format_path, parse_path
from overbound.record.model import InputEntry, Record
from overbound.record.sensitivity import Backing, Influence

_WEAKEST_FIRST: tuple[Backing, ...] = ("assumed", "unsourced", "default", "sourced")
# The sign of a change that makes the test harder, by a key's kind.
_HARDER = {"upper": -1, "lower": 1, "more": 1, "less": -1}


@dataclass(frozen=True)
class Lever:
    """Numbers that move by one factor: a key, an end of a range, a list, or a column of a table."""

    path: str
    entries: tuple[InputEntry, ...]
    end: int | None = None
    """Of a range, the end that moves."""
    harder: int = 0
    """1 if a larger number can only make the test harder, −1 if a smaller one, and 0 if that is not known."""
    whole: bool = False
    """Whether it is a count or an index."""

    @property
    def numbers(self) -> list[float]:
        values: list[Any] = [entry.value for entry in self.entries]
        flat = [number for value in values for number in (value if isinstance(value, list) else [value])]
        return flat if self.end is None else [flat[self.end]]

    def moved(self, number: float, factor: float) -> float:
        return round(number * factor) if self.whole else float(f"{number * factor:.12g}")

    def overrides(self, factor: float) -> list[str]:
        def setting(value: Any) -> object:
            if not isinstance(value, list):
                return self.moved(value, factor)
            return [self.moved(n, factor) if self.end in (None, at) else n for at, n in enumerate(value)]

        return override_texts({entry.path: setting(entry.value) for entry in self.entries})

    def factor(self, step: float) -> float:
        """For a step in the logarithm, the nearest factor that prints short, or that keeps a count whole."""
        factor = math.exp(step)
        if self.whole:
            size = abs(self.numbers[0])
            return max(round(size * factor), 1) / size
        return round(factor, 1 - math.floor(math.log10(min(abs(factor - 1), factor) / 2)))

    def influence(self) -> Influence:
        first, numbers = self.entries[0], self.numbers
        kind: Literal["system", "limit", "scope"] = (
            "limit" if first.limit else "scope" if first.scope else "system"
        )
        return Influence(
            path=self.path,
            value=numbers[0] if len(numbers) == 1 else None,
            count=len(numbers),
            backing=min(map(_backing, self.entries), key=_WEAKEST_FIRST.index),
            kind=kind,
        )


def find_levers(record: Record, case: Case) -> list[Lever]:
    """A key that takes its value from [gnss] is moved there, so that every family sees one system."""
    columns: dict[KeyPath, list[InputEntry]] = {}
    for entry in filter(_declared, record.inputs):
        path = parse_path(entry.path, "the record")
        if not _inert(case, path):
            column = tuple(ANY if isinstance(step, int) else step for step in path)
            columns.setdefault(column, []).append(entry)
    levers = [lever for path, entries in columns.items() for lever in _levers(path, entries)]
    if not any(rule.totals_risks for rule in record.rules):
        return levers
    # A larger allocation eases its own test, and can break the budget's.
    return [replace(lever, harder=0) if "allocations." in lever.path else lever for lever in levers]


def _declared(entry: InputEntry) -> bool:
    numbers = entry.value if isinstance(entry.value, list) else [entry.value]
    numeric = bool(numbers) and all(type(number) in (int, float) for number in numbers)
    required = entry.origin == "ruleset" or (entry.origin == "default" and entry.limit is not None)
    return numeric and not (entry.unused or required or entry.origin == "gnss")


def _inert(case: Case, path: KeyPath) -> bool:
    """Such a key turns nothing, and a finer step of a search may take long."""
    member, path = (
        (case.members[str(path[1])], path[2:])
        if path[0] == "parts" and len(case.members) > 1
        else (case.top, path)
    )
    if (table := member.parameters.get(str(path[0]))) is None:
        return False
    shape, marks = shape_of(type(table)), UNMARKED
    for step in path[1:]:
        fields = (field_shapes(model).get(str(step)) for model in shape.models)
        inner = shape.item() if isinstance(step, int) else next(filter(None, fields), shape.entry())
        if inner is None:
            return False
        shape, marks = inner, marks.of(inner)
    return Inert in marks.kinds


def _levers(pattern: KeyPath, entries: Sequence[InputEntry]) -> Iterator[Lever]:
    first = entries[0]
    if len(entries) > 1:
        lever = Lever(format_path(pattern).replace(f".{ANY}", f"[{ANY}]"), tuple(entries))
    elif not isinstance(first.value, list):
        lever = Lever(first.path, (first,))
    elif first.scope == "span" and len(first.value) == 2:
        for end, wider in enumerate((-1, 1)):
            yield Lever(f"{first.path}[{end}]", (first,), end, wider)
        return
    else:
        lever = Lever(f"{first.path}[{ANY}]", (first,))
    yield replace(lever, harder=_HARDER.get(first.limit or first.scope or "", 0))


def _backing(entry: InputEntry) -> Backing:
    if entry.assumption:
        return "assumed"
    return "sourced" if entry.source else "default" if entry.origin == "default" else "unsourced"
