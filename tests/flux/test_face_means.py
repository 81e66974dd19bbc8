"""Flux and weights over faces, by each method, against the means of dense exact points."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support.dense_points import dense_mean
from support.hard_scenes import KINDS, hard_scene, light_wells, perforated
from support.sample_grids import hemisphere
from support.shapes import box, level, rectangle, scene_of, soup
from support.trial import SKY, flux_trial, sky_with_sun

import steradian as sr

METHODS = pytest.mark.parametrize("method", ["auto", "exact", "rays"])
ABOVE_ONLY = pytest.mark.filterwarnings("ignore:the grid leaves")


@METHODS
def test_the_sun_down_a_light_well(method):
    scene = scene_of(light_wells())
    assert abs(scene.irradiance(SKY, sky_with_sun(145), method=method, rows=[0])[0] - 0.1806) < 1e-3
    weights = scene.irradiance_weights(SKY, method=method, rows=[0])
    assert abs(weights.sum() / np.pi - 0.03082) < 1e-3


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_sun_over_seeded_scenes_of_every_kind(method):
    counts = sum((flux_trial(seed, 1e-3, method)[0] for seed in range(len(KINDS))), Counter())
    assert counts == Counter(results=len(KINDS), judged=len(KINDS))


@pytest.mark.parametrize("seed", [2303, 2309])
def test_rays_go_on_where_pass_after_pass_just_falls_short(seed):
    assert flux_trial(seed, 1e-3, "rays")[0] == Counter(results=1, judged=1)


@METHODS
def test_spots_of_sun_under_a_perforated_plate(method):
    flux = hard_scene(2267, perforated)[1].irradiance(
        SKY, sky_with_sun(30), method=method, rows=[0]
    )
    assert abs(flux[0] - 0.00639) < 1e-3


@METHODS
def test_a_bright_patch_behind_blinds(method):
    room, chord = box([0, 0, 0], [4, 4, 2.5], inward=True), np.array([0, 0.08, 0.08])
    slats = [rectangle([0, 0, z] - chord / 2, [4, 0, 0], chord) for z in (np.arange(20) + 0.5) / 8]
    scene = scene_of([room[k] for k in (4, 5, 0, 1, 3)] + slats)
    assert (
        abs(scene.irradiance(SKY, sky_with_sun(18), method=method, rows=[0])[0] - 0.019074) < 1e-3
    )


@METHODS
@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
def test_far_bars_that_repeat_across_the_suns_disc(method, tolerance):
    bars = [level(x, x + 0.02, -5, 5, 40) for x in 0.047 + 0.2 * np.arange(-3, 4)]
    scene, sun = (
        scene_of([level(0, 0.3, 0, 0.3, 0), *bars]),
        sr.grids.theta_phi([0, np.radians(0.267)], 1),
    )
    flux = scene.irradiance(sun, 1 / sun.solid_angles, tolerance=tolerance, method=method, rows=[0])
    assert abs(flux[0] - 0.90403) < tolerance


GRIDS = {
    "reinhart": lambda: (SKY, None),
    "half, mirrored": lambda: (sr.grids.theta_phi(4, np.linspace(0, np.pi, 4)), (0, 1, 0)),
    "voronoi": lambda: (sr.grids.voronoi(SKY.directions[::5], whole_sphere=True), None),
    "concave": lambda: (hemisphere("concave"), None),
    "fisheye, reflected": lambda: (hemisphere("fisheye 10").rotated(np.diag([1, 1, -1])), None),
}


@ABOVE_ONLY
@pytest.mark.parametrize("method", ["exact", "rays"])
@pytest.mark.parametrize("at", ["cells", "vertices"])
@pytest.mark.parametrize("name", GRIDS)
def test_every_weight_and_a_patchy_sky(name, at, method, rng):
    polygons, (grid, mirror) = soup(rng, 8, 0.5), GRIDS[name]()
    scene, options = scene_of(polygons, two_sided=[0]), {"at": at, "mirror": mirror}

    def weights_at(points, normal):
        return scene.irradiance_weights(grid, points, normal, **options)

    right = dense_mean(polygons[0], weights_at, 5e-5, two_sided=True)
    weights = scene.irradiance_weights(grid, method=method, rows=[0], **options).toarray()[0]
    sizes = grid.solid_angles if at == "cells" else np.pi * right
    assert (np.abs(weights - right) <= 1e-3 * np.maximum(sizes, 0.25)).all()
    radiance = rng.random(len(right)) ** 8
    flux = scene.irradiance(grid, radiance, method=method, rows=[0], **options)
    in_the_open = sr.irradiance(grid, radiance, SKY.directions, **options).max()
    assert abs(flux[0] - right @ radiance) <= 1e-3 * in_the_open


def test_a_day_of_skies_each_with_its_own_sun(rng):
    polygons = soup(rng, 10, 0.5)
    scene, skies = scene_of(polygons), np.transpose([sky_with_sun(cell) for cell in range(1, 146)])
    right = dense_mean(polygons[0], lambda *at: scene.irradiance_weights(SKY, *at), 1e-5) @ skies
    assert_allclose(scene.irradiance(SKY, skies, method="rays", rows=[0])[0], right, 0, 1e-3)


@METHODS
def test_an_open_face_gets_exactly_what_an_open_receiver_gets(method, rng):
    turn, radiance = Rotation.random(random_state=rng).as_matrix(), rng.random(146)
    flux = scene_of([level(0, 1, 0, 1, 0) @ turn.T]).irradiance(SKY, radiance, method=method)
    assert_allclose(flux, sr.irradiance(SKY, radiance, turn[:, 2]), rtol=1e-12)


def test_rows_are_those_of_the_whole(rng):
    scene, radiance = scene_of(soup(rng, 12), groups=["a", "b"] * 6), rng.random((146, 2))
    whole = scene.irradiance(SKY, radiance)
    assert_allclose(scene.irradiance(SKY, radiance, rows=[7, 2]), whole[[7, 2]], rtol=1e-14)
    assert_array_equal(
        scene.irradiance_weights(SKY, rows="b").toarray(),
        scene.irradiance_weights(SKY).toarray()[1::2],
    )
    assert scene.irradiance(SKY, radiance, rows=[]).shape == (0, 2)


@METHODS
def test_open_sky_without_cells_is_reported_and_hidden_sky_is_not(method):
    wall, ground = rectangle([0, 0, 0], [0, 1, 0], [0, 0, 1]), level(-1e6, 1e6, -1e6, 1e6, 0)
    with pytest.warns(sr.SteradianWarning, match="50 % of the view of face 0 uncovered"):
        scene_of([wall]).irradiance(sr.grids.klems(), 1, method=method)
    flux = scene_of([wall, ground]).irradiance(sr.grids.klems(), 1, method=method, rows=[0])
    assert abs(flux[0] / np.pi - 0.5) < 1e-3


@pytest.mark.parametrize("keywords", [{"rows": [0]}, {"checkpoint": "kept"}, {"method": "rays"}])
def test_what_is_for_faces_is_refused_for_points(keywords):
    with pytest.raises(sr.InputError, match="for face means, not for points"):
        scene_of([level(0, 1, 0, 1, 0)]).irradiance(SKY, 1, (0, 0, 1), (0, 0, 1), **keywords)
