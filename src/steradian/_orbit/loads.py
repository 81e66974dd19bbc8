"""From a model and an orbit to absorbed heat: the direct light, and then its reflections."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints
from steradian._core.epsilons import TINY
from steradian._core.errors import InputError
from steradian._core.labels import numbered
from steradian._core.units import Unit, metres_in
from steradian._factors.assembly import face_factors
from steradian._factors.choice import Goal, warn_if_unmet
from steradian._factors.matching import matched
from steradian._factors.result import ViewFactors
from steradian._geometry.values import INFRARED, SOLAR
from steradian._model import Model, digest, with_sides_apart
from steradian._orbit.direct import ALBEDO, DirectLight, Environment, direct_light
from steradian._orbit.orbit import Orbit
from steradian._orbit.reflected import Absorbed, Receivers, Reflections
from steradian._orbit.result import ERRORS, SOURCES, OrbitLoads
from steradian._orbit.tracking import Track, motion_of, refuse_factors_with_tracking
from steradian._paths.effort import (
    checking_tolerance,
    is_significant,
    refuse_mirrors_and_panes,
    warn_if_not_uniform,
    warn_if_out_of_reach,
)
from steradian._paths.motion import Motion, Pose, in_each_pose, rebuilt
from steradian._paths.optics import Band, Optics, band_of, warn_if_backs_are_unused
from steradian._paths.scattering import TileSides, materials_of
from steradian._runs.checkpoint import EDITION, Arrays
from steradian._runs.runner import Runner
from steradian._thermal.doubling import warn_if_doubled
from steradian._thermal.reflections import Reflections as UniformReflections
from steradian._thermal.reflections import exchange_areas_of

_PRECISION = 1e-9  # of reflections by view factors, as a share of the light that is first reflected
# Paths may end this far over the tolerance, where the direct light has used nearly all of it.
_LEEWAY = 1.05
_FOR_DIRECT, _SLACK_BY_REFLECTIVITY = 0.5, 8.0  # see `_slack_of`


class _Job(NamedTuple):
    """What all poses share."""

    receivers: Receivers
    radiating: Ints  # how many sides each face has
    bands: tuple[Band, Band]  # solar and infrared
    environment: Environment
    motion: Motion
    tolerance: float
    direct_tolerances: Floats  # of the planet's direct light on each face

    def times_of(self, pose: int) -> Ints:
        return np.flatnonzero(self.motion.pose_of == pose)

    def absorbing(self, rows: int) -> Floats:
        """Each source's absorbed fraction on the `rows` of `DirectLight`."""
        solar, infrared = (band.absorbed.ravel()[:rows] for band in self.bands)
        return np.array([solar, solar, infrared])

    def on_faces(self, values: Floats) -> Floats:
        """The mean over each face's sides, of shape (sources, rows, times)."""
        sums = values.reshape(len(SOURCES), -1, len(self.radiating), values.shape[-1]).sum(axis=1)
        return sums / np.maximum(self.radiating, 1)[:, None]


