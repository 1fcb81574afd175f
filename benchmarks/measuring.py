"""Timing, and the row that a benchmark job reports.

A job is ``jobs/NAME.py`` with ``def run(quick: bool) -> list[Measurement]``. It runs the product and what
it is held against, calls `require` on their results, and only then reports times. A *peer* is a program that
others wrote. A *baseline* is plain code of our own, with the obvious good algorithm.
"""

import gc
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")


class Disagreement(Exception):
    """The two sides gave different results, so their times mean nothing."""


@dataclass(frozen=True)
class Timing:
    wall_s: float
    cpu_s: float
    """Of this process and of the children that ended meanwhile."""


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """One row of the table."""

    job: str
    """What was done, with its size."""
    product: Timing
    against: str = ""
    other: Timing | None = None
    agreement: str = ""
    """How closely the results agreed, such as "VPL within 2e-13 m"."""
    target: str = ""
    met: bool | None = None
    """None if there is no target, or if a quick run is too small to judge it."""
    note: str = ""
    """A rate, the peak memory, or how the other's time was scaled."""


def timed(work: Callable[[], Result], *, repeats: int = 3) -> tuple[Result, Timing]:
    """The result of ``work()``, and the least times of some runs. The first run warms any cache."""
    walls, cpus = [], []
    for _ in range(repeats):
        # Collecting what the set-up left behind is not the work's cost.
        gc.freeze()
        wall, cpu = time.perf_counter(), _cpu_s()
        result = work()
        walls.append(time.perf_counter() - wall)
        cpus.append(_cpu_s() - cpu)
        gc.unfreeze()
    return result, Timing(min(walls), min(cpus))


def scaled(timing: Timing, factor: float) -> Timing:
    """The time of a whole job, from that of a share of it. Say so in the row's note."""
    return Timing(timing.wall_s * factor, timing.cpu_s * factor)


def require(agrees: object, what: str) -> None:
    """Stop the job unless the results agree."""
    if not agrees:
        raise Disagreement(what)


def _cpu_s() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
