"""One value for each face, from a result in memory or in a file, or from a user's table."""

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import chain
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, listed, warn
from steradian._core.npz import read_npz
from steradian._core.spelling import option
from steradian._factors.result import ViewFactors, read_view_factors
from steradian._files.columns import Results, columns_of
from steradian._files.face_rows import rows_for_faces
from steradian._files.factor_results import column_of_faces, face_maps
from steradian._files.tables import Table, column_key, picked_columns, read_table, split_unit
from steradian._files.text import in_file
from steradian._geometry.mesh import Mesh
from steradian._orbit.result import SOURCES

VALUE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".npz")

_LABELS = ("", "face", "group", "name", "surface", "source_face", "sourceface")
_BY_TIME = ("times", "eclipsed")  # of orbital loads, which may have as many times as faces
_SELDOM_MEANT = ("area", "id", "index", "x", "y", "z")
_FROM_FACE = re.compile(r"from:(\d{1,18})")

# The units of the results that commands write without one.
_UNITS = {
    r"space|blocked|dropped|error|to_faces|(to|from):.*": "view factor",
    r"net_flux|radiosity|uncertainty|irradiance(_.*)?": "W/m²",
    "temperature": "K",
    "illuminance": "lx",
    "sun_hours": "h",
}
# And those of names that mean something only together.
_UNITS_AMONG = (
    ({"total", *SOURCES}, "W/m²"),
    ({"error", *SOURCES}, "W/m²"),
    ({"total", "direct", "sky", "ground"}, "kWh/m²"),
)

Columns = list[tuple[str, Callable[[], Floats]]]  # each header, and how to get a value a face


class FaceValues(NamedTuple):
    values: Floats  # (faces,), NaN where there is none
    name: str
    unit: str
    others: list[str]  # the other results


def face_values(
    source: PathLike | ViewFactors | Results,
    mesh: Mesh,
    column: str | None = None,
    encoding: str | None = None,
) -> FaceValues:
    """The column named, or else the first that holds a result."""
    if isinstance(source, ViewFactors):
        return _picked(_from_view_factors(source, mesh, column), column, mesh)
    if isinstance(source, Mapping) and source and all(isinstance(v, Real) for v in source.values()):
        source = mesh.selector.on_faces(source, "values")
    if not isinstance(source, str | os.PathLike):
        return _picked(_ready(columns_of(source, len(mesh), "faces")), column, mesh)
    with in_file(source):
        if Path(source).suffix.lower() == ".npz":
            return _picked(_from_archive(source, mesh, column), column, mesh)
        return _picked(_from_table(read_table(source, encoding), mesh), column, mesh)


def _picked(columns: Columns, column: str | None, mesh: Mesh) -> FaceValues:
    headers = [header for header, _ in columns]
    if not headers:
        raise InputError(f"nothing in the result is a number for each of the {len(mesh):,} faces")
    ranks = [column_key(header) in _SELDOM_MEANT for header in headers]
    pick = ranks.index(min(ranks)) if column is None else picked_columns(headers, [column])[0]
    values = columns[pick][1]()
    if np.isinf(values).any():
        raise InputError(f"{headers[pick]!r} is infinite on face {np.isinf(values).argmax()}")
    others = [header for n, header in enumerate(headers) if n != pick and not ranks[n]]
    name, unit = split_unit(headers[pick])
    usual = (unit for names, unit in _UNITS.items() if re.fullmatch(names, name))
    among = (unit for names, unit in _UNITS_AMONG if name in names and set(headers) >= names)
    return FaceValues(values, name, unit or next(chain(among, usual), ""), others)


def _from_table(table: Table, mesh: Mesh) -> Columns:
    _refuse_other_results({column_key(header) for header in table.headers})
    if not table.headers and table.width > 1:
        raise InputError(f"{table.width} columns need a header, such as 'face,temperature'")
    row_of = np.full(len(mesh), -1)
    if table.find("face") is None and len(table) == len(mesh) > len(mesh.group_names):
        row_of = np.arange(len(mesh))
    else:
        for rows, faces in rows_for_faces(table, mesh.selector):
            row_of[faces] = rows
    _check_table_division(table, row_of, mesh)
    if (left_out := np.flatnonzero(row_of < 0)).size:
        warn(f"{table.path}: there is no row for {listed('face', left_out)}")

    def getter(column: int) -> Callable[[], Floats]:
        return lambda: np.append(table.numbers(column, allow_missing=True), np.nan)[row_of]

    return [
        (header, getter(column))
        for column, header in enumerate(table.headers or ["value"])
        if column_key(header) not in _LABELS and table.is_numeric(column)
    ]


def _check_table_division(table: Table, row_of: Ints, mesh: Mesh) -> None:
    """Refuse a table for another subdivision of the mesh, whose numbers mean other faces."""
    if table.find("face") is None:
        return
    column = table.find("source_face")
    if column is not None:
        listed_faces = np.flatnonzero(row_of >= 0)
        stated = table.numbers(column, allow_missing=True)[row_of[listed_faces]]
        if ((stated != mesh.source_faces[listed_faces]) & ~np.isnan(stated)).any():
            raise _other_division()
    elif mesh.origin is not None and len(mesh) > len(table) == len(mesh.origin.mesh):
        raise InputError(f"it is for the undivided mesh; leave out {option('max_edge')}")


def _other_division() -> InputError:
    return InputError(
        "it is for a mesh that was subdivided otherwise; "
        f"give the same {option('max_edge')} as it was computed with"
    )


def _refuse_other_results(keys: set[str]) -> None:
    if {"point", "nx"} <= keys:
        raise InputError("it holds results at sensors, and not on faces")
    if {"time", "group", "solar"} <= keys:
        raise InputError("it lists loads by time; those on faces are drawn from their .npz file")
    if {"start", "direct", "sky"} <= keys:
        raise InputError("it lists sunlight by the hour, and only its sums can be drawn")
    if {"from", "to"} <= keys:
        raise InputError("it lists pairs of faces; view factors are drawn from their .npz file")


def _from_archive(path: PathLike, mesh: Mesh, wanted: str | None) -> Columns:
    arrays = read_npz(path)
    if "indptr" in arrays:
        return _from_view_factors(read_view_factors(path), mesh, wanted)
    _refuse_other_results(set(arrays))
    if "source_face" in arrays and not np.array_equal(arrays["source_face"], mesh.source_faces):
        raise _other_division()
    if (faces := arrays.get("face")) is not None and not np.array_equal(faces, range(len(mesh))):
        raise InputError(f"it is for {faces.size:,} faces, not the mesh's {len(mesh):,} in order")
    return _ready(
        {
            name: array
            for name, array in arrays.items()
            if name not in _LABELS + _BY_TIME * ("solar" in arrays)
            and array.shape == (len(mesh),)
            and array.dtype.kind in "biuf"
        }
    )


def _from_view_factors(factors: ViewFactors, mesh: Mesh, wanted: str | None) -> Columns:
    if factors.rows is None:
        raise InputError("the view factors are from sensors, and not from faces")
    maps = dict(face_maps(factors, factors.rows))
    if face := _FROM_FACE.fullmatch(wanted or ""):
        if not (rows := np.flatnonzero(factors.rows == int(face[1]))).size:
            raise InputError(f"there is no row for face {face[1]}")
        maps[face[0]] = factors.matrix[rows[:1]].toarray()[0]
    column_of = column_of_faces(factors, mesh)
    return _ready({name: values[column_of] for name, values in maps.items()})


def _ready(arrays: dict[str, np.ndarray]) -> Columns:
    return [(name, partial(np.asarray, array, np.float64)) for name, array in arrays.items()]
