"""One polygon, from a table of its vertices or from a mesh file."""

from pathlib import Path

from steradian._core.arrays import Floats
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.meshes.reading import READERS, read_mesh
from steradian._files.tables import read_table


def read_polygon(path: PathLike, face: int | None = None, encoding: str | None = None) -> Floats:
    """The vertices in order, shape (n, 3). A mesh of several faces needs `face`."""
    if Path(path).suffix.lower() in READERS:
        return _mesh_face(path, face, encoding)
    if face is not None:
        raise InputError(f"{path}: --face picks from a mesh, and this is a table")
    table = read_table(path, encoding)
    if table.headers:
        return table.numbers([table.require(axis) for axis in "xyz"])
    if table.width != 3:
        raise InputError(f"{path}: a polygon needs the columns x, y, z; {table.contents()}")
    return table.numbers([0, 1, 2])


def _mesh_face(path: PathLike, face: int | None, encoding: str | None) -> Floats:
    mesh = read_mesh([path], encoding)
    if face is None and len(mesh) > 1:
        raise InputError(f"{path}: there are {len(mesh):,} faces; pick one with --face")
    face = face or 0
    if face >= len(mesh):
        raise InputError(f"{path}: face {face} is out of range for {len(mesh):,} faces")
    return mesh.vertices[mesh.corners[mesh.offsets[face] : mesh.offsets[face + 1]]]
