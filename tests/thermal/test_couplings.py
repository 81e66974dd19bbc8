"""Gebhart's couplings, against a dense solve, `exchange` and their own laws."""

import tracemalloc

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann
from scipy.sparse import diags_array
from support import photons
from support.made_factors import from_exchange_areas, random_factors, some_rows
from support.shapes import box, level, scene_of, town

import steradian as sr


def dense(factors, emissivity):
    """With two further columns, for space and the inactive sides."""
    matrix = factors.matrix.toarray()
    first = np.column_stack([matrix * emissivity, factors.space, factors.blocked])
    gebhart = np.linalg.solve(np.eye(len(matrix)) - matrix * (1 - emissivity), first)
    return (emissivity * factors.areas)[:, None] * gebhart


def with_ends(found):
    return np.column_stack([found.matrix.toarray(), found.space, found.blocked])


@pytest.mark.parametrize("kind", ["open", "closed", "town"])
@pytest.mark.parametrize("lowest", [0.5, 0.003])
def test_against_a_dense_solve(kind, lowest, rng):
    if kind == "town":
        factors = scene_of(
            town(rng), groups=np.resize(list("cab"), 33), obstacles=[9]
        ).view_factors()
    else:
        factors = random_factors(rng, 50, 0.1, closed=kind == "closed", groups=list("cab"))
    emissivity = lowest ** rng.random(len(factors.areas))
    emissivity[:2] = 0, 1
    expected, emission = dense(factors, emissivity), emissivity * factors.areas
    by_face = sr.couplings(factors, emissivity, by_face=True)
    assert (np.abs(with_ends(by_face) - expected) <= 1e-11 * emission[:, None]).all()
    assert with_ends(by_face).sum(axis=1) == pytest.approx(emission, rel=1e-11, abs=0)
    assert (by_face.matrix != by_face.matrix.T).nnz == 0

    by_group = sr.couplings(factors, emissivity)
    members = factors.groups == np.array(list("cab"))[:, None]
    summed = members @ expected
    assert by_group.groups.tolist() == list("cab")
    assert with_ends(by_group) == pytest.approx(
        np.hstack([summed[:, :-2] @ members.T, summed[:, -2:]]), rel=1e-11
    )
    assert by_group.areas == pytest.approx(members @ factors.areas)


def test_they_give_the_heat_that_exchange_does(rng):
    factors = random_factors(rng, closed=True)
    emissivity, kelvin = (
        {"floor": 0.1, "wall": 0.9, "roof": 0.4},
        {"floor": 200, "wall": 350, "roof": 280},
    )
    matrix, black = (
        sr.couplings(factors, emissivity).matrix,
        Stefan_Boltzmann * np.array([200.0, 350, 280]) ** 4,
    )
    heat = sr.exchange(factors, kelvin, emissivity).net_flux * factors.areas
    expected = [heat[factors.groups == name].sum() for name in kelvin]
    assert matrix.sum(axis=1) * black - matrix @ black == pytest.approx(expected, rel=1e-9)


def test_a_long_duct_of_perfect_reflectors():
    count = 400
    links = diags_array([np.ones(count - 1)] * 2, offsets=[-1, 1])
    found = sr.couplings(
        from_exchange_areas(links), np.isin(np.arange(count), [0, count - 1]), by_face=True
    )
    assert found.matrix[0, count - 1] == pytest.approx(1 / (count - 1), rel=1e-10)


def test_small_ones_are_dropped_and_accounted_for(rng):
    factors = random_factors(rng, 40)
    whole, some = (sr.couplings(factors, 0.7, by_face=True, threshold=t) for t in (0, 0.01))
    shares = whole.matrix.toarray() / (0.7 * factors.areas[:, None])
    is_kept = (np.maximum(shares, shares.T) >= 0.01) | np.eye(40, dtype=bool)
    assert 0.1 < is_kept.mean() < 0.9 and not whole.dropped.any()
    assert np.array_equal(some.matrix.toarray(), whole.matrix.toarray() * is_kept)
    assert with_ends(some).sum(axis=1) + some.dropped == pytest.approx(
        0.7 * factors.areas, rel=1e-12
    )


