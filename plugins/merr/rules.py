"""One rule for each fault mode, and one for the false alarms of their monitors."""

import math
from collections.abc import Iterator
from functools import partial

from overbound.core import Deviation, Finding, Note, Output, Risk, Run, rule
from overbound.core.drawing import counted
from overbound.plugins.merr import risk
from overbound.plugins.merr.comparison import bounds_table, static_remarks, threat_table
from overbound.plugins.merr.figures import mode_figures
from overbound.plugins.merr.parameters import STANDARD_MODES, Merr, Mode
from overbound.plugins.merr.threats import Assessment, Result, assess

PAPER = (
    "Rife and Phelts, Formulation of a Time-Varying Maximum Allowable Error for Ground-Based "
    "Augmentation Systems"
)
_MARGIN_KEYS = {"m": "margin_m", "m/s": "margin_m_per_s", "m/s²": "margin_m_per_s2"}
_PRESENCE = ("not_claimed", "every_mode", "allocations")
_USER = ("k_ffmd", "p_ffmd", "sigma_min_m", "sigma_terms", "smoothing_s")
_EVERY_MODE_USES = (*_USER, "time_to_alert_s", "time_to_transmit_s", *_PRESENCE)

_mode_rule = partial(
    rule,
    source=f"{PAPER}, equations 4 to 25",
    equation=(
        r"|E(t)| \leq MERR(t) = \left[K_{ffmd} - K_{pl}(t)\right]\sigma_{min}",
        r"K_{pl}(t) = -\Phi^{-1}\left(\frac{P_a}{P_f\, P_{md}(\eta(t + RDT))}\right)",
    ),
    method="""A threat's limit is the largest error of its shape that stays under the MERR. It is proved
    over all time, over any restart of the user's filter that the mode declares, and over all geometries,
    and refined to 0.1%. The threats are the declared list. They are alternatives under one prior, so the
    mode's own finding has the highest of their risks, and that one enters the budget.""",
    assumes=(
        "Range noise and monitor noise are Gaussian-bounded, independent, and constant over an approach.",
        "The prior and the allocation cover the same satellites, and one satellite fails at a time.",
    ),
    not_covered=(
        "Faults that inflate noise, such as low signal power and interference.",
        "Threats that are not in the declared list, and the lateral protection level.",
    ),
    departures="Equation 11 neglects the far tail of the position error. It is counted here.",
)


@_mode_rule(
    "merr.signal_deformation", title="Signal deformation", uses=("signal_deformation", *_EVERY_MODE_USES)
)
def signal_deformation(merr: Merr, run: Run) -> Iterator[Output]:
    """The range error of every signal-deformation threat stays within the MERR at all times."""
    yield from _standard_mode(merr, "signal_deformation", "Signal deformation", run)


@_mode_rule(
    "merr.code_carrier_divergence",
    title="Code-carrier divergence",
    uses=("code_carrier_divergence", *_EVERY_MODE_USES),
)
def code_carrier_divergence(merr: Merr, run: Run) -> Iterator[Output]:
    """The range error of every code-carrier divergence threat stays within the MERR at all times."""
    yield from _standard_mode(merr, "code_carrier_divergence", "Code-carrier divergence", run)


@_mode_rule(
    "merr.excess_acceleration", title="Excess acceleration", uses=("excess_acceleration", *_EVERY_MODE_USES)
)
def excess_acceleration(merr: Merr, run: Run) -> Iterator[Output]:
    """The range error of every excess-acceleration threat stays within the MERR at all times."""
    yield from _standard_mode(merr, "excess_acceleration", "Excess acceleration", run)


@_mode_rule(
    "merr.other_modes",
    title="Further fault modes",
    uses=("modes", *_EVERY_MODE_USES),
    declared=lambda merr: bool(merr.modes),
)
def other_modes(merr: Merr, run: Run) -> Iterator[Output]:
    """The range error of every threat of the case's own modes stays within the MERR at all times."""
    if not merr.modes:
        yield Finding.inconclusive("No further mode is declared. Add merr.modes.")
    for number, (name, mode) in enumerate(merr.modes.items(), 1):
        yield from _judge(merr, name, mode, name, run, key=f"mode-{number}-")


@rule(
    "merr.false_alarm",
    title="False alarms",
    source=f"{PAPER}, equation 17, with no fault",
    equation=r"N \cdot 2\,\Phi(-T / \sigma_{mon}) \leq P_{fa}",
    method="The probability of a false alarm in one test, added up over the tests of one approach.",
    assumes="The declared number of tests covers every satellite and receiver, and the noise's correlation.",
    not_covered="Loss of continuity from true alarms, and from monitors that the case does not declare.",
    uses=(*STANDARD_MODES, "modes", *_PRESENCE),
    declared=lambda merr: any(
        merr.allocation(name).false_alarm_per_approach for name in (*STANDARD_MODES, *merr.modes)
    ),
)
def false_alarm(merr: Merr, run: Run) -> Iterator[Output]:
    """Each monitor's threshold is high enough that its false alarms fit their continuity allocation."""
    for name in (*STANDARD_MODES, *merr.modes):
        mode, allocation = merr.mode(name), merr.allocation(name).false_alarm_per_approach
        if mode is None:
            yield _absent(merr, name, subject=name)
        elif allocation is None or mode.monitor.tests_per_approach is None:
            needs = f"allocations.{_path(name)}.false_alarm_per_approach and {_path(name)}.monitor"
            yield Finding.inconclusive(f"It needs both {needs}.tests_per_approach.", subject=name)
        else:
            threshold = mode.monitor.threshold / mode.monitor.sigma
            per_test = risk.false_alarm(threshold)
            yield Finding.at_most(
                min(per_test * mode.monitor.tests_per_approach, 1.0),
                allocation,
                subject=name,
                unit="per approach",
                basis="calculated",
                worst_case={"threshold_sigmas": threshold, "probability_per_test": per_test},
            )


