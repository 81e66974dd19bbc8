"""`sunlight` beside Embree."""

import warnings

import numpy as np
from embree_peer import sunlight_by_embreex
from measuring import MESHES, in_new_process, processor_time, reference, table

import steradian as sr

POSITIONS = 36
RAYS = 1, 64, 1024, 8192
FEW_DIRECTIONS = 4  # of all, for the peer's many rays


def mesh_of(options, name):
    right = reference(options, name)
    return right["vertices"], right["faces"]


def sunlight_beside_embree(name, mesh, quick):
    """Ours is with the scene's build. The peer's times for a few directions are scaled to all."""
    directions = np.random.default_rng(0).normal(size=(POSITIONS, 3))
    directions[:, 2] = np.abs(directions[:, 2])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    seconds, exact = processor_time(lambda: sr.Scene(*mesh).sunlight(directions, threads=1))
    cells = [name, f"{seconds:.2f} s"]
    for rays in RAYS:
        count = POSITIONS if rays <= 64 else 1 if quick else FEW_DIRECTIONS
        spent, flux = in_new_process(sunlight_by_embreex, *mesh, directions[:count], rays)
        error = np.percentile(np.abs(flux - exact[:, :count]), 99)
        cells.append(f"{spent * POSITIONS / count:.3g} s, {error:.0e}")
    return cells


def tables(options):
    warnings.simplefilter("ignore", sr.SteradianWarning)  # of these meshes' twins
    sr.Scene(*mesh_of(options, "blocks")).sunlight([0, 0, 1])  # to load the kernels
    header = ["Mesh", "steradian, exact", *(f"`embreex`, {rays:,}" for rays in RAYS)]
    yield table(
        header, [sunlight_beside_embree(n, mesh_of(options, n), options.quick) for n in MESHES]
    )
