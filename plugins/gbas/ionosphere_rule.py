"""The largest vertical error that an ionospheric front can cause while an aircraft sees no warning."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import Figure, Finding, Measure, Note, Output, Run, Table, rule
from overbound.core.drawing import counted
from overbound.plugins.gbas import figures, scope
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.screening import BETWEEN_EPOCHS, Screened, screened_period, steep_curve
from overbound.plugins.gbas.visibility import Steps, steps_over_site


@rule(
    "gbas.ionosphere",
    title="Ionospheric fronts",
    source="Position-domain geometry screening, as the literature on LAAS describes it",
    quantity="the largest vertical error",
    equation=(
        r"\max_{i \neq j}\left(|s_i|\,\epsilon_i + |s_j|\,\epsilon_j\right) \leq L \quad \mathrm{if}\ "
        r"\max(VPL_{H0}, VPL_e) \leq VAL",
        r"\epsilon = g\,(x + 2\tau v)\ \mathrm{(standing)} \qquad "
        r"\epsilon = 2g\,(x + \tau v)\ \mathrm{(moving)}",
    ),
    symbols="""s_i is satellite i's vertical gain in a subset, and ε its range error from a front of gradient
    g. x is the distance to the station, v the speed, τ the smoothing time, L the tolerable error, and VAL the
    vertical alert limit, against which an aircraft holds its fault-free and ephemeris levels.""",
    method=f"""Every subset that an aircraft may use is tried in every step, for the best class of user and
    the declared one. A subset takes its lower level and its larger error from the step's two ends, each
    widened by {BETWEEN_EPOCHS:.1%}, or more in a step of over 30 s. A satellite that rises, sets, is hidden
    or is out of service is tried both in and out. No credit is taken for the H1 level or the lateral limit.
    Screening raises σ_vig by 0.1 mm/km at a time, to the first value that is safe on every approach
    throughout an interval.""",
    assumes=(scope.AS_DECLARED, "A front hits at most two satellites, and lies within the declared model."),
    not_covered="Lateral errors, other points of an approach than its decision point, and other speeds.",
    uses=scope.PERIOD_KEYS,
)
def ionosphere(case: Gbas, run: Run) -> Iterator[Output]:
    """No front causes more than the tolerable vertical error in a subset that an aircraft would accept."""
    threat = case.ionosphere
    if not threat.gradient:
        yield Finding.inconclusive("No threat model is declared. Add gbas.ionosphere.gradient.")
        return
    steps, found = run.shared(steps_over_site, case), run.shared(screened_period, case)
    for index in range(len(case.approaches)):
        yield _finding(case, steps, found, index)
    draw = partial(figures.errors_over_time, steps.time_s, found, case)
    yield Figure("errors", "The largest vertical error from a front", draw, height_in=3.6)
    lost = counted(threat.satellites_lost, "satellite")
    yield Note(f"An aircraft is without at most {lost} for which there are corrections.", "assumption")
    if "AAD-A" not in case.users:
        yield Note("Aircraft with the noisier receivers of class AAD-A.", "not_covered")
    if threat.screening != "none":
        yield _broadcast_table(case, steps, found)
        yield Note(
            "The station broadcasts the screened σ_vig, worked out for the almanac in force.", "assumption"
        )
    yield from scope.reach(case, steps)


def _finding(case: Gbas, steps: Steps, found: Screened, index: int) -> Finding:
    error_m, limit_m, name = (
        found.error_m[index],
        case.ionosphere.tolerable_error_m,
        case.approaches[index].name,
    )
    if not error_m.any():
        return Finding.inconclusive(
            "An aircraft never accepts any subset, so nothing is shown.", subject=name
        )
    step = int(error_m.argmax())
    bits, time_s, sigma_vig = int(found.subset[index, step]), float(steps.time_s[step]), found.sigma_vig
    satellites = " ".join(f"G{prn:02d}" for row, prn in enumerate(steps.prn[:, step]) if bits >> row & 1)
    reason = f"{(error_m > limit_m).sum():,} of {counted(case.epochs, 'step')} have an unsafe subset."
    if case.ionosphere.screening != "none":
        reason += " Screening stops at the first safe value, so it leaves little margin by design."
    if unserved := int(np.isnan(sigma_vig).sum()):
        reason += f" In {unserved:,}, no σ_vig is safe, and the station must withhold the service."
    return Finding.at_most(
        error_m[step],
        limit_m,
        subject=name,
        unit="m",
        basis="grid",
        incomplete=scope.short_period(case) or steep_curve(case),
        reason=reason,
        worst_case={
            "time_s": time_s,
            "satellites": satellites,
            "sigma_vig_mm_per_km": float(sigma_vig[step]),
        },
        worst_case_text=f"An aircraft that uses {satellites}, in the step from {time_s:,.0f} s of the week.",
        measures=[
            Measure("Mean broadcast σ_vig", float(np.nanmean(sigma_vig)), "mm/km"),
            Measure("Highest broadcast σ_vig", float(np.nanmax(sigma_vig)), "mm/km"),
        ],
    )


def _broadcast_table(case: Gbas, steps: Steps, found: Screened) -> Table:
    first = np.arange(0, case.epochs, case.steps_per_interval)
    start_s, values = steps.time_s[first], found.sigma_vig[first]
    return Table(
        "sigma-vig",
        "The σ_vig to broadcast",
        {
            "From (s of week)": start_s,
            "To (s of week)": np.append(start_s[1:], steps.time_s[-1] + case.step_s),
            "σ_vig (mm/km)": [None if np.isnan(value) else float(value) for value in values],
            "Service": np.where(np.isnan(values), "withheld", "given").tolist(),
            "Largest error (m)": np.maximum.reduceat(found.error_m.max(axis=0), first),
        },
        caption="Each value is safe for every approach throughout its interval. A higher one need not be.",
        export=True,
    )
