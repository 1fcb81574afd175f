"""The share of the time for which each approach's protection levels are within its alert limits."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import Figure, Finding, Measure, Output, Run, rule
from overbound.core.drawing import counted
from overbound.core.gnss import Floats, Mask
from overbound.core.statistics import unresolved_share
from overbound.plugins.gbas import figures, scope, sigmas
from overbound.plugins.gbas.levels import LATERAL, VERTICAL, Levels, approach_gains, predicted_levels
from overbound.plugins.gbas.parameters import Approach, Gbas
from overbound.plugins.gbas.screening import screened_period
from overbound.plugins.gbas.visibility import Steps, steps_over_site


@rule(
    "gbas.availability",
    title="Availability of each approach",
    source=scope.STANDARD,
    quantity="the availability",
    equation=(
        r"PL_{H0} = K_{ffmd}\,\sigma_p \qquad \sigma_p^2 = \sum_i s_i^2 \sigma_i^2",
        r"PL_{H1} = K_{fd}\,\sigma_B + K_{md}\sqrt{\sigma_p^2 + \sigma_B^2} \qquad "
        r"\sigma_B^2 = \sum_i s_i^2 \sigma_{gnd,i}^2 / (M - 1)",
        r"PL_{e} = \max_i |s_i|\, x\, P + K_{md,e}\,\sigma_p",
    ),
    symbols="""PL is a vertical or a lateral protection level: with no fault (H0), with one of the M reference
    receivers faulty (H1), or with a wrong ephemeris. s_i is satellite i's gain on that axis, σ_i its range
    sigma and σ_gnd the station's part of it. x is the distance to the station, P the broadcast ephemeris
    decorrelation, and each K a multiplier.""",
    method="""An epoch is available if all three levels are within both alert limits at the decision point,
    for the poorest declared user. Satellites that are hidden or out of service are left out. With screening,
    the levels use the σ_vig that is broadcast, and an interval with no safe value has no service.""",
    assumes=(scope.AS_DECLARED, "P and K_md,e bound what the station's ephemeris monitor lets through."),
    not_covered="Failures of the station, its monitors' alarms, and the reach of its data broadcast.",
    uses=(*scope.PERIOD_KEYS, "required_availability"),
)
def availability(case: Gbas, run: Run) -> Iterator[Output]:
    """Each approach's protection levels are within its alert limits for the required share of the time."""
    steps, nominal = run.shared(steps_over_site, case), np.full(case.epochs, case.nominal_tenths / 10)
    screened = case.ionosphere.screening != "none"
    sigma_vig = run.shared(screened_period, case).sigma_vig if screened else nominal
    doubt = scope.short_period(case) or unresolved_share(
        1 - case.required_availability, case.epochs, "epochs"
    )
    for number, approach in enumerate(case.approaches, 1):
        level_m = highest_levels_m(case, approach, steps, sigma_vig)
        available = _within(approach, level_m)
        measures = [
            Measure(f"{name} that holds for the required time", _quantile(level_m[axis], case), "m")
            for name, axis in (("VPL", VERTICAL), ("LPL", LATERAL))
        ]
        if screened:
            unscreened = _within(approach, highest_levels_m(case, approach, steps, nominal)).mean()
            measures.append(Measure("Availability without screening", float(unscreened)))
        yield Finding.at_least(
            available.mean(),
            case.required_availability,
            subject=approach.name,
            basis="grid",
            whole=1,
            incomplete=doubt,
            reason=f"The service is lost at {(~available).sum():,} of {counted(case.epochs, 'epoch')}.",
            measures=[measure for measure in measures if np.isfinite(measure.value)],
        )
        draw = partial(figures.levels_over_time, steps.time_s, level_m, approach)
        yield Figure(f"levels-{number}", f"Protection levels on approach {approach.name}", draw)
    yield from scope.reach(case, steps)


def levels_at_start(case: Gbas, approach: Approach, steps: Steps, sigma_vig: Floats, usable: Mask) -> Levels:
    """At the start of each step, for a receiver that gives its channels to the highest satellites."""
    elevation_deg = steps.elevation_deg[0]
    rank = np.argsort(np.argsort(np.where(usable, -elevation_deg, np.inf), axis=0), axis=0)
    used = usable & (rank < (case.channels or len(usable)))
    variance_m2 = sigmas.range_variance_m2(case, approach, case.airborne, elevation_deg, sigma_vig)
    gains = approach_gains(approach, steps.towards[0], variance_m2, used)
    return predicted_levels(
        case, approach, gains, variance_m2, sigmas.sigma_ground_m(case, elevation_deg) ** 2
    )


def highest_levels_m(case: Gbas, approach: Approach, steps: Steps, sigma_vig: Floats) -> Floats:
    """The vertical and the lateral level of each epoch, infinite where there is no service."""
    rows = np.arange(len(steps.prn))[:, None]
    choices = [steps.at_start, *(steps.at_start & (rows != out) for out in rows if case.any_one_out)]
    each_m = [levels_at_start(case, approach, steps, sigma_vig, usable).largest_m for usable in choices]
    return np.where(np.isnan(sigma_vig), np.inf, np.max(each_m, axis=0))


def _within(approach: Approach, level_m: Floats) -> Mask:
    return np.asarray((level_m[VERTICAL] <= approach.val_m) & (level_m[LATERAL] <= approach.lal_m))


def _quantile(level_m: Floats, case: Gbas) -> float:
    return float(np.quantile(level_m, case.required_availability, method="inverted_cdf"))
