"""From a model and a request to a result: chunks of rows are run, gathered and reconciled."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import spans
from steradian._core.errors import InputError
from steradian._factors import rows as share
from steradian._factors.choice import Goal, Request, face_rows, request_for, warn_if_unmet
from steradian._factors.exact import exact_factors
from steradian._factors.integrators import Integrand
from steradian._factors.memory import BYTES_TO_GATHER, BYTES_TO_RECONCILE, refuse_if_too_large
from steradian._factors.points import Receivers, point_rows
from steradian._factors.rays import ray_factors
from steradian._factors.reconciliation import at_odds, reconciled
from steradian._factors.result import GroupSums, ViewFactors
from steradian._factors.rows import Rows, joined
from steradian._model import Model, Surfaces, digest
from steradian._runs.checkpoint import EDITION, Arrays
from steradian._runs.runner import Runner
from steradian._visibility.world import World

# Checkpoints hold chunks of these sizes: another rule needs another version of their format.
_FACES_A_CHUNK = 8, 512
_POINTS_A_CHUNK = 32, 1024
# Where nothing rests on their size, and there are enough for all threads, larger ones cost less.
_FACES_A_LOOSE_CHUNK, _MANY_FACES = (32, 512), 512
_FINER = 4.0  # by which the tolerance is lowered for a row that is at odds with its reciprocals


def point_factors(model: Model, receivers: Receivers, runner: Runner) -> ViewFactors:
    chunks = [receivers.part(span) for span in spans(len(receivers.points), *_POINTS_A_CHUNK)]
    shared = model.world, model.columns
    parts = [Rows.from_stored(part) for part in runner.run(_point_chunk, shared, chunks)]
    return _as_factors(joined(parts), None, _of_faces(model))


def space_factors_and_errors(
    model: Model, faces: Ints, goal: Goal, runner: Runner
) -> tuple[Floats, Floats]:
    rows = _Job(model, goal, space_only=True).rows(faces, runner)
    warn_if_unmet(faces, rows.errors, goal.tolerance)
    return rows.shares[:, share.SPACE].copy(), rows.errors


def face_factors(
    model: Model, rows: Ints | None, goal: Goal, threshold: float, runner: Runner
) -> ViewFactors:
    """The matrix between faces. It is reconciled if it is whole."""
    job = _Job(model, goal, least=checked_threshold(threshold))
    faces = np.arange(len(model.areas)) if rows is None else rows
    if rows is None and job.least == 0:
        factors = WholeMatrix(model, goal, runner).factors()
    else:
        job.refuse_if_too_large(faces, BYTES_TO_GATHER, runner)
        factors = _as_factors(job.rows(faces, runner), faces, _of_faces(model))
    warn_if_unmet(faces % len(model.mesh), factors.error, goal.tolerance)  # see `with_sides_apart`
    return factors


class WholeMatrix:
    """Every face's row as it was computed, so that some can be redone before all are reconciled."""

    def __init__(self, model: Model, goal: Goal, runner: Runner) -> None:
        self._job, self._faces = _Job(model, goal), np.arange(len(model.areas))
        self._runner = replace(runner, checkpoint=None)
        self._job.refuse_if_too_large(self._faces, BYTES_TO_RECONCILE, runner)
        self._rows = self._job.rows(self._faces, runner)
        self.tolerances = np.full(len(self._faces), goal.tolerance)  # what each row was asked for
        rounding = model.tiles.rounding * model.tiles.unit
        self.redo(at_odds(self._unreconciled(), goal.tolerance, rounding), goal.tolerance / _FINER)

    def redo(self, faces: Ints, tolerance: float) -> None:
        """Compute some rows again, to a lower tolerance."""
        if len(faces):
            job = replace(self._job, goal=replace(self._job.goal, tolerance=tolerance))
            self._rows = self._rows.bettered(
                faces, job.rows(faces, self._runner), self._job.goal.tolerance
            )
            self.tolerances[faces] = tolerance

    def factors(self) -> ViewFactors:
        factors, rows = self._unreconciled(), self._rows
        if not factors.areas.any():
            return factors
        end_errors = rows.shares[:, [share.SPACE_ERROR, share.BLOCKED_ERROR]].T
        return reconciled(factors, rows.entry_errors, end_errors, self.tolerances)

    def _unreconciled(self) -> ViewFactors:
        return _as_factors(self._rows, self._faces, _of_faces(self._job.model))


def group_factors(
    model: Model, rows: Ints | None, goal: Goal, threshold: float, runner: Runner
) -> ViewFactors:
    """The matrix between groups."""
    least, areas = checked_threshold(threshold), model.areas
    faces = np.arange(len(areas)) if rows is None else rows
    of_faces = _of_faces(model)
    sums, errors = GroupSums(**of_faces), [np.zeros(0)]
    for chunk, part in _Job(model, goal, by_group=True).run(faces, runner):
        sums.add(_as_factors(part, chunk, of_faces))
        errors.append(part.errors)
    warn_if_unmet(faces, np.concatenate(errors), goal.tolerance)
    factors = sums.result()
    if rows is None and areas.any():
        entry_errors = np.repeat(factors.error, np.diff(factors.matrix.indptr))
        factors = reconciled(factors, entry_errors, np.zeros((2, 1)), goal.tolerance)
    return _without_entries_below(least, factors)


