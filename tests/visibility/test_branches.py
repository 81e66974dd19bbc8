"""The BSP tree, built in branches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import brute_force, shapes
from support.shapes import scene_of, with_ends

from steradian._core.chunks import in_threads
from steradian._visibility.exact import branches

RECEIVER = np.array([0.1, 0.2, 0.3]), np.array([0.0, 0.6, 0.8])


@pytest.mark.parametrize("largest", [2, 5, 1000])
@pytest.mark.parametrize("is_cramped", [False, True])
def test_any_branches_match_brute_force(rng, monkeypatch, largest, is_cramped):
    monkeypatch.setattr(branches, "_SMALL_BRANCH", largest)
    if is_cramped:
        monkeypatch.setattr(branches, "_room_for", lambda count: count)
    triangles = shapes.soup(rng, 16)
    seen = shapes.seen_from(triangles, *RECEIVER)[0]
    assert_allclose(seen, brute_force.row(triangles, *RECEIVER), rtol=0, atol=1e-14)


def test_neither_threads_nor_branches_change_a_bit(rng, monkeypatch):
    faces = [part for face in shapes.town(rng, 6) for part in shapes.divided(face, 6)]
    points, normals = rng.uniform(0.1, 5, (30, 3)), rng.normal(size=(30, 3))
    rows = []
    for largest, threads in (10**6, 1), (7, 1), (7, 3), (300, 2):
        monkeypatch.setattr(branches, "_SMALL_BRANCH", largest)
        rows.append(with_ends(scene_of(faces).point_view_factors(points, normals, threads=threads)))
        assert_array_equal(rows[-1], rows[0])


@pytest.fixture
def asked(monkeypatch):
    """The number of threads of each build."""
    counts = []
    monkeypatch.setattr(branches, "in_threads", lambda *a: counts.append(a[2]) or in_threads(*a))
    return counts


@pytest.mark.parametrize("threads", [1, 3, None])
def test_a_job_builds_on_the_threads_that_it_is_allowed(rng, asked, threads):
    faces = shapes.soup(rng, 3)
    scene_of(faces).point_view_factors(*RECEIVER, threads=threads)
    scene_of(faces).sunlight(RECEIVER[1], threads=threads)
    assert set(asked) == {threads}


@pytest.mark.parametrize("command", ["space", "viewfactors"])
def test_so_does_a_command(rng, asked, run, tmp_path, command):
    (path := tmp_path / "soup.obj").write_text(shapes.obj_text(shapes.soup(rng, 3)))
    assert run(command, path, "--threads", 3).exit_code == 0 and set(asked) == {3}
