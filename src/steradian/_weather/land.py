"""A model whose ground is in parcels."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, Mask, offsets_from_counts
from steradian._core.errors import SteradianWarning
from steradian._geometry.faces import subset
from steradian._model import Model, Surfaces, digest
from steradian._visibility.world import World
from steradian._weather.parcels import halved, polygons_of

_MOST_CUTS = 24  # of one parcel at a time


@contextmanager
def quietly() -> Iterator[None]:
    """The user's own mesh has been warned of, with the numbers that its faces have there."""
    with warnings.catch_warnings(action="ignore", category=SteradianWarning):
        yield


class Land(Model):
    """A model with some faces of ground replaced by parcels, which come last.

    The front of all ground receives light. In its view factors all else is blocked.
    """

    def __init__(self, user: Model, is_ground: Mask, parcels: dict[int, list[Floats]]) -> None:
        self._user, self._is_ground = user, is_ground
        kept = np.setdiff1d(np.arange(len(is_ground)), list(parcels))
        self._polygons = [polygon for own in parcels.values() for polygon in own]
        cut = np.repeat(list(parcels), list(map(len, parcels.values()))).astype(np.int64)
        self._owners = np.concatenate([kept, cut])
        self.numbers = np.searchsorted(kept, np.arange(len(is_ground)))  # of the user's uncut faces
        is_plain = not parcels and (user.mesh.radiating[is_ground] == 1).all()
        self.whole = user if is_plain else self._with_parcels(len(kept))
        self.mesh, self.tiles = self.whole.mesh, self.whole.tiles

    def _with_parcels(self, first: int) -> Model:
        mesh, frame = subset(self._user.mesh, self._owners), self._user.tiles
        places = frame.centre + frame.unit * np.concatenate([np.zeros((0, 3)), *self._polygons])
        sizes = [*np.diff(mesh.offsets[: first + 1]), *map(len, self._polygons)]
        corners = mesh.corners[: mesh.offsets[first]], len(mesh.vertices) + np.arange(len(places))
        is_other = ~self._is_ground[self._owners]
        return Model(
            replace(
                mesh,
                vertices=np.vstack([mesh.vertices, places]),
                corners=np.concatenate(corners),
                offsets=offsets_from_counts(sizes),
                obstacles=mesh.obstacles & is_other,
                two_sided=mesh.two_sided & is_other,
            ),
            self._user.threads,
        )

    @cached_property
    def columns(self) -> Ints:
        is_kept = np.append(self._is_ground[self._owners], [True, True])
        return np.where(is_kept[self.whole.columns], self.whole.columns, len(self.mesh))

    @cached_property
    def world(self) -> World:
        with quietly():
            return self.whole.world

    @cached_property
    def surfaces(self) -> Surfaces:
        world = self.world  # first, so that it is built quietly
        return self.whole.surfaces._replace(world=world, columns=self.columns)

    def verdicts(self) -> str:
        return self.whole.verdicts() + digest(self._is_ground)

    def shares_of(self, faces: Ints) -> csr_array:
        """Of the radiating area of some of the user's faces, the share that each face here has."""
        areas = self._user.areas[self._owners]
        shares = np.divide(self.areas, areas, np.zeros(len(areas)), where=areas > 0)
        places = self._owners, np.arange(len(areas))
        means = csr_array((shares, places), (len(self._is_ground), len(areas)))[faces]
        means.eliminate_zeros()
        return means

    def divided(self, excesses: Floats) -> "Land":
        """With each face cut into about as many parcels as it is times too large."""
        first, parcels = len(self._owners) - len(self._polygons), dict[int, list[Floats]]()
        for face in [*np.flatnonzero(excesses[:first] > 1), *range(first, len(excesses))]:
            owner = int(self._owners[face])
            is_cut, tiles = face >= first, self._user.tiles
            own = [self._polygons[face - first]] if is_cut else polygons_of(tiles, owner)
            cuts = min(int(2 * excesses[face]), _MOST_CUTS) * (excesses[face] > 1)
            parcels.setdefault(owner, []).extend(halved(own, cuts) if cuts else own)
        return Land(self._user, self._is_ground, parcels)
