"""Worst cases that their rule gave only as keys and values, as a small table with headings in words."""

from collections.abc import Sequence

from pydantic import JsonValue

from overbound.record.model import FindingEntry, TableEntry
from overbound.record.prose import subject_words
from overbound.record.terms import TERMS

_UNITS = {"m_per_s2": "m/s²", "m_per_s": "m/s", "deg": "°", "km": "km", "m": "m", "s": "s"}
_KEYS_ACROSS = 6


def worst_case_table(findings: Sequence[FindingEntry]) -> TableEntry | None:
    """Of the first finding that has one, and of those that share a key with it."""
    keys = next((list(finding.worst_case) for finding in findings if finding.worst_case), [])
    if not keys:
        return None
    cases = {
        subject_words(f.subject) or "The whole": f.worst_case for f in findings if f.worst_case.keys() & keys
    }
    keys = list(dict.fromkeys(key for case in cases.values() for key in case))
    rows: list[list[JsonValue]]
    if len(keys) > _KEYS_ACROSS:
        headings = ["", *cases]
        rows = [[_heading(key), *(case.get(key) for case in cases.values())] for key in keys]
    else:
        named = list(cases) != ["The whole"]
        headings = [*["Subject"] * named, *map(_heading, keys)]
        rows = [[*[subject] * named, *map(case.get, keys)] for subject, case in cases.items()]
    title = "Worst cases" if len(cases) > 1 else "Worst case"
    return TableEntry(key="worst", title=title, headings=headings, rows=rows, total_rows=len(rows))


def _heading(key: str) -> str:
    """``GEO elevation (°)`` for ``geo_elevation_deg``."""
    suffix = next((suffix for suffix in _UNITS if key.endswith(f"_{suffix}")), "")
    stem = key[: -len(suffix) - 1] if suffix else key
    words = " ".join(word.upper() if word.upper() in TERMS else word for word in stem.split("_"))
    return words[:1].upper() + words[1:] + (f" ({_UNITS[suffix]})" if suffix else "")
