"""What holds for the weights of every grid."""

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import exact_polygons as exact
from support.exact_cells import band_weight, direction
from support.sample_grids import HEMISPHERES, hemisphere, scattered

import steradian as sr


def assert_close(found, expected, tolerance):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", HEMISPHERES)
def test_a_hemisphere_sums_exactly_under_any_tilt(rng, name):
    grid = hemisphere(name)
    assert_close(grid.solid_angles.sum(), 2 * np.pi, 2e-14)
    tilts = np.r_[0, 1e-17, 1e-12, 1e-8, np.pi - 1e-9, np.radians(np.arange(5, 181, 5))]
    turns = np.r_[0, np.pi / 4, np.pi / 2, rng.uniform(0, 7, 3)]
    weights = grid.projected_solid_angles(3 * direction(tilts, turns[:, None]))
    assert weights.shape == (len(turns), len(tilts), len(grid))
    assert_close(weights.sum(axis=-1) - np.pi * (1 + np.cos(tilts)) / 2, 0, 2e-14)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sr.grids.theta_phi(400, 500),
        lambda: sr.grids.theta_phi(20_000, 1),
        lambda: sr.grids.triangular(200),
        lambda: sr.grids.fisheye(500),
    ],
)
def test_fine_grids_sum_exactly(make):
    grid = make()
    assert_close(grid.solid_angles.sum(), 2 * np.pi, 1e-13)
    assert_close(grid.projected_solid_angles().sum(), np.pi, 1e-13)
    assert_close(grid.projected_solid_angles((3, 4, 0)).sum(), np.pi / 2, 1e-13)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sr.grids.reinhart(1),
        lambda: sr.grids.reinhart(3),
        lambda: sr.grids.theta_phi([0, 1, 2, np.pi], 5),
        lambda: sr.grids.fisheye(1, 2 * np.pi),
        lambda: sr.grids.fisheye(41, 2 * np.pi),
        lambda: sr.grids.voronoi(scattered(300), whole_sphere=True),
        lambda: sr.grids.voronoi([(0, 0, 1), (0, 0, -1)], whole_sphere=True),
    ],
)
def test_a_sphere_gives_pi_to_every_normal(rng, make):
    grid = make()
    assert_close(grid.solid_angles.sum(), 4 * np.pi, 2e-14)
    normals = np.r_[np.eye(3), -np.eye(3), rng.normal(size=(50, 3))]
    assert_close(grid.projected_solid_angles(normals).sum(axis=1), np.pi, 2e-14)


@pytest.mark.parametrize("half_angle", [np.pi / 2, 1.2, 0.3, 0.02])
def test_bands_match_quadrature_cell_by_cell(rng, half_angle):
    thetas, phis = [0, 0.1, 0.12, 0.9, 2, np.pi], [-1, -0.9, 0.5, 2 * np.pi - 1]
    grid = sr.grids.theta_phi(thetas, phis)
    for normal in direction(np.array([0, 0.11, 0.89, 1.5, 2.6]), rng.uniform(-1, 1, 5)):
        expected = [
            band_weight(thetas[i : i + 2], phis[j : j + 2], normal, half_angle)
            for i, j in np.ndindex(5, 3)
        ]
        found = sr.irradiance(grid, np.eye(15), normal, half_angle=half_angle)
        assert_close(found, expected, 1e-13)
    assert_close(
        grid.solid_angles, np.outer(-np.diff(np.cos(thetas)), np.diff(phis)).ravel(), 1e-14
    )


def test_small_bands_keep_their_relative_precision():
    thetas, phis = np.linspace(0, np.pi / 2, 301), np.linspace(0, 2 * np.pi, 301)
    grid = sr.grids.theta_phi(thetas, phis)
    sums, steps = thetas[1:] + thetas[:-1], np.diff(thetas)
    expected = np.outer(2 * np.sin(sums / 2) * np.sin(steps / 2), np.diff(phis))
    np.testing.assert_allclose(grid.solid_angles, expected.ravel(), rtol=1e-12)
    expected = np.outer(np.sin(sums) * np.sin(steps) / 2, np.diff(phis))
    np.testing.assert_allclose(grid.projected_solid_angles(), expected.ravel(), rtol=1e-12)


@pytest.mark.parametrize("size", [1e-3, 0.3, 5])
def test_polygons_match_mpmath_cell_by_cell(rng, size):
    for corners in 3, 4, 7, 20:
        angles = 2 * np.pi * (np.arange(corners) + rng.uniform(-0.2, 0.2, corners)) / corners
        radii = size * rng.uniform(0.3, 1, corners)
        frame = Rotation.random(random_state=rng).as_matrix()
        vertices = np.c_[radii * np.cos(angles), radii * np.sin(angles), np.ones(corners)] @ frame
        grid = sr.grids.from_polygons(vertices, [range(corners), range(corners)[::-1]])
        np.testing.assert_allclose(grid.solid_angles, exact.solid_angle(vertices), rtol=1e-12)
        assert (grid.directions @ frame[2] > 0.5).all()
        for normal in frame[2], frame[0], rng.normal(size=3):
            expected = abs(exact.projected_solid_angle(vertices, normal=normal))
            assert_close(grid.projected_solid_angles(normal), expected, 3e-15 * min(size, 1))


def test_turning_the_grid_is_turning_the_normal_back(rng):
    grid, normal = sr.grids.reinhart(1), rng.normal(size=3)
    for sign in 1, -1:
        matrix = sign * Rotation.random(random_state=rng).as_matrix()
        turned = grid.rotated(matrix)
        assert_close(turned.directions, grid.directions @ matrix.T, 1e-15)
        assert_close(turned.vertices, grid.vertices @ matrix.T, 1e-15)
        expected = grid.projected_solid_angles(normal)
        assert_close(turned.projected_solid_angles(matrix @ normal), expected, 1e-14)


@pytest.mark.parametrize("name", ["klems half", "concave", "voronoi 2", "fisheye 10"])
def test_a_grid_can_be_sent_to_another_process(name):
    copy = pickle.loads(pickle.dumps(hemisphere(name)))
    assert np.array_equal(copy.vertices, hemisphere(name).vertices)
    assert np.array_equal(copy.projected_solid_angles(), hemisphere(name).projected_solid_angles())
