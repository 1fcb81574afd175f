"""From a risk to a finding, with what the reader must know to weigh it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from overbound.core import Deviation, Finding, Note, Risk
from overbound.core.drawing import format_number
from overbound.core.gnss import mops
from overbound.plugins.geo_bias.parameters import GeoBias, Monitor
from overbound.plugins.geo_bias.risks import Assessment, Level, Variant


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


def deviations(case: GeoBias) -> Iterator[Deviation]:
    """The ways in which the case eases every rule."""
    if case.combination == "single_worst":
        text = "Each satellite is kept in the one state that is worst alone, which can understate the risk."
        yield Deviation("option", "geo_bias.combination", text)
    low, high = case.gps.elevation_range_deg
    if low > mops.MASK_DEG or high < 90:
        text = f"GPS is searched from {low:g}° to {high:g}°, but is used from {mops.MASK_DEG:g}° to 90°."
        yield Deviation("option", "geo_bias.gps.elevation_range_deg", text)
    if case.gps.delta_udre > 1:
        text = f"Every GPS UDRE sigma is widened by {case.gps.delta_udre:g}, where the paper takes 1."
        yield Deviation("option", "geo_bias.gps.delta_udre", text)


def unclaimed(monitor: Monitor, path: str) -> Iterator[Deviation]:
    """A prior of zero takes a fault out of the analysis."""
    priors = [row.prior for row in monitor.prior] if isinstance(monitor.prior, tuple) else [monitor.prior]
    if 0 in (monitor.rate_per_hour, *priors):
        yield Deviation("not_claimed", path, "A prior of zero leaves this fault out, in whole or in part.")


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
