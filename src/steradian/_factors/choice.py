"""The choice between exact points and rays for each face, within a budget of work.

Rays go first, and finish a face if that is cheaper than exact points are likely to be. Points get
as much work as the rays would have needed, and their result must pass the rays' audit. If it fails,
both look more closely. What points have not settled goes back to the rays.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import interruptibly, new_stop_flag
from steradian._core.errors import InputError, listed, warn
from steradian._core.work import SECOND
from steradian._factors.audit import refutations
from steradian._factors.integrators import Attempt, Integrand
from steradian._factors.rows import ERROR, Rows
from steradian._model import Surfaces
from steradian._quadrature.effort import Effort

METHODS = "auto", "exact", "rays"

_AIM = 0.6  # of the tolerance, for points: their error is an estimate, and that of rays a bound
_FIRST_AIM = 5e-7  # a finer one is approached in steps, since obstructed views may not reach it
_PATCHES_FOR_DIGITS = 1_000  # after an attempt with more, no aim below the first is tried
_FINER, _COARSER = 4.0, 16.0  # by which a further attempt changes the aim
_MOST_ATTEMPTS = 8
_MOST_SCRUTINY = 2
_UNSEEN_ERROR = 0.01  # of the tolerance: the unobstructed factors' own, which no estimate shows
_UNAUDITED = (
    0.2  # of the tolerance: a view that points and rays may both miss, if anything hides it
)
_ROUNDING = 1e-13

_USUAL_TOLERANCE = 1e-3
_PATIENCE = (
    5.0  # patches on each tile: a face that rays finish for less is seldom cheaper by points
)
_TURN = 1.5  # times what rays would take: the work that points get
_PATCHES_A_TILE = 10  # that a budget allows at the usual tolerance, however many tiles there are
_TRIAL_FACES, _TRIAL_WORK = 12, 0.03 * SECOND
_EXACT_IS_WORTH = 16.0  # times the work of rays, on a face that sees nothing obstructed
_FEWEST_PATCHES = 2_000  # that a budget allows at the usual tolerance, however much each sees


@dataclass(frozen=True)
class Goal:
    """What a caller asks of means over faces."""

    tolerance: float
    method: str

    def __post_init__(self) -> None:
        if not (isinstance(self.tolerance, Real) and 0 < self.tolerance < math.inf):
            raise InputError(f"tolerance must be a positive number, not {self.tolerance!r}")
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InputError(f"method must be 'auto', 'exact' or 'rays', not {self.method!r}")
        object.__setattr__(self, "tolerance", float(self.tolerance))

    def identity(self) -> dict[str, object]:
        """For a checkpoint. One that names no method is from the default."""
        method = {} if self.method == "auto" else {"method": self.method}
        return {"tolerance": self.tolerance, **method}


def warn_if_unmet(faces: Ints, errors: Floats, tolerance: float) -> None:
    if (unmet := errors > tolerance).any():
        warn(
            f"{listed('face', faces[unmet])}: the tolerance {tolerance:g} was not reached; "
            f"the estimated error is up to {errors.max():.1e}"
        )


class Request(NamedTuple):
    """All that a face's row depends on. It goes to each worker of a cluster."""

    surfaces: Surfaces
    integrand: Integrand
    tolerance: float
    method: str
    patch_work: float  # of one patch, on average over the scene

    @property
    def growth(self) -> float:
        """How many times the usual work exact points take."""
        return (_USUAL_TOLERANCE / max(self.tolerance, _FIRST_AIM)) ** 0.5

    @property
    def budget(self) -> float:
        """The most work that one integrator may spend on one face."""
        usual = max(SECOND / 2, _FEWEST_PATCHES * self.patch_work)
        return usual * max(1.0, self.growth * min(self.growth, 3.0))


def request_for(surfaces: Surfaces, integrand: Integrand, goal: Goal) -> Request:
    """Find the work of a patch by trying one on a few faces, which depend on the scene alone."""
    radiating = np.flatnonzero(surfaces.count_sides(np.arange(len(surfaces.radiating))))
    places = np.unique(
        ((np.arange(_TRIAL_FACES) + 0.5) / _TRIAL_FACES * len(radiating)).astype(int)
    )
    effort = Effort(goal.tolerance, np.ones(1), -np.ones(1), np.zeros(1, np.int64), is_last=True)

    def trial() -> float:
        work, patches = 0.0, 0
        for face in radiating[places if len(radiating) and goal.method != "rays" else [], None]:
            work += integrand.exact(surfaces, face, effort, new_stop_flag()).work[0]
            patches += surfaces.count_sides(face)[0]
            if work > _TRIAL_WORK:
                break
        return work / max(patches, 1)

    return Request(surfaces, integrand, goal.tolerance, goal.method, interruptibly(trial))


