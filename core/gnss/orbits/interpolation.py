"""Precise orbits between their epochs."""

import numpy as np

from overbound.core.gnss.constants import EARTH_RATE_RAD_S
from overbound.core.gnss.timescales import Times, seconds_since
from overbound.core.statistics.arrays import Floats, Mask

NODES = 10
"""The epochs under each polynomial."""


def interpolate_orbits(nodes: Times, position_m: Floats, joined: Mask, time: Times) -> Floats:
    """Earth-fixed positions at sorted times, by Lagrange's polynomial in a frame that does not turn.

    ``position_m`` is nodes by satellites by 3, and ``joined`` tells for each node but the last whether
    the orbit runs on to the next. A polynomial never spans a break or a missing position, and never
    extrapolates: the result is NaN there, and between the nodes of an arc that has too few of them.
    """
    result_m = np.full((len(time), *position_m.shape[1:]), np.nan)
    if not len(nodes) or not len(time):
        return result_m
    node_s, time_s = seconds_since(nodes, time[0]), seconds_since(time, time[0])
    nearest = np.searchsorted(nodes, time).clip(max=len(nodes) - 1)
    on_node = nodes[nearest] == time
    if not on_node.all():
        known = ~np.isnan(position_m[..., 0])
        inertial_m = _turned(position_m, EARTH_RATE_RAD_S * node_s)
        for (first, stop), columns in _arcs(joined & known[:-1] & known[1:]).items():
            inside = slice(*np.searchsorted(time, nodes[[first, stop - 1]]))
            arc_m = inertial_m[first:stop, columns]
            result_m[inside, columns] = _lagrange(node_s[first:stop], arc_m, time_s[inside])
        result_m = _turned(result_m, -EARTH_RATE_RAD_S * time_s)
    result_m[on_node] = position_m[nearest[on_node]]
    return result_m


def _arcs(joined: Mask) -> dict[tuple[int, int], list[int]]:
    """Each unbroken range of nodes that is long enough, with the satellites that share it."""
    arcs: dict[tuple[int, int], list[int]] = {}
    for column, links in enumerate(joined.T):
        edges = np.flatnonzero(np.diff(links, prepend=False, append=False))
        for first, last in edges.reshape(-1, 2).tolist():
            if last + 1 - first >= NODES:
                arcs.setdefault((first, last + 1), []).append(column)
    return arcs


def _lagrange(node_s: Floats, values: Floats, time_s: Floats) -> Floats:
    first = (np.searchsorted(node_s, time_s, side="right") - NODES // 2).clip(0, len(node_s) - NODES)
    starts, begins, which = np.unique(first, return_index=True, return_inverse=True)
    windows_s = node_s[starts[:, None] + np.arange(NODES)]
    spans = np.prod(windows_s[:, :, None] - windows_s[:, None, :] + np.eye(NODES), axis=2)
    # The products of the distances to the nodes before each node, and to those after it.
    distances_s = time_s[:, None] - windows_s[which]
    weights = 1 / spans[which]
    weights[:, 1:] *= np.cumprod(distances_s[:, :-1], axis=1)
    weights[:, :-1] *= np.cumprod(distances_s[:, :0:-1], axis=1)[:, ::-1]
    flat = values.reshape(len(values), -1)
    result = np.empty((len(time_s), flat.shape[1]))
    for start, begin, end in zip(starts, begins, [*begins[1:], len(time_s)], strict=False):
        result[begin:end] = weights[begin:end] @ flat[start : start + NODES]
    return result.reshape(len(time_s), *values.shape[1:])


def _turned(position_m: Floats, angle_rad: Floats) -> Floats:
    """Each epoch's positions, turned eastward about the pole."""
    sine, cosine = np.sin(angle_rad)[:, None], np.cos(angle_rad)[:, None]
    x_m, y_m, z_m = np.moveaxis(position_m, -1, 0)
    return np.stack([cosine * x_m - sine * y_m, sine * x_m + cosine * y_m, z_m], axis=-1)
