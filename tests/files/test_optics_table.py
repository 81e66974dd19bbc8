"""The table of optical properties: its spellings, its defaults, and what it refuses."""

from pathlib import Path

import numpy as np
import pytest
from support.shapes import level, scene_of

import steradian as sr
from steradian._geometry.values import INFRARED, SOLAR
from steradian._paths.optics import band_of
from steradian._scene import model_of

PLATES = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 1), level(0, 1, 0, 1, 2, up=False)]


@pytest.fixture
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return scene_of(PLATES, groups=["floor", "sheet", "lid"], two_sided="sheet")


def table(text, name="t.csv"):
    Path(name).write_text(text, "utf-8")
    return name


@pytest.mark.parametrize(
    ("header", "quantity"),
    [
        *((name, name) for name in (*SOLAR, *INFRARED)),
        ("alpha_s", "absorptivity"),
        ("Solar Absorptance (-)", "absorptivity"),
        ("α", "absorptivity"),
        ("eps_IR", "emissivity"),
        ("Emissivity (front)", "emissivity"),
        ("tau_s", "solar_transmissivity"),
        ("τ_sol", "solar_transmissivity"),
        ("Solar transmittance", "solar_transmissivity"),
        ("Transmittance [IR]", "infrared_transmissivity"),
        ("tau_ir", "infrared_transmissivity"),
        ("ir_specular", "infrared_specular"),
        ("IR specular reflectivity", "infrared_specular"),
        ("rho_spec_solar", "solar_specular"),
        ("SolarSpecular", "solar_specular"),
    ],
)
def test_the_spellings_of_fronts(scene, header, quantity):
    optics = sr.read_optics(table(f"group,{header}\n*,0.25\n"), scene)
    assert optics.back is None
    for name in (*SOLAR, *INFRARED):
        expected = [0.25] * 3 if name == quantity else getattr(sr.Optics(), name)
        assert np.array_equal(getattr(optics, name), expected)


@pytest.mark.parametrize(
    ("header", "quantity"),
    [
        *((f"back_{name}", name) for name in (*SOLAR, *INFRARED)),
        *((f"{name}_back", name) for name in (*SOLAR, *INFRARED)),
        ("Emittance (back)", "emissivity"),
        ("rear alpha", "absorptivity"),
    ],
)
def test_the_spellings_of_backs(scene, header, quantity):
    optics = sr.read_optics(table(f"group,{header}\nsheet,0.25\n"), scene)
    assert np.array_equal(getattr(optics.back, quantity), [np.nan, 0.25, np.nan], equal_nan=True)
    assert getattr(optics, quantity) == getattr(sr.Optics(), quantity)


def test_a_back_is_like_its_front_wherever_it_has_no_value(scene):
    text = "group,alpha,eps,ir_specular,back_eps\n*,0.3,0.8,,\nsheet,0.2,0.1,0.5,0.4\n"
    optics = sr.read_optics(table(text), scene)
    infrared = band_of(optics, INFRARED, model_of(scene))
    assert infrared.absorbed.tolist() == [[0.8, 0.1, 0.8], [0.8, 0.4, 0.8]]
    assert infrared.specular.tolist() == [[0, 0.5, 0]] * 2
    assert band_of(optics, SOLAR, model_of(scene)).absorbed.tolist() == [[0.3, 0.2, 0.3]] * 2


def test_the_later_table_wins_and_its_gaps_change_nothing(scene):
    first = table("group,eps,tau_ir\n*,0.5,0.1\n", "a.csv")
    second = table("face,eps,tau_ir\n1,0.2,\n2,,0.3\n", "b.csv")
    optics = sr.read_optics([first, second], scene)
    assert optics.emissivity.tolist() == [0.5, 0.2, 0.5]
    assert optics.infrared_transmissivity.tolist() == [0.1, 0.1, 0.3]


def test_a_face_without_an_emissivity_is_an_error_when_it_is_used(scene):
    optics = sr.read_optics(table("group,eps\nsheet,0.5\nlid,0.5\n"), scene)
    with pytest.raises(sr.InputError, match="group 'floor': no emissivity"):
        scene.couplings(optics=optics)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("specular", "which band .* name it solar_specular or infrared_specular"),
        ("Transmissivity", "name it solar_transmissivity or infrared_transmissivity"),
        ("tau", "which band"),
        ("back_specular", "name it back_solar_specular or back_infrared_specular"),
        ("specularity", "fraction of the reflected light"),
        ("ir_specularity", "STEP-TAS.* name it infrared_specular$"),
        ("solar specular ratio", "fraction of the reflected light"),
        ("rho_s", "solar or the specular"),
        ("solar_diffuse_transmittance", "straight on"),
        ("solar_transmisivity", "not a known name"),
        ("solar_specular_BOL", "not a known name"),
        ("back_emisivity", "not a known name"),
        ("emittance", "both give emissivity"),
        ("tau_s (%)", "the unit is not known"),
    ],
)
def test_an_ambiguous_column_is_refused(scene, header, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_optics(table(f"group,eps,{header}\n*,0.5,0.2\n"), scene)


def test_a_remark_is_not_taken_for_a_property(scene):
    optics = sr.read_optics(table("group,eps,spec\n*,0.5,MIL-PRF-85285\n"), scene)
    assert optics.emissivity.tolist() == [0.5] * 3


def test_an_impossible_value_names_its_cell(scene):
    with pytest.raises(sr.InputError, match=r"line 2, column 'eps_back': back_emissivity must be"):
        sr.read_optics(table("group,eps_back\nsheet,80\n"), scene)


def test_a_back_of_a_named_face_that_is_not_two_sided(scene):
    with pytest.warns(sr.SteradianWarning, match="no effect on face 2 of group 'lid'"):
        sr.read_optics(table("group,eps,back_eps\n*,0.5,\nlid,0.5,0.1\n"), scene)
    # A default for all backs is no slip, and nor is a copy of the front.
    sr.read_optics(table("group,eps,back_eps\n*,0.5,0.1\nlid,0.3,0.3\n"), scene)


def test_conditions_take_the_new_names(scene):
    names = ["emissivity", "infrared_specular", "back_emissivity"]
    path = table("group,eps,ir_specular\n*,0.5,\nlid,0.1,0.8\n")
    found = sr.read_conditions(path, scene, quantities=names, back_emissivity={"sheet": 0.2})
    assert found["infrared_specular"].tolist() == [0, 0, 0.8]
    assert np.array_equal(found["back_emissivity"], [np.nan, 0.2, np.nan], equal_nan=True)


@pytest.mark.parametrize("keywords", [{}, {"quantities": ["emissivity"]}])
@pytest.mark.parametrize(
    ("header", "value"), [("ir_specular", 0.2), ("tau_ir", 0.2), ("back_eps", 0), ("specular", 0.2)]
)
def test_conditions_warn_of_optics_that_they_leave_out(scene, keywords, header, value):
    path = table(f"group,eps,{header}\n*,0.5,{value}\n")
    with pytest.warns(sr.SteradianWarning, match=f"not used: column '{header}'"):
        assert list(sr.read_conditions(path, scene, **keywords)) == ["emissivity"]


def test_conditions_are_silent_about_optics_that_do_not_matter(scene):
    path = table("group,eps,ir_specular,back_eps,tau_s\n*,0.5,0,0.5,0.9\n")
    assert list(sr.read_conditions(path, scene, quantities=["emissivity"])) == ["emissivity"]
