"""A lower bound on the margin k over every combination of the satellites' states.

For one combination, k² is the maximum over t of t (K² − Σ L(t)), with L(t) = γ²/(α² − t): see
`exceedance.least_k`. The sum separates, so each L can be replaced by its maximum over the satellite's
states. That bounds all combinations at once.

One satellite, the tested one, is tried in each of its states against the envelopes of all the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from overbound.core.gnss import Floats, Indices
from overbound.plugins.geo_bias.exceedance import least_k
from overbound.plugins.geo_bias.states import WorstStates, record_highs

# Where the others' sum is tabulated, as shares of the least α²: dense towards zero and towards the pole.
_SHARES = np.concatenate([[0.0], 1 / (1 + np.exp(-np.arange(-8, 21, 0.005)))])
# Where a negative t is tried, as shares of the largest that can matter.
_NEGATIVE_SHARES = np.concatenate([[0.0], np.geomspace(1e-5, 1, 128)])
# The pole where there is no other satellite. It stands above every α² that a case can declare.
_NO_POLE = 1e9
# A real combination is sought among the states that are worst at these multiples of the best t.
_NEARBY = np.array([0.9, 0.99, 1.01, 1.1])
_SWAPS = 4


@dataclass(frozen=True, eq=False)
class Envelope:
    """The states of one satellite that have the largest L(t) for some t, and where each takes over."""

    rows: Indices
    alpha: Floats
    gamma: Floats
    breakpoints: Floats
    """Rising values of t. Each state is the worst up to its breakpoint, and the last up to the pole."""
    alpha_min: float

    def worst_at(self, t: Floats) -> Indices:
        return np.searchsorted(self.breakpoints, t)


def envelope_of(alpha: Floats, gamma: Floats) -> Envelope:
    """1/L is a line in t, so the largest L is the lower envelope of lines. Every γ must be above zero."""
    order = np.argsort(alpha, kind="stable")
    worst = order[record_highs(gamma[order] ** 2)]
    # From the pole downwards, each entry is a row, its α² and γ², and the t below which it is the worst.
    kept: list[tuple[int, float, float, float]] = []
    for row, a, g in zip(*(v.tolist() for v in (worst, alpha[worst] ** 2, gamma[worst] ** 2)), strict=True):
        start = a
        while kept:
            _, last_a, last_g, last_start = kept[-1]
            start = last_a - (a - last_a) * last_g / (g - last_g)
            if start < last_start:
                break
            kept.pop()
        kept.append((row, a, g, start))
    rows = np.array([entry[0] for entry in kept[::-1]])
    breakpoints = np.array([entry[3] for entry in kept[:0:-1]])
    return Envelope(rows, alpha[rows], gamma[rows], breakpoints, float(alpha.min()))


class Weakest(NamedTuple):
    """A lower bound on k, with the tested satellite's state and the t that give it."""

    k: float
    row: int
    t: float


