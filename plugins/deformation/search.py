"""Searches for the largest differential error under each level of the monitor's statistic."""

import math
from functools import partial

import numpy as np

from overbound.core import Run
from overbound.core.gnss import Floats, Indices
from overbound.plugins.deformation import space
from overbound.plugins.deformation.ground import Ground
from overbound.plugins.deformation.parameters import Deformation, Receiver
from overbound.plugins.deformation.receivers import Users, around, at_corners, throughout
from overbound.plugins.deformation.trials import LOCKS, TRIAL, Search, worst_under

LEVEL_RATIO = 1.04
_LOWEST_LEVEL = 0.5
_MOST_LEVELS = 250
_CHUNK = 2_000
# The statistic takes one receiver and the error all, so the statistic picks a few of many proposals.
_PROPOSED, _SIMULATED = 20, 4
_BASINS_AT_DETECTION, _STARTS_AT_BEST = 8, 6
_FIRST_STEP, _FINEST_STEP = 0.5, 0.01
# A search that has not settled goes on, for up to this many times its rounds.
_OVERTIME = 3
_WORTH_KEEPING_M = 0.001


def differential_m(ground: Ground, users: Users, lock_level: float, threats: Floats) -> Floats:
    """The size of the user's error less the reference's, by threat, receiver and kind of lock."""
    error_m = np.abs(users.errors_m(threats, lock_level) - ground.observe(threats)[0][:, None, None])
    return np.stack([error_m[..., 0], error_m.max(axis=-1)], axis=-1)


def simulate(ground: Ground, users: Users, lock_level: float, points: tuple[Floats, Indices]) -> np.ndarray:
    threats, model = points
    error_m, trials = differential_m(ground, users, lock_level, threats), np.zeros(len(threats), TRIAL)
    trials["threat"], trials["model"], trials["statistic"] = threats, model, ground.observe(threats)[1]
    trials["lost"], error_m = np.isnan(error_m).any(axis=(1, 2)), np.nan_to_num(error_m)
    trials["error_m"], trials["receiver"] = error_m.max(axis=1), error_m.argmax(axis=1)
    return trials


