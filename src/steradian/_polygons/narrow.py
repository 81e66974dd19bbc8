"""Polygons that lie within 60° of one corner, summed in offsets from it."""

from steradian._core.jit import routine
from steradian._core.vectors import Vector, cross, dot, lerp, norm, scale, unit
from steradian._polygons.compensated import accumulate, accurate_dot, long_dot
from steradian._polygons.offsets import offset_of, onto_sphere, projected_term, solid_term
from steradian._polygons.sight import Sight, ray

_LEAST_COSINE = 0.5


@routine
def is_narrow(sight: Sight, r: Vector) -> bool:
    least = 1.0
    for i in range(len(sight.corners)):
        cosine = dot(r, unit(ray(sight, i)[0]))
        if not cosine >= least:  # NaN too, which is a corner at the point
            least = cosine
            if not least > _LEAST_COSINE:
                break
    return least > _LEAST_COSINE


@routine
def highest_direction(sight: Sight, normal: Vector) -> Vector:
    """The direction of the highest corner: if any part is above the horizon, this is in it."""
    best, direction = -2.0 * norm(normal), (0.0, 0.0, 0.0)
    for i in range(len(sight.corners)):
        to_corner = ray(sight, i)
        height = long_dot(to_corner, normal) / norm(to_corner[0])
        if height > best:
            best, direction = height, unit(to_corner[0])
    return direction


@routine
def narrow_solid_angle(sight: Sight, r: Vector) -> float:
    total = (0.0, 0.0)
    a = offset_of(ray(sight, 0), r)
    for i in range(len(sight.corners)):
        b = offset_of(ray(sight, i + 1), r)
        total, a = accumulate(total, solid_term(a, b, r)), b
    return total[0] + total[1]


@routine
def _corner(sight: Sight, i: int, r: Vector, normal: Vector) -> tuple[Vector, float]:
    """A corner's offset, and its height over the horizon in units of the normal's length."""
    to_corner = ray(sight, i)
    return offset_of(to_corner, r), long_dot(to_corner, normal) / norm(to_corner[0])


@routine
def _crossing(above: tuple[Vector, float], below: tuple[Vector, float], r: Vector) -> Vector:
    return onto_sphere(lerp(above[0], below[0], above[1] / (above[1] - below[1])), r)


@routine
def _term(a: Vector, b: Vector, r: Vector, height: float, level: Vector) -> float:
    return projected_term(a, b, r, height, level)


@routine
def narrow_projected_solid_angle(sight: Sight, r: Vector, normal: Vector) -> float:
    """The signed projected solid angle of the part above the horizon."""
    height = accurate_dot(normal, r) / norm(normal)
    level = scale(cross(normal, r), 1.0 / norm(normal))
    total, started = (0.0, 0.0), False
    first = last = (0.0, 0.0, 0.0)
    a = _corner(sight, 0, r, normal)
    for i in range(len(sight.corners)):
        b = _corner(sight, i + 1, r, normal)
        if a[1] > 0.0 or b[1] > 0.0:
            start = a[0] if a[1] > 0.0 else _crossing(b, a, r)
            end = b[0] if b[1] > 0.0 else _crossing(a, b, r)
            if not started:
                first, started = start, True
            elif a[1] <= 0.0:
                total = accumulate(total, _term(last, start, r, height, level))
            total, last = accumulate(total, _term(start, end, r, height, level)), end
        a = b
    return 0.5 * (total[0] + (total[1] + _term(last, first, r, height, level)))
