"""`exchange` on made-up factors: against a dense solve, closed forms and conservation."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import block_diag, diags_array
from support.made_factors import from_exchange_areas, random_factors, some_rows

from steradian import InputError, SteradianWarning, exchange

SIGMA = 5.670374419184e-8
PLATES = from_exchange_areas([[0, 1], [1, 0]], groups=["hot", "cold"])


def test_it_agrees_with_the_textbook_system_solved_densely(rng):
    factors = random_factors(rng, 60)
    temperature, emissivity = rng.uniform(50, 900, 60), rng.uniform(0.02, 1, 60)
    emissivity[:3], sun = (0, 1, 1), rng.uniform(0, 1400, 60)
    seen = factors.matrix.toarray() + np.diag(factors.blocked)
    outside = sun + factors.space * SIGMA * 200**4
    emitted = emissivity * SIGMA * temperature**4
    arriving = np.linalg.solve(np.eye(60) - seen * (1 - emissivity), outside + seen @ emitted)
    with pytest.warns(SteradianWarning, match="reflections that end on inactive sides"):
        result = exchange(factors, temperature, emissivity, space_temperature=200, irradiance=sun)
    assert_allclose(result.irradiance, arriving, rtol=1e-11)
    assert_allclose(result.radiosity, emitted + (1 - emissivity) * arriving, rtol=1e-11)
    assert_allclose(result.net_flux, emitted - emissivity * arriving, atol=1e-7)
    assert_allclose(result.temperature, temperature, rtol=0)


def test_giving_the_fluxes_that_came_out_gives_back_the_temperatures(rng):
    factors = random_factors(rng, 60, closed=True)
    temperature, emissivity = rng.uniform(250, 400, 60), rng.uniform(0.02, 1, 60)
    first = exchange(factors, temperature, emissivity)
    swapped = np.arange(60) > 0
    second = exchange(
        factors,
        np.where(swapped, np.nan, temperature),
        emissivity,
        net_flux=np.where(swapped, first.net_flux, np.nan),
    )
    assert_allclose(second.temperature, temperature, rtol=1e-8)


@pytest.mark.parametrize("emissivity", [1, 0.5, 0.02, 1e-5])
def test_parallel_plates(emissivity):
    result = exchange(PLATES, {"hot": 400, "cold": 300}, {"hot": emissivity, "cold": 0.3})
    flux = SIGMA * (400**4 - 300**4) / (1 / emissivity + 1 / 0.3 - 1)
    assert_allclose(result.net_flux, [flux, -flux], rtol=1e-9)


def test_two_plates_and_an_insulated_wall_make_a_resistor_network():
    factors = from_exchange_areas([[0, 2, 8], [2, 0, 8], [8, 8, 24]], groups=["a", "b", "wall"])
    result = exchange(factors, {"a": 1000, "b": 500}, 0.4, net_flux=0)
    resistance = 2 * 0.6 / (0.4 * 10) + 1 / (2 + 8 / 2)
    heat = SIGMA * (1000**4 - 500**4) / resistance
    assert_allclose(result.net_flux * factors.areas, [heat, -heat, 0], rtol=1e-11)
    assert result.temperature[2] == pytest.approx(((1000**4 + 500**4) / 2) ** 0.25)


@pytest.mark.parametrize("emissivity", [0.02, 0.5, 1])
def test_a_closed_enclosure_conserves_energy(rng, emissivity):
    factors = random_factors(rng, 400, 0.02, closed=True)
    result = exchange(factors, {"floor": 900, "roof": 80}, emissivity, net_flux={"wall": 0})
    heat = result.net_flux * factors.areas
    assert abs(heat.sum()) < 1e-11 * np.abs(heat).sum()


def test_measuring_from_the_coldest_leaves_uniform_enclosures_exactly_no_net_flux(rng):
    open_ = random_factors(rng, 40)
    result = exchange(open_, 293.15, rng.random(40), space_temperature=293.15)
    assert not result.net_flux.any()
    rooms = [random_factors(rng, closed=True) for _ in range(2)]
    both = from_exchange_areas(block_diag([diags_array(f.areas) @ f.matrix for f in rooms]), 0, 0.1)
    flux = np.where(np.arange(24) % 2, 0, np.nan)
    temperature = np.where(np.isnan(flux), np.repeat([77.3, 1200.1], 12), np.nan)
    result = exchange(both, temperature, 0.02, net_flux=flux)
    assert not result.net_flux.any()
    assert_allclose(result.temperature, np.repeat([77.3, 1200.1], 12), rtol=1e-15)


def test_a_cold_face_is_as_accurate_as_the_hot_one_beside_it():
    factors = from_exchange_areas([[0, 1e-13], [1e-13, 0]], to_space=1.0)
    result = exchange(factors, [6000, np.nan], 1, net_flux=0)
    assert result.temperature[1] == pytest.approx(6000 * 1e-13**0.25, rel=1e-10)


def test_a_long_insulated_duct_is_solved_in_little_memory():
    count = 30_000
    duct = from_exchange_areas(diags_array([np.ones(count - 1)] * 2, offsets=[1, -1]))
    temperature = np.full(count, np.nan)
    temperature[[0, -1]] = 1000, 300
    tracemalloc.start()
    result = exchange(duct, temperature, 1, net_flux=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(result.temperature**4, np.linspace(1000**4, 300**4, count), rtol=1e-7)
    assert abs(result.net_flux[[0, -1]].sum()) < 1e-8 * result.net_flux[0]
    assert peak < 2000 * count


@pytest.mark.filterwarnings("ignore:.*reflections that end on inactive sides")
def test_rows_in_another_order_and_groups_are_accepted(rng):
    factors, given = random_factors(rng), {"floor": 300, "wall": 350, "roof": 400}
    shuffled = some_rows(factors, rng.permutation(12))
    assert_allclose(exchange(shuffled, given, 0.5).net_flux, exchange(factors, given, 0.5).net_flux)
    heat = np.bincount(np.arange(12) % 3, exchange(factors, given, 1).net_flux * factors.areas)
    sums = factors.by_group()
    assert_allclose(exchange(sums, given, 1).net_flux * sums.areas, heat)


def test_obstacles_need_no_conditions_and_buried_faces_only_warn():
    factors = from_exchange_areas(np.zeros((3, 3)), [1, 0, 0], [0, 0, 1], ["out", "post", "buried"])
    with pytest.warns(SteradianWarning, match="face 2 of group 'buried'"):
        result = exchange(
            factors, None, {"out": 0.5, "buried": 1}, net_flux=0, irradiance={"out": 9}
        )
    assert_allclose(result.temperature, [(9 / SIGMA) ** 0.25, np.nan, np.nan])
    assert result.net_flux.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"emissivity": 1.2}, r"emissivity must be in \[0, 1\], not 1.2"),
        ({"emissivity": [0.5, -0.1]}, "emissivity of face 1 must be"),
        ({"emissivity": {"hot": 0.5}}, "face 1 of group 'cold': no emissivity"),
        ({"emissivity": 0}, "no solution fixes"),
        ({"temperature": -5}, "in kelvin"),
        ({"temperature": [300, np.inf]}, "temperature of face 1"),
        ({"temperature": [1, 2, 3]}, "each of the 2 faces"),
        ({"temperature": "warm"}, "real numbers"),
        ({"temperature": {"hto": 1}}, "there is no group 'hto'"),
        ({"temperature": [300, np.nan]}, "face 1 of group 'cold': neither"),
        ({"net_flux": 0}, "both a temperature and a net flux"),
        ({"temperature": None, "net_flux": 5}, "no solution fixes"),
        ({"temperature": None, "net_flux": 0}, "no solution fixes"),
        ({"net_flux": {"cold": -1000}}, "face 1 of group 'cold': no solution.*0 K"),
        ({"net_flux": {"cold": 1}, "emissivity": [1, 0]}, "face 1.*emissivity 0"),
        ({"irradiance": [0, np.nan]}, "irradiance is NaN"),
        ({"space_temperature": np.nan}, "space_temperature must be one number"),
        ({"factors": some_rows(PLATES, [0])}, "only 1 of 2"),
        ({"factors": some_rows(PLATES, [0, 1], points=True)}, "from points"),
        ({"factors": replace(PLATES, space=[0, np.nan])}, "is NaN"),
        ({"factors": PLATES.matrix}, "not a csr_array"),
    ],
)
def test_bad_problems_name_their_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        exchange(**{"factors": PLATES, "temperature": 300, "emissivity": 0.5} | arguments)
