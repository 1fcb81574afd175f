"""What an old correction fails to predict. The paper takes every correction as new.

From a correction g of age τ and its rate, the user subtracts g(t − τ) + τ ġ(t − τ). That falls short of g(t)
by the remainder R(t, τ) = ∫ σ g̈(t − σ) dσ, over σ from 0 to τ.
"""

from typing import NamedTuple

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.merr.filters import ACCELERATION, RAMP, STEP, responses


class Band(NamedTuple):
    """At each instant, and the extremes from it to the next. The last span lasts for ever."""

    at: Floats
    low: Floats
    high: Floats


def remainders(stages_s: tuple[float, ...], order: int, age_s: float, time_s: Floats) -> tuple[Band, Band]:
    """The lowest and the highest R over every age up to ``age_s``, for a unit input to the ground's cascade.

    After a ramp or an acceleration g̈ is never negative, so R grows with age. After a step g̈ changes sign
    once, so R is highest at no age or at the full age, and g̈ is at least −ġ over the longest time constant.
    """
    stages_s = tuple(sorted(stages_s))
    none = Band(*np.zeros((3, time_s.size)))
    oldest = _oldest(stages_s, order, age_s, time_s)
    highest = Band._make(np.maximum(oldest, 0.0))
    if order != STEP or not stages_s:
        return none, highest
    at, low, high = (-values / stages_s[-1] for values in _oldest(stages_s, RAMP, age_s, time_s))
    return Band(at, high, low), highest


def _oldest(stages_s: tuple[float, ...], order: int, age_s: float, time_s: Floats) -> Band:
    """R at the full age. An unsmoothed step's rate is an impulse, which is left out."""
    if order == ACCELERATION:
        at = _after_acceleration(stages_s, age_s, time_s)
        return Band(at, at, np.append(at[1:], age_s**2 / 2))
    if not stages_s:
        early, end_s = time_s < age_s, np.append(time_s[1:], np.inf)
        at = np.where(early, time_s**order, 0.0)
        return Band(
            at, np.where(end_s <= age_s, at, 0.0), np.where(early, np.minimum(end_s, age_s) ** order, 0.0)
        )
    # A stage's rate is its input less its output, over its time constant. The slowest cancels least.
    before, after = (_oldest(stages, order + 1, age_s, time_s) for stages in (stages_s[:-1], stages_s))
    difference = np.array([before.at - after.at, before.low - after.high, before.high - after.low])
    return Band._make(difference / stages_s[-1])


def _after_acceleration(stages_s: tuple[float, ...], age_s: float, time_s: Floats) -> Floats:
    """It never falls. It is summed from each stage's state at t − τ, since the terms of R itself cancel."""
    early = responses(stages_s, ACCELERATION, np.minimum(time_s, age_s))[-1]
    weights = [
        tau_s * responses(stages_s[stage:], RAMP, np.array([age_s]))[-1, 0]
        for stage, tau_s in enumerate(stages_s)
    ]
    return np.asarray(early + np.array(weights) @ responses(stages_s, STEP, time_s - age_s)[1:])
