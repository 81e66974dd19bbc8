"""Each command's job, done with public names alone, gives the same files."""

import inspect
import shutil
from pathlib import Path

import click
import numpy as np
import pytest
from support.radiance_files import octant, picture, sky_matrix, sloped, tecplot_zone
from support.shapes import level, obj_text

import steradian as sr
from steradian._cli.main import cli
from steradian._files.formats import reader_options

EXAMPLES = Path(__file__).parents[2] / "examples"
TABLES = ["r.csv", "r.vtu"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    plates = [level(0, 2, 0, 2, 0), level(0, 1, 0, 1, 1, False), level(0, 2, 0, 2, 2, False)]
    Path("m.obj").write_text(obj_text(plates))
    Path("p.csv").write_text("name,x,y,z,nx,ny,nz\na,1,1,0.5,0,0,1\nb,3,1,1,-1,0,0\n")
    Path("year.smx").write_bytes(sky_matrix(np.random.default_rng(0).random((146, 3, 3))))
    Path("eye.hdr").write_bytes(picture(np.ones((16, 16, 3))))
    nodes, cells = octant(4)
    Path("los.dat").write_text(
        'VARIABLES="x" "y" "z" "L"\n' + tecplot_zone(nodes, cells, sloped(nodes))
    )


@pytest.fixture
def same(run):
    """Run a command with an -o for each name, and then `job(names)`; and compare the files."""

    def compare(line, names, job):
        result = run(*line.split(), *(word for name in names for word in ("-o", name)))
        assert result.exit_code == 0, result.output
        written = {name: Path(name).read_bytes() for name in names}
        for name in names:
            Path(name).unlink()
        job(names)
        assert {name: Path(name).read_bytes() for name in names} == written

    return compare


def test_space(same):
    scene = sr.read_scene("m.obj", two_sided=[1])
    space, error = scene.space_view_factors(rows=[2, 0], with_error=True)
    columns = {"space": space, "error": error}
    line = "space m.obj --two-sided faces:1 --rows faces:0,2 --with-error"
    same(line, TABLES, lambda names: sr.write(names, columns, scene, rows=[2, 0]))


def test_space_for_udales(same):
    scene = sr.read_scene("m.obj", obstacles=[1])
    factors = scene.view_factors(threshold=1)
    columns = {"space": factors.space, "blocked": factors.blocked}
    line = "space m.obj --obstacles faces:1"
    same(line, ["svf.inp.001", "r.csv"], lambda names: sr.write(names, columns, scene))


def test_space_at_sensors(same):
    sensors = sr.read_sensors("p.csv")
    space = sr.read_scene("m.obj").point_view_factors(sensors.points, sensors.normals).space
    same("space m.obj --points p.csv", TABLES, lambda to: sr.write(to, {"space": space}, sensors))


def test_viewfactors(same):
    scene = sr.read_scene("room.vs3")
    names = [*TABLES, "r.mtx", "Zone.idf", "vfsparse.inp.001", "svf.inp.001"]
    same("viewfactors room.vs3", names, lambda to: sr.write(to, scene.view_factors(), scene))


def test_flux_on_faces(same):
    scene, field = sr.read_scene("m.obj"), sr.read_radiance("year.smx", column=[0, 2], only="sky")
    columns = field.columns(scene.irradiance(*field))
    line = "flux year.smx m.obj --column 0 --column 2 --only sky"
    same(line, TABLES, lambda names: sr.write(names, columns, scene))


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("year.smx --combine sum", {"combine": "sum"}),
        ("eye.hdr --field-of-view-deg 180", {"field_of_view_deg": 180}),
        ("los.dat --mirror 1,0,0 --mirror 0,1,0", {"mirror": np.eye(2, 3)}),
    ],
)
def test_flux_in_the_open(same, line, options):
    field = sr.read_radiance(line.split()[0], **options)
    grid, radiance = field
    columns = field.columns(sr.irradiance(grid, radiance))
    receiver = sr.Sensors([0, 0, 0], field.normal)
    same(f"flux {line}", ["r.csv"], lambda names: sr.write(names, columns, receiver))


