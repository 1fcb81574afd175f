"""Helpers for testing a rule on its own. They are public API."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

from overbound.core import Evidence, Figure, Finding, Parameters, Product, Rule, Statement, Table
from overbound.core.contract.evidence import SetAside
from overbound.evaluate import outcome
from overbound.evaluate.context import RunContext, standing_in
from overbound.evaluate.workers.dispatch import Workers
from overbound.load import marks
from overbound.load.easing import against_kinds
from overbound.load.paths import format_path
from overbound.load.provenance import unused_paths
from overbound.record.model import DeviationEntry, FindingEntry, NoteEntry
from overbound.write.figures import figure_svg

__all__ = ["RuleResult", "evidence", "run_rule", "undeclared_keys"]


@dataclass(frozen=True)
class RuleResult:
    """What one rule gave. Findings are as the results record holds them."""

    findings: list[FindingEntry]
    figures: dict[str, Figure]
    tables: dict[str, Table]
    notes: list[NoteEntry]
    deviations: list[DeviationEntry]
    set_aside: list[SetAside]
    statements: Sequence[Statement] = ()

    def finding(self, subject: str = "") -> FindingEntry:
        for finding in self.findings:
            if finding.subject == subject:
                return finding
        found = [f"{f.subject!r} ({f.verdict}) {f.reason}" for f in self.findings]
        raise KeyError(f"No finding has the subject {subject!r}. There are: {found}")

    def draw(self) -> dict[str, str]:
        """Draw every figure as the report does, and give each one's SVG by key."""
        return {key: figure_svg(figure) for key, figure in self.figures.items()}


def evidence(content: str | bytes, name: str = "evidence.csv") -> Evidence:
    """Evidence that needs no file."""
    return Evidence.from_bytes(name, content.encode() if isinstance(content, str) else content)


def run_rule(
    rule: Rule,
    parameters: Parameters,
    *,
    others: Mapping[str, Parameters] | None = None,
    findings: Mapping[str, Sequence[Finding]] | None = None,
    products: Mapping[str, Product] | None = None,
) -> RuleResult:
    """Run one rule as the engine does. A rule that breaks gives an ``error`` finding.

    The deviations include those that the keys' marks give. With no ruleset, no limit counts as loosened.

    Args:
        others: Other families' parameters, by family.
        findings: For a late rule, the earlier findings, by rule id.
        products: Stand-ins, by the name that follows ``from``. Any other product is not shown.
    """
    with Workers(jobs=1, cache=False) as workers:
        run = RunContext(
            {**(others or {}), rule.family: parameters}, workers, supply=standing_in(products or {})
        )
        run = run.for_rule(rule.id, {id: tuple(earlier) for id, earlier in (findings or {}).items()})
        result = outcome.run_rule(rule, parameters, run)
    unused = unused_paths(rule.family, parameters, [rule])
    marked = against_kinds(parameters, rule.family, unused, lambda path: True)
    carried = [each for taken in result.taken if taken.product for each in taken.product.deviations]
    return RuleResult(
        findings=result.entries,
        figures={figure.key: figure for figure in result.figures},
        tables={table.key: table for table in result.tables},
        notes=result.notes,
        deviations=[*marked, *result.deviations, *(DeviationEntry(**asdict(each)) for each in carried)],
        set_aside=run.set_aside,
        statements=result.statements,
    )


def undeclared_keys(parameters: type[Parameters]) -> list[str]:
    """The keys of a family's table that are marked as no limit, scope or description, and are not inert."""
    return [format_path(path) for path in marks.undeclared_keys(parameters)]
