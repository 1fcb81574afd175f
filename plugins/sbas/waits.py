"""How long a user waited for each item of data. Only stretches with a frame at every second count."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from overbound.core.gnss import Indices, Mask
from overbound.core.gnss.sbas import GPS_PRNS, Frames, SlotTables, messages, timing

# A system need not send these at all.
_OPTIONAL_TYPES = (12, 27)


class Wait(NamedTuple):
    """The longest wait for one item, and when it began."""

    subject: str
    item: str
    wait_s: int
    limit_s: float
    since_s: int


def longest_wait(frames: Frames, sent_s: Indices, owed: Mask | bool = True) -> tuple[int, int]:
    """The seconds from one sending to the next while the item was ``owed``, and the second of the first.

    A wait that reaches a gap or an end of the log counts as far as it was seen: it lasted at least that long.
    """
    waiting = np.ones(len(frames), dtype=bool) & owed
    waiting[np.searchsorted(frames.sent_s, sent_s[sent_s >= frames.sent_s[0]])] = False
    joined = np.append(False, waiting[1:] & waiting[:-1] & ~frames.follows_gap[1:])
    starts, ends = np.flatnonzero(waiting & ~joined), np.flatnonzero(waiting & ~np.append(joined[1:], False))
    if not starts.size:
        return 1, int(frames.sent_s[0])
    longest = (ends - starts).argmax()
    return int(ends[longest] - starts[longest]) + 2, int(frames.sent_s[starts[longest]]) - 1


def waits(frames: Frames, tables: SlotTables) -> Iterator[Wait]:
    """A wait for each item that the system owes."""
    refreshed_s = np.union1d(tables.fast["sent_s"], tables.integrity["sent_s"])
    yield _wait(frames, "UDREI", "any satellite", timing.UDREI_INTERVAL_S, refreshed_s)
    for type in (1, 7, 9, 10, 12, 17, 18, 25, 26, 27):
        sent_s = frames.of_type(type, *[24] * (type == 25)).sent_s
        if sent_s.size or type not in _OPTIONAL_TYPES:
            yield _wait(frames, f"type {type}", "", timing.INTERVAL_S[type], sent_s)
    yield from _satellites(frames, tables)
    yield from _grid(frames)


def _wait(
    frames: Frames, subject: str, item: str, limit_s: float, sent_s: Indices, owed: Mask | bool = True
) -> Wait:
    wait_s, since_s = longest_wait(frames, sent_s, owed)
    return Wait(subject, item, wait_s, limit_s, since_s)


def _in_force(frames: Frames, sent_s: Indices, values: Indices, before: int) -> Indices:
    """At each frame, the value that was last sent."""
    counts = np.diff(np.searchsorted(frames.sent_s, sent_s), prepend=0, append=len(frames))
    return np.repeat(np.append(before, values).astype(np.int16), counts)


def _satellites(frames: Frames, tables: SlotTables) -> Iterator[Wait]:
    """A satellite is owed a UDREI while it is in the mask in use, and the rest while it is monitored."""
    for prn in tables.prns:
        name, (fast, udreis) = f"PRN {prn}", tables.fast_of(prn)
        masked = _in_force(frames, tables.fast["sent_s"], tables.slot[:, prn][tables.fast["mask"]], -1) >= 0
        refreshed_s = np.append(fast["sent_s"], tables.integrity["sent_s"])
        yield _wait(frames, "UDREI", name, timing.UDREI_INTERVAL_S, refreshed_s, masked)
        monitored = masked & (
            _in_force(frames, udreis["sent_s"], udreis["udrei"], 0) < messages.NOT_MONITORED
        )
        if not monitored.any():
            continue
        factors = tables.factors_of(prn)
        limits_s = timing.FAST_TIMEOUT_S[factors["indicator"]] // 2
        limit_s = _in_force(frames, factors["sent_s"], limits_s, limits_s[0] if limits_s.size else 0)
        for value_s in np.unique(limits_s).tolist():
            yield _wait(
                frames, "fast corrections", name, value_s, fast["sent_s"], monitored & (limit_s == value_s)
            )
        for type, table in ((25, tables.long_term), (28, tables.covariances)):
            if prn in GPS_PRNS if type == 25 else (frames.type == 28).any():
                sent_s = table["sent_s"][tables.rows_of(table, prn)]
                yield _wait(frames, f"type {type}", name, timing.INTERVAL_S[type], sent_s, monitored)


def _grid(frames: Frames) -> Iterator[Wait]:
    """A band is owed while its IODI is in use, and a block while the band's mask reaches it."""
    masks, blocks = messages.grid_masks(frames), messages.grid_delays(frames)
    if not masks["sent_s"].size:
        return
    issues = blocks if blocks["sent_s"].size else masks
    iodi = _in_force(frames, issues["sent_s"], issues["iodi"], issues["iodi"][0])
    for band in np.unique(masks["band"]).tolist():
        own = messages.select(masks, masks["band"] == band)
        owed = np.isin(iodi, own["iodi"])
        yield _wait(frames, "type 18", f"band {band}", timing.INTERVAL_S[18], own["sent_s"], owed)
        sizes = own["held"].sum(axis=1)
        size = _in_force(frames, own["sent_s"], sizes, sizes[0])
        for block in range(-(-sizes.max() // messages.BLOCK_POINTS)):
            sent_s = blocks["sent_s"][(blocks["band"] == band) & (blocks["block"] == block)]
            item, reached = f"band {band}, block {block}", size > block * messages.BLOCK_POINTS
            yield _wait(frames, "type 26", item, timing.INTERVAL_S[26], sent_s, owed & reached)
    # A band that the masks count and never name has been awaited for as long as the log shows.
    for issue in np.unique(masks["iodi"]).tolist():
        own = messages.select(masks, masks["iodi"] == issue)
        if np.unique(own["band"]).size < own["bands"].max():
            item = "a band that the other masks count"
            yield _wait(frames, "type 18", item, timing.INTERVAL_S[18], own["sent_s"][:0], iodi == issue)
