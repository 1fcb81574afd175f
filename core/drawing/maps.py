"""Draws on matplotlib axes whose x is longitude and whose y is latitude, in degrees."""

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from overbound.core.drawing import palette
from overbound.core.gnss import Floats
from overbound.core.gnss.geodesy import Grid, wrap_longitude

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh

_LONE_CELL_DEG = 2.0
# Nearer the poles than this, a true scale would squeeze the map to a sliver.
_HIGHEST_TRUE_LATITUDE_DEG = 60.0


def draw_field(axes: "Axes", grid: Grid, field: ArrayLike, **style: Any) -> "QuadMesh":
    """Colour a cell around each grid point, and add coastlines. A NaN leaves its cell blank.

    ``style`` goes to ``pcolormesh``: ``cmap``, ``norm`` and so on. The result serves ``figure.colorbar``.
    """
    longitudes, latitudes = _cell_edges(grid.longitude_deg), _cell_edges(grid.latitude_deg).clip(-90, 90)
    values = np.ma.masked_invalid(np.reshape(field, grid.shape))
    mesh = axes.pcolormesh(longitudes, latitudes, values, rasterized=True, **style)
    axes.set(xlim=longitudes[[0, -1]], ylim=latitudes[[0, -1]])
    draw_coastlines(axes)
    return mesh


def draw_coastlines(axes: "Axes") -> None:
    """Add coastlines within the axes' present limits, and label the axes as a map."""
    from matplotlib.collections import LineCollection

    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    shifted = (line + np.array([turn, 0]) for line in _coastlines() for turn in (-360, 0, 360, 720))
    in_view = [
        line
        for line in shifted
        if (line.max(axis=0) >= (west, south)).all() and (line.min(axis=0) <= (east, north)).all()
    ]
    axes.add_collection(LineCollection(in_view, colors=palette.INK, linewidths=0.5), autolim=False)
    axes.set_aspect(1 / np.cos(np.radians(min(abs(south + north) / 2, _HIGHEST_TRUE_LATITUDE_DEG))))
    axes.xaxis.set_major_formatter(lambda value, _: _degrees(float(wrap_longitude(value)), "E", "W"))
    axes.yaxis.set_major_formatter(lambda value, _: _degrees(value, "N", "S"))
    axes.grid(False)


def mark_place(axes: "Axes", latitude_deg: float, longitude_deg: float, label: str = "") -> None:
    """Ring one place, such as the worst. ``label`` is for a legend."""
    west = axes.get_xlim()[0]
    place = west + (longitude_deg - west) % 360, latitude_deg
    ring: dict[str, Any] = {"markersize": 9, "fillstyle": "none", "clip_on": False, "zorder": 4}
    axes.plot(*place, "o", color="white", markeredgewidth=3.2, **ring)
    axes.plot(*place, "o", color=palette.RED, markeredgewidth=1.6, label=label, **ring)


@cache
def _coastlines() -> list[Floats]:
    text = files("overbound.core.drawing").joinpath("coastlines.txt").read_text(encoding="ascii")
    lines = (line for line in text.splitlines() if not line.startswith("#"))
    return [np.array(line.split(), dtype=float).reshape(-1, 2).cumsum(axis=0) / 100 for line in lines]


def _cell_edges(centres: Floats) -> Floats:
    halves = np.diff(centres) / 2 if centres.size > 1 else np.array([_LONE_CELL_DEG / 2])
    between = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([centres[:1] - halves[0], between, centres[-1:] + halves[-1]])


def _degrees(value: float, positive: str, negative: str) -> str:
    side = "" if abs(value) in (0, 180) else positive if value > 0 else negative
    return f"{abs(value):g}°{side}"
