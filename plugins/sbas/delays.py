"""Broadcast vertical delays against maps of the ionosphere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from overbound.core.formats.sbas import IonosphereMaps
from overbound.core.gnss.mops import sigma_uire_m
from overbound.core.gnss.sbas import as_time, messages, node_place_deg, point_delays
from overbound.plugins.sbas.replay import Day


@dataclass(frozen=True, eq=False)
class Compared:
    """The monitored delays of the period."""

    worst: messages.Fields
    """Each point's worst delay, worst first, with its ``error_m`` and its excess in sigmas, ``ratio``."""
    judged: int
    lacking: int
    """Those that the maps do not cover."""
    squares_m2: float
    outside: float
    """The largest excess before or after the period."""

    @classmethod
    def joined(cls, days: Sequence["Compared"]) -> "Compared":
        rows = {name: np.concatenate([day.worst[name] for day in days]) for name in days[0].worst}
        return cls(
            _worst_of_each(rows),
            sum(day.judged for day in days),
            sum(day.lacking for day in days),
            sum(day.squares_m2 for day in days),
            max(day.outside for day in days),
        )


def with_maps(day: Day, every: Sequence[IonosphereMaps]) -> tuple[Day, list[IonosphereMaps]]:
    start, stop = as_time([day.start_s, day.stop_s])
    return day, [maps for maps in every if maps.time[0] < stop and maps.time[-1] >= start]


def compare_delays(
    task: tuple[Day, list[IonosphereMaps]], period_s: tuple[int, int], map_error_m: float
) -> Compared:
    day, every = task
    sent = point_delays(day.frames)
    monitored = (sent["givei"] < messages.GRID_NOT_MONITORED) & ~np.isnan(sent["delay_m"])
    sent = messages.select(sent, monitored & day.holds(sent["sent_s"]))
    latitude_deg, longitude_deg = (angle.astype(float) for angle in node_place_deg(sent["node"]))
    time, true_m = as_time(sent["sent_s"]), np.full(len(latitude_deg), np.nan)
    for maps in every:
        own = np.isnan(true_m) & (time >= maps.time[0]) & (time <= maps.time[-1])
        true_m[own] = maps.at(time[own], latitude_deg[own], longitude_deg[own])
    error_m, known = sent["delay_m"] - true_m, ~np.isnan(true_m)
    ratio = (np.abs(error_m) - map_error_m).clip(min=0) / sigma_uire_m(sent["givei"], 90)
    inside = (sent["sent_s"] >= period_s[0]) & (sent["sent_s"] < period_s[1])
    judged = messages.select(sent | {"error_m": error_m, "ratio": ratio}, inside & known)
    return Compared(
        _worst_of_each(judged),
        len(judged["ratio"]),
        int((inside & ~known).sum()),
        float((judged["error_m"] ** 2).sum()),
        float(ratio[known & ~inside].max(initial=0)),
    )


def _worst_of_each(rows: messages.Fields) -> messages.Fields:
    order = np.lexsort((rows["node"], rows["sent_s"], -np.abs(rows["error_m"]), -rows["ratio"]))
    return messages.select(rows, order[np.sort(np.unique(rows["node"][order], return_index=True)[1])])
