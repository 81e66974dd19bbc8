"""The planes through an eye that touch a box along its outline.

A box that is much wider than a beam often crosses all the beam's walls, and yet misses it. One of
these planes then comes between them.
"""

from typing import NamedTuple

from steradian._core.jit import inline
from steradian._core.lanes import Lanes, above, blend
from steradian._core.vectors import Vector, add, cross, dot, scale, span
from steradian._visibility.convex import Corners, blended
from steradian._visibility.exact.bounds import Box, reach_along

_SWELLING = 1.0002  # of the box, so that the planes pass clear of it
_ROUNDING = 1e-14  # more than a fragment may stand out of its box, in the tiles' frame


class Silhouette(NamedTuple):
    outward: Corners  # the planes' normals: two for each of the box's axes, which lies in both
    sure: int  # a bit for each plane that has the whole box behind it


@inline
def silhouette_of(box: Box) -> Silhouette:
    """Its centre is relative to the eye. Each plane is checked, as some boxes have fewer."""
    centre, (a, b, c) = box
    edge = scale(_twice_each(a, b, c), blend(0b01010101, 1.0, -1.0))
    u, v = _twice_each(b, c, a), _twice_each(c, a, b)
    # Of the four edges along an axis, the outermost is that whose own plane has u and v behind it.
    middle, volume = cross(edge, centre), dot(cross(edge, u), v)
    along_u = _sign(dot(middle, u) - _sign(dot(middle, v)) * volume)
    along_v = _sign(dot(middle, v) + along_u * volume)
    offset = scale(add(scale(u, along_u), scale(v, along_v)), _SWELLING)
    outward = cross(edge, add(centre, offset))
    highest = dot(outward, centre) + reach_along((a, b, c), outward)
    return Silhouette(outward, above(span(outward) * (-_ROUNDING * (1 + span(centre))), highest))


@inline
def _twice_each(a: Vector, b: Vector, c: Vector) -> Corners:
    return blended(0b11, a, blended(0b1100, b, c))


@inline
def _sign(values: Lanes) -> Lanes:
    return blend(above(values, 0.0), 1.0, -1.0)
