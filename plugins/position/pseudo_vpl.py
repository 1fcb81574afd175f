"""The pseudo-VPL of chapter 4, and the risk that it implies. It is a change under test, and no bound."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overbound.core.gnss import Floats
from overbound.core.statistics import upper_tail
from overbound.plugins.position.parameters import PseudoVpl
from overbound.plugins.position.triangle import runs


@dataclass(frozen=True, eq=False)
class Trial:
    """A log's vertical axis after the change. NaN is a value that an epoch does not have."""

    level_m: Floats
    error_m: Floats
    k_effective: Floats
    """The number of sigmas of the smoothed error for which the new level stands, at least."""
    screened_levels: int
    screened_altitudes: int


def to_log(metres: ArrayLike) -> Floats:
    """Equation 4.23."""
    return np.asarray(np.log10(1 + np.asarray(metres, dtype=float)))


def from_log(logarithm: ArrayLike) -> Floats:
    """Its inverse, held at zero: a filter that undershoots would give a negative length."""
    return np.asarray(np.maximum(10 ** np.asarray(logarithm, dtype=float) - 1, 0.0))


def nonlinearity(values: Floats) -> float:
    """Equation 4.8 of section 4.2: the standard deviation over the mean."""
    mean = float(values.mean())
    return float(values.std()) / mean if mean else math.inf


def gains(step_s: float, drift_variance: float, noise_variance: float) -> Iterator[tuple[float, float]]:
    """α and β for each epoch after the first two: equations 4.50 and 4.62 to 4.65.

    The start follows from σ_v² + 2σ_n²/Δ² for equation 4.47, which is printed with σ_v² in both terms.
    """
    p11 = 5 * noise_variance + step_s**2 * drift_variance
    p12 = 3 * noise_variance / step_s + step_s * drift_variance
    p22 = 2 * (noise_variance / step_s**2 + drift_variance)
    while True:
        alpha, beta = p11 / (p11 + noise_variance), p12 / (p11 + noise_variance)
        yield alpha, beta
        p11, p12, p22 = alpha * noise_variance, beta * noise_variance, p22 - beta * p12
        p11, p12, p22 = p11 + 2 * step_s * p12 + step_s**2 * p22, p12 + step_s * p22, p22 + drift_variance


def steady_gains(step_s: float, drift_variance: float, noise_variance: float) -> tuple[float, float]:
    """The gains after a thousand epochs."""
    return next(islice(gains(step_s, drift_variance, noise_variance), 1000, None))


def alpha_beta(measured: Floats, step_s: float, drift_variance: float, noise_variance: float) -> Floats:
    """Equation 4.57. The first two values start the filter, and come back unchanged.

    The first prediction is 2z₋₁ − z₋₂, which equation 4.49 prints as a sum.
    """
    values: list[float] = measured.tolist()
    if len(values) < 3:
        return measured
    filtered, level, rate = values[:2], values[1], (values[1] - values[0]) / step_s
    for value, (alpha, beta) in zip(values[2:], gains(step_s, drift_variance, noise_variance), strict=False):
        predicted = level + step_s * rate
        level, rate = predicted + alpha * (value - predicted), rate + beta * (value - predicted)
        filtered.append(level)
    return np.array(filtered)


def pseudo_levels(vpl_m: Floats, step_s: float, change: PseudoVpl) -> Floats:
    """The pseudo-VPL of an unbroken run of levels."""
    logarithm = to_log(vpl_m)
    if change.filtered:
        logarithm = alpha_beta(logarithm, step_s, change.drift_variance, change.noise_variance)
    # A level that nothing changed is kept as it is, so that rounding cannot move it across a limit.
    return np.where(logarithm - change.shift == to_log(vpl_m), vpl_m, from_log(logarithm - change.shift))


def last_plausible(up_m: Floats, time_s: Floats, speed_m_s: float) -> NDArray[np.int64]:
    """Section 4.5: each epoch's own index, or that of the last good one if it jumped away too fast."""
    source, good, good_m, good_s = np.arange(up_m.size), 0, math.nan, math.nan
    for index, (now_m, now_s) in enumerate(zip(up_m.tolist(), time_s.tolist(), strict=True)):
        if abs(now_m - good_m) > speed_m_s * (now_s - good_s):
            source[index] = good
        elif not math.isnan(now_m):
            good, good_m, good_s = index, now_m, now_s
    return source


def trailing_mean(values: Floats, time_s: Floats, window_s: float) -> Floats:
    """Section 4.6: the mean of the known values in (t − window, t]. An unknown value stays unknown."""
    index, known = np.arange(values.size), ~np.isnan(values)
    first = np.minimum(np.searchsorted(time_s, time_s - window_s + 1e-6), index)
    total, count = np.append(0, np.cumsum(np.where(known, values, 0))), np.append(0, np.cumsum(known))
    mean = (total[1:] - total[first]) / np.maximum(count[1:] - count[first], 1)
    return np.where(known & (first < index), mean, values)


def apply(
    time_s: Floats, step_s: float, vpl_m: Floats, up_m: Floats, satellites: Floats, change: PseudoVpl
) -> Trial:
    """Screen, filter, shift and smooth. The filter starts afresh after each gap or screened level.

    A screened epoch keeps its own level and error. The sigma of a mean is at most the mean of the sigmas,
    however the errors are correlated, so the VPLs go through the smoothing too.
    """
    screened = ~np.isnan(vpl_m) & ((vpl_m >= change.screen_vpl_m) | (satellites <= change.screen_satellites))
    kept = ~np.isnan(vpl_m) & ~screened
    level_m, error_m, bound_m = vpl_m.copy(), up_m.copy(), vpl_m.copy()
    for first, last in zip(*runs(kept, time_s, step_s), strict=True):
        level_m[first : last + 1] = pseudo_levels(vpl_m[first : last + 1], step_s, change)
    source = last_plausible(up_m[kept], time_s[kept], change.screen_speed_m_s)
    error_m[kept] = trailing_mean(up_m[kept][source], time_s[kept], change.smoothing_s)
    bound_m[kept] = trailing_mean(vpl_m[kept][source], time_s[kept], change.smoothing_s)
    replaced = int(np.count_nonzero(source != np.arange(source.size)))
    return Trial(level_m, error_m, change.k_vertical * level_m / bound_m, int(screened.sum()), replaced)


def shifted_k(vpl_m: float, shift: float, k: float) -> float:
    """The sigmas for which a steady VPL stands once it is shifted."""
    return k * float(from_log(to_log(vpl_m) - shift)) / vpl_m


def implied_risk(k: float) -> float:
    """2 Q(k): the chance that a Gaussian error exceeds k sigmas on either side."""
    return 2 * float(upper_tail(k))
