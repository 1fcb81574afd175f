"""Evaluates every required rule of a case, and reaches its verdict."""

import datetime
import hashlib
import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from importlib.metadata import version

from overbound.core import Evidence, Figure, InputError, Rule, Table, in_part, suggest
from overbound.evaluate.consistency import conflicts
from overbound.evaluate.context import Progress
from overbound.evaluate.inheritance import inherit_waivers, lineage
from overbound.evaluate.outcome import Outcome
from overbound.evaluate.schedule import Schedule, asked_for
from overbound.evaluate.waivers import apply_waivers
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.case import Case, Member
from overbound.load.header import Document
from overbound.load.paths import part_prefix
from overbound.load.plugins import source_digest
from overbound.record.model import (
    CONSISTENCY,
    CaseVerdict,
    DeviationEntry,
    DocumentEntry,
    FactEntry,
    FileEntry,
    FindingEntry,
    InputEntry,
    Notice,
    PartEntry,
    ProductEntry,
    Record,
    SetAsideEntry,
)

_LIBRARIES = ("overbound", "numpy", "scipy", "numba", "pydantic", "pluggy", "matplotlib", "weasyprint")


@dataclass(frozen=True)
class Evaluation:
    """The record, and what outputs need beside it. Figures and tables are by rule name and key."""

    record: Record
    figures: Mapping[tuple[str, str], Figure]
    tables: Mapping[tuple[str, str], Table]
    evidence: Mapping[str, Evidence]
    fonts: tuple[Evidence, ...]

    @cached_property
    def record_json(self) -> bytes:
        """Made once, for the file and for the PDF's attachment."""
        return self.record.json_bytes()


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
    selected = _narrowed({part: asked_for(member) for part, member in case.members.items()}, only)
    schedule = Schedule(case, selected, workers, today, progress)
    outcomes: list[Outcome] = []
    facts: list[FactEntry] = []
    for part, member in case.members.items():
        own, compared = schedule.judged(part)
        outcomes += [*conflicts(member, compared), *own]
        facts += [comparison.entry for comparison in compared]
    outcomes = [outcome.in_conflict(_conflicts_seen(outcome, outcomes)) for outcome in outcomes]
    findings, waivers, waived = apply_waivers([e for o in outcomes for e in o.entries], case.waivers, today)
    findings = inherit_waivers(findings, _causes(outcomes))
    deviations = list(dict.fromkeys([*_deviations(case, outcomes), *waived]))
    set_aside = sorted(
        set(schedule.set_aside), key=lambda entry: (entry.file, entry.line or 0, entry.reason, entry.count)
    )
    members, header = case.members.values(), case.top.header
    record = Record(
        verdict=case_verdict(findings, withheld=bool(only) or (strict and bool(deviations))),
        partial=bool(only),
        strict=strict,
        title=header.title,
        system=header.system,
        description=header.description,
        illustrative=any(member.header.illustrative for member in members),
        document=_document(header.document),
        date=today,
        date_given=date is not None,
        digest=_input_digest(case),
        case=case.top.name,
        overrides=case.overrides,
        only=list(only),
        deviations=deviations,
        findings=findings,
        waivers=waivers,
        notices=[notice for member in members for notice in _notices(case, member, findings)],
        rules=[outcome.rule_entry(_totals_risks(case, outcome.rule)) for outcome in outcomes],
        rulesets=[entry for member in members for entry in member.rulesets],
        inputs=[entry for member in members for entry in _inputs(member)],
        files=_files(case),
        set_aside=[SetAsideEntry(**asdict(entry)) for entry in set_aside],
        plugins=[plugin.entry for plugin in case.plugins.values()],
        versions=tool_versions(),
        parts=[_part_entry(m, findings, bool(only), deviations if strict else []) for m in members if m.part],
        products=list(_products(schedule, outcomes)),
        facts=facts,
        glossary={term: text for p in case.plugins.values() for term, text in p.family.glossary.items()},
    )
    return Evaluation(
        record,
        figures={(o.name, figure.key): figure for o in outcomes for figure in o.figures},
        tables={(o.name, table.key): table for o in outcomes for table in o.tables},
        evidence=case.evidence,
        fonts=tuple(dict.fromkeys(font for member in members for font in member.header.fonts)),
    )


def case_verdict(findings: Sequence[FindingEntry], withheld: bool) -> CaseVerdict:
    """Of error, fail and inconclusive, the first that applies. ``withheld`` denies a pass."""
    verdicts = {finding.verdict for finding in findings if not finding.waived}
    if "error" in verdicts:
        return "error"
    if "fail" in verdicts:
        return "fail"
    # One part's pass shows nothing about another.
    unshown = {f.part for f in findings if f.part} - {f.part for f in findings if f.verdict == "pass"}
    if "inconclusive" in verdicts or "pass" not in verdicts or unshown or withheld:
        return "inconclusive"
    return "pass"


def tool_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return libraries | {
        "python": platform.python_version(),
        "overbound.core": source_digest("overbound.core"),
    }


