"""The planes round a box, and views that are hard enough to use them."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import brute_force, shapes

from steradian._core.jit import kernel
from steradian._core.vectors import load
from steradian._visibility.convex import store_slot
from steradian._visibility.exact.silhouette import silhouette_of

SIGNS = np.array(list(itertools.product((-1, 1), repeat=3)))


@kernel
def _planes(box, normals):
    outward, sure = silhouette_of((load(box, 0), (load(box, 1), load(box, 2), load(box, 3))))
    store_slot(normals, 0, outward)
    return sure


def planes_round(centre, axes):
    normals = np.empty((1, 3, 8))
    sure = _planes(np.vstack([centre, axes]), normals)
    return normals[0].T[sure >> np.arange(8) & 1 == 1]


def turned(rng, halves):
    return Rotation.random(random_state=rng).as_matrix() * np.asarray(halves)[:, None]


def test_the_whole_box_is_behind_each_plane(rng):
    """Flat boxes, lines and points too, and from their own planes, edges and insides."""
    found = 0
    for _ in range(3000):
        halves = rng.choice([0, 1e-17, 1e-9, 0.01, 0.3, 1], 3)
        frame = np.eye(3) if rng.random() < 0.3 else turned(rng, np.ones(3))
        place = halves * rng.choice([-1, 0, 0.5, 1], 3) + rng.choice([0, 0, 1e-15, -2, 0.1], 3)
        centre, axes = place @ frame, frame * halves[:, None]
        corners = centre.astype(np.longdouble) + SIGNS @ axes.astype(np.longdouble)
        normals = planes_round(centre, axes)
        assert (corners @ normals.T < 0).all()
        found += len(normals)
    assert found > 3000


@pytest.mark.parametrize("thickness", [0, 0.2])
def test_a_ray_that_misses_the_box_is_in_front_of_a_plane(rng, thickness):
    for _ in range(200):
        halves = rng.permutation([1, rng.uniform(0.05, 1), thickness])
        frame = turned(rng, np.ones(3))
        place = rng.normal(size=3)
        place *= rng.uniform(1.5, 5) / np.linalg.norm(place)
        ways = place + rng.normal(size=(200, 3))
        ends = (place + np.multiply.outer([-1.01, 1.01], halves))[:, None] / ways
        is_missed = ends.min(axis=0).max(axis=1).clip(0) > ends.max(axis=0).min(axis=1)
        normals = planes_round(place @ frame, frame * halves[:, None])
        assert ((ways[is_missed] @ frame) @ normals.T > 0).any(axis=1).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_thicket_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    feet, lengths, widths = rng.normal(size=(3, 120, 3)) * [[[1.0]], [[0.7]], [[0.03]]]
    twigs = list(np.stack([feet, feet + lengths, feet + widths], axis=1))
    point, normal = rng.normal(0, 0.3, (2, 3))
    expected = brute_force.row(twigs, point, normal)
    for pose in shapes.POSES.values():
        seen = shapes.seen_from(twigs, point, normal, pose)[0]
        assert_allclose(seen, expected, rtol=0, atol=20 * pose.noise)
