"""The rule of service availability, and what it shows beside its finding."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from overbound.core import Finding, Measure, Note, Output, Run, rule
from overbound.core.drawing import counted
from overbound.core.gnss import SIDEREAL_DAY_S, wrap_longitude
from overbound.core.products import eased_limits, limit_in_force
from overbound.plugins.availability.allocations import excess_risk, over_allocated, short_exposure
from overbound.plugins.availability.exhibits import drawn, notes, percent, tables
from overbound.plugins.availability.fleet import read_fleet
from overbound.plugins.availability.parameters import EPOCHS, FINEST_STEP_S, GEOMETRIES, Availability
from overbound.plugins.availability.recorded import from_broadcast
from overbound.plugins.availability.refinement import Worst, closer_look, worst_of_grid
from overbound.plugins.availability.reliance import relied_on, smaller_uras, with_shown_values
from overbound.plugins.availability.survey import Survey, survey

PAPER = "Walter, Blanch and Enge, Evaluation of Signal in Space Error Bounds to Support Aviation Integrity"
_SHORTEST_PERIOD_S = int(SIDEREAL_DAY_S)
# A run never takes more than this many times the declared work unasked.
_MOST_PARTS_OF_A_STEP = 10
_MODEL_NAMES = {"sbas": "the SBAS levels", "bias": "the levels with bias terms", "araim": "the ARAIM levels"}
_SHARE_OF_TIME = r"\min_{place}\; \frac{1}{N} \sum_{t}\; [VPL \leq VAL,\; HPL \leq HAL] \geq A_{required}"
_LEVELS = {
    "sbas": r"VPL = K_V\, \sigma_V",
    "bias": r"VPL = K_V\, \sigma_V + \sum_i\; |s_{3,i}|\, (\alpha_2\, URA_i + \alpha_3)",
    "araim": r"VPL = \max_j \left( K_j\, \sigma_{V,j}"
    r" + \sum_i\; |s^{(j)}_{3,i}|\, (\alpha_2\, URA_i + \alpha_3) + \Delta_j \right)",
}
_REFERENCE_ARAIM = (
    r"2\, Q\left(\frac{L - b_0}{\sigma_0}\right)"
    r" + \sum_j\; p_j\, Q\left(\frac{L - \Delta_j - b_j}{\sigma_j}\right)"
    r" = \frac{\rho\, I}{N_{es}} \left(1 - \frac{P_{nm}}{I_V + I_H}\right)"
)


@rule(
    "availability.service",
    title="Service availability",
    source=f"RTCA DO-229, appendix J; {PAPER}, equations 1 to 4",
    equation=(_SHARE_OF_TIME, *_LEVELS.values(), _REFERENCE_ARAIM),
    equations_in_use=lambda case: (
        _SHARE_OF_TIME,
        _REFERENCE_ARAIM if case.combines_faults else _LEVELS[case.model],
    ),
    symbols="""N is the number of epochs t, and the bracket is 1 where both protection levels are within their
        alert limits. σ is the sigma of a position solution, σ_V its vertical one, and K the number of sigmas
        that a risk calls for.""",
    quantity="the share of the time with service at the worst place",
    method="""The almanacs are propagated over the period, or a recorded broadcast is replayed.
        At each epoch, a user at each grid point weighs
        the satellites above the mask, with one clock for each constellation, and computes the protection
        levels of the declared model. A geometry with no solution is unavailable. The value is the lowest
        share of available epochs at any grid point. If that meets the requirement, a search closes in on the
        worst places down to steps of 0.2° and 10 s, and the value is the lowest that it finds.""",
    assumes="Users stand on the WGS-84 ellipsoid, with nothing in the way above the mask.",
    not_covered=(
        "Places and times that neither the grid nor the search tried, other days, and undeclared outages.",
        "Whether the declared sigmas bound the errors. Availability says nothing of integrity.",
    ),
)
def service(case: Availability, run: Run) -> Iterator[Output]:
    """Every place in the region has protection levels within the alert limits for the required share of
    the day."""
    if missing := case.missing():
        keys = ", ".join(f"availability.{key}" for key in missing)
        yield Finding.inconclusive(f"The {case.model} model cannot be evaluated. Add {keys}.")
        return
    case, fleet = (
        from_broadcast(case, run.get(case.broadcast)) if case.broadcast else (case, read_fleet(case))
    )
    case = with_shown_values(case, run)
    found = survey(case, fleet, partial(run.map, label="Protection levels"))
    if found.places.availability.min() >= case.required_availability and (finer := _finer(case, found)):
        yield Note(
            f"The requirement held at steps of {case.step_s:g} s, which is longer than the service may "
            f"be lost. The result is for steps of {finer.step_s:.4g} s."
        )
        case, found = finer, survey(finer, fleet, partial(run.map, label="Protection levels, at finer steps"))
    worst, closer = worst_of_grid(case, fleet, found), ""
    if worst.availability >= case.required_availability and not _too_few_epochs(case):
        near, tried = closer_look(case, fleet, found, partial(run.map, label="Around the worst places"))
        worst = min(worst, near or worst, key=lambda each: each.availability)
        result = (
            f"{percent(worst.availability, 3)} between its points or epochs"
            if worst is near
            else "nothing worse"
        )
        closer = f" A closer look at {counted(tried, 'place')} finds {result}."
    yield _finding(case, found, worst, closer)
    yield from excess_risk(case)
    yield from short_exposure(case)
    yield from relied_on(case, int(found.places.most_satellites.max()))
    yield from smaller_uras(case, run)
    yield from eased_limits("availability", case, "val_m", "hal_m")
    yield from notes(case, fleet)
    yield from drawn(case, replace(found, closest_calls=[worst.spot]), worst)
    yield from tables(case, found)


def _finding(case: Availability, found: Survey, worst: Worst, closer: str) -> Finding:
    covered = found.coverage(case.required_availability)
    return Finding.at_least(
        worst.availability,
        case.required_availability,
        basis="grid",
        whole=1,
        incomplete=_too_few_epochs(case) or over_allocated(case),
        worst_case_text=_in_words(worst),
        reason=f"With {_MODEL_NAMES[case.model]}, on a grid of {counted(found.grid.size, 'place')} and "
        f"{counted(case.epochs, 'epoch')}, {percent(covered)} of the region has the required "
        f"availability.{closer}",
        worst_case=_worst_case(worst) | {"coverage": covered},
        measures=_highest_levels(case, found, worst),
    )


def _finer(case: Availability, found: Survey) -> Availability | None:
    """The case with its step divided until it resolves the requirement, if it needs that and it is cheap."""
    if _under_a_day(case) or case.resolves(case.required_availability):
        return None
    for parts in range(2, _MOST_PARTS_OF_A_STEP + 1):
        finer = case.model_copy(update={"step_s": case.step_s / parts})
        if finer.epochs > EPOCHS or finer.epochs * found.grid.size * len(found.lowest_by_outage) > GEOMETRIES:
            break
        if finer.resolves(case.required_availability):
            return finer
    return None


def _under_a_day(case: Availability) -> bool:
    """A broadcast's provider says itself whether its period is long enough."""
    return case.duration_s < _SHORTEST_PERIOD_S and not case.broadcast


