"""The criteria on one satellite, each as a value for every window of a history."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from overbound.core import Finding
from overbound.core.drawing import counted, format_number
from overbound.core.gnss import Floats, Mask
from overbound.core.products import RATIO_DECIMALS
from overbound.core.range_errors import windows
from overbound.plugins.sis.monitoring import History, Monitoring
from overbound.plugins.sis.parameters import USUAL_UNOBSERVED_SHARE, Average, RunOver, TimeOver


@dataclass(frozen=True, eq=False)
class Measured:
    """A criterion's value for the window that ends at each sample. NaN where a window is not judged."""

    values: Floats
    limit: float
    unit: str
    samples: int | None
    """The length of a window, or None if the values are the durations of runs."""
    doubt: str | None
    """Why these values cannot show a pass."""
    unjudged: str = ""
    """Which windows unobserved time left with too few samples."""


def rms(record: Monitoring, history: History, limits: Average) -> Measured:
    squares = windows.trailing_mean(history.ratio**2, *_window(record, limits))
    values, samples = np.sqrt(squares), record.samples(limits.window_s)
    if not (values[history.judged].round(RATIO_DECIMALS) > limits.limit_ura).any():
        # A window that is cut short has at least this RMS, whatever the rest of it holds.
        least = np.sqrt(np.nancumsum(history.ratio[: samples - 1] ** 2) / samples)
        values[: samples - 1] = np.where(least.round(RATIO_DECIMALS) > limits.limit_ura, least, np.nan)
    return _average(record, history, limits, values)


def mean(record: Monitoring, history: History, limits: Average) -> Measured:
    means = windows.trailing_mean(history.ratio, *_window(record, limits))
    return _average(record, history, limits, np.abs(means))


def _window(record: Monitoring, limits: Average) -> tuple[int, int]:
    """The samples in a window, and the fewest of them that make it worth judging."""
    samples = record.samples(limits.window_s)
    return samples, max(math.ceil(round(limits.min_share * samples, 9)), 1)


def _average(record: Monitoring, history: History, limits: Average, values: Floats) -> Measured:
    samples, least = _window(record, limits)
    doubt = record.shortfall(limits.window_s, history.epochs)
    if doubt is None and np.isnan(values[history.judged]).all():
        doubt = f"No window has the {least:,} usable samples that it needs. Add a longer record."
    unjudged = _unjudged(record, history, samples, least)
    return Measured(values.round(RATIO_DECIMALS), limits.limit_ura, "URA", samples, doubt, unjudged)


def _unjudged(record: Monitoring, history: History, samples: int, least: int) -> str:
    """A window that an outage leaves short hides nothing, even with a few missing samples at its edge."""
    usable = windows.trailing_count(~np.isnan(history.ratio), samples)
    unobserved = windows.trailing_count(history.unobserved, samples)
    hidden = (usable < least) & (usable + unobserved >= least)
    hidden &= unobserved / samples > USUAL_UNOBSERVED_SHARE
    hidden[: samples - 1] = False
    if not (ends := np.flatnonzero(hidden[history.judged])).size:
        return ""
    end = record.when(history.judged_epochs.start + ends[0] + 1)
    return f"Unobserved time leaves {counted(ends.size, 'window')} unjudged. The first ends at {end}."


def time_over(record: Monitoring, history: History, limits: TimeOver) -> Measured:
    samples, interval_s = record.samples(limits.window_s), record.series.interval_s

    def time_s(marked: Mask) -> Floats:
        if record.series.repeated.any():
            marked = record.lasting(windows.trailing_run(marked), history.epochs, limits.allowance_s) > 0
        return windows.trailing_time_s(marked, samples, interval_s, limits.allowance_s)

    over = np.abs(history.ratio) > limits.threshold_ura
    doubts = [
        record.shortfall(limits.window_s, history.epochs),
        record.too_coarse(limits.allowance_s, limits.window_s),
    ]
    seen_s, possible_s = time_s(over), time_s(over | history.unobserved)
    doubt = " ".join(filter(None, doubts)) or unobserved_doubt(
        record, seen_s[history.judged].max(), possible_s[history.judged].max(), limits.allowance_s
    )
    return Measured(seen_s, limits.allowance_s, "s", samples, doubt)


def run_over(record: Monitoring, history: History, limits: RunOver) -> Measured:
    interval_s = record.series.interval_s

    def run_s(marked: Mask) -> Floats:
        runs = record.lasting(windows.trailing_run(marked), history.epochs, limits.allowance_s)
        return windows.run_duration_s(runs, interval_s, limits.allowance_s)

    over = np.abs(history.ratio) > limits.threshold_ura
    seen_s, possible_s = run_s(over), run_s(over | history.unobserved)
    doubt = (
        record.too_coarse(limits.allowance_s)
        or record.shortfall(0, history.epochs)
        or unobserved_doubt(
            record, seen_s[history.judged].max(), possible_s[history.judged].max(), limits.allowance_s
        )
        or cut_off_doubt(over, history.judged)
    )
    return Measured(seen_s, limits.allowance_s, "s", None, doubt)


def unobserved_doubt(record: Monitoring, seen_s: float, possible_s: float, allowance_s: float) -> str | None:
    """Whether unobserved time could hide a violation, or a longer one than was seen."""
    if record.case.unobserved == "nominal" or possible_s <= max(allowance_s, seen_s):
        return None
    return (
        f"With its unobserved time it could reach {format_number(float(possible_s))} s. Add the missing data."
    )


def cut_off_doubt(over: Mask, judged: slice) -> str | None:
    """A run that the start or the end of the data cuts off has no known length."""
    if over[: judged.start + 1].all() or over[judged.stop - 1 :].all():
        return "The data starts or ends during an excursion, so its length is unknown. Extend the record."
    return None


def _any_large_error(record: Monitoring, history: History) -> Finding:
    limits = record.case.over_4_42
    assert limits is not None
    over = np.abs(history.ratio[history.judged]) > limits.threshold_ura
    if not over.any():
        return Finding.not_applicable(
            "It has no integrity flag, so the limits on major failures apply instead."
        )
    return Finding.at_most(
        over.sum() * record.series.interval_s,
        0,
        unit="s",
        basis="observed",
        reason="It has no integrity flag, and these samples are not part of an excused major failure.",
        worst_case={"from": record.when(history.judged_epochs.start + int(over.argmax()))},
        measures=record.largest_error(
            history.column, history.judged_epochs.start, history.judged_epochs.stop
        ),
    )


def _only_with_the_flag(record: Monitoring, history: History) -> Finding:
    return Finding.not_applicable("It has no integrity flag.")


class Criterion(NamedTuple):
    measure: Callable[[Monitoring, History, Any], Measured]
    unflagged: Callable[[Monitoring, History], Finding] | None = None
    """What judges a satellite without the integrity flag instead."""


CRITERIA = {
    "rms": Criterion(rms),
    "mean": Criterion(mean),
    "over_1": Criterion(time_over),
    "over_1_96": Criterion(time_over),
    "over_3_29": Criterion(time_over),
    "over_4_42": Criterion(time_over, _any_large_error),
    "over_5_73": Criterion(run_over, _only_with_the_flag),
}
"""By the key that holds the limits."""
