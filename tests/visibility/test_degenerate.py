"""Scenes full of exact coincidences and of near ones, which must not depend on how they lie."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import brute_force, shapes
from support.shapes import Pose, seen_from


def lattice_triangles(rng, count):
    triangles = rng.integers(-2, 3, (count, 3, 3)).astype(float)
    triangles[::2, :, rng.integers(3)] = rng.integers(-2, 3, (len(triangles[::2]), 1))
    sides = triangles[:, 1:] - triangles[:, :1]
    return list(triangles[np.cross(sides[:, 0], sides[:, 1]).any(axis=1)])


@pytest.mark.parametrize("seed", range(25))
def test_triangles_on_a_lattice(seed):
    rng = np.random.default_rng(seed)
    triangles = lattice_triangles(rng, 30)
    points = np.vstack([rng.uniform(-2, 2, (6, 3)), rng.integers(-2, 3, (6, 3))])
    normals = np.vstack([np.eye(3), -np.eye(3)] * 2)
    expected = seen_from(triangles, points, normals)
    assert_allclose(expected.sum(axis=1), 1, rtol=0, atol=1e-14)
    assert_allclose(seen_from(triangles, points, normals, Pose(seed)), expected, 0, 1e-11)
    assert_allclose(seen_from(triangles, points, normals, Pose(seed, shift=4e5)), expected, 0, 1e-7)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("noise", [1e-5, 1e-8, 1e-11, 1e-14])
def test_almost_flat_walls_that_cut_each_other_into_needles(seed, noise):
    rng = np.random.default_rng(seed)
    grid = shapes.hills(rng, 3, 0.0)
    lifts = rng.normal(0, noise, (4, 4))
    grid[..., 2] = lifts[grid[..., 0].astype(int), grid[..., 1].astype(int)]
    triangles = [*grid, *(grid[..., [2, 0, 1]] + [1.5, 0, -1])]
    point, normal = rng.uniform(0.2, 1.2, 3), np.array([1, 0, -1])
    expected = brute_force.row(triangles, point, normal)
    assert_allclose(seen_from(triangles, point, normal, Pose(seed))[0], expected, 0, 1e-11)
