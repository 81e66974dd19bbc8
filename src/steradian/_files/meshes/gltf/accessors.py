"""glTF's accessors as arrays."""

import numpy as np
from numpy.typing import NDArray

from steradian._core.arrays import Floats, Ints
from steradian._files.limits import checked_count
from steradian._files.meshes.gltf.buffers import Buffers
from steradian._files.meshes.json_entries import Entry
from steradian._files.numbers import widened
from steradian._files.text import quoted

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4"}
_COMPONENTS |= {5126: "<f4"}
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}
_WIDENED_BYTES = 8
_MOST_IMPLIED = 10_000_000  # zeros of a sparse accessor, which take no room in the file


class Accessors:
    def __init__(self, buffers: Buffers) -> None:
        self.buffers = buffers
        self._kept: dict[tuple[str, int], NDArray] = {}

    def vectors(self, accessor: Entry, width: int) -> Floats:
        """Shape (count, width)."""
        if (key := (accessor.place, width)) not in self._kept:
            self._kept[key] = as_fractions(self._stored(accessor, width), accessor)
        return self._kept[key]

    def indices(self, accessor: Entry) -> Ints:
        return _as_indices(self._stored(accessor, 1), accessor)

    def _stored(self, accessor: Entry, width: int) -> NDArray:
        if (kind := accessor.get("type", str)) != _TYPES[width]:
            raise accessor.error(f"type must be {_TYPES[width]} here, not {quoted(kind)}")
        count = checked_count(accessor.whole("count"), "elements", accessor.place)
        shape, component = (count, width), component_of(accessor)
        self.buffers.reserve(count * width * _WIDENED_BYTES, accessor)
        if "bufferView" in accessor:
            values = self._rows(accessor, shape, component)
        elif count > _MOST_IMPLIED:
            raise accessor.error(f"implies {count:,} elements; the limit is {_MOST_IMPLIED:,}")
        else:
            values = np.zeros(shape, component)
        return self._patched(values, accessor.part("sparse")) if "sparse" in accessor else values

    def _patched(self, values: NDArray, sparse: Entry) -> NDArray:
        count, listing = sparse.whole("count"), sparse.part("indices")
        rows = _as_indices(self._rows(listing, (count, 1), component_of(listing)), listing)
        check_indices(rows, len(values), listing)
        patched = values.copy() if values.base is not None else values
        patched[rows] = self._rows(sparse.part("values"), (count, values.shape[1]), values.dtype)
        return patched

    def _rows(self, entry: Entry, shape: tuple[int, int], component: np.dtype) -> NDArray:
        view = entry.target("bufferView", "bufferViews")
        data, start = self.buffers.view(view), entry.whole("byteOffset", 0)
        size = shape[1] * component.itemsize
        if (stride := view.whole("byteStride", 0) or size) < size:
            raise view.error(f"byteStride is {stride}, but an element of {entry.place} has {size}")
        if not shape[0]:
            return np.empty(shape, component)
        if (end := start + (shape[0] - 1) * stride + size) > len(data):
            raise entry.error(f"ends at byte {end:,} of {view.place}, which has {len(data):,}")
        return np.ndarray(shape, component, data, start, (stride, component.itemsize))


def component_of(entry: Entry) -> np.dtype:
    if (code := entry.whole("componentType")) not in _COMPONENTS:
        raise entry.error(f"componentType {code} is not known")
    return np.dtype(_COMPONENTS[code])


def as_fractions(values: NDArray, accessor: Entry) -> Floats:
    """As float64. The integers of a normalized accessor span 0 to 1, or -1 to 1."""
    numbers = widened(values).astype(float, copy=False)
    if component_of(accessor).kind == "f" or not accessor.get("normalized", bool, False):
        return numbers
    return np.maximum(numbers / np.iinfo(component_of(accessor)).max, -1.0)


def check_indices(indices: Ints, count: int, entry: Entry) -> None:
    if (wild := indices[(indices < 0) | (indices >= count)]).size:
        raise entry.error(f"index {wild[0]} is out of range for {count:,} elements")


def _as_indices(values: NDArray, entry: Entry) -> Ints:
    if values.dtype.kind == "f":
        raise entry.error("indices must be integers")
    return widened(values[:, 0])
