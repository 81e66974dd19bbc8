"""`Optics`: the ways to give it, and the errors that name a group."""

import numpy as np
import pytest
from support.shapes import level, scene_of, with_ends

import steradian as sr


@pytest.fixture(scope="module")
def scene():
    plates = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 0.5), level(0, 1, 0, 1, 1, up=False)]
    return scene_of(plates, groups=["floor", "sheet", "roof"], two_sided="sheet")


def test_the_short_form_an_array_and_a_dictionary_are_the_same(scene):
    expected = with_ends(scene.couplings([0.2, 0.5, 0.5], tolerance=0.02))
    for emissivity in np.array([0.2, 0.5, 0.5]), {"*": 0.5, "floor": 0.2}:
        found = scene.couplings(optics=sr.Optics(emissivity=emissivity), tolerance=0.02)
        assert np.array_equal(with_ends(found), expected)


@pytest.mark.filterwarnings("ignore:.*take each face to reflect uniformly")
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_each_side_of_a_sheet_has_its_own_emissivity(scene, method):
    facing = 0.4152533  # the view factor between unit squares that are half a side apart
    optics = sr.Optics(emissivity={"*": 1, "sheet": 0.9}, back=sr.Optics(emissivity=0.1))
    found = scene.couplings(optics=optics, method=method, tolerance=0.01)
    assert found.matrix[1, 0] == pytest.approx(0.1 * facing, abs=0.01)
    assert found.matrix[1, 2] == pytest.approx(0.9 * facing, abs=0.01)


@pytest.mark.parametrize(
    ("optics", "message"),
    [
        (
            sr.Optics(emissivity=0.5, infrared_specular={"roof": 0.6}),
            r"group 'roof': emissivity 0.5 \+ infrared_specular 0.6 = 1.1, but",
        ),
        (
            sr.Optics(solar_transmissivity={"sheet": 0.2}),
            r"group 'sheet': absorptivity 1 \+ solar_transmissivity 0.2 = 1.2",
        ),
        (
            sr.Optics(emissivity=0.5, back=sr.Optics(infrared_specular=0.3)),
            "group 'sheet': on the back, emissivity 1",
        ),
        (
            sr.Optics(emissivity=0.5, infrared_transmissivity=0.2, back=sr.Optics(emissivity=0.5)),
            "group 'sheet': infrared_transmissivity differs between the front and the back",
        ),
        (sr.Optics(emissivity={"floor": 0.5}), "groups 'sheet', 'roof': no emissivity"),
        (sr.Optics(emissivity=0.5, infrared_specular=-0.1), r"infrared_specular must be in \[0, 1"),
        (sr.Optics(emissivity=0.5, infrared_specular=[0, np.nan, 0]), "infrared_specular is NaN"),
        ({"emissivity": 0.5}, "optics must be an Optics, not a dict"),
    ],
)
def test_impossible_optics_are_refused(scene, optics, message):
    with pytest.raises(sr.InputError, match=message):
        scene.couplings(optics=optics)


def test_optics_that_are_given_twice_or_out_of_place(scene):
    with pytest.raises(sr.InputError, match="give emissivity within optics"):
        scene.couplings(0.5, optics=sr.Optics())
    with pytest.raises(sr.InputError, match="pass that by its keyword"):
        scene.couplings(sr.Optics())
    with pytest.raises(sr.InputError, match="cannot have a back of their own"):
        sr.Optics(back=sr.Optics(back=sr.Optics()))


def test_view_factors_refuse_mirrors(scene):
    optics = sr.Optics(emissivity=0.5, infrared_specular={"roof": 0.5})
    with pytest.raises(sr.InputError, match="group 'roof': view factors cannot describe specular"):
        scene.couplings(optics=optics, method="rays")
