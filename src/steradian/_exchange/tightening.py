"""The heat exchange on a mesh, with the rows that its heat depends on computed more finely."""

from collections.abc import Callable

import numpy as np

from steradian._core.arrays import Mask
from steradian._exchange.balance import Balance
from steradian._exchange.uncertainty import LARGE_SHARE, group_means, is_doubtful
from steradian._factors.assembly import WholeMatrix
from steradian._factors.result import ViewFactors

_MOST_ROUNDS = 3
_FINEST_TOLERANCE = 1e-6
_LARGEST_STEP = 100.0
_MOST_WORK = 4.0  # for each round, in whole matrices, if work grows as the root of 1 / tolerance
_BULK = (
    0.9  # of all stray heat: the rows that make it up are those that matter to what is passed on
)


def tightened(
    matrix: WholeMatrix, tolerance: float, balance_of: Callable[[ViewFactors], Balance]
) -> Balance:
    """The balance, once no group's heat is in doubt or more work would be out of proportion."""
    balance = balance_of(matrix.factors())
    for _ in range(_MOST_ROUNDS):
        factors, uncertainty = balance.factors, balance.uncertainty
        doubtful = is_doubtful(factors, uncertainty)
        if not doubtful.any():
            break
        rows = _rows_that_matter(balance, doubtful) & (factors.areas > 0)
        allowed = LARGE_SHARE * uncertainty.heat[doubtful]
        share = (allowed / group_means(factors, uncertainty.total)[doubtful]).min() / 2
        finer = max(
            factors.error[rows].max(initial=0) * max(share, 1 / _LARGEST_STEP),
            tolerance * (rows.mean() / _MOST_WORK) ** 2,
            _FINEST_TOLERANCE,
        )
        faces = np.flatnonzero(rows & (matrix.tolerances > 2 * finer))
        if not len(faces):
            break
        matrix.redo(faces, finer)
        balance = balance_of(matrix.factors())
    return balance


def _rows_that_matter(balance: Balance, doubtful: Mask) -> Mask:
    factors, uncertainty = balance.factors, balance.uncertainty
    allowed = LARGE_SHARE * uncertainty.heat / 2
    rows = doubtful & (group_means(factors, uncertainty.own) > allowed)
    if (doubtful & (group_means(factors, uncertainty.passed_on) > allowed)).any():
        stray = np.sort(uncertainty.stray * factors.areas)[::-1]
        least = stray[np.searchsorted(np.cumsum(stray), _BULK * stray.sum())]
        rows |= uncertainty.stray * factors.areas >= least
    return rows
