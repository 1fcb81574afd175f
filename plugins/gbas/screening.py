"""Geometry screening: the least σ_vig at which aircraft refuse every subset that a front makes unsafe."""

import math
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations

import numpy as np

from overbound.core import InputError, Run
from overbound.core.gnss import Floats, Indices, Mask
from overbound.plugins.gbas import levels, sigmas
from overbound.plugins.gbas.parameters import MOST_SIGMA_VIG, Airborne, Approach, Gbas
from overbound.plugins.gbas.visibility import Steps, steps_over_site

BETWEEN_EPOCHS = 0.003
"""The share by which a level may dip, or an error peak, between the two ends of a step of 30 s or less.

It allows for curvature, and for the small jump in the GAD-C curve. It is tested, and not proved.
"""
MOST_SUBSETS = 20_000_000
"""In the steps that are screened together."""
_MOST_TENTHS = round(10 * MOST_SIGMA_VIG)
_MOST_ROWS = 20
_STEPS_AT_ONCE = 480
_SUBSETS_AT_ONCE = 4096
_VALUES_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class Screened:
    """A column for each step."""

    sigma_vig: Floats
    """What is broadcast, in mm/km. It is NaN where no value is safe, so that there is no service."""
    error_m: Floats
    """By approach, the largest vertical error in a subset that an aircraft accepts, or 0 if none is."""
    subset: Indices
    """By approach, that subset, with a bit for each row of the step."""


def screened_period(run: Run, case: Gbas) -> Screened:
    steps = run.shared(steps_over_site, case)
    size = case.steps_per_interval * math.ceil(_STEPS_AT_ONCE / case.steps_per_interval)
    pieces = [steps[first : first + size] for first in range(0, case.epochs, size)]
    margin = BETWEEN_EPOCHS * max(case.step_s / 30, 1) ** 2
    found = list(run.map(partial(screen, case, margin), pieces, label="Ionospheric fronts"))
    return Screened(
        *(np.concatenate(arrays, axis=-1) for arrays in zip(*(vars(f).values() for f in found), strict=True))
    )


def screen(case: Gbas, margin: float, steps: Steps) -> Screened:
    """For each interval, the first value from the nominal one up at which no accepted subset is unsafe.

    Safety is not monotone in σ_vig, so no value may be skipped untested. One unsafe subset is enough to
    refuse a value, though: it is followed upwards alone until it is safe, and only then are all tried again.
    """
    step, bits = subsets(case, steps)
    interval = step // case.steps_per_interval
    aircraft = _Aircraft(case, margin, steps, step, bits)
    tenths = np.full(math.ceil(steps.time_s.size / case.steps_per_interval), case.nominal_tenths)
    error_m, pending = np.zeros((len(case.approaches), step.size)), np.arange(step.size)
    while pending.size:
        error_m[:, pending], slack = aircraft.judge(pending, tenths[interval[pending]])
        if case.ionosphere.screening == "none":
            break
        # The unsafe subset that is furthest within the alert limit is likely the last to be refused.
        unsafe = pending[slack >= 0][np.argsort(-slack[slack >= 0], kind="stable")]
        raised, first = np.unique(interval[unsafe], return_index=True)
        tenths[raised] = aircraft.next_safe(unsafe[first], tenths[raised])
        pending = np.flatnonzero(np.isin(interval, raised[tenths[raised] <= _MOST_TENTHS]))
    served = tenths <= _MOST_TENTHS
    sigma_vig = np.where(served, tenths / 10, np.nan).repeat(case.steps_per_interval)[: steps.time_s.size]
    return Screened(
        sigma_vig, *_worst_of_each_step(error_m * served[interval], step, bits, steps.time_s.size)
    )


def subsets(case: Gbas, steps: Steps) -> tuple[Indices, Indices]:
    """Each subset of four or more that an aircraft may use: its step, and a bit for each of its rows.

    A satellite that is not certain may be missing besides those that the aircraft has lost.
    """
    if len(steps.prn) > _MOST_ROWS:
        raise InputError(
            f"gbas.almanacs: {len(steps.prn)} satellites are in view, and the limit is {_MOST_ROWS}."
        )
    in_view, certain = steps.possible.sum(axis=0), (1 << np.arange(len(steps.prn))) @ steps.certain
    lost = case.ionosphere.satellites_lost + case.any_one_out
    each, total = [], 0
    for count, sure in zip(in_view.tolist(), certain.tolist(), strict=True):
        each.append(_subsets_of(count, sure, lost + max(count - (case.channels or count), 0)))
        if (total := total + each[-1].size) > MOST_SUBSETS:
            raise InputError(
                f"gbas.ionosphere: over {MOST_SUBSETS:,} subsets are to be screened together. "
                "Shorten interval_s, or lower satellites_lost."
            )
    return np.repeat(np.arange(len(each)), [bits.size for bits in each]), np.concatenate(each)