def test_the_picture_of_radiance(run):
    run("flux", "sky.csv", "--normal", "0,-1,4", "--plot", "a.png")
    sr.plot(sr.read_radiance("sky.csv"), normal=(0, -1, 4), title="sky.csv", output="b.png")
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


def test_sun(same):
    scene, weather = sr.read_scene("m.obj"), sr.read_weather("equinox.epw")
    line = "sun m.obj --weather equinox.epw --period 03-20 --north-deg 90 --albedo 0.5"
    keywords = {"period": "03-20", "north": np.pi / 2, "albedo": 0.5}
    day = scene.insolation(weather, up="y", rows=[0], **keywords)
    same(f"{line} --up y --rows faces:0", TABLES, lambda names: sr.write(names, day, scene))
    sensors = sr.read_sensors("p.csv")
    hours = scene.insolation(weather, *sensors[:2], hourly=True, ground=[0], **keywords)
    line += " --points p.csv --hourly --ground faces:0"
    same(line, TABLES, lambda names: sr.write(names, hours, sensors))


def test_exchange(same):
    scene, flags = sr.read_scene("room.vs3"), "--temperature window=275 --irradiance 5"
    given = {"temperature": {"window": 275}, "irradiance": 5}
    Path("c.csv").write_text(
        "group,temperature,net_flux,emissivity\n*,290,,0.9\nfloor,,0,0.8\nradiator,333,,0.95\n"
    )
    conditions = sr.read_conditions("c.csv", scene, **given)
    line = f"exchange room.vs3 --conditions c.csv {flags}"
    same(line, TABLES, lambda names: sr.write(names, scene.exchange(**conditions), scene))
    factors = scene.view_factors()
    sr.write("f.npz", factors)
    line = line.replace("room.vs3", "f.npz")
    same(line, ["r.csv"], lambda to: sr.write(to, sr.exchange(factors, **conditions), factors))


@pytest.mark.parametrize(
    ("flags", "options", "names"),
    [
        ("--view-deg 10,50 --zoom 2", {"view_deg": (10, 50), "zoom": 2}, ["r.png", "r.html"]),
        ("--range 0.1,1 --log --unit u", {"range": (0.1, 1), "log": True, "unit": "u"}, ["r.html"]),
        ("--point 1,1,0.5", {"point": (1, 1, 0.5)}, ["r.png"]),
    ],
)
def test_plot(same, flags, options, names):
    scene, columns = sr.read_scene("m.obj"), {"space": [0.2, 0.5, 0.9]}
    sr.write("s.csv", columns, scene)
    line = f"plot m.obj s.csv --title t {flags}"
    same(line, names, lambda to: sr.plot(scene, columns, title="t", output=to, **options))


@pytest.mark.parametrize(
    ("flags", "make"),
    [
        (
            "--altitude-km 500 --beta-deg 30 --steps 4 --primary -z=sun --secondary 1,1,0=planet",
            lambda: sr.Orbit.circular(
                500e3,
                np.radians(30),
                steps=4,
                primary=("-z", "sun"),
                secondary=((1, 1, 0), "planet"),
            ),
        ),
        (
            "--elements 5000,0.1,90,45,180 --date 2030-06-21 --true-anomaly-deg 90 "
            "--steps 3 --body mars --spin-rpm 0.003",
            lambda: sr.Orbit.keplerian(
                5e6,
                0.1,
                np.pi / 2,
                np.pi / 4,
                np.pi,
                "2030-06-21",
                true_anomaly=np.pi / 2,
                steps=3,
                body="mars",
                spin=0.003 * 2 * np.pi / 60,
            ),
        ),
        (
            "--table tumbling.csv --solar-flux 900",
            lambda: sr.read_orbit("tumbling.csv", solar_flux=900),
        ),
    ],
)
def test_orbit(same, flags, make):
    scene, track = sr.read_scene("m.obj"), {("faces:2", "faces:1"): ("x", (0, 1, 3))}
    loads = scene.orbit_loads(make(), 0.5, track=track, unit="ft", tolerance=0.01)

    def job(names):
        sr.write(names[1:], loads, scene)
        sr.plot(loads, output=names[0])

    line = f"orbit m.obj {flags} --absorptivity 0.5 --track faces:2+faces:1=x@0,1,3 --unit ft"
    same(f"{line} --tolerance 0.01", ["r.png", "r.k", *TABLES], job)


