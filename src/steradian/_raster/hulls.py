"""The far horizon: the upper convex hull of the ground along a line, and its tangent from an eye.

Places count steps along the line toward the eye, and a horizon is a rise for each step. The planet
lowers what is d steps away by `bend` · d². A hull is a stack of corners, with the farthest at the
bottom. Each holds its place, its height and its own horizon: the edge to the corner under it.
"""

import numpy as np

from steradian._core.arrays import Singles
from steradian._core.jit import inline, unsigned

CORNER = 3  # numbers
_PLACE, _HEIGHT, _HORIZON = unsigned(0), unsigned(1), unsigned(2)
_LEVEL = np.float32(0)


@inline
def start_hull(hulls: Singles, bottom: int) -> None:
    """Put down a corner that hides nothing and that is never taken off."""
    at = unsigned(bottom)
    hulls[at + _PLACE], hulls[at + _HEIGHT], hulls[at + _HORIZON] = -2.0, -np.inf, -np.inf


@inline
def corner_from(hulls: Singles, corner: int, place: float, height: float) -> tuple[float, float]:
    """How far away a corner is, and how much higher."""
    at = unsigned(corner)
    return place - hulls[at + _PLACE], hulls[at + _HEIGHT] - height


@inline
def _sees_over(hulls: Singles, corner: int, place: float, height: float, bend: float) -> bool:
    """Whether the corner's own horizon shows above it."""
    distance, rise = corner_from(hulls, corner, place, height)
    return rise < distance * (hulls[unsigned(corner) + _HORIZON] - bend * distance)


@inline
def add_corner(
    hulls: Singles, bottom: int, top: int, place: float, height: float, bend: float
) -> int:
    """Take off the corners that a new point sees over, and put it on. Returns the new top."""
    while _sees_over(hulls, top, place, height, bend):
        top -= CORNER
    distance, rise = corner_from(hulls, top, place, height)
    horizon = rise / distance - bend * distance
    top = (top if horizon > _LEVEL else bottom) + CORNER  # what is below the level hides no sky
    at = unsigned(top)
    hulls[at + _PLACE], hulls[at + _HEIGHT] = place, height
    hulls[at + _HORIZON] = horizon if horizon > _LEVEL else _LEVEL
    return top


@inline
def _may_pass(hulls: Singles, corner: int, place: float, bend: float, known: float) -> bool:
    """Whether what shows above a corner can be above the `known` horizon, which is not negative."""
    at = unsigned(corner)
    return hulls[at + _HORIZON] - bend * (place - hulls[at + _PLACE]) > known


@inline
def tangent_corner(
    hulls: Singles, corner: int, top: int, place: float, height: float, bend: float, known: float
) -> int:
    """The corner that stands highest for an eye, if any is above the `known` horizon.

    The search starts from the `corner` of the last eye, and so seldom takes a step.
    """
    while corner < top and not _sees_over(hulls, corner + CORNER, place, height, bend):
        corner += CORNER
    while _may_pass(hulls, corner, place, bend, known) & _sees_over(
        hulls, corner, place, height, bend
    ):
        corner -= CORNER
    return corner
