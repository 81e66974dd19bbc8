"""The light that faces of ground reflect, once, to receivers.

Each parcel of ground sends out its mean. So the ground is divided until no parcel fills much of any
receiver's view or is broad beside its distance, and none runs under a wall.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, Mask, offsets_from_counts
from steradian._core.errors import InputError, SteradianWarning
from steradian._core.spelling import option
from steradian._factors.assembly import face_factors, point_factors
from steradian._factors.choice import Goal
from steradian._factors.placing import placed
from steradian._geometry.faces import subset, vertex_means
from steradian._geometry.measures import face_normals
from steradian._model import Model, Surfaces, digest
from steradian._runs.runner import Runner
from steradian._visibility.world import World
from steradian._weather.parcels import cut_at_walls, halved, polygons_of
from steradian._weather.receiving import Receiving
from steradian._weather.result import DIRECT, SKY

Sensors = tuple[Floats, Floats]  # points and unit normals

_MOST_ROUNDS, _MOST_CUTS = 12, 24  # of one parcel in a round
_MOSTLY = 0.5
_LEAST_ALBEDO = 0.1  # by which the tolerance of the light on the ground is widened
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


def from_ground(
    job: Receiving, is_ground: Mask, albedo: float, receivers: Ints | Sensors
) -> Floats:
    """What falls on faces or on sensors, shape (receivers, hours)."""
    land, runner = _divided_for(job, is_ground, receivers), job.runner_for("ground")
    goal = replace(job.goal, tolerance=job.goal.tolerance / max(albedo, _LEAST_ALBEDO))
    if isinstance(receivers, tuple):
        factors = land.seen_by_sensors(receivers, runner)
    else:
        means = land.shares_of(receivers)
        parts = np.unique(means.indices).astype(np.int64)
        factors = means[:, parts] @ face_factors(land, parts, goal, 0.0, runner).matrix
    seen = np.unique(factors.indices).astype(np.int64)
    lighting = Receiving(land.whole, job.light, goal, job.runner_for("parcels"))
    columns = lighting.on_faces(seen).columns
    return albedo * (factors[:, seen] @ (columns[DIRECT] + columns[SKY]))


def _divided_for(job: Receiving, is_ground: Mask, receivers: Ints | Sensors) -> "_Land":
    """Ground does not divide other ground."""
    model, most, runner = job.model, math.sqrt(job.goal.tolerance), Runner(job.runner.threads)
    land = _Land(model, is_ground, cut_at_walls(model.tiles, np.flatnonzero(is_ground), is_ground))
    if isinstance(receivers, tuple):
        near, places = (
            np.arange(len(receivers[0])),
            _Places(receivers[0], np.zeros(len(receivers[0]))),
        )
    else:
        near, places = np.unique(receivers[~is_ground[receivers]]), _places_of(model)
    for _ in range(_MOST_ROUNDS):
        if isinstance(receivers, tuple):
            factors = land.seen_by_sensors((receivers[0][near], receivers[1][near]), runner)
        else:
            with _quietly():
                goal = Goal(most / 3, "rays")
                factors = face_factors(land, land.numbers[near], goal, 0.0, runner).matrix
        pairs = factors.tocoo()
        rows, columns, parcels = near[pairs.row], pairs.col, _places_of(land)
        reaches = np.linalg.norm(places.centres[rows] - parcels.centres[columns], axis=1)
        breadths = parcels.sizes[columns] / (_BROADEST * np.maximum(reaches, places.sizes[rows]))
        excesses = np.clip(breadths**2, pairs.data / most, _SLIGHT * pairs.data / most)
        if not (excesses > 1).any():
            break
        worst = np.zeros(len(land.mesh))
        np.maximum.at(worst, columns, excesses)
        near, land = np.unique(rows[excesses > 1]), land.divided(worst)
    return land


class _Places(NamedTuple):
    centres: Floats
    sizes: Floats


def _places_of(model: Model) -> _Places:
    corners, starts = model.mesh.vertices[model.mesh.corners], model.mesh.offsets[:-1]
    extents = np.maximum.reduceat(corners, starts) - np.minimum.reduceat(corners, starts)
    return _Places(vertex_means(model.mesh), extents.max(axis=1))


@contextmanager
def _quietly() -> Iterator[None]:
    """The user's own mesh has been warned of, with the numbers that its faces have there."""
    with warnings.catch_warnings(action="ignore", category=SteradianWarning):
        yield


class _Land(Model):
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
            )
        )

    @cached_property
    def columns(self) -> Ints:
        is_kept = np.append(self._is_ground[self._owners], [True, True])
        return np.where(is_kept[self.whole.columns], self.whole.columns, len(self.mesh))

    @cached_property
    def world(self) -> World:
        with _quietly():
            return self.whole.world

    @cached_property
    def surfaces(self) -> Surfaces:
        world = self.world
        return self.whole.surfaces._replace(world=world, columns=self.columns)

    def verdicts(self) -> str:
        return self.whole.verdicts() + digest(self._is_ground)

    def seen_by_sensors(self, sensors: Sensors, runner: Runner) -> csr_array:
        return point_factors(self, placed(self.whole, *sensors, runner.threads)[0], runner).matrix

    def shares_of(self, faces: Ints) -> csr_array:
        """Of the radiating area of some of the user's faces, the share that each face here has."""
        areas = self._user.areas[self._owners]
        shares = np.divide(self.areas, areas, np.zeros(len(areas)), where=areas > 0)
        places = self._owners, np.arange(len(areas))
        means = csr_array((shares, places), (len(self._is_ground), len(areas)))[faces]
        means.eliminate_zeros()
        return means

    def divided(self, excesses: Floats) -> "_Land":
        """With each face cut into about as many parcels as it is times too large."""
        first, parcels = len(self._owners) - len(self._polygons), dict[int, list[Floats]]()
        for face in [*np.flatnonzero(excesses[:first] > 1), *range(first, len(excesses))]:
            owner = int(self._owners[face])
            own = (
                polygons_of(self._user.tiles, owner)
                if face < first
                else [self._polygons[face - first]]
            )
            cuts = min(int(2 * excesses[face]), _MOST_CUTS) * (excesses[face] > 1)
            parcels.setdefault(owner, []).extend(halved(own, cuts) if cuts else own)
        return _Land(self._user, self._is_ground, parcels)
