"""The rules on the Type B failure rate and the Type A1 risk."""

from collections.abc import Iterator

from overbound.core import Finding, Note, Output, Risk, Run, rule
from overbound.core.drawing import counted, format_number
from overbound.plugins.ephemeris import chain_exhibits, probabilities
from overbound.plugins.ephemeris.mitigation import Missed, conditions, shown_monitors
from overbound.plugins.ephemeris.parameters import Ephemeris
from overbound.plugins.ephemeris.probabilities import PAPER, Chain
from overbound.plugins.ephemeris.site import site_exhibits, site_fractions

_RATE_KEYS = ("failures_per_year", "fraction_in_view", "ephemerides_per_day", "satellites")


def failure_rate(case: Ephemeris) -> float:
    return probabilities.failure_rate_per_ephemeris(
        case.failures_per_year, case.fraction_in_view, case.ephemerides_per_day, case.satellites
    )


def chain_of(case: Ephemeris, hazardous_fraction: float) -> Chain:
    rate = failure_rate(case)
    stored = case.exposure_days * (1 if case.failure_exposure == "days" else case.ephemerides_per_day)
    return Chain(
        rate,
        probabilities.stored_failure(rate, stored, case.satellites_in_view),
        probabilities.unseen_manoeuvre(
            case.manoeuvres_per_satellite_year,
            hazardous_fraction,
            case.exposure_days,
            case.satellites_in_view,
        ),
    )


@rule(
    "ephemeris.type_b",
    title="Type B failure rate",
    quantity="the failure rate",
    symbols="N_year is the constellation's failures in a year, f_view the share of them that the site sees, "
    "N_day one satellite's ephemerides in a day and N_sat the number of satellites.",
    source=f"{PAPER}, equation 4",
    equation=r"FR = \frac{N_{year}\, f_{view}}{365\, N_{day}\, N_{sat}} \leq FR_{design}",
    method="The constellation's failures in a year are shared among its ephemerides, and the site sees a "
    "fraction of them.",
    not_covered="The Type B monitor's own probability of missed detection, which its design must show.",
    departures="Equation 4 is printed without the fraction in view, which its result includes.",
    uses=(*_RATE_KEYS, "type_b_design_rate_per_ephemeris"),
)
def type_b(case: Ephemeris, run: Run) -> Iterator[Output]:
    """Ephemerides fail no more often than the Type B monitor's design assumes."""
    yield Finding.at_most(
        failure_rate(case), case.type_b_design_rate_per_ephemeris, unit="per ephemeris", basis="calculated"
    )


