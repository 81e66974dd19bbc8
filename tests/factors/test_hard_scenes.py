"""Faces whose views are narrow, fine or periodic: no miss in silence, and no stall.

The right values of the fixed scenes are means of dense exact points, checked by counts of rays.
"""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.dense_points import dense_mean, dense_means, rows_at
from support.hard_scenes import KINDS, duct, hard_scene, light_wells, rod, wires
from support.shapes import box, level, rectangle, scene_of, with_ends
from support.trial import trial

import steradian as sr
from steradian._factors import choice

METHODS = pytest.mark.parametrize("method", ["auto", "exact", "rays"])
FLOOR = level(0, 1, 0, 1, 0)


@pytest.mark.parametrize(
    ("tolerance", "method", "seeds"),
    [(1e-3, "auto", range(11)), (1e-3, "exact", range(44, 55)), (1e-4, "auto", range(66, 77))],
)
def test_seeded_scenes_of_every_kind(tolerance, method, seeds):
    """One scene of each kind. The benchmark `reliability` tries many more."""
    assert len(seeds) % len(KINDS) == 0
    counts = sum((trial(seed, tolerance, method)[0] for seed in seeds), Counter())
    assert counts["judged"] > len(seeds)
    assert counts["missed"] == counts["understated"] == 0
    assert counts["unsure"] <= 1  # under thin wires, even dense points are noisy
    assert counts["warned"] <= 0.01 * counts["results"]


@METHODS
@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
def test_a_floor_under_light_wells(method, tolerance, pose):
    scene = scene_of(light_wells(), pose, obstacles=range(1, 16))
    assert (
        abs(scene.space_view_factors(tolerance=tolerance, method=method)[0] - 0.03082) < tolerance
    )


@METHODS
def test_errors_of_one_sign_under_an_egg_crate(method):
    slats = [rectangle([k / 16, 0, 0.06], [0, 1, 0], [0, 0, 0.2]) for k in range(1, 16)]
    polygons = [FLOOR, *duct(0, 1, 0, 1, 0, 0.26), *slats, *(s[:, [1, 0, 2]] for s in slats)]
    row = scene_of(polygons).view_factors(rows=[0], method=method)
    assert abs(row.space[0] - 0.02838) < row.error[0] <= 1e-3


@METHODS
def test_a_long_slope_with_something_at_both_ends(method):
    """All four corners are alike, so nothing says which way to cut the patch."""
    eaves, ridge = np.array([(5, 8, 5), (5.8, 8, 5)]), np.array([5.4, 8, 5.7])
    along = np.array([0, 14, 0])
    slopes = [
        rectangle(eaves[0], along, ridge - eaves[0]),
        rectangle(ridge, along, eaves[1] - ridge),
    ]
    gables = [np.array([eaves[0], ridge, eaves[1]]), np.array([*eaves, ridge]) + along]
    scene = scene_of([*slopes, *gables, level(0, 200, 0, 30, 0)])
    right = dense_mean(slopes[1], rows_at(scene), 5e-5)
    assert_allclose(with_ends(scene.view_factors(method=method))[1], right, rtol=0, atol=1e-3)


@METHODS
def test_a_piece_of_floor_under_crossing_wires(method):
    row = hard_scene(1308, wires)[1].view_factors(rows=[47], method=method)
    assert_allclose([row.space[0], row.matrix[0, 172]], [0.52956, 0.23256], 0, row.error[0] + 5e-5)


@pytest.mark.parametrize("share", np.linspace(0.2, 0.8, 7))
def test_the_lip_of_a_large_roof_that_juts_out_past_a_wall(share):
    wall = rectangle([0, 0, 0], [1, 0, 0], [0, 0, 1])
    roof = np.array([(share, -0.012, 1), (share - 8, 0.6, 1), (share + 8, 0.6, 1)])
    scene = scene_of([wall, roof, level(-5, 5, -5, -1, 0)], two_sided=[1])
    # By reciprocity, from the part that juts out.
    lip = np.array(
        [(share, -0.012, 1), (share - 0.012 / 0.0765, 0, 1), (share + 0.012 / 0.0765, 0, 1)]
    )
    back = dense_mean(lip, rows_at(scene_of([wall])), 1e-4)[0]
    row = scene.view_factors(rows=[0], method="exact", tolerance=1e-4)
    assert abs(row.matrix[0, 1] - back * 0.012**2 / 0.0765) < 1e-4 < row.matrix[0, 1] / 3


@METHODS
def test_a_large_ramp_that_shows_only_at_the_foot_of_a_wall(method):
    slope = np.array([-1, 0, 0.937])
    ramp = rectangle([0.002, 0.311, 0] - slope, [0, 0.169, 0], 2 * slope)
    scene = scene_of([FLOOR[[0, 2, 3]], *duct(0, 1, 0, 1, 0, 0.874), ramp], two_sided=[5])
    strip = rectangle([0.002, 0.311, 0], [0, 0.169, 0], 0.002 * slope)
    back = dense_mean(strip, rows_at(scene_of([FLOOR[[0, 2, 3]]])), 1e-3, two_sided=True)[0]
    right = back * 2 * 0.169 * 0.002 * np.linalg.norm(slope) / 0.5
    row = scene.view_factors(rows=[0], method=method, tolerance=1e-4)
    assert abs(row.matrix[0, 5] - right) < 1e-4 < right / 2


def wires_over_a_panel(count, height=0.003):
    rng = np.random.default_rng(0)
    places = [(rng.uniform(0, np.pi), np.array([*rng.random(2), height])) for _ in range(count)]
    return scene_of([FLOOR, *(side for at in places for side in rod(4, 0.001 * 2**0.5, *at))])


def test_wires_that_would_cut_a_panel_into_thousands_of_patches():
    assert abs(wires_over_a_panel(20).view_factors(rows=[0]).space[0] - 0.9286) < 1e-3


@METHODS
def test_a_face_that_runs_out_of_work_is_named_and_its_error_holds(method, monkeypatch):
    monkeypatch.setattr(choice.Request, "budget", 3e7)
    with pytest.warns(sr.SteradianWarning, match="face 0: the tolerance 1e-05 was not reached"):
        row = wires_over_a_panel(20).view_factors(rows=[0], tolerance=1e-5, method=method)
    assert 2e-4 < row.error[0] < 0.2
    assert abs(row.space[0] - 0.9286) < row.error[0] + 2e-4


def test_a_hall_under_beams():
    beams = [side for y in 15 * np.arange(1, 9) for side in box([0, y, 7], [100, y + 0.5, 8])[2:]]
    polygons = [*box([0, 0, 0], [100, 135, 10], inward=True), *beams]
    scene = scene_of(polygons)
    found = with_ends(scene.view_factors(tolerance=1e-4))
    for face in 0, 5, 6:
        *_, (right, noise) = dense_means(polygons[face], rows_at(scene))
        assert (np.abs(found[face] - right) < 1e-4 + 4 * noise).all() and noise.max() < 1e-4
