"""What the precise and antenna files give at the epochs of one day."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from overbound.core.gnss.orbits.interpolation import NODES, interpolate_orbits
from overbound.core.gnss.records import Antenna, PreciseClocks, PreciseOrbits, Vehicle
from overbound.core.gnss.timescales import Times, duration, seconds_since
from overbound.core.statistics.arrays import Floats, Indices

Product: TypeAlias = PreciseOrbits | PreciseClocks


def sources(products: Sequence[Product], time: Times) -> Indices:
    """For each epoch, the index of the product that sets its time scale, or -1.

    It is the one with the most clocks there, and on a tie the one that starts later, whose own day it
    usually is.
    """
    source, most = np.full(len(time), -1), np.zeros(len(time), dtype=np.int64)
    for index in sorted(range(len(products)), key=lambda index: products[index].time[0]):
        rows, own = _shared_epochs(time, products[index].time)
        clocks = np.isfinite(products[index].clock_s[own]).sum(axis=1)
        better = clocks >= most[rows]
        source[rows[better]], most[rows[better]] = index, clocks[better]
    return source


def sample_times(
    products: Sequence[Product], grid: Times, interval_s: float, slack_s: float
) -> tuple[Times, Indices]:
    """For each epoch of the grid, the time of the sample that stands for it, and the epoch of that sample.

    A coarser product's sample stands until its next is due. One in UTC leaves the grid at a leap second.
    """
    time, reach, index = grid.copy(), np.zeros(len(grid)), np.arange(len(grid))
    for product in products:
        rows = (
            np.rint(seconds_since(product.time, grid[0]) / interval_s).astype(np.int64).clip(0, len(grid) - 1)
        )
        near = np.abs(product.time - grid[rows]) <= duration(slack_s)
        time[rows[near]] = product.time[near]
        reach[rows[near]] = np.maximum(
            reach[rows[near]], np.fmax(np.rint(product.interval_s / interval_s), 1)
        )
    latest = np.maximum.accumulate(np.where(reach > 0, index, 0))
    sample = np.where(index - latest < reach[latest], latest, index)
    return time[sample], sample


def epochs_of(product: Product, time: Times) -> Indices:
    """Where a product's epochs stand among some times."""
    return _shared_epochs(time, product.time)[0]


def on_grid(product: Product, values: Floats, satellites: Sequence[str], time: Times) -> Floats:
    """One of a product's arrays for other satellites, at times that are all among its epochs."""
    placed = np.full((len(time), len(satellites), *values.shape[2:]), np.nan)
    own = [index for index, satellite in enumerate(product.satellites) if satellite in satellites]
    columns = [satellites.index(product.satellites[index]) for index in own]
    placed[:, columns] = values[np.searchsorted(product.time, time)][:, own]
    return placed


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
        rows = epochs_of(product, nodes)
        own_m = on_grid(product, product.position_m, satellites, nodes[rows])
        takes = ~np.isnan(own_m) & ((source[rows] == index)[:, None, None] | np.isnan(position_m[rows]))
        position_m[rows] = np.where(takes, own_m, position_m[rows])
        manoeuvre[rows] |= on_grid(product, product.manoeuvre.astype(float), satellites, nodes[rows]) == 1
    # A leap second lengthens one step of a product in UTC.
    interval = duration([product.interval_s + (product.interval_s > 2) for product in products])[source]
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
