"""Geometry screening: the least σ_vig at which aircraft refuse every subset that a front makes unsafe."""

import math
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations, pairwise

import numpy as np

from overbound.core import InputError, Run
from overbound.core.gnss import Floats, Indices
from overbound.plugins.gbas import sigmas
from overbound.plugins.gbas.levels import VERTICAL, approach_axes
from overbound.plugins.gbas.parameters import MOST_SIGMA_VIG, Gbas
from overbound.plugins.gbas.visibility import Steps, steps_over_site

BETWEEN_EPOCHS = 0.003
"""The share by which a level may dip, or an error peak, between the two ends of a step of 30 s or less.

It allows for curvature, and for the small jump in the GAD-C curve. It is tested, and not proved.
"""
MOST_SUBSETS = 20_000_000
"""In the steps that are screened together."""
_MOST_TENTHS = round(10 * MOST_SIGMA_VIG)
_MOST_ROWS = 20
_FASTEST_RISE_DEG_PER_S = 0.009
# The steepest designator, GAD-B at the horizon, changes by 1.5% in 30 s.
_MOST_CHANGE_IN_A_STEP = 0.016
_STEPS_AT_ONCE = 2880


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


def steep_curve(case: Gbas) -> str | None:
    """A step's two ends speak for the time between them only if σ_gnd changes little."""
    for low, high in pairwise(case.ground_curve):
        per_deg = abs(high.sigma_m - low.sigma_m) / (high.elevation_deg - low.elevation_deg)
        change = per_deg * _FASTEST_RISE_DEG_PER_S * case.step_s / min(low.sigma_m, high.sigma_m)
        if change > _MOST_CHANGE_IN_A_STEP * max(case.step_s / 30, 1):
            return (
                f"σ_gnd changes by up to {change:.1%} in a step, from {low.elevation_deg:g}° of elevation, "
                "so the step's ends do not bound it. Smooth gbas.ground_curve, or shorten gbas.step_s."
            )
    return None


def screen(case: Gbas, margin: float, steps: Steps) -> Screened:
    """For each interval, the first value from the nominal one up at which no accepted subset is unsafe.

    Args:
        margin: The share by which each error is raised, and each alert limit.
    """
    from overbound.plugins.gbas.screening_kernel import screen_intervals

    (step, bits), count, size = subsets(case, steps), steps.time_s.size, case.steps_per_interval
    elevation_deg, widened = np.moveaxis(steps.elevation_deg, -1, 0), 1 + margin
    aircraft = [(approach, user) for approach in case.approaches for user in case.users]
    terms = np.empty((len(aircraft), *elevation_deg.shape, 3))
    for own, (approach, user) in zip(terms, aircraft, strict=True):
        own[..., 0] = sigmas.fixed_variance_m2(case, approach, user, elevation_deg)
        own[..., 1] = sigmas.sigma_iono_per_vig_m(case, approach, elevation_deg) ** 2
        own[..., 2] = sigmas.front_error_m(case, approach, elevation_deg) * widened
    tenths, error_m, subset = screen_intervals(
        np.ascontiguousarray(steps.towards.transpose(3, 0, 2, 1)),
        terms,
        np.array(
            [
                [*approach_axes(a)[VERTICAL, :3], a.distance_m * case.p_value, a.val_m * widened]
                for a, _ in aircraft
            ]
        ),
        (step, bits, np.searchsorted(step, np.arange(0, count + size, size))),
        (case.k_ffmd.of(case.receivers), case.k_md_e),
        math.inf if case.ionosphere.screening == "none" else case.ionosphere.tolerable_error_m,
        (case.nominal_tenths, _MOST_TENTHS),
    )
    sigma_vig = np.where(tenths <= _MOST_TENTHS, tenths / 10, np.nan).repeat(size)[:count]
    by_user = len(case.approaches), -1, count
    error_m, subset = error_m.reshape(by_user), subset.reshape(by_user)
    worst_user = error_m.argmax(axis=1, keepdims=True)
    return Screened(sigma_vig, error_m.max(axis=1), np.take_along_axis(subset, worst_user, axis=1)[:, 0])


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
    return np.asarray(bits[(bits >> np.arange(in_view)[:, None] & 1).sum(axis=0) >= 4])
