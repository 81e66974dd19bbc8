"""Gaps in the weather, and signs that its light does not belong to its place or its times."""

import math
from dataclasses import replace

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.errors import InputError, listed, warn
from steradian._core.spelling import option, option_set
from steradian._weather.sun_path import SunPath
from steradian._weather.weather import (
    RADIATION,
    Weather,
    day_named,
    days_of,
    has_a_day_twice,
    part_of,
    time_named,
)

_LOW_SUN = math.cos(math.radians(85.0))  # Perez's least cosine, by which diffuse light is divided
_MOST_LOST = 0.05  # of the steps of daylight
_MUCH_BY_NIGHT, _MUCH_AMISS = 0.01, 0.05  # of all light
_DAYLIGHT = 50.0  # W/m²: what any day has for most of its hours, so that cloud matters little
_LEAST_SHIFT, _CLOUD_SHIFT = 0.25, 0.75  # hours: and what cloud can do in one day
_FEWEST_DAYS = 20  # in which the sun must come out


def sound_part(weather: Weather, path: SunPath, steps: Ints) -> tuple[Weather, SunPath]:
    """Some steps, with no gaps. Whether the light fits the sun is judged from all of them."""
    own, own_path = part_of(weather, steps), SunPath._make(each[steps] for each in path)
    _report_gaps(own, own_path.risen > 0)
    _warn_of_misfit(whole := _without_gaps(weather, path), path)
    _warn_of_oddities(own := part_of(whole, steps), own_path)
    return own, own_path


def _radiation_of(weather: Weather) -> Floats:
    return np.array([getattr(weather, name) for name in RADIATION])


def _without_gaps(weather: Weather, path: SunPath) -> Weather:
    """One missing value follows from the other two: global = direct × cos(zenith) + diffuse."""
    gaps = np.isnan(values := _radiation_of(weather))
    (whole, direct, diffuse), rise = np.nan_to_num(values), np.maximum(path.suns[:, 2], 0.0)
    beam = np.minimum((whole - diffuse) / np.maximum(rise, _LOW_SUN), path.above_air)
    others = np.maximum([direct * rise + diffuse, beam, whole - direct * rise], 0.0)
    values = np.where(gaps, others * (path.risen > 0) * (gaps.sum(axis=0) == 1), values)
    return replace(weather, **dict(zip(RADIATION, values, strict=True)))


def _report_gaps(weather: Weather, is_day: Mask) -> None:
    gaps = np.isnan(_radiation_of(weather)).sum(axis=0) * is_day
    three = "of the global, direct and diffuse radiation"
    if (lost := gaps > 1).sum() > _MOST_LOST * is_day.sum():
        raise InputError(
            f"{_steps(weather, lost)}: two or all {three} are missing, in "
            f"{lost.sum() / is_day.sum():.0%} of the daylight; choose another {option('period')} "
            "or file"
        )
    if lost.any():
        warn(f"{_steps(weather, lost)}: two or all {three} are missing, and count as 0")
    if (gaps == 1).any():
        warn(f"{_steps(weather, gaps == 1)}: one {three} is missing, and follows from the others")


def _steps(weather: Weather, which: Mask) -> str:
    noun = "hour" if weather.step == 60 else "step"
    return f"the weather's {listed(noun, map(time_named, weather.times[which]))}"


def _warn_of_oddities(weather: Weather, path: SunPath) -> None:
    a_day = 24 * 60 // weather.step
    is_blank = ~_radiation_of(weather).reshape(len(RADIATION), -1, a_day).any(axis=(0, 2))
    is_blank &= path.suns[:, 2].reshape(-1, a_day).max(axis=1) > 2 * _LOW_SUN
    if is_blank.any():
        days = listed("day", map(day_named, days_of(weather.times[::a_day][is_blank])))
        warn(f"the weather's {days}: there is no light at all, as if 0 stood for missing values")
    if (is_bright := weather.direct_normal > path.above_air).any():
        warn(f"{_steps(weather, is_bright)}: the direct radiation is more than the sun gives")
    if has_a_day_twice(weather):
        warn(f"the weather has more than one year, and all count: {len(is_blank):,} days")


def _warn_of_misfit(weather: Weather, path: SunPath) -> None:
    """Only the likeliest cause is named."""
    whole, direct, diffuse = _radiation_of(weather)
    parts, light = direct * np.maximum(path.suns[:, 2], 0.0) + diffuse, direct + diffuse
    if hours := _lateness(weather, path):
        zone = option_set("time_zone", round(weather.time_zone + hours, 1) + 0.0)
        warn(
            f"the weather's daylight is centred {60 * abs(hours):.0f} minutes "
            f"{'after' if hours > 0 else 'before'} the sun's noon, which moves light between east "
            f"and west; if its longitude is right, read it with {zone}"
        )
    elif (by_night := light[path.risen == 0].sum()) > _MUCH_BY_NIGHT * light.sum():
        warn(
            f"{by_night / light.sum():.0%} of the weather's light comes while the sun is down: "
            "check the latitude, longitude and time zone in its first line"
        )
    elif abs(whole.sum() - parts.sum()) > _MUCH_AMISS * max(whole.sum(), parts.sum()):
        given, found = np.array([whole.sum(), parts.sum()]) * weather.step / 60e3
        warn(
            f"the weather's global radiation comes to {given:.4g} kWh/m2, but its direct and "
            f"diffuse to {found:.4g}; the first lights open ground, and the others the faces"
        )
    elif _is_energy(weather, path):
        warn(
            "the weather's radiation is faint enough to be Wh/m2 in each step; it is taken to be "
            f"W/m2, and else must be multiplied by {60 // weather.step}"
        )


def _lateness(weather: Weather, path: SunPath) -> float:
    """The mean hour angle of daylight in hours, or 0 if cloud could explain it."""
    east, north, up = path.middles.T
    turns = up * math.cos(weather.latitude) - north * math.sin(weather.latitude) - 1j * east
    weights = np.minimum(weather.global_horizontal, _DAYLIGHT) / _DAYLIGHT
    mean = weights @ np.exp(1j * np.angle(turns))
    days = abs(mean) * math.pi * weather.step / (24 * 60)  # as if each had twelve hours of light
    hours = float(np.angle(mean)) * 12 / math.pi
    return hours if (abs(hours) - _LEAST_SHIFT) * math.sqrt(days) > _CLOUD_SHIFT else 0.0


def _is_energy(weather: Weather, path: SunPath) -> bool:
    """Whether the steps are short, and none has more than its share of an hour of full sun."""
    is_high, hours = path.suns[:, 2] > 2 * _LOW_SUN, weather.step / 60
    if hours == 1 or not is_high.any() or len(is_high) * hours < 24 * _FEWEST_DAYS:
        return False
    most = (path.above_air * path.suns[:, 2])[is_high].max()
    return bool(0 < weather.global_horizontal.max() < hours * most)
