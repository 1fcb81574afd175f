from dataclasses import replace

import numpy as np
import pytest
import synthetic_sbas as synthetic
from geo_bias_cases import small_case

from overbound.core.gnss import mops
from overbound.core.products.ranges import Residuals
from overbound.plugins.geo_bias import rules
from overbound.plugins.sbas.residuals import residuals
from overbound.testing import run_rule

IN_VIEW = next(iter(next(iter(synthetic.measurements().values()))))


def measured(**changes):
    files = {"navigation": synthetic.navigation(), "code_biases": synthetic.code_biases()}
    precise = {"precise": synthetic.precise(**changes), "precise_point": "phase_centre"}
    return synthetic.provided(residuals, synthetic.case(places=[synthetic.PARIS], **files, **precise))


def test_the_residuals_are_what_the_corrections_left_with_the_factor_of_type_28():
    found = measured()
    assert (set(found.udrei), found.gaps) == ({5}, ())
    assert found.delta_udre == pytest.approx(23 * 2**0.5 / 32)
    assert 0.25 / 2**0.5 < found.residual_m.std() < 0.3


def test_a_fault_reaches_the_residuals_whole_and_a_missing_truth_is_a_gap():
    assert np.abs(measured(fault=(IN_VIEW, 4200, 4300, 8.0)).residual_m).max() == pytest.approx(8, abs=0.6)
    assert "ranges lack" in measured(without=(IN_VIEW,)).gaps[0]


def test_the_geo_bias_analysis_fits_its_overbounds_to_the_product():
    errors_m = np.random.default_rng(1).normal(0, 0.25, 2000) * mops.sigma_udre_m(5)
    product = Residuals(udrei=np.full(2000, 5), residual_m=2 * errors_m, delta_udre=np.full(2000, 2.0))
    case = small_case(
        {"gps.udre": [], "gps.udrei_range": [5, 5], "gps.residuals": {"from": "sbas.residuals"}}
    )
    whole, cut = (
        run_rule(rules.fault_free, case, products={"sbas.residuals": each})
        for each in (product, replace(product, residual_m=40 * errors_m))
    )
    assert whole.tables["overbounds"].columns["Sigma ratio"][0] == pytest.approx(0.28, abs=0.04)
    assert (whole.findings[0].verdict, cut.findings[0].verdict) == ("pass", "fail")
