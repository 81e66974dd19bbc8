"""The flags of `couplings` and `orbit` for mirrors, panes, backs and parts that turn."""

from pathlib import Path

import numpy as np
import pytest
from support.shapes import level, obj_text

import steradian as sr

PLATES = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 1), level(0, 1, 0, 1, 2, up=False)]
COUPLINGS = "couplings m.obj --two-sided sheet --tolerance 0.01"
ORBIT = "orbit m.obj --two-sided sheet --tolerance 0.01 --altitude-km 500 --steps 4"
TRACK = "--altitude-km 500 --steps 4 --track sheet=+y"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.obj").write_text(obj_text(PLATES, ["floor", "sheet", "lid"]))
    Path("mirror.csv").write_text("group,eps,ir_specular\n*,0.5,\nlid,0.1,0.8\n")
    Path("vague.csv").write_text("group,eps,specular\n*,0.5,0.2\n")
    sr.read_scene("m.obj").view_factors(tolerance=0.01).save("f.npz")


@pytest.fixture
def scene():
    return sr.read_scene("m.obj", two_sided="sheet")


def assert_same_table(result, expected):
    assert result.exit_code == 0, result.output
    sr.write("python.csv", expected)
    assert Path("out.csv").read_text() == Path("python.csv").read_text()


def test_a_default_then_the_table_and_then_a_flag_with_faces(run, scene):
    Path("t.csv").write_text("group,ir_specular,back_eps\nlid,0.3,\nsheet,0.3,0.2\n")
    flags = (
        "--emissivity 0.4 --infrared-specular 0.1 --infrared-specular sheet=0.2 --conditions t.csv "
        "--infrared-transmissivity sheet=0.25 --back-emissivity 0.3 --back-infrared-specular 0.5"
    )
    optics = sr.Optics(
        emissivity=0.4,
        infrared_specular=[0.1, 0.2, 0.3],
        infrared_transmissivity=[0, 0.25, 0],
        back=sr.Optics(emissivity=0.2, infrared_specular=0.5, infrared_transmissivity=0.25),
    )
    result = run(*f"{COUPLINGS} {flags} -o out.csv".split())
    assert_same_table(result, scene.couplings(optics=optics, tolerance=0.01))
    assert "no effect" not in result.stderr


def test_the_flags_for_sunlight_and_the_printed_errors(run, scene):
    flags = (
        "--absorptivity 0.4 --solar-specular lid=0.5 --solar-transmissivity sheet=0.3 "
        "--back-absorptivity sheet=0.2 --back-solar-specular sheet=0.1 --by-face"
    )
    optics = sr.Optics(
        absorptivity=0.4,
        solar_specular={"lid": 0.5},
        solar_transmissivity={"sheet": 0.3},
        back=sr.Optics(absorptivity=0.2, solar_specular=0.1, solar_transmissivity=0.3),
    )
    orbit = sr.Orbit.circular(5e5, steps=4)
    loads = scene.orbit_loads(orbit, optics=optics, by_face=True, tolerance=0.01)
    result = run(*f"{ORBIT} {flags} -o out.csv".split())
    assert_same_table(result, loads)
    head, *lines = result.stdout.splitlines()[2:6]
    printed = np.array([line.split()[1:] for line in lines], float)
    assert head.endswith("error (W)") and printed[:, 1].tolist() == [0.4, 0.3, 0.4]
    assert printed[:, -1] == pytest.approx(loads.by_group().mean().error * [1, 2, 1], rel=1e-5)


def test_the_printed_error_is_that_of_the_group_and_not_a_sum_over_faces(run):
    Path("one.obj").write_text(obj_text(PLATES, ["all"] * 3))
    orbit = sr.Orbit.circular(5e5, steps=4)
    loads = sr.read_scene("one.obj").orbit_loads(orbit, 0.3, 0.3, tolerance=0.01)
    flags = "--altitude-km 500 --steps 4 --absorptivity 0.3 --emissivity 0.3 --tolerance 0.01"
    printed = float(run("orbit", "one.obj", *flags.split()).stdout.split()[-1])
    assert printed == pytest.approx(3 * loads.by_group().mean().error[0], rel=1e-5)


def test_couplings_follow_the_track(run, scene):
    orbit = sr.Orbit.circular(5e5, steps=4)
    found = scene.couplings(0.5, orbit=orbit, track={"sheet": "+y"}, tolerance=0.01)
    result = run(*f"{COUPLINGS} --emissivity 0.5 {TRACK} --each-pose -o out.csv -o out.k".split())
    assert_same_table(result, found)
    assert f"the mean of {len(orbit.times)} times" in result.stdout
    assert len(list(Path().glob("out-*"))) == 2 * len(orbit.times)
    sr.write("pose.csv", found.by_time[1])
    assert Path("out-001.csv").read_text() == Path("pose.csv").read_text()
    assert f"time {orbit.times[1]:.9g} s" in Path("out-001.k").read_text()


