"""The hazardous manoeuvre fraction of a declared site, with its exhibits."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from overbound.core import Figure, Note, Output, Table
from overbound.core.drawing import counted, draw_field, mark_place
from overbound.core.formats import read_almanac
from overbound.core.gnss import Almanac, Floats, make_grid
from overbound.plugins.ephemeris.parameters import Site
from overbound.plugins.ephemeris.passes import hazardous_fractions

if TYPE_CHECKING:
    import matplotlib.figure

_SITE_STEP_S = 10.0
_MAP_STEP_S = 120.0
_MAP_STEP_DEG = 5.0


@dataclass(frozen=True)
class SiteFractions:
    site: Site
    almanac: Almanac
    by_satellite: Floats

    @property
    def worst(self) -> float:
        """The worst satellite stands for all, as in the paper."""
        return min(float(self.by_satellite.max()), 1.0)

    def doubt(self, satellites_in_view: int) -> str | None:
        """An almanac that was cut short may have lost its worst satellite."""
        if len(self.almanac) >= satellites_in_view:
            return None
        return (
            f"{self.site.almanac.name} holds {counted(len(self.almanac), 'satellite')}, fewer than the "
            f"{satellites_in_view} in view. Give the whole constellation's almanac."
        )


def site_fractions(site: Site) -> SiteFractions:
    almanac = read_almanac(site.almanac)
    place = np.array([site.latitude_deg]), np.array([site.longitude_deg])
    fractions = hazardous_fractions(almanac, *place, site.mask_deg, _credited_s(site), _SITE_STEP_S)
    return SiteFractions(site, almanac, fractions[0])


def site_exhibits(fractions: SiteFractions) -> Iterator[Output]:
    site, order = fractions.site, np.argsort(-fractions.by_satellite, kind="stable")
    yield Note(
        f"The passes of {site.almanac.name} over two days stand for all passes, and every manoeuvre is "
        f"flagged unhealthy for at least {site.manoeuvre_hours:g} h.",
        "assumption",
    )
    yield Table(
        "fractions",
        "The hazardous manoeuvre fraction at the site",
        {
            "Almanac ID": fractions.almanac.prn[order][:5].astype(str),
            "PPHE": fractions.by_satellite[order][:5],
        },
        caption=f"The worst of {len(order)} satellites. The first stands for all.",
    )
    yield Figure(
        "fraction_map",
        "The hazardous manoeuvre fraction over the world",
        partial(_draw_map, fractions),
        caption=f"The worst satellite's share of manoeuvres that are never seen, on a {_MAP_STEP_DEG:g}° "
        f"grid at {_MAP_STEP_S:g} s steps. The ring is the site, computed at {_SITE_STEP_S:g} s steps.",
        height_in=3.2,
    )


def _credited_s(site: Site) -> float:
    return 3600 * site.manoeuvre_hours * (2 if site.manoeuvre_overlap == "twice" else 1)


def _draw_map(fractions: SiteFractions, figure: "matplotlib.figure.Figure") -> None:
    site, grid = fractions.site, make_grid((-90, 90), (-180, 180), _MAP_STEP_DEG)
    field = hazardous_fractions(
        fractions.almanac, *grid.points(), site.mask_deg, _credited_s(site), _MAP_STEP_S
    )
    axes = figure.subplots()
    figure.colorbar(draw_field(axes, grid, field.max(axis=1), cmap="Wistia"), label="PPHE", shrink=0.8)
    mark_place(axes, site.latitude_deg, site.longitude_deg)
