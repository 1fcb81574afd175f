"""The rule on unannounced manoeuvres."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from overbound.core import Deviation, Finding, Note, Output, Run, provides, rule
from overbound.core.drawing import format_number
from overbound.core.products import RangeTests
from overbound.plugins.manoeuvres.parameters import Manoeuvres

if TYPE_CHECKING:
    from overbound.plugins.manoeuvres.sweep import Burn

SOURCE = (
    "Gratton, Pramanik, Tang and Pervan, Ephemeris Failure Rate Analysis and its Impact on "
    "Category I LAAS Integrity, Unmitigated threats"
)
_OTHER_BURNS = "Burns of long duration or out of the along-track direction"


@rule(
    "manoeuvres.undetected",
    title="Undetected manoeuvres",
    source=SOURCE,
    equation=(
        r"\max\; |\mathbf{e}(t)| \leq E_{haz} \quad \mathrm{over} \quad el(t) \geq el_{mask},\; t < t_{det}",
        r"t_{det} = \min\, \{t : el(t) \geq el_{start},\; |\Delta\rho| > k\,T_{RT} \;\mathrm{or}\;"
        r" |\Delta\dot{\rho}| > k\,T_{RRT}\}",
    ),
    quantity="the largest position error that escapes both tests",
    symbols="""e is the true less the broadcast position, and E_haz the hazardous error. el is the satellite's
    elevation. Δρ is the measured less the expected range, T_RT and T_RRT are the thresholds on it and on its
    rate, and k is the detection factor.""",
    method="""Each burn is an impulse along or against the track of a circular orbit, and Kepler's equation
    gives its position error e. Boxes of site latitude, node, burn position and size of burn are followed
    through time with bounds on how far their cases differ, and halved around the closest calls. The bound is
    proved over the declared latitudes and sizes, every node, every burn position and all time up to the
    horizon. The part of a range below 0.1 m/s has a finding of its own: such a burn does harm only after
    hours, by staying under both thresholds for a whole pass.""",
    assumes=(
        "A manoeuvre is one impulse along or against the track. The orbit before it is circular, motion is "
        "two-body, and the Earth is a sphere.",
        "Both tests decide at once and without a gap whenever the broadcast orbit is above the start "
        "elevation, and an alarm withdraws the satellite at once.",
    ),
    not_covered=f"{_OTHER_BURNS}, and the tests' false alarms.",
    departures="The paper plans a 1° grid, and reports one site. Hazards are narrow enough to slip between "
    "grid points, so the verdict rests on a bound, and the grid only counts them. The paper flies "
    "7 m/s as the worst size, but the error is not monotone in size, so a range is bounded as a whole.",
)
def undetected(case: Manoeuvres, run: Run) -> Iterator[Output]:
    """After an unannounced burn, the range or the range-rate test alarms before a satellite above the mask
    has a hazardous position error."""
    # These import numba, which a run without this rule must not pay for.
    from overbound.plugins.manoeuvres import exhibits
    from overbound.plugins.manoeuvres.sweep import sweep

    burns = list(run.map(partial(sweep, case), case.scenarios, label="Following burns", cache=True))
    slow = [burn for burn in burns if burn.scenario.is_slow_range]
    fast = [burn for burn in burns if not burn.scenario.is_slow_range]
    groups = {"": fast, "slow burns": slow} if fast and slow else {"": burns}
    for subject, group in groups.items():
        yield _finding(subject, group, case.hazardous_error_m)
    yield from _sampled(case)
    yield Note(_assessed(case), "assessed")
    warning = " A smaller burn is not always safer." if min(case.sizes_m_s)[0] > 0 else ""
    yield Note(f"{_other_sizes(case)}.{warning}", "not_covered")
    if starts := [burn.starts for burn in burns if burn.starts]:
        yield exhibits.start_note(starts)
    yield exhibits.burns_table(case, burns)
    for subject, group in groups.items():
        yield exhibits.history_figure("worst_slow_case" if subject else "worst_case", case, _closest(group))
    if any(len(burn.hazards.error_m) for burn in burns):
        yield exhibits.hazards_figure(burns)
        yield exhibits.hazards_table(burns)


@provides("manoeuvres.range_tests", source=SOURCE, shown_by="manoeuvres.undetected")
def range_tests(case: Manoeuvres, run: Run) -> RangeTests:
    """The error before which the range and range-rate tests catch a burn."""
    return RangeTests(
        error_m=case.hazardous_error_m,
        horizon_s=3600 * case.horizon_hours,
        deviations=tuple(_sampled(case)),
        assumptions=(
            f"{_other_sizes(case)} do no harm. The range tests were not judged against them.",
            f"{_OTHER_BURNS} do no harm. The range tests were not judged against them.",
        ),
    )


def _sampled(case: Manoeuvres) -> Iterator[Deviation]:
    if case.delta_v_range_m_s is None:
        yield Deviation(
            "sampled",
            "manoeuvres.delta_v_m_s",
            f"Only burns of {_in_words(case.sizes_m_s)} are judged, and a size between them can be "
            "worse than any. Declare manoeuvres.delta_v_range_m_s.",
        )


def _assessed(case: Manoeuvres) -> str:
    places = [f"{a:g}°" if a == b else f"{a:g}° to {b:g}°" for a, b in case.bands_deg]
    where = f"latitude {', '.join(places)}" if len(places) <= 4 else f"{len(places)} latitudes"
    return (
        f"Unannounced burns of {_in_words(case.sizes_m_s)}, followed for {case.horizon_hours:g} hours from "
        f"{where}, with tests that start at {case.monitor_start_deg:g}° of elevation."
    )


def _other_sizes(case: Manoeuvres) -> str:
    return f"Burns of any size but {_in_words(case.sizes_m_s)}"


def _in_words(sizes_m_s: Iterable[tuple[float, float]]) -> str:
    """Ranges that meet or overlap are given as one."""
    joined: list[list[float]] = []
    for least, most in sorted(sizes_m_s):
        if joined and least <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], most)
        else:
            joined.append([least, most])
    return ", ".join(f"{a:g}" if f"{a:g}" == f"{b:g}" else f"{a:g} to {b:g}" for a, b in joined) + " m/s"


def _closest(burns: Sequence["Burn"]) -> "Burn":
    return max(burns, key=lambda burn: burn.worst.error_m)


def _finding(subject: str, burns: Sequence["Burn"], limit_m: float) -> Finding:
    """A pass rests on the bound and a fail on a real case. Between the two, nothing is shown."""
    worst, bound_m = _closest(burns).worst, max(burn.worst.bound_m for burn in burns)
    sizes = _in_words(burn.scenario.sizes_m_s for burn in burns)
    latitude_deg, node_deg, position_deg = (round(math.degrees(angle), 5) for angle in worst.case_rad)
    after = f"{worst.time_s / 3600:.1f} hours" if worst.time_s > 7200 else f"{worst.time_s:.0f} s"
    passes, fails = bound_m <= limit_m, worst.error_m > limit_m
    return Finding.at_most(
        bound_m if passes else worst.error_m,
        limit_m,
        subject=subject,
        unit="m",
        basis="bound" if passes else "calculated",
        incomplete=None
        if passes or fails
        else "The search cannot tell the worst case from the limit. Start the tests a little lower.",
        reason=f"A burn of {format_number(worst.burn.delta_v_m_s)} m/s reaches "
        f"{format_number(worst.error_m, 4)} m undetected, and no burn of {sizes} exceeds "
        f"{math.ceil(bound_m):,} m.",
        worst_case_text=f"A burn of {format_number(abs(worst.burn.delta_v_m_s))} m/s "
        f"{'along' if worst.burn.delta_v_m_s > 0 else 'against'} the track, seen from latitude "
        f"{latitude_deg:.2f}°, {after} later. It is flown {position_deg:.2f}° past the orbit's node, "
        f"which is then {node_deg:.2f}° east of the site.",
        worst_case={
            "delta_v_m_s": worst.burn.delta_v_m_s,
            "latitude_deg": latitude_deg,
            "node_deg": node_deg,
            "burn_position_deg": position_deg,
            "time_after_burn_s": round(worst.time_s, 2),
            "error_m": round(worst.error_m, 1),
        },
    )
