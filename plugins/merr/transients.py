"""The error and the monitor statistic against time, each with its extremes between any two instants."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.merr.corrections import Band, remainders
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

    def growth(self, time_s: float) -> tuple[int, float]:
        """A power and a value. If it grows for ever, it is later at most the value × (t / time_s)^power."""
        return self.order, time_s**self.order / math.factorial(self.order)


@dataclass(frozen=True)
class Differential:
    """A unit input through the user's cascade, less the ground's correction at the worst of its ages."""

    user_s: tuple[float, ...]
    ground_s: tuple[float, ...]
    order: int
    restart: bool
    age_s: float

    @property
    def corners_s(self) -> Floats:
        return np.unique([0.0, self.age_s])

    def over(self, time_s: Floats) -> Magnitudes:
        user, ground = (self._lag(stages_s, time_s) for stages_s in (self.user_s, self.ground_s))
        lowest = highest = Band(*np.zeros((3, time_s.size)))
        if sorted(self.user_s) != sorted(self.ground_s):
            lowest = highest = Band(ground.at - user.at, ground.low - user.high, ground.high - user.low)
        if self.restart:
            highest = ground
        if self.age_s:
            least, most = remainders(self.ground_s, self.order, self.age_s, time_s)
            lowest, highest = Band._make(np.add(lowest, least)), Band._make(np.add(highest, most))
        at, most_m = np.maximum(highest.at, -lowest.at), np.maximum(highest.high, -lowest.low)
        return Magnitudes(np.abs(at), np.zeros(time_s.size), np.abs(most_m))

    def growth(self, time_s: float) -> tuple[int, float]:
        """As `Filtered.growth`. After an acceleration, a cascade of total T lags by T t less at most T²."""
        user_s, ground_s = sum(self.user_s), sum(self.ground_s)
        slope = max(abs(user_s - ground_s), ground_s if self.restart else 0.0)
        return 1, slope * time_s + max(user_s, ground_s) ** 2 + self.age_s**2 / 2

    def _lag(self, stages_s: tuple[float, ...], time_s: Floats) -> Band:
        ends = np.append(lag(stages_s, self.order, time_s), final_lag(stages_s, self.order))
        return Band(ends[:-1], np.minimum(ends[:-1], ends[1:]), np.maximum(ends[:-1], ends[1:]))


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
    user_s: tuple[float, ...],
    ground_s: tuple[float, ...] | None,
    order: int,
    restart: bool,
    age_s: float = 0.0,
) -> Transient:
    """The error from a unit input. With ``restart``, the largest at each instant over all restart times.

    A restart sets every stage to the raw input, which never falls. So the later the restart, the nearer
    the output is to the raw input, and the extremes are no restart and one at that very instant.
    """
    if ground_s is None:
        return Filtered(() if restart else user_s, order)
    return Differential(user_s, ground_s, order, restart, age_s)
