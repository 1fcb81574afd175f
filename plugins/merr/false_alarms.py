"""The rule on the false alarms of the modes' monitors."""

import math
from collections.abc import Iterator

from overbound.core import Finding, Output, Run, rule
from overbound.core.drawing import counted, format_number
from overbound.plugins.merr import risk
from overbound.plugins.merr.modes import PRESENCE, absent, mode_path
from overbound.plugins.merr.parameters import CONTINUITY, STANDARD_MODES, Merr, Monitor
from overbound.plugins.merr.simulated import monitor_of

_APPROACH_S = 150.0


def _declared(merr: Merr) -> bool:
    allocations = (merr.allocation(name).false_alarm_per_approach for name in (*STANDARD_MODES, *merr.modes))
    return merr.continuity_risk is not None or any(allocations)


@rule(
    "merr.false_alarm",
    title="False alarms",
    source=f"{risk.PAPER}, equation 17, with no fault",
    quantity="the probability of a false alarm",
    equation=r"N \cdot 2\,\Phi(-T / \sigma_{mon}) \leq P_{fa}",
    symbols="N is the number of independent tests in an approach, T the threshold, σ_mon the monitor's sigma "
    "and Φ the Gaussian distribution function.",
    method="""The probability of a false alarm in one test, added up over the tests of one approach. For the
    operation's continuity the monitors are added up too, and a window is given all the tests of each
    approach of 150 s that it spans.""",
    assumes="The declared number of tests covers every satellite and receiver, and the noise's correlation.",
    not_covered="Loss of continuity from true alarms, and from monitors that the case does not declare.",
    uses=(*STANDARD_MODES, "modes", "continuity_risk", "continuity_window_s", *PRESENCE),
    declared=_declared,
)
def false_alarm(merr: Merr, run: Run) -> Iterator[Output]:
    """Each monitor's threshold is high enough that its false alarms fit their continuity allocation."""
    for name in (*STANDARD_MODES, *merr.modes):
        mode, allocation = merr.mode(name), merr.allocation(name).false_alarm_per_approach
        if mode is None:
            yield absent(merr, name, subject=name)
        elif allocation is None or mode.monitor.tests_per_approach is None:
            needs = f"allocations.{mode_path(name)}.false_alarm_per_approach and {mode_path(name)}.monitor"
            yield Finding.inconclusive(f"It needs both {needs}.tests_per_approach.", subject=name)
        else:
            monitor = monitor_of(mode, run)
            threshold = monitor.threshold_sigmas
            yield Finding.at_most(
                min(_per_approach(monitor), 1.0),
                allocation,
                subject=name,
                unit="per approach",
                basis="calculated",
                worst_case={
                    "threshold_sigmas": threshold,
                    "probability_per_test": risk.false_alarm(threshold),
                },
            )
    if merr.continuity_risk is not None:
        yield _continuity(merr, merr.continuity_risk, run)


def _per_approach(monitor: Monitor) -> float:
    return risk.false_alarm(monitor.threshold_sigmas) * (monitor.tests_per_approach or 1)


def _continuity(merr: Merr, limit: float, run: Run) -> Finding:
    """A window holds at least its share of an approach's tests, and at most all of them."""
    names = (*STANDARD_MODES, *merr.modes)
    monitors = {name: monitor_of(mode, run) for name in names if (mode := merr.mode(name))}
    uncounted = [name for name, monitor in monitors.items() if monitor.tests_per_approach is None]
    missing = [n for n in STANDARD_MODES if n not in monitors and absent(merr, n).verdict == "inconclusive"]
    gaps = [f"Add {mode_path(name)}.monitor.tests_per_approach." for name in uncounted + missing]
    total, approaches = sum(map(_per_approach, monitors.values())), merr.continuity_window_s / _APPROACH_S
    least, most = min(total * approaches, 1.0), min(total * math.ceil(approaches), 1.0)
    if least <= limit < most:
        gaps.append(f"If one window holds all the tests of an approach, it is {format_number(most)}.")
    return Finding.at_most(
        most if most <= limit else least,
        limit,
        subject=CONTINUITY,
        unit=f"in {merr.continuity_window_s:g} s",
        basis="calculated",
        reason=f"The sum over {counted(len(monitors), 'monitor')}.",
        incomplete=" ".join(gaps) or (None if monitors else "No monitor is declared."),
    )