@pytest.mark.parametrize("method", ["auto", "rays"])
def test_an_orbit_resumes_from_its_checkpoint(run, method):
    line = f"{ORBIT} --absorptivity 0.5 --method {method} --checkpoint kept"
    first = run(*line.split())
    assert first.exit_code == 0 and any(Path("kept").iterdir())
    assert run(*line.split()).stdout == first.stdout


@pytest.mark.parametrize("command", ["couplings", "exchange --temperature 300"])
def test_saved_factors_alone_state_their_assumption(run, command):
    line = f"{command} --emissivity 0.5"
    assert "uniformly" not in run(*line.split(), "m.obj", "--tolerance", 0.01).stdout
    assert run(*line.split(), "f.npz").stdout.count("taken to reflect uniformly") == 1


def test_loads_from_saved_factors_state_it_too(run):
    line = "orbit m.obj f.npz --altitude-km 500 --steps 2 --emissivity 0.5 --tolerance 0.01"
    assert run(*line.split()).stdout.count("taken to reflect uniformly") == 1


def test_a_back_that_is_inactive_is_warned_of(run):
    result = run(*f"{COUPLINGS} --emissivity 0.5 --back-emissivity lid=0.1".split())
    assert result.exit_code == 0
    assert "--back-emissivity has no effect on face 2 of group 'lid'" in result.stderr


def test_exchange_says_that_it_leaves_mirrors_out(run):
    result = run("exchange", "f.npz", "--temperature", 300, "--conditions", "mirror.csv")
    assert result.exit_code == 0 and "not used: column 'ir_specular'" in result.stderr


def test_couplings_do_not_mind_the_solar_columns(run):
    Path("t.csv").write_text("group,alpha,tau_s,eps,tau_ir\n*,0.2,0.7,0.5,0\n")
    result = run("couplings", "f.npz", "--conditions", "t.csv")
    assert (result.exit_code, result.stderr) == (0, "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{COUPLINGS} --infrared-specular lid=0.6", "group 'lid': emissivity 0.5 + infrared_sp"),
        (f"{ORBIT} --solar-transmissivity sheet=0.6", "absorptivity 1 + solar_transmissivity 0.6"),
        (f"{ORBIT} --back-infrared-specular 0.6", "group 'sheet': on the back, emissivity 0.5 +"),
        (f"{COUPLINGS} --back-emissivity 2", "--back-emissivity 2: back_emissivity must be in"),
        (f"{COUPLINGS} --conditions vague.csv", "name it solar_specular or infrared_specular"),
        (f"{COUPLINGS} --infrared-specular 0.1 --method rays", "leave out --method"),
        (f"{ORBIT} --conditions mirror.csv --method exact", "leave out --method"),
        ("couplings f.npz --conditions mirror.csv", "mirrors or panes; give the mesh alone"),
        ("couplings f.npz --infrared-transmissivity 0.1", "mirrors or panes"),
        ("couplings f.npz --back-emissivity 0.1", "a back that differs from its front"),
        ("orbit m.obj f.npz --altitude-km 500 --conditions mirror.csv", "give the mesh alone"),
        (f"couplings m.obj f.npz {TRACK}", "cannot follow --track"),
        (f"{COUPLINGS} --track sheet=+y", "--track needs an orbit"),
        (f"{COUPLINGS} --altitude-km 500", "--altitude-km needs --track"),
        (f"{COUPLINGS} --beta-deg 30", "--beta-deg needs --track"),
        (f"{COUPLINGS} --each-pose", "--each-pose needs --track"),
        (f"{COUPLINGS} {TRACK} --track sheet=+x", "the same faces are given twice"),
    ],
)
def test_bad_input_is_one_line_before_any_work(run, line, message):
    result = run(*line.split(), "--emissivity", 0.5, "-o", "out.csv")
    assert result.exit_code == 2 and message in result.stderr and result.stderr.count("\n") == 1
    assert not result.stdout and not Path("out.csv").exists()


def test_each_command_has_its_own_help(run):
    for command in "couplings", "orbit":
        assert "auto traces paths" in run(command, "--help").stdout
    assert "traces paths" not in run("viewfactors", "--help").stdout
    assert "--solar-specular" not in run("couplings", "--help").stdout
