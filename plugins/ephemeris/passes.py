"""The share of manoeuvres that a site never sees: equations 7 to 9."""

import math

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import SIDEREAL_DAY_S, Almanac, Floats, Users

# Equation 9 spans two days. GPS ground tracks repeat each sidereal day, so whole ones favour no satellite.
WINDOW_S = 2 * SIDEREAL_DAY_S


def hazardous_fractions(
    almanac: Almanac,
    latitude_deg: Floats,
    longitude_deg: Floats,
    mask_deg: float,
    flagged_s: float,
    step_s: float,
) -> Floats:
    """Places by satellites: the share of start times at which a flag of this duration is never in view.

    Each gap between passes is taken from the last sample in view to the next, so the share errs upwards.
    """
    times_s = step_s * np.arange(math.ceil((WINDOW_S + flagged_s) / step_s) + 1)
    position_m = almanac.positions_m(almanac.toa_s[0] + times_s).swapaxes(0, 1).reshape(-1, 3)
    shares = []
    for place in zip(latitude_deg, longitude_deg, strict=True):
        in_view = Users(*place, mask_deg).sees(position_m).reshape(len(almanac), -1)
        shares.append(unseen_s(in_view, step_s, flagged_s, WINDOW_S) / WINDOW_S)
    return np.array(shares)


def unseen_s(in_view: NDArray[np.bool_], step_s: float, flagged_s: float, window_s: float) -> Floats:
    """For each row of samples: the time within the window at which a flag can start and never be seen.

    It is PHEI of equation 8, summed over every gap. A flag that starts in a gap is seen only if it lasts
    into the next pass, so a gap loses the flag's duration once.
    """
    rows, edges = np.nonzero(np.diff(in_view, axis=1, prepend=True, append=True))
    last_seen_s, next_seen_s = (edges[::2] - 1) * step_s, edges[1::2] * step_s
    lengths_s = np.minimum(next_seen_s - flagged_s, window_s) - np.maximum(last_seen_s, 0)
    return np.bincount(rows[::2], np.maximum(lengths_s, 0), len(in_view)).astype(float)
