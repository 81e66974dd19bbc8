"""Three-vectors as tuples, which compiled code keeps in registers."""

import math

from steradian._core.arrays import Floats
from steradian._core.jit import inline

Vector = tuple[float, float, float]


@inline
def load(rows: Floats, i: int) -> Vector:
    return rows[i, 0], rows[i, 1], rows[i, 2]


@inline
def store(rows: Floats, i: int, a: Vector) -> None:
    rows[i, 0] = a[0]
    rows[i, 1] = a[1]
    rows[i, 2] = a[2]


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def sub(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inline
def unit(a: Vector) -> Vector:
    return scale(a, 1.0 / norm(a))


@inline
def lerp(a: Vector, b: Vector, t: float) -> Vector:
    return add(a, scale(sub(b, a), t))


@inline
def span(a: Vector) -> float:
    """The sum of the absolute components: within √3 of the length, and needs no square root."""
    return abs(a[0]) + abs(a[1]) + abs(a[2])
