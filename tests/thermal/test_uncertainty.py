"""What the errors of the view factors do to the heat: reported, warned of, and lessened."""

from dataclasses import replace

import numpy as np
import pytest
from support.closed_forms import parallel
from support.hard_scenes import duct
from support.made_factors import from_exchange_areas
from support.shapes import box, level, obj_text, scene_of

import steradian as sr

SIGMA = 5.670374419184e-8
QUIET = pytest.mark.filterwarnings("ignore:.*a large share of the net heat")


def cryostat(port, length):
    """A 4 K box in a 4 K shield, which has a square port to a 300 K can. All is black.

    The box catches all that passes straight through the port, so the leak has a closed form.
    """
    x, y = (0.05, 0.05 + port), (0.03, 0.03 + port)
    lid = [(-0.2, x[0], -0.2, 0.2), (x[1], 0.2, -0.2, 0.2), (*x, -0.2, y[0]), (*x, y[1], 0.2)]
    shield = box([-0.2] * 3, [0.2] * 3, inward=True)[:5] + [level(*p, 0.2, up=False) for p in lid]
    shield += duct(*x, *y, 0.2, 0.2 + length)
    polygons = box([-0.15] * 3, [0.15] * 3) + shield + [face[::-1] for face in shield]
    groups = ["cold"] * 6 + ["shield"] * 26 + ["can"] * 6
    leak = SIGMA * (300**4 - 4**4) * port**2 * parallel(x, y, x, y, length)
    return polygons + box([-0.4] * 3, [0.4] * 3, inward=True), groups, leak


def by_group(factors, values):
    return np.array(
        [(values * factors.areas)[factors.groups == g].sum() for g in np.unique(factors.groups)]
    )


def test_a_small_leak_is_warned_of_and_lies_within_its_uncertainty():
    polygons, groups, leak = cryostat(0.01, 0.1)
    factors = scene_of(polygons, groups=groups).view_factors()
    with pytest.warns(sr.SteradianWarning, match="group 'cold': .* a large share of the net heat"):
        result = sr.exchange(factors, {"cold": 4, "shield": 4, "can": 300}, 1.0)
    heat, error = by_group(factors, result.net_flux)[1], by_group(factors, result.uncertainty)[1]
    assert leak == pytest.approx(1.4523e-4, rel=1e-4) and abs(heat + leak) < error


@pytest.mark.parametrize(("port", "is_resolved"), [(0.04, True), (0.01, False)])
def test_the_command_tightens_the_rows_that_matter(port, is_resolved, run, tmp_path):
    polygons, groups, leak = cryostat(port, 0.1)
    (tmp_path / "mesh.obj").write_text(obj_text(polygons, groups))
    words = "--emissivity", 1, "--temperature", 4, "--temperature", "can=300"
    result = run("exchange", tmp_path / "mesh.obj", *words, "-o", tmp_path / "out.npz")
    with np.load(tmp_path / "out.npz") as out:
        heat, error = ((out[name] * out["area"])[:6].sum() for name in ("net_flux", "uncertainty"))
    assert abs(heat + leak) < min(error, 0.02 * leak)
    assert (error < 0.02 * leak) == is_resolved == ("large share" not in result.stderr)


@QUIET
def test_an_entry_that_was_missed_altogether_is_allowed_for():
    """Two rooms that seem sealed from each other share a pinhole."""
    rooms, pinhole = np.kron(np.eye(2), 1 - np.eye(2)), np.fliplr(np.diag([1e-4, 0, 0, 1e-4]))
    conditions = {"cold": 4, "hot": 300}, 0.5
    true, sealed = (
        from_exchange_areas(m, groups=["cold"] * 2 + ["hot"] * 2) for m in (rooms + pinhole, rooms)
    )
    found = sr.exchange(replace(sealed, error=np.array([1e-4, 0, 0, 1e-4])), *conditions)
    leak = by_group(true, sr.exchange(true, *conditions).net_flux)
    assert (found.net_flux == 0).all()
    assert by_group(sealed, found.uncertainty) == pytest.approx(np.abs(leak), rel=0.01)


@QUIET
@pytest.mark.parametrize("seed", range(20))
def test_errors_within_their_bounds_move_the_heat_by_less_than_its_uncertainty(seed):
    rng, count = np.random.default_rng(seed), 9
    sizes, half = 10 ** rng.uniform(-1, 1, count), rng.random((count, count))
    areas, space = np.outer(sizes, sizes) * (half + half.T), sizes * rng.random(count)
    groups = list("abcdefghi")
    true = from_exchange_areas(areas, space, groups=groups)
    noise = np.triu(rng.normal(size=(count, count)), 1) * areas * 1e-3
    noise += noise.T
    wrong = from_exchange_areas(areas + noise, space - noise.sum(axis=1), groups=groups)
    wrong = replace(wrong, error=np.abs(noise).sum(axis=1) / true.areas)
    conditions = (
        dict(zip("abcde", rng.uniform(100, 400, 5), strict=True)),
        rng.uniform(0.03, 1, count),
    )
    right, found = (sr.exchange(factors, *conditions, net_flux=0) for factors in (true, wrong))
    errors = by_group(wrong, found.uncertainty)
    assert (np.abs(by_group(true, found.net_flux - right.net_flux)) <= errors).all()
    assert (errors[5:] == 0).all() and errors.max() < 0.02 * by_group(true, found.radiosity).max()


def test_a_small_heater_is_not_blamed_for_the_errors_of_its_room():
    polygons = [*box([0] * 3, [5] * 3, inward=True), level(2, 2.1, 2, 2.1, 1)]
    factors = scene_of(
        polygons, groups=["room"] * 6 + ["heater"], two_sided="heater"
    ).view_factors()
    with pytest.warns(sr.SteradianWarning, match="group 'heater': .* passes through"):
        result = sr.exchange(factors, {"room": 293, "heater": 1000}, 0.9)
    assert (
        by_group(factors, result.uncertainty) < 0.005 * np.abs(by_group(factors, result.net_flux))
    ).all()


def test_what_a_threshold_dropped_counts_as_error():
    scene = scene_of(
        [level(0, 1, 0, 1, 0), level(0, 1, 0, 1, 1, up=False)], groups=["floor", "lid"]
    )
    with pytest.warns(sr.SteradianWarning, match="groups 'floor', 'lid'"):
        sr.exchange(scene.view_factors(threshold=0.5), {"floor": 300, "lid": 400}, 0.9)
