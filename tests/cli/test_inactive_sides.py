"""Covered faces are told from reversed ones, and the outside of an enclosure from a bare wing."""

import re

import pytest
from support.shapes import Pose, box, level, obj_text
from support.storing import stored

import steradian as sr

CUBE = box([0, 0, 0], [1, 1, 1])
ROOM = box([-1, -1, 0], [2, 2, 2], inward=True)
SLAB = box([-1, -1, -0.1], [1.2, 1.2, 0])
PANEL = [level(-0.2, 1.2, -0.2, 1.2, 0)]
REVERSED = "lands on the backs of faces"


def turned_over(polygons):
    return [polygon[::-1] for polygon in polygons]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mesh.obj"


@pytest.fixture
def couplings(run, path):
    """Write each part as a group, and run `couplings` on them."""

    def run_on(parts, *flags):
        polygons = [polygon for part in parts for polygon in part]
        groups = [f"part{n}" for n, part in enumerate(parts) for _ in part]
        path.write_text(obj_text(polygons, groups))
        result = run("couplings", path, "--emissivity", 1, "--tolerance", 0.02, *flags)
        assert result.exit_code == 0
        return result

    return run_on


def covered_area(result):
    return float(re.search(r"^covered: (?:about )?(\S+) m2", result.stdout, re.MULTILINE)[1])


def test_bolted_cubes(couplings, run, path):
    result = couplings([CUBE, box([0, 0, 1], [1, 1, 2])])
    assert result.stderr == ""
    assert (
        "covered: 2 m2 of faces 5, 10 in groups 'part0', 'part1' lie against other faces, "
        "and exchange no radiation\n"
    ) in result.stdout
    assert run("space", path).stderr == ""
    assert covered_area(run("couplings", path, "--emissivity", 1, "--unit", "cm")) == 2e-4


MATED = {
    "stack": ([CUBE, box([0, 0, 1], [1, 1, 1.1]), box([0, 0, 1.1], [1, 1, 2])], 4),
    "box on a slab": ([CUBE, SLAB], 2),
    "box over the edge of a slab": ([box([0.7, 0, 0], [1.7, 1, 1]), SLAB], 1),
    "box on a panel": ([CUBE, PANEL], 1),
    "box in a room": ([CUBE, ROOM], 1),
}
BURIED = {
    "box without a bottom": ([CUBE[:4] + CUBE[5:], PANEL], 1),
    "bar through a cube": ([CUBE, box([0.2, 0.2, -0.5], [0.8, 0.8, 1.5])], 2.4 + 0.72),
    "overlapping cubes": ([CUBE, box([0.2, 0.2, 0.2], [1.2, 1.2, 1.2])], 6 * 0.64),
}


@pytest.mark.parametrize("flags", [[], ["--max-edge", 0.45]], ids=["whole", "divided"])
@pytest.mark.parametrize("name", MATED | BURIED)
def test_covered_area_is_measured_and_not_warned_of(couplings, name, flags):
    parts, area = (MATED | BURIED)[name]
    result = couplings(parts, *flags)
    assert REVERSED not in result.stderr
    assert covered_area(result) == pytest.approx(area, rel=1e-5 if name in MATED else 0.15)


@pytest.mark.parametrize("name", MATED | BURIED)
def test_check_gives_a_note(couplings, path, name):
    couplings((MATED | BURIED)[name][0])
    report = sr.check(path)
    assert any("covered face" in note.title for note in report.notes)
    assert report.problems == []


@pytest.mark.parametrize(
    ("name", "leaks"), [("stack", True), ("box on a panel", True), ("box on a slab", False)]
)
def test_mated_faces_that_see_past_each_other_are_warned_of(couplings, path, name, leaks):
    result = couplings(MATED[name][0])
    assert ("but see past them" in result.stderr) == leaks
    assert ("and exchange no radiation" in result.stdout) != leaks
    assert ("they see past" in str(sr.check(path))) == leaks


def test_mated_faces_with_rounded_coordinates(couplings):
    parts = [[stored(Pose(5).points(face), 5) for face in part] for part in (CUBE, SLAB)]
    result = couplings(parts)
    assert result.stderr == ""
    assert covered_area(result) == pytest.approx(2, rel=1e-3)


def test_a_face_on_an_obstacle_is_covered(couplings):
    assert covered_area(couplings([CUBE, SLAB], "--obstacles", "part1")) == 1


@pytest.mark.parametrize(
    "parts",
    [
        [turned_over(CUBE[:1]) + CUBE[1:]],
        [turned_over(ROOM[:2]) + ROOM[2:]],
        [CUBE, turned_over(ROOM)],
        [CUBE, box([-0.5, -0.5, -0.5], [1.5, 1.5, 1.5])],
        [[level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 0.01)]],
    ],
    ids=["face of a solid", "walls", "room", "outer shell", "plate"],
)
def test_reversed_faces_are_still_warned_of(couplings, parts):
    result = couplings(parts)
    assert REVERSED in result.stderr
    assert "covered" not in result.stdout


def test_reversed_faces_are_warned_of_beside_covered_ones(couplings):
    result = couplings([turned_over(CUBE[:1]) + CUBE[1:], box([0, 0, 1], [1, 1, 1.2])])
    assert REVERSED in result.stderr


def test_a_sheet_of_two_faces_is_not_covered(couplings):
    result = couplings([PANEL, turned_over(PANEL)])
    assert result.stderr == ""
    assert "covered" not in result.stdout


@pytest.mark.parametrize(
    "parts",
    [[ROOM], [ROOM, CUBE], [ROOM, box([5, 5, 5], [7, 7, 7])]],
    ids=["alone", "with a box", "beside a body"],
)
def test_the_outside_of_an_enclosure_is_not_warned_of(couplings, parts):
    assert "--two-sided" not in couplings(parts).stderr


@pytest.mark.parametrize("body", [CUBE, ROOM], ids=["body", "room"])
def test_a_bare_wing_is_warned_of(couplings, body):
    message = couplings([body, [level(3, 6, 0, 1, 0.5)]]).stderr
    assert "face 6 of group 'part1': their backs" in message
    assert "sheets need --two-sided" in message


def test_the_advice_for_an_open_cavity_is_conditional(couplings):
    message = couplings([ROOM[:5]]).stderr
    assert "that is right for the walls of a cavity" in message
    assert "sheets need" not in message
