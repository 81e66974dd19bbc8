"""What an eye sees: the scene's fragments, from front to back, cover its sky."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from steradian._core.arrays import Ints, Mask
from steradian._core.jit import inline, routine, unsigned
from steradian._core.lanes import above
from steradian._core.vectors import Vector, cross, dot, load, scale, sub, unit
from steradian._visibility.bounds import reach_along
from steradian._visibility.convex import corner, following, in_use
from steradian._visibility.nearby import Search, fragments_near, in_lanes, new_search, quad_at
from steradian._visibility.partition import (
    BACK,
    FRONT,
    ROOT,
    box_of_node,
    edges_at,
    fragment_at,
    link_at,
    plane_of,
)
from steradian._visibility.sky import (
    FULL,
    OPEN,
    PIECES,
    Sky,
    close,
    cover,
    narrow_to_box,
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
    pending: Ints  # (depth, 2): far halves of the partition, each with the start of its cells
    ignored: Mask  # the tiles that the eye lies on
    keeps: Mask  # the labels whose pieces keep their outlines. The sky's always do.
    search: Search


def with_eye(world: World, work: Callable[[Eye], Result]) -> Result:
    """Call `work` with an eye, and again with a larger one whenever its sky has run full."""
    room = _FIRST_ROOM
    while True:
        pending = np.empty((world.partition.fragments + 1, 2), np.int64)
        ignored = np.zeros(len(world.shapes.areas), bool)
        eye = Eye(new_sky(room), pending, ignored, world.contested, new_search(world.partition))
        result = work(eye)
        if not eye.sky.used[FULL]:
            return result
        room *= 8


@routine
def look(world: World, eye: Eye, point: Vector, normal: Vector) -> int:
    """Cut the hemisphere about a unit normal into labelled pieces. Returns how many."""
    open_hemisphere(eye.sky, normal)
    if world.partition.fragments:
        _cover_in_order(world, eye, point, normal)
    if len(world.rivals.entries):
        _yield_to_rivals(world, eye.sky, point, normal)
    close(eye.sky, 0, world.sky, normal)
    return eye.sky.used[PIECES]


@inline
def facing_of(world: World, label: int) -> Vector:
    """The unit normal of a tile's side."""
    return scale(load(world.shapes.normals, label >> 1), 1.0 - 2 * (label & 1))


@inline
def piece_seen(eye: Eye, piece: int) -> tuple[int, float]:
    """A piece's label and its view factor."""
    return eye.sky.pieces[piece, 1], eye.sky.factors[piece]


@inline
def _cover_in_order(world: World, eye: Eye, point: Vector, normal: Vector) -> None:
    records, sky, level = world.partition.records, eye.sky, 4 * world.partition.thickness
    link, start, depth = link_at(records, ROOT), 0, 0
    while True:
        if link < 0:
            _cover_fragment(world, eye, ~link, start, point, normal)
        else:
            front, back = link_at(records, link + FRONT), link_at(records, link + BACK)
            centre, axes = box_of_node(records, link)
            centre = sub(centre, point)
            risen = dot(centre, normal) + reach_along(axes, normal) > level
            start = narrow_to_box(sky, start, (centre, axes)) if risen else sky.used[OPEN]
            if start < sky.used[OPEN]:
                facing, offset = plane_of(records, link)
                link, far = (front, back) if dot(facing, point) > offset else (back, front)
                eye.pending[depth, 0], eye.pending[depth, 1] = far, start
                depth += 1
                continue
        if depth == 0:
            return
        depth -= 1
        link, start = eye.pending[depth, 0], eye.pending[depth, 1]


@inline
def _cover_fragment(
    world: World, eye: Eye, record: int, start: int, point: Vector, normal: Vector
) -> None:
    corners, count, tile, facing = fragment_at(world.partition.records, record)
    corners = sub(corners, point)
    if above(dot(corners, normal), _LEVEL) & in_use(count) == 0:
        return
    depth = dot(facing, corner(corners, 0))  # positive from behind
    if abs(depth) > _LEVEL and not eye.ignored[unsigned(tile)]:
        edges = scale(edges_at(world.partition.records, record, count), math.copysign(1.0, depth))
        label = 2 * tile + (depth > 0)
        cover(eye.sky, start, corners, edges, count, label, normal, eye.keeps[unsigned(label)])


@routine
def _yield_to_rivals(world: World, sky: Sky, point: Vector, normal: Vector) -> None:
    """Hand each piece's part that lies on a stronger twin to that twin."""
    offsets = world.rivals.offsets
    for piece in range(sky.used[PIECES] - 1, -1, -1):
        label = sky.pieces[piece, 1]
        if offsets[label] < offsets[label + 1]:
            start = sky.used[OPEN]
            reopen(sky, piece)
            for k in range(offsets[label], offsets[label + 1]):
                rival = world.rivals.entries[k]
                corners, count = in_lanes(quad_at(world.shapes.corners, rival >> 1))
                edges = scale(sub(following(corners, count), corners), 2.0 * (rival & 1) - 1.0)
                cover(sky, start, sub(corners, point), edges, count, rival, normal, True)
            close(sky, start, label, normal)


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
        tile = fragment_at(world.partition.records, eye.search.found[k]).tile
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
