"""Stanford PLY: text, and binary of either byte order. The format has no groups."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Ints, offsets_from_counts
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.meshes.cursor import Cursor, widened
from steradian._files.text import quoted
from steradian._geometry.faces import ranges
from steradian._geometry.mesh import Mesh

_BINARY = rb"\s*ply\s+(?:(?:comment|obj_info).*\n\s*)*+format\s+binary"
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPE_NAMES = {
    "b": "char int8",
    "B": "uchar uint8",
    "h": "short int16",
    "H": "ushort uint16",
    "i": "int int32",
    "I": "uint uint32",
    "q": "int64",
    "Q": "uint64",
    "f": "float float32",
    "d": "double float64",
}
_TYPES = {name: code for code, names in _TYPE_NAMES.items() for name in names.split()}
_INDEX_LISTS = ("vertex_indices", "vertex_index")


class _Property(NamedTuple):
    name: str
    item: struct.Struct
    length: struct.Struct | None  # of a list


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)


class _Body(NamedTuple):
    """The records in binary form. Those of a text file have been turned into doubles."""

    data: bytes
    place_of: Callable[[int], str]

    def gather(self, kind: struct.Struct, positions: Ints) -> NDArray:
        size = max(len(self.data) - kind.size + 1, 0)
        return widened(np.ndarray(size, kind.format, self.data, strides=(1,))[positions])

    def cut_short(self, element: _Element, held: int) -> InputError:
        return InputError(
            f"{self.place_of(len(self.data) - 1)}: cut short after {held:,} of the "
            f"{element.count:,} {quoted(element.name)} records that the header claims"
        )


class _Column(NamedTuple):
    """Where one property starts in each record, and how many items it has there."""

    item: struct.Struct
    starts: Ints
    lengths: Ints


def read_ply(path: PathLike, encoding: str | None = None) -> Mesh:
    cursor = Cursor.of_file(path, encoding, _BINARY)
    elements = _read_header(cursor)
    body, position, found = _read_body(cursor), 0, {}
    for element in elements:
        starts, position = _record_starts(body, position, element)
        found[element.name] = _columns(body, starts, element)
    if body.data[position:].strip(b"\0 \r\n" if cursor.binary else b""):
        raise InputError(f"{body.place_of(position)}: more data than the header claims")
    vertices = _vertices(body, found.get("vertex", {}))
    return Mesh.from_flat(vertices, *_faces(body, found.get("face", {}), len(vertices)))


def _read_header(cursor: Cursor) -> list[_Element]:
    cursor.expect("ply")
    elements: list[_Element] = []
    while (words := [word.lower() for word in cursor.words("the header")]) != ["end_header"]:
        match words:
            case ["format", kind, _] if kind in _BYTE_ORDERS and cursor.binary == (kind != "ascii"):
                cursor.byte_order = _BYTE_ORDERS[kind]
            case ["element", name, count]:
                elements.append(_Element(name, cursor.count(count, f"{quoted(name)} records")))
            case ["property", kind, name] if elements:
                elements[-1].properties.append(_Property(name, _type(cursor, kind), None))
            case ["property", "list", length, kind, name] if elements:
                types = _type(cursor, kind), _type(cursor, length)
                elements[-1].properties.append(_Property(name, *types))
            case _ if words[0] not in ("comment", "obj_info"):
                raise cursor.unexpected(words, "a format, an element, a property or 'end_header'")
    return [element for element in elements if element.properties and element.count]


def _type(cursor: Cursor, name: str) -> struct.Struct:
    if name not in _TYPES:
        raise cursor.error(f"{quoted(name)} is not a PLY type")
    return struct.Struct(cursor.byte_order + _TYPES[name] if cursor.binary else "d")


def _read_body(cursor: Cursor) -> _Body:
    start = cursor.position
    if cursor.binary:
        return _Body(cursor.data[start:], lambda at: cursor.place(start + at))
    numbers = cursor.text_numbers("f8", len(cursor.data))
    return _Body(
        numbers.tobytes(), lambda at: cursor.place_of_word(start, max(at, 0) // numbers.itemsize)
    )


def _record_starts(body: _Body, position: int, element: _Element) -> tuple[Ints, int]:
    """Where each of an element's records starts, and where the last one ends."""
    if any(length for _, _, length in element.properties):
        return _walk_records(body, position, element)
    size = sum(item.size for _, item, _ in element.properties)
    if (held := (len(body.data) - position) // size) < element.count:
        raise body.cut_short(element, held)
    return position + size * np.arange(element.count), position + size * element.count


def _walk_records(body: _Body, position: int, element: _Element) -> tuple[Ints, int]:
    starts, data, end = [], body.data, len(body.data)
    for held in range(element.count):
        starts.append(position)
        for _, item, length in element.properties:
            if length is None:
                position += item.size
            elif position + length.size > end:
                raise body.cut_short(element, held)
            else:
                (count,) = length.unpack_from(data, position)
                if not (0 <= count < 2**32 and count % 1 == 0):
                    raise InputError(f"{body.place_of(position)}: a list of length {count:g}")
                position += length.size + int(count) * item.size
        if position > end:
            raise body.cut_short(element, held)
    return np.array(starts, np.int64), position


def _columns(body: _Body, starts: Ints, element: _Element) -> dict[str, _Column]:
    columns = {}
    for name, item, length in element.properties:
        lengths = body.gather(length, starts).astype(np.int64) if length else np.ones_like(starts)
        starts = starts + (length.size if length else 0)
        columns[name] = _Column(item, starts, lengths)
        starts = starts + lengths * item.size
    return columns


def _vertices(body: _Body, columns: dict[str, _Column]) -> NDArray:
    if not all(axis in columns and (columns[axis].lengths == 1).all() for axis in "xyz"):
        raise InputError("the header has no 'vertex' records with the properties x, y and z")
    vertices = np.column_stack([body.gather(*columns[axis][:2]) for axis in "xyz"])
    if (bad := columns["x"].starts[~np.isfinite(vertices).all(axis=1)]).size:
        raise InputError(f"{body.place_of(bad[0])}: a coordinate is NaN or infinite")
    return vertices


def _faces(body: _Body, columns: dict[str, _Column], vertices: int) -> tuple[Ints, Ints]:
    if not (column := next((columns[name] for name in _INDEX_LISTS if name in columns), None)):
        raise InputError("there are no faces: the header has no 'face' records with vertex_indices")
    item, starts, lengths = column
    if (short := starts[lengths < 3]).size:
        raise InputError(f"{body.place_of(short[0] - 1)}: a face needs 3 or more vertices")
    positions = np.repeat(starts, lengths) + item.size * ranges(np.zeros_like(starts), lengths)
    corners = body.gather(item, positions)
    valid = (corners >= 0) & (corners < vertices) & (corners == np.floor(corners))
    if not valid.all():
        raise InputError(
            f"{body.place_of(positions[valid.argmin()])}: vertex index "
            f"{corners[valid.argmin()]:.12g} is out of range for {vertices:,} vertices"
        )
    return corners.astype(np.int64), offsets_from_counts(lengths)
