"""Logs of SBAS L1 messages: ESA's EMS, RINEX-B 2.10, and RTKLIB's ``.sbs``."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.contract.parameters import SBAS_PRNS
from overbound.core.formats.archives.lines import Damage, Lines, pass_over
from overbound.core.formats.sbas.words import Words
from overbound.core.gnss import WEEK_S, Indices, Mask
from overbound.core.gnss.sbas.frames import (
    CRC_BIT,
    FRAME_BYTES,
    TYPE_BIT,
    Octets,
    bits,
    crc24q,
    preamble_index,
    whole_seconds,
    with_crc,
)
from overbound.core.gnss.timescales import from_calendar

Tags: TypeAlias = Literal["start", "end"]
"""What the time tag of a logged frame stands for."""

_BLOCK_BYTES = 1 << 20
_RINEX_B = re.compile(rb".{20}B.{39}RINEX VERSION")
_EMS = re.compile(rb"^[ \t]*\d{3}([ \t]+\d\d?){7}[ \t]+[0-9A-Fa-f]{64}\s", re.MULTILINE)
_SBS = re.compile(rb"^[ \t]*\d{1,4}([ \t]+\d{1,6}){3}[ \t]+:[ \t]+[0-9A-Fa-f]{58}\s", re.MULTILINE)
_NOT_WHOLE = "the record is cut short, or is not a message."


@dataclass(frozen=True, eq=False)
class MessageFile:
    """One GEO's sound L1 frames, in the order of the file."""

    format: str
    sent_s: Indices
    """The second, from the GPS epoch, at which the GEO began to send each."""
    octets: Octets
    line: Indices
    corrupt_s: Indices
    """The same second of each frame whose CRC is wrong."""
    has_crc: bool
    inferred: Tags | None
    """For a format that does not fix its time tags: what the preambles say that they mark."""
    prns: tuple[int, ...]
    """Every GEO of the file."""


class _Records(NamedTuple):
    row: Indices
    prn: Indices
    tag_s: Indices
    """Negative where there is no time."""
    type: Indices
    octets: Octets
    whole: Mask
    other_band: Mask


def read_messages(file: Evidence, prn: int, tags: Tags | None = None) -> MessageFile:
    """The frames of one GEO. There may be none.

    ``tags`` says which end of a frame the times of an ``.sbs`` file mark. The other formats fix that.
    """
    lines = Lines(file)
    format, parse, start = _format_of(lines)
    damage, has_crc = Damage(lines), format != "RTKLIB .sbs"
    blocks = [parse(words, damage) for words in _blocks(lines, start, format == "RINEX-B")]
    found = _Records(*map(np.concatenate, zip(*blocks, strict=True)))
    sound = damage.sift(
        found.row,
        {
            _NOT_WHOLE: ~found.whole,
            "the time is no date and time.": found.tag_s < 0,
            "the PRN is not that of an SBAS satellite.": ~np.isin(found.prn, SBAS_PRNS),
        },
    )
    l1 = sound & ~found.other_band
    corrupt = l1 & (found.prn == prn) & has_crc
    corrupt[corrupt] = crc24q(found.octets[corrupt]) != bits(found.octets[corrupt], CRC_BIT, 24)
    own = l1 & (found.prn == prn)
    checks = {
        "the frame's CRC is wrong.": corrupt,
        "the type is not that of the frame.": own & (found.type != bits(found.octets, TYPE_BIT, 6)),
        "the frame has no L1 preamble.": own & (preamble_index(found.octets) < 0) & (not has_crc),
    }
    keep = own & damage.sift(found.row, checks)
    others = Counter({"frames of other GEOs": int((l1 & ~own).sum()), "L5 frames": int((sound & ~l1).sum())})
    damage.report(int(keep.sum()) + others.total())
    pass_over(file, others)

    octets = found.octets[keep] if has_crc else with_crc(found.octets[keep])
    octets[:, -1] &= 0xC0
    inferred = None if has_crc or not keep.any() else _tags_by_phase(file, found.tag_s[keep], octets, tags)
    late_s = int(format == "EMS" or (not has_crc and (tags or inferred) == "end"))
    sent_s, prns = found.tag_s - late_s, tuple(np.unique(found.prn[l1]).tolist())
    return MessageFile(
        format, sent_s[keep], octets, found.row[keep] + 1, sent_s[corrupt], has_crc, inferred, prns
    )


