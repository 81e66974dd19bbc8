"""Couplings and orbital loads by paths, beside the release that took them from view factors.

Each job runs in a process of its own, on one thread, and is timed with the scene's build.
"""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

from measuring import table
from reflection_job import EXAMPLE
from single_rays import beside_embree

import steradian as sr

MODELS = "meshes/themis.obj", "cad/isat_deployed.bdf", "cad/tdrs.glb"
OPTICS = {"absorptivity": 0.3, "emissivity": 0.8}
STEPS = 36
LIMIT = 300  # seconds, after which a job is stopped
LIMIT_BY_FACE = 600
REPEATS, REPEATED_FOR = 3, 60  # a job is run so often, or until it has taken so many seconds


def timed_job(*job, **settings):
    """The fastest of a job's runs, or None if it does not finish within its limit."""
    results = []
    while len(results) < REPEATS and sum(each["total"] for each in results) < REPEATED_FOR:
        results.append(timed_run(*job, **settings))
        if results[-1] is None:
            return None
    return min(results, key=lambda each: each["total"])


def timed_run(kind, mesh, keywords, source=None, limit=LIMIT, **settings):
    """What `reflection_job.py` prints, or None if it has not finished within the limit."""
    job = {"kind": kind, "mesh": str(mesh), "keywords": keywords, "steps": STEPS, **settings}
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    if source:
        environment["PYTHONPATH"] = str(source)
    words = sys.executable, Path(__file__).with_name("reflection_job.py"), json.dumps(job)
    with subprocess.Popen(words, stdout=subprocess.PIPE, env=environment, text=True) as process:
        process.stdout.readline()
        try:
            if process.wait(limit):
                raise RuntimeError(f"this job failed: {job}")
        except subprocess.TimeoutExpired:
            process.kill()
            return None
        return json.loads(process.stdout.read())


def seconds(result, limit=LIMIT):
    if result is None:
        return f"over {limit} s"
    return f"{result['total']:.1f} s" + ", with a warning" * result["missed"]


def without_build(result):
    return result["total"] - result["build"]


def beside_earlier(options, *job, **settings):
    """Our result, and three cells: our time, that of the earlier release, and their ratio."""
    ours = timed_job(*job, **settings)
    if options.earlier is None or ours is None:
        return ours, [seconds(ours), "-", "-"]
    earlier = timed_job(*job, source=options.earlier, **settings)
    ratio = (earlier["total"] if earlier else LIMIT) / ours["total"]
    return ours, [seconds(ours), seconds(earlier), "over " * (not earlier) + f"{ratio:.1f}"]


def couplings_by_group(options, meshes):
    for name, mesh in meshes.items():
        for emissivity in 0.8, 0.05:
            job = "couplings", mesh, {"emissivity": emissivity}
            ours, cells = beside_earlier(options, *job)
            finer = timed_job(*job, more_faces=10)
            growth = f"{without_build(finer) / without_build(ours):.2f}" if finer else "-"
            yield [name, f"{ours['faces']:,}", emissivity, f"{ours['build']:.1f} s", *cells, growth]


def loads(options, meshes):
    for name, mesh in meshes.items():
        yield [name, *beside_earlier(options, "loads", mesh, OPTICS)[1]]
    yield [
        "example, tracking",
        *beside_earlier(options, "loads", EXAMPLE, OPTICS, tracking=True)[1],
    ]


def couplings_by_face(meshes):
    keywords = {"emissivity": 0.8, "by_face": True, "threshold": 1e-3}
    for name, mesh in meshes.items():
        jobs = (("couplings", mesh, keywords | {"method": method}) for method in ("auto", "rays"))
        yield [
            name,
            *(seconds(timed_job(*job, limit=LIMIT_BY_FACE), LIMIT_BY_FACE) for job in jobs),
        ]


def single_rays(meshes):
    warnings.simplefilter("ignore", sr.SteradianWarning)  # of these meshes' flaws
    for name, mesh in meshes.items():
        ours, theirs, agreement = beside_embree(sr.read_scene(mesh))
        yield [
            name,
            f"{ours:.0f} ns",
            f"{theirs:.0f} ns",
            f"{ours / theirs:.2f}",
            f"{agreement:.1%}",
        ]


def tables(options):
    meshes = {"example": EXAMPLE}
    meshes |= {Path(model).stem: options.data / "data" / model for model in MODELS}
    if options.quick:
        meshes = dict(list(meshes.items())[:2])
    compared = ["Paths", "Earlier release", "Ratio"]
    header = ["Mesh", "Faces", "ε", "Build", *compared, "Ten times the faces"]
    yield table(header, couplings_by_group(options, meshes))
    yield table(["Loads on", *compared], loads(options, meshes))
    header = ["A single ray on", "steradian", "`rtcIntersect1`", "Ratio", "Both hit or both miss"]
    yield table(header, single_rays(meshes))
    if not options.quick:
        del meshes["tdrs"]  # with three times the faces of the others, it takes too long
        yield table(["Couplings by face", "Paths", "View factors"], couplings_by_face(meshes))
