"""A receiver's errors and protection levels over time, from tables or from gLAB."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from overbound.core import Evidence, InputError, Run
from overbound.core.gnss import Floats, Times
from overbound.plugins.position import glab, truth
from overbound.plugins.position.parameters import Epoch, Fix, Position
from overbound.plugins.position.records import METRES_PER_FOOT, Records, in_time_order, read_records
from overbound.plugins.position.requirement import AXES, Axis

ERROR_FIELD: dict[Axis, str] = {"vertical": "vpe_m", "horizontal": "hpe_m"}
LEVEL_FIELD: dict[Axis, str] = {"vertical": "vpl_m", "horizontal": "hpl_m"}
_FLAG = "flag_"


@dataclass(frozen=True, eq=False)
class Log:
    """Epochs in rising order of GPS time. NaN is a value that an epoch does not have."""

    time: Times
    error_m: dict[Axis, Floats]
    """The vertical error keeps its sign, if the source gives one."""
    level_m: dict[Axis, Floats]
    satellites: Floats
    unrecorded: tuple[Axis, ...] = ()
    """The axes for whose level the source has no column."""
    was_unsorted: bool = False
    flag_m: dict[Axis, Floats] | None = None
    """The values that stood for no level, on the axes that have any."""
    reference: truth.Reference = "unstated"

    @property
    def filled(self) -> NDArray[np.bool_]:
        """Where an epoch has more than its time."""
        return np.asarray(~np.isnan([*self.error_m.values(), *self.level_m.values()]).all(axis=0))

    def checked(self, axis: Axis) -> NDArray[np.bool_]:
        """Where a level can be held against an error."""
        return ~np.isnan(self.error_m[axis]) & ~np.isnan(self.level_m[axis])


def read_log(run: Run, case: Position) -> Log:
    parts = list(run.map(partial(_read_file, case=case), case.log, label="Reading the log"))
    columns = in_time_order(parts)
    time = columns["time"]
    absent = np.full(time.size, np.nan)
    error_m = {axis: columns.get(ERROR_FIELD[axis], absent) for axis in AXES}
    reference: truth.Reference = "glab" if any(part.from_glab for part in parts) else "unstated"
    if case.surveyed or case.truth:
        ecef_m = np.column_stack([columns[field] for field in truth.EARTH_FIXED])
        reference = "own_mean" if case.surveyed and truth.is_mean(case.surveyed, ecef_m) else "declared"
        for axis, found_m in zip(AXES, truth.position_errors(case, time, ecef_m), strict=True):
            # Where the log has errors of its own as well, the larger one counts.
            own = np.isnan(found_m) | (np.abs(error_m[axis]) > np.abs(found_m))
            error_m[axis] = np.where(own, error_m[axis], found_m)
    return Log(
        time,
        error_m,
        level_m={axis: columns.get(LEVEL_FIELD[axis], absent) for axis in AXES},
        satellites=columns.get("satellites", absent),
        unrecorded=tuple(axis for axis in AXES if LEVEL_FIELD[axis] not in columns),
        was_unsorted=any(np.any(part.columns["time"][1:] < part.columns["time"][:-1]) for part in parts),
        flag_m={a: columns[_FLAG + LEVEL_FIELD[a]] for a in AXES if _FLAG + LEVEL_FIELD[a] in columns},
        reference=reference,
    )


def _read_file(file: Evidence, case: Position) -> Records:
    has_truth = bool(case.surveyed or case.truth)
    if text := glab.glab_text(file):
        if has_truth:
            raise InputError(
                f"{file.name}: gLAB gives errors against its own reference position. "
                "Give the truth to gLAB, and remove position.surveyed and position.truth."
            )
        return _with_sound_levels(glab.read_solutions(file, text), case.no_level)
    # Without a truth, positions are of no use, and how a log heads them is no reason to refuse it.
    ignored = {} if has_truth else dict.fromkeys(Fix.model_fields.keys() - {"time"}, ())
    records = read_records(file, Epoch, {**ignored, **case.columns}, case.time_scale, "position.columns")
    if not records.columns.keys() & LEVEL_FIELD.values():
        raise InputError(
            f"{file.name}: there is no column vpl_m or hpl_m. "
            'Name the protection levels with position.columns = { vpl_m = "…", hpl_m = "…" }.'
        )
    if "hpe_m" in records.columns:
        records.refuse(records.columns["hpe_m"] < 0, "hpe_m", "a horizontal error of {:g} m is no distance.")
    records = _with_times(_with_sound_levels(records, case.no_level))
    return truth.earth_fixed(records) if has_truth else records


def _with_sound_levels(records: Records, no_level: tuple[float, ...]) -> Records:
    columns = dict(records.columns)
    for field in LEVEL_FIELD.values():
        if field in columns:
            flags = np.array(no_level) * (METRES_PER_FOOT if field in records.in_feet else 1)
            if (flagged := np.isin(columns[field], flags)).any():
                reason = f"Values of {field} that position.no_level lists as no level."
                records.file.set_aside(reason, line=records.lines[flagged][0], count=int(flagged.sum()))
                columns[_FLAG + field] = np.where(flagged, columns[field], np.nan)
            columns[field] = np.where(flagged, np.nan, columns[field])
            records.refuse(
                columns[field] <= 0,
                field,
                "a protection level cannot be zero or negative, and this is {:g} m. If the receiver writes "
                "that where it has no level, list the value in position.no_level.",
            )
    return replace(records, columns=columns)


def _with_times(records: Records) -> Records:
    """Receivers write rows before they know the time. One that has a level must have a time."""
    timeless = np.isnat(records.columns["time"])
    levels = [records.columns[field] for field in LEVEL_FIELD.values() if field in records.columns]
    records.refuse(timeless & ~np.isnan(levels).all(axis=0), "time", "the row has a level and no time.")
    if timeless.all():
        raise InputError(f"{records.file.name}: no row has a time.")
    return records.without(timeless, "Rows with no time and no protection level.")
