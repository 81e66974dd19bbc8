"""The sky in three parts, and what they put on a receiver with the sun and the ground.

The parts are those of Perez, Ineichen, Seals, Michalsky and Stewart, "Modeling daylight
availability and irradiance components from direct and global irradiance", 1990.
"""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._flux.bundles import Bundles, bundles_of
from steradian._flux.sunlight import Sunlit
from steradian._weather.soundness import sound_part
from steradian._weather.sun_path import SunPath, load_pvlib, sun_path
from steradian._weather.weather import Weather

_TILT = 45.0  # degrees, of a plate that faces the sun's azimuth and so gets some of every part


class Light(NamedTuple):
    """Energies are in kWh/m² in each step, on the open plate that gets the most of them."""

    bundles: Bundles  # of the suns, in the mesh's axes
    sunny: Ints  # the step of each sun
    risen: Floats  # the hours for which each sun is up
    beam: Floats  # of each sun
    circumsolar: Floats  # likewise
    uniform: Floats  # (steps,), and so are the next two
    horizon: Floats  # negative under cloud
    reflected: Floats  # by open ground
    hours: int  # how many parts of the period the results are wanted for: 1, or each hour


class Views(NamedTuple):
    """For each receiver, the share of each part of `Light` that it gets."""

    uniform: Floats
    horizon: Floats
    reflected: Floats


def light_of(weather: Weather, steps: Ints, north: float, albedo: float, hourly: bool) -> Light:
    weather, path = sound_part(weather, sun_path(weather), steps)
    sunny, hours = np.flatnonzero(path.risen), weather.step / 60
    uniform, horizon = weather.diffuse_horizontal.copy(), np.zeros(len(path.risen))
    uniform[sunny], circumsolar, horizon[sunny] = _parts_of_sky(weather, path, sunny)
    level = (path.suns[sunny, 0] + 1j * path.suns[sunny, 1]) * np.exp(1j * north)
    energy = hours / 1e3
    return Light(
        bundles_of(np.column_stack([level.real, level.imag, path.suns[sunny, 2]])),
        sunny,
        path.risen[sunny] * hours,
        energy * weather.direct_normal[sunny],
        energy * circumsolar,
        energy * uniform,
        energy * horizon,
        energy * albedo * weather.global_horizontal,
        len(path.risen) * weather.step // 60 if hourly else 1,
    )


def _parts_of_sky(weather: Weather, path: SunPath, steps: Ints) -> Floats:
    """Uniform, circumsolar and horizon. pvlib gives them only as they fall on a plate."""
    pvlib, zenith = load_pvlib(), np.degrees(np.arccos(np.minimum(path.suns[steps, 2], 1.0)))
    fluxes = weather.diffuse_horizontal[steps], weather.direct_normal[steps], path.above_air[steps]
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith)
    parts = pvlib.irradiance.perez(
        _TILT, 0.0, *fluxes, zenith, 0.0, air_mass, return_components=True
    )
    tilt = math.radians(_TILT)
    return np.nan_to_num(
        [
            parts["poa_isotropic"] / ((1 + math.cos(tilt)) / 2),
            parts["poa_circumsolar"] / np.cos(np.radians(zenith) - tilt),
            parts["poa_horizon"] / math.sin(tilt),
        ]
    )


def received(light: Light, sunlit: Sunlit, views: Views) -> Floats:
    """The `COLUMNS` of the result, shape (columns, receivers, hours)."""
    steps = np.zeros((4, len(views.uniform), len(light.uniform)))
    direct, sky, ground, sun_hours = steps
    direct[:, light.sunny] = sunlit.flux * light.beam
    sky[:, light.sunny] = sunlit.flux * light.circumsolar
    sky += views.uniform[:, None] * light.uniform + views.horizon[:, None] * light.horizon
    np.maximum(sky, 0.0, out=sky)
    ground += views.reflected[:, None] * light.reflected
    sun_hours[:, light.sunny] = sunlit.share * light.risen
    return steps.reshape(*steps.shape[:2], light.hours, -1).sum(axis=3)
