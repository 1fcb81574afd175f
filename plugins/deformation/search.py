"""Searches for the largest differential error under each level of the monitor's statistic."""

import math
from functools import partial

import numpy as np

from overbound.core import Run
from overbound.core.gnss import Floats, Indices
from overbound.plugins.deformation import climbing, space
from overbound.plugins.deformation.ground import Ground
from overbound.plugins.deformation.parameters import Deformation, Receiver
from overbound.plugins.deformation.receivers import Users, around, at_corners, throughout
from overbound.plugins.deformation.trials import LOCKS, TRIAL, Search, worst_under

LEVEL_RATIO = 1.04
_LOWEST_LEVEL = 0.5
_MOST_LEVELS = 250
_CHUNK = 2_000
_FIRST_STEP, _FINEST_STEP = 0.5, 0.01
# A search that has not settled goes on, for up to this many times its rounds.
_OVERTIME = 3
_WORTH_KEEPING_M = 0.001


def measured(ground: Ground, users: Users, lock_level: float, threats: Floats) -> tuple[Floats, Floats]:
    """Each threat's statistic, and the size of its differential error by receiver and kind of lock."""
    reference_m, statistic = ground.observe(threats)
    error_m = np.abs(users.errors_m(threats, lock_level) - reference_m[:, None, None])
    return statistic, np.stack([error_m[..., 0], error_m.max(axis=-1)], axis=-1)


def differential_m(ground: Ground, users: Users, lock_level: float, threats: Floats) -> Floats:
    return measured(ground, users, lock_level, threats)[1]


def simulate(ground: Ground, users: Users, lock_level: float, points: tuple[Floats, Indices]) -> np.ndarray:
    trials = np.zeros(len(points[0]), TRIAL)
    trials["threat"], trials["model"] = points
    trials["statistic"], error_m = measured(ground, users, lock_level, points[0])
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
        starts = climbing.starts(log.trials, log.lock, levels, case.monitor.detectable, number)
        log.climb(starts, users, finest, random)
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
        self._limits = space.bounds(case.models)

    def add(self, trials: np.ndarray, users: Users) -> None:
        named, back = np.unique(trials["receiver"], return_inverse=True)
        numbers = [self.numbers.setdefault(users.receivers[at], len(self.numbers)) for at in named]
        trials["receiver"] = np.array(numbers, dtype=int)[back]
        self.trials = np.concatenate([self.trials, trials])

    def retry(self, earlier: np.ndarray, users: Users) -> None:
        """The same threats in other receivers. Those that do worse, or lose their lock, are kept."""
        again = simulate(self.ground, users, self._lock_level, (earlier["threat"], earlier["model"]))
        worse = (again["error_m"] > earlier["error_m"] + _WORTH_KEEPING_M)[:, self.lock] | again["lost"]
        if worse.any():
            self.add(again[worse], users)

    def climb(self, starts: np.ndarray, users: Users, finest: float, random: np.random.Generator) -> None:
        """Each climb takes only the receiver that did worst at its start. Its end is tried in all."""
        begun, receivers = self.trials[starts["trial"]], list(self.numbers)
        threats, worst = begun["threat"].copy(), begun["receiver"][np.arange(len(starts)), starts["lock"]]
        for number in np.unique(worst):
            measure, own = partial(self._measure, Users([receivers[number]])), worst == number
            limits = self._limits[begun["model"][own]]
            threats[own] = climbing.climb(measure, starts[own], threats[own], limits, finest, random)
        moved = (threats != begun["threat"]).any(axis=1)
        users = Users(list(dict.fromkeys([*users.receivers, *(receivers[at] for at in np.unique(worst))])))
        self.add(
            simulate(self.ground, users, self._lock_level, (threats[moved], begun["model"][moved])), users
        )

    def _measure(self, user: Users, threats: Floats) -> tuple[Floats, Floats]:
        statistic, error_m = measured(self.ground, user, self._lock_level, threats)
        return statistic, error_m[:, 0]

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
