"""Tracing one ray at a time, from a point on a tile, through the wide BVH.

Float32 only proposes: it finds every polygon that the ray may hit, with a margin for its rounding.
Distances, and hits within that margin of an edge, are decided in float64. So no ray slips through a
seam, no start needs to be lifted off its face, and a gap of any width is kept. A ray does not see
the tile that it starts on, nor those that coincide with it, just as in a packet.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints, Singles, aligned
from steradian._core.jit import inline, routine, signed, unsigned
from steradian._core.lanes import (
    ALL,
    PACKET,
    WIDTH,
    Lanes,
    above,
    equal,
    first_bit,
    larger,
    load_lanes,
    singles,
    smaller,
    store_lanes,
)
from steradian._core.vectors import Vector, add, cross, dot, load, norm, scale, span, sub
from steradian._visibility.rays.bvh import DEEPEST, Bvh
from steradian._visibility.rays.wide import (
    LEAVES,
    LINKS,
    PLANE,
    Branching,
    WideBvh,
    fitted,
    subtrees_behind,
)
from steradian._visibility.twins import Lists
from steradian._visibility.world import World

NOTHING = -1  # in place of the tile that is hit

# In a tile's record: its leaf; that leaf's second tile; where its twins start and end; and for each
# side, the subtree that a ray from there can skip.
_LEAF, _SECOND, _FIRST_TWIN, _END_TWIN, _BEHIND = 8, 9, 10, 11, 12
_CRACK = 1e-14  # in the tiles' frame: what float64 may leave between tiles that meet
_NEVER_ZERO = 1e-18  # added to a direction, so that its inverse is finite
_PARALLEL = 0.99  # the cosine between two normals
_FAR = 1e30


class Tracer(NamedTuple):
    """What single rays need of a scene."""

    wide: WideBvh
    # A tile's record is one cache line: its unit normal and its offset along that, and then the
    # integers that are named by `_LEAF` and the following.
    planes: Floats  # (tiles, 8)
    numbers: NDArray[np.int32]  # the same records, seen as integers
    corners: Floats  # (tiles, 4, 3)
    outlines: Floats  # of the leaves: see `Leaves`
    twins: Ints  # the leaves that coincide with each tile, tile after tile
    rivals: Lists  # see `World`
    crack: float  # by which each tile is widened, so that it meets its neighbours
    thickness: float  # parallel tiles that are nearer than this lie in one plane


class Stack(NamedTuple):
    """One thread's workspace: the boxes that a ray has yet to enter."""

    entries: Ints  # the bits of each box's distance, over its link, so that they sort as integers
    distances: Singles  # to the children of the node at hand
    bits: NDArray[np.int32]  # the same, seen as integers


class Hit(NamedTuple):
    tile: int
    point: Vector


def tracer_of(world: World, bvh: Bvh, tree: Branching) -> Tracer:
    shapes, (outlines, seconds) = world.shapes, bvh.leaves
    wide = fitted(tree, outlines, shapes.normals)
    leaf_of = np.arange(len(seconds))
    pairs = np.flatnonzero(seconds != leaf_of)
    leaf_of[seconds[pairs]] = pairs

    planes = aligned(WIDTH * len(seconds)).reshape(-1, WIDTH)
    planes[:, :3] = shapes.normals
    planes[:, 3] = np.vecdot(shapes.normals, shapes.corners[:, 0])
    numbers = planes.view(np.int32)
    numbers[:, _LEAF] = leaf_of
    numbers[:, _SECOND] = seconds
    numbers[:, _FIRST_TWIN] = world.twins.offsets[:-1]
    numbers[:, _END_TWIN] = world.twins.offsets[1:]
    behind = subtrees_behind(tree, outlines, shapes.normals, world.bsp.thickness)
    numbers[:, _BEHIND : _BEHIND + 2] = behind[leaf_of]
    return Tracer(
        wide=wide,
        planes=planes,
        numbers=numbers,
        corners=shapes.corners,
        outlines=outlines,
        twins=leaf_of[world.twins.entries],
        rivals=world.rivals,
        crack=_CRACK + shapes.rounding,
        thickness=4 * world.bsp.thickness,
    )


def new_stack() -> Stack:
    distances = aligned(PACKET, np.float32)
    return Stack(np.empty(PACKET * DEEPEST, np.int64), distances, distances.view(np.int32))


@inline
def normal_of(tracer: Tracer, tile: int) -> Vector:
    return load(tracer.planes, unsigned(tile))


@inline
def _number(tracer: Tracer, tile: int, place: int) -> int:
    return signed(tracer.numbers[unsigned(tile), unsigned(place)])


@inline
def has_twins(tracer: Tracer, tile: int) -> bool:
    return _number(tracer, tile, _END_TWIN) > _number(tracer, tile, _FIRST_TWIN)


