"""The 250-bit frames of an SBAS L1 signal. Bit 0 is the most significant bit of the first byte."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from overbound.core.gnss.timescales import GPS_EPOCH, SECOND, Times
from overbound.core.statistics.arrays import Indices, Mask

Octets: TypeAlias = NDArray[np.uint8]

FRAME_BYTES = 32
PREAMBLES = (0x53, 0x9A, 0xC6)
TYPE_BIT, DATA_BIT, CRC_BIT = 8, 14, 226
_CRC_24Q = 0x1864CFB


@dataclass(frozen=True, eq=False)
class Frames:
    """The frames of one GEO in order of time, at most one a second. ``frames[index]`` selects some."""

    sent_s: Indices
    """The whole second, from the GPS epoch, at which the GEO began to send each."""
    octets: Octets
    """32 bytes for each: the frame, and six zeros."""

    def __len__(self) -> int:
        return len(self.sent_s)

    def __getitem__(self, index: Any) -> "Frames":
        return Frames(self.sent_s[index], self.octets[index])

    @cached_property
    def type(self) -> Octets:
        return np.asarray(self.octets[:, 1] >> 2)

    def of_type(self, *types: int) -> "Frames":
        return self[np.isin(self.type, types)]

    @cached_property
    def follows_gap(self) -> Mask:
        """Whether the second before a frame is missing. That is so for the first."""
        return np.asarray(np.diff(self.sent_s, prepend=-2) != 1)

    @property
    def missing(self) -> int:
        """The seconds between the first frame and the last that have none."""
        return int(self.sent_s[-1] - self.sent_s[0]) + 1 - len(self)

    def in_test_mode(self) -> "Frames":
        """As a receiver under test takes them: a type 0 is a type 2, or a null message if it is empty."""
        octets, zero = self.octets.copy(), np.flatnonzero(self.type == 0)
        filled = octets[zero, 1:28].any(axis=1) | (octets[zero, 28] >> 6 > 0)
        octets[zero, 1] |= np.where(filled, 2 << 2, 63 << 2).astype(np.uint8)
        return Frames(self.sent_s, octets)


def as_time(seconds: ArrayLike) -> Times:
    """Whole seconds from the GPS epoch, as instants."""
    return np.asarray(GPS_EPOCH + np.asarray(seconds, dtype=np.int64) * SECOND)


def whole_seconds(time: ArrayLike) -> Indices:
    """The seconds from the GPS epoch, rounded down."""
    return np.asarray((np.asarray(time, dtype="datetime64[ns]") - GPS_EPOCH) // SECOND)


def bits(octets: Octets, first: int, width: int) -> Indices:
    """An unsigned field of each frame."""
    last = first + width - 1
    value = octets[:, first // 8].astype(np.int64)
    for byte in range(first // 8 + 1, last // 8 + 1):
        value = value << 8 | octets[:, byte]
    return value >> (7 - last % 8) & (1 << width) - 1


def preamble_index(octets: Octets) -> Indices:
    """Each frame's place in the cycle of three preambles, or -1."""
    places = np.full(256, -1)
    places[list(PREAMBLES)] = range(3)
    return places[octets[:, 0]]


def crc24q(octets: Octets) -> Indices:
    """The check that bits 0 to 225 of each frame should have."""
    table, crc = _crc_table(), np.zeros(len(octets), dtype=np.uint32)
    columns = np.ascontiguousarray(octets.T)
    # Six leading zeros leave the CRC as it is, and make 29 whole bytes.
    for byte in range(29):
        shifted = columns[byte] >> 6 | (columns[byte - 1] << 2 if byte else 0)
        crc = (crc << 8 & 0xFFFFFF) ^ table.take(crc >> 16 ^ shifted)
    return crc.astype(np.int64)


def with_crc(octets: Octets) -> Octets:
    """The frames, with all that follows bit 225 written anew."""
    tail = (octets[:, 28].astype(np.int64) >> 6) << 30 | crc24q(octets) << 6
    return np.hstack([octets[:, :28], tail.astype(">u4").view(np.uint8).reshape(-1, 4)])


@cache
def _crc_table() -> NDArray[np.uint32]:
    table = np.arange(256, dtype=np.uint32) << 16
    for _ in range(8):
        table = np.where(table & 0x800000, table << 1 ^ _CRC_24Q, table << 1)
    return table.astype(np.uint32)
