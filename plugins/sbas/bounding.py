"""Corrected range errors over their broadcast sigmas, as users see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from overbound.core.gnss import Floats, Indices
from overbound.core.gnss.sbas import Aircraft, ReceiverState, Status, messages
from overbound.core.range_errors.corrected import PreciseProducts
from overbound.plugins.sbas.replay import Task, batches

LEAST_SATELLITES = 3
"""With fewer, the median cannot tell one satellite's error from the system's time."""


class Worst(NamedTuple):
    """At each epoch, the line of sight with the largest ratio. That is −1 if none was judged."""

    time_s: Indices
    ratio: Floats
    error_m: Floats
    prn: Indices
    user: Indices
    judged: Indices
    unjudged: Indices
    """The lines of sight that the system offered, and for which the truth or the ephemeris is lacking."""

    @classmethod
    def in_sequence(cls, parts: Sequence["Worst"]) -> "Worst":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def beside(self, other: "Worst") -> "Worst":
        """The same epochs, for two sets of users."""
        worse = other.ratio > self.ratio
        ratio, error_m, prn, user = (
            np.where(worse, b, a) for a, b in zip(self[1:5], other[1:5], strict=True)
        )
        return Worst(
            self.time_s, ratio, error_m, prn, user, self.judged + other.judged, self.unjudged + other.unjudged
        )


@dataclass(frozen=True, eq=False)
class TruthTask:
    replay: Task
    truth: PreciseProducts
    time_s: Indices


def worst_sights(task: TruthTask, groups: Sequence[Aircraft]) -> list[Worst]:
    """For each group of users."""
    parts: list[list[Worst]] = [[] for _ in groups]
    for state in task.replay.states(task.time_s, None):
        errors_m = task.truth.errors_m(state, task.replay.ephemerides)
        for own, users in zip(parts, groups, strict=True):
            worst = None
            for some in batches(users, len(errors_m) // 4):
                found = _worst_of(state, errors_m, users[some], some.start)
                worst = found if worst is None else worst.beside(found)
            own += [worst] if worst else []
    return [Worst.in_sequence(own) for own in parts]


class _Seen(NamedTuple):
    """Epochs by users by ``prns``, with NaN where a satellite is not offered. An error needs a truth too."""

    prns: Indices
    row: Indices
    """Of the corrections, by epoch and PRN."""
    error_m: Floats
    sigma_m: Floats
    offered: Indices
    """How many satellites each user has at each epoch."""

    def unjudged(self, judged: Indices) -> Indices:
        """By epoch. A user with under four satellites has no position, so nothing is owed there."""
        return np.asarray(np.where(self.offered >= 4, self.offered - judged, 0).sum(axis=1))


def _seen(state: ReceiverState, errors_m: Floats, users: Aircraft) -> _Seen:
    c, sights, epochs = state.corrections, users.sights(state), len(state.epochs.time_s)
    row, user = np.nonzero(np.isin(sights.status, (Status.USABLE, Status.NO_IONOSPHERE, Status.NO_EPHEMERIS)))
    towards_m = c.position_m[row] - users.position_m[user]
    along_m = np.einsum("ij,ij->i", towards_m, errors_m[row, :3]) / np.linalg.norm(towards_m, axis=1)
    prns, column = np.unique(np.append(c.prn, 0), return_inverse=True)
    error_m, sigma_m = np.full((2, epochs, len(users), len(prns)), np.nan)
    error_m[c.epoch[row], user, column[row]] = along_m - errors_m[row, 3]
    sigma_m[c.epoch[row], user, column[row]] = sights.sigma_flt_m[row, user]
    rows = np.zeros((epochs, len(prns)), dtype=np.int64)
    rows[c.epoch, column[:-1]] = np.arange(len(c.prn))
    offered = np.bincount(c.epoch[row] * len(users) + user, minlength=epochs * len(users))
    return _Seen(prns, rows, error_m, sigma_m, offered.reshape(epochs, -1))


def residuals_at(task: TruthTask, user: Aircraft) -> list[tuple[messages.Fields, int]]:
    """One user's errors with their UDREI and δUDRE, and how many ranges lack a truth.

    Each is taken against the median of the other satellites. Its own share in a median would shrink it.
    """
    parts = []
    for state in task.replay.states(task.time_s, user):
        seen, c = _seen(state, task.truth.errors_m(state, task.replay.ephemerides), user), state.corrections
        others_m = np.where(np.eye(len(seen.prns), dtype=bool), np.nan, seen.error_m)
        residual_m = seen.error_m[:, 0] - _common_m(others_m)[..., 0]
        known = ~np.isnan(residual_m)
        row, sigma_m = seen.row[known], seen.sigma_m[:, 0][known]
        extra_m = c.degradation_m[row]
        scaled_m = np.where(c.rss[row], np.sqrt((sigma_m**2 - extra_m**2).clip(min=0)), sigma_m - extra_m)
        rows = {"prn": c.prn[row], "udrei": c.udrei[row], "residual_m": residual_m[known]}
        parts.append(
            (
                rows | {"delta_udre": scaled_m / c.sigma_udre_m[row]},
                int(seen.unjudged(known.sum(axis=1)[:, None]).sum()),
            )
        )
    return parts


def _worst_of(state: ReceiverState, errors_m: Floats, users: Aircraft, first_user: int) -> Worst:
    prns, _, error_m, sigma_m, offered = seen = _seen(state, errors_m, users)
    epochs = len(offered)
    error_m -= _common_m(error_m)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(np.isnan(error_m), -1, np.where(error_m == 0, 0, np.abs(error_m) / sigma_m)).reshape(
            epochs, -1
        )
    judged, worst, every = (ratio >= 0).sum(axis=1), ratio.argmax(axis=1), np.arange(epochs)
    return Worst(
        state.epochs.time_s,
        ratio[every, worst],
        error_m.reshape(epochs, -1)[every, worst],
        prns[worst % len(prns)],
        first_user + worst // len(prns),
        judged,
        seen.unjudged((~np.isnan(error_m)).sum(axis=-1)),
    )


def _common_m(error_m: Floats) -> Floats:
    """The median over the last axis, which a user's clock absorbs. A mean would spread a fault over all."""
    ordered, count = np.sort(error_m, axis=-1), (~np.isnan(error_m)).sum(axis=-1, keepdims=True)
    low_m, high_m = (
        np.take_along_axis(ordered, middle, axis=-1) for middle in ((count - 1) // 2, count // 2)
    )
    return np.where(count >= LEAST_SATELLITES, (low_m + high_m) / 2, np.nan)
