"""Reflections in seeded bright scenes agree with an independent photon tracer, which is tested too.

The benchmark `reflections_reliability` judges 500 such scenes.
"""

import numpy as np
import pytest
from scipy.integrate import quad
from support import photons, specular_forms
from support.bright_scenes import FAMILIES, BrightScene, bright_scene
from support.judging import Judge, count_photons, coupling_keys, coupling_rows, judge_scene
from support.photons import INACTIVE, SPACE, STEFAN_BOLTZMANN, surfaces_of
from support.shapes import box, level, rectangle

import steradian as sr

NOISE = 7e-4  # the standard error to which the photon tracer is tested


@pytest.mark.parametrize(
    ("seed", "tolerance"), [*((seed, 3e-3) for seed in range(2 * len(FAMILIES))), (14, 1e-3)]
)
def test_couplings_and_loads_meet_their_tolerance_on_any_mesh(seed, tolerance):
    verdict = judge_scene(seed, tolerance)
    assert verdict.misses == []
    assert verdict.understated == []
    assert verdict.changes == []
    assert verdict.counts["warned"] == 0


def test_the_scenes_are_sound():
    for seed in range(40):
        case = bright_scene(seed)
        scene = case.scene()
        assert 5 <= len(scene) <= 40
        assert 2 <= len(case.names) <= 6
        assert np.bincount(case.solar.groups, scene.areas) == pytest.approx(case.solar.areas)
        assert not case.orbit().eclipsed.any()


def duct_of(wall_emissivity):
    """A closed square duct with black ends, six times as long as it is wide."""
    faces = box([0, 0, 0], [1, 1, 6], inward=True)
    surfaces = surfaces_of(faces, [0, 0, 0, 0, 1, 2], [wall_emissivity] * 4 + [1, 1])
    return BrightScene("duct", ["wall", "floor", "lid"], surfaces, surfaces, np.eye(3), None)


@pytest.mark.parametrize(("wall_emissivity", "is_right"), [(1.0, True), (0.1, False)])
def test_the_judge_catches_uniform_radiosity_in_a_bright_duct(wall_emissivity, is_right):
    case = duct_of(wall_emissivity)
    found = sr.couplings(case.scene().view_factors(), case.infrared.absorbed[0])
    judge = Judge(case, 3e-3)
    judge.compare(coupling_rows(case, found, with_errors=False))
    assert (judge.verdict.misses == []) == is_right


def test_the_judge_catches_an_error_of_twice_the_tolerance_unless_it_is_warned_of():
    case = duct_of(0.5)
    key = coupling_keys(case)[1]
    row = count_photons(case, key, 5e-4)
    row[0, 0] += 2 * 5e-3
    judge = Judge(case, 5e-3)
    judge.compare({key: row}, warned=True)
    assert judge.verdict.misses == []
    judge.compare({key: row})
    assert len(judge.verdict.misses) == 1
    assert "from floor to wall" in judge.verdict.misses[0]


def assert_agrees(estimate, index, expected):
    value, error = np.array(estimate)[:, index]
    assert value == pytest.approx(expected, abs=4 * error)


def test_photons_in_a_box_of_mirrors():
    faces = box([0, 0, 0], [1, 2, 3], inward=True)
    surfaces = surfaces_of(faces, [0, 0, 0, 0, 1, 2], [0.2] * 4 + [1, 1], [0.8] * 4 + [0, 0])
    expected = specular_forms.mirror_box(1, 2, 3, 0.8)
    assert expected == pytest.approx(0.512246, abs=1e-6)
    assert_agrees(photons.gebhart_row(surfaces, 1, NOISE), 2, expected)


def test_photons_in_a_mirror_slot():
    # Perfect mirrors at its sides make the slot infinitely wide.
    faces = box([0, 0, 0], [1, 20, 5], inward=True)
    absorbed = [0.2, 0.2, 0, 0, 1, 1]
    surfaces = surfaces_of(faces, [0, 0, 0, 0, 1, 2], absorbed, 1 - np.array(absorbed))
    expected = specular_forms.slot_transmittance(5, 0.8)
    assert expected == pytest.approx(0.513957, abs=1e-6)
    assert_agrees(photons.gebhart_row(surfaces, 1, NOISE), 2, expected)


