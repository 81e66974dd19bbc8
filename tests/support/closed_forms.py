"""View factors between rectangles, by the classical corner sums in 50-digit arithmetic."""

from itertools import product

import mpmath

mp = mpmath.mp.clone()
mp.dps = 50


def _corner_sum(term, x, y, u, v):
    x, y, u, v = ([mp.mpf(end) for end in span] for span in (x, y, u, v))
    total = sum(
        (-1) ** (i + j + k + m) * term(x[i], y[j], u[k], v[m])
        for i, j, k, m in product((0, 1), repeat=4)
    )
    return float(total / (2 * mp.pi * (x[1] - x[0]) * (y[1] - y[0])))


def parallel(x, y, u, v, gap):
    """From the rectangle with the ranges x and y, to that with u and v, `gap` above it."""

    def term(x, y, u, v):
        dx, dy, z = x - u, y - v, mp.mpf(gap)
        a, b = mp.hypot(dx, z), mp.hypot(dy, z)
        return dy * a * mp.atan(dy / a) + dx * b * mp.atan(dx / b) - z**2 * mp.log(mp.hypot(a, dy))

    return _corner_sum(term, x, y, u, v)


def perpendicular(x, y, z, v):
    """From the rectangle x, y on the floor to the rectangle z, v on the wall x = 0."""

    def term(x, y, z, v):
        d, r = y - v, mp.hypot(x, z)
        return d * r * mp.atan2(d, r) - (r**2 - d**2) * mp.log(mp.hypot(r, d) or 1) / 2

    return _corner_sum(term, x, y, z, v)


def point_to_square(half, height):
    """From a point that faces the centre of a square."""
    x = mp.mpf(half) / mp.hypot(half, height)
    return float(4 / mp.pi * x * mp.atan(x))
