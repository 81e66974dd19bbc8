"""Parts that turn about an axis to face the sun, and their angles at each time."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from steradian._core.arrays import Floats, Ints, Mask, as_vectors
from steradian._core.epsilons import TIE_MARGIN
from steradian._core.errors import InputError, listed, warn
from steradian._core.spelling import either, option
from steradian._geometry.measures import face_centroids, face_normals
from steradian._geometry.values import faces_named
from steradian._model import Model
from steradian._orbit.pointing import axis_of
from steradian._paths.motion import Motion

# From words that select faces, to an axis or to an axis and a point on it.
Track = Mapping[Any, Any]

_SAME_ANGLE = 1e-6  # rad, below which two poses are one
_ONE_SIDED = 0.5  # the least length of a mean normal that counts as a direction
_CANNOT_FACE = 1e-3  # the sine of the angle from a normal to the axis
_ON_THE_AXIS = 0.4  # of the turning part's radius: a yoke may be joined to it within this


class Hinge(NamedTuple):
    faces: Mask
    axis: Floats
    pivot: Floats
    front: Floats  # square to the axis: what is to face the sun, as the mesh is drawn


def refuse_factors_with_tracking(track: Track | None) -> None:
    if track:
        raise InputError(f"view factors cannot be given with {option('track')}, which changes them")


def _hinges_of(model: Model, track: Track | None) -> list[Hinge]:
    name = option("track")
    if not isinstance(track, Mapping | None):
        raise InputError(f"{name} must be a dictionary, such as {{'array': '+y'}}, not {track!r}")
    hinges = [_hinge(model, words, line, name) for words, line in (track or {}).items()]
    if (twice := np.flatnonzero(np.sum([hinge.faces for hinge in hinges], axis=0) > 1)).size:
        raise InputError(f"{name}: {listed('face', twice)} would turn about two axes")
    return hinges


def _hinge(model: Model, words: Any, line: Any, name: str) -> Hinge:
    selector, areas = model.mesh.selector, model.tiles.face_areas
    names = [str(word) for word in (words if isinstance(words, tuple) else [words])]
    faces, cells = selector.mask(names, name), selector.indices(names[:1], name)
    if not areas[cells].any():
        raise InputError(f"{name}: {words!r} has no area to turn to the sun")
    has_pivot = isinstance(line, tuple | list) and len(line) == 2
    axis = axis_of(line[0] if has_pivot else line, name)
    if not has_pivot:
        pivot = np.average(face_centroids(model.mesh, model.tiles)[faces], 0, areas[faces])
    elif (pivot := as_vectors(line[1], f"{name}: the point")).ndim != 1:
        raise InputError(f"{name}: the point must be three numbers, not of shape {pivot.shape}")
    front = _front(model, cells, f"{name}: {words!r}")
    if np.linalg.norm(front := front - (front @ axis) * axis) < _CANNOT_FACE:
        raise InputError(f"{name}: {words!r} faces along its axis, so turning gains it no sun")
    hinge = Hinge(faces, axis, pivot, front)
    if (torn := _left_behind(model, hinge)).any():
        warn(
            f"{name}: {words!r} turns away from {faces_named(torn, model.groups)}, which it is "
            f"joined to far from the axis; to turn them too, name them, as in {_example()}"
        )
    return hinge


def _example() -> str:
    return either("('cells', 'back')", "cells+back=+y")


def _left_behind(model: Model, hinge: Hinge) -> Mask:
    """The fixed faces that share a corner with the turning ones, or lie on them, off the axis."""
    mesh, tiles, contacts = model.mesh, model.tiles, model.contacts
    turns = hinge.faces[tiles.face_of]
    places = mesh.vertices[tiles.indices]
    radii = np.linalg.norm(np.cross(places - hinge.pivot, hinge.axis), axis=2)
    is_far = radii > _ON_THE_AXIS * radii[turns].max()
    near = KDTree(places[turns].reshape(-1, 3)).query_ball_point(
        places, tiles.slack * tiles.unit, return_length=True
    )
    is_joined = ((near > 0) & is_far).any(axis=1)
    small, large = contacts.overlaps.small[contacts.touch], contacts.overlaps.large[contacts.touch]
    is_across = (turns[small] != turns[large]) & is_far[small].any(axis=1)
    is_joined[small[is_across]] = is_joined[large[is_across]] = True
    return np.bincount(tiles.face_of, is_joined & ~turns, len(mesh)) > 0


def _front(model: Model, faces: Ints, place: str) -> Floats:
    """The mean normal; or if that cancels, as on a slab, the broad side with the largest face."""
    normals, areas = face_normals(model.tiles)[faces], model.tiles.face_areas[faces]
    mean = np.average(normals, 0, areas)
    if np.linalg.norm(mean) > _ONE_SIDED:
        return mean
    broad = np.linalg.eigh((normals.T * areas) @ normals)[1][:, -1]
    one, other = (
        set(model.mesh.group_of[faces[way * normals @ broad > _ONE_SIDED]]) for way in (1, -1)
    )
    if one != other:
        raise InputError(
            f"{place} has two sides that differ; name first the one to face the sun, "
            f"as in {_example()}"
        )
    along = areas * (normals @ broad)
    return broad * np.sign(along[np.argmax(np.abs(along) * TIE_MARGIN > np.abs(along).max())])


def motion_of(model: Model, track: Track | None, suns: Floats) -> Motion:
    """The poses that put the tracking parts as near to each sun as they can be."""
    hinges = _hinges_of(model, track)
    if not hinges:
        return Motion.still(len(model.mesh), len(suns))
    parts = np.zeros(len(model.mesh), np.int64)
    angles = np.zeros((len(suns), len(hinges)))
    for n, hinge in enumerate(hinges):
        parts[hinge.faces] = n + 1
        across, along = suns @ np.cross(hinge.axis, hinge.front), suns @ hinge.front
        angles[:, n] = np.arctan2(across, along) * (np.hypot(across, along) > _SAME_ANGLE)

    # Times that have the same angles share a pose.
    steps = np.round(angles / _SAME_ANGLE) % round(2 * np.pi / _SAME_ANGLE)
    _, first, pose_of = np.unique(steps, axis=0, return_index=True, return_inverse=True)
    axes = np.array([hinge.axis for hinge in hinges])
    pivots = np.array([hinge.pivot for hinge in hinges])
    return Motion(parts, axes, pivots, angles[first] * (steps[first] != 0), pose_of.ravel())
