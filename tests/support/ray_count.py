"""Light from the sun and a planet on convex polygons, by plain rays against every triangle."""

import numba
import numpy as np
from scipy.stats import qmc


def triangles_of(polygons):
    return np.array([p[[0, k, k + 1]] for p in polygons for k in range(1, len(p) - 1)], float)


@numba.njit
def escape(triangles, origins, directions, nearest):
    """By Möller and Trumbore's test."""
    escaped = np.ones(len(origins), np.bool_)
    for i in range(len(origins)):
        (ox, oy, oz), (dx, dy, dz) = origins[i], directions[i]
        for t in range(len(triangles)):
            ax, ay, az = triangles[t, 0, 0], triangles[t, 0, 1], triangles[t, 0, 2]
            ex, ey, ez = triangles[t, 1, 0] - ax, triangles[t, 1, 1] - ay, triangles[t, 1, 2] - az
            fx, fy, fz = triangles[t, 2, 0] - ax, triangles[t, 2, 1] - ay, triangles[t, 2, 2] - az
            px, py, pz = dy * fz - dz * fy, dz * fx - dx * fz, dx * fy - dy * fx
            det, sx, sy, sz = ex * px + ey * py + ez * pz, ox - ax, oy - ay, oz - az
            u = (sx * px + sy * py + sz * pz) / det if det else -1.0
            if u < 0 or u > 1:
                continue
            qx, qy, qz = sy * ez - sz * ey, sz * ex - sx * ez, sx * ey - sy * ex
            v, distance = (dx * qx + dy * qy + dz * qz) / det, (fx * qx + fy * qy + fz * qz) / det
            if v >= 0 and u + v <= 1 and distance > nearest:
                escaped[i] = False
                break
    return escaped


def _places(polygon, s, t):
    """Even points on a polygon, and its normal."""
    own = triangles_of([polygon])
    doubled = np.cross(own[:, 1] - own[:, 0], own[:, 2] - own[:, 0])
    ends = np.append(0, np.cumsum(np.linalg.norm(doubled, axis=1)))
    which = np.searchsorted(ends, s * ends[-1], "right") - 1
    s, root = ((s * ends[-1] - ends[which]) / np.diff(ends)[which])[:, None], np.sqrt(t)[:, None]
    a, b, c = own[which].transpose(1, 0, 2)
    return a + root * ((1 - s) * b + s * c - a), doubled.sum(axis=0) / ends[-1]


def _lit_cosines(polygons, face, s, t, directions):
    origins, normal = _places(polygons[face], s, t)
    cosines, triangles = np.maximum(directions @ normal, 0), triangles_of(polygons)
    up = cosines > 0
    cosines[up] *= escape(triangles, origins[up], directions[up], 1e-9 * np.ptp(triangles))
    return cosines


def sunlight(polygons, face, direction, power=15):
    s, t = qmc.Sobol(2, seed=face).random_base2(power).T
    directions = np.tile(direction / np.linalg.norm(direction), (len(s), 1))
    return _lit_cosines(polygons, face, s, t, directions).mean()


def planet_light(polygons, face, planet, radius, sun, power=17):
    """The flux for a unit that leaves all the ground, and for a unit that leaves under the sun."""
    u, v, s, t = qmc.Sobol(4, seed=face).random_base2(power).T
    distance = np.linalg.norm(planet)
    drop = 1 - np.sqrt(1 - (radius / distance) ** 2)
    axes = np.linalg.svd([planet])[2]
    cosines = 1 - drop * u
    around = np.sqrt(1 - cosines**2) * np.exp(2j * np.pi * v)
    directions = np.column_stack([cosines, around.real, around.imag]) @ [
        planet / distance,
        *axes[1:],
    ]
    along = directions @ planet
    reach = along - np.sqrt(np.maximum(along**2 - distance**2 + radius**2, 0))
    upward = (directions * reach[:, None] - planet) / radius
    weights = 2 * drop * _lit_cosines(polygons, face, s, t, directions)
    return weights.mean(), (weights * np.maximum(upward @ sun / np.linalg.norm(sun), 0)).mean()
