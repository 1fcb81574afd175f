"""Satellites that are weighed as a recorded SBAS broadcast had them, with some added or taken away."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core import InputError, jit, satellite_name, suggest
from overbound.core.gnss import DAY_S, Floats, Indices, Mask, View, geo_position
from overbound.core.gnss.sbas import (
    GPS_PRNS,
    Aircraft,
    Receiver,
    ReceiverState,
    Status,
    frames_that_matter,
)
from overbound.core.products.broadcast import RecordedBroadcast
from overbound.plugins.availability.fleet import Fleet
from overbound.plugins.availability.parameters import Availability, Outage

_GEOMETRIES_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class RecordedView(View):
    variance_m2: Floats
    """Of each range, from the messages."""


@dataclass(frozen=True, eq=False)
class RecordedFleet(Fleet):
    """The GPS satellites that have an ephemeris, and then the GEOs. Times count from the period's start."""

    broadcast: RecordedBroadcast
    prns: Indices

    @property
    def clock(self) -> NDArray[np.intp]:
        return np.zeros(len(self.names), dtype=np.intp)

    def unknown(self, time_s: Floats) -> Mask:
        return self.broadcast.unknown.take(time_s.astype(int))

    def views(
        self,
        case: Availability,
        latitude_deg: Floats,
        longitude_deg: Floats,
        outages: Sequence[Outage],
        time_s: Floats,
    ) -> Iterator[View]:
        users = Aircraft(latitude_deg, longitude_deg, 0 * latitude_deg, case.air_noise_m, case.mask_deg, jit)
        size = max(_GEOMETRIES_AT_ONCE // len(users), 1)
        for day_s in np.split(time_s, np.flatnonzero(np.diff(time_s // DAY_S)) + 1) if time_s.size else ():
            seconds = self.broadcast.start_s + day_s.astype(int)
            frames = frames_that_matter(self.broadcast.frames, seconds[0], seconds[-1])
            receiver = Receiver(frames, self.broadcast.ephemerides)
            for first in range(0, day_s.size, size):
                state = receiver.at(seconds[first : first + size], users.near)
                for geo, prn in zip(self.geos[::-1], self.prns[::-1].tolist(), strict=False):
                    state = state.with_geo(prn, geo_position(geo.longitude_deg), geo.udrei)
                yield self._view(
                    state, users, self.in_service(outages, day_s[first : first + size], case.step_s)
                )

    def _view(self, state: ReceiverState, users: Aircraft, in_service: Mask) -> RecordedView:
        c, sights = state.corrections, users.sights(state)
        rows = np.flatnonzero((sights.status == Status.USABLE).any(axis=1))
        satellite, epoch = (c.prn[rows, None] == self.prns).argmax(axis=1), c.epoch[rows]
        satellites, row = np.unique(satellite, return_inverse=True)
        used = (sights.status[rows] == Status.USABLE) & in_service[epoch, satellite, None]
        # East, north, up and the variance, which is infinite where the satellite is not used.
        values: Floats = np.zeros((4, len(satellites), len(in_service), len(users)))
        values[3] = np.inf
        values[:3, row, epoch] = np.where(used, np.moveaxis(sights.towards[rows], -1, 0), 0)
        values[3, row, epoch] = np.where(used, sights.sigma_m[rows] ** 2, np.inf)
        values = values.reshape(4, len(satellites), len(in_service) * len(users))
        elevation_deg = np.degrees(np.arcsin(values[2].clip(0, 1)))
        return RecordedView(satellites, values[:3], elevation_deg, np.isfinite(values[3]), values[3])


def from_broadcast(case: Availability, broadcast: RecordedBroadcast) -> tuple[Availability, RecordedFleet]:
    """The case over the broadcast's period, and its satellites."""
    prns = [prn for prn in GPS_PRNS if f"G{prn:02d}" in broadcast.ephemerides.satellite]
    geos = [100 + int(geo.satellite[1:]) for geo in case.geos]
    names, seconds = (*(f"G{prn:02d}" for prn in prns), *map(satellite_name, geos)), broadcast.unknown.size
    for index, outage in enumerate(case.outages):
        if outage.satellite not in names:
            raise InputError(
                f"availability.outages[{index}]: there is no satellite {outage.satellite}. "
                + suggest(outage.satellite, names)
            )
        if outage.span_s[1] <= 0 or outage.span_s[0] >= seconds:
            raise InputError(
                f"availability.outages[{index}]: it lies outside the period, 0 s to {seconds:,} s. "
                "Its times count from the start of the broadcast's period."
            )
    case = case.model_copy(update={"start_s": 0.0, "duration_s": float(seconds)})
    if excess := case.over_the_limits():
        raise InputError(f"availability: {excess}.")
    return case, RecordedFleet(names, (), case.geos, broadcast, np.array([*prns, *geos]))
