"""What must hold of any scene: symmetry, closure, the balance of energy, and repeatability."""

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann
from scipy.spatial.transform import Rotation
from support import photons
from support.bright_scenes import FAMILIES, bright_scene
from support.processes import chunks_in
from support.shapes import box, divided, level, scene_of, town, with_ends

import steradian as sr
from steradian._visibility import poses
from steradian._visibility.rays import bvh

SEEDS = range(100, 100 + len(FAMILIES))


@pytest.mark.parametrize("seed", SEEDS)
def test_couplings_are_symmetric_and_add_up_to_what_a_node_emits(seed):
    case = bright_scene(seed)
    found = case.scene().couplings(optics=case.optics(), tolerance=0.02)
    assert (found.matrix != found.matrix.T).nnz == 0
    assert with_ends(found).min() >= 0
    assert with_ends(found).sum(axis=1) == pytest.approx(case.infrared.emitting_areas, rel=1e-11)


@pytest.mark.parametrize("seed", SEEDS)
def test_absorbed_and_escaped_sunlight_add_up_to_the_incident(seed):
    """What escapes and what inactive sides take is counted by the photon tracer."""
    case = bright_scene(seed)
    orbit = sr.Orbit([0], case.suns[0], solar_flux=1)
    loads = case.scene().orbit_loads(orbit, optics=case.optics(), tolerance=3e-3).by_group()
    light = photons.sunlight(case.solar, case.suns[0], 1e-3)
    ends = light.escaped, light.inactive, light.incident
    allowed = loads.areas @ loads.solar_error[:, 0] + 4 * sum(end.error for end in ends)
    total = loads.areas @ loads.solar[:, 0] + light.escaped.value + light.inactive.value
    assert total == pytest.approx(light.incident.value, abs=allowed + 1e-9 * total)


def test_all_the_sunlight_that_enters_a_cavity_is_absorbed_or_comes_out():
    """What comes out of diffuse light is the coupling of a black lid to itself."""
    walls = [piece for face in box([0, 0, 0], [1, 1, 2], True)[:5] for piece in divided(face, 2)]
    lid = level(0, 1, 0, 1, 2, up=False)
    scene = scene_of([*walls, lid], groups=["wall"] * 20 + ["lid"])
    optics = sr.Optics({"wall": 0.3, "lid": 0}, {"wall": 0.2}, {"lid": 1})
    black_lid = sr.Optics(emissivity={"wall": 0.3, "lid": 1}, infrared_specular={"wall": 0.2})

    # Light from all directions is the mean over many suns.
    radii, angles = np.sqrt((np.arange(64) + 0.5) / 64), 2.399963 * np.arange(64)
    suns = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), np.sqrt(1 - radii**2)])
    orbit = sr.Orbit(np.arange(64), suns, solar_flux=1 / suns[:, 2])
    loads = scene.orbit_loads(orbit, optics=optics, tolerance=3e-3).by_group()
    escaping = scene.couplings(optics=black_lid).matrix[1, 1]
    assert loads.areas[0] * loads.solar[0].mean() + escaping == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize("specular", [0.0, 1.0])
def test_a_perfectly_reflecting_cavity_ends(specular):
    """The walls absorb nothing, and the one thing that emits is too small for a path to find."""
    speck = level(0.5, 0.5 + 1e-5, 0.5, 0.5 + 1e-5, 0.5)
    polygons = [*box([0, 0, 0], [1, 1, 1], inward=True), speck]
    scene = scene_of(polygons, groups=["wall"] * 6 + ["speck"], two_sided="speck")
    optics = sr.Optics(emissivity={"wall": 0, "speck": 1}, infrared_specular={"wall": specular})
    with pytest.warns(sr.SteradianWarning, match="group 'speck': the tolerance .* was not reached"):
        found = scene.couplings(optics=optics, tolerance=0.05)
    assert not found.space.any()
    assert found.matrix[1, 1] == pytest.approx(2e-10)


