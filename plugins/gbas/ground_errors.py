"""From the reference receivers' measured errors to the sigma of the correction that they make together."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from overbound.core import Evidence, InputError, Row, Satellite, Time
from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.statistics import sigma_inflation, tail_sigma, weigh_series
from overbound.plugins.gbas.parameters import Elevation, Gbas

# B-values add up to zero, which gives them a correlation of −1 / (M − 1). This share of that is no chance.
_LIKE_B_VALUES = 0.6


class Sample(Row):
    time: Time
    satellite: Satellite
    receiver: int
    elevation_deg: Elevation
    error_m: float


@dataclass(frozen=True, eq=False)
class Samples:
    """In order of satellite and time."""

    time_s: Floats
    satellite: Indices
    receiver: Indices
    elevation_deg: Floats
    error_m: Floats

    def __getitem__(self, rows: Mask | Indices) -> "Samples":
        return Samples(**{name: column[rows] for name, column in vars(self).items()})

    def slots(self, width_s: float) -> Indices:
        """A number for each sample, which those of one satellite in one stretch of time share."""
        return np.asarray((self.time_s // width_s).astype(np.int64) * 1000 + self.satellite)


@dataclass(frozen=True)
class Fit:
    """The sigma of the correction in one elevation bin."""

    fitted_m: float
    upper_m: float
    """Its upper confidence limit."""
    independent: float
    """The samples of the receiver that has the fewest."""
    correlation: float


def read_samples(files: tuple[Evidence, ...], receivers: int) -> Samples:
    tables = [file.table(Sample) for file in files]
    for file, table in zip(files, tables, strict=True):
        if (unknown := table["receiver"][(table["receiver"] < 1) | (table["receiver"] > receivers)]).size:
            raise InputError(
                f"{file.name}: there is no receiver {unknown[0]}. They run from 1 to {receivers}."
            )
    time, names, *rest = (np.concatenate([table[key] for table in tables]) for key in Sample.model_fields)
    time_s = time.astype("datetime64[ms]").astype(np.int64) / 1000
    satellite = np.unique(names, return_inverse=True)[1]
    return Samples(time_s, satellite, *rest)[np.lexsort((time_s, satellite))]


def fit_bin(case: Gbas, samples: Samples) -> Fit | str:
    """The fit of the worst receiver, or why the samples allow none."""
    declared, fits = case.ground_errors, []
    noun = "B-values" if declared.kind == "b_values" else "errors"
    for receiver in range(1, case.receivers + 1):
        own = samples[samples.receiver == receiver]
        if not own.error_m.size:
            return f"There are no {noun} of receiver {receiver}."
        support = weigh_series(own.error_m, f"{noun} of receiver {receiver}")
        if doubt := support.incomplete(independent=declared.least_samples):
            return doubt
        # Smoothing ties together the errors within two time constants.
        apart = np.unique(own[support.fresh].slots(2 * case.smoothing_s)).size
        if apart < declared.least_samples:
            return (
                f"The claim takes {declared.least_samples:,} {noun} of receiver {receiver} that are "
                f"{2 * case.smoothing_s:g} s apart, and there are {apart:,}."
            )
        error_m = own.error_m[support.fresh]
        fits.append(
            (max(math.sqrt(np.mean(error_m**2)), tail_sigma(error_m)), min(support.independent, apart))
        )
    correlation = declared.correlation or 0.0
    if declared.kind == "code_minus_carrier":
        pairs = pair_correlations(samples, case.receivers)
        if pairs and np.mean(pairs) < -_LIKE_B_VALUES / (case.receivers - 1):
            return "The receivers' errors cancel, as B-values do. Check gbas.ground_errors.kind."
        correlation = max([correlation, *pairs])
    gain, common_m = correction_gain(declared.kind, case.receivers, correlation), declared.common_m or 0.0
    upper_m = max(sigma_m * sigma_inflation(count, declared.confidence) for sigma_m, count in fits)
    fitted_m, fewest = max(sigma_m for sigma_m, _ in fits), min(count for _, count in fits)
    return Fit(
        math.hypot(gain * fitted_m, common_m), math.hypot(gain * upper_m, common_m), fewest, correlation
    )


def correction_gain(kind: str, receivers: int, correlation: float) -> float:
    """From the sigma of one receiver's measurements to that of the mean of M receivers' errors.

    Correlation ρ multiplies the mean's variance by 1 + (M − 1)ρ, and that of a B-value by 1 − ρ.
    """
    shared = 1 + (receivers - 1) * correlation
    return math.sqrt(
        shared * (receivers - 1) / (1 - correlation) if kind == "b_values" else shared / receivers
    )


def pair_correlations(samples: Samples, receivers: int) -> list[float]:
    """Between each two receivers, over the seconds in which both measured a satellite. Means are kept in."""
    each, found = [samples[samples.receiver == number] for number in range(1, receivers + 1)], []
    for one, other in combinations(each, 2):
        _, rows, other_rows = np.intersect1d(one.slots(1), other.slots(1), return_indices=True)
        a_m, b_m = one.error_m[rows], other.error_m[other_rows]
        if power_m2 := math.sqrt((a_m @ a_m) * (b_m @ b_m)):
            found.append(float(a_m @ b_m) / power_m2)
    return found
