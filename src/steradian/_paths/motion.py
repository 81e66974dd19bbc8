"""Parts that turn about axes, and running a job in each of their poses."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import interruptibly
from steradian._model import Model, Surfaces, digest
from steradian._runs.checkpoint import Arrays
from steradian._runs.runner import Runner
from steradian._visibility.poses import Linkage, contact_in, linkage_of, turned
from steradian._visibility.rays.single import Tracer
from steradian._visibility.touching import FLOAT64_STEPS

_MANY_POSES = 8  # from here on, each pose is one chunk of work


class Motion(NamedTuple):
    """Lengths are in the mesh's unit. With no axes, there is one pose."""

    parts: Ints  # for each face: 0 if it is fixed, or else 1 + the number of its axis
    axes: Floats
    pivots: Floats
    angles: Floats  # (poses, axes)
    pose_of: Ints  # for each time

    @classmethod
    def still(cls, faces: int, times: int = 1) -> "Motion":
        none = np.zeros((0, 3))
        return cls(np.zeros(faces, np.int64), none, none, np.zeros((1, 0)), np.zeros(times, int))

    def fingerprint(self) -> str:
        return digest(*self)


class Pose(NamedTuple):
    """What a job needs of the scene in one pose. Its surfaces serve no exact views from points."""

    number: int
    surfaces: Surfaces
    tracer: Tracer


# Of what all poses share, the pose, and the runner for its own work.
InPose = Callable[[Any, Pose, Runner], Arrays]


def in_each_pose(
    compute: InPose, shared: Any, model: Model, motion: Motion, runner: Runner
) -> Iterator[Arrays]:
    """The result for each pose, in order. It does not depend on how the work is shared out."""
    if not motion.angles.any():
        yield compute(shared, Pose(0, model.surfaces, model.tracer), runner)
        return
    tiles, world, ranks = model.tiles, model.world, model.label_ranks
    parts, pivots = motion.parts[tiles.face_of], tiles.to_frame(motion.pivots)
    contact = None if model.mesh.contact is None else model.mesh.contact / tiles.unit
    linkage = interruptibly(lambda: linkage_of(world, ranks, parts, motion.axes, pivots, contact))
    surfaces = Surfaces(world, linkage.bvh, model.columns, tiles.offsets, model.mesh.radiating)
    moving = _Moving(shared, surfaces, linkage, motion.angles)
    numbers = range(len(motion.angles))
    if len(numbers) >= _MANY_POSES:
        yield from runner.run(partial(_pose_chunk, compute), moving, numbers)
    else:
        for number in numbers:
            yield compute(shared, moving.pose(number), runner.stage(f"pose{number}"))


class _Moving(NamedTuple):
    shared: Any
    surfaces: Surfaces
    linkage: Linkage
    angles: Floats

    def pose(self, number: int) -> Pose:
        world, bvh, tracer = turned(self.linkage, self.angles[number])
        return Pose(number, self.surfaces._replace(world=world, bvh=bvh), tracer)


def _pose_chunk(compute: InPose, moving: _Moving, number: int, stop: Ints) -> Arrays:
    return compute(moving.shared, moving.pose(number), Runner.inside_chunk(stop))


def rebuilt(model: Model, motion: Motion, number: int) -> Model:
    """A whole new model in one pose, as view factors need it."""
    if not motion.angles[number].any():
        return model
    mesh, tiles = model.mesh, model.tiles
    vertices, corners = mesh.vertices, mesh.corners.copy()
    for part, angle in enumerate(motion.angles[number]):
        moves = motion.parts[mesh.face_of_corners()] == part + 1
        used, places = np.unique(corners[moves], return_inverse=True)
        turn, pivot = Rotation.from_rotvec(angle * motion.axes[part]), motion.pivots[part]
        corners[moves] = len(vertices) + places
        vertices = np.vstack([vertices, turn.apply(vertices[used] - pivot) + pivot])
    contact = mesh.contact
    if contact is None and model.world.widest_gap > FLOAT64_STEPS * tiles.rounding:
        contact = contact_in(model.world) * tiles.unit
    return Model(replace(mesh, vertices=vertices, corners=corners, contact=contact), model.threads)
