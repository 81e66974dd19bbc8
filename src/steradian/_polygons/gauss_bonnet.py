"""Equations 11 to 13 of Cruden's paper, on the sphere where every polar angle is doubled."""

import math

from steradian._core.arrays import Floats
from steradian._core.jit import inline, routine
from steradian._core.vectors import Vector, add, cross, dot, norm, scale, sub, unit
from steradian._polygons.compensated import accumulate
from steradian._polygons.wide import along, load_arc

_EQUATOR_OFFSET = 1e-30  # the paper's δ, which cancels
_FLAT_COSINE = 0.99  # beyond this the arccosine loses digits
_LONGEST_EDGE = 2.5  # nearer to π, the two vertices and the south pole do not fix a circle


@inline
def _from_south_pole(direction: Vector, east: Vector, normal: Vector) -> Vector:
    """X − S for the vertex X = (2θ, φ). It is 2 cos θ times the direction (θ, φ)."""
    height = max(dot(direction, normal), _EQUATOR_OFFSET)
    local = dot(direction, east), dot(direction, cross(normal, east)), height
    return scale(local, 2.0 * height)


@inline
def _angle_between(a: Vector, b: Vector) -> float:
    """The arccosine of eq. 13, by way of a chord where the edge is very short or half a circle."""
    cosine = dot(a, b)
    if cosine > _FLAT_COSINE:
        return 2.0 * math.asin(0.5 * norm(sub(a, b)))
    if cosine < -_FLAT_COSINE:
        return math.pi - 2.0 * math.asin(0.5 * norm(add(a, b)))
    return math.acos(cosine)


@routine
def _edge_curvature(first: Vector, second: Vector) -> float:
    """h·l/r for the edge between two vertices, each given as X − S."""
    perpendicular = cross(first, second)
    if norm(perpendicular) == 0.0:
        return 0.0
    pole = unit(perpendicular)  # eq. 12
    altitude = -pole[2]  # eq. 13
    centre = altitude * pole[0], altitude * pole[1], pole[0] ** 2 + pole[1] ** 2  # C − S
    arc = _angle_between(unit(sub(first, centre)), unit(sub(second, centre)))
    if dot(first, second) < 0.0:  # an obtuse angle at S stands on more than half of the circle
        arc = 2.0 * math.pi - arc
    return altitude * arc


@routine
def gauss_bonnet_sum(arcs: Floats, count: int, normal: Vector) -> float:
    """Eq. 11 for an outline that is above the horizon."""
    east = unit(cross(normal, (1.0, 0.0, 0.0) if abs(normal[0]) < 0.5 else (0.0, 1.0, 0.0)))
    total = (0.0, 0.0)
    for i in range(count):
        start, pole, length = load_arc(arcs, i)
        parts = 2 if abs(length) > _LONGEST_EDGE else 1
        first = _from_south_pole(start, east, normal)
        for part in range(1, parts + 1):
            second = _from_south_pole(along(start, pole, length * part / parts), east, normal)
            total, first = accumulate(total, _edge_curvature(first, second)), second
    return -0.25 * (total[0] + total[1])
