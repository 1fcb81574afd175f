"""What changed between two records, and which of it is a step back."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping

from pydantic import JsonValue

from overbound.comparing.scopes import narrowed_scopes
from overbound.core.contract.findings import within
from overbound.core.drawing import format_number, format_pair
from overbound.record.model import (
    CONSISTENCY,
    Callout,
    Change,
    FindingChange,
    FindingEntry,
    InputEntry,
    Snapshot,
    Standing,
    ValueChange,
    WaiverEntry,
)
from overbound.record.wording import VERDICT_WORDS, input_text

_Pair = tuple[FindingEntry | None, FindingEntry | None]
# Moving risk between the leaves of a budget claims nothing less: the top requirement still binds.
_SHARE = re.compile(r"(parts\.[\w-]+\.)?(allocations|budget\.branches)\.")


def compare(old: Snapshot, new: Snapshot, max_erosion: float | None = None) -> Change:
    """``max_erosion`` is the share of its old limit by which a finding may move towards that limit."""
    before = {finding.identity: finding for finding in old.findings}
    after = {finding.identity: finding for finding in new.findings}
    # A record of the first release does not say which values are shares, and its margins would seem to move.
    for key in (key for key in before.keys() & after.keys() if before[key].whole is None):
        before[key] = before[key].model_copy(update={"whole": after[key].whole})
    pairs = {key: (before.get(key), after.get(key)) for key in after | before}
    pairs = dict(sorted(pairs.items(), key=lambda item: _concern(*item[1])))
    inputs = _input_changes(old, new)
    callouts = [
        *_case_verdict(old, new),
        *_removed_rules(old, new),
        *_findings(pairs.values(), {finding.rule_name for finding in new.findings}, max_erosion),
        *_waivers(old, new),
        *_deviations(old, new, inputs),
        *narrowed_scopes(old, new),
        *_loosened_limits(pairs.values(), inputs),
    ]
    return Change(
        baseline=old,
        callouts=sorted(callouts, key=lambda callout: not callout.step_back),
        findings=[_finding_change(*key, *pair) for key, pair in pairs.items()],
        inputs=inputs,
        files=_changes({f.name: f.sha256 for f in old.files}, {f.name: f.sha256 for f in new.files}),
        versions=version_changes(old, new),
    )


def version_changes(old: Snapshot, new: Snapshot) -> list[ValueChange]:
    """The tool, its libraries, its plugins and its rulesets."""

    def versions(side: Snapshot) -> dict[str, str]:
        plugins = {f"plugin {p.family}": f"{p.package} {p.version or 'local'}" for p in side.plugins}
        code = {f"plugin {p.family}, code": p.sha256 for p in side.plugins}
        return side.versions | plugins | code | {f"ruleset {r.id}": r.sha256 for r in side.rulesets}

    return _changes(versions(old), versions(new))


def _changes(before: Mapping[str, JsonValue], after: Mapping[str, JsonValue]) -> list[ValueChange]:
    return [
        ValueChange(name=name, before=before.get(name), after=after.get(name))
        for name in {**after, **before}
        if before.get(name) != after.get(name)
    ]


def _input_changes(old: Snapshot, new: Snapshot) -> list[ValueChange]:
    before, after = ({entry.path: entry for entry in side.inputs} for side in (old, new))
    changes = _changes(*({path: entry.value for path, entry in side.items()} for side in (before, after)))
    return [
        c.model_copy(update={"limit": _limit_move(before.get(c.name), after.get(c.name))}) for c in changes
    ]


def _limit_move(old: InputEntry | None, new: InputEntry | None) -> str | None:
    if old is None or old.limit is None or not isinstance(old.value, int | float):
        return None
    if new is None or not isinstance(new.value, int | float):
        return "loosened"
    return "loosened" if (new.value > old.value) == (old.limit == "upper") else "tightened"


def _against_old_limit(old: FindingEntry | None, new: FindingEntry | None) -> FindingEntry | None:
    """The old finding with the new value, if the two measure the same thing."""
    if old is None or new is None or old.value is None or old.limit is None or new.value is None:
        return None
    alike = old.unit == new.unit and (old.comparison == ">=") == (new.comparison == ">=")
    return old.model_copy(update={"value": new.value}) if alike else None


def _erosion(old: FindingEntry | None, new: FindingEntry | None) -> float | None:
    """The margin lost, as a share of the old limit. None if there is nothing to compare."""
    moved = _against_old_limit(old, new)
    if old is None or moved is None or old.value is None or moved.value is None:
        return None
    if moved.value == old.value:
        return 0.0
    worse_by = old.value - moved.value if old.comparison == ">=" else moved.value - old.value
    # Against a limit of zero, any move is larger than every share of it.
    if not old.limit or math.isinf(worse_by):
        return math.copysign(math.inf, worse_by)
    return worse_by / abs(old.limit)


def _concern(old: FindingEntry | None, new: FindingEntry | None) -> tuple[int, float]:
    """Sorts the findings that are gone or no longer pass first, and those that are as they were last."""
    if old is None or new is None:
        return (0 if new is None else 1), 0.0
    if (old.verdict, old.waived) != (new.verdict, new.waived):
        return (0 if old.verdict == "pass" else 1), 0.0
    return (3 if (old.value, old.limit, old.measures) == (new.value, new.limit, new.measures) else 2), -(
        _erosion(old, new) or 0.0
    )


def _finding_change(
    part: str, rule: str, subject: str, old: FindingEntry | None, new: FindingEntry | None
) -> FindingChange:
    def standing(finding: FindingEntry | None) -> Standing | None:
        if finding is None:
            return None
        return Standing(**{name: getattr(finding, name) for name in Standing.model_fields})

    moved = _against_old_limit(old, new)
    return FindingChange(
        part=part,
        rule=rule,
        subject=subject,
        before=standing(old),
        after=standing(new),
        margin_to_old_limit=moved.margin if moved else None,
    )


def _case_verdict(old: Snapshot, new: Snapshot) -> Iterator[Callout]:
    if old.verdict == "pass" != new.verdict:
        text = f"The case passed, and is now {VERDICT_WORDS[new.verdict]}."
        yield Callout(kind="verdict", text=text, step_back=True)
    if old.partial:
        text = "The baseline is a partial run, so a step back in the rules that it left out cannot be seen."
        yield Callout(kind="verdict", text=text, step_back=False)


def _removed_rules(old: Snapshot, new: Snapshot) -> Iterator[Callout]:
    kept = {finding.rule_name for finding in new.findings}
    for rule in dict.fromkeys(
        f.rule_name for f in old.findings if f.rule_name not in kept and f.rule != CONSISTENCY
    ):
        yield Callout(kind="removed", text=f"The rule {rule} is no longer judged.", step_back=True)


def _findings(pairs: Iterable[_Pair], rules_kept: set[str], max_erosion: float | None) -> Iterator[Callout]:
    for old, new in pairs:
        if old and new:
            if old.verdict != new.verdict != "pass":
                text = (
                    f"{new.name} was {VERDICT_WORDS[old.verdict]}, and is now {VERDICT_WORDS[new.verdict]}."
                )
                yield Callout(kind="verdict", text=text, step_back=old.verdict == "pass")
            if max_erosion is not None:
                yield from _eroded(old, new, max_erosion)
        elif old and old.rule_name in rules_kept and old.rule != CONSISTENCY:
            yield Callout(kind="removed", text=f"{old.name} is no longer judged.", step_back=True)
        elif new and new.verdict not in ("pass", "not_applicable"):
            text = f"{new.name} is new, and is {VERDICT_WORDS[new.verdict]}."
            yield Callout(kind="verdict", text=text, step_back=False)


def _eroded(old: FindingEntry, new: FindingEntry, allowed: float) -> Iterator[Callout]:
    erosion = _erosion(old, new)
    if erosion is None and old.value is not None and old.limit is not None:
        text = f"The margin of {new.name} can no longer be measured against its old limit."
        yield Callout(kind="erosion", text=text, step_back=True)
    elif erosion is not None and erosion > allowed:
        lost, most = format_pair(100 * erosion, 100 * allowed)
        text = f"The margin of {new.name} shrinks by {lost}% of its old limit, and {most}% is allowed."
        yield Callout(kind="erosion", text=text, step_back=True)


def _waivers(old: Snapshot, new: Snapshot) -> Iterator[Callout]:
    """A waiver that excuses what it did not excuse before is a step back. An idle one is called out."""
    earlier = {waiver.identity: waiver for waiver in old.waivers}
    at_least = {finding.identity for finding in new.findings if finding.comparison == ">="}
    for waiver in new.waivers:
        key, valid = waiver.identity, waiver.status == "valid"
        name = waiver.name
        extent = "" if waiver.up_to is None else f"up to {format_number(waiver.up_to, 6)}, "
        extent += "even on incomplete evidence, " if waiver.incomplete_evidence else ""
        terms = f"{extent}until {waiver.expires}, approved by {waiver.approver}"
        if key not in earlier:
            text = f"New waiver of {name}, {terms}{'' if valid else f' ({waiver.status})'}: {waiver.reason}"
        elif _widened(earlier[key], waiver, key in at_least):
            text = f"The waiver of {name} is widened: it is now {terms}."
        elif valid and earlier[key].status != "valid":
            text = f"The waiver of {name} was {earlier[key].status}, and is now relied on."
        else:
            if earlier[key].status == "valid" and waiver.status not in ("valid", "unused"):
                text = f"The waiver of {name} no longer holds: it is {waiver.status}."
                yield Callout(kind="waiver", text=text, step_back=True)
            continue
        yield Callout(kind="waiver", text=text, step_back=valid)


def _widened(old: WaiverEntry, new: WaiverEntry, at_least: bool) -> bool:
    if new.incomplete_evidence and not old.incomplete_evidence:
        return True
    if old.up_to is None or new.up_to is None:
        return new.expires > old.expires or old.up_to != new.up_to
    return new.expires > old.expires or (new.up_to < old.up_to if at_least else new.up_to > old.up_to)


def _deviations(old: Snapshot, new: Snapshot, inputs: list[ValueChange]) -> Iterator[Callout]:
    """One whose words have changed may be wider than the one approved, unless its limit was tightened."""
    known = {(deviation.kind, deviation.subject) for deviation in old.deviations}
    same, tightened = set(old.deviations), {change.name for change in inputs if change.limit == "tightened"}
    for deviation in new.deviations:
        if deviation.kind == "waiver" or deviation in same:
            continue
        if (deviation.kind, deviation.subject) not in known:
            yield Callout(kind="deviation", text=f"New deviation: {deviation.text}", step_back=True)
        elif deviation.subject not in tightened:
            yield Callout(kind="deviation", text=f"Changed deviation: {deviation.text}", step_back=True)


def _loosened_limits(pairs: Collection[_Pair], inputs: list[ValueChange]) -> Iterator[Callout]:
    """Each loosened input, and each finding whose limit no such input explains or whose pass it bought.

    A limit against which no finding is measured, such as an alert limit, changes what the findings mean with
    no trace in their margins. Loosening it is a step back.
    """
    measured = {old.limit for old, _ in pairs if old}
    loosened = [change for change in inputs if change.limit == "loosened"]
    for change in loosened:
        before, after = input_text(change.before), input_text(change.after)
        how = f"of {before} is removed" if change.after is None else f"is loosened from {before} to {after}"
        yield Callout(
            kind="limit",
            text=f"The limit {change.name} {how}.",
            step_back=change.before not in measured and not _SHARE.match(change.name),
        )
    explained = [(change.before, change.after) for change in loosened]
    for old, new in pairs:
        moved = _against_old_limit(old, new)
        if not (moved and new) or moved.value is None or moved.limit is None or new.limit is None:
            continue
        if within(new.limit, ">=" if new.comparison == ">=" else "<=", moved.limit):
            continue
        bought = new.verdict == "pass" and not within(moved.value, moved.comparison or "<=", moved.limit)
        if bought or (moved.limit, new.limit) not in explained:
            before, after = format_pair(moved.limit, new.limit)
            how = "passes only because its limit" if bought else "has a limit that"
            text = f"{new.name} {how} is loosened from {before} to {after}."
            yield Callout(kind="limit", text=text, step_back=False)