def _format_of(lines: Lines) -> tuple[str, Callable[[Words, Damage], _Records], int]:
    """With its parser, and the offset at which the records start."""
    if _RINEX_B.match(lines.content):
        return "RINEX-B", _rinex_b, lines.content.index(b"\n", len(lines.header())) + 1
    for format, pattern, parse in (("EMS", _EMS, _ems), ("RTKLIB .sbs", _SBS, _sbs)):
        if pattern.search(lines.content, 0, 20_000):
            return format, parse, 0
    raise lines.refusal(0, f"expected SBAS messages as EMS, RINEX-B or .sbs, but {lines.description()}.")


def _blocks(lines: Lines, start: int, several_lines: bool) -> Iterator[Words]:
    """About a megabyte at a time, cut between records, so that the arrays stay in the processor's cache."""
    content, end = lines.content, lines.content.rindex(b"\n") + 1
    while True:
        mark = content.find(b"SBA" if several_lines else b"\n", start + _BLOCK_BYTES)
        stop = end if mark < 0 else content.rfind(b"\n", start, mark + 1) + 1
        stop = stop if stop > start else end
        yield Words(lines, lines.row_at(start), start, stop)
        if (start := stop) >= end:
            return


def _calendar_s(words: Words, year: Indices, decimals: bool = False) -> Indices:
    """From six words, of which ``year`` is the first."""
    short, month, day, hour, minute = (words.integers(year + place, 2) for place in range(5))
    full = np.where(short < 0, 0, short + np.where(short < 80, 2000, 1900))
    time = from_calendar(full, month, day, hour, minute, words.integers(year + 5, 2, decimals))
    known = ~np.isnat(time)
    seconds = np.full(len(year), -1)
    seconds[known] = whole_seconds(time[known])
    return seconds


def _ems(words: Words, damage: Damage) -> _Records:
    """PRN YY MM DD hh mm ss type hex"""
    fits = damage.sift(words.rows, {_NOT_WHOLE: words.counts != 9})
    at = words.first[fits]
    octets, whole = words.octets(at + 8, FRAME_BYTES)
    prn, type = words.integers(at, 3), words.integers(at + 7, 2)
    return _Records(words.rows[fits], prn, _calendar_s(words, at + 1), type, octets, whole, whole & False)


def _sbs(words: Words, damage: Damage) -> _Records:
    """week second PRN type : hex. No column names the band: an L5 frame has its type four bits earlier."""
    fits = damage.sift(words.rows, {_NOT_WHOLE: words.counts != 6})
    at = words.first[fits]
    week, second, prn, type = (
        words.integers(at + place, digits) for place, digits in enumerate((4, 6, 3, 2))
    )
    tag_s = np.where((week >= 0) & (second >= 0) & (second < WEEK_S), week * WEEK_S + second, -1)
    octets, whole = words.octets(at + 5, 29)
    l1 = (preamble_index(octets) >= 0) & (type == bits(octets, TYPE_BIT, 6))
    l5 = ~l1 & (type == bits(octets, 4, 6))
    return _Records(words.rows[fits], prn, tag_s, type, np.pad(octets, ((0, 0), (0, 3))), whole, l5)


def _rinex_b(words: Words, damage: Damage) -> _Records:
    """PRN YY MM DD hh mm ss.s band length receiver SBA, and on further lines the type and the bytes."""
    heads = np.flatnonzero(words.equal(words.first + words.counts - 1, b"SBA"))
    damage.add(words.rows[: heads[0] if len(heads) else None], _NOT_WHOLE)
    following = np.diff(words.first[heads], append=len(words.lengths)) - words.counts[heads]
    short = (words.counts[heads] != 11) | (following <= FRAME_BYTES)
    heads = heads[damage.sift(words.rows[heads], {_NOT_WHOLE: short})]
    at = words.first[heads]
    octets, whole = words.octets(at[:, None] + 12 + np.arange(FRAME_BYTES), 1)
    l5 = words.equal(at + 7, b"L5")
    return _Records(
        words.rows[heads],
        words.integers(at, 3),
        _calendar_s(words, at + 1, decimals=True),
        words.integers(at + 11, 2),
        octets[..., 0],
        whole.all(axis=1) & (l5 | words.equal(at + 7, b"L1")),
        l5,
    )


def _tags_by_phase(file: Evidence, tag_s: Indices, octets: Octets, declared: Tags | None) -> Tags | None:
    """Most systems begin the preamble 0x53 on a second that 3 divides."""
    phases = np.bincount((tag_s - preamble_index(octets)) % 3, minlength=3)
    if (phase := int(phases.argmax())) < 2 and 3 * phases[phase] > 2 * len(tag_s):
        return "end" if phase else "start"
    if declared is None:
        raise InputError(
            f"{file.name}: the preambles do not show whether a time marks the start or the end of a frame. "
            'Declare time_tags = "start" or "end".'
        )
    return None
