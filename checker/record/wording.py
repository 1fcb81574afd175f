"""What a record says, in the words that the terminal and the report share."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from operator import attrgetter

from pydantic import JsonValue

from overbound.core import Verdict
from overbound.core.drawing import counted, format_number, format_pair
from overbound.record.model import (
    CONSISTENCY,
    Callout,
    Change,
    FindingChange,
    FindingEntry,
    Record,
    Snapshot,
    Standing,
    TableEntry,
    ValueChange,
    WaiverEntry,
    WaiverStatus,
)

VERDICT_WORDS: dict[Verdict, str] = {
    "error": "ERROR",
    "fail": "FAIL",
    "inconclusive": "INCONCLUSIVE",
    "pass": "PASS",
    "not_applicable": "NOT APPLICABLE",
}
_WAIVER_EFFECTS: dict[WaiverStatus, str] = {
    "valid": "",
    "expired": "It excuses nothing.",
    "exceeded": "The value is worse than up_to, so it excuses nothing.",
    "incomplete": "The value may be worse than up_to, so it excuses nothing.",
    "unbounded": "Its bound or its end is too far off to limit anything, so it excuses nothing.",
    "unused": "No finding needs it.",
    "refused": "A failure needs up_to, an inconclusive finding takes none, and an error cannot be waived.",
}
COMPARISON_SIGNS = {"<=": "≤", "<": "<", ">=": "≥"}
VALUE_JUDGED = "Value judged"
_LISTED_WHOLE = 4
_SHA256_LENGTH = 64


def worst_first(findings: Iterable[FindingEntry]) -> list[FindingEntry]:
    """Errors, failures, what was not shown, then passes; each from the smallest margin."""
    return [finding for group in _by_gravity(findings) for finding in sorted(group, key=_room)]


def worst_of(findings: Iterable[FindingEntry]) -> FindingEntry | None:
    """The first of `worst_first`."""
    return min(next(_by_gravity(findings), ()), key=_room, default=None)


def _by_gravity(findings: Iterable[FindingEntry]) -> Iterator[list[FindingEntry]]:
    groups: defaultdict[tuple[bool, Verdict, bool], list[FindingEntry]] = defaultdict(list)
    for finding in findings:
        verdict = finding.verdict
        settled = verdict in ("pass", "not_applicable") or finding.waived
        groups[settled, verdict, finding.derived].append(finding)
    order = list(VERDICT_WORDS)
    return (groups[key] for key in sorted(groups, key=lambda key: (key[0], order.index(key[1]), key[2])))


def _room(finding: FindingEntry) -> float:
    # A cause comes before what follows from it, as a conflict does before what it leaves undecided.
    if finding.rule == CONSISTENCY:
        return -math.inf
    if (margin := finding.margin) is None:
        return -math.inf if finding.verdict == "fail" else 1.0
    return margin


def headline(record: Record | Snapshot) -> str:
    """``PASS, with 2 deviations``."""
    text = VERDICT_WORDS[record.verdict]
    waived = record.verdict == "pass" and any(finding.waived for finding in record.findings)
    if waived:
        text += " with waivers"
    if record.deviations:
        text += f", {'' if waived else 'with '}{counted(len(record.deviations), 'deviation')}"
    return f"{text} (partial run)" if record.partial else text


def tally(findings: Iterable[FindingEntry]) -> str:
    """``1 fail, 20 pass``."""
    counts = Counter(map(attrgetter("verdict"), findings))
    return ", ".join(f"{counts[v]:,} {word.lower()}" for v, word in VERDICT_WORDS.items() if counts[v])


def value_and_limit(finding: FindingEntry) -> tuple[str, str]:
    """The value, and the limit after its comparison sign. Empty where there is none."""
    if finding.value is None:
        return "", ""
    if finding.limit is None or finding.comparison is None:
        return format_number(finding.value), ""
    value, limit = format_pair(finding.value, finding.limit)
    return value, f"{COMPARISON_SIGNS[finding.comparison]} {limit}"


def shown_margin(finding: FindingEntry) -> float | None:
    """The margin of a decided finding. An inconclusive one has not shown that it has any."""
    return finding.margin if finding.verdict in ("pass", "fail") else None


def margin_text(margin: float | None) -> str:
    """A margin in percent. One just short of the whole limit never rounds up to it."""
    if margin is None:
        return ""
    if 0.999 < margin < 1:
        return "> 99.9%"
    if abs(margin) > 9.99:
        return "> 999%" if margin > 0 else "< −999%"
    return f"{'+' if margin > 0 else ''}{format_number(100 * margin)}%"


def telling_finding(record: Record) -> FindingEntry | None:
    """The worst, or in a case that passes the one nearest its limit."""
    # A tree that is allocated in full has no margin by design, which says nothing about the system.
    sums = {rule.id for rule in record.rules if rule.totals_risks or rule.claims}
    telling = [f for f in record.findings if f.rule not in sums or f.verdict != "pass"]
    if not any(finding.verdict == "pass" for finding in telling):
        telling = record.findings
    return worst_of(telling)


def worst_sentence(record: Record) -> str:
    """The one thing to know about the verdict."""
    if (worst := telling_finding(record)) is None:
        return "No rule was evaluated, so nothing has been shown."
    value, limit = value_and_limit(worst)
    unit = f" {worst.unit}" if worst.unit else ""
    numbers = f"{value}{unit}, where the limit is {limit}"
    if not worst.waived:
        if worst.verdict == "error":
            return f"{worst.name} broke. {worst.reason}"
        if worst.verdict == "fail":
            return f"{worst.name} fails: {numbers}."
        if worst.verdict == "inconclusive":
            return f"{worst.name} was not shown. {worst.reason}"
    if record.partial:
        return "Nothing failed, but this run left out required rules, so it approves nothing."
    if not any(finding.verdict == "pass" for finding in record.findings):
        return "No finding passed, so nothing has been shown."
    for part in record.parts:
        if not any(finding.verdict == "pass" for finding in record.findings if finding.part == part.name):
            return f"No finding of the part {part.name} passed, so nothing has been shown of it."
    if record.verdict != "pass":
        return "A strict run accepts no deviation, and this case has some."
    if worst.waived:
        return f"{worst.name} is under a waiver: {numbers if limit else worst.reason.rstrip('.')}."
    sums = {rule.id for rule in record.rules if rule.totals_risks}
    apart = ", apart from the risk budget's sums," if sums and worst.rule not in sums else ""
    return f"The smallest margin{apart} is in {worst.name}: {numbers}."


def waiver_effect(record: Record, waiver: WaiverEntry) -> str:
    """Why a waiver excuses nothing. Empty if it is valid."""
    effect = _WAIVER_EFFECTS[waiver.status]
    if waiver.status == "incomplete":
        return f"{effect} {record.finding(waiver.rule, waiver.subject, waiver.part).incomplete}"
    return effect


def change_headline(change: Change) -> str:
    steps = len(change.steps_back)
    return f"{counted(steps, 'step') if steps else 'No step'} back from the baseline"


def callout_groups(change: Change) -> list[tuple[str, list[Callout]]]:
    others = [callout for callout in change.callouts if not callout.step_back]
    return [
        (title, group) for title, group in (("Steps back", change.steps_back), ("To note", others)) if group
    ]


def change_tables(change: Change) -> list[TableEntry]:
    """The tables of a change that have anything in them, as text."""

    def table(
        key: str, title: str, headings: list[str], rows: list[list[JsonValue]], caption: str = ""
    ) -> TableEntry:
        return TableEntry(
            key=key, title=title, headings=headings, rows=rows, total_rows=len(rows), caption=caption
        )

    same = sum(finding.before == finding.after for finding in change.findings)
    # A short table must show every family that moved, so the families take turns.
    by_family: dict[str, list[list[list[JsonValue]]]] = {}
    for finding in sorted(change.findings, key=lambda each: not (each.after and each.after.measures)):
        if moved := list(_value_rows(finding)):
            by_family.setdefault(finding.rule_name.partition(".")[0], []).append(moved)
    values = [row for turn in zip_longest(*by_family.values()) for rows in turn for row in rows or ()]
    sides = ["Before", "After"]
    tables = [
        table(
            "inputs", "Inputs and limits that changed", ["Input", *sides], [*map(_input_row, change.inputs)]
        ),
        table("files", "Files that changed, by SHA-256", ["File", *sides], [*map(_hash_row, change.files)]),
        table("versions", "Versions that changed", ["Part", *sides], [*map(_hash_row, change.versions)]),
        table("values", "Values that moved", ["Finding", "Quantity", *sides], values),
        table(
            "findings",
            "Findings before and after",
            ["Finding", "Before", "Margin", "After", "Margin", "Against the old limit"],
            [*map(_finding_row, change.findings)],
            f"Unchanged, and listed last: {counted(same, 'finding')}." if same else "",
        ),
    ]
    return [table for table in tables if table.rows]


def input_text(value: JsonValue) -> str:
    """An input in full, so that two which differ never look alike."""
    if isinstance(value, float):
        return next(
            (
                format_number(value, digits)
                for digits in range(1, 16)
                if float(f"{value:.{digits}g}") == value
            ),
            repr(value),
        )
    return "—" if value is None else json.dumps(value, ensure_ascii=False)


def _input_row(change: ValueChange) -> list[JsonValue]:
    before, after = change.before, change.after
    if isinstance(before, list) and isinstance(after, list) and max(len(before), len(after)) > _LISTED_WHOLE:
        # In a long list, such as the files of a glob, the difference would be lost.
        old, new = (Counter(map(input_text, items)) for items in (before, after))
        return [change.name, _only(old - new, len(before)), _only(new - old, len(after))]
    return [
        change.name,
        input_text(before),
        input_text(after) + (f" ({change.limit})" if change.limit else ""),
    ]


def _only(items: Counter[str], count: int) -> str:
    return counted(count, "item") + (f", with {', '.join(items)}" if items else "")


def _hash_row(change: ValueChange) -> list[JsonValue]:
    texts = ["—" if side is None else str(side) for side in (change.before, change.after)]
    return [change.name, *(text[:16] if len(text) == _SHA256_LENGTH else text for text in texts)]


def _value_rows(change: FindingChange) -> Iterator[list[JsonValue]]:
    before, after = change.before, change.after
    if before is None or after is None:
        return
    earlier = {measure.name: measure for measure in before.measures}
    pairs = [(m.name, earlier[m.name].value, m.value, m.unit) for m in after.measures if m.name in earlier]
    if before.value is not None and after.value is not None and before.unit == after.unit:
        pairs.insert(0, (VALUE_JUDGED, before.value, after.value, after.unit))
    for name, old, new, unit in pairs:
        if old != new:
            yield [change.name, name, *(f"{text} {unit}".strip() for text in format_pair(old, new))]


def _finding_row(change: FindingChange) -> list[JsonValue]:
    def cells(side: Standing | None) -> tuple[str, str]:
        if side is None:
            return "absent", ""
        margin = margin_text(side.margin)
        if not margin and side.value is not None and side.limit is not None:
            margin = "{} against {}".format(*format_pair(side.value, side.limit))
        return VERDICT_WORDS[side.verdict] + (", waived" if side.waived else ""), margin

    return [change.name, *cells(change.before), *cells(change.after), margin_text(change.margin_to_old_limit)]


def cautions(record: Record) -> list[str]:
    """What the rulesets and the rules say must be read together with the verdict, each once."""
    noted = (note.text for rule in record.rules for note in rule.notes if note.kind == "caution")
    return list(dict.fromkeys([*(text for ruleset in record.rulesets for text in ruleset.cautions), *noted]))
