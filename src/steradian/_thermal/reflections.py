"""Diffuse reflections between faces, followed to the end for many sources at once.

With the exchange areas S = A F and r = √(ρ / A), the power P that first arrives is joined by
S r (1 − r S r)⁻¹ r P. That system is symmetric, and is solved by conjugate gradients (Hestenes and
Stiefel, 1952). What lands on `space` or `blocked` is gone.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.chunks import in_threads, spans
from steradian._core.errors import InputError, warn
from steradian._core.labels import Labels
from steradian._core.spelling import either, option
from steradian._factors.result import ViewFactors, whole
from steradian._geometry.values import faces_named

COLUMNS_AT_ONCE = 16

_RECIPROCAL = 1e-6  # of the smaller face's view: as far as factors that were typed may miss it
_MOST_STEPS = 1000, 10  # and more for each face


def exchange_areas_of(factors: ViewFactors) -> csr_array:
    """Aᵢ Fᵢⱼ for every pair of faces, which is symmetric."""
    factors = whole(factors, "following reflections")
    shared = diags_array(factors.areas) @ factors.matrix
    gaps = (shared - shared.T).tocoo()
    smaller = np.minimum(factors.areas[gaps.row], factors.areas[gaps.col])
    if factors.dropped.any() or (gaps.data > _RECIPROCAL * smaller).any():
        raise InputError(
            "following reflections needs view factors that are complete and reciprocal: compute "
            f"them without {option('threshold')} and {option('rows')}"
        )
    return csr_array(shared - gaps / 2)


def warn_of_joined_sides(faces: Mask, groups: Labels, remedy: str) -> None:
    """Of two-sided faces in view factors. `remedy` is the method that keeps their sides apart."""
    warn(
        f"{faces_named(faces, groups)}: in view factors their two sides are one, so half of "
        "what they reflect passes through them; "
        + either(f"use `{remedy}`", "give the mesh instead, with --two-sided")
    )


class Reflections:
    def __init__(self, exchange_areas: csr_array, areas: Floats, reflectivity: Floats) -> None:
        self._shared, self._areas = exchange_areas, areas[:, None]
        self._inverse_areas = np.divide(1.0, areas, np.zeros(len(areas)), where=areas > 0)[:, None]
        self._roots = np.sqrt(reflectivity[:, None] * self._inverse_areas)

    def added_to(self, irradiance: Floats, precision: float, threads: int | None) -> Floats:
        """The further irradiance that comes of each column of `irradiance`, shape (faces, n)."""
        further = np.zeros_like(irradiance)
        blocks = spans(irradiance.shape[1], COLUMNS_AT_ONCE, COLUMNS_AT_ONCE)

        def solve(block: slice, stop: Ints) -> Floats:
            leaving = self.reflected(irradiance[:, block] * self._areas, precision, stop)
            return self._shared @ leaving * self._inverse_areas

        for block, found in zip(blocks, in_threads(solve, blocks, threads), strict=True):
            further[:, block] = found
        return further

    def reflected(self, power: Floats, precision: float, stop: Ints) -> Floats:
        """What each face reflects in all, for each unit of its area, once `power` has arrived."""
        roots = self._roots
        residual = roots * power
        sizes = np.abs(residual).max(axis=0)
        columns, solution = np.flatnonzero(sizes), np.zeros_like(residual)
        residual = np.ascontiguousarray(residual[:, columns] / sizes[columns])
        x, way, squares = np.zeros_like(residual), residual.copy(), _products(residual, residual)
        for _ in range(_MOST_STEPS[0] + _MOST_STEPS[1] * len(roots)):
            if not len(columns) or stop[0]:
                return np.maximum(roots * solution * sizes, 0.0)
            image = way - roots * (self._shared @ (roots * way))
            if not ((curvature := _products(way, image)) > 0).all():
                break
            x += squares / curvature * way
            residual -= squares / curvature * image
            before, squares = squares, _products(residual, residual)
            way = residual + squares / before * way
            if (is_done := squares <= precision**2).any():
                solution[:, columns[is_done]] = x[:, is_done]
                x, way, residual = (
                    np.ascontiguousarray(a[:, ~is_done]) for a in (x, way, residual)
                )
                columns, squares = columns[~is_done], squares[~is_done]
        raise InputError("no solution: some faces reflect all that they get, and it has no way out")


def _products(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->j", a, b)
