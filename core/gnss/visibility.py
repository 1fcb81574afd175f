"""Who sees which satellite, and in which direction."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.gnss.constants import EQUATORIAL_RADIUS_M
from overbound.core.gnss.geodesy import enu_axes, geodetic_to_ecef
from overbound.core.statistics.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class View:
    """A row for each satellite that some geometry sees, and a column for each epoch and, in it, place."""

    satellites: Indices
    """Each row's index among all the satellites."""
    towards: Floats
    """East, north and up unit vectors, on the first axis."""
    elevation_deg: Floats
    in_view: Mask

    def highest(self, count: int, among: Mask) -> "View":
        """What a receiver with so many channels for some of the rows keeps of them."""
        if self.in_view[among].sum(axis=0).max(initial=0) <= count:
            return self
        sine = np.where(self.in_view & among[:, None], self.towards[2], -np.inf)
        rank = np.argsort(np.argsort(-sine, axis=0, kind="stable"), axis=0)
        return replace(self, in_view=self.in_view & ((rank < count) | ~among[:, None]))


def sight_lines(target_m: Floats, user_m: Floats, up: Floats) -> tuple[Floats, Floats]:
    """Earth-fixed unit vectors towards targets, ``(..., 3, places)``, and the sines of their elevations."""
    towards = target_m[..., None] - user_m
    towards /= np.sqrt(np.einsum("...ku,...ku->...u", towards, towards))[..., None, :]
    return towards, np.einsum("...ku,ku->...u", towards, up)


class Users:
    """Places, each with a free horizon above one mask. Vectors have x, y and z on the first axis."""

    def __init__(
        self,
        latitude_deg: ArrayLike,
        longitude_deg: ArrayLike,
        mask_deg: float = 0.0,
        height_m: ArrayLike = 0.0,
    ) -> None:
        self.latitude_deg, self.longitude_deg = np.broadcast_arrays(
            *np.atleast_1d(latitude_deg, longitude_deg)
        )
        axes = enu_axes(self.latitude_deg, self.longitude_deg)
        position_m = geodetic_to_ecef(self.latitude_deg, self.longitude_deg, height_m)
        self.position_m, self.up = position_m.T.copy(), axes[:, 2].T.copy()
        self._radius_m = EQUATORIAL_RADIUS_M + max(float(np.max(height_m)), 0.0)
        # With a 1 appended to a satellite's position, one product both shifts and turns it.
        origin_m = -np.einsum("uij,uj->ui", axes, position_m)
        self._to_local = np.concatenate([axes, origin_m[..., None]], axis=-1).transpose(1, 2, 0).copy()
        self._mask_sine = np.sin(np.radians(mask_deg))

    def sees(self, positions_m: Floats) -> Mask:
        """Whether each position is above each place's mask, shape ``(..., places)``."""
        height_m = positions_m @ self.up - (self.up * self.position_m).sum(axis=0)
        squares_m2 = np.einsum("...k,...k->...", positions_m, positions_m)[..., None]
        range_m2 = squares_m2 - 2 * positions_m @ self.position_m + (self.position_m**2).sum(axis=0)
        return np.asarray(height_m >= self._mask_sine * np.sqrt(range_m2))

    def view(self, positions_m: Floats, in_service: Mask) -> View:
        """From positions shaped ``(epochs, satellites, 3)``. Satellites that nobody sees get no row."""
        epochs, places = len(positions_m), self._to_local.shape[-1]
        lifted = np.concatenate([positions_m, np.ones((*in_service.shape, 1))], axis=-1).swapaxes(0, 1)
        # No range is shorter than this, so a satellite lower over the horizon is below the mask.
        shortest_range_m = np.linalg.norm(positions_m, axis=-1).T - self._radius_m
        highest_m = (lifted.reshape(-1, 4) @ self._to_local[2]).max(axis=-1).reshape(-1, epochs)
        rows = np.flatnonzero(((highest_m >= self._mask_sine * shortest_range_m) & in_service.T).any(axis=1))
        towards = (lifted[rows].reshape(-1, 4) @ self._to_local).reshape(3, rows.size, epochs * places)
        towards *= 1 / np.sqrt(np.einsum("asg,asg->sg", towards, towards))
        in_view = (towards[2] >= self._mask_sine) & np.repeat(in_service.T[rows], places, axis=1)
        return View(rows, towards, np.arcsin(towards[2].clip(0, 1)) * (180 / np.pi), in_view)
