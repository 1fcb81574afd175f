"""What other families may take from this one."""

import math

import numpy as np

from overbound.core import Run, provides
from overbound.core.products.station import ProtectionTerms
from overbound.plugins.gbas import scope
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.sigmas import range_variance_m2
from overbound.plugins.gbas.visibility import most_in_a_solution, steps_over_site


@provides("gbas.protection_terms", source=scope.STANDARD, uses=scope.PERIOD_KEYS)
def protection_terms(case: Gbas, run: Run) -> ProtectionTerms:
    """The fault-free multiplier, the least range sigma of the best user, and the most satellites in use."""
    knots_deg = [max(row.elevation_deg, case.mask_deg) for row in case.ground_curve]
    elevation_deg = np.append(np.linspace(case.mask_deg, 90, 1000), knots_deg)
    least_m2 = min(
        range_variance_m2(case, approach, "AAD-B", elevation_deg, case.nominal_tenths / 10).min()
        for approach in case.approaches
    )
    return ProtectionTerms(
        k_ffmd=case.k_ffmd.of(case.receivers),
        sigma_min_m=math.sqrt(least_m2),
        satellites=max(most_in_a_solution(case, run.shared(steps_over_site, case)), 1),
        basis="grid",
        gaps=tuple(filter(None, [scope.short_period(case)])),
        assumptions=(
            "No aircraft relies on the station nearer to it, or slower, than at a declared decision point.",
            scope.AS_DECLARED,
        ),
    )
