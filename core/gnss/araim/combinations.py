"""Which combinations of faults get a test, as the reference ARAIM algorithm chooses them.

The steps are those of Stanford's MAAST for ARAIM, version 2. An *event* is a fault of one satellite or of one
constellation. A *mode* is a set of events, and its test leaves out all their satellites.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from overbound.core.statistics.arrays import Floats, Indices, Mask

MOST_EVENTS = 3
MOST_MODES = 1000
"""A mode past either limit has no test, and is charged to the risk in full."""
# A mode that is likelier than this during the operation always has a test.
_ALWAYS_TESTED = 1e-7


class Mode(NamedTuple):
    satellites: frozenset[int]
    instant: float
    """The probability that it is present at a given instant."""
    exposed: float
    """The probability that it is present at some time during the operation."""


@dataclass(frozen=True, eq=False)
class Tests:
    """The tests of each solution: all in view, and then with each candidate for exclusion out."""

    used: Mask
    """The satellites of each distinct subset, shape ``(satellites, subsets)``."""
    solution: Indices
    """Each solution's own subset."""
    subset: Indices
    """The subset of each test, shape ``(modes, solutions)``, as are the next two."""
    instant: Floats
    """It is 0 in the rows that a solution with fewer tests leaves over."""
    exposed: Floats
    unmonitored: float


@lru_cache(maxsize=128)
def plan_tests(
    satellites: tuple[Mode, ...],
    constellations: tuple[Mode, ...],
    threshold: float,
    fold: float,
    exclusion: bool,
) -> Tests:
    """From the events. After an exclusion the modes stay as they were chosen, less that satellite."""
    modes, any_fault = _every_mode([*satellites, *constellations], threshold)
    modes, unmonitored = _chosen(_folded(modes, constellations, fold), any_fault, threshold)
    outs = [frozenset[int](), *(event.satellites for event in satellites if exclusion)]
    lists = [_merged(modes, out) for out in outs]
    subsets = {out: index for index, out in enumerate(outs)}
    subset = np.zeros((max(1, *map(len, lists)), len(outs)), dtype=np.int64)
    instant, exposed = np.zeros((2, *subset.shape))
    for j, tested in enumerate(lists):
        for k, mode in enumerate(tested):
            subset[k, j] = subsets.setdefault(mode.satellites, len(subsets))
            instant[k, j], exposed[k, j] = mode.instant, mode.exposed
    used = np.array([[row not in out for out in subsets] for row in range(len(satellites))], dtype=bool)
    return Tests(used, np.arange(len(outs)), subset, instant, exposed, unmonitored)


def _every_mode(events: Sequence[Mode], threshold: float) -> tuple[list[Mode], float]:
    """Single events, pairs, and triples if the rest are too likely. Also the probability of any fault."""
    events = [event for event in events if event.instant > 0]
    none_now = math.prod(1 - event.instant for event in events)
    log_none = math.fsum(math.log1p(-event.exposed) for event in events)
    any_fault, modes = -math.expm1(log_none), list[Mode]()
    for count in range(1, MOST_EVENTS + 1):
        if count > 2 and any_fault - math.fsum(mode.exposed for mode in modes) <= threshold:
            break
        modes += (
            Mode(
                frozenset[int]().union(*(event.satellites for event in group)),
                none_now * _odds(event.instant for event in group),
                math.exp(log_none) * _odds(event.exposed for event in group),
            )
            for group in combinations(events, count)
        )
    return modes, any_fault


def _odds(probabilities: Iterable[float]) -> float:
    return math.prod(each / (1 - each) for each in probabilities)


def _folded(modes: list[Mode], constellations: Sequence[Mode], fold: float) -> list[Mode]:
    """A constellation's test also serves the far rarer modes that lie within it."""
    for whole in (each.satellites for each in constellations if each.instant > 0):
        # Where a constellation has one satellite in view, the first such mode is that satellite's.
        at = next(index for index, mode in enumerate(modes) if mode.satellites == whole)
        rare = {
            index
            for index, mode in enumerate(modes)
            if mode.satellites <= whole and mode.instant < fold * modes[at].instant
        }
        modes = [
            _together(whole, [modes[k] for k in sorted({at, *rare})]) if index == at else mode
            for index, mode in enumerate(modes)
            if index == at or index not in rare
        ]
    return modes


def _chosen(modes: list[Mode], any_fault: float, threshold: float) -> tuple[list[Mode], float]:
    """The likely modes, and then those with the fewest satellites, until the rest are under the threshold."""
    taken, left = list[Mode](), any_fault
    for mode in sorted(modes, key=lambda mode: (mode.exposed <= _ALWAYS_TESTED, len(mode.satellites))):
        if len(taken) == MOST_MODES or (mode.exposed <= _ALWAYS_TESTED and left <= threshold):
            break
        taken.append(mode)
        left -= mode.exposed
    return taken, max(left, 0.0)


def _merged(modes: list[Mode], out: frozenset[int]) -> list[Mode]:
    """One mode for each subset. A fault of the excluded satellite alone does no harm, and needs no test."""
    alike: dict[frozenset[int], list[Mode]] = {}
    for mode in modes:
        alike.setdefault(mode.satellites | out, []).append(mode)
    return [_together(satellites, group) for satellites, group in alike.items() if satellites != out]


def _together(satellites: frozenset[int], modes: list[Mode]) -> Mode:
    return Mode(satellites, sum(mode.instant for mode in modes), sum(mode.exposed for mode in modes))