def _too_few_epochs(case: Availability) -> str | None:
    if _under_a_day(case):
        return (
            f"The period is shorter than a day. Set availability.duration_s to {_SHORTEST_PERIOD_S} or more."
        )
    if not case.resolves(case.required_availability):
        step_s = max(FINEST_STEP_S, int(case.duration_s * (1 - case.required_availability)))
        return (
            "One epoch stands for more time than the service may be lost. "
            f"Set availability.step_s to {step_s:g} or less."
        )
    return None


def _highest_levels(case: Availability, found: Survey, worst: Worst) -> list[Measure]:
    """The share of time stops at 1, and these still show what a change does."""
    vpl_m, hpl_m = max(found.places.vpl_m.max(), worst.vpl_m), max(found.places.hpl_m.max(), worst.hpl_m)
    return [
        Measure(f"{name} that holds everywhere for the required time", float(level_m), "m")
        for name, key, level_m in (("VPL", "val_m", vpl_m), ("HPL", "hal_m", hpl_m))
        if limit_in_force(case, key) is not None
    ]


def _worst_case(worst: Worst) -> dict[str, object]:
    return {
        "latitude_deg": worst.spot.latitude_deg,
        "longitude_deg": float(wrap_longitude(worst.spot.longitude_deg)),
        "vpl_m": worst.vpl_m,
        "hpl_m": worst.hpl_m,
    } | ({"satellite_out": worst.spot.also_out} if worst.spot.also_out else {})


def _in_words(worst: Worst) -> str:
    spot, lost_s = worst.spot, (1 - worst.availability) * worst.case.duration_s
    loss = f"has no service for {lost_s:,.0f} s" if lost_s else "comes nearest to losing the service"
    out = f", with {spot.also_out} out" if spot.also_out else ""
    longitude_deg = float(wrap_longitude(spot.longitude_deg))
    return f"A user at latitude {spot.latitude_deg:.2f}° and longitude {longitude_deg:.2f}° {loss}{out}."
