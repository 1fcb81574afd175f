"""The accuracy that a broadcast record states."""

import numpy as np

from overbound.core.gnss.constellations import Specification, by_satellite
from overbound.core.gnss.records import Ephemerides
from overbound.core.statistics.arrays import Floats, Mask

# IS-GPS-200, 20.3.3.3.1.3: the upper end and the nominal value of each URA index from 0 to 14.
URA_UPPER_M = np.array([2.4, 3.4, 4.85, 6.85, 9.65, 13.65, *(24.0 * 2 ** np.arange(9))])
URA_NOMINAL_M = np.array([2.0, 2.8, 4.0, 5.7, 8.0, 11.3, *(16.0 * 2 ** np.arange(9))])
_ROUNDING = 1e-6
_LARGEST_INDEX = 15


def ura_upper_end_m(accuracy_m: Floats) -> Floats:
    """A file's URA, read as metres and rounded up to the upper end of an index's range."""
    index = np.searchsorted(URA_UPPER_M * (1 + _ROUNDING), accuracy_m)
    return np.where(index < len(URA_UPPER_M), URA_UPPER_M[index.clip(max=len(URA_UPPER_M) - 1)], accuracy_m)


def is_odd_ura(accuracy_m: Floats) -> Mask:
    """Neither a nominal value nor an upper end. A bare index is the usual cause."""
    known_m = np.concatenate([URA_UPPER_M, URA_NOMINAL_M, 2 ** np.array([1.5, 2.5, 3.5]), [8192.0]])
    return np.asarray(np.all(np.abs(accuracy_m[:, None] - known_m) > _ROUNDING * known_m, axis=1))


def stated_accuracy_m(written_m: Floats, specification: Specification) -> Floats:
    """NaN for what no satellite broadcasts, such as the 999 with which a program fills an empty field."""
    least_m, most_m = specification.accuracy_range_m
    stated = (written_m >= least_m) & (written_m <= most_m)
    if specification.accuracy_is_index:
        stated &= (written_m <= _LARGEST_INDEX) | ~is_odd_ura(written_m)
    return np.where(stated | np.isin(written_m, specification.no_prediction), written_m, np.nan)


def sigma_m(records: Ephemerides) -> Floats:
    """What errors are measured against: the upper end of the URA index's range, or SISA."""
    indexed = by_satellite(records.satellite, "accuracy_is_index") == 1
    return np.where(indexed, ura_upper_end_m(records.accuracy_m), records.accuracy_m)