@pytest.mark.parametrize(
    ("degrees", "emissivity", "absorptivity"), [(30, 0.710941, 0.882351), (50, 0.548471, 0.678221)]
)
def test_photons_in_a_mirror_groove(degrees, emissivity, absorptivity):
    angle = np.radians(degrees)
    assert specular_forms.groove_emissivity(angle, 0.3) == pytest.approx(emissivity, abs=1e-6)
    assert specular_forms.groove_absorptivity(angle, 0.3) == pytest.approx(absorptivity, abs=1e-6)

    # Perfect mirrors at its ends make the groove infinitely long.
    half = np.tan(angle / 2)
    left = rectangle([0, 0, 0], [0, 5, 0], [-half, 0, 1])
    right = rectangle([0, 0, 0], [half, 0, 1], [0, 5, 0])
    ends = [left[0], left[3], right[1]], [left[1], right[2], left[2]]
    absorbed = np.array([0.3, 0.3, 0, 0])
    surfaces = surfaces_of([left, right, *ends], [0, 0, 1, 1], absorbed, 1 - absorbed)
    opening = 2 * half * 5

    escaping = emissivity * opening / surfaces.emitting_areas[0]
    assert_agrees(photons.gebhart_row(surfaces, 0, NOISE), SPACE, escaping)
    light = photons.sunlight(surfaces, [0, 0, 1], NOISE / 4)
    assert_agrees(light.absorbed, 0, absorptivity * opening)
    assert light.incident.value == pytest.approx(opening)
    assert light.escaped.value == pytest.approx(opening - light.absorbed.value[0])


def plates_and_sheet(absorbed, transmitted=0.0, two_sided=True):
    """A floor, a sheet that faces up, and a ceiling, made endless by perfect mirrors."""
    *mirrors, floor, ceiling = box([0, 0, 0], [9, 9, 1], inward=True)
    return surfaces_of(
        [floor, level(0, 9, 0, 9, 0.5), ceiling, *mirrors],
        groups=[0, 1, 2, 3, 3, 3, 3],
        absorbed=np.pad(np.atleast_2d(absorbed), [(0, 0), (0, 4)]),
        specular=[0, 0, 0, 1, 1, 1, 1],
        transmitted=np.eye(7)[1] * transmitted,
        two_sided=np.eye(7)[1] * two_sided,
    )


def test_photons_through_a_sheet():
    expected = specular_forms.coupling_through_sheet(0.3, 0.2, 0.6, 0.3)
    assert expected == pytest.approx(0.090271, abs=1e-6)
    surfaces = plates_and_sheet([0.3, 0.1, 0.2], transmitted=0.6)
    assert_agrees(photons.gebhart_row(surfaces, 0, NOISE), 2, expected / 0.3)


def test_photons_pass_a_one_sided_pane_from_behind():
    surfaces = plates_and_sheet([1, 0.1, 1], transmitted=0.6, two_sided=False)
    row = photons.gebhart_row(surfaces, 0, NOISE)
    assert_agrees(row, 2, 0.6)
    assert_agrees(row, INACTIVE, 0.4)


def test_photons_carry_heat_through_an_insulated_sheet():
    surfaces = plates_and_sheet([[0.8, 0.2, 0.5], [0.8, 0.4, 0.5]])
    resistance = (1 / 0.8 + 1 / 0.4 - 1) + (1 / 0.2 + 1 / 0.5 - 1)
    expected = 81 * STEFAN_BOLTZMANN * (300**4 - 200**4) / resistance
    heat = photons.net_heat(surfaces, [300, np.nan, 200, 0, 0, 0, 0], expected / 200)
    assert_agrees(heat, 2, expected)
    assert_agrees(heat, 1, 0)


def test_photons_give_no_heat_to_an_inactive_side():
    surfaces = plates_and_sheet([0.8, 0.2, 0.5], two_sided=False)
    heat = photons.net_heat(surfaces, [300, np.nan, 200, 0, 0, 0, 0], 10.0)
    assert heat.value == pytest.approx(0, abs=1e-9)


def test_photons_from_a_planet():
    plate = surfaces_of([level(0, 1, 0, 1, 0)], 0, 0.5)
    distance = 1.2
    infrared = photons.planet_light(plate, [0, 0, distance], 1.0, NOISE)
    assert_agrees(infrared.absorbed, 0, 0.5 / distance**2)

    # With the sun behind the plate, the ground is equally bright along each circle round the nadir.
    def from_ring(angle):
        cos_zenith = np.cos(np.arcsin(distance * np.sin(angle)) - angle)
        return cos_zenith * np.sin(2 * angle)

    albedo = photons.planet_light(plate, [0, 0, distance], 1.0, NOISE, sun=[0, 0, -1])
    assert_agrees(albedo.absorbed, 0, 0.5 * quad(from_ring, 0, np.arcsin(1 / distance))[0])
