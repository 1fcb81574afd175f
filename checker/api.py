"""What the commands do, for a program or a notebook.

The arguments are those of the commands, except that ``jobs`` is 1 unless it is given: None uses every core on
large jobs. Each function raises `overbound.core.InputError` where its command would exit 2.
"""

import datetime
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from overbound.comparing.sides import Side, compare_sides, open_side, refuse_broken, with_baseline
from overbound.core import InputError
from overbound.core.contract.errors import ToolError
from overbound.evaluate.engine import Evaluation, evaluate
from overbound.evaluate.workers.dispatch import Workers
from overbound.influence.ranking import chosen_reach, rank_inputs, with_sensitivity
from overbound.load.disk import CaseSource, Overrides, as_texts, load_from_disk
from overbound.load.plugins import Catalog
from overbound.record.exhibits import Exhibits
from overbound.record.model import Change, Record
from overbound.record.sensitivity import Sensitivity
from overbound.solving import solution
from overbound.write.figures import figure_canvas
from overbound.write.folder import OutputFolder
from overbound.write.glyphs import Fonts
from overbound.write.outputs import render_outputs

if TYPE_CHECKING:
    from overbound.verifying.verification import Verification

File: TypeAlias = str | PathLike[str]


def check(
    path: CaseSource,
    *,
    overrides: Overrides = (),
    only: Sequence[str] = (),
    strict: bool = False,
    baseline: Side | None = None,
    sensitivity: bool = False,
    reach: float | None = None,
    plugins: Sequence[File] = (),
    date: datetime.date | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Record:
    """Evaluate a case and return its results record. It writes nothing.

    Args:
        path: A case file, or a mapping with the same keys, whose paths start from the working folder.
        overrides: Values by path, or ``PATH=TOML_VALUE`` texts.
        baseline: A case, a record or a report. The record's ``change`` is then the difference from it.
        sensitivity: Whether the record also ranks the inputs, each moved by a factor of up to ``reach``.
    """
    old = None if baseline is None else open_side(baseline, _paths(plugins))
    case = load_from_disk(path, Catalog(_paths(plugins)), overrides)
    with Workers(jobs, scheduler) as workers:
        evaluation = evaluate(case, workers, only=only, strict=strict, date=date)
        if sensitivity:
            evaluation = with_sensitivity(case, evaluation, _paths(plugins), workers, chosen_reach(reach))
        if old is not None:
            evaluation = with_baseline(evaluation, old, workers, date)
    record = evaluation.record.model_copy()
    record._exhibits = Exhibits(
        evaluation, lambda rule, key: figure_canvas(evaluation.figures[rule, key], Fonts(evaluation.fonts))
    )
    return record


def report(
    case: Record | CaseSource,
    *,
    out: File = "reports",
    name: str | None = None,
    pdf: bool = True,
    html: bool = False,
    junit: bool = False,
) -> list[Path]:
    """Write the outputs of ``overbound check``, for a case or a record that `check` returned, and list them.

    They are named after the case file unless ``name`` is given. Earlier ones are moved aside.
    """
    if name is not None and (not name or Path(name).name != name):
        raise InputError(f"name is {name!r}. Give a file's name with no folder, and the folder in out.")
    record = case if isinstance(case, Record) else check(case)
    evaluation: Evaluation | None = record._exhibits.evaluation
    if evaluation is None or evaluation.record != record:
        raise InputError("Only a record as `check` returned it can be reported. Check its case again.")
    outputs, problems = render_outputs(evaluation, pdf=pdf, html=html, junit=junit)
    written = OutputFolder(Path(out), name or Path(record.case).stem).publish(outputs)
    if problems:
        raise ToolError("\n".join(problems))
    return written


def diff(
    old: Side,
    new: Side,
    *,
    max_erosion: float | str | None = None,
    plugins: Sequence[File] = (),
    date: datetime.date | None = None,
    jobs: int | None = 1,
) -> Change:
    """Compare two cases, records or reports. The change's ``steps_back`` are what the command exits 1 for."""
    with Workers(jobs) as workers:
        change, after = compare_sides(old, new, max_erosion, _paths(plugins), workers, date)
    refuse_broken(change, after, after.case)
    return change


def solve(
    case: CaseSource,
    path: str,
    between: tuple[float, float],
    *,
    digits: int = 4,
    samples: int = 9,
    overrides: Overrides = (),
    only: Sequence[str] = (),
    plugins: Sequence[File] = (),
    date: datetime.date | None = None,
    jobs: int | None = 1,
) -> solution.Solution:
    """Find the value of a parameter at which the verdict turns."""
    with Workers(jobs) as workers:
        return solution.solve(
            case,
            path,
            between,
            Catalog(_paths(plugins)),
            workers,
            overrides=as_texts(overrides),
            only=only,
            samples=samples,
            digits=digits,
            date=date,
        )


def sensitivity(
    case: CaseSource,
    *,
    reach: float | None = None,
    overrides: Overrides = (),
    only: Sequence[str] = (),
    plugins: Sequence[File] = (),
    date: datetime.date | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Sensitivity:
    """Rank a case's inputs by how little each must move to turn its verdict."""
    reach, loaded = chosen_reach(reach), load_from_disk(case, Catalog(_paths(plugins)), overrides)
    with Workers(jobs, scheduler) as workers:
        evaluation = evaluate(loaded, workers, only=only, date=date)
        return rank_inputs(loaded, evaluation, _paths(plugins), workers, reach)


def verify(
    report: File,
    *,
    data: Sequence[File] = (),
    extract: File | None = None,
    trust: Sequence[File] = (),
    plugins: Sequence[File] = (),
    jobs: int | None = 1,
) -> "Verification":
    """Recompute a PDF report from what it carries. It is reproduced only if ``exit_code`` is 0."""
    # These import the libraries that render a report.
    from overbound.stored import read_report
    from overbound.verifying import extraction, verification

    opened = read_report(Path(report))
    if extract is not None:
        extraction.extract(opened, Path(extract))
    return verification.verify(opened, _paths(data), _paths(plugins), jobs, trust=_paths(trust))


def sign(
    report: File,
    role: str,
    *,
    key: File | None = None,
    cert: File | None = None,
    pkcs12: File | None = None,
    passphrase: str | None = None,
    out: File | None = None,
) -> Path:
    """Sign a PDF report in one role, in place unless ``out`` is given, and return the signed file."""
    from overbound.signing import signature
    from overbound.stored import read_report

    signature.sign(
        read_report(Path(report)),
        role,
        key=_path(key),
        certificate=_path(cert),
        bundle=_path(pkcs12),
        passphrase=lambda: passphrase.encode() if passphrase else None,
        out=_path(out),
    )
    return Path(out or report)


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _paths(files: File | Sequence[File]) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]
