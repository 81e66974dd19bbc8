"""A mesh with all that has been built from it."""

import hashlib
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.chunks import interruptibly
from steradian._core.labels import Labels
from steradian._geometry.mesh import Mesh
from steradian._geometry.tiles import Tiles, tiles_of
from steradian._inheritance import Inheritance
from steradian._quadrature.sides import Sides, sides_of
from steradian._visibility.ambiguities import warn_of_ambiguities
from steradian._visibility.exact.branches import bsp_of
from steradian._visibility.exact.bsp import BspTree
from steradian._visibility.rays.bvh import Bvh, bvh_of
from steradian._visibility.rays.single import Tracer, tracer_of
from steradian._visibility.rays.wide import branching_of
from steradian._visibility.touching import FLOAT64_STEPS, Contacts, contacts_of
from steradian._visibility.twins import Precedence, precedence_of
from steradian._visibility.world import World, world_of


class Surfaces(NamedTuple):
    """What means over faces need of a model."""

    world: World
    bvh: Bvh
    columns: Ints  # see `Model.columns`
    tiles_from: Ints  # face i has the tiles `tiles_from[i]` up to `tiles_from[i + 1]`
    radiating: Ints  # how many sides of each face radiate

    def count_sides(self, faces: Ints) -> Ints:
        """How many radiating sides the tiles of each face have."""
        return (self.tiles_from[faces + 1] - self.tiles_from[faces]) * self.radiating[faces]

    def sides(self, faces: Ints) -> Sides:
        tiles = self.tiles_from[faces], self.tiles_from[faces + 1]
        return sides_of(faces, *tiles, self.radiating[faces], self.world.shapes.areas)

    def with_sides_apart(self) -> "Surfaces":
        """The same, with the back of face i as a face of its own, numbered i + faces."""
        faces, tiles = len(self.radiating), len(self.world.shapes.areas)
        is_moved = (self.columns >= faces) | (np.arange(len(self.columns)) % 2 == 1)
        return self._replace(
            columns=self.columns + faces * is_moved,
            tiles_from=np.append(self.tiles_from[:-1], self.tiles_from + tiles),
            radiating=np.append(self.radiating > 0, self.radiating > 1).astype(np.int64),
        )


