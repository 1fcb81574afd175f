"""Each document's own statistic of the range error, for one satellite and for all."""

from dataclasses import dataclass

import numpy as np

from overbound.core import Run
from overbound.core.gnss import Floats, Mask
from overbound.plugins.commitments.footprints import Footprints
from overbound.plugins.commitments.parameters import Commitments, RangeAccuracy, stated
from overbound.plugins.commitments.shares import Tally, Windows, Worst
from overbound.plugins.commitments.signals import load_signals


@dataclass(frozen=True, eq=False)
class Ranging:
    """Masks are epochs by satellites."""

    limits: RangeAccuracy
    errors: list[Footprints]
    """Under the RMS statistic, each is uniform at its RMS."""
    usable: Mask
    unknown: Mask

    def __getitem__(self, epochs: slice) -> "Ranging":
        return Ranging(
            self.limits, [each[epochs] for each in self.errors], self.usable[epochs], self.unknown[epochs]
        )

    def tally(self, column: int, windows: Windows) -> Tally:
        """A window that catches a few hours of a satellite is not held to 95% of those hours."""
        return Tally(windows, self.usable[:, column], self.unknown[:, column], least=windows.samples / 2)

    def satellite(self, column: int, windows: Windows) -> Worst:
        over = self.errors[column].share_over
        return self.tally(column, windows).percentile(over, self.limits.level, self.limits.satellite_m)

    def constellation(self, counts: Mask, windows: Windows, spare: int = 0) -> Worst:
        """Over the samples that count. Up to ``spare`` satellites of each epoch may in truth not count."""
        usable, unknown = self.usable & counts, (self.unknown & counts).sum(axis=1)
        if self.limits.statistic == "rms":
            return self._rms(usable, unknown, windows)
        level, limit_m, known = self.limits.level, self.limits.constellation_m, usable.sum(axis=1)

        def over(size_m: float) -> Floats:
            total = np.zeros(len(usable))
            for own, errors in zip(usable.T, self.errors, strict=True):
                total += errors.share_over(size_m) * own
            return total

        tally = Tally(windows, known, unknown, capacity=len(self.errors))
        worst = tally.percentile(over, level, limit_m)
        return worst.failing_as(tally.share(np.maximum(over(limit_m) - spare, 0), level))

    def _rms(self, usable: Mask, unknown: Floats, windows: Windows) -> Worst:
        level, limit_m, known = self.limits.level, self.limits.constellation_m, usable.sum(axis=1)
        squares_m2 = np.where(usable, np.transpose([each.clock_m for each in self.errors]) ** 2, 0).sum(
            axis=1
        )
        rms_m, least_m = (np.sqrt(squares_m2 / np.maximum(count, 1)) for count in (known, known + unknown))
        seen, whole = Tally(windows, known > 0, (known == 0) & (unknown > 0)), (known > 0) & (unknown == 0)
        # The value is that of the satellites that were observed, and one that was not could have any error.
        proved = Tally(windows, whole, unknown > 0).share(whole & (rms_m > limit_m), level)
        worst = seen.percentile(lambda size_m: rms_m > size_m, level, limit_m)
        doubt = proved.doubt if whole.any() else "At every epoch some satellite was not observed."
        return worst.failing_as(seen.share(least_m > limit_m, level)).doubting(
            doubt if windows.strict else None
        )


def load_ranging(run: Run, case: Commitments) -> Ranging:
    """Call it through ``run.shared``."""
    signals, limits = run.shared(load_signals, case), stated(case.range_accuracy, "range_accuracy")
    errors = [signals.footprints(column, limits.mask_deg) for column in range(len(signals.series.satellites))]
    if limits.statistic == "rms" and signals.series.archive:
        errors = [Footprints.uniform(each.rms_m()) for each in errors]
    return Ranging(limits, errors, signals.usable, signals.unknown)
