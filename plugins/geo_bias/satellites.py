"""From a case to the satellites in view, with what the case leaves uncovered."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from overbound.core import From, InputError, NotShown, Run
from overbound.core.gnss import mops, wrap_longitude
from overbound.core.products.broadcast import Covariance
from overbound.plugins.geo_bias.parameters import Footprint, Geo, GeoBias, Gps, Overbound
from overbound.plugins.geo_bias.residuals import Fitted, fit_residuals
from overbound.plugins.geo_bias.states import Ratios, Sights, UserErrors, geo_view, sights_by_elevation

Kind = Literal["gps", "geo"]
Condition = Literal["nominal", "storm"]

MOST_STATES = 10_000_000
_COARSEST_STEP_DEG = 1.0


@dataclass(frozen=True, eq=False)
class Satellite:
    """One GEO, or the GPS satellites together."""

    name: str
    kind: Kind
    path: str
    count: int
    bias_m: float
    udreis: range
    """All under which it can be used."""
    udre: Mapping[int, Ratios]
    """The overbounds of those UDREIs that have one."""
    sights: Sights
    fitted: list[Fitted] | None
    """What its residuals gave, if it is described by residuals."""


def list_satellites(run: Run, case: GeoBias) -> list[Satellite]:
    """GPS, then each ranging GEO."""
    satellites = [_satellite(run, case, "GPS", case.gps)]
    states = 0
    for name, geo in case.ranging_geos.items():
        satellites.append(_satellite(run, case, name, geo))
        states = sum(len(s.udre) * s.sights.elevation_deg.size for s in satellites) * len(_giveis(case))
        if states > MOST_STATES:
            raise InputError(
                f"geo_bias: the satellites have over {MOST_STATES:,} states (UDREIs × GIVEIs × places), "
                "which is the limit. Take a larger footprint.step_deg or elevation_step_deg."
            )
    return satellites


def user_errors(case: GeoBias, condition: Condition) -> UserErrors:
    """The terms that all satellites share, for the GIVEIs that have an overbound."""
    declared = case.iono.nominal if condition == "nominal" else case.iono.storm
    if isinstance(declared, Overbound):
        iono = dict.fromkeys(_giveis(case), _ratios(declared))
    else:
        rows = {row.givei: Ratios(row.sigma_ratio, row.mean_ratio) for row in declared}
        iono = {givei: rows[givei] for givei in _giveis(case) if givei in rows}
    return UserErrors(iono, _ratios(case.trop), _ratios(case.air), case.air_noise_m)


def gaps(case: GeoBias, satellites: list[Satellite], condition: Condition) -> Iterator[str]:
    """The reasons for which a risk computed from this case does not cover every state."""
    if case.geos is None:
        yield "The case does not say which GEOs there are. Add geo_bias.geos, or geos = {} for none."
    if missing := set(_giveis(case)) - set(user_errors(case, condition).iono):
        yield f"No overbound covers GIVEI {listed(missing)}. Add one to geo_bias.iono.{condition}."
    for satellite in satellites:
        if missing := set(satellite.udreis) - set(satellite.udre):
            remedy = f"Add one to {satellite.path}.udre."
            if satellite.fitted is not None:
                remedy = (
                    f"It needs {case.fit.least_samples:,} residuals in time order, worth "
                    f"{case.fit.least_independent_samples:,} independent samples."
                )
                doubts = [row.doubt for row in satellite.fitted if row.udrei in missing and row.doubt]
                remedy = " ".join([remedy, *doubts[:1]])
            yield f"{satellite.name} has no overbound for UDREI {listed(missing)}. {remedy}"
    placed = any(geo.mt28 for geo in case.ranging_geos.values())
    if placed and case.footprint and case.footprint.step_deg > _COARSEST_STEP_DEG:
        yield f"The footprint is too coarse. Make geo_bias.footprint.step_deg at most {_COARSEST_STEP_DEG:g}."


def _satellite(run: Run, case: GeoBias, name: str, source: Gps | Geo) -> Satellite:
    assert source.udrei_range is not None and source.bias_m is not None, "validated for a ranging GEO"
    path = "geo_bias.gps" if isinstance(source, Gps) else f"geo_bias.geos.{name}"
    udreis = range(source.udrei_range[0], source.udrei_range[1] + 1)
    sights = sights_by_elevation(source.elevation_range_deg, case.elevation_step_deg, source.delta_udre)
    if isinstance(source, Geo) and source.mt28 and case.footprint:
        sights = _sights_over(case.footprint, source, covariances_of(run, source), path)
    fitted = None
    if source.residuals:
        fitted = fit_residuals(run, source.residuals, case.fit, float(sights.delta_udre.min()))
    udre = {row.udrei: Ratios(row.sigma_ratio, row.mean_ratio) for row in source.udre}
    udre |= {row.udrei: row.ratios for row in fitted or () if row.ratios}
    return Satellite(
        name=name,
        kind="gps" if isinstance(source, Gps) else "geo",
        path=path,
        count=source.count if isinstance(source, Gps) else 1,
        bias_m=source.bias_m,
        udreis=udreis,
        udre={udrei: udre[udrei] for udrei in udreis if udrei in udre},
        sights=sights,
        fitted=fitted,
    )


def covariances_of(run: Run, geo: Geo) -> tuple[Covariance, ...]:
    """The GEO's declared type 28, or each one that was broadcast for it."""
    if not isinstance(geo.mt28, From):
        return (Covariance(geo.mt28.e, geo.mt28.scale_exponent, geo.mt28.c_covariance),) if geo.mt28 else ()
    sent = run.get(geo.mt28).by_satellite
    if geo.satellite is None or geo.satellite not in sent:
        raise NotShown(
            f"{geo.mt28.source} has no message type 28 for {geo.satellite}. "
            f"The GEOs for which it has one are: {', '.join(sent) or 'none'}."
        )
    return sent[geo.satellite]


def _sights_over(footprint: Footprint, geo: Geo, covariances: tuple[Covariance, ...], path: str) -> Sights:
    """Each place under each message. The risk need not be highest at the least δUDRE, or at the greatest."""
    assert geo.longitude_deg is not None, "validated with mt28"
    grid = footprint.grid()
    elevation_deg, towards = geo_view(grid, geo.longitude_deg)
    seen = np.flatnonzero(elevation_deg >= mops.MASK_DEG)
    if not seen.size:
        raise InputError(
            f"{path}.longitude_deg: at {geo.longitude_deg:g}° the GEO is below {mops.MASK_DEG:g}° all over "
            "the footprint. Longitudes west of Greenwich are negative."
        )
    latitudes, longitudes = grid.points()
    if seen.size * len(covariances) > MOST_STATES:
        raise InputError(
            f"{path}.mt28: {len(covariances):,} messages at {seen.size:,} places are over the limit of "
            f"{MOST_STATES:,} states. Take a shorter log."
        )
    delta_udre = np.concatenate([mops.delta_udre(towards[seen], *each) for each in covariances])
    seen = np.tile(seen, len(covariances))
    return Sights(elevation_deg[seen], delta_udre, latitudes[seen], wrap_longitude(longitudes[seen]))


def _giveis(case: GeoBias) -> range:
    return range(case.givei_range[0], case.givei_range[1] + 1)


def _ratios(overbound: Overbound) -> Ratios:
    return Ratios(overbound.sigma_ratio, overbound.mean_ratio)


def listed(indices: Collection[int], last_by: str = "or") -> str:
    *first, last = map(str, sorted(indices))
    return f"{', '.join(first)} {last_by} {last}" if first else last
