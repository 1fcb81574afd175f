"""An applicant zeroes, freezes, copies, thins and narrows, and none of it buys a clean pass."""

import numpy as np
import pytest
from position_samples import TABLE_4_1, log_case, period, sky_table, table

from overbound.core import From
from overbound.core.gnss import geodetic_to_ecef, position_gains
from overbound.core.products.ranges import MeasuredRanges
from overbound.plugins.position.extent_rule import evidence as enough_evidence
from overbound.plugins.position.integrity_rules import integrity
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.service_rules import accuracy, availability, continuity
from overbound.plugins.position.subset_rules import subsets
from overbound.plugins.position.trial_rules import pseudo_availability, pseudo_risk
from overbound.testing import evidence, run_rule

SECONDS = np.arange(1440) * 60
NOISE = np.random.default_rng(0).normal(size=(4, SECONDS.size)).round(2)
GOOD = {"vpe_m": NOISE[0], "hpe_m": np.abs(NOISE[1]), "vpl_m": 20 + NOISE[2], "hpl_m": 15 + NOISE[3]}
LIMITS = {"val_m": 35, "hal_m": 40, "vertical_accuracy_m": 4, "required_availability": 0.999}
SKY = np.array(list(TABLE_4_1.values())).T


def day(rule, columns=None, rows=slice(None), **keys):
    cells = {
        key: np.broadcast_to(value, SECONDS.shape)[rows] for key, value in (GOOD | (columns or {})).items()
    }
    return run_rule(rule, Position(log=[evidence(table(SECONDS[rows], **cells))], **LIMITS | keys))


def ranges(residuals_m, **keys):
    epochs = (sky_table(dict(zip(TABLE_4_1, row, strict=True)), s) for s, row in enumerate(residuals_m))
    return Position(ranges=[evidence(text, f"{n}.csv") for n, text in enumerate(epochs)], **keys)


def cautions(result):
    return [note.text for note in result.notes if note.kind == "caution"]


@pytest.mark.parametrize("rule", [integrity, accuracy, availability, enough_evidence])
def test_a_measured_day_passes_cleanly(rule):
    result = day(rule, survey="By a geodetic survey.")
    assert {finding.verdict for finding in result.findings} == {"pass"}
    assert (result.deviations, cautions(result)) == ([], [])


