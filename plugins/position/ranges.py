"""Each satellite's direction, sigma and residual by epoch, and the weighted solution that they give."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from overbound.core import Evidence, From, InputError, Run
from overbound.core.gnss import Floats, Indices, Times, position_gains, protection_levels
from overbound.core.gnss.mops import K_NON_PRECISION
from overbound.core.statistics import weigh_series
from overbound.plugins.position import glab
from overbound.plugins.position.logs import Log
from overbound.plugins.position.parameters import Position, Range
from overbound.plugins.position.records import Records, in_time_order, read_records
from overbound.plugins.position.truth import Reference

_EPOCHS_AT_ONCE = 4096
_ROW_FIELDS = ("satellite", "elevation_deg", "azimuth_deg", "sigma_m", "residual_m")
# Fewer residuals of one satellite may be equal by rounding.
_TELLING_RESIDUALS = 10


@dataclass(frozen=True, eq=False)
class Ranges:
    """Rows in order of time and satellite. Epoch i has the rows ``starts[i] : starts[i + 1]``."""

    time: Times
    precise: NDArray[np.bool_]
    """For each epoch: False if it is in non-precision mode, which has no VPL."""
    starts: Indices
    satellite: NDArray[np.str_]
    elevation_deg: Floats
    azimuth_deg: Floats
    sigma_m: Floats
    residual_m: Floats
    used: NDArray[np.bool_]
    """False for a range that the receiver kept out of its own solution."""
    reference: Reference = "unstated"

    @property
    def counts(self) -> Indices:
        return np.diff(self.starts)

    def only(self, rows: NDArray[np.bool_]) -> "Ranges":
        """The same epochs, with some of their rows."""
        return self._with_rows(rows, starts=np.concatenate([[0], np.cumsum(rows)])[self.starts])

    def epochs(self, first: int, end: int) -> "Ranges":
        starts = self.starts[first : end + 1]
        part = self._with_rows(slice(starts[0], starts[-1]), starts=starts - starts[0])
        return replace(part, time=self.time[first:end], precise=self.precise[first:end])

    def k_horizontal(self, k: float) -> Floats:
        return np.where(self.precise, k, K_NON_PRECISION)

    def _with_rows(self, rows: NDArray[np.bool_] | slice, starts: Indices) -> "Ranges":
        fields = (*_ROW_FIELDS, "used")
        return replace(self, starts=starts, **{field: getattr(self, field)[rows] for field in fields})


def read_ranges(run: Run, case: Position) -> Ranges:
    if isinstance(case.ranges, From):
        measured = run.get(case.ranges)
        time, first = np.unique(measured.time, return_index=True)
        rows = {field: getattr(measured, field) for field in _ROW_FIELDS}
        every, starts = np.ones(measured.time.size, dtype=bool), np.append(first, measured.time.size)
        return Ranges(time, every[first], starts, **rows, used=every, reference="declared")
    parts = list(run.map(partial(_read_file, case=case), case.ranges, label="Reading the ranges"))
    columns = in_time_order(parts, "satellite")
    time, first = np.unique(columns.pop("time"), return_index=True)
    precise = np.logical_or.reduceat(columns.pop("precise"), first)
    reference: Reference = "glab" if any(part.from_glab for part in parts) else "unstated"
    return Ranges(time, precise, np.append(first, columns["used"].size), **columns, reference=reference)


def weighted_solution(ranges: Ranges, k_horizontal: float) -> Log:
    """Equations 2.18 and 2.22 for the satellites in use. An epoch that has no solution has no level."""
    ranges = ranges.only(ranges.used)
    counts, k = ranges.counts, ranges.k_horizontal(k_horizontal)
    up_m, hpe_m, vpl_m, hpl_m = np.full((4, counts.size), np.nan)
    for count in np.unique(counts[counts >= 4]):
        alike = np.flatnonzero(counts == count)
        for epochs in np.split(alike, range(_EPOCHS_AT_ONCE, alike.size, _EPOCHS_AT_ONCE)):
            rows = ranges.starts[epochs, None] + np.arange(count)
            angles, sigma_m = (ranges.elevation_deg[rows], ranges.azimuth_deg[rows]), ranges.sigma_m[rows]
            shares_m = error_shares(*angles, sigma_m, without_clock(ranges.residual_m[rows]))
            east_m, north_m, up_m[epochs] = shares_m.sum(axis=-1).T
            hpe_m[epochs] = np.hypot(east_m, north_m)
            vpl_m[epochs], d_major_m = protection_levels(*angles, sigma_m, k_horizontal=1)
            hpl_m[epochs] = k[epochs] * d_major_m
    vpl_m[np.isinf(vpl_m) | ~ranges.precise] = np.nan
    hpl_m[np.isinf(hpl_m)] = np.nan
    return Log(
        ranges.time,
        error_m={"vertical": up_m, "horizontal": hpe_m},
        level_m={"vertical": vpl_m, "horizontal": hpl_m},
        satellites=counts.astype(float),
        reference=ranges.reference,
    )


def unmeasured_residuals(ranges: Ranges, solution: Log) -> str | None:
    """Why the residuals are no measurement: their solution is zero or frozen, or one satellite's are."""
    epoch = np.repeat(np.arange(ranges.time.size), ranges.counts)
    # The middle residual stands for the clock, since a mean would hide to what step they are rounded.
    clock_m = ranges.residual_m[np.lexsort([ranges.residual_m, epoch])][
        ranges.starts[:-1] + ranges.counts // 2
    ]
    errors_m = np.column_stack(list(solution.error_m.values()))
    solved = weigh_series(errors_m, "position errors", solved_from=ranges.residual_m - clock_m[epoch])
    if solved.samples and solved.unmeasured:
        return solved.unmeasured
    names, which, counts = np.unique(ranges.satellite, return_inverse=True, return_counts=True)
    for index in np.flatnonzero(counts >= _TELLING_RESIDUALS):
        if doubt := weigh_series(
            ranges.residual_m[which == index], f"residuals of {names[index]}"
        ).unmeasured:
            return doubt
    return None


def error_shares(elevation_deg: Floats, azimuth_deg: Floats, sigma_m: Floats, residual_m: Floats) -> Floats:
    """What each satellite adds to the east, north and up errors, shape ``(..., 3, satellites)``."""
    gains = position_gains(elevation_deg, azimuth_deg, sigma_m)
    return gains * residual_m[..., None, :]


def without_clock(residual_m: Floats) -> Floats:
    """Residuals less their median. No position depends on what is common to all, and it may be kilometres."""
    return np.asarray(residual_m - np.median(residual_m, axis=-1, keepdims=True))


def _read_file(file: Evidence, case: Position) -> Records:
    if text := glab.glab_text(file):
        return glab.read_ranges(file, text)
    records = read_records(file, Range, case.range_headings, case.time_scale, "position.range_columns")
    columns = records.columns
    if (
        np.abs(columns["elevation_deg"]).max() <= np.pi / 2
        and np.abs(columns["azimuth_deg"]).max() <= 2 * np.pi
    ):
        raise InputError(
            f"{file.name}: no elevation is above 1.6, so the angles seem to be radians. Give degrees."
        )
    every = np.ones(records.lines.size, dtype=bool)
    return replace(records, columns=columns | {"precise": every, "used": every})
