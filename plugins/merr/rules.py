"""One rule for each fault mode, and one for the false alarms of their monitors."""

import math
from collections.abc import Iterator
from functools import partial

from overbound.core import Deviation, Finding, From, Note, NotShown, Output, Risk, Run, rule
from overbound.core.drawing import counted, format_number
from overbound.core.products import facts
from overbound.plugins.merr import reservations
from overbound.plugins.merr.comparison import bounds_table, static_remarks, threat_table
from overbound.plugins.merr.figures import mode_figures
from overbound.plugins.merr.modes import PRESENCE, absent, mode_path
from overbound.plugins.merr.parameters import ENVELOPE, STANDARD_MODES, Merr, Mode
from overbound.plugins.merr.risk import PAPER
from overbound.plugins.merr.simulated import with_steps
from overbound.plugins.merr.threats import Assessment, Result, assess

_MARGIN_KEYS = {"m": "margin_m", "m/s": "margin_m_per_s", "m/s²": "margin_m_per_s2"}
_SIZE_KEYS = {"m": "size_m", "m/s": "size_m_per_s", "m/s²": "size_m_per_s2"}
_USER = ("station", "k_ffmd", "p_ffmd", "sigma_min_m", "sigma_terms", "smoothing_s")
_EVERY_MODE_USES = (
    *_USER,
    "time_to_alert_s",
    "time_to_transmit_s",
    "correction_age_s",
    "satellites",
    *PRESENCE,
)
_ONE_SATELLITE = (
    "The MERR risks are those of one satellite, and an approach uses several. Add merr.satellites."
)

