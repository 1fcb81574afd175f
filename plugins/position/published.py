"""The self-test's checks: the dissertation's tables, and each rule on synthetic evidence."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import Finding, Judged, Published, Rule, Verdict
from overbound.core.gnss import Floats, position_gains, protection_levels
from overbound.core.gnss.mops import K_HORIZONTAL
from overbound.plugins.position import examples, service_rules, trial_rules
from overbound.plugins.position.bounds import Distribution, confidence_bound, range_error
from overbound.plugins.position.budget_rules import error_budget
from overbound.plugins.position.extent_rule import evidence
from overbound.plugins.position.integrity_rules import integrity
from overbound.plugins.position.observations import DISSERTATION
from overbound.plugins.position.parameters import Position, PseudoVpl
from overbound.plugins.position.pseudo_vpl import pseudo_levels
from overbound.plugins.position.ranges import Ranges
from overbound.plugins.position.subset_rules import subsets
from overbound.plugins.position.subsets import search
from overbound.plugins.position.triangle import Chart

# For probabilities of 10⁻² to 10⁻⁹.
_TABLE_2_4: dict[Distribution, tuple[float, ...]] = {
    "gaussian": (2.576, 3.291, 3.891, 4.417, 4.892, 5.327, 5.731, 6.109),
    "two_point": (3.327, 4.090, 4.719, 5.265, 5.7534, 6.199, 6.612, 6.998),
    "uniform": (2.938, 3.718, 4.363, 4.924, 5.425, 5.882, 6.305, 6.699),
}

_RANDOM_M = (0, 0.7, 0.5, 0.5, 1, 0.2)
_FILTERED_RANDOM_M, _VDOP, _HDOP = 0.4, 2.5, 2.0
# Each table's biases, and its range error, vertical error and horizontal error.
_BUDGETS = {
    "2.1": ((2.1, 2, 4, 0.5, 1, 0.5), (5.3, 12.8, 10.2)),
    "2.2": ((2.1, 20, 4, 0.5, 1, 0.5), (20.6, 51.4, 41.1)),
    "2.3": ((2.1, 2, 1, 0.5, 1, 0.5), (3.6, 8.3)),
}

_PRNS = (2, 5, 6, 8, 9, 15, 21, 122)
_ELEVATION_DEG = (45.8, 11.2, 36.6, 9.98, 61.4, 32.8, 42.3, 40.77)
_AZIMUTH_DEG = (-32.3, -76.8, 48.4, 73.0, 28.5, 151.0, -136.0, 119.93)
_SIGMA_M = (2.34, 10.1, 2.32, 3.74, 2.03, 6.89, 4.83, 6.214)
# By the PRN left out: K₃ for each printed row, then VPL and HPL.
_TABLE_4_1 = {
    None: ({2: 0.595, 5: 0.258, 6: 0.162, 8: 1.0, 9: -1.928, 15: -0.015, 21: 0.066}, (33.3, 20.4)),
    8: ({2: 0.451, 5: 0.437, 6: 2.005, 9: -3.087, 15: 0.174, 21: -0.003}, (48.6, 20.5)),
}
_FITTED = "The row of PRN 122 is lost from the copy consulted. Its three values are fitted to the K₃ columns."

# The rule and its subject, the value and its unit, and the verdict.
_OF_THE_LOG: tuple[tuple[Rule, str, float, str, Verdict], ...] = (
    (integrity, "vertical", 1.383841, "", "fail"),
    (service_rules.availability, "", 0.913889, "", "fail"),
    (service_rules.accuracy, "vertical", 2.971458, "m", "fail"),
    (service_rules.continuity, "", 0.01374046, "per 15 s", "fail"),
    (evidence, "", 1, "h", "pass"),
    (trial_rules.pseudo_risk, "", 3.177402e-4, "per approach", "fail"),
    (trial_rules.pseudo_integrity, "misleading", 2, "epochs", "fail"),
    (trial_rules.pseudo_availability, "", 0.955556, "", "fail"),
)
_WORST_SUBSETS: tuple[tuple[str, float, Verdict], ...] = (
    ("vertical", 0.913992, "pass"),
    ("horizontal", 1.113849, "fail"),
)


def published() -> list[Published]:
    return [*_budgets(), *_confidence_bounds(), *_geometry(), *_of_the_ranges(), *_of_the_log()]


def _of_the_log() -> Iterator[Published]:
    for rule, subject, value, unit, verdict in _OF_THE_LOG:
        yield Published(
            name=f"{rule.title}, on a synthetic hour",
            origin="recomputed",
            source="Each epoch taken on its own",
            value=value,
            tolerance=1e-5 * value,
            unit=unit,
            compute=Judged(rule, examples.log, verdict, subject=subject),
        )
    yield Published(
        name="The pseudo-VPL just after the VPL steps from 10 m to 50 m",
        origin="recomputed",
        source="The Kalman filter of chapter 4 in matrices, then the shift of section 5.1",
        value=16.6294,
        tolerance=0.0005,
        unit="m",
        compute=lambda: float(pseudo_levels(np.array([10.0] * 100 + [50.0]), 0.2, PseudoVpl())[-1]),
    )


def _of_the_ranges() -> Iterator[Published]:
    for axis, level_m in (("vertical", 20.291490), ("horizontal", 12.938341)):
        yield Published(
            name=f"The {axis} protection level of eight satellites",
            origin="another_program",
            source="Stanford's MAAST",
            value=level_m,
            tolerance=0.001,
            unit="m",
            compute=Judged(
                integrity,
                examples.ranges,
                "pass",
                subject=axis,
                read=lambda finding: finding.measures[1].value,
            ),
        )
    solved = partial(
        Published, origin="recomputed", source="Weighted least squares for each subset", tolerance=1e-5
    )
    for axis, ratio, verdict in _WORST_SUBSETS:
        yield solved(
            name=f"The largest {axis} error over its level, among their 163 subsets",
            value=ratio,
            compute=Judged(subsets, examples.ranges, verdict, subject=axis),
        )
    for index, (axis, ratio, _) in enumerate(_WORST_SUBSETS):
        name = f"The same {axis} ratio, with the compiled code that a long log takes"
        yield solved(name=name, value=ratio, compute=partial(_compiled_ratio, index))


def _compiled_ratio(axis: int) -> float:
    azimuth_deg, elevation_deg, sigma_m, residual_m = np.array(examples.SKY).T
    time, used, charts = np.zeros(1, "datetime64[ns]"), np.ones(8, dtype=bool), (Chart.of(35, None, 2),) * 2
    rows = (np.arange(8).astype(str), elevation_deg, azimuth_deg, sigma_m, residual_m, used)
    found = search(Ranges(time, used[:1], np.array([0, 8]), *rows), charts, K_HORIZONTAL, compiled=True)
    return float(found.ratio[axis, 0])


def _budget_case() -> Position:
    def budget(table: str, bias_m: tuple[float, ...]) -> dict[str, object]:
        terms = [{"name": "", "bias_m": b, "random_m": r} for b, r in zip(bias_m, _RANDOM_M, strict=True)]
        filtered_m = _FILTERED_RANDOM_M
        return {"name": table, "terms": terms, "filtered_random_m": filtered_m, "vdop": _VDOP, "hdop": _HDOP}

    budgets = [budget(table, bias_m) for table, (bias_m, _) in _BUDGETS.items()]
    return Position.model_validate({"error_budgets": budgets, "val_m": 50, "hal_m": 40})


def _one_sigma_m(finding: Finding) -> float:
    """The rule's value is a bound at 10⁻⁷, which Table 2.4 puts at 5.327 sigmas."""
    return (finding.value or 0) / 5.327


