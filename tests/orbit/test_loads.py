"""Loads with shadows, reflections and turning parts, against plain rays and physical laws."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import ray_count
from support.hard_scenes import KINDS
from support.shapes import box, divided, globe, level, scene_of

import steradian as sr

BUS, BOOM = box([-1, -1, -1], [1, 1, 1]), box([1.1, -0.1, 0.5], [4, 0.1, 0.7])
ARRAY = [level(-1.2, 1.2, 1.2, 4, 0.01), level(-1.2, 1.2, 1.2, 4, -0.01, up=False)]
CRAFT, GROUPS = BUS + BOOM + ARRAY, ["bus"] * 6 + ["boom"] * 6 + ["cells", "back"]
ORBITS = {
    "low": sr.Orbit.circular(500e3, 0.6, steps=7),
    "tumbling": sr.Orbit.circular(900e3, -0.2, steps=7, primary=((1, 2, 3), "sun"), spin=1e-3),
    "eccentric": sr.Orbit.keplerian(
        26600e3, 0.74, 1.1, 2, 4.7, "2031-03-01", steps=7, primary=("-x", "stars")
    ),
    "far": sr.Orbit([0, 1], [1, 1, 1], 1.5e9 * np.array([[0.7, 0.68, 0.2], [-0.5, 0.8, 0.1]])),
}


def errors_of(polygons, loads, orbit, face, time, power=17):
    """Of the sun, albedo and infrared, each as a share of what an open plate could get."""
    sun, planet, shine = orbit.sun[time], orbit.planet[time], orbit.solar_flux[time]
    infrared, daylight = ray_count.planet_light(polygons, face, planet, orbit.radius, sun, power)
    direct = ray_count.sunlight(polygons, face, sun) * ~orbit.eclipsed[time]
    open_plate = orbit.radius**2 / (planet @ planet)
    return np.abs(
        [
            loads.solar[face, time] / shine - direct,
            (loads.albedo[face, time] / (0.3 * shine) - daylight) / open_plate,
            (loads.planet[face, time] / 237 - infrared) / open_plate,
        ]
    )


@pytest.mark.parametrize("name", ORBITS)
def test_an_array_and_a_boom_against_plain_rays(name):
    orbit = ORBITS[name]
    loads = scene_of(CRAFT).orbit_loads(orbit)
    times = range(0, len(orbit.times), 3 if len(orbit.times) > 2 else 1)
    errors = [errors_of(CRAFT, loads, orbit, f, t) for f in (1, 3, 9, 10, 12, 13) for t in times]
    assert np.max(errors) < 1e-3
    alone = np.array([scene_of([face]).orbit_loads(orbit).planet[0] for face in CRAFT])
    assert ((alone - loads.planet) / alone.max(axis=0)).max() > 0.1  # so there are shadows


@pytest.mark.parametrize("kind", KINDS)
def test_hard_scenes_against_plain_rays(kind, rng):
    polygons = [level(0, 1, 0, 1, 0), *kind(rng)[0]]
    orbit = sr.Orbit([0], [0.5, 0.1, -0.4], [2e6, 1e6, 8e6])
    loads = scene_of(polygons, obstacles=range(1, len(polygons))).orbit_loads(orbit)
    assert errors_of(polygons, loads, orbit, 0, 0, power=19).max() < 1e-3


def test_a_shield_that_just_hides_the_planet():
    """Its rim follows the limb, which no grid of directions could tell from it."""
    angles, h = np.linspace(0, 2 * np.pi, 720, endpoint=False), 1.5
    rim = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) / np.sqrt(h * h - 1)
    orbit = sr.Orbit([0], [0, 0, -1], [0, 0, h], radius=1, planet_flux=h * h)
    for size, expected in (1.001, 0), (0.99, 1 - h * h / (1 + (h * h - 1) / 0.99**2)):
        scene = scene_of([level(0, 1e-5, 0, 1e-5, 0), size * rim + [0, 0, 1]], obstacles=[1])
        assert scene.orbit_loads(orbit, tolerance=2e-4).planet[0, 0] == pytest.approx(
            expected, abs=2e-4
        )


def test_nothing_gets_into_a_closed_box():
    scene = scene_of(box([0, 0, 0], [1, 1, 1]) + box([0.2] * 3, [0.8] * 3))
    assert not scene.orbit_loads(ORBITS["tumbling"], 0.1, 0.1).total[6:].any()


@pytest.mark.filterwarnings("ignore:.*take each face to reflect uniformly")
def test_with_view_factors_absorbed_and_escaped_light_add_up_to_the_incident(rng):
    scene, orbit = scene_of(CRAFT), ORBITS["low"]
    factors, (solar, infrared) = scene.view_factors(), rng.uniform(0.05, 0.95, (2, len(scene)))
    black = scene.orbit_loads(orbit)
    grey = scene.orbit_loads(orbit, solar, infrared, factors=factors)
    assert black.solar == pytest.approx(1361 * scene.sunlight(orbit.sun) * ~orbit.eclipsed)
    for name, absorbing in ("solar", solar), ("albedo", solar), ("planet", infrared):
        absorbed, incident = getattr(grey, name), getattr(black, name)
        escaping = (factors.space + factors.blocked) * (1 - absorbing) / absorbing
        assert (scene.areas * (1 + escaping)) @ absorbed == pytest.approx(
            scene.areas @ incident, rel=1e-8
        )
        dense = np.linalg.solve(np.eye(len(scene)) - factors.matrix * (1 - absorbing), incident)
        assert absorbed == pytest.approx(absorbing[:, None] * dense, abs=1e-5)
    again = scene.orbit_loads(orbit, solar, infrared, factors=factors, threads=1)
    assert np.array_equal(again.total, grey.total)


def test_a_bowl():
    rim, reflectivity = np.radians(65), 0.6
    quads = globe(20, opening=np.pi - rim)[:, ::-1]
    scene = scene_of([*quads[:-40], quads[-40:, 3]])  # with a flat bottom, and not a cone's tip
    ratio, elevation = (1 - np.cos(rim)) / (2 * np.sin(rim)), np.array([0.35, 1.2])
    own = 1 / (1 + 1 / (4 * ratio**2))
    expected = np.sin(elevation) * reflectivity * own * (1 - own) / (1 - reflectivity * own)
    sun = np.column_stack([np.cos(elevation), [0, 0], np.sin(elevation)])
    orbit = sr.Orbit([0, 1], sun, solar_flux=1)
    loads = scene.orbit_loads(orbit, 1 - reflectivity)
    reflected = loads.solar / (1 - reflectivity) - scene.sunlight(sun)
    assert (np.abs(reflected - expected) < 0.01 * expected + loads.solar_error / 0.4).all()
    assert np.average(reflected, 0, scene.areas) == pytest.approx(expected, rel=0.01)

    # Each face of a sphere sees all the others alike, so view factors serve well here.
    absorbed = scene.orbit_loads(orbit, 1 - reflectivity, factors=scene.view_factors()).solar
    reflected = absorbed / (1 - reflectivity) - scene.sunlight(sun)
    assert np.abs(reflected / expected - 1).max() < 0.01


def test_a_two_sided_face_reflects_only_to_the_side_that_is_lit():
    """As do two faces back to back. Shared between its sides, half would go into the box."""
    walls, lid = box([0, 0, 0], [1, 1, 1]), level(0, 1, 0, 1, 1.5, up=False)
    orbit = sr.Orbit([0], [1, 0.2, 1], [3e6, 0, 7e6])
    sheets = scene_of([*walls, lid], two_sided=range(6)).orbit_loads(orbit, 0.2, 0.1)
    solid = scene_of([*walls, lid]).orbit_loads(orbit, 0.2, 0.1)
    assert sheets.total * sheets.areas[:, None] == pytest.approx(solid.total, abs=0.3)


def turned(polygons, angle):
    return [Rotation.from_rotvec([0, angle, 0]).apply(polygon) for polygon in polygons]


def test_a_tracking_array_faces_the_sun_and_shades_the_bus():
    orbit, scene = sr.Orbit.circular(500e3, -0.9, steps=5), scene_of(CRAFT, groups=GROUPS)
    loads = scene.orbit_loads(orbit, track={("cells", "back"): "+y"})
    assert loads.solar[12] == pytest.approx(1361 * np.cos(0.9) * ~orbit.eclipsed)
    assert np.abs(loads.solar[3] - scene.orbit_loads(orbit).solar[3]).max() > 50
    for time in 1, 6:
        polygons = BUS + BOOM + turned(ARRAY, np.arctan2(*orbit.sun[time, [0, 2]]))
        assert (
            np.max([errors_of(polygons, loads, orbit, face, time) for face in (3, 12, 13)]) < 1e-3
        )


def test_reflections_follow_the_pose_and_the_pivot():
    orbit, pivot = sr.Orbit([0], [0.6, 0.3, -0.8], [0, 0, 7e6]), np.array([0.5, 0, 0])
    moved = [p + pivot for p in turned([p - pivot for p in ARRAY], np.arctan2(0.6, -0.8))]
    track = {("cells", "back"): ((0, -2, 0), pivot)}
    found = scene_of(CRAFT, groups=GROUPS).orbit_loads(orbit, 0.3, 0.4, track=track)
    assert found.total == pytest.approx(
        scene_of(BUS + BOOM + moved).orbit_loads(orbit, 0.3, 0.4).total, abs=0.5
    )


def test_a_closed_slab_turns_a_broad_side_to_the_sun():
    orbit = sr.Orbit([0, 1], [[1, 0, 1], [-1, 0, 0]], solar_flux=1)
    slab = scene_of(box([0, 0, 0], [1, 3, 0.1]))
    assert slab.orbit_loads(orbit, track={"*": "y"}).solar[:, 0] == pytest.approx(
        [0, 0, 0, 0, 1, 0]
    )


def test_a_part_that_is_named_by_halves():
    orbit, names = sr.Orbit([0], [1, 0, 1]), [*["wing/edge"] * 4, "wing/back", "wing/cells"]
    slab = scene_of(box([0, 0, 0], [1, 3, 0.1]), groups=names)
    with pytest.raises(sr.InputError, match="two sides that differ; name first"):
        slab.orbit_loads(orbit, track={"wing": "y"})
    assert slab.orbit_loads(orbit, track={("cells", "wing"): "y"}).solar[5] == pytest.approx(1361)
    with pytest.warns(sr.SteradianWarning, match="turns away from .* group 'wing/edge'"):
        slab.orbit_loads(orbit, track={"cells": "y"})
    sheet = scene_of(
        [level(0, 1, 0, 3, 0), level(0.1, 0.9, 1, 2, 0, False)], groups=["cells", "back"]
    )
    with pytest.warns(sr.SteradianWarning, match="turns away from face 1 of group 'back'"):
        sheet.orbit_loads(orbit, track={"cells": "y"})


def test_groups_that_are_numbers():
    names, orbit = [7] * 12 + [3, 4], sr.Orbit([0], [1, 0, 0])
    loads = scene_of(CRAFT, groups=names).orbit_loads(orbit, track={(3, 4): "y"})
    assert loads.solar[12, 0] == pytest.approx(1361)
    with pytest.warns(sr.SteradianWarning, match="two_sided: 3 picks a face.*the group is '3'"):
        scene_of(CRAFT, groups=names, two_sided=[3, 4])


def test_faces_that_touch_by_their_digits_still_touch_when_turned():
    tilt = Rotation.from_rotvec([0.3, 0.2, 0.1])
    plates = [level(0, 1, 0, 1, 0), *divided(level(0.1, 0.9, 0.1, 0.9, 0), 3)]
    scene = scene_of([tilt.apply(p).round(4) for p in plates], groups=["wing"] + ["cells"] * 9)
    orbit = sr.Orbit([0], tilt.apply([1, 0, 0]), solar_flux=1)
    with pytest.warns(sr.SteradianWarning, match="39 % of the absorbed heat is counted twice"):
        loads = scene.orbit_loads(orbit, track={("wing", "cells"): tilt.apply([0, 1, 0])})
    assert loads.solar[:, 0] == pytest.approx(np.ones(10), abs=1e-5)


def test_means_groups_and_units():
    orbit = sr.Orbit([0, 1, 4], [0, 0, 1], solar_flux=[100, 200, 400])
    plates = [level(0, 100, 0, 100, 0), level(200, 500, 0, 100, 0), level(600, 700, 0, 100, 0)]
    scene = scene_of(plates, groups=["b", "b", "a"], obstacles=[2])
    loads = scene.orbit_loads(orbit, {"faces:0": 1, "faces:1": 0.5}, unit="cm")
    assert loads.mean().solar == pytest.approx([262.5, 131.25, 0])
    groups = loads.by_group()
    assert groups.groups.tolist() == ["b", "a"] and groups.areas == pytest.approx([4, 0])
    assert groups.total * groups.areas[:, None] == pytest.approx(
        np.outer([2.5, 0], [100, 200, 400])
    )
    assert groups.mean().total == pytest.approx(loads.mean().by_group().mean().total)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"absorptivity": 1.2}, r"absorptivity must be in \[0, 1\]"),
        ({"emissivity": {"bus": 0.5}}, "of groups 'boom', 'cells', 'back': no emissivity"),
        ({"unit": "furlong"}, "unit must be m, cm"),
        ({"track": "cells"}, "track must be a dictionary"),
        ({"track": {"cells": "w"}}, "an axis is such as"),
        ({"track": {"cells": "z"}}, "faces along its axis"),
        ({"track": {"wing": "y"}}, "there is no group 'wing'"),
        ({"track": {"cells": "y", ("cells", "back"): "x"}}, "face 12 would turn about two axes"),
        ({"factors": np.eye(14)}, "must be ViewFactors"),
        ({"tolerance": 0}, "tolerance must be a positive"),
    ],
)
def test_bad_arguments(keywords, message):
    with pytest.raises(sr.InputError, match=message):
        scene_of(CRAFT, groups=GROUPS).orbit_loads(ORBITS["low"], **keywords)


def test_factors_that_cannot_serve_are_refused():
    scene, orbit = scene_of(CRAFT, groups=GROUPS), ORBITS["low"]
    factors = scene.view_factors()
    for other, keywords, message in [
        (scene, {"factors": factors, "track": {"cells": "y"}}, "cannot be given with track"),
        (scene, {"factors": factors.by_group()}, "not those of this mesh"),
        (
            scene,
            {"factors": scene.view_factors(tolerance=0.01, threshold=0.02)},
            "without threshold",
        ),
        (scene_of(CRAFT, flip=[12]), {"factors": factors}, "has another view in them"),
        (scene_of(BUS + BOOM + turned(ARRAY, 0.5)), {"factors": factors}, "has another view"),
        (scene_of(CRAFT, two_sided=[12]), {"factors": factors}, "two-sided"),
    ]:
        with pytest.raises(sr.InputError, match=message):
            other.orbit_loads(orbit, **keywords)
