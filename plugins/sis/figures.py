"""The family's figures. Each function draws on an empty matplotlib figure."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from overbound.core.drawing import palette
from overbound.core.gnss import Floats, Indices, Times
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import State
from overbound.core.statistics import tail_quantile
from overbound.plugins.sis import criteria
from overbound.plugins.sis.monitoring import Monitoring
from overbound.plugins.sis.parameters import Average, Sis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HIGHLIGHTS = (palette.BLUE, palette.AMBER, palette.GREEN, palette.PURPLE)
_BACKGROUND = "#b9c2cb"
_POINTS = 700
_PANELS_ACROSS = 3
_WORDS = {"pass": "pass", "fail": "FAIL", "inconclusive": "open", "not_applicable": "n/a", "error": "ERROR"}


def matrix(
    figure: "Figure",
    satellites: Sequence[str],
    verdicts: Mapping[str, Sequence[str]],
    shares: Mapping[str, Sequence[float]],
) -> None:
    axes, rows = figure.subplots(), range(len(satellites))
    for x, (heading, column) in enumerate(verdicts.items()):
        for verdict in sorted(set(column)):
            at = [y for y in rows if column[y] == verdict]
            alpha = 1 if verdict in ("fail", "error") else 0.16
            axes.barh(at, 0.96, 0.88, x - 0.48, color=palette.VERDICT[verdict], alpha=alpha, linewidth=0)
        for y, (verdict, share) in enumerate(zip(column, shares[heading], strict=True)):
            used = "" if math.isnan(share) else " >999%" if share > 9.99 else f" {share:.0%}"
            colour = "white" if verdict in ("fail", "error") else palette.INK
            axes.text(
                x, y, _WORDS[verdict] + used, ha="center", va="center", size=6, color=colour, in_layout=False
            )
    axes.set_xticks(range(len(verdicts)), list(verdicts))
    axes.set_yticks(rows, satellites, size=6.5)
    axes.set(xlim=(-0.5, len(verdicts) - 0.5), ylim=(len(satellites) - 0.5, -0.5))
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(False)


def sliding_rms(figure: "Figure", record: Monitoring, limits: Average) -> None:
    axes, curves = figure.subplots(), []
    for satellite, histories in record.histories.items():
        for history in histories:
            values = criteria.rms(record, history, limits).values[history.judged]
            if not np.isnan(values).all():
                ends = record.series.time[history.judged_epochs] + (
                    record.series.time_at(1) - record.series.time[0]
                )
                curves.append((satellite, *_envelope(ends, values), float(np.nanmax(values))))
    lone = all(np.isfinite(values).sum() == 1 for _, _, values, _ in curves)
    for rank, (satellite, time, values, _) in enumerate(sorted(curves, key=lambda curve: -curve[3])):
        _ranked_line(axes, time, values, rank, satellite, "o" if lone else "")
    axes.axhline(limits.limit_ura, color=palette.RED, linestyle="--", label="limit")
    if not curves:
        axes.text(0.5, 0.5, "No window could be judged.", ha="center", transform=axes.transAxes)
    elif lone:
        axes.set_xlim(record.series.time[record.judged.start], record.series.time_at(record.judged.stop + 4))  # type: ignore[arg-type]
    axes.set(ylabel="RMS of error / URA", xlabel="End of window (GPS time)", ylim=(0, None))
    figure.legend(loc="outside upper right", ncols=5)


def quantiles(figure: "Figure", record: Monitoring) -> None:

    axes, curves = figure.subplots(), []
    for satellite, histories in record.histories.items():
        for history in histories:
            ratio = history.ratio[history.judged]
            if (values := np.sort(ratio[~np.isnan(ratio)])).size:
                # Every one of the outermost samples, and ever fewer towards the middle.
                ranks = np.geomspace(1, (values.size + 1) // 2, 80).astype(int) - 1
                ranks = np.union1d(ranks, values.size - 1 - ranks)
                curves.append((satellite, -tail_quantile((ranks + 0.5) / values.size), values[ranks]))
    curves.sort(key=lambda curve: -np.abs(curve[2]).max())
    reach = max([3.0, *(z[-1] + 0.3 for _, z, _ in curves)])
    height = min(max([4.0, *(1.1 * np.abs(values).max() for _, _, values in curves)]), 8.0)
    for index, (threshold, share) in enumerate(_staircase(record.case)):
        corner = min(float(tail_quantile(share / 2)), reach)
        for side in (1, -1):
            span, label = (
                side * np.array([-reach, corner]),
                "outside the criteria" if (index, side) == (0, 1) else None,
            )
            axes.fill_between(
                span, side * threshold, side * 9, color="#f4dcda", linewidth=0, label=label, zorder=0
            )
    axes.plot(
        [-reach, reach], [-reach, reach], color=palette.INK, linestyle=":", linewidth=0.8, label="N(0, 1)"
    )
    for rank, (satellite, z, values) in enumerate(curves):
        _ranked_line(axes, z, values, rank, satellite, "")
    axes.set(xlim=(-reach, reach), ylim=(-height, height), xlabel="Gaussian quantile", ylabel="Error / URA")
    figure.legend(loc="outside upper right", ncols=6)


def _staircase(case: Sis) -> list[tuple[float, float]]:
    """Each threshold, with the share of time that may lie above it."""
    limits = (case.over_1, case.over_1_96, case.over_3_29, case.over_4_42)
    steps = [(step.threshold_ura, min(step.allowance_s / step.window_s, 1)) for step in limits if step]
    return [*steps, (case.over_5_73.threshold_ura, 0)] if case.over_5_73 else steps


def panels_height_in(panels: int) -> float:
    return 0.5 + 1.45 * math.ceil(panels / _PANELS_ACROSS)


def error_histories(
    figure: "Figure", series: RangeErrorSeries, spans: Sequence[tuple[int, int, int]], level_ura: float
) -> None:
    """A panel for each span, given as a satellite's column and its first and last-plus-one epochs."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    panels = figure.subplots(
        math.ceil(len(spans) / _PANELS_ACROSS), min(len(spans), _PANELS_ACROSS), squeeze=False
    )
    for axes in panels.ravel()[len(spans) :]:
        axes.remove()
    for axes, (column, start, stop) in zip(panels.ravel(), spans, strict=False):
        margin = max((stop - start) // 2, 24)
        shown = slice(max(start - margin, 0), stop + margin)
        ratio = np.where(series.state[shown, column] == State.USABLE, series.ratio(column, shown), np.nan)
        axes.axvspan(series.time_at(start), series.time_at(stop), color=palette.RED, alpha=0.1, linewidth=0)
        axes.plot(*_envelope(series.time[shown], ratio), linewidth=0.8, marker=".", markersize=1.2)
        for level in (level_ura, -level_ura):
            axes.axhline(level, color=palette.RED, linestyle="--", linewidth=0.6)
        axes.set_title(series.satellites[column])
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=5))  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.tick_params(labelsize=6)
        axes.xaxis.get_offset_text().set_size(6)
    figure.supylabel("Error / URA", size=7.5)


