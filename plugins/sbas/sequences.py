"""Where the frames contradict one another. Each function gives the seconds at which they do."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from overbound.core.gnss import Indices, Mask
from overbound.core.gnss.sbas import Frames, SlotTables, messages, preamble_index, timing
from overbound.plugins.sbas.replay import Day

ALERT_FRAMES = 4
_REACH_S = 1200


class Breaches(NamedTuple):
    certain_s: Indices
    doubtful_s: Indices
    """Those that a gap or an end of the log could explain."""
    judged: int

    @classmethod
    def joined(cls, days: Iterable["Breaches"]) -> "Breaches":
        certain_s, doubtful_s, judged = zip(*days, strict=True)
        return cls(np.concatenate(certain_s), np.concatenate(doubtful_s), sum(judged))


_Seconds: TypeAlias = tuple[Indices, Indices, Indices]
"""Those of the certain breaches, of the doubtful ones, and of all that was judged."""


def day_breaches(day: Day) -> dict[str, Breaches]:
    frames, tables, found = day.frames, SlotTables(day.frames), {}
    for name, seconds in {
        "preamble": _preambles(frames),
        "IODP": _satellite_issues(frames, tables),
        "IODI": _grid_issues(frames),
        "IODF": _fast_issues(frames, tables),
        "alerts": _short_alerts(frames, tables),
    }.items():
        certain_s, doubtful_s, judged_s = (np.sort(each[day.holds(each)]) for each in seconds)
        found[name] = Breaches(certain_s, doubtful_s, judged_s.size)
    return found


def _unbroken_since_s(frames: Frames, sent_s: Indices) -> Indices:
    """For some of the frames, the first second of the stretch without a gap in which each lies."""
    starts_s = frames.sent_s[frames.follows_gap]
    return starts_s[timing.last_at(starts_s, sent_s)]


def _after_its_like(frames: Frames, sent_s: Indices, kind: Indices) -> tuple[Indices, Indices]:
    """Pairs of rows: one, and the one of its kind before it, with no gap and little time between them."""
    order = np.argsort(kind, kind="stable")
    later, earlier = order[1:], order[:-1]
    paired = (kind[later] == kind[earlier]) & (_unbroken_since_s(frames, sent_s[later]) <= sent_s[earlier])
    paired &= sent_s[later] - sent_s[earlier] <= _REACH_S
    return later[paired], earlier[paired]


def _preambles(frames: Frames) -> _Seconds:
    """A preamble that is none of the three, or that does not follow that of the second before."""
    index = preamble_index(frames.octets)
    wrong = (index < 0) | ((np.diff(index, prepend=0) % 3 != 1) & ~frames.follows_gap)
    return frames.sent_s[wrong], frames.sent_s[:0], frames.sent_s


def _satellite_issues(frames: Frames, tables: SlotTables) -> _Seconds:
    users = tables.fast, tables.factors, tables.long_term, tables.covariances
    sent_s, iodp = (np.concatenate([table[name] for table in users]) for name in ("sent_s", "iodp"))
    return _issues(
        frames, sent_s, iodp, tables.masks["sent_s"], tables.masks["iodp"], tables.masks["slot"], 1
    )


def _grid_issues(frames: Frames) -> _Seconds:
    masks, blocks = messages.grid_masks(frames), messages.grid_delays(frames)
    issue, mask_issue = (4 * each["band"] + each["iodi"] for each in (blocks, masks))
    return _issues(frames, blocks["sent_s"], issue, masks["sent_s"], mask_issue, masks["held"], 18)


def _issues(
    frames: Frames,
    sent_s: Indices,
    issue: Indices,
    mask_s: Indices,
    mask_issue: Indices,
    content: Indices | Mask,
    type: int,
) -> _Seconds:
    """Data whose mask was not sent before it, and a live mask that changed under one issue of data."""
    found_s = timing.time_of(mask_s, mask := timing.matching_masks(sent_s, issue, mask_s, mask_issue, type))
    seen_long_enough = sent_s - _unbroken_since_s(frames, sent_s) >= timing.TIMEOUT_S[type]
    later, earlier = _after_its_like(frames, mask_s, mask_issue)
    changed = (content[later] != content[earlier]).any(axis=1)
    changed &= mask_s[later] - mask_s[earlier] <= timing.TIMEOUT_S[type]
    orphans_s = sent_s[((mask < 0) | (found_s > sent_s)) & seen_long_enough]
    doubtful_s = np.unique(sent_s[(mask < 0) & ~seen_long_enough])
    return np.union1d(orphans_s, mask_s[later[changed]]), doubtful_s, np.unique(sent_s)


def _fast_issues(frames: Frames, tables: SlotTables) -> _Seconds:
    """An IODF that does not count on, modulo 3, from that of its block's last message. Alerts are apart."""
    sent_s, iodf = tables.fast["sent_s"], tables.fast["iodf"]
    later, earlier = _after_its_like(frames, sent_s, tables.fast["block"])
    judged = (iodf[later] != messages.ALERT_IODF) & (iodf[earlier] != messages.ALERT_IODF)
    judged &= tables.fast["iodp"][later] == tables.fast["iodp"][earlier]
    wrong = judged & ((iodf[later] - iodf[earlier]) % 3 != 1)
    return sent_s[later[wrong]], sent_s[:0], sent_s[later[judged]]


def _short_alerts(frames: Frames, tables: SlotTables) -> _Seconds:
    """A fast correction with IODF 3 must lie in a run of four frames that carry its block's alert.

    Its own type does, and so do a type 6 and a type 0, which speak for every block.
    """
    fast, certain_s, doubtful_s = tables.fast, [frames.sent_s[:0]], [frames.sent_s[:0]]
    alerts = messages.select(fast, fast["iodf"] == messages.ALERT_IODF)
    judged_s = [frames.sent_s[:0]]
    for block in np.unique(alerts["block"]):
        own_s = alerts["sent_s"][alerts["block"] == block]
        carried_s = np.union1d(own_s, frames.of_type(0, 6).sent_s)
        firsts = np.flatnonzero(np.diff(carried_s, prepend=-2) != 1)
        lengths = np.diff(firsts, append=len(carried_s))
        held, first_own = np.unique(timing.last_at(carried_s[firsts], own_s), return_index=True)
        judged_s.append(own_s[first_own])
        short = held[lengths[held] < ALERT_FRAMES]
        first_s = carried_s[firsts[short]]
        seen = np.isin(first_s - 1, frames.sent_s) & np.isin(first_s + lengths[short], frames.sent_s)
        certain_s.append(first_s[seen])
        doubtful_s.append(first_s[~seen])
    return np.concatenate(certain_s), np.concatenate(doubtful_s), np.concatenate(judged_s)
