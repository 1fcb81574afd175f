"""The satellites that a case's users may range on, and where they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overbound.core import SBAS_PRNS, InputError, suggest
from overbound.core.formats import read_almanac
from overbound.core.gnss import WEEK_S, Almanac, Floats, Mask, Users, View, geo_position, weeks_after
from overbound.plugins.availability.parameters import SATELLITES, Availability, Geo, Outage

CONCURRENT_WEEKS = 4
"""Almanacs this close in date describe one sky. Others are designs, with no phase between them."""
# Two satellites of a constellation keep hundreds of kilometres apart, even when they share a slot.
_SAME_ORBIT_M = 50e3
# A batch of this many geometries stays in the processor's cache.
_BATCH = 2048
_EPOCHS_PROPAGATED = 4096


@dataclass(frozen=True, eq=False)
class Fleet:
    """The healthy satellites of each almanac in turn, and then the GEOs."""

    names: tuple[str, ...]
    almanacs: tuple[Almanac, ...]
    geos: tuple[Geo, ...]

    @property
    def clock(self) -> NDArray[np.intp]:
        """Each satellite's constellation. A GEO belongs to the first."""
        counts = [len(almanac) for almanac in self.almanacs]
        return np.repeat([*range(len(counts)), 0], [*counts, len(self.geos)])

    def weeks_after_first(self, almanac: Almanac) -> int | None:
        """None for an almanac of another time, whose clock starts at its own week."""
        weeks = weeks_after(almanac.week, self.almanacs[0].week)
        return weeks if abs(weeks) <= CONCURRENT_WEEKS else None

    def positions_m(self, time_s: Floats) -> Floats:
        """Earth-fixed positions, shape ``(epochs, satellites, 3)``."""
        moving = [a.positions_m(time_s - WEEK_S * (self.weeks_after_first(a) or 0)) for a in self.almanacs]
        fixed = geo_position([geo.longitude_deg for geo in self.geos])
        return np.concatenate([*moving, np.broadcast_to(fixed, (time_s.size, *fixed.shape))], axis=1)

    def in_service(self, outages: Sequence[Outage], time_s: Floats, step_s: float) -> NDArray[np.bool_]:
        """Shape ``(epochs, satellites)``. An epoch stands for the step after it, so no outage is missed."""
        usable = np.ones((time_s.size, len(self.names)), dtype=bool)
        for outage in outages:
            if outage.satellite in self.names:
                start_s, end_s = outage.span_s
                usable[(time_s + step_s > start_s) & (time_s < end_s), self.names.index(outage.satellite)] = 0
        return usable

    def unknown(self, time_s: Floats) -> Mask:
        """The epochs for which the evidence is lacking."""
        return np.zeros(time_s.size, dtype=bool)

    def views(
        self,
        case: Availability,
        latitude_deg: Floats,
        longitude_deg: Floats,
        outages: Sequence[Outage],
        time_s: Floats,
    ) -> Iterator[View]:
        """What the places see, a few epochs at a time."""
        users = Users(latitude_deg, longitude_deg, case.mask_deg)
        for stretch in slices(time_s.size, _EPOCHS_PROPAGATED):
            positions_m = self.positions_m(time_s[stretch])
            in_service = self.in_service(outages, time_s[stretch], case.step_s)
            for batch in slices(len(positions_m), max(1, _BATCH // latitude_deg.size)):
                yield users.view(positions_m[batch], in_service[batch])


def slices(count: int, size: int) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, count, size))


def read_fleet(case: Availability) -> Fleet:
    """Read the almanacs. A satellite that is there twice would flatter every geometry, and is refused."""
    systems = [row.system for row in case.constellations] or ["G"] * len(case.almanacs)
    files: dict[str, str] = {}
    almanacs, names = [], []
    for file, system in zip(case.almanacs, systems, strict=True):
        almanac = read_almanac(file)
        for prn, health in zip(almanac.prn, almanac.health, strict=True):
            name = f"{system}{prn % 100:02d}"
            if prn in SBAS_PRNS:
                raise InputError(f"{file.name}: ID {prn} is an SBAS satellite. Move it to availability.geos.")
            if name in files:
                raise InputError(
                    f"{file.name}: {name} is also in {files[name]}. Give one almanac for each constellation, "
                    "and a row with its system letter in availability.constellations."
                )
            files[name] = file.name
            if health:
                file.set_aside(f"{name} is flagged unhealthy, so users do not range on it.")
            else:
                names.append(name)
        almanacs.append(almanac.healthy())
    if len(names) > SATELLITES:
        raise InputError(f"availability.almanacs: {len(names)} satellites, and the limit is {SATELLITES}.")
    known = [*files, *(geo.satellite for geo in case.geos)]
    for index, outage in enumerate(case.outages):
        if outage.satellite not in known:
            raise InputError(
                f"availability.outages[{index}]: there is no satellite {outage.satellite}. "
                + suggest(outage.satellite, known)
            )
    _refuse_twins(Fleet(tuple(names), tuple(almanacs), ()), files, case.start_s)
    geos = case.geos if case.model == "sbas" else ()
    return Fleet((*names, *(geo.satellite for geo in geos)), tuple(almanacs), geos)


def _refuse_twins(fleet: Fleet, files: dict[str, str], start_s: float) -> None:
    positions_m = fleet.positions_m(start_s + np.array([0.0, 10_000.0]))
    apart_m = np.linalg.norm(positions_m[:, :, None] - positions_m[:, None], axis=-1).max(axis=0)
    if (twins := np.argwhere(np.triu(apart_m < _SAME_ORBIT_M, k=1))).size:
        first, second = (fleet.names[index] for index in twins[0])
        raise InputError(
            f"{files[second]}: {second} has the orbit of {first} in {files[first]}. "
            "One satellite cannot count twice."
        )
