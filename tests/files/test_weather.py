"""EPW files, as programs write them and as people spoil them."""

import re

import numpy as np
import pytest
from support.weather_files import epw_lines, made_up, saved

import steradian as sr

STARTS, RADIATION = made_up("2004-02-28", 3)
LINES = epw_lines(STARTS, RADIATION, name="Zürich")


def changed(pattern, new, lines=LINES):
    return [re.sub(pattern, new, line) for line in lines]


def radiation_of(weather):
    return np.array([weather.global_horizontal, weather.direct_normal, weather.diffuse_horizontal])


@pytest.mark.parametrize(
    "lines",
    [
        LINES,
        changed(r",60,\?", ",0,?"),
        changed("^2004", "2001"),  # which has no 29 February
        changed("^2004", "0"),
        changed("-,-,test", "ZH,Schweiz, Suisse,test"),
        changed(r"\.", ",", changed(",", ";")),
        changed("400$", "400,Cfb"),
        changed("400$", "400,1991"),
        changed(",", "\t"),
        changed(r"(\d),0$", r"\1,0,,,", changed("400$", "400,,,,")),
        changed(",", " , "),
        changed("([^,]+)", r'"\1"'),
        changed("2/28, 3/ 1", "28-Feb,1-Mar"),
        changed("2/28, 3/ 1", "2/28/2004,2004/3/1"),
        [line.lower() if line.startswith("DATA") else line + "\r\n" for line in LINES],
    ],
)
def test_one_weather_in_many_spellings(lines, tmp_path):
    weather = sr.read_weather(saved(tmp_path, lines))
    assert (weather.place, weather.time_zone, weather.step) == ("Zürich", 1, 60)
    assert np.degrees([weather.latitude, weather.longitude]) == pytest.approx([47, 8])
    assert weather.times.tolist() == list(STARTS)
    assert np.array_equal(radiation_of(weather), RADIATION)


def test_code_pages(tmp_path):
    assert sr.read_weather(saved(tmp_path, LINES, "utf-16")).place == "Zürich"
    with pytest.warns(sr.SteradianWarning, match="Windows-1252"):
        assert sr.read_weather(saved(tmp_path, LINES, "cp1252")).place == "Zürich"
    path = saved(tmp_path, changed("Zürich", "Омск"), "cp1251")
    assert sr.read_weather(path, encoding="cp1251").place == "Омск"


def test_a_typical_year_changes_year_and_skips_the_leap_day(tmp_path):
    lines = changed("^2004,3", "1987,3", [*LINES[:32], *LINES[56:]])
    days = sr.read_weather(saved(tmp_path, lines)).times[::24]
    assert days.astype(str).tolist() == ["2004-02-28T00:00", "1987-03-01T00:00"]


def test_short_steps_and_several_periods(tmp_path):
    (spring, first), (autumn, second) = (
        made_up(d, 1, steps=6) for d in ("2001-03-05", "2001-09-09")
    )
    lines = epw_lines(spring, first) + epw_lines(autumn, second)[8:]
    lines[7] = "DATA PERIODS,2,6,A,Monday,3/5,3/5,B,Sunday,9/9,9/9"
    weather = sr.read_weather(saved(tmp_path, lines))
    assert (weather.step, weather.times.tolist()) == (10, [*spring, *autumn])


def test_what_is_missing_is_nan(tmp_path):
    lines = changed(r",300,[\d.]+,[\d.]+,[\d.]+", ",300,9999,,-1.5")
    found = radiation_of(sr.read_weather(saved(tmp_path, lines)))
    assert np.isnan(found[:2]).all() and not found[2].any()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (LINES[1:], "no EPW weather file"),
        (LINES[:7] + LINES[8:], "no line DATA PERIODS"),
        (LINES[:8], "no rows"),
        (LINES[:-3], "cut short: it ends at hour 21 of 1 Mar"),
        (LINES[:-24], "run from 28 Feb to 29 Feb, but DATA PERIODS says 28 Feb to 1 Mar"),
        ([*LINES[:-1], LINES[-1][:30]], "line 80: 10 fields where there should be 35"),
        (LINES[:20] + LINES[21:], "line 21: hour 14 of 28 Feb follows hour 12 of 28 Feb"),
        (LINES[:20] + LINES[19:], "line 21: hour 12 of 28 Feb follows hour 12"),
        (changed("^2004,3,1,", "2004,3,2,"), "hour 1 of 2 Mar follows hour 24 of 29 Feb"),
        (changed("^2004,3,1,", "2004,2,30,"), "line 57: month 2 has no such day"),
        (changed("^2004,2,28,1,", "2004,2,28,0,"), "hour must be a whole number from 1 to 24"),
        (changed("PERIODS,1,1", "PERIODS,1,4"), "asks for 4 rows for each hour"),
        (changed("PERIODS,1,1", "PERIODS,1,7"), "whole minutes"),
        (changed(r"^(2004,3,1,5,.*)5\.5", r"\g<1>5,5"), "line 61: 36 fields"),
        (changed(r"^(2004,3,1,5,.*,300,)0.0", r"\1dark"), "line 61: 'dark' is not a number"),
        (changed("47.0,8.0", "147.0,8.0"), "LOCATION must have"),
        (changed(",400$", ""), "LOCATION must have"),
    ],
)
def test_damage_is_named(lines, message, tmp_path):
    with pytest.raises(sr.InputError, match=f"weather.epw: .*{message}"):
        sr.read_weather(saved(tmp_path, lines))