def test_couplings(same):
    scene = sr.read_scene("room.vs3")
    given = sr.read_conditions("room-conditions.csv", scene, quantities=["emissivity"])
    found = scene.couplings(**given, by_face=True, threshold=0.02, unit="cm")
    line = (
        "couplings room.vs3 --conditions room-conditions.csv --by-face --threshold 0.02 --unit cm"
    )
    same(line, ["r.d", "r.k", "r.csv"], lambda names: sr.write(names, found))


def test_couplings_with_optics_in_each_pose(same):
    Path("o.csv").write_text("face,emissivity,ir_specular\n0,0.2,0.7\n1,0.5,\n2,0.9,\n")
    scene = sr.read_scene("m.obj")
    found = scene.couplings(
        optics=sr.read_optics("o.csv", scene),
        orbit=sr.Orbit.circular(500e3, steps=3),
        track={"faces:1": "y"},
        tolerance=0.01,
    )
    line = "couplings m.obj --conditions o.csv --altitude-km 500 --steps 3 --track faces:1=y"
    line += " --tolerance 0.01 --each-pose"
    same(line, ["r.d", "r.csv"], lambda names: sr.write(names, found, each_pose=True))


def test_check(run):
    assert run("check", "room.vs3").output == f"{sr.check(sr.read_scene('room.vs3'))}\n"
    report = sr.check("room.vs3", flip="floor")
    assert str(report) + "\n" == run("check", "room.vs3", "--flip", "floor").output.replace(
        "--", ""
    )
    assert report.problems[0].remedy == "leave out flip"


def test_view3d(run):
    run("view3d", "room.vs3", "a.out")
    matrix = sr.view3d("room.vs3", "b.out")
    assert Path("a.out").read_bytes() == Path("b.out").read_bytes()
    printed = np.loadtxt(Path("a.out").read_text().splitlines()[2:-1])
    assert np.abs(matrix.toarray() - printed).max() <= 5e-7


def test_polygon(run):
    angle = sr.projected_solid_angle(sr.read_polygon("m.obj", face=2))
    assert f"projected solid angle  {angle:.15g} sr" in run("polygon", "m.obj", "--face", 2).output


# What does each command's job in Python, and the flags that have a keyword of another name.
JOBS = {
    "polygon": [sr.read_polygon, sr.projected_solid_angle],
    "space": [sr.Scene.space_view_factors, sr.Scene.point_view_factors, sr.write],
    "viewfactors": [sr.Scene.view_factors, sr.Scene.point_view_factors, sr.write],
    "flux": [sr.read_radiance, sr.irradiance, sr.Scene.irradiance, sr.write],
    "sun": [sr.read_weather, sr.Scene.insolation, sr.write],
    "exchange": [sr.Scene.exchange, sr.write],
    "orbit": [sr.Orbit, sr.Orbit.circular, sr.Orbit.keplerian, sr.Scene.orbit_loads, sr.write],
    "couplings": [sr.Scene.couplings, sr.write],
    "check": [sr.check],
    "plot": [sr.plot, sr.read_raster],
    "view3d": [sr.view3d],
}
JOBS["orbit"] += [sr.Optics]
JOBS["couplings"] += [sr.Optics, sr.Orbit, sr.Orbit.circular, sr.Orbit.keplerian]
JOBS["space"] += [sr.read_raster, sr.sky_view]
KEYWORDS = {"--scheduler": "client", "--half-angle-deg": "half_angle", "--spin-rpm": "spin"}
KEYWORDS |= {"--altitude-km": "altitude", "--radius-km": "radius", "--beta-deg": "beta"}
KEYWORDS |= {"--true-anomaly-deg": "true_anomaly", "--elements": "semi_major_axis"}
KEYWORDS |= {"--north-deg": "north"}
KEYWORDS |= dict.fromkeys(["--back-absorptivity", "--back-solar-specular"], "back")
KEYWORDS |= dict.fromkeys(["--back-emissivity", "--back-infrared-specular"], "back")
FUNCTIONS = {"--conditions": sr.read_conditions, "--plot": sr.plot, "--table": sr.read_orbit}
FUNCTIONS |= {"--max-edge": sr.Scene.subdivided}


