"""A constellation's Keplerian elements, propagated as IS-GPS-200 prescribes for an almanac."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overbound.core.gnss.constants import EARTH_RATE_RAD_S, GM_M3_S2
from overbound.core.gnss.orbits.kepler import eccentric_anomaly
from overbound.core.gnss.timescales import WEEK_S


@dataclass(frozen=True, eq=False)
class Almanac:
    """One value per satellite in each array, in the file's order, unhealthy satellites included."""

    week: int
    """The first record's week as the file writes it, which is often modulo 1024."""
    prn: NDArray[np.int64]
    """The file's ID. It says nothing of the constellation: some files number Galileo from 75."""
    health: NDArray[np.int64]
    toa_s: NDArray[np.float64]
    """The time of applicability, in seconds of the record's own week."""
    weeks_later: NDArray[np.int64]
    """The record's week less `week`."""
    eccentricity: NDArray[np.float64]
    semi_major_axis_m: NDArray[np.float64]
    inclination_rad: NDArray[np.float64]
    node_rad: NDArray[np.float64]
    """The longitude of the ascending node at the start of the record's week."""
    node_rate_rad_s: NDArray[np.float64]
    perigee_rad: NDArray[np.float64]
    mean_anomaly_rad: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.prn)

    def healthy(self) -> "Almanac":
        """The satellites whose health is 0."""
        arrays = [field.name for field in fields(self) if field.name != "week"]
        return replace(self, **{name: getattr(self, name)[self.health == 0] for name in arrays})

    def positions_m(self, time_s: ArrayLike) -> NDArray[np.float64]:
        """ECEF positions, shaped ``(*time_s.shape, satellites, 3)``.

        ``time_s`` counts from the start of `week`. It does not wrap, so orbits run on past the week's end.
        """
        of_week_s = np.asarray(time_s, dtype=float)[..., None] - WEEK_S * self.weeks_later
        age_s = of_week_s - self.toa_s
        axis_m, e = self.semi_major_axis_m, self.eccentricity
        mean = self.mean_anomaly_rad + np.sqrt(GM_M3_S2 / axis_m**3) * age_s
        sine, cosine = eccentric_anomaly(mean, e)
        along_m, across_m = axis_m * (cosine - e), axis_m * np.sqrt(1 - e**2) * sine
        x_m = along_m * np.cos(self.perigee_rad) - across_m * np.sin(self.perigee_rad)
        y_m = along_m * np.sin(self.perigee_rad) + across_m * np.cos(self.perigee_rad)
        node = self.node_rad + self.node_rate_rad_s * age_s - EARTH_RATE_RAD_S * of_week_s
        level_m = y_m * np.cos(self.inclination_rad)
        return np.stack(
            [
                x_m * np.cos(node) - level_m * np.sin(node),
                x_m * np.sin(node) + level_m * np.cos(node),
                y_m * np.sin(self.inclination_rad),
            ],
            axis=-1,
        )
