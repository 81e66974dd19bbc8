"""`steradian space` and `steradian viewfactors`."""

import csv
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.closed_forms import point_to_square
from support.processes import start
from support.shapes import box, level, obj_text, with_ends

import steradian as sr


@pytest.fixture
def plates(tmp_path):
    path = tmp_path / "plates.obj"
    polygons = [level(0, 2, 0, 2, 0), level(0, 2, 0, 1, 2, False), level(0, 2, 1, 2, 2, False)]
    path.write_text(obj_text(polygons, ["floor", "lid", "lid"]))
    return path


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))


def test_space_writes_a_table_and_a_summary(plates, run, tmp_path):
    result = run("space", plates, "--tolerance", "1e-7", "-o", tmp_path / "space.csv")
    header, *rows = rows_of(tmp_path / "space.csv")
    assert header == ["face", "group", "area", "space"]
    assert [row[:2] for row in rows] == [["0", "floor"], ["1", "lid"], ["2", "lid"]]
    numbers = np.array([row[2:] for row in rows], float)
    assert_allclose(numbers, [[4, 0.8001751], [2, 0.8001751], [2, 0.8001751]], atol=2e-7)
    assert result.stdout.splitlines()[2].split() == ["lid", "2", "4", "0.800175"]
    assert result.stderr == ""


def test_the_summary_counts_only_the_rows(plates, run):
    lines = run("space", plates, "--rows", "faces:1", "--tolerance", "1e-7").stdout.splitlines()
    assert [line.split() for line in lines[1:]] == [["lid", "1", "2", "0.800175"]]


def test_sensors(plates, run, tmp_path):
    sensors = tmp_path / "sensors.csv"
    sensors.write_text("name,x,y,z,nx,ny,nz\nmiddle,1,1,0,0,0,1\n")
    run("space", plates, "--points", sensors, "-o", tmp_path / "out.csv")
    header, row = rows_of(tmp_path / "out.csv")
    assert_allclose(float(row[header.index("space")]), 1 - point_to_square(1, 2), 0, 2e-15)
    run("viewfactors", plates, "--points", sensors, "--by-group", "-o", tmp_path / "out.npz")
    to_lid = sr.read_view_factors(tmp_path / "out.npz").matrix[0, 1]
    assert_allclose(to_lid, point_to_square(1, 2), rtol=0, atol=2e-15)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--by-group"], [[0, 0.199825, 0, 0.800175], [0.199825, 0, 0, 0.800175]]),
        (["--rows", "floor"], [[0, 0.0999125, 0.0999125, 0, 0.800175]]),
        (["--rows", "faces:0", "--obstacle", "lid"], [[0, 0, 0, 0.199825, 0.800175]]),
        (["--rows", "floor", "--threshold", "0.1"], [[0, 0, 0, 0, 0.800175]]),
    ],
)
def test_viewfactors(words, expected, plates, run, tmp_path):
    result = run("viewfactors", plates, *words, "--tolerance", "1e-6", "-o", tmp_path / "out.npz")
    assert_allclose(with_ends(sr.read_view_factors(tmp_path / "out.npz")), expected, atol=2e-6)
    assert result.stderr == ""


@pytest.mark.parametrize("command", ["space", "viewfactors"])
def test_to_udales_all_that_reaches_no_facet_is_sky(command, plates, run, tmp_path):
    path = tmp_path / "svf.inp.001"
    run(command, plates, "--obstacle", "faces:2", "--tolerance", "1e-6", "-o", path)
    assert_allclose(np.loadtxt(path), [1 - 0.199825 / 2, 1 - 0.199825, 1], rtol=0, atol=2e-6)


def test_a_checkpoint_of_space_alone_does_not_stop_svf(run, plates, tmp_path):
    for name in "space.csv", "svf.inp.001", "space.csv":
        options = "--checkpoint", tmp_path / "kept", "-o", tmp_path / name
        assert run("space", plates, *options).exit_code == 0


@pytest.mark.parametrize("command", ["space", "viewfactors"])
def test_backs_are_warned_of_until_they_are_flipped(command, run, tmp_path):
    path = tmp_path / "room.obj"
    path.write_text(obj_text([*box([0] * 3, [9] * 3)[:1], *box([0] * 3, [9] * 3, True)[1:]]))
    assert "lands on the backs of faces" in run(command, path).stderr
    assert run(command, path, "--flip", "faces:0").stderr == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["space", "-o", "out.txt"], "the extension picks the format"),
        (["space", "--tolerance", "-1", "-o", "out.csv"], "tolerance must be"),
        (["viewfactors", "--rows", "roof", "-o", "out.npz"], "no group 'roof'"),
        (["viewfactors", "--points", "none.csv", "--checkpoint", "kept"], "not for --points"),
    ],
)
def test_bad_input_is_one_line_and_no_file(words, message, plates, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(words[0], plates, *words[1:])
    assert result.exit_code == 2 and message in result.stderr
    assert result.stderr.count("\n") == 1 and list(tmp_path.iterdir()) == [plates]


@pytest.mark.skipif(os.name != "posix", reason="it needs a pseudo-terminal")
def test_progress_is_shown_on_a_terminal(plates):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with start("space", plates, stderr=terminal) as process:
        process.communicate()
    assert "to go" in os.read(screen, 9999).decode()


def test_help_loads_no_numerical_library():
    with start("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}) as process:
        shown, imports = process.communicate()
    assert "viewfactors" in shown and "click" in imports and "numpy" not in imports
