"""A mesh under examination: its topology, and what can be seen from points on it."""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from steradian._checks.covered import Covered, find_covered
from steradian._checks.topology import Topology, topology_of
from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.chunks import interruptibly
from steradian._core.errors import SteradianWarning
from steradian._factors.assembly import point_factors
from steradian._factors.placing import plainly_placed
from steradian._geometry.mesh import Mesh
from steradian._geometry.outlines import unit_or_zero
from steradian._model import Model
from steradian._runs.runner import Runner
from steradian._visibility.touching import Contacts, contacts_of

_LARGE_MESH = 50_000  # tiles
_STEP_BY_LENGTH = 1e-3
_STEP_BY_SLACK, _STEP_BY_GAP = 20, 2


class Spots(NamedTuple):
    """Points in the tiles' frame, with the normal and the number of the face that each is at."""

    points: Floats
    normals: Floats
    faces: Ints

    def take(self, which: Ints | Mask) -> "Spots":
        return Spots(self.points[which], self.normals[which], self.faces[which])

    def turned(self) -> "Spots":
        return self._replace(normals=-self.normals)


class Views(NamedTuple):
    """The shares of each view that end in space, on backs, and on the front of each face."""

    space: Floats
    backs: Floats
    matrix: csr_array

    @property
    def fronts(self) -> Floats:
        return 1 - self.space - self.backs


class Survey:
    """Works out each thing when it is first needed, as a sound closed mesh needs no views."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        # With obstacles as two-sided faces, only a back blocks a view.
        sheets = mesh.two_sided | mesh.obstacles
        bare = replace(mesh, two_sided=sheets, obstacles=np.zeros_like(sheets))
        self._model = Model(bare, threads=None)
        self.tiles = self._model.tiles

    def contacts(self) -> Contacts:
        """What touches in the mesh as it was given, where an obstacle radiates nothing."""
        if not self.mesh.obstacles.any():
            return self._model.contacts
        bsp = self._model.bsp
        return interruptibly(lambda: contacts_of(self.mesh, self.tiles, bsp))

    def covered(self) -> Covered:
        """The covered faces of the mesh as it was given."""
        model = Model(self.mesh, threads=None) if self.mesh.obstacles.any() else self._model
        with warnings.catch_warnings(action="ignore", category=SteradianWarning):
            return find_covered(model)

    @cached_property
    def topology(self) -> Topology:
        return topology_of(self.mesh, self.tiles)

    def flipped(self, faces: Mask) -> "Survey":
        return Survey(self.mesh.flipped(faces)) if faces.any() else self

    def to_user(self, points: Floats) -> Floats:
        return self.tiles.centre + points * self.tiles.unit

    def affordable(self, views: int) -> int:
        """`views`, or as few as a fifth of them on a large mesh, where each one takes long."""
        return round(views * np.clip(_LARGE_MESH / len(self.tiles), 0.2, 1))

    def step(self, lengths: Floats) -> Floats:
        """Distances that are small beside `lengths`, but take a point clear of a surface."""
        contacts = self._model.contacts
        clear = _STEP_BY_GAP * contacts.overlaps.gaps[contacts.touch].max(initial=0.0)
        return np.maximum(_STEP_BY_LENGTH * lengths, max(_STEP_BY_SLACK * self.tiles.slack, clear))

    def look(self, spots: Spots) -> Views:
        if not len(spots.faces):
            return Views(np.zeros(0), np.zeros(0), csr_array((0, len(self.mesh))))
        with warnings.catch_warnings(action="ignore", category=SteradianWarning):
            receivers = plainly_placed(self._model, spots.points, unit_or_zero(spots.normals))
            factors = point_factors(self._model, receivers, Runner(None))
        return Views(factors.space, factors.blocked, factors.matrix)

    def is_bare_behind(self, spots: Spots) -> Mask:
        """Whether the back shows at each spot, with no other face's front laid over it."""
        behind = spots.points - self.step(np.zeros((len(spots.faces), 1))) * spots.normals
        return self.look(spots._replace(points=behind)).backs > 0.5

    def spread(self, labels: Ints, wanted: Ints, count: int) -> Spots:
        """`count` spots, evenly by area, on the faces with each `wanted` label in turn."""
        tiles = self.tiles
        order = np.argsort(labels[tiles.face_of], kind="stable")
        ordered = labels[tiles.face_of[order]]
        first, stop = (np.searchsorted(ordered, wanted, side) for side in ("left", "right"))
        running = np.concatenate([[0], np.cumsum(tiles.areas[order])])
        rng = np.random.default_rng(0)
        shares = (np.arange(count) + rng.random((len(wanted), count))) / count
        targets = running[first, None] + shares * (running[stop] - running[first])[:, None]
        places = np.clip(np.searchsorted(running, targets) - 1, first[:, None], stop[:, None] - 1)
        chosen = order[places.ravel()]
        weights = rng.dirichlet([2] * 4, len(chosen))
        points = np.einsum("nk,nkc->nc", weights, tiles.corners[chosen])
        return Spots(points, tiles.normals[chosen], tiles.face_of[chosen])
