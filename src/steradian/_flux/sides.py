"""The radiating sides of the tiles of some faces: the things that face means are taken over."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, offsets_from_counts, runs
from steradian._visibility.world import World


class Sides(NamedTuple):
    """The i-th of the faces has the sides `offsets[i]:offsets[i + 1]`."""

    offsets: Ints
    rows: Ints  # which of the faces each side belongs to
    tiles: Ints
    labels: Ints  # as in `World`
    shares: Floats  # of its face's radiating area

    def within(self, faces: Mask) -> "Sides":
        """Only the sides of some faces. The others keep their rows."""
        kept = faces[self.rows]
        offsets = offsets_from_counts(np.diff(self.offsets) * faces)
        return Sides(
            offsets, self.rows[kept], self.tiles[kept], self.labels[kept], self.shares[kept]
        )


def sides_of(world: World, faces: Ints) -> Sides:
    firsts, counts = world.tiles_from[faces], np.diff(world.tiles_from)[faces]
    totals = counts * world.sides[faces]
    rows = np.repeat(np.arange(len(faces)), totals)
    backs, places = np.divmod(runs(np.zeros_like(totals), totals), counts[rows])
    tiles = firsts[rows] + places
    areas = world.shapes.areas[tiles]
    shares = areas / np.bincount(rows, areas)[rows]
    return Sides(offsets_from_counts(totals), rows, tiles, 2 * tiles + backs, shares)
