"""Specular reflection and transmission against closed forms, to the default tolerance.

Perfect mirrors at the sides of a scene make it endless.
"""

import numpy as np
import pytest
from support import specular_forms
from support.shapes import Pose, box, level, rectangle, scene_of

import steradian as sr

TOLERANCE = 1e-3
TURNED = Pose(4)


def gebhart_factor(found, row, column, emitting_area):
    assert found.matrix_error[row, column] <= TOLERANCE * emitting_area
    return found.matrix[row, column] / emitting_area


@pytest.mark.parametrize(
    ("size", "reflectivity", "right"),
    [((1, 1, 1), 0.5, 0.446823), ((1, 1, 1), 0.9, 0.836492), ((1, 2, 3), 0.8, 0.512246)],
)
def test_a_box_with_mirror_walls(size, reflectivity, right):
    assert specular_forms.mirror_box(*size, reflectivity) == pytest.approx(right, abs=1e-6)
    groups = ["wall"] * 4 + ["floor", "ceiling"]
    scene = scene_of(box([0, 0, 0], size, inward=True), TURNED, groups=groups)
    optics = sr.Optics(
        emissivity={"*": 1, "wall": 1 - reflectivity}, infrared_specular={"wall": reflectivity}
    )
    factor = gebhart_factor(scene.couplings(optics=optics), 1, 2, size[0] * size[1])
    assert factor == pytest.approx(right, abs=TOLERANCE)


@pytest.mark.parametrize(
    ("degrees", "emissivity", "absorptivity"),
    [(30, 0.710941, 0.882351), (50, 0.548471, 0.678221), (90, 0.386985, 0.51)],
)
def test_a_mirror_groove(degrees, emissivity, absorptivity):
    half = np.tan(np.radians(degrees) / 2)
    left = rectangle([0, 0, 0], [0, 5, 0], [-half, 0, 1])
    right = rectangle([0, 0, 0], [half, 0, 1], [0, 5, 0])
    ends = [left[0], left[3], right[1]], [left[1], right[2], left[2]]
    scene = scene_of([left, right, *ends], TURNED, groups=["wall", "wall", "end", "end"])
    absorbed, specular = {"wall": 0.3, "end": 0}, {"wall": 0.7, "end": 1}
    optics = sr.Optics(absorbed, specular, emissivity=absorbed, infrared_specular=specular)
    opening, walls = 10 * half, scene.areas[:2].sum()

    found = scene.couplings(optics=optics)
    assert found.space[0] == pytest.approx(emissivity * opening, abs=TOLERANCE * 0.3 * walls)
    orbit = sr.Orbit([0], TURNED.directions([0, 0, 1]), solar_flux=1)
    load = scene.orbit_loads(orbit, optics=optics).by_group().solar[0, 0]
    assert load == pytest.approx(absorptivity * opening / walls, abs=TOLERANCE)


def test_a_mirror_slot():
    groups = ["wall", "wall", "side", "side", "entry", "exit"]
    scene = scene_of(box([0, 0, 0], [1, 20, 5], inward=True), TURNED, groups=groups)
    optics = sr.Optics(
        emissivity={"*": 1, "wall": 0.2, "side": 0}, infrared_specular={"wall": 0.8, "side": 1}
    )
    factor = gebhart_factor(scene.couplings(optics=optics), 2, 3, 20)
    assert factor == pytest.approx(0.513957, abs=TOLERANCE)


@pytest.mark.parametrize("sheet", ["two-sided", "two faces"])
@pytest.mark.parametrize("specular", [0.0, 0.3])
def test_a_translucent_sheet_between_plates(sheet, specular):
    *mirrors, floor, ceiling = box([0, 0, 0], [9, 9, 1], inward=True)
    faces = [level(0, 9, 0, 9, 0.5, up) for up in (True, False)][: 1 + (sheet == "two faces")]
    groups = ["floor", "ceiling", *["mirror"] * 4, *["sheet"] * len(faces)]
    two_sided = "sheet" if sheet == "two-sided" else None
    scene = scene_of([floor, ceiling, *mirrors, *faces], TURNED, groups=groups, two_sided=two_sided)
    optics = sr.Optics(
        emissivity={"floor": 0.3, "ceiling": 0.2, "sheet": 0.1, "mirror": 0},
        infrared_specular={"mirror": 1, "sheet": specular},
        infrared_transmissivity={"sheet": 0.6},
    )
    factor = gebhart_factor(scene.couplings(optics=optics), 1, 0, 0.2 * 81)
    assert factor == pytest.approx(0.090271 / 0.2, abs=TOLERANCE)


def test_sunlight_and_the_planet_through_a_window():
    """A black floor under a wide pane gets the transmitted fraction of what it gets in the open."""
    floor, pane = level(0, 1, 0, 1, 0), level(-300, 300, -300, 300, 0.1)
    orbit = sr.Orbit([0], [1, 0, 0.4], [3e6, 0, 7e6], eclipses=False)
    optics = sr.Optics(
        absorptivity={"floor": 1, "pane": 0.3},
        solar_transmissivity={"pane": 0.7},
        emissivity={"floor": 1, "pane": 0.8},
        infrared_transmissivity={"pane": 0.2},
    )
    scene = scene_of([floor, pane], groups=["floor", "pane"], two_sided="pane")
    behind, alone = scene.orbit_loads(orbit, optics=optics), scene_of([floor]).orbit_loads(orbit)
    assert behind.planet[0] == pytest.approx(0.2 * alone.planet[0], abs=TOLERANCE * 237)
    assert behind.albedo[0] == pytest.approx(0.7 * alone.albedo[0], abs=TOLERANCE * 0.3 * 1361)
    assert behind.solar[0] == pytest.approx(0.7 * alone.solar[0], abs=TOLERANCE * 1361)
