"""From the cells of a finite-element or VTK mesh to faces."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._core.errors import InputError
from steradian._files.meshes import shapes
from steradian._files.meshes.boundary import outer_faces
from steradian._files.meshes.building import grouped
from steradian._geometry.faces import first_equal_rows, ranges, subset
from steradian._geometry.mesh import DEFAULT_GROUP, Mesh

Polyhedra = dict[int, list[list[int]]]

_NUMBERED_GROUPS = ("group", "gmsh:physical", "cellentityids", "material", "region", "zone")


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell i has the type `types[i]` and the nodes `nodes[offsets[i]:offsets[i + 1]]`."""

    points: Floats
    types: Ints
    nodes: Ints
    offsets: Ints
    polyhedra: Polyhedra = field(default_factory=dict)  # the faces of each cell of that type

    def __post_init__(self) -> None:
        if len(self.offsets) != len(self.types) + 1:
            raise InputError(f"{len(self.types):,} cell types for {len(self.offsets) - 1:,} cells")
        check_offsets(self.offsets, len(self.nodes))

    @classmethod
    def of_polydata(cls, points: Floats, runs: Mapping[int, tuple[Ints, Ints]]) -> "Cells":
        """From the nodes and offsets of each type of cell that VTK's polygonal data has."""
        if not (kinds := [kind for kind in shapes.POLYDATA if kind in runs]):
            raise InputError("there are no faces: the file has only points")
        sizes = [np.diff(runs[kind][1]) for kind in kinds]
        types = np.repeat(kinds, [len(each) for each in sizes])
        nodes = np.concatenate([runs[kind][0] for kind in kinds])
        return cls(points, types, nodes, offsets_from_counts(np.concatenate(sizes)))

    def reordered(self, order: Ints) -> "Cells":
        """The cells `order`, of which none is a polyhedron."""
        sizes = np.diff(self.offsets)[order]
        nodes = self.nodes[ranges(self.offsets[order], sizes)]
        return Cells(self.points, self.types[order], nodes, offsets_from_counts(sizes))


class _Faces(NamedTuple):
    corners: Ints
    sizes: Ints
    cells: Ints
    solid: bool


def merged(pieces: Sequence[Cells]) -> Cells:
    """The pieces of a partitioned mesh as one, with the points along the cuts shared again."""
    points = np.concatenate([piece.points for piece in pieces])
    ends = np.cumsum([len(piece.points) for piece in pieces])
    nodes, polyhedra, first_cell = [], {}, 0
    for piece, shared in zip(pieces, np.split(first_equal_rows(points), ends), strict=False):
        try:
            nodes.append(shared[np.where(piece.nodes < 0, len(shared), piece.nodes)])
            for cell, faces in piece.polyhedra.items():
                polyhedra[first_cell + cell] = [shared[face].tolist() for face in faces]
        except IndexError:
            raise InputError(
                f"piece {pieces.index(piece)}: a point index is out of range"
            ) from None
        first_cell += len(piece.types)
    types = np.concatenate([piece.types for piece in pieces])
    sizes = np.concatenate([np.diff(piece.offsets) for piece in pieces])
    return Cells(points, types, np.concatenate(nodes), offsets_from_counts(sizes), polyhedra)


def check_offsets(offsets: Ints, total: int) -> None:
    """Refuse offsets that do not cut `total` indices into runs."""
    wrong = (offsets[1:] < offsets[:-1]) | (offsets[1:] > total)
    if wrong.any():
        raise InputError(f"cell {wrong.argmax()}: its offset is out of order, or past the end")
    if not len(offsets) or offsets[0] != 0 or offsets[-1] != total:
        raise InputError(f"the cells' offsets do not run from 0 to their {total:,} indices")


def counted_runs(stream: Ints) -> tuple[Ints, Ints]:
    """Indices and offsets from a stream in which each run starts with its length."""
    starts: list[int] = []
    lengths, position = stream.data, 0
    while position < len(stream):
        if not 0 <= lengths[position] < len(stream) - position:
            raise InputError(f"cell {len(starts)} cannot have {lengths[position]:,} indices")
        starts.append(position)
        position += lengths[position] + 1
    return np.delete(stream, starts), offsets_from_counts(stream[starts])


