"""From a model and a request to `Insolation`: the axes, the ground, and what to warn of."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import Floats, Ints, Mask, as_vectors, check_choice, for_kernel
from steradian._core.errors import InputError, warn
from steradian._core.spelling import either, option, option_set
from steradian._factors.choice import Goal
from steradian._factors.memory import available_bytes
from steradian._factors.placing import receivers_of
from steradian._factors.points import Receivers
from steradian._flux.shadowed import checked_points
from steradian._geometry.measures import face_normals
from steradian._geometry.mesh import Mesh
from steradian._geometry.precision import Lattice
from steradian._geometry.selection import Selection
from steradian._model import Model
from steradian._runs.runner import Runner
from steradian._weather.perez import light_of
from steradian._weather.receiving import Received, Receiving
from steradian._weather.result import COLUMNS, DIRECT, GROUND, SKY, Insolation
from steradian._weather.weather import Weather, within

_Y_UP_FORMATS = ".gltf", ".glb"
_BYTES_AN_HOUR = 2 * 8 * len(COLUMNS)  # for each receiver, with one copy
_LITTLE_GROUND = 0.5  # of what the receivers would see of it in the open


@dataclass(frozen=True)
class YearRequest:
    """The arguments of `Scene.insolation`."""

    weather: Weather
    period: str | None
    hourly: bool
    north: float
    up: str | None
    albedo: float
    ground: Selection | None
    goal: Goal
    runner: Runner

    def __post_init__(self) -> None:
        if not (isinstance(self.albedo, Real) and 0 <= self.albedo <= 1):
            raise InputError(f"{option('albedo')} must be from 0 to 1, not {self.albedo!r}")
        if not (isinstance(self.north, Real) and abs(self.north) <= 2 * math.pi):
            limits = either("north must be in radians, from", "--north-deg must be from")
            raise InputError(f"{limits} one turn clockwise to one turn counter-clockwise")
        if self.up is not None:
            check_choice(self.up, option("up"), ("y", "z"))

    def insolation_on(
        self, model: Model, points: ArrayLike | None, normals: ArrayLike | None, rows: Ints | None
    ) -> Insolation:
        weather, mesh = within(self.weather, self.period), model.mesh
        is_ground = np.zeros(len(mesh), bool)
        if self.ground is not None:
            is_ground = mesh.selector.mask(self.ground, option("ground"))
        light = light_of(weather, self.north, self.albedo, self.hourly)
        job = Receiving(self._standing(model, is_ground), light, self.goal, self.runner)
        if points is not None or normals is not None:
            points, normals = checked_points(points, normals, rows, self.goal, self.runner)
            places = self._upright(points, "points"), self._upright(normals, "normals")
            receivers = receivers_of(job.model, *places, self.runner.threads)
            columns = self._at_points(job, receivers, np.flatnonzero(is_ground))
        else:
            rows = np.arange(len(mesh)) if rows is None else rows
            columns = self._on_faces(job, rows, np.flatnonzero(is_ground))
            columns[:, mesh.obstacles[rows]] = 0.0
        named = dict(zip(COLUMNS, columns if self.hourly else columns[..., 0], strict=True))
        starts = weather.times[:: 60 // weather.step]
        return Insolation(**named, times=starts, rows=rows, _faces=len(mesh))

    def _upright(self, vectors: ArrayLike, name: str) -> Floats:
        array = as_vectors(vectors, name)
        return for_kernel(array[..., [0, 2, 1]] * [1.0, -1.0, 1.0]) if self.up == "y" else array

    def _upright_mesh(self, mesh: Mesh) -> Mesh:
        turned = (self._upright(lattice, "lattice") for lattice in mesh.lattices)
        lattices = tuple(Lattice(tuple(origin), tuple(abs(steps))) for origin, steps in turned)
        return replace(mesh, vertices=self._upright(mesh.vertices, "vertices"), lattices=lattices)

    def _standing(self, model: Model, is_ground: Mask) -> Model:
        """The model with z up, and with ground whose fronts receive light."""
        mesh = model.mesh
        suffixes = {Path(source.path).suffix.lower() for source in mesh.sources}
        if self.up is None and suffixes.intersection(_Y_UP_FORMATS):
            raise InputError(
                f"{mesh.title}: glTF is meant to have y up, which other formats seldom have: give "
                f"{option_set('up', 'y')} or {option_set('up', 'z')}"
            )
        if self.up == "y" or (mesh.radiating[is_ground] != 1).any():
            marks = {name: getattr(mesh, name) & ~is_ground for name in ("obstacles", "two_sided")}
            model = Model(replace(self._upright_mesh(mesh), **marks))
        if is_ground.any() and model.areas[is_ground] @ face_normals(model.tiles)[is_ground, 2] < 0:
            raise InputError(
                f"{option('ground')}: these faces look down, so the sun is on their backs; "
                f"reverse them with {option('flip')}"
            )
        return model

    def _on_faces(self, job: Receiving, rows: Ints, ground: Ints) -> Floats:
        faces = np.concatenate([rows, np.setdiff1d(ground, rows)])
        _refuse_if_too_large(len(faces), job.light.hours)
        got = job.on_faces(faces)
        if not len(ground):
            self._warn_of_hidden_ground(got, job.model.areas[rows])
            return got.columns
        place_of = np.zeros(len(job.model.mesh), np.int64)
        place_of[faces] = np.arange(len(faces))
        reflected = self._reflected(got.columns[:, place_of[ground]])
        got.columns[GROUND, : len(rows)] += job.from_ground(rows, ground, reflected)
        return got.columns[:, : len(rows)]

    def _at_points(self, job: Receiving, receivers: Receivers, ground: Ints) -> Floats:
        _refuse_if_too_large(len(receivers.points) + len(ground), job.light.hours)
        got, factors = job.at_points(receivers, ground)
        if not len(ground):
            self._warn_of_hidden_ground(got, np.ones(len(receivers.points)))
            return got.columns
        seen = np.unique(factors.indices).astype(np.int64)
        got.columns[GROUND] += factors[:, seen] @ self._reflected(job.on_faces(seen).columns)
        return got.columns

    def _reflected(self, columns: Floats) -> Floats:
        return self.albedo * (columns[DIRECT] + columns[SKY])

    def _warn_of_hidden_ground(self, got: Received, areas: Floats) -> None:
        """Receivers count as far as they are out of doors."""
        weights = areas * got.views.uniform
        seen, most = weights @ got.views.reflected, weights @ got.in_the_open.reflected
        if self.albedo and self.ground is None and seen < _LITTLE_GROUND * most:
            warn(
                f"the mesh hides {1 - seen / most:.0%} of the open ground, and its own faces "
                f"reflect nothing: if some of them are ground, name them with {option('ground')}"
            )


def _refuse_if_too_large(receivers: int, hours: int) -> None:
    if hours > 1 and (needed := receivers * hours * _BYTES_AN_HOUR) > available_bytes():
        raise InputError(
            f"{hours:,} hours on {receivers:,} receivers need {needed / 1e9:.3g} GB of memory, but "
            f"{available_bytes() / 1e9:.3g} GB is free. Ask for a {option('period')} or for some "
            f"{option('rows')}, or leave out {option('hourly')}"
        )
