"""The tables and remarks that stand beside a mode's findings."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from overbound.core import Note, Table
from overbound.core.drawing import counted, format_number
from overbound.core.gnss import Floats
from overbound.plugins.merr.older import largest_inflation, static_limits
from overbound.plugins.merr.parameters import Merr, Mode
from overbound.plugins.merr.search import error_limits
from overbound.plugins.merr.sigma import zenith_terms_m
from overbound.plugins.merr.spaces import Space
from overbound.plugins.merr.threats import Assessment, shares_used

_CURVE_POINTS = 240
# The proved limit may lie 0.1% below the true one, which is no fault of the static MERR.
_CLEARLY_ABOVE = 1.002


def threat_table(found: Assessment, key: str, title: str) -> Table:
    errors, limits = found.column("error"), found.column("limit")
    return Table(
        f"{key}threats",
        f"{title}: threats, the nearest to its limit first",
        {
            "Threat": found.names,
            "Error": errors,
            "Limit": limits,
            "Static limit": found.column("static_limit"),
            "Unit": [found.spaces[at].unit for at in found.space_numbers.tolist()],
            "Margin (%)": 100 * (1 - shares_used(errors, limits)),
            "Worst instant (s)": found.column("instant_s"),
            "Risk per approach": np.minimum(found.column("risk") * found.prior, 1.0),
        },
        caption="An infinite instant is the steady state. The static limit is for comparison only.",
        export=True,
    )


def bounds_table(found: Assessment, merr: Merr, mode: Mode, key: str, title: str) -> Table:
    protection, static, sigma = found.protection, found.static, mode.monitor.one_sigma
    terms = zenith_terms_m(merr.sigma_terms, sum(merr.smoothing_s or ())) if merr.sigma_terms else {}
    rows = [
        ("Multiplier of the protection level (equation 4)", protection.k_ffmd, ""),
        ("Least range sigma", protection.sigma_min_m, "m"),
        *((f"Its {term} term (equation 20)", value, "m") for term, value in terms.items()),
        ("Relative detection time (equation 18)", found.relative_detection_s, "s"),
        ("Prior, over all the satellites counted", found.prior, "per approach"),
        ("Allocation over prior", protection.allowed, ""),
        ("MERR while the monitor sees nothing", float(protection.merr_m(0.0)), "m"),
        ("Largest inflation of sigma with no monitor (F in equation 1)", largest_inflation(protection), ""),
        ("Minimum detectable event", static.detectable * sigma, "monitor's unit"),
        ("Static MERR, at that event", static.merr_m, "m"),
        ("Maximum-risk point: statistic", static.riskiest_statistic * sigma, "monitor's unit"),
        ("Maximum-risk point: error", static.riskiest_error_m, "m"),
    ]
    return Table(
        f"{key}bounds",
        f"{title}: derived values and older bounds",
        dict(zip(("Quantity", "Value", "Unit"), zip(*rows, strict=True), strict=True)),
        caption="The older bounds take the error as proportional to the statistic.",
    )


def curve_statistics(found: Assessment, space: Space) -> Floats:
    """Sizes of the statistic that span the threats and the monitor's threshold, closer near zero."""
    reach = max(space.statistics.max(), 2 * found.static.detectable if space.statistic_unit == "σ" else 0)
    if space.ranged and reach:
        return np.append(0.0, np.geomspace(min(reach / 100, 1.0), 1.1 * reach, _CURVE_POINTS))
    return np.linspace(0, 1, _CURVE_POINTS) ** 2 * 1.1 * (reach or 1.0)


def static_is_unsafe(static_limit: Floats, limit: Floats) -> NDArray[np.bool_]:
    return static_limit > _CLEARLY_ABOVE * limit


def static_remarks(found: Assessment, title: str) -> Iterator[Note]:
    """Where the static MERR allows more than the time-varying one."""
    for space in found.shapes:
        statistics = curve_statistics(found, space)
        limits = error_limits(found.protection, space.front(found.relative_detection_s), statistics).value
        unsafe = static_is_unsafe(static_limits(found.static, space.front(0.0), statistics), limits)
        edges = np.flatnonzero(np.diff(unsafe, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
        spans = [" to ".join(format_number(x, 2) for x in statistics[edge]) for edge in edges]
        unit = space.statistic_unit
        verdict = f"unsafe from about {' and '.join(spans)} {unit}" if spans else "never the higher"
        yield Note(
            f"{title}: for errors in {space.unit} and statistics up to {format_number(statistics[-1], 2)} "
            f"{unit}, the static MERR is {verdict}."
        )
    errors = found.column("error")
    if missed := int(np.sum((found.column("limit") < errors) & (errors <= found.column("static_limit")))):
        yield Note(f"{title}: the static MERR would have passed {counted(missed, 'failing threat')}.")
