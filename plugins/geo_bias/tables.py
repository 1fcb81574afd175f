"""The tables and remarks that stand beside the findings."""

from collections import Counter
from collections.abc import Iterator, Sequence

from overbound.core import Note, Table
from overbound.core.drawing import counted, format_number
from overbound.core.statistics import supported_tail
from overbound.plugins.geo_bias.judging import Claim
from overbound.plugins.geo_bias.parameters import GeoBias, Monitor
from overbound.plugins.geo_bias.risks import Variant
from overbound.plugins.geo_bias.satellites import Satellite


def methods(case: GeoBias, claims: Sequence[Claim]) -> Table:
    def column(variant: Variant) -> list[float | None]:
        return [claim.assessment.risks.get(variant) for claim in claims]

    return Table(
        "methods",
        "The risk by each method",
        {
            "Level": [claim.assessment.level.title for claim in claims],
            "Allocation": [claim.allocation for claim in claims],
            "Any combination": column(Variant("any")),
            "Real combination": [claim.assessment.attained for claim in claims],
            "Single worst": column(Variant("single_worst")),
            "Equation 7": column(Variant("simple")),
            "Radial": column(Variant(case.combination, radial=True)),
        },
        caption="Any combination is the bound along one axis, and Radial the bound outside the HPL's circle. "
        "Real combination is the worst one found under the method that is judged. Single worst is the "
        "paper's selection rule, which is no bound. Equation 7 is looser, and counts one tail.",
    )


def combinations(claims: Sequence[Claim]) -> Iterator[Table]:
    """The real worst case of the level with the least room, and of any other that fails."""
    tightest = max(claims, key=lambda claim: claim.share)
    for claim in claims:
        if claim is not tightest and (claim.allocation is None or claim.share <= 1):
            continue
        groups = Counter[tuple[str, object]]()
        states = {}
        for index, (satellite, number, state) in enumerate(claim.assessment.combination.groups):
            faulted = index == 0 and claim.assessment.peak is not None
            key = f"{satellite.name}, faulted" if faulted else satellite.name, (satellite, state)
            groups[key] += number
            states[key] = state
        yield Table(
            f"combination_{claim.subject}",
            f"The worst real combination found: {claim.subject}",
            {
                "Satellite": [name for name, _ in groups],
                "Number": list(groups.values()),
                "UDREI": [state.udrei for state in states.values()],
                "GIVEI": [state.givei for state in states.values()],
                "Elevation (°)": [round(state.elevation_deg, 1) for state in states.values()],
                "Broadcast σ (m)": [state.sigma_b_m for state in states.values()],
                "Actual σ (m)": [state.sigma_a_m for state in states.values()],
                "Bias μ (m)": [state.mean_m for state in states.values()],
            },
            caption=f"Under the {claim.assessment.condition} ionosphere, its worst geometry leaves a margin "
            f"of k = {format_number(claim.assessment.combination.k, 4)}.",
        )


def by_udrei(claims: Sequence[Claim]) -> Table:
    risks = {claim.assessment.level.title: claim.assessment.by_udrei or {} for claim in claims}
    first = next(iter(risks.values()))
    rows = sorted(first, key=lambda row: -first[row])
    columns: dict[str, list[object]] = {
        "Satellite": [satellite.name for satellite, _ in rows],
        "UDREI": [udrei for _, udrei in rows],
    }
    return Table(
        "by_udrei",
        "The risk by faulted satellite and UDREI",
        columns | {title: [risk[row] for row in rows] for title, risk in risks.items()},
        caption="Each entry covers all fault sizes. Only the highest of a column is made tight.",
    )


def ranges_searched(case: GeoBias, satellites: Sequence[Satellite]) -> Note:
    """The ranges are claims about the system, on which every finding of the family rests."""
    parts = []
    for satellite in satellites:
        elevation_deg = satellite.sights.elevation_deg
        places = (
            "" if satellite.sights.latitude_deg is None else f" from {counted(elevation_deg.size, 'place')}"
        )
        parts.append(
            f"{f'{satellite.count} GPS' if satellite.kind == 'gps' else satellite.name} at UDREI "
            f"{satellite.udreis[0]} to {satellite.udreis[-1]} and {elevation_deg.min():.0f}° to "
            f"{elevation_deg.max():.0f}°{places}"
        )
    text = (
        f"A user's solution holds at most these satellites, each at GIVEI {case.givei_range[0]} to "
        f"{case.givei_range[1]}: {'; '.join(parts)}."
    )
    if idle := [name for name, geo in (case.geos or {}).items() if not geo.ranging]:
        text += f" No user ranges on {' or '.join(idle)}."
    return Note(text, "assumption")


def assessed(case: GeoBias) -> Note:
    geos, region = list(case.ranging_geos), ""
    names = f" ({', '.join(geos)})" if geos else ""
    if case.footprint and any(geo.mt28 for geo in case.ranging_geos.values()):
        (south, north), (west, east) = case.footprint.latitude_range_deg, case.footprint.longitude_range_deg
        region = f", at latitudes {south:g}° to {north:g}° and longitudes {west:g}° to {east:g}°"
    return Note(
        f"Range biases for a user of up to {case.gps.count} GPS satellites and "
        f"{counted(len(geos), 'geostationary satellite')}{names}{region}, on "
        "approaches with and without vertical guidance.",
        "assessed",
    )


def fitted_overbounds(case: GeoBias, satellites: Sequence[Satellite]) -> Iterator[Table | Note]:
    rows = [(satellite, row) for satellite in satellites for row in satellite.fitted or ()]
    if not rows:
        return
    yield Table(
        "overbounds",
        "Overbounds from residuals",
        {
            "Satellite": [satellite.name for satellite, _ in rows],
            "UDREI": [row.udrei for _, row in rows],
            "Samples": [row.samples for _, row in rows],
            "Copies": [row.copied for _, row in rows],
            "Independent": [round(row.independent_samples) for _, row in rows],
            "Mean ratio": [row.ratios.mean if row.ratios else None for _, row in rows],
            "Sigma ratio": [row.ratios.sigma if row.ratios else None for _, row in rows],
            "Sigma raised by": [row.inflation for _, row in rows],
            "Used": ["yes" if row.udrei in satellite.udre else "no" for satellite, row in rows],
        },
        caption=f"{case.fit.method.replace('_', '-').capitalize()} Gaussian overbounds with an excess mass "
        f"of {format_number(case.fit.excess_mass)}, which the risks include and a udre table of these "
        f"ratios would not. Each mean and sigma is at its upper {100 * case.fit.confidence:g}% confidence "
        "limit. Independent samples are estimated from the correlation between rows.",
        export=True,
    )
    if used := [row.independent_samples for satellite, row in rows if row.udrei in satellite.udre]:
        tail = format_number(supported_tail(min(used)), 2)
        text = f"The thinnest set of residuals speaks for its tail down to a probability of about {tail}."
        yield Note(f"{text} Beyond that, the Gaussian overbound is taken to hold.", "assumption")


def missed_detection(monitor: Monitor) -> Table:
    """With the columns of a case's own table."""
    columns = {key: [getattr(row, key) for row in monitor.rows] for key in ("udrei", "bias_m", "pmd")}
    caption = "Each row has the highest probability among the simulated threats with at least that error."
    return Table("missed-detection", "Simulated missed detection", columns, caption=caption, export=True)