def sigmas(figure: "Figure", names: Sequence[str], values: Floats, alpha1: float) -> None:
    """``values`` has a row for each name: nominal, overbounding without major failures, and with them."""
    axes, x = figure.subplots(), np.arange(len(names))
    nominal, without, with_failures = values.T
    axes.vlines(x, nominal, with_failures, color=_BACKGROUND, linewidth=0.8)
    axes.plot(x, nominal, "s", markersize=4, label="nominal")
    axes.plot(x, without, "o", markersize=5, fillstyle="none", color=palette.AMBER, label="overbounding")
    if (differs := with_failures != without).any():
        axes.plot(x[differs], with_failures[differs], "^", color=palette.RED, label="with major failures")
    axes.axhline(alpha1, color=palette.GREY, linestyle="--", linewidth=0.8, label="α₁")
    if with_failures.max() > 4 * alpha1:
        axes.set_yscale("symlog", linthresh=1)
    axes.set_xticks(x, names, rotation=90, size=6.5)
    axes.set(ylabel="Sigma / URA", ylim=(0, None), xlim=(-0.7, len(names) - 0.3))
    figure.legend(loc="outside upper right", ncols=4)


def chi_square_histograms(figure: "Figure", counts: Indices, limit: float) -> None:
    """The last bin holds all that lies beyond twice the limit."""
    edges = np.arange(counts.shape[1] + 1) * 2 * limit / (counts.shape[1] - 1)
    right = 1.15 * edges[np.flatnonzero(counts[0])[-1] + 1]
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, row, title in zip(panels, counts, ("All in view", "N − 1"), strict=True):
        axes.stairs(np.maximum(row, 0.5), edges, baseline=0.5, fill=True)
        axes.axvline(limit, color=palette.RED, linestyle="--")
        label = "Chi-square" + (f" (the last bin is {2 * limit:g} and over)" if counts[0, -1] else "")
        axes.set(title=title, xlabel=label, yscale="log", xlim=(0, right), ylim=(0.5, 2 * counts.max()))
    panels[0].set_ylabel("User-epochs")


def time_offset(figure: "Figure", time: Times, offset_m: Floats) -> None:
    axes = figure.subplots()
    axes.plot(*_envelope(time, offset_m), linewidth=0.8)
    axes.set(ylabel="Offset (m)", xlabel="GPS time")


def _ranked_line(axes: "Axes", x: Floats | Times, y: Floats, rank: int, name: str, marker: str) -> None:
    if rank < len(_HIGHLIGHTS):
        axes.plot(
            x, y, color=_HIGHLIGHTS[rank], label=name, marker=marker, markersize=4, zorder=3 - rank / 10
        )
    else:
        axes.plot(x, y, color=_BACKGROUND, linewidth=0.6, marker=marker, markersize=3)


def _envelope(time: Times, values: Floats) -> tuple[Times, Floats]:
    """Few enough points to draw, with every peak and trough kept."""
    if values.size <= 2 * _POINTS:
        return time, values
    starts = np.arange(0, values.size, math.ceil(values.size / _POINTS))
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(time[starts], 2), extremes.ravel()
