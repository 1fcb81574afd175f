"""A satellite's range error over the places that see it, on a spherical Earth.

A user at the angle θ from the satellite's nadir, and φ around it, has the error R cos θ + H sin θ cos φ − T.
R is the radial orbit error, H the rest of the orbit error, and T the clock error in metres.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from overbound.core.gnss import EQUATORIAL_RADIUS_M, Floats

# The footprint is cut into this many rings of equal area. Around each ring the share is exact.
_RINGS = 16


@dataclass(frozen=True, eq=False)
class Footprints:
    """One element for each epoch."""

    radial_m: Floats
    level_m: Floats
    clock_m: Floats
    earth: Floats
    """The Earth's radius over the orbit's."""
    mask_rad: Floats

    @classmethod
    def of(cls, orbit_error_m: Floats, clock_error_m: Floats, position_m: Floats, mask_deg: float) -> Self:
        """From Earth-fixed vectors. An epoch whose error is NaN is over no size."""
        radius_m = np.linalg.norm(position_m, axis=-1)
        radial_m = np.einsum("ek,ek->e", orbit_error_m, position_m) / radius_m
        level_m = np.sqrt(np.abs(np.einsum("ek,ek->e", orbit_error_m, orbit_error_m) - radial_m**2))
        earth = np.minimum(EQUATORIAL_RADIUS_M / radius_m, 0.99)
        return cls(
            radial_m, level_m, clock_error_m, earth, np.broadcast_to(np.radians(mask_deg), earth.shape)
        )

    @classmethod
    def uniform(cls, error_m: Floats) -> Self:
        """Errors that are the same for every user."""
        zero = np.broadcast_to(0.0, error_m.shape)
        return cls(zero, zero, -error_m, zero, zero)

    def __getitem__(self, epochs: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[epochs] for field in fields(self)))

    def rms_m(self) -> Floats:
        """The RMS over the footprint: Galileo's global average, and equation A-1 of the GPS standard."""
        centre_m, swing_m = self._rings()
        return np.asarray(np.sqrt((centre_m**2 + swing_m**2 / 2).mean(axis=0)))

    def share_over(self, size_m: float) -> Floats:
        """The share of the footprint's area in which the error is larger than a size."""
        least_m, most_m = self._extremes_m
        share = (least_m > size_m).astype(float)
        partly = np.flatnonzero((least_m <= size_m) & (most_m > size_m))
        if not partly.size:
            return share
        centre_m, swing_m = self[partly]._rings()
        cosines = np.stack([size_m - centre_m, size_m + centre_m]) / np.maximum(swing_m, 1e-12)
        share[partly] = np.arccos(cosines.clip(-1, 1)).sum(axis=(0, 1)) / (np.pi * _RINGS)
        return share

    @cached_property
    def _extremes_m(self) -> tuple[Floats, Floats]:
        """Sizes between which every user's error lies."""
        nadir_m = np.abs(self.radial_m - self.clock_m)
        reach_m = np.abs(self.radial_m) * (1 - np.sqrt(1 - self.earth**2)) + self.level_m * self.earth
        return nadir_m - reach_m, nadir_m + reach_m

    def _rings(self) -> tuple[Floats, Floats]:
        """By ring and epoch, the mean error around the ring and its amplitude."""
        edge = np.cos(np.arccos(self.earth * np.cos(self.mask_rad)) - self.mask_rad)
        # Area grows evenly with the cosine of the angle at the Earth's centre.
        cosine = edge + (1 - edge) * ((np.arange(_RINGS) + 0.5) / _RINGS)[:, None]
        distance = np.sqrt(1 + self.earth**2 - 2 * self.earth * cosine)
        return (
            self.radial_m * (1 - self.earth * cosine) / distance - self.clock_m,
            self.level_m * self.earth * np.sqrt(1 - cosine**2) / distance,
        )
