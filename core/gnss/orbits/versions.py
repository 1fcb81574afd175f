"""Records that claim to be one broadcast: the same satellite, toe and issue of data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from overbound.core.gnss.constants import LIGHT_M_S
from overbound.core.gnss.orbits.accuracy import is_odd_ura, sigma_m
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s, broadcast_position_m
from overbound.core.gnss.orbits.selection import serving_times
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.timescales import duration
from overbound.core.statistics.arrays import Floats, Indices, Mask

MOST_VERSIONS = 4
"""A broadcast with more versions than this is in conflict, however close they are."""
# Archives round a record differently, which moves it by well under this.
_ROUNDING_M = 0.005


@dataclass(frozen=True, eq=False)
class Versions:
    """One element for each record."""

    conflicting: Mask
    """Another version lies further from it than the stated accuracy, and not all are flagged unhealthy."""
    rivals: Indices
    """On a last axis: each distinct version, if there are several and they are not in conflict. Else -1."""
    sigma_m: Floats
    """The least that a healthy version states. A bare URA index yields to a value in metres."""


def compare_versions(records: Ephemerides) -> Versions:
    found = Versions(
        np.zeros(len(records), dtype=bool), np.full((len(records), MOST_VERSIONS), -1), sigma_m(records)
    )
    for group in _groups(records):
        own = records[group]
        if not own.healthy.any():
            continue
        stated = own.healthy & ~np.isnan(own.accuracy_m)
        plain = stated & ~is_odd_ura(own.accuracy_m)
        if stated.any():
            found.sigma_m[group[own.healthy]] = found.sigma_m[group[plain if plain.any() else stated]].min()
        distinct, apart_m = _distinct(own)
        if len(distinct) > 1:
            if len(distinct) <= MOST_VERSIONS and apart_m <= found.sigma_m[group[own.healthy][0]]:
                found.rivals[group, : len(distinct)] = group[distinct]
            else:
                found.conflicting[group] = True
    return found


def _groups(records: Ephemerides) -> Iterator[Indices]:
    """Each broadcast that has several records, in an order that the files do not set."""
    keys = records.issue, records.toe, records.satellite
    order = np.lexsort((records.m0_rad, records.af0_s, *keys))
    same = np.all([key[order][1:] == key[order][:-1] for key in keys], axis=0)
    for first, last in np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2).tolist():
        yield order[first : last + 1]


def _distinct(group: Ephemerides) -> tuple[list[int], float]:
    """One record of each version, and the most by which two of them can differ in range."""
    time = serving_times(group)[0].min() + duration(np.linspace(0, group.fit_s.max(), 9))[:, None]
    position_m, clock_m = broadcast_position_m(group, time), broadcast_clock_s(group, time) * LIGHT_M_S
    distinct: list[int] = []
    unmatched, widest_m = np.ones(len(group), dtype=bool), 0.0
    while unmatched.any() and len(distinct) <= MOST_VERSIONS:
        distinct.append(index := int(unmatched.argmax()))
        apart_m = np.linalg.norm(position_m - position_m[:, [index]], axis=-1) + np.abs(
            clock_m - clock_m[:, [index]]
        )
        unmatched &= apart_m.max(axis=0) > _ROUNDING_M
        widest_m = max(widest_m, float(apart_m.max()))
    return distinct, widest_m
