"""Cuts the log into days. Each day carries all that it depends on, so the cut changes no result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from overbound.core import InputError, Run, jit
from overbound.core.formats import read_navigation
from overbound.core.gnss import DAY_S, Ephemerides, Floats, Indices, Mask
from overbound.core.gnss.sbas import (
    RECORD_REACH_S,
    Aircraft,
    Frames,
    Receiver,
    ReceiverState,
    frames_that_matter,
    timing,
    whole_seconds,
)
from overbound.plugins.sbas.log import LONGEST_DAYS, Log, load_log, when
from overbound.plugins.sbas.parameters import Point, Region, Sbas

SETTLING_S = max(timing.INTERVAL_S.values())
"""After so long without a gap, a system that keeps its intervals has sent everything again."""
TASK_S = DAY_S
# A message may rest on a mask of 1,200 s before it or after it, and that mask on an earlier one.
_FRAMES_BEFORE, _FRAMES_AFTER = 3600, 1200
_EPOCHS_AT_ONCE = 7200
_GEOMETRIES_AT_ONCE, _USERS_AT_ONCE = 100_000, 64


@dataclass(frozen=True, eq=False)
class Day:
    """A stretch of the log, within enough frames on either side to give its messages their meaning."""

    frames: Frames
    start_s: int
    stop_s: int

    def holds(self, sent_s: Indices) -> Mask:
        return (sent_s >= self.start_s) & (sent_s < self.stop_s)


def days(frames: Frames) -> Iterator[Day]:
    """Those that have a frame. They share the log's memory."""
    for start_s in range(int(frames.sent_s[0]) // TASK_S * TASK_S, int(frames.sent_s[-1]) + 1, TASK_S):
        first, stop = np.searchsorted(frames.sent_s, [start_s, start_s + TASK_S])
        if first < stop:
            yield Day(
                frames[max(first - _FRAMES_BEFORE, 0) : stop + _FRAMES_AFTER], start_s, start_s + TASK_S
            )


@dataclass(frozen=True, eq=False)
class Task:
    frames: Frames
    ephemerides: Ephemerides
    start_s: int
    stop_s: int

    def epochs_s(self, step_s: int = 1, phase_s: int = 0) -> Indices:
        """Those that are a whole number of steps from ``phase_s``."""
        return np.arange(self.start_s + (phase_s - self.start_s) % step_s, self.stop_s, step_s)

    def states(self, time_s: Indices, users: Aircraft | None) -> Iterator[ReceiverState]:
        frames = frames_that_matter(self.frames, self.start_s, self.stop_s)
        receiver, near = Receiver(frames, self.ephemerides), users.near if users else None
        size = _EPOCHS_AT_ONCE if users and len(users) < 8 else _GEOMETRIES_AT_ONCE // _USERS_AT_ONCE
        for first in range(0, len(time_s), size):
            yield receiver.at(time_s[first : first + size], near)

    def unsettled(self, time_s: Indices) -> Mask:
        """The epochs at which a receiver that had heard every frame might hold something else."""
        sent_s, due_s = self.frames.sent_s, time_s - timing.ARRIVAL_S
        starts_s = sent_s[self.frames.follows_gap]
        heard = timing.time_of(sent_s, timing.last_at(sent_s, due_s)) == due_s
        unbroken_s = due_s + 1 - timing.time_of(starts_s, timing.last_at(starts_s, due_s))
        return np.asarray(~heard | (unbroken_s < SETTLING_S))


def batches(users: Aircraft, size_each: int) -> Iterator[slice]:
    size = min(max(_GEOMETRIES_AT_ONCE // max(size_each, 1), 1), _USERS_AT_ONCE)
    return (slice(first, first + size) for first in range(0, len(users), size))


def load_ephemerides(run: Run, case: Sbas) -> Ephemerides:
    read = partial(read_navigation, constellation="GPS")
    return Ephemerides.joined(list(run.map(read, case.navigation, label="Reading the ephemerides")))


def tasks(case: Sbas, run: Run, start_s: int, stop_s: int) -> Iterator[Task]:
    frames, records = run.shared(load_log, case).frames, run.shared(load_ephemerides, case)
    toe_s, reach_s = whole_seconds(records.toe), RECORD_REACH_S + 3600
    for day_s in range(start_s // TASK_S * TASK_S, stop_s if stop_s > start_s else 0, TASK_S):
        first_s, last_s = max(day_s, start_s), min(day_s + TASK_S, stop_s)
        near = records[(toe_s >= first_s - reach_s) & (toe_s <= last_s + reach_s)]
        # A slice shares the log's memory. A type 27 lasts for a day.
        first, stop = np.searchsorted(
            frames.sent_s, [first_s - DAY_S - _FRAMES_BEFORE, last_s + _FRAMES_AFTER]
        )
        yield Task(frames[first:stop], near, first_s, last_s)


def served_s(log: Log, settled: bool) -> tuple[int, int]:
    """The epochs for which the log holds the latest frame, with or without those of a cold start."""
    start_s, stop_s = (second + timing.ARRIVAL_S for second in log.span_s)
    return min(start_s + (SETTLING_S - 1) * settled, stop_s - 1), stop_s


def period_s(case: Sbas, log: Log, settled: bool) -> tuple[int, int]:
    """The first epoch that is judged, and the first after."""
    if case.period is None:
        return served_s(log, settled)
    start_s, stop_s = (
        int(whole_seconds(time + np.timedelta64(999_999_999, "ns"))) for time in case.period.in_gps_time()
    )
    if stop_s - start_s > LONGEST_DAYS * DAY_S:
        raise InputError(f"sbas.period: it is longer than the limit of {LONGEST_DAYS} days. Split the case.")
    if min(stop_s, log.span_s[1]) <= max(start_s, log.span_s[0]):
        raise InputError(
            f"sbas.period: it holds no second of the log, which runs from {when(log.span_s[0])} to "
            f"{when(log.span_s[1])} in GPS time."
        )
    return start_s, stop_s


def outside_s(case: Sbas, log: Log, settled: bool) -> list[tuple[int, int]]:
    """The stretches of the log that the declared period leaves out."""
    (first_s, last_s), (start_s, stop_s) = served_s(log, settled), period_s(case, log, settled)
    return [span for span in ((first_s, start_s), (stop_s, last_s)) if span[0] < span[1]]


def at_places(case: Sbas, places: Sequence[Point]) -> Aircraft:
    columns = np.array([[place.latitude_deg, place.longitude_deg, place.height_m] for place in places]).T
    return _aircraft(case, *columns)


def over_region(case: Sbas, region: Region) -> tuple[Aircraft, Mask]:
    """The users, and which points of the region's grid they are."""
    latitude_deg, longitude_deg = region.grid.points()
    inside = (
        _in_polygon(np.array(region.polygon), latitude_deg, longitude_deg)
        if region.polygon
        else latitude_deg < np.inf
    )
    if not inside.any():
        raise InputError("sbas.region: no grid point lies within the polygon. Take a smaller step_deg.")
    return _aircraft(case, latitude_deg[inside], longitude_deg[inside], np.zeros(inside.sum())), inside


def _aircraft(case: Sbas, latitude_deg: Floats, longitude_deg: Floats, height_m: Floats) -> Aircraft:
    return Aircraft(latitude_deg, longitude_deg, height_m, case.air_noise_m, case.mask_deg, jit)


def _in_polygon(corners: Floats, y: Floats, x: Floats) -> Mask:
    """By the even-odd rule, with sides that are straight in latitude and longitude. A side is inside."""
    inside, on_side = np.zeros((2, len(x)), dtype=bool)
    for (y1, x1), (y2, x2) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        cross = (x2 - x1) * (y - y1) - (y2 - y1) * (x - x1)
        inside ^= ((y1 > y) != (y2 > y)) & ((cross > 0) == (y2 > y1))
        on_side |= (np.abs(cross) < 1e-9) & ((x - x1) * (x - x2) + (y - y1) * (y - y2) < 1e-9)
    return np.asarray(inside | on_side)
