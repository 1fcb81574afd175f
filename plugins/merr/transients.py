"""The error and the monitor statistic against time, each with its extremes between any two instants."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.merr.filters import STEP, final_lag, lag, responses


class Magnitudes(NamedTuple):
    """At each instant, and the extremes from it to the next. The last span lasts for ever."""

    at: Floats
    least: Floats
    most: Floats


class Transient(Hashable, Protocol):
    @property
    def corners_s(self) -> Floats:
        """The instants that `over` must be given, if they lie within the times that it is given."""

    def over(self, time_s: Floats) -> Magnitudes: ...


@dataclass(frozen=True)
class Filtered:
    """A unit step, ramp or acceleration through a cascade. It never falls."""

    stages_s: tuple[float, ...]
    order: int

    @property
    def corners_s(self) -> Floats:
        return np.zeros(1)

    def over(self, time_s: Floats) -> Magnitudes:
        at = responses(self.stages_s, self.order, time_s)[-1]
        return Magnitudes(at, at, np.append(at[1:], 1.0 if self.order == STEP else np.inf))


@dataclass(frozen=True)
class Differential:
    """A unit input through the user's cascade, less the same through the ground's."""

    user_s: tuple[float, ...]
    ground_s: tuple[float, ...]
    order: int
    restart: bool

    @property
    def corners_s(self) -> Floats:
        return np.zeros(1)

    def over(self, time_s: Floats) -> Magnitudes:
        user, ground = (
            np.append(lag(stages, self.order, time_s), final_lag(stages, self.order))
            for stages in (self.user_s, self.ground_s)
        )
        ground_most = np.maximum(ground[:-1], ground[1:])
        at = most = np.zeros(time_s.size)
        if sorted(self.user_s) != sorted(self.ground_s):
            at = np.abs(user[:-1] - ground[:-1])
            most = np.maximum(
                ground_most - np.minimum(user[:-1], user[1:]),
                np.maximum(user[:-1], user[1:]) - np.minimum(ground[:-1], ground[1:]),
            )
        if self.restart:
            at, most = np.maximum(at, ground[:-1]), np.maximum(most, ground_most)
        return Magnitudes(at, np.zeros(time_s.size), most)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Straight lines between rows, 0 before the first, and the last row for ever after."""

    corners_s: Floats
    values: Floats

    def over(self, time_s: Floats) -> Magnitudes:
        start = np.interp(time_s, self.corners_s, self.values, left=0.0)
        end = np.append(start[1:], self.values[-1])
        least = np.where(np.sign(start) == np.sign(end), np.minimum(np.abs(start), np.abs(end)), 0.0)
        return Magnitudes(np.abs(start), least, np.maximum(np.abs(start), np.abs(end)))


def range_error(
    user_s: tuple[float, ...], ground_s: tuple[float, ...] | None, order: int, restart: bool
) -> Transient:
    """The error from a unit input. With ``restart``, the largest at each instant over all restart times.

    A restart sets every stage to the raw input, which never falls. So the later the restart, the nearer
    the output is to the raw input, and the extremes are no restart and one at that very instant.
    """
    if ground_s is None:
        return Filtered(() if restart else user_s, order)
    return Differential(user_s, ground_s, order, restart)
