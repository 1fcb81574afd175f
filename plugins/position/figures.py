"""The family's figures. Each function draws on an empty matplotlib figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from overbound.core.drawing import palette
from overbound.core.gnss import Floats, Times, seconds_since
from overbound.core.statistics import upper_tail
from overbound.plugins.position.survey import Subset
from overbound.plugins.position.triangle import BINS, Chart, Tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More points than this cannot be told apart across the page.
_COLUMNS = 1200
_LOWEST_RISK = 1e-12
_REGION_COLOURS = (palette.GREEN, palette.SKY, palette.GREY, *[palette.AMBER] * 3, palette.RED)


@dataclass(frozen=True)
class Panel:
    """One triangle chart. ``worst`` is an error and its level."""

    title: str
    chart: Chart
    tally: Tally
    worst: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """A series over time. Of epochs that share a column of the page, both extremes are drawn."""

    label: str
    values: Floats
    colour: str
    highest: bool = False
    """Whether only the highest matters, as for an error."""


def triangles(figure: "Figure", panels: Sequence[Panel], counted: str) -> None:
    from matplotlib.colors import LogNorm

    norm = LogNorm(1, max(10, *(int(panel.tally.bins.max()) for panel in panels)))
    all_axes = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, panel in zip(all_axes, panels, strict=True):
        top_m = panel.chart.top_m
        _regions(axes, panel)
        edges_m = np.linspace(0, top_m, BINS + 1)
        mesh = axes.pcolormesh(edges_m, edges_m, np.ma.masked_equal(panel.tally.bins, 0), norm=norm, zorder=2)
        if panel.worst:
            axes.plot(*np.minimum(panel.worst, top_m), "o", mfc="none", mec=palette.RED, ms=7, clip_on=False)
        axes.set(xlim=(0, top_m), ylim=(0, top_m), aspect="equal", title=panel.title)
        axes.set(xlabel="Error (m)", ylabel="Protection level (m)")
        axes.grid(False)
    figure.colorbar(mesh, ax=all_axes, label=counted, shrink=0.75, aspect=30, format="{x:,.0f}")


def _regions(axes: "Axes", panel: Panel) -> None:
    top = panel.chart.top_m
    a, b = min(panel.chart.alert_m, top), min(panel.chart.second_alert_m, top)
    outlines = [
        [(0, 0), (a, a), (0, a)],
        [(0, a), (a, a), (b, b), (0, b)],
        [(0, b), (b, b), (top, top), (0, top)],
        [(b, b), (top, b), (top, top)],
        [(a, a), (b, a), (b, b)],
        [(0, 0), (a, 0), (a, a)],
        [(a, 0), (top, 0), (top, b), (b, b), (b, a), (a, a)],
    ]
    exists = [True, b > a, top > b, top > b, b > a, True, top > a]
    for region in np.flatnonzero(exists):
        x, y = np.transpose(outlines[region])
        axes.fill(x, y, facecolor=(_REGION_COLOURS[region], 0.13), edgecolor=palette.GREY, linewidth=0.5)
        label = f"{'①②③④⑤⑥⑦'[region]} {panel.tally.regions[region]:,}"
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
        axes.text(x.mean(), y.mean(), label, ha="center", va="center", fontsize=6.5, bbox=backing, zorder=4)


def histories(
    figure: "Figure", time: Times, panels: Mapping[str, tuple[Sequence[Trace], float | None]]
) -> None:
    """For each title, some traces in metres and an alert limit."""
    all_axes = figure.subplots(len(panels), 1, sharex=True, squeeze=False)[:, 0]
    for axes, (title, (traces, alert_m)) in zip(all_axes, panels.items(), strict=True):
        reach_m = [1.0, alert_m or 0]
        for trace in traces:
            _trace(axes, time, trace)
            if (known := trace.values[~np.isnan(trace.values)]).size:
                reach_m.append(known.max() if trace.highest else np.quantile(known, 0.9))
        if alert_m:
            axes.axhline(alert_m, color=palette.INK, linestyle="--", linewidth=0.7, label="Alert limit")
        axes.set(title=title, ylabel="Metres", ylim=(0, 1.25 * max(reach_m)))
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=5, markerscale=2)
    all_axes[-1].set_xlabel("GPS time")


def series(figure: "Figure", time: Times, traces: Sequence[Trace], limit: float | None, label: str) -> None:
    """Traces of a ratio, against its limit."""
    axes = figure.subplots()
    for trace in traces:
        _trace(axes, time, trace)
    if limit is not None:
        axes.axhline(limit, color=palette.RED, linestyle="--", linewidth=0.7, label="Limit")
    axes.set(xlabel="GPS time", ylabel=label)
    axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
    figure.legend(loc="outside upper right", ncols=4, markerscale=2)


def _trace(axes: "Axes", time: Times, trace: Trace) -> None:
    time_s = seconds_since(time, time[0])
    first = np.unique(np.searchsorted(time_s, np.linspace(0, time_s[-1], _COLUMNS, endpoint=False)))
    first = first if time.size > _COLUMNS else np.arange(time.size)
    style: dict[str, Any] = {"markersize": 2, "color": trace.colour, "rasterized": True}
    axes.plot(time[first], np.fmax.reduceat(trace.values, first), ".", label=trace.label, **style)
    if not trace.highest:
        axes.plot(time[first], np.fmin.reduceat(trace.values, first), ".", **style)


def sky(figure: "Figure", subsets: Mapping[str, Subset]) -> None:
    all_axes = figure.subplots(1, len(subsets), squeeze=False, subplot_kw={"projection": "polar"})[0]
    for axes, (title, subset) in zip(all_axes, subsets.items(), strict=True):
        epoch, drives = subset.epoch, subset.epoch.satellite == subset.driver
        angle, radius = np.radians(epoch.azimuth_deg), np.minimum(90 - epoch.elevation_deg, 90)
        kinds: list[tuple[str, Any, str, str]] = [
            ("Drives the error", drives, "D", palette.RED),
            ("In the subset", subset.members & ~drives, "o", palette.BLUE),
            ("Left out", ~subset.members, "x", palette.GREY),
        ]
        for label, which, marker, colour in kinds:
            style: dict[str, Any] = {"color": colour, "clip_on": False, "in_layout": False}
            axes.plot(angle[which], radius[which], marker, label=label, **style)
        for name, place in zip(epoch.satellite, zip(angle, radius, strict=True), strict=True):
            axes.annotate(name, place, xytext=(0, 5), textcoords="offset points", ha="center", fontsize=6.5)
        axes.set(theta_zero_location="N", theta_direction=-1, ylim=(0, 90), title=title)
        axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
        axes.set_yticks([30, 60], ["60°", "30°"], color=palette.GREY)
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def risk_history(figure: "Figure", time: Times, k_effective: Floats, allocation: float | None) -> None:

    axes = figure.subplots()
    risk = np.maximum(2 * upper_tail(k_effective), _LOWEST_RISK)
    _trace(axes, time, Trace("Implied risk", risk, palette.BLUE, highest=True))
    if allocation:
        axes.axhline(allocation, color=palette.RED, linestyle="--", linewidth=0.7, label="Allocation")
    axes.set(yscale="log", ylim=(_LOWEST_RISK / 2, 2), xlabel="GPS time", ylabel="Risk per approach")
    figure.legend(loc="outside upper right", ncols=2, markerscale=2)
