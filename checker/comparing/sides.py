"""The sides of a comparison: each is a case, a record or a report."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from overbound.comparing.comparison import compare
from overbound.core import InputError
from overbound.core.contract.errors import ToolError
from overbound.evaluate.context import Progress
from overbound.evaluate.engine import Evaluation, evaluate
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.case import Case
from overbound.load.disk import CaseSource, load_from_disk
from overbound.load.plugins import Catalog
from overbound.record.model import Change, Record
from overbound.record.wording import worst_sentence
from overbound.stored import is_stored, read_record

Side: TypeAlias = CaseSource | Record


def open_side(side: Side, plugins: Sequence[Path]) -> Case | Record:
    """A case may leave some of the plugins unused: the change may be to add one."""
    if isinstance(side, Record):
        return side
    if not isinstance(side, Mapping) and is_stored(Path(side)):
        return read_record(Path(side))
    catalog = Catalog(plugins)
    catalog.local_files.clear()
    return load_from_disk(side, catalog)


def compare_sides(
    old: Side,
    new: Side,
    max_erosion: float | str | None,
    plugins: Sequence[Path],
    workers: Workers,
    date: datetime.date | None,
    progress: Progress | None = None,
) -> tuple[Change, Record]:
    """The change, and the new side's record."""
    allowed = None if max_erosion is None else _share(str(max_erosion))
    sides = [open_side(side, plugins) for side in (old, new)]
    _refuse_unused(plugins, sides)
    before, after = (_record(side, workers, date, progress) for side in sides)
    return compare(before.snapshot(), after.snapshot(), allowed), after


def refuse_broken(change: Change, after: Record, name: str) -> None:
    """A side that broke must not pass for one with no step back."""
    if after.verdict == "error" and not change.steps_back:
        raise ToolError(f"{name}: {worst_sentence(after)}")


def with_baseline(
    evaluation: Evaluation,
    baseline: Case | Record,
    workers: Workers,
    date: datetime.date | None,
    progress: Progress | None = None,
) -> Evaluation:
    change = compare(_record(baseline, workers, date, progress).snapshot(), evaluation.record.snapshot())
    return replace(evaluation, record=evaluation.record.model_copy(update={"change": change}))


def _record(
    side: Case | Record, workers: Workers, date: datetime.date | None, progress: Progress | None
) -> Record:
    return side if isinstance(side, Record) else evaluate(side, workers, date=date, progress=progress).record


def _refuse_unused(plugins: Sequence[Path], sides: Sequence[Case | Record]) -> None:
    used = {name for side in sides if isinstance(side, Case) for name in side.plugins}
    for name, file in Catalog(plugins).local_files.items():
        if name not in used:
            raise InputError(f"--plugin {file.name}: no case of this comparison has a rule of {name}.")


def _share(text: str) -> float:
    percent = text.strip().endswith("%")
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"--max-erosion {text}: expected a share of the old limit, such as 10% or 0.1.")
    if number > 1 and not percent:
        raise InputError(f"--max-erosion {text} would be {100 * number:g}% of the limit. Write it with %.")
    return number / 100 if percent else number
