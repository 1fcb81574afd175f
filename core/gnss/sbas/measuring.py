"""From a receiver's code and carrier to the residual of a corrected pseudorange."""

import numpy as np

from overbound.core.gnss.constants import LIGHT_M_S
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s, broadcast_position_m
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.sbas.ephemerides import turned_in_flight
from overbound.core.gnss.timescales import Times, duration
from overbound.core.statistics.arrays import Floats, Indices, Mask

SMOOTHING_S = 100
_LONGEST_GAP_S, _LARGEST_JUMP_M = 10, 10.0
# At 15°, 30°, 45°, 60° and 75°: pressure in hPa, temperature in K, vapour pressure in hPa, and the lapse
# rates of temperature and of vapour. They are those of RTKLIB's model of the MOPS.
_MEAN_WEATHER = np.array([
    [1013.25, 299.65, 26.31, 0.00630, 2.77], [1017.25, 294.15, 21.79, 0.00605, 3.15],
    [1015.75, 283.15, 11.66, 0.00558, 2.57], [1011.75, 272.15, 6.78, 0.00539, 1.81],
    [1013.00, 263.65, 4.11, 0.00453, 1.55],
])  # fmt: skip
_SEASONAL_WEATHER = np.array([
    [0, 0, 0, 0, 0], [-3.75, 7, 8.85, 0.00025, 0.33], [-2.25, 11, 7.24, 0.00032, 0.46],
    [-1.75, 15, 5.36, 0.00081, 0.74], [-0.5, 14.5, 3.39, 0.00062, 0.30],
])  # fmt: skip
_K1, _K2, _GAS, _MEAN_GRAVITY, _GRAVITY = 77.604, 382_000.0, 287.054, 9.784, 9.80665


def smoothed_code(
    time_s: Indices, code_m: Floats, carrier_m: Floats, slipped: Mask
) -> tuple[Floats, Indices]:
    """One satellite's carrier-smoothed code, and the seconds for which its filter has run.

    The filter is a running mean of code less carrier, whose memory grows to 100 s. It starts again at a
    slip, after a gap of over 10 s, and where code less carrier jumps by over 10 m.
    """
    apart_m, steps_s = code_m - carrier_m, np.diff(time_s)
    begins = slipped | np.append(
        True, (steps_s > _LONGEST_GAP_S) | (np.abs(np.diff(apart_m)) > _LARGEST_JUMP_M)
    )
    starts, mean_m = np.flatnonzero(begins), apart_m.copy()
    memory = max(round(SMOOTHING_S / np.median(steps_s)), 1) if steps_s.size else 1
    for start, stop in zip(starts, [*starts[1:], len(time_s)], strict=True):
        full = min(start + memory, stop)
        mean_m[start:full] = np.cumsum(apart_m[start:full]) / np.arange(1, full - start + 1)
        # The recursion in closed form, a memory's length at a time so that the weights stay small.
        for first in range(full, stop if memory > 1 else 0, memory):
            some = slice(first, min(first + memory, stop))
            growth = (1 - 1 / memory) ** -np.arange(1.0, some.stop - first + 1)
            mean_m[some] = (mean_m[first - 1] + np.cumsum(growth * apart_m[some]) / memory) / growth
    return carrier_m + mean_m, time_s - time_s[starts][np.cumsum(begins) - 1]


def troposphere_m(time: Times, latitude_deg: float, height_m: float, sine_elevation: Floats) -> Floats:
    """The slant delay. The height stands for that above sea level, as in gLAB and RTKLIB."""
    day = (time - time.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1
    season = np.cos(2 * np.pi * (day - (28 if latitude_deg >= 0 else 211)) / 365.25)
    mean, swing = (
        np.array([np.interp(abs(latitude_deg), [15, 30, 45, 60, 75], column) for column in table.T])[:, None]
        for table in (_MEAN_WEATHER, _SEASONAL_WEATHER)
    )
    pressure, temperature, vapour, lapse, vapour_lapse = mean - swing * season
    thinning, power = 1 - lapse * height_m / temperature, _GRAVITY / (_GAS * lapse)
    dry_m = 1e-6 * _K1 * _GAS * pressure / _MEAN_GRAVITY * thinning**power
    wet_m = 1e-6 * _K2 * _GAS * vapour / (temperature * (_MEAN_GRAVITY * (vapour_lapse + 1) - lapse * _GAS))
    wet_m *= thinning ** ((vapour_lapse + 1) * power - 1)
    return np.asarray((dry_m + wet_m) * 1.001 / np.sqrt(0.002001 + sine_elevation**2))


def modelled_range_m(
    records: Ephemerides, long_term_m: Floats, time: Times, code_m: Floats, user_m: Floats
) -> Floats:
    """The geometric range less the satellite's corrected C/A clock. ``time`` is by the receiver's clock."""
    sent = time - duration(code_m / LIGHT_M_S)
    clock_s = broadcast_clock_s(records, sent)
    sent = sent - duration(clock_s)
    position_m = broadcast_position_m(records, sent)
    ahead_m, behind_m = (broadcast_position_m(records, sent + duration(step_s)) for step_s in (0.5, -0.5))
    relativity_m = -2 * np.sum(position_m * (ahead_m - behind_m), axis=-1) / LIGHT_M_S
    position_m = position_m + long_term_m[:, :3]
    flight_s = np.linalg.norm(position_m - user_m, axis=-1) / LIGHT_M_S
    range_m = np.linalg.norm(turned_in_flight(position_m, flight_s) - user_m, axis=-1)
    return np.asarray(
        range_m - LIGHT_M_S * (clock_s - records.group_delay_s) - relativity_m - long_term_m[:, 3]
    )