@dataclass(frozen=True)
class LoadRequest:
    """The arguments of `Scene.orbit_loads`."""

    orbit: Orbit
    optics: Optics
    track: Track | None
    by_face: bool
    factors: ViewFactors | None
    unit: Unit | None
    goal: Goal
    runner: Runner

    @property
    def _by_paths(self) -> bool:
        return self.goal.method == "auto" and self.factors is None

    def loads_on(self, model: Model) -> OrbitLoads:
        if not isinstance(self.orbit, Orbit):
            raise InputError(f"orbit must be an Orbit, not a {type(self.orbit).__name__}")
        areas = model.areas * metres_in(self.unit, model.mesh.unit) ** 2
        job = self._job_for(model)
        runner = self.runner.for_job(lambda: self._identity(model, job))
        if self._by_paths:
            poses = in_each_pose(_traced, job, model, job.motion, runner)
        else:
            poses = self._by_matrix(model, job, runner)

        # Put each pose's results at its times.
        times, nodes = len(self.orbit.times), len(job.receivers.node_areas)
        loads, errors = np.zeros((2, len(SOURCES), len(areas), times))
        node_errors = np.zeros((len(SOURCES), nodes, times))
        direct_errors, misses = np.zeros(len(areas)), np.zeros(nodes)
        for number, found in enumerate(poses):
            own = job.times_of(number)
            loads[..., own] = found["loads"]
            errors[..., own] = found["errors"]
            node_errors[..., own] = found["node_errors"]
            direct_errors = np.maximum(direct_errors, found["direct_errors"])
            misses = np.maximum(misses, found["misses"])

        tolerance = self.goal.tolerance
        names = model.groups if self.by_face else numbered(model.groups)[0]
        unmet = direct_errors * (direct_errors > job.direct_tolerances)
        warn_if_unmet(np.arange(len(areas)), unmet, tolerance)
        warn_of_misses = warn_if_out_of_reach if self._by_paths else warn_if_not_uniform
        warn_of_misses(misses, tolerance, names, self.by_face)
        warn_if_doubled(model, loads.sum(axis=0).mean(axis=1), "the absorbed heat", tolerance)
        if self.by_face:  # the faces may share paths, so their errors are not taken to cancel
            groups = _receivers_of(model, by_face=False)
            node_errors = np.array([groups.means(values) for values in node_errors])
        return OrbitLoads(
            times=self.orbit.times.copy(),
            eclipsed=self.orbit.eclipsed,
            areas=areas,
            groups=model.groups,
            **dict(zip(SOURCES, loads, strict=True)),
            **dict(zip(ERRORS, errors, strict=True)),
            _group_errors=node_errors,
        )

    def _job_for(self, model: Model) -> _Job:
        bands = band_of(self.optics, SOLAR, model), band_of(self.optics, INFRARED, model)
        warn_if_backs_are_unused(self.optics, model)
        receivers = _receivers_of(model, self.by_face)
        slack = _slack_of(receivers, bands) if self._by_paths else np.ones(len(model.mesh))
        return _Job(
            receivers,
            model.mesh.radiating,
            bands,
            Environment.of(self.orbit),
            motion_of(model, self.track, self.orbit.sun),
            self.goal.tolerance,
            self.goal.tolerance * slack,
        )

    def _identity(self, model: Model, job: _Job) -> dict[str, object]:
        return {
            "mesh": model.fingerprint(),
            EDITION: model.verdicts(),
            "kind of result": "orbital loads",
            **self.goal.identity(),
            "source of reflections": "mesh" if self.factors is None else "view factors",
            "orbit": digest(*job.environment),
            "set of optics": digest(*job.bands[0], *job.bands[1]),
            "grouping": digest(job.receivers.node_of),
            "tracking": job.motion.fingerprint(),
        }

    def _by_matrix(self, whole: Model, job: _Job, runner: Runner) -> Iterator[Arrays]:
        """Reflections from view factors, with the error of that as paths measure it."""
        for band in job.bands:
            refuse_mirrors_and_panes(band, whole.groups)
        given = self._given_exchange_areas(whole)
        for number in range(len(job.motion.angles)):
            model, own = rebuilt(whole, job.motion, number), runner.stage(f"pose{number}")
            environment = job.environment.at(job.times_of(number))
            direct = direct_light(model.surfaces, environment, job.direct_tolerances, own)
            check = job._replace(tolerance=checking_tolerance(job.tolerance))
            traced = _with_paths(check, Pose(number, model.surfaces, model.tracer), direct, own)

            light, absorbing = direct.irradiance.copy(), job.absorbing(len(direct.errors))
            reflects = ((absorbing < 1)[..., None] & (light > 0)).any(axis=(1, 2))
            sides, shared = with_sides_apart(model), given
            if reflects.any() and shared is None:
                factors = face_factors(sides, None, self.goal, 0.0, own.stage("matrix"))
                shared = exchange_areas_of(factors)
            for source in np.flatnonzero(reflects):
                reflections = UniformReflections(shared, sides.areas, 1 - absorbing[source])
                light[source] += reflections.added_to(light[source], _PRECISION, runner.threads)
            loads = job.on_faces(light * absorbing[..., None])

            gaps, fluxes = loads - traced["loads"], environment.fluxes[:, None] + TINY
            node_gaps = np.abs([job.receivers.means(values) for values in gaps])
            counts = is_significant(
                node_gaps / fluxes, traced["node_errors"] / fluxes, job.tolerance
            )
            yield {
                "loads": loads,
                "errors": np.abs(gaps) + traced["errors"],
                "node_errors": node_gaps + traced["node_errors"],
                "direct_errors": traced["direct_errors"],
                "misses": (counts * node_gaps / fluxes).max(axis=(0, 2)) * reflects.any(),
            }

    def _given_exchange_areas(self, model: Model) -> csr_array | None:
        if self.factors is None:
            return None
        refuse_factors_with_tracking(self.track)
        return exchange_areas_of(matched(self.factors, model, self.runner.threads))