@cache
def _subsets_of(in_view: int, certain: int, lost: int) -> Indices:
    rows = [1 << row for row in range(in_view)]
    sure = [bit for bit in rows if bit & certain]
    bits = np.array([certain - sum(out) for n in range(lost + 1) for out in combinations(sure, n)])
    for bit in (bit for bit in rows if not bit & certain):
        bits = np.concatenate([bits, bits + bit])
    return np.asarray(bits[_used(bits, in_view).sum(axis=0) >= 4])


def _used(bits: Indices, rows: int) -> Mask:
    return np.asarray((bits >> np.arange(rows)[:, None]) & 1 == 1)


def _worst_of_each_step(error_m: Floats, step: Indices, bits: Indices, steps: int) -> tuple[Floats, Indices]:
    worst_m, subset = np.zeros((len(error_m), steps)), np.zeros((len(error_m), steps), dtype=np.int64)
    for approach, errors_m in enumerate(error_m):
        np.maximum.at(worst_m[approach], step, errors_m)
        worst = errors_m == worst_m[approach, step]
        subset[approach, step[worst]] = bits[worst]
    return worst_m, subset


class _Aircraft:
    """Every class of user on every approach, with the subsets that each may use."""

    def __init__(self, case: Gbas, margin: float, steps: Steps, step: Indices, bits: Indices) -> None:
        self._case, self._margin, self._steps, self._step, self._bits = case, margin, steps, step, bits
        self._terms = [
            (index, approach, self._terms_of(approach, user))
            for index, approach in enumerate(case.approaches)
            for user in case.users
        ]

    def _terms_of(self, approach: Approach, user: Airborne) -> Floats:
        case, elevation_deg = self._case, self._steps.elevation_deg
        return np.stack(
            [
                sigmas.fixed_variance_m2(case, approach, user, elevation_deg),
                sigmas.sigma_iono_per_vig_m(case, approach, elevation_deg) ** 2,
                sigmas.front_error_m(case, approach, elevation_deg),
            ]
        )

    def judge(self, which: Indices, tenths: Indices) -> tuple[Floats, Floats]:
        """By approach, each subset's error if it is accepted, or else 0. Then, for an unsafe subset, the
        share of the alert limit that its level leaves, and −1 for a safe one."""
        error_m, slack = np.zeros((len(self._case.approaches), which.size)), np.full(which.size, -1.0)
        for first in range(0, which.size, _SUBSETS_AT_ONCE):
            part = slice(first, first + _SUBSETS_AT_ONCE)
            step, used = self._step[which[part]], _used(self._bits[which[part]], len(self._steps.prn))
            towards = self._steps.towards.take(step, axis=-1)
            for index, approach, terms in self._terms:
                fixed_m2, per_vig_m2, front_m = terms.take(step, axis=-1)
                variance_m2 = fixed_m2 + per_vig_m2 * (tenths[part] / 10) ** 2
                level_m, worst_m = self._over_step(approach, towards, variance_m2, used, front_m)
                accepted_m = np.where(level_m <= approach.val_m, worst_m, 0.0)
                error_m[index, part] = np.maximum(error_m[index, part], accepted_m)
                unsafe = accepted_m > self._case.ionosphere.tolerable_error_m
                slack[part] = np.maximum(slack[part], np.where(unsafe, 1 - level_m / approach.val_m, -1))
        return error_m, slack

    def _over_step(
        self, approach: Approach, towards: Floats, variance_m2: Floats, used: Mask, front_m: Floats
    ) -> tuple[Floats, Floats]:
        """The least level and the largest error in a step: each term takes its own worse end.

        A subset may be safe at one end and refused at the other, and yet be neither in between.
        """
        case = self._case
        ends = [levels.approach_gains(approach, towards[end], variance_m2[end], used) for end in (0, 1)]
        gains = np.stack([each[levels.VERTICAL] for each in ends])
        sigma_m = np.fmin(*levels.position_sigma_m(gains, variance_m2))
        ephemeris_m = levels.ephemeris_level_m(case, approach, np.fmin(*np.abs(gains)), sigma_m)
        level_m = np.maximum(levels.h0_level_m(case, sigma_m), ephemeris_m)
        error_m = np.nan_to_num(levels.front_vertical_error_m(gains, front_m), nan=np.inf, posinf=np.inf)
        return level_m / (1 + self._margin), error_m.max(axis=0) * (1 + self._margin)

    def next_safe(self, which: Indices, tenths: Indices) -> Indices:
        """For each subset, the first higher value at which it is safe. It may not fit in a message."""
        tenths, pending = tenths + 1, np.arange(which.size)
        while pending.size:
            tried = tenths[pending, None] + np.arange(_VALUES_AT_ONCE)
            _, slack = self.judge(which[pending].repeat(_VALUES_AT_ONCE), tried.ravel())
            safe = (slack.reshape(tried.shape) < 0) | (tried > _MOST_TENTHS)
            tenths[pending] += np.where(safe.any(axis=1), safe.argmax(axis=1), _VALUES_AT_ONCE)
            pending = pending[~safe.any(axis=1)]
        return tenths
