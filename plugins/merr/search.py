"""Equation 25 and the highest risk, proved over all time.

Time is cut into spans, the last of them endless. In each, the error is at most its largest value and the
statistic at least its smallest, so one evaluation bounds the whole span.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from overbound.core.gnss import Floats, Indices
from overbound.plugins.merr.risk import Protection
from overbound.plugins.merr.transients import Transient

Term = Callable[[Indices, Indices], Floats]
"""A value for some threats, each at one point of the front."""
Probability = Callable[[Floats], Floats]

HORIZON_S = 1e7
"""The start of the endless span."""
MAX_SPANS = 400_000
SPAN_TOLERANCE = 2e-4
_LIMIT_TOLERANCE = 2.5e-4
_DENSE = 1000
_STRIDES = (64, 16, 4, 2, 1)
_RISK_TOLERANCE = 0.02
_STEPS = 1 << 17
_LAST_SIGMAS = 40
"""So far beyond its mean, a Gaussian's tail is 0 in floating point."""
_NEAR_THE_HIGHEST = 0.9
_SHORTEST_S = 1e-7
_PASSES = 4
_MOST_PARTS = 2000


@dataclass(frozen=True, eq=False)
class WorstSpans:
    """The spans that can be the worst: each has a larger error than any with a smaller statistic."""

    time_s: Floats
    error: Floats
    statistic: Floats
    coarse: bool
    """Whether the limit on spans stopped the refinement. The bounds hold, and may be loose."""
    size: Floats | None = None
    """For a range, the share of its end at which each span is reached."""


class Worst(NamedTuple):
    value: Floats
    point: Indices


@lru_cache(maxsize=8)
def front(
    error: Transient,
    statistic: Transient,
    relative_detection_s: float,
    resolution: float,
    tolerance: float,
) -> WorstSpans:
    """Pairs the error at t with the statistic at t + RDT, as equation 19 does.

    Values below ``resolution`` are bounded to a share of it, and not to a share of themselves.
    """
    growing = np.append(0.0, np.geomspace(1e-5, HORIZON_S, 1200))
    corners = [error.corners_s, statistic.corners_s - relative_detection_s]
    time_s = np.unique(np.maximum(np.concatenate([growing, growing - relative_detection_s, *corners]), 0.0))
    coarse = False
    for passes_left in reversed(range(_PASSES)):
        errors, statistics = error.over(time_s), statistic.over(time_s + relative_detection_s)
        # An error below an earlier one matters little, since a statistic seldom falls.
        scale = np.maximum(np.maximum.accumulate(errors.at), resolution)
        slack = np.maximum(
            (errors.most - errors.at) / scale,
            (statistics.most - statistics.least) / np.maximum(statistics.least, resolution),
        )[:-1]
        width_s = np.diff(time_s)
        parts = np.minimum(slack / tolerance, width_s / _SHORTEST_S)
        parts = np.where(parts > 1, np.ceil(np.minimum(1.1 * parts, _MOST_PARTS)), 1)
        if not passes_left or parts.max() == 1 or coarse:
            break
        if coarse := parts.sum() > MAX_SPANS:
            parts = np.ceil(parts * MAX_SPANS / parts.sum())
        ends = np.append(0.0, np.cumsum(parts))
        time_s = np.interp(np.arange(ends[-1] + 1), ends, time_s)
    order = np.lexsort((-errors.most, statistics.least))
    most = errors.most[order]
    kept = order[np.append(True, most[1:] > np.maximum.accumulate(most)[:-1])]
    instants_s = time_s[kept]
    if kept.size > 1 and errors.most[-1] >= (1 - 1e-9) * errors.most[kept[-1]]:
        instants_s[-1] = np.inf
    return WorstSpans(instants_s, errors.most[kept], statistics.least[kept], bool(coarse))


def error_limits(protection: Protection, spans: WorstSpans, statistics: Floats) -> Worst:
    """Equation 25 from below: for each size of the statistic, the largest size of the error.

    A larger statistic never lowers the limit. So in a dense threat space, a size between two whose limits
    nearly agree takes the lower one's.
    """
    sizes, index = np.unique(statistics, return_inverse=True)
    limits, points = np.full(sizes.size, np.nan), np.zeros(sizes.size, dtype=np.intp)
    every = np.arange(sizes.size)
    for stride in _STRIDES if sizes.size > _DENSE else (1,):
        due = np.isnan(limits) & ((every % stride == 0) | (every == every[-1]))
        limits[due], points[due] = _searched_limits(protection, spans, sizes[due])
        known = np.flatnonzero(~np.isnan(limits))
        below, above = known[np.searchsorted(known, every, "right") - 1], known[np.searchsorted(known, every)]
        close = limits[below] >= (1 - _LIMIT_TOLERANCE) * limits[above]
        limits[close], points[close] = limits[below[close]], points[below[close]]
    return Worst(limits[index], points[index])


