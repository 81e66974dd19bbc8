"""The errors and the poses in the files of couplings and of orbital loads."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvista
from scipy.sparse import csr_array, load_npz
from support.shapes import level, scene_of

import steradian as sr

PLATES = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 1, up=False), level(0, 0.5, 0, 0.5, 0.5)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def couplings():
    """Three nodes with chosen numbers. No path joined nodes 0 and 2, nor node 2 and space."""
    computed = scene_of(PLATES, groups=["a", "b", "c"]).couplings(0.5, tolerance=0.01)
    return replace(
        computed,
        matrix=csr_array([[0.1, 0.2, 0], [0.2, 0, 0.1], [0, 0.1, 0]]),
        matrix_error=csr_array([[1e-4, 2e-4, 3e-4], [2e-4, 0, 4e-4], [3e-4, 4e-4, 0]]),
        space=np.array([0.1, 0.2, 0]),
        space_error=np.array([1e-5, 2e-5, 3e-5]),
        blocked=np.array([0.1, 0, 0]),
        blocked_error=np.array([5e-5, 0, 0]),
        error=np.array([5e-4, 6e-4, 7e-4]),
    )


def rows_of(name):
    with Path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def sparse(stored, name, shape):
    parts = tuple(stored[f"{name}_{part}"] for part in ("data", "indices", "indptr"))
    return csr_array(parts, shape).toarray()


def test_a_coupling_that_no_path_found_is_listed_with_its_error(couplings):
    sr.write("c.csv", couplings)
    assert Path("c.csv").read_text().splitlines() == [
        "from,to,coupling (m2),from_group,to_group,error (m2),from_error (m2)",
        "0,0,0.1,a,a,0.0001,0.0005",
        "0,1,0.2,a,b,0.0002,0.0005",
        "0,2,0.0,a,c,0.0003,0.0005",
        "1,2,0.1,b,c,0.0004,0.0006",
        "0,space,0.1,a,,1e-05,0.0005",
        "1,space,0.2,b,,2e-05,0.0006",
        "2,space,0.0,c,,3e-05,0.0007",
        "0,blocked,0.1,a,,5e-05,0.0005",
    ]


def test_a_table_of_many_nodes_keeps_its_pairs(couplings, rng):
    count = 600
    upper = np.triu(rng.random((count, count)) * (rng.random((count, count)) < 0.01))
    matrix = csr_array(upper + np.triu(upper, 1).T)
    names = "space", "blocked", "dropped", "space_error", "blocked_error", "error", "areas"
    zeros = dict.fromkeys(names, np.zeros(count))
    groups = np.full(count, "a")
    sr.write(
        "c.csv", replace(couplings, matrix=matrix, matrix_error=matrix / 8, groups=groups, **zeros)
    )
    read = [(int(r[0]), int(r[1]), float(r[2]), float(r[5])) for r in rows_of("c.csv")[1:]]
    assert read == [(i, j, upper[i, j], upper[i, j] / 8) for i, j in np.argwhere(upper)]


@pytest.mark.parametrize("name", ["c.d", "c.k"])
def test_a_deck_has_nothing_to_tie_to_a_sink(couplings, name):
    sr.write(name, couplings)
    text = Path(name).read_text("ascii")
    assert "99998" not in text and "INACTIVE" not in text
    assert sum(line.startswith(" ") for line in text.splitlines()) == 4
    assert "That leaves out 0.1 m2, 9.09 % of the emission." in text
    assert "The largest error of a coupling is 0.0007 m2." in text


def test_the_archive_of_couplings_holds_the_errors(couplings):
    sr.write("c.npz", couplings)
    with np.load("c.npz") as stored:
        errors = sparse(stored, "matrix_error", (3, 3))
        assert np.array_equal(errors, couplings.matrix_error.toarray()) and "times" not in stored
        for name in "space_error", "blocked_error", "error":
            assert np.array_equal(stored[name], getattr(couplings, name))


def test_each_pose(couplings):
    later = replace(couplings, matrix=couplings.matrix * 2, space=couplings.space / 2)
    mean = replace(couplings, times=np.array([0, 90.5]), by_time=(couplings, later))
    sr.write(["v1.2.d", "c.npz"], mean, each_pose=True)
    names = sorted(path.name for path in Path().iterdir())
    assert names == ["c-000.npz", "c-001.npz", "c.npz", "v1.2-000.d", "v1.2-001.d", "v1.2.d"]
    assert "the mean over an orbit" in Path("v1.2.d").read_text()
    assert "the pose at time 90.5 s" in Path("v1.2-001.d").read_text()
    assert (load_npz("c-001.npz") != later.matrix).nnz == 0
    with np.load("c.npz") as stored:
        assert stored["times"].tolist() == [0, 90.5]
        assert np.array_equal(stored["space_by_time"][:, 1], later.space)
        assert np.array_equal(sparse(stored, "matrix_by_time", (6, 3))[3:], later.matrix.toarray())

    with pytest.raises(sr.InputError, match="also the file of a pose"):
        sr.write(["x.d", "x-001.d"], mean, each_pose=True)
    with pytest.raises(sr.InputError, match="each_pose is for couplings that"):
        sr.write("x.d", couplings, each_pose=True)
    assert not Path("x.d").exists()


def test_the_errors_of_loads():
    scene = scene_of(PLATES, groups=["a", "b", "a"])
    loads = scene.orbit_loads(sr.Orbit.circular(5e5, 0.3, steps=4), 0.5, 0.8, tolerance=0.01)
    groups = loads.by_group()
    assert groups.error.any()
    sr.write(["l.csv", "l.npz", "l.vtu"], loads, scene)
    sr.write(["mean.csv", "mean.npz"], loads.mean())

    head, *rows = rows_of("l.csv")
    assert head[2:] == ["total (W)", "solar (W)", "albedo (W)", "planet (W)", "error (W)"]
    assert [float(row[-1]) for row in rows] == pytest.approx((groups.error.T * [1.25, 1]).ravel())

    head, *rows = rows_of("mean.csv")
    assert head[3:] == ["total", "solar", "albedo", "planet", "error"]
    assert [float(row[-1]) for row in rows] == loads.mean().error.tolist()
    assert np.array_equal(pyvista.read("l.vtu").cell_data["error"], loads.mean().error)

    for name in "l.npz", "mean.npz":
        with np.load(name) as stored:
            assert np.array_equal(stored["error"], loads.mean().error)
            assert stored["group_names"].tolist() == ["a", "b"]
            assert stored["group_error"] == pytest.approx(groups.mean().error)
        assert sr.plot(scene, name).axes[1].get_ylabel() == "total (W/m²)"
    with np.load("l.npz") as stored:
        assert np.array_equal(stored["albedo_error_by_time"], loads.albedo_error)
        assert np.array_equal(stored["group_planet_error_by_time"], groups.planet_error)


def test_the_loads_of_a_release_are_still_plotted():
    path = Path(__file__).parents[1] / "released/de11451/loads.npz"
    with np.load(path) as stored:
        scene = scene_of([level(n, n + 1, 0, 1, 0) for n in stored["face"]])
    assert sr.plot(scene, path).axes[1].get_ylabel() == "total (W/m²)"
