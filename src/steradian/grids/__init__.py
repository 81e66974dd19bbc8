"""Grids of directions, whose cells have exact solid angles and projected solid angles."""

from steradian.grids._bands import klems, reinhart, theta_phi
from steradian.grids._fisheye import fisheye
from steradian.grids._grid import Grid
from steradian.grids._polygonal import from_polygons, triangular
from steradian.grids._voronoi import voronoi

__all__ = [
    "Grid",
    "fisheye",
    "from_polygons",
    "klems",
    "reinhart",
    "theta_phi",
    "triangular",
    "voronoi",
]
