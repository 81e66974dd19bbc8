"""The linear system of radiosity, solved to rounding with little more memory than its matrix."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import LinearOperator, SuperLU, lgmres, splu

from steradian._core.arrays import Floats
from steradian._core.errors import InputError

_ROUNDS = 6
_GAIN_A_ROUND = 1e-8
_RESTARTS = 12
_STEPS_A_RESTART = 40
_ROUNDING = 4e-15


def solve(matrix: csr_array, weights: Floats, diagonal: Floats, source: Floats) -> Floats:
    """The x with `diagonal * x - weights * (matrix @ x) = source`, in which the diagonal dominates.

    Each round solves for what is left over, until every row holds to the rounding of its own
    terms. A face that is far colder than the rest is then as accurate as they are.
    """
    system = _System(matrix, weights, diagonal)
    x = np.zeros_like(source)
    for _ in range(_ROUNDS):
        residual = source - system.times(x)
        size = np.abs(source) + diagonal * np.abs(x) + weights * (matrix @ np.abs(x))
        residual[np.abs(residual) <= _ROUNDING * size] = 0
        if not residual.any():
            break
        x += system.roughly_solve(residual)
    return x


class _System:
    def __init__(self, matrix: csr_array, weights: Floats, diagonal: Floats) -> None:
        self._matrix, self._weights, self._diagonal = matrix, weights, diagonal
        self._pivots = diagonal - weights * matrix.diagonal()
        self._factorised: SuperLU | None = None

    def times(self, x: Floats) -> Floats:
        return self._diagonal * x - self._weights * (self._matrix @ x)

    def roughly_solve(self, source: Floats) -> Floats:
        """Iterate, or factorise if that stalls.

        It stalls where radiation only creeps from neighbour to neighbour, as along a narrow duct.
        The matrix is then banded, so its factors are small.
        """
        if self._factorised is None:
            if (self._pivots > 0).all() and (x := self._iterate(source)) is not None:
                return x
            self._factorised = self._factorise()
        return self._factorised.solve(source)

    def _iterate(self, source: Floats) -> Floats | None:
        scaled = source / self._pivots
        size = np.abs(scaled).max()
        operator = LinearOperator(self._matrix.shape, lambda x: self.times(x) / self._pivots)
        x, stalled = lgmres(
            operator, scaled / size, rtol=_GAIN_A_ROUND, maxiter=_RESTARTS, inner_m=_STEPS_A_RESTART
        )
        return None if stalled else x * size

    def _factorise(self) -> SuperLU:
        whole = diags_array(self._diagonal) - diags_array(self._weights) @ self._matrix
        try:
            return splu(whole.tocsc())
        except RuntimeError:
            raise InputError(
                "no solution: some faces receive heat and have no way to lose it"
            ) from None
