"""Weather with gaps, or with light that does not fit its sun, is mended or named."""

import numpy as np
import pytest
from support.shapes import level, scene_of
from support.weather_files import epw_lines, made_up, saved

import steradian as sr

STARTS, RADIATION = made_up()
NOON = 24 + 12
SPECK = scene_of([level(0, 1e-4, 0, 1e-4, -1e3)])


def light_under(folder, *given):
    weather = sr.read_weather(saved(folder, epw_lines(*given)))
    return SPECK.insolation(weather, [0, 0, 0], [0, -1, 0], hourly=True).total[0]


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


@pytest.mark.parametrize("derived", [False, True])
@pytest.mark.parametrize(
    ("place", "zone"),
    [((47, 8, 0), 1), ((47, 8, 1.5), 1), ((47, -8, 1), 1 - 16 / 15), ((47, 8, -6), 1)],
)
def test_a_wrong_longitude_or_time_zone(place, zone, derived, tmp_path):
    starts, radiation = made_up(days=20)
    radiation[1] = 9999 if derived else radiation[1]
    with pytest.warns(sr.SteradianWarning) as caught:
        light_under(tmp_path, starts, radiation, place)
    (advice,) = (
        str(w.message).partition("time_zone=")[2] for w in caught if "noon" in str(w.message)
    )
    assert float(advice) == pytest.approx(zone, abs=0.1)


def test_the_time_zone_that_is_given_holds(tmp_path):
    path = saved(tmp_path, epw_lines(STARTS, RADIATION, (47, 8, -6)))
    found = SPECK.insolation(sr.read_weather(path, time_zone=1), [0, 0, 0], [0, -1, 0]).total
    assert found == pytest.approx(light_under(tmp_path, STARTS, RADIATION).sum())
    with pytest.raises(sr.InputError, match="time_zone must be"):
        sr.read_weather(path, time_zone=60)


def test_a_dark_afternoon_is_no_wrong_time_zone(tmp_path):
    starts, radiation = made_up(days=10)
    radiation[:, NOON:48] *= 0.01
    weather = sr.read_weather(saved(tmp_path, epw_lines(starts, radiation)))
    assert SPECK.insolation(weather, period="03-20").total > 0


def test_more_than_the_sun_gives(tmp_path):
    with pytest.warns(sr.SteradianWarning, match="20 Mar 07:00: the direct radiation is more"):
        light_under(tmp_path, STARTS, without([1], [31], 1500))


def test_a_period_over_new_year_and_a_day_twice(tmp_path):
    starts, radiation = made_up("2001-01-01", 366)
    weather = sr.read_weather(saved(tmp_path, epw_lines(starts[:-24], radiation[:, :-24])))
    times = SPECK.insolation(weather, period="12-31:01-01").times
    assert times[::24].astype(str).tolist() == ["2001-12-31T00:00", "2001-01-01T00:00"]
    weather = sr.read_weather(saved(tmp_path, epw_lines(starts, radiation)))
    with pytest.warns(sr.SteradianWarning, match="more than one year, and all count: 2 days"):
        SPECK.insolation(weather, period="01-01")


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
