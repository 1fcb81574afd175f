"""The ionospheric grid: where its points are, and what a receiver holds of them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.mops.constants import GIVE_VARIANCE_M2
from overbound.core.gnss.sbas import messages
from overbound.core.gnss.sbas.frames import Frames
from overbound.core.gnss.sbas.messages import BLOCK_POINTS, Fields, select
from overbound.core.gnss.sbas.timing import ARRIVAL_S, NEVER_S, Epochs, matching_masks
from overbound.core.statistics.arrays import Floats, Indices

BANDS, ROWS, COLUMNS = 11, 37, 72
"""A node is ``row × 72 + column`` of the 5° lattice that starts at 90° S, 180° W."""


@cache
def band_nodes() -> Indices:
    """Bands by bits of the mask: the node of each grid point, or -1. The bands from 11 on are empty."""
    bands: list[list[tuple[int, int]]] = [[] for _ in range(16)]
    for longitude in range(-180, 180, 5):
        latitudes = list(range(-55, 60, 5))
        if longitude % 10 == 0:
            south, north = [-85] * (longitude % 90 == 40), [85] * (longitude % 90 == 0)
            latitudes = [*south, -75, -65, *latitudes, 65, 75, *north]
        bands[(longitude + 180) // 40] += [(latitude, longitude) for latitude in latitudes]
    for band, sign, polar_start in ((9, 1, -180), (10, -1, -170)):
        for latitude, step in ((60, 5), (65, 10), (70, 10), (75, 10), (85, 30)):
            start = polar_start if latitude == 85 else -180
            bands[band] += [(sign * latitude, longitude) for longitude in range(start, 180, step)]
    nodes = np.full((len(bands), 201), -1)
    for band, points in enumerate(bands):
        nodes[band, : len(points)] = [
            (north + 90) // 5 * COLUMNS + (east + 180) // 5 for north, east in points
        ]
    return nodes


def node_place_deg(node: Indices) -> tuple[Indices, Indices]:
    """Latitude and longitude."""
    return node // COLUMNS * 5 - 90, node % COLUMNS * 5 - 180


def point_delays(frames: Frames) -> Fields:
    """A row for each delay of type 26 that a mask places: ``node``, ``delay_m``, ``givei`` and ``sent_s``.

    ``placed_s`` is when the later of the delay and its mask was sent.
    """
    masks, blocks = messages.grid_masks(frames), messages.grid_delays(frames)
    issues = (4 * each["band"] + each["iodi"] for each in (blocks, masks))
    mask = matching_masks(blocks["sent_s"], next(issues), masks["sent_s"], next(issues), 18)
    blocks, mask = select(blocks, mask >= 0), mask[mask >= 0]
    set_first = np.argsort(~masks["held"], axis=1, kind="stable")
    nodes = np.take_along_axis(np.where(masks["held"], band_nodes()[masks["band"]], -1), set_first, axis=1)
    nodes = np.pad(nodes, ((0, 0), (0, 16 * BLOCK_POINTS - 201)), constant_values=-1)
    node = nodes[mask[:, None], BLOCK_POINTS * blocks["block"][:, None] + np.arange(BLOCK_POINTS)]
    rows, entries = np.nonzero(node >= 0)
    return {
        "sent_s": blocks["sent_s"][rows],
        "placed_s": np.maximum(blocks["sent_s"], masks["sent_s"][mask])[rows],
        "node": node[rows, entries],
        "delay_m": blocks["delay_m"][rows, entries],
        "givei": blocks["givei"][rows, entries],
    }


@dataclass(frozen=True, eq=False)
class HeldGrid:
    """The grid at some epochs. Few of them differ, so each points to a mask and to a set of delays."""

    mask_at: Indices
    masks: NDArray[np.int32]
    """Masks by rows by columns of the lattice: the column of ``held`` for each point in the mask, or -1."""
    held_at: Indices
    held: NDArray[np.int32]
    """Sets by points: the row of ``delays`` that is the latest."""
    delays: Floats
    """Rows of the second sent, the delay and σ_GIVE, which is NaN if not monitored. Row 0 is no delay."""


class Ionosphere:
    """Types 18 and 26 of a stream."""

    def __init__(self, frames: Frames) -> None:
        masks, self._delays = messages.grid_masks(frames), point_delays(frames)
        nodes = np.where(masks["held"], band_nodes()[masks["band"]], -1)
        distinct: dict[bytes, int] = {}
        content = np.array([distinct.setdefault(row.tobytes(), i) for i, row in enumerate(nodes)], dtype=int)
        self._nodes, self._points = nodes, np.unique(nodes[nodes >= 0])
        self._bands = [
            (masks["sent_s"][own], np.append(content[own], -1))
            for own in (masks["band"] == band for band in range(BANDS))
        ]
        sigma_m = np.sqrt([*GIVE_VARIANCE_M2, np.nan])[self._delays["givei"]]
        rows = np.column_stack([self._delays["sent_s"], self._delays["delay_m"], sigma_m])
        self._rows = np.vstack([[NEVER_S, 0, np.nan], rows])
        self._point = np.searchsorted(self._points, self._delays["node"])

    def at(self, epochs: Epochs) -> HeldGrid:
        in_force = np.array([content[epochs.held(sent_s, 18)] for sent_s, content in self._bands])
        changes = np.diff(in_force, axis=1, prepend=-2).any(axis=0)
        sets, which = np.unique(in_force[:, changes], axis=1, return_inverse=True)
        masks = np.full((sets.shape[1], ROWS * COLUMNS), -1, dtype=np.int32)
        for mask, members in zip(masks, sets.T, strict=True):
            nodes = self._nodes[members[members >= 0]]
            mask[nodes[nodes >= 0]] = np.searchsorted(self._points, nodes[nodes >= 0])

        first = np.searchsorted(epochs.time_s, self._delays["placed_s"] + ARRIVAL_S)
        arrived = np.flatnonzero(first < len(epochs.time_s))
        news = np.zeros(len(epochs.time_s), dtype=bool)
        news[0] = news[first[arrived]] = True
        held_at = np.cumsum(news) - 1
        held = np.zeros((held_at[-1] + 1, len(self._points)), dtype=np.int32)
        np.maximum.at(held, (held_at[first[arrived]], self._point[arrived]), (arrived + 1).astype(np.int32))
        np.maximum.accumulate(held, axis=0, out=held)
        mask_at = which.ravel()[np.cumsum(changes) - 1]
        return HeldGrid(mask_at, masks.reshape(-1, ROWS, COLUMNS), held_at, held, self._rows)
