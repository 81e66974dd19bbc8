"""Programs and command lines as users of 9a00fdd wrote them. Each passes on that source too."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from released import yard
from support import photons
from support.closed_forms import point_to_square
from support.shapes import box, obj_text, with_ends

import steradian as sr

FACES = np.arange(len(yard.POLYGONS))
WHERE, SENSOR = ["face", "group", "area"], ["point", "name", "x", "y", "z", "nx", "ny", "nz"]
HEAT = f"exchange {yard.MESH} --tolerance {yard.TOLERANCE}"


def assert_has_rows(factors, faces):
    assert factors.rows.tolist() == list(faces)
    assert_allclose(with_ends(factors), yard.face_rows()[list(faces)], rtol=0, atol=1e-3)


def lines_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.fixture
def parts(command):
    """The yard as three files, of which the first has groups of its own."""
    Path("ground.obj").write_text(obj_text(yard.POLYGONS[:12], yard.GROUPS[:12]))
    Path("sides.obj").write_text(obj_text(yard.POLYGONS[12:16]))
    Path("awning.obj").write_text(obj_text(yard.POLYGONS[16:]))
    return "ground.obj sides.obj awning.obj"


@pytest.mark.parametrize(
    ("rows", "faces"),
    [
        ("walls", [12, 13]),
        (["fence", "walls"], [12, 13, 15]),
        (("Süd", "Süd"), [14]),
        (FACES % 7 == 1, [1, 8, 15]),
        ((FACES == 2).tolist(), [2]),
        ([9, 2, 9], [9, 2, 9]),
        (np.array([16, 0]), [16, 0]),
        (range(3, 0, -1), [3, 2, 1]),
    ],
)
def test_rows_keep_the_order_of_indices_and_else_that_of_the_faces(rows, faces):
    assert_has_rows(yard.scene().view_factors(rows=rows), faces)


@pytest.mark.parametrize(
    ("two_sided", "obstacles"),
    [("fence", ["awning"]), ([15], np.array([16])), (FACES == 15, FACES == 16)],
)
def test_faces_are_marked_by_group_index_or_mask(two_sided, obstacles, command):
    groups = {name: np.flatnonzero(np.equal(yard.GROUPS, name)) for name in yard.GROUPS}
    vertices, faces = np.concatenate(yard.POLYGONS), np.arange(4 * len(FACES)).reshape(-1, 4)
    marks = {"two_sided": two_sided, "obstacles": obstacles}
    for scene in (
        sr.Scene(vertices, faces, groups=groups, **marks),
        sr.read_scene("yard.obj", **marks),
    ):
        assert (len(scene), scene.groups.tolist()) == (len(FACES), yard.GROUPS)
        assert_allclose(scene.areas, yard.AREAS, rtol=1e-14)


def test_files_are_groups_in_python(parts):
    scene = sr.read_scene(parts.split(), obstacles="awning", two_sided=[15])
    names = ["ground/patio", "ground/Lawn", "sides", "awning"]
    assert scene.groups.tolist() == np.repeat(names, [6, 6, 4, 1]).tolist()
    assert_has_rows(scene.view_factors(rows="ground/Lawn"), range(6, 12))
    assert not sr.read_scene(parts.split(), obstacles="ground").areas[:12].any()


@pytest.mark.parametrize(
    ("words", "faces"),
    [
        ("--rows walls", [12, 13]),
        ("--rows fence --rows walls", [12, 13, 15]),
        ("--rows faces:3,7-9", [3, 7, 8, 9]),
        ("--rows faces:9-7,3 --rows face:3", [3, 7, 8, 9]),
        ("--rows *", FACES),
        ("--rows yard", FACES),
        ("--rows yard.obj", FACES),
    ],
)
def test_rows_of_the_command_are_in_the_order_of_the_faces(words, faces, command):
    command(f"viewfactors {yard.MESH} {words} -o f.npz")
    assert_has_rows(sr.read_view_factors("f.npz"), faces)


@pytest.mark.parametrize(
    ("words", "faces"),
    [
        ("--obstacle awning --rows ground/Lawn", range(6, 12)),
        ("--obstacle awning.obj --rows ground", range(12)),
        ("--obstacle faces:16 --rows sides.obj", range(12, 16)),
    ],
)
def test_files_are_groups_in_the_command(words, faces, parts, command):
    command(f"viewfactors {parts} --two-sided faces:15 {words} --output f.npz")
    assert_has_rows(sr.read_view_factors("f.npz"), faces)


@pytest.mark.parametrize("words", ["in.obj --flip", "--flip in.obj", "in.obj --flip *"])
def test_a_whole_mesh_is_flipped(words, command):
    Path("in.obj").write_text(obj_text([face[::-1] for face in yard.POLYGONS], yard.GROUPS))
    command(f"viewfactors --two-sided fence --obstacle awning -o f.npz {words}")
    assert_has_rows(sr.read_view_factors("f.npz"), FACES)


def assert_is_the_heat(found):
    right, allowed = yard.right_columns("exchange")
    for column, values in right.items():
        assert_allclose(found(column)[: yard.AWNING], values, rtol=0, atol=allowed)


@pytest.mark.filterwarnings("ignore:.*reflections that end on inactive sides")
def test_heat_in_python():
    factors = yard.scene().view_factors(tolerance=yard.TOLERANCE)
    emissivity = np.append(yard.EMISSIVITIES, [0.9] * 5)
    result = sr.exchange(factors, {"patio": 313.15, "Lawn": 283.15}, emissivity, net_flux=0)
    assert_is_the_heat(lambda column: getattr(result, column))


@pytest.mark.parametrize(
    "words",
    [
        "--conditions conditions.csv",
        "--conditions other-case.csv",
        "--net-flux 0 --temperature PATIO=313.15 --temperature lawn=283.15 "
        "--emissivity 0.95 --emissivity Patio=0.8",
    ],
)
def test_conditions_name_groups_in_any_letter_case(words, command):
    text = yard.CONDITIONS.replace("patio", "PATIO").replace("Lawn", "lawn")
    Path("other-case.csv").write_text(text, "utf-8")
    command(f"viewfactors {yard.MESH} --tolerance {yard.TOLERANCE} -o f.npz")
    command(f"exchange f.npz {words} -o heat.npz")
    with np.load("heat.npz") as found:
        assert_is_the_heat(found.get)


def test_heat_from_the_mesh(command):
    """Releases up to de11451 gave the heat of uniform radiosity here, which is a little off."""
    command(f"exchange {yard.MESH} --conditions conditions.csv -o heat.npz")
    groups = np.array([0] * 6 + [1] * 6 + [2] * 5)
    faces = {"two_sided": FACES == yard.FENCE, "obstacles": FACES == yard.AWNING}
    emissivity = np.append(yard.EMISSIVITIES, [0.9] * 5)
    surfaces = photons.surfaces_of(yard.POLYGONS, groups, emissivity, **faces)
    gained = photons.net_heat(surfaces, np.append(yard.TEMPERATURES, [np.nan] * 4 + [0]), 2.0)
    with np.load("heat.npz") as found:
        heat = np.bincount(groups, found["net_flux"] * yard.AREAS)
    assert -heat[:2] == pytest.approx(gained.value[:2], rel=0.02)


@pytest.mark.parametrize(
    ("line", "header"),
    [
        (f"space {yard.MESH}", [*WHERE, "space"]),
        (f"space {yard.MESH} --points sensors.csv", [*SENSOR, "space"]),
        (f"viewfactors {yard.MESH}", ["from", "to", "view_factor", "from_group", "to_group"]),
        (
            f"viewfactors {yard.MESH} --points sensors.csv",
            ["from", "to", "view_factor", "to_group"],
        ),
        (f"flux sky.smx {yard.MESH}", [*WHERE, "irradiance"]),
        (f"flux sky.smx {yard.MESH} --points sensors.csv", [*SENSOR, "irradiance"]),
        ("flux sky.smx --normal 1,0,0", ["point", *SENSOR[2:], "irradiance"]),
        (
            f"{HEAT} --conditions conditions.csv",
            [*WHERE, "net_flux", "radiosity", "irradiance", "temperature"],
        ),
    ],
)
def test_a_table_has_new_columns_only_at_its_end(line, header, command):
    command(f"{line} -o out.csv")
    assert lines_of("out.csv")[0][: len(header)] == header


def test_one_run_writes_several_files(command):
    command(f"viewfactors {yard.MESH} -o f.npz -o f.csv -o vfsparse.inp.001")
    matrix = sr.read_view_factors("f.npz").matrix.toarray()
    table = np.array([line[:3] for line in lines_of("f.csv")[1:]], float)
    assert_array_equal(table, np.column_stack([*matrix.nonzero(), matrix[matrix != 0]]))
    assert_array_equal(np.loadtxt("vfsparse.inp.001"), table + np.array([1, 1, 0]))


def test_a_polygon_in_python_and_in_the_command(command):
    square = [(1, 1, 1), (-1, 1, 1), (-1, -1, 1), (1, -1, 1)]
    right = [2 * np.pi / 3, np.pi * point_to_square(1, 1), point_to_square(1, 1)]
    found = sr.solid_angle(square, (0, 0, 2)), sr.projected_solid_angle(square, (0, 0, 0))
    assert_allclose(found, right[:2], rtol=1e-14)
    lines = command("polygon 1,1,1 -1,1,1 -1,-1,1 1,-1,1 --normal 0,0,1").stdout.splitlines()
    printed = [float(word) for line in lines for word in line.split() if word[0].isdigit()]
    assert_allclose(printed, right, rtol=1e-14)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("-h", 0),
        ("--version", 0),
        ("check room.obj", 0),
        ("check room.obj --flip faces:2 --all", 1),
        ("check missing.obj", 2),
        ("space", 2),
        ("space room.obj --no-such-flag", 2),
        ("space room.obj -o out.xlsx", 2),
        ("viewfactors room.obj --rows roof", 2),
        ("viewfactors room.obj --rows faces:6", 2),
        ("exchange room.obj --emissivity 1", 2),
        ("plot room.obj", 2),
        ("view3d missing.vs3 out", 2),
    ],
)
def test_exit_statuses(line, status, command):
    Path("room.obj").write_text(obj_text(box([0, 0, 0], [4, 3, 2], inward=True)))
    assert bool(command(line, status=status).stderr) == (status == 2)


def test_errors_and_warnings_are_caught_by_their_bases():
    with pytest.raises(ValueError, match="roof"):
        yard.scene().view_factors(rows="roof")
    with pytest.warns(UserWarning, match="face 0"):
        sr.Scene(np.zeros((3, 3)), [[0, 1, 2]])
