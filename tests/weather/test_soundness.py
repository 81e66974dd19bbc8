"""Weather with gaps, or with light that does not fit its sun, is mended or named."""

import numpy as np
import pytest
from support.shapes import level, scene_of
from support.weather_files import epw_lines, made_up, saved

import steradian as sr

STARTS, RADIATION = made_up()
NOON = 24 + 12


def light_under(folder, *given):
    weather = sr.read_weather(saved(folder, epw_lines(*given)))
    speck = scene_of([level(0, 1e-4, 0, 1e-4, -1e3)])
    return speck.insolation(weather, [0, 0, 0], [0, -1, 0], hourly=True).total[0]


def without(columns, hours, mark=9999):
    radiation = RADIATION.copy()
    radiation[np.ix_(columns, hours)] = mark
    return radiation


@pytest.mark.parametrize(("column", "mark"), [(0, 9999), (1, -999), (2, 99999), (1, np.nan)])
def test_one_missing_value_follows_from_the_others(column, mark, tmp_path):
    with pytest.warns(sr.SteradianWarning, match="hours 20 Mar 12:00, 20 Mar 13:00: one of"):
        found = light_under(tmp_path, STARTS, without([column], [NOON, NOON + 1], mark))
    assert found == pytest.approx(light_under(tmp_path, STARTS, RADIATION), abs=3e-5)


def test_missing_hours_are_dark_and_named_unless_it_is_night(tmp_path):
    whole = light_under(tmp_path, STARTS, RADIATION)
    assert np.array_equal(light_under(tmp_path, STARTS, without([0, 1, 2], [1, 2])), whole)
    with pytest.warns(sr.SteradianWarning, match="hour 20 Mar 12:00: two or all"):
        found = light_under(tmp_path, STARTS, without([0, 1, 2], [NOON]))
    assert np.array_equal(found, whole * (np.arange(72) != NOON))
    with pytest.raises(sr.InputError, match=r"missing, in 3\d% of the daylight"):
        light_under(tmp_path, STARTS, without([1, 2], range(24)))


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ((47, 8, 0), "60 minutes earlier"),
        ((47, -8, 1), "65 minutes later"),
        ((47, 8, -6), "420 min"),
    ],
)
def test_a_wrong_longitude_or_time_zone(place, message, tmp_path):
    with pytest.warns(sr.SteradianWarning, match=message):
        light_under(tmp_path, STARTS, RADIATION, place)


def test_a_wrong_hemisphere_and_a_column_of_zeros(tmp_path):
    with pytest.warns(sr.SteradianWarning, match="while the sun is down"):
        light_under(tmp_path, *made_up("2001-06-21", 2), (-47, 8, 1))
    with pytest.warns(sr.SteradianWarning, match="global radiation comes to 0 kWh/m2"):
        light_under(tmp_path, STARTS, without([0], range(72), 0))


def test_short_steps_that_hold_energy(tmp_path):
    starts, radiation = made_up(days=20, steps=2)
    light_under(tmp_path, starts, radiation)
    with pytest.warns(sr.SteradianWarning, match="multiplied by 2"):
        light_under(tmp_path, starts, radiation / 2)
