"""Whether view factors that a user brings are those of a mesh. Moving a part keeps its areas."""

import numpy as np

from steradian._core.arrays import spread_over
from steradian._core.errors import InputError
from steradian._factors.assembly import face_factors
from steradian._factors.choice import Goal
from steradian._factors.result import ViewFactors, whole
from steradian._model import Model
from steradian._runs.runner import Runner

_SAME_AREA = 1e-9
_SAMPLE = 128  # of the largest faces, and as many others
_ROUGHLY = 5e-3
_MARGIN = 2.0  # on the errors of both


def matched(factors: ViewFactors, model: Model, threads: int | None) -> ViewFactors:
    """The whole matrix, once it is known to serve this model for reflections."""
    if not isinstance(factors, ViewFactors):
        raise InputError(f"factors must be ViewFactors, not a {type(factors).__name__}")
    if model.two_sided.any():
        raise InputError(
            "view factors cannot be given for a mesh with two-sided faces, since each side "
            "must reflect for itself"
        )
    if fault := misfit(factors, model, threads):
        raise InputError(f"the view factors are not those of this mesh: {fault}")
    return whole(factors, "following reflections")


def misfit(factors: ViewFactors, model: Model, threads: int | None) -> str:
    """What shows that they are not, or nothing. Some rows are computed again, roughly."""
    areas = model.areas
    if len(factors.areas) != len(areas):
        return f"they are for {len(factors.areas):,} faces, and it has {len(areas):,}"
    if (factors.two_sided & ~model.two_sided).any():
        return "they have two-sided faces, and it has not"
    if not np.allclose(factors.areas, areas, _SAME_AREA, _SAME_AREA * areas.max()):
        return "their areas differ"
    rows = np.union1d(np.argsort(-areas, kind="stable")[:_SAMPLE], spread_over(len(areas), _SAMPLE))
    given = whole(factors, "comparing them")
    found = face_factors(model, rows, Goal(_ROUGHLY, "rays"), 0.0, Runner(threads))
    gaps = [abs(given.matrix[rows] - found.matrix).max(axis=1).toarray().ravel()]
    gaps += [
        np.abs(getattr(given, end)[rows] - getattr(found, end)) for end in ("space", "blocked")
    ]
    if (is_off := np.max(gaps, axis=0) > _MARGIN * (given.error[rows] + _ROUGHLY)).any():
        return f"face {rows[is_off][0]} has another view in them"
    return ""
