"""What the service counts on that other families must have shown."""

from collections.abc import Iterator

from overbound.core import Note, NotShown, Run, Statement
from overbound.core.gnss import geo_position, look_angles
from overbound.core.products import facts
from overbound.plugins.availability.parameters import Availability, Constellation, Geo


def with_shown_alphas(case: Availability, run: Run) -> Availability:
    """The case, with the numbers in each row that takes its alphas from a product."""

    def filled(row: Constellation) -> Constellation:
        if row.alphas is None or case.model == "sbas":
            return row
        shown = run.get(row.alphas)
        if row.system not in shown.systems:
            raise NotShown(
                f"{row.alphas.source} holds for the constellation {' and '.join(sorted(shown.systems))}, "
                f"and the row that takes it is for {row.system}."
            )
        return row.model_copy(
            update={"alpha1": shown.alpha1, "alpha2": shown.alpha2, "alpha3_m": shown.alpha3_m}
        )

    return case.model_copy(update={"constellations": tuple(map(filled, case.constellations))})


def smaller_uras(case: Availability, run: Run) -> Iterator[Note]:
    """The alphas are multiples of the URA that was broadcast, and a smaller one may not keep them."""
    for row in case.constellations if case.model != "sbas" else ():
        if row.alphas and row.ura_m and row.ura_m < (least_m := run.get(row.alphas).least_ura_m):
            yield Note(
                f"Availability takes a URA of {row.ura_m:g} m, and {row.alphas.source} was shown for "
                f"{least_m:g} m and more. The errors must shrink with the URA, which nothing here shows.",
                "caution",
            )


def relied_on(case: Availability, most_satellites: int) -> Iterator[Statement]:
    key = "availability.channels" if case.channels else "availability.almanacs"
    yield facts.SATELLITES.relied_on(key, most_satellites, case.service)
    if case.model == "sbas" and (used := [use for geo in case.geos if (use := _use(case, geo))]):
        yield facts.GEOS.relied_on("availability.geos", used)


def _use(case: Availability, geo: Geo) -> facts.RangingGeo | None:
    elevation_deg, _ = look_angles(*case.grid.points(), geo_position(geo.longitude_deg))
    if not (seen_deg := elevation_deg[elevation_deg >= case.mask_deg].round(1)).size:
        return None
    span_deg = float(seen_deg.min()), float(seen_deg.max())
    return facts.RangingGeo(geo.satellite, (geo.udrei, geo.udrei), geo.satellite, geo.longitude_deg, span_deg)
