"""The criteria on each satellite's own errors."""

from collections.abc import Iterator
from functools import partial

from overbound.core import Figure, Note, Output, Run, rule
from overbound.plugins.sis import figures, wording
from overbound.plugins.sis.judging import judge_windows
from overbound.plugins.sis.monitoring import load_monitoring
from overbound.plugins.sis.parameters import RECORD_KEYS, Sis

SOURCE = f"{wording.PAPER}, Monitoring Individual Satellites"

_AVERAGE_METHOD = """Windows are half-open, start at every sample and lie within one vehicle's history.
Unhealthy and excused samples are left out, and a window is judged if enough of its samples remain: half,
in the bundled rulesets. A satellite's finding is for the windows that were judged. If a window has too few
samples because over 5% of it is unobserved, a further finding, named unobserved, is inconclusive.
A window that the record cuts short fails only if no further data could save it, so never on its mean."""
_AVERAGE_GAP = "The RMS and the mean of a satellite's errors during unobserved time."
_TIME_METHOD = """Time above the threshold is summed over every window, and fails as soon as it exceeds the
allowance, even on a short record. A pass needs a whole window of record, samples no further apart than the
allowance, and room in every window for the unobserved time too. Where samples are further apart than the
allowance, m in a row count as m − 1 intervals."""
_TIME_EQUATION = r"\max_W \sum_{t \in W} \Delta t\; [\,|e(t)| > k\, URA(t)\,] \leq T"
_AVERAGE_SYMBOLS = "e is the range error at time t, W a window of n usable samples, and L the limit."
_RUN_SYMBOLS = "e is the range error at time t, k the threshold, and T the allowance."
_TIME_SYMBOLS = (
    f"{_RUN_SYMBOLS} W is a window, Δt the interval of a sample, and the bracket is 1 where it holds."
)
_DAILY_FAILURE = (
    "Independent N(0, 1) samples 15 minutes apart fail one of the paper's four daily tests on 72% of days, "
    "and the authors expect failures while satellites are uploaded once a day."
)


@rule(
    "sis.rms",
    title="RMS of error over URA",
    source=SOURCE,
    equation=r"\max_W \sqrt{\frac{1}{n} \sum_{t \in W} \left(\frac{e(t)}{URA(t)}\right)^2} \leq L",
    method=_AVERAGE_METHOD,
    not_covered=_AVERAGE_GAP,
    symbols=_AVERAGE_SYMBOLS,
    quantity="the largest RMS of error over URA",
    uses=(*RECORD_KEYS, "rms"),
)
def rms(case: Sis, run: Run) -> Iterator[Output]:
    """In every window, the RMS of a satellite's maximum projected error over its URA is within the limit."""
    yield from judge_windows(case, run, "rms")
    yield Note(_DAILY_FAILURE)
    if case.rms and (record := run.shared(load_monitoring, case)):
        yield Figure(
            "sliding_rms",
            "Sliding RMS",
            partial(figures.sliding_rms, record=record, limits=case.rms),
            caption="Each window is drawn at its end. The satellites with the highest peaks are in colour.",
        )


@rule(
    "sis.mean",
    title="Mean of error over URA",
    source=SOURCE,
    equation=r"\max_W \left|\frac{1}{n} \sum_{t \in W} \frac{e(t)}{URA(t)}\right| \leq L",
    method=_AVERAGE_METHOD,
    not_covered=_AVERAGE_GAP,
    symbols=_AVERAGE_SYMBOLS,
    quantity="the largest mean of error over URA",
    uses=(*RECORD_KEYS, "mean"),
)
def mean(case: Sis, run: Run) -> Iterator[Output]:
    """In every window, the magnitude of the mean of a satellite's error over its URA is within the limit."""
    yield from judge_windows(case, run, "mean")


@rule(
    "sis.over_1",
    title="Time above 1 URA",
    source=SOURCE,
    equation=_TIME_EQUATION,
    method=_TIME_METHOD,
    symbols=_TIME_SYMBOLS,
    quantity="the time above the threshold",
    uses=(*RECORD_KEYS, "over_1"),
)
def over_1(case: Sis, run: Run) -> Iterator[Output]:
    """A satellite's error exceeds its URA for no more than the allowance: in the paper, 7.7 hours in any
    24."""
    yield from judge_windows(case, run, "over_1")


@rule(
    "sis.over_1_96",
    title="Time above 1.96 URA",
    source=SOURCE,
    equation=_TIME_EQUATION,
    method=_TIME_METHOD,
    symbols=_TIME_SYMBOLS,
    quantity="the time above the threshold",
    uses=(*RECORD_KEYS, "over_1_96"),
)
def over_1_96(case: Sis, run: Run) -> Iterator[Output]:
    """A satellite's error exceeds 1.96 URA for no more than the allowance: in the paper, 1.2 hours in any
    24."""
    yield from judge_windows(case, run, "over_1_96")


@rule(
    "sis.over_3_29",
    title="Time above 3.29 URA",
    source=SOURCE,
    equation=_TIME_EQUATION,
    method=_TIME_METHOD,
    symbols=_TIME_SYMBOLS,
    quantity="the time above the threshold",
    uses=(*RECORD_KEYS, "over_3_29"),
)
def over_3_29(case: Sis, run: Run) -> Iterator[Output]:
    """A satellite's error exceeds 3.29 URA for no more than the allowance: in the paper, 45 minutes in any
    31 days."""
    yield from judge_windows(case, run, "over_3_29")


@rule(
    "sis.over_4_42",
    title="Time above 4.42 URA",
    source=SOURCE,
    equation=_TIME_EQUATION,
    method=f"""{_TIME_METHOD} A satellite without the integrity flag has no allowance here: it fails on any
    such sample that is not part of an excused major failure.""",
    symbols=_TIME_SYMBOLS,
    quantity="the time above the threshold",
    uses=(*RECORD_KEYS, "over_4_42"),
)
def over_4_42(case: Sis, run: Run) -> Iterator[Output]:
    """With the integrity flag, a satellite's error exceeds 4.42 URA for no more than the allowance: in the
    paper, 300 s in any year. Without it, the error does so only in a major failure."""
    yield from judge_windows(case, run, "over_4_42")


@rule(
    "sis.over_5_73",
    title="Longest run above 5.73 URA",
    source=SOURCE,
    equation=r"|e(t)| > k\, URA(t) \;\mathrm{for\ all}\; t \in [t_1, t_2) \;\Rightarrow\; t_2 - t_1 \leq T",
    method="""Each unbroken run above the threshold is timed. A pass needs samples no further apart than the
    allowance, and no run that unobserved time could make too long. Where samples are further apart, m in a
    row count as m − 1 intervals, so such data can fail this rule but never pass it.""",
    departures="The paper prints both 5.73 and 5.74. The Gaussian quantile is 5.7307, and 5.73 is the "
    "stricter.",
    symbols=_RUN_SYMBOLS,
    quantity="the longest run above the threshold",
    uses=(*RECORD_KEYS, "over_5_73"),
)
def over_5_73(case: Sis, run: Run) -> Iterator[Output]:
    """With the integrity flag, a satellite's error never stays above 5.73 URA for longer than the allowance:
    in the paper, 5.2 s."""
    yield from judge_windows(case, run, "over_5_73")
