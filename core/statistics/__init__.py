"""Gaussian tails, overbounds, confidence limits, and how much a correlated record is worth.

An overbound holds for the samples themselves. `independent_samples` and `supported_tail` say how far
into the tail they also speak for the distribution from which they came.
"""

from overbound.core.statistics.confidence import count_upper_limit, share_upper_limit
from overbound.core.statistics.gaussian import log_upper_tail, tail_quantile, upper_tail
from overbound.core.statistics.paired import least_paired_mean, paired_overbound
from overbound.core.statistics.quantiles import Overbound, nominal_sigma, tail_sigma
from overbound.core.statistics.sample_size import independent_samples, supported_tail
from overbound.core.statistics.two_step import two_step_overbound

__all__ = [
    "Overbound",
    "count_upper_limit",
    "independent_samples",
    "least_paired_mean",
    "log_upper_tail",
    "nominal_sigma",
    "paired_overbound",
    "share_upper_limit",
    "supported_tail",
    "tail_quantile",
    "tail_sigma",
    "two_step_overbound",
    "upper_tail",
]
