"""Names each place in which a stored record differs from its recomputation."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from overbound.load.messages import as_written
from overbound.record.model import DeviationEntry, Record

# Processors differ in the last digits of a long calculation. Verdicts and text must agree exactly.
RELATIVE_TOLERANCE = 1e-9
# Another release may order a sum differently, in arrays of single precision.
RELEASE_TOLERANCE = 1e-6
_IDENTIFYING_KEYS = (("part", "rule", "subject"), ("part", "id"), ("path",), ("name",), ("key",), ("family",))
_ABSENT = object()

# What no release may change: the case as it was written, and what was found.
_SUBSTANCE: dict[str, Any] = {
    **dict.fromkeys(("verdict", "partial", "title", "system", "description", "waivers"), True),
    **dict.fromkeys(("document", "illustrative"), True),
    "files": {"__all__": {"name", "sha256", "size"}},
    "findings": {
        "__all__": {"part", "rule", "subject", "verdict", "value", "comparison", "limit", "risk", "waiver"}
    },
}
_FIRST_RELEASE = "0.1.0"
_FIRST_KINDS = ("limit", "option", "not_claimed", "excused", "waiver")


def record_differences(stored: Record, recomputed: Record) -> Iterator[str]:
    """In any field."""
    said, found = (record.model_dump(mode="json") for record in (stored, recomputed))
    return _worded(_differences(said, found, "", RELATIVE_TOLERANCE))


def finding_differences(stored: Record, recomputed: Record) -> Iterator[str]:
    """In verdicts, values, limits and deviations, or in the values that the case's own files give.

    Wording, defaults and order belong to a release, and are left out.
    """
    newer = newer_deviations(stored, recomputed)

    def substance(record: Record) -> dict[str, Any]:
        parts = record.model_dump(mode="json", include=_SUBSTANCE)
        parts |= {key: sorted(parts[key], key=_labels) for key in ("findings", "files")}
        eased = {_as_stored(d, stored) or _name(d) for d in record.deviations if d not in newer}
        written = {e.path: e.value for e in record.inputs if e.origin in ("base", "case", "set")}
        return parts | {"deviations": dict.fromkeys(sorted(eased), True), "inputs": written}

    return _worded(_differences(substance(stored), substance(recomputed), "", RELEASE_TOLERANCE))


def newer_deviations(stored: Record, recomputed: Record) -> list[DeviationEntry]:
    """Those of kinds that the release which wrote the record did not yet count."""
    if stored.versions.get("overbound") != _FIRST_RELEASE:
        return []
    return [d for d in recomputed.deviations if d.kind not in _FIRST_KINDS and not _as_stored(d, stored)]


def _as_stored(deviation: DeviationEntry, stored: Record) -> str | None:
    """The first release had fewer kinds, and named some deviations by the table that holds their key."""
    if stored.versions.get("overbound") != _FIRST_RELEASE:
        return None
    same = [d for d in stored.deviations if d.subject == deviation.subject]
    within = [d for d in stored.deviations if deviation.subject.startswith(f"{d.subject}.")]
    return next(map(_name, same + within), None)


def _name(deviation: DeviationEntry) -> str:
    return f"{deviation.subject} ({deviation.kind})"


def _worded(differences: Iterable[tuple[str, Any, Any]]) -> Iterator[str]:
    for path, said, found in differences:
        if said is _ABSENT:
            yield f"The record leaves out {path}."
        elif found is _ABSENT:
            yield f"The record has {path}, and the recomputation does not."
        else:
            yield f"{path}: the record says {as_written(said)}, and the recomputation {as_written(found)}."


def _differences(said: Any, found: Any, path: str, tolerance: float) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(said, list) and isinstance(found, list):
        left, right = _labelled(said), _labelled(found)
        if left.keys() == right.keys() and list(left) != list(right):
            yield f"The order of {path}", list(left), list(right)
        for label in left | right:
            sides = left.get(label, _ABSENT), right.get(label, _ABSENT)
            yield from _differences(*sides, f"{path}[{label}]", tolerance)
    elif isinstance(said, dict) and isinstance(found, dict):
        for key in said | found:
            inner = f"{path}.{key}" if path else key
            yield from _differences(said.get(key, _ABSENT), found.get(key, _ABSENT), inner, tolerance)
    elif type(said) is float and type(found) is float:
        if not math.isclose(said, found, rel_tol=tolerance):
            yield path, said, found
    elif type(said) is not type(found) or said != found:
        yield path, said, found


def _labels(item: dict[str, Any]) -> list[str]:
    return [item.get(key, "") for key in ("part", "rule", "subject", "name")]


def _labelled(items: list[Any]) -> dict[str, Any]:
    """Items by what identifies them, so that one missing item does not shift all the others."""
    for keys in _IDENTIFYING_KEYS:
        if all(isinstance(item, dict) and all(key in item for key in keys) for item in items):
            labelled = {" ".join(str(item[key]) for key in keys).strip(): item for item in items}
            if len(labelled) == len(items):
                return labelled
    return {str(index): item for index, item in enumerate(items)}
