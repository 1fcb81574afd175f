"""What users see: the directions of the satellites above their mask."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import EQUATORIAL_RADIUS_M, Floats, enu_axes, geodetic_to_ecef


@dataclass(frozen=True, eq=False)
class Sky:
    """A row for each satellite that some geometry sees, and a column for each epoch and, in it, place."""

    satellites: NDArray[np.intp]
    """Each row's index in the fleet."""
    towards: Floats
    """East, north and up unit vectors, on the first axis."""
    elevation_deg: Floats
    in_view: NDArray[np.bool_]


class Users:
    """Places on the ellipsoid."""

    def __init__(self, latitude_deg: Floats, longitude_deg: Floats, mask_deg: float) -> None:
        axes, position_m = (
            enu_axes(latitude_deg, longitude_deg),
            geodetic_to_ecef(latitude_deg, longitude_deg),
        )
        # With a 1 appended to a satellite's position, one product both shifts and turns it.
        origin_m = -np.einsum("uij,uj->ui", axes, position_m)
        self._to_local = np.concatenate([axes, origin_m[..., None]], axis=-1).transpose(1, 2, 0).copy()
        self._mask_sine = np.sin(np.radians(mask_deg))

    def sky(self, positions_m: Floats, in_service: NDArray[np.bool_]) -> Sky:
        """From positions shaped ``(epochs, satellites, 3)``. Satellites that nobody sees get no row."""
        epochs, places = len(positions_m), self._to_local.shape[-1]
        lifted = np.concatenate([positions_m, np.ones((*in_service.shape, 1))], axis=-1).swapaxes(0, 1)
        # No range is shorter than this, so a satellite lower over the horizon is below the mask.
        shortest_range_m = np.linalg.norm(positions_m, axis=-1).T - EQUATORIAL_RADIUS_M
        highest_m = (lifted.reshape(-1, 4) @ self._to_local[2]).max(axis=-1).reshape(-1, epochs)
        rows = np.flatnonzero(((highest_m >= self._mask_sine * shortest_range_m) & in_service.T).any(axis=1))
        towards = (lifted[rows].reshape(-1, 4) @ self._to_local).reshape(3, rows.size, epochs * places)
        towards *= 1 / np.sqrt(np.einsum("asg,asg->sg", towards, towards))
        in_view = (towards[2] >= self._mask_sine) & np.repeat(in_service.T[rows], places, axis=1)
        return Sky(rows, towards, np.arcsin(towards[2].clip(0, 1)) * (180 / np.pi), in_view)
