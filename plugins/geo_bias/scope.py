"""What a case's own rows and residuals show beyond the ranges that it declares."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from overbound.core import Deviation, Finding, Run
from overbound.core.drawing import format_number
from overbound.core.gnss import make_grid, mops, wrap_longitude
from overbound.plugins.geo_bias.judging import Claim
from overbound.plugins.geo_bias.monitors import rows_holding
from overbound.plugins.geo_bias.parameters import Footprint, Geo, GeoBias, Gps, Overbound
from overbound.plugins.geo_bias.satellites import Kind, Satellite, covariances_of, list_satellites, listed
from overbound.plugins.geo_bias.states import geo_view

# The paper's worst cases are at the first, and no index above the second can be used.
_USUAL_GIVEIS = (9, 14)
# MT28 serves the places where δUDRE is within this factor of its least.
_SERVED = 1.25
# A user at 25° of latitude sees a GEO on the same meridian this high.
_HIGH_GEO_DEG = 60.0


@dataclass(frozen=True)
class Cut:
    """A declared range that leaves out something for which there is evidence."""

    path: str
    whole: tuple[float, float]
    evidence: str


def beyond_ranges(
    run: Run,
    case: GeoBias,
    claims: Sequence[Claim],
    claims_of: Callable[[GeoBias], Iterable[Claim | Finding]],
) -> Iterator[Deviation]:
    """Judge again with every cut range made whole. The cuts are deviations unless that would pass too."""
    cuts, whole = run.shared(_made_whole, case)
    declared = {claim.subject: claim for claim in claims if claim.share <= 1}
    if not (cuts and declared):
        return
    wider = [claim for claim in claims_of(whole) if isinstance(claim, Claim) and claim.subject in declared]
    if any(claim.share > 1 for claim in wider):
        outcome = "a risk that passes would exceed its allocation"
    elif any(claim.gaps and not declared[claim.subject].gaps for claim in wider):
        outcome = "some states would have no overbound"
    else:
        return
    for cut in cuts:
        low, high = map(format_number, cut.whole)
        others = ", and the other cut ranges whole" if len(cuts) > 1 else ""
        yield Deviation("scope", cut.path, f"{cut.evidence} With {low} to {high}{others}, {outcome}.")


def _made_whole(run: Run, case: GeoBias) -> tuple[list[Cut], GeoBias]:
    satellites = run.shared(list_satellites, case)
    idle, geos = _idle_monitor_udreis(case, satellites), dict(case.geos or {})
    cuts = list(_givei_cuts(case))
    changes: dict[str, Any] = {"givei_range": cuts[0].whole} if cuts else {}
    if case.footprint and (region := dict(_footprint_cuts(run, case, case.footprint))):
        cuts += region.values()
        wider = {key: cut.whole for key, cut in region.items()}
        changes["footprint"] = case.footprint.model_copy(update=wider | {"step_deg": 1.0})
    for satellite in satellites:
        source = case.gps if satellite.kind == "gps" else geos[satellite.name]
        own = dict(_satellite_cuts(satellite, source, idle[satellite.kind]))
        cuts += own.values()
        update = {key: cut.whole for key, cut in own.items()}
        if isinstance(source, Gps):
            changes["gps"] = source.model_copy(update=update)
        else:
            geos[satellite.name] = source.model_copy(update=update)
            changes["geos"] = geos
    return cuts, case.model_copy(update=changes)


def _givei_cuts(case: GeoBias) -> Iterator[Cut]:
    """One overbound for every GIVEI stands for rows at the usual ones."""
    (low, high), shown = case.givei_range, set[int]()
    for rows in (case.iono.nominal, case.iono.storm):
        shown |= set(_USUAL_GIVEIS) if isinstance(rows, Overbound) else {row.givei for row in rows}
    if outside := {givei for givei in shown if not low <= givei <= high}:
        evidence = f"The ionosphere's overbounds cover GIVEI {listed(outside, 'and')}, outside givei_range."
        yield Cut("geo_bias.givei_range", (min(low, *outside), max(high, *outside)), evidence)


def _footprint_cuts(run: Run, case: GeoBias, footprint: Footprint) -> Iterator[tuple[str, Cut]]:
    """A GEO's MT28 shows for which users it was made."""
    latitudes_deg, longitudes_deg = [], []
    for geo in case.ranging_geos.values():
        if geo.mt28 and geo.longitude_deg is not None:
            elevation_deg, towards = geo_view(
                world := make_grid((-80, 80), (-180, 180), 2), geo.longitude_deg
            )
            seen = elevation_deg >= mops.MASK_DEG
            factors = (mops.delta_udre(towards[seen], *each) for each in covariances_of(run, geo))
            served = np.any([factor <= _SERVED * factor.min() for factor in factors], axis=0)
            latitudes, longitudes = (angles[seen][served] for angles in world.points())
            latitudes_deg += latitudes.tolist()
            longitudes_deg += longitudes.tolist()
    evidence = "The GEOs' message type 28 serves places outside the footprint."
    south, north = footprint.latitude_range_deg
    if (whole := (min([south, *latitudes_deg]), max([north, *latitudes_deg]))) != (south, north):
        yield "latitude_range_deg", Cut("geo_bias.footprint.latitude_range_deg", whole, evidence)
    west, east = footprint.longitude_range_deg
    half = (east - west + 360 * (east < west)) / 2
    offsets = wrap_longitude(np.array(longitudes_deg) - west - half)
    if (np.abs(offsets) > half + 1e-9).any():
        first, last = wrap_longitude(
            west + half + np.array([offsets.min(initial=-half), offsets.max(initial=half)])
        )
        whole = float(first), float(last)
        yield "longitude_range_deg", Cut("geo_bias.footprint.longitude_range_deg", whole, evidence)


