"""Finds the value of a parameter at which a case's verdict turns."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from overbound.core import InputError, Parameters
from overbound.core.contract.errors import ToolError
from overbound.core.drawing import counted
from overbound.evaluate.context import Progress
from overbound.evaluate.engine import case_verdict, evaluate
from overbound.evaluate.workers.dispatch import Workers
from overbound.load.case import Case
from overbound.load.disk import CaseSource, load_from_disk
from overbound.load.paths import ANY, KeyPath, parse_path
from overbound.load.plugins import Catalog
from overbound.record import wording
from overbound.record.model import EXIT_CODES, CaseVerdict, FindingEntry
from overbound.solving.turning import Turn, find_turns

_BINDING_NAMED = 3


@dataclass(frozen=True)
class Trial:
    """What the search keeps of one evaluation."""

    verdict: CaseVerdict
    """Of the rules that ran, so that a partial run can turn too."""
    open_findings: list[FindingEntry]
    deviations: list[str]


@dataclass(frozen=True, repr=False)
class Solution:
    """Where a verdict turns. It prints as the command does."""

    path: str
    values_set: int
    partial: bool
    trials: dict[float, Trial]
    turns: list[Turn]

    @property
    def exit_code(self) -> int:
        return EXIT_CODES["pass" if len(self.turns) == 1 and not self.partial else "inconclusive"]

    @property
    def value(self) -> float | None:
        """The last value at which the case passes, if the verdict turns exactly once."""
        return self.turns[0].passing if len(self.turns) == 1 else None

    def __repr__(self) -> str:
        return "\n".join(describe(self))


def solve(
    case: CaseSource,
    path: str,
    between: tuple[float, float],
    catalog: Catalog,
    workers: Workers,
    *,
    overrides: Sequence[str],
    only: Sequence[str],
    samples: int,
    digits: int,
    date: datetime.date | None,
    progress: Progress | None = None,
) -> Solution:
    def load(setting: str) -> Case:
        if progress:
            progress(setting, 0, 0)
        return load_from_disk(case, catalog, [*overrides, setting])

    if samples < 2 or not 1 <= digits <= 12:
        raise InputError(f"Expected 2 samples or more and 1 to 12 digits, found {samples} and {digits}.")
    low, high = sorted(map(float, between))
    if not (math.isfinite(high - low) and low < high):
        raise InputError(f"--between {between[0]} {between[1]}: expected two different, finite numbers.")
    keys = parse_path(path, "PATH")
    # The model, unlike the file, tells a count from a quantity that is written without a point.
    for end in (high, low):
        targets = list(_targets(_tables(load(f"{path}={_written(end)}")), _in_model(keys)))
    if not targets or not all(type(target) in (int, float) for target in targets):
        raise InputError(
            f"{path}: this is not a numeric parameter of a family or of [gnss], so it cannot be solved for."
        )
    trials: dict[float, Trial] = {}
    partial = False

    def passes(value: float) -> bool:
        nonlocal partial
        record = evaluate(load(f"{path}={_written(value)}"), workers, only=only, date=date).record
        partial = record.partial
        verdict = case_verdict(record.findings, withheld=False)
        if verdict == "error":
            raise ToolError(f"At {path} = {_written(value)}, {wording.worst_sentence(record)}")
        unsettled = [f for f in record.findings if f.verdict in ("fail", "inconclusive") and not f.waived]
        trials[value] = Trial(verdict, wording.worst_first(unsettled), [d.text for d in record.deviations])
        return verdict == "pass"

    whole = any(type(target) is int for target in targets)
    turns = find_turns(passes, low, high, samples=samples, digits=digits, whole=whole)
    return Solution(path, len(targets), partial, dict(sorted(trials.items())), turns)


def describe(solution: Solution) -> Iterator[str]:
    """The answer in a few lines, the conclusion first."""
    trials, turns = solution.trials, solution.turns
    low, high = min(trials), max(trials)
    span = f"from {_written(low)} to {_written(high)}"
    if not turns:
        passed = trials[low].verdict == "pass"
        which = "every" if passed else "no"
        yield f"The verdict does not turn {span}: the case passes at {which} value tried."
        for end in () if passed else (low, high):
            yield f"At {_written(end)}: {_binding(trials[end])}"
    elif len(turns) > 1:
        yield f"The verdict turns {len(turns)} times {span}, so no single value is the limit."
    for turn in turns:
        side = "up to" if turn.passing < turn.beyond else "down to"
        yield f"The case passes {side} {solution.path} = {_written(turn.passing)}"
        yield f"Binding at {_written(turn.beyond)}: {_binding(trials[turn.beyond])}"
        yield from (f"That pass has a deviation: {text}" for text in trials[turn.passing].deviations)
    if solution.values_set > 1:
        yield f"The path sets {solution.values_set} values together."
    if solution.partial:
        yield "This run left out required rules, and one of them may bind sooner."
    yield f"Tried {counted(len(trials), 'value')} {span}. A narrow gap between them would not be seen."


def _binding(trial: Trial) -> str:
    sentences = []
    for finding in trial.open_findings[:_BINDING_NAMED]:
        value, limit = wording.value_and_limit(finding)
        if finding.verdict == "fail":
            sentences.append(
                f"{finding.name} fails: {f'{value} {finding.unit}'.strip()}, where the limit is {limit}."
            )
        else:
            sentences.append(f"{finding.name} is not shown. {finding.reason}")
    if (more := len(trial.open_findings) - _BINDING_NAMED) > 0:
        sentences.append(f"{counted(more, 'more finding does', 'more findings do')} not pass.")
    return " ".join(sentences) or "no finding passes."


def _written(value: float) -> str:
    """As TOML, and without a point if it is whole, so that it suits a count too."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)


def _tables(case: Case) -> dict[str, object]:
    """The validated tables, laid out as paths name them."""
    own = {part: {"gnss": member.gnss, **member.parameters} for part, member in case.members.items()}
    top = own.pop("")
    return {"parts": own, **top}


def _in_model(keys: KeyPath) -> KeyPath:
    """A case writes allocations.FAMILY, and a model holds FAMILY.allocations."""
    if keys[0] == "parts" and len(keys) > 2:
        return (*keys[:2], *_in_model(keys[2:]))
    return (keys[1], keys[0], *keys[2:]) if keys[0] == "allocations" and len(keys) > 1 else keys


def _targets(value: object, keys: KeyPath) -> Iterator[object]:
    if not keys:
        yield value
    elif isinstance(value, Parameters | Mapping | tuple | list):
        for key, part in enumerate(value) if isinstance(value, tuple | list) else dict(value).items():
            if keys[0] in (ANY, key) and part is not None:
                yield from _targets(part, keys[1:])
