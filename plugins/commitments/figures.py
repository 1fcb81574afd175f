"""The trends and the maps."""

from typing import TYPE_CHECKING

import numpy as np

from overbound.core.drawing import draw_field, mark_place, palette
from overbound.core.gnss import Floats, Indices, Times, Users, make_grid
from overbound.plugins.commitments.parameters import RangeAccuracy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAP_STEP_DEG = 3
# More months than this are drawn as a grid of colours, since bars would be too thin to read.
_MOST_BARS = 4
_MOST_MONTH_LABELS = 14


def by_satellite_and_month(
    figure: "Figure", *, names: list[str], months: list[str], values_m: Floats, limits: RangeAccuracy
) -> None:
    """``values_m`` is months by names, and the first name is the constellation."""
    axes, places = figure.subplots(), np.arange(len(names))
    if len(months) > _MOST_BARS:
        mesh = axes.pcolormesh(
            places, np.arange(len(months)), np.ma.masked_invalid(values_m), cmap="Blues", vmin=0
        )
        step = -(-len(months) // _MOST_MONTH_LABELS)
        axes.set_yticks(range(0, len(months), step), months[::step])
        axes.invert_yaxis()
        axes.grid(False)
        figure.colorbar(mesh, label="Range error (m)")
    else:
        width = 0.8 / len(months)
        for index, (month, own_m) in enumerate(zip(months, values_m, strict=True)):
            axes.bar(
                places - 0.4 + (index + 0.5) * width, own_m, width, color=palette.SERIES[index], label=month
            )
        sizes_m, starts, ends = (
            [limits.constellation_m, limits.satellite_m],
            [-0.5, 0.5],
            [0.5, len(names) - 0.5],
        )
        axes.hlines(sizes_m, starts, ends, color=palette.RED, linestyle="--", linewidth=1, label="Limit")
        axes.set(ylabel="Range error (m)", xlim=(-0.7, len(names) - 0.3))
        axes.grid(False, axis="x")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=_MOST_BARS + 1, frameon=False)
    axes.set_xticks(places, ["All", *names[1:]], rotation=90)


def world_map(figure: "Figure", *, users: Users, values: Floats, worst: int, label: str) -> None:
    """Each cell takes the value of the nearest place."""
    from scipy.spatial import KDTree

    axes, grid = figure.subplots(), make_grid((-90, 90), (-180, 180), _MAP_STEP_DEG)
    _, nearest = KDTree(users.up.T).query(Users(*grid.points()).up.T)
    mesh = draw_field(axes, grid, values[nearest], cmap="Blues", vmin=0)
    mark_place(axes, float(users.latitude_deg[worst]), float(users.longitude_deg[worst]))
    figure.colorbar(mesh, label=label, shrink=0.85)


def available_slots(figure: "Figure", *, time: Times, counts: Indices) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    axes, changes = figure.subplots(), np.append(np.flatnonzero(np.diff(counts, prepend=-1)), counts.size - 1)
    axes.step(time[changes], counts[changes], where="post", color=palette.BLUE, linewidth=1)
    axes.set(ylabel="Slots", ylim=(counts.min() - 1.5, counts.max() + 0.5))
    axes.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
