"""Responses of cascades of first-order filters. Equations 21 and 22 are the case of one stage and a step."""

from collections.abc import Sequence

import numpy as np

from overbound.core.gnss import Floats

STEP, RAMP, ACCELERATION = range(3)
_FINEST_S = 2.0**-40
_DIGITS = 36
"""The binary digits of a time that count: it is resolved to 3e-11 of itself."""
_BLOCK = 4096


def responses(stages_s: Sequence[float], order: int, time_s: Floats) -> Floats:
    """The input ``t**order / order!`` and then each stage's output, one a row. All are 0 before time 0.

    Input and stages form one linear system, which is advanced by each binary digit of the time. Its
    transition matrices have no negative entry, so nothing cancels, even for equal time constants.
    """
    steps = np.floor(np.maximum(time_s, 0) / _FINEST_S).astype(np.uint64)
    transitions = _transitions(stages_s, order, int(steps.max()).bit_length())
    state = np.zeros((order + 1 + len(stages_s), time_s.size))
    state[0] = time_s >= 0
    for start in range(0, time_s.size, _BLOCK):
        block, counts = state[:, start : start + _BLOCK], steps[start : start + _BLOCK]
        lowest = max(int(counts.min()).bit_length() - _DIGITS, 0)
        for digit in range(lowest, int(counts.max()).bit_length()):
            np.copyto(block, transitions[digit] @ block, where=(counts & np.uint64(1 << digit)) > 0)
    return state[order:]


def _transitions(stages_s: Sequence[float], order: int, count: int) -> list[Floats]:
    """The matrices that advance the system by the finest step, by twice that, and so on."""
    decay = np.array([0.0] * (order + 1) + [1 / tau for tau in stages_s])
    feed = np.array([1.0] * order + [1 / tau for tau in stages_s])
    change = (np.diag(feed, -1) - np.diag(decay)) * _FINEST_S
    matrices = [np.eye(decay.size) + change + change @ change / 2]
    for digit in range(1, count):
        matrices.append(matrices[-1] @ matrices[-1])
        # Repeated squaring would compound the diagonal's rounding error.
        np.fill_diagonal(matrices[-1], np.exp(-decay * _FINEST_S * 2.0**digit))
    return matrices


def lag(stages_s: Sequence[float], order: int, time_s: Floats) -> Floats:
    """The input less the output. From time 0 it only falls after a step, and otherwise only grows."""
    if order == STEP:
        raw, smoothed = responses(stages_s, order, time_s)[[0, -1]]
        return np.asarray(np.maximum(raw - smoothed, 0.0))
    # A stage lags by its time constant times its output's rate, the response to the next lower order.
    return np.asarray(np.array(stages_s) @ responses(stages_s, order - 1, time_s)[1:])


def final_lag(stages_s: Sequence[float], order: int) -> float:
    return (0.0, sum(stages_s), np.inf)[order] if stages_s else 0.0
