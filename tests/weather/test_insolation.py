"""`Scene.insolation`, against pvlib in the open, and against rays and closed forms in shade."""

import numpy as np
import pytest
from scipy.stats import qmc
from support import ray_count
from support.shapes import box, level, rectangle, scene_of, soup, town
from support.weather_files import by_pvlib, epw_lines, made_up, perez_parts, saved, suns_at

import steradian as sr
from steradian._visibility.exact import eye

STARTS, RADIATION = made_up()
SUNS, BEAMS = suns_at(STARTS)[2], RADIATION[1] / 1e3
UNIFORM, CIRCUMSOLAR, HORIZON = perez_parts(STARTS, RADIATION)
BAND = np.sin(np.radians(6.5))
WALL = rectangle([0, 0, 0], [2, 0, 0], [0, 0, 2])  # it faces south
CUBE = box([0, 0, 0], [1, 1, 1])
SPECK = [level(0, 1e-4, 0, 1e-4, -1e3)]


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return sr.read_weather(saved(tmp_path_factory.mktemp("epw"), epw_lines(STARTS, RADIATION)))


def energies(found):
    return np.array([found.direct, found.sky, found.ground])


@pytest.mark.parametrize("place", [(47, 8, 1), (-34, 151, 10), (0.3, -78, -5), (78, 15, 1)])
def test_in_the_open_each_hour_is_pvlib_s(place, rng, tmp_path):
    starts, radiation = made_up("2004-06-20", 2, place)
    weather = sr.read_weather(saved(tmp_path, epw_lines(starts, radiation, place)))
    normals = np.vstack([np.eye(3), -np.eye(3), [1e-5, 0, -1], rng.normal(size=(20, 3))])
    found = scene_of(SPECK).insolation(weather, [0, 0, 0], normals, hourly=True, albedo=0.3)
    expected = by_pvlib(starts, radiation, normals, place, albedo=0.3)
    # The sun's distance is taken on the day in UTC.
    assert energies(found) == pytest.approx(expected, rel=2e-4, abs=1e-9)
    assert found.times.tolist() == list(starts)


def test_denver_is_within_ashrae_140_and_beside_pvlib(data_folder):
    import pvlib

    path, faces = data_folder / "data/weather/denver.epw", [5, 3, 1, 2, 0]
    totals = scene_of(CUBE).insolation(sr.read_weather(path), rows=faces).total
    assert (totals > [1663, 399, 1017, 1291, 903]).all()
    assert (totals < [1670, 477, 1068, 1387, 997]).all()
    rows = pvlib.iotools.read_epw(path)[0]
    given = rows.index.tz_localize(None), rows[["ghi", "dni", "dhi"]].to_numpy().T
    expected = by_pvlib(*given, scene_of(CUBE).normals[faces], (39.83, -104.65, -7))
    assert totals == pytest.approx(expected.sum(axis=(0, 2)), rel=2e-3)


def test_direct_light_under_an_overhang_is_that_of_plain_rays(weather):
    polygons = [WALL, level(-0.3, 2.3, -0.9, 0, 2, up=False)]
    found = scene_of(polygons).insolation(weather, rows=0, hourly=True)
    counted = np.array([ray_count.sunlight(polygons, 0, sun, 13) for sun in SUNS]) * BEAMS
    assert found.direct[0] == pytest.approx(counted, abs=1e-3)
    assert found.direct.sum() == pytest.approx(counted.sum(), rel=3e-4)
    assert counted.sum() < 0.7 * BEAMS @ np.maximum(-SUNS[:, 1], 0)


def zones_by_rays(triangles, point, normal):
    """The share in view of the uniform sky, of Perez's horizon, and of open ground."""
    heights, turns = qmc.Sobol(2, seed=1).random_base2(16).T
    sums = []
    for low, high in (0, 1), (0, BAND), (-1, 0):
        z = low + (high - low) * heights
        around = np.sqrt(1 - z**2) * np.exp(2j * np.pi * turns)
        rays = np.column_stack([around.real, around.imag, z])
        cosines = np.maximum(rays @ normal, 0)
        escaped = ray_count.escape(triangles, np.tile(point, (len(z), 1)), rays, 1e-9)
        sums.append([2 * (cosines * escaped).mean(), 2 * cosines.mean()])
    return sums[0][0], np.hypot(*normal[:2]) * sums[1][0] / sums[1][1], sums[2][0]


