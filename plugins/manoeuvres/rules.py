"""The rule on unannounced manoeuvres."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from overbound.core import Finding, Note, Output, Run, provides, rule
from overbound.core.drawing import format_number
from overbound.core.products import RangeTests
from overbound.plugins.manoeuvres.parameters import Manoeuvres

if TYPE_CHECKING:
    from overbound.plugins.manoeuvres.sweep import Burn

SOURCE = (
    "Gratton, Pramanik, Tang and Pervan, Ephemeris Failure Rate Analysis and its Impact on "
    "Category I LAAS Integrity, Unmitigated threats"
)


@rule(
    "manoeuvres.undetected",
    title="Undetected manoeuvres",
    source=SOURCE,
    equation=(
        r"\max\; |\mathbf{e}(t)| \leq E_{haz} \quad \mathrm{over} \quad el(t) \geq el_{mask},\; t < t_{det}",
        r"t_{det} = \min\, \{t : el(t) \geq el_{start},\; |\Delta\rho| > k\,T_{RT} \;\mathrm{or}\;"
        r" |\Delta\dot{\rho}| > k\,T_{RRT}\}",
    ),
    method="""Each burn is an impulse along or against the track of a circular orbit, and Kepler's equation
    gives its position error e. Boxes of site latitude, node and burn position are followed through time with
    bounds on how far their cases differ, and halved around the closest calls. The bound is proved over the
    declared latitudes, every node, every burn position and all time up to the horizon. Only the size of the
    burn is taken from a list.""",
    assumes=(
        "A manoeuvre is one impulse along or against the track. The orbit before it is circular, motion is "
        "two-body, and the Earth is a sphere.",
        "Both tests decide at once and without a gap whenever the broadcast orbit is above the start "
        "elevation, and an alarm withdraws the satellite at once.",
    ),
    not_covered="Burns of long duration or out of the along-track direction, and the tests' false alarms.",
    departures="The paper plans a 1° grid, and reports one site. Hazards are narrow enough to slip between "
    "grid points, so the verdict rests on a bound, and the grid only counts them.",
)
def undetected(case: Manoeuvres, run: Run) -> Iterator[Output]:
    """After an unannounced burn, the range or the range-rate test alarms before a satellite above the mask
    has a hazardous position error."""
    # These import numba, which a run without this rule must not pay for.
    from overbound.plugins.manoeuvres import exhibits
    from overbound.plugins.manoeuvres.sweep import sweep

    burns = list(run.map(partial(sweep, case), case.scenarios, label="Following burns"))
    closest = max(burns, key=lambda burn: burn.worst.error_m)
    yield _finding(closest, max(burn.worst.bound_m for burn in burns), case.hazardous_error_m)
    if starts := [burn.starts for burn in burns if burn.starts]:
        yield exhibits.start_note(starts)
    sizes = ", ".join(f"{scenario.delta_v_m_s:g}" for scenario in case.scenarios[::2])
    yield Note(f"Burns of any size but {sizes} m/s. A smaller burn is not always safer.", "not_covered")
    yield exhibits.burns_table(case, burns)
    yield exhibits.history_figure(case, closest)
    if any(len(burn.hazards.error_m) for burn in burns):
        yield exhibits.hazards_figure(burns)
        yield exhibits.hazards_table(burns)


@provides("manoeuvres.range_tests", source=SOURCE, shown_by="manoeuvres.undetected")
def range_tests(case: Manoeuvres, run: Run) -> RangeTests:
    """The error before which the range and range-rate tests catch a burn."""
    return RangeTests(error_m=case.hazardous_error_m, horizon_s=3600 * case.horizon_hours)


def _finding(closest: "Burn", bound_m: float, limit_m: float) -> Finding:
    """A pass rests on the bound and a fail on a real case. Between the two, nothing is shown."""
    worst = closest.worst
    latitude_deg, node_deg, position_deg = (round(math.degrees(angle), 5) for angle in worst.case_rad)
    passes, fails = bound_m <= limit_m, worst.error_m > limit_m
    return Finding.at_most(
        bound_m if passes else worst.error_m,
        limit_m,
        unit="m",
        basis="bound" if passes else "calculated",
        incomplete=None
        if passes or fails
        else "The search cannot tell the worst case from the limit. Start the tests a little lower.",
        reason=f"A burn of {format_number(closest.scenario.delta_v_m_s)} m/s reaches "
        f"{format_number(worst.error_m, 4)} m undetected, and none exceeds {math.ceil(bound_m):,} m.",
        worst_case={
            "delta_v_m_s": closest.scenario.delta_v_m_s,
            "latitude_deg": latitude_deg,
            "node_deg": node_deg,
            "burn_position_deg": position_deg,
            "time_after_burn_s": round(worst.time_s, 2),
            "error_m": round(worst.error_m, 1),
        },
    )
