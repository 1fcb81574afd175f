"""What a mode's findings assume, and the ways in which its table claims less than it seems to."""

import math
from collections.abc import Iterator

import numpy as np

from overbound.core import Deviation, Note
from overbound.core.drawing import counted, format_number
from overbound.plugins.merr.parameters import Merr, Mode
from overbound.plugins.merr.spaces import Space
from overbound.plugins.merr.threats import Assessment

# A threshold of 3 σ alarms falsely in one test of 370. One of 100 σ says that the monitor has no noise.
_REAL_THRESHOLDS = (3.0, 100.0)
# In metres and seconds. The noise of a smoothed range is a hundred times this.
_LEAST_REAL_ERROR = 1e-3
_MOST_REAL_STATISTIC = 1e6
# A listed threat on the edge of a range may round to either side of it.
_ROUNDING = 1e-9


def assumptions(merr: Merr, mode: Mode, title: str) -> Iterator[Note]:
    said = []
    if mode.transients or mode.transient_ranges:
        said.append(
            "a tabulated threat includes every filter, any restart and the age of corrections. It is "
            "straight between its rows, and holds its last."
        )
    if mode.threat_ranges or mode.transient_ranges:
        said.append("over a range, the error and the statistic grow in proportion.")
    if mode.threats or mode.threat_ranges:
        if mode.restart:
            said.append("a restarted filter starts from the raw range, with its usual noise.")
        elif merr.smoothing_s if mode.smoothing_s is None else mode.smoothing_s:
            said.append("the user's filter does not restart during the fault.")
        said.append(
            "a threat's error is what the corrections leave, whatever their age."
            if mode.ground_smoothing_s is None
            else f"the user extrapolates corrections up to {merr.oldest_correction_s:g} s old by their rate."
        )
    return (Note(f"{title}: {text}", "assumption") for text in said)


def unsampled_sizes(found: Assessment, path: str, title: str, simulated: bool) -> Iterator[Deviation]:
    """A listed threat shows nothing of other sizes, so it must lie within a range. An envelope need not."""
    ranges = [space for space in found.spaces if space.ranged]
    for key, tabulated in (("threats", False), ("transients", True)):
        listed = [s for s in found.spaces if not s.ranged and tabulated == (not s.statistic_unit)]
        if simulated and not tabulated:
            continue
        if names := [name for space in listed for name in _outside(space, ranges)]:
            text = (
                f"{title}: no range covers {counted(len(names), 'listed threat')}, such as {names[0]}. "
                f"A list shows nothing between its sizes. Give {path}.{key.removesuffix('s')}_ranges."
            )
            yield Deviation("sampled", f"{path}.{key}", text)


def _outside(listed: Space, ranges: list[Space]) -> list[str]:
    """A range covers a threat if some size of it has as much error and no more statistic."""
    outside = np.ones(len(listed.names), dtype=bool)
    for space in ranges:
        if (space.error, space.statistic) == (listed.error, listed.statistic):
            for error, statistic in zip(space.errors, space.statistics, strict=True):
                size = listed.errors / error * (1 - _ROUNDING)
                outside &= (size > 1) | (size * statistic > listed.statistics)
    return [listed.names[at] for at in np.flatnonzero(outside).tolist()]


def range_ends(found: Assessment, path: str, title: str) -> Iterator[Deviation | Note]:
    """Ranges that pass only because they end. If all end before any alarm, they leave out the worst sizes."""
    if not (spaces := [space for space in found.spaces if space.ranged]):
        return
    ranges = (result for result in found.results() if result.space.ranged and result.error <= result.limit)
    nearest = min(ranges, key=lambda result: result.room, default=None)
    if nearest is None or math.isinf(nearest.room):
        return
    unit = nearest.space.unit
    text = (
        f"{title}: the range {nearest.name} ends at {format_number(nearest.error)} {unit}, and would fail "
        f"beyond about {format_number(nearest.room * nearest.error, 2)} {unit}."
    )
    if any(space.highest_bias >= found.static.detectable for space in spaces):
        yield Note(text, "not_covered")
    else:
        key = "threat_ranges" if nearest.space.statistic_unit else "transient_ranges"
        yield Deviation("scope", f"{path}.{key}", f"{text} No range reaches a size that the monitor detects.")


def extremes(found: Assessment, path: str, title: str) -> Iterator[Deviation | Note]:
    """A monitor's unit is its own, so these ends cannot be marked on the keys."""
    least, most = _REAL_THRESHOLDS
    if not least <= found.protection.threshold <= most:
        text = f"The threshold is {found.protection.threshold:.3g} σ. Real ones are {least:g} to {most:g} σ."
        yield Deviation("implausible", f"{path}.monitor", f"{title}: {text}")
    if ranges := [space for space in found.spaces if space.ranged]:
        if max(space.errors.max() for space in ranges) < _LEAST_REAL_ERROR:
            text = f"{title}: no range reaches an error of {_LEAST_REAL_ERROR:g}, in metres and seconds."
            yield Deviation("implausible", path, text)
        elif max(space.largest_statistic for space in ranges) > _MOST_REAL_STATISTIC:
            text = f"{title}: a range's statistic is over {_MOST_REAL_STATISTIC:,.0f} σ."
            yield Deviation("implausible", path, text)
    if found.protection.allowed >= 1:
        yield Note(f"{title}: the prior is within the allocation, so any monitor would pass.", "caution")
