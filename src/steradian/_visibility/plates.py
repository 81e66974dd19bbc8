"""Plates: subtrees whose fragments fill one convex polygon.

A wall of many faces then covers the sky once, and only what is seen of it is shared out among
them. Plates are found from the leaves up, by joining two neighbours across their node's plane.
"""

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, routine
from steradian._core.lanes import WIDTH, first_bit
from steradian._core.vectors import Vector, cross, dot, norm, span, sub
from steradian._visibility.convex import blended, corner, in_use, sides
from steradian._visibility.fragments import Plane
from steradian._visibility.partition import (
    BACK,
    FRONT,
    PLATE,
    Fragment,
    edges_at,
    fragment_at,
    link_at,
    plane_of,
    put_fragment,
)

# An outline must stay this near to its fragments' own, or it would open cracks beside them.
_TRUE = 4e-15


@kernel
def find_plates(records: Floats, nodes: Ints, end: int) -> int:
    """Give each plate an outline, written as a fragment from `end` on. Returns the new end."""
    for i in range(len(nodes) - 1, -1, -1):
        node = nodes[i]
        front, back = _outline_at(records, node + FRONT), _outline_at(records, node + BACK)
        if front and back:
            joined = _join(records, front, back, plane_of(records, node), end)
            if joined:
                records[node + PLATE], end = end, joined
    return end


@inline
def _outline_at(records: Floats, place: int) -> int:
    link = link_at(records, place)
    return ~link if link < 0 else link_at(records, link + PLATE)


@inline
def _edge_in(fragment: Fragment, plane: Plane) -> int:
    """The corner at which a fragment's only edge in a plane starts, or -1."""
    over, under = sides(dot(fragment.corners, plane[0]) - plane[1], fragment.size, 1e-13)
    level = in_use(fragment.size) & ~(over | under)
    first = fragment.size - 1 if level == 1 | 1 << (fragment.size - 1) else first_bit(level)
    return first if level and level == 1 << first | 1 << (first + 1) % fragment.size else -1


@routine
def _join(records: Floats, front: int, back: int, plane: Plane, end: int) -> int:
    """Write the union of two outlines, if it is flat and convex. Returns its end, or else 0."""
    a, b = fragment_at(records, front), fragment_at(records, back)
    seam_a, seam_b = _edge_in(a, plane), _edge_in(b, plane)
    over, under = sides(dot(sub(b.corners, corner(a.corners, 0)), a.normal), b.size, _TRUE)
    if seam_a < 0 or seam_b < 0 or over or under or dot(a.normal, b.normal) < 0:
        return 0
    corners, edges, size = a.corners, a.corners, 0
    for own, seam, start, other, other_seam in (
        (a, seam_a, front, b, seam_b),
        (b, seam_b, back, a, seam_a),
    ):
        joint, own_edges = corner(other.corners, other_seam), edges_at(records, start, own.size)
        before = corner(other.corners, (other_seam + other.size - 1) % other.size)
        turn = _turn(before, joint, corner(own.corners, (seam + 2) % own.size), a.normal)
        if span(sub(joint, corner(own.corners, (seam + 1) % own.size))) > _TRUE or turn < -_TRUE:
            return 0
        for k in range(1 if turn > _TRUE else 2, own.size):
            corners = blended(1 << size, corner(own.corners, (seam + k) % own.size), corners)
            edges = blended(1 << size, corner(own_edges, (seam + k) % own.size), edges)
            size += 1
    if not 3 <= size <= WIDTH:
        return 0
    return put_fragment(records, end, Fragment(corners, size, -1, a.normal), edges)


@inline
def _turn(before: Vector, joint: Vector, after: Vector, normal: Vector) -> float:
    """How far a corner stands out from the line between its neighbours."""
    return dot(cross(sub(joint, before), sub(after, joint)), normal) / norm(sub(after, before))
