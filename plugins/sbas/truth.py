"""The precise products of a case, and why a comparison with them may show no pass."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import (
    Deviation,
    InputError,
    NotShown,
    Run,
)
from overbound.core.formats import read_antennas, read_clocks, read_sp3
from overbound.core.formats.sbas import read_code_biases
from overbound.core.gnss import Floats
from overbound.core.gnss.sbas import (
    Aircraft,
    as_time,
    timing,
    whole_seconds,
)
from overbound.core.range_errors.corrected import PreciseProducts
from overbound.plugins.sbas import replay
from overbound.plugins.sbas.bounding import TruthTask, Worst, worst_sights
from overbound.plugins.sbas.log import Log, load_log
from overbound.plugins.sbas.parameters import REGION, Sbas

# Corrections come in steps of 0.125 m, so no independent truth agrees with them this well.
_LEAST_REAL_ERROR_M = 0.02


def load_truth(run: Run, case: Sbas) -> PreciseProducts:
    if lacking := [
        f"sbas.{key}" for key in ("navigation", "precise", "code_biases") if not getattr(case, key)
    ]:
        raise NotShown(
            f"The errors of the corrected L1 C/A ranges cannot be computed. Add {', '.join(lacking)}."
        )
    orbits = list(run.map(partial(read_sp3, constellation="GPS"), case.precise, label="Reading the orbits"))
    clocks = list(run.map(partial(read_clocks, constellation="GPS"), case.clocks, label="Reading the clocks"))
    timed = [*zip(case.clocks, clocks, strict=True)] if clocks else [*zip(case.precise, orbits, strict=True)]
    if empty := [file.name for file, product in timed if product.time.size < 2]:
        raise InputError(f"{empty[0]}: it has fewer than two epochs of GPS.")
    antennas = (
        read_antennas(case.antennas) if case.antennas and case.precise_point == "centre_of_mass" else None
    )
    return PreciseProducts(
        orbits,
        clocks or None,
        antennas,
        [bias for file in case.code_biases for bias in read_code_biases(file)],
    )


def user_groups(case: Sbas) -> dict[str, Aircraft]:
    groups = {place.name: replay.at_places(case, [place]) for place in case.places}
    return groups | ({REGION: replay.over_region(case, case.region)[0]} if case.region else {})


def interval_s(truth: PreciseProducts) -> int:
    return max(round(min(product.interval_s for product in truth.clocks or truth.orbits)), 1)


def truth_tasks(case: Sbas, run: Run, start_s: int, stop_s: int) -> Iterator[TruthTask]:
    truth = run.shared(load_truth, case)
    step_s, phase_s = interval_s(truth), int(whole_seconds((truth.clocks or truth.orbits)[0].time[0]))
    for task in replay.tasks(case, run, start_s, stop_s):
        if (time_s := task.epochs_s(step_s, phase_s)).size:
            yield TruthTask(task, truth.between(*as_time([task.start_s, task.stop_s])), time_s)


def worst_by_group(run: Run, case: Sbas, start_s: int, stop_s: int) -> list[Worst]:
    """There is none if no epoch of the truth's spacing lies there."""
    work = partial(worst_sights, groups=list(user_groups(case).values()))
    days = run.map(work, truth_tasks(case, run, start_s, stop_s), label="Comparing with the truth")
    return [Worst.in_sequence(own) for own in zip(*days, strict=True)]


def left_out(case: Sbas, run: Run) -> Iterator[Deviation]:
    spans = replay.outside_s(case, run.shared(load_log, case), settled=False)
    outside = [worst for span in spans for worst in worst_by_group(run, case, *span)]
    if (largest := max((worst.ratio.max() for worst in outside), default=0)) > case.bound_sigmas:
        yield Deviation(
            "scope", "sbas.period", f"sbas.period leaves out a range error of {largest:.3g} sigmas."
        )


def record_doubt(case: Sbas, run: Run) -> str | None:
    if (step_s := interval_s(run.shared(load_truth, case))) > case.longest_interval_s:
        return f"The precise clocks are {step_s:,} s apart, over sbas.longest_interval_s. Add finer ones."
    return log_doubt(case, run.shared(load_log, case))


def lacking(judged: int, unjudged: int) -> str:
    return (
        f"{unjudged:,} of {judged + unjudged:,} ranges lack an ephemeris, an agreed precise orbit or clock, "
        "a code bias, or enough other satellites that have those."
    )


def error_doubts(case: Sbas, error_m: Floats, judged: int, unjudged: int) -> Iterator[str]:
    if unjudged > case.share_without_truth * (judged + unjudged):
        yield lacking(judged, unjudged)
    if np.nanmax(np.abs(error_m)) < _LEAST_REAL_ERROR_M:
        yield f"No error reaches {_LEAST_REAL_ERROR_M} m, so the truth is not independent of the corrections."


def log_doubt(case: Sbas, log: Log) -> str | None:
    start_s, stop_s = replay.period_s(case, log, settled=False)
    # A log of a whole day begins too late to serve the day's first two epochs, and is whole all the same.
    ends_s = [start_s, max(stop_s - timing.ARRIVAL_S, start_s)]
    missing = int(np.diff(ends_s)[0] - np.diff(np.searchsorted(log.as_sent.sent_s, ends_s))[0])
    return f"The log lacks the frames of {missing:,} s of the period. Add them." if missing else None
