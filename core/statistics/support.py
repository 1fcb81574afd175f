"""What a series can show. A rule calls `weigh_series`, and gives `Support.incomplete` to its finding."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.statistics.arrays import Floats, Mask
from overbound.core.statistics.confidence import sigma_inflation
from overbound.core.statistics.repeats import copied_rows, frozen_rows, least_step
from overbound.core.statistics.sample_size import independent_samples, supported_tail

# Taking a receiver's clock off leaves noise beyond these, which would hide the residuals' own rounding.
_RESIDUAL_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Support:
    """What a series is worth as evidence. Make it with `weigh_series`."""

    what: str
    fresh: Mask
    """For each row, whether it is a sample: neither a gap nor a copy. Fit and count on these alone."""
    copied: int
    independent: float
    interval_s: float | None
    unmeasured: str | None
    """Why the series is no measurement at all."""
    rounded_to: float | None
    """The step between its values, if that is wider than their spread."""

    @property
    def samples(self) -> int:
        return int(self.fresh.sum())

    @property
    def tail(self) -> float:
        """The least probability for which it can vouch: about 3 over `independent`."""
        return supported_tail(self.independent)

    def sigma_inflation(self, confidence: float = 0.99) -> float:
        """The factor from a sigma fitted to it to that sigma's upper confidence limit."""
        return sigma_inflation(self.independent, confidence)

    def incomplete(
        self,
        *,
        share: float | None = None,
        tail: float | None = None,
        independent: float | None = None,
        duration_s: float | None = None,
    ) -> str | None:
        """Why the series cannot show a pass, or None. Whether it was measured is always judged.

        Args:
            share: The least share of the samples that the claim must tell from none: 0.001 for 99.9%.
            tail: The probability down to which the claim speaks for the distribution behind the samples.
            independent: The fewest independent samples that will do, as for a fit.
            duration_s: The shortest event that must not pass unseen. It needs the series' ``interval_s``.
        """
        if self.unmeasured:
            return self.unmeasured
        doubts = list(self._too_few(share, tail, independent))
        if doubts and self.copied:
            doubts.append(f"Another {self.copied:,} are copies of earlier rows, and add nothing.")
        if self.rounded_to and (tail, independent) != (None, None):
            doubts.append(
                f"The {self.what} are rounded to {self.rounded_to:.3g}, which hides their distribution."
            )
        if duration_s is not None:
            if self.interval_s is None:
                raise ValueError("to judge a duration, give interval_s to weigh_series")
            if self.interval_s > duration_s:
                doubts.append(
                    f"At {self.interval_s:g} s between samples, an event of {duration_s:g} s can pass unseen."
                )
        return " ".join(doubts) or None

    def _too_few(self, share: float | None, tail: float | None, independent: float | None) -> Iterator[str]:
        if share is not None and (doubt := unresolved_share(share, self.samples, self.what)):
            yield doubt
        for_tail = 0.0 if tail is None else _samples_for(tail)
        if self.independent < (least := max(for_tail, independent or 0)):
            claim = f"A tail probability of {tail:.3g}" if least == for_tail else "The claim"
            yield (
                f"{claim} takes {np.ceil(least):,.0f} independent samples, and the {self.what} are worth "
                f"{int(self.independent):,}."
            )


def weigh_series(
    values: ArrayLike,
    what: str,
    *,
    interval_s: float | None = None,
    correlation_time_s: float | None = None,
    solved_from: ArrayLike | None = None,
) -> Support:
    """Judge a measured series: was it measured, what of it is copied, and how much of it is independent?

    Args:
        values: In order of time, with NaN for a gap. Join several files first, so that a copy of one shows.
            With shape ``(n, axes)``, every axis must have been measured, and the poorest one counts.
        what: A plural noun with no article, such as ``"vertical errors"``.
        interval_s: The time between samples.
        correlation_time_s: The least time between independent samples. The series may show a longer one.
        solved_from: The residuals of which ``values`` are the weighted solution, in the same unit.
    """
    if correlation_time_s is not None and interval_s is None:
        raise ValueError("a correlation time needs interval_s")
    rows = np.asarray(values, dtype=np.float64)
    rows = rows[:, None] if rows.ndim == 1 else rows
    known = np.asarray(np.isfinite(rows).all(axis=1))
    measured, copied = rows[known], np.zeros(len(rows), dtype=bool)
    copied[known] = copied_rows(measured)
    fresh = known & ~copied
    independent = min(map(independent_samples, np.where(known[:, None], rows, np.nan)[~copied].T))
    if interval_s and correlation_time_s:
        independent = min(independent, max(int(fresh.sum()) * interval_s / correlation_time_s + 1e-9, 1.0))
    unmeasured = next(_unmeasured(measured, what, solved_from), None)
    steps = [step for axis in measured.T if (step := least_step(axis)) and step > axis.std()]
    return Support(
        what,
        fresh,
        copied=int(copied.sum()),
        independent=0.0 if unmeasured else independent,
        interval_s=interval_s,
        unmeasured=unmeasured,
        rounded_to=max(steps, default=None),
    )


def unresolved_share(share: float, samples: int, what: str) -> str | None:
    """Why so many samples cannot tell ``share`` of them from none, or None if they can."""
    if share <= 0:
        return f"No number of {what} can show a share of exactly zero, or of exactly one."
    # A share such as 1 − 0.999 is not exact.
    if samples >= (needed := math.ceil(1 / share * (1 - 1e-9))):
        return None
    return f"To resolve a share of {100 * share:.3g}% takes {needed:,} {what}, and there are {samples:,}."


def _samples_for(tail: float) -> float:
    """The inverse of `supported_tail`."""
    return math.inf if tail <= 0 else 0.0 if tail >= 1 else math.log(0.05) / math.log1p(-tail)


def _unmeasured(rows: Floats, what: str, solved_from: ArrayLike | None) -> Iterator[str]:
    if not rows.size:
        yield f"There are no {what}."
        return
    where = " on one axis" if rows.shape[1] > 1 else ""
    if solved_from is not None and _post_fit(rows, np.asarray(solved_from, dtype=np.float64)):
        yield (
            f"The {what} are zero to rounding, so their residuals were fitted and show no error. "
            "Give residuals against the true position."
        )
    if not rows.any():
        yield f"The {what} are all exactly zero, so they were not measured."
    for axis in rows.T:
        if not axis.any():
            yield f"The {what} are all exactly zero{where}, so they were not measured."
        elif axis.size > 1 and np.ptp(axis) <= 1e-12 * np.abs(axis).max():
            yield f"The {what} are frozen at {axis[0]:.4g}{where}, so they were not measured."
        elif (frozen := frozen_rows(axis)).any():
            first = int(frozen.argmax())
            yield (
                f"The {what} are frozen{where} for {int(frozen.sum()):,} of {axis.size:,} samples, first at "
                f"{axis[first]:.4g} from sample {first + 1:,}. Those were not measured."
            )


def _post_fit(solution: Floats, residuals: Floats) -> bool:
    """Whether most solutions are no larger than the rounding of residuals or geometry makes them."""
    sizes = np.abs(residuals[np.isfinite(residuals)]).round(_RESIDUAL_DECIMALS)
    if not sizes.any():
        return False
    typical = float(np.median(sizes))
    rounding = max(min(2 * least_step(sizes), 0.2 * typical), 0.02 * typical)
    return bool(np.median(np.linalg.norm(solution, axis=1)) <= rounding)
