"""The paper's figures that ``overbound selftest`` reproduces."""

import math
from functools import partial

from overbound.core import Published
from overbound.core.gnss import DAY_S
from overbound.core.gnss.mops import K_VERTICAL
from overbound.core.statistics import tail_quantile, upper_tail
from overbound.plugins.sis.wording import PAPER

_CRITERIA = f"{PAPER}, Monitoring Individual Satellites"
_CHI_SQUARE = f"{PAPER}, Multiple Satellite Monitoring"


def _gaussian_time_over_s(threshold_ura: float, days: int) -> float:
    return 2 * float(upper_tail(threshold_ura)) * days * DAY_S


def _chi_square_limit() -> float:
    from scipy.special import chdtri

    return float(chdtri(9, 1e-7))


PUBLISHED = (
    *(
        Published(
            name=f"Time that N(0, 1) spends above {threshold:g} URA in {days} d",
            source=_CRITERIA,
            value=printed_s,
            tolerance=tolerance_s,
            unit="s",
            compute=partial(_gaussian_time_over_s, threshold, days),
        )
        # The paper rounds each probability first, and then the time.
        for threshold, days, printed_s, tolerance_s in (
            (1, 1, 27_720, 432),
            (1.96, 1, 4320, 1),
            (3.29, 31, 2700, 30),
            (4.42, 365, 300, 15),
        )
    ),
    Published(
        name="Threshold with a probability of 10⁻⁸",
        source=_CRITERIA,
        value=5.73,
        tolerance=0.005,
        unit="URA",
        compute=lambda: float(tail_quantile(1e-8 / 2)),
        misprint="The paper also prints 5.74. The quantile is 5.7307.",
    ),
    Published(
        name="Major failures a year among 32 satellites, at 10⁻⁵ an hour",
        source=_CRITERIA,
        value=3,
        tolerance=0.5,
        compute=lambda: 32 * 1e-5 * 24 * 365,
    ),
    Published(
        name="Chi-square limit for nine degrees of freedom at 10⁻⁷",
        source=_CHI_SQUARE,
        value=50.2,
        tolerance=0.05,
        compute=_chi_square_limit,
    ),
    Published(
        name="K_prob",
        source=_CHI_SQUARE,
        value=7.1,
        tolerance=0.05,
        compute=lambda: math.sqrt(_chi_square_limit()),
    ),
    Published(
        name="Least α₁ for K_V = 5.33",
        source=_CHI_SQUARE,
        value=1.33,
        tolerance=0.005,
        compute=lambda: math.sqrt(_chi_square_limit()) / K_VERTICAL,
    ),
)
