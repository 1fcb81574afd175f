"""What the rule shows beside its finding."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import Figure, Note, Table
from overbound.core.drawing import format_number
from overbound.core.gnss import format_time, wrap_longitude
from overbound.core.gnss.sbas import as_time
from overbound.plugins.availability import figures
from overbound.plugins.availability.fleet import CONCURRENT_WEEKS, Fleet
from overbound.plugins.availability.parameters import Araim, Availability
from overbound.plugins.availability.recorded import RecordedFleet
from overbound.plugins.availability.refinement import Worst
from overbound.plugins.availability.survey import Survey, epoch_times_s

_COVERAGE_LEVELS = (0.95, 0.99, 0.995, 0.999, 1.0)
_BIAS_TERMS = (
    "In the equation, s is the projection of satellite i's range into the vertical, and α₂ URA + α₃ is its "
    "largest bias."
)


def notes(case: Availability, fleet: Fleet) -> Iterator[Note]:
    yield Note(_assessed(case, fleet), "assessed")
    if case.model == "bias":
        yield Note(
            f"{_BIAS_TERMS} The paper gives no HPL. Here each bias adds the length of its horizontal "
            "projection."
        )
    if case.broadcast:
        yield from _changes(case)
    elif case.model == "sbas":
        indices = "UDREI and GIVEI hold" if case.frequencies == "single" else "UDREI holds"
        text = f"The declared {indices} everywhere and all day, with δUDRE = 1 and no degradation terms."
        yield Note(text, "assumption")
    if case.model == "araim" and case.araim:
        yield from _araim_notes(case.araim)
        for key in ("emt_limit_m", "accuracy_sigma_limit_m"):
            if getattr(case.araim, key) is None and case.alert_limit_m("val_m"):
                yield Note(f"availability.araim.{key} is not declared, and is not judged.", "not_covered")
    for key, edge in (("start_s", "from the start"), ("end_s", "to the end")):
        if names := sorted({outage.satellite for outage in case.outages if getattr(outage, key) is None}):
            text = f"An outage with no {key} lasts {edge} of the period: {', '.join(names)}."
            yield Note(text, "assumption")
    for file, almanac in zip(case.almanacs, fleet.almanacs, strict=not case.broadcast):
        if fleet.weeks_after_first(almanac) is None:
            yield Note(
                f"{file.name} is more than {CONCURRENT_WEEKS} weeks from the first almanac. Its time counts "
                "from the start of its own week, so the phase between the constellations is arbitrary.",
                "assumption",
            )


def _changes(case: Availability) -> Iterator[Note]:
    if case.geos:
        yield Note(
            f"{', '.join(geo.satellite for geo in case.geos)}: a GEO keeps its declared UDREI. It takes the "
            "broadcast's ionosphere, type 27 and worst degradation, and no type 28 raises its sigma.",
            "assumption",
        )
    if case.outages or case.any_one_out:
        text = "Losing a satellite leaves the others' UDREIs and the GIVEIs as they were broadcast."
        yield Note(text, "assumption")


def _araim_notes(araim: Araim) -> Iterator[Note]:
    if araim.handling:
        yield Note(
            "A fault mode j is up to three faults at once, each of a satellite or a constellation, with "
            "the probability p. Its test has the threshold Δ, and the solution without its satellites has "
            "the sigma σ and the largest bias b. Mode 0 is no fault, and Q is the Gaussian tail. The level "
            "L along an axis has the risk I, which N_es independent samples share. P_nm is the probability "
            "of the modes with no test. With exclusion among n satellites, ρ is 1/(n + 1) and the level is "
            "the highest with any one out. Without, ρ is 1. HPL is the root sum of squares of the east and "
            "north levels."
        )
    else:
        yield Note(
            f"{_BIAS_TERMS} The paper's equation 3 has the all-in-view projection less one term, which "
            "understates the level. Here both sums use the projection of fault mode j. The paper gives no "
            "HPL: it is the root sum of squares of an east and a north level."
        )
        yield Note(
            "Each K comes from the share of the risk that makes all modes' levels equal, and Δ is the "
            "threshold of a mode's test. The modes are single satellites and whole constellations. Other "
            "faults are charged to the risk in full, and there is no service where they use it up."
        )
    if araim.exclusion:
        yield Note("Service after the exclusion of two satellites, or of a constellation.", "not_covered")
    else:
        yield Note("ARAIM detects faults here. Service after an exclusion is not judged.", "not_covered")
    if araim.integrity_samples == 1:
        text = "ARAIM's tested faults have one independent chance to mislead, as at a single instant."
        yield Note(text, "assumption")


def _assessed(case: Availability, fleet: Fleet) -> str:
    latitude, longitude = (
        f"{low:g}°" if low == high else f"{low:g}° to {high:g}°"
        for low, high in (case.latitude_range_deg, case.longitude_range_deg)
    )
    hours = case.duration_s / 3600
    if isinstance(fleet, RecordedFleet):
        start = format_time(as_time([fleet.broadcast.start_s])[0])
        source = f"broadcast of PRN {fleet.broadcast.prn} from {start}"
        source += ", changed as the case declares" * bool(case.geos or case.outages or case.any_one_out)
    else:
        source = f"almanac of week {fleet.almanacs[0].week}"
    return (
        f"The availability of {case.operation or 'the service'} at latitude {latitude} and longitude "
        f"{longitude}, for {hours:.4g} hour{'s' * (hours != 1)}, with {len(fleet.names)} satellites and the "
        f"{source}."
    )


def drawn(case: Availability, found: Survey, worst: Worst) -> Iterator[Figure]:
    height_in = figures.map_height_in(found.grid)
    required = f"{100 * case.required_availability:g}%"
    yield Figure(
        "availability",
        "Availability",
        partial(figures.availability_map, found, case.required_availability),
        caption=f"Blue grid points have the required {required}. The ring marks the worst place found.",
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
    origin = "the broadcast's period" if case.broadcast else "the almanac's week"
    draw = partial(figures.day_at_a_place, epoch_times_s(worst.case) / 3600, worst.day, limits_m, origin)
    yield Figure("worst_place", "Protection levels at the worst place", draw, height_in=2.4)


def tables(case: Availability, found: Survey) -> Iterator[Table]:
    steps = sorted({*filter(case.resolves, _COVERAGE_LEVELS), case.required_availability})
    coverage = {
        "Availability of at least": [f"{100 * step:g}%" for step in steps],
        "Share of the region's area": [percent(found.coverage(step)) for step in steps],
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


def percent(share: float, decimals: int = 1) -> str:
    """Rounded down, so that only the whole region reads 100%."""
    return f"{np.floor(100 * 10**decimals * share + 1e-9) / 10**decimals:g}%"
