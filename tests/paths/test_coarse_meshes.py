"""Scenes of large, bright faces, on which uniform radiosity is wrong by large factors.

The right values are closed forms, or photon counts that are good to about 1 %.
"""

import numpy as np
import pytest
from support.closed_forms import parallel
from support.shapes import box, divided, level, obj_text, rectangle, scene_of

import steradian as sr

COUNTED = 0.01  # the relative error of a photon count


def scene_from(parts, **keywords):
    polygons = [polygon for part in parts.values() for polygon in part]
    groups = [name for name, part in parts.items() for _ in part]
    return scene_of(polygons, groups=groups, **keywords)


def cube(half, inward=False, pieces=1):
    faces = box([-half] * 3, [half] * 3, inward)
    return [piece for face in faces for piece in divided(face, pieces)]


def coupling(found, first, second):
    """The coupling between two groups, and its stated error."""
    pair = tuple(found.groups.tolist().index(name) for name in (first, second))
    return found.matrix[pair], found.matrix_error[pair]


def watts_on(scene, fluxes, group):
    return (fluxes.reshape(len(scene), -1)[:, 0] * scene.areas)[scene.groups == group].sum()


def bay(with_lid):
    *walls, floor, lid = box([0, 0, 0], [0.1, 0.1, 0.3], inward=True)
    return scene_from({"floor": [floor], "wall": walls, "lid": [lid] * with_lid})


def tube():
    """A pipe of 24 sides, ten diameters long, between two discs."""
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    ring = 0.05 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    sides = [rectangle(ring[k - 1], [0, 0, 1], ring[k] - ring[k - 1]) for k in range(24)]
    return scene_from({"hot": [ring], "cold": [np.add(ring[::-1], [0, 0, 1])], "wall": sides})


@pytest.mark.parametrize(("specular", "right"), [(0.0, 0.552), (0.8, 4.9273)])
def test_sunlight_on_the_floor_of_a_baffle(specular, right):
    scene = bay(with_lid=False)
    optics = sr.Optics(absorptivity={"floor": 1, "wall": 0.2}, solar_specular={"wall": specular})
    loads = scene.orbit_loads(sr.Orbit([0], [1, 0, 1]), optics=optics)
    allowed = 1e-3 * 1361 * 0.01 + (0 if specular else COUNTED * right)
    assert watts_on(scene, loads.solar, "floor") == pytest.approx(right, abs=allowed)


@pytest.mark.parametrize(("specular", "right"), [(0.0, 1.537e-3), (0.9, 6.2679e-3)])
def test_the_ends_of_a_bay(specular, right):
    optics = sr.Optics(emissivity={"*": 1, "wall": 0.1}, infrared_specular={"wall": specular})
    value, error = coupling(bay(with_lid=True).couplings(optics=optics), "floor", "lid")
    assert error <= 1e-3 * 0.01
    assert value == pytest.approx(right, abs=error + (0 if specular else COUNTED * right))


def test_the_ends_of_a_bright_tube():
    value, error = coupling(tube().couplings({"*": 1, "wall": 0.05}), "hot", "cold")
    assert value == pytest.approx(1.18e-4, abs=error + COUNTED * 1.18e-4)
    assert error <= 1e-3 * np.pi * 0.05**2


@pytest.mark.parametrize("method", ["exact", "rays"])
def test_view_factors_admit_their_error_in_that_tube(method):
    with pytest.warns(sr.SteradianWarning, match="take each face to reflect uniformly"):
        found = tube().couplings({"*": 1, "wall": 0.05}, method=method, tolerance=0.01)
    value, error = coupling(found, "hot", "cold")
    assert value > 10 * 1.18e-4
    assert value - 1.18e-4 <= error < 1.2 * value


def test_the_heat_along_an_insulated_tube():
    scene = tube()
    result = scene.exchange({"hot": 300, "cold": 4}, {"*": 1, "wall": 0.05}, net_flux=0)
    uncertainty = watts_on(scene, result.uncertainty, "hot")
    assert uncertainty < 0.02 * 0.387
    assert watts_on(scene, result.net_flux, "hot") == pytest.approx(
        0.387, abs=uncertainty + COUNTED * 0.387
    )
    assert result.net_flux @ scene.areas == pytest.approx(0, abs=1e-9)


