"""The errors that remain in orbits and clocks after an SBAS's corrections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from overbound.core.formats.sbas import CodeBias
from overbound.core.gnss import LIGHT_M_S, Ephemerides, Floats, Times
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s, broadcast_position_m
from overbound.core.gnss.orbits.sun import sun_position_m
from overbound.core.gnss.records import Antenna, PreciseClocks, PreciseOrbits
from overbound.core.gnss.sbas import GPS_PRNS, ReceiverState, as_time
from overbound.core.range_errors.truth import Samples, find_truth

__all__ = ["PreciseProducts"]

_SATELLITES = tuple(f"G{prn:02d}" for prn in GPS_PRNS)
_DISAGREEMENT_M = 1.0
"""Where two products differ by more, neither is the truth."""
_REACH = np.timedelta64(6, "h")


@dataclass(frozen=True, eq=False)
class PreciseProducts:
    """The truth for GPS."""

    orbits: Sequence[PreciseOrbits]
    clocks: Sequence[PreciseClocks] | None
    """None if the clocks are those of the orbits."""
    antennas: Sequence[Antenna] | None
    """None if the orbits are those of the phase centre."""
    biases: Sequence[CodeBias]

    def between(self, start: np.datetime64, end: np.datetime64) -> "PreciseProducts":
        """The products that matter from one instant to another."""

        def near(time: Times) -> bool:
            return bool(time.size and time[0] <= end + _REACH and time[-1] >= start - _REACH)

        return replace(
            self,
            orbits=[product for product in self.orbits if near(product.time)],
            clocks=None if self.clocks is None else [each for each in self.clocks if near(each.time)],
            biases=[bias for bias in self.biases if bias.start <= end and bias.end > start],
        )

    def errors_m(self, state: ReceiverState, ephemerides: Ephemerides) -> Floats:
        """Corrected less true x, y, z and L1 C/A clock for each row of the corrections, or NaN.

        The clock's error still holds the offset between the system's time and the product's.
        """
        c, time = state.corrections, as_time(state.epochs.time_s)
        errors_m, rows = np.full((len(c.prn), 4), np.nan), np.flatnonzero(c.status == 0)
        if not (self.orbits and self.clocks != [] and rows.size):
            return errors_m
        samples = Samples(time, _SATELLITES, None if self.antennas is None else sun_position_m(time)[:, None])
        serving = self.orbits if self.clocks is None else self.clocks
        truth = find_truth(samples, self.orbits, serving, [self.antennas or ()] * len(serving))
        bias_s, against_p1 = self._biases_s(time)
        true_s = np.where(truth.disagreement_m > _DISAGREEMENT_M, np.nan, truth.clock_s - bias_s)

        records, at, cell = ephemerides[c.record[rows]], time[c.epoch[rows]], (c.epoch[rows], c.prn[rows] - 1)
        # Where the truth takes its group delay from the broadcast, that delay is on both sides.
        clock_s = broadcast_clock_s(records, at) - np.where(against_p1[cell], 0, records.group_delay_s)
        errors_m[rows, :3] = broadcast_position_m(records, at) - truth.position_m[cell]
        errors_m[rows, 3] = LIGHT_M_S * (clock_s - true_s[cell]) + c.fast_m[rows]
        return np.asarray(errors_m + c.long_term_m)

    def _biases_s(self, time: Times) -> tuple[Floats, Floats]:
        """Epochs by satellites. Of two entries for one epoch, the later in the files holds."""
        table = np.full((2, len(time), len(_SATELLITES)), np.nan)
        for bias in self.biases:
            if bias.satellite in _SATELLITES:
                table[:, bias.covers(time), _SATELLITES.index(bias.satellite)] = [
                    [bias.bias_s],
                    [bias.against_p1],
                ]
        return table[0], table[1]
