"""The rule that ties the observed errors to the alphas of the protection level."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from overbound.core import Figure, Finding, Output, Run, Table, rule
from overbound.core.products import facts
from overbound.core.range_errors import State
from overbound.core.statistics import (
    nominal_sigma,
    supported_tail,
    tail_sigma,
)
from overbound.plugins.sis import figures, wording
from overbound.plugins.sis.bounding import Claim, bound_history, independent
from overbound.plugins.sis.judging import by_satellite
from overbound.plugins.sis.monitoring import History, Monitoring, load_monitoring
from overbound.plugins.sis.parameters import RECORD_KEYS, Sis


@dataclass(frozen=True)
class Sigmas:
    """One history's spread, in URA."""

    name: str
    nominal: float
    with_failures: float
    without_failures: float
    independent: float


@rule(
    "sis.overbound",
    title="Paired overbound of each satellite",
    source=f"{wording.PAPER}, equation 1 and figures 2 and 8",
    equation=r"\Phi\left(\frac{x - b}{\sigma\, URA}\right) \leq F(x) \leq "
    r"\Phi\left(\frac{x + b}{\sigma\, URA}\right), "
    r"\quad b = \alpha_2\, URA + \alpha_3, \quad \sigma \leq \alpha_1",
    symbols="""F is the observed distribution of a satellite's range errors x, and Φ that of a unit Gaussian.
    σ is in URA, and the bias b in metres. α₁, α₂ and α₃ are the sigma and the biases that users assume.""",
    quantity="the least α₂ that bounds its errors",
    method="""The value is the least α₂ with which a pair of Gaussians, of sigma α₁ or less and after the
    bias α₃, encloses the observed distribution. It is tested at every sample. Each extreme has a share of
    1/n against the Gaussian on its own side. No finite sample can meet the Gaussian of the far side beyond
    its last point, so that one sample at each end is not held against that Gaussian. Where no pair is within
    α₂, a two-step bound of sigma α₁ is tried. A satellite fails only if one of its tails is heavier than the
    Gaussian on that side. A pass needs enough independent samples, and must still hold with α₁ divided by
    the factor from a fitted sigma to its 99% upper confidence limit.""",
    not_covered="The overbound beyond each satellite's supported tail probability, which the data cannot "
    "show.",
    departures="The paper takes N(0.9, 1.33) to bound whatever passes its criteria. That is false for "
    "one-sided errors, which may exceed 3.29 URA 5.0% of the time against the Gaussian's 3.6%. The alphas "
    "are therefore tested against the observed distribution itself.",
    uses=(*RECORD_KEYS, "alpha1", "alpha2", "alpha3_m", "overbound"),
)
def overbound(case: Sis, run: Run) -> Iterator[Output]:
    """Each satellite's observed errors are pair-bounded by Gaussians of mean ±(α₂ URA + α₃) and sigma α₁
    URA."""
    record, alpha1, alpha2, alpha3_m = (
        run.shared(load_monitoring, case),
        case.alpha1,
        case.alpha2,
        case.alpha3_m,
    )
    if record is None or alpha1 is None or alpha2 is None or alpha3_m is None:
        missing = [key for key in ("alpha1", "alpha2", "alpha3_m") if getattr(case, key) is None]
        yield Finding.inconclusive(wording.no_limit(*missing) if missing else wording.NO_EVIDENCE)
        return
    rows: list[Sigmas] = []

    claim = Claim(alpha1, alpha2, alpha3_m)

    def judge(history: History) -> Finding:
        finding = bound_history(record, history, claim)
        if finding.value is not None:
            rows.append(_sigmas(record, history))
        return finding

    findings = list(by_satellite(record, 0, judge))
    yield from findings
    yield from record.reservations()
    failed = {finding.subject for finding in findings if finding.verdict == "fail"}
    wholes = {(h.column, h.first): replace(h, judged=slice(0, h.ratio.size)) for h in record.outside}
    failing = {h.satellite for h in wholes.values() if bound_history(record, h, claim).verdict == "fail"}
    yield from record.failing_outside("sis.overbound", failing - failed)
    for system in sorted(record.systems):
        yield facts.ALPHA1.covered("sis.alpha1", alpha1, system)
        yield facts.ALPHA2.covered("sis.alpha2", alpha2, system)
        yield facts.ALPHA3.covered("sis.alpha3_m", alpha3_m, system)
    yield from _exhibits(rows, alpha1)


def _sigmas(record: Monitoring, history: History) -> Sigmas:
    series, epochs, column = record.series, history.judged_epochs, history.column
    every = np.where(series.state[epochs, column] == State.USABLE, series.ratio(column, epochs), np.nan)
    calm = every.copy()
    if (events := record.failures) is not None:
        for index in np.flatnonzero((events.column == column) & events.touching(epochs.start, epochs.stop)):
            calm[max(events.start[index] - epochs.start, 0) : events.stop[index] - epochs.start] = np.nan
    every, calm = every[~np.isnan(every)], calm[~np.isnan(calm)]
    several = len(record.histories[history.satellite]) > 1
    return Sigmas(
        f"{history.satellite} ({history.vehicle.svn})" if several else history.satellite,
        nominal_sigma(calm if calm.size > 1 else every),
        tail_sigma(every),
        tail_sigma(calm) if calm.size > 1 else np.nan,
        independent(record, history),
    )


def _exhibits(rows: list[Sigmas], alpha1: float) -> Iterator[Table | Figure]:
    if not rows:
        return
    ranked = sorted(rows, key=lambda row: -row.with_failures)
    yield Table(
        "sigmas",
        "Nominal and overbounding sigma, in URA",
        {
            "Satellite": [row.name for row in ranked],
            "Nominal": [row.nominal for row in ranked],
            "Overbounding": [row.with_failures for row in ranked],
            "Without major failures": [row.without_failures for row in ranked],
            "Independent samples": [round(row.independent) for row in ranked],
            "Supported tail": [supported_tail(row.independent) for row in ranked],
        },
        caption="The nominal sigma is the slope of the central 68% of the q-q plot. The overbounding sigma "
        "is the least with which a zero-mean Gaussian covers the largest 32% of the magnitudes. An error as "
        "likely as the supported tail could have gone unseen, one time in twenty.",
    )
    yield Figure(
        "sigmas",
        "Nominal against overbounding sigma",
        partial(
            figures.sigmas,
            names=[row.name for row in rows],
            values=np.array([(row.nominal, row.without_failures, row.with_failures) for row in rows]),
            alpha1=alpha1,
        ),
        caption="A wide gap between a square and its circle means a bias, or tails heavier than a "
        "Gaussian's.",
        height_in=2.8,
    )
