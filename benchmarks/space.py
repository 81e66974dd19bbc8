"""Whole-mesh `space` on one thread with its build, beside Embree; and a sky's weights."""

import numpy as np
from embree_peer import RAYS, by_embreex, by_packets
from measuring import MESHES, TERRAIN, in_new_process, processor_time, reference, table
from support.terrains import triangles_over

import steradian as sr

TOLERANCE = 1e-3
TIMED_FACES, JUDGED_FACES = 400, 40


def delft(options):
    city = sr.read_scene(options.data / "data/cities/delft.city.json")
    return city.vertices, np.array(city.faces)


def mountains(options):
    raster = sr.read_raster(options.data / "data/rasters/topocalc.tif")
    return triangles_over(raster.values[TERRAIN, TERRAIN], raster.transform.a)


def space_of(mesh, tolerance=TOLERANCE):
    return sr.Scene(*mesh).space_view_factors(tolerance=tolerance, threads=1)


def by_both_peers(mesh, rows):
    return [peer(*mesh, rows) for peer in (by_embreex, by_packets)]


def beside_embree(name, mesh, quick):
    """Embree is timed on a sample of faces before and after us, as the machine's speed wanders."""
    scene, rng = sr.Scene(*mesh), np.random.default_rng(0)
    rows = np.sort(rng.choice(np.flatnonzero(scene.areas), TIMED_FACES, replace=False))
    before = in_new_process(by_both_peers, mesh, rows)
    seconds, space = processor_time(lambda: space_of(mesh))
    after = in_new_process(by_both_peers, mesh, rows)
    runs = zip(before, after, strict=True)
    ours, peers = (
        seconds / len(scene),
        [np.mean([b / len(scene) + c for b, c, _ in r]) for r in runs],
    )
    judged = rng.choice(TIMED_FACES, JUDGED_FACES // (4 if quick else 1), replace=False)
    right = scene.view_factors(rows=rows[judged], method="exact", tolerance=TOLERANCE / 8).space
    errors = [np.abs(found[judged] - right).max() for found in (space[rows], before[0][2])]
    times = [f"{1e3 * t:.2f} ms" for t in (ours, *peers)]
    return [
        name,
        f"{len(scene):,}",
        *times,
        *(f"{t / ours:.1f}" for t in peers),
        *(f"{e:.1e}" for e in errors),
    ]


def tables(options):
    meshes = {name: reference(options, name) for name in MESHES}
    meshes = {name: (right["vertices"], right["faces"]) for name, right in meshes.items()}
    if not options.quick:
        meshes |= {"Delft": delft(options), "mountains": mountains(options)}
    blocks, sky = meshes["blocks"], sr.grids.reinhart()
    jobs = [
        lambda: space_of(blocks),
        lambda: space_of(blocks, TOLERANCE / 10),
        lambda: sr.Scene(*blocks).irradiance_weights(sky, threads=1),
    ]
    times = np.min([[processor_time(job)[0] for job in jobs] for _ in range(4)], axis=0)
    header = ["Mesh", "Faces", "steradian", f"`embreex`, {RAYS:,} rays", "Embree's packets"]
    header += ["Against `embreex`", "Against packets", "Our worst error", "Embree's"]
    yield table(
        ["`space` of blocks", "At 1e-4", "Reinhart weights", "Weights against `space`"],
        [[*(f"{t:.2f} s" for t in times), f"{times[2] / times[0]:.1f}"]],
    )
    yield table(header, [beside_embree(name, mesh, options.quick) for name, mesh in meshes.items()])
