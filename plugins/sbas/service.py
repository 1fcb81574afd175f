"""Whether the service was there: at each second of a place, and at sampled epochs of a region."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.gnss.sbas import Aircraft, Levels, Status
from overbound.plugins.sbas.replay import Task, batches

AVAILABLE = 0
CAUSES = (
    "available",
    *(f"under four satellites: {status.words}" for status in list(Status)[1:]),
    "VPL over VAL",
    "HPL over HAL",
    "both levels over their limits",
)
"""With too few satellites, the cause is the commonest reason for which one in view was left out."""
UNKNOWN, UNKNOWN_AVAILABLE = len(CAUSES), len(CAUSES) + 1
"""Seconds for which the evidence is lacking, by whether the replay had the service."""
LEVEL_STEPS = np.array([0.4, 0.6, 0.8, 0.9, 1, 1.2, 1.5, 2])
"""Ratios to the alert limit, between which the levels of a region are counted."""
_VERTICAL = CAUSES.index("VPL over VAL")


@dataclass(frozen=True)
class Question:
    """What is asked of every task."""

    users: Aircraft
    val_m: float
    hal_m: float
    step_s: int
    """Of the epochs for a region, and of the trace for a place."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """One place's seconds, as runs of one code: an index of `CAUSES`, or one of the two unknowns."""

    start_s: Indices
    length_s: Indices
    code: Indices

    @classmethod
    def joined(cls, parts: Sequence["Timeline"]) -> "Timeline":
        start_s, length_s, code = (
            np.concatenate(each) for each in zip(*(vars(p).values() for p in parts), strict=True)
        )
        first = np.flatnonzero(np.diff(code, prepend=-1))
        return cls(start_s[first], np.add.reduceat(length_s, first), code[first])

    def seconds(self, *codes: int) -> int:
        return int(self.length_s[np.isin(self.code, codes)].sum())

    def outages(self) -> "Timeline":
        """Each stretch that was lost or unknown, under the code of its first second."""
        kind = np.where(self.code >= UNKNOWN, 2, self.code != AVAILABLE)
        first = np.flatnonzero(np.diff(kind, prepend=-1))
        lost = kind[first] > 0
        length_s = np.add.reduceat(self.length_s, first)
        return Timeline(self.start_s[first][lost], length_s[lost], self.code[first][lost].clip(max=UNKNOWN))


@dataclass(frozen=True, eq=False)
class PlacesDay:
    timelines: list[Timeline]
    column: Indices
    highest_m: Floats
    """VPL and HPL, by columns of ``step_s`` seconds, by places."""
    unlocated: set[int]
    """The satellites that the system offered, and of which the navigation files have nothing."""


def replay_places(task: Task, question: Question) -> PlacesDay:
    users, unlocated = question.users, set[int]()
    timelines: list[list[Timeline]] = [[] for _ in range(len(users))]
    columns: list[Indices] = []
    highest_m: list[Floats] = []
    for state in task.states(task.epochs_s(), users):
        time_s, c = state.epochs.time_s, state.corrections
        unlocated.update(np.unique(c.prn[(c.status == Status.NO_EPHEMERIS) & (c.record < 0)]).tolist())
        firsts = np.flatnonzero(np.diff(time_s // question.step_s, prepend=-1))
        unsettled, traces = task.unsettled(time_s), []
        for some in batches(users, len(time_s)):
            levels = users[some].levels(state)
            traces.append([np.maximum.reduceat(level_m, firsts) for level_m in (levels.vpl_m, levels.hpl_m)])
            for own, code in zip(timelines[some], _codes(levels, question, unsettled).T, strict=True):
                runs = np.flatnonzero(np.diff(code, prepend=-1))
                own.append(Timeline(time_s[runs], np.diff(runs, append=len(code)), code[runs]))
        columns.append(time_s[firsts] // question.step_s)
        highest_m.append(np.concatenate(traces, axis=-1))
    joined = [Timeline.joined(own) for own in timelines]
    return PlacesDay(joined, np.concatenate(columns), np.concatenate(highest_m, axis=1), unlocated)


def replay_region(task: Task, question: Question) -> Indices:
    """Each place's epochs: served, unknown and lost, unknown and served, then within each level's steps."""
    users, steps = question.users, len(LEVEL_STEPS)
    counts = np.zeros((3 + 2 * steps, len(users)), dtype=np.int64)
    for state in task.states(task.epochs_s(question.step_s), users):
        unsettled = task.unsettled(state.epochs.time_s)
        for some in batches(users, len(unsettled)):
            levels = users[some].levels(state)
            served = (levels.vpl_m <= question.val_m) & (levels.hpl_m <= question.hal_m)
            unknown = _unknown(levels, served, unsettled)
            within = [levels.vpl_m <= step * question.val_m for step in LEVEL_STEPS]
            within += [levels.hpl_m <= step * question.hal_m for step in LEVEL_STEPS]
            counts[:, some] += np.sum(
                [served & ~unknown, unknown & ~served, unknown & served, *within], axis=1, dtype=np.int32
            )
    return counts


def _unknown(levels: Levels, served: Mask, unsettled: Mask) -> Mask:
    """A gap may have hidden good news or bad. Missing ephemerides can only have cost service."""
    lacking, usable, unpierced = (
        levels.counts[..., each] for each in (Status.NO_EPHEMERIS, Status.USABLE, Status.NO_IONOSPHERE)
    )
    return np.asarray(unsettled[:, None] | (~served & (lacking > usable + unpierced)))


def _codes(levels: Levels, question: Question, unsettled: Mask) -> Indices:
    over = (levels.vpl_m > question.val_m) + 2 * (levels.hpl_m > question.hal_m)
    code = np.where(over > 0, _VERTICAL - 1 + over, AVAILABLE)
    few = levels.counts[..., Status.USABLE] < 4
    left_out = levels.counts[few][:, 1:]
    code[few] = np.where(left_out.any(axis=1), 1 + left_out.argmax(axis=1), Status.BELOW_MASK)
    return np.where(_unknown(levels, over == 0, unsettled), UNKNOWN + (over == 0), code)
