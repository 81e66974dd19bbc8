"""The light that arrives on each side of each face before any reflection."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, for_kernel
from steradian._flux.sunlight import sunlit_on
from steradian._model import Surfaces
from steradian._orbit.caps import DAYLIGHT, INFRARED, Caps
from steradian._orbit.orbit import Orbit, day_flux_of
from steradian._orbit.planet_light import planet_light_on
from steradian._orbit.result import SOURCES
from steradian._runs.runner import Runner

SOLAR, ALBEDO, PLANET = range(len(SOURCES))


class Environment(NamedTuple):
    """The sun and the planet, with a row for each time. Fluxes are in W/m²."""

    suns: Floats
    nadirs: Floats
    sines: Floats  # the planet's radius over its distance; 0 if there is no planet
    shining: Floats  # the sun's flux, or 0 in eclipse
    # What leaves the ground: reflected sunlight at noon, infrared everywhere, and more at noon.
    reflected: Floats
    night: Floats
    day: Floats

    @classmethod
    def of(cls, orbit: Orbit) -> "Environment":
        shining, none = orbit.solar_flux * ~orbit.eclipsed, np.zeros(len(orbit.times))
        if orbit.planet is None:
            return cls(orbit.sun, orbit.sun, none, shining, none, none, none)
        distances = np.linalg.norm(orbit.planet, axis=1)
        planet = orbit.planet / distances[:, None], orbit.radius / distances
        ground = orbit.solar_flux * orbit.albedo, orbit.planet_flux, day_flux_of(orbit)
        return cls(orbit.sun, *planet, shining, *ground)

    def at(self, times: Ints) -> "Environment":
        return Environment._make(column[times] for column in self)

    @property
    def fluxes(self) -> Floats:
        """That of each source at its brightest, shape (sources, times): the tolerance's unit."""
        return np.array([self.shining, self.reflected, self.night + self.day])


class DirectLight(NamedTuple):
    """Side s of face i has the row `s * faces + i`. There are backs only if some radiate."""

    irradiance: Floats  # (sources, rows, times), in W/m²
    lit: Floats  # (rows, times): the fraction of each side that the sun reaches
    errors: Floats  # (rows,): of the planet's light, over that on an open plate which faces it


def direct_light(
    surfaces: Surfaces, environment: Environment, tolerances: Floats, runner: Runner
) -> DirectLight:
    """`tolerances` are those of the planet's light on each face."""
    if (surfaces.radiating > 1).any():
        surfaces = surfaces.with_sides_apart()
    rows = np.arange(len(surfaces.radiating))
    irradiance = np.zeros((len(SOURCES), len(rows), len(environment.suns)))
    lit, errors = np.zeros(irradiance.shape[1:]), np.zeros(len(rows))

    by_day = np.flatnonzero(environment.shining)
    sunlit = sunlit_on(surfaces, rows, environment.suns[by_day], runner.stage("sun"))
    irradiance[SOLAR][:, by_day] = environment.shining[by_day] * sunlit.flux
    lit[:, by_day] = sunlit.share

    if environment.fluxes[ALBEDO:].any():
        caps = Caps(*map(for_kernel, (environment.nadirs, environment.sines, environment.suns)))
        tolerances = np.resize(tolerances, len(rows))
        factors, errors = planet_light_on(surfaces, rows, caps, tolerances, runner.stage("planet"))
        infrared, daylight = factors[..., INFRARED], factors[..., DAYLIGHT]
        irradiance[ALBEDO] = environment.reflected * daylight
        irradiance[PLANET] = environment.night * infrared + environment.day * daylight
    return DirectLight(irradiance, lit, errors)
