"""The self-test's checks: the paper's allowances, and each rule on synthetic errors."""

from functools import partial
from operator import attrgetter

from overbound.core import Judged, Published, Rule, Verdict
from overbound.core.statistics import tail_quantile
from overbound.plugins.sis import examples, window_rules
from overbound.plugins.sis.chi_square_rule import chi_square
from overbound.plugins.sis.coverage_rule import coverage
from overbound.plugins.sis.failure_rule import major_failures
from overbound.plugins.sis.overbound_rule import overbound
from overbound.plugins.sis.wording import PAPER

_printed = partial(Published, origin="published", source=window_rules.SOURCE)
_recomputed = partial(Published, origin="recomputed")

# The rule, the satellite, the value and its unit, and the verdict.
_TWO_DAYS: tuple[tuple[Rule, str, float, str, Verdict], ...] = (
    (window_rules.rms, "G01", 1.486982, "URA", "fail"),
    (window_rules.mean, "G01", 0.286943, "URA", "pass"),
    (window_rules.over_1, "G01", 26_100, "s", "pass"),
    (window_rules.over_1_96, "G01", 7200, "s", "fail"),
    (window_rules.over_3_29, "G01", 5400, "s", "fail"),
    (window_rules.over_4_42, "G01", 2700, "s", "fail"),
    (window_rules.over_5_73, "G01", 1800, "s", "fail"),
    (major_failures, "G02", 4, "failures", "fail"),
    (coverage, "G03", 0.03125, "", "pass"),
)

PUBLISHED = (
    # The paper rounds each probability to a whole percent.
    _printed(
        name="Time that N(0, 1) spends above 1 URA in a day: 7.7 hours",
        value=27_720,
        tolerance=432,
        unit="s",
        compute=Judged(window_rules.over_1, examples.gaussian_day, "pass", subject="G01"),
    ),
    _printed(
        name="Time that N(0, 1) spends above 1.96 URA in a day: 1.2 hours",
        value=4320,
        tolerance=60,
        unit="s",
        compute=Judged(window_rules.over_1_96, examples.gaussian_day, "pass", subject="G01"),
    ),
    _printed(
        name="Threshold with a probability of 10⁻⁸",
        value=5.73,
        tolerance=0.005,
        unit="URA",
        compute=lambda: float(tail_quantile(1e-8 / 2)),
        misprint="The paper also prints 5.74. The quantile is 5.7307.",
    ),
    _printed(
        name="K_prob, for a chi-square limit of 50.2",
        source=f"{PAPER}, Multiple Satellite Monitoring",
        value=7.1,
        tolerance=0.05,
        compute=Judged(chi_square, examples.archives, "pass", subject="alpha1", read=attrgetter("limit")),
    ),
    *(
        _recomputed(
            name=f"{rule.title}, on two synthetic days",
            source="Each window taken on its own",
            value=value,
            tolerance=1e-5,
            unit=unit,
            compute=Judged(rule, examples.two_days, verdict, subject=satellite),
        )
        for rule, satellite, value, unit, verdict in _TWO_DAYS
    ),
    _recomputed(
        name="Least mean of a paired overbound, on two synthetic days",
        source="Every sample held against both Gaussians, on a fine grid of sigmas",
        value=0.66847,
        tolerance=1e-4,
        unit="URA",
        compute=Judged(overbound, examples.two_days, "pass", subject="G03"),
    ),
    _recomputed(
        name="Largest projected range error, from synthetic navigation and precise files",
        source="The error projected to users all over the footprint",
        value=53.135,
        tolerance=0.005,
        unit="m",
        compute=Judged(
            window_rules.over_5_73,
            examples.archives,
            "fail",
            subject="G05",
            read=lambda finding: finding.measures[0].value if finding.measures else None,
        ),
    ),
    _recomputed(
        name="Largest chi-square over the globe, from the same files",
        source="Weighted least squares for each user",
        value=107.448,
        tolerance=0.02,
        compute=Judged(chi_square, examples.archives, "fail"),
    ),
    _recomputed(
        name="The same on a 1° grid, with the compiled code that a long record takes",
        source="Weighted least squares for each user",
        value=110.623,
        tolerance=0.02,
        compute=Judged(chi_square, partial(examples.archives, 40, 1), "fail"),
    ),
)
