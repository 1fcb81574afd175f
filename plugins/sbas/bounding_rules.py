"""Rules that hold the broadcast sigmas against the truth."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np

from overbound.core import (
    Deviation,
    Figure,
    Finding,
    Measure,
    Note,
    NotShown,
    Output,
    Run,
    Table,
    rule,
)
from overbound.core.formats.sbas import read_ionex
from overbound.core.gnss import wrap_longitude
from overbound.core.gnss.mops import APPROACH_S
from overbound.core.gnss.sbas import (
    Aircraft,
    node_place_deg,
)
from overbound.core.statistics import weigh_series
from overbound.plugins.sbas import figures, indices, replay, truth
from overbound.plugins.sbas.bounding import LEAST_SATELLITES, Worst
from overbound.plugins.sbas.delays import Compared, compare_delays, with_maps
from overbound.plugins.sbas.log import load_log, when
from overbound.plugins.sbas.parameters import LOG_KEYS, REPLAY_KEYS, TRUTH_KEYS, Sbas
from overbound.plugins.sbas.wording import MOPS, assessed, too_short

_DRAWN = 4


@rule(
    "sbas.udre_bounding",
    title="UDRE against the true range error",
    source=f"{MOPS}, appendices A and J",
    quantity="the largest error over its sigma",
    equation=(
        r"e_i = \Delta r_i \cdot u_i - \Delta b_i",
        r"\max_i\; \frac{|e_i - \mathrm{median}_j\, e_j|}{\sigma_{flt,i}} \leq K",
    ),
    symbols="""Δr and Δb are the corrected position and L1 C/A clock less the true ones, u points from the
        user to the satellite, and σ_flt is the broadcast sigma with δUDRE and degradation.""",
    method=f"""At each epoch of the precise clocks, every satellite that a precision approach could use is
        compared, as each place and each grid point sees it. The system's time floats against the product's,
        so the median over the user's satellites is taken off. That needs {LEAST_SATELLITES} of them.""",
    assumes="The precise products and the code biases belong together, and err much less than the system.",
    not_covered=(
        "Errors between the epochs of the precise clocks, and so the time to alert.",
        "An error that most of a user's satellites share, GEO ranges, and satellites at UDREI 12 or 13.",
    ),
    uses=(*REPLAY_KEYS, *TRUTH_KEYS, "places", "region"),
)
def udre_bounding(case: Sbas, run: Run) -> Iterator[Output]:
    """No corrected range error was larger than K times its broadcast sigma."""
    log, groups = run.shared(load_log, case), truth.user_groups(case)
    if not groups:
        raise NotShown("There is no user. Add sbas.places or sbas.region.")
    start_s, stop_s = replay.period_s(case, log, settled=False)
    if not (found := truth.worst_by_group(run, case, start_s, stop_s)):
        raise NotShown("The period is shorter than the interval of the precise clocks.")
    interval_s = truth.interval_s(run.shared(truth.load_truth, case))
    doubt = truth.record_doubt(case, run) or too_short(case, stop_s - start_s)
    for (subject, users), worst in zip(groups.items(), found, strict=True):
        yield _udre_finding(case, subject, users, worst, interval_s, doubt)
    yield from truth.left_out(case, run)
    drawn = dict(sorted(zip(groups, found, strict=True), key=lambda item: -item[1].ratio.max())[:_DRAWN])
    yield Figure(
        "ratios",
        "The largest error over its sigma, at each epoch",
        partial(figures.ratios_over_time, drawn, case.bound_sigmas),
    )
    yield Note(
        "A record of this length can refute a bound. It cannot prove one to the 10⁻⁷ that integrity asks: "
        "each finding says how rare an excess it rules out.",
        "caution",
    )
    yield from (*log.notes, assessed(case, *log.span_s))
    yield from indices.statements(case, run)


