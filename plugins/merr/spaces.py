"""Sorts a mode's threats by shape, so that those which differ only in size share one search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from overbound.core.gnss import Floats
from overbound.plugins.merr.filters import STEP
from overbound.plugins.merr.parameters import ERROR_KEYS, STATISTIC_KEYS, Merr, Mode, Sample, Threat, tables
from overbound.plugins.merr.risk import Protection
from overbound.plugins.merr.search import SPAN_TOLERANCE, WorstSpans, front
from overbound.plugins.merr.sizes import last_ratio, over_sizes
from overbound.plugins.merr.transients import Filtered, Tabulated, Transient, range_error

_ERROR_UNITS = ("m", "m/s", "m/s²")
_STATISTIC_UNITS = ("σ", "σ/s", "σ/s²")
_FILTER_RESOLUTION = 1e-5
_TABLE_RESOLUTION = 0.05
_NO_RATE = (
    "A step that the ground does not smooth has no finite rate, so the error of an old correction has no "
    "bound. Give ground_smoothing_s at least the interval between corrections."
)


@dataclass(frozen=True, eq=False)
class Space:
    """Threats that differ only in size. Errors multiply ``error``, and statistics multiply ``statistic``."""

    error: Transient
    statistic: Transient
    names: list[str]
    errors: Floats
    statistics: Floats
    ranged: bool
    """Whether each threat stands for every size from zero up to its own."""
    unit: str = "m"
    statistic_unit: str = ""
    """Empty for a tabulated threat."""
    doubt: str | None = None

    @property
    def largest_statistic(self) -> float:
        """In sigmas, as the case writes it."""
        table = self.statistic.values if isinstance(self.statistic, Tabulated) else 1.0
        return float(self.statistics.max() * np.abs(table).max())

    @property
    def highest_bias(self) -> float:
        """That the monitor's statistic ever has, in sigmas."""
        grows = isinstance(self.statistic, Filtered) and self.statistic.order != STEP
        return np.inf if grows and self.largest_statistic else self.largest_statistic

    def front(self, relative_detection_s: float, tolerance: float = SPAN_TOLERANCE) -> WorstSpans:
        """For one size."""
        resolution = _FILTER_RESOLUTION if self.statistic_unit else _TABLE_RESOLUTION
        return front(self.error, self.statistic, relative_detection_s, resolution, tolerance)

    def claimed_front(self, relative_detection_s: float) -> WorstSpans:
        """For all the sizes that a threat stands for."""
        spans = self.front(relative_detection_s)
        if not self.ranged:
            return spans
        return over_sizes(spans, last_ratio(self.error, self.statistic, relative_detection_s))


def spaces_of(merr: Merr, mode: Mode, protection: Protection) -> Iterator[Space]:
    yield from _filtered(merr, mode, mode.listed, ranged=False)
    yield from _filtered(merr, mode, mode.threat_ranges, ranged=True)
    for samples, ranged in ((mode.transients, False), (mode.transient_ranges, True)):
        for rows in tables(samples).values():
            yield _tabulated(rows, merr, mode, protection, ranged)


def _filtered(merr: Merr, mode: Mode, threats: Sequence[Threat], ranged: bool) -> Iterator[Space]:
    (error_orders, errors), (statistic_orders, statistics) = (
        _orders_and_sizes(threats, keys) for keys in (ERROR_KEYS, STATISTIC_KEYS)
    )
    user_s = (merr.smoothing_s or ()) if mode.smoothing_s is None else mode.smoothing_s
    for error, statistic in (
        divmod(pair, 3) for pair in dict.fromkeys((3 * error_orders + statistic_orders).tolist())
    ):
        rows = np.flatnonzero((error_orders == error) & (statistic_orders == statistic))
        rows = rows[np.argsort(statistics[rows], kind="stable")]  # so that a chunk is dense
        yield Space(
            range_error(user_s, mode.ground_smoothing_s, error, mode.restart, merr.oldest_correction_s),
            Filtered(mode.monitor.filters_s or (), statistic),
            [threats[row].name for row in rows.tolist()],
            errors[rows],
            statistics[rows] / mode.monitor.one_sigma,
            ranged,
            _ERROR_UNITS[error],
            _STATISTIC_UNITS[statistic],
            _NO_RATE
            if error == STEP and mode.ground_smoothing_s == () and merr.oldest_correction_s
            else None,
        )


def _orders_and_sizes(threats: Sequence[Threat], keys: Sequence[str]) -> tuple[np.ndarray, Floats]:
    sizes = np.array([_column(threats, key) for key in keys])
    return np.isnan(sizes).argmin(axis=0), np.abs(np.nansum(sizes, axis=0))


def _column(threats: Sequence[Threat], key: str) -> Floats:
    """NaN where a threat lacks the key, as all of them do for most keys."""
    values = list(map(attrgetter(key), threats))
    return (
        np.full(len(values), np.nan) if values.count(None) == len(values) else np.array(values, dtype=float)
    )


def _tabulated(samples: list[Sample], merr: Merr, mode: Mode, protection: Protection, ranged: bool) -> Space:
    """The threat's size is its peak error, so its limit is the peak that an error of this shape may have."""
    time_s, error_m, statistic = np.array([(s.time_s, s.error_m, s.statistic) for s in samples]).T
    statistic = statistic / mode.monitor.one_sigma
    peak_m = np.abs(error_m).max()
    # A value that has changed sign is moving away from zero.
    rising = abs(error_m[-1]) > error_m[-2] * np.sign(error_m[-1])
    fading = abs(statistic[-1]) < statistic[-2] * np.sign(statistic[-1])
    # With a negative RDT, the error just past the table's end is guarded by an earlier statistic.
    last_s = np.array([time_s[-1] + min(merr.relative_detection_s, 0), time_s[-1]])
    guards = Tabulated(time_s, statistic).over(np.union1d(last_s, time_s[time_s > last_s[0]])).least
    doubt = None
    if (rising or fading) and np.isfinite(protection.merr_m(0.0 if ranged else guards.min())):
        doubt = (
            f"The table ends at {time_s[-1]:g} s, undetected{' at its smaller sizes' if ranged else ''} and "
            f"with the {'error still rising' if rising else 'statistic still falling'}. Extend it until it "
            "settles, which two equal last rows show."
        )
    shapes = Tabulated(time_s, error_m / (peak_m or 1.0)), Tabulated(time_s, statistic)
    return Space(*shapes, [samples[0].name], np.array([peak_m]), np.ones(1), ranged, doubt=doubt)
