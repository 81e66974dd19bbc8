"""Finding what lies near a flat polygon or a point."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine
from steradian._core.lanes import blend, least, most
from steradian._core.vectors import Vector, absolute, as_vector, dot, load, sub
from steradian._visibility.convex import Corners, blended, corner, in_use
from steradian._visibility.partition import BACK, FRONT, Partition

Quad = tuple[Vector, Vector, Vector, Vector]  # a triangle repeats its last corner


class Search(NamedTuple):
    waiting: Ints
    found: Ints  # fragments


def new_search(partition: Partition) -> Search:
    return Search(*np.empty((2, len(partition.fragments) + 1), np.int64))


@inline
def quad_at(quads: Floats, index: int) -> Quad:
    quad = quads[index]
    return load(quad, 0), load(quad, 1), load(quad, 2), load(quad, 3)


@routine
def in_lanes(quad: Quad) -> tuple[Corners, int]:
    corners = blended(1, quad[0], blended(2, quad[1], blended(4, quad[2], quad[3])))
    return corners, 3 if quad[2] == quad[3] else 4


@routine
def extent(corners: Corners, count: int, direction: Vector) -> tuple[float, float]:
    """The least and the greatest dot product of a corner with `direction`."""
    heights = dot(corners, direction)
    used = in_use(count)
    return least(blend(used, heights, math.inf)), most(blend(used, heights, -math.inf))


@routine
def fragments_near(
    partition: Partition, search: Search, corners: Corners, count: int, normal: Vector, reach: float
) -> int:
    """Fill `search.found` with all fragments within `reach` of a polygon, and some others.

    Returns how many there are.
    """
    x = extent(corners, count, (1.0, 0.0, 0.0))
    y = extent(corners, count, (0.0, 1.0, 0.0))
    z = extent(corners, count, (0.0, 0.0, 1.0))
    search.waiting[0] = partition.nodes[0].child[FRONT]
    waiting, found = int(search.waiting[0] != 0), 0
    while waiting:
        waiting -= 1
        child = search.waiting[waiting]
        if child < 0:
            search.found[found] = ~child
            found += 1
            continue
        node = partition.nodes[child]
        centre, half = as_vector(node.centre), as_vector(node.half)
        gap = max(
            max(x[0] - centre[0], centre[0] - x[1]) - half[0],
            max(y[0] - centre[1], centre[1] - y[1]) - half[1],
            max(z[0] - centre[2], centre[2] - z[1]) - half[2],
            abs(dot(sub(centre, corner(corners, 0)), normal)) - dot(absolute(normal), half),
        )
        if gap <= reach:
            search.waiting[waiting], search.waiting[waiting + 1] = (
                node.child[FRONT],
                node.child[BACK],
            )
            waiting += 2
    return found
