"""Chooses the next move to try. It decides only how soon a turn is found, and never whether there is one."""

import math
from collections.abc import Sequence

from overbound.influence.trials import Trial
from overbound.record.model import FindingEntry
from overbound.record.sensitivity import PRECISION

SMALLEST_MOVE = 1e-4
_AIMED_TRIALS = 8


def next_size(near: Trial, beyond: Trial, tried: Sequence[Trial]) -> float:
    """Just to one side of where the turn is expected, so that two good guesses enclose it."""
    guess = _expected(near, beyond, tried) if len(tried) < _AIMED_TRIALS else None
    if guess is None or not near.size <= guess <= beyond.size:
        return halfway(near, beyond)
    side = 1 if beyond.size - guess > guess - near.size else -1
    return max(guess * (1 + side * PRECISION / 3), SMALLEST_MOVE)


def halfway(near: Trial, beyond: Trial) -> float:
    return math.sqrt(near.size * beyond.size) if near.size else max(beyond.size / 4, SMALLEST_MOVE)


def _expected(near: Trial, beyond: Trial, tried: Sequence[Trial]) -> float | None:
    """Each finding that crosses its limit is followed by the secant through its two closest trials."""
    guesses = []
    for identity in {finding.identity for finding in near.open} ^ {
        finding.identity for finding in beyond.open
    }:
        points = [
            (_excess(f), trial.size) for trial in tried for f in trial.findings if f.identity == identity
        ]
        closest = sorted((point for point in points if math.isfinite(point[0])), key=lambda p: abs(p[0]))[:2]
        if len(closest) == 2 and closest[0][0] != closest[1][0]:
            (first, at), (second, then) = closest
            guesses.append(at - first * (then - at) / (second - first))
    inside = [guess for guess in guesses if near.size <= guess <= beyond.size]
    # One finding ends a pass, and all of them must end a failure.
    return (max if near.verdict == "fail" else min)(inside, default=None)


def _excess(finding: FindingEntry) -> float:
    """Zero at the limit. It is a logarithm where it can be, because risks move by orders of magnitude."""
    value, limit = finding.value, finding.limit
    if finding.waiver and finding.waiver.status in ("valid", "exceeded", "unused"):
        limit = finding.waiver.up_to
    if value is None or limit is None:
        return math.nan
    if limit > 0:
        return math.log(value) - math.log(limit) if value > 0 else math.nan
    return value - limit
