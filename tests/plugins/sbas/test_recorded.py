"""The broadcast as the input of the availability and the GEO bias analyses."""

from dataclasses import replace

import numpy as np
import pytest
import sbas_encoder as encode
import synthetic_sbas as synthetic
from geo_bias_cases import small_case
from pydantic import ValidationError
from synthetic_sbas import MIDNIGHT_S, PARIS

from overbound.core import InputError
from overbound.core.gnss import geo_position, look_angles, mops, protection_levels
from overbound.core.gnss.sbas import Aircraft, Receiver, Status
from overbound.core.products.broadcast import Covariance, GeoCovariances
from overbound.plugins.availability.parameters import Availability
from overbound.plugins.availability.recorded import from_broadcast
from overbound.plugins.availability.rules import service
from overbound.plugins.availability.survey import Spot, history
from overbound.plugins.geo_bias.rules import fault_free
from overbound.plugins.sbas.recorded import broadcast, covariances
from overbound.testing import run_rule

T = MIDNIGHT_S + 3600
CLEAN = synthetic.broadcast()
PLACE = PARIS["latitude_deg"], PARIS["longitude_deg"]
GEO = {"satellite": 151, "longitude_deg": 20, "udrei": 7}


def recorded(stream=CLEAN, **keys):
    usual = {"navigation": synthetic.navigation(), "required_hours": 0.1}
    return synthetic.provided(broadcast, synthetic.case(stream, **usual | keys))


@pytest.fixture(scope="module")
def product():
    return recorded()


def predicted(**keys):
    region = {"latitude_range_deg": [PLACE[0]] * 2, "longitude_range_deg": [PLACE[1]] * 2, "step_deg": 0.2}
    usual = {"val_m": 50, "hal_m": 40, "required_availability": 0.9, "step_s": 10}
    return Availability.model_validate({"broadcast": {"from": "sbas.broadcast"}} | region | usual | keys)


def verdict(product, **keys):
    return run_rule(service, predicted(**keys), products={"sbas.broadcast": product}).finding().verdict


def first_levels(product, **keys):
    day = history(*from_broadcast(predicted(**keys), product), Spot(*PLACE, "").task)
    return day.vpl_m[0, 0], day.hpl_m[0, 0]


@pytest.fixture(scope="module")
def first_ranges(product):
    """By PRN: the elevation, azimuth and sigma that the replay gives at the first epoch."""
    state = Receiver(product.frames, product.ephemerides).at(np.array([product.start_s]))
    c, sights = state.corrections, Aircraft(*np.array([[*PLACE, 0]]).T, 0.36).sights(state)
    used = sights.status[:, 0] == Status.USABLE
    rows = np.column_stack([*look_angles(*PLACE, c.position_m[used]), sights.sigma_m[used, 0]])
    return dict(zip(c.prn[used].tolist(), rows, strict=True)), c.degradation_m[used].max()


def solved(rows):
    return pytest.approx(np.array(protection_levels(*np.array(list(rows)).T)), rel=1e-4)


def test_a_lost_satellite_leaves_the_solution_of_the_others(product, first_ranges):
    ranges, _ = first_ranges
    lost, *kept = ranges
    assert first_levels(product) == solved(ranges.values())
    assert first_levels(product, outages=[{"satellite": f"G{lost:02d}"}]) == solved(map(ranges.get, kept))
    later = [{"satellite": f"G{lost:02d}", "start_s": 100}]
    assert first_levels(product, outages=later) == solved(ranges.values())
    assert first_levels(product, channels=5) == solved(sorted(ranges.values(), key=lambda row: -row[0])[:5])


def test_a_proposed_geo_has_its_udre_and_the_broadcast_ionosphere(product, first_ranges):
    ranges, degradation_m = first_ranges
    elevation_deg, azimuth_deg = look_angles(*PLACE, geo_position(20))
    sigmas_m = (
        mops.sigma_udre_m(7) + degradation_m,
        mops.sigma_uire_m(9, elevation_deg),
        mops.sigma_air_m(elevation_deg, 0.36),
        mops.sigma_trop_m(elevation_deg),
    )
    row = elevation_deg, azimuth_deg, np.linalg.norm(sigmas_m)
    assert first_levels(product, geos=[GEO]) == solved([*ranges.values(), row])
    for useless in ({"udrei": 12}, {"longitude_deg": 100}):
        assert first_levels(product, geos=[GEO | useless]) == solved(ranges.values())


def test_the_prediction_passes_and_fails_with_the_broadcast(product):
    assert verdict(product) == "pass"
    assert verdict(recorded(CLEAN | {T + 600: (0, "")}), geos=[GEO]) == "fail"


@pytest.mark.parametrize(
    "keys",
    [
        {"stream": {at: message for at, message in CLEAN.items() if not 500 <= at - T < 700}},
        {"navigation": synthetic.navigation(tuple(synthetic.SKY.names[2:]))},
        {"required_hours": 24},
    ],
)
def test_what_the_evidence_lacks_neither_passes_nor_fails_the_prediction(keys):
    assert verdict(recorded(**keys)) == "inconclusive"


def test_a_change_that_cannot_apply_is_refused(product):
    with pytest.raises(InputError, match="there is no satellite G31"):
        verdict(product, outages=[{"satellite": "G31"}])
    with pytest.raises(InputError, match="outside the period, 0 s to 601 s"):
        verdict(product, outages=[{"satellite": "G01", "start_s": 3600}])
    with pytest.raises(ValidationError, match="L1 alone"):
        predicted(frequencies="dual")
    with pytest.raises(InputError, match="at most 7 days"):
        recorded(period={"start": "2021-03-01T00:00:00", "end": "2021-03-09T00:00:00"})


def test_each_type_28_of_a_geo_is_passed_on_and_a_gap_is_one():
    stream = CLEAN | {T + 59: encode.covariance([(25, 3, np.triu(np.arange(1, 17).reshape(4, 4)))])}
    del stream[T + 100]
    found = synthetic.provided(covariances, synthetic.case(stream, required_hours=0.1))
    assert found.by_satellite == {
        "S50": (((1, 2, 3, 4, 6, 7, 8, 11, 12, 16), 3, 0), ((23, 0, 0, 0, 23, 0, 0, 23, 0, 23), 0, 0))
    }
    assert "no sound frame for 1 second" in found.gaps[0]


def test_the_geo_bias_risk_is_that_of_the_worst_type_28_that_was_sent():
    def risk(mt28, product=None):
        geo = {"satellite": 150, "longitude_deg": 5, "mt28": mt28}
        name = next(iter(small_case().geos))
        changes = {f"geos.{name}.{key}": value for key, value in geo.items()}
        region = {"latitude_range_deg": [45, 47], "longitude_range_deg": [0, 2]}
        case = small_case(changes | {"footprint": region})
        return run_rule(fault_free, case, products={"sbas.covariances": product} if product else {}).findings[
            0
        ]

    sent = [Covariance((size, 0, 0, 0, size, 0, 0, size, 0, size), 0, 0.0) for size in (46, 12)]
    low, high = (risk(each._asdict()).value for each in sent)
    product, wired = GeoCovariances(by_satellite={"S50": tuple(sent)}), {"from": "sbas.covariances"}
    assert low < high == pytest.approx(risk(wired, product).value, rel=1e-3)
    other = risk(wired, replace(product, by_satellite={"S31": tuple(sent)}))
    assert (other.verdict, "no message type 28 for S50" in other.reason) == ("inconclusive", True)
