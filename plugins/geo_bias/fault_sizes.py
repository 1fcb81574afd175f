"""An upper bound on prior × P_md × P(PE > PL) over every fault size, out to infinity.

In any one geometry and combination of states, the margin k falls linearly with the bias. The least
margin over all of them is therefore concave, and lies above the chords between a few knots. Those
chords make the exceedance cheap to bound, and knots are added only around the worst fault size.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.geo_bias.exceedance import LEAST_PROBABILITY, Tail
from overbound.plugins.geo_bias.monitors import FaultModel

# The bound ends within this factor of the value at some fault size. The chords take part of it.
TIGHTNESS = 1.006
_CHORD_TIGHTNESS = 1.003
# Both loops may stop early, which only leaves the bound looser.
_SUBDIVISIONS = 8
_REFINEMENTS = 12
_PARTS = np.linspace(0, 1, 17)
_AROUND = np.array([-0.2, 0.0, 0.2])


@dataclass(frozen=True, eq=False)
class MarginCurve:
    """A lower bound on k against one satellite's range bias. The first knot is at zero."""

    evaluate: Callable[[Floats], Floats]
    knots_m: Floats
    k: Floats

    def __call__(self, bias_m: Floats) -> Floats:
        """Beyond the last knot nothing is known, and the protection level counts as exceeded."""
        return np.interp(bias_m, self.knots_m, self.k, right=-np.inf)

    def with_knots(self, bias_m: Floats) -> "MarginCurve":
        knots_m, first = np.unique(np.concatenate([self.knots_m, bias_m]), return_index=True)
        return MarginCurve(self.evaluate, knots_m, np.concatenate([self.k, self.evaluate(bias_m)])[first])


@dataclass(frozen=True, eq=False)
class Fault:
    """A fault of any size on one satellite under one UDREI."""

    threat: FaultModel
    margin: MarginCurve
    standing_bias_m: float
    """The range bias to which the fault adds."""
    tail: Tail

    def exceedance(self, fault_m: Floats) -> Floats:
        return self.tail(self.margin(self.standing_bias_m + fault_m))


@dataclass(frozen=True)
class Peak:
    """The bound over all fault sizes, and the size at which the product is highest."""

    fault: Fault
    bound: float
    fault_m: float


def worst_peaks(faults: Sequence[Fault], *, compare: bool = False) -> list[Peak]:
    """A bound for each fault, of which the highest is tight.

    The others are only shown to lie below it, unless the reader is to ``compare`` them.
    """
    peaks = [_peak(fault, enough=0.0 if compare else np.inf) for fault in faults]
    reached = LEAST_PROBABILITY
    for index in sorted(range(len(peaks)), key=lambda index: -peaks[index].bound):
        peak = peaks[index]
        if not compare and peak.bound > TIGHTNESS * reached:
            peak = _peak(peak.fault, enough=reached)
        for _ in range(_REFINEMENTS):
            if peak.bound <= TIGHTNESS * reached:
                break
            fault, value = _refined(peak)
            reached = max(reached, value)
            peak = _peak(fault, enough=0.0 if compare else reached)
        peaks[index] = peak
    return peaks


def _refined(peak: Peak) -> tuple[Fault, float]:
    """The fault with knots around its peak, and the highest product on those knots."""
    fault, knots_m = peak.fault, peak.fault.margin.knots_m
    after = min(
        int(np.searchsorted(knots_m, fault.standing_bias_m + peak.fault_m, "right")), knots_m.size - 1
    )
    sizes_m = np.maximum(peak.fault_m + _AROUND * (knots_m[after] - knots_m[after - 1]), 0)
    fault = replace(fault, margin=fault.margin.with_knots(fault.standing_bias_m + sizes_m))
    return fault, float((fault.threat.undetected(sizes_m) * fault.exceedance(sizes_m)).max())


def _peak(fault: Fault, enough: float) -> Peak:
    """Within one step P_md falls and the exceedance rises, so P_md(b₁) P(b₂) bounds all of [b₁, b₂].

    An interval is split until its bound is close to the highest value seen, or to ``enough``.
    """
    threat = fault.threat
    edges_m = np.union1d(threat.edges_m, np.maximum(fault.margin.knots_m - fault.standing_bias_m, 0))
    last_m = edges_m[-1:]
    bound = best = float((threat.steps(last_m) * threat.gaussian(last_m))[0])
    best_m = float(last_m[0])
    sizes_m, steps = np.column_stack([edges_m[:-1], edges_m[1:]]), threat.steps(edges_m[:-1])
    for remaining in reversed(range(_SUBDIVISIONS)):
        if not steps.size:
            break
        undetected, exceedance = steps[:, None] * threat.gaussian(sizes_m), fault.exceedance(sizes_m)
        values, bounds = undetected * exceedance, undetected[:, :-1] * exceedance[:, 1:]
        if values.max() > best:
            best, best_m = float(values.max()), float(sizes_m.flat[values.argmax()])
        loose = (bounds > _CHORD_TIGHTNESS * max(best, enough, LEAST_PROBABILITY)) & (remaining > 0)
        bound = max(bound, float(bounds.max(where=~loose, initial=0.0)))
        rows, columns = np.nonzero(loose)
        starts_m, ends_m = sizes_m[rows, columns, None], sizes_m[rows, columns + 1, None]
        sizes_m, steps = starts_m * (1 - _PARTS) + ends_m * _PARTS, steps[rows]
    possible = bool(threat.steps(edges_m).any())
    return Peak(fault, max(bound, best, LEAST_PROBABILITY if possible else 0.0), best_m)
