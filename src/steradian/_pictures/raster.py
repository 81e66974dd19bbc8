"""A depth buffer: which triangle is nearest at each pixel."""

import math

import numpy as np

from steradian._core.arrays import Floats, Ints, for_kernel
from steradian._core.jit import inline, kernel
from steradian._core.vectors import Vector, cross, load, sub

NOTHING = -1


def nearest_triangles(
    corners: Floats, shape: tuple[int, int], tie: float = 0.0
) -> tuple[Ints, Floats]:
    """The index of the nearest triangle at each pixel's centre, or `NOTHING`, and its depth.

    `corners`, shape (triangles, 3, 3), holds x and y in pixels and a depth that grows away from
    the eye. Where two depths are within `tie`, the earlier triangle stays.
    """
    nearest, depths = np.full(shape, NOTHING, np.int64), np.full(shape, np.inf)
    by_height = np.take_along_axis(corners, corners[..., 1:2].argsort(axis=1), axis=1)
    _draw(for_kernel(by_height.reshape(-1, 3)), float(tie), nearest, depths)
    return nearest, depths


@inline
def _first_pixel(edge: float, count: int) -> int:
    """The first pixel whose centre is at or past `edge`."""
    return math.ceil(min(max(edge - 0.5, 0.0), count))


@inline
def _crossing(low: Vector, high: Vector, y: float) -> float:
    """Where an edge meets a row. Both triangles on an edge get the same bits, so no gap opens."""
    return low[0] + (y - low[1]) * (high[0] - low[0]) / (high[1] - low[1])


@kernel
def _draw(corners: Floats, tie: float, nearest: Ints, depths: Floats) -> None:
    rows, columns = nearest.shape
    for triangle in range(len(corners) // 3):
        low, middle = load(corners, 3 * triangle), load(corners, 3 * triangle + 1)
        high = load(corners, 3 * triangle + 2)
        normal = cross(sub(middle, low), sub(high, low))
        if normal[2] == 0.0:
            continue
        slope_x, slope_y = -normal[0] / normal[2], -normal[1] / normal[2]
        for row in range(_first_pixel(low[1], rows), _first_pixel(high[1], rows)):
            y = row + 0.5
            a = _crossing(low, high, y)
            b = _crossing(low, middle, y) if y < middle[1] else _crossing(middle, high, y)
            for column in range(_first_pixel(min(a, b), columns), _first_pixel(max(a, b), columns)):
                depth = low[2] + slope_x * (column + 0.5 - low[0]) + slope_y * (y - low[1])
                if depth < depths[row, column] - tie:
                    nearest[row, column], depths[row, column] = triangle, depth
