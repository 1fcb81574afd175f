"""One history's errors against the alphas."""

from typing import NamedTuple

import numpy as np

from overbound.core import Finding
from overbound.core.drawing import format_number
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import Floats
from overbound.core.products import RATIO_DECIMALS
from overbound.core.statistics import (
    least_paired_mean,
    sigma_inflation,
    weigh_series,
)
from overbound.core.statistics.least_means import least_tail_mean, least_two_step_mean
from overbound.plugins.sis.monitoring import History, Monitoring

_SHORT_TAIL = (
    "Both tails are within the Gaussians', but one is too short for a paired or a two-step bound, which "
    "needs α₂ = {}. A longer record or sis.overbound.excess_mass may show one."
)


class Claim(NamedTuple):
    alpha1: float
    alpha2: float
    alpha3_m: float


class _Errors(NamedTuple):
    """Errors over URA, with α₃ over URA for each."""

    ratio: Floats
    bias: Floats
    excess_mass: float

    def least_mean(self, sigma: float, enough: float) -> tuple[float, float]:
        """The mean and sigma of the best pair, or of the two-step bound if the pair's mean is too large."""
        pair = least_paired_mean(self.ratio, sigma, allowance=self.bias, excess_mass=self.excess_mass)
        if (mean := round(pair.mean, RATIO_DECIMALS)) <= enough:
            return mean, pair.sigma
        two_step = least_two_step_mean(self.ratio, sigma, allowance=self.bias, excess_mass=self.excess_mass)
        return min((mean, pair.sigma), (two_step, sigma))

    def tail_mean(self, sigma: float) -> float:
        mean = least_tail_mean(self.ratio, sigma, allowance=self.bias, excess_mass=self.excess_mass)
        return round(mean, RATIO_DECIMALS)


def bound_history(record: Monitoring, history: History, claim: Claim) -> Finding:
    ratio, epochs = history.ratio[history.judged], history.judged_epochs
    known = ~np.isnan(ratio)
    if (samples := int((known & ~record.series.repeated[epochs]).sum())) < 2:
        return Finding.inconclusive("One sample makes no distribution. Add a longer record.")
    # Repeats give a coarser product's samples the weight of their time.
    bias = claim.alpha3_m / record.series.ura_m[epochs, history.column][known].astype(float)
    errors = _Errors(ratio[known], bias, record.case.overbound.excess_mass)
    mean, sigma = errors.least_mean(claim.alpha1, claim.alpha2)
    count = independent(record, history)
    doubt = _too_short(record, history, int(known.sum()), count)
    if mean > claim.alpha2 and (tail_mean := errors.tail_mean(claim.alpha1)) <= claim.alpha2:
        mean, doubt = tail_mean, _SHORT_TAIL.format(format_number(mean))
    elif mean <= claim.alpha2:
        doubt = doubt or _within_sampling_error(errors, claim, count)
    return Finding.at_most(
        mean,
        claim.alpha2,
        unit="URA",
        basis="observed",
        incomplete=doubt,
        worst_case={
            "pair_sigma_ura": sigma,
            "samples": samples,
            "independent_samples": int(count),
        },
        worst_case_text=f"Its {samples:,} samples are worth {int(count):,} independent ones.",
        measures=record.largest_error(history.column, epochs.start, epochs.stop)
        if mean > claim.alpha2
        else [],
    )


def independent(record: Monitoring, history: History) -> float:
    """How many independent samples the judged ones are worth."""
    ratio = history.ratio[history.judged][~record.series.repeated[history.judged_epochs]]
    return weigh_series(ratio, "range errors").independent


def _too_short(record: Monitoring, history: History, samples: int, count: float) -> str | None:
    terms, observed_s = record.case.overbound, samples * record.series.interval_s
    if observed_s < terms.min_observed_s:
        found, needed = format_duration(observed_s), format_duration(terms.min_observed_s)
        return f"It has {found} of usable samples, and needs {needed}."
    if count < (least := terms.min_independent):
        return f"Its errors are worth fewer than the {least:,} independent samples that a pass needs."
    return record.shortfall(0, history.epochs)


def _within_sampling_error(errors: _Errors, claim: Claim, count: float) -> str | None:
    factor = sigma_inflation(count)
    if np.isfinite(factor) and errors.least_mean(claim.alpha1 / factor, claim.alpha2)[0] <= claim.alpha2:
        return None
    return (
        f"The true sigma may be {format_number(factor)} times that of {int(count):,} independent samples, "
        "and the bound has no room for that. Add a longer record."
    )