@pytest.mark.parametrize("name", cli.list_commands(click.Context(cli)))
def test_each_flag_is_a_keyword_and_output_repeats(name):
    keywords = {
        k for job in [sr.read_scene, *JOBS[name]] for k in inspect.signature(job).parameters
    } | reader_options().keys()
    for option in cli.get_command(click.Context(cli), name).params:
        flag = max(option.opts, key=len)
        if isinstance(option, click.Option) and flag not in FUNCTIONS:
            assert KEYWORDS.get(flag, flag[2:].replace("-", "_")) in keywords
            assert option.multiple or flag != "--output"


@pytest.mark.parametrize("line", ["space m.obj", "flux sky.csv m.obj", "plot m.obj"])
def test_a_bad_second_output_stops_the_first(run, line):
    first = "r.png" if line.startswith("plot") else "r.csv"
    result = run(*line.split(), "-o", first, "-o", "r.xyz")
    assert (result.exit_code, Path(first).exists()) == (2, False)


@pytest.mark.parametrize(
    ("line", "in_command", "call", "in_python"),
    [
        (
            "flux year.smx --degrees",
            "--degrees does not apply",
            lambda: sr.read_radiance("year.smx", degrees=True),
            ": degrees does not apply",
        ),
        (
            "flux eye.hdr",
            "give --field-of-view-deg",
            lambda: sr.read_radiance("eye.hdr"),
            "give field_of_view_deg",
        ),
        (
            "space m.obj --two-sided x",
            "--two-sided: there is no group",
            lambda: sr.read_scene("m.obj", two_sided="x"),
            "two_sided: there is no group",
        ),
    ],
)
def test_messages_name_what_was_typed(run, line, in_command, call, in_python):
    assert in_command in run(*line.split()).stderr
    with pytest.raises(sr.InputError, match=in_python):
        call()


def test_a_table_of_conditions_takes_a_computed_irradiance_either_way():
    scene, sun = sr.read_scene("m.obj"), np.array([10.0, 20, 30])
    Path("t.csv").write_text("face,net_flux\n1,0\n")
    expected = scene.exchange([300, np.nan, 300], 0.9, net_flux=0, irradiance=sun)
    given = {"temperature": 300, "emissivity": 0.9, "irradiance": sun}
    beside = scene.exchange(**sr.read_conditions("t.csv", scene), **given)
    within = scene.exchange(**sr.read_conditions("t.csv", scene, **given))
    assert beside.radiosity.tolist() == within.radiosity.tolist() == expected.radiosity.tolist()
    mixed = sr.read_conditions([], scene, net_flux=[np.nan, 0, np.nan], **given)
    assert scene.exchange(**mixed).radiosity.tolist() == expected.radiosity.tolist()
    with pytest.raises(sr.InputError, match=r"\*\*conditions"):
        scene.exchange(sr.read_conditions("t.csv", scene), 0.9)
    with pytest.raises(sr.InputError, match="`read_conditions` reads a table"):
        scene.exchange("t.csv", 0.9)
