"""The figures of the paper that can be reproduced. Most inputs of its Tables 3 and 5 are unpublished."""

import numpy as np

from overbound.core import Published
from overbound.core.gnss import mops
from overbound.plugins.geo_bias.combinations import OtherSatellites, envelope_of
from overbound.plugins.geo_bias.exceedance import Tail, simple_k
from overbound.plugins.geo_bias.rules import PAPER
from overbound.plugins.geo_bias.states import WorstStates

_SOURCE = f"{PAPER}, the appendix's closing example"
_K = mops.K_VERTICAL


def _optimal(second_alpha: float) -> float:
    """Seven satellites with α = 2 and seven with another α, all with γ = 1, as the rules compute it."""
    one = np.ones(1)
    company = OtherSatellites([(envelope_of(2 * one, one), 6), (envelope_of(second_alpha * one, one), 7)])
    (weakest,) = company.weakest(_K, [WorstStates(np.array([0]), 2 * one, one)])
    return float(Tail("both_sides", 2 * _K)(weakest.k))


def _simple() -> float:
    return float(Tail("one_side", 2 * _K)(simple_k(_K, 2.0, 14 * (1 / 2) ** 2)))


PUBLISHED = (
    Published(
        name="Equation A.21, 14 satellites with α = 2 and γ = 1",
        source=_SOURCE,
        value=2.28e-12,
        tolerance=0.005e-12,
        compute=lambda: _optimal(2.0),
    ),
    Published(
        name="Equation 7, 14 satellites with α = 2 and γ = 1",
        source=_SOURCE,
        value=2.28e-12,
        tolerance=0.005e-12,
        compute=_simple,
    ),
    Published(
        name="Equation A.21, with α = 3 for seven of them",
        source=_SOURCE,
        value=3.25e-15,
        tolerance=0.005e-15,
        compute=lambda: _optimal(3.0),
        misprint="A.15, A.17 and A.18 print φ² for φ, which gives 3.8 × 10⁻²². The interval halving after "
        "A.14 moves the wrong end, which gives 1.79 × 10⁻¹⁵. The published result is right.",
    ),
)
