"""Evaluates a case with one lever moved, in whichever process is given the work."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from overbound.core import InputError, Parameters
from overbound.evaluate.engine import case_verdict, evaluate
from overbound.evaluate.workers.dispatch import Workers
from overbound.influence.levers import Lever
from overbound.load.case import Case, load_case
from overbound.load.plugins import Catalog
from overbound.load.recorded import RecordedFiles
from overbound.record import wording
from overbound.record.model import CaseVerdict, FindingEntry, Record
from overbound.record.sensitivity import change_text


class Unjudged(Exception):
    """The moved case has no verdict. The text says why."""


@dataclass(frozen=True)
class Trial:
    factor: float
    verdict: CaseVerdict
    """Of the rules that ran."""
    findings: list[FindingEntry]
    """The worst first."""
    deviations: frozenset[tuple[str, str]]

    @classmethod
    def of(cls, record: Record, factor: float) -> "Trial":
        verdict = case_verdict(record.findings, withheld=record.strict and bool(record.deviations))
        eased = frozenset((deviation.kind, deviation.subject) for deviation in record.deviations)
        return cls(factor, verdict, wording.worst_first(record.findings), eased)

    @property
    def size(self) -> float:
        return abs(math.log(self.factor))

    @property
    def open(self) -> list[FindingEntry]:
        """The findings that give it a verdict other than a pass."""
        return [f for f in self.findings if f.verdict == self.verdict != "pass" and not f.waived]


@dataclass(frozen=True)
class Study:
    """All that a worker needs to run the case again, from the very files that gave its record."""

    files: RecordedFiles
    plugins: Sequence[Path]
    overrides: Sequence[str]
    only: Sequence[str]
    strict: bool
    date: datetime.date
    cache: bool
    reach: float
    declared: Trial
    separable: frozenset[str]
    """The rules that read no other's findings, and so find the same when they run alone."""
    models: Sequence[type[Parameters]]
    """Carried so that a worker with other versions of the families declines the work."""


class Trials:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._catalog = Catalog(study.plugins)
        self._last: tuple[list[str], Case] | None = None

    def refusal(self, lever: Lever, factor: float) -> str:
        """Why the case would not be valid, if it would not."""
        try:
            self._load(lever, factor)
        except InputError as error:
            return error.problems[0]
        return ""

    def run(self, lever: Lever, factor: float, rules: Sequence[str] = ()) -> Trial:
        """Of these rules, or of the whole case."""
        study, where = self._study, f"At {change_text(factor)} the case has no verdict."
        try:
            with Workers(1, cache=study.cache) as workers:
                case, only = self._load(lever, factor), rules or study.only
                record = evaluate(case, workers, only=only, strict=study.strict, date=study.date).record
        except InputError as error:
            raise Unjudged(f"{where} {error.problems[0]}") from None
        if record.verdict == "error":
            raise Unjudged(f"{where} {wording.worst_sentence(record)}")
        return Trial.of(record, factor)

    def _load(self, lever: Lever, factor: float) -> Case:
        overrides = [*self._study.overrides, *lever.overrides(factor)]
        if self._last is None or self._last[0] != overrides:
            self._last = overrides, load_case(self._study.files, self._catalog, overrides)
        return self._last[1]
