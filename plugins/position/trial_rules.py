"""The pseudo-VPL on trial: what it gains, what it costs, and the risk that it implies."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from overbound.core import Figure, Finding, Measure, Note, Output, Risk, Run, Table, rule
from overbound.core.drawing import counted, format_number, palette
from overbound.core.gnss import Indices, format_time
from overbound.core.products import eased_limits
from overbound.plugins.position import figures, pseudo_vpl, scope
from overbound.plugins.position.bounds import confidence_bound
from overbound.plugins.position.figures import Panel, Trace
from overbound.plugins.position.integrity_rules import (
    CHART_CAPTION,
    chart,
    regions_table,
    reservations,
    supported_rate,
)
from overbound.plugins.position.observations import (
    DISSERTATION,
    NO_LOG,
    NO_TRUTH,
    SOURCE_KEYS,
    Observed,
    expected,
    observed,
    usable_levels,
)
from overbound.plugins.position.parameters import Position, PseudoVpl
from overbound.plugins.position.pseudo_vpl import Trial, implied_risk, shifted_k
from overbound.plugins.position.requirement import no_alert_limit, requirement
from overbound.plugins.position.service_rules import unshown_availability
from overbound.plugins.position.timeline import Timeline
from overbound.plugins.position.triangle import FIRST_MISLEADING, HAZARDOUS

_TRIAL_KEYS = (*SOURCE_KEYS, "pseudo_vpl", "val_m")
_EVENTS = {"misleading": FIRST_MISLEADING, "hazardous": HAZARDOUS}
_PUBLISHED_STEP_S = 0.2


class _Weakest(NamedTuple):
    """The fewest sigmas for which the pseudo-VPL stands."""

    k: float
    why: str
    where: dict[str, object]


def _trial(run: Run, case: Position, seen: Observed) -> Trial:
    log = seen.log
    vpl_m, up_m = log.level_m["vertical"], log.error_m["vertical"]
    return pseudo_vpl.apply(seen.time_s, seen.interval_s, vpl_m, up_m, log.satellites, case.pseudo_vpl)


def _lacking(case: Position, seen: Observed | None) -> str | None:
    """Why the change cannot be tried on a log."""
    if seen is None:
        return NO_LOG
    if np.isnan(seen.log.level_m["vertical"]).all():
        return "No epoch of the log has a VPL."
    return no_alert_limit("vertical") if requirement(case).alert_m["vertical"] is None else None


@rule(
    "position.pseudo_risk",
    title="Risk implied by the pseudo-VPL",
    quantity="the probability that the error exceeds the pseudo-VPL",
    symbols="VPL is the vertical protection level and PVPL the pseudo-VPL, s the shift, K the number of "
    "sigmas for which the VPL stands, and Q the upper Gaussian tail.",
    source=f"{DISSERTATION}, sections 4.4 to 5.1",
    equation=(
        r"\log_{10}(1 + PVPL) = \mathrm{filter}_{\alpha\beta}[\log_{10}(1 + VPL)] - s",
        r"\max\ 2\,Q\left(K\,\frac{PVPL}{VPL}\right) \leq P_{alloc}",
    ),
    method="""The VPL stands for K sigmas of a Gaussian that bounds the error, so a smaller level stands for
    fewer. The value is the worse of the shift alone, on a steady VPL at the alert limit, and the whole change
    at each epoch of the log at which it offers the service. Where altitude is smoothed, VPL is the mean over
    the same window: smoothing earns no credit, because errors may be fully correlated within it.""",
    assumes="The VPL has no slack beyond what is declared, and an approach is one independent sample.",
    not_covered=(
        "Faults, and the lag that altitude smoothing gives to an aircraft that climbs or descends.",
        "Levels below the lowest in the log, from which the same shift takes a larger share.",
    ),
    departures=(
        "The source offers the pseudo-VPL as a protection level, and judges it by counts of events. It is "
        "not an integrity bound, so it is judged here by the risk that it implies.",
        "The filter has H = (1 0) in 4.31 and 4.34, σ_v² + 2σ_n²/Δ² in 4.47 and 2z₋₁ − z₋₂ in 4.49.",
        "The source gives no thresholds for screening and no window for smoothing. They are declared.",
    ),
    uses=(*_TRIAL_KEYS, "allocations"),
)
def pseudo_risk(case: Position, run: Run) -> Iterator[Output]:
    """The chance that the vertical error exceeds the pseudo-VPL is within its allocation."""
    val_m, seen = requirement(case).alert_m["vertical"], observed(run, case)
    allocation = case.allocations.pseudo_vpl.per_approach if case.allocations.pseudo_vpl else None
    if val_m is None:
        yield Finding.inconclusive(no_alert_limit("vertical"), risk=Risk(None, allocation, "per approach"))
        return
    weakest, doubt = _after_shift(case.pseudo_vpl, val_m), _lacking(case, seen)
    if seen and not doubt:
        trial = run.shared(_trial, case, seen)
        offered = np.where(trial.level_m <= val_m, trial.k_effective, np.nan)
        if (offered < weakest.k).any():
            weakest = _in_log(seen, trial, int(np.nanargmin(offered)), weakest.why)
        draw = partial(figures.risk_history, time=seen.log.time, k_effective=offered, allocation=allocation)
        yield Figure("risk", "The implied risk where the pseudo-VPL offers the service", draw, height_in=2.2)
        yield from _trial_notes(case, seen, trial)
        doubt = _refuted(seen) or run.shared(usable_levels, case, seen, "vertical").unmeasured
    risk = implied_risk(weakest.k)
    if allocation is None:
        reason = f"Add allocations.position.pseudo_vpl. {weakest.why}"
        yield Finding.inconclusive(reason, risk=Risk(None if doubt else risk, None, "per approach"))
    else:
        yield Finding.at_most(
            risk,
            allocation,
            unit="per approach",
            basis="calculated",
            reason=weakest.why,
            incomplete=doubt,
            worst_case={**weakest.where, "k_effective": weakest.k},
            worst_case_text=f"The pseudo-VPL stands for only {weakest.k:.2f} sigmas of the error.",
            risk=Risk(None if doubt and risk <= allocation else risk, allocation, "per approach"),
        )
    yield _shift_table(case, val_m, allocation)


def _refuted(seen: Observed) -> str | None:
    """The implied risk rests on the VPL being a bound, which the log itself may disprove."""
    log = seen.log
    if not (misleading := int(np.count_nonzero(np.abs(log.error_m["vertical"]) >= log.level_m["vertical"]))):
        return None
    return f"The VPL itself is misleading at {counted(misleading, 'epoch')}, so it is no bound to start from."


def _after_shift(change: PseudoVpl, val_m: float) -> _Weakest:
    k = shifted_k(val_m, change.shift, change.k_vertical)
    before, after = (format_number(implied_risk(sigmas), 2) for sigmas in (change.k_vertical, k))
    why = (
        f"A shift of {change.shift:g} takes K from {change.k_vertical:g} to {k:.2f} at a VPL of {val_m:g} m, "
        f"and the risk from {before} to {after}."
    )
    return _Weakest(k, why, {"vpl_m": val_m})


def _in_log(seen: Observed, trial: Trial, at: int, why: str) -> _Weakest:
    k, vpl_m, pseudo_m = float(trial.k_effective[at]), seen.log.level_m["vertical"][at], trial.level_m[at]
    why += f" In the log K falls to {k:.2f}, where a VPL of {vpl_m:.1f} m is shown as {pseudo_m:.1f} m."
    where = {"gps_time": format_time(seen.log.time[at]), "vpl_m": vpl_m, "pseudo_vpl_m": pseudo_m}
    return _Weakest(k, why, where)


def _shift_table(case: Position, val_m: float, allocation: float | None) -> Table:
    change, vpl_m = case.pseudo_vpl, [val_m * share for share in (0.5, 1, 1.5, 2)]
    k = [shifted_k(level_m, change.shift, change.k_vertical) for level_m in vpl_m]
    columns = {
        "VPL (m)": vpl_m,
        "Pseudo-VPL (m)": np.multiply(vpl_m, k) / change.k_vertical,
        "K": k,
        "Implied risk": list(map(implied_risk, k)),
    }
    needs = f"The allocation needs K = {confidence_bound(allocation, 'gaussian'):.3f}." if allocation else ""
    return Table("shift", "The shift alone, on a steady VPL", columns, caption=needs)


def _trial_notes(case: Position, seen: Observed, trial: Trial) -> Iterator[Note]:
    change = case.pseudo_vpl
    if change.filtered:
        alpha, beta = pseudo_vpl.steady_gains(seen.interval_s, change.drift_variance, change.noise_variance)
        text = (
            f"With steps of {seen.interval_s:g} s the gains settle at α = {alpha:.4f} and β = {beta:.4f}/s."
        )
        if abs(seen.interval_s / _PUBLISHED_STEP_S - 1) > 0.01:
            text += f" The published variances were chosen for {_PUBLISHED_STEP_S} s."
        yield Note(text)
    yield Note(
        f"Screening kept {counted(trial.screened_levels, 'level')} out of the filter, and replaced "
        f"{counted(trial.screened_altitudes, 'altitude')}."
    )


@rule(
    "position.pseudo_integrity",
    title="Events added by the pseudo-VPL",
    quantity="the number of epochs that the change spoils",
    symbols="VPE is the vertical error and VPE′ the smoothed one, VPL its level and PVPL the pseudo-VPL.",
    source=f"{DISSERTATION}, sections 4.2 and 5.2",
    equation=r"\#\{t : |VPE(t)| < VPL(t),\ |VPE'(t)| \geq PVPL(t)\} = 0",
    method="""Each epoch is placed on the triangle chart before the change and after it, with the smoothed
    error. An epoch that the change mends does not offset one that it spoils.""",
    assumes="The receiver is static, so that smoothing its altitude is smoothing its error.",
    uses=(*_TRIAL_KEYS, "second_val_m", "share_without_truth", "period"),
)
def pseudo_integrity(case: Position, run: Run) -> Iterator[Output]:
    """The change makes no epoch misleading or hazardous that was not so before."""
    seen = observed(run, case)
    if seen is None or _lacking(case, seen) or not seen.log.checked("vertical").any():
        reason = _lacking(case, seen) or f"The log has no truth. {NO_TRUTH}"
        yield from (Finding.inconclusive(reason, subject=kind) for kind in _EVENTS)
        return
    trial, log, checked = run.shared(_trial, case, seen), seen.log, seen.log.checked("vertical")
    pairs = (np.abs(log.error_m["vertical"]), log.level_m["vertical"]), (np.abs(trial.error_m), trial.level_m)
    regions = [np.where(checked, chart(case, "vertical").regions(*pair), -1) for pair in pairs]
    for kind, least in _EVENTS.items():
        before, after = (region >= least for region in regions)
        added = np.flatnonzero(after & ~before)
        reason = (
            f"Epochs before the change: {before.sum():,}. After it: {after.sum():,} of {checked.sum():,}."
        )
        yield Finding.at_most(
            added.size,
            0,
            unit="epochs",
            basis="observed",
            subject=kind,
            reason=reason if after.any() else f"{reason} {supported_rate(seen, 'vertical')}",
            incomplete=seen.lacks_truth("vertical", case.share_without_truth),
            worst_case={"first_gps_time": format_time(log.time[added[0]])} if added.size else {},
            worst_case_text=f"The first is at {format_time(log.time[added[0]])}, GPS time."
            if added.size
            else "",
            measures=[Measure("Largest error", np.abs(trial.error_m[added]).max(), "m")]
            if added.size
            else [],
        )
    yield from reservations(case, seen, ["vertical"])
    yield from _before_and_after(case, seen, trial)
    yield _events_by_half_hour(expected(case, seen), *regions)


def _before_and_after(case: Position, seen: Observed, trial: Trial) -> Iterator[Output]:
    checked, vertical = seen.log.checked("vertical"), chart(case, "vertical")
    vpe_m, vpl_m = np.abs(seen.log.error_m["vertical"][checked]), seen.log.level_m["vertical"][checked]
    smoothed_m, pseudo_m = np.abs(trial.error_m[checked]), trial.level_m[checked]
    pairs = {
        "Before": (vpe_m, vpl_m),
        "Pseudo-VPL alone": (vpe_m, pseudo_m),
        "After": (smoothed_m, pseudo_m),
    }
    panels = []
    for title, (error_m, level_m) in pairs.items():
        worst = np.arctan2(error_m, level_m).argmax()
        panels.append(
            Panel(title, vertical, vertical.tally(error_m, level_m), (error_m[worst], level_m[worst]))
        )
    draw = partial(figures.triangles, panels=panels[::2], counted="Epochs")
    yield Figure("triangles", "The vertical triangle chart before and after", draw, caption=CHART_CAPTION)
    yield regions_table(
        "regions", "Epochs by region, with and without altitude smoothing", panels, {"vertical": vertical}
    )
    gaps = vpl_m - vpe_m, pseudo_vpl.to_log(vpl_m) - pseudo_vpl.to_log(vpe_m)
    yield Table(
        "nonlinearity",
        "Nonlinearity of the gap between level and error",
        {
            "Gap": ["VPL − VPE", "log(1 + VPL) − log(1 + VPE)"],
            "Standard deviation over mean": [pseudo_vpl.nonlinearity(gap) for gap in gaps],
        },
        caption="The source filters the logarithm because this measure is smaller for it.",
    )
    if (case.pseudo_vpl.smoothing_s > seen.interval_s) and not (seen.log.error_m["vertical"] < 0).any():
        yield Note(
            "No vertical error is negative. If the log gives only sizes, smoothing gains less than it could."
        )


def _events_by_half_hour(slots: Timeline, before: Indices, after: Indices) -> Table:
    starts, first = slots.half_hours()
    half_hour = np.searchsorted(first, slots.slots, side="right") - 1
    counts = {
        f"{kind.title()} {when}": np.bincount(half_hour[region[slots.inside] >= least], minlength=first.size)
        for kind, least in _EVENTS.items()
        for when, region in (("before", before), ("after", after))
    }
    order = np.lexsort([-counts["Misleading after"], -counts["Hazardous after"]])
    columns = {"From (GPS time)": [format_time(start) for start in starts[order]]}
    sorted_counts = {heading: values[order] for heading, values in counts.items()}
    return Table("half_hours", "Events by half hour, worst first", {**columns, **sorted_counts}, export=True)


@rule(
    "position.pseudo_availability",
    title="Availability with the pseudo-VPL",
    quantity="the share of the time with a usable service",
    symbols="PVPL is the pseudo-VPL, VAL the alert limit, N the number of epochs and A the required share.",
    source=f"{DISSERTATION}, section 5.2 and equation 5.1",
    equation=r"\frac{\#\{t : PVPL(t) \leq VAL\}}{N_{expected}} \geq \max(A_{before},\ A)",
    method="A missing epoch or a missing level is unavailable, before the change and after it.",
    not_covered="The horizontal level, which the change leaves alone.",
    uses=(*_TRIAL_KEYS, "period", "required_availability"),
)
def pseudo_availability(case: Position, run: Run) -> Iterator[Output]:
    """The change loses no vertical availability, and reaches the required one if that is declared."""
    seen, val_m = observed(run, case), requirement(case).alert_m["vertical"]
    if (reason := _lacking(case, seen)) or seen is None or val_m is None:
        yield Finding.inconclusive(reason or NO_LOG)
        return
    trial, slots, vpl_m = run.shared(_trial, case, seen), expected(case, seen), seen.log.level_m["vertical"]
    before, after = slots.holds(vpl_m <= val_m), slots.holds(trial.level_m <= val_m)
    doubts = list(unshown_availability(run, case, seen, ["vertical"], trial.level_m <= val_m))
    if not after.size:
        doubts.append("The service is never available, before the change or after it.")
    yield Finding.at_least(
        after.size / slots.size,
        max(before.size / slots.size, case.required_availability or 0),
        whole=1,
        basis="observed",
        reason=f"Usable before the change: {before.size:,}. After it: {after.size:,} of {slots.size:,}.",
        incomplete=" ".join(doubts) or None,
    )
    yield from eased_limits("position", case, "val_m")
    yield from scope.outside_period(seen, slots, trial.level_m <= val_m)
    traces = [
        Trace("VPL", vpl_m, palette.BLUE),
        Trace("Pseudo-VPL", trial.level_m, palette.PURPLE),
        Trace("Error", np.abs(seen.log.error_m["vertical"]), palette.SKY, highest=True),
        Trace("Smoothed error", np.abs(trial.error_m), palette.AMBER, highest=True),
    ]
    draw = partial(figures.histories, time=seen.log.time, panels={"": (traces, val_m)})
    yield Figure("history", "The levels and errors before and after", draw, height_in=2.6)
    yield _availability_by_half_hour(slots, before, after)


def _availability_by_half_hour(slots: Timeline, before: Indices, after: Indices) -> Table:
    starts, first = slots.half_hours()
    sizes = np.diff(first, append=slots.size)
    was, now = slots.by_half_hour(before) / sizes, slots.by_half_hour(after) / sizes
    order = np.argsort(now, kind="stable")
    columns: dict[str, Collection[Any]] = {
        "From (GPS time)": [format_time(start) for start in starts[order]],
        "Before": was[order],
        "After": now[order],
        "Relative change": [now[row] / was[row] - 1 if was[row] else None for row in order],
    }
    return Table("half_hours", "Vertical availability by half hour, lowest first", columns, export=True)