@pytest.mark.filterwarnings("ignore:the mesh hides")
@pytest.mark.parametrize("make", [town, lambda rng: list(np.add(soup(rng, 25, 1.5), [4, 4, 1]))])
def test_sensors_in_shade_against_plain_rays(make, weather, rng):
    polygons, points = make(rng), rng.uniform([0, 0, 0.1], [9, 9, 2], (6, 3))
    normals = rng.normal(size=(6, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    found = scene_of(polygons).insolation(weather, points, normals, hourly=True)
    triangles = ray_count.triangles_of(polygons)
    for n, (point, normal) in enumerate(zip(points, normals, strict=True)):
        lit = ray_count.escape(triangles, np.tile(point, (len(SUNS), 1)), SUNS, 1e-9)
        cosines = np.maximum(SUNS @ normal, 0) * lit
        sky, horizon, ground = zones_by_rays(triangles, point, normal)
        diffuse = np.maximum(sky * UNIFORM + cosines * CIRCUMSOLAR + horizon * HORIZON, 0)
        assert found.direct[n] == pytest.approx(cosines * BEAMS, abs=1e-9)
        assert found.sky[n] == pytest.approx(diffuse, abs=2e-4)
        assert found.ground[n] == pytest.approx(0.2e-3 * ground * RADIATION[0], abs=1e-4)


def test_a_low_wall_hides_the_horizon_and_a_canopy_does_not(weather):
    """Both are endless, and seen from a sensor that faces south."""
    fence = rectangle([-1e7, -1, 0], [0, 0, 1], [2e7, 0, 0])
    canopy = level(-1e7, 1e7, -1, 0, 1, up=False)
    south, sensor = np.maximum(-SUNS[:, 1], 0), ([0, 0, 0], [0, -1, 0])
    is_steep = SUNS[:, 2] > south
    under, behind = (
        scene_of([p]).insolation(weather, *sensor, hourly=True) for p in (canopy, fence)
    )
    expected = UNIFORM * 0.5**1.5 + CIRCUMSOLAR * south * ~is_steep
    in_view = (under.sky[0] - expected)[HORIZON != 0] / HORIZON[HORIZON != 0]
    assert in_view == pytest.approx(0.9978, abs=1e-4)  # 1 - sin²(6.5°) / 6: it dips far off
    expected = (
        UNIFORM * (0.5 - 0.5**1.5) + CIRCUMSOLAR * south * is_steep + HORIZON * (1 - in_view[0])
    )
    assert behind.sky[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("ignore:the mesh hides")
@pytest.mark.parametrize("method", ["rays", "exact"])
def test_a_face_gets_the_mean_of_its_sensors(method, weather, rng):
    scene, faces = scene_of(town(rng)), [4, 11, 16]
    found = scene.insolation(weather, rows=faces, method=method)
    s, t = qmc.Sobol(2, seed=2).random_base2(10).T[..., None]
    for n, (a, b, _, d) in enumerate(scene.vertices[scene.faces[faces]]):
        places = a + s * (b - a) + t * (d - a), scene.normals[faces[n]]
        sensors = scene.insolation(weather, *places)
        assert energies(found)[:, n] == pytest.approx(energies(sensors).mean(axis=1), abs=0.008)
        assert found.sun_hours[n] == pytest.approx(sensors.sun_hours.mean(), abs=0.06)


def test_nothing_gets_into_a_closed_room(weather):
    room = scene_of(box([0, 0, 0], [3, 2, 1], inward=True))
    for found in room.insolation(weather), room.insolation(weather, [1, 1, 0], np.eye(3)):
        assert not found.total.any() and not found.sun_hours.any()


@pytest.mark.filterwarnings("ignore:the mesh hides")
def test_north_and_up_turn_the_sky(weather, rng):
    polygons, sensors = town(rng), rng.uniform(0.1, 5, (2, 4, 3))
    expected = energies(scene_of(polygons).insolation(weather, *sensors))
    cosine, sine = np.cos(0.7), np.sin(0.7)
    turned = np.array([(cosine, sine, 0), (-sine, cosine, 0), (0, 0, 1)])
    for turn, up in (turned, "z"), (turned @ [(1, 0, 0), (0, 0, -1), (0, 1, 0)], "y"):
        scene = scene_of([polygon @ turn for polygon in polygons])
        found = scene.insolation(weather, *sensors @ turn, north=0.7, up=up)
        assert energies(found) == pytest.approx(expected, abs=1e-9)


def test_hours_of_sun_are_the_length_of_the_day_whatever_the_cloud(tmp_path):
    starts, radiation = made_up("2001-06-21", 1)
    weather = sr.read_weather(saved(tmp_path, epw_lines(starts, 0 * radiation)))
    day = 24 / np.pi * np.arccos(-np.tan(np.radians(47)) * np.tan(np.radians(23.438)))
    plates = scene_of([level(0, 1, 0, 1, 0), level(2, 3, 0, 1, 0)], two_sided=[1])
    with pytest.warns(sr.SteradianWarning, match="day 21 Jun: there is no light at all"):
        assert plates.insolation(weather).sun_hours == pytest.approx([day, day / 2], abs=1 / 60)


def test_light_before_the_middle_of_the_hour_of_sunset_is_not_lost(tmp_path):
    starts, radiation = made_up("2001-06-21", 1)
    last = np.flatnonzero(radiation[0])[-1] + 1
    place, radiation[:, last] = (47, 6.5, 1), (3, 40, 2)
    assert suns_at(starts, place)[2][last, 2] < 0 < suns_at(starts, place, 0)[2][last, 2]
    weather = sr.read_weather(saved(tmp_path, epw_lines(starts, radiation, place)))
    found = scene_of(SPECK).insolation(weather, [0, 0, 0], suns_at(starts)[2][last], hourly=True)
    assert found.direct[0, last] == pytest.approx(0.04, rel=0.01)


def test_short_steps_add_up_to_their_hours(tmp_path):
    starts, radiation = made_up(days=1, steps=4)
    weather = sr.read_weather(saved(tmp_path, epw_lines(starts, radiation)))
    found = scene_of([WALL]).insolation(weather, hourly=True)
    beams = radiation[1] * np.maximum(-suns_at(starts, minutes=15)[2][:, 1], 0) / 4e3
    assert found.direct[0] == pytest.approx(beams.reshape(24, 4).sum(axis=1), abs=1e-9)
    assert found.times.tolist() == list(starts[::4])


def test_periods_and_hours_add_up(tmp_path):
    weather = sr.read_weather(saved(tmp_path, epw_lines(*made_up("2003-12-30", 4))))
    hours = scene_of([WALL]).insolation(weather, hourly=True)
    for period, days in (None, slice(4)), ("12-31:1-1", slice(1, 3)), ("01-02", slice(3, 4)):
        found = scene_of([WALL]).insolation(weather, period=period)
        assert found.total == pytest.approx(hours.total.reshape(4, 24)[days].sum())
    assert scene_of([WALL]).insolation(weather, period="01-01:01-02").times[0] == hours.times[48]
    with pytest.raises(sr.InputError, match="no 3 Jan in the weather"):
        scene_of([WALL]).insolation(weather, period="01-01:01-31")


@pytest.mark.filterwarnings("ignore:the mesh hides")
def test_bits_depend_on_neither_threads_nor_checkpoints(weather, rng, tmp_path):
    scene, keywords = scene_of(town(rng, 2)), {"ground": range(9), "tolerance": 0.01}
    whole = scene.insolation(weather, threads=2, **keywords).total
    for _ in range(2):
        again = scene.insolation(weather, threads=1, checkpoint=tmp_path, **keywords)
        assert np.array_equal(again.total, whole)
    some, every = (scene.insolation(weather, rows=rows).total for rows in ([12, 3, 12], None))
    assert np.array_equal(some, every[[12, 3, 12]])
    with pytest.raises(sr.InputError, match="different weather"):
        scene.insolation(weather, north=1.0, checkpoint=tmp_path, **keywords)


def test_beams_that_run_full_change_nothing_at_sensors(weather, rng, monkeypatch):
    scene, sensors = scene_of(soup(rng, 60, 0.3)), rng.normal(size=(2, 20, 3))
    expected = energies(scene.insolation(weather, *sensors, ground=[]))
    monkeypatch.setattr(eye, "_FIRST_ROOM", 24)
    assert np.array_equal(energies(scene.insolation(weather, *sensors, ground=[])), expected)


def test_nothing_to_compute(weather, tmp_path):
    scene = scene_of([WALL])
    assert scene.insolation(weather, np.empty((0, 3)), [0, 0, 1]).total.shape == (0,)
    assert scene.insolation(weather, rows=[], hourly=True, ground=[]).total.shape == (0, 72)
    place = 85, 0, 0
    night = sr.read_weather(saved(tmp_path, epw_lines(*made_up("2001-12-21", 1, place), place)))
    assert not scene_of([WALL, level(-3, 3, -3, 3, 0)]).insolation(night, ground=[1]).total.any()
    assert (
        scene.insolation(night).total == scene.insolation(night, [0, -1, 0], [0, 0, 1]).total == 0
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"albedo": 20}, "albedo must be from 0 to 1"),
        ({"north": 90}, "radians"),
        ({"up": "x"}, "up must be 'y' or 'z'"),
        ({"period": "21-06"}, "month and day"),
        ({"period": "02-30"}, "month and day"),
        ({"period": (3, 4)}, "month and day"),
        ({"ground": "lawn"}, "ground: there is no group"),
        ({"points": [0, 0, 0]}, "go together"),
        ({"points": [0, 0, 0], "normals": [0, 0, 1], "rows": 0}, "not for points"),
        ({"weather": "site.epw"}, "read_weather"),
    ],
)
def test_bad_arguments(keywords, message, weather):
    with pytest.raises(sr.InputError, match=message):
        scene_of([WALL]).insolation(**{"weather": weather} | keywords)


def test_more_hours_than_memory_holds(weather, monkeypatch):
    monkeypatch.setattr("steradian._weather.receiving.available_bytes", lambda: 1000)
    with pytest.raises(sr.InputError, match="72 hours on 6 receivers need"):
        scene_of(CUBE).insolation(weather, hourly=True)
