"""Turns a search into steps of error against statistic, and says what it leaves open."""

from collections.abc import Iterator

import numpy as np

from overbound.core import Deviation
from overbound.core.drawing import counted
from overbound.core.gnss import Floats
from overbound.core.products.deformation import ThreatEnvelope
from overbound.plugins.deformation.parameters import Deformation
from overbound.plugins.deformation.space import describe
from overbound.plugins.deformation.trials import LAST_ROUNDS, LOCKS, Search


def envelope_of(case: Deformation, found: Search) -> ThreatEnvelope:
    """A step pairs the worst error under one level with the level before, so it covers all between them."""
    lock = LOCKS.index(case.lock)
    error_m = found.envelope_m(lock, found.levels)
    rises = np.flatnonzero(np.diff(error_m, prepend=-1.0) > 0)
    names = [
        describe(found.trials["threat"][at], found.trials["model"][at]) if at >= 0 else "no threat"
        for at in found.worst(lock, found.levels[rises])
    ]
    return ThreatEnvelope(
        names=tuple(f"Step {number}, {name}" for number, name in enumerate(names, 1)),
        error_m=error_m[rises],
        statistic=np.append(0.0, found.levels)[rises],
        threshold=case.monitor.threshold,
        integration_s=case.monitor.integration_s,
        basis="grid",
        gaps=tuple(gaps(case, found, found.levels)),
        deviations=tuple(unsearched(case)),
        assumptions=tuple(assumptions(case)),
        cautions=tuple(cautions(case)),
    )


def gaps(case: Deformation, found: Search, levels: Floats) -> Iterator[str]:
    """Why the worst errors under these levels cannot show a pass."""
    lock, trials = LOCKS.index(case.lock), found.trials
    if (lost := trials[trials["lost"] & (trials["statistic"] < levels[-1])]).size:
        yield (
            f"A receiver has no lock on {counted(lost.size, 'threat')}, such as "
            f"{describe(lost['threat'][0], lost['model'][0])}, so its error there is unknown."
        )
    if rising_m := found.still_rising_m(lock, levels):
        yield (
            f"The search has not settled: its last {LAST_ROUNDS} rounds raised an error from "
            f"{rising_m[0]:.2f} m to {rising_m[1]:.2f} m. Raise deformation.rounds."
        )


def unsearched(case: Deformation) -> Iterator[Deviation]:
    """The permitted receivers of which the search shows nothing."""
    if not (left := [name for name in case.permitted if name not in case.searched_regions]):
        return
    if case.regions:
        text = f"Users' receivers are also permitted in {', '.join(left)}, which the search leaves out."
        yield Deviation("scope", "deformation.regions", text)
    else:
        text = (
            f"A list of {counted(len(case.receivers), 'receiver')} shows nothing of the other permitted "
            "designs. Give deformation.regions."
        )
        yield Deviation("sampled", "deformation.receivers", text)


def users_of(case: Deformation) -> str:
    counts = (len(case.searched_regions), "permitted region"), (len(case.receivers), "listed receiver")
    return " and ".join(counted(count, noun) for count, noun in counts if count)


def assumptions(case: Deformation) -> Iterator[str]:
    if case.lock == "held":
        yield "On a deformed signal, a user holds the lock that it had, and does not acquire another peak."
    else:
        yield f"No user locks where a deformed peak is below {case.lock_level:g} of its top."


def cautions(case: Deformation) -> Iterator[str]:
    if not case.monitor.sigmas:
        times = "" if case.monitor.noise_factor == 1 else f"{case.monitor.noise_factor:g} times "
        yield (
            f"The deformation monitor's sigmas are {times}those of thermal noise. A real monitor's include "
            "multipath, and must come from site data."
        )
