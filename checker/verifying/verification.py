"""Recomputes a report from what it carries, and confirms its record and then its pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from overbound.comparing.comparison import compare, version_changes
from overbound.core import Evidence, InputError
from overbound.core.contract.errors import ToolError
from overbound.core.drawing import counted
from overbound.evaluate.context import Progress
from overbound.evaluate.engine import Evaluation, evaluate
from overbound.evaluate.workers.dispatch import Workers
from overbound.influence.ranking import with_sensitivity
from overbound.load.case import load_case
from overbound.load.plugins import Catalog
from overbound.load.recorded import RecordedFiles
from overbound.load.rulesets import bundled_rulesets, known_rulesets
from overbound.record.model import EXIT_CODES, Record
from overbound.record.wording import headline
from overbound.stored import Report, open_pdf
from overbound.verifying.fields import take_out_fields
from overbound.verifying.pages import page_differences
from overbound.verifying.record_differences import finding_differences, newer_deviations, record_differences
from overbound.verifying.recorded_files import embedded, search
from overbound.verifying.signers import judge_signers
from overbound.verifying.updates import revisions, update_differences
from overbound.write.attachments import attachment_name
from overbound.write.glyphs import visible
from overbound.write.pdf import report_pdf

if TYPE_CHECKING:
    from overbound.verifying.signatures import Signature

_OTHER_VERSIONS = (
    "The versions that wrote the report. Its findings were reproduced, and its pages could not be, so they "
    "may say anything. Install the recorded versions."
)


_LINES = 20
_OUTCOMES = {0: "REPRODUCED", 1: "NOT REPRODUCED", 3: "NOT VERIFIED"}


@dataclass(repr=False)
class Verification:
    """A report is reproduced only if nothing differs and nothing is missing."""

    record: Record
    """As the report carries it."""
    differences: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    confirmed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    signatures: list["Signature"] = field(default_factory=list)

    @property
    def exit_code(self) -> int:
        return EXIT_CODES["fail" if self.differences else "inconclusive" if self.missing else "pass"]

    def lines(self) -> Iterator[str]:
        for label, texts in (
            ("Confirmed", self.confirmed),
            ("Difference", self.differences),
            ("Missing", self.missing),
            ("Note", self.notes),
        ):
            # The report's own words must not be able to start a line.
            yield from (visible(" ".join([f"{label}:", *text.split()])) for text in texts[:_LINES])
            if len(texts) > _LINES:
                yield f"{label}: … and {len(texts) - _LINES:,} more."
        standing = "is not confirmed" if self.exit_code else "follows from its inputs"
        yield f"{_OUTCOMES[self.exit_code]}. The report's verdict, {headline(self.record)}, {standing}."

    def __repr__(self) -> str:
        return "\n".join(self.lines())


def verify(
    report: Report,
    data: Sequence[Path] = (),
    plugins: Sequence[Path] = (),
    jobs: int | None = 1,
    progress: Progress | None = None,
    trust: Sequence[Path] = (),
) -> Verification:
    result = Verification(report.record)
    result.signatures = _signatures(report, trust)
    changes = update_differences(report.content, report.name)
    written = revisions(report.content, report.name)[0]
    _reproduce(replace(report, content=report.content[:written]), data, plugins, jobs, progress, result)
    result.differences += changes
    if report.content[written:].strip() and not changes:
        result.confirmed.append("Nothing but signatures and their validation data was added after writing.")
    for kind, text in judge_signers(result.signatures, report.record.document.signatures, bool(trust)):
        getattr(result, kind).append(text)
    return result


def _signatures(report: Report, trust: Sequence[Path]) -> list["Signature"]:
    with open_pdf(report.content, report.name) as pdf:
        filled = [field.name for field in take_out_fields(pdf) if field.signature is not None]
    if not (filled or trust):
        return []
    # These import the libraries that check signatures.
    from overbound.verifying.certificates import read_certificates
    from overbound.verifying.signatures import Signature, read_signatures

    anchors = [certificate for path in trust for certificate in read_certificates(path, "--trust")]
    found = read_signatures(report.content, anchors) if filled else []
    unread = [name for name in filled if name not in {signature.field for signature in found}]
    return [*found, *(Signature(name, broken="it cannot be read") for name in unread)]


def _reproduce(
    report: Report,
    data: Sequence[Path],
    plugins: Sequence[Path],
    jobs: int | None,
    progress: Progress | None,
    result: Verification,
) -> None:
    """Of the report as it was written. Each step runs only if the one before found nothing."""
    record = report.record
    inputs = _gather_inputs(report, data, result)
    catalog, plugins = _gather_plugins(record, plugins, result)
    if result.exit_code:
        return
    result.confirmed.append(f"{counted(len(record.files), 'input')} found by SHA-256.")
    try:
        case = load_case(RecordedFiles(record, inputs), catalog, record.overrides)
        with Workers(jobs, cache=False) as workers:
            evaluation = evaluate(
                case, workers, only=record.only, strict=record.strict, date=record.date, progress=progress
            )
            # It takes long, and would tell nothing more of a record whose verdict is wrong.
            if record.sensitivity and evaluation.record.verdict == record.verdict:
                reach = record.sensitivity.reach
                evaluation = with_sensitivity(case, evaluation, plugins, workers, reach, progress)
    except InputError as error:
        result.differences += [f"The inputs give no verdict here: {problem}" for problem in error.problems]
        return
    same_versions = _check_record(record, evaluation.record, result)
    if not result.exit_code:
        _check_pages(report, evaluation, same_versions, result)


def _gather_inputs(report: Report, data: Sequence[Path], result: Verification) -> dict[str, Evidence]:
    for folder in data:
        if not folder.is_dir():
            raise InputError(f"--data {folder}: there is no such folder.")
    found, names = embedded(report.attachments), {name for name, _ in report.attachments}
    for file in report.record.files:
        if file.role == "font":  # Native code reads a font, so it must come from the reviewer.
            found.pop(file.sha256, None)
    absent = [file for file in report.record.files if file.sha256 not in found]
    found |= search(data, absent)
    for file in absent:
        if attachment_name(file) in names and file.role != "font":
            result.differences.append(f"The attached {file.name} is not the file whose SHA-256 is recorded.")
        elif file.sha256 not in found:
            where = "It is not under --data." if data else "Give the folder that holds it with --data."
            result.missing.append(f"{file.name} ({file.size:,} bytes, SHA-256 {file.sha256}). {where}")
    return found


def _gather_plugins(
    record: Record, offered: Sequence[Path], result: Verification
) -> tuple[Catalog, list[Path]]:
    """A file is run only if the reviewer offers it and the record holds its hash."""
    by_hash = {Evidence.from_path(path).sha256: path for path in offered}
    needed = {plugin.sha256 for plugin in record.plugins if plugin.local}
    for sha256, path in by_hash.items():
        if sha256 not in needed:
            result.notes.append(f"--plugin {path} was not run: the report names no plugin with its SHA-256.")
    accepted = [path for sha256, path in by_hash.items() if sha256 in needed]
    catalog = Catalog(accepted)
    absent = [
        p for p in record.plugins if (p.sha256 not in by_hash if p.local else p.family not in catalog.names)
    ]
    for plugin in absent:
        result.missing.append(
            f"The plugin {plugin.package} (SHA-256 {plugin.sha256}). Read it, then give it with --plugin."
            if plugin.local
            else f"The family {plugin.family}, which comes from {plugin.package} {plugin.version}."
        )
    for ruleset in () if absent else record.rulesets:
        if not (ruleset.file or ruleset.id in bundled_rulesets() or ruleset.id in known_rulesets(catalog)):
            result.missing.append(f"The ruleset {ruleset.id}, which nothing installed here provides.")
    return catalog, accepted


def _check_record(stored: Record, fresh: Record, result: Verification) -> bool:
    """Returns whether the versions are the same. Other versions excuse no finding, and earn no exit 0."""
    versions = version_changes(stored.snapshot(), fresh.snapshot())
    for change in versions:
        result.notes.append(
            f"Another version: {change.name} was {change.before}, and is {change.after} here."
        )
    # What the record says of its own making cannot be recomputed, only which families took part.
    stated = {plugin.family: plugin for plugin in stored.plugins}
    plugins = [stated.get(plugin.family, plugin) for plugin in fresh.plugins]
    fresh = fresh.model_copy(
        update={"date_given": stored.date_given, "versions": stored.versions, "plugins": plugins}
    )
    if stored.change:
        baseline = stored.change.baseline
        fresh = fresh.model_copy(update={"change": compare(baseline, stored.snapshot())})
        result.notes.append(
            f"The baseline (inputs {baseline.digest[:16]}) is taken as stated. Verify its own report."
        )
    rest = list(record_differences(stored, fresh))
    findings = counted(len(stored.findings), "finding")
    if not rest:
        result.confirmed.append(f"{findings} and the rest of the record recomputed.")
    elif not versions:
        result.differences += rest
    elif differing := list(finding_differences(stored, fresh)):
        result.differences += differing
        result.notes.append("Other versions may be the cause. Install the recorded ones to rule that out.")
    else:
        result.confirmed.append(f"{findings} reproduced: verdicts, values, limits and deviations.")
        result.missing.append(_OTHER_VERSIONS)
        result.missing += [
            f"A deviation that the report's release did not count. Run the case again. {deviation.text}"
            for deviation in newer_deviations(stored, fresh)
        ]
        result.notes.append(f"The rest of the record differs in {counted(len(rest), 'place')}. {rest[0]}")
    return not versions


def _check_pages(report: Report, evaluation: Evaluation, same_versions: bool, result: Verification) -> None:
    """The record is confirmed by now. It is rendered with the figures of the recomputation."""
    try:
        expected = report_pdf(replace(evaluation, record=report.record))
    except ToolError as error:
        raise ToolError(f"The record is reproduced, and the pages could not be checked. {error}") from error
    if expected == report.content:
        result.confirmed.append("The PDF as written is, byte for byte, the one that this record gives.")
        return
    found = page_differences(report.content, expected, report.name)
    if not found:
        result.confirmed.append("Every page draws what this record gives.")
        result.notes.append(
            "The PDF's bytes differ: it was saved again, or written with other system libraries."
        )
    elif same_versions:
        result.differences += found
        result.notes.append("Another version of Pango can lay pages out differently too.")
    else:
        result.missing.append(_OTHER_VERSIONS)
        result.notes += found