def _udre_finding(
    case: Sbas, subject: str, users: Aircraft, worst: Worst, interval_s: int, doubt: str | None
) -> Finding:
    judged, unjudged = int(worst.judged.sum()), int(worst.unjudged.sum())
    lacking = truth.lacking(judged, unjudged)
    if not judged:
        return Finding.inconclusive(
            lacking if unjudged else "The system offered no satellite here.", subject=subject
        )
    support = weigh_series(
        worst.error_m, "range errors", interval_s=interval_s, correlation_time_s=APPROACH_S
    )
    doubts = [*truth.error_doubts(case, worst.error_m, judged, unjudged), support.incomplete(), doubt]
    at = int(worst.ratio.argmax())
    place_deg = (
        float(users.latitude_deg[worst.user[at]]),
        float(wrap_longitude(users.longitude_deg[worst.user[at]])),
    )
    reason = f"{judged:,} ranges were compared"
    if excesses := int((worst.ratio > case.bound_sigmas).sum()):
        reason += f". The limit is exceeded at {excesses:,} of {int((worst.ratio >= 0).sum()):,} epochs."
    else:
        reason += (
            f", at epochs worth {support.independent:,.0f} independent ones. With no excess, those rule out "
            f"one at more than {support.tail:.2g} of the epochs, at 95% confidence."
        )
    return Finding.at_most(
        worst.ratio[at],
        case.bound_sigmas,
        basis="observed",
        subject=subject,
        reason=reason,
        worst_case={
            "satellite": f"G{worst.prn[at]:02d}",
            "time": when(worst.time_s[at]),
            "latitude_deg": place_deg[0],
            "longitude_deg": place_deg[1],
        },
        worst_case_text=f"G{worst.prn[at]:02d} at {when(worst.time_s[at])}, from latitude "
        f"{place_deg[0]:g}° and longitude {place_deg[1]:g}°.",
        measures=[Measure("Range error at the largest ratio", abs(float(worst.error_m[at])), "m")],
        incomplete=" ".join(filter(None, doubts)) or None,
    )


@rule(
    "sbas.give_bounding",
    title="GIVE against maps of the ionosphere",
    source=f"{MOPS}, appendix A",
    quantity="the largest excess over its sigma",
    equation=r"\max\; \frac{\max(|\tau - \tau_{map}| - m,\; 0)}{\sigma_{GIVE}} \leq K",
    symbols=(
        "τ is a grid point's broadcast vertical delay, τ_map the map's, and m the error allowed to the map."
    ),
    method="""Each monitored delay of type 26 is compared with the maps when it is sent. Between two maps,
        both are turned with the Sun. The maps err by as much as a good GIVE allows, so only what remains
        beyond their own error is held against the system.""",
    not_covered=(
        "Irregularities smaller or quicker than the maps, which are what a GIVE must chiefly cover. "
        "A pass says only that there was no gross excess.",
        "Pierce points between grid points, and the difference in height between the two shells.",
    ),
    uses=(
        *LOG_KEYS,
        "period",
        "required_hours",
        "ionosphere_maps",
        "map_error_m",
        "bound_sigmas",
        "share_without_truth",
    ),
    declared=lambda case: bool(case.ionosphere_maps),
)
def give_bounding(case: Sbas, run: Run) -> Iterator[Output]:
    """No broadcast delay differed from the maps by more than their own error and K times its sigma."""
    if not case.ionosphere_maps:
        raise NotShown("There is no truth. Add sbas.ionosphere_maps.")
    log = run.shared(load_log, case)
    start_s, stop_s = replay.period_s(case, log, settled=False) if case.period else log.span_s
    maps = list(run.map(read_ionex, case.ionosphere_maps, label="Reading the maps"))
    work = partial(compare_delays, period_s=(start_s, stop_s), map_error_m=case.map_error_m)
    days = (with_maps(day, maps) for day in replay.days(log.frames))
    found = Compared.joined(list(run.map(work, days, label="Comparing with the maps")))
    if not found.judged:
        raise NotShown("The maps cover no monitored delay of the period. Check sbas.ionosphere_maps.")
    worst, uncovered = found.worst, None
    if found.lacking > case.share_without_truth * (found.judged + found.lacking):
        uncovered = f"The maps lack {found.lacking:,} of the delays. Add maps."
    latitude_deg, longitude_deg = (angle.astype(float) for angle in node_place_deg(worst["node"]))
    yield Finding.at_most(
        worst["ratio"][0],
        case.bound_sigmas,
        basis="observed",
        reason=f"{found.judged:,} delays were compared. Their differences from the maps are "
        f"{np.sqrt(found.squares_m2 / found.judged):.2f} m RMS.",
        worst_case={
            "time": when(worst["sent_s"][0]),
            "latitude_deg": latitude_deg[0],
            "longitude_deg": longitude_deg[0],
            "givei": worst["givei"][0],
        },
        measures=[
            Measure("Difference from the map at the worst point", abs(float(worst["error_m"][0])), "m")
        ],
        incomplete=uncovered or truth.log_doubt(case, log) or too_short(case, stop_s - start_s),
    )
    if found.outside > case.bound_sigmas:
        text = f"sbas.period leaves out a delay's excess of {found.outside:.3g} sigmas."
        yield Deviation("scope", "sbas.period", text)
    columns: dict[str, Collection[Any]] = {
        "Latitude (°)": latitude_deg,
        "Longitude (°)": longitude_deg,
        "Time": list(map(when, worst["sent_s"])),
        "Less the map (m)": worst["error_m"].round(2),
        "GIVEI": worst["givei"],
        "Excess (σ)": worst["ratio"].round(2),
    }
    yield Table("points", "Each grid point's worst delay", columns, export=True)
