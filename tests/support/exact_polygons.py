"""Solid angles of polygons in 60-digit arithmetic, by the textbook formulas."""

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 60


def _vector(values):
    return np.array([mp.mpf(float(x)) for x in values], object)


def _unit(a):
    return a / mp.sqrt(a @ a)


def _edges(corners):
    return zip(corners, corners[1:] + corners[:1], strict=True)


def _rays(vertices, point):
    return [_vector(vertex) - _vector(point) for vertex in vertices]


def solid_angle(vertices, point=(0, 0, 0)):
    first, *others = map(_unit, _rays(vertices, point))
    halves = (
        mp.atan2(first @ np.cross(a, b), 1 + first @ a + first @ b + a @ b)
        for a, b in zip(others, others[1:], strict=False)  # noqa: RUF007
    )
    return abs(float(2 * mp.fsum(halves)))


def projected_solid_angle(vertices, point=(0, 0, 0), normal=(0, 0, 1)):
    """With its sign."""
    up, kept = _unit(_vector(normal)), []
    for a, b in _edges(_rays(vertices, point)):
        if a @ up > 0:
            kept.append(a)
        if (a @ up > 0) != (b @ up > 0):
            kept.append(a + (b - a) * ((a @ up) / ((a - b) @ up)))
    total = mp.mpf(0)
    for a, b in _edges(kept):
        pole = np.cross(a, b)
        if (sine := mp.sqrt(pole @ pole)) > 0:
            total += mp.atan2(sine, a @ b) * (pole @ up) / sine
    return float(total / 2)
