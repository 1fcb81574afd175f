"""Gives each lever to a worker, and ranks the answers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from overbound.core import InputError, in_part
from overbound.core.contract.errors import ToolError
from overbound.evaluate.context import Progress
from overbound.evaluate.engine import Evaluation
from overbound.evaluate.workers.dispatch import Workers
from overbound.influence.levers import find_levers
from overbound.influence.search import examine
from overbound.influence.trials import Study, Trial
from overbound.load.case import Case
from overbound.load.recorded import RecordedFiles
from overbound.record.sensitivity import MOST_REACH, REACH, Influence, Sensitivity
from overbound.record.wording import worst_sentence


def chosen_reach(reach: float | None) -> float:
    if reach is None:
        return REACH
    if not 1 < reach <= MOST_REACH:
        raise InputError(f"--reach: expected a factor above 1 and at most {MOST_REACH:g}, found {reach:g}.")
    return reach


def rank_inputs(
    case: Case,
    evaluation: Evaluation,
    plugins: Sequence[Path],
    workers: Workers,
    reach: float,
    progress: Progress | None = None,
) -> Sensitivity:
    record = evaluation.record
    if record.verdict == "error":
        raise ToolError(f"{record.case}: there is no verdict to turn. {worst_sentence(record)}")
    ran = {rule.name for rule in record.rules}
    early = {in_part(part, r.id) for part, member in case.members.items() for r in member.rules if not r.late}
    study = Study(
        files=RecordedFiles(record, {file.sha256: file for file in evaluation.evidence.values()}),
        plugins=[path.absolute() for path in plugins],
        overrides=record.overrides,
        only=record.only,
        strict=record.strict,
        date=record.date,
        cache=workers.cache,
        reach=reach,
        declared=Trial.of(record, 1.0),
        separable=frozenset(early & ran),
        models=[type(table) for member in case.members.values() for table in member.parameters.values()],
    )
    levers = find_levers(record, case)
    found: list[Influence] = []
    tell = partial(progress or (lambda label, done, total: None), "Moving each input")
    tell(0, len(levers))
    for influence, _ in workers.map(partial(examine, study), levers, cache=False):
        found.append(influence)
        tell(len(found), len(levers))
    return Sensitivity(
        reach=reach, inputs=sorted(found, key=lambda f: f.turning.size if f.turning else math.inf)
    )


def with_sensitivity(
    case: Case,
    evaluation: Evaluation,
    plugins: Sequence[Path],
    workers: Workers,
    reach: float,
    progress: Progress | None = None,
) -> Evaluation:
    """A case in which a rule broke is left as it is, so that its record is still written."""
    if evaluation.record.verdict == "error":
        return evaluation
    sensitivity = rank_inputs(case, evaluation, plugins, workers, reach, progress)
    return replace(evaluation, record=evaluation.record.model_copy(update={"sensitivity": sensitivity}))
