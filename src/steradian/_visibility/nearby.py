"""Finding what lies near a flat polygon or a point."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, routine
from steradian._core.lanes import blend, least, most
from steradian._core.vectors import Vector, dot, load, norm, sub
from steradian._visibility.bounds import Axes, reach_along
from steradian._visibility.convex import Corners, blended, corner, in_use, sides
from steradian._visibility.partition import BACK, FRONT, ROOT, Partition, box_of_node, link_at

Quad = tuple[Vector, Vector, Vector, Vector]  # a triangle repeats its last corner


class Search(NamedTuple):
    waiting: Ints
    found: Ints  # where the fragments' records start


def new_search(partition: Partition) -> Search:
    return Search(*np.empty((2, partition.fragments + 1), np.int64))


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
    records, origin = partition.records, corner(corners, 0)
    search.waiting[0] = link_at(records, ROOT)
    waiting, found = int(partition.fragments > 0), 0
    while waiting:
        waiting -= 1
        link = search.waiting[waiting]
        if link < 0:
            search.found[found] = ~link
            found += 1
            continue
        centre, axes = box_of_node(records, link)
        if abs(dot(sub(centre, origin), normal)) - reach_along(axes, normal) > reach:
            continue
        if not _is_beyond(sub(corners, centre), count, axes, reach):
            search.waiting[waiting] = link_at(records, link + FRONT)
            search.waiting[waiting + 1] = link_at(records, link + BACK)
            waiting += 2
    return found


@inline
def _is_beyond(corners: Corners, count: int, axes: Axes, reach: float) -> bool:
    """Whether a polygon is wholly past one side of a box about the origin, by more than `reach`."""
    beyond = False
    for k in range(3):
        length = norm(axes[k])
        over, under = sides(dot(corners, axes[k]), count, length * (length + reach))
        beyond |= max(over, under) == in_use(count)
    return beyond
