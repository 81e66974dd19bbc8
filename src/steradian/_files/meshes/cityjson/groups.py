"""The name of each surface's group: from its semantics, from its object, or from both."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from steradian._core.arrays import Ints
from steradian._files.meshes.cityjson.document import CityObject
from steradian._files.meshes.cityjson.levels import Geometry
from steradian._files.meshes.cityjson.surfaces import DEPTHS
from steradian._files.meshes.json_entries import Entry
from steradian._files.text import quoted
from steradian._geometry.selection import SEPARATOR

GROUPINGS = "surface", "object", "both"

_PLAIN = {int, type(None)}


def labels_of(shapes: Sequence[Geometry], counts: Ints, grouping: str) -> tuple[Ints, list[str]]:
    """For each of the shapes' surfaces, of which there are `counts`, an index into some names."""
    paths = {} if grouping == "surface" else _paths([shape.owner for shape in shapes])
    if grouping == "object":
        return np.repeat(np.arange(len(shapes)), counts), [paths[shape.owner] for shape in shapes]
    numbers: dict[str, int] = {}
    labels: list[int] = []
    for shape, count in zip(shapes, counts.tolist(), strict=True):
        start = paths[shape.owner] + SEPARATOR if paths else ""
        kinds, values = _semantics(shape.template or shape.entry, count)
        label_of = {
            value: numbers.setdefault(start + (kind or shape.owner.kind), len(numbers))
            for value, kind in kinds.items()
        }
        labels += map(label_of.__getitem__, values)
    return np.array(labels, np.int64), list(numbers)


def _paths(things: list[CityObject]) -> dict[CityObject, str]:
    """Such as "house/annex". As "house" selects both, the house's own faces are "house/house"."""
    lines = {thing: thing.lineage() for thing in things}
    parents = {above for line in lines.values() for above in line[1:]}
    return {
        thing: SEPARATOR.join(own.name for own in line[::-1] + [thing] * (thing in parents))
        for thing, line in lines.items()
    }


def _semantics(shape: Entry, count: int) -> tuple[dict[int | None, str], list[int | None]]:
    """The type that each value stands for, if any, and the value of each surface."""
    if not shape.get("semantics", dict, {}):
        return {None: ""}, [None] * count
    semantics, depth = shape.part("semantics"), DEPTHS[shape.get("type", str)]
    stored = semantics.get("values", list, []) or None
    values = _spread(stored, shape.get("boundaries", list), depth, semantics)
    surfaces = semantics.get("surfaces", list, [])
    if not set(map(type, values)) <= _PLAIN:
        values = [_index(value, semantics) for value in values]
    return {value: _kind(value, surfaces, semantics) for value in set(values)}, values


def _index(value: Any, semantics: Entry) -> int | None:
    if value is not None and (type(value) not in (int, float) or value % 1):
        raise semantics.error(f"{quoted(str(value))} is in values, where an index or null belongs")
    return None if value is None else int(value)


def _kind(value: int | None, surfaces: list[Any], semantics: Entry) -> str:
    if value is None:
        return ""
    if not 0 <= value < len(surfaces):
        raise semantics.error(f"value {value} is out of range for {len(surfaces):,} surfaces")
    surface = surfaces[value]
    if isinstance(surface, dict) and isinstance(kind := surface.get("type"), str):
        return kind.strip()
    raise semantics.error(f"surfaces[{value}] has no type")


def _spread(values: Any, boundaries: list[Any], depth: int, semantics: Entry) -> list[Any]:
    """One value for each surface. A null may stand for a whole shell or solid."""
    if values is None:
        values = [None] * len(boundaries)
    if type(values) is not list or len(values) != len(boundaries):
        things = ("surfaces", "shells", "solids")[depth]
        raise semantics.error(f"values do not match the {len(boundaries):,} {things} of boundaries")
    if not depth:
        return values
    spread = []
    for own, inner in zip(values, boundaries, strict=True):
        spread += _spread(own, inner, depth - 1, semantics)
    return spread
