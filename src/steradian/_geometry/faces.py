"""Operations on all the faces of a mesh at once."""

from dataclasses import replace

import numpy as np

from steradian._core.arrays import Floats, Ints, offsets_from_counts, ranges
from steradian._geometry.mesh import Mesh


def subset(mesh: Mesh, faces: Ints) -> Mesh:
    """The mesh of `faces`, in that order, with all the vertices and group names."""
    sizes = np.diff(mesh.offsets)[faces]
    return replace(
        mesh,
        corners=mesh.corners[ranges(mesh.offsets[faces], sizes)],
        offsets=offsets_from_counts(sizes),
        group_of=mesh.group_of[faces],
        obstacles=mesh.obstacles[faces],
        two_sided=mesh.two_sided[faces],
        flips=None if mesh.flips is None else mesh.flips[faces],
        origin=None if mesh.origin is None else mesh.origin.take(faces),
    )


def area_vectors(mesh: Mesh) -> Floats:
    """Each face's normal times its area, shape (faces, 3)."""
    arms = mesh.vertices[mesh.corners]
    arms -= np.repeat(arms[mesh.offsets[:-1]], np.diff(mesh.offsets), axis=0)
    return np.add.reduceat(np.cross(arms, arms[mesh.next_corners()]), mesh.offsets[:-1]) / 2


def vertex_means(mesh: Mesh) -> Floats:
    """The mean of each face's vertices, shape (faces, 3)."""
    sums = np.add.reduceat(mesh.vertices[mesh.corners], mesh.offsets[:-1])
    return sums / np.diff(mesh.offsets)[:, None]


def first_equal_rows(rows: np.ndarray) -> Ints:
    """For each row, the index of the first row that equals it."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    first = np.empty(len(rows), np.int64)
    first[order] = order[is_new][np.cumsum(is_new) - 1]
    return first


def first_duplicates(mesh: Mesh) -> Ints:
    """For each face, the first face that has the same vertices in any order; often itself."""
    distinct = mesh.corners != mesh.corners[mesh.next_corners()]
    corners = mesh.corners[distinct]
    sizes = np.add.reduceat(distinct, mesh.offsets[:-1], dtype=np.int64)
    starts = offsets_from_counts(sizes)
    first = np.arange(len(mesh))
    for size in np.unique(sizes[sizes > 0]):
        faces = np.flatnonzero(sizes == size)
        rows = np.sort(corners[starts[faces, None] + np.arange(size)], axis=1)
        first[faces] = faces[first_equal_rows(rows)]
    return first
