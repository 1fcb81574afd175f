"""ARAIM protection levels with several faults at once, and with the exclusion of a satellite.

They follow Stanford's MAAST for ARAIM, version 2. A level with exclusion is a prediction: the highest that a
user would have, whichever satellite had to go.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from overbound.core.gnss.araim.combinations import Mode, Tests, plan_tests
from overbound.core.gnss.araim.fault_modes import Solutions, sigmas_m
from overbound.core.gnss.araim.levels import (
    EMT_PRIOR,
    AraimBudget,
    AraimLevels,
    IntegritySupport,
    exposed_priors,
    separation_levels,
)
from overbound.core.gnss.solution import EAST, NORTH, UP, Geometry, covariance_m2, projection
from overbound.core.statistics.arrays import Floats, Indices

__all__ = ["FaultHandling", "levels_by_solution", "predicted_levels"]

# About this many tests are solved at once, which keeps the arrays in the processor's cache.
_BATCH = 4096


@dataclass(frozen=True, kw_only=True)
class FaultHandling:
    """The receiver's choices within the algorithm."""

    exclusion: bool = False
    fold_ratio: float = 0.01
    """A mode within a constellation, and this much rarer than its fault, shares that constellation's test."""
    cap_mode_risk: bool = False
    """A mode's risk over all the samples is at most the probability that it occurs during the operation."""


def predicted_levels(
    geometry: Geometry, support: IntegritySupport, budget: AraimBudget, handling: FaultHandling
) -> AraimLevels:
    """Each geometry's highest values, over all in view and each exclusion."""
    found = np.full((5, geometry.weight.shape[1]), np.inf)
    for columns, levels in levels_by_solution(geometry, support, budget, handling):
        found[:, columns] = [np.max(values, axis=0) for values in vars(levels).values()]
    return AraimLevels(*found)


def levels_by_solution(
    geometry: Geometry, support: IntegritySupport, budget: AraimBudget, handling: FaultHandling
) -> Iterator[tuple[Indices, AraimLevels]]:
    """Some geometries at a time, with a row for all in view and then one for each satellite excluded.

    Geometries whose satellites in view have the same priors in the same order have the same tests.
    """
    exposed, constellation_exposed = exposed_priors(support, budget)
    wholes = np.column_stack([support.constellation_prior, constellation_exposed]).tolist()
    kinds = np.column_stack([geometry.clock, support.satellite_prior, exposed])
    kind = np.unique(kinds, axis=0, return_inverse=True)[1].reshape(-1, 1)
    order = np.argsort(geometry.weight == 0, axis=0, kind="stable")
    in_turn = np.take_along_axis(np.where(geometry.weight > 0, kind, -1), order, axis=0)
    patterns, pattern_of = np.unique(in_turn.T, axis=0, return_inverse=True)
    for index, count in enumerate((patterns >= 0).sum(axis=1)):
        if count == 0:
            continue
        alike = np.flatnonzero(pattern_of.ravel() == index)
        clock, *priors = kinds[order[:count, alike[0]]].T
        satellites = (Mode(frozenset([row]), *each) for row, each in enumerate(np.transpose(priors).tolist()))
        constellations = (
            Mode(frozenset(np.flatnonzero(clock == c).tolist()), *wholes[c])
            for c in np.unique(clock).astype(int)
        )
        choices = budget.unmonitored_threshold, handling.fold_ratio, handling.exclusion
        tests = plan_tests(tuple(satellites), tuple(constellations), *choices)
        for columns in np.array_split(alike, min(alike.size, 1 + alike.size * tests.subset.size // _BATCH)):
            own, subsets = _solved(geometry, support, order[:count, columns], columns, tests)
            yield columns, _levels(own, subsets, tests, budget, handling)


def _solved(
    geometry: Geometry, support: IntegritySupport, rows: Indices, columns: Indices, tests: Tests
) -> tuple[Solutions, Solutions]:
    """Each solution's own statistics, and its tests'. The last axis is the solution and, in it, the geometry.

    A solution's own separation sigma is that from the truth, which is its accuracy.
    """
    count, subsets, geometries = *tests.used.shape, len(columns)
    weight = (tests.used[:, :, None] * geometry.weight[rows, columns][:, None]).reshape(count, -1)
    every = Geometry(np.tile(geometry.towards[:, rows, columns], subsets), weight, geometry.clock[rows[:, 0]])
    covariance = covariance_m2(every)
    s = projection(every, covariance)[:3].reshape(3, count, subsets, geometries)
    sigma_m = sigmas_m(covariance).reshape(3, subsets, geometries)
    bias_m = np.einsum("asug,sg->aug", np.abs(s), support.bias_m[rows])
    # With satellites last, a subset's projection is one block of memory to look up.
    scaled = np.moveaxis(s * np.sqrt(support.accuracy_m2[rows, columns])[:, None], 1, -1).copy()

    def statistics(subset: Indices, difference: Floats) -> Solutions:
        spread_m = np.sqrt(np.einsum("...s,...s->...", difference, difference))
        terms = sigma_m[:, subset], bias_m[:, subset], spread_m
        return Solutions(*(term.reshape(3, len(subset), -1) for term in terms))

    own = scaled[:, tests.solution[None]]
    return statistics(tests.solution[None], own), statistics(tests.subset, scaled[:, tests.subset] - own)


def _levels(
    own: Solutions, subsets: Solutions, tests: Tests, budget: AraimBudget, handling: FaultHandling
) -> AraimLevels:
    solutions = len(tests.solution)
    geometries = own.sigma_m.shape[-1] // solutions
    instant, exposed = (np.repeat(each, geometries, axis=1) for each in (tests.instant, tests.exposed))
    monitored = (instant > 0) & np.isfinite(subsets.sigma_m.sum(axis=0))
    unmonitored = tests.unmonitored + (exposed * ~monitored).sum(axis=0)
    most_missed = exposed / np.where(monitored, instant, np.inf) / budget.integrity_samples
    level_m, threshold_m = separation_levels(
        (own.bias_m[:, 0], own.sigma_m[:, 0]),
        subsets,
        monitored * instant,
        unmonitored,
        budget,
        risk_share=1 / solutions,
        most_missed=np.minimum(most_missed, 1) if handling.cap_mode_risk else 1.0,
    )
    found = (
        level_m[UP],
        np.hypot(level_m[EAST], level_m[NORTH]),
        (threshold_m[UP] * (instant >= EMT_PRIOR)).max(axis=0),
        own.separation_sigma_m[UP, 0],
        unmonitored,
    )
    return AraimLevels(*(each.reshape(solutions, geometries) for each in found))
