"""`steradian sun`, and the files that it writes."""

import csv
import sys
from pathlib import Path

import numpy as np
import pytest
from support.shapes import box, obj_text

import steradian as sr
from steradian._files.face_values import face_values
from steradian._scene import model_of

EPW = Path(__file__).parents[2] / "examples/equinox.epw"
COLUMNS = ["direct", "sky", "ground", "total", "sun_hours"]


@pytest.fixture
def sun(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.obj").write_text(obj_text(box([0, 0, 0], [1, 1, 1]), list("wensbt")))
    Path("p.csv").write_text("name,x,y,z,nx,ny,nz\nroof,0.5,0.5,1,0,0,1\n")
    return lambda line: run("sun", "m.obj", "--weather", EPW, *line.split())


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_sums_on_faces_and_at_sensors(sun):
    assert "168 hours, 18 Mar to 24 Mar" in sun("-o f.csv").stdout
    sun("--points p.csv -o s.csv")
    roof, (sensor,) = rows_of("f.csv")[5], rows_of("s.csv")
    assert list(roof) == ["face", "group", "area", *COLUMNS]
    assert [float(roof[c]) for c in COLUMNS] == pytest.approx([float(sensor[c]) for c in COLUMNS])
    weather = sr.read_weather(EPW)
    assert float(roof["total"]) == pytest.approx(weather.global_horizontal.sum() / 1e3, rel=5e-3)
    assert face_values("f.csv", model_of(sr.read_scene("m.obj")).mesh)[1:3] == ("direct", "kWh/m²")


def test_hours_add_up_to_the_sums(sun, run):
    sun("--period 3-21 --rows e -o day.csv")
    sun("--period 3-21 --rows e --hourly -o hours.csv -o hours.npz")
    day, hours, archive = rows_of("day.csv"), rows_of("hours.csv"), np.load("hours.npz")
    assert [row["total"] == "nan" for row in day] == [True, False, True, True, True, True]
    assert list(hours[7].items())[:3] == [
        ("face", "1"),
        ("group", "e"),
        ("start", "2001-03-21T07:00"),
    ]
    for name in COLUMNS:
        assert archive[name].tolist() == [[float(row[name]) for row in hours]]
        assert archive[name].sum() == pytest.approx(float(day[1][name]))
    assert archive["steradian_hourly_insolation"] == 1
    assert "by the hour" in run("plot", "m.obj", "hours.csv", "-o", "x.png").stderr


def test_results_go_only_on_what_they_are_for(sun):
    scene, weather = sr.read_scene("m.obj"), sr.read_weather(EPW)
    for hourly in False, True:
        at_sensors = scene.insolation(weather, [0, 0, 9], np.ones((6, 3)), hourly=hourly)
        with pytest.raises(sr.InputError, match="on 6 sensors, not on 6 faces"):
            sr.write("x.csv", at_sensors, scene)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--period 06-21", "--period 06-21: there is no 21 Jun"),
        ("--north-deg nan", "--north-deg must be"),
        ("--points p.csv --rows t", "--rows is for faces"),
        ("--weather m.obj", "no EPW weather file"),
        ("--ground b", "look down"),
    ],
)
def test_bad_input(sun, line, message):
    result = sun(f"{line} -o x.csv")
    assert (result.exit_code, message in result.stderr, Path("x.csv").exists()) == (2, True, False)


def test_without_pvlib(sun, monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    assert 'pip install ".[weather]"' in sun("").stderr