@inline
def nearest_hit(tracer: Tracer, stack: Stack, start: Hit, direction: Vector) -> Hit:
    """Where a ray from `start` first meets a tile. Its tile is `NOTHING` if the ray escapes."""
    leaf, distance, is_on_edge = _traverse(tracer, stack, start, direction, False)
    if leaf == NOTHING:
        return Hit(leaf, start.point)
    point = add(start.point, scale(direction, distance))
    outline = tracer.outlines[unsigned(leaf)]
    if is_on_edge:
        point = _drawn_inward(outline, point, tracer.crack)

    # A leaf of two triangles is split along the diagonal from its first corner.
    second = _number(tracer, leaf, _SECOND)
    if second != leaf:
        diagonal = sub(load(outline, 2), load(outline, 0))
        side = dot(cross(diagonal, sub(point, load(outline, 0))), normal_of(tracer, leaf))
        leaf = second if side > 0 else leaf
    return Hit(leaf, point)


@inline
def is_shadowed(tracer: Tracer, stack: Stack, start: Hit, direction: Vector) -> bool:
    return _traverse(tracer, stack, start, direction, True)[0] != NOTHING


@inline
def label_seen(tracer: Tracer, label: int, point: Vector) -> int:
    """The side that is seen at a point of the side `label`: itself, or a twin that wins there."""
    if not has_twins(tracer, label >> 1):
        return label
    first, end = tracer.rivals.offsets[unsigned(label)], tracer.rivals.offsets[unsigned(label + 1)]
    for i in range(first, end):
        rival = tracer.rivals.entries[i]
        if _covers(tracer, rival >> 1, point):
            return rival
    return label


@inline
def _covers(tracer: Tracer, tile: int, point: Vector) -> bool:
    """Whether a point in a tile's plane lies within its edges, or in the crack round them."""
    corners, normal = tracer.corners[unsigned(tile)], normal_of(tracer, tile)
    for k in range(4):
        edge = sub(load(corners, (k + 1) % 4), load(corners, k))
        if dot(cross(edge, sub(point, load(corners, k))), normal) < -tracer.crack * span(edge):
            return False
    return True


@inline
def _traverse(
    tracer: Tracer, stack: Stack, start: Hit, direction: Vector, takes_any: bool
) -> tuple[int, float, bool]:
    """The nearest leaf, or with `takes_any` any; its distance; and whether an edge is hit."""
    wide, entries = tracer.wide, stack.entries
    origin = singles(start.point[0]), singles(start.point[1]), singles(start.point[2])
    way = singles(direction[0]), singles(direction[1]), singles(direction[2])
    x, y, z = (
        _slab_of(start.point[0], direction[0], 0),
        _slab_of(start.point[1], direction[1], 1),
        _slab_of(start.point[2], direction[2], 2),
    )
    own_leaf = _number(tracer, start.tile, _LEAF)
    is_back = dot(normal_of(tracer, start.tile), direction) < 0
    behind = _number(tracer, start.tile, _BEHIND + is_back)
    best, nearest, is_on_edge = NOTHING, _FAR, False
    link, depth = wide.root, 0
    while True:
        if link >= 0:
            # Test the sixteen boxes of a node.
            x_in, x_out = _through_slab(wide.nodes, link, x)
            y_in, y_out = _through_slab(wide.nodes, link, y)
            z_in, z_out = _through_slab(wide.nodes, link, z)
            enters = larger(larger(x_in, y_in), larger(z_in, 0.0))
            lanes = above(smaller(smaller(x_out, y_out), smaller(z_out, nearest)), enters)
            lanes &= ALL ^ equal(load_lanes(wide.links, link + LINKS), behind)
            if lanes:
                store_lanes(stack.distances, 0, enters)
                link, depth = _nearest_child(wide, stack, depth, link, lanes, takes_any)
                continue
        else:
            # Find in float32 the polygons of a bucket that may be hit, and confirm each.
            lanes, sure = _candidates(wide, ~link, origin, way, nearest, own_leaf)
            while lanes:
                k = first_bit(lanes)
                lanes &= lanes - 1
                leaf = signed(wide.leaves[unsigned(~link + LEAVES + k)])
                normal = normal_of(tracer, leaf)
                height = tracer.planes[unsigned(leaf), 3] - dot(normal, start.point)
                distance = height / dot(normal, direction)
                if not 0 < distance < nearest or _coincides(tracer, start.tile, leaf, height):
                    continue
                within = math.inf
                if not sure >> k & 1:
                    point = add(start.point, scale(direction, distance))
                    within = _depth_within(tracer.outlines[leaf], normal, point)
                    # At a grazing angle, rounding moves the point along the ray.
                    if within * abs(dot(normal, direction)) < -tracer.crack:
                        continue
                if takes_any:
                    return leaf, distance, False
                best, nearest, is_on_edge = leaf, distance, within < tracer.crack

        # Pop the next box that begins before the nearest hit.
        limit = signed(np.float32(nearest).view(np.int32))
        while depth and entries[unsigned(depth - 1)] >> 32 > limit:
            depth -= 1
        if not depth:
            return best, nearest, is_on_edge
        depth -= 1
        link = entries[unsigned(depth)] << 32 >> 32


