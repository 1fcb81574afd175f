"""Faults: finding them, and what their number and length say of a probability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from overbound.core.gnss import Floats, Mask
from overbound.core.products import RATIO_DECIMALS
from overbound.core.range_errors import windows
from overbound.core.statistics import Rate, count_lower_limit, count_upper_limit
from overbound.plugins.commitments.signals import Signals

HOUR_S = 3600.0
"""The GPS standard counts a fault in each hour that starts without one, so an hour without one ends it."""


@dataclass(frozen=True)
class Threshold:
    """A fault is an error of more than k sigmas. Without a sigma, it is the broadcast URA."""

    k: float
    sigma_m: float | None

    def sigmas(self, signals: Signals) -> Floats:
        """The size of each usable error in sigmas, as epochs by satellites. The others are 0."""
        series = signals.series
        sizes = np.abs(series.error_m, dtype=float) / (self.sigma_m or series.ura_m)
        return np.where(signals.usable, sizes, 0).round(RATIO_DECIMALS)

    def faulty(self, signals: Signals) -> Mask:
        return self.sigmas(signals) > self.k


@dataclass(frozen=True)
class Event:
    """Marked epochs of one column, with no hour between one and the next."""

    column: int
    start: int
    stop: int
    hours: float
    """The time for which its marked epochs stand."""


@dataclass(frozen=True, eq=False)
class History:
    """The faults of single satellites, or of the constellation as one column."""

    faulty: Mask
    unknown: Mask
    observed: Mask
    interval_s: float

    @classmethod
    def of_satellites(cls, signals: Signals, threshold: Threshold) -> "History":
        epochs = signals.so_far
        unknown = signals.unknown[epochs] & signals.strict
        return cls(
            threshold.faulty(signals)[epochs], unknown, signals.usable[epochs], signals.series.interval_s
        )

    @classmethod
    def of_constellation(cls, signals: Signals, threshold: Threshold) -> "History":
        own = cls.of_satellites(signals, threshold)
        count = own.faulty.sum(axis=1)
        faulty = count >= 2
        possible = (count + own.unknown.sum(axis=1) >= 2) | _common_jumps(signals, threshold)
        observed = own.observed.sum(axis=1) >= 2
        return cls(faulty[:, None], (possible & ~faulty)[:, None], observed[:, None], own.interval_s)

    @property
    def hours(self) -> float:
        """Observed, and summed over the columns."""
        return float(self.observed.sum()) * self.interval_s / HOUR_S

    @property
    def unknown_hours(self) -> float:
        return float(self.unknown.sum()) * self.interval_s / HOUR_S

    def events(self, marked: Mask | None = None) -> list[Event]:
        """The faults, or else the events of another mask, in order of time."""
        marked = self.faulty if marked is None else marked
        within = windows.window_samples(HOUR_S, self.interval_s)
        found = [
            Event(column, start, stop, int(marked[start:stop, column].sum()) * self.interval_s / HOUR_S)
            for column in np.flatnonzero(marked.any(axis=0)).tolist()
            for start, stop in np.transpose(windows.stretches(marked[:, column], within)).tolist()
        ]
        return sorted(found, key=lambda event: event.start)

    def rate(self, confidence: float) -> Rate:
        """Faults in an hour. For the upper limit, each hour that was not observed holds one."""
        count, hidden = len(self.events()), sum(math.ceil(gap.hours) for gap in self.events(self.unknown))
        seen = Rate.of_events(count, self.hours, confidence)
        return replace(seen, upper=Rate.of_events(count + hidden, self.hours, confidence).upper)

    def prior(self, mttn_s: float, confidence: float) -> Rate:
        """The share of the time in fault. For the upper limit, all that was not observed is in fault."""
        if not self.hours:
            return Rate(0.0, 0.0, 1.0, confidence)
        seen, possible = (
            [event.hours for event in self.events(marked)]
            for marked in (self.faulty, self.faulty | self.unknown)
        )
        least, most = fault_time_limits(seen, mttn_s / HOUR_S, confidence)
        most = max(most, fault_time_limits(possible, mttn_s / HOUR_S, confidence)[1])
        return Rate(sum(seen) / self.hours, least / self.hours, most / self.hours, confidence)


def fault_time_limits(lengths: Sequence[float], unseen: float, confidence: float) -> tuple[float, float]:
    """One-sided limits on the expected total length of faults that arrive as a Poisson process.

    They are the gamma interval for a weighted sum of Poisson counts, whose upper end allows for one more
    fault, as long as the longest or as ``unseen``. That is too low after a few faults that happened to be
    short, so it is never less than the limit on the count times ``unseen``. With equal lengths both limits
    are the exact Poisson ones.
    """
    total, squares = sum(lengths), sum(length**2 for length in lengths)
    lower = count_lower_limit(total**2 / squares, confidence) * squares / total if lengths else 0.0
    further = max([unseen, *lengths])
    total, squares = total + further, squares + further**2
    upper = count_upper_limit(total**2 / squares - 1, confidence) * squares / total
    return lower, max(upper, count_upper_limit(len(lengths), confidence) * unseen)


def _common_jumps(signals: Signals, threshold: Threshold) -> Mask:
    """Epochs at which the offset that was removed from all satellites leaves its day's by a fault's size.

    That is either a fault of them all, or a jump in the time scale of the precise product.
    """
    series, epochs = signals.series, signals.so_far
    jumps = np.zeros(epochs.stop, dtype=bool)
    if series.archive is None or not signals.strict or not signals.usable.any():
        return jumps
    size_m = threshold.k * (threshold.sigma_m or float(np.nanmin(series.ura_m[signals.usable])))
    known = np.flatnonzero(np.isfinite(series.archive.time_offset_m[epochs]))
    _, firsts = np.unique(series.time[known].astype("datetime64[D]"), return_index=True)
    for day in np.split(known, firsts[1:]) if known.size else ():
        offset_m = series.archive.time_offset_m[day]
        jumps[day] = np.abs(offset_m - np.median(offset_m)) > size_m
    return jumps
