"""The projected solid angle of the part of a piece that is above some elevation.

It is Lambert's contour sum, with whatever is lower moved up onto that circle of elevation.
"""

import math

from steradian._core.jit import inline, routine
from steradian._core.vectors import Vector, add, cross, dot, norm, scale, sub, unit
from steradian._visibility.convex import Corners, corner, extent
from steradian._visibility.exact.contour import unit_lanes

_LEVEL = 1e-12  # so that the nadir, which has no azimuth, is in no piece that rises


@routine
def weight_above(piece: Corners, count: int, normal: Vector, sine: float, whole: float) -> float:
    """`sine` is that of the elevation, 0 or more, and `whole` is the weight of all the piece.

    The piece must lie within an octant, as those of an eye do.
    """
    ways = unit_lanes(piece)
    lowest, highest = extent(ways, count, (0.0, 0.0, 1.0))
    shortest = extent(ways, count, corner(ways, 0))[0]  # no mean of the corners is shorter
    if highest <= max(_LEVEL, sine * shortest):
        return 0.0
    if lowest >= sine:
        return whole
    weight, start = 0.0, unit(corner(piece, count - 1))
    for k in range(count):
        end = unit(corner(piece, k))
        weight, start = weight + dot(_along_edge(start, end, sine), normal) / 2, end
    return weight


@inline
def _along_edge(start: Vector, end: Vector, sine: float) -> Vector:
    """∫ d × dd, along the arc where it is high enough and along the circle elsewhere."""
    pole = cross(start, sub(end, start))
    if norm(pole) == 0:
        return pole
    length, pole = math.atan2(norm(pole), dot(start, end)), unit(pole)
    onward, first, last = cross(pole, start), 0.0, 0.0
    peak = math.hypot(start[2], onward[2])
    if peak > sine:
        summit, reach = math.atan2(onward[2], start[2]), math.acos(sine / peak)
        first, last = min(max(summit - reach, 0.0), length), min(max(summit + reach, 0.0), length)
    summed = scale(pole, last - first)
    if first > 0:
        summed = add(summed, _along_circle(start, _on_arc(start, onward, first), sine))
    if last < length:
        summed = add(summed, _along_circle(_on_arc(start, onward, last), end, sine))
    return summed


@inline
def _on_arc(start: Vector, onward: Vector, angle: float) -> Vector:
    return add(scale(start, math.cos(angle)), scale(onward, math.sin(angle)))


@routine
def _along_circle(start: Vector, end: Vector, sine: float) -> Vector:
    """Between the azimuths of two directions."""
    a, b = unit((start[0], start[1], 0.0)), unit((end[0], end[1], 0.0))
    squared = 1.0 - sine * sine
    tilt, turn = sine * math.sqrt(squared), math.atan2(cross(a, b)[2], dot(a, b))
    return tilt * (a[1] - b[1]), tilt * (b[0] - a[0]), squared * turn
