"""What the service counts on that other families must have shown."""

from collections.abc import Collection, Iterator

from overbound.core import Note, NotShown, Run, Statement
from overbound.core.gnss import geo_position, look_angles
from overbound.core.products import facts
from overbound.plugins.availability.parameters import Availability, Constellation, Geo


def with_shown_values(case: Availability, run: Run) -> Availability:
    """The case, with the numbers in each row that takes them from a product."""
    if case.model == "sbas":
        return case
    rows = [row.model_copy(update=_shown(row, run)) for row in case.constellations]
    return case.model_copy(update={"constellations": tuple(rows)})


def _shown(row: Constellation, run: Run) -> dict[str, float]:
    if row.alphas:
        shown = run.get(row.alphas)
        _require_system(row, row.alphas.source, shown.systems)
        return {"alpha1": shown.alpha1, "alpha2": shown.alpha2, "alpha3_m": shown.alpha3_m}
    if row.support_data:
        data = run.get(row.support_data)
        _require_system(row, row.support_data.source, [data.system])
        return {
            "ura_m": data.sigma_ura_m,
            "alpha1": 1.0,
            "alpha2": 0.0,
            "alpha3_m": data.bias_m,
            "ure_m": data.sigma_ure_m,
            "satellite_prior": data.satellite_prior,
            "constellation_prior": data.constellation_prior,
            "satellite_mttn_s": data.satellite_mttn_s,
            "constellation_mttn_s": data.constellation_mttn_s,
        }
    return {}


def _require_system(row: Constellation, source: str, systems: Collection[str]) -> None:
    if row.system not in systems:
        raise NotShown(
            f"{source} holds for the constellation {' and '.join(sorted(systems))}, "
            f"and the row that takes it is for {row.system}."
        )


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
    key = "channels" if case.channels else "broadcast" if case.broadcast else "almanacs"
    yield facts.SATELLITES.relied_on(f"availability.{key}", most_satellites, case.service)
    if case.model == "sbas" and (used := [use for geo in case.geos if (use := _use(case, geo))]):
        yield facts.GEOS.relied_on("availability.geos", used)


def _use(case: Availability, geo: Geo) -> facts.RangingGeo | None:
    elevation_deg, _ = look_angles(*case.grid.points(), geo_position(geo.longitude_deg))
    if not (seen_deg := elevation_deg[elevation_deg >= case.mask_deg].round(1)).size:
        return None
    span_deg = float(seen_deg.min()), float(seen_deg.max())
    return facts.RangingGeo(geo.satellite, (geo.udrei, geo.udrei), geo.satellite, geo.longitude_deg, span_deg)
