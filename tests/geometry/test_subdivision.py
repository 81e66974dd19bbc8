"""Subdivision keeps the surface, its marks and what touches, and makes no edge too long."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import storing
from support.closed_forms import parallel
from support.shapes import Pose, box, level, lumpy_ball, scene_of, soup, with_ends

import steradian as sr

L_SHAPE = np.array([[0, 0, 0], [3, 0, 0], [3, 1, 0], [1, 1, 0], [1, 2, 0], [0, 2, 0]], float)
TRAPEZOID = np.array([[0, 0, 1], [4, 0, 1], [2.5, 2, 1], [1, 2.5, 1]], float)


def polygons_of(scene):
    return [scene.vertices[face] for face in scene.faces]


def longest_edge(scene):
    return max(np.linalg.norm(p - np.roll(p, 1, axis=0), axis=1).max() for p in polygons_of(scene))


def area_vector(polygon):
    arms = polygon - polygon[0]
    return np.cross(arms, np.roll(arms, -1, axis=0)).sum(axis=0) / 2


def summed(fine, values):
    """The sum of `values` over the pieces of each source face."""
    sums = np.zeros((fine.source_faces.max() + 1, *np.shape(values)[1:]))
    np.add.at(sums, fine.source_faces, values)
    return sums


def test_the_pieces_are_short_and_make_up_their_faces(rng, pose):
    polygons = [*soup(rng, 20), L_SHAPE, TRAPEZOID, level(0, 2, 0, 1, 3)]
    scene = scene_of(polygons, pose)
    fine = scene.subdivided(0.37 * pose.unit)
    tolerance = 1e3 * pose.noise

    assert longest_edge(fine) <= (0.37 + tolerance) * pose.unit
    assert (np.diff(fine.source_faces) >= 0).all()
    assert_allclose(summed(fine, fine.areas), scene.areas, rtol=tolerance)
    vectors = summed(fine, [area_vector(piece) for piece in polygons_of(fine)])
    expected = [area_vector(polygon) for polygon in polygons_of(scene)]
    assert_allclose(vectors, expected, atol=tolerance * pose.unit**2)
    centroids = summed(fine, fine.centroids * fine.areas[:, None]) / scene.areas[:, None]
    assert_allclose(centroids, scene.centroids, rtol=tolerance, atol=tolerance * pose.unit)


def test_a_rectangle_becomes_a_grid_with_shared_vertices():
    fine = scene_of([level(0, 1, 0, 0.3, 0)]).subdivided(0.1)
    assert fine.faces.shape == (30, 4)
    assert len(fine.vertices) == 11 * 4
    assert_allclose(fine.areas, 0.01)
    assert len(fine.subdivided(0.1)) == 30


@pytest.mark.parametrize(
    "outline",
    [
        [(0, 0), (100, 0), (100, 1e-3), (0, 1e-3)],
        [(0, 0), (100, 0), (100, 1e-3)],
        [(0, 0), (100, 0), (50, 1e-3)],
        [(0, 0), (50, 0), (100, 1e-3), (50, 1e-3)],
        [(0, 0), (50, -1e-3), (100, 0), (50, 1e-3)],
    ],
    ids=["strip", "needle", "cap", "parallelogram", "kite"],
)
def test_a_sliver_is_divided_only_along_its_length(outline):
    scene = scene_of([np.pad(outline, [(0, 0), (0, 1)])], Pose(1))
    fine = scene.subdivided(1)
    assert 100 <= len(fine) <= 210
    assert longest_edge(fine) <= 1 + 1e-12
    assert fine.areas.sum() == pytest.approx(scene.areas[0], rel=1e-9)


def test_odd_faces_are_not_reported_again():
    warped = level(0, 2, 0, 2, 0)
    warped[2, 2] = 0.5
    empty = np.array([[0, 0, 5], [4, 0, 5], [8, 0, 5]], float)
    with pytest.warns(sr.SteradianWarning):
        scene = scene_of([warped, empty, level(0, 0.5, 0, 0.5, 2)])
    fine = scene.subdivided(0.6)
    assert_allclose(summed(fine, fine.areas), scene.areas)
    assert_array_equal(fine.faces[-2], scene.faces[1])
    assert_array_equal(fine.faces[-1], scene.faces[2])


def test_pieces_keep_their_marks_and_their_first_source():
    polygons = [level(0, 2, 0, 1, z) for z in range(3)]
    scene = scene_of(polygons, groups=["a", "b", "c"], flip="a", obstacles="b", two_sided="c")
    assert_array_equal(scene.source_faces, [0, 1, 2])
    fine = scene.subdivided(1).subdivided(0.5)
    assert_array_equal(fine.source_faces, np.repeat([0, 1, 2], 8))
    for name in ("groups", "obstacles", "two_sided", "normals"):
        assert_array_equal(getattr(fine, name), getattr(scene, name)[fine.source_faces])


def test_a_closed_surface_stays_closed(rng, pose):
    fine = scene_of(lumpy_ball(rng, 20), pose).subdivided(0.4 * pose.unit)
    points = pose.points(rng.uniform(-0.1, 0.1, (10, 3)))
    seen = fine.point_view_factors(points, rng.normal(size=(10, 3)))
    assert (seen.space + seen.blocked).max() < 1e3 * pose.noise


def test_factors_between_groups_keep_their_closed_form():
    room = scene_of(box([0, 0, 0], [1, 1, 1], inward=True), groups=list("abcdef"))
    factors = room.subdivided(0.4).view_factors(by_group=True, threads=1)
    assert factors.matrix[4, 5] == pytest.approx(parallel(*[(0, 1)] * 4, 1), abs=1e-3)


def answers(scene, points, normals):
    """The factors between groups and from sensors, and how many warnings came with them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        from_points = scene.point_view_factors(points, normals).by_group()
        from_faces = scene.view_factors(by_group=True, threads=1)
    return np.vstack([with_ends(from_points), with_ends(from_faces)]), len(caught)


