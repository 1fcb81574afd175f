"""Everything that is computed for one burn or one range of sizes, as a task for any worker."""

import math
from dataclasses import dataclass, replace

import numpy as np

from overbound.plugins.manoeuvres.parameters import Manoeuvres
from overbound.plugins.manoeuvres.scenario import Scenario
from overbound.plugins.manoeuvres.search import (
    Hazards,
    Starts,
    Worst,
    grid_hazards,
    highest_start,
    worst_case,
)


@dataclass(frozen=True)
class Burn:
    scenario: Scenario
    worst: Worst
    hazards: Hazards
    """Of the size that is worst."""
    starts: Starts | None


def sweep(case: Manoeuvres, scenario: Scenario) -> Burn:
    limit_m, step_deg = case.hazardous_error_m, case.highest_start_step_deg
    bands_rad = [_without_mirror_image(*map(math.radians, band)) for band in case.bands_deg]
    worst = worst_case(scenario, bands_rad, limit_m)
    hazards = grid_hazards(
        worst.burn, np.radians(case.grid_latitudes_deg), np.radians(case.grid_angles_deg), limit_m
    )
    if hazards.error_m.max(initial=0) > worst.error_m:
        at = hazards.error_m.argmax()
        error_m, time_s = float(hazards.error_m[at]), float(hazards.time_s[at])
        worst = replace(worst, error_m=error_m, time_s=time_s, case_rad=hazards.cases_rad[at])
    starts = None if step_deg is None else highest_start(scenario, bands_rad, limit_m, step_deg)
    return Burn(scenario, worst, hazards, starts)


def _without_mirror_image(south: float, north: float) -> tuple[float, float]:
    """A band's wider side of the equator.

    Reflection in the equator turns the node and the burn position by 180°, and changes nothing else.
    """
    return (max(south, 0), north) if north >= -south else (south, min(north, 0))
