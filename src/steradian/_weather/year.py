"""From a model and a request to `Insolation`: the axes, the ground, and what to warn of."""

import math
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from steradian._core.arrays import (
    Floats,
    Ints,
    as_unit_vectors,
    as_vectors,
    check_choice,
    for_kernel,
    paired,
)
from steradian._core.errors import InputError, warn
from steradian._core.spelling import either, option, option_set
from steradian._factors.choice import Goal
from steradian._factors.placing import receivers_of
from steradian._flux.shadowed import checked_points
from steradian._geometry.precision import Lattice
from steradian._geometry.selection import Selection
from steradian._model import Model
from steradian._runs.runner import Runner
from steradian._weather.ground import GroundLight, check_ground
from steradian._weather.perez import light_of
from steradian._weather.receiving import Received, Receiving
from steradian._weather.result import COLUMNS, GROUND, Insolation
from steradian._weather.weather import Weather, steps_in

_Y_UP_FORMATS = ".gltf", ".glb"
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
        if not isinstance(self.weather, Weather):
            kind = type(self.weather).__name__
            raise InputError(f"weather must come from read_weather, and is a {kind}")
        steps, model = steps_in(self.weather, self.period), self._standing(model)
        is_ground = model.mesh.selector.mask(
            [] if self.ground is None else self.ground, option("ground")
        )
        check_ground(model, is_ground)
        light = light_of(self.weather, steps, self.north, self.albedo, self.hourly)
        job = Receiving(model, light, self.goal, self.runner)
        ground = GroundLight(job, is_ground, self.albedo)
        if points is None and normals is None:
            rows = np.arange(len(model.mesh)) if rows is None else rows
            got, areas = job.on_faces(rows), model.areas[rows]
            reflected = partial(ground.on_faces, rows)
        else:
            points, normals = checked_points(points, normals, rows, self.goal, self.runner)
            facing = as_unit_vectors(self._upright(normals, "normals"), "normals")
            receivers = paired(self._upright(points, "points"), facing)
            got = job.at_points(receivers_of(model, *receivers, self.runner.threads))
            areas, reflected = np.ones(len(receivers[0])), partial(ground.at_points, *receivers)
        if self.albedo and is_ground.any():
            got.columns[GROUND] += reflected()
        elif self.albedo and self.ground is None:
            _warn_of_hidden_ground(got, areas)
        named = dict(zip(COLUMNS, got.columns if self.hourly else got.columns[..., 0], strict=True))
        starts = self.weather.times[steps[:: 60 // self.weather.step]]
        return Insolation(**named, times=starts, rows=rows, _faces=len(model.mesh))

    def _upright(self, vectors: ArrayLike, name: str) -> Floats:
        array = as_vectors(vectors, name)
        return for_kernel(array[..., [0, 2, 1]] * [1.0, -1.0, 1.0]) if self.up == "y" else array

    def _standing(self, model: Model) -> Model:
        """The model with z up."""
        mesh = model.mesh
        suffixes = {Path(source.path).suffix.lower() for source in mesh.sources}
        if self.up is None and suffixes.intersection(_Y_UP_FORMATS):
            raise InputError(
                f"{mesh.title}: glTF is meant to have y up, which other formats seldom have: give "
                f"{option_set('up', 'y')} or {option_set('up', 'z')}"
            )
        if self.up != "y":
            return model
        turned = (self._upright(lattice, "lattice") for lattice in mesh.lattices)
        lattices = tuple(Lattice(tuple(origin), tuple(abs(steps))) for origin, steps in turned)
        vertices = self._upright(mesh.vertices, "vertices")
        return Model(replace(mesh, vertices=vertices, lattices=lattices), model.threads)


def _warn_of_hidden_ground(got: Received, areas: Floats) -> None:
    """Receivers count as far as they are out of doors."""
    weights = areas * got.views.uniform
    seen, most = weights @ got.views.reflected, weights @ got.in_the_open.reflected
    if seen < _LITTLE_GROUND * most:
        warn(
            f"the mesh hides {1 - seen / most:.0%} of the open ground, and its own faces reflect "
            f"nothing: if some of them are ground, name them with {option('ground')}"
        )
