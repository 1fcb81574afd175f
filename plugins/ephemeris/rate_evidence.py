"""The rule that the record of failures supports the declared rate."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from overbound.core import Figure, Finding, Output, Run, rule
from overbound.core.drawing import counted, format_number, palette
from overbound.core.statistics import Rate
from overbound.plugins.ephemeris.parameters import Ephemeris
from overbound.plugins.ephemeris.probabilities import PAPER, least_expected_failures, rate_confidence

if TYPE_CHECKING:
    import matplotlib.figure


@rule(
    "ephemeris.rate_evidence",
    title="Evidence for the failure rate",
    quantity="the confidence in the declared rate",
    symbols="C is the required confidence.",
    source=f"{PAPER}, equations 13 and 14",
    equation=r"1 - \sum_{l=0}^{k} \frac{\lambda^l e^{-\lambda}}{l!} \geq C",
    method="""At the declared rate, the record would hold λ failures on average. The confidence is the chance
    that it would then hold more than the k that it does. From archives, k counts each ephemeris that passed
    the threshold while flagged healthy, and λ counts only the time in which both orbits are known. The
    rule fails only if the record shows, with the same confidence, that the true rate is higher.""",
    assumes="Failures are independent, and their rate in the past is their rate in the future.",
    departures="The printed sum stops at k − 1, which overstates the confidence.",
    uses=(
        *("failures_per_year", "satellites", "history", "navigation", "precise", "antennas"),
        *("precise_point", "notices", "failure_threshold_m", "max_unobserved_share"),
    ),
)
def rate_evidence(case: Ephemeris, run: Run) -> Iterator[Output]:
    """The record of failures supports the declared rate with the required confidence."""
    history = case.history
    if history and case.precise and case.navigation:
        # The archive readers are not needed for a declared record.
        from overbound.plugins.ephemeris import archive_count

        tally = archive_count.count(case, run)
        years, failures = tally.satellite_years / case.satellites, len(tally.failures)
        yield _finding(case, years, failures, history.confidence, archive_count.doubt(case, tally))
        yield from archive_count.exhibits(case, tally)
    elif case.precise:
        yield Finding.inconclusive("Counting archives needs ephemeris.navigation and ephemeris.history.")
        return
    elif history and history.years is not None and history.failures is not None:
        years, failures = history.years, history.failures
        yield _finding(case, years, failures, history.confidence, None)
    else:
        yield Finding.inconclusive(
            "No record of failures is declared. Add years and failures to ephemeris.history, or name "
            "archives in ephemeris.navigation and ephemeris.precise."
        )
        return
    yield Figure(
        "confidence",
        "Confidence against the count of failures",
        partial(_draw_confidence, case.failures_per_year * years, failures, history.confidence),
        caption="What a record of this length would show with any other count.",
        height_in=2.6,
    )


def _finding(case: Ephemeris, years: float, failures: int, required: float, doubt: str | None) -> Finding:
    """Short of the confidence, a record decides nothing unless it refutes the rate as confidently."""
    expected = case.failures_per_year * years
    reason = (
        f"The record of {format_number(years)} constellation-years holds {counted(failures, 'failure')}, "
        f"where the declared rate gives {format_number(expected)}."
    )
    confidence = float(rate_confidence(expected, failures))
    rate = Rate.of_events(failures, years, required)
    if confidence < required and rate.lower <= case.failures_per_year:
        if expected < least_expected_failures(required):
            needed = least_expected_failures(required) / case.failures_per_year
            lack = f"It takes at least {format_number(needed)} years to show the rate."
        else:
            lack = (
                f"At {100 * required:g}% confidence it neither shows nor refutes that rate. It shows one of "
                f"{format_number(rate.upper)} a year."
            )
        return Finding.inconclusive(" ".join(filter(None, (reason, lack, doubt))))
    return Finding.at_least(
        confidence,
        required,
        basis="observed" if case.precise else "calculated",
        reason=reason,
        incomplete=doubt,
        worst_case={"years": years, "failures": failures, "expected_failures": expected},
    )


def _draw_confidence(
    expected: float, failures: int, required: float, figure: "matplotlib.figure.Figure"
) -> None:
    most = max(failures + 2, expected + 3 * math.sqrt(expected))
    counts = np.unique(np.append(np.linspace(0, most, 200).astype(int), failures))
    axes = figure.subplots()
    axes.plot(counts, rate_confidence(expected, counts), ".-", color=palette.BLUE)
    axes.axhline(required, color=palette.RED, linestyle="--", label="Required")
    axes.plot(failures, rate_confidence(expected, failures), "o", color=palette.INK, label="This record")
    axes.set(xlabel="Failures in the record", ylabel="Confidence", ylim=(-0.03, 1.03))
    axes.locator_params(axis="x", integer=True)
    axes.legend(loc="best")
