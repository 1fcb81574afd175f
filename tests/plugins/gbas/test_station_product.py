import numpy as np
import pytest
from gbas_cases import APPROACH, station
from merr_cases import example, step
from pydantic import ValidationError

from overbound.core.products import ProtectionTerms
from overbound.plugins.gbas.products import least_sigma_m
from overbound.plugins.merr.rules import signal_deformation
from overbound.testing import run_rule

WIRED = {
    "station": {"from": "gbas.protection_terms"},
    "k_ffmd": None,
    "sigma_min_m": None,
    "smoothing_s": None,
}
TERMS = ProtectionTerms(k_ffmd=5.81, sigma_min_m=0.25, satellites=9, smoothing_s=100)


def risk(**changes):
    case = example(step(0.4, 1), **changes)
    return run_rule(signal_deformation, case, products={"gbas.protection_terms": TERMS}).finding().value


def test_merr_takes_the_stations_terms_as_if_they_were_typed():
    assert risk(**WIRED) == risk(satellites=9) > risk(satellites=8)


def test_a_declared_number_of_satellites_cannot_lower_the_stations():
    assert risk(**WIRED, satellites=6) == risk(**WIRED) < risk(**WIRED, satellites=12)


@pytest.mark.parametrize(
    ("changes", "says"),
    [(WIRED | {"sigma_min_m": 0.5}, "place of sigma_min_m"), ({"smoothing_s": None}, "give smoothing_s")],
)
def test_each_term_has_one_source(changes, says):
    with pytest.raises(ValidationError, match=says):
        example(step(0.4, 1), **changes)


def test_the_least_sigma_is_the_best_users_on_the_nearest_approach_at_the_curves_dip():
    curve = [{"elevation_deg": e, "sigma_m": s} for e, s in ((60, 0.5), (60.01, 0.1), (60.02, 0.5))]
    near = APPROACH | {"name": "18", "distance_m": 1000, "height_m": 0}
    case = station(airborne="AAD-A", ground=None, ground_curve=curve, approaches=[APPROACH, near])
    multipath_m, obliquity = 0.13 + 0.53 * np.exp(-6.001), 1.1357
    expected_m = np.linalg.norm([0.1, 0.11, multipath_m, obliquity * 4e-6 * 15_000])
    assert least_sigma_m(case) == pytest.approx(expected_m, rel=1e-4)
