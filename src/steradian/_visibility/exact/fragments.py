"""The convex pieces into which tiles are cut while the BSP tree is built."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine
from steradian._core.lanes import WIDTH, Lanes, blend, least, load_lanes, most, store_lanes
from steradian._core.vectors import Vector, cross, dot, load, norm, scale, sub, unit
from steradian._geometry.outlines import unit_or_zero
from steradian._geometry.tiles import Tiles
from steradian._visibility.convex import (
    HALF_COUNT,
    HALVES,
    Corners,
    blended,
    corner,
    cut,
    edges_after_cut,
    in_use,
    load_slot,
    picked,
    sides,
    snapped,
    store_slot,
)

Plane = tuple[Vector, float]  # a unit normal, and its dot product with any point of the plane

# Rounding spoils the direction of a chord that is shorter than this, in the tiles' frame.
_SHORTEST_CHORD = 1e-9


class Pool(NamedTuple):
    """Fragments, with room for more.

    Each edge keeps the direction of the line that it is part of. A short edge's own ends would
    not give it precisely, and the plane from an eye through that edge would swing.
    """

    corners: Floats  # (room, 3, 8)
    edges: Floats  # (room, 3, 8): unit vectors from each corner toward the next
    boxes: Floats  # (room, 8): see `box_of`
    counts: Ints  # (room,)
    tiles: Ints  # (room,)
    normals: Floats  # (tiles, 3)
    used: Ints  # (1,)
    thickness: float  # a corner this near to a plane lies in it


def pool_of(tiles: Tiles, room: int, thickness: float) -> Pool:
    count = len(tiles)
    corners, edges = np.empty((2, room, 3, WIDTH))
    counts = np.empty(room, np.int64)
    counts[:count] = tiles.counts
    steps = np.roll(tiles.corners, -1, axis=1) - tiles.corners
    steps[:, 2] = np.where(tiles.counts[:, None] == 3, steps[:, 3], steps[:, 2])
    corners[:count] = edges[:count] = 0.0
    corners[:count, :, :4] = tiles.corners.transpose(0, 2, 1)
    edges[:count, :, :4] = unit_or_zero(steps).transpose(0, 2, 1)
    boxes = np.zeros((room, WIDTH))
    boxes[:count, :3], boxes[:count, 3:6] = tiles.corners.min(axis=1), -tiles.corners.max(axis=1)
    owners = np.empty(room, np.int64)
    owners[:count] = np.arange(count)
    return Pool(corners, edges, boxes, counts, owners, tiles.normals, np.array([count]), thickness)


def part_of(pool: Pool, members: Ints, room: int) -> Pool:
    """A pool of copies of some fragments."""

    def copied(array: np.ndarray) -> np.ndarray:
        part = np.empty((room, *array.shape[1:]), array.dtype)
        part[: len(members)] = array[members]
        return part

    corners, edges, boxes, counts, tiles = map(copied, pool[:5])
    used = np.array([len(members)])
    return Pool(corners, edges, boxes, counts, tiles, pool.normals, used, pool.thickness)


@inline
def box_of(corners: Corners, count: int) -> Lanes:
    """As in `_visibility.boxes`."""
    box = blend(0, 0.0, 0.0)
    for axis in range(3):
        box = blend(1 << axis, least(blend(in_use(count), corners[axis], math.inf)), box)
        box = blend(8 << axis, -most(blend(in_use(count), corners[axis], -math.inf)), box)
    return box


@inline
def box_at(pool: Pool, fragment: int) -> Lanes:
    return load_lanes(pool.boxes, fragment * WIDTH)


@inline
def own_plane(pool: Pool, fragment: int) -> Plane:
    normal = load(pool.normals, pool.tiles[fragment])
    return normal, dot(normal, corner(load_slot(pool.corners, fragment), 0))


@inline
def heights_over(pool: Pool, fragment: int, plane: Plane) -> tuple[Lanes, int, int]:
    """The snapped heights of the corners, and bits for those in front and those behind."""
    heights = dot(load_slot(pool.corners, fragment), plane[0]) - plane[1]
    over, under = sides(heights, pool.counts[fragment], pool.thickness)
    return snapped(heights, over, under), over, under


@routine
def _put(pool: Pool, fragment: int, corners: Corners, edges: Corners, count: int) -> None:
    store_slot(pool.corners, fragment, corners)
    store_slot(pool.edges, fragment, edges)
    store_lanes(pool.boxes, fragment * WIDTH, box_of(corners, count))
    pool.counts[fragment] = count


@inline
def _new_sibling(pool: Pool, fragment: int) -> int:
    sibling = pool.used[0]
    pool.used[0] += 1
    pool.tiles[sibling] = pool.tiles[fragment]
    return sibling


@routine
def halve(pool: Pool, fragment: int) -> int:
    """Cut a fragment of eight corners along a diagonal. Returns the half that is new."""
    corners, edges = load_slot(pool.corners, fragment), load_slot(pool.edges, fragment)
    sibling = _new_sibling(pool, fragment)
    diagonal = unit(sub(corner(corners, 0), corner(corners, HALF_COUNT - 1)))
    for half, order in ((fragment, HALVES[0]), (sibling, HALVES[1])):
        half_edges = blended(1 << (HALF_COUNT - 1), diagonal, picked(edges, order))
        _put(pool, half, picked(corners, order), half_edges, HALF_COUNT)
        diagonal = scale(diagonal, -1.0)
    return sibling


@routine
def split(pool: Pool, fragment: int, plane: Plane) -> int:
    """Keep the part of a fragment in front of a plane that crosses it. Returns the rest."""
    corners, edges = load_slot(pool.corners, fragment), load_slot(pool.edges, fragment)
    count, sibling = pool.counts[fragment], _new_sibling(pool, fragment)
    heights, over, under = heights_over(pool, fragment, plane)
    front, front_count = cut(corners, count, heights, over)
    chord = sub(corner(front, 0), corner(front, front_count - 1))
    if norm(chord) < _SHORTEST_CHORD:
        chord = cross(plane[0], load(pool.normals, pool.tiles[fragment]))
    chord = unit(chord)
    _put(pool, fragment, front, edges_after_cut(edges, count, over, chord), front_count)
    back, back_count = cut(corners, count, heights, under)
    _put(pool, sibling, back, edges_after_cut(edges, count, under, scale(chord, -1.0)), back_count)
    return sibling
