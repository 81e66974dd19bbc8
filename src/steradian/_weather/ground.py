"""The light that faces of ground reflect, once, to receivers.

Each parcel of ground sends out its mean. So the ground is divided until no parcel fills much of any
receiver's view or is broad beside its distance, and none runs under a wall.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._factors.assembly import face_factors, point_factors
from steradian._factors.choice import Goal
from steradian._factors.placing import placed
from steradian._geometry.faces import vertex_means
from steradian._geometry.measures import face_normals
from steradian._model import Model
from steradian._runs.runner import Runner
from steradian._weather.land import Land, quietly
from steradian._weather.parcels import cut_at_walls
from steradian._weather.receiving import Receiving
from steradian._weather.result import DIRECT, SKY

_MOST_ROUNDS = 12
_MOSTLY = 0.5
_LEAST_ALBEDO = 0.1
_BROADEST = 0.35  # of its distance: over a broader parcel, the near side counts for much more
_SLIGHT = 30.0  # a parcel with so many times less of the view than is allowed may be broader


def check_ground(model: Model, is_ground: Mask) -> None:
    rises = (model.tiles.face_areas * face_normals(model.tiles)[:, 2])[is_ground]
    if rises.sum() < -_MOSTLY * np.abs(rises).sum():
        raise InputError(
            f"{option('ground')}: these faces look down. The undersides of buildings, such as "
            f"CityJSON's GroundSurface, are no ground; terrain that is upside down needs "
            f"{option('flip')}"
        )


class _Places(NamedTuple):
    centres: Floats
    sizes: Floats


def _places_of(model: Model) -> _Places:
    corners, starts = model.mesh.vertices[model.mesh.corners], model.mesh.offsets[:-1]
    extents = np.maximum.reduceat(corners, starts) - np.minimum.reduceat(corners, starts)
    return _Places(vertex_means(model.mesh), extents.max(axis=1))


@dataclass(frozen=True)
class GroundLight:
    """Each method gives what falls on some receivers, shape (receivers, hours)."""

    job: Receiving
    faces: Mask
    albedo: float

    def at_points(self, points: Floats, normals: Floats) -> Floats:
        def seen_from(land: Land, some: Ints) -> csr_array:
            receivers = placed(land.whole, points[some], normals[some], self._plainly.threads)[0]
            return point_factors(land, receivers, self._plainly).matrix

        everyone = np.arange(len(points))
        land = self._divided(seen_from, everyone, _Places(points, np.zeros(len(points))))
        return self._reflected(land, seen_from(land, everyone))

    def on_faces(self, rows: Ints) -> Floats:
        """Ground does not divide other ground."""

        def seen_from(land: Land, some: Ints) -> csr_array:
            roughly = Goal(self._most / 3, "rays")
            with quietly():
                return face_factors(land, land.numbers[some], roughly, 0.0, self._plainly).matrix

        others = np.unique(rows[~self.faces[rows]])
        land = self._divided(seen_from, others, _places_of(self.job.model))
        means = land.shares_of(rows)
        parts = np.unique(means.indices).astype(np.int64)
        factors = face_factors(land, parts, self._goal, 0.0, self.job.runner_for("ground"))
        return self._reflected(land, means[:, parts] @ factors.matrix)

    @property
    def _most(self) -> float:
        """Of a receiver's view, for one parcel."""
        return math.sqrt(self.job.goal.tolerance)

    @property
    def _goal(self) -> Goal:
        """For light that the albedo is yet to dim."""
        goal = self.job.goal
        return replace(goal, tolerance=goal.tolerance / max(self.albedo, _LEAST_ALBEDO))

    @property
    def _plainly(self) -> Runner:
        return Runner(self.job.runner.threads)

    def _divided(
        self, seen_from: Callable[[Land, Ints], csr_array], near: Ints, receivers: _Places
    ) -> Land:
        """A receiver that has no parcel too large for it needs no further look."""
        model = self.job.model
        land = Land(model, self.faces, cut_at_walls(model.tiles, self.faces))
        for _ in range(_MOST_ROUNDS):
            pairs, parcels = seen_from(land, near).tocoo(), _places_of(land)
            rows, columns, shares = near[pairs.row], pairs.col, pairs.data / self._most
            reaches = np.linalg.norm(receivers.centres[rows] - parcels.centres[columns], axis=1)
            breadths = parcels.sizes[columns] / np.maximum(reaches, receivers.sizes[rows])
            excesses = np.clip((breadths / _BROADEST) ** 2, shares, _SLIGHT * shares)
            if not (excesses > 1).any():
                break
            worst = np.zeros(len(land.mesh))
            np.maximum.at(worst, columns, excesses)
            near, land = np.unique(rows[excesses > 1]), land.divided(worst)
        return land

    def _reflected(self, land: Land, factors: csr_array) -> Floats:
        seen = np.unique(factors.indices).astype(np.int64)
        runner = self.job.runner_for("parcels")
        lighting = Receiving(land.whole, self.job.light, self._goal, runner, is_rough=True)
        columns = lighting.on_faces(seen).columns
        return self.albedo * (factors[:, seen] @ (columns[DIRECT] + columns[SKY]))
