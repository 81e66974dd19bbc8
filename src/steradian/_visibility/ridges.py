"""Raising a skyline to a terrain's ridges.

The order does not matter, so what may be highest goes first, and most slopes are never visited.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.jit import inline, routine, unsigned
from steradian._core.lanes import WIDTH, above, blend, first_bit, least, most
from steradian._core.vectors import Vector, add, dot, lerp, load, scale, store, sub
from steradian._visibility.bounds import Axes
from steradian._visibility.convex import Corners, corner, following, in_use
from steradian._visibility.partition import (
    BACK,
    FRONT,
    ROOT,
    Partition,
    box_of_node,
    fragment_at,
    link_at,
)
from steradian._visibility.skyline import Skyline, hides, raise_to

_LEVEL = 1e-13


class Outlook(NamedTuple):
    """An eye on the terrain, and the part of it that is looked at."""

    point: Vector
    axes: Axes  # ahead, left and up
    normal: Vector  # the receiver's, along those axes
    middle: Vector  # of a square that parts near from far: along those axes, from the eye
    reach: float  # half the side of that square
    slack: float  # what rises by less than this much in t may be passed over
    near: bool  # whether to look at what touches the square, or at the rest


class Trail(NamedTuple):
    """The subtrees that are still to visit, in a binary heap with the highest on top."""

    tops: Floats  # the greatest t of each
    notes: Floats  # (room, 3): its link, and its least and greatest s


def new_trail(partition: Partition) -> Trail:
    room = partition.fragments + 2
    return Trail(np.empty(room), np.empty((room, 3)))


@inline
def along(axes: Axes, vector: Vector) -> Vector:
    return dot(vector, axes[0]), dot(vector, axes[1]), dot(vector, axes[2])


@routine
def raise_to_ridges(partition: Partition, trail: Trail, line: Skyline, outlook: Outlook) -> None:
    records = partition.records
    size = _push(trail, 0, math.inf, (float(link_at(records, ROOT)), -1.0, 1.0))
    while size:
        top, (link, left, right) = trail.tops[0], load(trail.notes, 0)
        size = _pop(trail, size)
        if hides(line, left, right, top - outlook.slack):
            continue
        if link < 0:
            _raise_to_fragment(records, ~int(link), line, outlook)
            continue
        for child in (link_at(records, int(link) + FRONT), link_at(records, int(link) + BACK)):
            left, right, top = _frame(records, child, outlook)
            if top > -math.inf:
                size = _push(trail, size, top, (float(child), left, right))


@inline
def _move(trail: Trail, source: int, target: int) -> None:
    trail.tops[unsigned(target)] = trail.tops[unsigned(source)]
    store(trail.notes, unsigned(target), load(trail.notes, unsigned(source)))


@inline
def _push(trail: Trail, size: int, top: float, note: Vector) -> int:
    place = size
    while place and trail.tops[unsigned((place - 1) >> 1)] < top:
        _move(trail, (place - 1) >> 1, place)
        place = (place - 1) >> 1
    trail.tops[unsigned(place)] = top
    store(trail.notes, unsigned(place), note)
    return size + 1


@inline
def _pop(trail: Trail, size: int) -> int:
    place, last = 0, size - 1
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += trail.tops[unsigned(child + 1)] > trail.tops[unsigned(child)]
        if trail.tops[unsigned(child)] <= trail.tops[unsigned(last)]:
            break
        _move(trail, child, place)
        place = child
    _move(trail, last, place)
    return last


@inline
def _corners_of(records: Floats, link: int) -> tuple[Corners, int]:
    """Those of a fragment, or of a node's box, and a bit for each."""
    if link < 0:
        fragment = fragment_at(records, ~link)
        return fragment.corners, in_use(fragment.size)
    centre, axes = box_of_node(records, link)
    corners = add(centre, scale(axes[0], blend(0b10101010, 1.0, -1.0)))
    corners = add(corners, scale(axes[1], blend(0b11001100, 1.0, -1.0)))
    return add(corners, scale(axes[2], blend(0b11110000, 1.0, -1.0))), in_use(WIDTH)


@inline
def _frame(records: Floats, link: int, outlook: Outlook) -> Vector:
    """The range of s and the greatest t of what is below a link; t is -inf if it is not wanted."""
    corners, used = _corners_of(records, link)
    x, y, z = along(outlook.axes, sub(corners, outlook.point))
    risen = above(dot((x, y, z), outlook.normal), _LEVEL)
    u, v, reach = x - outlook.middle[0], y - outlook.middle[1], outlook.reach
    touches = (
        min(
            above(reach, u) & used,
            above(u, -reach) & used,
            above(reach, v) & used,
            above(v, -reach) & used,
        )
        > 0
    )
    if outlook.near:
        is_wanted = touches
    else:
        is_wanted = not touches if link < 0 else above(abs(u), reach) | above(abs(v), reach) > 0
    if not is_wanted or min(risen & used, above(x, y) & used, above(x + y, 0.0) & used) == 0:
        return 0.0, 0.0, -math.inf
    if above(_LEVEL, x) & used:
        return -1.0, 1.0, math.inf
    nearness = 1.0 / x
    s, t = y * nearness, z * nearness
    return (
        least(blend(used, s, math.inf)),
        most(blend(used, s, -math.inf)),
        most(blend(used, t, -math.inf)),
    )


@inline
def _raise_to_fragment(records: Floats, record: int, line: Skyline, outlook: Outlook) -> None:
    corners, count, _, _ = fragment_at(records, record)
    starts = along(outlook.axes, sub(corners, outlook.point))
    ends = following(starts, count)
    # Only far edges, which run to the left: each near one is the far edge of a neighbour.
    leftward = above(starts[0] * ends[1], starts[1] * ends[0]) & in_use(count)
    while leftward:
        k = first_bit(leftward)
        leftward &= leftward - 1
        raise_to_edge(line, corner(starts, k), corner(ends, k), record * WIDTH + k)


@inline
def edge_tagged(records: Floats, tag: int) -> tuple[Vector, Vector]:
    corners, count, _, _ = fragment_at(records, tag // WIDTH)
    return corner(corners, tag % WIDTH), corner(following(corners, count), tag % WIDTH)


@inline
def raise_to_edge(line: Skyline, a: Vector, b: Vector, tag: int) -> None:
    """Its ends are from the eye, along the outlook's axes. It counts if it runs to the left."""
    if max(a[0] + a[1], b[0] + b[1]) <= 0:
        return
    if a[0] + a[1] < 0:
        a = lerp(a, b, (a[0] + a[1]) / (a[0] + a[1] - b[0] - b[1]))
    if b[0] - b[1] < 0 < a[0] - a[1]:
        b = lerp(b, a, (b[0] - b[1]) / (b[0] - b[1] - a[0] + a[1]))
    if min(a[0], b[0]) > _LEVEL and b[1] / b[0] - a[1] / a[0] > _LEVEL:
        raise_to(line, (a[1] / a[0], a[2] / a[0], b[1] / b[0], b[2] / b[0], float(tag)))