def face_rows(request: Request, faces: Ints, stop: Ints) -> Rows:
    """Each row meets the tolerance, or else its error says by how much it may not."""
    chunk = _Chunk(request, faces, stop)
    rows, has_view = chunk.rows(), chunk.sides > 0
    floor = max(_UNSEEN_ERROR * request.tolerance, _ROUNDING)
    rows.shares[has_view, ERROR] = np.maximum(rows.errors[has_view], floor)
    return rows


class _Chunk:
    """Some faces on their way to rows. No face's row depends on which others there are."""

    def __init__(self, request: Request, faces: Ints, stop: Ints) -> None:
        self._request, self._faces, self._stop = request, faces, stop
        self.sides = request.surfaces.count_sides(faces)
        self._least_exact_work = self.sides * request.patch_work
        self._limits = np.maximum(
            request.budget, _PATCHES_A_TILE * request.growth * self._least_exact_work
        )
        # Up to this much work, rays go on without waiting for points to have a turn.
        self._patience = _PATIENCE * self._least_exact_work * (request.method == "auto")
        self._scrutiny = np.zeros(len(faces), np.int64)

    def rows(self) -> Rows:
        tolerance, everyone = self._request.tolerance, np.arange(len(self._faces))
        if self._request.method == "rays":
            return self._cast(everyone, is_last=True).rows
        sampled = self._cast(everyone)
        if self._request.method == "exact":
            return self._refine(sampled, everyone, self._limits)
        worth = sampled.work * np.where(sampled.obstructed, _TURN, _EXACT_IS_WORTH)
        is_plain = ~sampled.obstructed & (sampled.grains > 0) & (worth > self._least_exact_work)
        wanted = np.flatnonzero((sampled.rows.errors > tolerance) | is_plain)
        rows = self._refine(sampled, wanted, np.minimum(worth, self._limits))
        # What rays could reach within the budget, if their error fell as the root of their work.
        reach = tolerance * np.sqrt(sampled.work / self._limits)
        left = np.flatnonzero((rows.errors > tolerance) & (reach < 2 * rows.errors))
        return rows.bettered(left, self._cast(left, is_last=True).rows) if len(left) else rows

    def _cast(self, rows: Ints, is_last: bool = False) -> Attempt:
        surfaces, integrand, tolerance = self._request[:3]
        aims, budgets = np.full(len(rows), tolerance), self._limits if is_last else self._patience
        effort = Effort(tolerance, aims, budgets[rows], self._scrutiny[rows], is_last)
        return integrand.rays(surfaces, self._faces[rows], effort, self._stop)

    def _refine(self, sampled: Attempt, rows: Ints, budgets: Floats) -> Rows:
        """What was `sampled`, with some rows from exact points wherever they do as well."""
        surfaces, integrand, tolerance, method, patch_work = self._request
        best = sampled.rows._replace(shares=sampled.rows.shares.copy())
        best.errors[:] += np.inf if method == "exact" else 0.0
        aims, spare = np.full(len(budgets), max(_AIM * tolerance, _FIRST_AIM)), budgets.copy()
        # Where rays are no way out, a face that runs out of work is done again more coarsely.
        may_retreat = (method == "exact") | (sampled.work > _COARSER * self._limits)
        for attempts_left in reversed(range(_MOST_ATTEMPTS)):
            if not len(rows) or self._stop[0]:
                break
            effort = Effort(
                tolerance, aims[rows], spare[rows], self._scrutiny[rows], not attempts_left
            )
            tried = integrand.exact(surfaces, self._faces[rows], effort, self._stop)
            is_done, errors = (tried.work <= effort.budgets) | effort.is_last, tried.rows.errors
            refuted = refutations(tried.rows, sampled.take(rows), integrand.scales) * is_done
            errors[:] = np.where(is_done, np.maximum(errors, refuted), np.inf)
            finer = np.minimum(aims[rows], errors) / _FINER
            is_stuck = (errors < _FIRST_AIM) & (tried.work > _PATCHES_FOR_DIGITS * patch_work)
            errors[:] = np.maximum(errors, _UNAUDITED * tolerance * sampled.obstructed[rows])
            best = best.bettered(rows, tried.rows, tolerance)

            suspects = rows[(refuted > tolerance) & (best.errors[rows] > tolerance)]
            if len(suspects):
                self._scrutiny[suspects] = np.minimum(self._scrutiny[suspects] + 1, _MOST_SCRUTINY)
                closer = self._cast(suspects)
                sampled = sampled.replaced(suspects, closer)
                best = best if method == "exact" else best.bettered(suspects, closer.rows)
            may_retreat[rows] &= ~is_done
            aims[rows] = np.where(is_done, finer, aims[rows] * _COARSER)
            spare[rows] -= np.where(is_done, tried.work, spare[rows] / 2)
            rows = rows[(best.errors[rows] > tolerance) & (is_done | may_retreat[rows]) & ~is_stuck]
        return best
