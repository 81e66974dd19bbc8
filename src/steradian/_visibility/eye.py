"""What an eye sees: the scene's fragments, from front to back, cover its sky."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from steradian._core.arrays import Ints, Mask
from steradian._core.jit import inline, routine, signed, unsigned
from steradian._core.lanes import above
from steradian._core.vectors import Vector, absolute, as_vector, cross, dot, load, scale, sub, unit
from steradian._visibility.contour import view_factor
from steradian._visibility.convex import corner, following, in_use, load_corners, load_slot
from steradian._visibility.nearby import Search, fragments_near, in_lanes, new_search, quad_at
from steradian._visibility.partition import FRONT
from steradian._visibility.sky import (
    FULL,
    NOWHERE,
    PIECES,
    ROOT,
    Sky,
    close,
    cover,
    entry_for_box,
    new_sky,
    open_hemisphere,
    reopen,
)
from steradian._visibility.twins import WIDEST_CONTACT
from steradian._visibility.world import World

Result = TypeVar("Result")

_FIRST_ROOM = 1 << 17
_LEVEL = 4e-15  # a height that is rounding, in the tiles' frame
_NO_PLANE = 0.0, 0.0, 0.0


class Eye(NamedTuple):
    """One thread's working memory. After `look`, `sky.pieces` holds all that is seen."""

    sky: Sky
    pending: Ints  # (depth, 2): far halves of the partition, each with its entry to the sky
    ignored: Mask  # the tiles that the eye lies on
    search: Search


def with_eye(world: World, work: Callable[[Eye], Result]) -> Result:
    """Call `work` with an eye, and again with a larger one whenever its sky has run full."""
    room = _FIRST_ROOM
    while True:
        pending = np.empty((len(world.partition.nodes), 2), np.int64)
        ignored = np.zeros(len(world.shapes.areas), bool)
        eye = Eye(new_sky(room), pending, ignored, new_search(world.partition))
        result = work(eye)
        if not eye.sky.used[FULL]:
            return result
        room *= 8


@routine
def look(world: World, eye: Eye, point: Vector, normal: Vector) -> int:
    """Cut the hemisphere about a unit normal into labelled pieces. Returns how many."""
    open_hemisphere(eye.sky, normal)
    if len(world.partition.fragments):
        _cover_in_order(world, eye, point, normal)
    if len(world.rivals.entries):
        _yield_to_rivals(world, eye.sky, point)
    close(eye.sky, ROOT, world.sky)
    return eye.sky.used[PIECES]


@inline
def piece_seen(eye: Eye, piece: int, normal: Vector) -> tuple[int, float]:
    """A piece's label and its view factor."""
    slot, label = eye.sky.pieces[piece, 0], eye.sky.pieces[piece, 1]
    return label, view_factor(load_slot(eye.sky.slots, slot), eye.sky.counts[slot], normal)


@inline
def _cover_in_order(world: World, eye: Eye, point: Vector, normal: Vector) -> None:
    nodes = world.partition.nodes
    child, entry, depth = signed(nodes[0].child[FRONT]), ROOT, 0
    while True:
        if child < 0:
            _cover_fragment(world, eye, ~child, entry, point, normal)
        else:
            node = nodes[unsigned(child)]
            centre, half = sub(as_vector(node.centre), point), as_vector(node.half)
            risen = dot(centre, normal) + dot(absolute(normal), half) > _LEVEL
            entry = entry_for_box(eye.sky, entry, centre, half) if risen else NOWHERE
            if entry != NOWHERE:
                far = signed(dot(as_vector(node.normal), point) > node.offset)
                eye.pending[depth, 0], eye.pending[depth, 1] = node.child[far], entry
                child, depth = signed(node.child[1 - far]), depth + 1
                continue
        if depth == 0:
            return
        depth -= 1
        child, entry = eye.pending[depth, 0], eye.pending[depth, 1]


@inline
def _cover_fragment(
    world: World, eye: Eye, index: int, entry: int, point: Vector, normal: Vector
) -> None:
    fragment, outlines = world.partition.fragments[unsigned(index)], world.partition.outlines
    count = signed(fragment.count)
    corners = sub(load_corners(outlines, fragment.start, count), point)
    if above(dot(corners, normal), _LEVEL) & in_use(count) == 0:
        return
    depth = dot(as_vector(fragment.normal), corner(corners, 0))  # positive from behind
    if abs(depth) > _LEVEL and not eye.ignored[fragment.tile]:
        edges = load_corners(outlines, fragment.start + 3 * count, count)
        edges = scale(edges, math.copysign(1.0, depth))
        cover(eye.sky, entry, corners, edges, count, 2 * fragment.tile + (depth > 0))


@routine
def _yield_to_rivals(world: World, sky: Sky, point: Vector) -> None:
    """Hand each piece's part that lies on a stronger twin to that twin."""
    offsets = world.rivals.offsets
    for piece in range(sky.used[PIECES] - 1, -1, -1):
        label = sky.pieces[piece, 1]
        if offsets[label] < offsets[label + 1]:
            node = reopen(sky, piece)
            for k in range(offsets[label], offsets[label + 1]):
                rival = world.rivals.entries[k]
                corners, count = in_lanes(quad_at(world.shapes.corners, rival >> 1))
                edges = scale(sub(following(corners, count), corners), 2.0 * (rival & 1) - 1.0)
                cover(sky, node, sub(corners, point), edges, count, rival)
            close(sky, node, label)


@routine
def stand_on(world: World, eye: Eye, tile: int, standing: bool) -> None:
    """Ignore a tile and its twins, or stop doing so."""
    eye.ignored[tile] = standing
    for k in range(world.twins.offsets[tile], world.twins.offsets[tile + 1]):
        eye.ignored[world.twins.entries[k]] = standing


@routine
def stand_at(world: World, eye: Eye, point: Vector, standing: bool) -> None:
    """Ignore the tiles that a point touches, or stop doing so."""
    corners, contact = in_lanes((point, point, point, point))[0], world.shapes.precision.contact
    for k in range(fragments_near(world.partition, eye.search, corners, 3, _NO_PLANE, contact)):
        tile = signed(world.partition.fragments[eye.search.found[k]].tile)
        if _touches(world, tile, point):
            eye.ignored[tile] = standing


@inline
def _touches(world: World, tile: int, point: Vector) -> bool:
    shapes = world.shapes
    reach = min(shapes.precision.contact, WIDEST_CONTACT * shapes.lengths[tile])
    reach = max(reach, shapes.precision.rounding)
    corners, count = in_lanes(quad_at(shapes.corners, tile))
    normal, steps = load(shapes.normals, tile), sub(following(corners, count), corners)
    for k in range(count):
        if dot(cross(unit(corner(steps, k)), normal), sub(point, corner(corners, k))) > reach:
            return False
    return abs(dot(sub(point, corner(corners, 0)), normal)) <= reach
