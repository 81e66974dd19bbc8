"""One or more of every kind of grid over the +z hemisphere, awkward ones included."""

from functools import cache

import numpy as np
from support.exact_cells import direction

from steradian import grids


def scattered(count, seed=1):
    directions = np.random.default_rng(seed).normal(size=(count, 3))
    return np.c_[directions[:, :2], np.abs(directions[:, 2])]


def rings(degrees, count):
    phis = 2 * np.pi * np.arange(count + 1) / count  # the first comes twice
    return direction(np.radians(degrees)[:, None], phis).reshape(-1, 3)


def _concave():
    """An octant with a deep notch, the notch, and three more octants as one backward cell."""
    corners = [(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (1, 1, 6)]
    return grids.from_polygons(corners, [(0, 5, 1, 4), (0, 1, 5), (0, 3, 2, 1, 4)])


_MAKERS = {
    "theta_phi 1x1": lambda: grids.theta_phi(1, 1),
    "theta_phi 3x2": lambda: grids.theta_phi(3, 2),
    "theta_phi 90x3": lambda: grids.theta_phi(90, 3),
    "theta_phi 45x120": lambda: grids.theta_phi(45, 120),
    "theta_phi edges": lambda: grids.theta_phi([0, 1e-3, 1, np.pi / 2], [-1, 0, 4, 2 * np.pi - 1]),
    "triangular 1": lambda: grids.triangular(1),
    "triangular 2": lambda: grids.triangular(2),
    "triangular 30": lambda: grids.triangular(30),
    "concave": _concave,
    "one hemisphere": lambda: grids.from_polygons(direction(np.pi / 2, np.arange(5)), [range(5)]),
    "voronoi 1": lambda: grids.voronoi(scattered(1)),
    "voronoi 2": lambda: grids.voronoi(scattered(2)),
    "voronoi 2000": lambda: grids.voronoi(scattered(2000)),
    "voronoi ring": lambda: grids.voronoi(rings([40], 100)),
    "voronoi horizon": lambda: grids.voronoi(rings([90], 8)),
    "voronoi rings": lambda: grids.voronoi(rings(range(0, 91, 10), 72)),
    "voronoi cluster": lambda: grids.voronoi(1e-5 * scattered(200) + (0.3, 0, 1)),
    "klems full": lambda: grids.klems("full"),
    "klems half": lambda: grids.klems("half"),
    "klems quarter": lambda: grids.klems("quarter"),
    "fisheye 1": lambda: grids.fisheye(1),
    "fisheye 2": lambda: grids.fisheye(2),
    "fisheye 10": lambda: grids.fisheye(10),
    "fisheye 101": lambda: grids.fisheye(101),
    "fisheye 30x41": lambda: grids.fisheye((30, 41)),
}
HEMISPHERES = list(_MAKERS)


@cache
def hemisphere(name):
    return _MAKERS[name]()
