"""Major service failures: finding them, and deciding which lie within the allowance."""

from dataclasses import dataclass

import numpy as np

from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.range_errors import windows
from overbound.plugins.sis.parameters import MajorFailures


@dataclass(frozen=True, eq=False)
class Failures:
    """One element for each failure, in order of their starts. Epochs index the whole record."""

    column: Indices
    start: Indices
    stop: Indices
    duration_s: Floats
    at_once: Indices
    """The most satellites, this one included, that had failed at any one time during it."""
    window_samples: int

    def count_at(self, epoch: Indices) -> Indices:
        """How many failures touch the window whose last sample is ``epoch``."""
        begun = np.searchsorted(self.start, epoch, "right")
        return begun - np.searchsorted(np.sort(self.stop), epoch - self.window_samples + 1, "right")

    @property
    def number(self) -> Indices:
        """Each failure's place in the count, as it began."""
        return self.count_at(self.start)

    def allowed(self, limits: MajorFailures) -> Mask:
        return (
            (self.number <= limits.max_count)
            & (self.duration_s <= limits.max_duration_s)
            & (self.at_once <= limits.max_at_once)
        )

    def touching(self, start: int, stop: int) -> Mask:
        return (self.start < stop) & (self.stop > start)


def find_failures(large: Mask, flagged: Mask, interval_s: float, limits: MajorFailures) -> Failures:
    """Group the large errors, given as epochs by satellites, into failures.

    A satellite with the integrity flag has no failures to be excused, but its large errors still count
    against another satellite's being the only one.
    """
    within = max(int(round(limits.separation_s / interval_s, 9)), 1)
    found = [np.empty((3, 0), np.int64)]
    for column in np.flatnonzero(~flagged):
        starts, stops = windows.stretches(large[:, column], within)
        found.append(np.stack([np.full(starts.size, column), starts, stops]))
    events = np.concatenate(found, axis=1)
    column, start, stop = events[:, np.argsort(events[1], kind="stable")]
    epochs = large.shape[0] + 1
    failed = np.cumsum(np.bincount(start, minlength=epochs) - np.bincount(stop, minlength=epochs))[:-1]
    return Failures(
        column,
        start,
        stop,
        windows.run_duration_s(stop - start, interval_s, limits.max_duration_s),
        windows.span_maxima(failed + large[:, flagged].sum(axis=1), start, stop),
        windows.window_samples(limits.window_s, interval_s),
    )