@pytest.mark.parametrize("storage", [3, 5, "float32"])
@pytest.mark.parametrize("kind", storing.KINDS)
def test_what_touches_in_a_rounded_mesh_is_handed_on(kind, storage):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        place = storing.Placing.drawn(rng, storage)
        step = storing.step_of(place(level(0, 4, 0, 3, 2)), storage) / place.scale
        layout = kind(rng, 5 * step)
        if "ground" in layout.groups:
            kept = [n for n, group in enumerate(layout.groups) if group != "ground"]
            layout = layout._replace(
                polygons=[layout.polygons[n] for n in kept], groups=[layout.groups[n] for n in kept]
            )
        with warnings.catch_warnings(action="ignore"):
            scene = layout.scene(lambda points: storing.stored(place(points), storage))  # noqa: B023
        sensors = storing.stored(place(layout.points), storage), layout.normals @ place.turn.T

        before, warnings_before = answers(scene, *sensors)
        fine = scene.subdivided(1.7 * place.scale).subdivided(0.9 * place.scale)
        after, warnings_after = answers(fine, *sensors)
        assert_allclose(after, before, atol=2e-3 + 6 * step, err_msg=f"seed {seed}")
        assert warnings_after <= warnings_before


def test_a_real_gap_stays_open_beside_a_wider_one_that_is_rounding():
    turn = Pose(4).turn
    rounded = [
        storing.stored(p @ turn.T + 20, 3) for p in (level(0, 4, 0, 3, 0), level(1, 3, 1, 2, 0))
    ]
    blanket = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 1e-5, up=False)]
    scene = scene_of(rounded + blanket, groups=["wall", "window", "panel", "blanket"])
    factors = scene.subdivided(0.7).view_factors(by_group=True, threads=1)
    assert_allclose(factors.space[:2], 1, atol=2e-3)
    assert factors.matrix[2, 3] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("length", [0, -1, np.nan, np.inf, "1", None, True, [1.0]])
def test_a_bad_length_is_refused(length):
    with pytest.raises(sr.InputError, match="max_edge must be a finite length above 0"):
        scene_of([level(0, 1, 0, 1, 0)]).subdivided(length)


@pytest.mark.parametrize("length", [1e-5, 1e-300])
def test_an_absurd_count_is_refused(length):
    with pytest.raises(sr.InputError, match=r"would make about .* faces, and the limit is"):
        scene_of([level(0, 1, 0, 1, 0), L_SHAPE]).subdivided(length)


def test_a_count_that_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr("steradian._factors.memory.available_bytes", lambda: 10**8)
    with pytest.raises(sr.InputError, match=r"1,000,000 faces, which need .* GB of memory"):
        scene_of([level(0, 1, 0, 1, 0)]).subdivided(1e-3)