@pytest.mark.parametrize("rule", [integrity, accuracy])
@pytest.mark.parametrize(
    ("vpe_m", "says"),
    [
        (0, "exactly zero"),
        (0.64, "frozen at 0.64"),
        (np.where(SECONDS // 3600 == 7, 0.1, NOISE[0]), "frozen for 60 of"),
        (NOISE[0] / 1000, "in metres"),
    ],
)
def test_errors_that_were_not_measured_show_nothing(rule, vpe_m, says):
    finding = day(rule, {"vpe_m": vpe_m}).finding("vertical")
    assert (finding.verdict, says in finding.reason) == ("inconclusive", True)


@pytest.mark.parametrize("rule", [availability, pseudo_availability, pseudo_risk])
def test_frozen_levels_show_nothing(rule):
    keys = {"pseudo_vpl": {"shift": 0}, "allocations": {"pseudo_vpl": {"per_approach": 2e-7}}}
    finding = day(rule, {"vpl_m": 19.01}, **keys).finding()
    assert (finding.verdict, "frozen at 19.01" in finding.reason) == ("inconclusive", True)


@pytest.mark.parametrize("errors", [{}, {"vpe_m": None, "hpe_m": None}])
@pytest.mark.parametrize("rule", [availability, enough_evidence])
def test_an_hour_copied_through_the_day_is_still_an_hour(rule, errors):
    finding = day(rule, {key: np.tile(values[:60], 24) for key, values in GOOD.items()} | errors).finding()
    assert (finding.verdict, "1,380" in finding.reason) == ("inconclusive", True)


def test_a_stretch_pasted_over_an_outage_buys_no_availability():
    pasted = {key: np.r_[values[:700], values[:12], values[712:]] for key, values in GOOD.items()}
    assert day(availability, pasted).finding().verdict == "inconclusive"


def test_copies_add_no_time_to_continuity_and_do_not_dilute_accuracy():
    keys = {"continuity_risk": 0.01, "continuity_window_s": 60}
    tiled = {key: np.tile(values[:60], 24) for key, values in GOOD.items()}
    assert [day(continuity, c, **keys).finding().verdict for c in (GOOD, tiled)] == ["pass", "inconclusive"]
    tiled["vpe_m"][:10] += 9
    assert day(accuracy, tiled).finding("vertical").verdict == "fail"


@pytest.mark.parametrize(
    ("required", "verdict"), [(0.98, "pass"), (0.999, "inconclusive"), (1, "inconclusive")]
)
def test_96_epochs_cannot_show_a_share_finer_than_one_of_them(required, verdict):
    finding = day(availability, rows=slice(None, None, 15), required_availability=required).finding()
    assert (finding.value, finding.verdict) == (1, verdict)


def test_a_percentile_needs_independent_samples():
    assert "takes 59 independent" in day(accuracy, rows=slice(100)).finding("vertical").reason


@pytest.mark.parametrize(("limit", "verdict"), [(7e-4, "fail"), (8e-4, "inconclusive")])
def test_continuity_fails_only_on_its_lower_confidence_limit(limit, verdict):
    # One break spoils 15 of 985 windows, and the lower limit on a count of one is 0.0513.
    parameters = log_case(np.delete(np.arange(1001), 500), continuity_risk=limit)
    assert run_rule(continuity, parameters).finding().verdict == verdict


def test_a_period_long_enough_for_continuity_is_judged_at_5_hz():
    parameters = log_case([0, 0.2, 0.4], period=period(0, 66 * 86_400), required_availability=0.999)
    assert run_rule(availability, parameters).finding().value == pytest.approx(3 / (66 * 86_400 * 5))


@pytest.mark.parametrize("rule", [integrity, subsets])
def test_ranges_show_nothing_if_they_are_zero_post_fit_or_frozen(rule):
    def verdicts(residuals_m):
        return {finding.verdict for finding in run_rule(rule, ranges(residuals_m.round(2))).findings}

    measured = NOISE.ravel()[:96].reshape(12, 8)
    weights = np.diag(1 / SKY[2])
    # What a weighted fit leaves lies in the null space of its gains.
    gains = np.vstack([position_gains(*SKY), np.diag(weights) ** 2])
    post_fit = measured - measured @ np.linalg.pinv(gains) @ gains
    assert verdicts(measured) == {"pass"}
    for hollow in (0 * measured, 0 * measured + measured[:, :1], post_fit, measured * (np.arange(8) != 2)):
        assert verdicts(hollow) == {"inconclusive"}


def test_ranges_may_come_from_another_family():
    residual_m = np.where(np.arange(8) == 2, 25.0, 0)
    product = MeasuredRanges(
        time=np.full(8, np.datetime64("2024-03-01", "ns")),
        satellite=np.array(list(TABLE_4_1)),
        **dict(zip(("elevation_deg", "azimuth_deg", "sigma_m"), SKY, strict=True)),
        residual_m=residual_m,
        basis="observed",
    )
    wired = Position(ranges=From("sbas.ranges"))
    found = run_rule(subsets, wired, products={"sbas.ranges": product}).finding("vertical")
    assert found.value == pytest.approx(run_rule(subsets, ranges([residual_m])).finding("vertical").value)
    assert {finding.verdict for finding in run_rule(subsets, wired).findings} == {"inconclusive"}


def test_errors_against_a_position_that_nobody_surveyed_get_a_caution():
    assert "position.survey" in cautions(day(integrity))[0]
    assert "position.survey" in cautions(run_rule(subsets, ranges([NOISE[0, :8]])))[0]


@pytest.mark.parametrize(("offset_m", "cautioned"), [(0, 1), (0.1, 0)])
def test_the_mean_of_a_log_is_no_survey_of_it(offset_m, cautioned):
    scatter_m = NOISE[:3, :50] - NOISE[:3, :50].mean(axis=1, keepdims=True) + offset_m
    x_m, y_m, z_m = geodetic_to_ecef(45, -97, 300)[:, None] + scatter_m
    log = evidence(table(SECONDS[:50], x_m=x_m, y_m=y_m, z_m=z_m, vpl_m=20, hpl_m=20))
    case = Position(log=[log], surveyed={"latitude_deg": 45, "longitude_deg": -97, "height_m": 300})
    assert len(cautions(run_rule(integrity, case))) == cautioned


@pytest.mark.parametrize(
    ("flag_m", "error_m", "deviates"),
    [(7, 9, True), (30, 1, True), (500, 600, True), (500, 9, False), (0, 9, False)],
)
def test_no_level_may_not_hide_a_real_level(flag_m, error_m, deviates):
    at = SECONDS == 600
    columns = {"vpl_m": np.where(at, flag_m, GOOD["vpl_m"]), "vpe_m": np.where(at, error_m, GOOD["vpe_m"])}
    result = day(integrity, columns, no_level=[flag_m])
    assert [(d.kind, d.subject) for d in result.deviations] == [("scope", "position.no_level")] * deviates
    assert any(f"of up to {error_m} m, and no level" in note.text for note in result.notes)


@pytest.mark.parametrize(("error_m", "deviates"), [(1, False), (40, True)])
def test_a_lateral_operation_may_not_hide_a_misleading_vertical_level(error_m, deviates):
    columns = {"vpe_m": np.where(SECONDS == 600, error_m, GOOD["vpe_m"])}
    result = day(integrity, columns, operation="NPA", val_m=None)
    assert [(d.kind, d.subject) for d in result.deviations] == [("scope", "position.operation")] * deviates


def test_a_lateral_operation_may_not_hide_a_subset_behind_its_wider_level():
    # A bias of 25 m gives 1.449 vertically and 1.349 horizontally, with K = 6.
    result = run_rule(subsets, ranges([np.where(np.arange(8) == 2, 18.8, 0)], operation="NPA"))
    assert result.finding("horizontal").verdict == "pass"
    assert ["horizontal error" in deviation.text for deviation in result.deviations] == [False, True]


@pytest.mark.parametrize(("scale", "limit_m", "deviates"), [(1, None, 0), (3, None, 1), (3, 8, 1), (3, 5, 0)])
def test_dropping_or_raising_an_accuracy_limit_that_would_fail_is_a_deviation(scale, limit_m, deviates):
    result = day(availability, {"vpe_m": scale * NOISE[0]}, vertical_accuracy_m=limit_m)
    assert [d.subject for d in result.deviations] == ["position.vertical_accuracy_m"] * deviates


def test_a_lesser_operation_says_what_the_next_one_would_get():
    result = day(availability, {"vpl_m": np.where(SECONDS < 8640, 45 + NOISE[2], GOOD["vpl_m"])}, val_m=50)
    assert result.finding().verdict == "pass"
    assert ["LPV-200" in note.text and "90%" in note.text for note in result.notes] == [True]


def test_reading_one_axis_as_the_other_is_a_deviation():
    log = [evidence(table(SECONDS, **GOOD))]
    result = run_rule(integrity, Position(log=log, columns={"vpl_m": "hpl_m", "hpl_m": "vpl_m"}))
    assert {d.subject for d in result.deviations} == {"position.columns.vpl_m", "position.columns.hpl_m"}