def test_no_sunlight_reaches_a_detector_under_a_cover():
    outer = box([-0.5, -0.5, 0], [0.5, 0.5, 0.5])
    inner = box([-0.499, -0.499, 0], [0.499, 0.499, 0.499], inward=True)
    scene = scene_from(
        {
            "deck": [level(-1, 1, -1, 1, 0)],
            "cover_out": outer[:4] + outer[5:],
            "cover_in": inner[:4] + inner[5:],
            "detector": box([-0.1, -0.1, 0.1], [0.1, 0.1, 0.3]),
        }
    )
    absorptivity = {"*": 0.2, "cover_in": 0.1, "detector": 0.9}
    loads = scene.orbit_loads(sr.Orbit([0], [0, 0, 1]), absorptivity)
    assert watts_on(scene, loads.solar, "detector") == 0
    assert watts_on(scene, loads.solar, "cover_in") == 0
    assert watts_on(scene, loads.solar, "deck") >= 0.2 * 3 * 1361


def test_a_post_through_a_vessel_opens_no_way_to_space():
    post = box([-0.04, -0.04, -0.52], [0.04, 0.04, -0.23])
    parts = {"vessel": cube(0.5, inward=True, pieces=4), "cold": cube(0.25, pieces=3), "post": post}
    found = scene_from(parts).couplings(0.03, tolerance=3e-3)
    assert found.space[1] == 0
    value, error = coupling(found, "cold", "vessel")
    assert value == pytest.approx(0.0356, abs=error + COUNTED * 0.0356)


@pytest.mark.filterwarnings("ignore:.*the uncertainty is a large share")
@pytest.mark.parametrize(("shield", "right"), [(77, 0.223), (np.nan, 26.0)])
def test_the_heat_through_a_two_sided_shield(shield, right):
    parts = {
        "vessel": cube(0.5, True, 3),
        "shield": cube(0.4, pieces=3),
        "cold": cube(0.3, False, 3),
    }
    scene = scene_from(parts, two_sided="shield")
    kelvin = np.repeat([300, shield, 4], 54)
    result = scene.exchange(kelvin, {"*": 0.9, "shield": 0.03}, net_flux=0)
    uncertainty = watts_on(scene, result.uncertainty, "cold")
    assert uncertainty < 0.03 * right
    assert -watts_on(scene, result.net_flux, "cold") == pytest.approx(
        right, abs=uncertainty + COUNTED * right
    )


def test_a_tiny_coupling_is_within_its_error():
    size = 0.005
    parts = {"walls": cube(1, inward=True), "heater": [level(0, size, 0, size, -0.8)]}
    places = np.linspace(-0.3, 0.2, 6)
    for n, x in enumerate(places):
        parts[f"sensor{n}"] = [level(x, x + size, 0, size, 0.8, up=False)]
    found = scene_from(parts).couplings(1.0)
    for n, x in enumerate(places):
        right = size**2 * parallel((0, size), (0, size), (x, x + size), (0, size), 1.6)
        value, error = coupling(found, "heater", f"sensor{n}")
        assert abs(value - right) <= error <= 1e-3 * size**2


@pytest.mark.parametrize("suffix", ["k", "d"])
def test_bolted_cubes_have_no_conductor_but_to_space(run, tmp_path, suffix):
    polygons = box([0, 0, 0], [1, 1, 1]) + box([0, 0, 1], [1, 1, 2])
    mesh, deck = tmp_path / "bolted.obj", tmp_path / f"bolted.{suffix}"
    mesh.write_text(obj_text(polygons, ["frame"] * 6 + ["box"] * 6))
    assert run("couplings", mesh, "--emissivity", 0.8, "--unit", "m", "-o", deck).exit_code == 0
    lines = [line for line in deck.read_text().splitlines() if "GR(" in line or "MAIN." in line]
    assert [("SPACE.1" in line or "99999" in line) for line in lines] == [True, True]

    found = sr.read_scene(mesh).couplings(0.8)
    assert found.matrix.nnz == 0
    assert (np.abs(found.space - 0.8 * 5) <= found.space_error).all()


def test_a_radiator_and_a_wing_that_turns():
    wing = level(0.75, 2.75, -0.5, 0.5, 0)
    radiator = rectangle([0.5, 0.1, -0.5], [0, 0.4, 0], [0, 0, 1])
    panel = rectangle([0.5, -0.5, -0.5], [0, 0.6, 0], [0, 0, 1])
    parts = {"radiator": [radiator], "panel": [panel], "cells": [wing], "back": [wing[::-1]]}
    orbit = sr.Orbit([0, 1, 3], [[0, 1, 0], [0, 0, 1], [0, 0, 1]])
    found = scene_from(parts).couplings(0.8, orbit=orbit, track={("cells", "back"): "+x"})
    by_time = [coupling(pose, "radiator", "cells")[0] for pose in found.by_time]
    assert by_time == pytest.approx([0.0442, 0.0185, 0.0185], abs=1e-3 * 0.32 + 1e-4)
    mean = np.trapezoid(by_time, orbit.times) / 3
    assert coupling(found, "radiator", "cells")[0] == pytest.approx(mean)
