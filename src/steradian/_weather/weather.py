"""`Weather`, and the choice of a period in it."""

import calendar
import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steradian._core.arrays import Floats, Ints
from steradian._core.errors import InputError
from steradian._core.spelling import option

Times = NDArray[np.datetime64]

RADIATION = "global_horizontal", "direct_normal", "diffuse_horizontal"
DAYS, LEAP_DAY = 366, 59  # as `day_numbers` counts

_LEAP_YEAR = np.datetime64("2000-01")
_DAYS_BEFORE = ((_LEAP_YEAR + np.arange(13)).astype("M8[D]") - _LEAP_YEAR).astype(np.int64)
_PERIOD = re.compile(r"(\d\d?)-(\d\d?)(?::(\d\d?)-(\d\d?))?")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Weather:
    """What `read_weather` returns: a place, and its sunlight step by step.

    Attributes
    ----------
    place : str
        Its name.
    latitude, longitude : float
        In radians, north and east.
    time_zone : float
        The hours by which its standard time is ahead of UTC.
    step : int
        The minutes from one time to the next.
    times : (steps,) datetime64
        When each step starts, in standard time. In a typical year, each month has its own year.
    global_horizontal, direct_normal, diffuse_horizontal : (steps,)
        The means over each step in W/m², or NaN where they are missing.
    """

    __module__ = "steradian"

    place: str
    latitude: float
    longitude: float
    time_zone: float
    step: int
    times: Times
    global_horizontal: Floats
    direct_normal: Floats
    diffuse_horizontal: Floats

    def __repr__(self) -> str:
        return f"<Weather of {described(self)}>"


def described(weather: Weather) -> str:
    north, east = np.degrees([weather.latitude, weather.longitude])
    first, last = map(day_named, days_of(weather.times[[0, -1]]))
    steps = "" if weather.step == 60 else f" in steps of {weather.step} min"
    return (
        f"{weather.place} ({abs(north):.2f} {'NS'[int(north < 0)]}, {abs(east):.2f} "
        f"{'EW'[int(east < 0)]}, UTC{weather.time_zone:+g}): "
        f"{len(weather.times) * weather.step // 60:,} hours{steps}, {first} to {last}"
    )


def day_numbers(months: Ints, days: Ints) -> Ints:
    """From 0, as in a leap year; or −1 for a date that no year has."""
    known = np.clip(months, 1, 12)
    numbers = _DAYS_BEFORE[known - 1] + days - 1
    return np.where((known == months) & (days > 0) & (numbers < _DAYS_BEFORE[known]), numbers, -1)


def days_of(times: Times) -> Ints:
    months = times.astype("M8[M]")
    days = (times.astype("M8[D]") - months).astype(np.int64)
    return day_numbers(months.astype(np.int64) % 12 + 1, days + 1)


def _month_and_day(numbers: Ints) -> tuple[Ints, Ints]:
    months = np.searchsorted(_DAYS_BEFORE, numbers, "right")
    return months, numbers - _DAYS_BEFORE[months - 1] + 1


def day_named(number: ArrayLike) -> str:
    month, day = _month_and_day(np.asarray(number))
    return f"{day} {calendar.month_abbr[int(month)]}"


def time_named(time: np.datetime64) -> str:
    return f"{day_named(days_of(np.array(time)))} {np.datetime_as_string(time, 'm')[-5:]}"


def steps_in(weather: Weather, period: str | None) -> Ints:
    """Those on the days of a period, from its first. The weather must have every day."""
    days = days_of(weather.times)
    if period is None:
        return np.arange(len(days))
    wanted = _days_in(period)
    lacking = np.setdiff1d(wanted, days)
    if lacking.size and (len(wanted) == 1 or (lacking != LEAP_DAY).any()):
        raise InputError(
            f"{option('period')} {period}: there is no {day_named(lacking[0])} in the weather of "
            f"{described(weather)}"
        )
    steps = np.flatnonzero(np.isin(days, wanted))
    if has_a_day_twice(part_of(weather, steps)):
        return steps
    return steps[np.argsort((days[steps] - wanted[0]) % DAYS, kind="stable")]


def part_of(weather: Weather, steps: Ints) -> Weather:
    return replace(weather, **{k: getattr(weather, k)[steps] for k in ("times", *RADIATION)})


def has_a_day_twice(weather: Weather) -> bool:
    return bool(np.bincount(days_of(weather.times)).max() * weather.step > 24 * 60)


def _days_in(period: str) -> Ints:
    if isinstance(period, str) and (parts := _PERIOD.fullmatch(period.strip())):
        months, days = np.array([n for n in parts.groups() if n], np.int64).reshape(-1, 2).T
        first, last = day_numbers(months, days)[[0, -1]]
        if min(first, last) >= 0:
            return (first + np.arange((last - first) % DAYS + 1)) % DAYS
    raise InputError(
        f"{option('period')} must be a month and day such as 06-21, or the first and the last "
        f"such as 06-01:08-31, not {period!r}"
    )
