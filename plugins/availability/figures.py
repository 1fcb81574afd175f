"""The maps, and the day at the worst place."""

from typing import TYPE_CHECKING

import numpy as np

from overbound.core.drawing import draw_field, mark_place, palette
from overbound.core.gnss import Floats, Grid
from overbound.plugins.availability.survey import History, Survey

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AVAILABILITY_STEPS = (0.0, 0.5, 0.9, 0.95, 0.99, 0.995, 0.999)
# A level is coloured by its ratio to the alert limit.
_LEVEL_STEPS = np.array([0, 0.4, 0.6, 0.8, 0.9, 1, 1.2, 1.5, 2])
_POINTS_DRAWN_AS_VECTORS = 5000


def map_height_in(grid: Grid) -> float:
    """A height at which the region about fills the page's width."""
    latitudes, longitudes = grid.latitude_deg, grid.longitude_deg
    width_deg = (np.ptp(longitudes) + 2) * max(0.5, np.cos(np.radians(latitudes.mean())))
    return float(np.clip(0.5 + 5.3 * (np.ptp(latitudes) + 2) / width_deg, 2.4, 4.2))


def availability_map(found: Survey, required: float, figure: "Figure") -> None:
    edges = np.array(sorted({*_AVAILABILITY_STEPS, required, 1.0}))
    lower_edges = edges if required == 1 else edges[:-1]
    band = np.searchsorted(lower_edges, found.places.availability, side="right") - 1
    short = int((lower_edges < required).sum())
    colours = [*_shades("OrRd", short)[::-1], *_shades("Blues", lower_edges.size - short)]
    labels = [f"{100 * edge:g}%" for edge in (*lower_edges, 1)]
    _banded_map(figure, found, band, colours, labels, "Availability")


def level_map(found: Survey, level_m: Floats, limit_m: float, name: str, figure: "Figure") -> None:
    edges_m = _LEVEL_STEPS * limit_m
    band = np.searchsorted(edges_m[1:], level_m, side="left")
    within = int((_LEVEL_STEPS < 1).sum())
    colours = [*_shades("Blues", within)[::-1], *_shades("OrRd", edges_m.size - within)]
    _banded_map(figure, found, band, colours, [*(f"{edge:.4g}" for edge in edges_m), "∞"], f"{name} (m)")


def day_at_a_place(
    hours: Floats, day: History, limits_m: tuple[float | None, float | None], origin: str, figure: "Figure"
) -> None:
    axes = figure.subplots()
    dense = hours.size > _POINTS_DRAWN_AS_VECTORS
    series = zip(("V", "H"), day[:2], limits_m, (palette.BLUE, palette.GREEN), strict=True)
    top_m = 0.0
    for axis, level_m, limit_m, colour in series:
        if limit_m is not None:
            top_m = max(top_m, 1.15 * limit_m, min(1.05 * level_m.max(), 3 * limit_m))
            shown_m = level_m[:, 0].clip(max=10 * limit_m)
            axes.plot(hours, shown_m, color=colour, linewidth=1, label=f"{axis}PL", rasterized=dense)
            axes.axhline(limit_m, color=colour, linewidth=1, linestyle="--", label=f"{axis}AL")
    if (lost := hours[day.available[:, 0] == 0]).size:
        axes.plot(lost, 0 * lost, "|", color=palette.RED, markersize=14, label="No service", rasterized=dense)
    axes.set(xlabel=f"Hours into {origin}", ylabel="Protection level (m)", ylim=(0, top_m))
    axes.margins(x=0.005)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)


def _banded_map(
    figure: "Figure",
    found: Survey,
    band: "np.ndarray",
    colours: list[Floats],
    edge_labels: list[str],
    title: str,
) -> None:
    from matplotlib.colors import ListedColormap

    figure.set_layout_engine("compressed")
    axes = figure.subplots()
    mesh = draw_field(axes, found.grid, band + 0.5, cmap=ListedColormap(colours), vmin=0, vmax=len(colours))
    mark_place(axes, *found.closest_calls[0][:2])
    bar = figure.colorbar(mesh, ax=axes, label=title, fraction=0.04, pad=0.02, shrink=0.9)
    bar.set_ticks(range(len(edge_labels)), labels=edge_labels)


def _shades(colour_map: str, count: int) -> list[Floats]:
    """From pale to strong, and never so dark as to hide a coastline."""
    from matplotlib import colormaps

    return list(colormaps[colour_map](np.linspace(0.25, 0.7, count)))
