"""The sky view of arrays, against closed forms, exact points, a plain search and symmetry."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter
from support.terrains import IN_BOWL, bowl, buildings, by_exact_points, by_search

import steradian as sr
from steradian._raster import integration


@pytest.fixture
def hills(rng):
    """For cells of 30 m, with slopes of some 30°."""
    return 700 * gaussian_filter(rng.standard_normal((70, 90)), 3)


def plane(slope_deg, aspect_deg, spacing):
    y, x = np.mgrid[:50, :45] * np.reshape(spacing[::-1], (2, 1, 1))
    slope, aspect = np.radians([slope_deg, aspect_deg])
    return np.tan(slope) * (x * np.sin(aspect) + y * np.cos(aspect)), (1 + np.cos(slope)) / 2


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("spacing", [(1, 1), (30, 10), (0.1, 1.3)])
def test_a_tilted_plane_on_every_cell(spacing):
    for slope, aspect in (10, 90), (45, 225), (60, 20), (85, 293):
        heights, right = plane(slope, aspect, spacing)
        assert_allclose(sr.sky_view(heights + 8000, spacing), right, atol=5e-4)


def test_a_tilted_plane_of_which_half_is_missing(rng):
    heights, right = plane(45, 30, (2, 3))
    is_known = rng.random(heights.shape) < 0.5
    found = sr.sky_view(np.where(is_known, heights, np.nan), (2, 3))
    assert_allclose(found[is_known], right, atol=5e-4)


def test_one_wild_height_costs_the_others_no_digits():
    heights, right = plane(45, 0, (0.05, 0.05))
    heights[0, 0] = -876_543
    assert_allclose(sr.sky_view(heights, 0.05)[5:, 5:], right, atol=5e-4)
    heights[0, 0] = -9_999_999
    with pytest.warns(sr.SteradianWarning, match="taken for no data, in 1 of"):
        assert np.isnan(sr.sky_view(heights, 0.05)[0, 0])


@pytest.mark.parametrize("side", [200, 211])
def test_a_bowl(side):
    heights, inside = bowl(side)
    assert rms(sr.sky_view(heights, 1)[inside] - IN_BOWL) < 9e-4


def test_against_exact_points(hills, rng):
    heights, cells = hills[:30, :30], rng.integers(0, 30, (40, 2))
    errors = sr.sky_view(heights, 30)[tuple(cells.T)] - by_exact_points(heights, 30, cells)
    assert rms(errors) < 5e-4


@pytest.mark.parametrize(
    ("spacing", "azimuths", "radius"),
    [((30, 30), 72, math.inf), ((20, 70), 72, math.inf), ((45, 15), 45, 2e4), ((30, 30), 36, 5e3)],
)
def test_against_a_search_of_each_ray(hills, rng, spacing, azimuths, radius):
    cells = np.vstack([rng.integers(0, 70, (30, 2)), [(0, 0), (69, 40), (35, 89)]])
    views = sr.sky_view(hills, spacing, azimuths, radius=radius)[tuple(cells.T)]
    assert rms(views - by_search(hills, spacing, cells, azimuths, radius)) < 2e-4


def test_among_buildings(rng):
    heights, cells = buildings(rng, 100), rng.integers(0, 100, (60, 2))
    errors = sr.sky_view(heights, 1, 180)[tuple(cells.T)] - by_search(heights, (1, 1), cells, 180)
    assert rms(errors) < 1e-3 and abs(errors.mean()) < 3e-4


def test_a_street_between_thin_walls():
    heights = np.zeros((600, 61))
    heights[:, [0, -1]] = 30
    assert sr.sky_view(heights, 1)[300, 30] == pytest.approx(math.sqrt(0.5), abs=1e-3)


@pytest.mark.parametrize(("radius", "metres"), [(None, 6378137), ("Moon", 1738100), (1e6, 1e6)])
def test_a_far_ring_sinks_with_the_planet(radius, metres):
    out = np.hypot(*np.mgrid[-60:61, -60:61]) * 1e3
    heights = np.clip((out - 40e3) * 0.8, 0, 8e3)  # its top edge is 50 km away
    hidden = [1 - sr.sky_view(heights, 1e3, radius=r)[60, 60] for r in (radius, math.inf)]
    tangents = np.array([8e3 - 50e3**2 / (2 * metres), 8e3]) / 50e3
    right = tangents**2 / (1 + tangents**2)
    assert hidden[0] / hidden[1] == pytest.approx(right[0] / right[1], abs=5e-3)


def test_mirrors_and_turns(hills):
    views = sr.sky_view(hills, (30, 40))
    assert_allclose(sr.sky_view(hills[::-1], (30, 40))[::-1], views, atol=1e-6)
    assert_allclose(sr.sky_view(hills[:, ::-1], (30, 40))[:, ::-1], views, atol=1e-6)
    assert_allclose(sr.sky_view(hills.T, (40, 30)).T, views, atol=1e-6)
    assert_allclose(sr.sky_view(hills / 1e6, (3e-5, 4e-5), radius=6.378137), views, atol=1e-6)


def test_each_row_has_its_own_width(hills):
    widths, cells = np.linspace(30, 31, 70), np.array([(0, 9), (20, 50), (69, 70)])
    views = sr.sky_view(hills, (widths, 30))
    for i, j in cells:
        assert views[i, j] == pytest.approx(by_search(hills, (widths[i], 30), [(i, j)]), abs=3e-4)


def test_azimuths_are_weighed_in_rows_of_another_shape(hills):
    widths = np.geomspace(15, 60, 70)
    with pytest.warns(sr.SteradianWarning, match="as they do near a pole"):
        views = sr.sky_view(hills, (widths, 30), 180, radius=math.inf)
    for i in 2, 67:
        right = by_search(hills, (widths[i], 30), [(i, j) for j in range(0, 90, 9)])
        assert rms(views[i, ::9] - right) < 5e-4


def test_threads_change_no_bit(hills):
    heights = np.tile(hills, (3, 4))
    heights[50:60, 100:200] = np.nan
    views = [sr.sky_view(heights, (np.linspace(30, 31, 210), 25), 9, n) for n in (1, 2, 5)]
    assert_array_equal(views[0], views[1])
    assert_array_equal(views[0], views[2])


def test_holes_invent_no_horizon(rng):
    heights, right = plane(40, 30, (1, 1))
    holes = rng.random(heights.shape) < 0.1
    holes[[0, 1, -2, -1]] = holes[:, [0, 1, -2, -1]] = False
    views = sr.sky_view(np.ma.masked_array(heights + 1e4 * holes, holes), 1)
    assert_array_equal(np.isnan(views), holes)
    assert_allclose(views[~holes], right, atol=5e-4)


def test_a_horizon_is_seen_across_a_hole():
    heights, inside = bowl(210)
    whole, out = sr.sky_view(heights, 1, 16), np.hypot(*np.mgrid[:210, :210] - 104.5)
    holed = sr.sky_view(np.where((out > 30) & (out < 90), np.nan, heights), 1, 16)
    assert_allclose(holed[inside & (out < 28)], whole[inside & (out < 28)], atol=1e-6)


def test_a_rim_of_no_data_is_as_the_edge(hills):
    padded = sr.sky_view(np.pad(hills, 20, constant_values=np.nan), 30)[20:-20, 20:-20]
    assert rms(padded - sr.sky_view(hills, 30)) < 3e-4  # the lines fall elsewhere


@pytest.mark.parametrize("mark", [-9999, -32768, 65535, np.finfo("f4").min, np.inf])
def test_a_mark_for_no_data_is_no_height(hills, mark):
    marked = hills.copy()
    marked[5, 5:8], hills[5, 5:8] = mark, np.nan
    with pytest.warns(sr.SteradianWarning, match="taken for no data, in 3 of"):
        assert_array_equal(sr.sky_view(marked, 30, 8), sr.sky_view(hills, 30, 8))
    assert marked[5, 5] == mark


def test_a_trench_may_be_as_deep_as_a_mark():
    assert not np.isnan(sr.sky_view([[-9999, -9990], [-9980, -9970]], 30)).any()


def test_the_smallest_rasters():
    assert sr.sky_view([[5]], 1).tolist() == [[1]]
    assert np.isnan(sr.sky_view(np.full((2, 3), np.nan), 1)).all()
    assert_allclose(sr.sky_view(np.array([[0, 1], [0, 1]], "u1"), 1), 0.853553, atol=1e-6)
    for profile in np.arange(40.0)[None], np.arange(40.0)[:, None]:
        with pytest.warns(sr.SteradianWarning, match="one cell wide"):
            assert_allclose(sr.sky_view(profile, 1), 0.853553, atol=1e-6)


def test_an_interruption_stops_the_azimuths(hills, monkeypatch):
    calls = []

    def interrupted(*_):
        calls.append(1)
        raise KeyboardInterrupt

    monkeypatch.setattr(integration, "sweep", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sr.sky_view(hills, 30)
    assert len(calls) <= 2


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"spacing": 1 / 3600}, "may be in degrees"),
        ({"spacing": 30, "radius": 3396}, "in metres, but 3396 is that of 'mars' in km"),
        ({"spacing": (np.geomspace(1e7, 1e6, 70), 1e7)}, "shape changes 10-fold"),
    ],
)
def test_doubtful_input(hills, keywords, message):
    with pytest.warns(sr.SteradianWarning, match=message):
        sr.sky_view(hills, azimuths=4, **keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"heights": [1, 2]}, r"shape \(rows, columns\)"),
        ({"heights": np.zeros((0, 3))}, r"shape \(rows, columns\)"),
        ({"heights": "dem.tif"}, "`read_raster`"),
        ({"spacing": None}, "needs spacing"),
        ({"spacing": (30, -30)}, "over 0, not -30"),
        ({"spacing": (1, 2, 3)}, "or a pair"),
        ({"spacing": ([1, 2], 3)}, "there are 3 rows"),
        ({"spacing": np.nan}, "NaN"),
        ({"spacing": 1e-30}, "out of all proportion"),
        ({"azimuths": 3}, "at least 4"),
        ({"azimuths": 16.5}, "whole number"),
        ({"threads": 0}, "threads"),
        ({"radius": 0}, "inf for a flat world"),
        ({"radius": "pluto"}, "moon, mercury"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(sr.InputError, match=message):
        sr.sky_view(**{"heights": np.eye(3), "spacing": 1} | keywords)
