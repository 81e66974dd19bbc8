"""A scene whose rigid parts turn about axes. A new pose refits its trees, and builds nothing."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel
from steradian._core.vectors import dot, load, sub
from steradian._visibility.overlaps import Shapes
from steradian._visibility.rays.bvh import (
    CHILD,
    DEEPEST,
    ROOT,
    Bvh,
    bounds_at,
    bvh_of,
    child_at,
    refitted,
)
from steradian._visibility.rays.single import Tracer, tracer_of
from steradian._visibility.rays.wide import Branching, branching_of
from steradian._visibility.touching import FLOAT64_STEPS
from steradian._visibility.twins import rivals_of, twins_of
from steradian._visibility.world import World

_PARALLEL = 0.99  # the cosine between two normals
_MARGIN = 1.01  # on the widest gap that is closed


class Linkage(NamedTuple):
    """Lengths are in the tiles' frame."""

    world: World  # as it is drawn
    ranks: Ints  # see `world_of`
    parts: Ints  # for each tile: 0 if it is fixed, or else 1 + the number of its axis
    axes: Floats
    pivots: Floats
    contact: float  # tiles of different parts that come this near to each other coincide
    bvh: Bvh
    branching: Branching


def contact_in(world: World) -> float:
    """Turning hides the digits that show what touches, so the widest such gap stands for them."""
    return _MARGIN * world.widest_gap


def linkage_of(
    world: World, ranks: Ints, parts: Ints, axes: Floats, pivots: Floats, contact: float | None
) -> Linkage:
    if contact is None:
        contact = contact_in(world)
    bvh = bvh_of(world, parts)
    bvh = refitted(bvh, bvh.leaves.outlines)
    return Linkage(world, ranks, parts, axes, pivots, contact, bvh, branching_of(bvh))


def turned(linkage: Linkage, angles: Floats) -> tuple[World, Bvh, Tracer]:
    """The scene with each part turned by its angle.

    The world keeps its BSP tree as it was, so it serves rays and parallel light, but no exact view.
    """
    world, shapes = linkage.world, linkage.world.shapes
    corners, normals = shapes.corners.copy(), shapes.normals.copy()
    outlines = linkage.bvh.leaves.outlines.copy()
    for number, angle in enumerate(angles):
        if angle:
            moves = linkage.parts == number + 1
            turn = Rotation.from_rotvec(angle * linkage.axes[number]).as_matrix()
            pivot = linkage.pivots[number]
            normals[moves] = _rotated(turn, normals[moves])
            for points in corners, outlines:
                points[moves] = _rotated(turn, points[moves] - pivot) + pivot
    bvh = refitted(linkage.bvh, outlines)
    if angles.any():
        world = _with_new_twins(linkage, shapes._replace(corners=corners, normals=normals), bvh)
    return world, bvh, tracer_of(world, bvh, linkage.branching)


def _rotated(turn: Floats, vectors: Floats) -> Floats:
    """Not a matrix product, which may round a corner that two tiles share in two ways."""
    x, y, z = (vectors[..., axis, None] * turn[:, axis] for axis in range(3))
    return x + y + z


def _with_new_twins(linkage: Linkage, shapes: Shapes, bvh: Bvh) -> World:
    """Tiles that coincide within a part still do. Between parts, they are looked for again."""
    world, parts = linkage.world, linkage.parts
    owners = np.repeat(np.arange(len(parts)), np.diff(world.twins.offsets))
    pairs = np.column_stack([owners, world.twins.entries])
    pairs = pairs[parts[pairs[:, 0]] == parts[pairs[:, 1]]]

    gap = linkage.contact + FLOAT64_STEPS * shapes.rounding
    found = np.empty((0, 2), np.int64)
    stack = np.empty(DEEPEST + 2, np.int64)
    while (count := _find_contacts(shapes, bvh, parts, gap, stack, found)) > len(found):
        found = np.empty((count, 2), np.int64)
    pairs = np.concatenate([pairs, found, found[:, ::-1]])
    rivals = rivals_of(pairs, shapes.normals, linkage.ranks)
    return world._replace(shapes=shapes, twins=twins_of(pairs, len(parts)), rivals=rivals)


@kernel
def _find_contacts(
    shapes: Shapes, bvh: Bvh, parts: Ints, gap: float, stack: Ints, found: Ints
) -> int:
    """Count the pairs of tiles of different parts that lie in one plane, in boxes that meet.

    They are put into `found` as far as there is room. Some may not overlap, which does no harm.
    """
    count = 0
    for tile in range(len(parts)):
        stack[0] = ROOT
        depth = 1 if parts[tile] else 0
        while depth:
            depth -= 1
            link = stack[depth]
            if link >= 0:
                for place in (link, link + CHILD):
                    if _meets_box(shapes.corners[tile], bvh, place, gap):
                        stack[depth] = child_at(bvh, place)[2]
                        depth += 1
            elif parts[~link] < parts[tile]:
                second = bvh.leaves.seconds[~link]
                for k in range(1 if second == ~link else 2):
                    other = second if k else ~link
                    if _share_a_plane(shapes, tile, other, gap):
                        if count < len(found):
                            found[count, 0] = tile
                            found[count, 1] = other
                        count += 1
    return count


@inline
def _meets_box(corners: Floats, bvh: Bvh, place: int, gap: float) -> bool:
    centre, halves = bounds_at(bvh, place)
    for axis in range(3):
        along = corners[:, axis]
        low = min(along[0], along[1], along[2], along[3]) - gap
        high = max(along[0], along[1], along[2], along[3]) + gap
        if not (low <= centre[axis] + halves[axis] and high >= centre[axis] - halves[axis]):
            return False
    return True


@inline
def _share_a_plane(shapes: Shapes, one: int, other: int, gap: float) -> bool:
    small, large = (one, other) if shapes.areas[one] < shapes.areas[other] else (other, one)
    normal, origin = load(shapes.normals, large), load(shapes.corners[large], 0)
    for k in range(4):
        if abs(dot(sub(load(shapes.corners[small], k), origin), normal)) > gap:
            return False
    return abs(dot(load(shapes.normals, small), normal)) > _PARALLEL
