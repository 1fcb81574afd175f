import numpy as np
import pytest
import sbas_encoder as encode
from pydantic import ValidationError
from synthetic_sbas import MIDNIGHT_S, PARIS, SKY, broadcast, case, navigation

from overbound.core import InputError
from overbound.plugins.sbas import replay
from overbound.plugins.sbas.service_rules import availability, continuity, coverage
from overbound.testing import run_rule

T = MIDNIGHT_S + 3600
CLEAN = broadcast()
BARRED = CLEAN | {T + 600: (0, "")}
REGION = {"latitude_range_deg": [45, 49], "longitude_range_deg": [0, 4], "step_s": 5}


def judged(rule, stream=CLEAN, **keys):
    usual = {"navigation": navigation(), "places": [PARIS], "val_m": 50, "hal_m": 40, "required_hours": 0.05}
    return run_rule(rule, case(stream, **usual | keys))


def period(start_s, end_s):
    return {"start": f"2021-03-01T01:{start_s // 60:02d}:00", "end": f"2021-03-01T01:{end_s // 60:02d}:00"}


def outages(result):
    return list(zip(*list(result.tables["outages"].columns.values())[1:], strict=True))


def test_an_unbroken_service_passes_only_if_it_is_long_enough():
    finding = judged(availability).finding("Paris")
    assert (finding.verdict, finding.value) == ("pass", 1)
    assert judged(availability, required_hours=24).finding("Paris").verdict == "inconclusive"


@pytest.mark.parametrize(
    ("keys", "start", "cause"),
    [
        ({"stream": BARRED}, "01:10:02", "under four satellites: type 0 bars the GEO"),
        ({"val_m": 5}, "01:05:01", "VPL over VAL"),
        ({"hal_m": 5}, "01:05:01", "HPL over HAL"),
        ({"stream": broadcast(givei=15)}, "01:05:01", "under four satellites: no ionospheric correction"),
        ({"stream": broadcast(udrei=15)}, "01:05:01", "under four satellites: marked do not use"),
    ],
)
def test_an_outage_fails_and_is_listed_with_its_cause(keys, start, cause):
    result = judged(availability, **keys)
    since, _, why = outages(result)[0]
    assert (result.finding("Paris").verdict, since[11:], why) == ("fail", start, cause)
    assert result.finding("Paris").value == pytest.approx(
        1 - sum(outage[1] for outage in outages(result)) / 601
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"stream": {at: message for at, message in BARRED.items() if at != T + 600}},
        {"stream": {at: message for at, message in CLEAN.items() if not 500 <= at - T < 700}},
        {"period": period(360, 1800)},
        {"navigation": navigation(tuple(SKY.names[2:]))},
    ],
)
def test_what_the_evidence_lacks_neither_passes_nor_fails_the_system(keys):
    assert judged(availability, **keys).finding("Paris").verdict == "inconclusive"
    assert judged(coverage, region=REGION, **keys).finding().verdict == "inconclusive"


def test_a_period_that_leaves_out_an_outage_is_a_deviation():
    result = judged(availability, BARRED, period=period(360, 600))
    assert result.finding("Paris").verdict == "pass"
    assert [(each.kind, each.subject) for each in result.deviations] == [("scope", "sbas.period")]
    assert judged(availability, period=period(360, 600)).deviations == []


@pytest.mark.parametrize(
    ("rule", "keys"), [(coverage, {"region": REGION}), (continuity, {"continuity_risk": 1e-4})]
)
def test_so_is_one_that_leaves_out_a_loss_of_coverage_or_continuity(rule, keys):
    for stream, subjects in ((CLEAN | {T + 700: (0, "")}, ["sbas.period"]), (CLEAN, [])):
        result = judged(rule, stream, period=period(360, 600), **keys)
        assert [each.subject for each in result.deviations] == subjects


def test_a_place_that_is_never_served_shows_no_continuity():
    assert judged(continuity, val_m=1, continuity_risk=0.1).finding("Paris").verdict == "inconclusive"


def test_a_period_that_misses_the_log_is_refused():
    with pytest.raises(InputError, match="holds no second of the log, which runs from 2021-03-01T01:00:00"):
        judged(availability, period=period(1800, 2400))


def test_an_operation_without_vertical_guidance_is_not_replayed():
    assert "precision approach" in judged(availability, operation="NPA", val_m=None).finding().reason


def test_the_result_is_the_same_however_the_period_is_cut(monkeypatch):
    stream = broadcast(3600, 6500) | {T + 330: (0, ""), T + 2700: (0, "")}

    def results():
        places, region = (
            judged(availability, stream, val_m=16),
            judged(coverage, stream, val_m=16, region=REGION),
        )
        return (
            places.findings,
            outages(places),
            region.findings,
            list(region.tables["places"].columns["Availability"]),
        )

    whole = results()
    monkeypatch.setattr(replay, "TASK_S", 1303)
    assert results() == whole
    assert len(whole[1]) > 1


def test_continuity_needs_a_long_record_to_pass_and_repeated_losses_to_fail():
    def verdict(stream, risk):
        return judged(continuity, stream, continuity_risk=risk).finding("Paris").verdict

    assert [verdict(CLEAN, 0.1), verdict(CLEAN, 8e-6), verdict(BARRED, 0.1), verdict(BARRED, 8e-6)] == [
        "pass",
        "inconclusive",
        "inconclusive",
        "fail",
    ]


def test_coverage_is_the_share_of_the_area_that_is_served():
    assert judged(coverage, region=REGION).finding().verdict == "pass"
    wide = {"latitude_range_deg": [-15, 45], "longitude_range_deg": [2, 2], "step_deg": 60, "step_s": 5}
    finding, area = judged(coverage, region=wide).finding(), np.cos(np.radians([-15, 45]))
    assert (finding.verdict, finding.value) == ("fail", pytest.approx(area[1] / area.sum()))


def test_too_few_epochs_cannot_show_coverage():
    assert judged(coverage, region=REGION | {"step_s": 60}).finding().verdict == "inconclusive"


def test_a_polygon_holds_the_points_inside_it_and_on_its_sides():
    declared = case(region={"polygon": [[0, 170], [0, 190], [20, 170]], "step_deg": 5})
    users, _ = replay.over_region(declared, declared.region)
    expected = {(y, x) for y in range(0, 25, 5) for x in range(170, 195, 5) if y + x <= 190}
    assert set(zip(users.latitude_deg, users.longitude_deg, strict=True)) == expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"places": [PARIS, PARIS]}, "two places"),
        ({"region": {"latitude_range_deg": [0, 1]}}, "or a polygon"),
        ({"region": REGION | {"step_deg": 0.005}}, "limit is 100,000"),
        ({"precise": "x"}, "centre of mass"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        case({T: encode.NULL}, **keys)
