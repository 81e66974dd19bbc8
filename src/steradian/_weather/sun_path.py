"""Where the sun stands in each step. Directions have x east, y north and z up."""

import math
from typing import Any, NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.extras import from_extra
from steradian._weather.weather import Weather

_TURN_A_MINUTE = 2 * math.pi / (24 * 60)


class SunPath(NamedTuple):
    middles: Floats  # (steps, 3): toward the sun in the middle of each step
    suns: Floats  # the same; or if that is below the horizon, while it is up in the step
    risen: Floats  # (steps,): the share of the step for which it is up
    above_air: Floats  # (steps,): its flux in W/m² outside the atmosphere


def load_pvlib() -> Any:
    return from_extra("pvlib", "weather", "a year of sun")


def sun_path(weather: Weather) -> SunPath:
    """The sun's centre, with no refraction, by the algorithm of Reda and Andreas in pvlib."""
    pvlib = load_pvlib()
    import pandas as pd

    ahead = np.timedelta64(round(3600 * weather.time_zone - 30 * weather.step), "s")
    times = pd.DatetimeIndex((weather.times - ahead).astype("M8[ns]"), tz="UTC")
    place = np.degrees([weather.latitude, weather.longitude])
    angles = pvlib.solarposition.spa_python(times, *place)[["zenith", "azimuth"]]
    zenith, azimuth = np.radians(angles.to_numpy().T)
    middles = np.column_stack([np.sin(azimuth), np.cos(azimuth), np.cos(zenith)])
    middles[:, :2] *= np.sin(zenith)[:, None]
    summed, minutes = np.zeros_like(middles), np.zeros(len(middles))
    for minute in np.arange(weather.step) - (weather.step - 1) / 2:
        then = _later(middles, weather.latitude, minute)
        summed, minutes = summed + then * (then[:, 2:] > 0), minutes + (then[:, 2] > 0)
    suns, is_brief = middles.copy(), (middles[:, 2] <= 0) & (minutes > 0)
    suns[is_brief] = summed[is_brief] / np.linalg.norm(summed[is_brief], axis=1, keepdims=True)
    above_air = pvlib.irradiance.get_extra_radiation(times.day_of_year.to_numpy())
    return SunPath(middles, suns, minutes / weather.step, above_air)


def _later(suns: Floats, latitude: float, minutes: float) -> Floats:
    """Where the Earth's turning takes them. Within an hour, that is right to 0.02°."""
    pole, angle = np.array([0.0, math.cos(latitude), math.sin(latitude)]), _TURN_A_MINUTE * minutes
    along = np.vecdot(suns, pole)[:, None] * pole
    return along + (suns - along) * math.cos(angle) + np.cross(suns, pole) * math.sin(angle)