def _satellite_cuts(
    satellite: Satellite, source: Gps | Geo, monitored: set[int]
) -> Iterator[tuple[str, Cut]]:
    shown = {
        "overbound rows": {row.udrei for row in source.udre},
        "residuals": {row.udrei for row in satellite.fitted or ()},
        "monitor rows": monitored,
    }
    outside = {what: cut for what, udreis in shown.items() if (cut := udreis - set(satellite.udreis))}
    if outside:
        every = set(satellite.udreis).union(*outside.values())
        found = ", and ".join(f"{what} for UDREI {listed(cut, 'and')}" for what, cut in outside.items())
        evidence = f"{satellite.name} has {found}, outside its udrei_range."
        yield "udrei_range", Cut(f"{satellite.path}.udrei_range", (min(every), max(every)), evidence)
    low, high = source.elevation_range_deg
    if isinstance(source, Geo) and not source.mt28 and (low > mops.MASK_DEG or high < _HIGH_GEO_DEG):
        whole = min(low, mops.MASK_DEG), max(high, _HIGH_GEO_DEG)
        evidence = f"Users of {satellite.name} may see it at other elevations than {low:g}° to {high:g}°."
        yield "elevation_range_deg", Cut(f"{satellite.path}.elevation_range_deg", whole, evidence)


def _idle_monitor_udreis(case: GeoBias, satellites: Sequence[Satellite]) -> dict[Kind, set[int]]:
    """The UDREIs of monitor and prior rows that hold for no state. A table that GEOs share is GPS's first."""
    idle: dict[Kind, set[int]] = {"gps": set(), "geo": set()}
    searched = {kind: {udrei for s in satellites if s.kind == kind for udrei in s.udreis} for kind in idle}
    for _, pair in case.monitors:
        for key in ("missed_detection", "prior"):
            tables = {kind: getattr(getattr(pair, kind), key, None) for kind in idle}
            shared = tables["gps"] == tables["geo"]
            for kind, rows in tables.items():
                if isinstance(rows, tuple) and not (shared and kind == "geo"):
                    udreis = searched["gps"] | searched["geo"] if shared else searched[kind]
                    holding = {row.udrei for udrei in udreis for row in rows_holding(rows, udrei)}
                    idle[kind] |= {row.udrei for row in rows} - holding
    return idle
