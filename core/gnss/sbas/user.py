"""What users at given places make of a receiver's state: sigmas, the satellites used, protection levels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.geodesy import geodetic_to_ecef
from overbound.core.gnss.mops.constants import MASK_DEG
from overbound.core.gnss.mops.sigmas import sigma_air_m, sigma_trop_m
from overbound.core.gnss.sbas import sight
from overbound.core.gnss.sbas.ephemerides import VIEW_MARGIN_DEG
from overbound.core.gnss.sbas.receiver import ReceiverState
from overbound.core.gnss.sbas.status import Status
from overbound.core.gnss.solution import gaussian_levels, invert_normal
from overbound.core.gnss.visibility import Users
from overbound.core.statistics.arrays import Floats

_SOLVED_AT_ONCE = 1000
_ELEVATIONS_DEG = np.degrees(np.arcsin(np.linspace(0, 1, 4097)))
_SYMMETRIC = np.array([[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]])


@dataclass(frozen=True, eq=False)
class Levels:
    """Epochs by places. A level is infinite where there is no solution."""

    vpl_m: Floats
    hpl_m: Floats
    counts: NDArray[np.uint8]
    """How many of the satellites above the mask have each `Status`, on a last axis."""


@dataclass(frozen=True, eq=False)
class Sights:
    """Rows of the corrections by places."""

    status: NDArray[np.uint8]
    towards: Floats
    """East, north and up, on a last axis."""
    sigma_flt_m: Floats
    """It is known wherever the satellite is usable or lacks only an ionospheric correction."""
    ionosphere_m: Floats
    """The slant delay, which is subtracted from the pseudorange."""
    sigma_uire_m: Floats
    sigma_m: Floats


@dataclass(frozen=True, eq=False)
class Aircraft:
    """Users with one kind of receiver, at places on WGS-84. ``aircraft[index]`` selects some."""

    latitude_deg: Floats
    longitude_deg: Floats
    height_m: Floats
    noise_m: float
    mask_deg: float = MASK_DEG
    jit: Callable[..., Any] | None = None
    """`overbound.core.jit`, to compile the loop. Without it, the loop is hundreds of times slower."""

    def __len__(self) -> int:
        return len(self.latitude_deg)

    def __getitem__(self, index: Any) -> "Aircraft":
        place = self.latitude_deg[index], self.longitude_deg[index], self.height_m[index]
        return Aircraft(*place, self.noise_m, self.mask_deg, self.jit)

    @property
    def position_m(self) -> Floats:
        return geodetic_to_ecef(self.latitude_deg, self.longitude_deg, self.height_m)

    @property
    def near(self) -> Users:
        """For `Receiver.at`."""
        return Users(self.latitude_deg, self.longitude_deg, self.mask_deg - VIEW_MARGIN_DEG, self.height_m)

    def levels(self, state: ReceiverState) -> Levels:
        sums, counts = self._sum(state, np.empty((0, 0, 0)))
        flat, levels_m = sums.reshape(-1, 10), np.full((2, counts[..., 0].size), np.inf)
        enough = np.flatnonzero(counts[..., Status.USABLE] >= 4)
        for start in range(0, len(enough), _SOLVED_AT_ONCE):
            some = enough[start : start + _SOLVED_AT_ONCE]
            levels_m[:, some] = gaussian_levels(invert_normal(np.ascontiguousarray(flat[some].T)[_SYMMETRIC]))
        return Levels(levels_m[0].reshape(sums.shape[:2]), levels_m[1].reshape(sums.shape[:2]), counts)

    def sights(self, state: ReceiverState) -> Sights:
        details = np.full((len(state.corrections.status), len(self), 8), np.nan)
        self._sum(state, details)
        return Sights(
            details[..., 0].astype(np.uint8), details[..., 1:4], *np.moveaxis(details[..., 4:], -1, 0)
        )

    def _sum(self, state: ReceiverState, details: Floats) -> tuple[Floats, NDArray[np.uint8]]:
        c, grid, epochs = state.corrections, state.grid, state.epochs
        angles = np.radians([self.latitude_deg, self.longitude_deg])
        turns = [function(angle) for angle in angles for function in (np.sin, np.cos)]
        sums = np.zeros((len(epochs.time_s), len(self), 10))
        counts = np.zeros((*sums.shape[:2], len(Status)), dtype=np.uint8)
        loop = sight.compiled(self.jit) if self.jit else sight.sum_sights
        loop(
            (c.epoch, c.status, c.position_m, c.sigma_udre_m, c.degradation_m, c.rss, c.covariance),
            (grid.mask_at, grid.masks, grid.held_at, grid.held, np.ascontiguousarray(grid.delays)),
            (epochs.time_s, epochs.erased_s, state.terms, state.region_set),
            (
                np.ascontiguousarray(state.covariances),
                state.regions.factors(self.latitude_deg, self.longitude_deg),
            ),
            np.column_stack([self.position_m, *turns, self.longitude_deg]),
            float(np.sin(np.radians(self.mask_deg))),
            sigma_air_m(_ELEVATIONS_DEG, self.noise_m) ** 2 + sigma_trop_m(_ELEVATIONS_DEG) ** 2,
            (sums, counts, details),
        )
        return sums, counts
