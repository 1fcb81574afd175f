"""Type 27: the factor δUDRE by the user's place."""

import numpy as np

from overbound.core.gnss.geodesy import wrap_longitude
from overbound.core.gnss.sbas import messages
from overbound.core.gnss.sbas.frames import Frames
from overbound.core.gnss.sbas.timing import TIMEOUT_S, Epochs, time_of
from overbound.core.statistics.arrays import Floats, Indices, Mask

DELTA_UDRE = (1, 1.1, 1.25, 1.5, 2, 3, 4, 5, 6, 8, 10, 20, 30, 40, 50, 100)


class ServiceRegions:
    """The whole sets of type 27 in a stream. A set is the messages of one issue of data."""

    def __init__(self, frames: Frames) -> None:
        self._fields = fields = messages.service_messages(frames)
        bodies = [body.tobytes() for body in np.unpackbits(frames.of_type(27).octets, axis=1)[:, 14:226]]
        distinct: dict[tuple[bytes, ...], int] = {}
        self._sets: list[list[int]] = []
        whole: list[tuple[int, int, int]] = []
        latest: dict[tuple[int, int], int] = {}
        for row, (iods, number, last) in enumerate(
            zip(fields["iods"], fields["number"], fields["last"], strict=True)
        ):
            latest = {key: kept for key, kept in latest.items() if key[0] == iods} | {(iods, number): row}
            if all((iods, part) in latest for part in range(last + 1)):
                rows = [latest[iods, part] for part in range(last + 1)]
                index = distinct.setdefault(tuple(bodies[each] for each in rows), len(distinct))
                self._sets += [rows] * (index == len(self._sets))
                whole.append((fields["sent_s"][row], fields["sent_s"][min(rows)], index))
        self._whole_s, self._oldest_s, self._set = np.array(whole, dtype=np.int64).reshape(-1, 3).T

    def held(self, epochs: Epochs) -> Indices:
        """The set that is held at each epoch, or -1."""
        index = epochs.latest(self._whole_s)
        lasts = epochs.lasts(time_of(self._oldest_s, index), TIMEOUT_S[27])
        return np.where(lasts, np.append(self._set, -1)[index], -1)

    def factors(self, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """Sets by places, and a last row of ones for no set.

        Of the regions that contain a place, the highest priority counts, and then the smaller factor.
        """
        fields, factors = self._fields, np.ones((len(self._sets) + 1, len(latitude_deg)))
        for factor, rows in zip(factors, self._sets, strict=False):
            factor[:] = DELTA_UDRE[fields["outside"][rows[0]]]
            for row in sorted(rows, key=lambda row: (fields["priority"][row], -fields["inside"][row])):
                for region in fields["regions"][row, : fields["used"][row]].tolist():
                    inside = _contains(region, latitude_deg, wrap_longitude(longitude_deg))
                    factor[inside] = DELTA_UDRE[fields["inside"][row]]
        return factors


def _contains(region: list[int], latitude_deg: Floats, longitude_deg: Floats) -> Mask:
    """A triangle's third corner has the first corner's latitude and the second's longitude."""
    latitude_1, longitude_1, latitude_2, longitude_2, is_box = region
    with np.errstate(divide="ignore", invalid="ignore"):
        y = (latitude_deg - latitude_1) / (latitude_2 - latitude_1)
        x = (longitude_deg - longitude_1) / (longitude_2 - longitude_1)
    return np.asarray((x >= 0) & (x <= 1) & (y >= 0) & (y <= (1 if is_box else x)))
