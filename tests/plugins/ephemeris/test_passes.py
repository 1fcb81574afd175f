import numpy as np
import pytest
from almanac_files import walker_24

from overbound.core.formats import read_almanac
from overbound.core.gnss import look_angles
from overbound.plugins.ephemeris.passes import WINDOW_S, hazardous_fractions, unseen_s
from overbound.testing import evidence


@pytest.mark.parametrize(
    ("samples", "flagged_s", "expected_s"),
    [
        ("############", 2, 0),
        ("............", 2, 9),
        ("##.....#####", 0, 6),
        ("##.....#####", 2, 4),
        ("##.....#####", 7, 0),
        ("...#...#####", 2, 3),
        ("#######.....", 2, 3),
    ],
)
def test_each_gap_loses_the_flags_duration_once(samples, flagged_s, expected_s):
    in_view = np.array([[sample == "#" for sample in samples], [True] * 12])
    assert list(unseen_s(in_view, 1, flagged_s, 9)) == [expected_s, 0]


@pytest.mark.parametrize(
    ("latitude", "longitude", "mask_deg", "hours"), [(35.04, -90, 5, 2), (-78, 167, 15, 0), (0, 10, 0, 7)]
)
def test_the_fraction_is_just_above_that_of_trying_every_start_time(latitude, longitude, mask_deg, hours):
    almanac, span = read_almanac(evidence(walker_24())), hours * 120
    times_s = np.arange(0, WINDOW_S + 3600 * hours, 30.0)
    in_view = look_angles(latitude, longitude, almanac.positions_m(times_s))[0] >= mask_deg
    expected = 1 - np.lib.stride_tricks.sliding_window_view(in_view, span + 1, axis=0).any(axis=-1).mean(
        axis=0
    )
    (found,) = hazardous_fractions(
        almanac, np.array([latitude]), np.array([longitude]), mask_deg, 3600 * hours, 30
    )
    assert expected.max() > 0.2
    assert (found >= expected - 1e-4).all() and (found <= expected + 2e-3).all()


def test_a_satellite_that_is_never_seen_hides_every_manoeuvre():
    pole = np.array([90.0]), np.array([0.0])
    assert (hazardous_fractions(read_almanac(evidence(walker_24())), *pole, 80, 7200, 600) == 1).all()
