"""Position errors, from a log's positions and a surveyed point or a truth track."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from overbound.core import Evidence, InputError, Note
from overbound.core.gnss import Floats, Times, ecef_to_enu, ecef_to_geodetic, geodetic_to_ecef, seconds_since
from overbound.plugins.position.parameters import Fix, Position, SurveyedPoint
from overbound.plugins.position.records import METRES_PER_FOOT, Records, in_time_order, read_records

GEODETIC = ("latitude_deg", "longitude_deg", "height_m")
EARTH_FIXED = ("x_m", "y_m", "z_m")
# Below this height, a ratio of 3.28 between two heights could be an ordinary error.
_TELLING_HEIGHT_M = 10
# A position is seldom written more finely, and no mean of real errors comes this near to zero.
_SAME_POINT_M = 0.01
# Finer than any receiver, and coarser than the rounding of Earth-fixed coordinates.
_ERROR_DECIMALS = 6

Reference: TypeAlias = Literal["declared", "own_mean", "glab", "unstated"]
"""Against what the errors were taken."""
_UNSURVEYED: dict[Reference, str] = {
    "glab": "gLAB's errors are against its reference position, by default the approximate one in the "
    "observation file's header.",
    "unstated": "The errors are against a position that the case does not describe.",
}


def reference_note(case: Position, reference: Reference) -> Note | None:
    """An error against a position that nobody surveyed may be too small as well as too large."""
    if reference == "own_mean":
        text = "The surveyed point is the mean of the log's own positions, so a steady error cannot show."
        return Note(text, "caution")
    if case.survey:
        return Note(f"The true position: {case.survey}", "assumption")
    if reference == "declared":
        return None
    text = "Unless it was surveyed, they may be too small or too large. Say how it was in position.survey."
    return Note(f"{_UNSURVEYED[reference]} {text}", "caution")


def is_mean(point: SurveyedPoint, ecef_m: Floats) -> bool:
    """Whether a point is the mean or the median of some positions."""
    offset_m = ecef_m - geodetic_to_ecef(point.latitude_deg, point.longitude_deg, point.height_m)
    local_m = ecef_to_enu(offset_m[~np.isnan(offset_m).any(axis=1)], point.latitude_deg, point.longitude_deg)
    return len(local_m) > 1 and any(
        np.abs(centre(local_m, axis=0)).max() <= _SAME_POINT_M for centre in (np.mean, np.median)
    )


def earth_fixed(records: Records) -> Records:
    """The same rows with their positions as x_m, y_m and z_m, which are NaN where a coordinate is missing."""
    columns = records.columns
    if all(field in columns for field in EARTH_FIXED):
        ecef_m = np.column_stack([columns[field] for field in EARTH_FIXED])
    elif all(field in columns for field in GEODETIC):
        ecef_m = geodetic_to_ecef(*(columns[field] for field in GEODETIC))
    else:
        raise InputError(
            f"{records.file.name}: errors against a truth need positions. Give the columns "
            f"{', '.join(GEODETIC)}, or {', '.join(EARTH_FIXED)}."
        )
    others = {field: values for field, values in columns.items() if field not in GEODETIC}
    return replace(records, columns=others | dict(zip(EARTH_FIXED, ecef_m.T, strict=True)))


def position_errors(case: Position, time: Times, ecef_m: Floats) -> tuple[Floats, Floats]:
    """The up error with its sign, and the horizontal error. Both are NaN where there is no truth."""
    if point := case.surveyed:
        truth_m = geodetic_to_ecef(point.latitude_deg, point.longitude_deg, point.height_m)
    else:
        track = in_time_order([_read_track(file, case) for file in case.truth])
        track_m = np.column_stack([track[field] for field in EARTH_FIXED])
        truth_m = interpolate(track["time"], track_m, time, case.truth_gap_s)
    latitude_deg, longitude_deg, height_m = ecef_to_geodetic(truth_m)
    _refuse_feet(case, ecef_to_geodetic(ecef_m)[2], np.broadcast_to(height_m, time.shape))
    east_m, north_m, up_m = (
        ecef_to_enu(ecef_m - truth_m, latitude_deg, longitude_deg).round(_ERROR_DECIMALS).T
    )
    return up_m, np.hypot(east_m, north_m)


def interpolate(track_time: Times, track_m: Floats, time: Times, longest_step_s: float) -> Floats:
    """The track at some times: linear within a step no longer than the limit, and otherwise NaN."""
    after = np.searchsorted(track_time, time).clip(max=track_time.size - 1)
    exact = track_time[after] == time
    before = np.where(exact, after, (after - 1).clip(min=0))
    step_s = seconds_since(track_time[after], track_time[before])
    within = (track_time[before] < time) & (time < track_time[after]) & (step_s <= longest_step_s)
    share = np.where(within, seconds_since(time, track_time[before]) / np.where(within, step_s, 1), np.nan)
    share[exact] = 0
    return np.asarray(track_m[before] + share[:, None] * (track_m[after] - track_m[before]))


def _read_track(file: Evidence, case: Position) -> Records:
    records = read_records(file, Fix, case.truth_columns, case.time_scale, "position.truth_columns")
    records.refuse(np.isnat(records.columns["time"]), "time", "the time is empty.")
    return earth_fixed(records)


def _refuse_feet(case: Position, height_m: Floats, true_height_m: Floats) -> None:
    telling = (np.abs(true_height_m) > _TELLING_HEIGHT_M) & np.isfinite(height_m)
    if not telling.any():
        return
    ratio = float(np.median(height_m[telling] / true_height_m[telling]))
    for in_feet, expected in (("log's", 1 / METRES_PER_FOOT), ("truth's", METRES_PER_FOOT)):
        if abs(ratio / expected - 1) < 0.02:
            raise InputError(
                f"{case.log[0].name}: its heights are {ratio:.2f} times the truth's, so the {in_feet} seem "
                "to be in feet. Give a column in feet as height_ft, and a surveyed height in metres."
            )
