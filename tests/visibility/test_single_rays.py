"""Single rays against a search of every tile, and the rules that each bounce must obey."""

import numba
import numpy as np
import pytest
from support.shapes import box, divided, level, lumpy_ball, scene_of, soup, town

import steradian as sr
from steradian._core.vectors import load
from steradian._scene import model_of
from steradian._visibility.rays.single import NOTHING, Hit, nearest_hit, new_stack


@numba.njit(error_model="numpy")
def _trace(tracer, stack, starts, origins, directions, hits, points):
    for n in range(len(hits)):
        hit = nearest_hit(tracer, stack, Hit(starts[n], load(origins, n)), load(directions, n))
        hits[n] = hit.tile
        points[n, 0], points[n, 1], points[n, 2] = hit.point


def traced(model, starts, origins, directions):
    hits, points = np.empty(len(starts), np.int64), np.empty((len(starts), 3))
    _trace(model.tracer, new_stack(), starts, origins, directions, hits, points)
    return hits, points


def points_on(tiles, count, rng):
    starts = rng.integers(len(tiles), size=count)
    return starts, np.einsum("nk,nkc->nc", rng.dirichlet([1] * 4, count), tiles.corners[starts])


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def distances_by_search(tiles, origins, directions):
    """To the nearest tile that is not in the plane of the start, or inf."""
    offsets = np.vecdot(tiles.normals, tiles.corners[:, 0])
    heights = offsets - origins @ tiles.normals.T
    distances = heights / (directions @ tiles.normals.T)
    points = origins[:, None] + distances[..., None] * directions[:, None]
    inward = np.cross(tiles.normals[:, None], np.roll(tiles.corners, -1, axis=1) - tiles.corners)
    is_within = (np.vecdot(points[:, :, None] - tiles.corners, inward) >= 0).all(axis=2)
    is_hit = is_within & (distances > 0) & (np.abs(heights) > 1e-9)
    return np.where(is_hit, distances, np.inf).min(axis=1)


@pytest.mark.parametrize("make", [lambda rng: soup(rng, 300, 0.2), town, lumpy_ball])
def test_against_a_search_of_every_tile(make, pose, rng):
    model = model_of(scene_of(make(rng), pose))
    starts, origins = points_on(model.tiles, 2000, rng)
    directions = unit(rng.normal(size=origins.shape))
    hits, points = traced(model, starts, origins, directions)
    found = np.where(hits == NOTHING, np.inf, np.linalg.norm(points - origins, axis=1))
    assert np.isfinite(found).mean() > 0.2
    assert found == pytest.approx(distances_by_search(model.tiles, origins, directions), abs=1e-7)


def test_no_ray_slips_through_an_edge_or_a_corner(pose, rng):
    """Each is aimed at one, and then bounces on from where it has hit."""
    faces = [piece for face in box([0, 0, 0], [1, 2, 3], True) for piece in divided(face, 5)]
    model = model_of(scene_of(faces, pose))
    tiles, count = model.tiles, 20_000
    starts, origins = points_on(tiles, count, rng)
    corners = tiles.corners[rng.integers(len(tiles), size=count)]
    along = rng.random((count, 1)) * rng.integers(2, size=(count, 1))
    directions = unit(corners[:, 0] + along * (corners[:, 1] - corners[:, 0]) - origins)
    leaves = np.vecdot(directions, tiles.normals[starts]) > 1e-3
    starts, origins, directions = starts[leaves], origins[leaves], directions[leaves]
    for _ in range(3):
        starts, origins = traced(model, starts, origins, directions)
        assert (starts != NOTHING).all()
        assert (np.vecdot(directions, tiles.normals[starts]) < 0).all()
        directions = unit(tiles.normals[starts] + 0.99 * unit(rng.normal(size=origins.shape)))


@pytest.mark.parametrize("gap", [1e-3, 1e-8])
def test_a_thin_gap_stays_open_at_every_bounce(gap):
    plates = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, gap, up=False)]
    found = scene_of(plates, groups=["low", "high"], contact=0).couplings({"low": 0.1, "high": 0.2})
    between_endless_plates = 1 / (1 / 0.1 + 1 / 0.2 - 1)
    assert found.matrix[0, 1] == pytest.approx(between_endless_plates, rel=1.5e-3 + 20 * gap)
    assert not found.blocked.any()


def test_a_patch_that_is_drawn_on_a_wall_is_seen_in_its_stead_at_every_bounce(pose):
    *walls, floor, lid = box([0, 0, 0], [1, 1, 1], inward=True)
    patch, rest = level(0, 0.5, 0, 1, 0), level(0.5, 1, 0, 1, 0)
    groups = ["lid", "patch", "floor"] + ["wall"] * 4
    optics = sr.Optics(emissivity={"*": 0.2, "patch": 0.9}, infrared_specular={"floor": 0.8})
    drawn_on, cut_out = (
        scene_of([lid, patch, under, *walls], pose, groups=groups).couplings(
            optics=optics, tolerance=5e-3
        )
        for under in (floor, rest)
    )
    gaps = np.abs(drawn_on.matrix - cut_out.matrix).toarray()
    assert (gaps <= (drawn_on.matrix_error + cut_out.matrix_error).toarray()).all()
