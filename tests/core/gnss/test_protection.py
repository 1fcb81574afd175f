import numpy as np
import pytest
from plain_solution import geometry_matrix, plain_gains

from overbound.core import gnss
from support import SHARED, needs_shared


def sky(seed, shape):
    rng = np.random.default_rng(seed)
    return rng.uniform(5, 90, shape), rng.uniform(0, 360, shape), rng.uniform(0.5, 5, shape)


@needs_shared
def test_protection_levels_match_maast_within_a_micrometre():
    inputs, outputs = (
        np.genfromtxt(SHARED / "reference" / f"maast_pl_{name}.csv", delimiter=",", names=True)
        for name in ("inputs", "outputs")
    )
    assert len(outputs) == 32
    for expected in outputs:
        rows = inputs[inputs["case"] == expected["case"]]
        angles = rows["el_deg"], rows["az_deg"], rows["sigma_m"]
        vpl, hpl = gnss.protection_levels(*angles)
        _, npa = gnss.protection_levels(*angles, k_horizontal=gnss.mops.K_NON_PRECISION)
        assert [vpl, hpl, npa] == pytest.approx(list(expected)[2:], abs=1e-6)


def test_the_projection_is_the_weighted_pseudoinverse():
    angles = sky(1, (3, 20, 8))
    np.testing.assert_allclose(gnss.position_gains(*angles), plain_gains(*angles), atol=1e-10)


def test_a_range_too_long_from_overhead_moves_the_user_down():
    gains = gnss.position_gains([90, 0, 0, 0], [0, 0, 120, 240], np.ones(4))
    assert gains[:, 0] == pytest.approx([0, 0, -1])


def test_an_offset_between_constellations_moves_no_position_with_a_clock_for_each():
    clock = np.repeat([0, 1], [5, 4])
    np.testing.assert_allclose(gnss.position_gains(*sky(7, 9), clock=clock) @ clock, 0, atol=1e-10)
    assert np.abs(gnss.position_gains(*sky(7, 9)) @ clock).max() > 0.01


def test_levels_are_multiples_of_the_scatter_of_simulated_fixes():
    elevation, azimuth, sigma = sky(2, 7)
    weighted = geometry_matrix(elevation, azimuth) / sigma[:, None]
    fixes = np.linalg.lstsq(weighted, np.random.default_rng(3).normal(size=(7, 100_000)))[0]
    widest = np.sqrt(np.linalg.eigvalsh(np.cov(fixes[:2]))[-1])
    levels = gnss.protection_levels(elevation, azimuth, sigma)
    assert levels == pytest.approx((5.33 * fixes[2].std(), 6.0 * widest), rel=0.01)


def test_a_satellite_with_infinite_sigma_takes_no_part():
    elevation, azimuth, sigma = sky(4, 7)
    padded = np.append(elevation, np.nan), np.append(azimuth, np.nan), np.append(sigma, np.inf)
    np.testing.assert_allclose(
        gnss.protection_levels(*padded), gnss.protection_levels(elevation, azimuth, sigma)
    )


def test_singular_geometries_have_infinite_levels_and_spoil_no_other():
    elevation, azimuth, sigma = sky(5, (4, 6))
    elevation[0], sigma[1, 3:], sigma[2] = 30, np.inf, np.inf
    for level in gnss.protection_levels(elevation, azimuth, sigma):
        assert np.isposinf(level).tolist() == [True, True, True, False]


def test_three_satellites_never_give_a_level_whatever_the_rounding():
    assert np.isposinf(gnss.protection_levels(*sky(6, (20_000, 3)))).all()
