"""The proved limits of a threat space, against equation 25 sampled in time and interpolated in size."""

import numpy as np
from measuring import Measurement, require, timed
from scipy.special import ndtr, ndtri

from overbound.plugins.merr.filters import STEP
from overbound.plugins.merr.risk import Protection
from overbound.plugins.merr.search import SPAN_TOLERANCE, error_limits, front
from overbound.plugins.merr.transients import Filtered

_CHECKED = 200
_SIZES = 400
_TIME_S = np.geomspace(0.1, 3000, 5000)


def _sampled_limit_m(statistic: float) -> float:
    bias = statistic * -np.expm1(-_TIME_S / 50)
    with np.errstate(divide="ignore", over="ignore"):
        p_pl = np.minimum(1e-3 / (ndtr(5.6 - bias) - ndtr(-5.6 - bias)), 1)
    return float(np.min(0.25 * (5.81 + ndtri(p_pl)) / -np.expm1(-_TIME_S / 100)))


def _interpolated_limits_m(statistics: np.ndarray) -> np.ndarray:
    """The baseline shares its work between threats too, and proves nothing."""
    sizes = np.linspace(0, statistics.max(), _SIZES)
    return np.interp(statistics, sizes, [_sampled_limit_m(size) for size in sizes])


def run(quick: bool) -> list[Measurement]:
    statistics = np.random.default_rng(0).uniform(0, 100, 5_000 if quick else 100_000)

    def proved() -> np.ndarray:
        front.cache_clear()
        spans = front(Filtered((100.0,), STEP), Filtered((50.0,), STEP), 0.0, 1e-5, SPAN_TOLERANCE)
        return error_limits(Protection(5.81, 0.25, 5.6, 1e-3), spans, statistics).value

    limits_m, product = timed(proved)
    baseline_m, baseline = timed(lambda: _interpolated_limits_m(statistics))
    shortfall = 1 - limits_m[:_CHECKED] / [_sampled_limit_m(s) for s in statistics[:_CHECKED]]
    require(-1e-8 < shortfall.min() <= shortfall.max() < 1e-3, "a limit is not within 0.1% below its samples")
    return [
        Measurement(
            job=f"MERR limits of {statistics.size:,} threats",
            product=product,
            against=f"baseline: numpy at {_SIZES} sizes and {_TIME_S.size:,} instants, interpolated",
            other=baseline,
            agreement=f"at most {shortfall.max():.3%} under the sampled limit",
            note=f"The baseline proves nothing, and is up to {(baseline_m / limits_m).max() - 1:.2%} higher.",
        )
    ]
