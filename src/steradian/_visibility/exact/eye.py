"""What an eye sees, by beam tracing: fragments, from front to back, cover its beams.

This is the first, unreflected step of Heckbert and Hanrahan, "Beam tracing polygonal objects",
1984, with the order from a BSP tree and with beams that are kept convex.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.jit import inline, routine, spliced, unsigned
from steradian._core.lanes import above
from steradian._core.vectors import Vector, dot, load, scale, sub
from steradian._core.work import BEAM, LINK, LOOK, PIECE, SILHOUETTE
from steradian._visibility.convex import corner, in_use
from steradian._visibility.exact.beams import (
    COVERED,
    FULL,
    OPEN,
    PIECES,
    Beams,
    close,
    cover,
    narrow_to_box,
    narrow_to_silhouette,
    new_beams,
    open_hemisphere,
)
from steradian._visibility.exact.bounds import reach_along
from steradian._visibility.exact.bsp import (
    BACK,
    FRONT,
    PLATE,
    ROOT,
    box_of_node,
    edges_at,
    fragment_at,
    link_at,
    plane_of,
)
from steradian._visibility.exact.crediting import credit_covered, plate_mark
from steradian._visibility.exact.nearby import Search, new_search
from steradian._visibility.exact.pruning import (
    NOTHING,
    Detours,
    followed,
    new_detours,
    prune,
    restore,
)
from steradian._visibility.twins import Lists
from steradian._visibility.world import World, facing_of, mark_with_twins

Result = TypeVar("Result")

_FIRST_ROOM = 1 << 17
_LEVEL = 4e-15  # a height that is rounding, in the tiles' frame
_BATCH = 32  # pieces that are finished together, so that their long sums overlap
_CLEAR = 8  # times the widest gap: from this far, no part of a plate is ignored
_SIMPLE_VIEW = 128  # nodes: up to here, beams are too wide for silhouettes to pay

_spare = threading.local()  # each thread's beams, since fresh memory is slow to touch


class Eye(NamedTuple):
    """One thread's workspace. After `look`, `beams.pieces` holds all that is seen."""

    beams: Beams
    pending: Ints  # (depth, 2): far halves of the BSP tree, each with the start of its beams
    ignored: Mask  # the tiles that the eye lies on
    detours: Detours  # round what is below the tile that the eye lies on
    search: Search
    work: Floats  # (1,): see `_core.work`


class _Occluder(NamedTuple):
    """One polygon that covers for all below a link."""

    outline: int  # where its record starts, or 0 if there is none
    mark: int  # its label, or a `plate_mark`


def with_eye(world: World, compute: Callable[[Eye], Result]) -> Result:
    """Call `compute` with an eye, and again with a larger one whenever its beams have run full."""
    beams = getattr(_spare, "beams", None) or new_beams(_FIRST_ROOM)
    while True:
        pending = np.empty((world.bsp.fragments + 1, 2), np.int64)
        ignored, bsp = np.zeros(len(world.shapes.areas), bool), world.bsp
        detours, search = new_detours(bsp), new_search(bsp)
        result = compute(Eye(beams, pending, ignored, detours, search, np.zeros(1)))
        if not beams.used[FULL]:
            _spare.beams = beams
            return result
        _spare.beams, beams = None, new_beams(8 * len(beams.open))


@routine
def look(world: World, eye: Eye, point: Vector, normal: Vector) -> int:
    """Cut the hemisphere about a unit normal into labelled pieces. Returns how many."""
    open_hemisphere(eye.beams, normal)
    if world.bsp.fragments and followed(world.bsp.records, eye.detours, ROOT) != NOTHING:
        _cover_in_order(world, eye, point, normal)
    credit_covered(world, eye.beams, point, normal)
    close(eye.beams, 0, world.space, normal)
    eye.work[0] += LOOK + PIECE * eye.beams.used[PIECES]
    return eye.beams.used[PIECES]


@inline
def piece_seen(eye: Eye, piece: int) -> tuple[int, float]:
    """A piece's label and its view factor."""
    return eye.beams.pieces[piece, 1], eye.beams.factors[piece]


@spliced
def _cover_in_order(world: World, eye: Eye, point: Vector, normal: Vector) -> None:
    records, beams, level = world.bsp.records, eye.beams, 4 * world.bsp.thickness
    link, start, depth, nodes = followed(records, eye.detours, ROOT), 0, 0, 0
    while True:
        eye.work[0] += LINK + BEAM * (beams.used[OPEN] - start)
        occluder = _as_one_polygon(world, eye, link, point)
        if occluder.outline > 0:
            _cover_with(records, beams, start, occluder, point, normal)
            if beams.used[COVERED] >= _BATCH:
                credit_covered(world, beams, point, normal)
        elif link > 0:
            front = followed(records, eye.detours, link + FRONT)
            back = followed(records, eye.detours, link + BACK)
            centre, axes = box_of_node(records, link)
            centre = sub(centre, point)
            risen = dot(centre, normal) + reach_along(axes, normal) > level
            start = narrow_to_box(beams, start, (centre, axes)) if risen else beams.used[OPEN]
            nodes += 1
            if nodes > _SIMPLE_VIEW and start < beams.used[OPEN] and max(front, back) > 0:
                eye.work[0] += SILHOUETTE + BEAM * (beams.used[OPEN] - start)
                start = narrow_to_silhouette(beams, start, (centre, axes))
            if start < beams.used[OPEN]:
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
def _as_one_polygon(world: World, eye: Eye, link: int, point: Vector) -> _Occluder:
    records = world.bsp.records
    outline = ~link if link < 0 else link_at(records, link + PLATE)
    if outline == 0:
        return _Occluder(0, 0)
    corners, _, tile, facing = fragment_at(records, outline)
    depth = dot(facing, sub(corner(corners, 0), point))  # positive from behind
    if link < 0:
        is_seen = abs(depth) > _LEVEL and not eye.ignored[unsigned(tile)]
        return _Occluder(outline * is_seen, 2 * tile + (depth > 0))
    is_clear = abs(depth) > _CLEAR * world.widest_gap
    return _Occluder(outline * is_clear, plate_mark(link, depth > 0))


@inline
def _cover_with(
    records: Floats, beams: Beams, start: int, occluder: _Occluder, point: Vector, normal: Vector
) -> None:
    outline, mark = occluder
    corners, count, _, _ = fragment_at(records, outline)
    corners = sub(corners, point)
    if above(dot(corners, normal), _LEVEL) & in_use(count):
        sense = 2.0 * (max(mark, ~mark) & 1) - 1.0
        cover(beams, start, corners, scale(edges_at(records, outline, count), sense), count, mark)


@routine
def stand_on(world: World, eye: Eye, label: int, standing: bool) -> None:
    """Put the eye on a side of a tile, or take it off. It must then face as that side does."""
    tile = label >> 1
    mark_with_twins(world, eye.ignored, tile, standing)
    restore(eye.detours)
    if standing:
        prune(
            world.bsp,
            eye.detours,
            load(world.shapes.corners[tile], 0),
            facing_of(world, label),
        )


@routine
def stand_at(world: World, eye: Eye, under: Lists, point: int, standing: bool) -> None:
    """Ignore the tiles that are `under` a point, and their twins; or stop doing so."""
    for k in range(under.offsets[point], under.offsets[point + 1]):
        mark_with_twins(world, eye.ignored, under.entries[k], standing)