def _standard_mode(merr: Merr, name: str, title: str, run: Run) -> Iterator[Output]:
    if mode := merr.mode(name):
        yield from _judge(merr, name, mode, title, run)
        return
    finding = _absent(merr, name, risk=Risk(None, merr.allocation(name).per_approach, "per approach"))
    yield finding
    if finding.verdict == "not_applicable":
        yield Deviation("not_claimed", f"merr.not_claimed.{name}", f"{title}. {finding.reason}")


def _absent(merr: Merr, name: str, subject: str = "", risk: Risk | None = None) -> Finding:
    if merr.every_mode:
        reason = f"Every mode is required, and this one has no table. Add merr.{name}."
    elif name in merr.not_claimed:
        return Finding.not_applicable(f"Not claimed: {merr.not_claimed[name]}", subject=subject)
    else:
        reason = f"The mode has no table. Add merr.{name}, or give a reason in merr.not_claimed."
    return Finding.inconclusive(reason, subject=subject, risk=risk)


def _judge(merr: Merr, name: str, mode: Mode, title: str, run: Run, key: str = "") -> Iterator[Output]:
    subject = "" if name in STANDARD_MODES else name
    if (allocation := merr.allocation(name).per_approach) is None:
        reason = f"The mode has no allocation. Add allocations.{_path(name)}.per_approach."
        yield Finding.inconclusive(reason, subject=subject, risk=Risk(None, None, "per approach"))
        return
    found = assess(merr, mode, allocation, run)
    yield _mode_finding(found, mode, allocation, subject)
    for result in found.results:
        yield _threat_finding(result, found, mode, f"{subject}: {result.name}" if subject else result.name)
    yield from mode_figures(found, key, title)
    yield threat_table(found, mode, key, title)
    yield bounds_table(found, merr, mode, key, title)
    yield from static_remarks(found, title)
    if mode.transients:
        yield Note(
            f"{title}: a tabulated threat includes every filter and any restart. It is straight between "
            "its rows, and holds its last.",
            "assumption",
        )
    if mode.threats and mode.restart:
        yield Note(
            f"{title}: a restarted filter starts from the raw range, with its usual noise.", "assumption"
        )
    elif mode.threats and (merr.smoothing_s if mode.smoothing_s is None else mode.smoothing_s):
        yield Note(f"{title}: the user's filter does not restart during the fault.", "assumption")


def _mode_finding(found: Assessment, mode: Mode, allocation: float, subject: str) -> Finding:
    worst = max(found.results, key=lambda result: result.risk)
    probability = worst.risk * mode.prior_per_approach
    if worst.risk <= found.protection.allowed:
        probability = min(probability, allocation)  # (a / b) × b may round to above a
    doubtful = [result.name for result in found.results if result.space.doubt]
    return Finding.at_most(
        probability,
        allocation,
        subject=subject,
        unit="per approach",
        basis="bound",
        reason=f"The highest risk among {counted(len(found.results), 'threat')}.",
        worst_case={"threat": worst.name},
        risk=Risk(probability, allocation, "per approach"),
        incomplete=f"The table of {doubtful[0]} ends too soon." if doubtful else None,
    )


def _threat_finding(result: Result, found: Assessment, mode: Mode, subject: str) -> Finding:
    worst_case: dict[str, object] = {"risk_per_approach": result.risk * mode.prior_per_approach}
    reason = "Refinement stopped early, so the limit may be over 0.1% too low." if result.coarse else ""
    if math.isinf(result.limit):
        reason = "No error arises while the fault may be missed more often than the allocation allows."
    else:
        worst_case["instant_s"] = result.instant_s if math.isfinite(result.instant_s) else "steady state"
        worst_case[_MARGIN_KEYS[result.space.unit]] = result.limit - result.error
    # A limit of 0 can mean that not even a zero error meets the allocation.
    compare = (
        Finding.below if result.limit == 0 and result.risk > found.protection.allowed else Finding.at_most
    )
    return compare(
        result.error,
        result.limit,
        subject=subject,
        unit=result.space.unit,
        basis="bound",
        reason=reason,
        worst_case=worst_case,
        incomplete=result.space.doubt,
    )


def _path(name: str) -> str:
    return f"merr.{name}" if name in STANDARD_MODES else f"merr.modes.{name}"
