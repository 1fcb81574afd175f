"""Finds the smallest move of one lever that turns the verdict.

The furthest move each way is tried first, and one that turns the verdict is narrowed down. Only the rules
that decide are run on the way, and the answer is then confirmed on the whole case.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from overbound.influence.aiming import SMALLEST_MOVE, halfway, next_size
from overbound.influence.levers import Lever
from overbound.influence.trials import Study, Trial, Trials, Unjudged
from overbound.record.sensitivity import PRECISION, RARE, RARE_REACH, Influence, Turning

_EDGE_TRIALS = 7


def examine(study: Study, lever: Lever) -> Influence:
    trials, influence, numbers = Trials(study), lever.influence(), lever.numbers
    if not any(numbers):
        return influence.model_copy(update={"reason": "No factor moves a zero."})
    slightly = 1 + SMALLEST_MOVE, 1 - SMALLEST_MOVE
    if all(type(n) is int for n in numbers) and all(trials.refusal(lever, factor) for factor in slightly):
        if len(numbers) > 1:
            return influence.model_copy(update={"reason": "Indices and counts have no common scale."})
        lever = replace(lever, whole=True)
    search = _Search(study, trials, lever)
    for direction in _directions(lever, study.declared):
        search.move(direction)
    found = {"turning": search.turning(), "tried": (min(search.tried), max(search.tried))}
    return influence.model_copy(update=found | {"reason": search.reason})


def _directions(lever: Lever, declared: Trial) -> Sequence[int]:
    """Of the factor. A harder test cannot end a failure, nor an easier one a pass."""
    if not lever.harder or declared.verdict == "inconclusive" or min(lever.numbers) < 0:
        return 1, -1
    return (lever.harder if declared.verdict == "pass" else -lever.harder,)


class _Search:
    def __init__(self, study: Study, trials: Trials, lever: Lever) -> None:
        self._study, self._trials, self._lever, self._declared = study, trials, lever, study.declared
        rare = max(map(abs, lever.numbers)) <= RARE
        self._reach = math.log(max(study.reach, RARE_REACH) if rare else study.reach)
        self._turn: Trial | None = None
        self._refusal = self._breakage = ""
        self.tried = [1.0]

    @property
    def reason(self) -> str:
        unmoved = f"No other value is accepted. {self._refusal}".strip() if self.tried == [1.0] else ""
        return self._breakage or (
            unmoved if not self._lever.harder else unmoved and "It is at the end of its range."
        )

    def move(self, direction: int) -> None:
        """Go one way, no further than the turn that the other way has given."""
        factor = self._furthest(direction, self._turn.size if self._turn else self._reach)
        try:
            if factor != 1 and (turn := self._turn_within(factor)):
                self._turn = min(self._turn or turn, turn, key=lambda trial: trial.size)
        except Unjudged as error:
            self._breakage = str(error)

    def turning(self) -> Turning | None:
        if (turn := self._turn) is None:
            return None
        before, numbers = self._declared, self._lever.numbers
        deciding = turn.open if before.verdict == "pass" or turn.verdict == "fail" else before.open
        return Turning(
            factor=turn.factor,
            value=self._lever.moved(numbers[0], turn.factor) if len(numbers) == 1 else None,
            verdict=turn.verdict,
            rule=deciding[0].rule_name if deciding else "",
            subject=deciding[0].subject if deciding else "",
            deviation=bool(turn.deviations - before.deviations),
        )

    def _furthest(self, direction: int, size: float) -> float:
        """The case's own validation says where a key's range ends."""
        lever = self._lever

        def refusal(size: float) -> str:
            return self._trials.refusal(lever, lever.factor(direction * size))

        accepted, refused = SMALLEST_MOVE, max(size, SMALLEST_MOVE)
        if not (why := refusal(refused)):
            return lever.factor(direction * refused)
        self._refusal = why
        if refusal(accepted):
            return 1.0
        for _ in range(_EDGE_TRIALS):
            middle = math.sqrt(accepted * refused)
            accepted, refused = (accepted, middle) if refusal(middle) else (middle, refused)
        return lever.factor(direction * accepted)

    def _turn_within(self, factor: float) -> Trial | None:
        declared = self._declared
        rules = self._deciding(declared) if declared.verdict == "fail" else []
        far = self._run(factor, rules)
        if not self._turned(far):
            return None
        if declared.verdict == "pass":
            rules = self._deciding(far)
        near, beyond = self._narrowed(declared, far, rules)
        if not rules:
            return beyond
        # A rule that was left out, such as a budget, may fail at the far end too, and so may fail sooner.
        doubt = declared.verdict == "pass" and {f.rule_name for f in far.open} - set(rules)
        if doubt and near is not declared and self._turned(whole := self._run(near.factor)):
            return self._narrowed(declared, whole, ())[1]
        if self._turned(whole := self._run(beyond.factor)):
            return whole
        # These rules have turned, and the case has not. It may still, further on.
        if declared.verdict == "fail" and not {f.identity for f in whole.open} <= {
            f.identity for f in declared.open
        }:
            return None
        far = self._run(factor)
        return self._narrowed(whole, far, ())[1] if self._turned(far) else None

    def _narrowed(self, near: Trial, beyond: Trial, rules: Sequence[str]) -> tuple[Trial, Trial]:
        tried, direction = [near, beyond], 1 if beyond.factor > 1 else -1
        while beyond.size - near.size > PRECISION * beyond.size:
            sizes = next_size(near, beyond, tried), halfway(near, beyond), (near.size + beyond.size) / 2
            factors = [self._lever.factor(direction * max(size, SMALLEST_MOVE)) for size in sizes]
            if not (between := [f for f in factors if near.size < abs(math.log(f)) < beyond.size]):
                break
            tried.append(trial := self._run(between[0], rules))
            near, beyond = (near, trial) if self._turned(trial) else (trial, beyond)
        return near, beyond

    def _deciding(self, trial: Trial) -> list[str]:
        """None stands for the whole case."""
        rules = {finding.rule_name for finding in trial.open} & self._study.separable
        return [] if rules == self._study.separable else sorted(rules)

    def _turned(self, trial: Trial) -> bool:
        return trial.verdict != self._declared.verdict

    def _run(self, factor: float, rules: Sequence[str] = ()) -> Trial:
        trial = self._trials.run(self._lever, factor, rules)
        self.tried.append(factor)
        return trial
