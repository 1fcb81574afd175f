"""Which broadcast record a user held, and which records an archive has got wrong."""

from collections.abc import Sequence

import numpy as np

from overbound.core.gnss.constellations import by_satellite
from overbound.core.gnss.orbits.broadcast import broadcast_position_m
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.timescales import Times, duration
from overbound.core.statistics.arrays import Indices, Mask

NEIGHBOURHOOD_S = 6 * 3600
"""How far from a record's toe its neighbours may lie."""
_SAME_ORBIT_M = 1e3
# A record that is carried six hours from its toe strays by under a kilometre.
_DISAGREEMENT_M = 1e4


def transmission_assumed(records: Ephemerides) -> Mask:
    """The records whose transmission time is unknown, or more than a fit interval from toe."""
    return ~(np.abs(records.transmitted - records.toe) <= duration(records.fit_s))


def serving_times(records: Ephemerides) -> tuple[Times, Times]:
    """The first and the last instant at which each record may be used."""
    first = records.toe - duration(by_satellite(records.satellite, "lead_share") * records.fit_s)
    return first, first + duration(records.fit_s)


def transmission_times(records: Ephemerides) -> Times:
    """When each record was first sent. Where that is assumed, it is when the record begins to serve."""
    return np.where(transmission_assumed(records), serving_times(records)[0], records.transmitted)


def held_records(records: Ephemerides, satellites: Sequence[str], time: Times) -> Indices:
    """Epochs by satellites: the index of the record that a user held, or -1. ``time`` must be sorted.

    It is the latest transmitted record that serves at the epoch, and the later toe on a tie.
    Of two that tie in both, the healthy one is held, so that doubt leaves no sample unjudged.
    """
    sent, (begins, ends) = transmission_times(records), serving_times(records)
    first = np.searchsorted(time, np.maximum(sent, begins))
    stop = np.searchsorted(time, ends, side="right")
    column = {satellite: index for index, satellite in enumerate(satellites)}
    held = np.full((len(time), len(satellites)), -1)
    order = np.lexsort((records.m0_rad, records.af0_s, records.issue, records.healthy, records.toe, sent))
    order = order[(first < stop)[order]]
    for index, satellite in zip(order.tolist(), records.satellite[order].tolist(), strict=True):
        if satellite in column:
            held[first[index] : stop[index], column[satellite]] = index
    return held


def ruled_out(records: Ephemerides) -> Mask:
    """The records with an orbit that no satellite of their constellation can have."""
    largest, least_m, greatest_m = (
        by_satellite(records.satellite, column)
        for column in ("largest_eccentricity", "least_axis_m", "greatest_axis_m")
    )
    axis_m = records.sqrt_a**2
    return np.asarray((records.eccentricity > largest) | (axis_m < least_m) | (axis_m > greatest_m))


def misfiled(records: Ephemerides) -> Mask:
    """The records that lie within 1 km of another satellite's orbit and disagree with most neighbours.

    The truth plays no part: a record that is merely wrong is the very thing to be found.
    """
    position_m = broadcast_position_m(records, records.toe)
    order = np.lexsort((records.toe, records.satellite))
    earlier, later = order[:-1], order[1:]
    carried_m = broadcast_position_m(records[earlier], records.toe[later])
    jumps = np.linalg.norm(carried_m - position_m[later], axis=-1) > _SAME_ORBIT_M
    jumps &= records.satellite[earlier] == records.satellite[later]

    found, reach = np.zeros(len(records), dtype=bool), duration(NEIGHBOURHOOD_S)
    for satellite in np.unique(records.satellite[later[jumps]]):
        own = records.satellite == satellite
        indices = np.flatnonzero(own)
        toe = records.toe[indices, None]
        apart_m = np.linalg.norm(broadcast_position_m(records[own], toe) - position_m[indices, None], axis=-1)
        neighbour = (np.abs(toe - toe.T) <= reach) & (toe != toe.T)
        odd = 2 * (neighbour & (apart_m > _DISAGREEMENT_M)).sum(axis=1) > neighbour.sum(axis=1)
        for index in indices[odd]:
            others = records[~own & (np.abs(records.toe - records.toe[index]) <= duration(records.fit_s / 2))]
            others_m = broadcast_position_m(others, records.toe[index])
            found[index] = np.any(np.linalg.norm(others_m - position_m[index], axis=-1) < _SAME_ORBIT_M)
    return found
