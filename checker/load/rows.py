"""Arrays of rows: read from a table file, and compared with those that they replace."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from overbound.core import Evidence, InputError
from overbound.core.contract.annotations import Shape
from overbound.load.messages import as_written
from overbound.load.paths import KeyPath, format_path
from overbound.load.tree import Node

_NAMED_AT_MOST = 10


def read_rows(file: Evidence, item: Shape) -> tuple[Iterable[int], list[dict[str, Any]]]:
    """The lines and the rows, for the first of the allowed row types that fits the file."""
    problems: list[str] = []
    for model in item.models:
        try:
            columns = file.table(model)  # type: ignore[arg-type]
        except InputError as error:
            problems += error.problems
        else:
            return columns.lines, columns.rows()
    raise InputError(*problems)


def dropped_notice(node: Node, path: KeyPath, now: Any, before: Any) -> str | None:
    """Say which of a base's items an array no longer has.

    A row is known by its name, or else by its first column. Numbers count as dropped only if the array
    has become shorter, so that a changed range is no loss.
    """
    if not (node.replaced and isinstance(now, list) and isinstance(before, list) and before):
        return None
    if node.layer.installed or (isinstance(before[0], int | float) and len(now) >= len(before)):
        return None
    key = (
        ("name" if "name" in before[0] else next(iter(before[0]), "")) if isinstance(before[0], dict) else ""
    )

    def label(item: Any) -> str:
        if not isinstance(item, dict):
            return as_written(item)
        value = item.get(key)
        return (
            f"{key} = {as_written(int(value) if isinstance(value, float) and value.is_integer() else value)}"
        )

    # A long table's new names need no label.
    names = {name for row in before if isinstance(row, dict) and isinstance(name := row.get(key), str)}
    kept = (row for row in now if type(row) is not dict or type(row.get(key)) is not str or row[key] in names)
    gone = list((Counter(map(label, before)) - Counter(map(label, kept))).elements())
    if not gone:
        return None
    listed = "; ".join(gone[:_NAMED_AT_MOST]) + ("; …" if len(gone) > _NAMED_AT_MOST else "")
    return (
        f"{node.layer.name} drops {len(gone):,} of the {len(before):,} entries that "
        f"{node.replaced.layer.name} has in {format_path(path)}: {listed}."
    )
