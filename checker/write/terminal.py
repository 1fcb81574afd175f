"""The verdicts as a short table, and progress on long work."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from overbound.core.drawing import counted
from overbound.evaluate.context import Progress
from overbound.record import wording
from overbound.record.model import FindingEntry, Record
from overbound.write.glyphs import visible
from overbound.write.spelling import spelt

_ROWS = 24
_REASONS = 6
_GRAVE = ("error", "fail")
_LOG_EVERY_S = 15
_COLOURS = {"pass": "green", "fail": "bold red", "inconclusive": "yellow", "error": "bold magenta"}


class _Console(Console):
    """Spells what the terminal cannot show before a table is measured, so that its columns stay straight."""

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(spelt(text, self.encoding), **options)


def make_console(stderr: bool = False) -> Console:
    """A console that takes no text for markup, and that does not squeeze a table in a log."""
    console = _Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    return console


def print_record(record: Record) -> None:
    console = make_console()
    findings = wording.worst_first(record.findings)
    console.print(visible(record.title), "", sep="\n", style="bold")
    shown, others = _shortlist(findings)
    console.print(_findings_table(shown))
    if others:
        console.print(f"… and {len(others):,} more in the record: {wording.tally(others)}.")

    open_reasons: dict[str, list[FindingEntry]] = {}
    for finding in findings:
        if finding.reason and finding.verdict in ("error", "fail", "inconclusive"):
            open_reasons.setdefault(finding.reason, []).append(finding)
    lines = [
        f"{same[0].name}{f' and {len(same) - 1} more' if len(same) > 1 else ''}: {reason}"
        for reason, same in list(open_reasons.items())[:_REASONS]
    ]
    lines += [f"Deviation: {deviation.text}" for deviation in record.deviations[:_ROWS]]
    lines += [
        f"Waiver {w.status}: {f'{w.rule_name} {w.subject}'.strip()}. {wording.waiver_effect(record, w)}"
        for w in record.waivers
        if w.status != "valid"
    ]
    lines += [f"Note: {notice.text}" for notice in record.notices[:_ROWS]]
    lines += [f"Caution: {text}" for text in wording.cautions(record)]
    if aside := sum(entry.count for entry in record.set_aside):
        lines.append(f"Set aside: {counted(aside, 'record')} of evidence. The results list them.")
    lines += [
        f"Part {part.name}: {wording.VERDICT_WORDS[part.verdict]}. {part.title}" for part in record.parts
    ]
    if lines:
        console.print("", *map(visible, lines), sep="\n", soft_wrap=True)
    verdict = Text(wording.headline(record), style=_COLOURS[record.verdict])
    console.print(Text.assemble("\n", verdict, f": {wording.tally(findings) or 'no findings'}."))
    console.print(visible(wording.worst_sentence(record)), soft_wrap=True)


def _shortlist(findings: list[FindingEntry]) -> tuple[list[FindingEntry], list[FindingEntry]]:
    """Of a long list: the failures, and each rule's worst finding. Then the rest."""
    shown: list[FindingEntry] = []
    others, rules = [], set()
    for finding in findings:
        rule = finding.part, finding.rule
        if len(shown) < _ROWS and (len(findings) <= _ROWS or rule not in rules or finding.verdict in _GRAVE):
            rules.add(rule)
            shown.append(finding)
        else:
            others.append(finding)
    return shown, others


def _findings_table(findings: list[FindingEntry]) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim", padding=(0, 1))
    for heading in ("Verdict", "Finding", "Value", "Limit", "Unit", "Margin"):
        number = heading in ("Value", "Limit", "Margin")
        table.add_column(
            heading,
            justify="right" if number else "left",
            no_wrap=number or heading == "Verdict",
            overflow="fold",
        )
    for finding in findings:
        word = wording.VERDICT_WORDS[finding.verdict] + (", waived" if finding.waived else "")
        table.add_row(
            Text(word, style=_COLOURS.get(finding.verdict, "dim")),
            visible(finding.name),
            *wording.value_and_limit(finding),
            visible(finding.unit),
            wording.margin_text(wording.shown_margin(finding)),
        )
    return table


@contextmanager
def show_progress() -> Iterator[Progress]:
    """A bar on a terminal. In a log, a line now and then."""
    console = make_console(stderr=True)
    if console.is_terminal:
        from rich import progress

        name = progress.TextColumn("{task.description}", markup=False)
        columns = name, progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
        with progress.Progress(*columns, console=console, transient=True) as bar:
            task = bar.add_task("Loading", total=None)
            yield lambda label, done, total: bar.update(
                task, description=visible(label), completed=done, total=total or 1
            )
        return
    last = time.monotonic()

    def log(label: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > _LOG_EVERY_S:
            last = time.monotonic()
            console.print(visible(f"{label}: {done:,} of {total:,}" if total else label))

    yield log
