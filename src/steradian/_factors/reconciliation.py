"""Making a whole matrix obey reciprocity and closure together.

Each pair of faces has been estimated from both ends. The end whose error times its area is the
smaller is trusted, and that is mostly the smaller face. The rows then no longer quite add up to 1,
and the least change that mends this is found, with each number weighted by its own estimated error.
What is exact stays exact, and a `space` of zero stays zero.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from steradian._core.arrays import Floats, Ints
from steradian._factors.result import ViewFactors

_TRUST_POWER = 4
_MOST_ERROR_RATIO = 1e30  # between two rows, so that its power does not overflow
_MOST_TRUST = 0.25  # of the tolerance: the least error that a row is taken to have
_AT_ODDS = 2.0  # times the errors of two rows
_LEAST_ERROR = 1e-7  # of a number, or of the tolerance if that is less
_CLOSURE = 1e-14
_MOST_STEPS = 2000
_MOST_ROUNDS = 20


def at_odds(factors: ViewFactors, tolerance: float, rounding: float) -> Ints:
    """The rows that miss one of their reciprocals by far more than the errors of both.

    Of each such pair it is the larger face, which is the likelier to have passed over something.
    No further work would mend what the `rounding` of the corners, a length, explains.
    """
    areas = factors.areas
    errors = areas * _trusted_errors(factors, tolerance) + rounding * np.sqrt(areas)
    shared = diags_array(areas) @ factors.matrix
    gaps = (shared - shared.T).tocoo()
    wrong = gaps.data > _AT_ODDS * (errors[gaps.row] + errors[gaps.col])
    one, other = gaps.row[wrong], gaps.col[wrong]
    # Between equals, the one that sees less.
    return np.unique(np.where(areas[one] > 2 * areas[other], one, other)).astype(np.int64)


def _trusted_errors(factors: ViewFactors, tolerance: Floats | float) -> Floats:
    return np.maximum(factors.error, _MOST_TRUST * tolerance)


def reconciled(
    factors: ViewFactors, entry_errors: np.ndarray, end_errors: Floats, tolerance: Floats | float
) -> ViewFactors:
    """`entry_errors` go with the matrix, and `end_errors` (2, rows) with space and blocked.

    `tolerance` is that of all rows, or of each.
    """
    areas = np.where(factors.areas > 0, factors.areas / factors.areas.max(), 1.0)
    shared, leeway = _shared_areas(factors, entry_errors, areas, tolerance)
    ends = np.array([factors.space, factors.blocked]) * areas
    end_leeway = np.minimum(ends, np.maximum(end_errors, factors.error) * areas)
    wanted = np.where(factors.areas > 0, areas, ends.sum(axis=0))
    change = close_rows(shared, leeway, ends, end_leeway, wanted, areas)

    shared.data /= np.repeat(areas, np.diff(shared.indptr))
    shared.eliminate_zeros()
    space, blocked = ends / areas
    error = np.maximum(factors.error, change)
    return replace(factors, matrix=shared, space=space, blocked=blocked, error=error)


def _row_of_entries(matrix: csr_array) -> Ints:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _with_data(pattern: csr_array, data: np.ndarray) -> csr_array:
    return csr_array((data, pattern.indices, pattern.indptr), shape=pattern.shape)


def _shared_areas(
    factors: ViewFactors, entry_errors: np.ndarray, areas: Floats, tolerance: Floats | float
) -> tuple[csr_array, csr_array]:
    """The symmetric matrix of A·F, and how far each of its entries may move."""
    matrix, errors = factors.matrix, areas * _trusted_errors(factors, tolerance)
    weights = np.repeat(errors, np.diff(matrix.indptr)) / errors[matrix.indices]
    weights = np.repeat(areas, np.diff(matrix.indptr)) / (
        1 + weights.clip(max=_MOST_ERROR_RATIO) ** _TRUST_POWER
    )
    # As one complex number, a value and its error keep the same place through the sum.
    half = np.empty(matrix.nnz, complex)
    half.real = weights * matrix.data
    finest = np.min(tolerance)
    half.imag = weights * entry_errors.clip(
        _LEAST_ERROR * matrix.data.clip(max=finest), matrix.data
    )
    del weights
    both = _with_data(matrix, half) + _with_data(matrix, half).T.tocsr()
    del half
    return _with_data(both, both.data.real.copy()), _with_data(both, both.data.imag.copy())


def close_rows(
    shared: csr_array,
    leeway: csr_array,
    ends: Floats,
    end_leeway: Floats,
    wanted: Floats,
    areas: Floats,
) -> Floats:
    """Bring each row's sum to `wanted`, in place. Returns how far that moved each row."""
    rows, change = _row_of_entries(shared), np.zeros(len(areas))
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        misses = wanted - shared.sum(axis=1) - ends.sum(axis=0)
        if (np.abs(misses) <= 10 * _CLOSURE * areas).all() or not rounds_left:
            break
        pulls = _solve(leeway, leeway.sum(axis=1) + end_leeway.sum(axis=0), misses, areas)
        steps = _move(shared.data, leeway.data, pulls[rows] + pulls[shared.indices])
        largest = _move(ends, end_leeway, pulls).max(axis=0)
        np.maximum.at(largest, rows, steps)
        change += largest
    return (change + np.abs(misses)) / areas


def _move(values: Floats, leeway: Floats, pulls: Floats) -> Floats:
    """Move each value by its leeway times its pull. One that reaches zero stays there."""
    steps = np.maximum(leeway * pulls, -values)
    values += steps
    leeway[values == 0] = 0.0
    return np.abs(steps, out=steps)


def _solve(coupling: csr_array, diagonal: Floats, misses: Floats, areas: Floats) -> Floats:
    """Conjugate gradients for (coupling + diagonal) x = misses.

    SciPy's would stop on a norm that the large faces rule, and round as the BLAS threads fall.
    """
    scaling = np.divide(1.0, diagonal, out=np.zeros_like(diagonal), where=diagonal > 0)
    residual = misses * (diagonal > 0)
    solution, direction = np.zeros_like(misses), scaling * residual
    size = (residual * direction).sum()
    for _ in range(_MOST_STEPS):
        image = coupling @ direction + diagonal * direction
        curvature = (direction * image).sum()
        if not curvature > 0:
            break
        solution += size / curvature * direction
        residual -= size / curvature * image
        if (np.abs(residual) <= _CLOSURE * areas).all():
            break
        previous, size = size, (residual * residual * scaling).sum()
        direction = scaling * residual + size / previous * direction
    return solution
