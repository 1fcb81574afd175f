"""All the satellites under one ionospheric condition, and the margin that each leaves."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from overbound.core import Run
from overbound.core.gnss import Floats, mops
from overbound.core.statistics import log_upper_tail
from overbound.plugins.geo_bias.combinations import Envelope, OtherSatellites, envelope_of
from overbound.plugins.geo_bias.exceedance import simple_k
from overbound.plugins.geo_bias.fault_sizes import MarginCurve
from overbound.plugins.geo_bias.parameters import GeoBias
from overbound.plugins.geo_bias.satellites import Condition, Satellite, gaps, list_satellites, user_errors
from overbound.plugins.geo_bias.states import State, States, WorstStates, list_states

Method = Literal["any", "single_worst", "simple"]
"""Every combination of states, the paper's one state for each satellite, or equation 7."""

_KNOTS = 13
# The last knot lies where the margin is below minus this, so that the exceedance is all but certain.
_CERTAIN_K = 4.0


class SatelliteGroup(NamedTuple):
    """Some satellites of one kind, in one state."""

    satellite: Satellite
    number: int
    state: State


@dataclass(frozen=True)
class Combination:
    """A state for every satellite, and the exact margin of its worst geometry. The tested one is first."""

    groups: list[SatelliteGroup]
    k: float


class _Nominal(NamedTuple):
    """The unfaulted states of one satellite that can be worst, over all its UDREIs."""

    places: list[tuple[States, int]]
    alpha: Floats
    gamma: Floats


