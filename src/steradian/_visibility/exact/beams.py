"""Beams: convex cones of the directions from an eye that nothing has covered yet.

A polygon covers part of a beam by cutting it along its edges: what lies inside them all is a
visible piece, and the offcuts stay open. Beams and pieces thus always add up to the hemisphere,
whatever the rounding.

Each step is on the end of the list, from some `start`. A box narrows that to the beams that it
may reach, by moving them to the end, so each polygon meets only the few beams near it.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, aligned
from steradian._core.jit import inline, routine, unsigned
from steradian._core.lanes import WIDTH, above, blend, total
from steradian._core.vectors import Vector, cross, dot, scale, span, unit
from steradian._visibility.convex import (
    HALF_COUNT,
    HALVES,
    Corners,
    blended,
    cut,
    following,
    in_use,
    load_slot,
    picked,
    sides,
    snapped,
    store_slot,
)
from steradian._visibility.exact.bounds import Box, reach_along
from steradian._visibility.exact.contour import view_factor
from steradian._visibility.exact.silhouette import silhouette_of

# A direction this near to a plane, in radians, lies in it. Any less, and the rounding of edges
# that were cut apart would leave slivers between them.
THICKNESS = 2e-12

OPEN, SLOTS, COVERED, PIECES, TOUCHED, FULL = range(6)
_SPARE = 2 * WIDTH  # more slots than one polygon can add to one beam
_WALL_ROUNDING = 1e-15  # in a wall's normal, which on a very short edge is little else


class Beams(NamedTuple):
    """A slot holds first an open beam, then a covered piece, and is free once that is finished."""

    slots: Floats  # (room, 3, 8): corners, clockwise from the eye
    walls: Floats  # (room, 3, 8): for each edge of an open beam, the inward normal of its plane
    counts: Ints  # (room,): how many corners each has
    free: Ints  # (room,): from the number of SLOTS on, those that are free
    open: Ints  # (room,): the slots that are open
    missed: Ints  # (room,): 1 for each of those that the box or polygon at hand misses
    covered: Ints  # (room, 2): the slot of each unfinished piece, and what covered it
    pieces: Ints  # (room, 2): the slot and the label of each finished piece
    factors: Floats  # (room,): and its view factor
    edge_planes: Floats  # (1, 3, 8): of the polygon at hand
    used: Ints  # how many OPEN, SLOTS, COVERED, PIECES and places in `free` TOUCHED; if ever FULL
    keeps_all: bool  # the outlines of finished pieces. Otherwise only those from `close` are kept.
    only_space: bool  # is wanted, so that what is covered makes no piece


def new_beams(room: int) -> Beams:
    counts, opened, missed = np.empty((3, room), np.int64)
    covered, pieces = np.empty((2, room, 2), np.int64)
    slots, walls = _aligned(room), _aligned(room)
    free, used = np.arange(room), np.zeros(6, np.int64)
    return Beams(
        slots,
        walls,
        counts,
        free,
        opened,
        missed,
        covered,
        pieces,
        np.empty(room),
        _aligned(1),
        used,
        False,
        False,
    )


def _aligned(count: int) -> Floats:
    """Room for polygons, with each run of lanes in one cache line."""
    return aligned(3 * count * WIDTH).reshape(count, 3, WIDTH)


@routine
def open_hemisphere(beams: Beams, normal: Vector) -> None:
    """Start from four octants, so that no edge of any beam is longer than a right angle."""
    u = unit(cross((0.0, 0.0, 1.0) if abs(normal[2]) < 0.9 else (0.0, 1.0, 0.0), normal))
    v = cross(normal, u)
    for k in range(beams.used[TOUCHED]):
        beams.free[k] = k
    beams.used[OPEN], beams.used[SLOTS], beams.used[PIECES], beams.used[TOUCHED] = 0, 4, 0, 4
    for slot in range(4):
        put(beams, slot, blended(1, u, blended(2, v, normal)), 3)
        open_beam(beams, slot)
        u, v = v, scale(u, -1.0)


@inline
def put(beams: Beams, slot: int, beam: Corners, count: int) -> None:
    store_slot(beams.slots, slot, beam)
    beams.counts[unsigned(slot)] = count


@inline
def open_beam(beams: Beams, slot: int) -> None:
    beam, count = load_slot(beams.slots, slot), beams.counts[unsigned(slot)]
    walls = cross(beam, following(beam, count))
    store_slot(beams.walls, slot, blended(in_use(count), walls, (0.0, 0.0, 0.0)))
    beams.open[unsigned(beams.used[OPEN])] = slot
    beams.used[OPEN] += 1


@inline
def is_full(beams: Beams) -> bool:
    if beams.used[SLOTS] + beams.used[PIECES] + _SPARE > len(beams.open):
        beams.used[FULL] = 1
        return True
    return False


@inline
def take_slot(beams: Beams) -> int:
    beams.used[SLOTS] += 1
    beams.used[TOUCHED] = max(beams.used[TOUCHED], beams.used[SLOTS])
    return beams.free[unsigned(beams.used[SLOTS] - 1)]


@inline
def add_covered(beams: Beams, slot: int, mark: int) -> None:
    place = unsigned(beams.used[COVERED])
    beams.covered[place, 0], beams.covered[place, 1] = slot, mark
    beams.used[COVERED] += 1


@inline
def _add_piece(beams: Beams, slot: int, label: int, normal: Vector) -> None:
    piece = unsigned(beams.used[PIECES])
    beams.factors[piece] = view_factor(
        load_slot(beams.slots, slot), beams.counts[unsigned(slot)], normal
    )
    beams.pieces[piece, 0], beams.pieces[piece, 1] = slot, label
    beams.used[PIECES] += 1


@inline
def finish(beams: Beams, slot: int, label: int, normal: Vector) -> None:
    _add_piece(beams, slot, label, normal)
    if not beams.keeps_all:
        release(beams, slot)


@inline
def release(beams: Beams, slot: int) -> None:
    beams.used[SLOTS] -= 1
    beams.free[unsigned(beams.used[SLOTS])] = slot


@inline
def _sort_out(beams: Beams, start: int) -> int:
    """Move the beams that were `missed` to the front, without a branch. Returns the new start.

    Were this done while they are tested, each test would wait for the one before.
    """
    for place in range(start, beams.used[OPEN]):
        first, here = unsigned(start), unsigned(place)
        beams.open[first], beams.open[here] = beams.open[here], beams.open[first]
        start += beams.missed[here]
    return start


@inline
def narrow_to_box(beams: Beams, start: int, box: Box) -> int:
    """Returns where the beams start that a box may reach. Its centre is relative to the eye."""
    centre, axes = box
    margin = -_WALL_ROUNDING * span(centre)
    for place in range(start, beams.used[OPEN]):
        walls = load_slot(beams.walls, beams.open[unsigned(place)])
        highest = dot(walls, centre) + reach_along(axes, walls)
        beams.missed[unsigned(place)] = above(margin, highest) > 0
    return _sort_out(beams, start)


@inline
def narrow_to_silhouette(beams: Beams, start: int, box: Box) -> int:
    """As `narrow_to_box`, with the box's planes in place of the beams'."""
    outward, sure = silhouette_of(box)
    for place in range(start, beams.used[OPEN]):
        slot = beams.open[unsigned(place)]
        parting = sure & _planes_behind(beams, slot, 0, outward)
        if beams.counts[unsigned(slot)] > WIDTH // 2:
            parting &= _planes_behind(beams, slot, WIDTH // 2, outward)
        beams.missed[unsigned(place)] = parting > 0
    return _sort_out(beams, start)


@inline
def _planes_behind(beams: Beams, slot: int, first: int, normals: Corners) -> int:
    """A bit for each plane that has a beam's four corners from `first` on in front of it."""
    beam, last, bits = unsigned(slot), beams.counts[unsigned(slot)] - 1, -1
    for step in range(WIDTH // 2):
        k = unsigned(min(first + step, last))
        way = beams.slots[beam, 0, k], beams.slots[beam, 1, k], beams.slots[beam, 2, k]
        bits &= above(dot(normals, way), 0.0)
    return bits


@inline
def cover(
    beams: Beams, start: int, corners: Corners, edges: Corners, count: int, mark: int
) -> None:
    """Cover what the beams from `start` on have of a polygon.

    Its corners are relative to the eye. Each, crossed with its entry in `edges`, points inward.
    """
    inward = cross(corners, edges)
    inward = scale(inward, 1.0 / span(inward))
    store_slot(beams.edge_planes, 0, blended(in_use(count), inward, picked(inward, 0)))
    for place in range(start, beams.used[OPEN]):
        beams.missed[unsigned(place)] = _is_missed(beams, beams.open[unsigned(place)])
    start, place = _sort_out(beams, start), beams.used[OPEN] - 1
    while place >= start and not is_full(beams):
        place = _carve(beams, place, count, mark)


@inline
def _edge_plane(beams: Beams, edge: int) -> Vector:
    k = unsigned(edge)
    return beams.edge_planes[0, 0, k], beams.edge_planes[0, 1, k], beams.edge_planes[0, 2, k]


@inline
def _is_missed(beams: Beams, slot: int) -> bool:
    """Whether a beam is wholly outside one of the first four edges of the polygon at hand."""
    beam, used, missed = load_slot(beams.slots, slot), in_use(beams.counts[unsigned(slot)]), False
    for edge in range(4):
        missed |= above(dot(beam, _edge_plane(beams, edge)), THICKNESS) & used == 0
    return missed


@inline
def _carve(beams: Beams, place: int, edge_count: int, mark: int) -> int:
    """Cut the polygon at hand out of one beam. Returns the place of the next beam to try.

    The offcuts go to free slots, and are opened only if something is left inside.
    """
    slot, taken = beams.open[unsigned(place)], beams.used[SLOTS]
    beam, count = load_slot(beams.slots, slot), beams.counts[unsigned(slot)]
    edge = _deepest_edge(beams, beam, count, edge_count)
    for _ in range(edge_count):
        heights = dot(beam, _edge_plane(beams, edge))
        edge = edge + 1 if edge + 1 < edge_count else 0
        inside, outside = sides(heights, count, THICKNESS)
        if not inside:
            return place - 1
        if outside and count == WIDTH:
            put(beams, slot, picked(beam, HALVES[0]), HALF_COUNT)
            put(beams, beams.free[taken], picked(beam, HALVES[1]), HALF_COUNT)
            _replace(beams, place, taken + 1)
            open_beam(beams, slot)
            return beams.used[OPEN] - 1
        if outside:
            heights = snapped(heights, inside, outside)
            put(beams, beams.free[unsigned(taken)], *cut(beam, count, heights, outside))
            beam, count = cut(beam, count, heights, inside)
            taken += 1
    _replace(beams, place, taken)
    put(beams, slot, beam, count)
    add_covered(beams, slot, mark)
    return place - 1


@inline
def _deepest_edge(beams: Beams, beam: Corners, count: int, edge_count: int) -> int:
    """The edge that cuts most off a beam. With that gone first, the other offcuts are small."""
    best, deepest = 0, 0.0
    for edge in range(edge_count):
        heights = dot(beam, _edge_plane(beams, edge))
        depth = total(blend(above(0.0, heights) & in_use(count), heights, 0.0))
        best, deepest = (edge, depth) if depth < deepest else (best, deepest)
    return best


@inline
def _replace(beams: Beams, place: int, taken: int) -> None:
    """Take a beam off the list, and open the slots that were free up to `taken`."""
    beams.used[OPEN] -= 1
    beams.open[unsigned(place)] = beams.open[unsigned(beams.used[OPEN])]
    for k in range(beams.used[SLOTS], taken):
        open_beam(beams, beams.free[unsigned(k)])
    beams.used[SLOTS] = taken
    beams.used[TOUCHED] = max(beams.used[TOUCHED], taken)


@routine
def close(beams: Beams, start: int, label: int, normal: Vector) -> None:
    """Make a piece of each beam from `start` on."""
    for place in range(start, beams.used[OPEN]):
        _add_piece(beams, beams.open[place], label, normal)
    beams.used[OPEN] = start
