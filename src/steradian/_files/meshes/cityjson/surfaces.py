"""The nested boundaries of geometries as flat polygons, one for each surface."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, offsets_from_counts, ranges
from steradian._core.errors import InputError
from steradian._files.meshes.cityjson.coordinates import Vertices
from steradian._files.meshes.cityjson.holes import keyhole
from steradian._files.meshes.json_entries import Entry
from steradian._files.meshes.notices import left_out_from
from steradian._files.text import quoted

# How many lists, of solids and of shells, lie between a geometry's boundaries and its surfaces.
DEPTHS = {
    "MultiSurface": 0,
    "CompositeSurface": 0,
    "Solid": 1,
    "MultiSolid": 2,
    "CompositeSolid": 2,
}

_Place = Callable[[int], str]


class Polygons(NamedTuple):
    vertices: Floats
    corners: Ints
    sizes: Ints  # of each polygon
    counts: Ints  # of the polygons of each geometry


def polygons_of(shapes: Sequence[Entry], spans: Sequence[range], vertices: Vertices) -> Polygons:
    """The indices of each of `shapes` count within its span of `vertices`."""
    lists = [surfaces_of(shape) for shape in shapes]
    surfaces, counts = _flattened(lists, lambda n: shapes[n].place, "surfaces")
    shape_of = np.repeat(np.arange(len(shapes)), counts)

    def place(surface: int) -> str:
        shape = shape_of[surface]
        return f"{shapes[shape].place}, surface {surface - counts[:shape].sum()}"

    rings, ring_counts = _flattened(surfaces, place, "rings")
    surface_of = np.repeat(np.arange(len(surfaces)), ring_counts)
    stored, sizes = _flattened(rings, lambda n: place(surface_of[n]), "vertex indices")
    owners = np.repeat(surface_of, sizes)
    starts, lengths = np.array([(s.start, len(s)) for s in spans], np.int64).reshape(-1, 2).T
    corners = indices_of(stored, lengths[shape_of[owners]], lambda n: place(owners[n]))
    corners, sizes = _without_repeats(corners + starts[shape_of[owners]], sizes)
    corners, sizes = _one_ring_each(corners, sizes, ring_counts, vertices, place)
    return Polygons(vertices.points, *_padded(corners, sizes), counts)


def indices_of(stored: list[Any], limits: Ints, place: _Place) -> Ints:
    """Vertex indices, each below its limit."""
    if set(map(type, stored)) <= {int}:
        with suppress(OverflowError):
            indices = np.array(stored, np.int64)
            if ((indices >= 0) & (indices < limits)).all():
                return indices
    for n, (index, limit) in enumerate(zip(stored, limits.tolist(), strict=True)):
        if type(index) not in (int, float) or index % 1:
            raise InputError(f"{place(n)}: {quoted(str(index))} is not a vertex index")
        if not 0 <= index < limit:
            raise InputError(
                f"{place(n)}: vertex index {index} is out of range for {limit:,} vertices"
            )
    return np.array(stored, np.int64)


def surfaces_of(shape: Entry) -> list[Any]:
    items = shape.get("boundaries", list)
    for _ in range(DEPTHS[kind := shape.get("type", str)]):
        if not all(type(item) is list for item in items):
            raise shape.error(f"boundaries are not nested as those of a {kind} are")
        items = items[0] if len(items) == 1 else list(chain.from_iterable(items))
    return items


def _flattened(lists: list[Any], place: _Place, things: str) -> tuple[list[Any], Ints]:
    """What is in all the lists, and the length of each."""
    if not set(map(type, lists)) <= {list}:
        n = next(n for n, item in enumerate(lists) if type(item) is not list)
        raise InputError(f"{place(n)}: {quoted(str(lists[n]))} is where a list of {things} belongs")
    return list(chain.from_iterable(lists)), np.fromiter(map(len, lists), np.int64, len(lists))


def _without_repeats(corners: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """Rings less each corner that repeats the one before it, or closes the ring."""
    offsets = offsets_from_counts(sizes[sizes > 0])
    is_kept = np.ones(len(corners), bool)
    is_kept[1:] = corners[1:] != corners[:-1]
    is_kept[offsets[:-1]] = True
    kept_before = offsets_from_counts(is_kept)
    corners, sizes = corners[is_kept], np.diff(kept_before[offsets_from_counts(sizes)])
    ends = np.cumsum(sizes)
    closed = np.flatnonzero(sizes > 1)
    closed = closed[corners[ends[closed] - 1] == corners[ends[closed] - sizes[closed]]]
    sizes[closed] -= 1
    return np.delete(corners, ends[closed] - 1), sizes


def _one_ring_each(
    corners: Ints, sizes: Ints, ring_counts: Ints, vertices: Vertices, place: _Place
) -> tuple[Ints, Ints]:
    """The corners and sizes of surfaces, whose holes have become part of their outlines."""
    first_rings, offsets = offsets_from_counts(ring_counts), offsets_from_counts(sizes)
    bounds = offsets[first_rings]
    starts, lengths = bounds[:-1].copy(), np.diff(bounds)
    pool, end, misfits = [corners], len(corners), []
    for n in np.flatnonzero(ring_counts > 1).tolist():
        own = corners[bounds[n] : bounds[n + 1]]
        ring_sizes = sizes[first_rings[n] : first_rings[n + 1]]
        ring, left_out = keyhole(vertices.points[own], ring_sizes, vertices.steps)
        pool.append(own[ring])
        starts[n], lengths[n], end = end, len(ring), end + len(ring)
        misfits += [n] * left_out
    if misfits:
        reason = "not within a simple outline, or not clear of the other holes"
        left_out_from(place(misfits[0]), "hole", len(misfits), reason)
    return np.concatenate(pool)[ranges(starts, lengths)], lengths


def _padded(corners: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """A surface of under three corners repeats one, so that it keeps its number as a face."""
    if (sizes >= 3).all():
        return corners, sizes
    if not len(corners):
        return np.zeros(3 * len(sizes), np.int64), np.full(len(sizes), 3)
    ends, padded = np.cumsum(sizes), np.maximum(sizes, 3)
    places = np.minimum(ranges(ends - sizes, padded), np.repeat(np.maximum(ends - 1, 0), padded))
    return corners[places], padded
