"""Tiles that lie in the same place, and which of them an eye is to see."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._core.jit import kernel, routine
from steradian._core.vectors import cross, dot, load, sub, unit
from steradian._geometry.precision import Precision
from steradian._geometry.tiles import Tiles
from steradian._visibility.convex import clip, corner, extent, following, in_lanes, quad_at
from steradian._visibility.exact.nearby import Search, fragments_near, new_search
from steradian._visibility.exact.partition import Partition, fragment_at

APART, IN_CONTACT, WITHIN_NOISE = range(3)  # by the lengths of the same names in `Precision`

_LEAST_COSINE = 0.99
LEVERAGE = 8  # by which a plane's error may grow between its corners and a neighbour's
# However coarse the coordinates, a gap of this share of a tile's length is a real one.
WIDEST_CONTACT = 1e-3


class Lists(NamedTuple):
    """Item i has the list `entries[offsets[i]:offsets[i + 1]]`."""

    offsets: Ints
    entries: Ints


class Shapes(NamedTuple):
    """What kernels need of `Tiles`."""

    corners: Floats
    normals: Floats
    areas: Floats
    lengths: Floats
    precision: Precision


def twin_pairs(tiles: Tiles, shapes: Shapes, partition: Partition) -> Ints:
    """All pairs of tiles that coincide in some part, in both orders, and how surely they do."""
    room = 1024 + len(tiles)
    while True:
        pairs, last_tried = np.empty((room, 3), np.int64), np.full(len(tiles), -1)
        count = _find_pairs(shapes, partition, new_search(partition), last_tried, pairs)
        if count <= room:
            return np.concatenate([pairs[:count], pairs[:count, [1, 0, 2]]])
        room = count


def twins_of(pairs: Ints, tiles: int) -> Lists:
    return _lists(pairs[:, 0], pairs[:, 1], pairs[:, 1], tiles)


def rivals_of(pairs: Ints, normals: Floats, ranks: Ints) -> Lists:
    """For each side of each tile, the sides that take precedence over it, the strongest first."""
    opposed = np.einsum("nc,nc->n", normals[pairs[:, 0]], normals[pairs[:, 1]]) < 0
    own = np.concatenate([2 * pairs[:, 0], 2 * pairs[:, 0] + 1])
    other = np.concatenate([2 * pairs[:, 1] + opposed, 2 * pairs[:, 1] + ~opposed])
    loses = ranks[other] < ranks[own]
    return _lists(own[loses], other[loses], ranks[other[loses]], len(ranks))


def _lists(owners: Ints, entries: Ints, keys: Ints, count: int) -> Lists:
    order = np.lexsort((entries, keys, owners))
    return Lists(offsets_from_counts(np.bincount(owners, minlength=count)), entries[order])


@kernel
def _find_pairs(
    shapes: Shapes, partition: Partition, search: Search, last_tried: Ints, pairs: Ints
) -> int:
    """Returns how many pairs there are, which may be more than `pairs` holds."""
    count = 0
    for tile in range(len(shapes.areas)):
        corners, size = in_lanes(quad_at(shapes.corners, tile))
        normal, reach = load(shapes.normals, tile), shapes.precision.contact
        for k in range(fragments_near(partition, search, corners, size, normal, reach)):
            other = fragment_at(partition.records, search.found[k]).tile
            if other <= tile or last_tried[other] == tile:
                continue
            last_tried[other] = tile
            closeness = _closeness(shapes, tile, other)
            if closeness != APART:
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1], pairs[count, 2] = tile, other, closeness
                count += 1
    return count


@routine
def _closeness(shapes: Shapes, small: int, large: int) -> int:
    """Whether two tiles share a plane and overlap."""
    if shapes.areas[small] > shapes.areas[large]:
        small, large = large, small
    normal, precision = load(shapes.normals, large), shapes.precision
    if abs(dot(normal, load(shapes.normals, small))) < _LEAST_COSINE:
        return APART
    width = min(
        shapes.areas[small] / shapes.lengths[small], shapes.areas[large] / shapes.lengths[large]
    )
    margin = min(precision.contact, width / 4)  # neighbours may overlap by this much
    overlap, count = in_lanes(quad_at(shapes.corners, small))
    outline, edges = in_lanes(quad_at(shapes.corners, large))
    low, high = extent(sub(overlap, corner(outline, 0)), count, normal)
    if max(-low, high) > LEVERAGE * precision.contact:
        return APART
    steps = sub(following(outline, edges), outline)
    for k in range(edges):
        inward = cross(normal, unit(corner(steps, k)))
        heights = dot(sub(overlap, corner(outline, k)), inward) - margin
        overlap, count = clip(overlap, count, heights, 0.0)
        if count == 0:
            return APART
    low, high = extent(sub(overlap, corner(outline, 0)), count, normal)
    gap, widest = max(-low, high), WIDEST_CONTACT * shapes.lengths[small]
    if gap <= max(min(precision.noise, widest), LEVERAGE * precision.rounding):
        return WITHIN_NOISE
    is_even = high - low <= LEVERAGE * precision.rounding  # noise would not keep a gap so
    return IN_CONTACT if gap <= min(precision.contact, widest) and not is_even else APART
