"""A year of Denver's sun: in the open; and on Delft, beside `space` and beside Radiance."""

import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pvlib
from measuring import table, timed
from radiance_peer import run_radiance
from support.shapes import box, scene_of
from support.weather_files import by_pvlib

import steradian as sr
from steradian._core.chunks import thread_count
from steradian._weather.perez import light_of

SENSORS, LIFT = 1000, 0.05  # m off their faces
SKY_RAYS = 4096, 16_384, 65_536
CORES = thread_count(None)
_QUICK_FACES = 2000

_BLACK = "void plastic black 0 0 5 0 0 0 0 0\n"
_GLOW = """
void glow all 0 0 4 1 1 1 0
all source sky 0 0 4 0 0 1 180
all source ground 0 0 4 0 0 -1 180
"""
_ZONES = "-bn 3 -b if(Dz-.1132,0,if(Dz,1,2)) -m all"  # the dome, the horizon's band, the ground
_RTRACE = "rtrace -h -fff -ab 0 -oL -x 0"  # for a length alone, it shades nothing


def in_the_open(epw):
    cube, faces = scene_of(box([0, 0, 0], [1, 1, 1])), [5, 3, 1, 2, 0]
    rows, site = pvlib.iotools.read_epw(epw)
    given = rows.index.tz_localize(None), rows[["ghi", "dni", "dhi"]].to_numpy().T
    theirs = by_pvlib(
        *given, cube.normals[faces], [site[k] for k in ("latitude", "longitude", "TZ")]
    )
    ours = cube.insolation(sr.read_weather(epw), rows=faces).total
    lines = [["steradian", *ours.round(1)], ["pvlib", *theirs.sum(axis=(0, 2)).round(1)]]
    return table(["kWh/m²", "Horizontal", "North", "East", "South", "West"], lines)


def _on_all_cores(command, octree, rays):
    """A process for each core."""

    def one(part):
        return run_radiance(command, octree, given=part.tobytes())

    with ThreadPoolExecutor(CORES) as pool:
        return np.frombuffer(b"".join(pool.map(one, np.array_split(rays, CORES))), np.float32)


def jobs_of_radiance(scene, sensors, light, folder):
    """Its three steps, whose input is made here. They give direct light, and views of the sky."""
    (points, normals), centre = sensors, scene.centroids.mean(axis=0)
    corners = scene.vertices[scene.faces[scene.areas > 0]] - centre
    lines = (f"black polygon f 0 0 {c.size} {' '.join(map(str, c.ravel()))}\n" for c in corners)
    source, octree, suns = folder / "city.rad", folder / "city.oct", light.bundles.directions
    source.write_text(_BLACK + "".join(lines) + _GLOW)
    sensor, sun = np.nonzero((cosines := normals @ suns.T) > 0)
    beams = cosines[sensor, sun] * light.beam[light.bundles.numbers[sun]]
    sun_rays = np.hstack([points[sensor] - centre, suns[sun]]).astype(np.float32)

    def build():
        octree.write_bytes(run_radiance("oconv -f", source))

    def direct():
        is_lit = _on_all_cores(_RTRACE, octree, sun_rays) > 1e9
        return np.bincount(sensor, beams * is_lit, len(points))

    def sky(rays):
        command = f"rcontrib -h -fdf -I -ab 1 -ad {rays} -lw {0.1 / rays:g} {_ZONES}"
        zones = _on_all_cores(command, octree, np.hstack([points - centre, normals]))
        return zones.reshape(len(points), 3, 3)[:, :2, 0].sum(axis=1) / np.pi

    return build, direct, sky


def on_sensors(city, epw, quick):
    scene, rng = sr.read_scene(city), np.random.default_rng(0)
    faces = rng.choice(len(scene), SENSORS, replace=False, p=scene.areas / scene.areas.sum())
    sensors = scene.centroids[faces] + LIFT * scene.normals[faces], scene.normals[faces]
    weather, counts = sr.read_weather(epw), SKY_RAYS[: 2 if quick else 3]
    light = light_of(weather, np.arange(len(weather.times)), 0.0, 0.2, False)
    exact = scene.irradiance(sr.grids.theta_phi([0, np.pi / 2, np.pi], 1), [1 / np.pi, 0], *sensors)
    with tempfile.TemporaryDirectory() as name:
        np.savetxt(points := Path(name, "sensors.txt"), np.hstack(sensors))
        words = [sys.executable, "-m", "steradian", "sun", city, "--weather", epw]
        words += ["--points", points, "-o", Path(name, "year.csv")]
        build, direct, sky = jobs_of_radiance(scene, sensors, light, Path(name))
        jobs = [
            lambda: sr.read_scene(city).insolation(sr.read_weather(epw), *sensors).direct,
            lambda: subprocess.run(words, capture_output=True, check=True),
            build,
            direct,
            *(partial(sky, rays) for rays in counts),
        ]
        runs = [[timed(job) for job in jobs] for _ in range(3)]
    ours, command, building, tracing, *skies = np.min([[t for t, _ in run] for run in runs], axis=0)
    found, _, _, traced, *views = (result for _, result in runs[0])
    yield table(
        ["steradian", "As a command", "`oconv`", "`rtrace`", "`direct` differs by", "At worst"],
        [
            [
                *(f"{t:.1f} s" for t in (ours, command, building, tracing)),
                f"{abs(traced.sum() / found.sum() - 1):.0e} of the sum",
                f"{np.abs(traced - found).max():.1f} kWh/m²",
            ]
        ],
    )
    lines = [
        [
            f"{rays:,}",
            f"{seconds:.1f} s",
            f"{np.abs(view - exact).max():.1e}",
            *(f"{(building + tracing + seconds) / t:.1f}" for t in (ours, command)),
        ]
        for rays, seconds, view in zip(counts, skies, views, strict=True)
    ]
    header = ["Sky rays", "`rcontrib`", "Its worst sky view error", "Radiance against steradian"]
    yield table([*header, "Against the command"], lines)


def on_faces(city, epw, quick):
    """`space` is timed before and after, as the machine's speed wanders."""
    weather, count = sr.read_weather(epw), len(sr.read_scene(city))
    rows = np.arange(0, count, count // _QUICK_FACES if quick else 1)
    sr.read_scene(city).insolation(weather, rows=rows[:1])
    sr.read_scene(city).space_view_factors(rows=rows[:1])

    def space():
        return timed(lambda: sr.read_scene(city).space_view_factors(rows=rows))[0]

    before = space()
    year = timed(lambda: sr.read_scene(city).insolation(weather, rows=rows))[0]
    usual = (before + space()) / 2
    line = [f"{len(rows):,}", f"{usual:.0f} s", f"{year:.0f} s", f"{year / usual:.1f}"]
    return table(["Faces", "`space`", "A year", "Ratio"], [line])


def tables(options):
    city, epw = (
        options.data / "data/cities/delft.city.json",
        options.data / "data/weather/denver.epw",
    )
    with warnings.catch_warnings(action="ignore", category=sr.SteradianWarning):
        yield in_the_open(epw)
        yield from on_sensors(city, epw, options.quick)
        yield on_faces(city, epw, options.quick)
