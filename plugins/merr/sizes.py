"""Every size of a threat, from zero up, with its error and its statistic in proportion."""

import math
from functools import lru_cache

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.merr.risk import Protection
from overbound.plugins.merr.search import HORIZON_S, WorstSpans, error_limits
from overbound.plugins.merr.transients import Differential, Filtered, Transient

_STEP = 1e-4
_SMALLEST = 1e-12
MOST_ROOM = 1e6
_BISECTIONS = 11


@lru_cache(maxsize=4)
def over_sizes(spans: WorstSpans, last_ratio: float | None = None) -> WorstSpans:
    """The front of all sizes up to 1, from the front of size 1.

    At size s, a span's error and statistic are both s times as large. So with a statistic of at most y, a
    span gives its whole error if its own statistic is at most y, and otherwise y times their ratio. The
    statistic is cut into steps, and each step's lower end is paired with the error at its upper end.
    ``last_ratio`` stands for the ratio of the endless span.
    """
    top = spans.statistic[-1]
    if top <= _SMALLEST:
        return WorstSpans(spans.time_s[-1:], spans.error[-1:], np.zeros(1), spans.coarse, np.ones(1))
    upper = np.geomspace(_SMALLEST, top, 2 + int(math.log(top / _SMALLEST) / _STEP))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(spans.statistic > 0, spans.error / spans.statistic, 0.0)
    if last_ratio is not None and np.isinf(spans.error[-1]):
        ratios[-1] = last_ratio
    # For each span, the one with the highest ratio from there on.
    records = np.flatnonzero(ratios == np.maximum.accumulate(ratios[::-1])[::-1])
    beyond = np.searchsorted(spans.statistic, upper)
    steepest = records[np.searchsorted(records, beyond)]
    scaled = upper * ratios[steepest]
    whole = np.where(beyond > 0, spans.error[beyond - 1], 0.0)
    source = np.where(scaled > whole, steepest, np.maximum(beyond - 1, 0))
    size = np.where(scaled > whole, upper / spans.statistic[steepest], 1.0)
    return WorstSpans(
        np.append(spans.time_s[source], spans.time_s[-1]),
        np.append(np.maximum(scaled, whole), spans.error[-1]),
        np.append(0.0, upper),
        spans.coarse,
        np.append(size, 1.0),
    )


def last_ratio(error: Transient, statistic: Transient, relative_detection_s: float) -> float | None:
    """The most error for a unit of statistic from the horizon on, if both grow and the statistic keeps up.

    A cascade's output over the time to the power of its order never falls.
    """
    if not (isinstance(error, Filtered | Differential) and isinstance(statistic, Filtered)):
        return None
    power, most = error.growth(HORIZON_S)
    if power > statistic.order:
        return None
    return most / float(statistic.over(np.array([HORIZON_S + min(relative_detection_s, 0)])).at[0])


def room(protection: Protection, spans: WorstSpans, statistics: Floats, errors: Floats) -> Floats:
    """How many times as far each range could reach and still pass, to 1%. Infinite beyond `MOST_ROOM`."""

    def holds(times: Floats) -> np.ndarray:
        return np.asarray(times * errors <= error_limits(protection, spans, times * statistics).value)

    low, high = np.ones(errors.size), np.full(errors.size, MOST_ROOM)
    endless = holds(high)
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        held = holds(middle)
        low, high = np.where(held, middle, low), np.where(held, high, middle)
    return np.where(endless, np.inf, low)
