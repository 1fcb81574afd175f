"""Statistics over every window of an evenly spaced series, in linear time.

Element i of a result belongs to the window whose last sample is i. The first windows are cut short
by the start of the series.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats, Indices, Mask

__all__ = [
    "run_duration_s",
    "span_maxima",
    "stretches",
    "trailing_count",
    "trailing_mean",
    "trailing_run",
    "trailing_sum",
    "trailing_time_s",
    "window_samples",
]

_NANOSECOND_DECIMALS = 9


def window_samples(window_s: float, interval_s: float) -> int:
    """How many samples lie in a half-open window that starts at a sample."""
    return max(math.ceil(round(window_s / interval_s, _NANOSECOND_DECIMALS)), 1)


def trailing_count(marked: Mask, samples: int) -> Indices:
    """How many of each window's samples are marked."""
    counts = np.cumsum(marked, dtype=np.int64)
    counts[samples:] -= counts[: max(counts.size - samples, 0)].copy()
    return counts


def trailing_sum(values: Floats, samples: int) -> Floats:
    """The sum over each window.

    It adds the end of one block to the start of the next. A difference of running totals would be
    shorter, but one huge error would then wipe out the digits of every later window.
    """
    samples = min(samples, values.size)
    blocks = np.pad(values, (0, -values.size % samples)).reshape(-1, samples)
    sums = blocks.cumsum(axis=1)
    sums[1:, :-1] += blocks[:-1, :0:-1].cumsum(axis=1)[:, ::-1]
    return sums.ravel()[: values.size]


def trailing_mean(values: Floats, samples: int, least: int) -> Floats:
    """The mean of the values that are not NaN. NaN for a window that is cut short or has too few."""
    known = ~np.isnan(values)
    counts = trailing_count(known, samples)
    means = trailing_sum(np.where(known, values, 0.0), samples) / np.maximum(counts, 1)
    means[counts < least] = np.nan
    means[: samples - 1] = np.nan
    return means


def run_duration_s(samples: NDArray[Any], interval_s: float, allowance_s: float) -> Floats:
    """The time for which so many consecutive samples stand.

    Each stands for one interval. Where that is longer than the allowance, one sample would be a
    violation by itself, so only the time between the samples counts.
    """
    intervals = np.maximum(samples - 1, 0) if interval_s > allowance_s else samples
    return np.asarray(intervals * float(interval_s)).round(_NANOSECOND_DECIMALS)


def trailing_time_s(marked: Mask, samples: int, interval_s: float, allowance_s: float) -> Floats:
    """The marked time in each window: the sum of `run_duration_s` over its runs."""
    if interval_s > allowance_s:
        marked, samples = marked & np.concatenate([[False], marked[:-1]]), samples - 1
    return np.round(trailing_count(marked, samples) * float(interval_s), _NANOSECOND_DECIMALS)


def trailing_run(marked: Mask) -> Indices:
    """How many consecutive marked samples end at each one."""
    index = np.arange(marked.size)
    return np.asarray(index - np.maximum.accumulate(np.where(marked, -1, index)))


def stretches(marked: Mask, within: int = 1) -> tuple[Indices, Indices]:
    """The starts and stops of the groups of marked samples, each at most ``within`` samples from the next."""
    index = np.flatnonzero(marked)
    if not index.size:
        return index, index
    breaks = np.flatnonzero(np.diff(index) > within)
    return index[np.append(0, breaks + 1)], index[np.append(breaks, -1)] + 1


def span_maxima(values: NDArray[Any], starts: Indices, stops: Indices) -> NDArray[Any]:
    """The largest value that is not NaN in each span. No span may be empty."""
    if not starts.size:
        return values[:0]
    edges = np.column_stack([starts, stops]).ravel()
    return np.asarray(np.fmax.reduceat(np.append(values, values[-1]), edges)[::2])
