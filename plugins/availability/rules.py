"""The rule of service availability, and what it shows beside its finding."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import Figure, Finding, Measure, Note, Output, Run, Table, rule
from overbound.core.drawing import counted, format_number
from overbound.core.gnss import SIDEREAL_DAY_S, wrap_longitude
from overbound.core.products import eased_limits, limit_in_force
from overbound.plugins.availability import figures
from overbound.plugins.availability.fleet import CONCURRENT_WEEKS, Fleet, read_fleet
from overbound.plugins.availability.parameters import EPOCHS, GEOMETRIES, Availability
from overbound.plugins.availability.reliance import relied_on, smaller_uras, with_shown_alphas
from overbound.plugins.availability.survey import Survey, Task, epoch_times_s, history, survey

PAPER = "Walter, Blanch and Enge, Evaluation of Signal in Space Error Bounds to Support Aviation Integrity"
_SHORTEST_PERIOD_S = int(SIDEREAL_DAY_S)
# Receivers give a protection level each second, so no finer step shows more.
_FINEST_STEP_S = 1.0
# A run never takes more than this many times the declared work unasked.
_MOST_PARTS_OF_A_STEP = 10
_COVERAGE_LEVELS = (0.95, 0.99, 0.995, 0.999, 1.0)
_MODEL_NAMES = {"sbas": "the SBAS levels", "bias": "the levels with bias terms", "araim": "the ARAIM levels"}


@rule(
    "availability.service",
    title="Service availability",
    source=f"RTCA DO-229, appendix J; {PAPER}, equations 1 to 4",
    equation=(
        r"\min_{place}\; \frac{1}{N} \sum_{t}\; [VPL \leq VAL,\; HPL \leq HAL] \geq A_{required}",
        r"VPL_{SBAS} = K_V\, \sigma_V \qquad VPL_{bias} = K_V\, \sigma_V"
        r" + \sum_i\; |s_{3,i}|\, (\alpha_2\, URA_i + \alpha_3)",
        r"VPL_{ARAIM} = \max_j \left( K_j\, \sigma_{V,j}"
        r" + \sum_i\; |s^{(j)}_{3,i}|\, (\alpha_2\, URA_i + \alpha_3) + \Delta_j \right)",
    ),
    method="""The almanacs are propagated over the period. At each epoch, a user at each grid point weighs
        the satellites above the mask, with one clock for each constellation, and computes the protection
        levels of the declared model. A geometry with no solution is unavailable. The value is the lowest
        share of available epochs at any grid point.""",
    assumes="Users stand on the WGS-84 ellipsoid, with nothing in the way above the mask.",
    not_covered=(
        "Places between grid points, times between epochs, other days, and outages that are not declared.",
        "Whether the declared sigmas bound the errors. Availability says nothing of integrity.",
    ),
    departures=(
        "Equation 3 is printed with the all-in-view projection less one term, which understates the level. "
        "Both of its sums use the subset's own projection here.",
        "The paper gives no HPL. With bias terms, each bias adds the length of its horizontal projection. "
        "ARAIM's HPL is the root sum of squares of an east and a north level.",
    ),
)
def service(case: Availability, run: Run) -> Iterator[Output]:
    """Every place in the region has protection levels within the alert limits for the required share of
    the day."""
    if missing := case.missing():
        keys = ", ".join(f"availability.{key}" for key in missing)
        yield Finding.inconclusive(f"The {case.model} model cannot be evaluated. Add {keys}.")
        return
    fleet = read_fleet(case)
    case = with_shown_alphas(case, run)
    found = survey(case, fleet, partial(run.map, label="Protection levels"))
    if found.places.availability.min() >= case.required_availability and (finer := _refined(case, found)):
        yield Note(
            f"The requirement held at steps of {case.step_s:g} s, which is longer than the service may "
            f"be lost. The result is for steps of {finer.step_s:.4g} s."
        )
        case, found = finer, survey(finer, fleet, partial(run.map, label="Protection levels, at finer steps"))
    covered = found.coverage(case.required_availability)
    yield Finding.at_least(
        found.places.availability[found.worst_place],
        case.required_availability,
        basis="grid",
        incomplete=_too_few_epochs(case),
        reason=f"With {_MODEL_NAMES[case.model]}, {_percent(covered)} of the region has the required "
        f"availability, on {counted(found.grid.size, 'place')} and {counted(case.epochs, 'epoch')}.",
        worst_case=_worst_case(found) | {"coverage": covered},
        measures=_highest_levels(case, found),
    )
    yield from relied_on(case, int(found.places.most_satellites.max()))
    yield from smaller_uras(case, run)
    yield from eased_limits("availability", case, "val_m", "hal_m")
    yield from _notes(case, fleet)
    yield from _figures(case, fleet, found)
    yield from _tables(case, found)


def _resolves(case: Availability, availability: float) -> bool:
    """Whether the epochs are close enough to tell this availability from a lower one."""
    return (case.epochs - 1) / case.epochs >= availability or case.step_s <= _FINEST_STEP_S


def _refined(case: Availability, found: Survey) -> Availability | None:
    """The case with its step divided until it resolves the requirement, if it needs that and it is cheap."""
    if case.duration_s < _SHORTEST_PERIOD_S or _resolves(case, case.required_availability):
        return None
    for parts in range(2, _MOST_PARTS_OF_A_STEP + 1):
        finer = case.model_copy(update={"step_s": case.step_s / parts})
        if finer.epochs > EPOCHS or finer.epochs * found.grid.size * len(found.lowest_by_outage) > GEOMETRIES:
            break
        if _resolves(finer, case.required_availability):
            return finer
    return None


def _too_few_epochs(case: Availability) -> str | None:
    if case.duration_s < _SHORTEST_PERIOD_S:
        return (
            f"The period is shorter than a day. Set availability.duration_s to {_SHORTEST_PERIOD_S} or more."
        )
    if not _resolves(case, case.required_availability):
        step_s = max(_FINEST_STEP_S, int(case.duration_s * (1 - case.required_availability)))
        return (
            "One epoch stands for more time than the service may be lost. "
            f"Set availability.step_s to {step_s:g} or less."
        )
    return None


def _highest_levels(case: Availability, found: Survey) -> list[Measure]:
    """The share of time stops at 1, and these still show what a change does."""
    levels_m = ("VPL", "val_m", found.places.vpl_m), ("HPL", "hal_m", found.places.hpl_m)
    return [
        Measure(f"{name} that holds everywhere for the required time", float(level_m.max()), "m")
        for name, key, level_m in levels_m
        if limit_in_force(case, key) is not None
    ]


def _worst_case(found: Survey) -> dict[str, object]:
    latitude_deg, longitude_deg = (axis[found.worst_place] for axis in found.grid.points())
    return {
        "latitude_deg": latitude_deg,
        "longitude_deg": float(wrap_longitude(longitude_deg)),
        "vpl_m": found.places.vpl_m[found.worst_place],
        "hpl_m": found.places.hpl_m[found.worst_place],
    } | ({"satellite_out": found.worst_out} if found.worst_out else {})


def _notes(case: Availability, fleet: Fleet) -> Iterator[Note]:
    if case.model == "sbas":
        indices = "UDREI and GIVEI hold" if case.frequencies == "single" else "UDREI holds"
        text = f"The declared {indices} everywhere and all day, with δUDRE = 1 and no degradation terms."
        yield Note(text, "assumption")
    if case.model == "araim" and case.araim:
        yield Note(
            "Each K comes from the share of the risk that makes all modes' levels equal, and Δ is the "
            "threshold of a mode's test. The modes are single satellites and whole constellations. Other "
            "faults are charged to the risk in full, and there is no service where they use it up."
        )
        yield Note("ARAIM detects faults here. Service after an exclusion is not judged.", "not_covered")
        for key in ("emt_limit_m", "accuracy_sigma_limit_m"):
            if getattr(case.araim, key) is None and case.alert_limit_m("val_m"):
                yield Note(f"availability.araim.{key} is not declared, and is not judged.", "not_covered")
    for key, edge in (("start_s", "from the start"), ("end_s", "to the end")):
        if names := sorted({outage.satellite for outage in case.outages if getattr(outage, key) is None}):
            text = f"An outage with no {key} lasts {edge} of the period: {', '.join(names)}."
            yield Note(text, "assumption")
    for file, almanac in zip(case.almanacs, fleet.almanacs, strict=True):
        if fleet.weeks_after_first(almanac) is None:
            yield Note(
                f"{file.name} is more than {CONCURRENT_WEEKS} weeks from the first almanac. Its time counts "
                "from the start of its own week, so the phase between the constellations is arbitrary.",
                "assumption",
            )


def _figures(case: Availability, fleet: Fleet, found: Survey) -> Iterator[Figure]:
    height_in = figures.map_height_in(found.grid)
    required = f"{100 * case.required_availability:g}%"
    yield Figure(
        "availability",
        "Availability",
        partial(figures.availability_map, found, case.required_availability),
        caption=f"Blue places have the required {required}. The ring marks the worst place.",
        height_in=height_in,
    )
    limits_m = case.alert_limit_m("val_m"), case.alert_limit_m("hal_m")
    for name, level_m, limit_m in zip(("VPL", "HPL"), found.places[1:3], limits_m, strict=True):
        if limit_m is not None:
            yield Figure(
                name.lower(),
                f"{name} that holds for {required} of the time",
                partial(figures.level_map, found, level_m, limit_m, name),
                caption=f"Blue places are within the alert limit of {format_number(limit_m)} m.",
                height_in=height_in,
            )
    latitude_deg, longitude_deg = (axis[[found.worst_place]] for axis in found.grid.points())
    day = history(case, fleet, Task(found.worst_place, latitude_deg, longitude_deg, found.worst_out))
    draw = partial(figures.day_at_a_place, epoch_times_s(case) / 3600, day, limits_m)
    yield Figure("worst_place", "Protection levels at the worst place", draw, height_in=2.4)


def _tables(case: Availability, found: Survey) -> Iterator[Table]:
    steps = sorted({*filter(partial(_resolves, case), _COVERAGE_LEVELS), case.required_availability})
    coverage = {
        "Availability of at least": [f"{100 * step:g}%" for step in steps],
        "Share of the region's area": [_percent(found.coverage(step)) for step in steps],
    }
    yield Table("coverage", "Coverage", coverage)
    if case.any_one_out:
        names, lowest = zip(*sorted(found.lowest_by_outage.items(), key=lambda item: item[1]), strict=True)
        columns = {"Satellite out": [name or "none" for name in names], "Lowest availability": lowest}
        yield Table("outages", "With one more satellite out", columns)
    order = np.lexsort((-found.places.vpl_m, found.places.availability))
    latitude_deg, longitude_deg = found.grid.points()
    headings = "Latitude (°)", "Longitude (°)", "Availability", "VPL (m)", "HPL (m)"
    values = latitude_deg, wrap_longitude(longitude_deg), *found.places[:3]
    yield Table(
        "places",
        "Places, worst first",
        {heading: column[order] for heading, column in zip(headings, values, strict=True)},
        caption="Each level holds for the required share of the time.",
        export=True,
    )


def _percent(share: float) -> str:
    """Rounded down, so that only the whole region reads 100%."""
    return f"{np.floor(1000 * share + 1e-9) / 10:g}%"
