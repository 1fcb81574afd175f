"""The chain of probabilities, laid out for a reviewer."""

from functools import partial
from typing import TYPE_CHECKING

from overbound.core import Figure, Table
from overbound.core.drawing import format_number, palette
from overbound.plugins.ephemeris.mitigation import Missed
from overbound.plugins.ephemeris.parameters import Ephemeris
from overbound.plugins.ephemeris.probabilities import Chain

if TYPE_CHECKING:
    import matplotlib.figure


def chain_table(
    case: Ephemeris, chain: Chain, fraction: float, missed: Missed, allocation: float | None
) -> Table:
    unnoticed = [("P[B]", "The notice is missed", "6", missed.failure)]
    if case.mitigation == "monitors":
        unnoticed = [
            ("P[B], failure", "The zero-order hold misses it", "6", missed.failure),
            ("P[B], manoeuvre", "The range tests miss it", "6", missed.manoeuvre),
        ]
    rows = [
        ("FR", "An ephemeris in view is faulty", "4", chain.failure_rate),
        ("PPHE", "A manoeuvre is never seen from the site", "9", fraction),
        ("P[A], failure", "A stored ephemeris was faulty", "10", chain.stored_failure),
        ("P[A], manoeuvre", "An unseen manoeuvre outdated the stored ones", "10", chain.unseen_manoeuvre),
        ("P[A]", "Either has happened", "10", chain.hazardous_event),
        *unnoticed,
        ("P[C]", "The new ephemeris is faulty", "5", chain.failure_rate),
        ("P[D]", "The Type B monitor misses it", "3", 1.0),
        ("Risk", "All four happen", "2", chain.risk(missed.failure, missed.manoeuvre)),
        ("Failures alone", "The risk with no manoeuvre, notice or monitor", "12", chain.risk(1, 0)),
    ]
    if allocation is not None:
        largest = ("Largest P[MN]", "The missed-notification rate that meets the allocation")
        if case.mitigation == "monitors":
            largest = ("Largest P[B]", "The rate of misses, in both monitors, that meets the allocation")
        rows.append((*largest, "11", chain.tolerable_missed_notification(allocation)))
    columns = dict(zip(("Term", "Meaning", "Equation", "Value"), zip(*rows, strict=True), strict=True))
    return Table("chain", "The chain of probabilities", columns)


def notification_figure(chain: Chain, missed: float, allocation: float) -> Figure:
    return Figure(
        "notification",
        "Risk against the missed-notification rate",
        partial(_draw_notification, chain, missed, allocation),
        caption="The largest tolerable rate is where the risk meets the allocation.",
        height_in=2.6,
    )


def _draw_notification(
    chain: Chain, missed: float, allocation: float, figure: "matplotlib.figure.Figure"
) -> None:
    axes = figure.subplots()
    rates = [0, min(1.0, 2 * max(missed, chain.tolerable_missed_notification(allocation)))]
    axes.plot(rates, [chain.risk(rate, rate) for rate in rates], color=palette.BLUE, label="Type A1 risk")
    axes.axhline(allocation, color=palette.RED, linestyle="--", label="Allocation")
    axes.plot(missed, chain.risk(missed, missed), "o", color=palette.INK, label="Declared", clip_on=False)
    axes.set(
        xlabel="Probability that a notice is missed", ylabel="Risk per approach", xlim=rates, ylim=(0, None)
    )
    axes.yaxis.set_major_formatter(lambda value, _: format_number(value))
    axes.legend(loc="upper left")
