import numpy as np
import pytest

from overbound.core.gnss import Users, look_angles


@pytest.fixture
def sky():
    rng = np.random.default_rng(0)
    positions_m = rng.normal(size=(7, 30, 3))
    positions_m *= 26.6e6 / np.linalg.norm(positions_m, axis=-1, keepdims=True)
    places = rng.uniform(-90, 90, 5), rng.uniform(-180, 180, 5)
    return positions_m, places, look_angles(*places, positions_m[:, :, None], 3000)[0]


@pytest.mark.parametrize("mask_deg", [0, 5, 40])
def test_users_see_what_is_above_their_mask(sky, mask_deg):
    positions_m, places, elevation_deg = sky
    users = Users(*places, mask_deg, height_m=3000)
    view = users.view(positions_m, np.ones((7, 30), dtype=bool))
    assert (users.sees(positions_m) == (elevation_deg >= mask_deg)).all()
    assert view.in_view.sum() == (elevation_deg >= mask_deg).sum()


def test_a_receiver_with_few_channels_keeps_the_highest_and_those_with_channels_of_their_own(sky):
    positions_m, places, _ = sky
    view = Users(*places, 5).view(positions_m, np.ones((7, 30), dtype=bool))
    among = view.satellites >= 3
    kept = view.highest(4, among).in_view
    assert (kept[~among] == view.in_view[~among]).all()
    for seen, used, elevation_deg in zip(
        view.in_view[among].T, kept[among].T, view.elevation_deg[among].T, strict=True
    ):
        assert sorted(elevation_deg[used]) == sorted(elevation_deg[seen])[-4:]
