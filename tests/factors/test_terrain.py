"""A terrain's view of space comes from its skyline, and must be what full visibility gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.shapes import Pose, hills, level, scene_of

from steradian._factors import terrain
from steradian._geometry.terrain import upward_of


@pytest.mark.parametrize(("height", "tolerance"), [(1, 1e-3), (5, 1e-3), (1, 1e-4), (0, 1e-3)])
@pytest.mark.parametrize("order", [[0, 1, 2], [2, 0, 1]])
def test_skylines_agree_with_full_visibility(height, tolerance, order, rng):
    triangles = hills(rng, 24, height)[..., order] * ([1, 1, 1] if order[0] == 0 else [-1, -1, 1])
    scene, rows = scene_of(triangles), rng.choice(len(triangles), 40)
    assert terrain.as_terrain(scene._model, tolerance)
    expected = scene.view_factors(tolerance=tolerance / 10, rows=rows).space
    assert_allclose(scene.space_view_factors(tolerance=tolerance)[rows], expected, 0, tolerance)


def test_faces_of_very_different_sizes(rng):
    triangles = hills(rng, 10, 2.0)
    triangles[..., 0] = np.cumsum(10 ** rng.uniform(-2, 1, 11))[triangles[..., 0].astype(int)]
    assert upward_of(scene_of(triangles)._tiles) is not None
    expected = scene_of(triangles, Pose(1)).space_view_factors(tolerance=1e-4)
    assert_allclose(scene_of(triangles).space_view_factors(), expected, rtol=0, atol=1e-3)


def test_what_lets_light_under_it_is_no_terrain(rng):
    sheet = hills(rng, 6)
    lifted = sheet.copy()
    lifted[30:32, :, 2] += 3
    holed, notched = np.delete(sheet, 30, axis=0), sheet[2:]
    roofed = [*sheet, level(1, 2, 1, 2, 9)]
    for polygons in (lifted, holed, notched, roofed, [*sheet[1:], sheet[0, ::-1]]):
        assert upward_of(scene_of(polygons)._tiles) is None


def test_a_skyline_that_overflows_changes_nothing(rng, monkeypatch):
    scene = scene_of(hills(rng, 8), obstacles=[3])
    expected = scene.space_view_factors(threads=1)
    monkeypatch.setattr(terrain, "_FIRST_ROOM", 20)
    assert_array_equal(scene.space_view_factors(threads=2), expected)
    assert expected[3] == 0