@rule(
    "ephemeris.type_a1",
    title="Type A1 risk",
    quantity="the integrity risk",
    symbols="FR is the failure rate per ephemeris and ET_f the number of ephemerides in the exposure time. "
    "OR_M is one satellite's rate of manoeuvres, ET_M the exposure time, PPHE the share of manoeuvres that "
    "the site never sees flagged, and N_view the number of satellites in view.",
    source=f"{PAPER}, equations 1 to 12",
    equation=(
        r"P_{A1} = P[A]\; P[B]\; P[C]\; P[D] \leq P_{alloc}",
        r"P[A] = \left(FR\; ET_f + OR_M\; ET_M\; PPHE\right) N_{view}",
    ),
    method="""Harm needs four events in turn. The stored ephemerides are wrong, through a failure or an unseen
    manoeuvre (A). The facility does not learn of it (B). A new ephemeris is faulty (C). The Type B monitor,
    which compares the two, misses it (D, taken as certain).""",
    assumes=(
        "The control segment detects every ephemeris failure within two hours.",
        "A failure or a manoeuvre makes neither a missed notice nor a later failure more likely.",
        "The chance that a thruster fires spontaneously is negligible.",
    ),
    departures=(
        "Equation 10 is printed with a rate per ephemeris times days. It is multiplied here by the "
        "ephemerides in those days, which reverses the conclusion drawn from equation 12.",
        "Equation 11 is printed with P[B] in its divisor, where P[C] is meant.",
        "Equation 7 adds twice a manoeuvre's duration to the length of a pass. For a declared site it is "
        "added once, for every pass, since a manoeuvre that starts after a pass is not seen in it.",
    ),
    uses=(
        *_RATE_KEYS,
        *("satellites_in_view", "exposure_days", "failure_exposure", "manoeuvres_per_satellite_year"),
        *("hazardous_manoeuvre_fraction", "site", "mitigation", "missed_notification"),
        *("monitor_missed_detection", "range_tests", "hold_test", "hazardous_error_m", "allocations"),
    ),
)
def type_a1(case: Ephemeris, run: Run) -> Iterator[Output]:
    """The risk that a faulty ephemeris is checked against stored ones that are wrong too is within its
    allocation."""
    allocation = case.allocations.type_a1.per_approach if case.allocations.type_a1 else None
    undecided = Risk(None, allocation, "per approach")
    yield _assessed(case)
    fractions = site_fractions(case.site) if case.site else None
    fraction = fractions.worst if fractions else case.hazardous_manoeuvre_fraction
    if fraction is None:
        reason = "Add ephemeris.hazardous_manoeuvre_fraction, or ephemeris.site to compute it."
        yield Finding.inconclusive(reason, risk=undecided)
        return
    chain = chain_of(case, fraction)
    doubt = fractions.doubt(case.satellites_in_view) if fractions else None
    if case.mitigation == "monitors":
        monitors = shown_monitors(case, run)
        missed, reason, gap = monitors.missed, monitors.summary, monitors.gap
        yield from conditions(case, monitors)
    elif (notice := case.missed_notification) is None:
        reason = 'Add ephemeris.missed_notification, or set ephemeris.mitigation = "monitors".'
        yield Finding.inconclusive(reason, risk=undecided)
        return
    else:
        missed, reason, gap = Missed(notice, notice), _tolerable_notices(chain, allocation), None
        yield Note(
            "Notices cover Type A2 threats: every manoeuvre is announced before it is flown.", "assumption"
        )
        if allocation:
            yield chain_exhibits.notification_figure(chain, notice, allocation)

    value = chain.risk(missed.failure, missed.manoeuvre)
    risk = Risk(None if missed.is_floor or doubt else value, allocation, "per approach")
    worst_case = {"hazardous_event": chain.hazardous_event, "hazardous_manoeuvre_fraction": fraction}
    yield _risk_finding(value, risk, reason, gap or doubt, worst_case)
    yield chain_exhibits.chain_table(case, chain, fraction, missed, allocation)
    if fractions:
        yield from site_exhibits(fractions)


def _assessed(case: Ephemeris) -> Note:
    site = f"a ground station at latitude {case.site.latitude_deg:g}°" if case.site else "a ground station"
    return Note(
        f"The risk that {site} uses a faulty broadcast orbit during one approach, with "
        f"{counted(case.satellites, 'satellite')} and {case.failures_per_year:g} such faults a year. Type B "
        "faults can be seen against earlier orbits, and Type A1 faults cannot.",
        "assessed",
    )


def _tolerable_notices(chain: Chain, allocation: float | None) -> str:
    tolerable = chain.tolerable_missed_notification(allocation or 0)
    if tolerable == 1:
        return "The allocation is met even if every notice is missed."
    if tolerable == 0:
        return ""
    return (
        f"The largest tolerable missed-notification rate is {format_number(tolerable)}, "
        f"or 1 in {format_number(1 / tolerable)}."
    )


def _risk_finding(
    value: float, risk: Risk, reason: str, gap: str | None, worst_case: dict[str, float]
) -> Finding:
    if risk.allocation is None:
        reason = f"The chain gives {format_number(value)} per approach. Add allocations.ephemeris.type_a1."
        return Finding.inconclusive(reason, risk=risk)
    unseen, wrong = worst_case["hazardous_manoeuvre_fraction"], worst_case["hazardous_event"]
    return Finding.at_most(
        value,
        risk.allocation,
        unit="per approach",
        basis="calculated",
        reason=reason,
        incomplete=gap,
        worst_case=worst_case,
        worst_case_text=f"The site does not see {100 * unseen:.3g}% of manoeuvres, and the stored "
        f"ephemerides are wrong with a probability of {format_number(wrong)}.",
        risk=risk,
    )
