"""ARAIM protection levels by solution separation, with detection only.

They are equations 2 to 4 of Walter, Blanch and Enge, Evaluation of Signal in Space Error Bounds to Support
Aviation Integrity.

The paper leaves each K to an allocation among the fault modes. The allocation here is the one that makes
every VPLⱼ equal, and so makes their maximum least. It is the baseline algorithm of Stanford's MAAST.
"""

from dataclasses import dataclass

import numpy as np

from overbound.core.gnss.araim import fault_modes
from overbound.core.gnss.solution import (
    EAST,
    NORTH,
    UP,
    Geometry,
    covariance_m2,
    projection,
    unbounded_if_singular,
)
from overbound.core.statistics.arrays import Floats
from overbound.core.statistics.gaussian import tail_quantile, upper_tail

TOLERANCE_M = 0.005
"""A level along one axis is never below the root of its equation, and at most this far above it."""
EMT_PRIOR = 1e-5
"""The effective monitor threshold is the largest among the modes with at least this prior."""
# Enough to narrow the bracket of any geometry that is not singular.
_MOST_BISECTIONS = 64


@dataclass(frozen=True, eq=False)
class IntegritySupport:
    """What the integrity support message says of the satellites in a `Geometry`."""

    accuracy_m2: Floats
    """The variance for false alerts, by satellite and geometry."""
    bias_m: Floats
    satellite_prior: Floats
    constellation_prior: Floats
    """By constellation, as is the next."""
    constellation_mttn_s: Floats
    satellite_mttn_s: Floats


@dataclass(frozen=True, kw_only=True)
class AraimBudget:
    """The allocations for one operation, from which each K follows."""

    vertical_risk: float
    horizontal_risk: float
    vertical_false_alert: float
    horizontal_false_alert: float
    unmonitored_threshold: float = 8e-8
    """A constellation gets a test only while the faults without one are likelier than this."""
    exposure_s: float = 0.0
    integrity_samples: float = 1.0
    """The effective number of independent samples that share the risk."""
    false_alert_samples: float = 1.0


@dataclass(frozen=True, eq=False)
class AraimLevels:
    """One value for each geometry. The levels are infinite where the risk cannot be met."""

    vpl_m: Floats
    hpl_m: Floats
    emt_m: Floats
    accuracy_sigma_m: Floats
    """Vertical, all in view."""
    unmonitored: Floats


def araim_levels(geometry: Geometry, support: IntegritySupport, budget: AraimBudget) -> AraimLevels:
    """With a test for each satellite, and for each constellation that needs one."""
    covariance = covariance_m2(geometry)
    s = projection(geometry, covariance)
    subsets = fault_modes.subset_solutions(geometry, covariance, s, support.accuracy_m2, support.bias_m)
    priors = support.satellite_prior, support.constellation_prior
    monitored, unmonitored = fault_modes.monitored_modes(
        *fault_modes.mode_probabilities(geometry, *exposed_priors(support, budget)),
        solvable=np.isfinite(subsets.sigma_m.sum(axis=0)),
        satellites=len(geometry.clock),
        threshold=budget.unmonitored_threshold,
    )
    fault_free = support.bias_m @ np.abs(s[:3]), fault_modes.sigmas_m(covariance)
    prior = monitored * fault_modes.mode_probabilities(geometry, *priors)[0]
    level_m, threshold_m = separation_levels(fault_free, subsets, prior, unmonitored, budget)
    likely = np.concatenate(priors)[: len(monitored)] >= EMT_PRIOR
    return AraimLevels(
        vpl_m=level_m[UP],
        hpl_m=np.hypot(level_m[EAST], level_m[NORTH]),
        emt_m=threshold_m[UP, likely].max(axis=0, initial=0.0),
        accuracy_sigma_m=np.sqrt((s[UP] ** 2 * support.accuracy_m2).sum(axis=0)),
        unmonitored=unmonitored,
    )


