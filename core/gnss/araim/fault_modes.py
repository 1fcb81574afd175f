"""ARAIM's fault modes, and the position solution that is left without each one's satellites.

There is a mode for each satellite and then one for each constellation, on the second-last axis of every
array. The last axis is the geometry.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.solution import (
    Geometry,
    covariance_m2,
    projection,
)
from overbound.core.statistics.arrays import Floats

# A satellite with less redundancy than this is one without which there is no solution.
_LEAST_REDUNDANCY = 1e-8


@dataclass(frozen=True, eq=False)
class Solutions:
    """East, north and up statistics of position solutions, shape ``(3, modes, geometries)``."""

    sigma_m: Floats
    """NaN where there is no solution."""
    bias_m: Floats
    separation_sigma_m: Floats
    """Of the difference from the all-in-view solution, under the accuracy model."""


def subset_solutions(
    geometry: Geometry, covariance: Floats, s: Floats, accuracy_m2: Floats, bias_m: Floats
) -> Solutions:
    """The terms of equation 3 for every mode, from the all-in-view covariance and projection ``s``.

    The print drops a term from the all-in-view sums, which understates the level. Each sum here uses the
    subset's own projection.
    """
    parts = [_without_each_satellite(geometry, covariance, s, accuracy_m2, bias_m)]
    for member in geometry.members:
        others = replace(geometry, weight=geometry.weight * (1 - member[:, None]))
        own_covariance = covariance_m2(others)
        own_s = projection(others, own_covariance)[:3]
        separation_m2 = ((own_s - s[:3]) ** 2 * accuracy_m2).sum(axis=1)
        terms = sigmas_m(own_covariance), bias_m @ np.abs(own_s), np.sqrt(separation_m2)
        parts.append(np.array(terms)[:, :, None])
    return Solutions(*np.concatenate(parts, axis=2))


def sigmas_m(covariance: Floats) -> Floats:
    """The east, north and up sigmas."""
    return np.sqrt(covariance[[0, 1, 2], [0, 1, 2]])


def mode_probabilities(
    geometry: Geometry, satellite_prior: Floats, constellation_prior: Floats
) -> tuple[Floats, Floats]:
    """The probability that each mode is the whole fault, and the probability of any fault at all.

    A constellation's mode also takes two or more faults among its own satellites, which its subset
    excludes as well. Priors are by satellite and by constellation.
    """
    in_view, members = geometry.weight > 0, geometry.members
    satellite = in_view * satellite_prior[:, None]
    constellation = (members @ in_view > 0) * constellation_prior[: len(members), None]
    log_sound = members @ np.log1p(-satellite) + np.log1p(-constellation)
    odds = satellite / (1 - satellite)
    constellation_odds = (np.expm1(-log_sound) - members @ odds).clip(0)
    log_all_sound = log_sound.sum(axis=0)
    return np.exp(log_all_sound) * np.concatenate([odds, constellation_odds]), -np.expm1(log_all_sound)


def monitored_modes(
    probability: Floats, any_fault: Floats, solvable: NDArray[np.bool_], satellites: int, threshold: float
) -> tuple[NDArray[np.bool_], Floats]:
    """Which modes have a test, and the probability of the faults that none covers.

    Every satellite has a test if it can. Constellations get theirs, the likeliest first, for as long as
    the probability left is above the threshold.
    """
    monitored = solvable & (probability > 0)
    covered = np.where(monitored, probability, 0.0)
    left = any_fault - covered[:satellites].sum(axis=0)
    geometries = np.arange(left.size)
    for mode in satellites + np.argsort(-covered[satellites:], axis=0, kind="stable"):
        monitored[mode, geometries] &= left > threshold
        left -= covered[mode, geometries] * monitored[mode, geometries]
    return monitored, left.clip(0)


def _without_each_satellite(
    geometry: Geometry, covariance: Floats, s: Floats, accuracy_m2: Floats, bias_m: Floats
) -> Floats:
    """By a rank-one update: with R = I − GS, dropping satellite j subtracts S[:, j] R[j, :] / R[j, j]."""
    in_view = geometry.weight > 0
    # A constellation's only satellite fixes its clock and nothing else, so dropping it changes nothing.
    matters = in_view & ((geometry.members @ in_view)[geometry.clock] > 1)
    position_s, sigma_m = s[:3], sigmas_m(covariance)
    terms = np.empty((3, *position_s.shape))
    for j, clock in enumerate(geometry.clock):
        residual = np.einsum("ag,asg->sg", geometry.towards[:, j], position_s) - s[3 + clock]
        residual[j] += 1
        redundancy = np.where(residual[j] > _LEAST_REDUNDANCY, residual[j], np.nan)
        gain = np.where(matters[j], position_s[:, j] / redundancy, 0.0)
        added_m2 = gain * position_s[:, j] / np.where(in_view[j], geometry.weight[j], 1.0)
        terms[0, :, j] = np.sqrt(sigma_m**2 + added_m2)
        terms[1, :, j] = bias_m @ np.abs(position_s - gain[:, None] * residual) if bias_m.any() else 0.0
        terms[2, :, j] = np.abs(gain) * np.sqrt(np.einsum("sg,sg,sg->g", residual, residual, accuracy_m2))
    return terms
