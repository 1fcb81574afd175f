"""The error under the MERR, against time and over the threat space."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from overbound.core import Figure
from overbound.core.drawing import format_number, palette
from overbound.core.gnss import Floats
from overbound.plugins.merr.comparison import curve_statistics, static_is_unsafe
from overbound.plugins.merr.older import static_limits
from overbound.plugins.merr.search import HORIZON_S, error_limits
from overbound.plugins.merr.spaces import Space
from overbound.plugins.merr.threats import Assessment

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

_DETECTION_TIMES_S = {4.0: palette.SKY, 0.0: palette.BLUE, -4.0: palette.PURPLE}
_MANY = 500
_DRAWN_TOLERANCE = 1e-3


def mode_figures(found: Assessment, key: str, title: str) -> Iterator[Figure]:
    yield Figure(
        f"{key}history",
        f"{title}: the threat nearest to its limit",
        partial(_draw_history, found),
        caption="The MERR becomes infinite once the monitor alone meets the allocation.",
    )
    for number, space in enumerate(found.shapes):
        yield Figure(
            f"{key}space-{number + 1}",
            f"{title}: the threat space, for errors in {space.unit}",
            partial(_draw_space, found, space),
            caption="Threats must lie under the heavy curve. RDT is time to alert less time to transmit.",
            height_in=3.3,
        )


def _draw_history(found: Assessment, figure: "matplotlib.figure.Figure") -> None:
    worst, axes = next(found.results()), figure.subplots()
    size = f" at {format_number(worst.size * worst.error)} {worst.space.unit}" if worst.space.ranged else ""

    def curves(time_s: Floats) -> tuple[Floats, Floats]:
        statistic = worst.space.statistic.over(time_s + found.relative_detection_s).at
        merr_m = found.protection.merr_m(worst.size * worst.statistic * statistic)
        return worst.size * worst.error * worst.space.error.over(time_s).at, merr_m

    # Show up to the detection, or else up to where the curves have settled or clearly crossed.
    time_s = np.geomspace(1, HORIZON_S, 600)
    error_m, merr_m = curves(time_s)
    settled = np.isclose(error_m, error_m[-1], rtol=0.02) & np.isclose(merr_m, merr_m[-1], rtol=0.02)
    over = np.isinf(merr_m) | (error_m > 3 * merr_m) | np.logical_and.accumulate(settled[::-1])[::-1]
    end_s = 1.3 * max(time_s[over.argmax()], worst.instant_s if np.isfinite(worst.instant_s) else 0, 5)
    corners_s = worst.space.error.corners_s
    time_s = np.union1d(np.linspace(0, end_s, 800), corners_s[corners_s < end_s])
    error_m, merr_m = curves(time_s)
    finite = np.isfinite(merr_m)
    # The MERR stays in view up to the worst instant.
    top_m = 1.4 * max(error_m.max(), merr_m[finite & (time_s <= worst.instant_s)].max(initial=1e-3))
    axes.plot(time_s, np.minimum(merr_m, 10 * top_m), color=palette.GREEN, linewidth=2, label="MERR(t)")
    axes.plot(time_s, error_m, color=palette.INK, label=f"E(t) of {worst.name[:40]}{size}")
    if (error_m > merr_m).any():
        axes.fill_between(
            time_s, np.minimum(merr_m, error_m), error_m, color=palette.RED, alpha=0.4, linewidth=0
        )
    if np.isfinite(found.static.merr_m):
        axes.axhline(found.static.merr_m, color=palette.GREY, linestyle="--", label="Static MERR")
        top_m = max(top_m, 1.15 * found.static.merr_m)
    if np.isfinite(worst.instant_s) and np.isfinite(worst.limit):
        axes.axvline(worst.instant_s, color=palette.AMBER, linestyle=":", label="Worst instant")
    axes.set(xlabel="Time from onset (s)", ylabel="Range error (m)", xlim=(0, end_s), ylim=(0, top_m))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)


def _draw_space(found: Assessment, space: Space, figure: "matplotlib.figure.Figure") -> None:
    axes, statistics, own_s = figure.subplots(), curve_statistics(found, space), found.relative_detection_s
    fronts = {
        rdt_s: space.front(rdt_s, _DRAWN_TOLERANCE)
        for rdt_s in sorted({*_DETECTION_TIMES_S, own_s}, reverse=True)
    }
    limits = {
        rdt_s: error_limits(found.protection, spans, statistics).value for rdt_s, spans in fronts.items()
    }
    finite = limits[own_s][np.isfinite(limits[own_s])]
    top = 1.2 * max(space.errors.max(), min(finite.max(initial=0), 3 * space.errors.max())) or 1.0
    for rdt_s, curve in limits.items():
        colour, width = (palette.INK, 2.2) if rdt_s == own_s else (_DETECTION_TIMES_S[rdt_s], 1.0)
        label = f"RDT {format_number(rdt_s)} s" + (" (this case)" if rdt_s == own_s else "")
        axes.plot(statistics, np.minimum(curve, 10 * top), color=colour, linewidth=width, label=label)
    static = static_limits(found.static, fronts[0.0], statistics)
    unsafe, static = static_is_unsafe(static, limits[own_s]), np.minimum(static, 10 * top)
    axes.plot(statistics, static, color=palette.GREY, linestyle="--", linewidth=1, label="Static MERR")
    if unsafe.any():
        band = statistics, np.minimum(limits[own_s], static), static
        axes.fill_between(*band, where=unsafe, color=palette.AMBER, alpha=0.3, lw=0, label="Static is unsafe")
    _mark_threats(found, space, axes)
    axes.set(
        xlabel=f"Monitor input before its filters ({space.statistic_unit})",
        ylabel=f"Error before smoothing ({space.unit})",
    )
    if space.ranged and finite.any():
        # The worst size of a range is often a thousandth of its end.
        bottom = min(finite[finite > 0].min(), space.errors.max()) / 10
        axes.set(xscale="log", yscale="log", xlim=statistics[[1, -1]], ylim=(bottom, top))
    else:
        axes.set_ylim(0, top)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)


def _mark_threats(found: Assessment, shape: Space, axes: "matplotlib.axes.Axes") -> None:
    """A listed threat is a point, and a range is a line up to its end."""
    points = np.column_stack([found.column("statistic"), found.column("error")])
    passes = found.column("error") <= found.column("limit")
    for number, space in enumerate(found.spaces):
        if (space.error, space.statistic) != (shape.error, shape.statistic):
            continue
        many = len(space.names) > _MANY
        style: dict[str, Any] = {
            "markersize": 1.5 if many else 4,
            "rasterized": many,
            "zorder": 1 if many else 3,
        }
        for within, colour, marker in ((True, palette.GREEN, "o"), (False, palette.RED, "X")):
            if not (chosen := points[(found.space_numbers == number) & (passes == within)]).size:
                continue
            label = f"{'Range' if space.ranged else 'Threat'} {'within' if within else 'beyond'}"
            if space.ranged:
                lines = np.stack([1e-12 * chosen, chosen, np.nan * chosen], axis=1).reshape(-1, 2)
                axes.plot(*lines.T, color=colour, linewidth=1, label=label, **style)
            else:
                axes.plot(*chosen.T, marker, color=colour, label=label, **style)