class OtherSatellites:
    """The satellites beside the tested one: an envelope for each kind, and how many there are of it."""

    def __init__(self, members: Sequence[tuple[Envelope, int]]) -> None:
        self._members = members
        pole = min((envelope.alpha_min**2 for envelope, _ in members), default=_NO_POLE)
        shares = pole * _SHARES
        breakpoints = [e.breakpoints[(e.breakpoints > 0) & (e.breakpoints < shares[-1])] for e, _ in members]
        self._t = np.unique(np.concatenate([shares, *breakpoints]))
        self._load = self._sum_of_loads(self._t)
        # The slope of t ΣL at the start of each cell. It only steers the search.
        self._slope = np.zeros(self._t.size - 1)
        for envelope, count in members:
            worst = envelope.worst_at((self._t[:-1] + self._t[1:]) / 2)
            a, g = envelope.alpha[worst] ** 2, envelope.gamma[worst] ** 2
            self._slope += count * g * a / (a - self._t[:-1]) ** 2
        self._gamma_squared = sum(count * envelope.gamma.max() ** 2 for envelope, count in members)

    @property
    def bias_ratios_squared(self) -> float:
        """The largest sum of (μ/σ_B)², which is ΣL(0)."""
        return float(self._load[0])

    def weakest(self, k_mops: float, worst_sets: Sequence[WorstStates]) -> list[Weakest]:
        """For each set of the tested satellite's states, a bound on k over them and all the others'."""
        found: dict[int, Weakest] = {}
        positive: dict[int, WorstStates] = {}
        for index, worst in enumerate(worst_sets):
            # Where k ≥ 0 a state matters only up to the largest γ/α, and where k < 0 only from there on.
            ratios = worst.gamma / worst.alpha
            peak = int(ratios.argmax())
            if self._load[0] + ratios[peak] ** 2 <= k_mops**2:
                positive[index] = worst.part(slice(peak + 1))
            else:
                found[index] = self._negative(k_mops, worst.part(slice(peak, None)))
        if positive:
            alpha = np.concatenate([worst.alpha for worst in positive.values()])
            gamma = np.concatenate([worst.gamma for worst in positive.values()])
            k, t = self._positive(k_mops, alpha**2, gamma**2)
            start = 0
            for index, worst in positive.items():
                at = int(k[start : start + worst.rows.size].argmin())
                found[index] = Weakest(float(k[start + at]), int(worst.rows[at]), float(t[start + at]))
                start += worst.rows.size
        return [found[index] for index in range(len(worst_sets))]

    def real_combination(
        self, k_mops: float, alpha: float, gamma: float, t: float
    ) -> tuple[float, list[Indices]]:
        """A combination near the bound: its exact k, and for each kind the rows of its satellites' states.

        The best t often lies at a breakpoint. A mixture of the states on either side is then the worst.
        """
        choice = [np.full(count, envelope.worst_at(np.array(t))) for envelope, count in self._members]
        for _ in range(_SWAPS):
            trials = [choice]
            for kind, (envelope, count) in enumerate(self._members):
                for other in np.unique(envelope.worst_at(t * _NEARBY)):
                    for taken in range(1, count + 1):
                        swapped = np.concatenate([np.full(taken, other), choice[kind][taken:]])
                        trials.append([*choice[:kind], swapped, *choice[kind + 1 :]])
            alphas, gammas = [np.full((len(trials), 1), alpha)], [np.full((len(trials), 1), gamma)]
            for kind, (envelope, _) in enumerate(self._members):
                chosen = np.array([trial[kind] for trial in trials])
                alphas.append(envelope.alpha[chosen])
                gammas.append(envelope.gamma[chosen])
            k = least_k(k_mops, np.hstack(alphas), np.hstack(gammas))
            choice = trials[int(k.argmin())]
            if k.argmin() == 0:
                break
        return float(k.min()), [e.rows[picked] for (e, _), picked in zip(self._members, choice, strict=True)]

    def _sum_of_loads(self, t: Floats) -> Floats:
        total = np.zeros(t.shape)
        for envelope, count in self._members:
            worst = envelope.worst_at(t)
            total += count * envelope.gamma[worst] ** 2 / (envelope.alpha[worst] ** 2 - t)
        return total

    def _positive(self, k_mops: float, a: Floats, g: Floats) -> tuple[Floats, Floats]:
        """k and t for tested states with these α² and γ², none of which makes k negative.

        Any t from zero to the pole gives a safe k, so only the last two lines bear on safety. The
        others' sum is convex, and interpolation can only overstate it.
        """
        weight = g * a
        low, high = np.zeros(a.size, dtype=np.intp), np.full(a.size, self._t.size - 1)
        for _ in range(self._t.size.bit_length()):
            cell = (low + high) >> 1
            room = a - self._t[cell]
            rising = (room > 0) & (weight < (k_mops**2 - self._slope[cell]) * room**2)
            low, high = np.where(rising, cell, low), np.where(rising, high, cell)
        spare = np.maximum(k_mops**2 - self._slope[low], 1e-12)
        t = np.clip(a - np.sqrt(weight / spare), self._t[low], self._t[low + 1])
        t = np.minimum(t, np.nextafter(a, 0))
        squared = t * (k_mops**2 - np.interp(t, self._t, self._load) - g / (a - t))
        return np.sqrt(np.maximum(squared, 0)), t

    def _negative(self, k_mops: float, worst: WorstStates) -> Weakest:
        """Where the biases alone can exceed the protection level, k² is the maximum of u (ΣL(−u) − K²).

        That can have several peaks, so it is bounded on every interval of u: the sum is convex and
        lies under its chord, which leaves a parabola. Beyond Σγ²/K² the expression is negative.
        """
        a, g = worst.alpha[:, None] ** 2, worst.gamma[:, None] ** 2
        u = _NEGATIVE_SHARES * (self._gamma_squared + g.max()) / k_mops**2
        loads = g / (a + u)
        excess = self._sum_of_loads(-u) + loads.max(axis=0) - k_mops**2
        fall = np.maximum(-np.diff(excess) / np.diff(u), 1e-300)
        apex = np.clip((u[:-1] + excess[:-1] / fall) / 2, u[:-1], u[1:])
        squared = apex * (excess[:-1] - fall * (apex - u[:-1]))
        at = int(squared.argmax())
        row = worst.rows[(g / (a + apex[at])).argmax()]
        return Weakest(-float(np.sqrt(max(squared[at], 0))), int(row), -float(apex[at]))
