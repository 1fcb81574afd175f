"""The zero-order-hold statistic: how far each ephemeris is from the one before it, carried forward."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from overbound.core import Evidence, Run
from overbound.core.gnss import (
    Ephemerides,
    Floats,
    Times,
    broadcast_position_m,
    duration,
    seconds_since,
)
from overbound.core.range_errors import navigation_by_day, screened_records

# A GPS ephemeris is in use for the two hours up to its toe. Two orbits differ by terms of twelve and six
# hours, so points 15 minutes apart miss under 1% of the peak.
_BEFORE_TOE_S = np.linspace(0, 7200, 9)


@dataclass(frozen=True)
class Holds:
    """Each healthy ephemeris once. Its distance is NaN if no healthy one came just before it."""

    satellite: NDArray[np.str_]
    toe: Times
    distance_m: Floats


def holds(records: Ephemerides, max_gap_s: float) -> Holds:
    """The largest distance between each ephemeris and the one before, while the later one is in use."""
    records = _distinct(records)
    earlier, later = records[:-1], records[1:]
    gap_s = seconds_since(later.toe, earlier.toe)
    paired = (earlier.satellite == later.satellite) & earlier.healthy & later.healthy & (gap_s <= max_gap_s)
    earlier, later = earlier[paired], later[paired]
    times = later.toe - duration(_BEFORE_TOE_S[:, None])
    apart_m = broadcast_position_m(later, times) - broadcast_position_m(earlier, times)
    distance_m = np.full(len(records), np.nan)
    distance_m[1:][paired] = np.linalg.norm(apart_m, axis=-1).max(axis=0)
    return Holds(
        records.satellite[records.healthy], records.toe[records.healthy], distance_m[records.healthy]
    )


def archive_holds(run: Run, files: Sequence[Evidence], max_gap_s: float) -> Holds:
    """`holds` over any number of files, a day at a time."""
    tasks = navigation_by_day(run, files, "GPS").items()
    days = list(run.map(partial(_day_holds, max_gap_s), tasks, label="zero-order hold"))
    if not days:
        return Holds(np.array([], dtype=str), np.array([], dtype="datetime64[ns]"), np.array([]))
    return Holds(
        np.concatenate([day.satellite for day in days]),
        np.concatenate([day.toe for day in days]),
        np.concatenate([day.distance_m for day in days]),
    )


def _day_holds(max_gap_s: float, task: tuple[np.datetime64, tuple[Evidence, ...]]) -> Holds:
    start, files = task
    end = start + np.timedelta64(1, "D")
    found = holds(screened_records(files, "GPS", start, end, max_gap_s)[0], max_gap_s)
    today = (found.toe >= start) & (found.toe < end)
    return Holds(found.satellite[today], found.toe[today], found.distance_m[today])


def _distinct(records: Ephemerides) -> Ephemerides:
    """In order of satellite and toe. A copy would pass the test for nothing, so each ephemeris is kept once.

    Archives round differently, so copies are known by their issue and by agreeing within a centimetre.
    """
    records = records[
        np.lexsort((records.m0_rad, records.issue, ~records.healthy, records.toe, records.satellite))
    ]
    position_m = broadcast_position_m(records, records.toe)
    copy = np.linalg.norm(np.diff(position_m, axis=0), axis=-1) < 0.01
    for column in (records.satellite, records.toe, records.healthy, records.issue):
        copy &= column[1:] == column[:-1]
    return records[np.append(True, ~copy)[: len(records)]]