def _budgets() -> Iterator[Published]:
    def total_m(bias_m: tuple[float, ...]) -> float:
        return range_error(bias_m, _RANDOM_M, _FILTERED_RANDOM_M).total_m

    for table, (bias_m, (range_m, *errors_m)) in _BUDGETS.items():
        figure = partial(
            Published, origin="published", source=f"{DISSERTATION}, Table {table}", tolerance=0.05, unit="m"
        )
        yield figure(name=f"Table {table}: range error", value=range_m, compute=partial(total_m, bias_m))
        verdict: Verdict = "pass" if table == "2.3" else "fail"
        for axis, error_m in zip(("vertical", "horizontal"), errors_m, strict=False):
            judged = Judged(
                error_budget, _budget_case, verdict, subject=f"{table}, {axis}", read=_one_sigma_m
            )
            yield figure(name=f"Table {table}: {axis} error", value=error_m, compute=judged)


def _confidence_bounds() -> Iterator[Published]:
    for distribution, values in _TABLE_2_4.items():
        for exponent, value in enumerate(values, start=2):
            misprinted = (distribution, exponent) == ("two_point", 6)
            yield Published(
                name=f"Table 2.4: {distribution} bound at 1e-{exponent}",
                origin="recomputed" if misprinted else "published",
                source=f"{DISSERTATION}, {'equation 2.9' if misprinted else 'Table 2.4'}",
                value=value,
                tolerance=0.0005,
                compute=partial(confidence_bound, 10.0**-exponent, distribution),
                misprint="It is printed as 5.795. Equation 2.9 gives 5.753." if misprinted else "",
            )


def _geometry() -> Iterator[Published]:
    def gain(sigma_m: Floats, prn: int) -> float:
        return float(position_gains(_ELEVATION_DEG, _AZIMUTH_DEG, sigma_m)[2, _PRNS.index(prn)])

    def level(sigma_m: Floats, axis: int) -> float:
        return float(protection_levels(_ELEVATION_DEG, _AZIMUTH_DEG, sigma_m)[axis])

    figure = partial(
        Published, origin="published", source=f"{DISSERTATION}, Table 4.1 and section 4.3", fitted=_FITTED
    )
    for left_out, (gains, levels_m) in _TABLE_4_1.items():
        sigma_m = np.where([prn == left_out for prn in _PRNS], np.inf, _SIGMA_M)
        which = f"without PRN {left_out}" if left_out else "all in view"
        for prn, value in gains.items():
            name = f"Table 4.1: K₃ of PRN {prn}, {which}"
            yield figure(name=name, value=value, tolerance=0.002, compute=partial(gain, sigma_m, prn))
        for axis, value in enumerate(levels_m):
            yield figure(
                name=f"Table 4.1: {('VPL', 'HPL')[axis]}, {which}",
                value=value,
                tolerance=0.1,
                unit="m",
                compute=partial(level, sigma_m, axis),
            )
