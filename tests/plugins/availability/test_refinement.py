import numpy as np
import pytest
from nominal_almanacs import gps

import overbound
from overbound.plugins.availability import refinement
from overbound.plugins.availability.fleet import read_fleet
from overbound.plugins.availability.parameters import Availability
from overbound.plugins.availability.rules import service
from overbound.plugins.availability.survey import Spot, survey
from overbound.testing import evidence, run_rule
from support import STARTERS


def conus(**changes):
    values = {
        "almanacs": [evidence(gps(), "gps.yuma")],
        "latitude_range_deg": (25, 50),
        "longitude_range_deg": (-125, -65),
        "step_deg": 5,
        "udrei": 5,
        "givei": 11,
        "val_m": 35,
        "hal_m": 40,
        "geos": [
            {"satellite": 131, "longitude_deg": -117, "udrei": 10},
            {"satellite": 133, "longitude_deg": -129, "udrei": 10},
        ],
        "required_availability": 0.99,
    }
    return Availability(**values | changes)


def lowest_on_the_grid(case):
    return survey(case, read_fleet(case)).places.availability.min()


def test_a_hole_between_the_points_of_a_grid_that_passes_is_found_and_is_real():
    finding = run_rule(service, conus()).finding()
    assert lowest_on_the_grid(conus()) > 0.996
    assert finding.verdict == "fail"
    latitude, longitude = (finding.worst_case[key] for key in ("latitude_deg", "longitude_deg"))
    there = conus(latitude_range_deg=(latitude,) * 2, longitude_range_deg=(longitude,) * 2, step_s=10)
    assert finding.value == lowest_on_the_grid(there)
    assert finding.worst_case["vpl_m"] > 35
    dense = conus(latitude_range_deg=(30, 35), longitude_range_deg=(-117, -112), step_deg=1, step_s=10)
    assert finding.value <= lowest_on_the_grid(dense) < 0.99


def test_a_loss_between_the_epochs_is_found():
    case = conus(latitude_range_deg=(46.7, 46.7), longitude_range_deg=(-123.1, -123.1), val_m=40)
    assert run_rule(service, case).finding().value < lowest_on_the_grid(case) == 1


@pytest.mark.parametrize("changes", [{}, {"val_m": 28}, {"outages": [{"satellite": 2, "end_s": 40_005}]}])
def test_judging_only_the_doubtful_steps_loses_no_loss(changes):
    fine = conus(step_s=10, **changes)
    fleet, spots = read_fleet(fine), [Spot(32, -114, ""), Spot(46, -121, ""), Spot(28, -81, "")]
    screened = [refinement._scores(fine, fleet, [spot])[0].availability for spot in spots]
    assert screened == pytest.approx([refinement.worst_at(fine, fleet, spot).availability for spot in spots])


def test_the_search_stays_in_the_region_and_keeps_the_satellite_that_is_out():
    case = conus(latitude_range_deg=(10, 20), longitude_range_deg=(175, -175), step_deg=10, any_one_out=True)
    fleet = read_fleet(case)
    found = survey(case, fleet)
    worst, _ = refinement.closer_look(case, fleet, found)
    assert 10 <= worst.spot.latitude_deg <= 20 and 175 <= worst.spot.longitude_deg <= 185
    assert worst.spot.also_out and worst.availability < found.lowest_by_outage[""] - 0.004


def test_a_third_geo_raises_the_share_of_time_in_the_system_starter():
    paths = (STARTERS / "geo_bias" / f"waas-system{change}.toml" for change in ("", "-third-geo"))
    two, three = (overbound.check(path, jobs=1) for path in paths)
    shares = [f.value for record in (two, three) for f in record.findings if f.rule == service.id]
    assert two.verdict == three.verdict == "pass"
    assert np.diff(shares) > 0.002