@inline
def _entry(wide: WideBvh, stack: Stack, node: int, lanes: int) -> int:
    """That of the child in the first of some lanes: see `Stack`."""
    k = first_bit(lanes)
    link = wide.links[unsigned(node + LINKS + k)]
    return signed(stack.bits[unsigned(k)]) << 32 | link & 0xFFFFFFFF


@inline
def _nearest_child(
    wide: WideBvh, stack: Stack, depth: int, node: int, lanes: int, takes_any: bool
) -> tuple[int, int]:
    """The link to the nearest child in `lanes`, and the stack's depth with the others pushed.

    They are sorted by insertion, with `min` and `max` in place of branches, which the processor
    would often guess wrong.
    """
    entries, bottom = stack.entries, depth
    nearest = _entry(wide, stack, node, lanes)
    lanes &= lanes - 1
    while lanes:
        entry = _entry(wide, stack, node, lanes)
        lanes &= lanes - 1
        nearest, entry = min(nearest, entry), max(nearest, entry)
        for place in range(depth if takes_any else bottom, depth):
            other = entries[unsigned(place)]
            entries[unsigned(place)] = max(other, entry)
            entry = min(other, entry)
        entries[unsigned(depth)] = entry
        depth += 1
    return nearest << 32 >> 32, depth


Slab = tuple[int, int, Lanes, Lanes]


@inline
def _slab_of(start: float, direction: float, axis: int) -> Slab:
    """Along one axis: the rows of a node's near and far bounds, the slope, and the start × that."""
    slope = 1.0 / (direction + math.copysign(_NEVER_ZERO, direction))
    low, flip = 2 * axis * PACKET, PACKET * (slope < 0)
    return low + flip, low + PACKET - flip, singles(slope), singles(start * slope)


@inline
def _through_slab(nodes: Singles, node: int, slab: Slab) -> tuple[Lanes, Lanes]:
    near, far, slope, start = slab
    enters = load_lanes(nodes, node + near) * slope - start
    return enters, load_lanes(nodes, node + far) * slope - start


@inline
def _normals_at(buckets: Singles, plane: int) -> Vector:
    x = load_lanes(buckets, plane)
    return x, load_lanes(buckets, plane + PACKET), load_lanes(buckets, plane + 2 * PACKET)


@inline
def _height_over(buckets: Singles, plane: int, points: Vector) -> Lanes:
    x, y, z = _normals_at(buckets, plane)
    offsets = load_lanes(buckets, plane + 3 * PACKET)
    return x * points[0] - offsets + y * points[1] + z * points[2]


@inline
def _candidates(
    wide: WideBvh, bucket: int, origin: Vector, way: Vector, nearest: float, own_leaf: int
) -> tuple[int, int]:
    """A bit for each polygon that the ray may hit, and for each that it surely passes within."""
    buckets = wide.buckets
    slopes = -1.0 / dot(_normals_at(buckets, bucket), way)
    distances = _height_over(buckets, bucket, origin) * slopes
    margins = abs(slopes) * wide.padding + wide.padding
    points = add(origin, scale(way, distances))
    depths = smaller(
        smaller(
            _height_over(buckets, bucket + PLANE, points),
            _height_over(buckets, bucket + 2 * PLANE, points),
        ),
        smaller(
            _height_over(buckets, bucket + 3 * PLANE, points),
            _height_over(buckets, bucket + 4 * PLANE, points),
        ),
    )
    lanes = above(smaller(smaller(distances, nearest - distances), depths) + margins, 0.0)
    lanes &= ALL ^ equal(load_lanes(wide.leaves, bucket + LEAVES), own_leaf)
    return lanes, above(depths, margins)


@inline
def _coincides(tracer: Tracer, tile: int, other: int, height: float) -> bool:
    """Whether `other`, whose plane is at `height` from a point of `tile`, lies in that tile's."""
    is_in_plane = abs(height) <= tracer.thickness
    if is_in_plane and abs(dot(normal_of(tracer, tile), normal_of(tracer, other))) > _PARALLEL:
        return True
    for i in range(_number(tracer, tile, _FIRST_TWIN), _number(tracer, tile, _END_TWIN)):
        if tracer.twins[unsigned(i)] == other:
            return True
    return False


@routine
def _depth_within(outline: Floats, normal: Vector, point: Vector) -> float:
    """About how far a point lies within the edges of a convex outline. It is negative outside."""
    depth = math.inf
    for k in range(4):
        edge = sub(load(outline, (k + 1) % 4), load(outline, k))
        if span(edge) > 0:
            side = dot(cross(edge, sub(point, load(outline, k))), normal)
            depth = min(depth, side / span(edge))
    return depth


@routine
def _drawn_inward(outline: Floats, point: Vector, crack: float) -> Vector:
    """A point on an edge, moved just within it, so that the next ray cannot start behind a wall."""
    corners = add(add(load(outline, 0), load(outline, 1)), add(load(outline, 2), load(outline, 3)))
    inward = sub(scale(corners, 0.25), point)
    return add(point, scale(inward, min(1000 * crack / norm(inward), 0.5)))
