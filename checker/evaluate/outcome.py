"""Runs one rule on its own, so that nothing it does can pass for a pass."""

import math
import traceback
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from itertools import islice
from pathlib import Path

from overbound.core import Deviation, Figure, Finding, InputError, Note, Parameters, Rule, Table
from overbound.core.contract.evidence import collect_set_asides
from overbound.evaluate.context import RunContext
from overbound.record.model import (
    DeviationEntry,
    FigureEntry,
    FindingEntry,
    NoteEntry,
    RuleEntry,
    TableEntry,
)
from overbound.record.plain import plain

# An exported table is whole in its CSV file, so the record keeps only this many of its rows.
_EXPORTED_ROWS_KEPT = 100


@dataclass
class Outcome:
    """All that one rule gave, as the rule gave it and as the record holds it."""

    rule: Rule
    findings: list[Finding]
    entries: list[FindingEntry]
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[NoteEntry] = field(default_factory=list)
    deviations: list[DeviationEntry] = field(default_factory=list)
    figure_entries: list[FigureEntry] = field(default_factory=list)
    table_entries: list[TableEntry] = field(default_factory=list)

    def rule_entry(self, totals_risks: bool) -> RuleEntry:
        rule = self.rule
        return RuleEntry(
            id=rule.id,
            title=rule.title,
            requirement=rule.requirement,
            source=rule.source,
            equations=list(rule.equations),
            method=rule.method,
            departures=list(rule.departures),
            totals_risks=totals_risks,
            notes=[
                *self.notes,
                *(NoteEntry(kind="assumption", text=text) for text in rule.assumes),
                *(NoteEntry(kind="not_covered", text=text) for text in rule.not_covered),
            ],
            tables=self.table_entries,
            figures=self.figure_entries,
        )


class _Malformed(Exception):
    """The rule ran, and what it gave cannot be used."""


def run_rule(rule: Rule, parameters: Parameters | None, run: RunContext) -> Outcome:
    """Only `InputError` and Ctrl-C get out. Whatever else goes wrong becomes an ``error`` finding."""
    if parameters is None:
        reason = f"The case has no [{rule.family}] table. `overbound rules {rule.id}` lists what it needs."
        return _sort(rule, [Finding.inconclusive(reason)])
    try:
        with collect_set_asides() as set_aside:
            given = rule.function(parameters, run)
            outputs = [given] if isinstance(given, Finding) else list(given or ())
        run.set_aside += set_aside
        return _sort(rule, outputs)
    except (InputError, KeyboardInterrupt):
        raise
    except _Malformed as error:
        reason = str(error)
    except BaseException as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        reason = f"The rule raised {type(error).__name__} in {place}: {error}"
    return _sort(rule, [Finding(value=math.nan, reason=reason)])


def _sort(rule: Rule, outputs: Iterable[object]) -> Outcome:
    outcome = Outcome(rule, [], [])
    for output in outputs:
        if isinstance(output, Finding):
            outcome.findings.append(output)
            outcome.entries.append(_finding_entry(rule, output))
        elif isinstance(output, Figure):
            outcome.figures.append(output)
            outcome.figure_entries.append(
                FigureEntry(key=output.key, title=output.title, caption=output.caption)
            )
        elif isinstance(output, Table):
            outcome.tables.append(output)
            outcome.table_entries.append(_table_entry(output))
        elif isinstance(output, Note):
            outcome.notes.append(NoteEntry(**asdict(output)))
        elif isinstance(output, Deviation):
            outcome.deviations.append(DeviationEntry(**asdict(output)))
        else:
            raise _Malformed(f"The rule gave a {type(output).__name__}, which is not a finding.")
    if not outcome.findings:
        raise _Malformed("The rule gave no finding.")
    for what, names in (
        ("subject", [finding.subject for finding in outcome.findings]),
        ("figure", [figure.key for figure in outcome.figures]),
        ("table", [table.key for table in outcome.tables]),
    ):
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise _Malformed(f"The rule gave the {what} {twice[0]!r} twice.")
    return outcome


def _finding_entry(rule: Rule, finding: Finding) -> FindingEntry:
    if finding.verdict == "error":
        reason = (
            finding.reason
            if finding.comparison is None
            else f"The value cannot be compared with the limit: they are {finding.value} and {finding.limit}."
        )
        return FindingEntry(rule=rule.id, subject=finding.subject, verdict="error", reason=str(plain(reason)))
    doubt = finding.incomplete if finding.verdict == "inconclusive" else None
    return FindingEntry.model_validate(
        {
            "rule": rule.id,
            "subject": finding.subject,
            "verdict": finding.verdict,
            "value": finding.value,
            "comparison": finding.comparison,
            "limit": finding.limit,
            "unit": finding.unit,
            "basis": finding.basis,
            "reason": " ".join(text for text in (doubt, finding.reason) if text),
            "incomplete": finding.incomplete,
            "worst_case": plain(finding.worst_case),
            "risk": asdict(finding.risk) if finding.risk else None,
        }
    )


def _table_entry(table: Table) -> TableEntry:
    lengths = {len(column) for column in table.columns.values()}
    if len(lengths) != 1:
        raise _Malformed(f"The columns of the table {table.key!r} differ in length.")
    rows = islice(zip(*table.columns.values(), strict=True), _EXPORTED_ROWS_KEPT if table.export else None)
    return TableEntry(
        key=table.key,
        title=table.title,
        caption=table.caption,
        headings=list(table.columns),
        rows=[[plain(cell) for cell in row] for row in rows],
        total_rows=lengths.pop(),
        export=table.export,
    )
