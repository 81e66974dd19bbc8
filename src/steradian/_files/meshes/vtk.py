"""VTK's legacy format, text and binary, up to version 5.1."""

import math
from dataclasses import dataclass, field
from urllib.parse import unquote_to_bytes

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.meshes import shapes
from steradian._files.meshes.cells import (
    Cells,
    check_offsets,
    counted_runs,
    group_array,
    mesh_of_cells,
    polyhedra_in_streams,
)
from steradian._files.meshes.cursor import Cursor
from steradian._files.text import decode_names, quoted
from steradian._geometry.mesh import Mesh

_BINARY = rb"\s*#\s*vtk.*\n.*\n\s*binary\s"
_DATASETS = ("polydata", "unstructured_grid", "structured_grid")
_TYPE_NAMES = {
    "i1": "char signed_char vtktypeint8",
    "u1": "unsigned_char vtktypeuint8",
    "i2": "short vtktypeint16",
    "u2": "unsigned_short vtktypeuint16",
    "i4": "int vtkidtype vtktypeint32",
    "u4": "unsigned_int vtktypeuint32",
    "i8": "long vtktypeint64",
    "u8": "unsigned_long vtktypeuint64",
    "f4": "float vtktypefloat32",
    "f8": "double vtktypefloat64",
}
_TYPES = {name: code for code, names in _TYPE_NAMES.items() for name in names.split()}
_POLYDATA = dict(
    zip(("vertices", "lines", "polygons", "triangle_strips"), shapes.POLYDATA, strict=True)
)
_COMPONENTS = {
    "vectors": 3,
    "normals": 3,
    "tensors": 9,
    "tensors6": 6,
    "global_ids": 1,
    "pedigree_ids": 1,
    "edge_flags": 1,
}
_BYTES_IN_STRING_LENGTH = (8, 4, 2, 1)  # by the two leading bits of the length

_Array = NDArray | list[bytes]


@dataclass
class _Contents:
    points: Floats | None = None
    runs: dict[str, tuple[Ints, Ints]] = field(default_factory=dict)
    types: Ints | None = None
    dimensions: list[int] | None = None
    cell_arrays: dict[str, _Array] = field(default_factory=dict)


def read_vtk(path: PathLike, encoding: str | None = None) -> Mesh:
    cursor = Cursor.of_file(path, encoding, _BINARY)
    cursor.byte_order = ">"
    _read_header(cursor)
    found = _read_geometry(cursor)
    while not cursor.at_end():
        _read_attributes(cursor, found)
    arrays = {
        name: array
        for name, array in found.cell_arrays.items()
        if isinstance(array, list) or array.dtype.kind == "i"
    }
    name = group_array({name: isinstance(array, list) for name, array in arrays.items()})
    groups = None if name is None else arrays[name]
    names = decode_names(groups, path, encoding) if isinstance(groups, list) else groups
    return mesh_of_cells(_cells(found), names)


def _read_header(cursor: Cursor) -> None:
    words = cursor.words("the header")
    if not "".join(words).lower().startswith("#vtk"):
        raise cursor.unexpected(words, "'# vtk DataFile Version'")
    cursor.line("the header")  # the title, which may be blank
    cursor.expect("BINARY" if cursor.binary else "ASCII")
    dataset = cursor.expect("DATASET", 2)[1]
    if dataset.lower() not in _DATASETS:
        raise cursor.error(
            f"a dataset of type {quoted(dataset)}; extract its surface, or save it as one of "
            + ", ".join(_DATASETS).upper()
        )


def _at_attributes(cursor: Cursor) -> bool:
    return cursor.at_end() or cursor.sees("cell_data") or cursor.sees("point_data")


def _read_geometry(cursor: Cursor) -> _Contents:
    found = _Contents()
    while not _at_attributes(cursor):
        words = cursor.words("a section")
        match [word.lower() for word in words]:
            case ["points", count, kind] if kind in _TYPES:
                found.points = np.reshape(_array(cursor, count, 3, kind, "points"), (-1, 3))
            case [name, count, size] if name in (*_POLYDATA, "cells") and name not in found.runs:
                found.runs[name] = _read_runs(cursor, count, size)
            case ["cell_types", count]:
                found.types = _integers(cursor, count, "int", "cell types")
            case ["dimensions", *counts] if len(counts) == 3:
                found.dimensions = [cursor.count(count, "points") for count in counts]
            case ["field", _, count]:
                _read_field(cursor, count)
            case _:
                raise cursor.unexpected(words, "a section such as POINTS or CELLS")
    return found


def _read_runs(cursor: Cursor, count: str, size: str) -> tuple[Ints, Ints]:
    """The indices and offsets of a list of cells."""
    cells, place = cursor.count(count, "cells"), cursor.place()
    if cursor.sees("offsets"):
        offsets = _integers(cursor, count, cursor.expect("OFFSETS", 2)[1], "offsets")
        nodes = _integers(cursor, size, cursor.expect("CONNECTIVITY", 2)[1], "indices")
        offsets = offsets if cells else np.zeros(1, np.int64)
        check_offsets(offsets, len(nodes))
        return nodes, offsets
    nodes, offsets = counted_runs(_integers(cursor, size, "int", "indices"))
    if len(offsets) - 1 != cells:
        raise InputError(f"{place}: claims {cells:,} cells, and {len(offsets) - 1:,} follow")
    return nodes, offsets


