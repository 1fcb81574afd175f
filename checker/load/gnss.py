"""The [gnss] table: what the families of one case share, stated once.

Each fact is covered here, so that no family counts on more than the system has, and is relied on, so that
each analysis reaches all that it has.
"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from overbound.core import Covers, Describes, Evidence, GeoSatellite, Parameters, ReliesOn, Scope
from overbound.core.formats import read_almanac
from overbound.core.gnss import OperationName
from overbound.core.gnss.mops import Givei, GiveiRange, Udrei, UdreiRange
from overbound.core.products import facts

Longitude = Annotated[float, Field(ge=-180, le=360), Describes()]


def _check_usual(usual: int | None, span: tuple[int, int] | None, index: str) -> None:
    if usual is not None and span and not span[0] <= usual <= span[1]:
        raise ValueError(f"usual_{index} is {usual}, outside the {index}_range of {span[0]} to {span[1]}")


class GnssGeo(Parameters):
    """One geostationary satellite."""

    satellite: Annotated[GeoSatellite, Describes()]
    """Its PRN, such as 131 or S31."""
    longitude_deg: Longitude
    """East of Greenwich."""
    ranging: Annotated[bool, Describes()] = True
    """False if it only carries messages, so that no user's solution holds it."""
    udrei_range: Annotated[UdreiRange | None, Scope("span")] = None
    """The lowest and the highest UDREI under which it can be used. A ranging GEO needs it."""
    usual_udrei: Annotated[Udrei | None, Describes()] = None
    """The index on which availability may count. By default, the highest."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.ranging and self.udrei_range is None:
            raise ValueError("a ranging GEO needs udrei_range")
        _check_usual(self.usual_udrei, self.udrei_range, "udrei")
        return self


def _elevations(receiver: "GnssReceiver") -> tuple[float, float] | None:
    return None if receiver.mask_deg is None else (receiver.mask_deg, 90.0)


class GnssReceiver(Parameters):
    """The user's receiver."""

    noise_m: Annotated[float | None, Field(ge=0, le=100), Covers(facts.NOISE), ReliesOn(facts.NOISE)] = None
    """Its noise on one frequency, without multipath."""
    channels: Annotated[
        int | None, Field(ge=4, le=200), Covers(facts.SATELLITES), ReliesOn(facts.SATELLITES)
    ] = None
    """The most satellites in a solution, GEOs apart."""
    mask_deg: Annotated[
        float | None,
        Field(ge=0, le=45),
        Covers(facts.ELEVATIONS, _elevations),
        ReliesOn(facts.ELEVATIONS, _elevations),
    ] = None
    """The lowest elevation at which a satellite is used."""


class GnssSite(Parameters):
    """A ground facility, on WGS-84."""

    latitude_deg: Annotated[float, Field(ge=-90, le=90)]
    """North positive."""
    longitude_deg: Longitude
    """East positive."""


class GnssOrbit(Parameters):
    """The satellites' circular orbit."""

    radius_m: Annotated[float, Field(ge=15e6, le=45e6)]
    """From the Earth's centre."""
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    """To the equator."""


def _ranging_geos(gnss: "Gnss") -> list[facts.RangingGeo] | None:
    if gnss.geos is None:
        return None
    return [
        facts.RangingGeo(name, geo.udrei_range, geo.satellite, geo.longitude_deg)
        for name, geo in gnss.geos.items()
        if geo.ranging and geo.udrei_range
    ]


def _orbits(gnss: "Gnss") -> list[facts.Orbit] | None:
    declared = [facts.Orbit(**dict(gnss.orbit))] if gnss.orbit else []
    return [
        *declared,
        *(facts.Orbit.each_of(read_almanac(gnss.almanacs[0])) if gnss.almanacs else []),
    ] or None


def _site(gnss: "Gnss") -> list[facts.Area] | None:
    return [facts.Area.point(**dict(gnss.site))] if gnss.site else None


class Gnss(Parameters):
    """The system that the case is about. A family's key defaults to what is stated here."""

    almanacs: Annotated[
        tuple[Evidence, ...], Field(max_length=8), Covers(facts.ALMANACS, lambda gnss: gnss.almanacs or None)
    ] = ()
    """YUMA or SEM files, one for each constellation. A family that takes one takes the first."""
    orbit: Annotated[GnssOrbit | None, Describes(), ReliesOn(facts.ORBITS, _orbits)] = None
    """For analyses of one orbit. By default, the median of the first almanac's."""
    geos: Annotated[
        dict[str, GnssGeo] | None,
        Field(max_length=32),
        Covers(facts.GEOS, _ranging_geos),
        ReliesOn(facts.GEOS, _ranging_geos),
    ] = None
    """The GEOs, by name. A system with none says so with geos = {}."""
    udrei_range: Annotated[UdreiRange | None, Scope("span"), Covers(facts.UDREI), ReliesOn(facts.UDREI)] = (
        None
    )
    """The lowest and the highest UDREI under which a GPS satellite can be used."""
    usual_udrei: Annotated[Udrei | None, Describes()] = None
    """The index on which availability may count. By default, the highest."""
    givei_range: Annotated[GiveiRange | None, Scope("span"), Covers(facts.GIVEI), ReliesOn(facts.GIVEI)] = (
        None
    )
    """The lowest and the highest GIVEI that the system can broadcast."""
    usual_givei: Annotated[Givei | None, Describes()] = None
    """The index on which availability may count. By default, the highest."""
    receiver: Annotated[GnssReceiver, Describes()] = GnssReceiver()
    """The user's receiver."""
    site: Annotated[GnssSite | None, Describes(), ReliesOn(facts.SITE, _site)] = None
    """The ground facility."""
    operation: Annotated[OperationName | None, Scope("operation"), ReliesOn(facts.OPERATION)] = None
    """The operation that the system is to support."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _check_usual(self.usual_udrei, self.udrei_range, "udrei")
        _check_usual(self.usual_givei, self.givei_range, "givei")
        satellites = [geo.satellite for geo in (self.geos or {}).values()]
        if twice := [satellite for satellite in satellites if satellites.count(satellite) > 1]:
            raise ValueError(f"two GEOs are {twice[0]}. Each needs a PRN of its own")
        return self
