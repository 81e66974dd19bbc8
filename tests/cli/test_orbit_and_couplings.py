"""The commands `orbit` and `couplings`, and their files as another program would read them."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
import pyvista
from scipy.sparse import load_npz
from support.shapes import box, level, obj_text, scene_of

import steradian as sr

CORNER = [
    level(0, 1000, 0, 1000, 0),
    level(0, 1000, 0, 1000, 1000, up=False),
    level(0, 500, 0, 500, 500),
]
NAMES = ["007", "=1+1", "$CONDUCTORS ü\nHEADER NODE DATA" + "x" * 200]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.obj").write_text(obj_text(CORNER, ["floor", "lid", "shelf"]))
    Path("box.obj").write_text(
        obj_text(box([0, 0, 0], [1, 1, 2]), ["-x", "+x", "-y", "+y", "-z", "+z"])
    )


def rows_of(name):
    with Path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_every_file_of_couplings_holds_the_same():
    found = scene_of(CORNER, groups=NAMES).couplings([0.2, 0.5, 0.9], unit="mm")
    sr.write(["c.d", "c.k", "c.csv", "c.npz"], found)
    table = np.column_stack([found.matrix.toarray(), found.blocked, found.space])
    assert table.sum(axis=1) == pytest.approx([0.2, 0.5, 0.225]) and table.all()
    pairs = [(i, j) for i in range(3) for j in (*range(i + 1, 3), 4)]  # none to inactive sides

    head, *lines = (x for x in Path("c.d").read_text("ascii").splitlines() if x[0] != "#")
    read = [re.fullmatch(r" +GR\((\d+), (\d+)\) = (\S+);", line).groups() for line in lines]
    nodes = ["1", "2", "3", None, "99999"]
    assert head == "$CONDUCTORS" and [r[:2] for r in read] == [
        (nodes[i], nodes[j]) for i, j in pairs
    ]
    assert [float(r[2]) for r in read] == pytest.approx([table[p] for p in pairs], rel=1e-12)

    text = Path("c.k").read_text("ascii").splitlines()
    head, *lines = (line.split(", ") for line in text if line[0] != "C")
    nodes = ["MAIN.1", "MAIN.2", "MAIN.3", None, "SPACE.1"]
    assert head == ["HEADER CONDUCTOR DATA", "MAIN"] and max(map(len, text)) <= 78
    assert [(int(n), a, b) for n, a, b, _ in lines] == [
        (-k, nodes[i], nodes[j]) for k, (i, j) in enumerate(pairs, 1)
    ]
    assert [float(line[3]) for line in lines] == pytest.approx([table[p] for p in pairs], rel=1e-12)

    columns, rows = ["0", "1", "2", "blocked", "space"], rows_of("c.csv")
    assert len(rows) == 12 and {row["from_group"] for row in rows} == {"007", "'=1+1", NAMES[2]}
    for row in rows:
        assert float(row["coupling (m2)"]) == table[int(row["from"]), columns.index(row["to"])]

    stored = np.load("c.npz")
    assert (load_npz("c.npz") != found.matrix).nnz == 0 and stored["groups"].tolist() == NAMES
    assert stored["steradian_couplings"] == 1 and np.array_equal(stored["space"], found.space)


def test_every_file_of_loads_holds_the_same():
    scene = scene_of(CORNER, groups=[NAMES[2], NAMES[1], NAMES[2]])
    loads = scene.orbit_loads(sr.Orbit.circular(5e5, 0.3, steps=8), 0.5, 0.8, unit="mm")
    sr.write(["l.csv", "l.k", "l.npz", "l.vtu"], loads, scene)
    watts = np.array([[1, 0, 0.25], [0, 1, 0]]) @ loads.total

    rows = rows_of("l.csv")
    assert [float(row["time (s)"]) for row in rows[::2]] == loads.times.tolist()
    assert [row["group"] for row in rows[:2]] == [NAMES[2], "'=1+1"]
    for names in ["total"], ["solar", "albedo", "planet"]:
        summed = [sum(float(row[f"{name} (W)"]) for name in names) for row in rows]
        assert summed == pytest.approx(watts.T.ravel())

    head, *lines = (x for x in Path("l.k").read_text("ascii").splitlines() if x[0] != "C")
    _, *parts = re.split(r"(\d+)=", "\n".join(lines))
    arrays = [list(map(float, text.replace(",", " ").split())) for text in parts[1::2]]
    assert head == "HEADER ARRAY DATA, MAIN" and parts[::2] == ["1", "2", "3"]
    assert np.array(arrays) == pytest.approx(np.vstack([loads.times, watts]), rel=1e-9)

    stored, mean = np.load("l.npz"), np.trapezoid(loads.total, loads.times) / loads.times[-1]
    assert stored["steradian_orbit_loads"] == 1 and stored["total"] == pytest.approx(mean)
    assert np.array_equal(stored["albedo_by_time"], loads.albedo)
    assert sr.plot(scene, "l.npz", column="albedo").axes[1].get_ylabel() == "albedo (W/m²)"
    assert sr.plot(scene, loads).axes[1].get_ylabel() == "total (W/m²)"
    assert sr.plot(scene, {"albedo": [0.1, 0.2, 0.3]}).axes[1].get_ylabel() == "albedo"
    with pytest.raises(sr.InputError, match="lists loads by time"):
        sr.plot(scene, "l.csv")

    panels = sr.plot(loads).axes
    assert np.array([line.get_ydata() for line in panels[0].lines]).sum(axis=0) == pytest.approx(
        watts.sum(axis=0)
    )
    sr.write("mean.csv", loads.mean())
    assert [float(row["total"]) for row in rows_of("mean.csv")] == pytest.approx(mean)
    with pytest.raises(sr.InputError, match="not their mean"):
        sr.write(["first.csv", "l.k"], loads.mean())
    assert not Path("first.csv").exists()


def test_the_printed_watts_and_the_faces_in_paraview(run):
    flags = "--altitude-km 419.963 --beta-deg 51.64 --solar-flux 1354 --planet-flux 221.5"
    result = run("orbit", "box.obj", *flags.split(), "--absorptivity", 0.5, "-o", "l.vtu")
    assert "m (assumed, as there is no --unit); the model measures 1 x 1 x 2 m" in result.stdout
    assert "in eclipse for 31.2 %" in result.stdout
    line = next(line for line in result.stdout.splitlines() if line.startswith("-y"))
    expected = [2, 0.5, 1, 730.81, 26.72, 2 * 62.96, 730.81 + 26.72 + 2 * 62.96]
    *printed, error = map(float, line.split()[1:])
    assert printed == pytest.approx(expected, rel=1e-3) and 0 <= error < 5
    cells = pyvista.read("l.vtu").cell_data
    assert cells["solar"][2] == pytest.approx(730.81 / 2, rel=1e-3) and "total_00 at 0 s" in cells


def test_the_unit_is_said_and_a_likely_slip_is_warned_of(run):
    given = run("couplings", "m.obj", "--emissivity", 0.5, "--unit", "mm", "--two-sided", "shelf")
    assert "mm; the model measures 1 x 1 x 1 m, and radiates from 2.5 m2" in given.stdout
    assert "--unit" not in given.stderr
    assert "1,000 m across: give --unit" in run("couplings", "m.obj", "--emissivity", 0.5).stderr


def test_saved_factors_one_table_for_both_and_the_dropped_share(run):
    Path("o.csv").write_text("group,alpha,emittance\n*,0.3,0.9\nlid,0.6,0.5\n")
    run("viewfactors", "m.obj", "--method", "exact", "-o", "f.npz")
    same = "--conditions", "o.csv", "--unit", "mm"
    for command in ["couplings", "--threshold", 0.1], ["orbit", "--altitude-km", 500, "--steps", 4]:
        tables = []
        for route in ["--method", "exact"], ["f.npz"]:
            result = run(*command, "m.obj", *route, *same, "-o", "out.csv")
            assert result.exit_code == 0 and "not used" not in result.stderr
            column = "coupling (m2)" if command[0] == "couplings" else "total (W)"
            tables.append([float(row[column]) for row in rows_of("out.csv")])
        assert tables[0] == pytest.approx(tables[1])
    found = sr.couplings(sr.read_view_factors("f.npz"), [0.9, 0.5, 0.9], threshold=0.1)
    share = 100 * found.dropped.sum() / 1.625e6
    assert (
        f"dropped {share:.3g} % of all"
        in run("couplings", "f.npz", "--threshold", 0.1, *same).stdout
    )


@pytest.mark.parametrize(
    "text",
    [
        "time,sun_x,sun_y,sun_z,planet_x,planet_y,planet_z,albedo\n0,1,0,0,0,0,7e6,.2\n90,0,2,0,0,7e6,0,.4\n",
        "time,sun_x,sun_y,sun_z,planet_x,planet_y,planet_z,albedo\nh,-,-,-,km,km,km,-\n"
        "0,1,0,0,0,0,7000,.2\n0.025,0,2,0,0,7000,0,.4\n",
        "t (min);Sun X;Sun Y;Sun Z;Earth X [km];Earth Y [km];Earth Z [km];Albedo\n"
        "0;1;0;0;0;0;7000;0,2\n1,5;0;2;0;0;7000;0;0,4\n",
    ],
)
def test_a_table_of_vectors(text):
    Path("t.csv").write_text(text)
    orbit = sr.read_orbit("t.csv", planet_flux=200)
    assert orbit.times.tolist() == [0, 90] and orbit.sun.tolist() == [[1, 0, 0], [0, 1, 0]]
    assert orbit.planet.tolist() == [[0, 0, 7e6], [0, 7e6, 0]]
    assert orbit.albedo.tolist() == [0.2, 0.4] and orbit.planet_flux.tolist() == [200, 200]


def test_days_taken_for_seconds():
    head = "time,sun_x,sun_y,sun_z,planet_x,planet_y,planet_z\n"
    Path("t.csv").write_text(head + "31000,1,0,0,0,0,7e6\n31000.001,1,0,0.1,0,0,7e6\n")
    with pytest.warns(sr.SteradianWarning, match="faster than any orbit"):
        sr.read_orbit("t.csv")


def test_a_sheet_with_a_bare_back_is_warned_of(run):
    wing, body = level(1, 3, 0, 1, 0.5), box([0, 0, 0], [1, 1, 1])
    Path("bare.obj").write_text(obj_text([*body, wing], ["bus"] * 6 + ["wing"]))
    Path("backed.obj").write_text(obj_text([*body, wing, wing[::-1]], ["bus"] * 6 + ["wing"] * 2))
    for command in ["couplings", "--emissivity", 1], ["orbit", "--altitude-km", 500, "--steps", 2]:
        assert "face 6 of group 'wing': their backs" in run(*command, "bare.obj").stderr
        assert not run(*command, "bare.obj", "--two-sided", "wing").stderr
        assert not run(*command, "backed.obj").stderr


def test_a_planet_under_another_name_is_not_passed_over_in_silence():
    Path("t.csv").write_text("time,sun_x,sun_y,sun_z,mars_x,mars_y,mars_z\n0,1,0,0,0,0,7e6\n")
    with pytest.warns(sr.SteradianWarning, match="not used: columns 'mars_x'"):
        assert sr.read_orbit("t.csv").planet is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("orbit box.obj", "give one of --altitude-km, --elements and --table"),
        ("orbit box.obj --elements 7000,0,98,0,0", "--elements needs --date"),
        (
            "orbit box.obj --elements 700,0,98,0,0 --date 2030-01-01",
            "goes into the planet, by 5,678",
        ),
        ("orbit box.obj --altitude-km 500 --beta-deg 100", "--beta-deg must be from -90 to 90"),
        ("orbit box.obj --altitude-km 500 --primary sun", "--primary must be such as +z=sun"),
        ("orbit box.obj --altitude-km 500 --track +z", "--track must be such as"),
        ("orbit box.obj --altitude-km 500 --absorptivity +z=0.3", "no absorptivity"),
        ("orbit box.obj --altitude-km 500 --unit mil", "--unit must be m, cm"),
        ("orbit box.obj --altitude-km 500 -o l.d", "use .csv, .k, .vtu, .npz, .png"),
        ("orbit f.npz --altitude-km 500", "name their mesh too"),
        ("couplings box.obj", "no emissivity"),
        ("couplings box.obj --emissivity 0.5 --threshold 2", "threshold must be a number from 0"),
    ],
)
def test_bad_input_is_one_line(run, line, message):
    result = run(*line.split(), "-o", "out.csv")
    assert result.exit_code == 2 and message in result.stderr and result.stderr.count("\n") == 1
    assert not Path("out.csv").exists()
