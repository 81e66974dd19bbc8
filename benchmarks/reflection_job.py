"""Time one job of the topic `reflections` on one thread, with whichever steradian is on the path.

It reads the job as JSON from its argument. It prints a line when the clock starts, and then the
times as JSON. It uses only names that every release with couplings has, unless a job asks for more.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import steradian as sr

EXAMPLE = Path(__file__).parents[1] / "examples/spacecraft.obj"


def computed(scene, job, **keywords):
    keywords |= job["keywords"] | {"threads": 1}
    if job["kind"] == "couplings":
        return scene.couplings(**keywords)
    if job.get("tracking") and "solar_array" in scene.groups:
        keywords["track"] = {("solar_array", "array_back"): "+y"}
    orbit = sr.Orbit.circular(600e3, beta=0.5, steps=job["steps"])
    return scene.orbit_loads(orbit, **keywords)


def with_more_faces(scene, factor):
    """Subdivided by the longest edge that gives at least `factor` times the faces."""
    length = (scene.vertices.max(axis=0) - scene.vertices.min(axis=0)).max() / 8
    while len(divided := scene.subdivided(length)) < factor * len(scene):
        length *= 0.95
    return divided


def main():
    job = json.loads(sys.argv[1])
    warnings.simplefilter("ignore", sr.SteradianWarning)
    example = sr.read_scene(EXAMPLE)  # to load the kernels
    example.sunlight([0, 0, 1])
    computed(example, job | {"steps": 2}, tolerance=0.01)
    scene = sr.read_scene(job["mesh"])
    if "more_faces" in job:
        scene = with_more_faces(scene, job["more_faces"])

    print("started", flush=True)
    start = time.process_time()
    scene.sunlight([0, 0, 1], threads=1)  # builds the scene's trees
    built = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        computed(scene, job)
    times = {"build": built - start, "total": time.process_time() - start}
    missed = any("was not reached" in str(warning.message) for warning in caught)
    print(json.dumps(times | {"faces": len(scene), "missed": missed}))


if __name__ == "__main__":
    main()
