import numpy as np
import pytest

from overbound.core.gnss.orbits.accuracy import is_odd_ura, ura_upper_end_m
from overbound.core.range_errors.projection import (
    maximum_projected_error_m,
    time_scale_offset_m,
)


def test_the_maximum_projected_error_is_the_worst_that_any_user_sees():
    random = np.random.default_rng(1)
    position_m = np.array([0, 0, 2.656e7])
    colatitude, longitude = np.meshgrid(
        np.linspace(0, np.arccos(6378137 / 2.656e7), 150), np.radians(np.arange(360))
    )
    level = np.sin(colatitude)
    users_m = 6378137 * np.stack(
        [level * np.cos(longitude), level * np.sin(longitude), np.cos(colatitude)], axis=-1
    )
    sight = (position_m - users_m).reshape(-1, 3)
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    for _ in range(200):
        orbit_m = random.normal(size=3) * random.choice([0.1, 1], 3)
        clock_m = random.normal() * random.choice([0.1, 2])
        seen_m = sight @ orbit_m - clock_m
        error_m = maximum_projected_error_m(orbit_m, clock_m, position_m)
        assert abs(error_m) >= np.abs(seen_m).max() - 1e-12
        assert error_m == pytest.approx(seen_m[np.abs(seen_m).argmax()], abs=2e-4)


@pytest.mark.parametrize(
    ("written", "ura_m", "odd"),
    [
        *[(0, 2.4, True), (1, 2.4, True), (2, 2.4, False), (2.4000001, 2.4, False), (2.41, 3.4, True)],
        *[(2.8, 3.4, False), (2.82842707634, 3.4, False), (4, 4.85, False), (4.85, 4.85, False)],
        *[(5.7, 6.85, False), (8, 9.65, False), (11.3, 13.65, False), (16, 24, False), (4096, 6144, False)],
    ],
)
def test_ura_is_rounded_up_to_the_upper_end_of_its_range(written, ura_m, odd):
    assert ura_upper_end_m(np.array([written]))[0] == ura_m
    assert is_odd_ura(np.array([written]))[0] == odd


def test_a_ura_beyond_the_last_index_is_kept():
    assert ura_upper_end_m(np.array([8192.0])).tolist() == [8192]


def test_the_time_scale_offset_is_the_median_of_at_least_three_usable_satellites():
    random = np.random.default_rng(2)
    values, usable = random.normal(size=(200, 7)), random.random((200, 7)) < 0.5
    expected = [
        np.median(row[keep]) if keep.sum() >= 3 else np.nan for row, keep in zip(values, usable, strict=True)
    ]
    np.testing.assert_allclose(time_scale_offset_m(values, usable), expected)
