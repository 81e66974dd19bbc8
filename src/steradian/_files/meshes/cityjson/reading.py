"""A city model as a mesh with one face for each surface, in the file's order."""

import gc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from steradian._core.arrays import Ints, check_choice, offsets_from_counts, ranges
from steradian._core.atomic import PathLike
from steradian._core.spelling import option
from steradian._files.meshes.assemblies import check_size
from steradian._files.meshes.building import grouped
from steradian._files.meshes.cityjson.coordinates import (
    Vertices,
    check_reference_system,
    points_of,
    vertices_of,
)
from steradian._files.meshes.cityjson.document import City, parse_city
from steradian._files.meshes.cityjson.groups import GROUPINGS, labels_of
from steradian._files.meshes.cityjson.levels import Geometry, chosen_geometries
from steradian._files.meshes.cityjson.surfaces import Polygons, polygons_of
from steradian._files.meshes.cityjson.templates import placed
from steradian._files.meshes.json_entries import Entry
from steradian._files.text import read_text
from steradian._geometry.mesh import Mesh

_TEMPLATES = "geometry-templates"


def read_cityjson(
    path: PathLike, encoding: str | None, lod: str | float | None = None, grouping: str = "surface"
) -> Mesh:
    check_choice(grouping, option("grouping"), GROUPINGS)
    with _collector_paused():
        return _mesh_of(parse_city(read_text(path, encoding)), lod, grouping)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python would search millions of small lists for cycles, again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _mesh_of(city: City, lod: str | float | None, grouping: str) -> Mesh:
    root = city.root
    templates = root.part(_TEMPLATES).parts("templates") if _TEMPLATES in root else []
    shapes = chosen_geometries(city.objects, templates, lod)
    vertices = vertices_of(root, city.vertices)
    whole = _in_order(list(_batches(root, shapes, vertices)))
    mesh = Mesh.from_flat(whole.vertices, whole.corners, offsets_from_counts(whole.sizes))
    check_reference_system(root, mesh)
    mesh = replace(mesh, lattices=vertices.lattices)
    return grouped(mesh, *labels_of(shapes, whole.counts, grouping))


def _batches(
    root: Entry, shapes: list[Geometry], vertices: Vertices
) -> Iterator[tuple[list[int], Polygons]]:
    """The numbers and polygons of the plain shapes, and then of the copies of each template."""
    users: dict[Entry | None, list[int]] = defaultdict(list)
    for number, shape in enumerate(shapes):
        users[shape.template].append(number)
    plain = users.pop(None, [])
    spans = [shapes[n].owner.vertices for n in plain]
    yield plain, polygons_of([shapes[n].entry for n in plain], spans, vertices)
    if not users:
        return
    stored = root.part(_TEMPLATES).get("vertices-templates", list)
    own, faces = Vertices(points_of(stored, "vertices-templates"), np.zeros(3)), 0
    for template, numbers in users.items():
        assert template is not None
        polygons = polygons_of([template], [range(len(stored))], own)
        check_size(faces := faces + len(numbers) * len(polygons.sizes))
        yield numbers, placed(polygons, [shapes[n] for n in numbers], vertices.points)


def _in_order(batches: list[tuple[list[int], Polygons]]) -> Polygons:
    """The polygons of all the batches, by the numbers of their shapes."""
    if len(batches) == 1:
        return batches[0][1]
    parts = [part for _, part in batches]
    firsts = offsets_from_counts([len(part.vertices) for part in parts])
    corners = np.concatenate([part.corners + firsts[n] for n, part in enumerate(parts)])
    sizes = np.concatenate([part.sizes for part in parts])
    counts = np.concatenate([part.counts for part in parts])
    shapes = np.argsort([number for numbers, _ in batches for number in numbers])
    faces = _members(shapes, counts)
    vertices = np.concatenate([part.vertices for part in parts])
    return Polygons(vertices, corners[_members(faces, sizes)], sizes[faces], counts[shapes])


def _members(runs: Ints, lengths: Ints) -> Ints:
    """The positions within some `runs`, of all that lie end to end with these `lengths`."""
    return ranges(offsets_from_counts(lengths)[runs], lengths[runs])
