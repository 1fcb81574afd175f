import numpy as np
import pytest
from sis_cases import RULES, START, archive_case, at, case, judge, remarks

from overbound.core.gnss import Vehicle, geodetic_to_ecef, look_angles
from overbound.core.range_errors import Archives, RangeErrors, State, chi_square
from overbound.plugins.sis import monitoring
from overbound.testing import evidence, run_rule

LIMITS = {"limit": 50.2, "grid_deg": 30, "mask_deg": 5}


def random_epochs(seed, epochs=3, satellites=24, share=0.9):
    rng = np.random.default_rng(seed)
    shape = (epochs, satellites)
    direction = rng.normal(size=(*shape, 3))
    ura_m = rng.choice([2.4, 3.4, 13.65], shape)
    arrays = (
        26.56e6 * direction / np.linalg.norm(direction, axis=-1, keepdims=True),
        rng.normal(size=(*shape, 3)) * 3,
        rng.normal(size=shape) * ura_m * 2 + 40,
        ura_m,
    )
    used = rng.random(shape) < share
    for array in arrays:
        array[~used] = np.nan
    return chi_square.Epochs(used, *(array.astype(np.float32) for array in arrays))


def by_least_squares(epochs, epoch, latitude, longitude):
    used = epochs.used[epoch]
    position, orbit, clock, ura = (
        array[epoch, used].astype(float)
        for array in (epochs.position_m, epochs.orbit_error_m, epochs.clock_error_m, epochs.sigma_m)
    )
    sight = position - geodetic_to_ecef(latitude, longitude)
    error = (sight * orbit).sum(axis=1) / np.linalg.norm(sight, axis=1) - clock
    seen = np.flatnonzero(look_angles(latitude, longitude, position)[0] >= 5)

    def terms(rows):
        design, scaled = 1 / ura[rows, None], error[rows] / ura[rows]
        return (scaled - design @ np.linalg.lstsq(design, scaled)[0]) ** 2

    return terms(seen).sum(), terms(np.delete(seen, terms(seen).argmax())).sum(), seen.size


