"""Named columns of results, one value for each face or sensor, in the format a path asks for."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steradian._core.arrays import Floats, Ints
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.labels import Labels
from steradian._core.npz import write_npz
from steradian._files.csv_writer import write_csv
from steradian._files.outputs import output_format
from steradian._files.vtu_writer import write_vtu
from steradian._geometry.mesh import Mesh

RESULT_FORMATS = ("csv", "vtu", "npz")


def write_face_results(
    path: PathLike,
    columns: Mapping[str, ArrayLike],
    *,
    areas: Floats,
    groups: Labels,
    mesh: Mesh | None = None,
) -> None:
    """Write the columns of `face_labels` and then `columns`. Only a VTU file needs the mesh."""
    kind = output_format(path, RESULT_FORMATS)
    table = _table(face_labels(areas, groups, mesh), columns)
    cells = None if mesh is None else (mesh.vertices, mesh.corners, mesh.offsets)
    _write_table(path, kind, table, cells)


def face_labels(areas: Floats, groups: Labels, mesh: Mesh | None) -> dict[str, NDArray]:
    """The columns `face`, `group` and `area`, and `source_face` if the mesh was subdivided."""
    labels: dict[str, NDArray] = {"face": np.arange(len(areas)), "group": groups, "area": areas}
    if mesh is not None and mesh.origin is not None and len(mesh) == len(areas):
        labels["source_face"] = mesh.source_faces
    return labels


def write_sensor_results(
    path: PathLike,
    columns: Mapping[str, ArrayLike],
    *,
    points: Floats,
    normals: Floats,
    names: Sequence[str] | Labels | None = None,
) -> None:
    """Write `point`, any `name`, `x`, `y`, `z`, `nx`, `ny`, `nz` and then `columns`."""
    kind = output_format(path, RESULT_FORMATS)
    count = len(points)
    leading: dict[str, NDArray] = {"point": np.arange(count)}
    if names is not None:
        leading["name"] = np.asarray(names, dtype=np.str_)
    leading |= zip(("x", "y", "z"), points.T, strict=True)
    leading |= zip(("nx", "ny", "nz"), np.broadcast_to(normals, points.shape).T, strict=True)
    cells = points, np.arange(count), np.arange(count + 1)
    _write_table(path, kind, _table(leading, columns), cells)


def _table(leading: dict[str, NDArray], columns: Mapping[str, ArrayLike]) -> dict[str, NDArray]:
    if taken := [name for name in columns if name in leading]:
        raise InputError(f"a result cannot be named {taken[0]!r}: the output has such a column")
    return leading | {name: np.asarray(column) for name, column in columns.items()}


def _write_table(
    path: PathLike, kind: str, table: dict[str, NDArray], cells: tuple[Floats, Ints, Ints] | None
) -> None:
    if kind == "csv":
        write_csv(path, table)
    elif kind == "npz":
        write_npz(path, table)
    elif cells is None:
        raise InputError(f"{path}: a VTU file needs the mesh: give the scene as the third argument")
    else:
        write_vtu(path, *cells, table)
