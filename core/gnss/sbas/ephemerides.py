"""One satellite's broadcast records, as an SBAS user chooses among them: by IODE, and not by age."""

from collections.abc import Sequence

import numpy as np

from overbound.core.gnss.constants import EARTH_RATE_RAD_S
from overbound.core.gnss.orbits.broadcast import broadcast_position_m
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.sbas.frames import as_time, whole_seconds
from overbound.core.gnss.timescales import duration
from overbound.core.gnss.visibility import Users
from overbound.core.statistics.arrays import Floats, Indices, Mask

RECORD_REACH_S = 6 * 3600
"""No record is used further than this from its toe. An IODE does not recur within six hours."""
VIEW_MARGIN_DEG = 2.0
"""More than a GPS satellite climbs in half of a step of the search for those in view."""
_VIEW_STEP_S, _SIGHTS_AT_ONCE = 300, 200_000
# A system goes on correcting the old ephemeris for some minutes after a new one is sent.
_PAST_FIT_S = 600
_NODES_S = np.arange(0, 61, 20)
_WEIGHTS = np.vander(np.arange(60) / 60, 4) @ np.linalg.inv(np.vander(_NODES_S / 60))


class SatelliteRecords:
    """Indices are into all the ephemerides, and -1 is none."""

    def __init__(self, ephemerides: Ephemerides, prn: int) -> None:
        own = np.flatnonzero(ephemerides.satellite == f"G{prn:02d}")
        self._all, self._own = ephemerides, own[np.argsort(ephemerides.toe[own], kind="stable")]
        self._toe_s = whole_seconds(ephemerides.toe[self._own])
        self.exist = own.size > 0

    def with_issue(self, iode: Indices, sent_s: Indices) -> Indices:
        """For each long-term correction, the record with its IODE whose fit interval it falls in."""
        found = np.full(len(iode), -1)
        for record, toe_s in zip(self._own.tolist(), self._toe_s.tolist(), strict=True):
            reach_s = min(self._all.fit_s[record] / 2 + _PAST_FIT_S, RECORD_REACH_S / 2)
            some = slice(*np.searchsorted(sent_s, [toe_s - int(reach_s), toe_s + int(reach_s) + 1]))
            found[some][iode[some] == self._all.issue[record]] = record
        return found

    def nearest(self, time_s: Indices) -> Indices:
        """A record that is good enough to tell where in the sky the satellite is."""
        if not self.exist:
            return np.full(len(time_s), -1)
        index = np.searchsorted((self._toe_s[:-1] + self._toe_s[1:]) // 2, time_s)
        return np.where(np.abs(self._toe_s[index] - time_s) <= RECORD_REACH_S, self._own[index], -1)

    def position_m(self, record: Indices, time_s: Indices, flight_s: float) -> Floats:
        """Where the satellite was so long before each epoch, in the Earth-fixed frame of that epoch.

        Each minute of a record is a cubic through four of its positions, which is good to 0.3 mm.
        """
        minute, second = np.divmod(time_s, 60)
        begins = np.ones(len(record), dtype=bool)
        begins[1:] = (minute[1:] != minute[:-1]) | (record[1:] != record[:-1])
        records, nodes_m = record[begins], np.full((begins.sum(), len(_NODES_S), 3), np.nan)
        if (known := records >= 0).any():
            nodes = as_time(60 * minute[begins][known, None] + _NODES_S) - duration(flight_s)
            nodes_m[known] = broadcast_position_m(self._all[records[known, None]], nodes)
        seconds_m = _WEIGHTS @ turned_in_flight(nodes_m, flight_s)
        return np.asarray(seconds_m.reshape(-1, 3).take(60 * (np.cumsum(begins) - 1) + second, axis=0))


def maybe_in_view(
    every: Sequence[SatelliteRecords], ephemerides: Ephemerides, time_s: Indices, near: Users | None
) -> Mask:
    """Satellites by epochs: whether one of the places may see it, or its own place is unknown."""
    if near is None or not every:
        return np.ones((len(every), len(time_s)), dtype=bool)
    steps = (time_s + _VIEW_STEP_S // 2) // _VIEW_STEP_S
    firsts = np.flatnonzero(np.diff(steps, prepend=-1))
    nodes_s = steps[firsts] * _VIEW_STEP_S
    record = np.array([own.nearest(nodes_s) for own in every])
    seen, known = record < 0, np.nonzero(record >= 0)
    position_m = broadcast_position_m(ephemerides[record[known]], as_time(nodes_s[known[1]]))
    batches = np.array_split(position_m, 1 + len(position_m) * near.latitude_deg.size // _SIGHTS_AT_ONCE)
    seen[known] = np.concatenate([near.sees(some_m).any(axis=-1) for some_m in batches])
    return np.repeat(seen, np.diff(firsts, append=len(time_s)), axis=1)


def turned_in_flight(position_m: Floats, flight_s: Floats | float) -> Floats:
    """Earth-fixed positions, in the frame as it stands so much later."""
    sine, cosine = np.sin(EARTH_RATE_RAD_S * flight_s), np.cos(EARTH_RATE_RAD_S * flight_s)
    x_m, y_m, z_m = np.moveaxis(position_m, -1, 0)
    return np.stack([cosine * x_m + sine * y_m, cosine * y_m - sine * x_m, z_m], axis=-1)
