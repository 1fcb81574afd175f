"""The levels and the errors over the period, and the sigmas by elevation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from overbound.core.drawing import palette
from overbound.core.gnss import Floats
from overbound.plugins.gbas.ground_errors import Fit
from overbound.plugins.gbas.levels import LATERAL, VERTICAL
from overbound.plugins.gbas.parameters import Approach, Gbas
from overbound.plugins.gbas.screening import Screened
from overbound.plugins.gbas.sigmas import sigma_ground_m

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIME = "Hours into the almanac's week"
_APPROACHES_NAMED = 6


def levels_over_time(time_s: Floats, level_m: Floats, approach: Approach, figure: "Figure") -> None:
    vertical, lateral = figure.subplots(2, sharex=True)
    for axes, axis, limit_m, name in (
        (vertical, VERTICAL, approach.val_m, "VPL"),
        (lateral, LATERAL, approach.lal_m, "LPL"),
    ):
        top_m = 1.4 * limit_m
        axes.plot(time_s / 3600, np.minimum(level_m[axis], top_m), color=palette.BLUE, linewidth=0.8)
        axes.axhline(limit_m, color=palette.RED, linestyle="--", label="Alert limit")
        axes.set(ylabel=f"{name} (m)", ylim=(0, top_m))
    lateral.set_xlabel(_TIME)
    lateral.legend(loc="center right")


def errors_over_time(time_s: Floats, found: Screened, case: Gbas, figure: "Figure") -> None:
    errors, broadcast = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for index, (approach, error_m) in enumerate(zip(case.approaches, found.error_m, strict=True)):
        label = f"Approach {approach.name}".replace("$", r"\$") if index < _APPROACHES_NAMED else None
        colour = palette.SERIES[index % len(palette.SERIES)]
        errors.plot(time_s / 3600, error_m, color=colour, linewidth=0.6, label=label)
    errors.axhline(case.ionosphere.tolerable_error_m, color=palette.RED, linestyle="--", label="Tolerable")
    errors.set(ylabel="Vertical error (m)", ylim=(0, None))
    errors.legend(loc="lower right", ncols=4)
    broadcast.step(time_s / 3600, found.sigma_vig, where="post", color=palette.NAVY, linewidth=0.8)
    broadcast.set(xlabel=_TIME, ylabel="σ_vig (mm/km)", ylim=(0, 26))


def ground_bins(case: Gbas, fits: Mapping[tuple[float, float], Fit], figure: "Figure") -> None:
    axes, elevation_deg = figure.subplots(), np.linspace(case.mask_deg, 90, 400)
    axes.plot(elevation_deg, sigma_ground_m(case, elevation_deg), color=palette.RED, label="Broadcast")
    lows_deg, highs_deg = [low for low, _ in fits], [high for _, high in fits]
    upper_m, fitted_m = [fit.upper_m for fit in fits.values()], [fit.fitted_m for fit in fits.values()]
    axes.hlines(upper_m, lows_deg, highs_deg, color=palette.BLUE, label="Upper confidence limit")
    axes.hlines(fitted_m, lows_deg, highs_deg, color=palette.GREY, linestyle=":", label="Fitted")
    axes.set(xlabel="Elevation (°)", ylabel="σ_gnd (m)", ylim=(0, None))
    axes.legend(loc="lower left")
