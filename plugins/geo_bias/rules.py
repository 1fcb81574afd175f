"""The seven cases of the paper's Table 1."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal

from overbound.core import Deviation, Finding, From, NotShown, Output, Rule, Run, rule
from overbound.plugins.geo_bias import figures, judging, scope, tables
from overbound.plugins.geo_bias.judging import Claim
from overbound.plugins.geo_bias.margins import margins_of
from overbound.plugins.geo_bias.monitors import simulated
from overbound.plugins.geo_bias.parameters import GeoBias, LevelAllocations, Monitor
from overbound.plugins.geo_bias.risks import LEVELS, assess_fault, assess_unfaulted, worst_of
from overbound.plugins.geo_bias.satellites import Condition, Kind, list_satellites

PAPER = "Walter, Blanch and Altshuler, Safety Analysis of Ranging Biases on the WAAS GEOs"

_USED_BY_ALL = tuple(key for key in GeoBias.model_fields if key != "monitors")
_FAULTS = {"ccc": "Code-carrier fault", "sqm": "Signal deformation", "udre": "Clock or orbit fault"}
_GAUSSIAN = (
    "Range errors are independent between satellites, and each is Gaussian within its declared overbound, "
    "apart from a bias of any sign up to μ."
)


@rule(
    "geo_bias.fault_free",
    title="Fault-free risk",
    quantity="the probability that the error exceeds its protection level",
    symbols="PE is the position error, PL its protection level of K sigmas, and Q the upper Gaussian tail. "
    "Satellite i has the broadcast sigma σ_B, the actual sigma σ_a and the bias μ, and α is σ_B over σ_a. "
    "k is the margin in actual sigmas, and λ a multiplier.",
    source=f"{PAPER}, equations 8 to 10 and the appendix",
    equation=[
        r"P_{PE>PL} = Q(k) + \min\left(Q(k),\, Q(K\alpha_{min})\right)",
        r"k^2 = \max_{\lambda}\; \lambda \left(1 - \sum_i\ \ \max_{states}\ "
        r"\frac{\mu_i^2}{K^2\sigma_{B,i}^2 - \lambda\,\sigma_{a,i}^2}\right)",
    ],
    method="""A satellite's state is its UDREI, GIVEI and elevation or place. Each state has a broadcast
        sigma, an actual sigma and a bias μ (equations 8 to 10), and α is the first over the second. The
        margin k is the least, over all geometries, of the distance from the bias to the protection level in
        sigmas (equation A.3). The bound is proved over every geometry, every sign of the biases and every
        combination of states. Elevation and place are searched on a grid of 1° or finer. The radial bound
        is exp(−k²/2), the probability outside the k-sigma ellipse, which lies within the HPL's circle.
        With overbounds from residuals, it is the sum of the tails beyond the sides of a polygon there.""",
    assumes=[
        _GAUSSIAN,
        "An approach lasts 150 s and holds one independent error. An hour of non-precision approach holds "
        "24, as the paper's Table 3 implies, with the broadcast sigmas of precision approach.",
    ],
    not_covered=[
        "Unless the case judges the radial bound, a horizontal risk is that of one axis, as the paper's "
        "allocations presume. The risk of leaving the HPL's circle is higher.",
        "Degradation of old corrections, and any δUDRE other than the declared one or that of MT28.",
    ],
    departures=[
        "The paper keeps each satellite in the one state that is worst alone. Another state can be far "
        "worse beside the others, so every combination is covered.",
        "Equation 10 takes the magnitudes of the means, so that none cancels another.",
        "Equation A.3 is solved through its dual. As printed, A.15, A.17 and A.18 square φ, the interval "
        "halving moves the wrong end, and A.11 can lack a root.",
        "Equation A.20 takes the K under test, and the least α of all states.",
        "Equation 7 is no bound once its bracket is negative, and is then shown as 1.",
    ],
    uses=_USED_BY_ALL,
)
def fault_free(case: GeoBias, run: Run) -> Iterator[Output]:
    """With no fault, in a quiet ionosphere and in a storm, the probability that the position error
    exceeds its protection level is within the allocation."""
    results = list(_unfaulted(run, case))
    claims = [claim for claim in results if isinstance(claim, Claim)]
    yield from (finding for finding in results if isinstance(finding, Finding))
    yield from _judged(case, "fault_free", claims)
    yield from scope.beyond_ranges(run, case, claims, partial(_unfaulted, run))
    satellites, nominal = run.shared(list_satellites, case), run.shared(margins_of, case, "nominal")
    yield tables.assessed(case)
    yield tables.ranges_searched(case, satellites)
    yield from tables.fitted_overbounds(case, satellites)
    if nominal.states:
        yield figures.sigma_figure(nominal)
        yield from figures.footprint_figures(case, nominal)


def _unfaulted(run: Run, case: GeoBias) -> Iterator[Claim | Finding]:
    """A claim for each level, or a finding where there is no state to judge."""
    groups: list[tuple[str, str, Sequence[Condition]]] = [("", "fault_free", ("nominal", "storm"))]
    if case.allocations.fault_free_storm is not None:
        groups = [("", "fault_free", ("nominal",)), ("_storm", "fault_free_storm", ("storm",))]
    for suffix, key, conditions in groups:
        by_condition = [run.shared(margins_of, case, condition) for condition in conditions]
        gaps = list(dict.fromkeys(gap for margins in by_condition for gap in margins.gaps))
        for level in LEVELS:
            subject, allocation = (
                level.subject + suffix,
                getattr(getattr(case.allocations, key), level.subject),
            )
            if assessed := [assess_unfaulted(case, each, level) for each in by_condition if each.states]:
                path = f"allocations.geo_bias.{key}.{level.subject}"
                yield Claim(subject, worst_of(assessed), allocation, path, gaps)
            else:
                yield judging.undecided(subject, level, allocation, gaps)


def _fault_rule(monitor_key: Literal["ccc", "sqm", "udre"], kind: Kind, fault: str, equations: str) -> Rule:
    """The six fault cases differ in their monitor and in the kind of satellite that fails."""
    name, label = f"{monitor_key}_{kind}", monitor_key.upper()
    target = "a GPS satellite" if kind == "gps" else "a GEO"
    # A GEO's nominal bias is mostly code-carrier incoherence, the very thing that this monitor measures.
    replaces_bias = name == "ccc_geo"

    def judge(case: GeoBias, run: Run) -> Iterator[Output]:
        return _faulted(case, run, monitor_key, kind, replaces_bias=replaces_bias)

    judge.__doc__ = (
        f"The probability that {target} has {fault}, that the {label} monitor misses it, and that the "
        "position error exceeds its protection level, is within the allocation for a fault of any size."
    )
    return rule(
        f"geo_bias.{name}",
        title=f"{_FAULTS[monitor_key]} on {target}",
        quantity="the probability of an undetected error beyond the protection level",
        symbols="b is the size of the fault, P_prior its probability, P_md that of the monitor missing it, "
        "P_PE>PL that of the position error then exceeding its protection level, and P_alloc the allocation.",
        source=f"{PAPER}, equations {equations}",
        equation=r"\max_{UDREI,\ GIVEI,\ b}\; P_{prior}(UDREI, b)\; P_{md}(UDREI, b)\; "
        r"P_{PE>PL}(UDREI, GIVEI, b) \leq P_{alloc}",
        method=f"""One satellite takes a fault of size b in each of its states, and the fault
            {"replaces" if replaces_bias else "adds to"} its nominal range bias. The exceedance is that of
            the fault-free rule. The bound is proved over every geometry, every combination of states and
            every fault size out to infinity, with elevation and place on a grid of 1° or finer.""",
        assumes=[
            _GAUSSIAN,
            "One satellite is faulted at a time, and never in an undetected storm.",
            "A fault rate covers all satellites of its kind, and gives a prior over 150 s or one hour, "
            "evaluated once. A fixed prior counts 24 independent samples in a non-precision hour.",
        ],
        departures="The paper samples the fault size, and keeps each other satellite in the one state that "
        "is worst alone. Here both are bounded.",
    )(judge)


def _faulted(
    case: GeoBias, run: Run, monitor_key: str, kind: Kind, *, replaces_bias: bool
) -> Iterator[Output]:
    name, path = f"{monitor_key}_{kind}", f"geo_bias.monitors.{monitor_key}.{kind}"
    if kind == "geo" and case.geos is not None and not case.ranging_geos:
        for level in LEVELS:
            yield Finding.not_applicable("The case declares that no GEO is ranging.", subject=level.subject)
        return
    margins = run.shared(margins_of, case, "nominal")
    monitor: Monitor | None = getattr(getattr(case.monitors, monitor_key), kind)
    allocation: LevelAllocations = getattr(case.allocations, name)
    lacking = judging.monitor_gaps(monitor, path)
    if monitor and isinstance(monitor.missed_detection, From):
        try:
            monitor = simulated(monitor, run.get(monitor.missed_detection))
        except NotShown as lack:
            lacking.append(str(lack))
        else:
            yield tables.missed_detection(monitor)
            if kind == "geo":
                text = "The deformations are simulated on a GPS signal. A GEO's own filter is left out."
                yield Deviation("scope", f"{path}.missed_detection", text)
    if monitor is None or lacking or not any(satellite.kind == kind for satellite in margins.states):
        for level in LEVELS:
            yield judging.undecided(
                level.subject, level, getattr(allocation, level.subject), lacking + margins.gaps
            )
        return

    def claims_of(searched: GeoBias) -> Iterator[Claim]:
        margins = run.shared(margins_of, searched, "nominal")
        for level in LEVELS:
            assessment = assess_fault(searched, margins, level, kind, monitor, replaces_bias=replaces_bias)
            key = f"allocations.geo_bias.{name}.{level.subject}"
            yield Claim(level.subject, assessment, getattr(allocation, level.subject), key, margins.gaps)

    claims = list(claims_of(case))
    yield from scope.beyond_ranges(run, case, claims, claims_of)
    yield from judging.always_alarming(monitor, path)
    yield figures.fault_figure(claims)
    yield from _judged(case, name, claims)
    yield tables.by_udrei(claims)


def _judged(case: GeoBias, name: str, claims: Sequence[Claim]) -> Iterator[Output]:
    yield from map(judging.finding_of, claims)
    yield from judging.horizontal_choice(case, name, claims)
    if claims:
        yield tables.methods(case, claims)
        yield from tables.combinations(claims)


ccc_gps = _fault_rule("ccc", "gps", "a code-carrier divergence", "11 to 14")
ccc_geo = _fault_rule("ccc", "geo", "a code-carrier divergence", "11 to 14")
sqm_gps = _fault_rule("sqm", "gps", "a deformed signal", "11, 12 and 15")
sqm_geo = _fault_rule("sqm", "geo", "a deformed signal", "11, 12 and 15")
udre_gps = _fault_rule("udre", "gps", "a clock or orbit fault", "11, 12 and 16")
udre_geo = _fault_rule("udre", "geo", "a clock or orbit fault", "11, 12 and 16")

RULES = (fault_free, ccc_gps, ccc_geo, sqm_gps, sqm_geo, udre_gps, udre_geo)
