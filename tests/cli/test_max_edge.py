"""--max-edge in the commands, and the column `source_face` in their files."""

import csv
from pathlib import Path

import numpy as np
import pytest
from support.radiance_files import sky_matrix
from support.shapes import level, obj_text

HEAT = "--temperature 300 --emissivity 1"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plates = [level(0, 2, 0, 2, 0), level(0, 2, 0, 1, 1, up=False)]
    Path("m.obj").write_text(obj_text(plates, ["floor", "lid"]))


@pytest.fixture
def command(run):
    return lambda line: run(*line.split())


def column(path, name):
    with Path(path).open(encoding="utf-8") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def test_results_name_the_source_face(command):
    result = command("space m.obj --max-edge 1 -o s.csv -o s.npz -o s.vtu")
    assert (result.exit_code, result.stderr) == (0, "")
    assert column("s.csv", "source_face") == [0, 0, 0, 0, 1, 1]
    assert np.load("s.npz")["source_face"].tolist() == [0, 0, 0, 0, 1, 1]
    assert 'Name="source_face"' in Path("s.vtu").read_text()
    command("space m.obj -o whole.csv")
    assert "source_face" not in Path("whole.csv").read_text()


def test_marks_number_the_faces_of_the_file_and_rows_the_pieces(command):
    command("space m.obj --max-edge 1 --two-sided faces:1 --rows faces:1 -o s.csv")
    assert column("s.csv", "area") == [1, 1, 1, 1, 2, 2]
    assert np.isfinite(column("s.csv", "space")).nonzero()[0].tolist() == [1]


def test_a_table_of_conditions_may_have_the_column(command):
    Path("t.csv").write_text("face,source_face,temperature\n5,1,400\n")
    result = command(f"exchange m.obj --max-edge 1 {HEAT} --conditions t.csv -o h.csv")
    assert (result.exit_code, result.stderr) == (0, "")
    assert column("h.csv", "temperature") == [300] * 5 + [400]


@pytest.mark.parametrize("name", ["s.csv", "s.npz"])
def test_plot_needs_the_same_length(command, name):
    command(f"space m.obj --max-edge 1 -o {name}")
    result = command(f"plot m.obj {name} --max-edge 1 -o s.html")
    assert (result.exit_code, result.output) == (0, "")
    for other in ("", "--max-edge 0.5"):
        result = command(f"plot m.obj {name} {other} -o s.html")
        assert result.exit_code == 2
        assert "give the same --max-edge" in result.stderr


def test_plot_refuses_a_table_of_the_undivided_mesh(command):
    command("space m.obj -o s.csv")
    assert "leave out --max-edge" in command("plot m.obj s.csv --max-edge 1 -o s.html").stderr


def test_check_counts_the_pieces(command):
    assert "2 faces before subdivision into 6," in command("check m.obj --max-edge 1").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"exchange f.npz {HEAT} --max-edge 1", "cannot divide the faces of saved factors"),
        ("couplings m.obj f.npz --emissivity 1 --max-edge 1", "saved factors"),
        ("space r.asc --max-edge 1", "is for meshes, not for a raster"),
        ("flux sky.smx --max-edge 1", "no mesh is named"),
        ("space m.obj --max-edge 0", "must be a finite length above 0"),
        ("space m.obj --max-edge 1e-9", "would make about"),
    ],
)
def test_refusals(command, line, message):
    Path("sky.smx").write_bytes(sky_matrix(np.ones((146, 2, 1))))
    result = command(line)
    assert result.exit_code == 2
    assert "--max-edge" in result.stderr
    assert message in result.stderr
