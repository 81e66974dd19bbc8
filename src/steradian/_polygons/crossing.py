"""Finding polygons whose outline crosses itself."""

import math

import numpy as np

from steradian._core.arrays import Floats, Ints, for_kernel
from steradian._core.jit import inline, kernel, routine
from steradian._core.vectors import Vector, add, cross, dot, load, norm, scale, sub, unit
from steradian._polygons.sight import zoom_of

_ROUNDING = 64 * 2.0**-53  # in units of the largest coordinate


@inline
def _corner(corners: Floats, i: int, zoom: float) -> Vector:
    return scale(load(corners, i if i < len(corners) else 0), zoom)


@routine
def _plane_and_longest_edge(corners: Floats, zoom: float) -> tuple[Vector, float]:
    """A normal that the two lobes of a bow tie do not cancel in, and the longest edge."""
    first, normal, longest = _corner(corners, 0, zoom), (0.0, 0.0, 0.0), 0.0
    for i in range(len(corners)):
        a, b = _corner(corners, i, zoom), _corner(corners, i + 1, zoom)
        area = cross(sub(a, first), sub(b, first))
        normal = add(normal, scale(area, math.copysign(1.0, dot(area, normal))))
        longest = max(longest, norm(sub(b, a)))
    return unit(normal), longest


@inline
def _separates(a: Vector, b: Vector, c: Vector, d: Vector, normal: Vector) -> bool:
    """Whether c and d are clearly on opposite sides of the line through a and b."""
    across = unit(cross(normal, sub(b, a)))
    to_c, to_d = dot(across, sub(c, a)), dot(across, sub(d, a))
    margin = _ROUNDING * (1.0 + max(norm(sub(c, a)), norm(sub(d, a))) / norm(sub(b, a)))
    return min(to_c, to_d) < -margin and max(to_c, to_d) > margin


@routine
def _crossing_edges(corners: Floats) -> tuple[int, int]:
    zoom = zoom_of(corners, (0.0, 0.0, 0.0))
    normal, longest = _plane_and_longest_edge(corners, zoom)
    for i in range(len(corners) - 2):
        a, b = _corner(corners, i, zoom), _corner(corners, i + 1, zoom)
        j = i + 2
        while j < len(corners) - (i == 0):
            c, d = _corner(corners, j, zoom), _corner(corners, j + 1, zoom)
            if _separates(a, b, c, d, normal) and _separates(c, d, a, b, normal):
                return i, j
            edges_away = norm(cross(normal, sub(c, a))) / longest - 1.0
            j += int(edges_away) if edges_away > 1.0 else 1
    return -1, -1


@kernel
def _find_crossings(polygons: Floats, edges: Ints) -> None:
    for i in range(len(polygons)):
        edges[i, 0], edges[i, 1] = _crossing_edges(polygons[i])


def crossing_edges(polygons: Floats) -> Ints:
    """For each of (polygons, n, 3), two edges that cross in its own plane, or −1 twice."""
    edges = np.full((len(polygons), 2), -1, np.int64)
    if polygons.shape[1] > 3:
        _find_crossings(for_kernel(polygons), edges)
    return edges