def test_faces_as_nodes_add_up_to_their_groups(rng):
    polygons = [piece for face in town(rng, 2) for piece in divided(face, 2)]
    scene = scene_of(polygons, groups=np.resize(list("abc"), len(polygons)))
    by_group = scene.couplings(0.4, tolerance=3e-3)
    by_face = scene.couplings(0.4, by_face=True, tolerance=0.02)
    members = scene.groups == by_group.groups[:, None]
    allowed = 5e-3 * 0.4 * by_group.areas[:, None]
    summed = members @ by_face.matrix @ members.T
    assert (np.abs(summed - by_group.matrix.toarray()) < allowed).all()
    assert (by_face.error <= 0.02 * 0.4 * scene.areas).all()

    some = scene.couplings(0.4, by_face=True, tolerance=0.02, threshold=0.005)
    assert some.matrix.nnz < by_face.matrix.nnz / 2
    assert (some.matrix != some.matrix.T).nnz == 0
    assert with_ends(some).sum(axis=1) + some.dropped == pytest.approx(0.4 * scene.areas, rel=1e-11)


def yard(rng):
    """Sheets, bare backs and an obstacle, with a group for each part."""
    polygons = [
        level(0, 4, 0, 4, 0),
        *box([1, 1, 0.2], [2, 2, 1]),
        level(0.5, 3, 0.5, 3, 1.3),
        level(2.5, 4, 0, 4, 0.6),
        level(0, 1, 2, 4, 0.5),
    ]
    numbers = np.array([0, *[1] * 6, 2, 3, 4])
    emissivity = rng.uniform(0.1, 0.4, 5)[numbers]
    marks = {"two_sided": numbers == 2, "obstacles": numbers == 4}
    scene = scene_of(polygons, groups=np.array(list("abcde"))[numbers], **marks)
    return scene, photons.surfaces_of(polygons, numbers, emissivity, **marks), emissivity


def test_exchange_and_couplings_have_one_rule_for_inactive_sides(rng):
    scene, surfaces, emissivity = yard(rng)
    kelvin = np.array([350.0, 250, 300, 150, 0])
    result = scene.exchange(kelvin[surfaces.groups], emissivity, tolerance=3e-4)
    heat, uncertainty = (
        np.bincount(surfaces.groups, flux * scene.areas)
        for flux in (result.net_flux, result.uncertainty)
    )
    found, black = scene.couplings(emissivity), Stefan_Boltzmann * kelvin**4
    assert found.blocked[0] > 0.2 * emissivity[0] * 16
    by_conductors = (found.matrix.sum(axis=1) + found.space) * black - found.matrix @ black
    assert (np.abs(heat - by_conductors) <= uncertainty + 3 * found.error * black.max()).all()
    assert (uncertainty <= 0.02 * np.abs(heat)).all()


def test_exchange_with_an_insulated_sheet_against_photons(rng):
    scene, surfaces, emissivity = yard(rng)
    kelvin = np.array([350.0, 250, np.nan, 150, 0])[surfaces.groups]
    result = scene.exchange(kelvin, emissivity, net_flux=0)
    right = photons.net_heat(surfaces, kelvin, 0.5)
    heat, uncertainty = (
        np.bincount(surfaces.groups, flux * scene.areas)
        for flux in (result.net_flux, result.uncertainty)
    )
    assert (np.abs(heat + right.value[:-1]) <= uncertainty + 4 * right.error[:-1] + 1e-9).all()


BUS = box([-1, -1, -1], [1, 1, 1])
WING = [level(-1.2, 1.2, 1.2, 4, 0), level(-1.2, 1.2, 1.2, 4, 0, up=False)]
NAMES = ["bus"] * 6 + ["cells", "back"]
TRACK = {("cells", "back"): "+y"}
OPTICS = sr.Optics(0.3, {"cells": 0.5}, emissivity=0.4, infrared_specular={"bus": 0.3})


def numbers_of(result):
    if isinstance(result, sr.OrbitLoads):
        return [result.total, result.error, result.by_group().error]
    return [with_ends(result), result.matrix_error.toarray(), result.error]


