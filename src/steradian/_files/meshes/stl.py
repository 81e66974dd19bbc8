"""STL, binary and text. Each named solid is a group. The stored normals are not used."""

import re

import numpy as np

from steradian._core.arrays import Floats, offsets_from_counts
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.meshes.building import checked_count, grouped_in_runs
from steradian._files.text import (
    declared_encoding,
    decode,
    line_at,
    parse_numbers,
    quoted,
    read_bytes,
)
from steradian._geometry.mesh import Mesh

_TITLE_BYTES = 80
_HEADER_BYTES = 84
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_FACETS_IN_BATCH = 20_000

_SOLID = re.compile(r"\s*+solid(?!\S)(.*)", re.I)
_END_OF_SOLID = re.compile(r"\s*+end[ \t]*solid.*", re.I)
_END_OF_FILE = re.compile(r"\s*+\Z")
_WORD = re.compile(r"\S+")
_VERTEX = re.compile(r"\s++vertex\s++(\S++)\s++(\S++)\s++(\S++)", re.I)
# A facet's parts, each with what to call it when it is missing. Normals may be NaN or absent.
_FACET_PARTS = (
    (r"\s*+facet(?!\S)", "'facet' or 'endsolid'"),
    (r"(?:\s++normal(?:\s++(?!outer)\S++){0,3})?\s++outer\s*+loop", "a normal and 'outer loop'"),
    (r"((?:\s++vertex\s++\S++\s++\S++\s++\S++){3,}+)", "three vertices of three numbers"),
    (r"\s++end[ \t]*loop", "'endloop'"),
    (r"\s++end[ \t]*facet(?!\S)", "'endfacet'"),
)
_FACET = re.compile("".join(pattern for pattern, _ in _FACET_PARTS), re.I)


def read_stl(path: PathLike, encoding: str | None = None) -> Mesh:
    data = read_bytes(path)
    return _read_binary(data) if _is_binary(data) else _read_text(decode(data, path, encoding))


def _claimed_triangles(data: bytes) -> int:
    return int.from_bytes(data[_TITLE_BYTES:_HEADER_BYTES], "little")


def _is_binary(data: bytes) -> bool:
    """The first word settles nothing, as many binary files start with "solid" too."""
    if len(data) == _HEADER_BYTES + _TRIANGLE.itemsize * _claimed_triangles(data):
        return True
    start = data[: 4 * _HEADER_BYTES]
    if declared_encoding(data) or b"outer loop" in start.lower():
        return False
    return b"\0" in start or b"\xff\xff" in start


def _read_binary(data: bytes) -> Mesh:
    if len(data) < _HEADER_BYTES:
        raise InputError(f"cut short at byte {len(data)}, inside the header of a binary STL")
    count = checked_count(_claimed_triangles(data), "triangles", f"byte {_TITLE_BYTES}")
    held = (len(data) - _HEADER_BYTES) // _TRIANGLE.itemsize
    claim = f"the header claims {count:,} triangles, and the file holds {held:,}"
    if held < count:
        raise InputError(f"cut short at byte {len(data):,}: {claim}")
    if held > count and data[_HEADER_BYTES + count * _TRIANGLE.itemsize :].strip(b"\0 \r\n"):
        raise InputError(f"byte {_TITLE_BYTES}: {claim}")
    triangles = np.frombuffer(data, _TRIANGLE, count, _HEADER_BYTES)
    if len(data) > _HEADER_BYTES + triangles.nbytes:
        _check_alignment(triangles["attribute"])
    corners = triangles["corners"]
    if not np.isfinite(corners).all():
        bad = np.flatnonzero(~np.isfinite(corners).all(axis=(1, 2)))[0]
        raise InputError(f"face {bad} has a coordinate that is NaN or infinite")
    return Mesh.from_flat(corners.reshape(-1, 3), np.arange(3 * count), 3 * np.arange(count + 1))


def _check_alignment(attributes: np.ndarray) -> None:
    """Spare bytes are padding, unless they have pushed coordinates into the attribute words."""
    if (odd := np.flatnonzero(attributes != attributes[:1])).size:
        raise InputError(
            f"byte {_HEADER_BYTES + odd[0] * _TRIANGLE.itemsize:,}: stray bytes have shifted the "
            "triangles, as when a binary file is copied as text"
        )


def _read_text(text: str) -> Mesh:
    starts, names = [], []
    loops: list[tuple[int, int]] = []
    position = 0
    while not _END_OF_FILE.match(text, position):
        if not (solid := _SOLID.match(text, position)):
            raise _expected("'solid'", text, position)
        starts.append(len(loops))
        names.append(solid[1].strip())
        position = solid.end()
        while facet := _FACET.match(text, position):
            loops.append(facet.span(1))
            position = facet.end()
        if not (end := _END_OF_SOLID.match(text, position)):
            raise _fault_in_facet(text, position)
        position = end.end()
    return grouped_in_runs(_mesh_of_loops(text, loops), starts, names)


def _mesh_of_loops(text: str, loops: list[tuple[int, int]]) -> Mesh:
    """The faces whose `vertex` lines lie at the spans `loops`; in batches, to spare memory."""
    sizes: list[int] = []
    vertices = [np.empty((0, 3))]
    for first in range(0, len(loops), _FACETS_IN_BATCH):
        batch = loops[first : first + _FACETS_IN_BATCH]
        words: list[str] = []
        for start, stop in batch:
            loop = text[start:stop].split()
            sizes.append(len(loop) // 4)
            words += loop
        del words[::4]
        vertices.append(_coordinates(words, text, batch))
    offsets = offsets_from_counts(sizes)
    return Mesh.from_flat(np.concatenate(vertices), np.arange(offsets[-1]), offsets)


def _coordinates(words: list[str], text: str, loops: list[tuple[int, int]]) -> Floats:
    def place_of(i: int) -> str:
        vertices = [vertex for loop in loops for vertex in _VERTEX.finditer(text, *loop)]
        return f"line {line_at(text, vertices[i // 3].start(i % 3 + 1))}"

    return parse_numbers(words, place_of).reshape(-1, 3)


def _fault_in_facet(text: str, position: int) -> InputError:
    for pattern, name in _FACET_PARTS:
        if not (part := re.compile(pattern, re.I).match(text, position)):
            return _expected(name, text, position)
        position = part.end()
    raise AssertionError("a facet with all of its parts was not matched")


def _expected(wanted: str, text: str, position: int) -> InputError:
    if word := _WORD.search(text, position):
        found = quoted(text[word.start() : word.start() + 100].partition("\n")[0])
        return InputError(f"line {line_at(text, word.start())}: expected {wanted} at {found}")
    return InputError(f"line {line_at(text, position)}: cut short where {wanted} should follow")
