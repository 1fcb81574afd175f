import numpy as np
import pytest
from scipy.stats import norm

from overbound.plugins.geo_bias.monitors import fault_model
from overbound.plugins.geo_bias.parameters import Monitor

MIXED = Monitor.model_validate(
    {
        "prior": [{"udrei": 6, "prior": 0.1}, {"udrei": 9, "bias_m": 2, "prior": 0.01}],
        "missed_detection": [
            {"udrei": 8, "bias_m": 4, "pmd": 0.3},
            {"udrei": 5, "threshold_m": 2, "sigma_m": 0.5},
            {"udrei": 8, "bias_m": 1, "pmd": 0.001},
        ],
    }
)
SIZES_M = np.array([0, 0.99, 1, 3, 4, 1e9])


def test_below_the_first_udrei_every_fault_is_present_and_missed():
    assert fault_model(MIXED, 4, 1).undetected(SIZES_M).tolist() == [1] * 6


@pytest.mark.parametrize("udrei", [5, 7])
def test_a_gaussian_row_holds_up_to_the_next_udrei(udrei):
    assert fault_model(MIXED, udrei, 1).missed(SIZES_M) == pytest.approx(norm.cdf((2 - SIZES_M) / 0.5))


@pytest.mark.parametrize("udrei", [8, 13])
def test_a_table_is_one_below_its_first_step_and_its_last_step_holds_for_ever(udrei):
    assert fault_model(MIXED, udrei, 1).missed(SIZES_M).tolist() == [1, 1, 0.001, 0.001, 0.3, 0.3]


def test_on_an_edge_the_higher_step_counts():
    threat = fault_model(MIXED, 8, 1)
    assert threat.undetected(np.array([1.0, 4.0])) == pytest.approx([0.1, 0.03])
    assert (threat.worse_side(1.0), threat.worse_side(4.0)) == ("left", "right")


def test_a_prior_depends_on_udrei_and_fault_size():
    assert fault_model(MIXED, 8, 1).prior(SIZES_M).tolist() == [0.1] * 6
    assert fault_model(MIXED, 9, 1).prior(SIZES_M).tolist() == [1, 1, 1, 0.01, 0.01, 0.01]
