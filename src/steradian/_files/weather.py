"""EnergyPlus weather files, .epw: eight lines of header, and then a row for each step."""

import csv
import math
import re
from numbers import Real
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._files.numbers import are_whole, parse_floats, parse_number, parse_numbers, to_number
from steradian._files.text import in_file, quoted, read_text
from steradian._weather.weather import (
    DAYS,
    LEAP_DAY,
    RADIATION,
    Times,
    Weather,
    day_named,
    day_numbers,
)

_LOCATION = re.compile(r'^\s*"?LOCATION"?[ ]*([,;\t])', re.IGNORECASE | re.MULTILINE)
_DAY = re.compile(r"(?:(\d{4}) */ *)?(\d\d?) */ *(\d\d?)(?: */ *\d{4})?")
_LARGEST_PLACE = 90, 180, 14, math.inf  # latitude, longitude, time zone and elevation
_LATITUDE, _FIRST_RADIATION = 6, 13  # their fields
_LEAST, _MOST = -50.0, 2000.0  # W/m²: anything else, such as 9999, stands for no value
_YEARS = 1700, 2250  # in which the sun can be placed
_COMMON_YEAR, _LEAP_YEAR = 2001, 2004


class _Rows(NamedTuple):
    fields: list[list[str]]
    lines: list[int]

    def place(self, row: int | np.integer) -> str:
        return f"line {self.lines[row]}"

    def whole_numbers(self, field: int, name: str, least: int, most: int) -> Ints:
        values = parse_numbers([row[field] for row in self.fields], self.place)
        if (wrong := np.flatnonzero(~are_whole(values, least, most))).size:
            raise InputError(
                f"{self.place(wrong[0])}: the {name} must be a whole number from {least} to "
                f"{most}, not {values[wrong[0]]:g}"
            )
        return values.astype(np.int64)

    def radiation(self, field: int) -> Floats:
        values = parse_floats([row[field] or "nan" for row in self.fields], self.place)
        return np.where((values >= _LEAST) & (values <= _MOST), np.maximum(values, 0.0), np.nan)


def read_weather(
    path: PathLike, *, time_zone: float | None = None, encoding: str | None = None
) -> Weather:
    """Read the place and the sunlight of an EnergyPlus weather file, .epw.

    `time_zone` replaces the file's own: the hours by which its times are ahead of UTC.

    >>> import steradian as sr
    >>> sr.read_weather("examples/equinox.epw")
    <Weather of Example (52.00 N, 4.40 E, UTC+1): 168 hours, 18 Mar to 24 Mar>
    """
    if time_zone is not None and not (isinstance(time_zone, Real) and abs(time_zone) <= 24):
        raise InputError(f"{option('time_zone')} must be from -24 to 24 hours, not {time_zone!r}")
    text = read_text(path, encoding)
    with in_file(path):
        rows = _rows_of(text)
        place, (latitude, longitude, own_zone) = _location(rows.fields[0], rows.place(0))
        titles = (n for n, row in enumerate(rows.fields) if row[0].upper() == "DATA PERIODS")
        if (last := next(titles, None)) is None:
            raise InputError("there is no line DATA PERIODS, which ends the header")
        steps, periods = _periods(rows.fields[last], rows.place(last))
        rows = _Rows(rows.fields[last + 1 :], rows.lines[last + 1 :])
        _check_widths(rows)
        return Weather(
            place=place,
            latitude=math.radians(latitude),
            longitude=math.radians(longitude),
            time_zone=own_zone if time_zone is None else float(time_zone),
            step=60 // steps,
            times=_times(rows, steps, periods),
            **{name: rows.radiation(_FIRST_RADIATION + k) for k, name in enumerate(RADIATION)},
        )


def _rows_of(text: str) -> _Rows:
    """From the line LOCATION on. A spreadsheet may have changed the commas."""
    if not (start := _LOCATION.search(text)):
        raise InputError("it is no EPW weather file, which starts with LOCATION")
    rows, delimiter = _Rows([], []), start[1]
    first = text.count("\n", 0, start.end()) + 1
    for number, line in enumerate(text.split("\n")[first - 1 :], first):
        line = line if delimiter == "," else line.replace(",", ".")
        try:
            words = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        if any(fields := list(map(str.strip, words))):
            rows.fields.append(fields)
            rows.lines.append(number)
    return rows


def _location(fields: list[str], line: str) -> tuple[str, list[float]]:
    """A name may hold a comma, and some programs add fields."""
    numbers = [math.nan if (value := to_number(word)) is None else value for word in fields]
    fours = (numbers[n : n + 4] for n in range(_LATITUDE, len(fields) - 3))
    found = [four[:3] for four in fours if (np.abs(four) <= _LARGEST_PLACE).all()]
    if len(found) != 1:
        raise InputError(
            f"{line}: LOCATION must have five names, and then the latitude and longitude in "
            "degrees, the time zone in hours and the elevation"
        )
    return "".join(c for c in fields[1] if c.isprintable()) or "a place with no name", found[0]


