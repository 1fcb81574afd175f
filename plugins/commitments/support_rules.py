"""Integrity support data: the values that an ARAIM user assumes, held against the record."""

from collections.abc import Iterator

import numpy as np

from overbound.core import Deviation, Finding, NotShown, Output, Run, provides, rule
from overbound.core.drawing import format_number
from overbound.core.gnss import Floats
from overbound.core.gnss.mops import MASK_DEG
from overbound.core.products.support_data import SupportData
from overbound.core.range_errors import chi_square
from overbound.core.statistics import least_paired_mean, tail_quantile
from overbound.plugins.commitments import fault_rules, nominal
from overbound.plugins.commitments.faults import HOUR_S, History, Threshold
from overbound.plugins.commitments.judging import GALILEO, UNSEEN
from overbound.plugins.commitments.nominal import Nominal, load_nominal
from overbound.plugins.commitments.parameters import MOST_PRIOR, RECORD_KEYS, Commitments, Support, stated
from overbound.plugins.commitments.signals import Signals, load_signals

_PAPER = "Walter, Blanch and Enge, Evaluation of Signal in Space Error Bounds to Support Aviation Integrity"
_SOURCE = f"{GALILEO}, section 3.6, for the definitions"
_KEYS = (*RECORD_KEYS, "support", "window_days", "confidence", "sigma_confidence")
_OVERBOUND = r"P(|e| > x + b) \leq 2\,Q(x / \sigma_{URA})"
_SYMBOLS = "e is the largest error in the footprint, b the bias, and Q the upper tail of the unit Gaussian."
_TAILS = """The value is the least sigma with which that holds for the largest 32% of a satellite's errors,
faults apart. It passes on its upper confidence limit. Time that was not observed counts against Psat."""
_FAULT = "A fault is an error of more than k σURA, where 2 Q(k) is the declared Psat."
_CHI_SQUARE_GRID_DEG = 5


@rule(
    "commitments.ura",
    title="Overbound by the committed URA",
    quantity="the overbounding sigma",
    source=f"{GALILEO}, table 26",
    equation=_OVERBOUND,
    symbols=f"{_SYMBOLS} Here b is 0.",
    method=f"{_TAILS} The finding tail asks for enough independent samples, over all satellites, to resolve "
    f"Psat.",
    not_covered=UNSEEN,
    uses=(*RECORD_KEYS, "faults", "window_days", "confidence", "sigma_confidence"),
)
def ura(case: Commitments, run: Run) -> Iterator[Output]:
    """A Gaussian of the committed sigma overbounds each satellite's range errors, down to Psat."""
    signals, limits = run.shared(load_signals, case), stated(case.faults, "faults")
    sigma_m = stated(limits.sigma_m, "faults.sigma_m")
    errors = run.shared(load_nominal, case, Threshold(limits.k, sigma_m))
    yield from nominal.overbounds(signals, errors, sigma_m, 0)
    yield nominal.tail_finding(errors, limits.satellite_prior, case.confidence)


@rule(
    "commitments.support_ura",
    title="Declared σURA",
    quantity="the overbounding sigma",
    source=_SOURCE,
    equation=_OVERBOUND,
    symbols=_SYMBOLS,
    method=f"{_TAILS} {_FAULT}",
    not_covered=UNSEEN,
    uses=_KEYS,
)
def support_ura(case: Commitments, run: Run) -> Iterator[Output]:
    """Beyond the declared bias, a Gaussian of the declared σURA overbounds each satellite's errors."""
    signals, declared, errors = _record(case, run)
    yield from nominal.overbounds(signals, errors, declared.sigma_ura_m, declared.bias_m)
    if signals.usable[signals.judged.stop :].any():
        text = "The support data is for the future, and is not held against the record after the period."
        yield Deviation("scope", "sis.period: support data", text)


@rule(
    "commitments.support_bias",
    title="Declared nominal bias",
    quantity="the least bias that bounds the errors",
    source=f"{_PAPER}, equation 1",
    equation=r"\Phi\left(\frac{x - b}{\sigma}\right) \leq F(x) \leq \Phi\left(\frac{x + b}{\sigma}\right), "
    r"\quad \sigma \leq \sigma_{URA}",
    symbols="F is the distribution of a satellite's errors, Φ that of the unit Gaussian, and b the bias.",
    method="""The value is the least b for which the pair encloses the satellite's errors, faults apart. Such
    pairs also bound a sum of independent errors, which is what a protection level needs.""",
    not_covered="Biases from signal deformation and antenna group delay, which archives cannot see. The "
    "declared bias must leave room for them.",
    uses=_KEYS,
)
def support_bias(case: Commitments, run: Run) -> Iterator[Output]:
    """Each satellite's errors lie between two Gaussians, of σURA or less, at ± the declared bias."""
    signals, declared, errors = _record(case, run)

    def judge(each: Nominal) -> Finding:
        pair = least_paired_mean(each.error_m, declared.sigma_ura_m)
        return Finding.at_most(pair.mean, declared.bias_m, unit="m", basis="observed")

    yield from nominal.by_satellite(signals, errors, judge)