def test_no_dense_matrix_of_faces_is_held():
    count = 4000
    links = diags_array([np.ones(count - 1)] * 2, offsets=[-1, 1])
    factors = from_exchange_areas(links, to_space=np.ones(count))
    tracemalloc.start()
    found = sr.couplings(factors, 0.9, by_face=True, threshold=1e-4, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.matrix.nnz > 3 * count and peak < 8 * count**2 / 10


def test_each_side_of_a_sheet_reflects_for_itself():
    """So nothing that is inside a closed box of sheets is coupled to space."""
    polygons = box([0, 0, 0], [3, 3, 3]) + box([1, 1, 1], [2, 2, 2]) + [level(0, 3, 0, 3, 4, False)]
    groups = ["walls"] * 6 + ["unit"] * 6 + ["shade"]
    found = scene_of(polygons, groups=groups, two_sided="walls").couplings(0.1)
    assert found.space[1] == 0 and found.matrix[1, 2] == 0 and found.areas.tolist() == [108, 6, 9]
    surfaces = photons.surfaces_of(polygons[:12], [0] * 6 + [1] * 6, 0.1, two_sided=True)
    counted = photons.gebhart_row(surfaces._replace(two_sided=surfaces.groups == 0), 1, 2e-4)
    assert found.matrix[0, 1] / 0.6 == pytest.approx(counted.value[0], abs=1e-3)
    assert with_ends(found).sum(axis=1) == pytest.approx(0.1 * found.areas, rel=1e-12)
    apart = scene_of(polygons + box([0, 0, 0], [3, 3, 3], inward=True), groups=groups + groups[:6])
    assert with_ends(found) == pytest.approx(with_ends(apart.couplings(0.1)), abs=3e-3)


def test_view_factors_that_join_the_sides_of_a_sheet_are_warned_of(tmp_path):
    plates = [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 0.05), level(0, 1, 0, 1, 0.1, up=False)]
    scene = scene_of(plates, groups=["hot", "shield", "cold"], two_sided="shield")
    scene.view_factors().save(tmp_path / "f.npz")
    factors = sr.read_view_factors(tmp_path / "f.npz")
    for given in factors, factors.by_group(), scene.view_factors(by_group=True):
        with pytest.warns(sr.SteradianWarning, match="group 'shield': .* passes through"):
            sr.couplings(given, 0.5)
    assert (
        sr.couplings(factors, [0.5, 1, 0.5]).matrix[0, 2] == scene.couplings(0.5).matrix[0, 2] == 0
    )


def test_a_patch_that_is_drawn_on_a_panel_is_warned_of():
    scene = scene_of([level(0, 2, 0, 2, 0), level(0, 1, 0, 1, 0)], groups=["panel", "patch"])
    with pytest.warns(sr.SteradianWarning, match="group 'panel': 20 % of the coupling to space"):
        scene.couplings(0.5)


def test_units_and_threads(rng):
    factors = random_factors(rng, 40)
    metres, inches = (
        sr.couplings(factors, 0.5, by_face=True, threads=1),
        sr.couplings(factors, 0.5, by_face=True, unit="in"),
    )
    assert np.array_equal(with_ends(metres) * 0.0254**2, with_ends(inches))
    assert sr.couplings(factors, 0.5, unit=2).areas.sum() == pytest.approx(4 * factors.areas.sum())


def test_factors_that_cannot_serve_are_refused(rng):
    factors = random_factors(rng)
    lopsided = sr.ViewFactors(**vars(factors) | {"areas": factors.areas[::-1]})
    for given, message in [
        (some_rows(factors, [0, 1]), "only 2 of 12"),
        (some_rows(factors, [0], points=True), "from points"),
        (lopsided, "complete and reciprocal"),
        (np.eye(2), "`Scene.couplings` computes its own"),
    ]:
        with pytest.raises(sr.InputError, match=message):
            sr.couplings(given, 0.5)
    with pytest.raises(sr.InputError, match="group 'roof': no emissivity"):
        sr.couplings(factors, {"floor": 0.5, "wall": 0.5})