@pytest.mark.parametrize("steps", [0, 3, 9], ids=["still", "few poses", "many poses"])
@pytest.mark.parametrize("method", ["couplings", "orbit_loads"])
def test_the_same_bits_on_any_threads_and_from_a_checkpoint(method, steps, tmp_path):
    orbit = sr.Orbit.circular(500e3, 1.3, steps=steps or 4)
    keywords = {"optics": OPTICS, "tolerance": 5e-3}
    if steps or method == "orbit_loads":
        keywords |= {"orbit": orbit, "track": TRACK if steps else None}

    def result(**run):
        scene = scene_of(BUS + WING, groups=NAMES)
        return numbers_of(getattr(scene, method)(**keywords, **run))

    expected = result(threads=1)
    np.testing.assert_equal(result(threads=3, checkpoint=tmp_path), expected)
    first, *kept = sorted(tmp_path.rglob("chunk-*.npz"))
    first.unlink()
    times = [path.stat().st_mtime_ns for path in kept]
    np.testing.assert_equal(result(checkpoint=tmp_path), expected)
    assert first.exists()
    assert [path.stat().st_mtime_ns for path in kept] == times


def test_a_checkpoint_for_other_optics_is_refused(tmp_path):
    scene = scene_of(BUS + WING, groups=NAMES)
    scene.couplings(0.5, tolerance=0.02, checkpoint=tmp_path)
    before = chunks_in(tmp_path)
    with pytest.raises(sr.InputError, match="set of optics"):
        scene.couplings(0.6, tolerance=0.02, checkpoint=tmp_path)
    assert chunks_in(tmp_path) == before


def test_each_pose_is_as_if_it_had_been_drawn_so():
    bus = box([-1, -1, -1], [1, 1, 0])  # below the axis, so that the poses differ
    angles = np.array([0.4, 2.0, -1.2])
    orbit = sr.Orbit([0, 1, 2], np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)]))
    run = {"optics": OPTICS, "tolerance": 3e-3}
    found = scene_of(bus + WING, groups=NAMES).couplings(orbit=orbit, track=TRACK, **run)
    for pose, angle in zip(found.by_time, angles, strict=True):
        wing = [Rotation.from_rotvec([0, angle, 0]).apply(face) for face in WING]
        drawn = scene_of(bus + wing, groups=NAMES).couplings(**run)
        allowed = (pose.error + drawn.error)[:, None]
        assert (np.abs(with_ends(pose) - with_ends(drawn)) <= allowed).all()
    assert found.by_time[1].matrix[0, 1] > 3 * found.by_time[0].matrix[0, 1]


def test_turning_a_part_builds_no_new_tree(monkeypatch):
    builds = []

    def counted(*arguments):
        builds.append(arguments)
        return bvh.bvh_of(*arguments)

    monkeypatch.setattr(poses, "bvh_of", counted)
    scene, orbit = scene_of(BUS + WING, groups=NAMES), sr.Orbit.circular(500e3, 1.3, steps=10)
    scene.sunlight([0, 0, 1])
    monkeypatch.setattr("steradian._model.world_of", None)
    scene.orbit_loads(orbit, optics=OPTICS, track=TRACK, tolerance=0.02)
    assert len(builds) == 1


def test_the_planet_is_reflected_in_eclipse_and_the_sun_is_not():
    orbit = sr.Orbit.circular(100e3, 0.2, steps=6, body="moon")
    scene = scene_of(BUS + WING, groups=NAMES)
    grey, black = scene.orbit_loads(orbit, 0.3, 0.3, tolerance=3e-3), scene.orbit_loads(orbit)
    assert orbit.eclipsed.any()
    assert not grey.solar[:, orbit.eclipsed].any()
    assert (grey.solar[3] > 0.3 * black.solar[3])[~orbit.eclipsed].any()
    assert (grey.planet[3] > 0.3 * black.planet[3]).all()


@pytest.mark.parametrize("obstacles", [None, [0]])
def test_a_single_face(obstacles):
    scene = scene_of([level(0, 2, 0, 1, 0)], obstacles=obstacles)
    area = 0 if obstacles else 2
    assert scene.couplings(0.5).space == pytest.approx([0.5 * area])
    loads = scene.orbit_loads(sr.Orbit([0], [0, 0, 1], solar_flux=1), optics=sr.Optics(0.5, 0.2))
    assert loads.solar[0] == pytest.approx([0.25 * area])