@rule(
    "commitments.support_ure",
    title="Declared σURE",
    quantity="the RMS range error",
    source=_SOURCE,
    method="The RMS is over the footprint and the record, faults apart. It passes on its upper confidence "
    "limit.",
    not_covered=UNSEEN,
    uses=_KEYS,
)
def support_ure(case: Commitments, run: Run) -> Iterator[Output]:
    """Each satellite's RMS range error is no more than the declared σURE."""
    signals, declared, errors = _record(case, run)
    kept = np.flatnonzero(~signals.series.repeated[signals.so_far])

    def judge(each: Nominal) -> Finding:
        rms_m = signals.footprints(each.column, MASK_DEG)[kept[each.support.fresh]].rms_m()
        return nominal.sigma_finding(signals, each, float(np.sqrt(np.mean(rms_m**2))), declared.sigma_ure_m)

    yield from nominal.by_satellite(signals, errors, judge)


@rule(
    "commitments.support_psat",
    title="Declared Psat",
    quantity="the share of healthy time in fault",
    source=_SOURCE,
    equation=fault_rules.PRIOR,
    symbols=fault_rules.SYMBOLS,
    method=f"""{_FAULT} {fault_rules.LIMITS} The finding tail asks for enough independent samples, over all
    satellites, to show σURA down to Psat.""",
    assumes=fault_rules.STEADY,
    not_covered=(UNSEEN, fault_rules.NO_ALARMS),
    uses=_KEYS,
)
def support_psat(case: Commitments, run: Run) -> Iterator[Output]:
    """A healthy satellite is faulty for no more of the time than the declared Psat."""
    signals, declared, errors = _record(case, run)
    history = History.of_satellites(signals, _threshold(declared))
    prior = history.prior(declared.satellite_mttn_s, case.confidence)
    yield fault_rules.rate_finding(signals, history, prior, declared.satellite_prior)
    yield nominal.tail_finding(errors, declared.satellite_prior, case.confidence)
    yield from fault_rules.satellite_exhibits(signals, history, _threshold(declared), prior)


@rule(
    "commitments.support_pconst",
    title="Declared Pconst",
    quantity="the share of time with two satellites or more in fault",
    source=_SOURCE,
    equation=fault_rules.PRIOR,
    symbols=fault_rules.SYMBOLS,
    method=f"{_FAULT} {fault_rules.LIMITS}",
    assumes=fault_rules.STEADY,
    not_covered=(UNSEEN, fault_rules.HIDDEN),
    departures=fault_rules.COMMON_CAUSE,
    uses=_KEYS,
)
def support_pconst(case: Commitments, run: Run) -> Iterator[Output]:
    """Two healthy satellites or more are faulty at once for no more of the time than the declared Pconst."""
    signals, declared = run.shared(load_signals, case), stated(case.support, "support")
    history = History.of_constellation(signals, _threshold(declared))
    prior = history.prior(declared.constellation_mttn_s, case.confidence)
    yield fault_rules.rate_finding(signals, history, prior, declared.constellation_prior)
    yield from fault_rules.constellation_exhibits(signals, history, _threshold(declared), prior)