def _receivers_of(model: Model, by_face: bool) -> Receivers:
    node_of = np.arange(len(model.mesh)) if by_face else numbered(model.groups)[1]
    node_areas = np.bincount(node_of, model.areas).astype(np.float64)
    return Receivers(TileSides.of(model), model.areas, node_of, node_areas)


def _slack_of(receivers: Receivers, bands: tuple[Band, Band]) -> Floats:
    """By how much the planet's direct light on each face may exceed the tolerance.

    The faces' errors are independent, so in their node they come to `_FOR_DIRECT` of it. Where
    little is reflected, the direct light is all of a face's error, and gets little slack.
    """
    shares = receivers.areas / (receivers.node_areas[receivers.node_of] + TINY)
    absorbed = min(band.absorbed.mean(axis=0) @ receivers.areas for band in bands)
    reflectivity = max(1 - absorbed / (receivers.areas.sum() + TINY), 0.0)
    most = 1 + round(_SLACK_BY_REFLECTIVITY * reflectivity, 6)
    return np.clip(_FOR_DIRECT / np.sqrt(shares + TINY), 1.0, most)


def _traced(job: _Job, pose: Pose, runner: Runner) -> Arrays:
    environment = job.environment.at(job.times_of(pose.number))
    direct = direct_light(pose.surfaces, environment, job.direct_tolerances, runner)
    return _with_paths(job, pose, direct, runner)


def _with_paths(job: _Job, pose: Pose, direct: DirectLight, runner: Runner) -> Arrays:
    """One pose's loads and errors in W/m², and by how much its nodes miss the tolerance."""
    receivers, environment = job.receivers, job.environment.at(job.times_of(pose.number))
    absorbing = job.absorbing(len(direct.errors))[..., None]
    fluxes = environment.fluxes[:, None]

    # The planet's direct light has errors of its own, which are independent from face to face.
    errors = job.on_faces(absorbing * np.outer(direct.errors, environment.sines**2))
    errors[:ALBEDO] = 0.0
    errors *= fluxes > 0
    node_errors = np.array([receivers.errors_of_means(values) for values in errors])
    allowed = _LEEWAY * np.maximum(node_errors, job.tolerance)

    found = Absorbed(np.zeros(errors.shape), errors, node_errors)
    poses = len(job.motion.angles)
    paths = Reflections(
        pose.tracer, receivers, environment, direct.lit, job.tolerance, poses, runner
    )
    paths.add_to(found, *(materials_of(receivers.sides, band) for band in job.bands))
    return {
        "loads": job.on_faces(direct.irradiance * absorbing) + found.loads * fluxes,
        "errors": found.errors * fluxes,
        "node_errors": found.node_errors * fluxes,
        "direct_errors": direct.errors.reshape(-1, len(job.radiating)).max(axis=0),
        "misses": (found.node_errors * (found.node_errors > allowed)).max(axis=(0, 2)),
    }
