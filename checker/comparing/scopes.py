"""The ways in which a change claims less than its baseline did."""

import re
from collections.abc import Iterator, Mapping

from pydantic import JsonValue

from overbound.load.scopes import claims_less
from overbound.record.model import Callout, InputEntry, Snapshot
from overbound.record.wording import input_text

_IN_ROW = re.compile(r"(?P<array>.*)\[(?P<index>\d+)\]\.(?P<key>.+)")


def narrowed_scopes(old: Snapshot, new: Snapshot) -> Iterator[Callout]:
    before, after = ({entry.path: entry for entry in side.inputs} for side in (old, new))
    for text in (*_keys(before, after), *_rows(before, after)):
        yield Callout(kind="scope", text=f"Less is claimed: {text}", step_back=True)


def _keys(before: Mapping[str, InputEntry], after: Mapping[str, InputEntry]) -> Iterator[str]:
    tables_before, tables_after = ({_table(path) for path in side} for side in (before, after))
    for path, entry in {**before, **after}.items():
        old, new = before.get(path), after.get(path)
        # What [gnss] gave is judged there, and a record of the first release has no scopes of its own.
        copied = all(side is None or side.origin == "gnss" for side in (old, new))
        if not entry.scope or copied or entry.unused or (entry.scope == "items" and _IN_ROW.fullmatch(path)):
            continue
        is_period = entry.scope in ("more", "less") and isinstance(entry.value, str)
        if old and new:
            if claims_less(entry.scope, new.value, old.value):
                yield f"{path} was {input_text(old.value)}, and is now {input_text(new.value)}."
        elif old and not is_period and _table(path) in tables_after:
            yield f"{path} was {input_text(old.value)}, and is removed."
        elif new and is_period and _table(_table(path)) in tables_before:
            yield f"{path} is now {input_text(new.value)}, where all the evidence was judged."


def _table(path: str) -> str:
    return path.rpartition(".")[0]


def _rows(before: Mapping[str, InputEntry], after: Mapping[str, InputEntry]) -> Iterator[str]:
    """A row is known by its name, or else by all its values."""

    def arrays(side: Mapping[str, InputEntry]) -> dict[str, dict[str, dict[str, JsonValue]]]:
        found: dict[str, dict[str, dict[str, JsonValue]]] = {}
        for path, entry in side.items():
            if (at := _IN_ROW.fullmatch(path)) and at["array"] in scoped and entry.origin != "default":
                found.setdefault(at["array"], {}).setdefault(at["index"], {})[at["key"]] = entry.value
        return found

    def names(rows: Mapping[str, dict[str, JsonValue]]) -> list[str]:
        return [input_text(row.get("name", dict(sorted(row.items())))) for row in rows.values()]

    entries = [*before.values(), *after.values()]
    scoped = {at["array"] for e in entries if e.scope == "items" and (at := _IN_ROW.fullmatch(e.path))}
    now = arrays(after)
    for array, rows in arrays(before).items():
        left = names(now.get(array, {}))
        for name in names(rows):
            if name in left:
                left.remove(name)
            else:
                yield f"{array} no longer has the row {name}."
