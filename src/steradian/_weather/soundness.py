"""Gaps in the weather, and signs that its light does not belong to its place or its times."""

from dataclasses import replace

import numpy as np

from steradian._core.arrays import Floats, Mask, spread_over
from steradian._core.errors import InputError, listed, warn
from steradian._core.spelling import option
from steradian._weather.sun_path import SunPath, later
from steradian._weather.weather import RADIATION, Weather, time_named

LOW_SUN = np.cos(np.radians(85.0))  # Perez's least cosine, by which diffuse light is divided

_MOST_LOST = 0.05  # of the steps of daylight
_MUCH_BY_NIGHT, _MUCH_AMISS = 0.01, 0.05  # of all light
_SHIFTS = range(-720, 720, 5)  # minutes
_LEAST_SHIFT, _BETTER_FIT = 20, 0.7
_STEPS_TRIED = 1000
_FEWEST_DAYS = 20  # in which the sun must come out


def without_gaps(weather: Weather, path: SunPath) -> Weather:
    """One missing value follows from the other two: global = direct × cos(zenith) + diffuse."""
    values = np.array([getattr(weather, name) for name in RADIATION])
    gaps, is_day = np.isnan(values), path.risen > 0
    (whole, direct, diffuse), rise = np.nan_to_num(values), np.maximum(path.suns[:, 2], 0.0)
    beam = np.minimum((whole - diffuse) / np.maximum(rise, LOW_SUN), path.above_air)
    others = np.maximum([direct * rise + diffuse, beam, whole - direct * rise], 0.0)
    filled, lost = is_day & (gaps.sum(axis=0) == 1), is_day & (gaps.sum(axis=0) > 1)
    if lost.sum() > _MOST_LOST * is_day.sum():
        raise InputError(
            f"{_steps(weather, lost)}: two or all of the global, direct and diffuse radiation are "
            f"missing, in {lost.sum() / is_day.sum():.0%} of the daylight; choose another "
            f"{option('period')} or file"
        )
    if lost.any():
        warn(
            f"{_steps(weather, lost)}: two or all of the global, direct and diffuse radiation are "
            "missing, and count as 0"
        )
    if filled.any():
        warn(
            f"{_steps(weather, filled)}: one of the global, direct and diffuse radiation is "
            "missing, and is found from the other two"
        )
    values = np.where(gaps, others * filled, values)
    return replace(weather, **dict(zip(RADIATION, values, strict=True)))


def _steps(weather: Weather, which: Mask) -> str:
    noun = "hour" if weather.step == 60 else "step"
    return f"the weather's {listed(noun, map(time_named, weather.times[which]))}"


def warn_of_misfit(weather: Weather, path: SunPath) -> None:
    """Of weather without gaps. Only the likeliest cause is named."""
    whole, direct, diffuse = (getattr(weather, name) for name in RADIATION)
    parts, by_night = direct * np.maximum(path.suns[:, 2], 0.0) + diffuse, path.risen == 0
    check = "check the latitude, longitude and time zone in its first line"
    if minutes := _shift_that_fits(weather, path):
        warn(
            f"the weather's radiation fits the sun as it stands {abs(minutes)} minutes "
            f"{'later' if minutes > 0 else 'earlier'}: {check}, and that each row ends at its "
            "hour, in standard time"
        )
    elif (share := _share(by_night, direct + diffuse)) > _MUCH_BY_NIGHT:
        warn(f"{share:.0%} of the weather's light comes while the sun is down: {check}")
    elif abs(whole.sum() - parts.sum()) > _MUCH_AMISS * max(whole.sum(), parts.sum()):
        given, found = np.array([whole.sum(), parts.sum()]) * weather.step / 60e3
        warn(
            f"the weather's global radiation comes to {given:.4g} kWh/m2, but its direct and "
            f"diffuse to {found:.4g}; the first lights the ground, and the others the faces"
        )
    elif _is_energy(weather, path):
        warn(
            "the weather's radiation is faint enough to be Wh/m2 in each step; it is taken to be "
            f"W/m2, and else must be multiplied by {60 // weather.step}"
        )


def _share(which: Mask, light: Floats) -> float:
    return float(light[which].sum() / light.sum()) if light.any() else 0.0


def _shift_that_fits(weather: Weather, path: SunPath) -> int:
    """The minutes by which the sun would have to move for the three values to agree, or 0."""
    steps = np.flatnonzero(weather.direct_normal)
    steps = steps[spread_over(len(steps), _STEPS_TRIED)] if len(steps) else steps
    beams = (weather.global_horizontal - weather.diffuse_horizontal)[steps]

    def misfit(minutes: int) -> float:
        rises = np.maximum(later(path.middles[steps], weather.latitude, minutes)[:, 2], 0.0)
        return np.abs(weather.direct_normal[steps] * rises - beams).sum()

    misfits = [misfit(minutes) for minutes in _SHIFTS]
    best = _SHIFTS[np.argmin(misfits)]
    is_better = min(misfits) < _BETTER_FIT * min(misfit(0), beams.sum())
    return best if is_better and abs(best) >= _LEAST_SHIFT else 0


def _is_energy(weather: Weather, path: SunPath) -> bool:
    """Whether the steps are short, and none has more than its share of an hour of full sun."""
    is_high, hours = path.suns[:, 2] > 2 * LOW_SUN, weather.step / 60
    if hours == 1 or not is_high.any() or len(is_high) * hours < 24 * _FEWEST_DAYS:
        return False
    most = (path.above_air * path.suns[:, 2])[is_high].max()
    return bool(0 < weather.global_horizontal.max() < hours * most)
