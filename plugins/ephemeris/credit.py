"""What a site without notices may claim for its monitors."""

from dataclasses import dataclass

from overbound.core import Run
from overbound.core.drawing import format_number
from overbound.plugins.ephemeris.parameters import Ephemeris

_HOLD_RULE = "ephemeris.zero_order_hold"
_RANGE_RULE = "manoeuvres.undetected"
# Half of the last digit of a latitude that is written to 0.01°.
_SAME_LATITUDE_DEG = 0.005


@dataclass(frozen=True)
class Credit:
    """P[B], the probability that the facility does not learn of an event, and on what it rests."""

    missed_failure: float
    missed_manoeuvre: float
    reason: str
    assumptions: tuple[str, ...]
    incomplete: str | None = None
    floor: bool = False
    """A monitor is taken as perfect for want of a figure, so the true risk may be higher."""


def monitor_credit(case: Ephemeris, run: Run) -> Credit:
    """The zero-order hold answers stored failures, and the range tests manoeuvres, each only if it passes.

    Neither rule covers every event, so how often they miss one is for the case to declare. Until it does,
    the risk is only a floor: it can fail, and cannot pass.
    """
    no_hold = _not_passed(run, _HOLD_RULE, "Declare ephemeris.zero_order_hold")
    no_range = _not_passed(run, _RANGE_RULE, "Add the ruleset gbas-manoeuvres") or _not_this_site(case, run)
    missed = case.monitor_missed_detection
    reasons, assumptions = [], []
    for name, events, refusal in (
        ("zero-order hold", "ephemerides, counting slow errors and those with no predecessor", no_hold),
        ("range tests", "manoeuvres, counting the sizes and directions that were not judged", no_range),
    ):
        reasons.append(f"No credit for the {name}: {refusal}." if refusal else f"Credit for the {name}.")
        if not refusal and missed is not None:
            assumptions.append(f"At most {format_number(missed)} of hazardous {events}, escape the {name}.")
    if not no_range and not case.site:
        assumptions.append("The site is at one of the latitudes for which the range tests were judged.")
    incomplete = None
    if no_range:
        incomplete = "Without notices or the range tests, nothing covers Type A2 threats."
    elif missed is None:
        incomplete = "Nothing shows that they never miss an event. Add ephemeris.monitor_missed_detection."
    return Credit(
        missed_failure=1 if no_hold else missed or 0,
        missed_manoeuvre=1 if no_range else missed or 0,
        reason=" ".join(reasons),
        assumptions=tuple(assumptions),
        incomplete=incomplete,
        floor=missed is None and not (no_hold and no_range),
    )


def _not_passed(run: Run, rule: str, remedy: str) -> str | None:
    findings = run.findings.get(rule)
    if not findings:
        return f"{rule} was not judged. {remedy}"
    return None if all(finding.verdict == "pass" for finding in findings) else f"{rule} does not pass"


def _not_this_site(case: Ephemeris, run: Run) -> str | None:
    judged = run.parameters("manoeuvres")
    if judged.hazardous_error_m > case.hazardous_error_m:
        return "manoeuvres.hazardous_error_m is above ephemeris.hazardous_error_m"
    if judged.horizon_hours < 24 * case.exposure_days:
        return "manoeuvres.horizon_hours is shorter than ephemeris.exposure_days"
    if case.site and not any(
        south - _SAME_LATITUDE_DEG <= case.site.latitude_deg <= north + _SAME_LATITUDE_DEG
        for south, north in judged.bands_deg
    ):
        return f"they were not judged at the site's latitude of {case.site.latitude_deg:g}°"
    return None
