"""The boundary of a volume mesh."""

import numpy as np

from steradian._core.arrays import Ints, Mask
from steradian._core.errors import InputError, listed, warn
from steradian._geometry.faces import area_vectors, first_twins, subset, vertex_means
from steradian._geometry.mesh import Mesh


@np.errstate(over="ignore", invalid="ignore")  # absurd coordinates are not judged here
def outer_faces(faces: Mesh, cells: Ints, solid: Mask) -> Mesh:
    """The faces that only one solid cell has, facing out of it, and any free surface cells.

    `faces` has the surface cells first, then the faces of the `solid` cells; `cells` says whose
    each is. A surface cell on the boundary keeps its place and group, and is turned to face out.
    """
    twins = first_twins(faces)
    sharing = np.bincount(twins[solid], minlength=len(faces))[twins]
    if (crowded := np.flatnonzero(solid & (sharing > 2))).size:
        sharers = cells[solid & (twins == twins[crowded[0]])]
        raise InputError(f"{listed('cell', sharers)} overlap: they all have the same face")
    if (inner := cells[~solid & (sharing == 2)]).size:
        warn(f"left out surface {listed('cell', inner)}: inside the volume, not on its boundary")
    bounding = np.flatnonzero(solid & (sharing == 1) & ~_collapsed(faces))
    if not bounding.size:
        raise InputError("the solid cells have no boundary: each of their faces occurs twice")
    signs = _volume_signs(faces, cells, solid, cells[bounding])
    outward = np.zeros((len(faces), 3))
    outward[twins[bounding]] = area_vectors(subset(faces, bounding)) * signs[:, None]
    uncovered = bounding[twins[bounding] == bounding]
    kept = np.concatenate([np.flatnonzero(~solid & (sharing < 2)), uncovered])
    mesh = subset(faces, kept)
    return mesh.flipped(np.vecdot(area_vectors(mesh), outward[twins[kept]]) < 0)


def _collapsed(faces: Mesh) -> Mask:
    """Faces that have shrunk to an edge, as where a wedge is written as a hexahedron."""
    distinct = faces.corners != faces.corners[faces.next_corners()]
    return np.add.reduceat(distinct, faces.offsets[:-1], dtype=np.int64) < 3


def _volume_signs(faces: Mesh, cells: Ints, solid: Mask, wanted: Ints) -> Ints:
    """For each of the `wanted` cells, 1 if its faces are wound to face out of it, else -1."""
    chosen = np.flatnonzero(solid & np.isin(cells, wanted))
    walls, owners = subset(faces, chosen), cells[chosen]
    centres = vertex_means(walls)
    arms = centres - centres[np.searchsorted(owners, owners)]
    volumes = np.bincount(owners, np.vecdot(arms, area_vectors(walls)))
    return np.where(volumes[wanted] < 0, -1, 1)
