"""The three models: how each weighs a satellite, and which protection levels it takes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats, mops
from overbound.plugins.availability import araim, levels
from overbound.plugins.availability.fleet import Fleet
from overbound.plugins.availability.parameters import Availability
from overbound.plugins.availability.sky import Sky


class Levels(NamedTuple):
    """One value for each geometry."""

    vpl_m: Floats
    hpl_m: Floats
    meets_the_rest: NDArray[np.bool_] | bool = True
    """Whether ARAIM's further limits hold."""


Model: TypeAlias = Callable[[Sky], Levels]


def model_of(case: Availability, fleet: Fleet) -> Model:
    """The case's model. `Availability.missing` must be empty."""
    return partial({"sbas": _sbas, "bias": _bias, "araim": _araim}[case.model], case, fleet)


def k_horizontal(case: Availability) -> float:
    return mops.K_NON_PRECISION if case.operation == "NPA" else mops.K_HORIZONTAL


def _sbas(case: Availability, fleet: Fleet, sky: Sky) -> Levels:
    udrei = np.array([case.udrei] * (len(fleet.names) - len(fleet.geos)) + [g.udrei for g in fleet.geos], int)
    if case.frequencies == "single":
        assert case.givei is not None
        local_m2 = (
            mops.GIVE_VARIANCE_M2[case.givei] * mops.obliquity_squared(sky.towards[levels.UP])
            + mops.sigma_air_m(sky.elevation_deg, case.air_noise_m) ** 2
            + mops.trop_variance_m2(sky.towards[levels.UP])
        )
    else:
        local_m2 = _dual_frequency_m2(case, sky) + mops.sigma_uire_dual_m(sky.elevation_deg) ** 2
    ranges = _ranges(fleet, sky, mops.sigma_udre_m(udrei[sky.satellites, None]) ** 2 + local_m2)
    return Levels(*levels.sbas_levels(ranges, mops.K_VERTICAL, k_horizontal(case)))


def _bias(case: Availability, fleet: Fleet, sky: Sky) -> Levels:
    sigma_m, bias_m = _paired_bound_m(case, fleet.clock[sky.satellites])
    ranges = _ranges(fleet, sky, sigma_m[:, None] ** 2 + _dual_frequency_m2(case, sky))
    return Levels(*levels.bias_levels(ranges, bias_m, mops.K_VERTICAL, k_horizontal(case)))


def _araim(case: Availability, fleet: Fleet, sky: Sky) -> Levels:
    assert case.araim is not None
    clock, local_m2 = fleet.clock[sky.satellites], _dual_frequency_m2(case, sky)
    sigma_m, bias_m = _paired_bound_m(case, clock)
    threats = araim.Threats(
        accuracy_m2=_column(case, "ure_m")[clock, None] ** 2 + local_m2,
        bias_m=bias_m,
        satellite_prior=_column(case, "satellite_prior")[clock],
        satellite_mttn_s=_column(case, "satellite_mttn_s")[clock],
        constellation_prior=_column(case, "constellation_prior"),
        constellation_mttn_s=_column(case, "constellation_mttn_s"),
    )
    found = araim.araim_levels(_ranges(fleet, sky, sigma_m[:, None] ** 2 + local_m2), threats, case.araim)
    quiet = found.emt_m <= (case.araim.emt_limit_m or np.inf)
    accurate = found.accuracy_sigma_m <= (case.araim.accuracy_sigma_limit_m or np.inf)
    return Levels(found.vpl_m, found.hpl_m, quiet & accurate)


def _ranges(fleet: Fleet, sky: Sky, variance_m2: Floats) -> levels.Ranges:
    return levels.Ranges(sky.towards, sky.in_view / variance_m2, fleet.clock[sky.satellites])


def _dual_frequency_m2(case: Availability, sky: Sky) -> Floats:
    """σ²_tropo + σ²_user of equation 1."""
    user_m = mops.IONO_FREE_GAIN * mops.sigma_air_m(sky.elevation_deg, case.air_noise_m)
    return user_m**2 + mops.trop_variance_m2(sky.towards[levels.UP])


def _paired_bound_m(case: Availability, clock: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """α₁ URA and α₂ URA + α₃, by satellite."""
    ura_m = _column(case, "ura_m")
    bias_m = _column(case, "alpha2") * ura_m + _column(case, "alpha3_m")
    return (_column(case, "alpha1") * ura_m)[clock], bias_m[clock]


def _column(case: Availability, key: str) -> Floats:
    return np.array([getattr(row, key) for row in case.constellations], dtype=float)
