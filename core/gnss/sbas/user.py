"""What users at given places make of a receiver's state: sigmas, the satellites used, protection levels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.geodesy import geodetic_to_ecef
from overbound.core.gnss.mops.constants import K_HORIZONTAL, K_VERTICAL, MASK_DEG
from overbound.core.gnss.mops.sigmas import sigma_air_m, sigma_trop_m
from overbound.core.gnss.sbas import sight
from overbound.core.gnss.sbas.ephemerides import VIEW_MARGIN_DEG
from overbound.core.gnss.sbas.receiver import ReceiverState
from overbound.core.gnss.sbas.status import Status
from overbound.core.gnss.solution import SINGULAR_PIVOT, semi_major_axis
from overbound.core.gnss.visibility import Users
from overbound.core.statistics.arrays import Floats

_SOLVED_AT_ONCE = 4000
# So few lines of sight take less time than loading the compiled loop does.
_INTERPRETED_SIGHTS = 200
_ELEVATIONS_DEG = np.degrees(np.arcsin(np.linspace(0, 1, 4097)))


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
        flat = sums.reshape(-1, 10)
        levels_m = np.hstack(
            [_levels_m(flat[at : at + _SOLVED_AT_ONCE]) for at in range(0, len(flat), _SOLVED_AT_ONCE)]
        )
        levels_m[:, counts[..., Status.USABLE].ravel() < 4] = np.inf
        return Levels(levels_m[0].reshape(sums.shape[:2]), levels_m[1].reshape(sums.shape[:2]), counts)

    def sights(self, state: ReceiverState) -> Sights:
        details = np.full((len(state.corrections.status), len(self), 8), np.nan)
        self._sum(state, details)
        return Sights(
            details[..., 0].astype(np.uint8), details[..., 1:4], *np.moveaxis(details[..., 4:], -1, 0)
        )

    def _sum(self, state: ReceiverState, details: Floats) -> tuple[Floats, NDArray[np.uint8]]:
        if len(self) > sight.BATCH:
            return self._sum_in_batches(state, details)
        c, grid, epochs = state.corrections, state.grid, state.epochs
        angles = np.radians([self.latitude_deg, self.longitude_deg])
        turns = [function(angle) for angle in angles for function in (np.sin, np.cos)]
        places = np.vstack([self.position_m.T, *turns, self.latitude_deg, self.longitude_deg])
        sums = np.zeros((len(epochs.time_s), len(self), 10))
        counts = np.zeros((*sums.shape[:2], len(Status)), dtype=np.uint8)
        many = len(c.status) * len(self) > _INTERPRETED_SIGHTS
        loop = sight.compiled(self.jit) if self.jit and many else sight.sum_sights
        loop(
            (c.epoch, c.status, c.position_m, c.sigma_udre_m, c.degradation_m, c.rss, c.covariance),
            (grid.mask_at, grid.masks, grid.held_at, grid.held, np.ascontiguousarray(grid.delays)),
            (epochs.time_s, epochs.erased_s, state.terms, state.region_set),
            (
                np.vstack([state.covariances, np.zeros(11)]),
                state.regions.factors(self.latitude_deg, self.longitude_deg),
            ),
            np.pad(places, ((0, 0), (0, sight.BATCH - len(self)))).ravel(),
            float(np.sin(np.radians(self.mask_deg))),
            sigma_air_m(_ELEVATIONS_DEG, self.noise_m) ** 2 + sigma_trop_m(_ELEVATIONS_DEG) ** 2,
            (sums, counts, details, np.empty(sight.SCRATCH)),
        )
        return sums, counts

    def _sum_in_batches(self, state: ReceiverState, details: Floats) -> tuple[Floats, NDArray[np.uint8]]:
        parts = []
        for first in range(0, len(self), sight.BATCH):
            some = slice(first, first + sight.BATCH)
            parts.append(self[some]._sum(state, own := details[:, some].copy()))
            details[:, some] = own
        return np.hstack([sums for sums, _ in parts]), np.hstack([counts for _, counts in parts])


def _levels_m(sums: Floats) -> Floats:
    """VPL and HPL from the upper triangle of GᵀWG. It is `gaussian_levels` by cofactors, which is quicker."""
    ee, en, eu, ec, nn, nu, nc, uu, uc, cc = np.ascontiguousarray(sums.T)
    with np.errstate(divide="ignore", invalid="ignore"):
        e, n, u = ec / cc, nc / cc, uc / cc
        ee, en, eu, nn, nu, uu = ee - e * ec, en - e * nc, eu - e * uc, nn - n * nc, nu - n * uc, uu - u * uc
        east, north, up, across = nn * uu - nu * nu, ee * uu - eu * eu, ee * nn - en * en, eu * nu - en * uu
        determinant = ee * east + en * across + eu * (en * nu - eu * nn)
        regular = (determinant > SINGULAR_PIVOT * cc * (east + north + up)) & (up > 0)
        levels = np.array([K_VERTICAL * np.sqrt(up), K_HORIZONTAL * semi_major_axis(east, north, across)])
        return np.where(regular, levels / np.sqrt(determinant), np.inf)
