"""Sunlight and views of space by Embree on one thread: through `embreex`, and in packets of 16.

For space, both get the same 32,768 Sobol rays a face, sorted so that neighbours run together,
and only ask whether anything is hit. Only Embree's own time is counted, not that of making rays.
Call these in a process of their own: Embree's idle threads may spin, and so count as ours.
"""

import ctypes
import re
import time
from pathlib import Path

import numba
import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene
from scipy.stats import qmc

RAYS = 32_768
PACKET = 16
_RAYS_A_CALL = 1 << 20
_LIFT = 2e-6  # of the scene's size, so that a ray does not hit the face that it starts from
_NEAR, _DIRECTION, _FAR, _MASK, _FIELDS = 3, 4, 8, 9, 12  # the layout of RTCRay16
_TRIANGLES, _INDEX_BUFFER, _VERTEX_BUFFER, _UINT3, _FLOAT3 = 0, 0, 1, 0x5003, 0x9003
_GEOMETRY = 18  # the place of geomID in RTCRayHit
_HIGH_QUALITY = 2
_POINTER, _INT, _SIZE = ctypes.c_void_p, ctypes.c_int, ctypes.c_size_t


def _in_morton_order(samples):
    cells = (samples[:, :2] * 256).astype(int)
    morton = sum((cells >> k & 1) @ [1 << 2 * k, 2 << 2 * k] for k in range(8))
    return samples[np.argsort(morton)]


def _barycentric(s, t):
    return np.column_stack([1 - np.sqrt(s), np.sqrt(s) * (1 - t), np.sqrt(s) * t])


def _samples():
    u, v, s, t = _in_morton_order(qmc.Sobol(4, seed=0).random(RAYS)).T
    level = np.sqrt(u) * np.exp(2j * np.pi * v)
    directions = np.column_stack([level.real, level.imag, np.sqrt(1 - u)])
    return directions, _barycentric(s, t)


def _rays_of(vertices, faces, rows):
    directions, places = _samples()
    for corners in vertices[faces[rows]]:
        x = corners[1] - corners[0]
        z = np.cross(x, corners[2] - corners[0])
        axes = np.array([axis / np.linalg.norm(axis) for axis in (x, np.cross(z, x), z)])
        origins = places @ corners + _LIFT * np.abs(vertices).max() * axes[2]
        yield origins.astype("f4"), (directions @ axes).astype("f4")


def _centred(vertices):
    return vertices - (vertices.min(axis=0) + vertices.max(axis=0)) / 2


def _embreex_scene(vertices, faces):
    scene = EmbreeScene()
    TriangleMesh(scene, vertices.astype("f4"), faces.astype("i4"))
    scene.run(*np.ones((2, 1, 3), "f4"))  # which builds its tree
    return scene


