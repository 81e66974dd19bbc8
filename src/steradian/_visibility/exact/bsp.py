"""The scene's BSP tree (binary space partition), which gives front-to-back order from anywhere.

See Fuchs, Kedem and Naylor, "On visible surface generation by a priori tree structures", 1980.

It is one array of records, laid out depth first in its trunk and then in each branch, so that what
is near in space is near in memory. A link to a node is the position of its record, and a link to a
fragment is ~ that.
"""

from typing import NamedTuple

from steradian._core.arrays import Floats
from steradian._core.jit import inline, signed, unsigned
from steradian._core.lanes import prefetch
from steradian._core.vectors import Vector
from steradian._visibility.convex import Corners, load_corners, store_corners
from steradian._visibility.exact.bounds import Box
from steradian._visibility.exact.fragments import Plane

# A node: its two links, its plane, a box round all below it, and any outline of it as a plate.
FRONT, BACK, _NORMAL, _OFFSET, PLATE, _CENTRE, _AXES, NODE_SIZE = 0, 1, 2, 5, 6, 7, 10, 19
# A fragment: its number of corners, its tile and normal, and then its corners and edge directions.
_COUNT, _TILE, _CORNERS = 0, 1, 5

ROOT = 0  # where the link to the root is kept. It is 0 in a scene without tiles.


class BspTree(NamedTuple):
    records: Floats
    fragments: int  # how many
    thickness: float  # a corner this near to a plane was taken to lie in it


class Fragment(NamedTuple):
    corners: Corners
    size: int  # the number of corners
    tile: int
    normal: Vector


@inline
def _vector_at(records: Floats, start: int) -> Vector:
    return records[unsigned(start)], records[unsigned(start + 1)], records[unsigned(start + 2)]


@inline
def _put_vector(records: Floats, start: int, vector: Vector) -> None:
    records[start], records[start + 1], records[start + 2] = vector


@inline
def link_at(records: Floats, place: int) -> int:
    """Read a link, and start to fetch what it leads to."""
    link = signed(records[unsigned(place)])
    prefetch(records, max(link, ~link), 4)
    return link


@inline
def plane_of(records: Floats, node: int) -> Plane:
    return _vector_at(records, node + _NORMAL), records[unsigned(node + _OFFSET)]


@inline
def box_of_node(records: Floats, node: int) -> Box:
    first = node + _AXES
    axes = (
        _vector_at(records, first),
        _vector_at(records, first + 3),
        _vector_at(records, first + 6),
    )
    return _vector_at(records, node + _CENTRE), axes


@inline
def put_node(records: Floats, node: int, plane: Plane, box: Box) -> None:
    _put_vector(records, node + _NORMAL, plane[0])
    records[node + _OFFSET] = plane[1]
    _put_vector(records, node + _CENTRE, box[0])
    for k in range(3):
        _put_vector(records, node + _AXES + 3 * k, box[1][k])


@inline
def fragment_at(records: Floats, start: int) -> Fragment:
    size, tile = signed(records[unsigned(start + _COUNT)]), signed(records[unsigned(start + _TILE)])
    corners = load_corners(records, start + _CORNERS, size)
    return Fragment(corners, size, tile, _vector_at(records, start + _NORMAL))


@inline
def edges_at(records: Floats, start: int, size: int) -> Corners:
    return load_corners(records, start + _CORNERS + 3 * size, size)


@inline
def put_fragment(records: Floats, start: int, fragment: Fragment, edges: Corners) -> int:
    """Returns where the record ends. Up to eight numbers past that are overwritten."""
    records[start + _COUNT], records[start + _TILE] = fragment.size, fragment.tile
    _put_vector(records, start + _NORMAL, fragment.normal)
    store_corners(records, start + _CORNERS, fragment.size, fragment.corners)
    store_corners(records, start + _CORNERS + 3 * fragment.size, fragment.size, edges)
    return start + _CORNERS + 6 * fragment.size
