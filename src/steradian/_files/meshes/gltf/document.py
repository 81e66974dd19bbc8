"""The JSON of a .gltf or .glb file, and the binary chunk beside it."""

import json
import struct

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.meshes.json_entries import Entry, parsing_json
from steradian._files.text import decode, quoted

_MAGIC, _JSON_CHUNK, _BINARY_CHUNK = b"glTF", b"JSON", b"BIN\0"
_HEADER, _CHUNK_HEADER = struct.Struct("<4sII"), struct.Struct("<I4s")


def parse_gltf(data: bytes, path: PathLike, encoding: str | None) -> tuple[Entry, memoryview]:
    """The top of the JSON, and the binary chunk, which is empty if there is none."""
    chunks = _chunks(data) if data.startswith(_MAGIC) else {_JSON_CHUNK: memoryview(data)}
    source = bytes(chunks[_JSON_CHUNK])
    text = decode(source.rstrip(b"\0") if data.startswith(_MAGIC) else source, path, encoding)
    if not text.lstrip().startswith("{"):
        raise InputError(f"not glTF: it starts with {quoted(text.lstrip())}")
    with parsing_json(text):
        fields = json.loads(text, strict=False)
    root = Entry(fields)
    if "asset" not in root:
        raise InputError("not glTF: asset is missing")
    _check_version(str(root.part("asset").get("version", object)))
    return root, chunks.get(_BINARY_CHUNK, memoryview(b""))


def _check_version(version: str) -> None:
    if version.partition(".")[0] != "2":
        raise InputError(f"this is glTF {quoted(version)}, and only version 2 is read")


def _chunks(data: bytes) -> dict[bytes, memoryview]:
    if len(data) < _HEADER.size:
        raise InputError("cut short in the header")
    _, version, length = _HEADER.unpack_from(data)
    _check_version(str(version))
    if length > len(data):
        raise InputError(f"cut short: the header claims {length:,} bytes of {len(data):,}")
    chunks: dict[bytes, memoryview] = {}
    position = _HEADER.size
    while position + _CHUNK_HEADER.size <= length and _BINARY_CHUNK not in chunks:
        size, kind = _CHUNK_HEADER.unpack_from(data, position)
        start = position + _CHUNK_HEADER.size
        if start + size > length:
            raise InputError(f"byte {position}: a chunk of {size:,} bytes runs past the end")
        chunks.setdefault(kind, memoryview(data)[start : start + size])
        position = start + size
    if _JSON_CHUNK not in chunks:
        raise InputError(f"byte {_HEADER.size}: there is no chunk of JSON")
    return chunks