def matrix_identity(model: Model, rows: Ints | None = None) -> dict[str, object]:
    """What the checkpoint of any matrix of this model has in its manifest, or of those `rows`."""
    choice = {} if rows is None else {"choice of rows": digest(rows)}
    return {"mesh": model.fingerprint(), "kind of result": "matrix", **choice}


def checked_threshold(threshold: float) -> float:
    if not (isinstance(threshold, Real) and 0 <= threshold <= 1):
        raise InputError(f"threshold must be a number from 0 to 1, not {threshold!r}")
    return float(threshold)


def factor_integrand(surfaces: Surfaces, space_only: bool) -> Integrand:
    exact, rays = (partial(f, space_only=space_only) for f in (exact_factors, ray_factors))
    others = np.full(len(surfaces.radiating) + 1, float(not space_only))
    return Integrand(exact, rays, np.append(others, 1.0))


@dataclass(frozen=True)
class _Job:
    """One kind of row, for any of a model's faces."""

    model: Model
    goal: Goal
    space_only: bool = False
    by_group: bool = False  # then each group's first face stands for it in the columns
    least: float = 0.0  # entries below this are dropped

    def rows(self, faces: Ints, runner: Runner) -> Rows:
        return joined([part for _, part in self.run(faces, runner)])

    def run(self, faces: Ints, runner: Runner) -> Iterator[tuple[Ints, Rows]]:
        """Each chunk of faces, and its rows."""
        surfaces = self.model.surfaces
        if self.by_group:
            _, first, number = np.unique(
                self.model.mesh.group_of, return_index=True, return_inverse=True
            )
            stand_ins = np.append(first[number], len(number) + np.arange(2))
            surfaces = surfaces._replace(columns=stand_ins[surfaces.columns])
        is_loose = runner.checkpoint is None and not self.by_group and len(faces) > _MANY_FACES
        sizes = _FACES_A_LOOSE_CHUNK if is_loose else _FACES_A_CHUNK
        chunks = [faces[span] for span in spans(len(faces), *sizes)]
        request = request_for(surfaces, factor_integrand(surfaces, self.space_only), self.goal)
        compute = partial(_face_chunk, least=self.least)
        parts = runner.run(compute, request, chunks, partial(self._identity, faces))
        for part, chunk in zip(parts, chunks, strict=True):
            yield chunk, Rows.from_stored(part)

    def refuse_if_too_large(self, faces: Ints, bytes_each: int, runner: Runner) -> None:
        def count_entries(sample: Ints) -> int:
            return len(self.rows(sample, Runner(runner.threads)).values)

        refuse_if_too_large(faces, len(self.model.areas), bytes_each, count_entries)

    def _identity(self, faces: Ints) -> dict[str, object]:
        return {
            "mesh": self.model.fingerprint(),
            EDITION: self.model.verdicts(),
            "kind of result": "space" if self.space_only else "matrix",
            **self.goal.identity(),
            "threshold": 1.0 if self.space_only else self.least,
            "choice of rows": digest(faces),
            "grouping": digest(self.model.mesh.group_of) if self.by_group else "",
        }


def _point_chunk(shared: tuple[World, Ints], receivers: Receivers, stop: Ints) -> Arrays:
    return point_rows(*shared, receivers, stop).stored()


def _face_chunk(request: Request, faces: Ints, stop: Ints, *, least: float) -> Arrays:
    rows = face_rows(request, faces, stop)
    rows.shares[request.surfaces.radiating[faces] == 0, share.BLOCKED] = 1.0
    return (rows.without(rows.values < least) if least else rows).stored()


def _of_faces(model: Model) -> dict[str, Any]:
    return {"areas": model.areas, "groups": model.groups, "two_sided": model.two_sided}


def _as_factors(rows: Rows, faces: Ints | None, of_faces: dict[str, Any]) -> ViewFactors:
    space, blocked, dropped, error = rows.shares[:, : share.ERROR + 1].T.copy()
    return ViewFactors(
        matrix=rows.matrix(len(of_faces["areas"])),
        space=space,
        blocked=blocked,
        dropped=dropped,
        error=error,
        rows=faces,
        **of_faces,
    )


def _without_entries_below(least: float, factors: ViewFactors) -> ViewFactors:
    small = factors.matrix.copy()
    small.data[small.data >= least] = 0.0
    return replace(factors, matrix=factors.matrix - small, dropped=small.sum(axis=1))
