"""Whether a budget of range errors fits the alert limits."""

from collections.abc import Iterator

from overbound.core import Deviation, Finding, Output, Run, Table, rule
from overbound.core.products import eased_limits
from overbound.plugins.position.bounds import (
    Distribution,
    RangeError,
    confidence_bound,
    position_bound,
    range_error,
)
from overbound.plugins.position.observations import DISSERTATION
from overbound.plugins.position.parameters import ErrorBudget, Position
from overbound.plugins.position.requirement import no_alert_limit, requirement

_LEAST_RANGE_ERROR_M = 0.05
_DISTRIBUTIONS: dict[Distribution, str] = {
    "gaussian": "Gaussian (n)",
    "two_point": "Gaussian plus ±a (f1)",
    "uniform": "Gaussian plus uniform (f2)",
}


@rule(
    "position.error_budget",
    title="Error budget",
    quantity="the bound on the position error",
    source=f"{DISSERTATION}, Tables 2.1 to 2.4 and equation 2.22",
    equation=r"\kappa(Pr)\ DOP\ \sqrt{\sum_i b_i^2 + r_{filtered}^2} \leq AL",
    symbols="Pr is the probability of exceeding the bound, κ its factor, DOP the dilution of precision, "
    "b the terms' biases, r what filtering leaves of their random parts, and AL the alert limit.",
    method="""The terms add as a root sum of squares, and the dilution of precision turns the sum into one
    sigma of position. For Gaussian ranges κ is the two-sided quantile. Horizontally it multiplies the radial
    RMS, which is safe whatever the shape of the ellipse. Where each range has an added error, κ is a bound
    over every geometry and every number of satellites.""",
    assumes=(
        "The terms, biases included, have zero mean and are independent, also between satellites.",
        "The declared distribution bounds the tails of each range error.",
    ),
    departures=(
        "Table 2.4 prints 5.795 for f1 at 10⁻⁶. Its equation gives 5.753.",
        "The factors f1 and f2 of Table 2.4 hold for one range. A sum of ranges needs a larger one.",
    ),
    uses=("error_budgets", "budget_probability", "operation", "val_m", "hal_m"),
    declared=lambda case: bool(case.error_budgets),
)
def error_budget(case: Position, run: Run) -> Iterator[Output]:
    """The confidence bound of each budget's position error is within the alert limit."""
    if not case.error_budgets:
        yield Finding.inconclusive("Add position.error_budgets.")
        return
    required = requirement(case)
    yield from eased_limits("position", case, "val_m", "hal_m")
    for index, budget in enumerate(case.error_budgets):
        bias_m, random_m = [term.bias_m for term in budget.terms], [term.random_m for term in budget.terms]
        uere = range_error(bias_m, random_m, budget.filtered_random_m)
        if uere.filtered_m < _LEAST_RANGE_ERROR_M:
            text = f"The range error is {uere.filtered_m:.2g} m in all. No code range is so good."
            yield Deviation("implausible", f"position.error_budgets[{index}].terms", text)
        for axis in required.axes:
            subject, alert_m = f"{budget.name}, {axis}", required.alert_m[axis]
            sigma_m = uere.filtered_m * (budget.vdop if axis == "vertical" else budget.hdop)
            if alert_m is None:
                yield Finding.inconclusive(no_alert_limit(axis), subject=subject)
                continue
            kappa = position_bound(
                case.budget_probability, budget.distribution, budget.a_over_sigma, radial=axis == "horizontal"
            )
            reason = f"One sigma is {sigma_m:.2f} m, and κ is {kappa:.3f}."
            yield Finding.at_most(
                kappa * sigma_m, alert_m, unit="m", basis="calculated", subject=subject, reason=reason
            )
        yield _terms_table(f"terms_{index + 1}", budget, uere)
    yield _bounds_table(case.budget_probability)


def _terms_table(key: str, budget: ErrorBudget, uere: RangeError) -> Table:
    rows = [
        (t.name, t.bias_m, t.random_m, range_error([t.bias_m], [t.random_m], None).total_m)
        for t in budget.terms
    ]
    rows.append(("Range error", uere.bias_m, uere.random_m, uere.total_m))
    if budget.filtered_random_m is not None:
        rows.append(("Filtered range error", uere.bias_m, budget.filtered_random_m, uere.filtered_m))
    headings = ("Source", "Bias (m)", "Random (m)", "Total (m)")
    return Table(key, f"{budget.name}: one sigma", dict(zip(headings, zip(*rows, strict=True), strict=True)))


def _bounds_table(declared: float) -> Table:
    probabilities = sorted({declared, *(float(f"1e-{exponent}") for exponent in range(2, 10))}, reverse=True)
    bounds = {
        heading: [confidence_bound(probability, name) for probability in probabilities]
        for name, heading in _DISTRIBUTIONS.items()
    }
    return Table(
        "bounds",
        "Confidence bounds of one range, in sigmas, for a = σ",
        {"Probability": probabilities, **bounds},
    )
