import math
from datetime import datetime

import numpy as np
import pytest
from ephemeris_cases import a_week_later, laas
from scipy.stats import poisson
from synthetic_archives import Sky, notice

from overbound.core import Evidence
from overbound.plugins.ephemeris.probabilities import rate_confidence
from overbound.plugins.ephemeris.rate_evidence import rate_evidence
from overbound.testing import evidence, run_rule
from support import SHARED, needs_shared

OUTAGE = "G02", datetime(2021, 3, 1, 9), datetime(2021, 3, 1, 13)


def declared(years, failures):
    return run_rule(rate_evidence, laas(history={"years": years, "failures": failures, "confidence": 0.75}))


def noise_m(satellite, time_s):
    return 0.4 + 0.3 * np.sin(time_s**2 / 1e5 + int(satellite[1:]))


def measured(**sky):
    return Sky(satellites=6, phase_centre=True, **{"radial_error_m": noise_m} | sky)


def counted(notices=(), case=None, **sky):
    """Six satellites, at a rate that gives ten failures a day."""
    files = measured(**sky).archives(notices)
    keys = {key: getattr(files, key) for key in ("navigation", "precise", "precise_point", "notices")}
    return run_rule(rate_evidence, laas(failures_per_year=3650 * 27 / 6, **keys | (case or {})))


def off(error_m, first_h, last_h):
    return lambda satellite, time_s: (
        error_m * (satellite == "G02") * (time_s >= 3600 * first_h) * (time_s <= 3600 * last_h)
    )


@pytest.mark.parametrize(("failures", "verdict"), [(0, "pass"), (25, "pass"), (35, "fail"), (300, "fail")])
def test_the_confidence_is_the_poisson_sum_through_the_count(failures, verdict):
    at_most = sum(math.exp(k * math.log(30) - 30 - math.lgamma(k + 1)) for k in range(failures + 1))
    finding = declared(10, failures).finding()
    assert (finding.value, finding.verdict) == (pytest.approx(1 - at_most, abs=1e-12), verdict)


@pytest.mark.parametrize("expected", [0, 1e-9, 0.3, 30, 900, 1e5])
def test_the_confidence_agrees_with_scipy_far_into_both_tails(expected):
    counts = np.linspace(0, expected + 40 * math.sqrt(expected) + 200, 500).astype(int)
    assert rate_confidence(expected, counts) == pytest.approx(
        poisson.sf(counts, expected), rel=1e-8, abs=1e-100
    )


@pytest.mark.parametrize(
    ("years", "failures", "verdict"),
    [(0.46, 0, "inconclusive"), (0.47, 0, "pass"), (0.1, 1, "inconclusive"), (0.09, 1, "fail")],
)
def test_a_record_too_short_to_pass_decides_nothing_unless_it_refutes_the_rate(years, failures, verdict):
    assert declared(years, failures).finding().verdict == verdict


@pytest.mark.parametrize("failures", [26, 34])
def test_a_count_that_neither_shows_nor_refutes_the_rate_is_inconclusive(failures):
    assert poisson.sf(failures, 30) < 0.75 and poisson.sf(failures - 1, 30) > 0.25
    assert declared(10, failures).finding().verdict == "inconclusive"


def test_precise_orbits_made_from_the_broadcast_ones_show_nothing():
    finding = counted(radial_error_m=off(0, 0, 0)).finding()
    assert finding.verdict == "inconclusive" and "the precise orbit is the broadcast one" in finding.reason


def test_a_file_given_twice_earns_no_confidence():
    files = measured().archives()
    twice = counted(case={"navigation": files.navigation * 2, "precise": files.precise * 2})
    assert twice.finding().worst_case["expected_failures"] == pytest.approx(10)


def test_a_day_copied_under_another_date_earns_no_confidence():
    files = measured().archives()
    moved = {
        key: [*each, *(evidence(a_week_later(file), f"later-{file.name}") for file in each)]
        for key, each in (("navigation", files.navigation), ("precise", files.precise))
    }
    finding = counted(case=moved | {"max_unobserved_share": 1}).finding()
    assert finding.worst_case["expected_failures"] < 11


@pytest.mark.parametrize("history", [None, {"confidence": 0.75}])
def test_no_record_is_inconclusive(history):
    assert run_rule(rate_evidence, laas(history=history)).finding().verdict == "inconclusive"


def test_precise_orbits_alone_do_not_fall_back_on_the_declared_record():
    assert counted(case={"navigation": ()}).finding().verdict == "inconclusive"


