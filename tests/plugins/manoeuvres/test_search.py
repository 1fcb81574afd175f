import numpy as np
import pytest
from plain_manoeuvres import memphis, undetected_m

from overbound.plugins.manoeuvres import search
from overbound.plugins.manoeuvres.scenario import motion
from overbound.plugins.manoeuvres.sweep import _without_mirror_image, sweep
from overbound.plugins.manoeuvres.tracking import follow

SITE = [tuple(np.radians([35.04, 35.04]))]


def hazards(case, limit_m=2500):
    grid = np.radians(case.grid_latitudes_deg), np.radians(case.grid_angles_deg)
    return search.grid_hazards(case.scenarios[0], *grid, limit_m)


# From an independent simulation that samples every two seconds.
@pytest.mark.parametrize(
    ("changes", "count", "worst_m"),
    [
        ({}, 4, 3160),
        ({"delta_v_m_s": [10.8]}, 3, 3569),
        ({"latitudes_deg": [0]}, 2, 3059),
        ({"latitudes_deg": [60]}, 6, 3187),
        ({"step_deg": 0.5}, 17, 3291),
        ({"delta_v_m_s": [3]}, 0, 0),
        ({"monitor_start_deg": 3, "step_deg": 0.25}, 0, 0),
    ],
)
def test_the_hazards_on_the_grid_are_those_of_another_simulation(changes, count, worst_m):
    found = hazards(memphis(**changes))
    assert (len(found.error_m), found.complete) == (count, True)
    assert found.error_m.max(initial=0) == pytest.approx(worst_m, abs=15)


@pytest.mark.parametrize(("size", "limit_m"), [(7, 200), (0.01, 600)])
def test_dropping_blocks_of_the_grid_loses_no_hazard(size, limit_m):
    case = memphis(delta_v_m_s=[size], latitudes_deg=[35.04, -80], latitude_range_deg=[-3, 4], step_deg=3.7)
    axes = case.grid_latitudes_deg, case.grid_angles_deg, case.grid_angles_deg
    every = np.radians(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3))
    zeros, scenario = np.zeros(len(every)), case.scenarios[0]
    expected = every[follow(scenario, motion(scenario), every, zeros, zeros)[0] > limit_m]
    assert len(every) == case.grid_cases and len(expected) > 10
    assert np.array_equal(hazards(case, limit_m).cases_rad, expected)


def test_the_worst_case_is_real_and_within_one_percent_of_the_bound():
    scenario = memphis().scenarios[0]
    worst = search.worst_case(scenario, SITE, 2500)
    assert undetected_m(scenario, worst.case_rad, np.arange(0, 600, 0.02)) == pytest.approx(
        worst.error_m, abs=1
    )
    assert hazards(memphis(step_deg=0.05)).error_m.max() <= worst.bound_m <= 1.01 * worst.error_m


def test_the_bound_covers_boxes_that_were_closed_early(monkeypatch):
    def hiding_a_peak(scenario, orbit, cases, spreads, from_s, shares):
        """Every case tried reaches 1,000 m. Some boxes may hold 1,009 m, which is within the tolerance."""
        bound_m = np.where(cases[:, 1] < np.pi, 1009.0, np.where(spreads > 0.5, 2000.0, 1000.0))
        bound_m = np.where(spreads > 2.5, 2000.0, bound_m)
        return np.where(spreads > 0, bound_m, 1000.0), from_s, from_s

    monkeypatch.setattr(search, "follow", hiding_a_peak)
    worst = search.worst_case(memphis().scenarios[0], SITE, 1500)
    assert (worst.error_m, worst.bound_m) == (1000, 1009)


@pytest.mark.parametrize("band", [(0, 10.8), (0.3, 10.8), (0.25, 1), (0, 1e-4), (6.9, 7)])
def test_the_first_boxes_cover_every_size(band):
    for scenario in memphis(delta_v_m_s=[], delta_v_range_m_s=band).scenarios:
        boxes = search._first_boxes(scenario, SITE)
        assert [*boxes.high[:, 3], scenario.least_share] == [1, *boxes.low[:, 3]]
        assert (boxes.low[:, 3] < boxes.high[:, 3]).all()


def test_the_bound_over_a_range_is_above_each_sizes_worst_case_and_near_the_highest():
    ranged = memphis(delta_v_range_m_s=[3, 9], monitor_start_deg=4.8).scenarios[0]
    bound_m = search.worst_case(ranged, SITE, 2500).bound_m
    each_m = [search.worst_case(ranged.only(size / 9), SITE, 2500).error_m for size in np.arange(3, 9.1, 0.5)]
    assert max(each_m) <= bound_m <= 1.1 * max(each_m)


def test_the_highest_safe_start_is_one_step_below_a_hazard():
    starts = search.highest_start(memphis().scenarios[0], SITE, 2500, 0.05)
    assert (starts.safe_deg, starts.hazardous_deg) == (4.75, 4.8)
    assert not len(hazards(memphis(monitor_start_deg=4.75, step_deg=0.05)).error_m)
    assert len(hazards(memphis(monitor_start_deg=4.8, step_deg=0.05)).error_m)


@pytest.mark.parametrize(("limit_m", "safe_deg", "hazardous_deg"), [(4000, 5, None), (100, None, 0)])
def test_every_start_may_be_safe_or_none(limit_m, safe_deg, hazardous_deg):
    found = search.highest_start(memphis().scenarios[0], SITE, limit_m, 1)
    assert found == search.Starts(safe_deg, hazardous_deg)


@pytest.mark.parametrize("band", [(-3, 1), (-1, 3), (-3, -1)])
def test_a_band_is_bounded_on_both_sides_of_the_equator(band, monkeypatch):
    monkeypatch.setattr(search, "SETTLED_BOXES", 1000)
    case = memphis(latitudes_deg=[], latitude_range_deg=band, step_deg=0.25)
    burn = sweep(case, case.scenarios[0])
    assert 3000 < burn.hazards.error_m.max() <= burn.worst.error_m <= burn.worst.bound_m
    assert band[0] <= np.degrees(burn.worst.case_rad[0]) + 1e-9 <= band[1] + 2e-9


@pytest.mark.parametrize("band", [(-60, 10), (-10, 60), (-60, -10), (10, 60)])
def test_the_side_of_a_band_that_is_searched_mirrors_all_of_it(band):
    sizes = np.abs(np.linspace(*band, 71))
    assert sorted(np.abs(_without_mirror_image(*band))) == [sizes.min(), sizes.max()]


def test_the_southern_hemisphere_mirrors_the_northern():
    north, south = (hazards(memphis(latitudes_deg=[latitude])) for latitude in (60, -60))
    assert np.sort(north.error_m) == pytest.approx(np.sort(south.error_m), abs=0.1)
