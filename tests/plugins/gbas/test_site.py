import numpy as np
import pytest
from gbas_cases import APPROACH, plain_worst_error_m, station
from pydantic import ValidationError

from overbound.core import InputError
from overbound.core.gnss import EAST, NORTH
from overbound.plugins.gbas.availability_rule import availability
from overbound.plugins.gbas.ionosphere_rule import ionosphere
from overbound.plugins.gbas.screening import screen, subsets
from overbound.plugins.gbas.visibility import steps_between
from overbound.testing import run_rule

SCREENED = {"screening": "sigma_vig"}


def share(**changes):
    return run_rule(availability, station(step_s=300, **changes)).finding("36").value


@pytest.mark.parametrize("seed", range(4))
def test_no_instant_of_a_screened_interval_is_unsafe_under_brute_force(seed):
    rng = np.random.default_rng(seed)
    case = station(
        site={"latitude_deg": rng.uniform(-70, 70), "longitude_deg": rng.uniform(-180, 180)},
        approaches=[
            APPROACH
            | {"name": name, "course_deg": rng.uniform(0, 360), "distance_m": rng.uniform(2000, 7000)}
            for name in "AB"
        ],
        airborne=("AAD-A", "AAD-B")[seed % 2],
        ionosphere=SCREENED | {"fronts": ("standing", "moving")[seed // 2]},
        start_s=rng.uniform(0, 80_000),
        duration_s=3600,
    )
    table = run_rule(ionosphere, case).tables["sigma-vig"].columns
    errors_m = [
        plain_worst_error_m(case, time_s, sigma_vig)
        for start_s, sigma_vig in zip(table["From (s of week)"], table["σ_vig (mm/km)"], strict=True)
        if sigma_vig
        for time_s in start_s + rng.uniform(0, 60, 3)
    ]
    assert 27 < max(errors_m) <= 28.8


def test_screening_takes_the_first_safe_value():
    case, time_s = station(ionosphere=SCREENED | {"interval_s": 30}), np.array([600.0, 20_000, 50_000])
    for instant_s, found in zip(
        time_s, screen(case, 0, steps_between(case, time_s, 0)).sigma_vig, strict=True
    ):
        assert found == next(
            n / 10 for n in range(40, 256) if plain_worst_error_m(case, instant_s, n / 10) <= 28.8
        )


def test_screening_cures_the_fronts_and_is_charged_to_availability():
    bare, screened = station(), station(ionosphere=SCREENED)
    assert run_rule(ionosphere, bare).finding("36").verdict == "fail"
    assert run_rule(availability, bare).finding("36").verdict == "pass"
    cured, charged = run_rule(ionosphere, screened), run_rule(availability, screened)
    assert (cured.finding("36").verdict, charged.finding("36").verdict) == ("pass", "fail")
    assert all("<svg" in svg for result in (cured, charged) for svg in result.draw().values())


def test_an_interval_with_no_safe_value_has_no_service():
    case = station(duration_s=600, ionosphere=SCREENED | {"tolerable_error_m": 1})
    result = run_rule(ionosphere, case)
    assert "withheld" in result.tables["sigma-vig"].columns["Service"]
    assert result.finding("36").verdict == "inconclusive"
    assert run_rule(availability, case).finding("36").value == 0


@pytest.mark.parametrize("judged", [availability, ionosphere])
def test_an_hour_is_no_pass(judged):
    case = station(start_s=20_000, duration_s=3600, ionosphere=SCREENED)
    assert "shorter than a day" in run_rule(judged, case).finding("36").reason


def test_no_threat_model_is_no_pass():
    assert run_rule(ionosphere, station(ionosphere={"gradient": []})).finding().verdict == "inconclusive"


def test_outages_obstacles_and_few_channels_cost_availability():
    assert share() == 1
    assert share(outages=[{"satellite": prn} for prn in (3, 4, 13)]) < 1
    assert share(channels=4) < 1
    assert share(horizon=[{"from_deg": 0, "to_deg": 360, "elevation_deg": 25}]) == share(mask_deg=25) < 1
    west, east = ({"from_deg": a, "to_deg": b, "elevation_deg": 50} for a, b in ((270, 360), (0, 90)))
    assert share(horizon=[west, east]) == share(horizon=[west | {"to_deg": 90}]) < 1


def test_an_outage_adds_subsets_to_screen_and_removes_none():
    def tried(case):
        return set(zip(*subsets(case, steps_between(case, np.array([0.0, 600]), 30)), strict=True))

    assert tried(station()) < tried(station(outages=[{"satellite": 3}]))


def test_an_outage_of_no_satellite_is_refused():
    with pytest.raises(InputError, match=r"outages\[0\]: there is no satellite G40"):
        steps_between(station(outages=[{"satellite": 40}]), np.zeros(1), 30)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"approaches": [APPROACH, APPROACH]}, "two approaches"),
        ({"ground": None}, "exactly one of ground"),
        ({"ionosphere": SCREENED | {"gradient": []}}, "needs a threat model"),
        ({"ionosphere": {"gradient": [{"elevation_deg": 5, "mm_per_km": 400}] * 2}}, "must rise"),
    ],
)
def test_a_contradiction_is_refused(changes, says):
    with pytest.raises(ValidationError, match=says):
        station(**changes)


def test_a_satellite_that_passes_behind_a_mast_between_epochs_is_tried_both_in_and_out():
    time_s = np.array([600.0])
    clear = steps_between(station(), time_s, 30)
    ends_deg = np.degrees(np.arctan2(*clear.towards[:, [EAST, NORTH], 0, 0].T)) % 360
    mast = {"from_deg": ends_deg.mean(), "to_deg": ends_deg.mean() + 1e-4, "elevation_deg": 90}
    hidden = steps_between(station(horizon=[mast]), time_s, 30)
    assert clear.certain[0, 0] and hidden.at_start[0, 0] and not hidden.certain[0, 0]


@pytest.mark.parametrize(("end_deg", "verdict"), [(40, "pass"), (30.1, "inconclusive")])
def test_a_jump_in_the_ground_curve_is_no_pass(end_deg, verdict):
    curve = [{"elevation_deg": 30, "sigma_m": 0.15}, {"elevation_deg": end_deg, "sigma_m": 0.1}]
    case = station(ground=None, ground_curve=curve, ionosphere=SCREENED)
    assert run_rule(ionosphere, case).finding("36").verdict == verdict


def test_one_value_for_the_whole_day_is_safe_all_day():
    gentle = {"gradient": [{"elevation_deg": 5, "mm_per_km": 250}], "interval_s": 86_400}
    case = station(ionosphere=SCREENED | gentle)
    (sigma_vig,) = run_rule(ionosphere, case).tables["sigma-vig"].columns["σ_vig (mm/km)"]
    assert 24 < max(plain_worst_error_m(case, time_s, sigma_vig) for time_s in range(7, 86_400, 997)) <= 28.8
