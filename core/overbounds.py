"""An import path that released programs use. New code imports from `overbound.core.statistics`."""

from overbound.core.statistics.paired import least_paired_mean, paired_overbound
from overbound.core.statistics.quantiles import Overbound, nominal_sigma, tail_sigma
from overbound.core.statistics.sample_size import independent_samples, supported_tail
from overbound.core.statistics.two_step import two_step_overbound, two_step_right

__all__ = [
    "Overbound",
    "independent_samples",
    "least_paired_mean",
    "nominal_sigma",
    "paired_overbound",
    "supported_tail",
    "tail_sigma",
    "two_step_overbound",
    "two_step_right",
]
