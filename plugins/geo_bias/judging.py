"""From a risk to a finding, with what the reader must know to weigh it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from overbound.core import Deviation, Finding, Measure, Note, Risk
from overbound.core.drawing import format_number
from overbound.plugins.geo_bias.monitors import fault_model
from overbound.plugins.geo_bias.parameters import GeoBias, Monitor
from overbound.plugins.geo_bias.risks import Assessment, Level, Variant

# That of a threshold at about two sigmas.
_MOST_FALSE_ALARMS = 0.025


@dataclass(frozen=True)
class Claim:
    """An assessment, with the allocation against which it is judged."""

    subject: str
    assessment: Assessment
    allocation: float | None
    allocation_path: str
    gaps: Sequence[str]

    @property
    def share(self) -> float:
        """The share of the allocation that is used. An allocation that is missing or zero has no room."""
        return self.assessment.risk / self.allocation if self.allocation else np.inf


def finding_of(claim: Claim) -> Finding:
    """A risk that leaves states out can show a failure, but not a pass, and gives the budget no number."""
    assessment, exposure = claim.assessment, claim.assessment.level.exposure
    risk = Risk(None if claim.gaps else assessment.risk, claim.allocation, exposure)
    if claim.allocation is None:
        reason = f"No allocation is declared for a risk of {format_number(assessment.risk)} {exposure}."
        reasons = [reason, f"Add {claim.allocation_path}.", *claim.gaps]
        return Finding.inconclusive(" ".join(reasons), subject=claim.subject, risk=risk)
    return Finding.at_most(
        assessment.risk,
        claim.allocation,
        unit=exposure,
        basis="bound" if assessment.judged.method == "any" else "calculated",
        incomplete=" ".join(claim.gaps) or None,
        subject=claim.subject,
        reason=_reason(assessment, claim.allocation),
        worst_case=_worst_case(assessment),
        worst_case_text=_worst_case_text(assessment),
        measures=[Measure("Worst fault", assessment.peak.fault_m, "m")] if assessment.peak else [],
        risk=risk,
    )


def undecided(subject: str, level: Level, allocation: float | None, gaps: Sequence[str]) -> Finding:
    return Finding.inconclusive(" ".join(gaps), subject=subject, risk=Risk(None, allocation, level.exposure))


def monitor_gaps(monitor: Monitor | None, path: str) -> list[str]:
    if monitor is None:
        return [f"The monitor is not declared. Add {path}."]
    gaps = []
    if monitor.rate_per_hour is None and monitor.prior in (None, ()):
        gaps.append(f"The fault has no prior. Add {path}.rate_per_hour or {path}.prior.")
    if not monitor.missed_detection:
        gaps.append(f"The monitor's performance is not declared. Add {path}.missed_detection.")
    return gaps


def always_alarming(monitor: Monitor, path: str) -> Iterator[Deviation]:
    """A monitor that catches a fault of no size would take its satellite out of service all the time."""
    for udrei in sorted({row.udrei for row in monitor.rows}):
        alarm = 1 - float(fault_model(monitor, udrei, 1).missed(np.zeros(())))
        if alarm > _MOST_FALSE_ALARMS:
            text = f"With no fault, {path} would alarm {alarm:.1%} of the time at UDREI {udrei}."
            yield Deviation("implausible", f"{path}.missed_detection", text)
            return


def horizontal_choice(case: GeoBias, rule: str, claims: Sequence[Claim]) -> Iterator[Note]:
    """Say so where a finding would turn with the other reading of the horizontal level."""
    if case.horizontal == "radial":
        text = (
            "For the radial bound, each error with a declared overbound is symmetric and unimodal about its "
            "bias, or lies between the two Gaussians of a paired overbound."
        )
        yield Note(text, "assumption")
    turning = [
        claim.subject
        for claim in claims
        if claim.allocation is not None
        and (radial := claim.assessment.risks.get(Variant(case.combination, radial=True))) is not None
        and claim.assessment.risks[Variant(case.combination)] <= claim.allocation < radial
    ]
    if turning:
        judged = "the radial bound" if case.horizontal == "radial" else "one axis"
        yield Note(
            f"The verdict of geo_bias.{rule} ({', '.join(turning)}) depends on how horizontal risk is read: "
            "it meets its allocation along one axis, and the radial bound does not. "
            f"This case judges {judged}.",
            "caution",
        )


def _reason(assessment: Assessment, allocation: float) -> str:
    first = assessment.combination.groups[0]
    state = first.state
    if assessment.peak is None:
        worst = "in a storm" if assessment.condition == "storm" else "under the nominal ionosphere"
    else:
        worst = (
            f"for a fault of {format_number(assessment.peak.fault_m)} m on {first.satellite.name} "
            f"at UDREI {state.udrei} and GIVEI {state.givei}"
        )
    risk = "vertical" if assessment.level.subject == "vertical" else "one-axis"
    reason = f"The {'radial' if assessment.judged.radial else risk} risk is highest {worst}."
    if assessment.attained <= allocation < assessment.risk:
        reason += " The bound exceeds the allocation, though the worst real combination found does not."
    return reason


def _worst_case_text(assessment: Assessment) -> str:
    worst: dict[str, Any] = _worst_case(assessment)
    name = "a GPS satellite" if worst["satellite"] == "GPS" else f"the geostationary {worst['satellite']}"
    place = (
        f" from {worst['latitude_deg']:g}°, {worst['longitude_deg']:g}°" if "latitude_deg" in worst else ""
    )
    state = (
        f"{name}, seen at {worst['elevation_deg']:.0f}° of elevation{place}, with a clock and orbit error "
        f"index (UDREI) of {worst['udrei']} and an ionospheric error index (GIVEI) of {worst['givei']}"
    )
    margin = f"The biases leave a margin of {format_number(worst['k'])} sigmas to the protection level."
    if assessment.peak is None:
        weather = "In an ionospheric storm" if assessment.condition == "storm" else "Under a quiet ionosphere"
        return f"{weather}, the commonest state is that of {state}. {margin}"
    return (
        f"A fault of {format_number(assessment.peak.fault_m)} m on {state}. The monitor misses it with a "
        f"probability of {format_number(worst['missed_detection'])}. {margin}"
    )


def _worst_case(assessment: Assessment) -> dict[str, object]:
    """The faulted satellite, or with no fault the commonest state. A table gives the whole combination."""
    groups, peak = assessment.combination.groups, assessment.peak
    satellite, _, state = groups[0] if peak else max(groups, key=lambda group: group.number)
    worst: dict[str, object] = {} if peak else {"ionosphere": assessment.condition}
    worst |= {"satellite": satellite.name, "udrei": state.udrei, "givei": state.givei}
    worst["elevation_deg"] = round(state.elevation_deg, 2)
    if state.place_deg:
        worst["latitude_deg"], worst["longitude_deg"] = (round(angle, 4) for angle in state.place_deg)
    if peak:
        threat = peak.fault.threat
        worst["fault_m"] = round(peak.fault_m, 3)
        worst["missed_detection"] = float(
            threat.missed(np.array(peak.fault_m), threat.worse_side(peak.fault_m))
        )
    return worst | {"k": round(assessment.combination.k, 4), "attained_risk": assessment.attained}
