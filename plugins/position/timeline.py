"""The epochs that a log should have, and the statistics over them of sections 3.3 and 5.2."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core import InputError
from overbound.core.gnss import Floats, Mask, Times, duration, format_time, seconds_since
from overbound.core.statistics import independent_samples

EXPECTED_EPOCHS = 20_000_000
"""The most epochs that a log's period may hold: 46 days at 5 Hz."""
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

    def holds(self, good: Mask) -> Mask:
        """For each slot, whether it has an epoch and every epoch in it is good."""
        filled = np.zeros(self.size, dtype=bool)
        filled[self.slots] = True
        filled[self.slots[~good[self.inside]]] = False
        return filled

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
    if span_s / interval_s > EXPECTED_EPOCHS:
        raise InputError(
            f"position: from {format_time(start)} to {format_time(end)} at {interval_s:g} s there are "
            f"{span_s / interval_s:,.0f} epochs, and the limit is {EXPECTED_EPOCHS:,}. "
            "Look for a stray time, or judge a shorter period."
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


def moving_average(usable: Mask, window: int) -> Floats:
    """The usable share of each whole window of slots, by its first slot."""
    total = np.append(0, np.cumsum(usable, dtype=np.int32))
    return np.asarray((total[window:] - total[:-window]) / window)


@dataclass(frozen=True, eq=False)
class Approaches:
    """The usable share of the time that an approach takes, from each slot."""

    start: Times
    availability: Floats


def approaches(slots: Timeline, usable: Mask) -> Approaches | None:
    """None if the timeline is shorter than one."""
    if (window := max(round(APPROACH_S / slots.interval_s), 1)) > slots.size:
        return None
    average = moving_average(usable, window)
    return Approaches(slots.time_of(np.arange(average.size)), average)


@dataclass(frozen=True)
class Continuity:
    risk: float
    """The share of usable moments after which the service was lost within the window."""
    breaks: int
    windows: float
    """The usable time, in windows."""


def continuity(usable: Mask, interval_s: float, window_s: float) -> Continuity | None:
    """None if no usable slot has a whole window after it. A window of whole slots is scaled to its length."""
    ahead = max(math.ceil(min(window_s / interval_s, usable.size) - 1e-6), 1)
    starts = int(usable[:-ahead].sum())
    if not starts:
        return None
    lost = starts - int((moving_average(usable, ahead + 1) == 1).sum())
    return Continuity(
        risk=lost / starts * min(window_s / (ahead * interval_s), 1),
        breaks=int((usable[:-1] & ~usable[1:]).sum()),
        windows=int(usable.sum()) * interval_s / window_s,
    )


def independent_epochs(error_m: Floats, time_s: Floats, interval_s: float, least_apart_s: float) -> int:
    """The number of epochs, thinned to the declared correlation time and to the one that they show."""
    by_time = min(error_m.size * interval_s, float(np.ptp(time_s)) + interval_s) / least_apart_s
    return max(int(min(by_time, independent_samples(error_m)) + 1e-6), 1)
