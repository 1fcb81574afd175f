"""The rule on the errors of several satellites together."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from overbound.core import Deviation, Figure, Finding, Note, Output, Run, Table, rule
from overbound.core.drawing import format_number
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.range_errors import State, windows
from overbound.core.range_errors import chi_square as statistic
from overbound.plugins.sis import criteria, figures, wording
from overbound.plugins.sis.monitoring import Monitoring, load_monitoring
from overbound.plugins.sis.parameters import RECORD_KEYS, ChiSquare, Sis

_NO_FLAG = "No satellite has the integrity flag."


@rule(
    "sis.chi_square",
    title="Chi-square over all satellites in view",
    source=f"{wording.PAPER}, equations 5 to 9",
    equation=(
        r"\sum_{i=1}^{n} \left(\frac{e_i - \bar{e}}{URA_i}\right)^2 \leq K_{prob}^2, \qquad "
        r"\bar{e} = \frac{\sum_i e_i / URA_i^2}{\sum_i 1 / URA_i^2}",
        r"K_V\, \alpha_1 \geq K_{prob}",
    ),
    symbols="""eᵢ is a user's range error to satellite i of the n in view. K_prob² is the limit, and K_V the
    multiplier of the vertical protection level.""",
    quantity="the largest sum of squared errors over URA",
    method="""Each satellite's error is projected to every user of a global grid, at every epoch. The value is
    the largest sum, unless that is over the limit for no longer than the allowance: it is then the longest
    time that one user was over. A pass needs samples no further apart than the allowance, and no longer
    time with a satellite unobserved. Where samples are further apart, m in a row count as m − 1 intervals.
    The finding alpha1 is the condition under which the limit bounds the vertical error.""",
    not_covered="Users between the points of the chi-square grid, or above the ellipsoid.",
    departures=(
        "The paper does not define the common clock term. It is the mean weighted by 1/URA², the only one "
        "that gives a chi-square. For the N − 1 statistic the largest term is dropped and the clock fitted "
        "again.",
        "The paper's 50.2 has a probability of 10⁻⁷ only for ten satellites in view.",
    ),
    uses=(*RECORD_KEYS, "chi_square", "alpha1"),
)
def chi_square(case: Sis, run: Run) -> Iterator[Output]:
    """Over the satellites with the integrity flag, no user's sum of squared errors over URA, less a common
    clock, stays above its limit for longer than the allowance: in the paper, 50.2 for 5.2 s."""
    record, limits = run.shared(load_monitoring, case), case.chi_square
    if limits is None or record is None:
        yield Finding.inconclusive(wording.NO_EVIDENCE if limits else wording.no_limit("chi_square"))
        return
    flagged = np.array([case.flagged(satellite) for satellite in record.series.satellites])
    applies = any(map(case.flagged, record.histories))
    if not applies:
        yield Finding.not_applicable(_NO_FLAG)
    if record.series.archive is not None and record.judged.start < record.judged.stop:
        yield from _over_the_grid(run, record, limits, flagged if applies else ~flagged, applies)
    elif applies and record.series.archive is None:
        yield Finding.inconclusive("A table of errors has no geometry. Give sis.navigation and sis.precise.")
    elif applies:
        yield Finding.inconclusive("No file has data in the period. Add some.")
    yield replace(_alpha1(record, limits, flagged, applies), subject="alpha1")


def _alpha1(record: Monitoring, limits: ChiSquare, flagged: Mask, applies: bool) -> Finding:
    """The condition may fail by itself, but shows nothing unless some errors were held to the limit."""
    if record.case.alpha1 is None:
        return Finding.inconclusive(wording.no_limit("alpha1"))
    judged = record.series.archive is not None and record.series.usable[record.judged][:, flagged].any()
    finding = Finding.at_least(
        limits.k_v * record.case.alpha1,
        math.sqrt(limits.limit),
        basis="calculated",
        quantity="K_V α₁",
        incomplete=None if judged else "No satellite's errors were judged against the limit.",
        reason="The value is K_V α₁, and the limit is K_prob.",
    )
    return finding if applies or finding.verdict == "fail" else Finding.not_applicable(_NO_FLAG)


def _over_the_grid(
    run: Run, record: Monitoring, limits: ChiSquare, chosen: Mask, judge: bool
) -> Iterator[Output]:
    judged = record.judged
    look_back = slice(
        max(judged.start - record.samples(limits.allowance_s) - int(record.own_steps.max()), 0), judged.start
    )
    summary = statistic.joined(_summaries(run, record, limits, chosen, judged))
    if judge:
        before = _summaries(run, record, limits, chosen, look_back)
        yield _finding(record, limits, chosen, statistic.joined([*before, summary]), look_back.start)
        yield from _outside_the_period(run, record, limits, chosen)
    yield from record.reservations()
    whose = "the satellites with the integrity flag" if judge else "all satellites, for information only"
    yield from _exhibits(record, limits, summary, whose)


def _outside_the_period(run: Run, record: Monitoring, limits: ChiSquare, chosen: Mask) -> Iterator[Deviation]:
    for span in (slice(0, record.judged.start), slice(record.judged.stop, record.series.time.size)):
        if parts := _summaries(run, record, limits, chosen, span):
            runs = statistic.longest_runs(statistic.joined(parts), limits.limit)
            if _run_s(record, limits, runs, span.start).max() > limits.allowance_s:
                yield from record.failing_outside("sis.chi_square", ["some users"])
                return


def _run_s(record: Monitoring, limits: ChiSquare, runs: Indices, first: int) -> Floats:
    """The time for which each run stands. ``runs`` starts at epoch ``first``."""
    runs = record.lasting(runs, slice(first, first + runs.size), limits.allowance_s)
    return windows.run_duration_s(runs, record.series.interval_s, limits.allowance_s)


def _summaries(
    run: Run, record: Monitoring, limits: ChiSquare, chosen: Mask, span: slice
) -> list[statistic.Summary]:
    errors = record.series.archive
    assert errors is not None
    used = (errors.state == State.USABLE) & chosen
    if record.failures is not None and record.case.major_failures is not None:
        events = record.failures
        for index in np.flatnonzero(events.allowed(record.case.major_failures)):
            used[events.start[index] : events.stop[index], events.column[index]] = False
    grid = {"grid_deg": limits.grid_deg, "mask_deg": limits.mask_deg}
    return statistic.summaries(run, errors, used, span, sigma_m=errors.ura_m, limit=limits.limit, **grid)


def _finding(
    record: Monitoring, limits: ChiSquare, chosen: Mask, summary: statistic.Summary, first: int
) -> Finding:
    """``summary`` starts at epoch ``first``, with the look-back."""
    own = slice(record.judged.start - first, summary.peak.shape[1])

    def time_s(samples: Indices) -> float:
        return float(_run_s(record, limits, samples, first)[own].max())

    runs = statistic.longest_runs(summary, limits.limit)
    unknown = np.asarray(record.series.unobserved[first : record.judged.stop][:, chosen].any(axis=1))
    # Next to unobserved time any user's run may go on, so there the runs of all users are joined.
    mixed = windows.trailing_run(unknown | (runs > 0))
    mixed[mixed <= windows.trailing_run(~unknown)] = 0
    doubt = (
        next((why for s, why in record.doubts.by_satellite.items() if record.case.flagged(s)), None)
        or record.too_coarse(limits.allowance_s)
        or record.shortfall(0)
        or criteria.unobserved_doubt(record, time_s(runs), time_s(mixed), limits.allowance_s)
        or criteria.cut_off_doubt(runs > 0, own)
    )
    absent = [s for s, histories in record.histories.items() if not histories and record.case.flagged(s)]
    if doubt is None and (absent or summary.most_in_view < 2):
        doubt = f"No file has {absent[0]}." if absent else "No user ever sees two of these satellites."
    epoch = own.start + int(summary.peak[0, own].argmax())
    peak, longest_s = float(summary.peak[0, epoch]), time_s(runs)
    where = {**_place(record, limits, summary, 0, epoch, first), "most_in_view": summary.most_in_view}
    text = "At latitude {latitude_deg:g}° and longitude {longitude_deg:g}°, ".format_map(where)
    text += f"{record.in_words(first + epoch)}, with at most {summary.most_in_view} satellites in view."
    finding = Finding.at_most(
        peak, limits.limit, basis="grid", incomplete=doubt, worst_case=where, worst_case_text=text
    )
    if peak <= limits.limit:
        return finding
    if longest_s > limits.allowance_s:
        sizes = [
            m
            for c in np.flatnonzero(chosen).tolist()
            for m in record.largest_error(c, first + epoch, first + epoch + 1)
        ]
        finding = replace(finding, measures=sorted(sizes, key=lambda size: size.value)[-1:])
        return replace(finding, reason=f"One user is over the limit for {format_duration(longest_s)}.")
    reason = f"The sum reaches {format_number(peak)}, and is not seen to stay over the limit for too long."
    return replace(
        finding,
        value=longest_s,
        limit=limits.allowance_s,
        unit="s",
        quantity="the longest time over the limit",
        reason=reason,
    )


def _place(
    record: Monitoring, limits: ChiSquare, summary: statistic.Summary, row: int, epoch: int, first: int
) -> dict[str, object]:
    users, user = statistic.global_users(limits.grid_deg), summary.peak_user[row, epoch]
    return {
        "time": record.when(first + epoch),
        "latitude_deg": float(users.latitude_deg[user]),
        "longitude_deg": float(users.longitude_deg[user]),
    }


def _exhibits(
    record: Monitoring, limits: ChiSquare, summary: statistic.Summary, whose: str
) -> Iterator[Output]:
    from scipy.special import chdtrc

    count = int(summary.histogram[0].sum())
    places = [
        _place(record, limits, summary, row, int(summary.peak[row].argmax()), record.judged.start)
        for row in (0, 1)
    ]
    yield Table(
        "statistics",
        "The two statistics",
        {
            "Statistic": ["All in view", "N − 1"],
            "Largest": summary.peak.max(axis=1),
            "Mean": summary.total / count,
            "Time of largest": [place["time"] for place in places],
            "Latitude (°)": [place["latitude_deg"] for place in places],
            "Longitude (°)": [place["longitude_deg"] for place in places],
        },
        caption=f"{count:,} user-epochs on a {limits.grid_deg:g}° grid, over {whose}.",
    )
    if summary.most_in_view > 1:
        chance = float(chdtrc(summary.most_in_view - 1, limits.limit))
        yield Note(
            f"At most {summary.most_in_view} satellites were in view. If that many had independent "
            f"N(0, URA) errors, the sum would exceed {format_number(limits.limit)} with a probability of "
            f"{format_number(chance, 2)}."
        )
    yield Figure(
        "histograms",
        "Chi-square histograms",
        partial(figures.chi_square_histograms, counts=summary.histogram, limit=limits.limit),
        caption="A long tail in the all-in-view panel alone comes from single large errors. One in the "
        "N − 1 panel too means that several were large together.",
        height_in=2.5,
    )
