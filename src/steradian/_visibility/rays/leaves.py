"""The leaves of the BVH: each is a tile, or two triangles that make a flat quad.

The halves of a quad have nearly the same box, so a ray that meets one would be tested against both.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._geometry.faces import first_equal_rows
from steradian._visibility.world import World


class Leaves(NamedTuple):
    """A leaf has the number of its first tile. A second one has its corners 0, 2 and 3."""

    outlines: Floats  # (tiles, 4, 3)
    seconds: Ints  # (tiles,): each leaf's second tile, or else its first again


def leaves_of(world: World, parts: Ints | None = None) -> tuple[Leaves, Ints]:
    """The leaves, and the numbers that they have.

    Tiles that have twins stay on their own, and no leaf joins tiles of different `parts`.
    """
    corners, normals = world.shapes.corners, world.shapes.normals
    tiles = np.flatnonzero(
        (corners[:, 2] == corners[:, 3]).all(axis=1) & (np.diff(world.twins.offsets) == 0)
    )
    # Two triangles that share their longest edges make a convex quad.
    lengths = ((corners[tiles, :3] - corners[tiles[:, None], [1, 2, 0]]) ** 2).sum(axis=2)
    turned = corners[tiles[:, None], (lengths.argmax(axis=1)[:, None] + np.arange(3)) % 3]
    firsts, seconds = np.unique(
        first_equal_rows(turned[:, 0] + turned[:, 1])[::-1], return_index=True
    )
    seconds = len(tiles) - 1 - seconds
    a, b, normal = turned[firsts], turned[seconds], normals[tiles[firsts]]
    fit = (a[:, :2] == b[:, 1::-1]).all(axis=(1, 2))
    fit &= np.abs(((b[:, 2] - a[:, 0]) * normal).sum(axis=1)) <= world.bsp.thickness
    fit &= (normals[tiles[seconds]] * normal).sum(axis=1) > 0
    if parts is not None:
        fit &= parts[tiles[firsts]] == parts[tiles[seconds]]
    firsts, seconds = tiles[firsts[fit]], tiles[seconds[fit]]
    leaves, is_leaf = Leaves(corners.copy(), np.arange(len(corners))), np.ones(len(corners), bool)
    leaves.outlines[firsts] = np.concatenate([a[fit][:, [1, 2, 0]], b[fit, 2:]], axis=1)
    leaves.seconds[firsts], is_leaf[seconds] = seconds, False
    return leaves, np.flatnonzero(is_leaf)
