"""A rule's findings as the record holds them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from math import isfinite
from operator import attrgetter
from typing import Any

from overbound.core import Finding, Rule
from overbound.record.model import FindingEntry, RiskEntry
from overbound.record.plain import plain

_OWN = ("subject", "value", "limit", "worst_case")
_shared = attrgetter(*(field.name for field in fields(Finding) if field.name not in _OWN))
_FIELDS = set(FindingEntry.model_fields)
_new, _set = object.__new__, object.__setattr__


def finding_entries(rule: Rule, part: str, findings: Iterable[Finding]) -> list[FindingEntry]:
    """A rule may give half a million findings that differ only in subject, numbers and worst case.

    The first of such a run is validated, and the others are copies of it with those fields replaced.
    """
    entries: list[FindingEntry] = []
    last, model = None, dict[str, Any]()
    for finding in findings:
        subject, value, limit = finding.subject, finding.value, finding.limit
        kind = None
        if type(subject) is str and type(value) is type(limit) is float and finding.measures == ():
            kind = finding.verdict, _shared(finding)
        if kind is None or kind != last or kind[0] == "error":
            entry = _validated(rule, part, finding)
            last, model = kind, vars(entry)
        else:
            entry = _new(FindingEntry)
            own = vars(entry)
            # Once it has a key, the dictionary goes on sharing its keys with the other entries'.
            own["part"] = part
            own.update(model)
            own["subject"], own["value"], own["limit"], own["measures"] = subject, value, limit, []
            own["worst_case"] = _plain_mapping(finding.worst_case)
            _set(entry, "__pydantic_extra__", None)
            _set(entry, "__pydantic_private__", None)
        # A set of its own would be larger than the rest of the entry.
        _set(entry, "__pydantic_fields_set__", _FIELDS)
        entries.append(entry)
    return entries


def _plain_mapping(given: Mapping[str, object]) -> object:
    """A dictionary of finite numbers is plain already."""
    if type(given) is not dict:
        return plain(given)
    for key, value in given.items():
        if not (type(key) is str and type(value) is float and isfinite(value)):
            return plain(given)
    return given


def _validated(rule: Rule, part: str, finding: Finding) -> FindingEntry:
    identity = {"part": part, "rule": rule.id, "subject": finding.subject}
    if (verdict := finding.verdict) == "error":
        reason = (
            finding.reason
            if finding.comparison is None
            else f"The value cannot be compared with the limit: they are {finding.value} and {finding.limit}."
        )
        return FindingEntry.model_validate({**identity, "verdict": "error", "reason": plain(reason)})
    doubt = finding.incomplete if verdict == "inconclusive" else None
    return FindingEntry.model_validate(
        {
            **identity,
            "verdict": verdict,
            "value": finding.value,
            "comparison": finding.comparison,
            "limit": finding.limit,
            "unit": finding.unit,
            "basis": finding.basis,
            "reason": " ".join(filter(None, (doubt, finding.reason))),
            "incomplete": finding.incomplete,
            "worst_case": plain(finding.worst_case),
            "worst_case_text": plain(finding.worst_case_text),
            "quantity": (finding.quantity or rule.quantity) if finding.value is not None else "",
            "whole": finding.whole,
            "derived": bool(finding.follows_from),
            "measures": [asdict(measure) for measure in finding.measures],
            "risk": finding.risk and {key: getattr(finding.risk, key) for key in RiskEntry.model_fields},
        }
    )
