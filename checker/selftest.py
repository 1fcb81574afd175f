"""Makes every family's checks on this installation, and counts them by where their values come from."""

import datetime
import math
import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from overbound.core import Family, Finding, Judged, Published, Verdict
from overbound.core.drawing import counted, format_number
from overbound.evaluate.context import RunContext, standing_in
from overbound.evaluate.engine import tool_versions
from overbound.evaluate.outcome import run_rule
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.plugins import Catalog
from overbound.record.model import EXIT_CODES, CaseVerdict, PluginEntry
from overbound.record.wording import VERDICT_WORDS

_MOST_DIGITS = 12

KINDS = {
    "published": "The source prints the expected value.",
    "published, fitted input": "The source prints the expected value but not every input, and one was "
    "fitted. This shows consistency only.",
    "from another program": "A program written by others gave the expected value.",
    "recomputed": "The expected value was worked out apart from the code that it checks, by the same "
    "authors. This finds a fault in the code or the installation, but not a misreading of the source.",
    "origin not stated": "The plugin does not say where the expected value comes from.",
}
"""What each kind of check shows."""


@dataclass(frozen=True)
class Reproduction:
    published: Published
    computed: float | None
    error: str = ""
    """Why there is no number, or how a rule's verdict differs from the expected one."""

    @property
    def kind(self) -> str:
        return {
            "published": "published, fitted input" if self.published.fitted else "published",
            "another_program": "from another program",
            "recomputed": "recomputed",
            "unstated": "origin not stated",
        }[self.published.origin]

    @property
    def judged(self) -> Judged | None:
        return self.published.compute if isinstance(self.published.compute, Judged) else None

    @property
    def verdict(self) -> Verdict:
        if self.computed is None:
            return "error"
        close = abs(self.computed - self.published.value) <= self.published.tolerance
        return "pass" if close and not self.error else "fail"

    @property
    def numbers(self) -> tuple[str, str, str]:
        """Expected, computed and tolerance, with enough digits to hold one against the others."""
        value, tolerance = self.published.value, self.published.tolerance
        ratio = abs(value) / tolerance if tolerance > 0 else math.inf
        digits = _MOST_DIGITS if ratio > 10**_MOST_DIGITS else math.ceil(math.log10(max(ratio, 10))) + 2
        computed = "—" if self.computed is None else format_number(self.computed, digits)
        return format_number(value, digits), computed, format_number(tolerance, 2)


@dataclass(frozen=True)
class FamilyResult:
    title: str
    plugin: PluginEntry
    figures: list[Reproduction]
    rules: list[str]

    @property
    def rules_not_run(self) -> list[str]:
        ran = {figure.judged.rule.id for figure in self.figures if figure.judged}
        return [rule for rule in self.rules if rule not in ran]


@dataclass(frozen=True)
class Tally:
    kind: str
    meaning: str
    passed: int
    made: int


@dataclass(frozen=True)
class Selftest:
    date: datetime.date
    families: list[FamilyResult]
    broken: list[str]
    """What is wrong with each plugin that does not load."""
    versions: dict[str, str]

    @property
    def figures(self) -> list[Reproduction]:
        return [figure for family in self.families for figure in family.figures]

    @property
    def verdict(self) -> CaseVerdict:
        verdicts = {figure.verdict for figure in self.figures}
        if self.broken or "error" in verdicts:
            return "error"
        return "fail" if "fail" in verdicts else "pass" if verdicts else "inconclusive"

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.verdict]

    @property
    def tallies(self) -> list[Tally]:
        of_kind = {kind: [figure for figure in self.figures if figure.kind == kind] for kind in KINDS}
        return [Tally(kind, KINDS[kind], _passed(own), len(own)) for kind, own in of_kind.items() if own]

    @property
    def summary(self) -> str:
        rules = sum(len(family.rules) for family in self.families)
        ran = rules - sum(len(family.rules_not_run) for family in self.families)
        text = (
            f"{_passed(self.figures)} of {counted(len(self.figures), 'check')} passed. "
            f"They run {ran} of the {counted(rules, 'installed rule')} through to a verdict."
        )
        return f"{text} {counted(len(self.broken), 'plugin')} could not be loaded." if self.broken else text


def run_selftest(catalog: Catalog, date: datetime.date) -> Selftest:
    families, broken = catalog.working_families()
    results = [
        FamilyResult(
            family.title or family.name,
            catalog.plugin(family.name).entry,
            list(reproductions(family)),
            [rule.id for rule in family.rules],
        )
        for family in families
    ]
    system = {"system": platform.system(), "processor": platform.machine()}
    return Selftest(date, results, broken, tool_versions() | system)


def selftest_pdf(selftest: Selftest) -> bytes:
    from overbound.write.pdf import html_to_pdf
    from overbound.write.templating import render

    return html_to_pdf(render("selftest.html", selftest=selftest), selftest.date)


def reproductions(family: Family) -> Iterator[Reproduction]:
    """Each of a family's checks in turn. Nothing is taken from the cache on disk."""
    with Workers(jobs=1, cache=False) as workers:
        judge = _Judge(workers)
        for published in family.published:
            try:
                if isinstance(judged := published.compute, Judged):
                    reproduction = _of_findings(published, judged, judge.findings(judged))
                else:
                    reproduction = Reproduction(published, float(judged()))
            except (Exception, SystemExit) as error:
                reproduction = Reproduction(published, None, f"{type(error).__name__}: {error}")
            yield reproduction


class _Judge:
    """Runs each rule once on each case. The rules of one case share their results, as in a check."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._made = cache(lambda make: make())
        self._runs: dict[object, RunContext] = {}
        self._findings: dict[object, list[Finding]] = {}

    def findings(self, judged: Judged) -> list[Finding]:
        rule, parameters = judged.rule, self._made(judged.parameters)
        case = (judged.parameters, judged.others, judged.products)
        if case not in self._runs:
            tables = {**judged.others(), rule.family: parameters}
            self._runs[case] = RunContext(tables, self._workers, supply=standing_in(judged.products()))
        if (key := (case, rule.id, judged.findings)) not in self._findings:
            earlier = {id: tuple(findings) for id, findings in judged.findings().items()}
            run = self._runs[case].for_rule(rule.id, earlier)
            self._findings[key] = run_rule(rule, parameters, run).findings
        return self._findings[key]


def _of_findings(published: Published, judged: Judged, findings: Sequence[Finding]) -> Reproduction:
    if broken := [finding for finding in findings if finding.verdict == "error"]:
        return Reproduction(published, None, broken[0].reason or f"{judged.rule.id} gave an error.")
    finding = next((finding for finding in findings if finding.subject == judged.subject), None)
    if finding is None:
        subjects = ", ".join(repr(finding.subject) for finding in findings[:5])
        text = f"{judged.rule.id} gave no finding for {judged.subject!r}, but for {subjects}."
        return Reproduction(published, math.nan, text)
    differs = ""
    if finding.verdict != judged.verdict:
        said, expected = VERDICT_WORDS[finding.verdict], VERDICT_WORDS[judged.verdict]
        differs = (
            f"{judged.rule.id} said {said}, and should say {expected}. {finding.incomplete or finding.reason}"
        )
    number = judged.read(finding)
    return Reproduction(published, math.nan if number is None else float(number), differs.strip())


def _passed(figures: Sequence[Reproduction]) -> int:
    return sum(figure.verdict == "pass" for figure in figures)
