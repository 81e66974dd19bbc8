"""`Scene.sunlight`, against shadows that are known, plain rays, and the area of a silhouette."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from support import ray_count
from support.hard_scenes import KINDS, wires
from support.shapes import box, divided, level, lumpy_ball, scene_of, soup, town

import steradian as sr


def test_a_square_s_shadow_slides_off_the_floor(pose):
    scene = scene_of([level(0, 2, 0, 2, 0), level(0, 1, 0, 1, 1, up=False)], pose)
    shifts = np.array([(0, 0), (0.5, 0), (-0.25, -0.5), (1.75, 1.5), (3, 0)])
    directions = np.column_stack([-shifts, np.ones(len(shifts))])
    shaded = np.array([1, 1, 0.75 * 0.5, 0.25 * 0.5, 0]) / 4
    expected = (1 - shaded) / np.linalg.norm(directions, axis=1)
    found = scene.sunlight(pose.directions(directions))
    assert found[0] == pytest.approx(expected, abs=1e-13 + 10 * pose.noise)
    assert not found[1].any()


@pytest.mark.parametrize("make", [lambda r: soup(r, 12), town])
def test_against_plain_rays(make, rng):
    polygons, directions = make(rng), rng.normal(size=(3, 3)) + np.array([0, 0, 1])
    faces = rng.choice(len(polygons), 8, replace=False)
    counted = [[ray_count.sunlight(polygons, f, d) for d in directions] for f in faces]
    assert scene_of(polygons).sunlight(directions, rows=faces) == pytest.approx(
        np.array(counted), abs=6e-4
    )


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind is not wires])  # which have twins
def test_all_light_over_the_floor_lands_once(kind, rng, pose):
    """Every side receives, so what lands on them all is what crosses the wide ground's outline."""
    polygons = [level(-30, 30, -30, 30, -0.01), *kind(rng)[0]]
    scene = scene_of(polygons, pose, two_sided=True)
    directions = np.vstack([[0, 0, 1], [1, 0, 1], rng.uniform([-1, -1, 0.7], 1, (4, 3))])
    landed = scene.areas @ scene.sunlight(pose.directions(directions)) / pose.unit**2
    crossing = 3600 * directions[:, 2] / np.linalg.norm(directions, axis=1)
    assert landed == pytest.approx(crossing, abs=1e-9 + 1e4 * pose.noise)


def test_a_convex_body_takes_its_silhouette_and_nothing_gets_in(rng, pose):
    outside = [triangle[::-1] for triangle in lumpy_ball(rng, lumps=0)]
    scene = scene_of(outside + box([-0.2] * 3, [0.2] * 3), pose)
    for direction in rng.normal(size=(5, 3)):
        flux = scene.sunlight(pose.directions(direction))
        outline = ConvexHull(np.concatenate(outside) @ np.linalg.svd([direction])[2][1:].T)
        assert scene.areas @ flux / pose.unit**2 == pytest.approx(
            outline.volume, abs=1e-12 + 100 * pose.noise
        )
        assert flux[-6:].max() < 1e-12 + 100 * pose.noise


def test_close_directions_give_together_what_each_gives_alone(rng, pose):
    """They share a search then. Some bundles are cut by a face's horizon."""
    scene = scene_of([*town(rng), *soup(rng, 20)], pose, two_sided=True)
    middles = np.vstack([rng.normal(size=(5, 3)), np.eye(3)])
    directions = pose.directions(middles[:, None] + rng.normal(0, 0.02, (8, 12, 3)))
    alone = [scene.sunlight(direction) for direction in directions.reshape(-1, 3)]
    assert np.array_equal(scene.sunlight(directions).reshape(len(scene), -1).T, alone)


def test_ten_thousand_shadows_on_one_face():
    """They also outgrow the first workspace."""
    specks = [q[0] + (q - q[0]) / 2 for q in divided(level(0, 1, 0, 1, 1), 100)]
    flux = scene_of([level(-1, 2, -1, 2, 0), *specks]).sunlight([0.3, 0.4, 1.2], rows=0)
    assert flux == pytest.approx([12 / 13 * (1 - 0.25 / 9)], abs=1e-12)


def test_shapes_sides_and_twins():
    plates = [
        level(0, 1, 0, 1, 0),
        level(0, 1, 0, 1, 0, up=False),
        level(2, 3, 0, 1, 0),
        level(4, 5, 0, 1, 0),
    ]
    scene = scene_of(plates, two_sided=[2], obstacles=[3])
    flux = scene.sunlight([[[0, 0, 7], [0, 0, -1]]])
    assert flux.tolist() == [[[1, 0]], [[0, 1]], [[0.5, 0.5]], [[0, 0]]]
    assert scene.sunlight(np.empty((0, 3))).shape == (4, 0)
    assert scene.sunlight([1, 0, 0]).tolist() == [0, 0, 0, 0]
    with pytest.raises(sr.InputError, match=r"directions\[1\] is zero"):
        scene.sunlight([[0, 0, 1], [0, 0, 0]])


def test_bits_depend_on_neither_threads_nor_other_rows_and_directions(rng):
    scene, directions = scene_of(soup(rng, 150, 0.2)), rng.normal(size=(300, 3))
    whole = scene.sunlight(directions, threads=2)
    assert np.array_equal(
        whole[::-7, 5::9], scene.sunlight(directions[5::9], rows=np.arange(150)[::-7], threads=1)
    )
