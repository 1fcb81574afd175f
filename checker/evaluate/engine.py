"""Evaluates every required rule of a case, and reaches its verdict."""

import datetime
import hashlib
import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from fnmatch import fnmatchcase
from importlib.metadata import version

from overbound.core import Evidence, Figure, InputError, Rule, Table, suggest
from overbound.evaluate.context import Progress, RunContext
from overbound.evaluate.outcome import Outcome, run_rule
from overbound.evaluate.waivers import apply_waivers
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.case import Case
from overbound.load.plugins import source_digest
from overbound.record.model import CaseVerdict, FindingEntry, Notice, Record, SetAsideEntry

_LIBRARIES = ("overbound", "numpy", "scipy", "numba", "pydantic", "pluggy", "matplotlib", "weasyprint")


@dataclass(frozen=True)
class Evaluation:
    """The record, and what outputs need beside it. Figures and exports are by rule id and key."""

    record: Record
    figures: Mapping[tuple[str, str], Figure]
    exports: Mapping[tuple[str, str], Table]
    evidence: Mapping[str, Evidence]
    fonts: tuple[Evidence, ...]


def evaluate(
    case: Case,
    workers: Workers,
    *,
    only: Sequence[str] = (),
    strict: bool = False,
    date: datetime.date | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    today = date or datetime.datetime.now(datetime.UTC).date()
    asked = [rule for rule in case.rules if _asked_for(rule, case)]
    run = RunContext(case.parameters, workers, progress)
    outcomes = _run_rules(_narrowed(asked, only), case, run)
    findings, waivers, waived = apply_waivers(
        [entry for outcome in outcomes for entry in outcome.entries], case.header.waivers, today
    )
    eased = [*case.deviations, *(deviation for o in outcomes for deviation in o.deviations), *waived]
    deviations = list(dict.fromkeys(eased))
    set_aside = sorted(
        set(run.set_aside), key=lambda entry: (entry.file, entry.line or 0, entry.reason, entry.count)
    )
    record = Record(
        verdict=case_verdict(findings, withheld=bool(only) or (strict and bool(deviations))),
        partial=bool(only),
        strict=strict,
        title=case.header.title,
        system=case.header.system,
        description=case.header.description,
        date=today,
        date_given=date is not None,
        digest=_input_digest(case),
        case=case.name,
        overrides=case.overrides,
        only=list(only),
        deviations=deviations,
        findings=findings,
        waivers=waivers,
        notices=[*case.notices, *_notices(case, asked, findings)],
        rules=[o.rule_entry(case.plugins[o.rule.family].family.totals_risks) for o in outcomes],
        rulesets=case.rulesets,
        inputs=case.inputs,
        files=case.files,
        set_aside=[SetAsideEntry(**asdict(entry)) for entry in set_aside],
        plugins=[plugin.entry for plugin in case.plugins.values()],
        versions=tool_versions(),
    )
    return Evaluation(
        record,
        figures={(o.rule.id, figure.key): figure for o in outcomes for figure in o.figures},
        exports={(o.rule.id, table.key): table for o in outcomes for table in o.tables if table.export},
        evidence=case.evidence,
        fonts=case.header.fonts,
    )


def case_verdict(findings: Sequence[FindingEntry], withheld: bool) -> CaseVerdict:
    """Of error, fail and inconclusive, the first that applies. ``withheld`` denies a pass."""
    verdicts = {finding.verdict for finding in findings if not finding.waived}
    if "error" in verdicts:
        return "error"
    if "fail" in verdicts:
        return "fail"
    if "inconclusive" in verdicts or "pass" not in verdicts or withheld:
        return "inconclusive"
    return "pass"


def tool_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return libraries | {
        "python": platform.python_version(),
        "overbound.core": source_digest("overbound.core"),
    }


def _asked_for(rule: Rule, case: Case) -> bool:
    parameters = case.parameters.get(rule.family)
    if rule.id not in case.optional or rule.declared is None or parameters is None:
        return True
    return bool(rule.declared(parameters))


def _narrowed(rules: list[Rule], only: Sequence[str]) -> list[Rule]:
    def matches(rule: Rule, pattern: str) -> bool:
        return fnmatchcase(rule.id, pattern) or rule.family == pattern

    for pattern in only:
        if not any(matches(rule, pattern) for rule in rules):
            raise InputError(
                f"--only {pattern}: no required rule matches. {suggest(pattern, [r.id for r in rules])}"
            )
    return [rule for rule in rules if not only or any(matches(rule, pattern) for pattern in only)]


def _run_rules(rules: list[Rule], case: Case, run: RunContext) -> list[Outcome]:
    """Run the rules, late ones last, and give their outcomes in the rulesets' order."""
    done: dict[str, Outcome] = {}
    for rule in sorted(rules, key=lambda rule: rule.late):
        run.begin(rule.id, {id: tuple(o.findings) for id, o in done.items() if o.rule.late < rule.late})
        done[rule.id] = run_rule(rule, case.parameters.get(rule.family), run)
    return [done[rule.id] for rule in rules]


def _notices(case: Case, asked: Sequence[Rule], findings: Sequence[FindingEntry]) -> Iterator[Notice]:
    for rule in case.rules:
        if rule not in asked:
            text = f"{rule.id} ({rule.title}) was not judged: the case does not declare what it needs."
            yield Notice(kind="not_judged", text=text)
    totalled = any(case.plugins[rule.family].family.totals_risks for rule in asked)
    allocated = any(f.risk for f in findings) or any(e.path.startswith("allocations.") for e in case.inputs)
    if allocated and not totalled:
        text = "The allocations were not checked against a top requirement: the case has no risk budget."
        yield Notice(kind="unbudgeted", text=text)


def _input_digest(case: Case) -> str:
    files = sorted((file.name, file.sha256) for file in case.files)
    rulesets = sorted((ruleset.id, ruleset.sha256) for ruleset in case.rulesets)
    return hashlib.sha256(json.dumps([files, rulesets, case.overrides]).encode()).hexdigest()
