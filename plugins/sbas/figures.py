"""The maps, and the indices and protection levels over time."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from overbound.core import Figure
from overbound.core.drawing import draw_field, palette
from overbound.core.gnss import Floats, Grid, Indices, Mask
from overbound.core.gnss.sbas import HIGHEST_APPROACH_UDREI
from overbound.plugins.sbas.bounding import Worst
from overbound.plugins.sbas.log import when
from overbound.plugins.sbas.service import LEVEL_STEPS, Question

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_AVAILABILITY_STEPS = (0.0, 0.5, 0.9, 0.95, 0.99, 0.999)


def region_maps(
    grid: Grid, inside: Mask, availability: Floats, holds: Mask, required: float, question: Question
) -> Iterator[Figure]:
    """``holds`` tells for each step of the VPL, and then of the HPL, where it held for the required time."""

    def banded(key: str, title: str, band: Indices, good: Mask, labels: list[str], caption: str) -> Figure:
        field = np.full(grid.size, np.nan)
        field[inside] = band + 0.5
        return Figure(
            key, title, partial(_banded_map, grid, field, good, labels), caption=caption, height_in=3.4
        )

    edges, share = np.array(sorted({*_AVAILABILITY_STEPS, required})), f"{100 * required:g}%"
    band = np.searchsorted(edges, availability, side="right") - 1
    labels = [f"{100 * edge:g}%" for edge in (*edges, 1)]
    yield banded(
        "availability",
        "Availability",
        band,
        edges >= required,
        labels,
        f"Blue places have the required {share}.",
    )
    for name, limit_m, held in zip(
        ("VPL", "HPL"), (question.val_m, question.hal_m), np.split(holds, 2), strict=True
    ):
        labels = ["0 m", *(f"{step * limit_m:.4g} m" for step in LEVEL_STEPS), "∞"]
        title, caption = (
            f"{name} that holds for {share} of the time",
            f"Blue places are within {limit_m:g} m.",
        )
        yield banded(
            name.lower(), title, (~held).sum(axis=0), np.append(LEVEL_STEPS <= 1, False), labels, caption
        )


def _banded_map(
    grid: Grid, field: Floats, good: Mask, labels: list[str], figure: "matplotlib.figure.Figure"
) -> None:
    """Shades grow stronger away from the limit."""
    from matplotlib.colors import ListedColormap

    blues, reds = _shades("Blues", good.sum()), _shades("OrRd", (~good).sum())
    colours = [*blues[::-1], *reds] if good[0] else [*reds[::-1], *blues]
    figure.set_layout_engine("compressed")
    axes = figure.subplots()
    mesh = draw_field(axes, grid, field, cmap=ListedColormap(colours), vmin=0, vmax=len(colours))
    figure.colorbar(mesh, ax=axes, fraction=0.04, pad=0.02).set_ticks(range(len(labels)), labels=labels)


def _shades(colour_map: str, count: int) -> list[Floats]:
    from matplotlib import colormaps

    return list(colormaps[colour_map](np.linspace(0.25, 0.7, count)))


def time_axis(axes: "Axes", start_s: float, stop_s: float) -> float:
    """Label the time, and give the seconds in its unit."""
    unit_s, name = (
        (60, "Minutes")
        if stop_s - start_s < 10_000
        else (3600, "Hours")
        if stop_s - start_s < 4e5
        else (86_400, "Days")
    )
    axes.set(
        xlabel=f"{name} after {when(int(start_s))}, GPS time", xlim=(0, max(stop_s - start_s, 1) / unit_s)
    )
    return unit_s


def levels_over_time(
    time_s: Floats, highest_m: Floats, limits_m: tuple[float, float], figure: "matplotlib.figure.Figure"
) -> None:
    axes, top_m = figure.subplots(), 2 * max(limits_m)
    time = (time_s - time_s[0]) / time_axis(axes, time_s[0], time_s[-1])
    for axis, level_m, limit_m, colour in zip(
        "VH", highest_m, limits_m, (palette.BLUE, palette.GREEN), strict=True
    ):
        axes.plot(time, level_m.clip(max=2 * top_m), color=colour, linewidth=0.8, label=f"{axis}PL")
        axes.axhline(limit_m, color=colour, linewidth=1, linestyle="--", label=f"{axis}AL")
    if (lost := time[(highest_m > np.array(limits_m)[:, None]).any(axis=0)]).size:
        axes.plot(lost, 0 * lost, "|", color=palette.RED, markersize=14, label="No service", rasterized=True)
    axes.set(ylabel="Highest level (m)", ylim=(0, min(top_m, 1.15 * max(*limits_m, highest_m.max()))))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)


def udreis_over_time(
    highest: dict[int, Indices], start_s: int, stop_s: int, figure: "matplotlib.figure.Figure"
) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, to_rgba

    usable = colormaps["YlGnBu"](np.linspace(0.1, 1, HIGHEST_APPROACH_UDREI + 1))
    colours = [*usable, *map(to_rgba, (palette.AMBER, palette.AMBER, palette.PALE, palette.RED))]
    axes, image = figure.subplots(), np.ma.masked_less(list(highest.values()), 0)
    edges = np.linspace(0, (stop_s - start_s) / time_axis(axes, start_s, stop_s), image.shape[1] + 1)
    rows = np.arange(len(highest) + 1) - 0.5
    mesh = axes.pcolormesh(
        edges, rows, image, cmap=ListedColormap(colours), vmin=-0.5, vmax=15.5, rasterized=True
    )
    axes.set_yticks(range(len(highest)), labels=map(str, highest), fontsize=6.5)
    axes.set(ylabel="PRN", ylim=rows[[-1, 0]])
    axes.grid(False)
    bar = figure.colorbar(mesh, ax=axes, fraction=0.04, pad=0.02)
    bar.set_ticks(range(16), labels=[*map(str, range(14)), "Not monitored", "Do not use"], fontsize=6.5)


def giveis_over_time(counts: Floats, start_s: int, stop_s: int, figure: "matplotlib.figure.Figure") -> None:
    axes, percent = figure.subplots(), np.ma.masked_equal(100 * counts / counts.sum(axis=0).clip(min=1), 0)
    edges = np.linspace(0, (stop_s - start_s) / time_axis(axes, start_s, stop_s), counts.shape[1] + 1)
    mesh = axes.pcolormesh(edges, np.arange(17) - 0.5, percent, cmap="YlGnBu", vmin=0, rasterized=True)
    axes.set(ylabel="GIVEI", yticks=range(0, 16, 3))
    axes.grid(False)
    figure.colorbar(mesh, ax=axes, label="Share (%)", fraction=0.04, pad=0.02)


def ratios_over_time(found: dict[str, Worst], limit: float, figure: "matplotlib.figure.Figure") -> None:
    axes, time_s = figure.subplots(), next(iter(found.values())).time_s
    time = (time_s - time_s[0]) / time_axis(axes, time_s[0], time_s[-1])
    for (name, worst), colour in zip(found.items(), palette.SERIES, strict=False):
        ratio = np.where(worst.ratio < 0, np.nan, worst.ratio.clip(max=1000))
        # A legend drops a label that begins with an underscore, and reads dollar signs as mathematics.
        label = " " + name.replace("$", r"\$")
        axes.plot(time, ratio, ".", color=colour, markersize=3, label=label, rasterized=True)
    axes.axhline(limit, color=palette.RED, linewidth=1, linestyle="--", label="Limit")
    axes.set(ylabel="Error over sigma", ylim=(0, None))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)
