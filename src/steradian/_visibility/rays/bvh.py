"""The BVH (bounding volume hierarchy): a binary tree of boxes, with one tile or two in a leaf.

Splits are chosen by the surface area heuristic, in bins (Wald, "On fast construction of SAH-based
bounding volume hierarchies", 2007).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints, Singles, aligned
from steradian._core.jit import inline, kernel, routine, signed, unsigned
from steradian._core.lanes import WIDTH, lane, load_lanes, smaller, store_lanes
from steradian._core.vectors import Vector
from steradian._visibility.boxes import empty_box, surface_of
from steradian._visibility.rays.leaves import Leaves, leaves_of
from steradian._visibility.world import World

# A node is one cache line: for each of two children, its box's centre and half sizes, and its link.
# A link to a node is the position of its record, and a link to a leaf is ~ its number.
NODE, CHILD, _HALVES, _LINK = 16, 8, 3, 6
ROOT = 0
DEEPEST = 96

# Boxes grow by this, in the tiles' frame: more than float32 can lose in testing a ray against one.
_PADDING = 2e-6
_PART_SPACING = 16.0  # in the tiles' frame, where a scene is at most 2 across
_BINS = 16
_LEAST_SPREAD = 1e-30  # of the keys: with less they are all alike, and bins would have no width
_DEEPEST_BY_AREA = DEEPEST - 32  # from here on members are halved, which ends within 32 levels


class Bvh(NamedTuple):
    boxes: Singles
    links: NDArray[np.int32]  # the same records, seen as integers
    bounds: Floats  # (children, 6): each box's centre and half sizes, with no padding
    leaves: Leaves


class _Workspace(NamedTuple):
    boxes: Floats  # (tiles, 8): see `_visibility.boxes`
    members: Ints  # the leaves. Each task has a run of them.
    tasks: Ints  # (depth, 4): first and last member, the place of the child to write, its depth
    bins: Floats  # (bins, 8): the box of each
    counts: Ints  # (bins,)
    costs: Floats  # (bins,): of all from each bin on


def bvh_of(world: World, parts: Ints | None = None) -> Bvh:
    """With `parts`, which numbers each tile's rigid part, each part gets branches of its own.

    The boxes of that tree are void until it is `refitted`.
    """
    leaves, numbers = leaves_of(world, parts)
    if len(numbers) < 2:  # a ray has nothing to hit, and a box of NaN is in no shaft
        records = np.zeros(NODE, np.float32)
        return Bvh(records, records.view(np.int32), np.full((2, 6), np.nan), leaves)
    outlines = leaves.outlines
    records = aligned(NODE * (len(numbers) - 1), np.float32)
    boxes = np.zeros((len(outlines), WIDTH))
    bvh = Bvh(records, records.view(np.int32), np.empty((len(records) // CHILD, 6)), leaves)
    records[:], boxes[:, :3], boxes[:, 3:6] = 0.0, outlines.min(axis=1), -outlines.max(axis=1)
    if parts is not None:  # moved far apart, the parts are the first things to be split
        boxes[:, 0] += _PART_SPACING * parts
        boxes[:, 3] -= _PART_SPACING * parts
    tasks = np.empty((DEEPEST + 1, 4), np.int64)
    bins = np.empty((_BINS, WIDTH)), np.empty(_BINS, np.int64), np.empty(_BINS)
    _build(bvh, _Workspace(boxes, numbers, tasks, *bins))
    return bvh


def refitted(bvh: Bvh, outlines: Floats) -> Bvh:
    """The same tree round leaves that have moved to `outlines`."""
    leaves = bvh.leaves._replace(outlines=outlines)
    if np.isnan(bvh.bounds[0, 0]):
        return bvh._replace(leaves=leaves)
    records = aligned(len(bvh.boxes), np.float32)
    records.view(np.int32)[:] = bvh.links
    corners = np.empty((len(bvh.bounds), 2, 3))
    _enclose(bvh.links, outlines, corners)
    low, high = corners[:, 0], corners[:, 1]
    bounds = np.hstack([(low + high) / 2, (high - low) / 2])
    children = records.reshape(-1, CHILD)
    children[:, :_LINK] = bounds
    children[:, _HALVES:_LINK] += _PADDING * max(np.abs(corners[:2]).max(), 1.0)
    return Bvh(records, records.view(np.int32), bounds, leaves)


@kernel
def _enclose(links: NDArray[np.int32], outlines: Floats, corners: Floats) -> None:
    """Set the lowest and highest corner of each child's box. Children follow their parents."""
    for child in range(len(corners) - 1, -1, -1):
        link = links[CHILD * child + _LINK]
        for axis in range(3):
            if link < 0:
                along = outlines[~link, :, axis]
                low = min(along[0], along[1], along[2], along[3])
                high = max(along[0], along[1], along[2], along[3])
            else:
                first = link // CHILD
                low = min(corners[first, 0, axis], corners[first + 1, 0, axis])
                high = max(corners[first, 1, axis], corners[first + 1, 1, axis])
            corners[child, 0, axis] = low
            corners[child, 1, axis] = high