def _periods(fields: list[str], line: str) -> tuple[int, Ints]:
    """The rows an hour; and the first and last day of each period that states them."""
    steps = parse_number([*fields, "", ""][2], f"{line}: the rows an hour")
    if steps < 1 or steps % 1 or 60 % steps:
        raise InputError(f"{line}: {steps:g} rows an hour do not divide it into whole minutes")
    ends = [_DAY.fullmatch(word) for n, word in enumerate(fields[3:]) if n % 4 > 1 and word]
    if not all(ends) or len(ends) % 2:  # as when a spreadsheet has made dates of them
        return int(steps), np.zeros((0, 2), np.int64)
    dates = np.array([(end[2], end[3]) for end in ends if end], np.int64).reshape(-1, 2)
    return int(steps), day_numbers(*dates.T).reshape(-1, 2)


def _check_widths(rows: _Rows) -> None:
    """A row that has gained or lost a field would have other values in place of its radiation."""
    if not rows.fields:
        raise InputError("cut short: there are no rows after the header")
    widths = np.array([len(row) for row in rows.fields])
    usual = max(int(np.bincount(widths).argmax()), _FIRST_RADIATION + len(RADIATION))
    for n in np.flatnonzero(widths != usual):
        if widths[n] < usual or any(rows.fields[n][usual:]):
            raise InputError(
                f"{rows.place(n)}: {widths[n]} fields where there should be {usual}, from "
                f"{quoted(','.join(rows.fields[n]))}"
            )


def _times(rows: _Rows, steps: int, periods: Ints) -> Times:
    """A row's hour is that at which it ends. Its minute, often 0 or 60 throughout, is not read."""
    years = rows.whole_numbers(0, "year", 0, 9999)
    months, days = rows.whole_numbers(1, "month", 1, 12), rows.whole_numbers(2, "day", 1, 31)
    numbers = day_numbers(months, days)
    if (wrong := np.flatnonzero(numbers < 0)).size:
        raise InputError(f"{rows.place(wrong[0])}: month {months[wrong[0]]} has no such day")
    _check_order(rows, numbers, steps, periods)
    has_leap_day = (numbers == LEAP_DAY).any()
    is_unreal = (years < _YEARS[0]) | (years > _YEARS[1])
    is_unreal |= np.isin(years, years[(numbers == LEAP_DAY) & ~_are_leap(years)])
    years = np.where(is_unreal, _LEAP_YEAR if has_leap_day else _COMMON_YEAR, years)
    dates = ((years - 1970) * 12 + months - 1).astype("M8[M]").astype("M8[D]") + (days - 1)
    return dates.astype("M8[m]") + np.arange(len(dates)) % (24 * steps) * (60 // steps)


def _are_leap(years: Ints) -> Mask:
    return (years % 4 == 0) & ((years % 100 > 0) | (years % 400 == 0))


def _check_order(rows: _Rows, days: Ints, steps: int, periods: Ints) -> None:
    """Each day must be whole, and follow the one before or start a period."""
    hours, a_day = rows.whole_numbers(3, "hour", 1, 24), 24 * steps
    places = np.arange(len(days))
    is_wrong = (hours != places % a_day // steps + 1) | (days != days[places // a_day * a_day])
    before, after = days[:-1], days[1:]
    is_next = ((after - before) % DAYS == 1) | ((before == LEAP_DAY - 1) & (after == LEAP_DAY + 1))
    is_next |= np.isin(before, periods[:-1, 1]) & np.isin(after, periods[1:, 0])
    is_wrong[1:] |= ~is_next & (places[1:] % a_day == 0)
    if is_wrong.any():
        n = is_wrong.argmax()
        previous = f"hour {hours[n - 1]} of {day_named(days[n - 1])}" if n else "the header"
        raise InputError(
            f"{rows.place(n)}: hour {hours[n]} of {day_named(days[n])} follows {previous}; DATA "
            f"PERIODS asks for {steps} row{'s' * (steps > 1)} for each hour from 1 to 24, in order"
        )
    if len(days) % a_day:
        raise InputError(f"cut short: it ends at hour {hours[-1]} of {day_named(days[-1])}")
    if periods.size and periods.min() >= 0 and (days[[0, -1]] != periods.flat[[0, -1]]).any():
        found, stated = (" to ".join(map(day_named, d.flat[[0, -1]])) for d in (days, periods))
        raise InputError(
            f"its rows run from {found}, but DATA PERIODS says {stated}: it is cut short, or that "
            "line needs correcting"
        )
