"""Single incoherent rays beside Embree's `rtcIntersect1`, on the same rays."""

import time

import numba
import numpy as np
from embree_peer import by_single_rays

from steradian._core.vectors import load
from steradian._scene import model_of
from steradian._visibility.rays.single import Hit, nearest_hit, new_stack, tracer_of
from steradian._visibility.rays.wide import branching_of

RAYS = 1_000_000
REPEATS = 5


@numba.njit(error_model="numpy", _nrt=False)  # as a kernel is, but not cached
def _trace(tracer, stack, tiles, origins, directions, hits):
    for n in range(len(hits)):
        start = Hit(tiles[n], load(origins, n))
        hits[n] = nearest_hit(tracer, stack, start, load(directions, n)).tile


def diffuse_rays(tiles):
    """Random points by area, in random order, each with a cosine-weighted direction."""
    rng = np.random.default_rng(0)
    chosen = rng.choice(len(tiles), RAYS, p=tiles.areas / tiles.areas.sum())
    origins = np.einsum("nk,nkc->nc", rng.dirichlet([1] * 4, RAYS), tiles.corners[chosen])
    directions = rng.normal(size=(RAYS, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    directions += tiles.normals[chosen]
    return chosen, origins, directions / np.linalg.norm(directions, axis=1, keepdims=True)


def beside_embree(scene):
    """Nanoseconds for a ray, ours and Embree's, and the fraction of rays on which they agree."""
    model = model_of(scene)
    tiles, (world, bvh) = model.tiles, model.surfaces[:2]
    tracer = tracer_of(world, bvh, branching_of(bvh))
    chosen, origins, directions = diffuse_rays(tiles)
    triangles = np.vstack([tiles.indices[:, :3], tiles.indices[tiles.counts == 4][:, [0, 2, 3]]])
    peer = by_single_rays(tiles.vertices, triangles, origins, tiles.normals[chosen], directions)
    hits, ours, theirs = np.empty(RAYS, np.int64), [], []
    for _ in range(REPEATS):
        start = time.thread_time()
        _trace(tracer, new_stack(), chosen, origins, directions, hits)
        ours.append(time.thread_time() - start)
        seconds, is_hit = peer()
        theirs.append(seconds)
    return min(ours) / RAYS * 1e9, min(theirs) / RAYS * 1e9, ((hits >= 0) == is_hit).mean()
