"""What other families may take from this one."""

import math

import numpy as np

from overbound.core import Run, provides
from overbound.core.products import ProtectionTerms
from overbound.plugins.gbas import scope
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.sigmas import range_variance_m2
from overbound.plugins.gbas.visibility import most_in_a_solution, steps_over_site


@provides("gbas.protection_terms", source=scope.STANDARD, uses=scope.PERIOD_KEYS)
def protection_terms(case: Gbas, run: Run) -> ProtectionTerms:
    """The least range sigma of the best user, the most satellites in use, K_ffmd and the smoothing time."""
    return ProtectionTerms(
        k_ffmd=case.k_ffmd.of(case.receivers),
        sigma_min_m=least_sigma_m(case),
        satellites=max(most_in_a_solution(case, run.shared(steps_over_site, case)), 1),
        smoothing_s=case.smoothing_s,
        basis="grid",
        gaps=tuple(filter(None, [scope.short_period(case)])),
        assumptions=(
            "No aircraft relies on the station nearer to it, or slower, than at a declared decision point.",
            "No more satellites are in view than the almanac gives.",
            scope.AS_DECLARED,
        ),
    )


def least_sigma_m(case: Gbas) -> float:
    """Of the best user, before screening, at any elevation and on any approach."""
    knots_deg = [max(row.elevation_deg, case.mask_deg) for row in case.ground_curve]
    elevation_deg = np.append(np.linspace(case.mask_deg, 90, 1000), knots_deg)
    each_m2 = (
        range_variance_m2(case, a, "AAD-B", elevation_deg, case.nominal_tenths / 10) for a in case.approaches
    )
    return math.sqrt(min(variance_m2.min() for variance_m2 in each_m2))
