"""The directions from an eye that nothing has covered yet.

They are held as convex cells, at the leaves of a tree of planes through the eye. A polygon covers
part of a cell by cutting it along its edges: what lies inside them all is a visible piece, and the
offcuts stay open. Cells and pieces thus always add up to the hemisphere, whatever the rounding.
A branch with nothing open on one side is dropped, so the tree shrinks as the view fills.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine, signed, unsigned
from steradian._core.lanes import WIDTH, above, first_bit
from steradian._core.vectors import (
    Vector,
    absolute,
    as_vector,
    assign,
    cross,
    dot,
    scale,
    span,
    sub,
    unit,
)
from steradian._visibility.convex import (
    HALF_COUNT,
    HALVES,
    Corners,
    blended,
    corner,
    cut,
    following,
    in_use,
    load_slot,
    picked,
    sides,
    snapped,
    store_slot,
)

# A direction this near to a plane, in radians, lies in it. Any less, and the rounding of edges
# that were cut apart would leave slivers between them.
THICKNESS = 2e-12

# A BRANCH has its plane's positive side `first`. For a CELL, `first` is its slot. A branch that
# was dropped has MOVED to the child that is left, which is `first`.
BRANCH, CELL, MOVED, COVERED = range(4)
_NODE = np.dtype(
    [("normal", "f8", 3), ("kind", "i4"), ("first", "u4"), ("second", "u4"), ("parent", "u4")]
)
ROOT = 0
NOWHERE = -1

NODES, SLOTS, PIECES, FULL = range(4)
_SPARE = 4 * WIDTH  # more nodes and slots than one polygon can add to one cell


class Sky(NamedTuple):
    nodes: NDArray
    slots: Floats  # (room, 3, 8): the corners of cells and pieces, clockwise from the eye
    counts: Ints  # (room,): how many corners each has
    pieces: Ints  # (room, 2): the slot of each visible piece, and what covered it
    waiting: Ints  # nodes that a descent has still to visit
    edge_planes: Floats  # (1, 3, 8): of the polygon at hand
    used: Ints  # how many NODES, SLOTS and PIECES, and whether the sky was ever FULL


def new_sky(room: int) -> Sky:
    return Sky(
        np.empty(room, _NODE),
        aligned_slots(room),
        np.empty(room, np.int64),
        np.empty((room, 2), np.int64),
        np.empty(room, np.int64),
        aligned_slots(1),
        np.zeros(4, np.int64),
    )


def aligned_slots(count: int) -> Floats:
    """Room for polygons, with each run of lanes in one cache line."""
    numbers = np.empty((3 * count + 1) * WIDTH)
    first = -numbers.ctypes.data // numbers.itemsize % WIDTH
    return numbers[first : first + 3 * count * WIDTH].reshape(count, 3, WIDTH)


@inline
def tangents(normal: Vector) -> tuple[Vector, Vector]:
    """Unit vectors u and v with u × v = `normal`."""
    helper = (0.0, 0.0, 1.0) if abs(normal[2]) < 0.9 else (0.0, 1.0, 0.0)
    u = unit(cross(helper, normal))
    return u, cross(normal, u)


@routine
def open_hemisphere(sky: Sky, normal: Vector) -> None:
    """Start from four octants, so that no edge of any cell is longer than a right angle."""
    u, v = tangents(normal)
    sky.used[NODES], sky.used[SLOTS], sky.used[PIECES] = 1, 4, 0
    sky.nodes[ROOT].parent = ROOT
    north, south = _branch(sky, ROOT, v)
    north_east, north_west = _branch(sky, north, u)
    south_east, south_west = _branch(sky, south, u)
    for slot, node in enumerate((north_east, north_west, south_west, south_east)):
        _put_cell(sky, slot, blended(1, u, blended(2, v, normal)), 3)
        _leaf(sky, node, slot)
        u, v = v, scale(u, -1.0)


@inline
def _put_cell(sky: Sky, slot: int, cell: Corners, count: int) -> None:
    store_slot(sky.slots, slot, cell)
    sky.counts[unsigned(slot)] = count


@inline
def _add_piece(sky: Sky, slot: int, label: int) -> None:
    piece = unsigned(sky.used[PIECES])
    sky.pieces[piece, 0], sky.pieces[piece, 1] = slot, label
    sky.used[PIECES] += 1


@inline
def _is_full(sky: Sky) -> bool:
    if max(sky.used[NODES], sky.used[SLOTS]) + _SPARE > len(sky.nodes):
        sky.used[FULL] = 1
        return True
    return False


@inline
def _leaf(sky: Sky, index: int, slot: int) -> None:
    node = sky.nodes[unsigned(index)]
    node.kind, node.first = CELL, slot


@inline
def _branch(sky: Sky, index: int, normal: Vector) -> tuple[int, int]:
    first = sky.used[NODES]
    sky.used[NODES] += 2
    node = sky.nodes[unsigned(index)]
    assign(node.normal, normal)
    node.kind, node.first, node.second = BRANCH, first, first + 1
    sky.nodes[unsigned(first)].parent = sky.nodes[unsigned(first + 1)].parent = index
    return first, first + 1


@inline
def _drop(sky: Sky, index: int) -> None:
    """Take a covered cell out of the tree. Its sibling takes their parent's place."""
    node = sky.nodes[unsigned(index)]
    node.kind = COVERED
    if node.parent == index:
        return
    parent = sky.nodes[node.parent]
    sibling = parent.second if parent.first == index else parent.first
    parent.kind, parent.first = MOVED, sibling
    if parent.parent == node.parent:
        sky.nodes[sibling].parent = sibling
        return
    elder = sky.nodes[parent.parent]
    sky.nodes[sibling].parent = parent.parent
    is_first = elder.first == node.parent
    elder.first = sibling if is_first else elder.first
    elder.second = elder.second if is_first else sibling