def test_both_statistics_match_least_squares_user_by_user():
    epochs, users = random_epochs(1), chi_square.global_users(30)
    places = list(zip(users.latitude_deg, users.longitude_deg, strict=True))
    expected = np.array([[by_least_squares(epochs, epoch, *place) for place in places] for epoch in range(3)])
    summary = chi_square.summarise(epochs, **LIMITS, compiled=False)
    assert summary.peak == pytest.approx(expected[..., :2].max(axis=1).T)
    assert summary.total == pytest.approx(expected[..., :2].sum(axis=(0, 1)))
    assert summary.most_in_view == expected[..., 2].max()
    assert summary.histogram[0, chi_square.BINS // 2 :].sum() == (expected[..., 0] > 50.2).sum() > 0


@pytest.mark.parametrize("share", [0, 0.15, 0.9])
def test_the_compiled_code_gives_what_the_plain_code_gives(share):
    epochs, limits = random_epochs(2, 15, 32, share), LIMITS | {"grid_deg": 5}
    plain, fast = (chi_square.summarise(epochs, **limits, compiled=compiled) for compiled in (False, True))
    assert fast.peak == pytest.approx(plain.peak, rel=1e-9, abs=1e-9)
    assert fast.total == pytest.approx(plain.total, rel=1e-9, abs=1e-9)
    assert (fast.histogram == plain.histogram).all()
    assert np.array_equal(fast.over, plain.over)
    assert fast.most_in_view == plain.most_in_view


def test_the_five_degree_grid_has_each_pole_once():
    assert chi_square.global_users(5).latitude_deg.size == 35 * 72 + 2


def test_a_spacing_that_does_not_divide_the_globe_gives_a_finer_grid():
    users = chi_square.global_users(28)
    assert max(np.diff(np.unique(d)).max() for d in (users.latitude_deg, users.longitude_deg)) <= 28


def test_a_usable_sample_with_no_error_is_not_taken_for_a_small_one():
    epochs = random_epochs(3, share=1)
    epochs.clock_error_m[1, 2] = np.nan
    with pytest.raises(ValueError, match="has no position, error or URA"):
        chi_square.summarise(epochs, **LIMITS, compiled=False)


@pytest.fixture
def pairs(monkeypatch):
    """Builds a case of two satellites over each pole. Errors of ±e on a pair give a sum of 2 e²."""

    def build(north, south=None, interval_s=1, start=START, missing=State.NO_CLOCK, **keys):
        sums = np.array([north, np.zeros(len(north)) if south is None else south], dtype=float).T
        clock_m = (np.sqrt(sums / 2).repeat(2, axis=1) * [1, -1, 1, -1]).astype(np.float32)
        shape = clock_m.shape
        position_m = np.zeros((*shape, 3), np.float32)
        position_m[..., 2] = 26.56e6 * np.array([1, 1, -1, -1])
        errors = RangeErrors(
            time=(start + np.arange(shape[0]) * np.timedelta64(interval_s, "s")).astype("datetime64[ns]"),
            interval_s=interval_s,
            satellites=("G01", "G02", "G03", "G04"),
            state=np.where(np.isnan(clock_m), missing, State.USABLE).astype(np.uint8),
            error_m=np.random.default_rng(0).normal(-clock_m, 0.05),
            ura_m=np.ones(shape, np.float32),
            orbit_error_m=np.zeros_like(position_m),
            clock_error_m=clock_m,
            position_m=position_m,
            age_s=np.zeros_like(clock_m),
            eclipse=np.zeros(shape, bool),
            vehicle=np.zeros(shape, np.uint16),
            vehicles=(Vehicle(),),
            time_offset_m=np.zeros(shape[0]),
        )
        monkeypatch.setattr(monitoring, "range_errors", lambda run, archives: errors)
        archives = Archives((evidence(""),), (evidence(""),), precise_point="phase_centre")
        return archive_case(archives, **{"integrity_flag": True, "chi_square": {"grid_deg": 30}} | keys)

    return build


@pytest.mark.parametrize(
    ("level", "seconds", "expected"),
    [(50.1, 6, ("pass", 50.1, 50.2)), (50.3, 5, ("pass", 5, 5.2)), (50.3, 6, ("fail", 50.3, 50.2))],
)
def test_each_side_of_50_2_and_of_5_2_s_across_midnight(pairs, level, seconds, expected):
    finding = judge("chi_square", pairs([0, *[level] * seconds, 0], start=START - 4), "")
    assert (finding.verdict, round(finding.value, 3), finding.limit) == expected


def test_a_run_belongs_to_one_place(pairs):
    north, south = [0, 60, 60, 60, 0, 0, 0, 0], [0, 0, 0, 0, 60, 60, 60, 0]
    finding = judge("chi_square", pairs(north, south), "")
    assert (finding.verdict, finding.value) == ("pass", 3)


def test_a_run_is_followed_across_tasks_and_into_the_look_back(pairs):
    north = np.zeros(400)
    north[381:387] = 60
    assert judge("chi_square", pairs(north), "").verdict == "fail"
    for start, verdict in ((386, "fail"), (387, "pass")):
        period = {"start": at(start, 1), "end": at(400, 1)}
        assert judge("chi_square", pairs(north, period=period), "").verdict == verdict


@pytest.mark.parametrize(
    ("north", "verdict"),
    [([0, 1, 0], "inconclusive"), ([0, 60, 0, 60, 0], "inconclusive"), ([0, 60, 60, 0], "fail")],
)
def test_15_minute_samples_can_fail_but_not_pass(pairs, north, verdict):
    assert judge("chi_square", pairs(north, interval_s=900), "").verdict == verdict


@pytest.mark.parametrize(
    ("north", "verdict"),
    [
        ([0, 60, 60, np.nan, 60, 60, 0], "pass"),
        ([0, 60, 60, np.nan, 60, 60, 60, 0], "inconclusive"),
        ([0, *[np.nan] * 6, 0], "inconclusive"),
        ([0, 0, 60], "inconclusive"),
    ],
)
def test_a_run_of_unknown_length_does_not_pass(pairs, north, verdict):
    assert judge("chi_square", pairs(north), "").verdict == verdict


@pytest.mark.parametrize(
    ("missing", "verdict"), [(State.NO_BROADCAST, "inconclusive"), (State.UNHEALTHY, "pass")]
)
def test_time_with_no_broadcast_record_may_hide_a_run_but_an_outage_cannot(pairs, missing, verdict):
    assert judge("chi_square", pairs([0, *[np.nan] * 6, 0], missing=missing), "").verdict == verdict


def test_a_sum_of_exactly_the_limit_is_not_over_it(pairs):
    keys = {"chi_square": {"grid_deg": 30, "limit": 50}}
    assert judge("chi_square", pairs([0, 60, *[50] * 6, 0], **keys), "").value == 1


def test_a_run_of_exactly_the_allowance_passes(pairs):
    keys = {"chi_square": {"grid_deg": 30, "allowance_s": 5}}
    assert judge("chi_square", pairs([0, *[60] * 5, 0], **keys), "").verdict == "pass"


def test_the_report_names_the_worst_time_and_place_and_the_chance_of_the_limit(pairs):
    period = {"start": at(9, 1), "end": at(12, 1)}
    result = run_rule(RULES["chi_square"], pairs([0] * 12, [*[0] * 10, 9, 0], period=period))
    where = result.finding("").worst_case
    assert (where["time"], where["latitude_deg"] < 0) == ("2024-01-01T00:00:10", True)
    # Two in view leave one degree of freedom, and 2 Q(√50.2) is 1.4 × 10⁻¹².
    assert "1.4 × 10⁻¹²" in remarks(result)


def test_a_period_with_no_data_is_inconclusive(pairs):
    finding = judge("chi_square", pairs([0, 0], period={"start": at(5, 1), "end": at(9, 1)}), "")
    assert (finding.verdict, finding.reason) == ("inconclusive", "No file has data in the period. Add some.")


def test_only_flagged_satellites_are_judged(pairs):
    north = [0, *[60] * 9, 0]
    assert judge("chi_square", pairs(north, integrity_flag=["G03", "G04"]), "").verdict == "pass"
    assert judge("chi_square", pairs(north, integrity_flag=["G01", "G03"]), "").verdict == "inconclusive"
    assert (
        judge("chi_square", pairs(north, integrity_flag=["G03", "G04", "G09"]), "").verdict == "inconclusive"
    )
    unflagged = run_rule(RULES["chi_square"], pairs(north, integrity_flag=False))
    assert unflagged.finding().verdict == "not_applicable"
    assert list(unflagged.tables["statistics"].columns["Largest"]) == pytest.approx([60, 0])


def test_a_table_of_errors_has_no_geometry():
    parameters = case(np.zeros(9), 1, "gps-sis-monitoring", integrity_flag=True)
    assert judge("chi_square", parameters, "").verdict == "inconclusive"


@pytest.mark.parametrize(("alpha1", "verdict"), [(1.33, "pass"), (1.329, "fail")])
def test_k_v_alpha1_must_reach_k_prob(pairs, alpha1, verdict):
    finding = judge("chi_square", pairs([0, 0], alpha1=alpha1), "alpha1")
    assert (finding.verdict, finding.limit) == (verdict, pytest.approx(7.0852, abs=1e-4))


def test_nothing_passes_when_no_satellite_was_judged(pairs):
    for parameters, verdict in (
        (pairs([0, 0], integrity_flag=False), "not_applicable"),
        (case([0, 0], ruleset="gps-sis-monitoring", integrity_flag=True), "inconclusive"),
    ):
        assert [f.verdict for f in run_rule(RULES["chi_square"], parameters).findings] == [verdict] * 2


def test_a_run_outside_the_period_is_a_deviation(pairs):
    period = {"start": at(10, 1), "end": at(14, 1)}
    for seconds, kinds in ((5, []), (6, ["scope"])):
        result = run_rule(RULES["chi_square"], pairs([0, *[60] * seconds, *[0] * 9], period=period))
        assert (result.finding("").verdict, [d.kind for d in result.deviations]) == ("pass", kinds)
