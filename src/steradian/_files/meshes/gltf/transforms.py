"""The matrices of glTF's nodes, and of the copies that a node makes of its mesh."""

import numpy as np

from steradian._core.arrays import Floats
from steradian._files.meshes.assemblies import IN_PLACE, check_size
from steradian._files.meshes.gltf.accessors import Accessors
from steradian._files.meshes.json_entries import Entry

INSTANCING = "EXT_mesh_gpu_instancing"
_UNMOVED = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}
_LAST_ROW_ERROR = 1e-5  # a matrix that was inverted in float32 has some


def matrix_of(node: Entry) -> Floats:
    matrix = node.numbers("matrix", IN_PLACE.ravel().tolist()).reshape(4, 4).T
    if np.abs(matrix[3] - IN_PLACE[3]).max() > _LAST_ROW_ERROR:
        raise node.error("matrix must go column by column, and its last row be 0, 0, 0, 1")
    matrix[3] = IN_PLACE[3]
    if not any(key in node for key in _UNMOVED):
        return matrix
    composed = _composed(node, *(node.numbers(key, _UNMOVED[key])[None] for key in _UNMOVED))[0]
    if (matrix == IN_PLACE).all():
        return composed
    if not ((composed == IN_PLACE).all() or np.allclose(composed, matrix, atol=_LAST_ROW_ERROR)):
        raise node.error("its matrix contradicts its translation, rotation and scale")
    return matrix


def instances_of(instancing: Entry, accessors: Accessors) -> Floats:
    """Shape (copies, 4, 4)."""
    attributes = instancing.part("attributes")
    given = {key: key.upper() for key in _UNMOVED if key.upper() in attributes}
    sources = {key: attributes.target(name, "accessors") for key, name in given.items()}
    if len(counts := {source.whole("count") for source in sources.values()}) != 1:
        raise attributes.error("needs TRANSLATION, ROTATION or SCALE, all of one count")
    check_size(0, count := counts.pop())
    columns = [
        accessors.vectors(sources[key], len(unmoved))
        if key in sources
        else np.tile(unmoved, (count, 1))
        for key, unmoved in _UNMOVED.items()
    ]
    if not all(np.isfinite(column).all() for column in columns):
        raise attributes.error("a number is NaN or infinite")
    return _composed(attributes, *columns)


def _composed(entry: Entry, shifts: Floats, quaternions: Floats, scales: Floats) -> Floats:
    """Scale, then turn, then shift. A quaternion's real part is its last."""
    largest = np.abs(quaternions).max(axis=1, keepdims=True)
    if not largest.all():
        raise entry.error("a rotation is 0, 0, 0, 0")
    x, y, z, w = (quaternions / largest).T  # so that a quarter turn is exact
    turns = np.array(
        [
            [w * w + x * x - y * y - z * z, 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), w * w - x * x + y * y - z * z, 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), w * w - x * x - y * y + z * z],
        ]
    ) / (w * w + x * x + y * y + z * z)
    matrices = np.tile(IN_PLACE, (len(shifts), 1, 1))
    matrices[:, :3, :3] = turns.transpose(2, 0, 1) * scales[:, None]
    matrices[:, :3, 3] = shifts
    return matrices
