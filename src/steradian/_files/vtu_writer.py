"""VTK's XML unstructured grid, with results as cell data.

meshio's writer would sort the faces by their number of vertices, and cannot hold text.
"""

import base64
import re
from collections.abc import Mapping
from typing import TextIO
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints
from steradian._core.atomic import PathLike
from steradian._files.outlined_strips import with_strips
from steradian._files.outputs import text_output

# A quad is written as a polygon, since VTK's own quad has to be convex.
_VERTEX, _TRIANGLE, _STRIP, _POLYGON = 1, 5, 6, 7
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_vtu(
    path: PathLike, vertices: Floats, corners: Ints, offsets: Ints, columns: Mapping[str, NDArray]
) -> None:
    """Write cells of one vertex (sensors) or more (faces), with one value of each column a cell."""
    corners, offsets, is_strip = with_strips(vertices, corners, offsets)
    counts = np.diff(offsets)
    cases = [counts == 1, counts == 3, is_strip]
    types = np.select(cases, [_VERTEX, _TRIANGLE, _STRIP], _POLYGON).astype(np.uint8)
    sections: dict[str, Mapping[str, NDArray]] = {
        "Points": {"Points": vertices},
        "Cells": {"connectivity": corners, "offsets": offsets[1:], "types": types},
        "CellData": columns,
    }
    with text_output(path) as file:
        file.write(
            '<?xml version="1.0"?>\n'
            '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
            'header_type="UInt64">\n<UnstructuredGrid>\n'
            f'<Piece NumberOfPoints="{len(vertices)}" NumberOfCells="{len(counts)}">\n'
        )
        for section, arrays in sections.items():
            file.write(f"<{section}>\n")
            for name, array in arrays.items():
                _write_array(file, name, array)
            file.write(f"</{section}>\n")
        file.write("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _write_array(file: TextIO, name: str, array: NDArray) -> None:
    kind, content = _encode(array)
    tag = "Array" if kind == "String" else "DataArray"
    label = quoteattr(_NOT_IN_XML.sub("?", name))
    components = f' NumberOfComponents="{array.shape[1]}"' if array.ndim == 2 else ""
    file.write(f'<{tag} type="{kind}" Name={label}{components} format="binary">\n')
    file.write(base64.b64encode(len(content).to_bytes(8, "little") + content).decode())
    file.write(f"\n</{tag}>\n")


def _encode(array: NDArray) -> tuple[str, bytes]:
    """The name of the array's type in VTK, and its bytes."""
    if array.dtype.kind == "U":
        text = "".join(name.replace("\0", "?") + "\0" for name in array.tolist())
        return "String", text.encode(errors="backslashreplace")
    if array.dtype in (np.uint8, np.bool_):
        return "UInt8", array.tobytes()
    if array.dtype.kind in "iu":
        return "Int64", array.astype("<i8").tobytes()
    return "Float64", array.astype("<f8").tobytes()
