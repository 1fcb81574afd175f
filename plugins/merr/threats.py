"""Takes a mode's threats from the case to their limits and risks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from overbound.core import Run
from overbound.core.gnss import Floats
from overbound.plugins.merr.older import Static, static_limits, static_merr
from overbound.plugins.merr.parameters import Merr, Mode, Sample, Threat
from overbound.plugins.merr.risk import Protection, k_ffmd
from overbound.plugins.merr.search import SPAN_TOLERANCE, WorstSpans, error_limits, front, highest_risks
from overbound.plugins.merr.sigma import sigma_min_m
from overbound.plugins.merr.transients import Filtered, Tabulated, Transient, range_error

_CHUNK = 10_000
_ERROR_UNITS = ("m", "m/s", "m/s²")
_STATISTIC_UNITS = ("σ", "σ/s", "σ/s²")
_FILTER_RESOLUTION = 1e-5
_TABLE_RESOLUTION = 0.05


@dataclass(frozen=True)
class Space:
    """Threats that differ only in size. Errors multiply ``error``, and statistics multiply ``statistic``."""

    error: Transient
    statistic: Transient
    names: list[str]
    errors: Floats
    statistics: Floats
    unit: str = "m"
    statistic_unit: str = ""
    """Empty for a tabulated threat."""
    doubt: str | None = None

    def front(self, relative_detection_s: float, tolerance: float = SPAN_TOLERANCE) -> WorstSpans:
        resolution = _FILTER_RESOLUTION if self.statistic_unit else _TABLE_RESOLUTION
        return front(self.error, self.statistic, relative_detection_s, resolution, tolerance)


class Result(NamedTuple):
    """One threat. Its error and its limits are in the unit of its space."""

    name: str
    error: float
    limit: float
    static_limit: float
    statistic: float
    instant_s: float
    risk: float
    """Given the fault."""
    coarse: bool
    space: Space

    @property
    def used(self) -> float:
        """The share of its limit that the error takes."""
        return self.error / self.limit if self.limit else np.inf


@dataclass(frozen=True)
class Assessment:
    protection: Protection
    static: Static
    relative_detection_s: float
    spaces: list[Space]
    results: list[Result]
    """The nearest to its limit first."""


def protection_of(merr: Merr, mode: Mode, allocation: float) -> Protection:
    terms = merr.sigma_terms
    return Protection(
        k_ffmd=k_ffmd(merr.p_ffmd) if merr.p_ffmd else float(merr.k_ffmd or 0),
        sigma_min_m=sigma_min_m(terms, sum(merr.smoothing_s)) if terms else float(merr.sigma_min_m or 0),
        threshold=mode.monitor.threshold / mode.monitor.sigma,
        allowed=allocation / mode.prior_per_approach,
    )


def assess(merr: Merr, mode: Mode, allocation: float, run: Run) -> Assessment:
    protection = protection_of(merr, mode, allocation)
    static = static_merr(protection)
    spaces = [*_filtered_spaces(merr, mode)]
    spaces += [_tabulated_space(samples, merr, mode, protection) for samples in mode.tables().values()]
    chunks = [
        (space, slice(at, at + _CHUNK)) for space in spaces for at in range(0, len(space.names), _CHUNK)
    ]
    items = [replace(s, names=[], errors=s.errors[part], statistics=s.statistics[part]) for s, part in chunks]
    solved = run.map(partial(_solve, protection, static, merr.relative_detection_s), items, label="Threats")
    results = [
        Result._make((name, *numbers, coarse, space))
        for (space, part), (rows, coarse) in zip(chunks, solved, strict=True)
        for name, numbers in zip(space.names[part], rows.tolist(), strict=True)
    ]
    results.sort(key=lambda result: -result.used)
    return Assessment(protection, static, merr.relative_detection_s, spaces, results)


def _solve(
    protection: Protection, static: Static, relative_detection_s: float, space: Space
) -> tuple[Floats, bool]:
    """The numbers of each threat's `Result`, one a row."""
    spans = space.front(relative_detection_s)
    limits, points = error_limits(protection, spans, space.statistics)
    risks = highest_risks(protection, spans, space.statistics, space.errors).value
    # The limit is proved more tightly than the risk, and an error within it proves the allocation too.
    risks = np.where((space.errors <= limits) & (limits > 0), np.minimum(risks, protection.allowed), risks)
    older = static_limits(static, space.front(0.0) if relative_detection_s else spans, space.statistics)
    columns = [space.errors, limits, older, space.statistics, spans.time_s[points], risks]
    return np.column_stack(columns), spans.coarse


def _filtered_spaces(merr: Merr, mode: Mode) -> Iterator[Space]:
    by_orders: dict[tuple[int, int], list[Threat]] = {}
    for threat in mode.threats:
        by_orders.setdefault((_order(threat.errors), _order(threat.statistics)), []).append(threat)
    user_s = merr.smoothing_s if mode.smoothing_s is None else mode.smoothing_s
    for (error, statistic), threats in by_orders.items():
        threats.sort(key=lambda threat: abs(threat.statistics[statistic] or 0))  # so that a chunk is dense
        yield Space(
            range_error(user_s, mode.ground_smoothing_s, error, mode.restart),
            Filtered(mode.monitor.filters_s or (), statistic),
            [threat.name for threat in threats],
            np.abs(np.array([threat.errors[error] for threat in threats])),
            np.abs(np.array([threat.statistics[statistic] for threat in threats])) / mode.monitor.sigma,
            _ERROR_UNITS[error],
            _STATISTIC_UNITS[statistic],
        )


def _order(sizes: tuple[float | None, ...]) -> int:
    return 0 if sizes[0] is not None else 1 if sizes[1] is not None else 2


def _tabulated_space(samples: list[Sample], merr: Merr, mode: Mode, protection: Protection) -> Space:
    """The threat's size is its peak error, so its limit is the peak that an error of this shape may have."""
    time_s, error_m, statistic = np.array([(s.time_s, s.error_m, s.statistic) for s in samples]).T
    statistic = statistic / mode.monitor.sigma
    peak_m = np.abs(error_m).max()
    # A value that has changed sign is moving away from zero.
    rising = abs(error_m[-1]) > error_m[-2] * np.sign(error_m[-1])
    fading = abs(statistic[-1]) < statistic[-2] * np.sign(statistic[-1])
    # With a negative RDT, the error just past the table's end is guarded by an earlier statistic.
    last_s = np.array([time_s[-1] + min(merr.relative_detection_s, 0), time_s[-1]])
    guards = Tabulated(time_s, statistic).over(np.union1d(last_s, time_s[time_s > last_s[0]])).least
    doubt = None
    if (rising or fading) and np.isfinite(protection.merr_m(guards.min())):
        doubt = (
            f"The table ends at {time_s[-1]:g} s, undetected and with the "
            f"{'error still rising' if rising else 'statistic still falling'}. Extend it until it settles, "
            "which two equal last rows show."
        )
    shapes = Tabulated(time_s, error_m / (peak_m or 1.0)), Tabulated(time_s, statistic)
    return Space(*shapes, [samples[0].name], np.array([peak_m]), np.ones(1), doubt=doubt)
