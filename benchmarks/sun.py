"""A year of Denver's sun on Delft: on every face beside `space`, and on sensors beside Radiance."""

import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from measuring import table, timed
from radiance_peer import run_radiance

import steradian as sr
from steradian._core.chunks import thread_count
from steradian._weather.perez import light_of

SENSORS, LIFT = 1000, 0.05  # m off their faces
SKY_RAYS = 4096
CORES = thread_count(None)
_QUICK_FACES = 2000

_BLACK = "void plastic black 0 0 5 0 0 0 0 0\n"
_GLOW = """
void glow all 0 0 4 1 1 1 0
all source sky 0 0 4 0 0 1 180
all source ground 0 0 4 0 0 -1 180
"""
# The dome, the band on the horizon, and the ground.
_RCONTRIB = (
    f"rcontrib -h -fdf -I -ab 1 -ad {SKY_RAYS} -lw {0.1 / SKY_RAYS:g} "
    "-bn 3 -b if(Dz-.1132,0,if(Dz,1,2)) -m all"
)
_RTRACE = "rtrace -h -fff -ab 0 -oL -x 0"  # for a length alone, it shades nothing


def _on_all_cores(command, octree, rays):
    """A process for each core, which is faster than their own -n."""

    def one(part):
        return run_radiance(command, octree, given=part.tobytes())

    with ThreadPoolExecutor(CORES) as pool:
        return np.frombuffer(b"".join(pool.map(one, np.array_split(rays, CORES))), np.float32)


def by_radiance(scene, points, normals, light, folder):
    """The seconds in each of its programs; each sensor's direct light, and its view of the sky."""
    centre, suns = scene.centroids.mean(axis=0), light.bundles.directions
    corners = (
        scene.vertices[face] - centre for face, a in zip(scene.faces, scene.areas, strict=True) if a
    )
    lines = (f"black polygon f 0 0 {c.size} {' '.join(map(str, c.ravel()))}\n" for c in corners)
    (source := folder / "city.rad").write_text(_BLACK + "".join(lines) + _GLOW)
    cosines = normals @ suns.T
    sensor, sun = np.nonzero(cosines > 0)
    sun_rays = np.hstack([points[sensor] - centre, suns[sun]]).astype(np.float32)
    octree, sensors = folder / "city.oct", np.hstack([points - centre, normals])

    building, _ = timed(lambda: octree.write_bytes(run_radiance("oconv -f", source)))
    for_sky, zones = timed(lambda: _on_all_cores(_RCONTRIB, octree, sensors))
    for_suns, lengths = timed(lambda: _on_all_cores(_RTRACE, octree, sun_rays))
    beams = cosines[sensor, sun] * light.beam[light.bundles.numbers[sun]] * (lengths > 1e9)
    sky = zones.reshape(len(points), 3, 3)[:, :2, 0].sum(axis=1) / np.pi
    return np.array([building, for_sky, for_suns]), np.bincount(sensor, beams, len(points)), sky


def on_sensors(city, epw):
    scene, weather, rng = sr.read_scene(city), sr.read_weather(epw), np.random.default_rng(0)
    faces = rng.choice(len(scene), SENSORS, replace=False, p=scene.areas / scene.areas.sum())
    normals = scene.normals[faces]
    points, light = scene.centroids[faces] + LIFT * normals, light_of(weather, 0.0, 0.2, False)

    def year():
        return sr.read_scene(city).insolation(sr.read_weather(epw), points, normals)

    with tempfile.TemporaryDirectory() as name:
        np.savetxt(sensors := Path(name, "sensors.txt"), np.hstack([points, normals]))
        words = [sys.executable, "-m", "steradian", "sun", city, "--weather", epw]
        words += ["--points", sensors, "-o", Path(name, "year.csv")]
        ours, commands, theirs, direct = [], [], [], year().direct
        for _ in range(3):
            seconds, traced, sky = by_radiance(scene, points, normals, light, Path(name))
            theirs.append(seconds)
            ours.append(timed(year)[0])
            commands.append(
                timed(lambda: subprocess.run(words, capture_output=True, check=True))[0]
            )
    best = np.min(theirs, axis=0)
    exact = scene.irradiance(sr.grids.theta_phi([0, np.pi / 2, np.pi], 1), [1, 0], points, normals)
    header = ["Sensors", "steradian", "As a command", "`oconv` + `rcontrib` + `rtrace`", "Ratios"]
    header += ["`direct` differs in the sum", "At worst", "Radiance's worst sky view"]
    line = [
        f"{SENSORS:,}",
        f"{min(ours):.1f} s",
        f"{min(commands):.1f} s",
        " + ".join(f"{t:.1f}" for t in best) + " s",
        f"{best.sum() / min(ours):.1f} and {best.sum() / min(commands):.1f}",
        f"{abs(traced.sum() / direct.sum() - 1):.0e}",
        f"{np.abs(traced - direct).max():.2g} kWh/m²",
        f"{np.abs(sky - exact / np.pi).max():.0e}",
    ]
    return table(header, [line])


def on_faces(city, epw, quick):
    """`space` is timed before and after, as the machine's speed wanders."""
    weather, count = sr.read_weather(epw), len(sr.read_scene(city))
    rows = np.arange(0, count, count // _QUICK_FACES if quick else 1)
    sr.read_scene(city).insolation(weather, rows=rows[:1])

    def space():
        return timed(lambda: sr.read_scene(city).space_view_factors(rows=rows))[0]

    before = space()
    year = timed(lambda: sr.read_scene(city).insolation(weather, rows=rows))[0]
    usual = (before + space()) / 2
    line = [f"{len(rows):,}", f"{usual:.0f} s", f"{year:.0f} s", f"{year / usual:.1f}"]
    return table(["Faces", "`space`", "A year", "Ratio"], [line])


def tables(options):
    files = options.data / "data/cities/delft.city.json", options.data / "data/weather/denver.epw"
    with warnings.catch_warnings(action="ignore", category=sr.SteradianWarning):
        yield on_sensors(*files)
        yield on_faces(*files, options.quick)
