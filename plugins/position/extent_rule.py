"""Whether a log is long and complete enough to show anything."""

from collections.abc import Iterator

import numpy as np

from overbound.core import Finding, Note, Output, Run, rule
from overbound.core.drawing import counted, format_number, format_pair
from overbound.core.gnss import format_time
from overbound.plugins.position.observations import (
    DISSERTATION,
    NO_LOG,
    SOURCE_KEYS,
    Observed,
    assessed,
    expected,
    observed,
)
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.requirement import requirement
from overbound.plugins.position.service_exhibits import extent_table
from overbound.plugins.position.timeline import Timeline


@rule(
    "position.evidence",
    title="Enough evidence",
    quantity="the length of the log",
    source=f"{DISSERTATION}, section 3.3",
    equation=r"t_{last} - t_{first} + \Delta \geq T_{required}",
    symbols="t_first and t_last are the log's ends, Δ its interval, and T the length required.",
    method="""A log that falls short is inconclusive. An epoch with neither a level nor an error is a gap, and
    so is one in a stretch that repeats an earlier one.
    Independent samples are the fewer of two counts: the time checked over the declared correlation time, and
    the epochs over the errors' integrated autocorrelation.""",
    not_covered="Whether the period is typical. A quiet day says little about an ionospheric storm.",
    uses=(
        *SOURCE_KEYS,
        "period",
        "required_hours",
        "required_coverage",
        "longest_interval_s",
    ),
)
def evidence(case: Position, run: Run) -> Iterator[Output]:
    """The log covers its declared period and the required length, densely and with few gaps."""
    if (seen := observed(run, case)) is None:
        yield Finding.inconclusive(NO_LOG)
        return
    slots = expected(case, seen)
    yield assessed(case, seen)
    if not slots.inside.any():
        first, last = map(format_time, seen.log.time[[0, -1]])
        yield Finding.inconclusive(f"The log runs from {first} to {last}, wholly outside position.period.")
        return
    hours = round((float(np.ptp(seen.time_s[slots.inside])) + slots.interval_s) / 3600, 4)
    counts = [int(seen.errors[axis].independent) for axis in requirement(case).axes]
    samples = min(filter(None, counts), default=0)
    reason = f"It has {counted(samples, 'independent sample')} of the error."
    if shortfalls := list(_shortfalls(case, seen, slots, hours)):
        yield Finding.inconclusive(" ".join([*shortfalls, reason]))
    else:
        yield Finding.at_least(hours, case.required_hours, unit="h", basis="observed", reason=reason)
    if seen.log.was_unsorted:
        yield Note("The log's rows were not in order of time, and have been sorted.")
    yield extent_table(seen, slots, samples)


def _shortfalls(case: Position, seen: Observed, slots: Timeline, hours: float) -> Iterator[str]:
    if hours < case.required_hours:
        yield "The log covers {} h, and {} h are required.".format(*format_pair(hours, case.required_hours))
    if late := int(slots.slots[0]):
        yield f"The log starts {format_number(late * slots.interval_s)} s into its period."
    if early := slots.size - 1 - int(slots.slots[-1]):
        yield f"The log ends {format_number(early * slots.interval_s)} s before its period does."
    if (share := slots.holds(seen.log.filled & ~seen.copied).size / slots.size) < case.required_coverage:
        held, required = format_pair(100 * share, 100 * case.required_coverage)
        yield f"The log holds {held}% of the expected epochs, and {required}% are required."
        if seen.copied.any():
            yield f"Another {seen.copied.sum():,} are copies of earlier ones."
    if slots.interval_s > case.longest_interval_s:
        yield f"Epochs are {slots.interval_s:g} s apart, and may be {case.longest_interval_s:g} s at most."
