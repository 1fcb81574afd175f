"""The prior and the probability of missed detection against fault size (equations 13 to 16)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss import Floats
from overbound.core.products.deformation import ThreatEnvelope
from overbound.core.statistics import upper_tail
from overbound.plugins.geo_bias.exceedance import LEAST_PROBABILITY
from overbound.plugins.geo_bias.parameters import MissedDetection, Monitor, PriorStep

Side = Literal["left", "right"]
ByUdrei = TypeVar("ByUdrei", MissedDetection, PriorStep)


@dataclass(frozen=True, eq=False)
class Staircase:
    """Each value holds from its edge up to the next, and the last for ever. The first edge is zero."""

    edges_m: Floats
    values: Floats

    def __call__(self, fault_m: ArrayLike, side: Side = "right") -> Floats:
        """On an edge, ``side`` chooses between the step that ends there and the one that starts."""
        return np.asarray(self.values[np.maximum(np.searchsorted(self.edges_m, fault_m, side) - 1, 0)])


def staircase(steps: Iterable[tuple[float, float]]) -> Staircase:
    """From pairs of fault size and probability, in any order. Below the first, the probability is 1."""
    edges_m, values = np.array(sorted(({0.0: 1.0} | dict(steps)).items())).T
    return Staircase(edges_m, values)


@dataclass(frozen=True)
class FaultModel:
    """A fault under one UDREI. Its probability of missed detection is the staircase times the Gaussian."""

    prior: Staircase
    tabulated: Staircase
    gaussian_m: tuple[float, float] | None = None
    """The threshold and the sigma of the test statistic."""

    @property
    def edges_m(self) -> Floats:
        """Between these fault sizes, the prior times the probability of missed detection never rises."""
        return np.union1d(self.prior.edges_m, self.tabulated.edges_m)

    def gaussian(self, fault_m: Floats) -> Floats:
        """Equation 13, or 1 for a tabulated monitor."""
        if self.gaussian_m is None:
            return np.ones(np.shape(fault_m))
        threshold_m, sigma_m = self.gaussian_m
        return upper_tail((fault_m - threshold_m) / sigma_m)

    def steps(self, fault_m: Floats, side: Side = "right") -> Floats:
        return self.prior(fault_m, side) * self.tabulated(fault_m, side)

    def missed(self, fault_m: Floats, side: Side = "right") -> Floats:
        return self.tabulated(fault_m, side) * self.gaussian(fault_m)

    def worse_side(self, fault_m: float) -> Side:
        """A step is judged at its far end, so on an edge the higher of the two steps counts."""
        at = np.array(fault_m)
        return "left" if self.steps(at, "left") > self.steps(at, "right") else "right"

    def undetected(self, fault_m: Floats) -> Floats:
        """The prior times the probability of missed detection, on the worse side of any edge."""
        return np.maximum(self.steps(fault_m, "left"), self.steps(fault_m)) * self.gaussian(fault_m)


def fault_model(monitor: Monitor, udrei: int, exposure_h: float) -> FaultModel:
    """The monitor's rows that hold under a UDREI. A rate becomes a prior over the exposure."""
    if monitor.rate_per_hour is not None:
        prior = staircase([(0.0, monitor.rate_per_hour * exposure_h)])
    elif isinstance(monitor.prior, float):
        prior = staircase([(0.0, monitor.prior)])
    else:
        prior = staircase((row.bias_m, row.prior) for row in rows_holding(monitor.prior or (), udrei))
    rows = rows_holding(monitor.rows, udrei)
    tabulated = staircase((r.bias_m, r.pmd) for r in rows if r.bias_m is not None and r.pmd is not None)
    if rows and rows[0].threshold_m is not None and rows[0].sigma_m is not None:
        return FaultModel(prior, tabulated, (rows[0].threshold_m, rows[0].sigma_m))
    return FaultModel(prior, tabulated)


def simulated(monitor: Monitor, steps: ThreatEnvelope) -> Monitor:
    """The monitor with a table of P_md in place of its envelope.

    A threat whose error is above one step has at least the next step's statistic, and none is above the last.
    The P_md of the one test with that statistic bounds that of all the tests together.
    """
    edges_m, rows = np.append(0.0, np.nextafter(steps.error_m, np.inf)).tolist(), []
    for udrei, factor in ({0: 1.0} | {row.udrei: row.factor for row in monitor.thresholds}).items():
        threshold = factor * steps.threshold
        missed = upper_tail(steps.statistic - threshold) - upper_tail(steps.statistic + threshold)
        for bias_m, pmd in zip(edges_m, [*np.maximum(missed, LEAST_PROBABILITY).tolist(), 0.0], strict=True):
            rows.append(MissedDetection(udrei=udrei, bias_m=bias_m, pmd=pmd))
    return monitor.model_copy(update={"missed_detection": tuple(rows)})


def rows_holding(rows: Sequence[ByUdrei], udrei: int) -> list[ByUdrei]:
    latest = max((row.udrei for row in rows if row.udrei <= udrei), default=None)
    return [row for row in rows if row.udrei == latest]
