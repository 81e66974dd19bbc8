"""The copies of a geometry template, each in its place."""

from collections.abc import Sequence

import numpy as np

from steradian._core.arrays import Floats, offsets_from_counts
from steradian._files.meshes.cityjson.levels import Geometry
from steradian._files.meshes.cityjson.surfaces import Polygons, indices_of
from steradian._files.meshes.json_entries import Entry

_LAST_ROW, _MARGIN = (0, 0, 0, 1), 1e-9


def placed(template: Polygons, instances: Sequence[Geometry], points: Floats) -> Polygons:
    """Each copy is transformed by its matrix, and then moved by its reference point."""
    matrices = _matrices([instance.entry for instance in instances])
    used, forward = np.unique(template.corners, return_inverse=True)
    with np.errstate(over="ignore", invalid="ignore"):  # `Mesh` refuses what comes of these
        vertices = template.vertices[used] @ matrices[:, :3, :3].mT + matrices[:, None, :3, 3]
        vertices += _reference_points(instances, points)[:, None]
        is_mirrored = np.linalg.det(matrices[:, :3, :3]) < 0  # which would turn fronts into backs
    offsets = offsets_from_counts(template.sizes)
    ends = np.repeat(offsets[:-1] + offsets[1:] - 1, template.sizes)
    corners = np.where(is_mirrored[:, None], forward[ends - np.arange(len(ends))], forward)
    corners += len(used) * np.arange(len(instances))[:, None]
    sizes, counts = (np.tile(own, len(instances)) for own in (template.sizes, template.counts))
    return Polygons(vertices.reshape(-1, 3), corners.ravel(), sizes, counts)


def _matrices(entries: list[Entry]) -> Floats:
    matrices = np.array([entry.vector("transformationMatrix", 16) for entry in entries])
    if (is_odd := np.abs(matrices[:, 12:] - _LAST_ROW).max(axis=1) > _MARGIN).any():
        cause = "transformationMatrix must end in 0, 0, 0, 1, as it is given row by row"
        raise entries[is_odd.argmax()].error(cause)
    return matrices.reshape(-1, 4, 4)


def _reference_points(instances: Sequence[Geometry], points: Floats) -> Floats:
    stored = []
    for instance in instances:
        if len(boundaries := instance.entry.get("boundaries", list)) != 1:
            raise instance.entry.error("the boundaries of an instance must be one vertex index")
        stored += boundaries
    starts, lengths = np.array(
        [(i.owner.vertices.start, len(i.owner.vertices)) for i in instances]
    ).T
    return points[starts + indices_of(stored, lengths, lambda n: instances[n].entry.place)]
