"""The indices and the ranging GEOs that the log shows, for the report and for other families."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from typing import TypedDict

import numpy as np

from overbound.core import SBAS_PRNS, Figure, Run, Statement, satellite_name
from overbound.core.gnss import Floats, Indices, ecef_to_geodetic
from overbound.core.gnss.sbas import GPS_PRNS, Frames, SlotTables, messages, point_delays
from overbound.core.products import facts
from overbound.plugins.sbas import figures, replay
from overbound.plugins.sbas.log import load_log
from overbound.plugins.sbas.parameters import Sbas

_COLUMNS = 600
_SHORTEST_COLUMN_S, _SHORTEST_GRID_COLUMN_S = 6, 300


@dataclass(frozen=True, eq=False)
class SeenIndices:
    """The log's span in even columns of time."""

    udreis: dict[int, tuple[int, int]]
    """By PRN: the lowest and the highest index under which it could be used."""
    highest_udrei: dict[int, Indices]
    """By PRN and column, and -1 where none was sent."""
    giveis: Floats
    """How often each index was sent, by column."""
    longitudes_deg: dict[int, float]


def load_indices(run: Run, case: Sbas) -> SeenIndices:
    log = run.shared(load_log, case)
    work = partial(_seen_in, span_s=log.span_s, own=case.prn)
    return reduce(_joined, run.map(work, replay.days(log.frames), label="Collecting the indices"))


def _seen_in(day: replay.Day, span_s: tuple[int, int], own: int) -> SeenIndices:
    tables, (start_s, stop_s) = SlotTables(day.frames), span_s

    def columns(sent_s: Indices, shortest_s: int) -> tuple[Indices, int]:
        count = int(np.clip((stop_s - start_s) // shortest_s, 1, _COLUMNS))
        return (sent_s - start_s) * count // (stop_s - start_s), count

    spans, highest = {}, {}
    for prn in tables.prns:
        udreis = tables.fast_of(prn)[1]
        udreis = messages.select(udreis, day.holds(udreis["sent_s"]))
        column, count = columns(udreis["sent_s"], _SHORTEST_COLUMN_S)
        highest[prn] = np.full(count, -1)
        np.maximum.at(highest[prn], column, udreis["udrei"])
        if (usable := udreis["udrei"][udreis["udrei"] < messages.NOT_MONITORED]).size:
            spans[prn] = int(usable.min()), int(usable.max())
    delays = point_delays(day.frames)
    delays = messages.select(delays, day.holds(delays["sent_s"]))
    column, count = columns(delays["sent_s"], _SHORTEST_GRID_COLUMN_S)
    givei = np.where(np.isnan(delays["delay_m"]), messages.GRID_NOT_MONITORED, delays["givei"])
    giveis = np.bincount(givei * count + column, minlength=16 * count).reshape(16, count).astype(float)
    return SeenIndices(spans, highest, giveis, _longitudes_deg(day.frames, own))


def _joined(first: SeenIndices, then: SeenIndices) -> SeenIndices:
    spans, highest = dict(first.udreis), dict(first.highest_udrei)
    for prn, span in then.udreis.items():
        ends = *span, *spans.get(prn, span)
        spans[prn] = min(ends), max(ends)
    for prn, row in then.highest_udrei.items():
        highest[prn] = np.maximum(row, highest.get(prn, row))
    return SeenIndices(
        dict(sorted(spans.items())),
        highest,
        first.giveis + then.giveis,
        first.longitudes_deg | then.longitudes_deg,
    )


def _longitudes_deg(frames: Frames, own: int) -> dict[int, float]:
    almanacs = messages.geo_almanacs(frames)
    positions_m = dict(zip(almanacs["prn"].tolist(), almanacs["position_m"], strict=True))
    if (own_m := messages.geo_ephemerides(frames)["position_m"]).size:
        positions_m[own] = own_m[-1]
    return {
        prn: round(float(ecef_to_geodetic(at_m)[1]), 1) for prn, at_m in positions_m.items() if at_m.any()
    }


def statements(case: Sbas, run: Run) -> Iterator[Statement]:
    """An integrity analysis in the same case must cover what the system was seen to send."""
    seen, key = run.shared(load_indices, case), "sbas.messages"
    if spans := [span for prn, span in seen.udreis.items() if prn in GPS_PRNS]:
        yield facts.UDREI.seen(key, (min(low for low, _ in spans), max(high for _, high in spans)))
    if (giveis := np.flatnonzero(seen.giveis[: messages.GRID_NOT_MONITORED].any(axis=1))).size:
        yield facts.GIVEI.seen(key, (int(giveis[0]), int(giveis[-1])))
    geos = [
        facts.RangingGeo(satellite_name(prn), span, satellite_name(prn), seen.longitudes_deg.get(prn))
        for prn, span in seen.udreis.items()
        if prn in SBAS_PRNS
    ]
    if geos:
        yield facts.GEOS.seen(key, geos)


class Inherited(TypedDict):
    assumptions: tuple[str, ...]
    cautions: tuple[str, ...]
    statements: tuple[Statement, ...]


def inherited(case: Sbas, run: Run, *assumptions: str) -> Inherited:
    """What every product passes on: how the log was read, and the indices and GEOs that it shows."""
    notes = run.shared(load_log, case).notes
    return Inherited(
        assumptions=(*assumptions, *(note.text for note in notes if note.kind == "assumption")),
        cautions=tuple(note.text for note in notes if note.kind == "caution"),
        statements=tuple(statements(case, run)),
    )


def exhibits(case: Sbas, run: Run) -> Iterator[Statement | Figure]:
    seen, (start_s, stop_s) = run.shared(load_indices, case), run.shared(load_log, case).span_s
    yield from statements(case, run)
    if monitored := {prn: seen.highest_udrei[prn] for prn in seen.udreis}:
        yield Figure(
            "udrei",
            "UDRE indices",
            partial(figures.udreis_over_time, monitored, start_s, stop_s),
            caption="The highest index in each column. A precision approach uses satellites up to 11. "
            "Satellites that were never monitored are left out.",
            height_in=max(2.4, 0.9 + 0.11 * len(monitored)),
        )
    if seen.giveis.any():
        draw = partial(figures.giveis_over_time, seen.giveis, start_s, stop_s)
        caption = "The share of the delays sent in each column that had each index. 15 is not monitored."
        yield Figure("givei", "GIVE indices", draw, caption=caption, height_in=2.4)