_mode_rule = partial(
    rule,
    source=f"{PAPER}, equations 4 to 25",
    quantity="the range error",
    symbols="E is the range error at a time t from the fault's onset, and η the bias of the monitor. "
    "K_ffmd is the protection level's multiplier and σ_min the least range sigma. P_a is the allocation, P_f "
    "the prior for one of N satellites, P_md the probability of a missed detection, and Φ the Gaussian "
    "distribution function.",
    equation=(
        r"|E(t)| \leq MERR(t) = \left[K_{ffmd} - K_{pl}(t)\right]\sigma_{min}",
        r"K_{pl}(t) = -\Phi^{-1}\left(\frac{P_a}{N\, P_f\, P_{md}(\eta(t + RDT))}\right)",
    ),
    method="""A threat's limit is the largest error of its shape that stays under the MERR. It is proved
    over all time, over every age of the corrections, over any restart of the user's filter that the mode
    declares, and over all geometries, and refined to 0.1%. A range's limit is also proved over every size
    from zero to its end. Threats are alternatives under one prior, so the mode's own finding has the highest
    of their risks, times the N satellites, and that one enters the budget.""",
    assumes=(
        "Range noise and monitor noise are Gaussian-bounded, independent, and constant over an approach.",
        "The prior is for one satellite, and one satellite fails at a time.",
    ),
    not_covered=(
        "Faults that inflate noise, such as low signal power and interference.",
        "Threats that are neither listed nor within a declared range, and the lateral protection level.",
    ),
    departures=(
        "Equation 11 neglects the far tail of the position error. It is counted here.",
        "The paper takes corrections as new, and its risk is for one satellite. Here corrections have an "
        "age, and the risks of all the satellites in a solution add up.",
    ),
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


def _standard_mode(merr: Merr, name: str, title: str, run: Run) -> Iterator[Output]:
    if mode := merr.mode(name):
        yield from _judge(merr, name, mode, title, run)
        return
    finding = absent(merr, name, risk=Risk(None, merr.allocation(name).per_approach, "per approach"))
    yield finding
    if finding.verdict == "not_applicable":
        yield Deviation("not_claimed", f"merr.not_claimed.{name}", f"{title}. {finding.reason}")


def _judge(merr: Merr, name: str, mode: Mode, title: str, run: Run, key: str = "") -> Iterator[Output]:
    subject = "" if name in STANDARD_MODES else name
    if (allocation := merr.allocation(name).per_approach) is None:
        reason = f"The mode has no allocation. Add allocations.{mode_path(name)}.per_approach."
        yield Finding.inconclusive(reason, subject=subject, risk=Risk(None, None, "per approach"))
        return
    if merr.station:
        merr = merr.at_station(run.get(merr.station))
        yield facts.SATELLITES.covered("merr.station", merr.satellites or 1, "GBAS")
    simulated = isinstance(mode.threats, From)
    try:
        mode = with_steps(mode, mode_path(name), run)
    except NotShown as lack:
        yield Finding.inconclusive(str(lack), subject=subject, risk=Risk(None, allocation, "per approach"))
        return
    found = assess(merr, mode, allocation, run)
    yield _mode_finding(found, merr, allocation, subject)
    steps = {threat.name for threat in mode.listed} if simulated else set()
    prefix = f"{subject}: " if subject else ""
    if steps:
        nearest = next(result for result in found.results() if result.name in steps)
        yield _threat_finding(nearest, found, prefix + ENVELOPE, f"{nearest.name}.")
    for result in found.results():
        if result.name not in steps:
            yield _threat_finding(result, found, prefix + result.name)
    yield from mode_figures(found, key, title)
    yield threat_table(found, key, title)
    yield bounds_table(found, merr, mode, key, title)
    yield from static_remarks(found, title)
    yield from reservations.assumptions(merr, mode, title)
    yield from reservations.unsampled_sizes(found, mode_path(name), title, simulated)
    for check in (reservations.range_ends, reservations.extremes):
        yield from check(found, mode_path(name), title)
    yield Note(
        f"GBAS fault modes, for {_satellites(merr)}, at a time to alert of {merr.time_to_alert_s:g} s with "
        f"{merr.time_to_transmit_s:g} s to transmit.",
        "assessed",
    )
    if merr.satellites is None:
        yield Deviation("scope", "merr.satellites", _ONE_SATELLITE)


def _satellites(merr: Merr) -> str:
    return counted(merr.satellites or 1, "satellite")


def _mode_finding(found: Assessment, merr: Merr, allocation: float, subject: str) -> Finding:
    risks = found.column("risk")
    probability = min(float(risks.max()) * found.prior, 1.0)
    if risks.max() <= found.protection.allowed:
        probability = min(probability, allocation)  # (a / b) × b may round to above a
    ranges = sum(len(space.names) for space in found.spaces if space.ranged)
    among = [counted(n, noun) for n, noun in ((risks.size - ranges, "threat"), (ranges, "range")) if n]
    return Finding.at_most(
        probability,
        allocation,
        subject=subject,
        unit="per approach",
        basis="bound",
        reason=f"The highest risk among {' and '.join(among)}, for {_satellites(merr)}.",
        quantity="the integrity risk",
        worst_case={"threat": found.names[risks.argmax()]},
        risk=Risk(probability, allocation, "per approach", None if merr.satellites else _ONE_SATELLITE),
        incomplete=next((f"{s.names[0]}: {s.doubt}" for s in found.spaces if s.doubt), None),
    )


def _threat_finding(result: Result, found: Assessment, subject: str, which: str = "") -> Finding:
    _, space, error, limit, _, _, instant_s, risk, size, _, coarse = result
    worst_case: dict[str, object] = {"risk_per_approach": min(risk * found.prior, 1.0)}
    reason = "Refinement stopped early, so the limit may be over 0.1% too low." if coarse else ""
    if limit == math.inf:
        reason = "No error arises while the fault may be missed more often than the allocation allows."
    else:
        worst_case["instant_s"] = "steady state" if instant_s == math.inf else instant_s
        worst_case[_MARGIN_KEYS[space.unit]] = limit - error
        if space.ranged:
            worst_case[_SIZE_KEYS[space.unit]] = size * error
    if space.ranged:
        reason, which = f"It covers every size from zero up. {reason}".strip(), _worst_of_range(result)
        if limit == 0 and instant_s == math.inf:
            reason += " The small sizes are never detected, and their error grows for ever."
    # A limit of 0 can mean that not even a zero error meets the allocation.
    compare = Finding.below if limit == 0 and risk > found.protection.allowed else Finding.at_most
    return compare(
        error,
        limit,
        subject=subject,
        unit=space.unit,
        basis="bound",
        reason=reason,
        worst_case=worst_case,
        worst_case_text=which,
        incomplete=space.doubt,
    )


def _worst_of_range(result: Result) -> str:
    if not 0 < result.limit < math.inf:
        return ""
    when = "in the steady state" if math.isinf(result.instant_s) else f"{result.instant_s:.3g} s after onset"
    return f"A size of {format_number(result.size * result.error)} {result.space.unit}, {when}."
