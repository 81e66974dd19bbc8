"""A mesh with all that has been built from it."""

import hashlib
from functools import cached_property

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.chunks import interruptibly
from steradian._core.labels import Labels
from steradian._geometry.mesh import Mesh
from steradian._geometry.tiles import tiles_of
from steradian._visibility.world import World, radiating_sides, world_of


class Model:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.tiles = tiles_of(mesh)

    @cached_property
    def world(self) -> World:
        return interruptibly(lambda: world_of(self.mesh, self.tiles))

    @property
    def areas(self) -> Floats:
        return self.tiles.face_areas * radiating_sides(self.mesh)

    @property
    def groups(self) -> Labels:
        return np.array(self.mesh.group_names)[self.mesh.group_of]

    def fingerprint(self) -> str:
        """The same for two models only if their faces have the same view factors."""
        mesh = self.mesh
        return digest(mesh.vertices[mesh.corners], mesh.offsets, radiating_sides(mesh))


def digest(*arrays: np.ndarray) -> str:
    summed = hashlib.sha256()
    for array in arrays:
        summed.update(f"{array.shape}".encode())
        summed.update(np.ascontiguousarray(array, "<f8").data)
    return summed.hexdigest()
