"""Small CityJSON documents, built from coordinates."""

import json

import numpy as np

_BOX = "0231", "4576", "0154", "2673", "0462", "1375"  # bottom, top, south, north, west, east


def box(low=(0, 0, 0), size=1):
    """The surfaces of a cube, facing outward."""
    corners = np.array([(n & 1, n >> 1 & 1, n >> 2) for n in range(8)]) * size + low
    return [[corners[list(map(int, face))]] for face in _BOX]


def rectangle(west, south, east, north, z=0):
    """A ring that faces up."""
    return np.array([(west, south, z), (east, south, z), (east, north, z), (west, north, z)], float)


def shape(boundaries, kind="MultiSurface", lod="2", **members):
    return {"type": kind, "lod": lod, "boundaries": boundaries, **members}


def thing(*shapes, kind="Building", **members):
    return {"type": kind, "geometry": list(shapes), **members}


def indexed(item, vertices, scale=None):
    """`item` with each array of points as indices into `vertices`, to which they are added."""
    if isinstance(item, np.ndarray):
        vertices += (np.rint(item / scale).astype(int) if scale else item).tolist()
        return list(range(len(vertices) - len(item), len(vertices)))
    if isinstance(item, dict):
        return {key: indexed(value, vertices, scale) for key, value in item.items()}
    return [indexed(value, vertices, scale) for value in item] if isinstance(item, list) else item


def city(objects, scale=0.001, translate=(0, 0, 0), templates=(), **members):
    """The text of a file. Points are relative to `translate`."""
    vertices, own = [], []
    head = {"type": "CityJSON", "version": "2.0"}
    head["transform"] = {"scale": [scale] * 3, "translate": list(translate)}
    if templates:
        held = indexed(list(templates), own)
        head["geometry-templates"] = {"templates": held, "vertices-templates": own}
    objects = indexed(objects, vertices, scale)
    return json.dumps({**head, "CityObjects": objects, "vertices": vertices, **members})
