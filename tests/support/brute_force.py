"""Visibility with no tree: every polygon's shadow is cut out of every other polygon."""

import numpy as np


def _clipped(polygon, origin, normal):
    heights, kept = (polygon - origin) @ normal, []
    for k in range(len(polygon)):
        a, b = heights[k - 1], heights[k]
        if a * b < 0:
            kept.append(polygon[k - 1] + (polygon[k] - polygon[k - 1]) * a / (a - b))
        if b >= 0:
            kept.append(polygon[k])
    return np.reshape(kept, (-1, 3))


def _normal(polygon):
    return np.cross(polygon, np.roll(polygon, -1, axis=0)).sum(axis=0)


def _outside_cone(piece, occluder):
    sign, inside, outside = np.sign(_normal(occluder) @ occluder[0]), piece, []
    for a, b in zip(occluder, np.roll(occluder, -1, axis=0), strict=True):
        inward = sign * np.cross(a, b - a)
        outside.append(_clipped(inside, 0, -inward))
        inside = _clipped(inside, 0, inward)
        if len(inside) < 3:
            return [piece]
    return [part for part in outside if len(part) >= 3]


def _lambert(polygon, normal):
    ends = np.roll(polygon, -1, axis=0)
    poles = np.cross(polygon, ends - polygon)
    sines = np.linalg.norm(poles, axis=1)
    angles = np.arctan2(sines, (polygon * ends).sum(axis=1))
    return abs((angles * (poles @ normal) / np.maximum(sines, 1e-300)).sum()) / (2 * np.pi)


def row(polygons, point, normal):
    """The view factors to convex polygons, and then `blocked` and `space`."""
    normal = normal / np.linalg.norm(normal)
    polygons = [polygon - point for polygon in polygons]
    factors = np.zeros(len(polygons) + 2)
    for j, target in enumerate(polygons):
        toward_eye = -_normal(target) * np.sign(_normal(target) @ target[0])
        pieces = [_clipped(target, 0, normal)]
        for other in polygons[:j] + polygons[j + 1 :]:
            nearer = _clipped(other, target[0], toward_eye)
            nearer = nearer[np.linalg.norm(nearer - np.roll(nearer, 1, axis=0), axis=1) > 1e-13]
            if len(nearer) >= 3 and abs(_normal(nearer) @ nearer[0]) > 1e-14:
                pieces = [part for piece in pieces for part in _outside_cone(piece, nearer)]
        is_front = _normal(target) @ target[0] < 0
        factors[j if is_front else -2] += sum(_lambert(piece, normal) for piece in pieces)
    factors[-1] = 1 - factors.sum()
    return factors
