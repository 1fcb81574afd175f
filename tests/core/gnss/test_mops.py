import numpy as np
import pytest

from overbound.core.gnss import mops
from support import SHARED, needs_shared


def maast(name):
    return np.genfromtxt(SHARED / "reference" / f"maast_{name}.csv", delimiter=",", names=True)


@needs_shared
def test_the_index_tables_are_those_of_maast():
    table = maast("udrei_givei")
    assert tuple(table["udre_m"][:14]) == mops.UDRE_M
    assert tuple(table["var_udre_m2"][:14]) == mops.UDRE_VARIANCE_M2
    assert tuple(table["give_m"][:15]) == mops.GIVE_M
    assert tuple(table["var_give_m2"][:15]) == mops.GIVE_VARIANCE_M2


@needs_shared
def test_the_error_models_match_maast():
    table = maast("sigma_models")
    elevation_deg = table["el_deg"]
    noise_m = 0.11 + 0.13 * np.exp(-elevation_deg / 4)
    assert mops.sigma_trop_m(elevation_deg) == pytest.approx(table["sigma_trop_m"], abs=1e-9)
    assert mops.sigma_air_m(elevation_deg, noise_m) == pytest.approx(table["sigma_air_mops_m"], abs=1e-9)
    assert mops.obliquity(elevation_deg) == pytest.approx(table["obliquity"], abs=1e-6)


@needs_shared
def test_delta_udre_matches_maast():
    for row in maast("mt28_dudre"):
        e = [row[name] for name in row.dtype.names if name.startswith("E")]
        sight = [row["los_x"], row["los_y"], row["los_z"]]
        delta = mops.delta_udre(sight, e, int(row["scale_exp"]), row["c_covariance"])
        assert delta == pytest.approx(row["delta_udre"], abs=1e-8)


def test_each_bound_is_3_29_sigmas():
    assert 3.29 * mops.sigma_udre_m(range(14)) == pytest.approx(mops.UDRE_M, rel=1e-3)
    assert 3.29 * mops.sigma_uire_m(range(15), 90) == pytest.approx(mops.GIVE_M, rel=6e-3)


def test_the_error_models_at_the_mask_are_those_of_maast():
    assert mops.sigma_trop_m(5) == pytest.approx(1.226153330)
    assert mops.sigma_air_m(5, 0.11 + 0.13 * np.exp(-5 / 4)) == pytest.approx(0.474866859)
    assert mops.sigma_uire_m(9, 5) == pytest.approx(0.8315**0.5 * 3.040638313)


def test_a_second_frequency_trades_ionosphere_for_noise():
    assert mops.sigma_uire_dual_m([5, 90]) == pytest.approx([0.15786, 0.02278], abs=1e-5)
    assert np.hypot(2.2606, 1.2606) == pytest.approx(mops.IONO_FREE_GAIN, abs=1e-4)


@pytest.mark.parametrize(("exponent", "c_covariance", "scale"), [(5, 0, 1), (5, 0.5, 1), (3, 0.5, 0.25)])
def test_mt28_scales_both_the_matrix_and_its_rounding_term(exponent, c_covariance, scale):
    sight = [[-0.489128096541612, -0.865791816557933, -0.105632549694187]]
    delta = mops.delta_udre(sight, [213, 401, 37, 455, 51, -28, 42, 30, 3, 1], exponent, c_covariance)
    assert delta == pytest.approx([scale * (1.322128418 + c_covariance)])


@pytest.mark.parametrize("udrei", [-1, 14, [5, -1]])
def test_an_index_without_a_variance_is_refused(udrei):
    with pytest.raises(ValueError, match="0 to 13"):
        mops.sigma_udre_m(udrei)
