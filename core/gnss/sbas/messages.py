"""The fields of the L1 messages (RTCA DO-229, appendix A), as gLAB and MAAST decode them.

Each decoder picks its own types from the frames. It gives a row for each message, or for each record where a
message holds several, with ``sent_s`` among the columns. Slots count from 0, and units are in the names.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.constants import LIGHT_M_S
from overbound.core.gnss.sbas.frames import DATA_BIT, Frames, bits
from overbound.core.gnss.timescales import DAY_S
from overbound.core.statistics.arrays import Floats, Indices

Fields: TypeAlias = dict[str, NDArray[Any]]

SLOTS, BLOCK_SLOTS, BLOCK_POINTS = 51, 13, 15
ALERT_IODF = 3
NOT_MONITORED, DO_NOT_USE = 14, 15
"""UDRE indices."""
GRID_NOT_MONITORED = 15
"""A GIVE index."""

_TYPE_10 = (
    ("b_rrc_m", 10, 0.002), ("c_ltc_lsb_m", 10, 0.002), ("c_ltc_v1_m_s", 10, 5e-5), ("i_ltc_v1_s", 9, 1),
    ("c_ltc_v0_m", 10, 0.002), ("i_ltc_v0_s", 9, 1), ("c_geo_lsb_m", 10, 5e-4), ("c_geo_v_m_s", 10, 5e-5),
    ("i_geo_s", 9, 1), ("c_er_m", 6, 0.5), ("c_iono_step_m", 10, 0.001), ("i_iono_s", 9, 1),
    ("c_iono_ramp_m_s", 10, 5e-6), ("rss_udre", 1, 1), ("rss_iono", 1, 1), ("c_covariance", 7, 0.1),
)  # fmt: skip
_TYPE_12 = (
    ("reference_s", 8, 4096), ("reference_week", 8, 1), ("leap_s", -8, 1), ("leap_week", 8, 1),
    ("leap_day", 8, 1), ("future_leap_s", -8, 1), ("utc_standard", 3, 1), ("time_of_week_s", 20, 1),
    ("week", 10, 1), ("glonass", 1, 1),
)  # fmt: skip


class _Cursor:
    """Reads the fields of many frames, one after another. A negative width marks two's complement."""

    def __init__(self, frames: Frames, at: int = DATA_BIT) -> None:
        self.frames, self.at = frames, at

    def take(self, width: int) -> Indices:
        value = bits(self.frames.octets, self.at, abs(width))
        self.at += abs(width)
        return value if width > 0 else value - (value >> (-width - 1) << -width)

    def several(self, *widths: int) -> NDArray[np.int32]:
        return np.column_stack([self.take(width).astype(np.int32) for width in widths])

    def named(self, **widths: int) -> Fields:
        return {"sent_s": self.frames.sent_s} | {name: self.take(width) for name, width in widths.items()}

    def flags(self, count: int) -> NDArray[np.bool_]:
        self.at += count
        return np.unpackbits(self.frames.octets, axis=1)[:, self.at - count : self.at].astype(bool)

    def time_of_day(self, width: int, unit_s: int) -> Indices:
        """On the day that puts it within twelve hours of the frame."""
        sent_s = self.frames.sent_s
        return np.asarray(sent_s + (self.take(width) * unit_s - sent_s + DAY_S // 2) % DAY_S - DAY_S // 2)


def select(fields: Fields, rows: Any) -> Fields:
    return {name: column[rows] for name, column in fields.items()}


def rows_or_zeros(fields: Fields, index: Indices) -> Fields:
    """Some rows, with zeros for the index -1."""
    return {
        name: np.concatenate([column, np.zeros((1, *column.shape[1:]), column.dtype)]).take(index, axis=0)
        for name, column in fields.items()
    }


def _merged(*parts: Fields) -> Fields:
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return select(joined, np.argsort(joined["sent_s"], kind="stable"))


def satellite_masks(frames: Frames) -> Fields:
    """Type 1. ``slot`` has a column for each PRN from 0 to 210, and is -1 where the mask lacks it."""
    cursor = _Cursor(frames.of_type(1))
    held = np.pad(cursor.flags(210), ((0, 0), (1, 0)))
    slot = np.cumsum(held, axis=1, dtype=np.int16) - 1
    return cursor.named(iodp=2) | {"slot": np.where(held & (slot < SLOTS), slot, -1)}


def fast_corrections(frames: Frames) -> Fields:
    """Types 2 to 5 and 24. A row holds the first ``slots`` of the 13 slots of its ``block``."""
    cursor = _Cursor(frames.of_type(2, 3, 4, 5))
    block = cursor.frames.type.astype(np.int64) - 2
    whole = cursor.named(iodf=2, iodp=2) | {"block": block, "slots": np.where(block == 3, 12, 13)}
    whole |= {"prc_m": cursor.several(*[-12] * 13), "udrei": cursor.several(*[4] * 13)}
    cursor = _Cursor(frames.of_type(24))
    six = {"prc_m": cursor.several(*[-12] * 6), "udrei": cursor.several(*[4] * 6)}
    mixed: Fields = {name: np.pad(values, ((0, 0), (0, 7))) for name, values in six.items()}
    mixed |= cursor.named(iodp=2, block=2, iodf=2) | {"slots": np.full(len(cursor.frames), 6)}
    for part in whole, mixed:
        # An eighth of a metre is exact in single precision, and a month has over a million rows.
        part.update(prc_m=part["prc_m"].astype(np.float32) / 8, udrei=part["udrei"].astype(np.int8))
    return _merged(whole, mixed)


def integrity_messages(frames: Frames) -> Fields:
    """Type 6: an IODF for each block, and a UDREI for each slot."""
    cursor = _Cursor(frames.of_type(6))
    return cursor.named() | {"iodf": cursor.several(*[2] * 4), "udrei": cursor.several(*[4] * SLOTS)}


def degradation_factors(frames: Frames) -> Fields:
    """Type 7: the system's latency, and each slot's indicator of acceleration."""
    cursor = _Cursor(frames.of_type(7))
    return cursor.named(latency_s=4, iodp=2, spare=2) | {"indicator": cursor.several(*[4] * SLOTS)}


def geo_ephemerides(frames: Frames) -> Fields:
    """Type 9: the sending GEO's own Earth-fixed orbit, and its clock."""
    cursor = _Cursor(frames.of_type(9), DATA_BIT + 8)
    return {
        "reference_s": cursor.time_of_day(13, 16),
        **cursor.named(ura=4),
        "position_m": cursor.several(-30, -30, -25) * np.array([0.08, 0.08, 0.4]),
        "velocity_m_s": cursor.several(-17, -17, -18) * np.array([0.000625, 0.000625, 0.004]),
        "acceleration_m_s2": cursor.several(-10, -10, -10) * np.array([1.25e-5, 1.25e-5, 6.25e-5]),
        "af0_s": cursor.take(-12) * 2.0**-31,
        "af1_s_s": cursor.take(-8) * 2.0**-40,
    }


def degradation_parameters(frames: Frames) -> Fields:
    """Type 10."""
    cursor = _Cursor(frames.of_type(10))
    return cursor.named() | {name: cursor.take(width) * scale for name, width, scale in _TYPE_10}


def network_times(frames: Frames) -> Fields:
    """Type 12: the offset of the system's time from UTC."""
    cursor = _Cursor(frames.of_type(12))
    offset = cursor.named() | {"a1_s_s": cursor.take(-24) * 2.0**-50, "a0_s": cursor.take(-32) * 2.0**-30}
    return offset | {name: cursor.take(width) * scale for name, width, scale in _TYPE_12}


def geo_almanacs(frames: Frames) -> Fields:
    """Type 17: a row for each GEO that it names."""
    cursor = _Cursor(frames.of_type(17))
    parts = [
        cursor.named(data_id=2, prn=8, provider=4, status=4)
        | {
            "position_m": cursor.several(-15, -15, -9) * np.array([2600.0, 2600.0, 26000.0]),
            "velocity_m_s": cursor.several(-3, -3, -4) * np.array([10.0, 10.0, 60.0]),
        }
        for _ in range(3)
    ]
    reference_s = cursor.time_of_day(11, 64)
    almanacs = _merged(*(part | {"reference_s": reference_s} for part in parts))
    return select(almanacs, almanacs["prn"] > 0)


def grid_masks(frames: Frames) -> Fields:
    """Type 18: which of a band's 201 grid points the system serves."""
    cursor = _Cursor(frames.of_type(18))
    return cursor.named(bands=4, band=4, iodi=2) | {"held": cursor.flags(201)}


def long_term_corrections(frames: Frames) -> Fields:
    """Types 25 and 24: a row for each satellite. Offsets and rates are x, y, z and the clock, in metres."""
    both, halves = frames.of_type(25), []
    for carriers, first in ((both, DATA_BIT), (both, 120), (frames.of_type(24), 120)):
        moving = bits(carriers.octets, first, 1) == 1
        halves += [
            *_still(_Cursor(carriers[~moving], first + 1)),
            _moving(_Cursor(carriers[moving], first + 1)),
        ]
    return _of_filled_slots(_merged(*halves))


def _still(cursor: _Cursor) -> list[Fields]:
    pair = [cursor.named(slot=6, iode=8) | {"offset_m": _offset_m(cursor, -9, -10)} for _ in range(2)]
    count = len(cursor.frames)
    rest = {"rate_m_s": np.zeros((count, 4)), "reference_s": cursor.frames.sent_s, "iodp": cursor.take(2)}
    return [record | rest | {"has_rate": np.zeros(count, dtype=bool)} for record in pair]


def _moving(cursor: _Cursor) -> Fields:
    return cursor.named(slot=6, iode=8) | {
        "offset_m": _offset_m(cursor, -11, -11),
        "rate_m_s": cursor.several(*[-8] * 4) * np.array([*[2.0**-11] * 3, 2.0**-39 * LIGHT_M_S]),
        "reference_s": cursor.time_of_day(13, 16),
        "iodp": cursor.take(2),
        "has_rate": np.ones(len(cursor.frames), dtype=bool),
    }


def _offset_m(cursor: _Cursor, axis: int, clock: int) -> Floats:
    return np.multiply(cursor.several(axis, axis, axis, clock), [*[0.125] * 3, 2.0**-31 * LIGHT_M_S])


def _of_filled_slots(records: Fields) -> Fields:
    """The messages count slots from 1, and fill an empty record with 0."""
    return select(records | {"slot": records["slot"] - 1}, records["slot"] > 0)


def grid_delays(frames: Frames) -> Fields:
    """Type 26: 15 vertical delays with their GIVEIs. A delay that must not be used is NaN."""
    cursor = _Cursor(frames.of_type(26))
    head, pairs = cursor.named(band=4, block=4), cursor.several(*[9, 4] * BLOCK_POINTS)
    delay_m = np.where(pairs[:, ::2] == 511, np.nan, pairs[:, ::2] / 8)
    return head | {"delay_m": delay_m, "givei": pairs[:, 1::2], "iodi": cursor.take(2)}


def service_messages(frames: Frames) -> Fields:
    """Type 27. Each of the five ``regions`` is two latitudes and longitudes in degrees, and 1 for a box."""
    cursor = _Cursor(frames.of_type(27))
    head = cursor.named(iods=3, last=3, number=3, used=3, priority=2, inside=4, outside=4)
    return head | {"regions": cursor.several(*[-8, -9, -8, -9, 1] * 5).reshape(-1, 5, 5)}


def covariances(frames: Frames) -> Fields:
    """Type 28: a row for each satellite. ``e`` is the upper triangle of E, row by row."""
    cursor = _Cursor(frames.of_type(28))
    iodp, row_by_row = cursor.take(2), [0, 4, 5, 6, 1, 7, 8, 2, 9, 3]
    pair: list[Fields] = [
        cursor.named(slot=6, exponent=3)
        | {"e": cursor.several(*[9] * 4, *[-10] * 6)[:, row_by_row], "iodp": iodp}
        for _ in range(2)
    ]
    return _of_filled_slots(_merged(*pair))
