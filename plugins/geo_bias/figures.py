"""The figures, after the paper's Figures 1 to 5."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from overbound.core import Figure
from overbound.core.drawing import draw_field, format_number, mark_place, palette
from overbound.core.gnss import Floats, mops, wrap_longitude
from overbound.plugins.geo_bias.exceedance import LEAST_PROBABILITY
from overbound.plugins.geo_bias.judging import Claim
from overbound.plugins.geo_bias.margins import Margins
from overbound.plugins.geo_bias.parameters import GeoBias
from overbound.plugins.geo_bias.satellites import Satellite
from overbound.plugins.geo_bias.states import geo_view, range_errors_m

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_POINTS = 200
_DECADES_BELOW = 5
_MAPS_IN_A_FIGURE = 2


def fault_figure(claims: Sequence[Claim]) -> Figure:
    return Figure(
        "fault_size",
        "Probabilities against fault size",
        partial(_draw_faults, claims),
        caption="Each panel shows the satellite and UDREI that are worst at its level. The exceedance is "
        "the worst at each fault size, over GIVEIs, places and other satellites. The dot is the peak risk.",
        height_in=2.8,
    )


def footprint_figures(case: GeoBias, margins: Margins) -> Iterator[Figure]:
    placed = [satellite for satellite in margins.states if satellite.sights.latitude_deg is not None]
    for start in range(0, len(placed), _MAPS_IN_A_FIGURE):
        shown = placed[start : start + _MAPS_IN_A_FIGURE]
        yield Figure(
            f"footprint_{start // _MAPS_IN_A_FIGURE + 1}",
            f"The broadcast sigma over the footprint: {' and '.join(satellite.name for satellite in shown)}",
            partial(_draw_footprints, case, margins, shown),
            caption="Equation 8 at the lowest UDREI and GIVEI. The ring marks the least sigma, where the "
            f"bias weighs most. Blank places see the GEO below {mops.MASK_DEG:g}°.",
            height_in=2.7,
        )


def sigma_figure(margins: Margins) -> Figure:
    return Figure(
        "bias_share",
        "Each satellite's bias as a share of its broadcast sigma",
        partial(_draw_shares, margins),
        caption=f"The largest μ/σ over all UDREIs and GIVEIs, under the {margins.condition} ionosphere. "
        "The root "
        "sum of their squares is what the biases can take from K (equation 7).",
        height_in=2.3,
    )


def _draw_faults(claims: Sequence[Claim], canvas: "matplotlib.figure.Figure") -> None:
    panels = canvas.subplots(1, len(claims), sharey=True, squeeze=False)[0]
    for axes, claim in zip(panels, claims, strict=True):
        _draw_fault(axes, claim)
    marks = [value for claim in claims for value in (claim.assessment.risk, claim.allocation) if value]
    lowest = np.log10(min(marks, default=1.0)) - _DECADES_BELOW
    panels[0].set(ylim=(lowest, -0.04 * lowest), ylabel="Probability")
    panels[0].locator_params(axis="y", integer=True, nbins=6, steps=[1, 2, 5, 10])
    panels[0].yaxis.set_major_formatter(lambda exponent, _: _power_of_ten(exponent))
    entries = {line.get_label(): line for axes in panels for line in axes.get_legend_handles_labels()[0]}
    canvas.legend(entries.values(), map(str, entries), loc="outside lower center", ncols=5)


def _draw_fault(axes: "Axes", claim: Claim) -> None:
    assessment, peak = claim.assessment, claim.assessment.peak
    assert peak is not None, "only a fault has sizes"
    fault, threat = peak.fault, peak.fault.threat
    end_m = max(fault.margin.knots_m[-1] - fault.standing_bias_m, 1.15 * peak.fault_m, 1.0)
    edges_m = threat.edges_m[(threat.edges_m > 0) & (threat.edges_m < end_m)]
    sizes_m = np.union1d(np.linspace(0, end_m, _POINTS), [*edges_m, *np.nextafter(edges_m, 0), peak.fault_m])
    prior, missed, exceedance = threat.prior(sizes_m), threat.missed(sizes_m), fault.exceedance(sizes_m)
    risk = np.minimum(assessment.samples * prior * missed * exceedance, 1)
    axes.plot(sizes_m, _log(prior), color=palette.SKY, label="Prior")
    axes.plot(sizes_m, _log(missed), color=palette.BLUE, linestyle="-.", label="Missed detection")
    axes.plot(sizes_m, _log(exceedance), color=palette.AMBER, linestyle="--", label="Exceedance")
    axes.plot(sizes_m, _log(risk), color=palette.PURPLE, linewidth=1.8, label="Risk: their product")
    if claim.allocation:
        axes.axhline(np.log10(claim.allocation), color=palette.INK, linewidth=0.9, label="Allocation")
    colour = palette.RED if claim.allocation is not None and claim.share > 1 else palette.PURPLE
    axes.plot(peak.fault_m, _log(assessment.risk), "o", color=colour, markersize=4)
    satellite, _, state = assessment.combination.groups[0]
    repeated = f", × {assessment.samples:g} samples" if assessment.samples > 1 else ""
    axes.set_title(f"{assessment.level.title}{repeated}\n{satellite.name[:20]}, UDREI {state.udrei}")
    axes.set(xlim=(0, end_m), xlabel="Fault size (m)")
    axes.locator_params(axis="x", nbins=5)


def _draw_footprints(
    case: GeoBias, margins: Margins, satellites: Sequence[Satellite], canvas: "matplotlib.figure.Figure"
) -> None:
    from matplotlib.colors import LogNorm

    assert case.footprint is not None, "validated for a GEO with a longitude"
    grid, givei = case.footprint.grid(), next(iter(margins.user.iono))
    fields = []
    for satellite in satellites:
        udrei, ratios = next(iter(satellite.udre.items()))
        elevation_deg, _ = geo_view(grid, case.ranging_geos[satellite.name].longitude_deg or 0.0)
        field = np.full(grid.size, np.nan)
        field[elevation_deg >= mops.MASK_DEG] = range_errors_m(udrei, ratios, satellite.sights, margins.user)[
            0
        ][0]
        fields.append(field)
    low, high = float(np.nanmin(fields)), float(np.nanmax(fields))
    norm = LogNorm(low, max(high, 1.01 * low))
    panels = canvas.subplots(1, len(satellites), sharey=True, squeeze=False)[0]
    latitudes, longitudes = grid.points()
    for axes, satellite, field in zip(panels, satellites, fields, strict=True):
        mesh = draw_field(axes, grid, field, cmap="viridis", norm=norm)
        least = np.nanargmin(field)
        mark_place(axes, latitudes[least], float(wrap_longitude(longitudes[least])))
        udrei = next(iter(satellite.udre))
        axes.set_title(f"{satellite.name[:20]}, UDREI {udrei}, GIVEI {givei}: least {field[least]:.2f} m")
        axes.locator_params(nbins=5)
    bar = canvas.colorbar(mesh, ax=list(panels), label="Broadcast σ (m)", shrink=0.8)
    ticks = np.geomspace(low, max(high, 1.01 * low), 5)
    bar.set_ticks(ticks.tolist(), labels=[format_number(tick) for tick in ticks])
    bar.minorticks_off()


def _draw_shares(margins: Margins, canvas: "matplotlib.figure.Figure") -> None:
    axes = canvas.subplots()
    styles = ("-", "--", "-.", ":")
    for index, (satellite, by_udrei) in enumerate(margins.states.items()):
        elevation_deg = satellite.sights.elevation_deg
        degrees, bins = np.unique(elevation_deg.round(), return_inverse=True)
        shares = np.zeros(degrees.size)
        for states in by_udrei:
            share = (states.mean_m + satellite.bias_m) / (states.alpha * states.sigma_a_m)
            np.maximum.at(shares, bins[states.origin % elevation_deg.size], share)
        marker = "o" if degrees.size == 1 else ""
        axes.plot(degrees, shares, styles[index % len(styles)], marker=marker)
    names = [satellite.name[:20] for satellite in margins.states]
    canvas.legend(axes.lines, names, loc="outside right upper", ncols=1 + len(names) // 12)
    axes.set(xlabel="Elevation (°)", ylabel="Bias / broadcast σ", xlim=(0, 90), ylim=(0, None))


def _log(probability: ArrayLike) -> Floats:
    """Exponents on a linear axis draw much faster than a logarithmic axis, and a zero stays in range."""
    return np.asarray(np.log10(np.maximum(probability, LEAST_PROBABILITY)))


def _power_of_ten(exponent: float) -> str:
    return format_number(10.0**exponent).removeprefix("1 × ")
