"""Finds where a yes-or-no function of one number turns.

Only numbers with few digits are tried, so each answer is a value that was evaluated exactly as it is printed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

# A range this wide, as a ratio, is scanned in equal ratios and not in equal steps.
_WIDE_RATIO = 100
# Significant digits never reach zero, so a turn is followed towards it only to this share of the range.
_SMALLEST_SHARE = 1e-30
_MOST_DIGITS = 15


@dataclass(frozen=True)
class Turn:
    """Neighbouring values, at the search's precision, on the two sides of a turn."""

    passing: float
    beyond: float


def find_turns(
    passes: Callable[[float], bool], low: float, high: float, *, samples: int, digits: int, whole: bool
) -> list[Turn]:
    """Scan the range, ends included, and narrow down every turn that the scan shows."""
    size = max(abs(low), abs(high))
    if (shared_digits := math.floor(math.log10(size / (high - low)))) > 0:
        digits = min(max(digits, shared_digits + 3), _MOST_DIGITS)

    def snap(value: float) -> float:
        return float(round(value)) if whole else float(f"{value:.{digits - 1}e}")

    shares = [index / (samples - 1) for index in range(1, samples - 1)]
    if low > 0 and high / low >= _WIDE_RATIO:
        inner = [low ** (1 - share) * high**share for share in shares]
    else:
        inner = [low * (1 - share) + high * share for share in shares]
    values = sorted({low, high, *(value for value in map(snap, inner) if low < value < high)})
    turns = []
    for (left, left_passes), (right, right_passes) in pairwise([(value, passes(value)) for value in values]):
        if left_passes == right_passes:
            continue
        while (middle := _between(left, right, snap, whole)) is not None:
            if 0 < abs(middle) < _SMALLEST_SHARE * size and 0 in (left, right):
                break
            left, right = (middle, right) if passes(middle) == left_passes else (left, middle)
        turns.append(Turn(left, right) if left_passes else Turn(right, left))
    return turns


def _between(left: float, right: float, snap: Callable[[float], float], whole: bool) -> float | None:
    """A value strictly between two others, or None if they are neighbours."""
    if whole:
        middle = (left + right) / 2
    elif left < 0 < right:
        middle = 0.0
    elif 0 in (left, right):
        middle = (left + right) / 100
    else:
        middle = math.copysign(math.sqrt(abs(left)) * math.sqrt(abs(right)), left)
    return snap(middle) if left < snap(middle) < right else None
