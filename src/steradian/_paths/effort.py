"""How many rays a job may take, and what is said when they are not enough."""

import numpy as np

from steradian._core.arrays import Floats, Mask
from steradian._core.defaults import DEFAULT_TOLERANCE
from steradian._core.errors import InputError, listed, warn
from steradian._core.labels import Labels
from steradian._core.spelling import option, option_set
from steradian._geometry.values import faces_named
from steradian._integration.passes import FEWEST_PATHS
from steradian._paths.optics import Band

# Rays at the default tolerance. One thread traces five to twenty million a second.
_RAYS_A_JOB = 3e9
_RAYS_A_NODE = 2e6, 4e8  # the least and the most
_MOST_GROWTH = 10.0  # of the budget, at a finer tolerance
# So that pictures are smooth, the faces share this many paths evenly, whatever their nodes need.
_PATHS_FOR_FACES = 1 << 21
_MOST_PATHS_A_FACE = 1 << 16
_FINEST_CHECK = 5e-4


def budgets_for(nodes: int, tolerance: float) -> Floats:
    """The most rays for each node. They are counted and not timed, so that results repeat."""
    growth = np.clip((DEFAULT_TOLERANCE / tolerance) ** 2, 1.0, _MOST_GROWTH)
    return np.full(nodes, growth * np.clip(_RAYS_A_JOB / max(nodes, 1), *_RAYS_A_NODE))


def first_paths_for(is_sampled: Mask, tolerance: float, poses: int = 1) -> Floats:
    """The least number of paths for each face: a power of two, or 0 if it is not sampled."""
    paths = min(_PATHS_FOR_FACES / max(is_sampled.sum(), 1), _MOST_PATHS_A_FACE) / poses
    paths *= min(DEFAULT_TOLERANCE / tolerance, 1.0) ** 2  # a coarse tolerance asks for fewer
    return np.where(is_sampled, 2.0 ** round(np.log2(max(paths, FEWEST_PATHS))), 0.0)


def checking_tolerance(tolerance: float) -> float:
    """That of the paths which measure the error of a result from view factors."""
    return max(tolerance / 2, _FINEST_CHECK)


def refuse_mirrors_and_panes(band: Band, groups: Labels) -> None:
    """For the methods that use view factors."""
    if not band.is_diffuse:
        faces = (band.specular + band.transmitted).max(axis=0) > 0
        raise InputError(
            f"{faces_named(faces, groups)}: view factors cannot describe specular reflection or "
            f"transmission; use the mesh alone, with {option_set('method', 'auto')}"
        )


def warn_if_out_of_reach(errors: Floats, tolerance: float, names: Labels, by_face: bool) -> None:
    """`errors` are each node's largest, in the unit of the tolerance."""
    if (unmet := errors > tolerance).any():
        warn(
            f"{_nodes_named(unmet, names, by_face)}: the tolerance {tolerance:g} was not reached "
            f"within the budget of paths; the estimated error is up to {errors.max():.1e}"
        )


def is_significant(gaps: Floats, errors: Floats, tolerance: float) -> Mask:
    """Whether a gap to paths that have these `errors` is real, and may exceed the tolerance."""
    return gaps > np.maximum(tolerance - errors, errors)


def warn_if_not_uniform(gaps: Floats, tolerance: float, names: Labels, by_face: bool) -> None:
    """`gaps` are each node's largest significant difference between view factors and paths."""
    if gaps.any():
        warn(
            f"{_nodes_named(gaps > 0, names, by_face)}: the tolerance {tolerance:g} was not "
            "reached, as view factors take each face to reflect uniformly; path tracing shows an "
            f"error of up to {gaps.max():.1e}. To avoid it, use the mesh alone and leave out "
            f"{option('method')}"
        )


def _nodes_named(nodes: Mask, names: Labels, by_face: bool) -> str:
    if by_face:
        return faces_named(nodes, names)
    return listed("group", map(repr, names[nodes].tolist()))
