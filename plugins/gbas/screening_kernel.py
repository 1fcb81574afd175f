"""The compiled loops of geometry screening. Only a run that screens should import them."""

import math

import numpy as np

from overbound.core import jit
from overbound.core.gnss import Floats, Indices

FIXED_M2, PER_VIG_M2, FRONT_M = range(3)
"""The terms of a range: the variance that screening leaves alone, that for each (mm/km)² of σ_vig, and ε."""
_SINGULAR = 1e-11
"""The determinant of the position's normal matrix, over the cube of the sum of the weights."""


@jit
def _vertical_gains(
    towards: Floats, terms: Floats, bits: int, sigma_vig: float, axis: Floats, gains: Floats
) -> float:
    """Fill in |s_vert| for one subset, and return its sigma. Without a solution, both are infinite."""
    total = east = north = up = 0.0
    for row in range(len(gains)):
        variance_m2 = terms[row, FIXED_M2] + terms[row, PER_VIG_M2] * sigma_vig**2
        weight = gains[row] = (bits >> row & 1) / variance_m2
        total += weight
        east += weight * towards[row, 0]
        north += weight * towards[row, 1]
        up += weight * towards[row, 2]
    # Taking the directions about their weighted mean eliminates the clock.
    east, north, up = east / total, north / total, up / total
    ee = en = eu = nn = nu = uu = 0.0
    for row in range(len(gains)):
        e, n, u, weight = towards[row, 0] - east, towards[row, 1] - north, towards[row, 2] - up, gains[row]
        ee, en, eu = ee + weight * e * e, en + weight * e * n, eu + weight * e * u
        nn, nu, uu = nn + weight * n * n, nu + weight * n * u, uu + weight * u * u
    c_ee, c_en, c_eu = nn * uu - nu * nu, eu * nu - en * uu, en * nu - eu * nn
    c_nn, c_nu, c_uu = ee * uu - eu * eu, en * eu - ee * nu, ee * nn - en * en
    determinant = ee * c_ee + en * c_en + eu * c_eu
    if determinant <= _SINGULAR * total**3:
        gains[:] = math.inf
        return math.inf
    by_e = (c_ee * axis[0] + c_en * axis[1] + c_eu * axis[2]) / determinant
    by_n = (c_en * axis[0] + c_nn * axis[1] + c_nu * axis[2]) / determinant
    by_u = (c_eu * axis[0] + c_nu * axis[1] + c_uu * axis[2]) / determinant
    for row in range(len(gains)):
        e, n, u = towards[row, 0] - east, towards[row, 1] - north, towards[row, 2] - up
        gains[row] *= abs(by_e * e + by_n * n + by_u * u)
    return math.sqrt(by_e * axis[0] + by_n * axis[1] + by_u * axis[2])


@jit
def _two_satellites_m(gains: Floats, terms: Floats) -> float:
    """The MIEV: a front hits the two satellites that matter most, each with the worse sign."""
    first_m = second_m = 0.0
    for row in range(len(gains)):
        error_m = gains[row] * terms[row, FRONT_M]
        first_m, second_m = max(first_m, error_m), max(second_m, min(first_m, error_m))
    return first_m + second_m


@jit
def screen_intervals(
    towards: Floats,
    terms: Floats,
    aircraft: Floats,
    subsets: tuple[Indices, Indices, Indices],
    multipliers: tuple[float, float],
    tolerable_m: float,
    tenths: tuple[int, int],
) -> tuple[Indices, Floats, Indices]:
    """Each interval's first safe σ_vig in tenths. By aircraft and step, the largest error and its subset.

    Safety is not monotone in σ_vig, so no value may be skipped. One unsafe subset is enough to refuse
    one, though. The scan stays on it while the value rises, and ends after a lap with nothing unsafe.

    Args:
        towards: By step, end, row and axis.
        terms: By aircraft, step, end, row and term.
        aircraft: For each, the vertical axis in east, north and up, then x P, then the alert limit.
        subsets: The step and the bits of each, and where each interval's start and the last one's end.
        multipliers: K_ffmd and K_md,e.
        tenths: The first value to try and the last. An interval with no safe value gets one more than that.
    """
    (steps, bits, starts), (k_ffmd, k_md_e), (nominal, most) = subsets, multipliers, tenths
    found, gains = np.full(len(starts) - 1, nominal), np.empty((2, towards.shape[2]))
    worst_m, worst = np.zeros(terms.shape[:2]), np.zeros(terms.shape[:2], dtype=np.int64)
    for interval in range(len(found)):
        start, end = starts[interval], starts[interval + 1]
        at, user, safe = start, 0, 0
        while safe < (end - start) * len(aircraft) and found[interval] <= most:
            step, sigma_m, error_m = steps[at], math.inf, 0.0
            # Each term takes its own worse end of the step. A subset may be safe at one end and refused at
            # the other, and yet be neither in between.
            for side in range(2):
                own, vig = terms[user, step, side], found[interval] / 10
                side_m = _vertical_gains(towards[step, side], own, bits[at], vig, aircraft[user], gains[side])
                sigma_m, error_m = min(sigma_m, side_m), max(error_m, _two_satellites_m(gains[side], own))
            gain = 0.0
            for row in range(gains.shape[1]):
                gain = max(gain, min(gains[0, row], gains[1, row]))
            accepted = max(k_ffmd * sigma_m, gain * aircraft[user, 3] + k_md_e * sigma_m) <= aircraft[user, 4]
            if accepted and error_m > tolerable_m:
                if safe:
                    worst_m[:, steps[start] : steps[end - 1] + 1] = 0.0
                found[interval], safe = found[interval] + 1, 0
                continue
            if accepted and error_m > worst_m[user, step]:
                worst_m[user, step], worst[user, step] = error_m, bits[at]
            safe, user = safe + 1, (user + 1) % len(aircraft)
            if user == 0:
                at = at + 1 if at + 1 < end else start
    return found, worst_m, worst
