"""The cubature rules, against integrals that are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from steradian._quadrature.rules import rule_for


def errors_and_estimates(rule, samples, right):
    return np.abs(samples @ rule.weights - right), np.linalg.norm(samples @ rule.gauges[0], axis=1)


def ramps(rng, places, count):
    """max(a u + b v - c, 0) for kinks in any direction, and its integrals."""
    angles = rng.uniform(0.02, np.pi / 2 - 0.02, count) + np.pi / 2 * rng.integers(4, size=count)
    a, b = np.cos(angles), np.sin(angles)
    c = (rng.random((count, 2)) * np.column_stack([a, b])).sum(axis=1)
    cubes = [np.maximum(a * u + b * v - c, 0) ** 3 * (-1) ** (u + v) for u, v in np.ndindex(2, 2)]
    samples = np.maximum(np.column_stack([a, b]) @ places.T - c[:, None], 0)
    return samples, sum(cubes) / (6 * a * b)


@pytest.mark.parametrize(("tolerance", "degree"), [(1e-2, 3), (1e-4, 3), (1e-5, 5), (1e-12, 5)])
def test_polynomials_are_exact_and_no_weight_is_negative(tolerance, degree):
    rule = rule_for(tolerance)
    i, j = np.array([(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]).T[..., None]
    samples = rule.places[:, 0] ** i * rule.places[:, 1] ** j
    assert_allclose(samples @ rule.weights, 1 / ((i + 1) * (j + 1)).ravel(), 0, 1e-13)
    assert (rule.weights >= 0).all() and ((rule.places > 0) & (rule.places < 1)).all()


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-6])
def test_no_kink_is_underestimated(tolerance, rng):
    rule = rule_for(tolerance)
    errors, estimates = errors_and_estimates(rule, *ramps(rng, rule.places, 20_000))
    assert (errors < estimates + tolerance / 10).all()
    assert np.median(estimates) < 30 * np.median(errors)


def test_kinks_along_a_side_cost_less_than_with_gauss_points():
    rule, (roots, weights) = rule_for(1e-3), np.polynomial.legendre.leggauss(4)
    starts = np.linspace(0, 1, 200)[:, None]
    right = (1 - starts[:, 0]) ** 2 / 2
    ours = np.maximum(rule.places[:, 0] - starts, 0) @ rule.weights - right
    gauss = np.maximum((roots + 1) / 2 - starts, 0) @ weights / 2 - right
    assert np.linalg.norm(ours) < np.linalg.norm(gauss) / 2


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_noise_is_seldom_underestimated(tolerance, rng):
    rule = rule_for(tolerance)
    errors, estimates = errors_and_estimates(rule, rng.normal(size=(20_000, len(rule.places))), 0)
    assert (errors > estimates).mean() < 0.05 and (errors > 3 * estimates).mean() < 1e-3