def search(run: Run, case: Deformation) -> Search:
    log, regions = _Log(case), case.searched_regions.values()
    threats, model = space.first_threats(case.models, lambda some: log.ground.observe(some)[1])
    chunks = [(threats[at : at + _CHUNK], model[at : at + _CHUNK]) for at in range(0, len(threats), _CHUNK)]
    users = Users(list(log.numbers))
    first = run.map(partial(simulate, log.ground, users, case.lock_level), chunks, label="Deformations")
    log.trials = np.concatenate(list(first))
    levels = _levels(case.monitor.detectable, log.trials["statistic"].max())
    counts, random, always = [len(log.trials)], np.random.default_rng(0), users.receivers
    inside = Users(throughout(regions)) if regions else None
    for number in range(_OVERTIME * case.rounds):
        finest = _FIRST_STEP * (_FINEST_STEP / _FIRST_STEP) ** min(number / (case.rounds - 1), 1)
        if inside:
            if number in (0, case.rounds // 4, case.rounds // 2):
                log.retry(log.leaders(levels), inside)
            for receiver, leaders in log.by_receiver(log.leaders(levels)).items():
                near = [each for r in regions if r.permits(receiver) for each in around(receiver, r, random)]
                if near:
                    log.retry(leaders, Users(near))
            users = Users(list(dict.fromkeys([*always, *log.by_receiver(log.leaders(levels))])))
        starts, ceilings = _starts(log.trials, log.lock, levels, case.monitor.detectable, number)
        points = _proposals(case, log.ground, log.trials[starts], ceilings, finest, random)
        log.add(simulate(log.ground, users, case.lock_level, points), users)
        counts.append(len(log.trials))
        found = Search(tuple(log.numbers), log.trials, levels, counts)
        if number + 1 >= case.rounds and not found.still_rising_m(log.lock, levels):
            break
    return found


class _Log:
    """The trials so far, and a number for each receiver that they name."""

    def __init__(self, case: Deformation) -> None:
        self.ground, self.lock = Ground(case.reference, case.monitor), LOCKS.index(case.lock)
        first = dict.fromkeys([*case.receivers, *at_corners(case.searched_regions.values())])
        self.numbers = {receiver: number for number, receiver in enumerate(first)}
        self.trials, self._lock_level = np.zeros(0, TRIAL), case.lock_level

    def add(self, trials: np.ndarray, users: Users) -> None:
        named, back = np.unique(trials["receiver"], return_inverse=True)
        numbers = [self.numbers.setdefault(users.receivers[at], len(self.numbers)) for at in named]
        trials["receiver"] = np.array(numbers)[back]
        self.trials = np.concatenate([self.trials, trials])

    def retry(self, earlier: np.ndarray, users: Users) -> None:
        """The same threats in other receivers. Those that do worse, or lose their lock, are kept."""
        again = simulate(self.ground, users, self._lock_level, (earlier["threat"], earlier["model"]))
        worse = (again["error_m"] > earlier["error_m"] + _WORTH_KEEPING_M)[:, self.lock] | again["lost"]
        if worse.any():
            self.add(again[worse], users)

    def leaders(self, levels: Floats) -> np.ndarray:
        return np.asarray(self.trials[np.setdiff1d(worst_under(self.trials, self.lock, levels), [-1])])

    def by_receiver(self, trials: np.ndarray) -> dict[Receiver, np.ndarray]:
        receivers, worst = list(self.numbers), trials["receiver"][:, self.lock]
        return {receivers[at]: trials[worst == at] for at in np.unique(worst)}


def _levels(detectable: float, highest: float) -> Floats:
    highest = max(highest, detectable)
    ratio = max(LEVEL_RATIO, (highest / _LOWEST_LEVEL) ** (1 / _MOST_LEVELS))
    low, high = (math.floor(math.log(end / detectable, ratio)) for end in (_LOWEST_LEVEL, highest))
    return np.append(detectable * ratio ** np.arange(min(low, 0), high + 1.0), np.inf)


def _starts(
    trials: np.ndarray, lock: int, levels: Floats, detectable: float, number: int
) -> tuple[Indices, Floats]:
    """The trials to climb from, and the level under which each must stay.

    Each level has its worst trial, or in every third round the worst of another basin. The level of
    detection has those of several basins, for both kinds of lock.
    """
    basin = space.basins(trials["threat"], trials["model"])
    members = [np.flatnonzero(basin == each) for each in np.unique(basin)]

    def ranked(kind: int, under: Floats) -> Indices:
        worst = np.array([np.append(rows, -1)[worst_under(trials[rows], kind, under)] for rows in members])
        error_m = np.where(worst < 0, -1.0, trials["error_m"][worst, kind])
        return np.take_along_axis(worst, np.argsort(-error_m, axis=0, kind="stable"), axis=0)

    rank = 1 + number // 3 % 3 if number % 3 == 1 else 0
    starts = [ranked(lock, levels)[min(rank, len(members) - 1)]]
    for kind in range(len(LOCKS)):
        best = ranked(kind, np.array([detectable]))[:_BASINS_AT_DETECTION, 0]
        starts += [best, np.repeat(best[0], _STARTS_AT_BEST)]
    every = np.concatenate(starts)
    ceilings = np.append(levels, np.full(every.size - levels.size, detectable))
    return every[every >= 0], ceilings[every >= 0]


def _proposals(
    case: Deformation,
    ground: Ground,
    starts: np.ndarray,
    ceilings: Floats,
    finest: float,
    random: np.random.Generator,
) -> tuple[Floats, Indices]:
    """Neighbours under each start's level: half of them the nearest to it, where the worst mostly lie.

    Every round has steps up to the first grid's, so that the search does not settle only by slowing down.
    """
    shape = len(starts), _PROPOSED
    steps = random.standard_normal((*shape, 3)) * finest ** random.random((*shape, 1))
    threats = space.neighbours(starts["threat"], space.bounds(case.models)[starts["model"]], steps)
    statistic = ground.observe(threats.reshape(-1, 3))[1].reshape(shape)
    under = statistic < ceilings[:, None]
    merit = np.where(under, statistic, -1.0)
    merit[under & (under.cumsum(axis=1) <= _SIMULATED // 2)] = np.inf
    chosen = np.argsort(-merit, axis=1, kind="stable")[:, :_SIMULATED]
    picked = np.take_along_axis(threats, chosen[..., None], axis=1)
    return picked.reshape(-1, 3), np.repeat(starts["model"], _SIMULATED)