@inline
def entry_for_box(sky: Sky, index: int, centre: Vector, half: Vector) -> int:
    """The lowest node under `index` that holds all open cells that a box may reach, or NOWHERE."""
    entry, waiting = NOWHERE, 0
    while True:
        node = sky.nodes[unsigned(index)]
        if node.kind == BRANCH:
            normal = as_vector(node.normal)
            height, reach = dot(normal, centre), dot(absolute(normal), half)
            if abs(height) < reach:
                entry = index if entry == NOWHERE else entry
                sky.waiting[unsigned(waiting)] = node.second if height > 0 else node.first
                waiting += 1
            index = node.first if height > 0 else node.second
            continue
        if node.kind == MOVED:
            index = node.first
            continue
        if node.kind == CELL and _box_meets_cell(sky, node.first, centre, half):
            return index if entry == NOWHERE else entry
        if waiting == 0:
            return NOWHERE
        waiting -= 1
        index = sky.waiting[unsigned(waiting)]


@inline
def _box_meets_cell(sky: Sky, slot: int, centre: Vector, half: Vector) -> bool:
    cell, count = load_slot(sky.slots, slot), sky.counts[slot]
    inward = cross(cell, following(cell, count))
    highest = dot(inward, centre) + dot(absolute(inward), half)
    return above(-1e-15 * span(centre), highest) & in_use(count) == 0


@inline
def cover(sky: Sky, index: int, corners: Corners, edges: Corners, count: int, label: int) -> None:
    """Cover what is still open of a polygon, under the node `index`.

    Its corners are relative to the eye. Each, crossed with its entry in `edges`, points inward.
    """
    inward = cross(corners, edges)
    store_slot(sky.edge_planes, 0, scale(inward, 1.0 / span(inward)))
    thickness = span(corners) * THICKNESS
    waiting = 0
    while True:
        node = sky.nodes[unsigned(index)]
        if node.kind == BRANCH:
            heights = dot(corners, as_vector(node.normal))
            over = above(heights, thickness) & in_use(count)
            under = above(0.0 - thickness, heights) & in_use(count)
            sky.waiting[unsigned(waiting)] = node.second
            waiting += (over > 0) & (under > 0)
            index = node.first if over else node.second
            continue
        if node.kind == MOVED:
            index = node.first
            continue
        if node.kind == CELL and not _carve(sky, index, count, label):
            continue
        if waiting == 0:
            return
        waiting -= 1
        index = sky.waiting[unsigned(waiting)]


