"""What a log holds outside the scope that its case declares. What would fail there is a deviation."""

import math
import re
from collections.abc import Iterator

import numpy as np

from overbound.core import Deviation, Note, Output
from overbound.core.drawing import counted, format_number, format_pair
from overbound.core.gnss import Floats, Mask
from overbound.core.gnss.mops import K_HORIZONTAL, K_NON_PRECISION
from overbound.core.products import OPERATIONS
from overbound.plugins.position.observations import Observed, error_percentile_m
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.requirement import ACCURACY_KEY, AXES, requirement
from overbound.plugins.position.timeline import Timeline

_QUANTITY = re.compile("[hv]p[el]")


def outside_period(seen: Observed, slots: Timeline, usable: Mask) -> Iterator[Output]:
    if not (outside := ~slots.inside).any():
        return
    steps = np.rint(np.diff(seen.time_s) / seen.interval_s)[outside[1:] | outside[:-1]]
    missing = int(np.maximum(steps - 1, 0).sum())
    text = f"The period leaves out {counted(int(outside.sum()), 'epoch')} of the log"
    if (unusable := int(np.count_nonzero(outside & ~usable))) or missing:
        text += f", with {unusable:,} that are not usable and gaps of {missing:,} more."
        yield Deviation("scope", "position.period", text)
    else:
        yield Note(f"{text}, all of them usable.")


def without_levels(case: Position, seen: Observed) -> Iterator[Output]:
    """An epoch with no level is never misleading, so taking a level away must not go unsaid."""
    log, required = seen.log, requirement(case)
    for axis in required.axes:
        error_m, level_m = np.abs(log.error_m[axis]), log.level_m[axis]
        if (flag_m := (log.flag_m or {}).get(axis)) is not None:
            real_up_to_m = np.nanmax(level_m, initial=required.alert_m[axis] or 0)
            misleading = (flag_m > 0) & (error_m >= flag_m)
            if (hidden := misleading | ((flag_m > 0) & (flag_m <= real_up_to_m))).any():
                yield Deviation(
                    "scope",
                    "position.no_level",
                    f"position.no_level hides {counted(int(hidden.sum()), f'{axis} level')} that could be "
                    f"real, from {format_number(flag_m[hidden].min())} m up. "
                    f"Misleading among them: {misleading.sum():,}.",
                )
        if (unjudged := error_m[np.isnan(level_m) & (error_m > 0)]).size and log.checked(axis).any():
            yield Note(
                f"At {counted(unjudged.size, 'epoch')} there is a {axis} error, of up to "
                f"{format_number(unjudged.max())} m, and no level to hold it against.",
                "not_covered",
            )


def beyond_lateral(case: Position, what: str, vertical: Floats, horizontal: Floats) -> Iterator[Deviation]:
    """Ratios of error to level that an operation with no vertical guidance lets go.

    ``horizontal`` holds those whose level it widened, by the non-precision K.
    """
    if "vertical" in requirement(case).axes:
        return
    widened = horizontal[horizontal < 1] * K_NON_PRECISION / K_HORIZONTAL
    for axis, ratios in zip(AXES, (vertical, widened), strict=True):
        if (misleading := ratios[ratios >= 1]).size:
            yield Deviation(
                "scope",
                "position.operation",
                f"Only {case.operation} is claimed. On an approach with vertical guidance, {what} would be "
                f"misleading at {counted(misleading.size, 'epoch')}, with a {axis} error of up to "
                f"{format_number(misleading.max())} times its level.",
            )


def lax_accuracy(case: Position, seen: Observed) -> Iterator[Deviation]:
    """Where no operation sets an accuracy limit, those whose alert limits the case meets stand in."""
    required = requirement(case)
    val_m, hal_m = (required.alert_m[axis] or math.inf for axis in AXES)
    served = [(n, o) for n, o in OPERATIONS.items() if val_m <= (o.val_m or math.inf) and hal_m <= o.hal_m]
    for axis in required.axes:
        key, declared_m = ACCURACY_KEY[axis], required.accuracy_m[axis]
        limits = {name: limit_m for name, operation in served if (limit_m := getattr(operation, key))}
        if not limits or (case.operation and getattr(OPERATIONS[case.operation], key)):
            continue
        name, error_m = min(limits, key=limits.__getitem__), error_percentile_m(case, seen, axis)
        if error_m is not None and limits[name] < error_m <= (declared_m or math.inf):
            yield Deviation(
                "scope",
                f"position.{key}",
                f"The {axis} accuracy, {format_number(error_m)} m, would fail the {limits[name]:g} m of "
                f"{name}, whose alert limits the case meets.",
            )


def stricter_operation(case: Position, seen: Observed, slots: Timeline, usable: Mask) -> Iterator[Note]:
    """The next operation up, if the log that passes here would fail it."""
    val_m, required = requirement(case).alert_m["vertical"] or math.inf, case.required_availability or 0
    stricter = {n: o.val_m for n, o in OPERATIONS.items() if o.val_m and o.val_m < val_m}
    if not stricter or np.isnan(vpl_m := seen.log.level_m["vertical"]).all():
        return
    name = max(stricter, key=stricter.__getitem__)
    share = slots.holds(usable & (vpl_m <= stricter[name])).size / slots.size
    if share < required <= slots.holds(usable).size / slots.size:
        yield Note(
            f"{name} is not claimed. With its vertical alert limit of {stricter[name]:g} m, the availability "
            f"would be {format_pair(100 * share, 100 * required)[0]}%.",
            "not_covered",
        )


def crossed_columns(case: Position) -> Iterator[Deviation]:
    """A horizontal level or error is the smaller, so reading it as the vertical one eases the test."""
    for field, heading in case.columns.items():
        named = _QUANTITY.match(heading.casefold()) if isinstance(heading, str) else None
        if named and _QUANTITY.match(field) and not field.startswith(named[0]):
            yield Deviation(
                "implausible", f"position.columns.{field}", f"{field} is read from the column {heading}."
            )
