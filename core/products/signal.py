"""What monitoring the signal in space gives to other families."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.products import Product
from overbound.core.gnss import Floats, Mask
from overbound.core.gnss.constellations import BY_LETTER, CONSTELLATIONS, Constellation
from overbound.core.gnss.errors import RangeErrors, State, is_unobserved
from overbound.core.gnss.records import Notice, Vehicle
from overbound.core.gnss.timescales import Times, seconds_since

# 4.704 m over 2.4 m is exactly 1.96 URA, and must not count as above it for the sake of a last bit.
RATIO_DECIMALS = 12
"""Ratios of error to URA are rounded to these decimals."""


@dataclass(frozen=True, eq=False)
class RangeErrorSeries(Product):
    """Evenly spaced epochs by satellites, from archives or a table. The fields are those of `RangeErrors`.

    A sample counts only where it is `usable`. Time that is `unobserved` may hide any error. Each epoch
    stands for ``interval_s``. Where precise products of unlike intervals are mixed, a coarser one's sample is
    repeated until its next is due: see `own_interval_s` and `repeated`.
    """

    time: Times
    interval_s: float
    satellites: tuple[str, ...]
    state: NDArray[np.uint8]
    error_m: NDArray[np.floating[Any]]
    ura_m: NDArray[np.floating[Any]]
    vehicle: NDArray[np.uint16]
    vehicles: tuple[Vehicle, ...]
    eclipse: Mask | None
    archive: RangeErrors | None = None
    """The geometry, the outages and the time-scale offset, which a table does not have."""
    period: tuple[np.datetime64, np.datetime64] | None = None
    """The time that the case asks to have judged: its start, and the first instant after it."""

    @classmethod
    def from_archive(cls, errors: RangeErrors) -> Self:
        return cls(
            errors.time,
            errors.interval_s,
            errors.satellites,
            errors.state,
            errors.error_m,
            errors.ura_m,
            errors.vehicle,
            errors.vehicles,
            errors.eclipse,
            errors,
        )

    @property
    def usable(self) -> Mask:
        return np.asarray(self.state == State.USABLE)

    @property
    def unobserved(self) -> Mask:
        """Healthy time with no truth, and time with no broadcast record."""
        return is_unobserved(self.state)

    @property
    def constellation(self) -> Constellation | None:
        """None for a table that mixes constellations, or is of one that has no specification here."""
        letters = {satellite[0] for satellite in self.satellites}
        return next((name for name, row in CONSTELLATIONS.items() if letters == {row.letter}), None)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.archive.notices if self.archive else ()

    @property
    def own_interval_s(self) -> Floats:
        """By epoch, how far apart the samples really are."""
        own_s = self.archive.own_interval_s if self.archive else None
        return np.full(self.time.size, self.interval_s) if own_s is None else own_s

    @property
    def repeated(self) -> Mask:
        """By epoch: it only repeats the one before, so it adds time and no sample."""
        repeated = self.archive.repeated if self.archive else None
        return np.zeros(self.time.size, dtype=bool) if repeated is None else repeated

    def age_of_data_s(self, column: int) -> Floats:
        """One satellite's time since its data were made, as far as the records show it, and else NaN.

        Where uploads are marked, it runs from the first epoch at which a record of the latest one was held.
        Otherwise it runs from toe.
        """
        if self.archive is None:
            return np.full(self.time.size, np.nan)
        age_s = self.archive.age_s[:, column].astype(float)
        if not BY_LETTER[self.satellites[column][0]].marks_uploads:
            return age_s
        time_s = seconds_since(self.time)
        sampled = np.maximum.accumulate(np.where(self.repeated, 0, np.arange(time_s.size)))
        off_hour_s = np.rint(time_s[sampled] - age_s) % 3600
        before_s = np.append(np.nan, off_hour_s[:-1])
        upload = (off_hour_s > 0) & (off_hour_s != before_s) & ~np.isnan(before_s)
        # An upload may have come and gone while no record was held.
        latest = np.maximum.accumulate(np.where(upload | np.isnan(age_s), np.arange(time_s.size), 0))
        return np.where(upload[latest], time_s - time_s[latest], np.nan)

    def ratio(self, column: int, epochs: slice = slice(None)) -> Floats:
        """One satellite's error over URA, wherever it is known."""
        ratio: Floats = self.error_m[epochs, column].astype(float) / self.ura_m[epochs, column]
        return ratio.round(RATIO_DECIMALS)

    def time_at(self, epoch: int) -> np.datetime64:
        """The time of an epoch, which may lie outside the record."""
        time: np.datetime64 = self.time[0] + np.timedelta64(round(self.interval_s * 1e9) * int(epoch), "ns")
        return time

    def epoch_at(self, time: np.datetime64) -> int:
        """The epoch whose interval holds a time, which may lie outside the record."""
        return int((time - self.time[0]) // np.timedelta64(round(self.interval_s * 1e9), "ns"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Alphas(Product):
    """Each satellite's error is bounded by Gaussians of sigma α₁ URA and mean ±(α₂ URA + α₃)."""

    alpha1: float
    alpha2: float
    alpha3_m: float
    systems: frozenset[str]
    """The RINEX letters of the constellations for which that was shown."""
    least_ura_m: float
    """The smallest URA among the samples."""