def _narrowed(asked: dict[str, list[Rule]], only: Sequence[str]) -> dict[str, list[Rule]]:
    def matches(part: str, rule: Rule, pattern: str) -> bool:
        whole = (rule.family, in_part(part, rule.family), part or None)
        return pattern in whole or any(
            fnmatchcase(name, pattern) for name in (rule.id, in_part(part, rule.id))
        )

    every = [(part, rule) for part, rules in asked.items() for rule in rules]
    for pattern in only:
        if not any(matches(part, rule, pattern) for part, rule in every):
            names = [in_part(part, rule.id) for part, rule in every]
            raise InputError(f"--only {pattern}: no required rule matches. {suggest(pattern, names)}")
    return {
        part: [rule for rule in rules if not only or any(matches(part, rule, pattern) for pattern in only)]
        for part, rules in asked.items()
    }


def _conflicts_seen(outcome: Outcome, outcomes: Sequence[Outcome]) -> list[tuple[str, str]]:
    """A part's own conflicts, or at the top all of them, named as its rules would name them."""
    return [
        (CONSISTENCY if outcome.part else other.name, finding.subject)
        for other in outcomes
        if other.rule.id == CONSISTENCY and outcome.part in ("", other.part)
        for finding in other.findings
    ]


def _causes(outcomes: Sequence[Outcome]) -> dict[tuple[str, str], list[tuple[str, str]]]:
    return {
        (o.name, finding.subject): [
            (in_part(o.part, rule), subject) for rule, subject in finding.follows_from
        ]
        for o in outcomes
        for finding in o.findings
        if finding.follows_from
    }


def _totals_risks(case: Case, rule: Rule) -> bool:
    return rule.id != CONSISTENCY and case.plugins[rule.family].family.totals_risks


def _document(document: Document) -> DocumentEntry:
    return DocumentEntry.model_validate(dict(document) | {"logo": document.logo and document.logo.name})


def _files(case: Case) -> list[FileEntry]:
    """The header's files are all read as fonts, and a logo is one of them."""
    logos = {logo.name for member in case.members.values() if (logo := member.header.document.logo)}
    return [file.model_copy(update={"role": "logo"}) if file.name in logos else file for file in case.files]


def _said_of(part: str, text: str) -> str:
    return f"Part {part}: {text}" if part else text


def _inputs(member: Member) -> list[InputEntry]:
    prefix = part_prefix(member.part)
    return (
        [e.model_copy(update={"path": prefix + e.path}) for e in member.inputs] if prefix else member.inputs
    )


def _deviations(case: Case, outcomes: Sequence[Outcome]) -> Iterator[DeviationEntry]:
    eased = [(part, deviation) for part, member in case.members.items() for deviation in member.deviations]
    for outcome in outcomes:
        eased += [(outcome.part, deviation) for deviation in outcome.deviations]
        for delivery in lineage(outcome.taken):
            carried = delivery.product.deviations if delivery.product else ()
            eased += [(delivery.part, DeviationEntry(**asdict(deviation))) for deviation in carried]
    for part, deviation in eased:
        subject, text = part_prefix(part) + deviation.subject, _said_of(part, deviation.text)
        yield DeviationEntry(kind=deviation.kind, subject=subject, text=text)


def _notices(case: Case, member: Member, findings: Sequence[FindingEntry]) -> Iterator[Notice]:
    asked, notices = asked_for(member), list(member.notices)
    for rule in member.rules:
        if rule not in asked:
            text = f"{rule.id} ({rule.title}) was not judged: the case does not declare what it needs."
            notices.append(Notice(kind="not_judged", text=text))
    totalled = any(_totals_risks(case, rule) for rule in [*asked, *asked_for(case.top)])
    spends = any(finding.risk for finding in findings if finding.part == member.part)
    if not totalled and (spends or any(entry.path.startswith("allocations.") for entry in member.inputs)):
        text = "The allocations were not checked against a top requirement: the case has no risk budget."
        notices.append(Notice(kind="unbudgeted", text=text))
    return (Notice(kind=notice.kind, text=_said_of(member.part, notice.text)) for notice in notices)


def _part_entry(
    member: Member, findings: Sequence[FindingEntry], partial: bool, refused: Sequence[DeviationEntry]
) -> PartEntry:
    eased = any(d.subject.startswith((part_prefix(member.part), f"{member.part}/")) for d in refused)
    verdict = case_verdict([f for f in findings if f.part == member.part], withheld=partial or eased)
    return PartEntry(name=member.part, title=member.header.title, case=member.name, verdict=verdict)


def _products(schedule: Schedule, outcomes: Sequence[Outcome]) -> Iterator[ProductEntry]:
    takers = [(o.name, o.taken) for o in outcomes] + [
        (d.name, list(d.upstream)) for d in schedule.deliveries.values()
    ]
    for name, delivery in schedule.deliveries.items():
        provider, product = schedule.providers[name], delivery.product
        yield ProductEntry(
            name=name,
            description=provider.description,
            source=provider.source,
            status="provided" if product else "error" if delivery.broke else "not_shown",
            basis=product.basis if product else None,
            reason=" ".join(product.gaps) if product else delivery.reason,
            shown_by=[in_part(delivery.part, id) for id in provider.shown_by],
            consumers=[taker for taker, taken in takers if delivery in taken],
        )


def _input_digest(case: Case) -> str:
    files = sorted((file.name, file.sha256) for file in case.files)
    rulesets = sorted(
        {(entry.id, entry.sha256) for member in case.members.values() for entry in member.rulesets}
    )
    return hashlib.sha256(json.dumps([files, rulesets, case.overrides]).encode()).hexdigest()