def _searched_limits(protection: Protection, spans: WorstSpans, statistics: Floats) -> Worst:
    return _least_ratio(
        lambda threats, points: protection.merr_m(statistics.take(threats) * spans.statistic.take(points)),
        lambda _, points: spans.error.take(points),
        statistics.size,
        spans.error.size,
        _LIMIT_TOLERANCE,
    )


def highest_risks(protection: Protection, spans: WorstSpans, statistics: Floats, errors: Floats) -> Worst:
    """P_md × P_pl from above, for each threat at its worst instant.

    In a dense threat space both are read from steps that lie above them, and only the threats that may have
    the highest risk of all are searched again without.
    """
    exact = partial(_searched_risks, protection.missed_detection, protection.exceedance, spans)
    if statistics.size <= _DENSE:
        return exact(statistics, errors)
    risks, points = _searched_risks(*_steps_above(protection), spans, statistics, errors)
    highest = np.flatnonzero(risks >= _NEAR_THE_HIGHEST * risks.max())
    risks[highest], points[highest] = exact(statistics[highest], errors[highest])
    return Worst(risks, points)


@lru_cache(maxsize=1)
def _steps_above(protection: Protection) -> tuple[Probability, Probability]:
    """P_md falls, so a step takes it at its lower end. P_pl rises, and is taken at the upper end."""
    per_sigma = _STEPS / (protection.threshold + _LAST_SIGMAS)
    per_m = _STEPS / (protection.k_ffmd + _LAST_SIGMAS) / protection.sigma_min_m
    missed = protection.missed_detection(np.arange(_STEPS + 1) / per_sigma)
    exceeded = protection.exceedance(np.arange(1, _STEPS + 2) / per_m)
    return (
        lambda statistic: missed.take(np.fmin(statistic * per_sigma, _STEPS).astype(np.intp)),
        lambda error_m: exceeded.take(np.fmin(error_m * per_m, _STEPS).astype(np.intp)),
    )


def _searched_risks(
    missed: Probability, exceedance: Probability, spans: WorstSpans, statistics: Floats, errors: Floats
) -> Worst:
    def errors_m(threats: Indices, points: Indices) -> Floats:
        sizes = errors.take(threats)
        return np.where(sizes > 0, sizes * spans.error.take(points), 0.0)

    inverse, point = _least_ratio(
        lambda threats, points: 1 / missed(statistics.take(threats) * spans.statistic.take(points)),
        lambda threats, points: exceedance(errors_m(threats, points)),
        statistics.size,
        spans.error.size,
        _RISK_TOLERANCE,
    )
    return Worst(np.minimum(1 / inverse, 1.0), point)


def _least_ratio(above: Term, below: Term, count: int, points: int, tolerance: float) -> Worst:
    """A lower bound on the least ratio of two terms that both rise along the front, for many threats at once.

    Between two points the ratio is at least ``above`` at the first over ``below`` at the second. A stretch
    is halved until that is within the tolerance of the least ratio found.
    """
    least, bound, where = np.full(count, np.inf), np.full(count, np.inf), np.zeros(count, dtype=np.intp)

    def visit(threats: Indices, at: Indices) -> tuple[Floats, Floats]:
        top, bottom = above(threats, at), below(threats, at)
        ratio = _ratio(top, bottom)
        np.minimum.at(least, threats, ratio)
        best = np.flatnonzero((ratio == least.take(threats)) & np.isfinite(ratio))
        where[threats[best]] = at[best]
        return top, bottom

    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        threats, first, last = np.arange(count), np.zeros(count, dtype=np.intp), np.full(count, points - 1)
        bottom, top = visit(threats, last)[1], visit(threats, first)[0]
        while threats.size:
            floor, inner = _ratio(top, bottom), last - first > 1
            loose = floor < (1 - tolerance) * least.take(threats)
            split, closed = np.flatnonzero(inner & loose), np.flatnonzero(inner & ~loose)
            np.minimum.at(bound, threats.take(closed), floor.take(closed))
            threats, first, last = threats.take(split), first.take(split), last.take(split)
            top, bottom = top.take(split), bottom.take(split)
            middle = (first + last) >> 1
            middle_top, middle_bottom = visit(threats, middle)
            threats, first, last = np.tile(threats, 2), np.append(first, middle), np.append(middle, last)
            top, bottom = np.append(top, middle_top), np.append(middle_bottom, bottom)
    return Worst(np.minimum(least, bound), where)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """An infinite MERR allows even an error that grows for ever, and a MERR of 0 allows none."""
    ratio = top / bottom
    return np.where(np.isinf(top) | (top == 0), top, ratio) if np.isnan(ratio).any() else ratio
