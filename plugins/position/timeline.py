"""The epochs that a log should have, and the statistics over them of sections 3.3 and 5.2."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core import InputError
from overbound.core.gnss import DAY_S, Floats, Indices, Mask, Times, duration, format_time, seconds_since

EXPECTED_EPOCHS = 20_000_000
PERIOD_DAYS = 1_100
"""A log's period may exceed one of these two limits, but not both."""
_DRAWN_APPROACHES = 2000
APPROACH_S = 180.0
HALF_HOUR_S = 1800
# A step within this share of an interval of a whole number of them is the clock's jitter.
_JITTER = 0.25
_LONE_EPOCH_S = 1.0


@dataclass(frozen=True, eq=False)
class Timeline:
    """A slot for each expected epoch. ``slots`` places those of the log's epochs that are ``inside``."""

    start: np.datetime64
    interval_s: float
    size: int
    inside: Mask
    slots: NDArray[np.int64]

    def holds(self, good: Mask) -> Indices:
        """The slots that have an epoch, and only good ones. A list, since most slots may have none."""
        first = np.flatnonzero(np.diff(self.slots, prepend=-1))
        return self.slots[first][np.logical_and.reduceat(good[self.inside], first)]

    def by_half_hour(self, slots: Indices) -> Indices:
        """How many of some slots, in rising order, lie in each of `half_hours`."""
        return np.diff(np.searchsorted(slots, self.half_hours()[1]), append=slots.size)

    def time_of(self, slots: NDArray[np.int64]) -> Times:
        return np.asarray(self.start + duration(slots * self.interval_s))

    def half_hours(self) -> tuple[Times, NDArray[np.int64]]:
        """The start of each half hour of the clock that has a slot, and its first slot."""
        into_s = float(seconds_since(self.start)) % HALF_HOUR_S
        last = int((into_s + (self.size - 1) * self.interval_s) // HALF_HOUR_S)
        edges_s = np.arange(last + 2) * HALF_HOUR_S - into_s
        edges = np.ceil(edges_s / self.interval_s - 1e-3).clip(0, self.size).astype(np.int64)
        occupied = np.diff(edges) > 0
        starts = self.start + duration(edges_s[:-1][occupied] + 0.5)
        return starts.astype("datetime64[s]"), edges[:-1][occupied]


def interval(time: Times, declared_s: float | None) -> float:
    """The median step, or the declared one if that is shorter: a longer one would hide gaps."""
    if time.size < 2:
        return declared_s or _LONE_EPOCH_S
    steps_s = np.sort(seconds_since(time[1:], time[:-1]))
    return min(float(steps_s[(steps_s.size - 1) // 2]), declared_s or math.inf)


def make_timeline(
    time: Times, interval_s: float, period: tuple[np.datetime64, np.datetime64] | None
) -> Timeline:
    """Slots over the period, or else from the first epoch to the last.

    Steps are counted one by one, so that jitter does not add up to false gaps, and a burst of epochs
    counts for the time that it takes and no more.
    """
    start, end = period or (time[0], time[-1])
    span_s = float(seconds_since(end, start))
    if span_s / interval_s > EXPECTED_EPOCHS and span_s > PERIOD_DAYS * DAY_S:
        raise InputError(
            f"position: from {format_time(start)} to {format_time(end)} at {interval_s:g} s there are "
            f"{span_s / interval_s:,.0f} epochs, and the limit is {EXPECTED_EPOCHS:,} in a period of over "
            f"{PERIOD_DAYS:,} days. Look for a stray time, or judge a shorter period."
        )
    inside = (time >= start) & (time <= end)
    at = seconds_since(time[inside], start) / interval_s
    if not at.size:
        size = max(math.ceil(span_s / interval_s - _JITTER), 1)
        return Timeline(start, interval_s, size, inside, np.zeros(0, dtype=np.int64))
    steps = np.diff(at)
    whole = np.rint(steps)
    steps = np.where((whole > 0) & (np.abs(steps - whole) < _JITTER), whole, steps)
    before = math.floor(at[0] + _JITTER)
    slots = before + np.floor(np.append(0, np.cumsum(steps)) + 0.5).astype(np.int64)
    after = max(math.ceil(span_s / interval_s - at[-1] - _JITTER) - 1, 0)
    first_slot = time[inside][:1] - duration(before * interval_s)
    return Timeline(first_slot[0], interval_s, int(slots[-1]) + 1 + after, inside, slots)


def _unbroken(usable: Indices) -> tuple[Indices, Indices]:
    """The first slot of each unbroken run, and the first after it."""
    starts = np.diff(usable, prepend=-2) > 1
    return usable[starts], usable[np.roll(starts, -1)] + 1


@dataclass(frozen=True, eq=False)
class Approaches:
    """The usable share of the time that an approach takes, from each slot."""

    start: Times
    availability: Floats


def approaches(slots: Timeline, usable: Indices) -> Approaches | None:
    """At every slot where the share turns, and at enough others to draw. None for a short timeline."""
    if (window := max(round(APPROACH_S / slots.interval_s), 1)) > slots.size:
        return None
    edges, last = np.concatenate(_unbroken(usable)), slots.size - window
    even = np.linspace(0, last, _DRAWN_APPROACHES).astype(np.int64)
    first = np.unique(np.concatenate([edges, edges - window, even]).clip(0, last))
    held = np.searchsorted(usable, first + window) - np.searchsorted(usable, first)
    return Approaches(slots.time_of(first), held / window)


@dataclass(frozen=True)
class Continuity:
    risk: float
    """The share of usable moments after which the service was lost within the window."""
    breaks: int


def continuity(usable: Indices, size: int, interval_s: float, window_s: float) -> Continuity | None:
    """None if no usable slot has a whole window after it. A window of whole slots is scaled to its length."""
    ahead = max(math.ceil(min(window_s / interval_s, size) - 1e-6), 1)
    starts = int(np.searchsorted(usable, size - ahead))
    if not starts:
        return None
    first, end = _unbroken(usable)
    lost = starts - int(np.maximum(end - first - ahead, 0).sum())
    return Continuity(
        risk=lost / starts * min(window_s / (ahead * interval_s), 1),
        breaks=int(np.count_nonzero(end < size)),
    )
