"""The triangles of a glTF primitive."""

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.extras import from_extra
from steradian._files.meshes.assemblies import Triangles
from steradian._files.meshes.building import strip_triangles
from steradian._files.meshes.gltf.accessors import (
    Accessors,
    as_fractions,
    check_indices,
    component_of,
)
from steradian._files.meshes.json_entries import Entry

DRACO = "KHR_draco_mesh_compression"
_DRACO_FLOATS = 9, 10  # its numbers for float32 and float64
_TRIANGLES, _STRIP, _FAN = 4, 5, 6  # the modes below these are points and lines


def is_surface(primitive: Entry) -> bool:
    if (mode := primitive.whole("mode", _TRIANGLES)) > _FAN:
        raise primitive.error(f"mode {mode} is not known")
    return mode >= _TRIANGLES and "POSITION" in primitive.part("attributes")


def triangles_of(primitive: Entry, weights: Floats, accessors: Accessors) -> Triangles:
    """With its morph targets applied, and only the vertices that it uses."""
    positions = primitive.part("attributes").target("POSITION", "accessors")
    is_required = DRACO in primitive.root.get("extensionsRequired", list, [])
    if (packed := primitive.extension(DRACO)) and (is_required or not _has_data(positions)):
        vertices, corners = _unpacked(packed, positions, accessors)
    elif _has_data(positions):
        vertices = accessors.vectors(positions, 3)
        corners = _corners(primitive, _indices(primitive, len(vertices), accessors))
    else:
        raise positions.error("has no bufferView, and so no positions")
    check_indices(corners, len(vertices), primitive)
    used, renumbered = np.unique(corners, return_inverse=True)
    morphed = vertices[used]
    for weight, target in zip(weights, primitive.parts("targets"), strict=False):
        if weight and "POSITION" in target:
            shifts = accessors.vectors(target.target("POSITION", "accessors"), 3)
            if len(shifts) != len(vertices):
                raise target.error(f"moves {len(shifts):,} vertices of {len(vertices):,}")
            morphed += weight * shifts[used]
    if (wild := used[~np.isfinite(morphed).all(axis=1)]).size:
        raise positions.error(f"vertex {wild[0]} has a coordinate that is NaN or infinite")
    return Triangles(morphed, renumbered.reshape(-1, 3))


def _has_data(accessor: Entry) -> bool:
    return "bufferView" in accessor or "sparse" in accessor


def _indices(primitive: Entry, vertices: int, accessors: Accessors) -> Ints:
    if "indices" not in primitive:
        return np.arange(vertices)
    if not _has_data(accessor := primitive.target("indices", "accessors")):
        raise accessor.error("has no bufferView, and so no indices")
    return accessors.indices(accessor)


def _corners(primitive: Entry, indices: Ints) -> Ints:
    mode, count = primitive.whole("mode", _TRIANGLES), len(indices)
    if count % 3 if mode == _TRIANGLES else 0 < count < 3:
        raise primitive.error(f"{count:,} corners are no whole triangles")
    if mode == _TRIANGLES or not count:
        return indices.reshape(-1, 3)
    if mode == _STRIP:
        corners = indices[strip_triangles(np.array([0]), np.array([count]))[0]]
    else:
        corners = np.column_stack([np.full(count - 2, indices[0]), indices[1:-1], indices[2:]])
    only_joins = (corners == np.roll(corners, 1, axis=1)).any(axis=1)
    return corners[~only_joins]


def _unpacked(packed: Entry, positions: Entry, accessors: Accessors) -> Triangles:
    draco = from_extra("DracoPy", "cad", "glTF with Draco compression")
    data = accessors.buffers.view(packed.target("bufferView", "bufferViews"))
    number = packed.part("attributes").whole("POSITION")
    try:
        mesh = draco.decode(bytes(data))
        attribute = mesh.get_attribute_by_unique_id(number)
    except Exception as error:  # it raises many kinds, the plainest among them
        raise packed.error(f"cannot be unpacked: {error}") from None
    values = np.asarray(attribute["data"] if attribute else ())
    if values.shape[1:] != (3,) or not hasattr(mesh, "faces"):
        raise packed.error(f"holds no triangles whose positions are attribute {number}")
    if (attribute["data_type"] in _DRACO_FLOATS) != (component_of(positions).kind == "f"):
        raise packed.error(f"its positions are not of the type that {positions.place} has")
    corners = np.asarray(mesh.faces, np.int64).reshape(-1, 3)
    accessors.buffers.reserve(2 * values.nbytes + corners.nbytes, packed)
    return Triangles(as_fractions(values, positions), corners)
