"""From cells to faces and their groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Ints, offsets_from_counts, ranges
from steradian._core.errors import InputError
from steradian._files.meshes import shapes
from steradian._files.meshes.boundary import Owners, outer_faces
from steradian._files.meshes.building import NO_AREA, grouped, strip_triangles, without_short
from steradian._files.meshes.cells import Cells, Polyhedra, Role
from steradian._files.meshes.notices import left_out
from steradian._files.outlined_strips import outline_sizes
from steradian._geometry.faces import subset
from steradian._geometry.mesh import DEFAULT_GROUP, Mesh

_NUMBERED_GROUPS = ("group", "gmsh:physical", "cellentityids", "material", "region", "zone")


class _Faces(NamedTuple):
    corners: Ints
    sizes: Ints
    cells: Ints
    solid: bool


def group_array(is_text: Mapping[str, bool]) -> str | None:
    """Which of the cell arrays holds the groups, given whether each holds text or integers."""
    text = [name for name in is_text if is_text[name]]
    known = [name for wanted in _NUMBERED_GROUPS for name in is_text if name.lower() == wanted]
    return next(chain((name for name in known if is_text[name]), text, known), None)


def mesh_of_cells(cells: Cells, groups: NDArray | Sequence[str] | None = None) -> Mesh:
    """The surface cells and the boundary of the solid ones. `groups` has an entry for each cell."""
    if groups is None:
        return labelled_mesh(cells, np.zeros(len(cells.types), np.int64), [DEFAULT_GROUP])
    if len(groups) != len(cells.types):
        raise InputError(f"{len(groups):,} group names for {len(cells.types):,} cells")
    numbers: dict[object, int] = {}
    names = groups.tolist() if isinstance(groups, np.ndarray) else groups
    labels = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int64)
    return labelled_mesh(cells, labels, [str(name) for name in numbers])


def labelled_mesh(cells: Cells, labels: Ints, names: Sequence[str]) -> Mesh:
    """As `mesh_of_cells`, with cell i in the group `names[labels[i]]`."""
    roles = cells.all_roles()
    left_out("cell", np.flatnonzero(roles == Role.HIDDEN), "marked as hidden or refined")
    left_out("cell", np.flatnonzero(roles == Role.GHOST), "marked as another piece's, as ghosts")
    blocks = [_checked(block, len(cells.points)) for block in _blocks(cells, roles)]
    if not any(len(block.cells) for block in blocks):
        raise InputError("there are no faces: no cell is a surface or a solid")
    corners, sizes, owners = (np.concatenate([block[i] for block in blocks]) for i in range(3))
    solid = np.concatenate([np.full(len(block.cells), block.solid) for block in blocks])
    order = np.lexsort((owners, solid + roles[owners]))
    mesh = Mesh.from_flat(cells.points, corners, offsets_from_counts(sizes))
    mesh = subset(replace(mesh, group_of=labels[owners]), order)
    if solid.any():
        owners = owners[order]
        polyhedral, ghost = (
            (cells.types == shapes.POLYHEDRON)[owners],
            (roles == Role.GHOST)[owners],
        )
        mesh = outer_faces(mesh, Owners(owners, solid[order], polyhedral, ghost))
    return grouped(mesh, mesh.group_of, names)


def _blocks(cells: Cells, roles: Ints) -> Iterator[_Faces]:
    """The faces of the mesh's own cells, and of the solid ghosts, which show where it was cut."""
    for role in Role.OWN, Role.GHOST:
        chosen = roles == role
        for kind in np.unique(cells.types[chosen]).tolist():
            blocks = _faces(cells, kind, np.flatnonzero(chosen & (cells.types == kind)))
            yield from (block for block in blocks if block.solid or role == Role.OWN)


def _faces(cells: Cells, kind: int, which: Ints) -> Iterator[_Faces]:
    """The faces of the cells `which`, all of one type."""
    starts, sizes = cells.offsets[which], np.diff(cells.offsets)[which]
    if kind in (shapes.POLYGON, shapes.QUADRATIC_POLYGON):
        sizes = sizes if kind == shapes.POLYGON else sizes // 2
        yield _Faces(cells.nodes[ranges(starts, sizes)], sizes, which, solid=False)
    elif kind == shapes.STRIP:
        left_out("cell", which[sizes < 3], NO_AREA)
        counts = outline_sizes(cells.nodes, starts, sizes)
        if (is_face := counts > 0).any():
            places = starts.repeat(counts) + 2 * ranges(0 * counts, counts)
            yield _Faces(cells.nodes[places], counts[is_face], which[is_face], solid=False)
        positions, strips = strip_triangles(starts, np.where(is_face, 0, sizes))
        yield _Faces(cells.nodes[positions.ravel()], np.full(len(strips), 3), which[strips], False)
    elif kind == shapes.POLYHEDRON:
        yield _polyhedron_faces(cells.polyhedra, which)
    elif shape := shapes.SHAPES.get(shapes.STRAIGHTENED.get(kind, kind)):
        wrong = sizes < shape.corners if kind in shapes.STRAIGHTENED else sizes != shape.corners
        if wrong.any():
            raise InputError(
                f"cell {which[wrong][0]}: {sizes[wrong][0]} nodes do not make a cell of type {kind}"
            )
        for face in shape.faces:
            corners = cells.nodes[starts[:, None] + face].ravel()
            yield _Faces(corners, np.full(len(which), len(face)), which, shape.solid)
    elif kind not in shapes.WITHOUT_AREA:
        raise InputError(f"cell {which[0]}: type {kind} is not a known VTK cell type")


def _polyhedron_faces(polyhedra: Polyhedra, which: Ints) -> _Faces:
    counts = np.array([len(polyhedra.get(cell, ())) for cell in which.tolist()])
    if not counts.all():
        raise InputError(f"cell {which[counts.argmin()]}: a polyhedron without faces")
    faces = [face for cell in which.tolist() for face in polyhedra[cell]]
    corners = np.fromiter(chain.from_iterable(faces), np.int64)
    return _Faces(corners, np.array([len(f) for f in faces]), np.repeat(which, counts), solid=True)


def _checked(faces: _Faces, points: int) -> _Faces:
    """`faces` less those of under three vertices, if all the indices are in range."""
    if (outside := np.flatnonzero((faces.corners < 0) | (faces.corners >= points))).size:
        raise InputError(
            f"cell {np.repeat(faces.cells, faces.sizes)[outside[0]]}: point index "
            f"{faces.corners[outside[0]]} is out of range for {points:,} points"
        )
    if not (short := faces.sizes < 3).any():
        return faces
    left_out("a face of cell" if faces.solid else "cell", faces.cells[short], NO_AREA)
    return _Faces(*without_short(faces.corners, faces.sizes), faces.cells[~short], faces.solid)
