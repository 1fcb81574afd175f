"""The satellites over the station during each step of the period."""

from dataclasses import dataclass

import numpy as np

from overbound.core import SBAS_PRNS, InputError, Run, suggest
from overbound.core.formats import read_almanac
from overbound.core.gnss import Almanac, Floats, Indices, Mask, line_of_sight, look_angles
from overbound.plugins.gbas.parameters import Gbas

_MOST_SATELLITES = 63
# Two satellites keep hundreds of kilometres apart, even when they share a slot.
_SAME_ORBIT_M = 50e3
# A pass may top out between two epochs. This is well over the curvature of any GPS satellite's low pass.
_CURVATURE_DEG_PER_S2 = 4e-6


@dataclass(frozen=True, eq=False)
class Steps:
    """A column for each step, whose first rows hold the satellites that may be in use during it."""

    time_s: Floats
    """When each step starts."""
    prn: Indices
    elevation_deg: Floats
    """At the step's start and at its end, on the first axis."""
    towards: Floats
    """East, north and up unit vectors, shape ``(2, 3, rows, steps)``."""
    at_start: Mask
    """Has corrections at the step's start."""
    possible: Mask
    """Is above the mask at some time in the step. Neither an obstacle nor an outage is counted on."""
    certain: Mask
    """Has corrections throughout."""

    def __getitem__(self, columns: slice) -> "Steps":
        return Steps(**{name: array[..., columns] for name, array in vars(self).items()})


def steps_over_site(run: Run, case: Gbas) -> Steps:
    return steps_between(case, case.start_s + case.step_s * np.arange(case.epochs), case.step_s)


def steps_between(case: Gbas, time_s: Floats, step_s: float) -> Steps:
    almanac, site = _healthy_satellites(case), case.site
    positions_m = almanac.positions_m(np.stack([time_s, time_s + step_s])).swapaxes(1, 2)
    elevation_deg, azimuth_deg = look_angles(
        site.latitude_deg, site.longitude_deg, positions_m, site.height_m
    )
    clear = elevation_deg >= case.mask_deg
    certain = clear.all(axis=0)
    for obstacle in case.horizon:
        width_deg = (obstacle.to_deg - obstacle.from_deg) % 360 or 360
        past_edge_deg = (azimuth_deg - obstacle.from_deg) % 360
        behind, low = past_edge_deg <= width_deg, elevation_deg < obstacle.elevation_deg
        clear &= ~(behind & low)
        # A satellite may pass behind a mast or a corner, and be clear at both ends of the step.
        crosses = np.ptp(past_edge_deg, axis=0) > 180
        certain &= ~((behind.any(axis=0) | crosses) & low.any(axis=0))
    for outage in case.outages:
        during = (time_s + step_s >= outage.start_s) & (
            time_s < (np.inf if outage.end_s is None else outage.end_s)
        )
        clear &= ~((almanac.prn == int(outage.satellite[1:]))[:, None] & during)
    possible = elevation_deg.max(axis=0) >= case.mask_deg - _CURVATURE_DEG_PER_S2 * step_s**2 / 8
    rows = np.argsort(~possible, axis=0, kind="stable")[: max(possible.sum(axis=0).max(), 4)]
    kept = (..., rows, np.arange(time_s.size))
    towards = np.moveaxis(line_of_sight(elevation_deg[kept], azimuth_deg[kept]), -1, 1)
    return Steps(
        time_s,
        almanac.prn[rows],
        elevation_deg[kept].clip(0),
        towards,
        at_start=clear[0][kept],
        possible=possible[kept],
        certain=np.asarray(certain & clear.all(axis=0))[kept],
    )


def most_in_a_solution(case: Gbas, steps: Steps) -> int:
    most = int(steps.possible.sum(axis=0).max())
    return min(most, case.channels or most)


def _healthy_satellites(case: Gbas) -> Almanac:
    file = case.almanacs[0]
    whole = read_almanac(file)
    if foreign := [prn for prn in whole.prn.tolist() if prn > _MOST_SATELLITES]:
        what = "an SBAS satellite" if foreign[0] in SBAS_PRNS else "no GPS satellite"
        raise InputError(f"{file.name}: ID {foreign[0]} is {what}. gbas.almanacs takes GPS alone.")
    names = [f"G{prn:02d}" for prn in whole.prn]
    for index, outage in enumerate(case.outages):
        if outage.satellite not in names:
            hint = suggest(outage.satellite, names)
            raise InputError(f"gbas.outages[{index}]: there is no satellite {outage.satellite}. {hint}")
    for prn in whole.prn[whole.health != 0]:
        file.set_aside(f"G{prn:02d} is flagged unhealthy, so users do not range on it.")
    if len(almanac := whole.healthy()) < 4:
        raise InputError(f"{file.name}: a position takes four healthy satellites, and it has {len(almanac)}.")
    positions_m = almanac.positions_m(case.start_s + np.array([0.0, 10_000.0]))
    apart_m = np.linalg.norm(positions_m[:, :, None] - positions_m[:, None], axis=-1).max(axis=0)
    if (twins := np.argwhere(np.triu(apart_m < _SAME_ORBIT_M, k=1))).size:
        first, second = almanac.prn[twins[0]]
        raise InputError(f"{file.name}: G{second:02d} has the orbit of G{first:02d}, and cannot count twice.")
    return almanac