@rule(
    "commitments.support_chi_square",
    title="No large errors together",
    quantity="the largest N − 1 chi-square",
    source=f"{_PAPER}, equation 5 and figure 10",
    equation=r"\sum_{i \neq j} \left(\frac{e_i - \bar{e}}{\sigma_{URA}}\right)^2 \leq K_{prob}^2",
    symbols="eᵢ is the range error of satellite i in a user's view, j the satellite with the largest term, "
    "and ē the mean of the others.",
    method="""It is taken for every user of a 5° grid at every sample. One faulty satellite stays in, since
    dropping it is the test. Epochs with two or more are left to Pconst.""",
    not_covered="Errors between samples, and users between the points of the chi-square grid.",
    departures="The paper shows the N − 1 statistic and gives it no limit. It is held here to the limit of "
    "the whole sum, with the declared σURA in place of the broadcast URA.",
    uses=(*_KEYS, "chi_square_limit"),
)
def support_chi_square(case: Commitments, run: Run) -> Iterator[Output]:
    """With its largest error left out, no user's sum of squared errors over σURA is above the limit, so that
    errors are not large together."""
    signals, declared = run.shared(load_signals, case), stated(case.support, "support")
    limit, archive = stated(case.chi_square_limit, "chi_square_limit"), signals.series.archive
    if archive is None:
        raise NotShown("A table of errors has no geometry. Give sis.navigation and sis.precise.")
    used = signals.usable & (_threshold(declared).faulty(signals).sum(axis=1) < 2)[:, None]
    sigma_m = np.full(used.shape, declared.sigma_ura_m, np.float32)
    summary = chi_square.joined(
        chi_square.summaries(
            run, archive, used, signals.so_far, sigma_m=sigma_m, limit=limit, grid_deg=_CHI_SQUARE_GRID_DEG
        )
    )
    peaks: Floats = summary.peak[1]
    epoch, users = int(peaks.argmax()), chi_square.global_users(_CHI_SQUARE_GRID_DEG)
    user = summary.peak_user[1, epoch]
    few = "No user ever sees three of these satellites." if summary.most_in_view < 3 else None
    yield Finding.at_most(
        peaks[epoch],
        limit,
        basis="grid",
        incomplete=signals.month.shortfall or signals.left_out or few,
        worst_case={
            "time": signals.when(epoch),
            "latitude_deg": float(users.latitude_deg[user]),
            "longitude_deg": float(users.longitude_deg[user]),
            "most_in_view": summary.most_in_view,
        },
    )


@provides(
    "commitments.support_data",
    source=_SOURCE,
    uses=(*_KEYS, "chi_square_limit"),
    shown_by=(support_ura.id, support_bias.id, support_ure.id, support_chi_square.id),
)
def support_data(case: Commitments, run: Run) -> SupportData:
    """The declared sigmas and bias, once the record has borne them out, with the declared priors or else the
    larger ones that it supports."""
    signals, declared, errors = _record(case, run)
    single, common = (
        of(signals, _threshold(declared)) for of in (History.of_satellites, History.of_constellation)
    )
    psat = max(
        declared.satellite_prior,
        single.prior(declared.satellite_mttn_s, case.confidence).upper,
        nominal.shown_tail(errors, case.confidence),
    )
    pconst = max(
        declared.constellation_prior, common.prior(declared.constellation_mttn_s, case.confidence).upper
    )
    if max(psat, pconst) > MOST_PRIOR:
        raise NotShown(
            f"The record supports no fault priors of {MOST_PRIOR:g} or less. Add a longer or fuller one."
        )
    raised = [
        f"{name} = {format_number(shown)} in place of the declared {format_number(asked)}"
        for name, shown, asked in (
            ("Psat", psat, declared.satellite_prior),
            ("Pconst", pconst, declared.constellation_prior),
        )
        if shown > asked
    ]
    return SupportData(
        system=signals.series.satellites[0][0],
        sigma_ura_m=declared.sigma_ura_m,
        sigma_ure_m=declared.sigma_ure_m,
        bias_m=declared.bias_m,
        satellite_prior=psat,
        constellation_prior=pconst,
        satellite_mttn_s=_mttn_s(single, declared.satellite_mttn_s),
        constellation_mttn_s=_mttn_s(common, declared.constellation_mttn_s),
        assumptions=("The integrity support data that the record bears out holds for future errors.",),
        cautions=(f"ARAIM takes what the record supports: {', and '.join(raised)}.",) if raised else (),
    )


def _threshold(declared: Support) -> Threshold:
    return Threshold(float(tail_quantile(declared.satellite_prior / 2)), declared.sigma_ura_m)


def _record(case: Commitments, run: Run) -> tuple[Signals, Support, list[Nominal]]:
    signals, declared = run.shared(load_signals, case), stated(case.support, "support")
    return signals, declared, run.shared(load_nominal, case, _threshold(declared))


def _mttn_s(history: History, declared_s: float) -> float:
    """At one prior, shorter faults begin more often, so the shorter time is the safe one."""
    lengths_h = [event.hours for event in history.events()]
    return min(declared_s, HOUR_S * sum(lengths_h) / len(lengths_h)) if lengths_h else declared_s
