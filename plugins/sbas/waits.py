"""How long a user waited for each item of data. Only stretches with a frame at every second count."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from overbound.core.gnss import Indices, Mask
from overbound.core.gnss.sbas import GPS_PRNS, Frames, SlotTables, messages, timing
from overbound.plugins.sbas.replay import Day

OPTIONAL_TYPES = (12, 27, 28)
"""A system need not send these at all."""


class Item(NamedTuple):
    subject: str
    name: str
    limit_s: float


class Wait(NamedTuple):
    """The longest wait for one item, and when it began."""

    subject: str
    item: str
    wait_s: int
    limit_s: float
    since_s: int


def waiting_runs(day: Day, sent_s: Indices, owed: Mask | bool = True) -> Indices:
    """Rows of the first and the last second in which an item was ``owed`` and not sent.

    Only the day's longest run is kept, with its first and its last, which may go on in another day.
    """
    frames = day.frames
    waiting = day.holds(frames.sent_s) & owed
    waiting[np.searchsorted(frames.sent_s, sent_s[sent_s >= frames.sent_s[0]])] = False
    joined = np.append(False, waiting[1:] & waiting[:-1] & ~frames.follows_gap[1:])
    runs = np.column_stack(
        [frames.sent_s[waiting & ~joined], frames.sent_s[waiting & ~np.append(joined[1:], False)]]
    )
    return runs[np.unique([0, np.diff(runs).argmax(), len(runs) - 1])] if runs.size else runs


def longest_waits(days: Iterable[list[tuple[Item, Indices]]], log_start_s: int) -> list[Wait]:
    """The seconds from one sending of each item to the next, worst first.

    A wait that reaches a gap or an end of the log counts as far as it was seen: it lasted at least that long.
    """
    by_item: dict[Item, list[Indices]] = {}
    for day in days:
        for item, runs in day:
            by_item.setdefault(item, []).append(runs)
    found = []
    for item, parts in by_item.items():
        first_s, last_s = np.concatenate(parts).T
        wait_s, since_s = 1, log_start_s
        if first_s.size:
            apart = first_s[1:] != last_s[:-1] + 1
            first_s, last_s = first_s[np.append(True, apart)], last_s[np.append(apart, True)]
            at = (last_s - first_s).argmax()
            wait_s, since_s = int(last_s[at] - first_s[at]) + 2, int(first_s[at]) - 1
        found.append(Wait(item.subject, item.name, wait_s, item.limit_s, since_s))
    return sorted(found, key=lambda w: (-w.wait_s / w.limit_s, w.since_s, w.subject, w.item, w.limit_s))


def day_waits(day: Day, unused_types: Collection[int]) -> list[tuple[Item, Indices]]:
    """The runs for each item that the system owes."""
    tables = SlotTables(day.frames)
    refreshed_s = np.union1d(tables.fast["sent_s"], tables.integrity["sent_s"])
    found = [_wait(day, "UDREI", "any satellite", timing.UDREI_INTERVAL_S, refreshed_s)]
    for type in (1, 7, 9, 10, 12, 17, 18, 25, 26, 27):
        if type not in unused_types:
            sent_s = day.frames.of_type(type, *[24] * (type == 25)).sent_s
            found.append(_wait(day, f"type {type}", "", timing.INTERVAL_S[type], sent_s))
    return [*found, *_satellites(day, tables, 28 not in unused_types), *_grid(day)]


def _wait(
    day: Day, subject: str, name: str, limit_s: float, sent_s: Indices, owed: Mask | bool = True
) -> tuple[Item, Indices]:
    return Item(subject, name, limit_s), waiting_runs(day, sent_s, owed)


def _in_force(frames: Frames, sent_s: Indices, values: Indices, before: int) -> Indices:
    """At each frame, the value that was last sent."""
    counts = np.diff(np.searchsorted(frames.sent_s, sent_s), prepend=0, append=len(frames))
    return np.repeat(np.append(before, values).astype(np.int16), counts)


def _satellites(day: Day, tables: SlotTables, has_type_28: bool) -> Iterator[tuple[Item, Indices]]:
    """A satellite is owed a UDREI while it is in the mask in use, and the rest while it is monitored."""
    frames = day.frames
    for prn in tables.prns:
        name, (fast, udreis) = f"PRN {prn}", tables.fast_of(prn)
        masked = _in_force(frames, tables.fast["sent_s"], tables.slot[:, prn][tables.fast["mask"]], -1) >= 0
        refreshed_s = np.append(fast["sent_s"], tables.integrity["sent_s"])
        yield _wait(day, "UDREI", name, timing.UDREI_INTERVAL_S, refreshed_s, masked)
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
                day, "fast corrections", name, value_s, fast["sent_s"], monitored & (limit_s == value_s)
            )
        for type, table in ((25, tables.long_term), (28, tables.covariances)):
            if prn in GPS_PRNS if type == 25 else has_type_28:
                sent_s = table["sent_s"][tables.rows_of(table, prn)]
                yield _wait(day, f"type {type}", name, timing.INTERVAL_S[type], sent_s, monitored)


def _grid(day: Day) -> Iterator[tuple[Item, Indices]]:
    """A band is owed while its IODI is in use, and a block while the band's mask reaches it."""
    frames = day.frames
    masks, blocks = messages.grid_masks(frames), messages.grid_delays(frames)
    if not masks["sent_s"].size:
        return
    issues = blocks if blocks["sent_s"].size else masks
    iodi = _in_force(frames, issues["sent_s"], issues["iodi"], issues["iodi"][0])
    for band in np.unique(masks["band"]).tolist():
        own = messages.select(masks, masks["band"] == band)
        owed = np.isin(iodi, own["iodi"])
        yield _wait(day, "type 18", f"band {band}", timing.INTERVAL_S[18], own["sent_s"], owed)
        sizes = own["held"].sum(axis=1)
        size = _in_force(frames, own["sent_s"], sizes, sizes[0])
        for block in range(-(-sizes.max() // messages.BLOCK_POINTS)):
            sent_s = blocks["sent_s"][(blocks["band"] == band) & (blocks["block"] == block)]
            item, reached = f"band {band}, block {block}", size > block * messages.BLOCK_POINTS
            yield _wait(day, "type 26", item, timing.INTERVAL_S[26], sent_s, owed & reached)
    # A band that the masks count and never name has been awaited for as long as the log shows.
    for issue in np.unique(masks["iodi"]).tolist():
        own = messages.select(masks, masks["iodi"] == issue)
        if np.unique(own["band"]).size < own["bands"].max():
            item = "a band that the other masks count"
            yield _wait(day, "type 18", item, timing.INTERVAL_S[18], own["sent_s"][:0], iodi == issue)
