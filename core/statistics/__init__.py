"""Gaussian tails, overbounds, confidence limits, and what a series can show.

An overbound holds for the samples themselves. `weigh_series` says whether they were measured, and how far
they speak for the distribution from which they came. `Rate` holds a rate or a share against its limit.
"""

from overbound.core.statistics.confidence import (
    count_lower_limit,
    count_upper_limit,
    share_lower_limit,
    share_upper_limit,
    sigma_inflation,
)
from overbound.core.statistics.gaussian import log_upper_tail, tail_quantile, upper_tail
from overbound.core.statistics.paired import least_paired_mean, paired_overbound
from overbound.core.statistics.quantiles import Overbound, nominal_sigma, tail_sigma
from overbound.core.statistics.rates import Rate
from overbound.core.statistics.sample_size import independent_samples, supported_tail
from overbound.core.statistics.support import Support, unresolved_share, weigh_series
from overbound.core.statistics.two_step import two_step_overbound

__all__ = [
    "Overbound",
    "Rate",
    "Support",
    "count_lower_limit",
    "count_upper_limit",
    "independent_samples",
    "least_paired_mean",
    "log_upper_tail",
    "nominal_sigma",
    "paired_overbound",
    "share_lower_limit",
    "share_upper_limit",
    "sigma_inflation",
    "supported_tail",
    "tail_quantile",
    "tail_sigma",
    "two_step_overbound",
    "unresolved_share",
    "upper_tail",
    "weigh_series",
]