class Model:
    """Its `threads` build what is still to build: as many as the latest job was allowed."""

    def __init__(self, mesh: Mesh, threads: int | None = 1) -> None:
        self.mesh, self.threads = mesh, threads
        self.tiles = tiles_of(mesh)

    @cached_property
    def columns(self) -> Ints:
        """What each label counts toward: a face; or, next after all faces, `blocked` or `space`."""
        face_of, blocked = self.tiles.face_of[:, None], len(self.mesh)
        receives = self.mesh.radiating[face_of] > np.arange(2)
        return np.append(np.where(receives, face_of, blocked), blocked + 1)

    @cached_property
    def bsp(self) -> BspTree:
        return interruptibly(lambda: bsp_of(self.tiles, self.threads))

    @property
    def undivided(self) -> "Model":
        """The model of the mesh as it was before any subdivision."""
        return self._source or self

    @cached_property
    def _source(self) -> "Model | None":
        origin = self.mesh.origin
        return None if origin is None else Model(origin.mesh, self.threads)

    @cached_property
    def tiles_as_stored(self) -> Tiles:
        """The tiles to use wherever the digits of coordinates decide what touches."""
        if self.mesh.origin is None:
            return self.tiles
        return self._inheritance().tiles_as_stored()

    def _inheritance(self) -> Inheritance:
        return Inheritance(self.mesh, self.tiles, self.undivided.tiles)

    @cached_property
    def contacts(self) -> Contacts:
        bsp = self.bsp
        if self.mesh.origin is not None:
            before = self.undivided.contacts
            return interruptibly(lambda: self._inheritance().contacts(before, bsp))
        return interruptibly(lambda: contacts_of(self.mesh, self.tiles, bsp))

    @cached_property
    def precedence(self) -> Precedence:
        if self.mesh.origin is not None:
            return self._inheritance().precedence(self.undivided.precedence)
        return precedence_of(self.mesh, self.tiles, self.contacts)

    @property
    def label_ranks(self) -> Ints:
        """Of twins, the lower is seen. A side that radiates comes before anything blocked."""
        return np.append(self.precedence.ranks, len(self.mesh) + np.arange(2))[self.columns]

    @cached_property
    def world(self) -> World:
        warn_of_ambiguities(self.mesh, self.tiles, self.contacts, self.precedence)
        parts = self.tiles, self.bsp, self.contacts, self.label_ranks, self.precedence.is_drawn
        return interruptibly(lambda: world_of(*parts))

    @cached_property
    def surfaces(self) -> Surfaces:
        world = self.world
        bvh = interruptibly(lambda: bvh_of(world))
        return Surfaces(world, bvh, self.columns, self.tiles.offsets, self.mesh.radiating)

    @cached_property
    def tracer(self) -> Tracer:
        world, bvh = self.surfaces[:2]
        return interruptibly(lambda: tracer_of(world, bvh, branching_of(bvh)))

    @property
    def areas(self) -> Floats:
        return self.tiles.face_areas * self.mesh.radiating

    @property
    def groups(self) -> Labels:
        return self.mesh.groups

    @property
    def two_sided(self) -> Mask:
        return self.mesh.radiating > 1

    def fingerprint(self) -> str:
        """With `verdicts`, the same for two models only if they have the same view factors."""
        mesh = self.mesh
        contact = [] if mesh.contact is None else [np.array(mesh.contact)]
        return digest(mesh.vertices[mesh.corners], mesh.offsets, mesh.radiating, *contact)

    def verdicts(self) -> str:
        """What was decided of twins, or nothing if any rule would decide the same."""
        contacts, tiles, ranks = self.contacts, self.tiles, self.precedence.ranks
        pairs = np.array([contacts.overlaps.small, contacts.overlaps.large])
        is_plain = contacts.overlaps.gaps <= FLOAT64_STEPS * tiles.rounding
        is_plain &= (np.diff(tiles.offsets)[tiles.face_of[pairs]] == 1).all(axis=0)
        is_plain |= ~contacts.touch & (contacts.overlaps.gaps > tiles.slack)
        if is_plain.all() and (np.diff(ranks) > 0).all():
            return ""
        return " " + digest(pairs[:, contacts.touch], ranks)


class _SidesApart(Model):
    """For results alone, the back of face i is a face of its own, numbered i + faces."""

    def __init__(self, whole: Model) -> None:
        self.mesh, self.tiles, self._whole = whole.mesh, whole.tiles, whole
        self.threads = whole.threads
        self._radiating = np.append(self.mesh.radiating > 0, self.mesh.radiating > 1).astype(
            np.int64
        )

    @cached_property
    def surfaces(self) -> Surfaces:
        return self._whole.surfaces.with_sides_apart()

    @property
    def areas(self) -> Floats:
        return np.tile(self.tiles.face_areas, 2) * self._radiating

    @property
    def groups(self) -> Labels:
        return np.tile(self.mesh.groups, 2)

    @property
    def two_sided(self) -> Mask:
        return np.zeros(len(self._radiating), bool)

    def verdicts(self) -> str:
        return self._whole.verdicts()


def with_sides_apart(model: Model) -> Model:
    """So that what a two-sided face reflects leaves by the side that it came to."""
    return _SidesApart(model) if model.two_sided.any() else model


def digest(*arrays: np.ndarray) -> str:
    summed = hashlib.sha256()
    for array in arrays:
        summed.update(f"{array.shape}".encode())
        summed.update(np.ascontiguousarray(array, "<f8").data)
    return summed.hexdigest()
