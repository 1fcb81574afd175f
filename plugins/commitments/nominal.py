"""The errors that are no faults, and whether a sigma covers them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from overbound.core import Finding, Measure, Run
from overbound.core.gnss import Floats
from overbound.core.statistics import Support, supported_tail, tail_sigma, weigh_series
from overbound.plugins.commitments.faults import Threshold
from overbound.plugins.commitments.judging import undecided
from overbound.plugins.commitments.parameters import Commitments
from overbound.plugins.commitments.signals import Signals, load_signals

# With this many, a fitted sigma's upper limit is a fifth above it. Fewer say little of a distribution's
# shape.
_FEWEST_INDEPENDENT = 100


@dataclass(frozen=True, eq=False)
class Nominal:
    """One satellite's usable errors up to the end of the period, without faults, repeats or copies."""

    column: int
    error_m: Floats
    support: Support


def load_nominal(run: Run, case: Commitments, threshold: Threshold) -> list[Nominal]:
    """Call it through ``run.shared``."""
    signals = run.shared(load_signals, case)
    series, faulty, found = signals.series, threshold.faulty(signals), []
    kept = np.flatnonzero(~series.repeated[signals.so_far])
    for column, name in enumerate(series.satellites):
        error_m = np.where(faulty[:, column], np.nan, signals.largest_m(column))[kept]
        support = weigh_series(error_m, f"range errors of {name}")
        found.append(Nominal(column, error_m[support.fresh], support))
    return found


def by_satellite(
    signals: Signals, nominal: list[Nominal], judge: Callable[[Nominal], Finding]
) -> Iterator[Finding]:
    for each in nominal:
        name = signals.series.satellites[each.column]
        if not (signals.usable | signals.unknown)[signals.so_far, each.column].any():
            yield Finding.not_applicable("It was never flagged healthy.", subject=name)
        elif each.error_m.size < 2:
            yield Finding.inconclusive("It has no usable samples without a fault.", subject=name)
        else:
            finding = judge(each)
            doubt = signals.month.shortfall or each.support.incomplete(independent=_FEWEST_INDEPENDENT)
            finding = replace(finding, subject=name, incomplete=doubt or finding.incomplete)
            too_early = finding.verdict == "fail" and signals.month.missing
            yield undecided(finding, doubt) if doubt and too_early else finding


def sigma_finding(signals: Signals, nominal: Nominal, sigma_m: float, limit_m: float) -> Finding:
    """A fitted sigma passes on its upper confidence limit."""
    confidence = signals.case.sigma_confidence
    upper_m = sigma_m * nominal.support.sigma_inflation(confidence)
    doubt = f"Its upper limit at {100 * confidence:g}% confidence is {upper_m:.3g} m. Add a longer record."
    return Finding.at_most(
        sigma_m,
        limit_m,
        unit="m",
        basis="observed",
        incomplete=None if upper_m <= limit_m or sigma_m > limit_m else doubt,
        measures=[Measure("Upper confidence limit", upper_m, "m")] if np.isfinite(upper_m) else [],
    )


def overbounds(signals: Signals, nominal: list[Nominal], sigma_m: float, bias_m: float) -> Iterator[Finding]:
    """Each satellite's least sigma whose Gaussian covers its tails, beyond a bias."""

    def judge(each: Nominal) -> Finding:
        return sigma_finding(signals, each, tail_sigma(np.maximum(np.abs(each.error_m) - bias_m, 0)), sigma_m)

    return by_satellite(signals, nominal, judge)


def shown_tail(nominal: list[Nominal], confidence: float) -> float:
    """The least probability for which the satellites' errors together can vouch."""
    return supported_tail(sum(each.support.independent for each in nominal), confidence)


def tail_finding(nominal: list[Nominal], prior: float, confidence: float) -> Finding:
    """A sigma must hold down to Psat, which takes enough independent samples."""
    tail, independent = shown_tail(nominal, confidence), sum(each.support.independent for each in nominal)
    finding = Finding.at_most(
        tail,
        prior,
        basis="observed",
        subject="tail",
        quantity="the least probability that the record resolves",
    )
    if tail <= prior:
        return finding
    needed = np.log1p(-confidence) / np.log1p(-prior)
    return undecided(
        finding, f"The record is worth {independent:,.0f} independent samples, and needs {needed:,.0f}."
    )
