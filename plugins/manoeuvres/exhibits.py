"""The tables and figures of a sweep."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from overbound.core import Figure, Note, Table
from overbound.core.drawing import format_number, palette
from overbound.plugins.manoeuvres.parameters import Manoeuvres
from overbound.plugins.manoeuvres.scenario import Scenario, motion
from overbound.plugins.manoeuvres.search import Starts
from overbound.plugins.manoeuvres.sweep import Burn
from overbound.plugins.manoeuvres.tracking import history

if TYPE_CHECKING:
    import matplotlib.figure


def start_note(starts: Sequence[Starts]) -> Note:
    safe = [each.safe_deg for each in starts if each.safe_deg is not None]
    hazardous = [each.hazardous_deg for each in starts if each.hazardous_deg is not None]
    text = "No start of the tests, even at the horizon, is shown to leave no hazard."
    if len(safe) == len(starts):
        text = f"Up to the mask, the highest start that is shown to leave no hazard is {min(safe):g}°."
    return Note(f"{text} A start of {min(hazardous):g}° leaves one." if hazardous else text)


def burns_table(case: Manoeuvres, burns: Sequence[Burn]) -> Table:
    ranked = sorted(burns, key=lambda burn: -burn.worst.error_m)
    counts = [(len(burn.hazards.error_m), burn.hazards.complete) for burn in ranked]
    columns: dict[str, list[Any]] = {
        "Δv (m/s)": [_sizes(burn.scenario) for burn in ranked],
        "Worst Δv (m/s)": [burn.worst.burn.delta_v_m_s for burn in ranked],
        "Largest error found (m)": [round(burn.worst.error_m) for burn in ranked],
        "Proved bound (m)": [math.ceil(burn.worst.bound_m) for burn in ranked],
        "Hazards on the grid": [count if whole else f"at least {count:,}" for count, whole in counts],
    }
    if case.delta_v_range_m_s is None:
        del columns["Worst Δv (m/s)"]
    if starts := [burn.starts.safe_deg for burn in ranked if burn.starts]:
        columns["Highest safe start"] = ["none" if start is None else f"{start:g}°" for start in starts]
    return Table(
        "burns",
        "Each burn",
        columns,
        caption=f"A negative Δv is against the track. The {case.step_deg:g}° grid has {case.grid_cases:,} "
        "cases for one size of burn, which for a range is the worst. The other columns also cover the cases "
        "between its points.",
    )


def _sizes(scenario: Scenario) -> float | str:
    if scenario.least_share == 1:
        return scenario.delta_v_m_s
    sign = "−" if scenario.delta_v_m_s < 0 else ""
    return " to ".join(f"{sign}{size:g}" if size else "0" for size in scenario.sizes_m_s)


def hazards_table(burns: Sequence[Burn]) -> Table:
    error_m = np.concatenate([burn.hazards.error_m for burn in burns])
    order = np.argsort(-error_m, kind="stable")
    cases_deg = np.degrees(np.concatenate([burn.hazards.cases_rad for burn in burns])).round(6)[order]
    sizes = np.concatenate(
        [np.full(len(burn.hazards.error_m), burn.worst.burn.delta_v_m_s) for burn in burns]
    )
    return Table(
        "hazards",
        "Hazards on the grid",
        {
            "Δv (m/s)": sizes[order],
            "Latitude (°)": cases_deg[:, 0],
            "Node (°)": cases_deg[:, 1],
            "Burn position (°)": cases_deg[:, 2],
            "After the burn (s)": np.concatenate([burn.hazards.time_s for burn in burns])[order].round(1),
            "Undetected error (m)": error_m[order].round(),
        },
        caption="The node is east of the site, and the burn position is the argument of latitude.",
        export=True,
    )


def history_figure(key: str, case: Manoeuvres, burn: Burn) -> Figure:
    return Figure(
        key,
        f"The worst {'slow burn' if burn.scenario.is_slow_range else 'case'}: a burn of "
        f"{format_number(burn.worst.burn.delta_v_m_s)} m/s",
        partial(_draw_history, case, burn),
        caption="The dot is the largest undetected error. The tests do not run in the grey time, and a "
        "discrepancy within the green band earns no detection.",
        height_in=4.0,
    )


def hazards_figure(burns: Sequence[Burn]) -> Figure:
    return Figure(
        "hazards",
        "Where the hazards are",
        partial(_draw_hazards, burns),
        caption="Each dot is a case of the grid whose error passes the limit undetected above the mask.",
    )


def _draw_history(case: Manoeuvres, burn: Burn, figure: "matplotlib.figure.Figure") -> None:
    scenario, worst = burn.worst.burn, burn.worst
    times_s = np.linspace(0, max(1.4 * worst.time_s, 60.0), 800)
    error_m, _, range_m, rate_m_s, elevation_rad = history(
        scenario, motion(scenario), worst.case_rad, times_s
    )
    scale, unit = (3600, "h") if times_s[-1] > 7200 else (1, "s")
    panels = figure.subplots(2, 2, sharex=True).ravel()
    curves = {
        "Position error (m)": error_m,
        "Elevation (°)": np.degrees(elevation_rad),
        "Range test (m)": range_m,
        "Range-rate test (m/s)": rate_m_s,
    }
    for axes, (label, values) in zip(panels, curves.items(), strict=True):
        axes.plot(times_s / scale, values, color=palette.BLUE)
        axes.plot(worst.time_s / scale, np.interp(worst.time_s, times_s, values), "o", color=palette.INK)
        unwatched = elevation_rad < scenario.start_rad
        upright = axes.get_xaxis_transform()
        axes.fill_between(
            times_s / scale, 0, 1, unwatched, transform=upright, color=palette.PALE, linewidth=0
        )
        axes.set(ylabel=label, xlim=(0, times_s[-1] / scale))
    panels[0].axhline(case.hazardous_error_m, color=palette.RED, linestyle="--", label="Hazardous")
    panels[1].axhline(case.mask_deg, color=palette.AMBER, linestyle="--", label="Mask")
    for axes in panels[:2]:
        axes.legend(loc="best")
    for axes, credited in zip(panels[2:], (scenario.range_m, scenario.range_rate_m_s), strict=True):
        axes.axhspan(-credited, credited, color=palette.GREEN, alpha=0.2, linewidth=0)
        axes.set_xlabel(f"Time after the burn ({unit})")


def _draw_hazards(burns: Sequence[Burn], figure: "matplotlib.figure.Figure") -> None:
    latitude, node, position = np.degrees(np.concatenate([burn.hazards.cases_rad for burn in burns])).T
    error_m = np.concatenate([burn.hazards.error_m for burn in burns])
    time_s = np.concatenate([burn.hazards.time_s for burn in burns])
    where, size = figure.subplots(1, 2)
    dots = {"color": palette.RED, "marker": ".", "linestyle": "", "rasterized": len(node) > 2000}
    where.plot(node, position, **dots)
    quarters = range(0, 361, 90)
    where.set(
        xlabel="Node, east of the site (°)", ylabel="Burn position (°)", xticks=quarters, yticks=quarters
    )
    several = np.ptp(latitude) > 0
    size.plot(latitude if several else time_s, error_m, **dots)
    size.set(
        xlabel="Site latitude (°)" if several else "Time after the burn (s)", ylabel="Undetected error (m)"
    )
