"""Recognising a terrain: one sheet without overhangs or holes, inside a convex rim.

A line of sight that starts on such a sheet and ends below it must have hit it. So a terrain hides
all that is below its skyline, and nothing else about it matters to the view of space.
"""

import numpy as np

from steradian._core.arrays import Floats
from steradian._geometry.faces import first_equal_rows
from steradian._geometry.tiles import Tiles

_LEAST_COSINE = 1e-3
_SLACK = 1e-9


def upward_of(tiles: Tiles) -> Floats | None:
    """The direction, along an axis, in which the tiles are a terrain. None if there is none."""
    facing = (tiles.normals * tiles.areas[:, None]).sum(axis=0)
    axis = int(np.abs(facing).argmax())
    up = np.eye(3)[axis] * np.sign(facing[axis])
    if len(tiles) == 0 or (tiles.normals[:, axis] * up[axis]).min() < _LEAST_COSINE:
        return None
    return up if _fills_its_hull(np.delete(_rim(tiles), axis, axis=2), abs(facing[axis])) else None


def _rim(tiles: Tiles) -> Floats:
    """The edges that no other runs back along. Shape (edges, 2, 3)."""
    count, starts = len(tiles.vertices), first_equal_rows(tiles.vertices)[tiles.indices]
    ends = np.roll(starts, -1, axis=1)
    keys = np.minimum(starts, ends) * count + np.maximum(starts, ends)
    edges, which = np.unique(keys.ravel(), return_inverse=True)
    surplus = np.abs(np.bincount(which, np.sign(ends - starts).ravel())).astype(np.int64)
    return tiles.vertices[np.column_stack(np.divmod(np.repeat(edges, surplus), count))]


def _fills_its_hull(rim: Floats, area: float) -> bool:
    """Whether a plane figure of this area, with the edges `rim`, is its own convex hull."""
    from scipy.spatial import ConvexHull, QhullError  # slow to load, and only terrain gets here

    try:
        hull = ConvexHull(rim.reshape(-1, 2))
    except QhullError:  # too thin to have one
        return False
    length = np.linalg.norm(rim[:, 1] - rim[:, 0], axis=1).sum()
    return bool(np.allclose([length, area], [hull.area, hull.volume], rtol=_SLACK, atol=0))