class Margins:
    """The least margin k over all geometries and states.

    States without an overbound are left out, and named in ``gaps``.
    """

    def __init__(self, case: GeoBias, satellites: list[Satellite], condition: Condition) -> None:
        self.condition = condition
        self.gaps = list(gaps(case, satellites, condition))
        self.user = user_errors(case, condition)
        self.states = {
            satellite: [list_states(*row, satellite.sights, self.user) for row in satellite.udre.items()]
            for satellite in satellites
            if satellite.udre and self.user.iono
        }
        self.alpha_min = min((float(s.alpha[0]) for each in self.states.values() for s in each), default=0.0)
        self.fitted = [satellite for satellite in self.states if satellite.fitted is not None]
        self.mass = (1 + case.fit.excess_mass) ** sum(satellite.count for satellite in self.fitted)
        # A sigma raised to its confidence limit bounds the tail beyond the mean, and no longer the other.
        self.holds_below_mean = not self.fitted
        self._nominal = {s: _nominal_states(each, s.bias_m) for s, each in self.states.items()}
        self._envelopes = {s: envelope_of(n.alpha, n.gamma) for s, n in self._nominal.items()}
        self._others_by_tested: dict[tuple[Satellite, float | None], OtherSatellites] = {}
        self._curves: dict[tuple[States, float, Method], MarginCurve] = {}

    def left_k(self, k_mops: float, alpha_min: float) -> float:
        """The margin on the side away from the biases, which is K α_min in equation A.20.

        A bias lies on one side. The mean of a fitted overbound is needed on both at once, so it comes off
        this margin too, by equation 7.
        """
        squared = sum(s.count * max(ratios.mean for ratios in s.udre.values()) ** 2 for s in self.fitted)
        k = float(simple_k(k_mops, alpha_min, squared))
        return k if k >= 0 else -np.inf

    def curve(self, satellite: Satellite, states: States, k_mops: float, method: Method) -> MarginCurve:
        """The margin against the range bias of one satellite under one UDREI, with the rest unfaulted."""
        if (states, k_mops, method) not in self._curves:
            certain_m = (mops.K_NON_PRECISION * states.alpha + _CERTAIN_K) * states.sigma_a_m
            knots_m = np.linspace(0, certain_m.min(), _KNOTS)
            evaluate = partial(self._margins, satellite, states, k_mops, method)
            self._curves[states, k_mops, method] = MarginCurve(evaluate, knots_m, evaluate(knots_m))
        return self._curves[states, k_mops, method]

    def faulted(
        self, satellite: Satellite, states: States, bias_m: float, k_mops: float, method: Method
    ) -> Combination:
        """A real combination near the bound, with this range bias on one satellite."""
        (weakest,) = self._others(satellite, k_mops, method).weakest(k_mops, [states.worst(bias_m)])
        return self._combination(satellite, states.state(weakest.row, bias_m), weakest.t, k_mops, method)

    def unfaulted_k(self, k_mops: float, method: Method) -> float:
        """The bound on the margin with no fault."""
        satellite, worst_sets = self._unfaulted_states(k_mops, method)
        return float(self._least_margins(satellite, [worst for _, worst in worst_sets], k_mops, method).min())

    def unfaulted(self, k_mops: float, method: Method) -> Combination:
        """A real combination near that bound."""
        satellite, worst_sets = self._unfaulted_states(k_mops, method)
        found = self._others(satellite, k_mops, method).weakest(k_mops, [worst for _, worst in worst_sets])
        index = int(np.argmin([weakest.k for weakest in found]))
        state = worst_sets[index][0].state(found[index].row, satellite.bias_m)
        return self._combination(satellite, state, found[index].t, k_mops, method)

    def _unfaulted_states(
        self, k_mops: float, method: Method
    ) -> tuple[Satellite, list[tuple[States, WorstStates]]]:
        """With no fault, any satellite can be the tested one."""
        satellite = next(iter(self.states))
        if method != "single_worst":
            return satellite, [(states, states.worst(satellite.bias_m)) for states in self.states[satellite]]
        alone = self._worst_alone(satellite, k_mops)
        states, row = self._nominal[satellite].places[alone.rows[0]]
        return satellite, [(states, WorstStates(np.array([row]), alone.alpha, alone.gamma))]

    def _margins(
        self, satellite: Satellite, states: States, k_mops: float, method: Method, biases_m: Floats
    ) -> Floats:
        return self._least_margins(satellite, [states.worst(b) for b in biases_m.tolist()], k_mops, method)

    def _least_margins(
        self, satellite: Satellite, worst_sets: list[WorstStates], k_mops: float, method: Method
    ) -> Floats:
        others = self._others(satellite, k_mops, method)
        if method == "simple":
            own = np.array([(worst.gamma / worst.alpha).max() for worst in worst_sets])
            return simple_k(k_mops, self.alpha_min, others.bias_ratios_squared + own**2)
        return np.array([weakest.k for weakest in others.weakest(k_mops, worst_sets)])

    def _counts_beside(self, tested: Satellite) -> list[tuple[Satellite, int]]:
        counts = ((satellite, satellite.count - (satellite is tested)) for satellite in self.states)
        return [(satellite, count) for satellite, count in counts if count]

    def _others(self, tested: Satellite, k_mops: float, method: Method) -> OtherSatellites:
        single = method == "single_worst"
        key = tested, k_mops if single else None
        if key not in self._others_by_tested:
            self._others_by_tested[key] = OtherSatellites(
                [
                    (self._worst_alone(satellite, k_mops) if single else self._envelopes[satellite], count)
                    for satellite, count in self._counts_beside(tested)
                ]
            )
        return self._others_by_tested[key]

    def _worst_alone(self, satellite: Satellite, k_mops: float) -> Envelope:
        """The paper's choice: the state with the largest equation A.21 as the only satellite."""

        _, alpha, gamma = self._nominal[satellite]
        rows = np.logaddexp(log_upper_tail(k_mops * alpha - gamma), log_upper_tail(k_mops * alpha)).argmax(
            0, keepdims=True
        )
        return Envelope(rows, alpha[rows], gamma[rows], np.empty(0), float(alpha[rows[0]]))

    def _combination(
        self, tested: Satellite, state: State, t: float, k_mops: float, method: Method
    ) -> Combination:
        alpha, gamma = state.sigma_b_m / state.sigma_a_m, state.mean_m / state.sigma_a_m
        k, chosen = self._others(tested, k_mops, method).real_combination(k_mops, alpha, gamma, t)
        groups = [SatelliteGroup(tested, 1, state)]
        for (satellite, _), rows in zip(self._counts_beside(tested), chosen, strict=True):
            for index, number in Counter(rows.tolist()).most_common():
                states, row = self._nominal[satellite].places[index]
                groups.append(SatelliteGroup(satellite, number, states.state(row, satellite.bias_m)))
        return Combination(groups, k)


def margins_of(run: Run, case: GeoBias, condition: Condition) -> Margins:
    return Margins(case, run.shared(list_satellites, case), condition)


def _nominal_states(by_udrei: list[States], bias_m: float) -> _Nominal:
    worst_sets = [states.worst(bias_m) for states in by_udrei]
    return _Nominal(
        [
            (states, row)
            for states, worst in zip(by_udrei, worst_sets, strict=True)
            for row in worst.rows.tolist()
        ],
        np.concatenate([worst.alpha for worst in worst_sets]),
        np.concatenate([worst.gamma for worst in worst_sets]),
    )
