"""The dissertation's figures that ``overbound selftest`` reproduces."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import Published
from overbound.core.gnss import Floats, position_gains, protection_levels
from overbound.plugins.position.bounds import Distribution, confidence_bound, range_error
from overbound.plugins.position.observations import DISSERTATION
from overbound.plugins.position.pseudo_vpl import from_log, to_log

# For probabilities of 10⁻² to 10⁻⁹.
_TABLE_2_4: dict[Distribution, tuple[float, ...]] = {
    "gaussian": (2.576, 3.291, 3.891, 4.417, 4.892, 5.327, 5.731, 6.109),
    "two_point": (3.327, 4.090, 4.719, 5.265, 5.753, 6.199, 6.612, 6.998),
    "uniform": (2.938, 3.718, 4.363, 4.924, 5.425, 5.882, 6.305, 6.699),
}

_RANDOM_M = (0, 0.7, 0.5, 0.5, 1, 0.2)
_FILTERED_RANDOM_M, _VDOP, _HDOP = 0.4, 2.5, 2.0
# Each table's biases, and its range error, vertical error and horizontal error.
_BUDGETS = {
    "2.1": ((2.1, 2, 4, 0.5, 1, 0.5), (5.3, 12.8, 10.2)),
    "2.2": ((2.1, 20, 4, 0.5, 1, 0.5), (20.6, 51.4, 41.1)),
    "2.3": ((2.1, 2, 1, 0.5, 1, 0.5), (3.6, 8.3)),
}

_PRNS = (2, 5, 6, 8, 9, 15, 21, 122)
_ELEVATION_DEG = (45.8, 11.2, 36.6, 9.98, 61.4, 32.8, 42.3, 40.77)
_AZIMUTH_DEG = (-32.3, -76.8, 48.4, 73.0, 28.5, 151.0, -136.0, 119.93)
_SIGMA_M = (2.34, 10.1, 2.32, 3.74, 2.03, 6.89, 4.83, 6.214)
# By the PRN left out: K₃ for each printed row, then VPL and HPL.
_TABLE_4_1 = {
    None: ({2: 0.595, 5: 0.258, 6: 0.162, 8: 1.0, 9: -1.928, 15: -0.015, 21: 0.066}, (33.3, 20.4)),
    8: ({2: 0.451, 5: 0.437, 6: 2.005, 9: -3.087, 15: 0.174, 21: -0.003}, (48.6, 20.5)),
}
_FITTED = "The row of PRN 122 is lost from the copy consulted. Its three values are fitted to the K₃ columns."


def published() -> list[Published]:
    shifted = Published(
        name="An 18 m VPL after the shift, which section 5.3 puts below 12 m",
        source=f"{DISSERTATION}, sections 5.1 and 5.3",
        value=12.45,
        tolerance=0.005,
        unit="m",
        compute=lambda: float(from_log(to_log(18) - 0.15)),
        misprint="A shift of 0.15 gives 12.45 m. Only a VPL up to 17.36 m comes within 12 m.",
    )
    return [*_budgets(), *_confidence_bounds(), *_geometry(), shifted]


def _budgets() -> Iterator[Published]:
    def compute(bias_m: tuple[float, ...], column: int) -> float:
        uere = range_error(bias_m, _RANDOM_M, _FILTERED_RANDOM_M)
        return (uere.total_m, _VDOP * uere.filtered_m, _HDOP * uere.filtered_m)[column]

    for table, (bias_m, values) in _BUDGETS.items():
        for column, value in enumerate(values):
            yield Published(
                name=f"Table {table}: {('range', 'vertical', 'horizontal')[column]} error",
                source=f"{DISSERTATION}, Table {table}",
                value=value,
                tolerance=0.05,
                unit="m",
                compute=partial(compute, bias_m, column),
            )


def _confidence_bounds() -> Iterator[Published]:
    for distribution, values in _TABLE_2_4.items():
        for exponent, value in enumerate(values, start=2):
            misprinted = (distribution, exponent) == ("two_point", 6)
            yield Published(
                name=f"Table 2.4: {distribution} bound at 1e-{exponent}",
                source=f"{DISSERTATION}, Table 2.4",
                value=value,
                tolerance=0.0005,
                compute=partial(confidence_bound, 10.0**-exponent, distribution),
                misprint="It is printed as 5.795. Equation 2.9 gives 5.753." if misprinted else "",
            )


def _geometry() -> Iterator[Published]:
    def gain(sigma_m: Floats, prn: int) -> float:
        return float(position_gains(_ELEVATION_DEG, _AZIMUTH_DEG, sigma_m)[2, _PRNS.index(prn)])

    def level(sigma_m: Floats, axis: int) -> float:
        return float(protection_levels(_ELEVATION_DEG, _AZIMUTH_DEG, sigma_m)[axis])

    figure = partial(Published, source=f"{DISSERTATION}, Table 4.1 and section 4.3")
    for left_out, (gains, levels_m) in _TABLE_4_1.items():
        sigma_m = np.where([prn == left_out for prn in _PRNS], np.inf, _SIGMA_M)
        which = f"without PRN {left_out}" if left_out else "all in view"
        for prn, value in gains.items():
            name = f"Table 4.1: K₃ of PRN {prn}, {which}"
            yield figure(name=name, value=value, tolerance=0.002, compute=partial(gain, sigma_m, prn))
        for axis, value in enumerate(levels_m):
            yield figure(
                name=f"Table 4.1: {('VPL', 'HPL')[axis]}, {which}",
                value=value,
                tolerance=0.1,
                unit="m",
                compute=partial(level, sigma_m, axis),
                misprint=_FITTED if (left_out, axis) == (None, 0) else "",
            )
