import numpy as np
import pytest
from matplotlib.figure import Figure

from overbound.core.drawing import maps
from overbound.core.gnss import make_grid


def drawn(grid):
    axes = Figure().subplots()
    mesh = maps.draw_field(axes, grid, np.arange(grid.size))
    return axes, mesh


def distance_to_coast_deg(axes, latitude, longitude):
    points = np.concatenate(axes.collections[1].get_segments())
    return np.hypot(*(points - (longitude, latitude)).T).min()


def test_each_cell_is_centred_on_its_grid_point():
    axes, mesh = drawn(make_grid((10, 12), (20, 24), 2))
    assert (axes.get_xlim(), axes.get_ylim()) == ((19, 25), (9, 13))
    assert mesh.get_array().tolist() == [[0, 1, 2], [3, 4, 5]]


def test_coasts_are_drawn_and_borders_are_not():
    axes, _ = drawn(make_grid((20, 55), (-130, -60), 5))
    assert distance_to_coast_deg(axes, 35.25, -75.53) < 0.5, "Cape Hatteras"
    assert distance_to_coast_deg(axes, 49, -105) > 10, "the border of Canada"


def test_a_map_across_the_date_line_shows_both_sides():
    axes, _ = drawn(make_grid((50, 70), (160, -150), 5))
    maps.mark_place(axes, 65.6, -168.1)
    assert distance_to_coast_deg(axes, 65.6, 191.9) < 0.5, "Cape Prince of Wales"
    assert axes.lines[-1].get_xdata() == pytest.approx([191.9])
    assert [axes.xaxis.get_major_formatter()(x) for x in (170, 180, 190)] == ["170°E", "180°", "170°W"]


def test_a_single_place_at_the_pole_still_gives_a_map():
    axes, _ = drawn(make_grid((90, 90), (0, 0), 1))
    assert (axes.get_xlim(), axes.get_ylim()) == ((-1, 1), (89, 90))