def sunlight_by_embreex(vertices, faces, directions, rays):
    """Processor seconds for the casting alone, and each face's cos θ × lit for each direction.

    Only faces that are turned to the light cast any, all in one call, from sorted Sobol points.
    """
    vertices = _centred(vertices)
    scene, corners, casting = _embreex_scene(vertices, faces), vertices[faces], 0.0
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    corners += _LIFT * np.abs(vertices).max() * normals[:, None]
    places = _barycentric(*_in_morton_order(qmc.Sobol(2, seed=0).random(rays)).T)
    flux = np.maximum(normals @ directions.T, 0)
    for column, direction in zip(flux.T, directions, strict=True):
        facing = np.flatnonzero(column)
        for some in np.array_split(facing, 1 + len(facing) * rays // _RAYS_A_CALL):
            origins = (places @ corners[some]).reshape(-1, 3).astype("f4")
            ways, start = np.tile(direction.astype("f4"), (len(origins), 1)), time.thread_time()
            hits = scene.run(origins, ways, query="OCCLUDED")
            casting += time.thread_time() - start
            column[some] *= (hits < 0).reshape(-1, rays).mean(axis=1)
    return casting, flux


def by_embreex(vertices, faces, rows):
    """Processor seconds to build, and for each face; and the `space` of `rows`."""
    vertices, start = _centred(vertices), time.process_time()
    scene = _embreex_scene(vertices, faces)
    building, casting, spaces = time.process_time() - start, 0.0, []
    for origins, directions in _rays_of(vertices, faces, rows):
        start = time.thread_time()
        hits = scene.run(origins, directions, query="OCCLUDED")
        casting += time.thread_time() - start
        spaces.append((hits < 0).mean())
    return building, casting / len(rows), np.array(spaces)


def _function(name, result, *arguments):
    """From the copy of Embree that `embreex` has loaded."""
    path = re.search(r"/\S*libembree4\S*", Path("/proc/self/maps").read_text())[0]
    return ctypes.CFUNCTYPE(result, *arguments)((name, ctypes.CDLL(path)))


def _scene_of(vertices, faces):
    device = _function("rtcNewDevice", _POINTER, ctypes.c_char_p)(b"frequency_level=simd512")
    scene = _function("rtcNewScene", _POINTER, _POINTER)(device)
    _function("rtcSetSceneBuildQuality", None, _POINTER, _INT)(scene, _HIGH_QUALITY)
    mesh = _function("rtcNewGeometry", _POINTER, _POINTER, _INT)(device, _TRIANGLES)
    new = _function("rtcSetNewGeometryBuffer", _POINTER, _POINTER, _INT, _INT, _INT, _SIZE, _SIZE)
    for kind, layout, array in (
        (_VERTEX_BUFFER, _FLOAT3, np.ascontiguousarray(vertices, "f4")),
        (_INDEX_BUFFER, _UINT3, np.ascontiguousarray(faces, "u4")),
    ):
        ctypes.memmove(new(mesh, kind, 0, layout, 12, len(array)), array.ctypes.data, array.nbytes)
    _function("rtcCommitGeometry", None, _POINTER)(mesh)
    _function("rtcAttachGeometry", _INT, _POINTER, _POINTER)(scene, mesh)
    _function("rtcCommitScene", None, _POINTER)(scene)
    return scene


@numba.njit
def _cast(occluded, scene, valid, packets, arguments):
    for packet in packets:
        occluded(valid.ctypes.data, scene, packet.ctypes.data, arguments.ctypes.data)


def _aligned(*shape):
    numbers = np.zeros(np.prod(shape) + PACKET, "f4")
    return numbers[-numbers.ctypes.data % 64 // 4 :][: np.prod(shape)].reshape(shape)


def by_packets(vertices, faces, rows):
    """The same from `rtcOccluded16`, with the faster of its two modes for each mesh."""
    vertices, start = _centred(vertices), time.process_time()
    scene = _scene_of(vertices, faces)
    building, occluded = time.process_time() - start, _function("rtcOccluded16", None, *[_SIZE] * 4)
    valid, packets = _aligned(PACKET).view("i4"), _aligned(RAYS // PACKET, _FIELDS, PACKET)
    valid[:], packets.view("i4")[:, _MASK] = -1, -1
    modes = np.array([[flags, -1, 0, 0, 0, 0, 0, 0] for flags in (0, 1 << 16)], "i4")  # coherent
    _cast(occluded, scene, valid, packets[:0], modes[0])
    casting, spaces = np.zeros(2), []
    for rays in _rays_of(vertices, faces, rows):
        for first, vectors in zip((0, _DIRECTION), rays, strict=True):
            packets[:, first : first + 3] = vectors.reshape(-1, PACKET, 3).transpose(0, 2, 1)
        for k, mode in enumerate(modes):
            packets[:, _NEAR], packets[:, _FAR] = 0.0, np.inf
            start = time.thread_time()
            _cast(occluded, scene, valid, packets, mode)
            casting[k] += time.thread_time() - start
        spaces.append((packets[:, _FAR] > 0).mean())
    return building, casting.min() / len(rows), np.array(spaces)


@numba.njit
def _intersect(intersect, scene, ray, origins, directions, is_hit):
    words = ray.view(np.int32)
    for n in range(len(is_hit)):
        for axis in range(3):
            ray[axis], ray[_DIRECTION + axis] = origins[n, axis], directions[n, axis]
        ray[_FAR], words[_MASK], words[_GEOMETRY] = np.inf, -1, -1
        intersect(scene, ray.ctypes.data, 0)
        is_hit[n] = words[_GEOMETRY] >= 0


def by_single_rays(vertices, faces, origins, normals, directions):
    """A function that casts the rays by `rtcIntersect1`, and gives the seconds and which hit."""
    scene = _scene_of(vertices, faces)
    intersect = _function("rtcIntersect1", None, *[_SIZE] * 3)
    rays = (origins + _LIFT * normals).astype("f4"), directions.astype("f4")

    def cast():
        is_hit, start = np.empty(len(origins), bool), time.thread_time()
        _intersect(intersect, scene, _aligned(2 * PACKET), *rays, is_hit)
        return time.thread_time() - start, is_hit

    return cast
