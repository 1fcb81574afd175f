"""What a record concludes, in sentences for a reader who knows no rule by its id."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from overbound.core.drawing import counted, format_number, format_pair
from overbound.record import wording
from overbound.record.model import FindingEntry, Record, WaiverEntry
from overbound.record.terms import TERMS

_LIMITS = {"<=": "at most {} is allowed", "<": "it must be below {}", ">=": "at least {} is required"}
_NUMBER = re.compile(r"\d(?:[\d,:T-]|\.\d)*(?: × 10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_RULE_NAME = re.compile(r"(?<![\w./-])(?:[\w-]+/)?\w+\.\w+(?!\.?\w)")
_MEASURES_TOLD = 3
_SUBJECT_LENGTH = 80


def pattern_of(text: str) -> str:
    """The same for texts that differ only in their numbers."""
    return _NUMBER.sub("#", text)


def first_sentence(text: str) -> str:
    return _SENTENCE_END.split(text, maxsplit=1)[0]


def retitled(text: str, titles: Mapping[str, str]) -> str:
    """With each rule's title in place of its id."""
    return _RULE_NAME.sub(lambda name: titles.get(name[0], name[0]), text)


def subject_words(subject: str) -> str:
    if subject.upper() in TERMS:
        return subject.upper()
    words = subject.replace("_", " ") if re.fullmatch(r"[a-z_]+", subject) else subject
    return words if len(words) <= _SUBJECT_LENGTH else words[: _SUBJECT_LENGTH - 1] + "…"


def with_unit(number: str, unit: str) -> str:
    spaced = number if unit in ("", "%", "°") else f"{number} "
    return spaced.replace(" ", "\N{NO-BREAK SPACE}") + unit


def comparison(finding: FindingEntry) -> str:
    """``the largest error is 7.2 m, where at most 7 m is allowed``. Empty if nothing was compared."""
    if finding.value is None or finding.limit is None or finding.comparison is None:
        return ""
    value, limit = (with_unit(text, finding.unit) for text in format_pair(finding.value, finding.limit))
    return f"{finding.quantity or 'the value'} is {value}, where {_LIMITS[finding.comparison].format(limit)}"


def sizes(finding: FindingEntry, most: int | None = None, beside: str = "") -> str:
    """Less those that the text ``beside`` them gives already."""
    measures = sorted(finding.measures, key=lambda measure: measure.unit != "m")[:most]
    return " ".join(
        f"{m.name}: {with_unit(format_number(m.value), m.unit)}."
        for m in measures
        if not (m.unit and re.search(rf" {re.escape(f'{format_number(m.value)} {m.unit}')}[ .,]", beside))
    )


def caveat(finding: FindingEntry) -> str:
    doubted = finding.verdict == "fail" and finding.incomplete
    return f"The evidence is incomplete, so it may be worse. {finding.incomplete}" if doubted else ""


@dataclass(frozen=True)
class Narrator:
    """Names findings by their rules' titles."""

    record: Record
    titles: Mapping[str, str]

    @classmethod
    def of(cls, record: Record) -> "Narrator":
        named = {
            rule.name: f"{rule.title} in {rule.part}" if rule.part else rule.title for rule in record.rules
        }
        return cls(record, named)

    def title(self, rule_name: str) -> str:
        return self.titles.get(rule_name, rule_name)

    def name(self, finding: FindingEntry | WaiverEntry, form: str = " ({})") -> str:
        subject = subject_words(finding.subject)
        return self.title(finding.rule_name) + (form.format(subject) if subject else "")

    def shortfall(self, finding: FindingEntry) -> str:
        """A failure with its size and its caveat, or why there is no decision."""
        if finding.verdict != "fail":
            how = "broke" if finding.verdict == "error" else "was not shown"
            return f"{self.name(finding)} {how}. {finding.reason}".strip()
        told = [
            f"{self.name(finding)} fails: {comparison(finding)}.",
            sizes(finding, _MEASURES_TOLD),
            caveat(finding),
        ]
        return " ".join(filter(None, told))

    def waiver(self, waiver: WaiverEntry) -> str:
        unit = self.record.finding(waiver.rule, waiver.subject, waiver.part).unit
        if waiver.up_to is None:
            bound = "as not shown"
        else:
            bound = f"up to {with_unit(format_number(waiver.up_to, 6), unit)}"
        bound += ", even on incomplete evidence" if waiver.incomplete_evidence else ""
        return f"{self.name(waiver)}: {bound}, until {waiver.expires}, by {waiver.approver}."

    def conclusion(self) -> list[str]:
        """What the verdict means, and the one finding to know of."""
        worst = wording.telling_finding(self.record)
        if worst and not worst.waived and worst.verdict not in ("pass", "not_applicable"):
            return [self._standing(), self.shortfall(worst)]
        if worst is None or self.record.verdict != "pass":
            return [wording.worst_sentence(self.record)]
        if worst.waived:
            return ["The case passes only because waivers accept what falls short.", self.shortfall(worst)]
        eased = "as the applicant eased them, " if self.record.deviations else ""
        lead = (
            f"The case meets the rules that were judged, {eased}under the assumptions that this report lists."
        )
        has_margin = worst.margin is not None
        return [lead, *([f"Nearest its limit is {self.name(worst)}: {comparison(worst)}."] * has_margin)]

    def _standing(self) -> str:
        broken, failed, undecided = (
            _rules(f for f in self.record.findings if f.verdict == verdict and not f.waived)
            for verdict in ("error", "fail", "inconclusive")
        )
        every, undecided = len(self.record.rules), undecided - failed

        def share(rules: set[str]) -> str:
            return f"{len(rules):,} of its {counted(every, 'rule')}" if every > 1 else "its one rule"

        if broken:
            return f"The case could not be judged, because {share(broken)} broke."
        if not failed:
            return f"The case neither passes nor fails: it leaves {share(undecided)} undecided."
        more = f", and leaves {len(undecided):,} more undecided" if undecided else ""
        return f"The case fails {share(failed)}{more}."


def _rules(findings: Iterable[FindingEntry]) -> set[str]:
    return {finding.rule_name for finding in findings}
