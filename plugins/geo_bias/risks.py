"""The risk of each case at each protection level (equations A.21 and 14 to 16)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from overbound.core import Exposure
from overbound.core.gnss import mops
from overbound.plugins.geo_bias.exceedance import Tail
from overbound.plugins.geo_bias.fault_sizes import Fault, Peak, worst_peaks
from overbound.plugins.geo_bias.margins import Combination, Margins, Method
from overbound.plugins.geo_bias.monitors import fault_model
from overbound.plugins.geo_bias.parameters import GeoBias, Monitor
from overbound.plugins.geo_bias.satellites import Condition, Kind, Satellite

_HOUR_S = 3600.0


@dataclass(frozen=True)
class Level:
    """A protection level, and the operation that relies on it."""

    subject: Literal["vertical", "horizontal", "npa"]
    title: str
    k_mops: float
    exposure: Exposure
    exposure_s: float

    @property
    def samples(self) -> float:
        """The independent errors that one exposure holds: one for each approach's length."""
        return self.exposure_s / mops.APPROACH_S


LEVELS = (
    Level("vertical", "Vertical", mops.K_VERTICAL, "per approach", mops.APPROACH_S),
    Level("horizontal", "Horizontal", mops.K_HORIZONTAL, "per approach", mops.APPROACH_S),
    Level("npa", "Non-precision", mops.K_NON_PRECISION, "per hour", _HOUR_S),
)


class Variant(NamedTuple):
    """One way to compute a risk."""

    method: Method
    radial: bool = False


@dataclass(frozen=True)
class Assessment:
    """One case at one protection level."""

    level: Level
    condition: Condition
    judged: Variant
    risks: Mapping[Variant, float]
    combination: Combination
    attained: float
    """The risk of that real combination."""
    samples: float
    """How many times the probability was counted in one exposure."""
    peak: Peak | None = None
    by_udrei: Mapping[tuple[Satellite, int], float] | None = None

    @property
    def risk(self) -> float:
        return self.risks[self.judged]


def assess_unfaulted(case: GeoBias, margins: Margins, level: Level) -> Assessment:
    def risk(variant: Variant) -> float:
        return float(_tail(margins, level, variant)(margins.unfaulted_k(level.k_mops, variant.method)))

    judged, risks = _judged(case, level), {variant: risk(variant) for variant in _shown(case, level)}
    combination = margins.unfaulted(level.k_mops, judged.method)
    return Assessment(
        level,
        margins.condition,
        judged,
        {variant: min(level.samples * value, 1.0) for variant, value in risks.items()},
        combination,
        min(level.samples * _exceedance(margins, level, judged, combination), 1.0),
        level.samples,
    )


def assess_fault(
    case: GeoBias, margins: Margins, level: Level, kind: Kind, monitor: Monitor, *, replaces_bias: bool
) -> Assessment:
    """The fault falls on each satellite of a kind, under each UDREI, and the worst stands for all."""
    targets = [(s, states) for s, each in margins.states.items() if s.kind == kind for states in each]
    udreis = {states.udrei for _, states in targets}
    threats = {udrei: fault_model(monitor, udrei, level.exposure_s / _HOUR_S) for udrei in udreis}
    # A rate already grows with the exposure. A fixed prior is met afresh in each independent sample.
    samples = level.samples if monitor.rate_per_hour is None else 1.0
    judged = _judged(case, level)

    def peaks(variant: Variant) -> list[Peak]:
        tail = _tail(margins, level, variant)
        curves = (margins.curve(*target, level.k_mops, variant.method) for target in targets)
        return worst_peaks(
            [
                Fault(threats[states.udrei], curve, 0.0 if replaces_bias else satellite.bias_m, tail)
                for (satellite, states), curve in zip(targets, curves, strict=True)
            ],
            compare=variant == judged,
        )

    found = {variant: peaks(variant) for variant in _shown(case, level)}
    (satellite, states), peak = max(zip(targets, found[judged], strict=True), key=lambda pair: pair[1].bound)
    bias_m = peak.fault.standing_bias_m + peak.fault_m
    combination = margins.faulted(satellite, states, bias_m, level.k_mops, judged.method)
    undetected = float(peak.fault.threat.undetected(np.array(peak.fault_m)))
    return Assessment(
        level,
        margins.condition,
        judged,
        {variant: min(samples * max(p.bound for p in each), 1.0) for variant, each in found.items()},
        combination,
        min(samples * undetected * _exceedance(margins, level, judged, combination), 1.0),
        samples,
        peak,
        {
            (s, of.udrei): min(samples * p.bound, 1.0)
            for (s, of), p in zip(targets, found[judged], strict=True)
        },
    )


def worst_of(assessments: Sequence[Assessment]) -> Assessment:
    """The assessment with the highest judged risk, with each variant's highest beside it."""
    worst = max(assessments, key=lambda assessment: assessment.risk)
    return replace(worst, risks={v: max(each.risks[v] for each in assessments) for v in worst.risks})


def _judged(case: GeoBias, level: Level) -> Variant:
    return Variant(case.combination, radial=case.horizontal == "radial" and level.subject != "vertical")


def _shown(case: GeoBias, level: Level) -> list[Variant]:
    one_axis = [Variant("any"), Variant("single_worst"), Variant("simple")]
    return one_axis if level.subject == "vertical" else [*one_axis, Variant(case.combination, radial=True)]


def _tail(margins: Margins, level: Level, variant: Variant) -> Tail:
    tail = Tail(
        "both_sides", margins.left_k(level.k_mops, margins.alpha_min), margins.mass, margins.holds_below_mean
    )
    if variant.radial and margins.fitted:
        # A fitted overbound holds for sums along one axis, and does not show the shape of the cloud.
        return replace(tail, shape="polygon", satellites=sum(satellite.count for satellite in margins.states))
    if variant.radial:
        return replace(tail, shape="radial")
    return replace(tail, shape="one_side") if variant.method == "simple" else tail


def _exceedance(margins: Margins, level: Level, variant: Variant, combination: Combination) -> float:
    alpha_min = min(group.state.sigma_b_m / group.state.sigma_a_m for group in combination.groups)
    tail = replace(_tail(margins, level, variant), k_unbiased=margins.left_k(level.k_mops, alpha_min))
    return float(tail(combination.k))
