"""The choice between exact points and rays for each face, within a budget of work.

Rays go first, and finish a face if that is cheaper than exact points are likely to be. Points get
about as much work as the rays would have needed, and their result must pass the rays' audit. If it
fails, both look more closely. What points have not settled goes back to the rays.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, spread_over
from steradian._core.chunks import interruptibly, new_stop_flag
from steradian._core.errors import InputError, listed, warn
from steradian._core.work import SECOND
from steradian._factors.audit import refutations
from steradian._factors.integrators import Attempt, Integrand
from steradian._factors.rows import ERROR, Rows
from steradian._model import Surfaces
from steradian._quadrature.effort import Effort

METHODS = "auto", "exact", "rays"

# Shares of the tolerance, for exact points.
_AIM = 0.75
_UNAUDITED = 0.25  # added to their error where anything is obstructed, for what all may have missed
_UNSEEN_ERROR = 0.01  # the least: that of the unobstructed factors, which no estimate shows
_AUDIT_AIM = 1 / 3  # for rays that check a face on which points have worked long, or they are cheap

_ROUNDING = 1e-13
_FIRST_AIM = 5e-7  # a finer one is approached in steps, since obstructed views may not reach it
_FINER, _COARSER = 4.0, 16.0  # by which a further attempt changes the aim
_MOST_ATTEMPTS = 8
_MOST_SCRUTINY = 2

# Work, in patches for each tile of a face.
_USUAL_PATCHES = 3.5  # points are the favourite in a scene where rays take more on average
_CLUTTERED = 1e-3 * SECOND  # where one takes more than this, more are usual, as the root of that
_FOR_RAYS, _FOR_POINTS = (10.0, 1.0), (1.0, 3.0)  # by the favourite: see `patience` and `turn`
_MOST_BREADTH = 3.0  # by which patches grow where many columns are watched
_LONG = 50.0  # at the usual tolerance, points that take more are audited more closely
_PATCHES_A_TILE = 10.0  # that any budget allows at the usual tolerance
# Work, in patches for a face.
_FEWEST_PATCHES = 2_000  # that any budget allows at the usual tolerance
_PATCHES_FOR_DIGITS = 2_000  # after an attempt with more, no aim below the first is tried
# Work, as a multiple of other work.
_EXACT_IS_WORTH = 16.0  # of what rays would take: the turn of points, if nothing is obstructed
_FORCED = 8.0  # of the usual budget: that of points with no rays to hand over to
_AUDIT_SHARE = 0.25  # of what points took: what a closer audit gets

_USUAL_TOLERANCE, _USUAL_BUDGET = 1e-3, SECOND / 2
# For a whole scene at the usual tolerance, where a face has so few patches that the error of points
# is least sure: the work that rays always get.
_UNNOTICED = SECOND / 2
_TRIAL_FACES, _TRIAL_WORK = 24, 0.1 * SECOND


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
    patience: float  # the work for each tile up to which rays go on, before points have a turn
    turn: float  # the work that points then get, as a multiple of what rays would take

    @property
    def growth(self) -> float:
        """How many times the usual work exact points take."""
        return (_USUAL_TOLERANCE / max(self.tolerance, _FIRST_AIM)) ** 0.5

    @property
    def budget(self) -> float:
        """The most work that one integrator may spend on one face."""
        usual = max(self.integrand.breadth * _USUAL_BUDGET, _FEWEST_PATCHES * self.patch_work)
        usual *= _FORCED if self.method == "exact" else 1.0
        return usual * max(1.0, self.growth * min(self.growth, 3.0))


def request_for(surfaces: Surfaces, integrand: Integrand, goal: Goal) -> Request:
    """Both integrators make a start on a few faces, which depend on the scene alone."""
    sides = surfaces.count_sides(np.arange(len(surfaces.radiating)))
    radiating = np.flatnonzero(sides)
    if goal.method == "rays" or not len(radiating):
        return Request(surfaces, integrand, goal.tolerance, goal.method, 0.0, 0.0, 0.0)
    faces = radiating[spread_over(len(radiating), _TRIAL_FACES)]
    effort = Effort(goal.tolerance, np.full(1, goal.tolerance), -np.ones(1), np.zeros(1, int), True)
    breadth = min(integrand.breadth, _MOST_BREADTH)

    def trial() -> tuple[float, float]:
        """For each tile: the work of one patch, and that which rays foresee."""
        exact, rays, tiles, stop = 0.0, 0.0, 0, new_stop_flag()
        for face in faces[:, None]:
            exact += integrand.exact(surfaces, face, effort, stop).work[0]
            if goal.method == "auto":
                rays += integrand.rays(surfaces, face, effort, stop).work[0]
            tiles += surfaces.count_sides(face)[0]
            if exact * breadth > _TRIAL_WORK:
                break
        return exact / tiles, rays / tiles

    patch_work, ray_work = interruptibly(trial)
    unit = patch_work * breadth
    usual = _USUAL_PATCHES * math.sqrt(max(patch_work / _CLUTTERED, 1.0))
    patience, turn = _FOR_RAYS if ray_work < usual * unit else _FOR_POINTS
    unnoticed = _UNNOTICED * min(goal.tolerance / _USUAL_TOLERANCE, 1.0) ** 2 / sides.sum()
    patience = max(patience * unit, unnoticed) * (goal.method == "auto")
    return Request(surfaces, integrand, goal.tolerance, goal.method, patch_work, patience, turn)


def face_rows(request: Request, faces: Ints, stop: Ints) -> Rows:
    """Each row meets the tolerance, or else its error says by how much it may not."""
    rows, has_view = _Chunk(request, faces, stop).rows(), request.surfaces.count_sides(faces) > 0
    floor = max(_UNSEEN_ERROR * request.tolerance, _ROUNDING)
    rows.shares[has_view, ERROR] = np.maximum(rows.errors[has_view], floor)
    return rows


class _Chunk:
    """Some faces on their way to rows. No face's row depends on which others there are.

    Methods that take `rows` work on those places in the chunk.
    """

    def __init__(self, request: Request, faces: Ints, stop: Ints) -> None:
        self._request, self._faces, self._stop = request, faces, stop
        sides: Floats = request.surfaces.count_sides(faces).astype(np.float64)
        self._one_patch_each = sides * request.patch_work
        fewest = _PATCHES_A_TILE * request.growth * self._one_patch_each
        self._limits = np.maximum(request.budget, fewest)
        self._patience: Floats = sides * request.patience
        self._scrutiny = np.zeros(len(faces), np.int64)
        is_forced = request.method == "rays"
        budgets = self._limits if is_forced else self._patience
        self._sampled = self._cast(np.arange(len(faces)), budgets, is_last=is_forced)
        self._best = self._sampled.rows._replace(shares=self._sampled.rows.shares.copy())

    def rows(self) -> Rows:
        sampled, tolerance = self._sampled, self._request.tolerance
        if self._request.method == "exact":
            self._best.errors[:] = np.inf
            self._refine(np.arange(len(self._faces)), self._limits.copy())
            unfinished = np.flatnonzero(np.isinf(self._best.errors))
            return self._best.replaced(unfinished, self._sampled.rows.take(unfinished))
        if self._request.method == "auto":
            worth = sampled.work * np.where(sampled.obstructed, self._request.turn, _EXACT_IS_WORTH)
            is_plain = ~sampled.obstructed & (sampled.grains > 0) & (worth > self._one_patch_each)
            wanted = np.flatnonzero((sampled.rows.errors > tolerance) | is_plain)
            self._refine(wanted, np.minimum(worth, self._limits))
            # What rays could reach in the budget, if their error fell as the root of their work.
            reach, errors = tolerance * np.sqrt(sampled.work / self._limits), self._best.errors
            left = np.flatnonzero((errors > tolerance) & (reach < 2 * errors))
            self._recast(left, self._limits[left], is_last=True)
        return self._best

    def _cast(self, rows: Ints, budgets: Floats, aim: float = 1.0, *, is_last: bool) -> Attempt:
        surfaces, integrand, tolerance = self._request[:3]
        aims = np.full(len(rows), aim * tolerance)
        effort = Effort(tolerance, aims, budgets, self._scrutiny[rows], is_last)
        return integrand.rays(surfaces, self._faces[rows], effort, self._stop)

    def _recast(self, rows: Ints, budgets: Floats, aim: float = 1.0, *, is_last: bool) -> None:
        """Cast anew for some rows. Those rays are their audit, and perhaps their result."""
        if len(rows):
            again = self._cast(rows, budgets, aim, is_last=is_last)
            self._sampled = self._sampled.replaced(rows, again)
            if self._request.method == "auto":
                self._best = self._best.bettered(rows, again.rows)

    def _refine(self, rows: Ints, spare: Floats) -> None:
        """Take some rows from exact points, wherever those do well enough or better than rays."""
        surfaces, integrand, tolerance, method, patch_work = self._request[:5]
        aims = np.full(len(spare), max(_AIM * tolerance, _FIRST_AIM))
        # Where rays are no way out, a face that runs out of work is done again more coarsely.
        may_retreat = (method == "exact") | (self._sampled.work > _COARSER * self._limits)
        for attempts_left in reversed(range(_MOST_ATTEMPTS)):
            if not len(rows) or self._stop[0]:
                return
            budgets, is_last = spare[rows], not attempts_left
            effort = Effort(tolerance, aims[rows], budgets, self._scrutiny[rows], is_last)
            tried = integrand.exact(surfaces, self._faces[rows], effort, self._stop)
            is_done, estimates = (tried.work <= budgets) | is_last, tried.rows.errors.copy()
            self._audit(rows[is_done], tried.take(np.flatnonzero(is_done)))

            may_retreat[rows] &= ~is_done
            finer = np.minimum(aims[rows], np.where(estimates > 0, estimates, np.inf)) / _FINER
            aims[rows] = np.where(is_done, finer, aims[rows] * _COARSER)
            spare[rows] -= np.where(is_done, tried.work, budgets / 2)
            is_stuck = (estimates < _FIRST_AIM) & (tried.work > _PATCHES_FOR_DIGITS * patch_work)
            goes_on = np.where(is_done, ~is_stuck, may_retreat[rows])
            rows = rows[goes_on & (self._best.errors[rows] > tolerance)]

    def _audit(self, rows: Ints, tried: Attempt) -> None:
        """Check what points have found against rays, and keep it if it stands up."""
        integrand, tolerance = self._request.integrand, self._request.tolerance
        budgets = _AUDIT_SHARE * tried.work
        is_long = tried.work > _LONG * self._request.growth * self._one_patch_each[rows]
        closer = self._sampled.work[rows] < np.where(is_long, _COARSER, 1.0) * budgets
        closer &= self._sampled.obstructed[rows] | is_long
        self._recast(rows[closer], budgets[closer], _AUDIT_AIM, is_last=True)

        refuted = refutations(tried.rows, self._sampled.take(rows), integrand.scales)
        unaudited = _UNAUDITED * tolerance * self._sampled.obstructed[rows]
        tried.rows.errors[:] = np.maximum(tried.rows.errors + unaudited, refuted)
        self._best = self._best.bettered(rows, tried.rows, tolerance)

        suspects = rows[(refuted > tolerance) & (self._best.errors[rows] > tolerance)]
        self._scrutiny[suspects] = np.minimum(self._scrutiny[suspects] + 1, _MOST_SCRUTINY)
        self._recast(suspects, self._patience[suspects], is_last=False)
