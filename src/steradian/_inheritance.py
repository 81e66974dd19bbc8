"""Hands on what was decided about a mesh's coincident faces to the pieces that they are cut into.

What touches is judged from the digits of the coordinates and the sizes of the faces, and
subdivision changes both. So the undivided mesh is judged, and each pair of pieces takes the verdict
on the pair of tiles that they were cut from.
"""

from dataclasses import replace

import numpy as np

from steradian._core.arrays import Ints
from steradian._geometry.mesh import Mesh
from steradian._geometry.subdivision import source_tiles_of
from steradian._geometry.tiles import Tiles
from steradian._visibility.exact.bsp import BspTree
from steradian._visibility.overlaps import Overlaps, overlaps_of, shapes_of
from steradian._visibility.touching import FLOAT64_STEPS, Contacts, contacts_of, reaches_of
from steradian._visibility.twins import Precedence


class Inheritance:
    """Relates the `tiles` of a subdivided `mesh` to those of the undivided mesh, `source`."""

    def __init__(self, mesh: Mesh, tiles: Tiles, source: Tiles) -> None:
        self._mesh = mesh
        self._tiles = tiles
        self._source = source
        self._source_tiles = source_tiles_of(mesh, tiles)

    def tiles_as_stored(self) -> Tiles:
        """The tiles where they are, but each with the digits and the size of its source tile."""
        scale = self._source.unit / self._tiles.unit
        return replace(
            self._tiles,
            indices=self._source.indices[self._source_tiles],
            lengths=self._source.lengths[self._source_tiles] * scale,
            areas=self._source.areas[self._source_tiles] * scale**2,
        )

    def contacts(self, before: Contacts, bsp: BspTree) -> Contacts:
        """The contacts between the pieces, given those of the undivided mesh."""
        tiles = self.tiles_as_stored()
        if self._mesh.contact is not None:
            return contacts_of(self._mesh, tiles, bsp)

        # Find the pieces that overlap. Only those whose source overlapped need to look far.
        rounding = FLOAT64_STEPS * tiles.rounding
        reaches = reaches_of(self._mesh, tiles, tiles.lengths, tiles.storage.most_noise)
        did_overlap = np.isin(self._source_tiles, before.overlaps.small)
        found = overlaps_of(shapes_of(tiles), bsp, np.where(did_overlap, reaches, rounding))

        # Keep the pairs whose sources overlapped, and any that coincide exactly, as those of a
        # part that has been turned since may do.
        source_pairs = self._source_pairs(found, before.overlaps)
        is_inherited = (source_pairs >= 0) & (found.widths > rounding)
        is_new = (found.gaps <= rounding) & (found.widths > tiles.slack)
        kept = is_inherited | is_new
        source_pairs = source_pairs[kept]

        # A new pair has the index -1, and so takes the verdict that is appended here.
        return Contacts(
            overlaps=found.take(kept),
            touch=np.append(before.touch, True)[source_pairs],
            is_sure=np.append(before.is_sure, True)[source_pairs],
            is_ambiguous=np.append(before.is_ambiguous, False)[source_pairs],
        )

    def precedence(self, before: Precedence) -> Precedence:
        """The pieces rank as their source faces do."""
        sources = self._mesh.source_faces
        order = np.argsort(before.ranks[sources], kind="stable")
        return Precedence(np.argsort(order), before.is_drawn[sources])

    def _source_pairs(self, found: Overlaps, before: Overlaps) -> Ints:
        """For each overlap of pieces, the index of their sources' overlap in `before`, or -1."""
        if not len(before.small):
            return np.full(len(found.small), -1)
        count = len(self._source)
        known = before.small * count + before.large
        wanted = self._source_tiles[found.small] * count + self._source_tiles[found.large]
        order = np.argsort(known)
        places = np.searchsorted(known, wanted, sorter=order)
        nearest = order[np.minimum(places, len(order) - 1)]
        return np.where(known[nearest] == wanted, nearest, -1)
