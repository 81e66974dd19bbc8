"""From a model and an orbit to absorbed heat: the direct light, and then its reflections."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, for_kernel
from steradian._core.chunks import progress_bar
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._core.units import Unit, metres_in
from steradian._factors.assembly import face_factors
from steradian._factors.choice import Goal, warn_if_unmet
from steradian._factors.matching import misfit
from steradian._factors.result import ViewFactors
from steradian._flux.sunlight import sunlight_on
from steradian._geometry.values import Values, on_every_face
from steradian._model import Model, with_sides_apart
from steradian._orbit.caps import DAYLIGHT, INFRARED, Caps
from steradian._orbit.orbit import Orbit, day_flux_of
from steradian._orbit.planet_light import planet_light_on
from steradian._orbit.result import SOURCES, OrbitLoads
from steradian._orbit.tracking import Track, hinges_of, posed, poses_of
from steradian._runs.runner import Runner
from steradian._thermal.doubling import warn_if_doubled
from steradian._thermal.reflections import Reflections, exchange_areas_of

_PRECISION = 1e-9  # of the reflections, as a share of the light that is first reflected


@dataclass(frozen=True)
class LoadRequest:
    """The arguments of `Scene.orbit_loads`."""

    orbit: Orbit
    absorptivity: Values
    emissivity: Values
    track: Track | None
    factors: ViewFactors | None
    unit: Unit | None
    goal: Goal
    runner: Runner

    def loads_on(self, model: Model) -> OrbitLoads:
        orbit, selector = self.orbit, model.mesh.selector
        if not isinstance(orbit, Orbit):
            raise InputError(f"orbit must be an Orbit, not a {type(orbit).__name__}")
        areas = model.areas * metres_in(self.unit, model.mesh.unit) ** 2
        solar, infrared = (
            on_every_face(getattr(self, name), name, areas, model.groups, selector)
            for name in ("absorptivity", "emissivity")
        )
        hinges = hinges_of(model, self.track)
        given = self._given_exchange_areas(model, bool(hinges))
        poses = poses_of(hinges, orbit.sun)
        counts_poses = self.runner.progress and len(poses) > 1
        each = replace(self, runner=Runner(self.runner.threads)) if counts_poses else self
        loads, errors = np.zeros((len(SOURCES), len(areas), len(orbit.times))), np.zeros(len(areas))
        with progress_bar(len(poses), counts_poses) as advance:
            for angles, times in poses:
                in_pose = posed(model, hinges, angles)
                found, worst = each._absorbed(in_pose, times, (solar, infrared), given)
                loads[:, :, times], errors = found, np.maximum(errors, worst)
                advance(1)
        warn_if_unmet(np.arange(len(areas)), errors, self.goal.tolerance)
        typical = loads.sum(axis=0).mean(axis=1)
        warn_if_doubled(model, typical, "the absorbed heat", self.goal.tolerance)
        return OrbitLoads(
            times=orbit.times.copy(),
            eclipsed=orbit.eclipsed,
            areas=areas,
            groups=model.groups,
            **dict(zip(SOURCES, loads, strict=True)),
        )

    def _given_exchange_areas(self, model: Model, has_hinges: bool) -> csr_array | None:
        if self.factors is None:
            return None
        if not isinstance(self.factors, ViewFactors):
            raise InputError(f"factors must be ViewFactors, not a {type(self.factors).__name__}")
        if has_hinges:
            raise InputError(
                f"view factors cannot be given with {option('track')}, which changes them"
            )
        if model.two_sided.any():
            raise InputError(
                "view factors cannot be given for a mesh with two-sided faces, since each side "
                "must reflect for itself"
            )
        exchange_areas = exchange_areas_of(self.factors)
        if fault := misfit(self.factors, model, self.runner.threads):
            raise InputError(f"the view factors are not those of this mesh: {fault}")
        return exchange_areas

    def _absorbed(
        self,
        whole: Model,
        times: Ints,
        optics: tuple[Floats, Floats],
        exchange_areas: csr_array | None,
    ) -> tuple[Floats, Floats]:
        """The loads in one pose, shape (sources, faces, times), and each face's error."""
        model, count = with_sides_apart(whole), len(whole.mesh)
        areas, sides = model.areas, len(model.areas) // count
        light, errors = self._direct(model, times)
        solar, infrared = optics
        absorbing = np.tile([solar, solar, infrared], sides)
        reflects = ((absorbing < 1)[..., None] & (light > 0)).any(axis=(1, 2))
        if reflects.any():
            if exchange_areas is None:
                factors = face_factors(model, None, self.goal, 0.0, self.runner)
                exchange_areas = exchange_areas_of(factors)
            for source in np.flatnonzero(reflects):
                reflections = Reflections(exchange_areas, areas, 1 - absorbing[source])
                light[source] += reflections.added_to(
                    light[source], _PRECISION, self.runner.threads
                )
        light *= absorbing[..., None]
        means = light.reshape(len(SOURCES), sides, count, -1).sum(axis=1)
        means /= np.maximum(whole.mesh.radiating, 1)[:, None]
        return means, errors.reshape(sides, count).max(axis=0)

    def _direct(self, model: Model, times: Ints) -> tuple[Floats, Floats]:
        """What arrives before any reflection, in W/m², and the errors of the planet's part."""
        orbit, surfaces, faces = self.orbit, model.surfaces, np.arange(len(model.areas))
        light, suns = np.zeros((len(SOURCES), len(faces), len(times))), orbit.sun[times]
        shining = orbit.solar_flux[times] * ~orbit.eclipsed[times]
        lit = np.flatnonzero(shining)
        light[0][:, lit] = shining[lit] * sunlight_on(surfaces, faces, suns[lit], self.runner)
        reflected = (orbit.solar_flux * orbit.albedo)[times]
        given_off = day_flux_of(orbit)[times]
        if orbit.planet is None or not (reflected + given_off + orbit.planet_flux[times]).any():
            return light, np.zeros(len(faces))
        distances = np.linalg.norm(orbit.planet[times], axis=1)
        nadirs = orbit.planet[times] / distances[:, None]
        caps = Caps(*map(for_kernel, (nadirs, orbit.radius / distances, suns)))
        factors, errors = planet_light_on(surfaces, faces, caps, self.goal.tolerance, self.runner)
        infrared, daylight = factors[..., INFRARED], factors[..., DAYLIGHT]
        light[1] = reflected * daylight
        light[2] = orbit.planet_flux[times] * infrared + given_off * daylight
        return light, errors
