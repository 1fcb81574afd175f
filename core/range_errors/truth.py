"""The truth of one day: at each epoch one precise product, with its gaps filled from the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from overbound.core.gnss.constants import LIGHT_M_S
from overbound.core.gnss.orbits.sun import phase_centre_m
from overbound.core.gnss.records import Antenna, PreciseOrbits, Vehicle
from overbound.core.gnss.timescales import Times
from overbound.core.range_errors import precise
from overbound.core.range_errors.projection import (
    maximum_projected_error_m,
    radial_error_m,
    time_scale_offset_m,
)
from overbound.core.statistics.arrays import Floats, Indices, Mask


class _Layer(NamedTuple):
    """What one product gives, at some rows of the day."""

    rows: Indices
    has_orbit: Mask
    position_m: Floats
    clock_s: Floats
    vehicle: Indices


@dataclass(eq=False)
class Truth:
    """Epochs by satellites, with NaN for what no product gives."""

    has_orbit: Mask
    position_m: Floats
    """The phase centre."""
    clock_s: Floats
    vehicle: Indices
    disagreement_m: Floats
    """The most by which another product's range differs."""
    vehicles: dict[Vehicle, int] = field(default_factory=dict)
    filled: int = 0
    """The samples that a second product gave."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The epochs and satellites for which the truth is wanted."""

    time: Times
    satellites: tuple[str, ...]
    sun_m: Floats | None
    """None if the orbits already refer to the phase centre."""


def find_truth(
    samples: Samples,
    orbits: Sequence[PreciseOrbits],
    serving: Sequence[precise.Product],
    antennas: Sequence[Sequence[Antenna]],
) -> Truth:
    """``serving`` give the clocks, which are never interpolated. Each has its own ``antennas``."""
    time, satellites, vehicles = samples.time, samples.satellites, {Vehicle(): 0}
    shape, every = (len(time), len(satellites)), np.arange(len(time))
    own_orbits = serving is orbits
    orbit_m = (
        np.full((*shape, 3), np.nan) if own_orbits else precise.precise_positions_m(orbits, satellites, time)
    )

    def layer(rows: Indices, entries: Sequence[Antenna], product_m: Floats, clock_s: Floats) -> _Layer:
        named, vehicle, offset_m = precise.vehicles_and_offsets(entries, satellites, time)
        indices = np.array([vehicles.setdefault(each, len(vehicles)) for each in named])
        sun_m = samples.sun_m
        position_m = product_m if sun_m is None else phase_centre_m(product_m, sun_m[rows], offset_m[rows])
        return _Layer(rows, ~np.isnan(product_m[..., 0]), position_m, clock_s, indices[vehicle[rows]])

    base = layer(every, antennas[0], orbit_m, np.full(shape, np.nan))
    layers = []
    for product, entries in zip(serving, antennas, strict=False):
        rows = precise.epochs_of(product, time)
        clock_s = precise.on_grid(product, product.clock_s, satellites, time[rows])
        if isinstance(product, PreciseOrbits):
            layers.append(
                layer(
                    rows,
                    entries,
                    precise.on_grid(product, product.position_m, satellites, time[rows]),
                    clock_s,
                )
            )
        elif entries == antennas[0]:
            layers.append(
                _Layer(rows, base.has_orbit[rows], base.position_m[rows], clock_s, base.vehicle[rows])
            )
        else:
            layers.append(layer(rows, entries, orbit_m[rows], clock_s))

    truth = Truth(*base[1:], disagreement_m=np.zeros(shape), vehicles=vehicles)
    source = precise.sources(serving, time)
    for index, each in enumerate(layers):
        own = _rows(each, source[each.rows] == index)
        truth.has_orbit[own.rows], truth.position_m[own.rows] = own.has_orbit, own.position_m
        truth.clock_s[own.rows], truth.vehicle[own.rows] = own.clock_s, own.vehicle
    for index, each in enumerate(layers):
        _fill(truth, _rows(each, source[each.rows] != index))
    return truth


def _rows(layer: _Layer, chosen: Mask) -> _Layer:
    return layer if chosen.all() else _Layer._make(array[chosen] for array in layer)


def _fill(truth: Truth, other: _Layer) -> None:
    """Products have time scales of their own, which the satellites that both give tie together."""
    position_m, clock_s = truth.position_m[other.rows], truth.clock_s[other.rows]
    orbit_m, clock_m = other.position_m - position_m, (other.clock_s - clock_s) * LIGHT_M_S
    apart_m = radial_error_m(orbit_m, position_m) - clock_m
    offset_m = time_scale_offset_m(apart_m, ~np.isnan(apart_m))[:, None]
    differs_m = np.abs(maximum_projected_error_m(orbit_m, clock_m + offset_m, position_m))
    truth.disagreement_m[other.rows] = np.fmax(truth.disagreement_m[other.rows], differs_m)

    tied_s = other.clock_s + offset_m / LIGHT_M_S
    fills = np.isnan(position_m[..., 0] + clock_s) & ~np.isnan(other.position_m[..., 0] + tied_s)
    # An orbit error needs no clock, so an orbit alone is taken where there is none.
    places = fills | (np.isnan(position_m[..., 0]) & other.has_orbit & np.isnan(clock_s))
    rows, columns = np.nonzero(places)
    cells = other.rows[rows], columns
    truth.has_orbit[cells], truth.position_m[cells], truth.clock_s[cells] = (
        True,
        other.position_m[places],
        tied_s[places],
    )
    truth.filled += int(fills.sum())
