"""The precise positions and clocks of one day, drawn from the files that cover it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.evidence import Evidence
from overbound.core.gnss.orbits.interpolation import NODES, interpolate_orbits
from overbound.core.gnss.records import Antenna, PreciseClocks, PreciseOrbits, Vehicle
from overbound.core.gnss.timescales import Times, duration
from overbound.core.statistics.arrays import Floats, Indices, Mask


def sources(products: Sequence[PreciseOrbits | PreciseClocks], time: Times) -> Indices:
    """For each epoch, the index of the one product that serves it, or -1.

    Products have time scales of their own, so an epoch never mixes two. It takes the one with the most
    clocks there, and on a tie the one that starts later, whose own day it usually is.
    """
    source, most = np.full(len(time), -1), np.zeros(len(time), dtype=np.int64)
    for index in sorted(range(len(products)), key=lambda index: products[index].time[0]):
        rows, own = _shared_epochs(time, products[index].time)
        clocks = np.isfinite(products[index].clock_s[own]).sum(axis=1)
        better = clocks >= most[rows]
        source[rows[better]], most[rows[better]] = index, clocks[better]
    return source


def precise_clocks_s(
    files: Sequence[Evidence],
    products: Sequence[PreciseOrbits | PreciseClocks],
    satellites: Sequence[str],
    time: Times,
) -> Floats:
    """Epochs by satellites. Clocks are never interpolated."""
    clock_s, source = np.full((len(time), len(satellites)), np.nan), sources(products, time)
    for index, (file, product) in enumerate(zip(files, products, strict=True)):
        _place(clock_s, product.clock_s, product, source == index, satellites, time)
        if spare := int((source[_shared_epochs(time, product.time)[0]] != index).sum()):
            day = time[0].astype("datetime64[D]")
            file.set_aside(f"Epochs on {day} that another file also gives.", count=spare)
    return clock_s


def precise_positions_m(products: Sequence[PreciseOrbits], satellites: Sequence[str], time: Times) -> Floats:
    """Epochs by satellites by 3, interpolated where an epoch is not one of the products'."""
    reaches = [duration(NODES * product.interval_s) for product in products]
    near = [
        p.time[(p.time >= time[0] - r) & (p.time <= time[-1] + r)]
        for p, r in zip(products, reaches, strict=True)
    ]
    nodes = np.unique(np.concatenate([time[:0], *near]))
    source = sources(products, nodes)
    position_m = np.full((len(nodes), len(satellites), 3), np.nan)
    manoeuvre = np.zeros(position_m.shape[:2], dtype=bool)
    for index, product in enumerate(products):
        _place(position_m, product.position_m, product, source == index, satellites, nodes)
        _place(manoeuvre, product.manoeuvre, product, source == index, satellites, nodes)
    interval = duration([product.interval_s for product in products])[source]
    adjacent = np.diff(nodes) <= np.maximum(interval[:-1], interval[1:])
    return interpolate_orbits(nodes, position_m, adjacent[:, None] & ~manoeuvre[1:], time)


def vehicles_and_offsets(
    antennas: Sequence[Antenna], satellites: Sequence[str], time: Times
) -> tuple[tuple[Vehicle, ...], Indices, Floats]:
    """The vehicles, and for each sample the index of its vehicle and its phase-centre offset.

    Where two entries are valid, the later one holds.
    """
    used = sorted((a for a in antennas if a.satellite in satellites), key=lambda a: a.valid_from)
    entry = np.zeros((len(time), len(satellites)), dtype=np.int64)
    for index, antenna in enumerate(used, start=1):
        until = time[-1] if antenna.valid_until is None else antenna.valid_until
        rows = slice(np.searchsorted(time, antenna.valid_from), np.searchsorted(time, until, side="right"))
        entry[rows, satellites.index(antenna.satellite)] = index
    vehicles = tuple(dict.fromkeys([Vehicle(), *(antenna.vehicle for antenna in used)]))
    position = {vehicle: index for index, vehicle in enumerate(vehicles)}
    indices = np.array([0, *(position[antenna.vehicle] for antenna in used)])
    unknown = (np.nan, np.nan, np.nan)
    offsets_m = np.array([unknown, *(antenna.offset_m or unknown for antenna in used)])
    return vehicles, indices[entry], offsets_m.take(entry, axis=0)


def _shared_epochs(time: Times, own: Times) -> tuple[Indices, Indices]:
    """Where the epochs that both have stand in each."""
    found = np.searchsorted(own, time).clip(max=len(own) - 1)
    rows = np.flatnonzero(own[found] == time)
    return rows, found[rows]


def _place(
    target: NDArray[Any],
    values: NDArray[Any],
    product: PreciseOrbits | PreciseClocks,
    served: Mask,
    satellites: Sequence[str],
    time: Times,
) -> None:
    rows = np.flatnonzero(served)
    own = [index for index, satellite in enumerate(product.satellites) if satellite in satellites]
    columns = np.array([satellites.index(product.satellites[index]) for index in own], dtype=np.int64)
    target[rows[:, None], columns] = values[np.searchsorted(product.time, time[rows])][:, own]
