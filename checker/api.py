"""Load and evaluate, in one call."""

import datetime
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from overbound.evaluate.engine import evaluate
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from overbound.record.model import Record


def check(
    path: str | PathLike[str],
    *,
    overrides: Sequence[str] = (),
    only: Sequence[str] = (),
    strict: bool = False,
    plugins: Sequence[str | PathLike[str]] = (),
    date: datetime.date | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Record:
    """Evaluate a case and return its results record. It writes no report.

    The arguments are those of ``overbound check``; ``overrides`` holds ``PATH=TOML_VALUE`` texts, and
    ``jobs=None`` uses every core on large jobs.

    Raises:
        overbound.core.InputError: The case is invalid. There is no verdict.
    """
    case = load_from_disk(Path(path), Catalog([Path(plugin) for plugin in plugins]), overrides)
    with Workers(jobs, scheduler) as workers:
        return evaluate(case, workers, only=only, strict=strict, date=date).record
