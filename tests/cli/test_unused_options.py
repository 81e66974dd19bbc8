"""An option that changes nothing says so, and the result is the same as without it."""

import numpy as np
import pytest
from support.radiance_files import sky_matrix
from support.shapes import level, obj_text
from support.vs3 import rectangle, vs3_text

import steradian as sr

HEAT = "exchange f.npz --temperature 300 --emissivity 1"
TRACKED = "couplings m.obj --emissivity 1 --altitude-km 500 --steps 2 --track faces:1=y"
TRACKED += " --two-sided * --tolerance 0.01"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.obj").write_text(obj_text([level(0, 2, 0, 2, 0), level(0, 2, 0, 2, 2, False)]))
    (tmp_path / "p.csv").write_text("x,y,z,nx,ny,nz\n1,1,0,0,0,1\n")
    (tmp_path / "sky.csv").write_text("x,y,z,L\n1,0,1,1\n0,1,1,1\n-1,0,1,1\n0,-1,1,1\n")
    (tmp_path / "sky.smx").write_bytes(sky_matrix(np.ones((146, 2, 1))))
    sr.read_scene("m.obj").view_factors().save("f.npz")


@pytest.mark.parametrize(
    ("line", "extra", "subject"),
    [
        ("space m.obj --points p.csv", "--tolerance 1e-3", "--tolerance has"),
        ("viewfactors m.obj --points p.csv", "--method exact", "--method has"),
        (
            "flux sky.smx m.obj --points p.csv",
            "--method exact --tolerance 0.1",
            "--tolerance and --method have",
        ),
        ("flux sky.smx", "--threads 1 --tolerance 0.1", "--tolerance and --threads have"),
        ("flux sky.smx", "--channels", "--channels has"),
        ("flux sky.csv", "--combine sum", "--combine has"),
        ("flux sky.csv", "--degrees", "--degrees has"),
        (
            HEAT,
            "--tolerance 1 --method rays --threads 1",
            "--tolerance, --method and --threads have",
        ),
        (HEAT, "--encoding cp1251", "--encoding has"),
        (TRACKED, "--albedo 0.2", "--albedo has"),
        (TRACKED, "--each-pose", "--each-pose has"),
        ("polygon 0,0,1 1,0,1 0,1,1", "--encoding cp1251", "--encoding has"),
    ],
)
def test_one_warning_and_the_same_result(run, line, extra, subject):
    plain, result = run(*line.split()), run(*line.split(), *extra.split())
    assert (plain.stderr, result.exit_code, result.stdout) == ("", 0, plain.stdout)
    assert result.stderr.startswith(f"steradian: warning: {subject} no effect ")
    assert result.stderr.count("\n") == 1


@pytest.mark.parametrize(
    "line",
    [
        "space m.obj --points p.csv --threads 1",
        "flux sky.smx m.obj --tolerance 0.1 --method exact --threads 1 --combine sum",
        "exchange m.obj --temperature 300 --emissivity 1 --tolerance 0.01 --encoding cp1251",
    ],
)
def test_options_that_count_are_silent(run, line):
    result = run(*line.split())
    assert (result.exit_code, result.stderr) == (0, "")


def test_controls_that_one_row_does_not_use(run, tmp_path):
    plates = [("S", rectangle(0, 0, 1, 1)), ("S", rectangle(0, 0, 1, 1, 1)[::-1])]
    (tmp_path / "in.vs3").write_text(vs3_text(plates, "row=1 encl=1 emit=0 out=1"))
    assert "encl and out have no effect with row" in run("view3d", "in.vs3", "out").stderr


@pytest.mark.parametrize("given", [{"tolerance": 1e-6}, {"method": "exact"}])
def test_in_python(given):
    scene, sensor = sr.read_scene("m.obj"), ((1, 1, 3), (0, 0, 1))
    with pytest.warns(sr.SteradianWarning, match=f"{next(iter(given))} has no effect at points"):
        flux = scene.irradiance(sr.grids.reinhart(), 1.0, *sensor, **given)
    assert flux == pytest.approx([np.pi])