def exposed_priors(support: IntegritySupport, budget: AraimBudget) -> tuple[Floats, Floats]:
    """By satellite and by constellation: a fault is present at the operation's start, or begins during it."""

    def exposed(prior: Floats, mttn_s: Floats) -> Floats:
        return np.minimum(prior * (1 + budget.exposure_s / mttn_s), 1 - 1e-12)

    return (
        exposed(support.satellite_prior, support.satellite_mttn_s),
        exposed(support.constellation_prior, support.constellation_mttn_s),
    )


def separation_levels(
    fault_free: tuple[Floats, Floats],
    subsets: fault_modes.Solutions,
    prior: Floats,
    unmonitored: Floats,
    budget: AraimBudget,
    risk_share: float = 1.0,
    most_missed: Floats | float = 1.0,
) -> tuple[Floats, Floats]:
    """The east, north and up levels of a solution with this bias and sigma, and its tests' thresholds.

    A mode with no test has a ``prior`` of 0. ``most_missed`` caps each one's chance of misleading.
    """
    monitored = prior > 0
    # Each horizontal axis has half of the horizontal allocations, and each test has two tails.
    false_alert = _by_axis(budget.horizontal_false_alert, budget.vertical_false_alert)
    k_false_alert = tail_quantile(
        false_alert / (2 * budget.false_alert_samples * monitored.sum(axis=0).clip(1))
    )
    threshold_m = np.where(monitored, k_false_alert[:, None] * subsets.separation_sigma_m, 0.0)
    share_left = risk_share * (1 - unmonitored / (budget.vertical_risk + budget.horizontal_risk))
    level_m = level_at_risk(
        _by_axis(budget.horizontal_risk, budget.vertical_risk) * share_left / budget.integrity_samples,
        weight=_after(2.0, prior),
        mean_m=_after(fault_free[0], np.where(monitored, threshold_m + subsets.bias_m, 0.0)),
        sigma_m=_after(fault_free[1], np.where(monitored, subsets.sigma_m, 1.0)),
        cap=_after(1.0, np.broadcast_to(most_missed, prior.shape)),
    )
    return level_m, threshold_m


def level_at_risk(
    risk: Floats, weight: Floats, mean_m: Floats, sigma_m: Floats, cap: Floats | float = 1.0
) -> Floats:
    """The least L with Σ weight × min(Q((L − mean)/σ), cap) ≤ risk. The sum is over the second-last axis.

    Below a term's mean its tail counts as 1. L is infinite where the risk is not above 0.
    """
    risk = np.where(risk > 0, risk, np.nan)

    def level_if_each_may_take(share: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            tail = share[..., None, :] / weight
        levels_m = np.where(tail >= cap, 0.0, mean_m + sigma_m * tail_quantile(np.minimum(tail, 0.5)))
        return np.asarray(levels_m.max(axis=-2))

    low_m = level_if_each_may_take(risk)
    high_m = level_if_each_may_take(risk / (weight > 0).sum(axis=-2))
    for _ in range(_MOST_BISECTIONS):
        if not (wide := high_m - low_m > TOLERANCE_M).any():
            break
        middle_m = (low_m + high_m) / 2
        z = (mean_m - middle_m[..., None, :]) / sigma_m
        too_low = (weight * np.minimum(np.where(z > 0, 1.0, upper_tail(-z)), cap)).sum(axis=-2) > risk
        low_m, high_m = np.where(wide & too_low, middle_m, low_m), np.where(wide & ~too_low, middle_m, high_m)
    return unbounded_if_singular(high_m)


def _by_axis(horizontal: float, vertical: float) -> Floats:
    return np.array([[horizontal / 2], [horizontal / 2], [vertical]])


def _after(fault_free: Floats | float, modes: Floats) -> Floats:
    """The fault modes' terms, with the fault-free one before them."""
    first = np.broadcast_to(fault_free, modes[..., 0, :].shape)
    return np.concatenate([first[..., None, :], modes], axis=-2)