@inline
def _edge_plane(sky: Sky, edge: int) -> Vector:
    k = unsigned(edge)
    return sky.edge_planes[0, 0, k], sky.edge_planes[0, 1, k], sky.edge_planes[0, 2, k]


@inline
def _carve(sky: Sky, index: int, edge_count: int, label: int) -> bool:
    """Cut the polygon at hand out of one cell. False if that node must be visited again."""
    slot = sky.nodes[unsigned(index)].first
    cell, count = load_slot(sky.slots, slot), sky.counts[slot]
    crossing = 0
    for edge in range(edge_count):
        inside, outside = sides(dot(cell, _edge_plane(sky, edge)), count, THICKNESS)
        if not inside:
            return True
        crossing |= (outside > 0) << edge
    if _is_full(sky):
        return True

    # The offcuts go to free slots, and join the tree only if something is left inside.
    cuts, free = 0, sky.used[SLOTS]
    while crossing:
        edge = first_bit(crossing)
        crossing &= crossing - 1
        heights = dot(cell, _edge_plane(sky, edge))
        inside, outside = sides(heights, count, THICKNESS)
        if not inside:
            return True
        if outside and count == WIDTH:
            _put_cell(sky, slot, cell, count)
            _halve(sky, _attach(sky, index, cuts, free, True), slot)
            return False
        if outside:
            heights = snapped(heights, inside, outside)
            _put_cell(sky, free, *cut(cell, count, heights, outside))
            cell, count = cut(cell, count, heights, inside)
            cuts, free = cuts | 1 << edge, free + 1

    _put_cell(sky, slot, cell, count)
    _add_piece(sky, slot, label)
    if cuts:
        _attach(sky, index, cuts, free, False)
    else:
        _drop(sky, index)
    return True


@inline
def _attach(sky: Sky, index: int, cuts: int, free: int, keep_inside: bool) -> int:
    """Hang the offcuts of the edges `cuts` under a node. Returns the last node of the chain."""
    for slot in range(sky.used[SLOTS], free):
        outside = index
        if keep_inside or slot < free - 1:
            index, outside = _branch(sky, index, _edge_plane(sky, first_bit(cuts)))
        _leaf(sky, outside, slot)
        cuts &= cuts - 1
    sky.used[SLOTS] = free
    return index


@routine
def _halve(sky: Sky, index: int, slot: int) -> None:
    cell, other = load_slot(sky.slots, slot), sky.used[SLOTS]
    sky.used[SLOTS] += 1
    start = corner(cell, HALF_COUNT - 1)
    diagonal = cross(start, sub(corner(cell, 0), start))
    first, second = _branch(sky, index, scale(diagonal, 1.0 / span(diagonal)))
    _put_cell(sky, slot, picked(cell, HALVES[0]), HALF_COUNT)
    _put_cell(sky, other, picked(cell, HALVES[1]), HALF_COUNT)
    _leaf(sky, first, slot)
    _leaf(sky, second, other)


@routine
def close(sky: Sky, index: int, label: int) -> None:
    """Make a piece of each cell that is still open under a node."""
    sky.waiting[0], waiting = index, 1
    while waiting:
        waiting -= 1
        node = sky.nodes[sky.waiting[waiting]]
        if node.kind == CELL:
            _add_piece(sky, signed(node.first), label)
        elif node.kind != COVERED:
            sky.waiting[waiting], sky.waiting[waiting + 1] = node.first, node.second
            waiting += 2 if node.kind == BRANCH else 1


@inline
def reopen(sky: Sky, piece: int) -> int:
    """Turn a piece back into a cell, as a tree of its own. The last piece takes its place."""
    index = sky.used[NODES]
    sky.used[NODES] += not _is_full(sky)
    _leaf(sky, index, sky.pieces[piece, 0])
    sky.nodes[index].parent = index
    sky.used[PIECES] -= 1
    last = sky.used[PIECES]
    sky.pieces[piece, 0], sky.pieces[piece, 1] = sky.pieces[last, 0], sky.pieces[last, 1]
    return index
