"""The bytes behind glTF's buffer views: in the file, in a data URI or beside it, packed or not."""

import base64
from urllib.parse import unquote, unquote_to_bytes

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.extras import from_extra
from steradian._files.limits import Allowance, checked_count
from steradian._files.meshes.json_entries import Entry
from steradian._files.meshes.linked_files import file_beside
from steradian._files.text import MAX_FILE_BYTES, read_bytes

MESHOPT = "EXT_meshopt_compression", "KHR_meshopt_compression"

_MOST_PACKED = 1024  # bytes for each that is stored; meshopt reaches no more
_PACKED_FILLER = 1 << 16


class Buffers:
    """Each is read only when it is needed, so a missing texture or fallback does no harm."""

    def __init__(self, path: PathLike, binary_chunk: memoryview) -> None:
        self._path, self._binary_chunk = path, binary_chunk
        self._kept: dict[str, memoryview] = {}
        self._allowance = Allowance(MAX_FILE_BYTES)

    def reserve(self, size: int, entry: Entry) -> None:
        """Count the bytes that `entry` is about to be unpacked to."""
        limit = f"{MAX_FILE_BYTES >> 30} GiB"
        self._allowance.take(size, f"{entry.place}: the arrays unpack to over the limit of {limit}")

    def view(self, view: Entry) -> memoryview:
        if view.place not in self._kept:
            packed = view.extension(*MESHOPT)
            is_plain = packed is None or _has_plain_copy(view)
            self._kept[view.place] = self._span(view) if is_plain else self._unpacked(view)
        return self._kept[view.place]

    def _span(self, view: Entry) -> memoryview:
        buffer = view.target("buffer", "buffers")
        if buffer.place not in self._kept:
            self._kept[buffer.place] = self._load(buffer)
        data, start = self._kept[buffer.place], view.whole("byteOffset", 0)
        if (end := start + view.whole("byteLength")) > len(data):
            raise view.error(f"ends at byte {end:,} of {buffer.place}, which has {len(data):,}")
        return data[start:end]

    def _load(self, buffer: Entry) -> memoryview:
        if "uri" not in buffer:
            if buffer.place != "buffers[0]" or not self._binary_chunk:
                raise buffer.error("has no uri, and is not the binary chunk of a .glb file")
            data = self._binary_chunk
        elif (uri := buffer.get("uri", str))[:5].lower() == "data:":
            data = memoryview(_embedded(uri, buffer))
        else:
            data = memoryview(self._linked(uri, buffer))
        if len(data) < (claimed := buffer.whole("byteLength")):
            raise buffer.error(f"cut short: claims {claimed:,} bytes, and has {len(data):,}")
        return data

    def _linked(self, uri: str, buffer: Entry) -> bytes:
        try:
            path = file_beside(self._path, unquote(uri), buffer.place)
        except InputError as error:
            try:
                path = file_beside(self._path, uri, buffer.place)  # some exporters escape nothing
            except InputError:
                raise error from None
        return read_bytes(path)

    def _unpacked(self, view: Entry) -> memoryview:
        packed = view.extension(*MESHOPT)
        assert packed
        meshopt = from_extra("meshopt", "cad", "glTF with meshopt compression")
        count = checked_count(packed.whole("count"), "elements", packed.place)
        data, stride = self._span(packed), packed.whole("byteStride")
        if count * stride > _PACKED_FILLER + _MOST_PACKED * len(data):
            raise packed.error(f"{len(data):,} bytes cannot hold {count:,} elements")
        self.reserve(count * stride, packed)
        method = packed.get("mode", str), packed.get("filter", str, "NONE")
        try:
            rows = meshopt.decode_gltf_buffer(data, count, stride, *method)
        except (ValueError, RuntimeError, TypeError) as error:
            raise packed.error(f"cannot be unpacked: {error}") from None
        return memoryview(rows.tobytes())


def _has_plain_copy(view: Entry) -> bool:
    buffer = view.target("buffer", "buffers")
    is_required = any(name in view.root.get("extensionsRequired", list, []) for name in MESHOPT)
    return not is_required and "uri" in buffer and buffer.extension(*MESHOPT) is None


def _embedded(uri: str, buffer: Entry) -> bytes:
    kind, _, text = uri.partition(",")
    try:
        data = unquote_to_bytes(text)
        if not kind.lower().endswith(";base64"):
            return data
        letters = b"".join(data.split()).rstrip(b"=")
        return base64.b64decode(letters + b"=" * (-len(letters) % 4), b"-_", validate=True)
    except ValueError:
        raise buffer.error("the uri is not valid base64") from None
