"""The heat exchange on a mesh, with the rows that its heat depends on computed more finely."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from steradian._core.arrays import Mask
from steradian._factors.assembly import WholeMatrix, matrix_identity
from steradian._factors.choice import Goal, warn_if_unmet
from steradian._factors.matching import matched
from steradian._factors.result import ViewFactors
from steradian._model import Model, with_sides_apart
from steradian._runs.runner import Runner
from steradian._thermal.balance import Balance, balance_of
from steradian._thermal.conditions import Conditions
from steradian._thermal.correction import corrected
from steradian._thermal.uncertainty import LARGE_SHARE, group_means

_MOST_ROUNDS = 3
_FINEST_TOLERANCE = 1e-6
_LARGEST_STEP = 100.0
_MOST_WORK = 4.0  # for each round, in whole matrices, if work grows as the root of 1 / tolerance
# Of all stray heat: the rows that make it up are those that matter to what is passed on.
_BULK = 0.9


def balance_on(
    model: Model,
    known: Conditions,
    space_temperature: float,
    factors: ViewFactors | None,
    goal: Goal,
    runner: Runner,
) -> Balance:
    """With each side of a sheet apart, and with the error of uniform radiosity dealt with."""
    faces = len(model.mesh)
    if factors is not None:
        balance = balance_of(matched(factors, model, runner.threads), known, space_temperature)
    else:
        if model.two_sided.any():  # a checkpoint with the sides joined cannot serve
            runner = runner.beside(lambda: matrix_identity(model, np.arange(faces)), "sides-apart")
        matrix = WholeMatrix(with_sides_apart(model), goal, runner)
        solved = partial(balance_of, known=known, space_temperature=space_temperature)
        balance = _tightened(matrix, goal.tolerance, solved)
        errors = balance.factors.error.reshape(-1, faces).max(axis=0)
        warn_if_unmet(np.arange(faces), errors, goal.tolerance)
    runner = replace(runner, checkpoint=None).for_job(dict)
    return corrected(model, balance, known, goal.tolerance, runner)


def _tightened(
    matrix: WholeMatrix, tolerance: float, solved: Callable[[ViewFactors], Balance]
) -> Balance:
    """The balance, once no group's heat is uncertain or more work would be out of proportion."""
    balance = solved(matrix.factors())
    for _ in range(_MOST_ROUNDS):
        factors, uncertainty = balance.factors, balance.uncertainty
        uncertain = (
            group_means(factors.areas, factors.groups, uncertainty.total)
            > LARGE_SHARE * uncertainty.heat
        )
        if not uncertain.any():
            break
        rows = _rows_that_matter(balance, uncertain) & (factors.areas > 0)
        allowed = LARGE_SHARE * uncertainty.heat[uncertain]
        share = (
            allowed / group_means(factors.areas, factors.groups, uncertainty.total)[uncertain]
        ).min() / 2
        finer = max(
            factors.error[rows].max(initial=0) * max(share, 1 / _LARGEST_STEP),
            tolerance * (rows.mean() / _MOST_WORK) ** 2,
            _FINEST_TOLERANCE,
        )
        faces = np.flatnonzero(rows & (matrix.tolerances > 2 * finer))
        if not len(faces):
            break
        matrix.redo(faces, finer)
        balance = solved(matrix.factors())
    return balance


def _rows_that_matter(balance: Balance, uncertain: Mask) -> Mask:
    factors, uncertainty = balance.factors, balance.uncertainty
    allowed = LARGE_SHARE * uncertainty.heat / 2
    rows = uncertain & (group_means(factors.areas, factors.groups, uncertainty.own) > allowed)
    if (
        uncertain & (group_means(factors.areas, factors.groups, uncertainty.passed_on) > allowed)
    ).any():
        stray = np.sort(uncertainty.stray * factors.areas)[::-1]
        least = stray[np.searchsorted(np.cumsum(stray), _BULK * stray.sum())]
        rows |= uncertainty.stray * factors.areas >= least
    return rows
