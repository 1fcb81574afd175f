"""The three models: how each weighs a satellite, and which protection levels it takes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from overbound.core import InputError
from overbound.core.gnss import UP, Floats, Geometry, IntegritySupport, View, araim_levels, mops
from overbound.core.gnss.araim.exclusion import predicted_levels
from overbound.plugins.availability import levels
from overbound.plugins.availability.fleet import Fleet
from overbound.plugins.availability.parameters import SATELLITES_COMBINED, Availability
from overbound.plugins.availability.recorded import RecordedView


class Levels(NamedTuple):
    """One value for each geometry."""

    vpl_m: Floats
    hpl_m: Floats
    meets_the_rest: NDArray[np.bool_] | bool = True
    """Whether ARAIM's further limits hold."""


Model: TypeAlias = Callable[[View], Levels]


def model_of(case: Availability, fleet: Fleet) -> Model:
    """The case's model. `Availability.missing` must be empty."""
    if case.broadcast:
        return partial(_recorded, case, fleet)
    return partial({"sbas": _sbas, "bias": _bias, "araim": _araim}[case.model], case, fleet)


def k_horizontal(case: Availability) -> float:
    return mops.K_NON_PRECISION if case.operation == "NPA" else mops.K_HORIZONTAL


def _sbas(case: Availability, fleet: Fleet, view: View) -> Levels:
    udrei = np.array([case.udrei] * (len(fleet.names) - len(fleet.geos)) + [g.udrei for g in fleet.geos], int)
    if case.frequencies == "single":
        assert case.givei is not None
        local_m2 = (
            mops.GIVE_VARIANCE_M2[case.givei] * mops.obliquity_squared(view.towards[UP])
            + mops.sigma_air_m(view.elevation_deg, case.air_noise_m) ** 2
            + mops.trop_variance_m2(view.towards[UP])
        )
    else:
        local_m2 = _dual_frequency_m2(case, view) + mops.sigma_uire_dual_m(view.elevation_deg) ** 2
    geometry = _geometry(fleet, view, mops.sigma_udre_m(udrei[view.satellites, None]) ** 2 + local_m2)
    return Levels(*levels.sbas_levels(geometry, mops.K_VERTICAL, k_horizontal(case)))


def _recorded(case: Availability, fleet: Fleet, view: View) -> Levels:
    assert isinstance(view, RecordedView)
    geometry = _geometry(fleet, view, view.variance_m2)
    return Levels(*levels.sbas_levels(geometry, mops.K_VERTICAL, k_horizontal(case)))


def _bias(case: Availability, fleet: Fleet, view: View) -> Levels:
    sigma_m, bias_m = _paired_bound_m(case, fleet.clock[view.satellites])
    geometry = _geometry(fleet, view, sigma_m[:, None] ** 2 + _dual_frequency_m2(case, view))
    return Levels(*levels.bias_levels(geometry, bias_m, mops.K_VERTICAL, k_horizontal(case)))


def _araim(case: Availability, fleet: Fleet, view: View) -> Levels:
    assert case.araim is not None
    clock, local_m2 = fleet.clock[view.satellites], _dual_frequency_m2(case, view)
    sigma_m, bias_m = _paired_bound_m(case, clock)
    support = IntegritySupport(
        accuracy_m2=_column(case, "ure_m")[clock, None] ** 2 + local_m2,
        bias_m=bias_m,
        satellite_prior=_column(case, "satellite_prior")[clock],
        satellite_mttn_s=_column(case, "satellite_mttn_s")[clock],
        constellation_prior=_column(case, "constellation_prior"),
        constellation_mttn_s=_column(case, "constellation_mttn_s"),
    )
    given = _geometry(fleet, view, sigma_m[:, None] ** 2 + local_m2), support, case.araim.budget
    handling = case.araim.handling
    if handling and (most := view.in_view.sum(axis=0).max(initial=0)) > SATELLITES_COMBINED:
        raise InputError(
            f"availability.araim: a user sees {most} satellites, and the limit with several faults or "
            f"exclusion is {SATELLITES_COMBINED}. Set availability.channels."
        )
    found = predicted_levels(*given, handling) if handling else araim_levels(*given)
    quiet = found.emt_m <= (case.araim.emt_limit_m or np.inf)
    accurate = found.accuracy_sigma_m <= (case.araim.accuracy_sigma_limit_m or np.inf)
    return Levels(found.vpl_m, found.hpl_m, quiet & accurate)


def _geometry(fleet: Fleet, view: View, variance_m2: Floats) -> Geometry:
    return Geometry(view.towards, view.in_view / variance_m2, fleet.clock[view.satellites])


def _dual_frequency_m2(case: Availability, view: View) -> Floats:
    """σ²_tropo + σ²_user of equation 1."""
    user_m = mops.IONO_FREE_GAIN * mops.sigma_air_m(view.elevation_deg, case.air_noise_m)
    return user_m**2 + mops.trop_variance_m2(view.towards[UP])


def _paired_bound_m(case: Availability, clock: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """α₁ URA and α₂ URA + α₃, by satellite."""
    ura_m = _column(case, "ura_m")
    bias_m = _column(case, "alpha2") * ura_m + _column(case, "alpha3_m")
    return (_column(case, "alpha1") * ura_m)[clock], bias_m[clock]


def _column(case: Availability, key: str) -> Floats:
    return np.array([getattr(row, key) for row in case.constellations], dtype=float)
