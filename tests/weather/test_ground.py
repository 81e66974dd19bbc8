"""Faces of ground reflect what falls on each place of them, however coarse they are."""

import numpy as np
import pytest
from scipy.stats import qmc
from support import ray_count
from support.shapes import POSES, box, level, rectangle, scene_of
from support.weather_files import epw_lines, made_up, saved

import steradian as sr

WALL = rectangle([0, 0, 0], [2, 0, 0], [0, 0, 2])  # it faces south
WIDE = level(-2e3, 2e3, -2e3, 2e3, 0)
LAWN = level(-30, 20, -25, 35, 0)
HOUSE = [*box([0, 0, 0], [5, 4, 3])[:4], level(0, 5, 0, 4, 3)]


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return sr.read_weather(saved(tmp_path_factory.mktemp("epw"), epw_lines(*made_up())))


def test_wide_ground_reflects_as_open_ground_does(weather):
    ledge = WALL + np.array([0, 0, 30])  # which shades next to none of what it sees
    open_ground = scene_of([ledge]).insolation(weather).ground
    with pytest.warns(sr.SteradianWarning, match="hides 9.% of the open ground.* with ground"):
        assert scene_of([ledge, WIDE]).insolation(weather).ground[0] < 0.03 * open_ground
    for marks in {}, {"obstacles": [1]}, {"two_sided": [1]}:
        found = scene_of([ledge, WIDE], **marks).insolation(weather, ground=[1])
        assert found.ground[:1] == pytest.approx(open_ground, rel=3e-3)
        assert (found.total[1] == 0) == ("obstacles" in marks)


def by_points_of_ground(scene, polygons, weather, starts, normal):
    """One ray from each start, and a sensor wherever it lands on the lawn, which is level."""
    u, v = qmc.Sobol(4, seed=3).random(len(starts)).T[2:]
    around, axes = np.sqrt(u) * np.exp(2j * np.pi * v), np.linalg.svd([normal])[2][1:]
    rays = np.column_stack([np.sqrt(1 - u), around.real, around.imag]) @ [normal, *axes]
    ends = starts - rays * (starts[:, 2] / rays[:, 2])[:, None]
    lands = (rays[:, 2] < 0) & ((ends >= LAWN[0]) & (ends <= LAWN[2]))[:, :2].all(axis=1)
    lands &= ray_count.escape(ray_count.triangles_of(polygons), starts, rays, 1e-9)
    lit = scene.insolation(weather, ends[lands] * [1, 1, 0], [0, 0, 1], albedo=0)
    return 0.2 * lit.total.sum() / len(starts)


@pytest.mark.filterwarnings("ignore:the mesh hides")
def test_the_shade_on_one_quad_of_lawn(weather):
    """Before a north wall, and under a row of panels. Its mean light would give twice as much."""
    others = [*HOUSE, rectangle([-12, -9, 0.5], [20, 0, 0], [0, 1.7, 1])]
    scene, (s, t) = scene_of([*others, LAWN]), qmc.Sobol(4, seed=3).random(2048).T[:2, :, None]
    a, b, _, d = HOUSE[3]
    rear = np.array([0, -8, 1.0]), np.array([0, 0.6, -0.8])
    for keywords, starts, normal in [
        ({"rows": 3}, a + s * (b - a) + t * (d - a), [0, 1, 0]),
        ({"points": rear[0], "normals": rear[1]}, rear[0] + 0 * s, rear[1]),
    ]:
        beyond, found = (scene.insolation(weather, ground=g, **keywords) for g in (None, [6]))
        expected = by_points_of_ground(scene, others, weather, starts, normal)
        assert found.ground - beyond.ground == pytest.approx(expected, rel=0.025)


@pytest.mark.parametrize("shift", [0, 4e5])
def test_no_light_comes_under_the_walls_of_a_room(shift, weather):
    turn = np.array([(0.8, 0.6, 0), (-0.6, 0.8, 0), (0, 0, 1)])
    room = [face[::-1] @ turn + shift for face in HOUSE]
    scene = scene_of([*room, LAWN + shift])
    assert scene.insolation(weather, rows=range(5), ground=[5]).total.max() < 1e-3
    middle = np.mean(room, axis=(0, 1))
    assert scene.insolation(weather, middle, [0, 0, -1], ground=[5]).total < 1e-3


def test_a_closed_solid_is_ground_but_an_underside_is_not(weather):
    slab = [POSES["turned and far away"].directions(f) for f in box([0, 0, 0], [3, 2, 1])]
    assert scene_of(slab).insolation(weather, ground=True).total.all()
    with pytest.raises(sr.InputError, match="look down"):
        scene_of([WALL, WIDE[::-1]]).insolation(weather, ground=[1])
