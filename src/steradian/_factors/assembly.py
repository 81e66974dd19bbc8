"""From a model and a request to a result: chunks of rows are run, gathered and reconciled."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import spans
from steradian._core.errors import InputError, listed, warn
from steradian._factors import rows as share
from steradian._factors.faces import Goal, face_rows
from steradian._factors.memory import BYTES_TO_GATHER, BYTES_TO_RECONCILE, refuse_if_too_large
from steradian._factors.model import Model, digest
from steradian._factors.points import Receivers, point_rows
from steradian._factors.reconciliation import reconciled
from steradian._factors.result import GroupSums, ViewFactors
from steradian._factors.rows import Rows, joined
from steradian._factors.terrain import Terrain, as_terrain, terrain_rows
from steradian._runs.checkpoint import Arrays
from steradian._runs.runner import Runner
from steradian._visibility.world import World

# Checkpoints hold chunks of these sizes: another rule needs another version of their format.
_FACES_A_CHUNK = 8, 512
_POINTS_A_CHUNK = 32, 1024


def point_factors(model: Model, receivers: Receivers, runner: Runner) -> ViewFactors:
    chunks = [receivers.part(span) for span in spans(len(receivers.points), *_POINTS_A_CHUNK)]
    parts = [Rows(**part) for part in runner.run(_point_chunk, model.world, chunks)]
    return _as_factors(joined(parts), None, model.areas, model.groups)


def space_factors(model: Model, tolerance: float, runner: Runner) -> Floats:
    faces, goal = np.arange(len(model.mesh)), Goal(checked_tolerance(tolerance), math.inf, True)
    shares = joined([rows for _, rows in _run(model, model.world, faces, goal, runner)]).shares
    warn_if_unmet(faces, shares[:, share.ERROR], tolerance)
    return shares[:, share.SPACE].copy()


def face_factors(
    model: Model, rows: Ints | None, tolerance: float, threshold: float, runner: Runner
) -> ViewFactors:
    """The matrix between faces. It is reconciled if it is whole."""
    goal = Goal(checked_tolerance(tolerance), _checked_threshold(threshold), False)
    faces = np.arange(len(model.mesh)) if rows is None else rows
    is_whole = rows is None and goal.least == 0

    def count_entries(sample: Ints) -> int:
        trial = _run(model, model.world, sample, goal, Runner(runner.threads))
        return sum(len(part.values) for _, part in trial)

    bytes_each = BYTES_TO_RECONCILE if is_whole else BYTES_TO_GATHER
    refuse_if_too_large(faces, len(model.mesh), bytes_each, count_entries)
    whole = joined([part for _, part in _run(model, model.world, faces, goal, runner)])
    factors = _as_factors(whole, faces, model.areas, model.groups)
    if is_whole and factors.areas.any():
        end_doubts = whole.shares[:, [share.SPACE_DOUBT, share.BLOCKED_DOUBT]].T
        factors = reconciled(factors, whole.doubts, end_doubts, goal.tolerance)
    warn_if_unmet(faces, factors.error, tolerance)
    return factors


def group_factors(
    model: Model, rows: Ints | None, tolerance: float, threshold: float, runner: Runner
) -> ViewFactors:
    """The matrix between groups. Each group's first face stands for it in the kernel's rows."""
    goal, least = Goal(checked_tolerance(tolerance), 0.0, False), _checked_threshold(threshold)
    world, group_of = model.world, model.mesh.group_of
    _, first, number = np.unique(group_of, return_index=True, return_inverse=True)
    stand_ins = np.append(first[number], [world.blocked, world.space])
    world = world._replace(columns=stand_ins[world.columns])
    faces = np.arange(len(group_of)) if rows is None else rows
    areas, groups = model.areas, model.groups
    sums, errors = GroupSums(areas, groups), [np.zeros(0)]
    for chunk, part in _run(model, world, faces, goal, runner):
        sums.add(_as_factors(part, chunk, areas, groups))
        errors.append(part.shares[:, share.ERROR])
    warn_if_unmet(faces, np.concatenate(errors), tolerance)
    factors = sums.result()
    if rows is None and areas.any():
        doubts = np.repeat(factors.error, np.diff(factors.matrix.indptr))
        factors = reconciled(factors, doubts, np.zeros((2, 1)), goal.tolerance)
    return _without_entries_below(least, factors)


def checked_tolerance(tolerance: float) -> float:
    if not (isinstance(tolerance, Real) and 0 < tolerance < math.inf):
        raise InputError(f"tolerance must be a positive number, not {tolerance!r}")
    return float(tolerance)


def _checked_threshold(threshold: float) -> float:
    if not (isinstance(threshold, Real) and 0 <= threshold <= 1):
        raise InputError(f"threshold must be a number from 0 to 1, not {threshold!r}")
    return float(threshold)


def warn_if_unmet(faces: Ints, errors: Floats, tolerance: float) -> None:
    if (unmet := errors > tolerance).any():
        warn(
            f"{listed('face', faces[unmet])}: the tolerance {tolerance:g} was not reached; "
            f"the estimated error is up to {errors.max():.1e}"
        )


def _point_chunk(world: World, receivers: Receivers, stop: Ints) -> Arrays:
    return point_rows(world, receivers, stop)._asdict()


def _face_chunk(
    world: World, faces: Ints, stop: Ints, *, goal: Goal, terrain: Terrain | None
) -> Arrays:
    if terrain:
        return terrain_rows(world, faces, stop, terrain=terrain)._asdict()
    return face_rows(world, faces, stop, goal=goal)._asdict()


def _run(
    model: Model, world: World, faces: Ints, goal: Goal, runner: Runner
) -> Iterator[tuple[Ints, Rows]]:
    def identity() -> dict[str, object]:
        grouping = "" if world is model.world else digest(model.mesh.group_of)
        return {
            "mesh": model.fingerprint(),
            "kind of result": "space" if goal.space_only else "matrix",
            "tolerance": goal.tolerance,
            "threshold": min(goal.least, 1.0),
            "choice of rows": digest(faces),
            "grouping": grouping,
        }

    chunks = [faces[span] for span in spans(len(faces), *_FACES_A_CHUNK)]
    terrain = as_terrain(model, goal.tolerance) if goal.space_only else None
    parts = runner.run(partial(_face_chunk, goal=goal, terrain=terrain), world, chunks, identity)
    for part, chunk in zip(parts, chunks, strict=True):
        yield chunk, Rows(**part)


def _as_factors(rows: Rows, faces: Ints | None, areas: Floats, groups: np.ndarray) -> ViewFactors:
    space, blocked, dropped, error = rows.shares[:, : share.ERROR + 1].T.copy()
    return ViewFactors(
        matrix=rows.matrix(len(areas)),
        space=space,
        blocked=blocked,
        dropped=dropped,
        error=error,
        areas=areas,
        groups=groups,
        rows=faces,
    )


def _without_entries_below(least: float, factors: ViewFactors) -> ViewFactors:
    small = factors.matrix.copy()
    small.data[small.data >= least] = 0.0
    return replace(factors, matrix=factors.matrix - small, dropped=small.sum(axis=1))