def links_of(bvh: Bvh) -> Ints:
    """Each child's link. Those of the node at `link` are `link // CHILD` and the next."""
    return bvh.links[_LINK::CHILD].astype(np.int64)


@inline
def child_at(bvh: Bvh, place: int) -> tuple[Vector, Vector, int]:
    """The centre and half sizes of a child's box, and its link."""
    boxes, at = bvh.boxes, unsigned(place)
    centre = boxes[at], boxes[at + unsigned(1)], boxes[at + unsigned(2)]
    halves = boxes[at + unsigned(3)], boxes[at + unsigned(4)], boxes[at + unsigned(5)]
    return centre, halves, signed(bvh.links[at + unsigned(_LINK)])


@inline
def bounds_at(bvh: Bvh, place: int) -> tuple[Vector, Vector]:
    """The same box in float64, with no padding."""
    box = bvh.bounds[unsigned(place) // unsigned(CHILD)]
    return (box[0], box[1], box[2]), (box[3], box[4], box[5])


@kernel
def _build(bvh: Bvh, workspace: _Workspace) -> None:
    tasks, waiting, end = workspace.tasks, 1, ROOT
    tasks[0, 0], tasks[0, 1], tasks[0, 2], tasks[0, 3] = 0, len(workspace.members), -1, 0
    while waiting:
        waiting -= 1
        first, last = tasks[waiting, 0], tasks[waiting, 1]
        place, depth = tasks[waiting, 2], tasks[waiting, 3]
        box = empty_box()
        for i in range(first, last):
            box = smaller(box, load_lanes(workspace.boxes, WIDTH * workspace.members[i]))
        if place >= 0:
            for axis in range(3):
                low, high = lane(box, axis), -lane(box, 3 + axis)
                bvh.boxes[place + axis] = bvh.bounds[place // CHILD, axis] = (low + high) / 2
                bvh.bounds[place // CHILD, _HALVES + axis] = (high - low) / 2
                bvh.boxes[place + _HALVES + axis] = (high - low) / 2 + _PADDING
            bvh.links[place + _LINK] = end if last - first > 1 else ~workspace.members[first]
        if last - first > 1:
            middle = _part(workspace, first, last) if depth < _DEEPEST_BY_AREA else first
            middle = middle if middle > first else (first + last) // 2
            for start, stop, child in ((middle, last, end + CHILD), (first, middle, end)):
                tasks[waiting, 0], tasks[waiting, 1] = start, stop
                tasks[waiting, 2], tasks[waiting, 3] = child, depth + 1
                waiting += 1
            end += NODE


@inline
def _key(workspace: _Workspace, member: int, way: int) -> float:
    """What members are sorted by: their place along an axis, or in a fourth way their size."""
    leaf = workspace.members[member]
    if way == 3:
        return surface_of(load_lanes(workspace.boxes, WIDTH * leaf))
    return workspace.boxes[leaf, way] - workspace.boxes[leaf, 3 + way]


@routine
def _part(workspace: _Workspace, first: int, last: int) -> int:
    """Put a run of members in two halves. Returns where the second starts, or else `first`."""
    lowest, best = math.inf, (0, 0.0, 0.0, 0)
    for way in range(4):
        low, high = math.inf, -math.inf
        for i in range(first, last):
            low, high = min(low, _key(workspace, i, way)), max(high, _key(workspace, i, way))
        if high - low < _LEAST_SPREAD:
            continue
        stretch = (_BINS - 0.5) / (high - low)
        for k in range(_BINS):
            store_lanes(workspace.bins, WIDTH * k, empty_box())
            workspace.counts[k] = 0
        for i in range(first, last):
            k = int((_key(workspace, i, way) - low) * stretch)
            own = load_lanes(workspace.boxes, WIDTH * workspace.members[i])
            store_lanes(
                workspace.bins, WIDTH * k, smaller(load_lanes(workspace.bins, WIDTH * k), own)
            )
            workspace.counts[k] += 1
        box, count = empty_box(), 0
        for k in range(_BINS - 1, 0, -1):
            box = smaller(box, load_lanes(workspace.bins, WIDTH * k))
            count = count + workspace.counts[k]
            workspace.costs[k] = surface_of(box) * count
        box, count = empty_box(), 0
        for k in range(_BINS - 1):
            box = smaller(box, load_lanes(workspace.bins, WIDTH * k))
            count = count + workspace.counts[k]
            cost = surface_of(box) * count + workspace.costs[k + 1]
            if cost < lowest:
                lowest, best = cost, (way, low, stretch, k + 1)
    members, middle, (way, low, stretch, cut) = workspace.members, first, best
    for i in range(first, last):
        if int((_key(workspace, i, way) - low) * stretch) < cut:
            members[middle], members[i] = members[i], members[middle]
            middle += 1
    return middle
