"""One exact point on one thread, priced in Embree rays; and the gain from a second thread."""

from functools import partial

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene
from measuring import MESHES, best_by_turns, best_time, reference, table

import steradian as sr

RAYS = 16_384
COPIES = 25  # of the reference points, so that a call's overhead is not what is timed


def cast_rays(right):
    """Seconds for one cosine-weighted ray, and the worst error in `space` of RAYS from a point."""
    scene, rng = EmbreeScene(), np.random.default_rng(0)
    TriangleMesh(scene, right["vertices"].astype("f4"), right["faces"].astype("i4"))
    lift, seconds, errors = 1e-6 * np.abs(right["vertices"]).max(), [], []
    for point, normal, space in zip(right["points"], right["normals"], right["space"], strict=True):
        up, spread = normal / np.linalg.norm(normal), rng.normal(size=(RAYS, 3))
        rays = up + spread / np.linalg.norm(spread, axis=1, keepdims=True)
        cast = partial(scene.run, (point + lift * rays).astype("f4"), rays.astype("f4"))
        seconds.append(best_time(cast) / RAYS)
        errors.append(abs((cast() < 0).mean() - space))
    return np.mean(seconds), np.median(errors)


def measure(right):
    scene = sr.Scene(right["vertices"], right["faces"])
    points, normals = (np.tile(right[key], (COPIES, 1)) for key in ("points", "normals"))
    exact = scene.point_view_factors(right["points"], right["normals"])
    error = np.abs(exact.matrix.toarray() - right["factors"]).max()
    one = best_time(lambda: scene.point_view_factors(points, normals, threads=1), 5)
    many = np.tile(points, (int(2 / one) + 1, 1)), np.tile(normals, (int(2 / one) + 1, 1))
    times = best_by_turns(
        *(partial(scene.point_view_factors, *many, threads=n) for n in (1, 2)), repeat=5
    )
    point, (ray, ray_error) = one / len(points), cast_rays(right)
    return [
        f"{len(scene):,}",
        f"{1e6 * point:.0f} µs",
        f"{1e9 * ray:.0f} ns",
        f"{point / ray:,.0f}",
        f"{error:.0e}",
        f"{ray_error:.0e}",
        f"{times[0] / times[1]:.2f}",
    ]


def tables(options):
    header = ["Mesh", "Faces", "Exact point", "Embree ray", "Rays a point", "Worst error"]
    header += [f"Median error of {RAYS:,} rays", "Gain from 2 threads"]
    return [table(header, [[name, *measure(reference(options, name))] for name in MESHES])]
