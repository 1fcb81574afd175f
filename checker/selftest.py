"""Reproduces every family's published figures on this installation."""

import datetime
import math
import platform
from dataclasses import dataclass

from overbound.core import Published, Verdict
from overbound.core.drawing import counted, format_number
from overbound.evaluate.engine import tool_versions
from overbound.load.plugins import Catalog
from overbound.record.model import EXIT_CODES, CaseVerdict, PluginEntry
from overbound.write.pdf import html_to_pdf
from overbound.write.templating import render

_MOST_DIGITS = 12


@dataclass(frozen=True)
class Reproduction:
    published: Published
    computed: float | None
    error: str = ""

    @property
    def verdict(self) -> Verdict:
        if self.computed is None:
            return "error"
        return "pass" if abs(self.computed - self.published.value) <= self.published.tolerance else "fail"

    @property
    def numbers(self) -> tuple[str, str, str]:
        """Published, computed and tolerance, with enough digits to hold one against the others."""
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
    def summary(self) -> str:
        reproduced = sum(figure.verdict == "pass" for figure in self.figures)
        text = f"{reproduced} of {counted(len(self.figures), 'published figure')} reproduced."
        return f"{text} {counted(len(self.broken), 'plugin')} could not be loaded." if self.broken else text


def run_selftest(catalog: Catalog, date: datetime.date) -> Selftest:
    families, broken = catalog.working_families()
    results = [
        FamilyResult(f.title or f.name, catalog.plugin(f.name).entry, [_reproduce(p) for p in f.published])
        for f in families
    ]
    system = {"system": platform.system(), "processor": platform.machine()}
    return Selftest(date, results, broken, tool_versions() | system)


def selftest_pdf(selftest: Selftest) -> bytes:
    return html_to_pdf(render("selftest.html", selftest=selftest), selftest.date)


def _reproduce(published: Published) -> Reproduction:
    try:
        return Reproduction(published, float(published.compute()))
    except (Exception, SystemExit) as error:
        return Reproduction(published, None, f"{type(error).__name__}: {error}")
