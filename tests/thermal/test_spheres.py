"""`exchange` and `couplings` on real meshes, which converge to the closed forms for spheres."""

import numpy as np
import pytest
from support.shapes import globe

from steradian import Scene, couplings, exchange

SIGMA = 5.670374419184e-8


def factors_of(quads, groups=None):
    faces = np.arange(4 * len(quads)).reshape(-1, 4)
    return Scene(quads.reshape(-1, 3), faces, groups=groups).view_factors()


@pytest.fixture(scope="module")
def concentric():
    return [
        factors_of(
            np.concatenate([globe(bands, 0.5), globe(bands)[:, ::-1]]),
            np.repeat(["inner", "outer"], 2 * bands**2),
        )
        for bands in (4, 8)
    ]


@pytest.mark.parametrize(("inner", "outer"), [(0.8, 0.3), (0.9, 0.02), (0.02, 0.02)])
def test_concentric_spheres(concentric, inner, outer):
    flux = SIGMA * (500**4 - 300**4) / (1 / inner + 0.25 * (1 / outer - 1))
    errors = []
    for factors in concentric:
        result = exchange(factors, {"inner": 500, "outer": 300}, {"inner": inner, "outer": outer})
        heat, inside = result.net_flux * factors.areas, factors.groups == "inner"
        assert abs(heat.sum()) < 1e-8 * heat[inside].sum()  # as reconciling forces
        errors.append(abs(heat[inside].sum() / (flux * np.pi) - 1))
    assert errors[1] < min(errors[0] / 3, 0.04)  # the second order of the polyhedron's area


@pytest.mark.parametrize(("inner", "outer"), [(0.8, 0.3), (0.9, 0.02), (0.02, 0.02)])
def test_the_coupling_of_concentric_spheres(concentric, inner, outer):
    """With the polyhedra's own areas, the closed form leaves only their uneven radiosity."""
    found = couplings(concentric[1], {"inner": inner, "outer": outer})
    small, large = found.areas
    expected = small / (1 / inner + small / large * (1 / outer - 1))
    assert found.matrix[0, 1] == pytest.approx(expected, rel=2e-4)
    assert not found.space.any() and not found.blocked.any()


def test_a_spherical_cavity():
    opening, emissivity = np.radians(50), 0.3
    share = (1 - np.cos(opening)) / 2
    flux = emissivity * SIGMA * 400**4 * share / (1 - (1 - emissivity) * (1 - share))
    errors = []
    for bands in (3, 6, 12):
        factors = factors_of(globe(bands, opening=opening)[:, ::-1])
        mean = np.average(exchange(factors, 400, emissivity).net_flux, weights=factors.areas)
        errors.append(abs(mean / flux - 1))
    assert errors[2] < min(errors[1] / 3, errors[0] / 9, 3e-3)
