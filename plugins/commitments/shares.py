"""A share or a percentile over every window of a record, and whether the record decides it.

A claim is met only if it would hold with every unobserved sample bad. It is broken only if it would fail with
all of them good, and with the rest of a short window good too.
"""

import math
import sys
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats
from overbound.core.range_errors.windows import trailing_count, trailing_sum
from overbound.core.statistics import unresolved_share

Amounts: TypeAlias = NDArray[Any]
"""For each epoch, how many samples: a count, a mark, or a share of a footprint."""
Over: TypeAlias = Callable[[float], Amounts]
"""The amounts by which errors exceed a size in metres."""

_MM = 1000
_DECIMALS = 12


@dataclass(frozen=True)
class Windows:
    """Windows of one length, one for each epoch at which one ends."""

    samples: int
    ends: slice
    missing: int = 0
    """The epochs that the record lacks to fill even one."""
    shortfall: str | None = None
    """Why the record does not hold every window that is claimed."""
    distinct: int = sys.maxsize
    """The samples in a window that are no repeats."""
    strict: bool = True
    """Whether unobserved samples may be bad."""
    whole_record: "Windows | None" = None
    """All the record's windows, where the period leaves some out."""

    @classmethod
    def one(cls, epochs: int) -> "Windows":
        """The whole of a series."""
        return cls(epochs, slice(epochs - 1, epochs))

    def sums(self, amounts: Amounts) -> Floats:
        if amounts.dtype.kind == "f":
            return trailing_sum(amounts.astype(float, copy=False), self.samples)[self.ends]
        return trailing_count(amounts, self.samples)[self.ends].astype(float)


@dataclass(frozen=True)
class Worst:
    """A statistic in its worst window. The value is NaN if there is no sample."""

    value: float
    end: int
    broken: bool = False
    doubt: str | None = None
    broken_anywhere: bool = False
    """In some window of the record, in the period or not."""

    def doubting(self, doubt: str | None) -> "Worst":
        return replace(self, doubt=self.doubt or doubt)

    def failing_as(self, other: "Worst") -> "Worst":
        """Its own value, where only a more lenient count can show a failure."""
        return replace(self, broken=other.broken, broken_anywhere=other.broken_anywhere)

    def never_failing(self, required: float, why: str) -> "Worst":
        """A share that is only a lower bound."""
        doubt = why if self.value < required else self.doubt
        return replace(self, broken=False, broken_anywhere=False, doubt=doubt)


class Tally:
    """The samples of one statistic in each window.

    Args:
        capacity: The most samples that one epoch can have.
        least: A window with fewer samples is allowed as many bad ones as if it had this many.
    """

    def __init__(
        self, windows: Windows, known: Amounts, unknown: Amounts, *, capacity: float = 1, least: float = 0
    ) -> None:
        self.windows, self.known, self.unknown = windows, windows.sums(known), windows.sums(unknown)
        self.fullest = float(self.known.max())
        self._observed = np.maximum(self.known, max(min(least, self.fullest), 1e-9))
        self._possible = np.maximum(self.known + self.unknown, self._observed)
        self._full = np.maximum(self._possible + windows.missing * capacity, least)
        self._whole_record = windows.whole_record and Tally(
            windows.whole_record, known, unknown, capacity=capacity, least=least
        )

    def share(self, bad: Amounts, required: float) -> Worst:
        """The least share of good samples in any window, which must be at least ``required``."""
        sums = self.windows.sums(bad)
        observed = _good(sums, self._observed)
        end = self.windows.ends.start + int(observed.argmin())
        anywhere = bool(self._whole_record and self._whole_record.share(bad, required).broken)
        if not self.fullest:
            return Worst(math.nan, end, False, "There is no usable sample.", anywhere)
        broken = bool(_good(sums, self._full).min() < required)
        return Worst(float(observed.min()), end, broken, self._doubt(sums, required), anywhere)

    def percentile(self, over: Over, level: float, limit_m: float) -> Worst:
        """The largest percentile of any window, rounded up to a millimetre."""
        at_limit = self.share(over(limit_m), level)
        if not self.fullest:
            return at_limit

        def good(size_mm: int) -> Floats:
            return _good(self.windows.sums(over(size_mm / _MM)), self._observed)

        def holds(size_mm: int) -> bool:
            return bool(good(size_mm).min() >= level)

        low_mm, high_mm = 0, math.ceil(limit_m * _MM)
        while at_limit.value < level and not holds(high_mm):
            low_mm, high_mm = high_mm, 4 * high_mm
        size_mm = low_mm + bisect_left(range(low_mm, high_mm), True, key=holds)
        value_m = min(size_mm / _MM, limit_m) if at_limit.value >= level else size_mm / _MM
        end = self.windows.ends.start + int(good(max(size_mm - 1, 0)).argmin())
        return replace(at_limit, value=value_m, end=end)

    def _doubt(self, bad: Floats, required: float) -> str | None:
        if self.windows.shortfall:
            return self.windows.shortfall
        if coarse := unresolved_share(1 - required, self.windows.distinct, "samples in a window"):
            return coarse
        at_worst = _good(bad + self.unknown, self._possible)
        window = int(np.where(self.unknown > 0, at_worst, 1).argmin())
        if self.windows.strict and self.unknown[window] and at_worst[window] < required:
            share = self.unknown[window] / self._possible[window]
            return f"{100 * share:.3g}% of one window was not observed, which could change the verdict."
        return None


def worst_of(results: Sequence[Worst], sign: int = 1) -> tuple[int, Worst]:
    """The worst of several and its index, with the doubts of all. ``sign`` is −1 where less is worse."""
    index = max(
        range(len(results)),
        key=lambda i: (
            results[i].broken,
            -math.inf if math.isnan(value := results[i].value) else sign * value,
        ),
    )
    worst = replace(results[index], broken_anywhere=any(each.broken_anywhere for each in results))
    return index, worst.doubting(next((each.doubt for each in results if each.doubt), None))


def _good(bad: Floats, total: Floats) -> Floats:
    return (1 - bad / total).round(_DECIMALS)