@pytest.mark.parametrize(
    ("sky", "failures"),
    [
        ({"cross_error_m": off(49.9, 10, 11)}, 0),
        ({"cross_error_m": off(50.1, 10, 11)}, 1),
        ({"cross_error_m": off(40, 10, 11), "radial_error_m": off(-40, 10, 11)}, 1),
        ({"cross_error_m": off(80, 11, 12)}, 2),
        ({"cross_error_m": off(80, 10, 11), "no_clock": off(True, 10, 11)}, 1),
        ({"cross_error_m": off(80, 10, 11), "unhealthy": off(True, 10, 10)}, 0),
        ({"clock_error_m": off(500, 10, 11)}, 0),
    ],
)
def test_each_healthy_ephemeris_over_the_threshold_counts_once(sky, failures):
    assert counted(**sky).finding().worst_case["failures"] == failures


def test_a_failure_is_listed_at_its_worst_sample():
    def peaked(satellite, time_s):
        return off(80, 10, 11)(satellite, time_s) + off(20, 10.5, 10.5)(satellite, time_s)

    assert counted(cross_error_m=peaked).tables["discrepancies"].columns["Error (m)"] == pytest.approx(
        [100], abs=0.1
    )


def test_only_time_that_was_compared_earns_confidence():
    whole, gappy = counted(days=2), counted(days=2, no_orbit=off(True, 0, 5.9), unhealthy=off(True, 12, 17))
    assert whole.finding().worst_case["expected_failures"] == pytest.approx(20)
    assert gappy.finding().worst_case["expected_failures"] == pytest.approx(20 * (1 - 12 / 288))


@pytest.mark.parametrize(("hours", "verdict"), [(6.9, "pass"), (7.1, "inconclusive")])
def test_much_healthy_time_without_truth_cannot_pass(hours, verdict):
    assert counted(no_orbit=off(True, 0, hours)).finding().verdict == verdict


@pytest.mark.parametrize(("hours", "verdict"), [(4, "pass"), (6, "inconclusive")])
def test_time_with_no_broadcast_record_is_unobserved_too(hours, verdict):
    assert counted(no_record=off(True, 0, hours)).finding().verdict == verdict


def test_deleting_a_whole_day_cannot_buy_a_pass():
    files = measured(days=3).archives()
    result = counted(case={"navigation": files.navigation[::2], "precise": files.precise[::2]})
    assert result.finding().verdict == "inconclusive" and "Add the missing files" in result.finding().reason


@pytest.mark.parametrize(("interval_s", "verdict"), [(3600, "pass"), (7200, "inconclusive")])
def test_precise_epochs_that_may_skip_an_ephemeris_cannot_pass(interval_s, verdict):
    assert counted(interval_s=interval_s).finding().verdict == verdict


@pytest.mark.parametrize(
    ("notices", "failures"),
    [
        ([notice("2021001", "FCSTDV", *OUTAGE), notice("2021002", "FCSTSUMM", *OUTAGE, "2021001")], 1),
        ([notice("2021001", "FCSTDV", *OUTAGE)], 2),
        ([notice("2021001", "UNUSABLE", *OUTAGE)], 2),
    ],
)
def test_only_an_outage_announced_beforehand_is_excused_and_as_a_deviation(notices, failures):
    result = counted(notices, cross_error_m=off(400, 10, 13.5))
    assert result.finding().worst_case["failures"] == failures
    assert [deviation.kind for deviation in result.deviations] == ["excused"] * (2 - failures)
    assert list(result.tables["discrepancies"].columns["Error (m)"]) == pytest.approx([400, 400], abs=0.1)
    assert set(result.draw()) == {"discrepancies", "confidence"}


def test_the_largest_errors_are_named_first():
    def growing(satellite, time_s):
        return off(100, 10, 17.9)(satellite, time_s) * (time_s // 7200 - 4)

    outage = "G02", datetime(2021, 3, 1, 9), datetime(2021, 3, 1, 14)
    notices = [notice("2021001", "FCSTDV", *outage), notice("2021002", "FCSTSUMM", *outage, "2021001")]
    result = counted(notices, cross_error_m=growing)
    assert result.tables["discrepancies"].columns["Error (m)"] == pytest.approx([400, 300, 200, 100], abs=0.1)
    assert "up to 200 m" in result.deviations[0].text


@needs_shared
def test_records_that_a_real_archive_misfiled_are_not_failures():
    day = SHARED / "data" / "gps-2010-07-01"
    case = laas(
        navigation=[Evidence.from_path(path) for path in day.glob("*.10n")],
        precise=[Evidence.from_path(path) for path in day.glob("*.sp3")],
        antennas=Evidence.from_path(SHARED / "data" / "antex" / "igs05.atx"),
    )
    result = run_rule(rate_evidence, case)
    assert result.finding().verdict == "inconclusive" and "holds 0 failures" in result.finding().reason
    assert sum("another satellite" in entry.reason for entry in result.set_aside) == 3
