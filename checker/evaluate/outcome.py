"""Runs one rule on its own, so that nothing it does can pass for a pass."""

import math
import traceback
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from pathlib import Path

from overbound.core import (
    Deviation,
    Figure,
    Finding,
    InputError,
    Note,
    NotShown,
    Parameters,
    Rule,
    Statement,
    Table,
    in_part,
)
from overbound.core.contract.claims import Claim, Hazard
from overbound.core.contract.evidence import collect_set_asides
from overbound.core.contract.names import several
from overbound.evaluate.context import Delivery, RunContext
from overbound.evaluate.entries import finding_entries
from overbound.evaluate.inheritance import in_doubt, inherited, lineage
from overbound.record.model import (
    ClaimEntry,
    DeviationEntry,
    FigureEntry,
    FindingEntry,
    HazardEntry,
    NoteEntry,
    RuleEntry,
    TableEntry,
)
from overbound.record.plain import plain

# An exported table is whole in its CSV file, so the record keeps only this many of its rows.
_EXPORTED_ROWS_KEPT = 100
_CONFLICT = "The case does not describe one system: two of its keys are in conflict."


@dataclass
class Outcome:
    """All that one rule gave, as the rule gave it and as the record holds it."""

    rule: Rule
    part: str
    findings: list[Finding]
    entries: list[FindingEntry]
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[NoteEntry] = field(default_factory=list)
    deviations: list[DeviationEntry] = field(default_factory=list)
    figure_entries: list[FigureEntry] = field(default_factory=list)
    table_entries: list[TableEntry] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)
    taken: list[Delivery] = field(default_factory=list)
    claims: list[ClaimEntry] = field(default_factory=list)
    hazards: list[HazardEntry] = field(default_factory=list)
    equations_in_use: tuple[str, ...] | None = None

    @property
    def name(self) -> str:
        return in_part(self.part, self.rule.id)

    def in_doubt(self, gaps: Sequence[str]) -> "Outcome":
        if not gaps:
            return self
        findings = [in_doubt(finding, gaps) for finding in self.findings]
        return replace(self, findings=findings, entries=finding_entries(self.rule, self.part, findings))

    def in_conflict(self, conflicts: Sequence[tuple[str, str]]) -> "Outcome":
        """No rule sees the engine's own findings, and no top claim may pass while there are any."""
        tops = {claim.id for claim in self.claims if not claim.under}
        if not (tops and conflicts):
            return self

        def doubted(finding: Finding) -> Finding:
            own_fault = finding.verdict != "pass" and not finding.follows_from
            causes = () if own_fault else (*finding.follows_from, *conflicts)
            return replace(in_doubt(finding, [_CONFLICT]), follows_from=causes)

        findings = [doubted(finding) if finding.subject in tops else finding for finding in self.findings]
        return replace(self, findings=findings, entries=finding_entries(self.rule, self.part, findings))

    def rule_entry(self, totals_risks: bool) -> RuleEntry:
        rule = self.rule
        return RuleEntry(
            part=self.part,
            id=rule.id,
            title=rule.title,
            requirement=rule.requirement,
            source=rule.source,
            equations=list(rule.equations if self.equations_in_use is None else self.equations_in_use),
            symbols=rule.symbols,
            method=rule.method,
            departures=list(rule.departures),
            totals_risks=totals_risks,
            late=bool(self.rule.late),
            notes=[
                *self.notes,
                *(NoteEntry(kind="assumption", text=text) for text in rule.assumes),
                *(NoteEntry(kind="not_covered", text=text) for text in rule.not_covered),
            ],
            tables=self.table_entries,
            figures=self.figure_entries,
            claims=self.claims,
            hazards=self.hazards,
        )


class _Malformed(Exception):
    """The rule ran, and what it gave cannot be used."""


def run_rule(rule: Rule, parameters: Parameters | None, run: RunContext, part: str = "") -> Outcome:
    """Only `InputError` and Ctrl-C get out. Whatever else goes wrong becomes an ``error`` finding."""
    if parameters is None:
        return sorted_outputs(rule, part, [Finding.inconclusive(no_table(rule.family, rule.id))])
    reason = ""
    try:
        outputs = _outputs(rule, parameters, run)
        outcome = sorted_outputs(rule, part, inherited(outputs, lineage(run.taken.values())))
        if rule.equations_in_use:
            outcome.equations_in_use = several(rule.equations_in_use(parameters))
    except (InputError, KeyboardInterrupt):
        raise
    except _Malformed as error:
        reason = str(error)
    except BaseException as error:
        reason = f"The rule {raised(error)}"
    if reason := next((delivery.reason for delivery in run.taken.values() if delivery.broke), reason):
        outcome = sorted_outputs(rule, part, [Finding(value=math.nan, reason=reason)])
    outcome.taken = list(run.taken.values())
    return outcome


def no_table(family: str, id: str) -> str:
    return f"The case has no [{family}] table. `overbound rules {id}` lists what it needs."


def raised(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"raised {type(error).__name__} in {Path(frame.filename).name}, line {frame.lineno}: {error}"


def _outputs(rule: Rule, parameters: Parameters, run: RunContext) -> list[object]:
    """What a rule found before it met a product that was not shown still stands, a failure above all."""
    outputs: list[object] = []
    with collect_set_asides() as set_aside:
        try:
            given = rule.function(parameters, run)
            outputs.extend([given] if isinstance(given, Finding) else given or ())
        except NotShown as lack:
            subjects = {output.subject for output in outputs if isinstance(output, Finding)}
            outputs.append(Finding.inconclusive(str(lack), subject="the rest" if "" in subjects else ""))
    run.set_aside.extend(set_aside)
    return outputs


def sorted_outputs(rule: Rule, part: str, outputs: Iterable[object]) -> Outcome:
    outcome = Outcome(rule, part, [], [])
    for output in outputs:
        if isinstance(output, Finding):
            outcome.findings.append(output)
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
        elif isinstance(output, Statement):
            outcome.statements.append(output)
        elif isinstance(output, Claim):
            outcome.claims.append(ClaimEntry(**asdict(output)))
        elif isinstance(output, Hazard):
            outcome.hazards.append(HazardEntry(**asdict(output)))
        else:
            raise _Malformed(f"The rule gave a {type(output).__name__}, which is not a finding.")
    outcome.entries = finding_entries(rule, part, outcome.findings)
    if not outcome.findings:
        raise _Malformed("The rule gave no finding.")
    for what, names in (
        ("subject", [finding.subject for finding in outcome.findings]),
        ("figure", [figure.key for figure in outcome.figures]),
        ("table", [table.key for table in outcome.tables]),
        ("claim", [claim.id for claim in outcome.claims]),
    ):
        if len(set(names)) < len(names):
            twice = [name for name, count in Counter(names).items() if count > 1]
            raise _Malformed(f"The rule gave the {what} {twice[0]!r} twice.")
    named = {claim.id for claim in outcome.claims} | {hazard.subject for hazard in outcome.hazards}
    if bare := named and named - {finding.subject for finding in outcome.findings}:
        raise _Malformed(f"The rule gave no finding for the claim or hazard {min(bare)!r}.")
    return outcome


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