def polyhedra_in_streams(types: Ints, streams: Ints, offsets: Ints) -> Polyhedra:
    """Each polyhedron's faces, from its number of faces and then each one's length and nodes."""
    polyhedra: Polyhedra = {}
    for cell in np.flatnonzero(types == shapes.POLYHEDRON).tolist():
        stream = streams[offsets[cell] : offsets[cell + 1]].tolist()
        faces, position = [], 1
        while position < len(stream) and stream[position] > 0:
            faces.append(stream[position + 1 : position + 1 + stream[position]])
            position += stream[position] + 1
        if position != len(stream) or len(faces) != stream[0]:
            raise InputError(f"cell {cell}: the polyhedron's list of faces is damaged")
        polyhedra[cell] = faces
    return polyhedra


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
    blocks = [block for kind in np.unique(cells.types).tolist() for block in _faces(cells, kind)]
    if not blocks:
        raise InputError("there are no faces: no cell is a surface or a solid")
    for block in blocks:
        _check_faces(block, len(cells.points))
    corners, sizes, owners = (np.concatenate([block[i] for block in blocks]) for i in range(3))
    solid = np.concatenate([np.full(len(block.cells), block.solid) for block in blocks])
    order = np.lexsort((owners, solid))
    mesh = Mesh.from_flat(cells.points, corners, offsets_from_counts(sizes))
    mesh = subset(replace(mesh, group_of=labels[owners]), order)
    if solid.any():
        mesh = outer_faces(mesh, owners[order], solid[order])
    return grouped(mesh, mesh.group_of, names)


def _faces(cells: Cells, kind: int) -> Iterator[_Faces]:
    """The faces of all the cells of one type."""
    which = np.flatnonzero(cells.types == kind)
    starts, sizes = cells.offsets[which], np.diff(cells.offsets)[which]
    if kind in (shapes.POLYGON, shapes.QUADRATIC_POLYGON):
        sizes = sizes if kind == shapes.POLYGON else sizes // 2
        yield _Faces(cells.nodes[ranges(starts, sizes)], sizes, which, solid=False)
    elif kind == shapes.STRIP:
        yield _strip_faces(cells.nodes, which, starts, sizes)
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


def _strip_faces(nodes: Ints, which: Ints, starts: Ints, sizes: Ints) -> _Faces:
    counts = np.maximum(sizes - 2, 0)
    firsts = ranges(starts, counts)
    odd = (firsts - np.repeat(starts, counts)) % 2
    corners = nodes[np.column_stack([firsts + odd, firsts + 1 - odd, firsts + 2])].ravel()
    return _Faces(corners, np.full(len(firsts), 3), np.repeat(which, counts), solid=False)


def _polyhedron_faces(polyhedra: Polyhedra, which: Ints) -> _Faces:
    counts = np.array([len(polyhedra.get(cell, ())) for cell in which.tolist()])
    if not counts.all():
        raise InputError(f"cell {which[counts.argmin()]}: a polyhedron without faces")
    faces = [face for cell in which.tolist() for face in polyhedra[cell]]
    corners = np.fromiter(chain.from_iterable(faces), np.int64)
    return _Faces(corners, np.array([len(f) for f in faces]), np.repeat(which, counts), solid=True)


def _check_faces(faces: _Faces, points: int) -> None:
    if (short := faces.cells[faces.sizes < 3]).size:
        raise InputError(f"cell {short[0]}: a face with fewer than 3 vertices")
    if (wild := np.flatnonzero((faces.corners < 0) | (faces.corners >= points))).size:
        raise InputError(
            f"cell {np.repeat(faces.cells, faces.sizes)[wild[0]]}: point index "
            f"{faces.corners[wild[0]]} is out of range for {points:,} points"
        )