def _integers(cursor: Cursor, count: str, kind: str, things: str) -> Ints:
    if _TYPES.get(kind.lower(), "f")[0] == "f":
        raise cursor.error(f"{things} cannot have the type {quoted(kind)}")
    return np.asarray(_array(cursor, count, 1, kind, things))


def _read_attributes(cursor: Cursor, found: _Contents) -> None:
    """Read a CELL_DATA or POINT_DATA section."""
    section, count, *_ = cursor.words("a count of cells or points", 2)
    while not _at_attributes(cursor):
        arrays = _read_attribute(cursor, count)
        if section.lower() == "cell_data":
            found.cell_arrays |= arrays


def _read_attribute(cursor: Cursor, count: str) -> dict[str, _Array]:
    """Read one attribute, and give those of its arrays that have one component."""
    words = cursor.words("an attribute")
    colour = "unsigned_char" if cursor.binary else "float"
    match [words[0].lower(), *words[1:]]:
        case ["field", _, arrays]:
            return _read_field(cursor, arrays)
        case ["scalars", name, kind, *rest]:
            width = cursor.count(rest[0], "components") if rest else 1
            if cursor.sees("lookup_table"):
                cursor.words("a table's name")
            array = _array(cursor, count, width, kind, "values")
            return {name: array} if width == 1 else {}
        case ["color_scalars", _, components]:
            _array(cursor, count, cursor.count(components, "components"), colour, "colours")
        case ["lookup_table", _, size]:
            _array(cursor, size, 4, colour, "colours")
        case ["texture_coordinates", _, components, kind]:
            _array(cursor, count, cursor.count(components, "components"), kind, "values")
        case [keyword, _, kind] if keyword in _COMPONENTS:
            _array(cursor, count, _COMPONENTS[keyword], kind, "values")
        case _:
            raise cursor.unexpected(words, "an attribute such as SCALARS or FIELD")
    return {}


def _read_field(cursor: Cursor, count: str) -> dict[str, _Array]:
    arrays = {}
    for _ in range(cursor.count(count, "arrays")):
        words = cursor.words("a field")
        if len(words) == 4:
            width = cursor.count(words[1], "components")
            array = _array(cursor, words[2], width, words[3], "values")
            if width == 1:
                arrays[words[0]] = array
        elif words != ["NULL_ARRAY"]:
            raise cursor.unexpected(words, "an array's name, components, length and type")
    return arrays


def _array(cursor: Cursor, count: str, width: int, kind: str, things: str) -> _Array:
    size, kind = cursor.count(count, things) * width, kind.lower()
    array: _Array
    if kind in ("string", "utf8_string"):
        array = [_string(cursor) for _ in range(size)]
    elif kind == "bit" and cursor.binary:
        array = np.unpackbits(np.frombuffer(cursor.take((size + 7) // 8, things), np.uint8))[:size]
    elif kind in _TYPES or kind == "bit":
        array = cursor.numbers(size, _TYPES.get(kind, "u1"), f"the {things}")
    else:
        raise cursor.error(f"{quoted(kind)} is not a VTK type")
    if cursor.sees("metadata"):
        _skip_metadata(cursor, width)
    return array


def _string(cursor: Cursor) -> bytes:
    if not cursor.binary:
        return unquote_to_bytes(cursor.line("the strings"))
    (lead,) = cursor.take(1, "the strings")
    rest = cursor.take(_BYTES_IN_STRING_LENGTH[lead >> 6] - 1, "the strings")
    return cursor.take(int.from_bytes(bytes([lead & 0x3F]) + rest), "the strings")


def _skip_metadata(cursor: Cursor, components: int) -> None:
    """A blank line ends the block, but a component without a name is a blank line too."""
    cursor.words("METADATA")
    while cursor.position < len(cursor.data) and (line := cursor.line("METADATA")):
        if line.upper() == b"COMPONENT_NAMES":
            for _ in range(components):
                cursor.line("METADATA")


def _cells(found: _Contents) -> Cells:
    if found.points is None:
        raise InputError("there is no POINTS section")
    if found.dimensions:
        return _lattice(found.points, found.dimensions)
    if "cells" not in found.runs:
        runs = {_POLYDATA[name]: each for name, each in found.runs.items()}
        return Cells.of_polydata(found.points, runs)
    if found.types is None:
        raise InputError("there is no CELL_TYPES section after CELLS")
    cells = Cells(found.points, found.types, *found.runs["cells"])
    cells.polyhedra.update(polyhedra_in_streams(cells.types, cells.nodes, cells.offsets))
    return cells


def _lattice(points: Floats, dimensions: list[int]) -> Cells:
    """The cells of a structured grid, whose first index runs fastest."""
    if math.prod(dimensions) != len(points):
        raise InputError(f"DIMENSIONS {dimensions} do not fit {len(points):,} points")
    shape = [size for size in reversed(dimensions) if size > 1]
    if len(shape) < 2 or not len(points):
        raise InputError(f"there are no faces in a grid of DIMENSIONS {dimensions}")
    numbers = np.arange(len(points)).reshape(shape)
    windows = np.lib.stride_tricks.sliding_window_view(numbers, (2,) * len(shape))
    nodes = windows.reshape(-1, 2 ** len(shape))
    types = np.full(len(nodes), shapes.PIXEL if len(shape) == 2 else shapes.VOXEL)
    return Cells(points, types, nodes.ravel(), nodes.shape[1] * np.arange(len(nodes) + 1))
