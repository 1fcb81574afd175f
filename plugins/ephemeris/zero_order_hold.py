"""The rule on the zero-order-hold test."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from overbound.core import Figure, Finding, Note, Output, Run, Table, provides, rule
from overbound.core.drawing import counted, format_number, palette
from overbound.core.gnss import format_time
from overbound.core.products import HoldTest
from overbound.core.statistics import Rate, weigh_series
from overbound.plugins.ephemeris.parameters import Ephemeris, ZeroOrderHold
from overbound.plugins.ephemeris.probabilities import PAPER

if TYPE_CHECKING:
    import matplotlib.figure

    from overbound.plugins.ephemeris.holds import Holds

_ROWS_SHOWN = 10
# Two fits of a real orbit differ by decimetres, so a closer pair is one orbit written twice.
_SAME_ORBIT_M = 1e-3


@rule(
    "ephemeris.zero_order_hold",
    title="Zero-order-hold test",
    quantity="the largest error that can escape",
    symbols="r_k is the position from the k-th ephemeris, T the threshold, P_FA the allowed probability of a "
    "false alarm and E_haz the hazardous error.",
    source=f"{PAPER}, Unmitigated threats",
    equation=(
        r"d_k = \max_t\, |\mathbf{r}_k(t) - \mathbf{r}_{k-1}(t)|, \qquad P(d_k > T) \leq P_{FA}",
        r"2\,T \leq E_{haz}",
    ),
    method="""Each healthy ephemeris is compared with the healthy one just before it, over the two hours up
    to its toe. Every alarm is counted as false. Their share passes if its upper Clopper-Pearson limit is
    within the declared probability, and fails if its lower one is over it. Copies add no tests, and
    correlated distances count as fewer. Detection is credited at twice the threshold, since the earlier
    ephemeris may be off by the threshold in the same direction.""",
    assumes="Alarms are no more correlated than distances, and the ephemeris before a faulty one is good "
    "to the threshold.",
    not_covered="An error that grows over several ephemerides, by less than the threshold in each.",
    departures="The paper proposes the test without a statistic or a threshold. The factor of two is the one "
    "that it applies to the range tests.",
    uses=("zero_order_hold", "navigation", "hazardous_error_m"),
    declared=lambda case: case.zero_order_hold is not None,
)
def zero_order_hold(case: Ephemeris, run: Run) -> Iterator[Output]:
    """Testing each ephemeris against the one before catches a hazardous error, and alarms no more often than
    declared."""
    test = case.zero_order_hold
    if test is None:
        for subject in ("detection", "false_alarms"):
            yield Finding.inconclusive("No test is declared. Add ephemeris.zero_order_hold.", subject=subject)
        return
    yield Finding.at_most(
        2 * test.threshold_m,
        case.hazardous_error_m,
        unit="m",
        basis="calculated",
        subject="detection",
        reason="In a tested ephemeris, a larger error than this raises an alarm.",
    )
    # The archive readers are not needed by a case without this rule.
    from overbound.plugins.ephemeris.holds import archive_holds

    found = archive_holds(run, case.navigation, 3600 * test.max_gap_hours)
    distance_m = found.distance_m[~np.isnan(found.distance_m)]
    if not distance_m.size:
        reason = "ephemeris.navigation holds no two successive healthy GPS ephemerides. Add files."
        yield Finding.inconclusive(reason, subject="false_alarms")
        return
    yield _false_alarms(test, distance_m)
    if untested := len(found.toe) - distance_m.size:
        text = (
            f"with no healthy one in the {test.max_gap_hours:g} h before: {untested:,} of {len(found.toe):,}"
        )
        yield Note(f"The test cannot check an ephemeris {text} in these files.", "not_covered")
    yield _largest_table(test, found, distance_m.size)
    yield Figure(
        "distances",
        "Distances between successive ephemerides",
        partial(_draw_distances, test, distance_m),
        caption="The dot is the threshold and the false-alarm probability. The curve must stay to its left.",
        height_in=2.6,
    )


@provides(
    "ephemeris.hold_test",
    source=f"{PAPER}, Unmitigated threats",
    uses="zero_order_hold",
    shown_by=zero_order_hold.id,
)
def hold_test(case: Ephemeris, run: Run) -> HoldTest:
    """The error that the zero-order-hold test catches."""
    assert case.zero_order_hold is not None, "its rule has passed"
    return HoldTest(error_m=2 * case.zero_order_hold.threshold_m)


def _false_alarms(test: ZeroOrderHold, distance_m: NDArray[np.float64]) -> Finding:
    support = weigh_series(np.where(distance_m < _SAME_ORBIT_M, np.nan, distance_m), "distances")
    alarms, allowed = int((distance_m[support.fresh] > test.threshold_m).sum()), test.false_alarm_probability
    # A frozen series shows no pass, but its alarms were raised all the same.
    independent = support.samples if support.unmeasured else support.independent
    rate = Rate.of_share(alarms / max(support.samples, 1), max(independent, 1), test.confidence)
    value, doubt = rate.against(allowed)
    if doubt and not alarms:
        least = math.log1p(-test.confidence) / math.log1p(-allowed)
        doubt = f"The files are too short to show the rate, which takes {format_number(least)} tests or more."
    reason = (
        f"With {counted(alarms, 'alarm')} in {counted(support.samples, 'test')}, worth {int(independent):,} "
        f"independent ones, the rate is below {format_number(rate.upper)} at {100 * test.confidence:g}% "
        "confidence."
    )
    if idle := distance_m.size - support.samples:
        reason += (
            f" Another {idle:,} repeat an earlier test or compare an orbit with itself, and add nothing."
        )
    return Finding.at_most(
        value,
        allowed,
        unit="per ephemeris",
        basis="observed",
        subject="false_alarms",
        quantity="the rate of false alarms",
        incomplete=support.incomplete() or doubt,
        reason=reason,
        worst_case={"distance_m": float(distance_m.max())},
        worst_case_text=f"Two ephemerides in a row put a satellite {distance_m.max():,.0f} m apart.",
    )


def _largest_table(test: ZeroOrderHold, found: "Holds", tested: int) -> Table:
    alarms = int((found.distance_m > test.threshold_m).sum())
    order = np.argsort(-found.distance_m, kind="stable")[: min(max(alarms, _ROWS_SHOWN), tested)]
    return Table(
        "largest",
        "Every alarm, and the largest distances",
        {
            "Satellite": found.satellite[order],
            "toe": [format_time(toe) for toe in found.toe[order]],
            "Distance (m)": found.distance_m[order],
            "Alarm": np.where(found.distance_m[order] > test.threshold_m, "yes", "no"),
        },
        export=alarms > _ROWS_SHOWN,
    )


def _draw_distances(
    test: ZeroOrderHold, distance_m: NDArray[np.float64], figure: "matplotlib.figure.Figure"
) -> None:
    ranks = np.unique(np.geomspace(1, distance_m.size, 400).round().astype(int))
    falling_m = np.sort(distance_m)[::-1][ranks - 1]
    axes = figure.subplots()
    axes.plot(
        falling_m, ranks / distance_m.size, color=palette.BLUE, drawstyle="steps-post", label="Observed"
    )
    axes.plot(test.threshold_m, test.false_alarm_probability, "o", color=palette.RED, label="Declared")
    axes.set(xscale="log", yscale="log", xlabel="Distance (m)", ylabel="Share of tests at or above")
    axes.legend(loc="best")
