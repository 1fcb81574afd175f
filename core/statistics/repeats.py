"""Rows that repeat earlier ones, or stand still, for longer than chance allows."""

import math

import numpy as np
from numpy.typing import NDArray

from overbound.core.statistics.arrays import Floats, Indices, Mask

_CHANCE_OF_A_FALSE_COPY = 1e-4
_STRETCH_ROWS = (4, 64)
_FROZEN_ROWS = 30
# An odd number with well-mixed bits: 2⁶⁴ over the golden ratio.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def copied_rows(rows: Floats) -> Mask:
    """Which of ``rows``, shape ``(n, columns)``, lie in a stretch that occurred before.

    A run of equal rows is matched as one, with its length. The fewer kinds of step a series takes, the
    longer a match must be.
    """
    starts, lengths = _runs(_keys(rows))
    length = _telling_length(rows[starts])
    if (count := starts.size - length + 1) < 2:
        return np.zeros(len(rows), dtype=bool)
    keys, stretches = _keys(np.column_stack([rows[starts], lengths])), np.zeros(count, dtype=np.uint64)
    for offset in range(length):
        stretches = stretches * _MIXER + keys[offset : offset + count]
    again = np.ones(count, dtype=np.int64)
    again[np.unique(stretches, return_index=True)[1]] = 0
    return np.repeat(np.convolve(again, np.ones(length, dtype=np.int64)) > 0, lengths)


def frozen_rows(values: Floats) -> Mask:
    """Which values lie in a run of equal ones that is far longer than the series' other runs.

    A slow, rounded series dwells on one value for up to about the square of its mean run.
    """
    _, lengths = _runs(values)
    others = np.sort(lengths)[: -max(lengths.size // 20, 1)]
    usual = float(others.mean()) if others.size else 1.0
    return np.repeat(lengths >= _FROZEN_ROWS * usual**2, lengths)


def least_step(values: Floats) -> float:
    """The least difference between two values, which is the rounding of a long series. 0 if all are equal."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) if steps.size else 0.0


def _keys(rows: Floats) -> NDArray[np.uint64]:
    keys = np.zeros(len(rows), dtype=np.uint64)
    for column in rows.T:
        # Adding zero turns −0.0 into 0.0, and every NaN gets the same bits.
        keys = (keys ^ np.where(np.isnan(column), np.inf, column + 0.0).view(np.uint64)) * _MIXER
        keys ^= keys >> np.uint64(29)
    return keys


def _runs(values: Floats | NDArray[np.uint64]) -> tuple[Indices, Indices]:
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1])[: values.size])
    return starts, np.diff(starts, append=values.size)


def _telling_length(rows: Floats) -> int:
    """So many rows that no two of the n² pairs of stretches are likely to take the same steps."""
    shortest, longest = _STRETCH_ROWS
    if len(rows) <= shortest:
        return shortest
    # Single precision makes steps equal that differ only by the rounding of the subtraction.
    steps = np.diff(rows, axis=0).astype(np.float32).astype(np.float64)
    shares = np.unique(_keys(steps), return_counts=True)[1] / len(steps)
    if (alike := float(shares @ shares)) >= 1:
        return longest
    needed = math.log(_CHANCE_OF_A_FALSE_COPY / len(rows) ** 2) / math.log(alike)
    return min(max(math.ceil(needed) + 1, shortest), longest)
