"""A .vs3 file as a mesh, with what View3D's post-processing needs to know about it."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._core.atomic import PathLike
from steradian._files.text import in_file, read_text
from steradian._files.view3d.embedded import cut_out
from steradian._files.view3d.parsing import Controls, Surface, parse
from steradian._geometry.mesh import Mesh


class Case(NamedTuple):
    """Face i is surface i + 1, less the surfaces on it. Only S surfaces radiate in the mesh.

    Where surfaces cut their base into parts, the smaller parts are further faces at the end.
    """

    controls: Controls
    surfaces: list[Surface]  # those on a base are moved into its plane
    mesh: Mesh
    surface_of: Ints  # each face's index into `surfaces`


def read_vs3(path: PathLike, encoding: str | None = None) -> Mesh:
    """The mesh in a .vs3 file. A group has a surface's name, and the surfaces combined with it."""
    return read_case(path, encoding).mesh


def read_case(path: PathLike, encoding: str | None = None) -> Case:
    with in_file(path):
        controls, surfaces = parse(read_text(path, encoding), path)
        for surface in surfaces:
            _check_base(surface, surfaces)
            _check_combination(surface, surfaces)
        surfaces, parts = _cut(surfaces)
        polygons = [own[0] for own in parts] + [part for own in parts for part in own[1:]]
        surface_of = [*range(len(parts)), *(n for n, own in enumerate(parts) for _ in own[1:])]
        mesh = _mesh(polygons, [surfaces[n] for n in surface_of], surfaces)
        return Case(controls, surfaces, mesh, np.array(surface_of))


def leader(surface: Surface) -> int:
    """The index of the surface under which this one is reported."""
    return (surface.combined_with or surface.number) - 1


def _check_base(surface: Surface, surfaces: list[Surface]) -> None:
    if not surface.base:
        if surface.kind in "MN":
            raise surface.error(f"is of type {surface.kind}, so it needs a base")
    elif not 1 <= surface.base <= len(surfaces):
        raise surface.error(f"has the base {surface.base}, and there is no such surface")
    elif surfaces[surface.base - 1].kind not in ("S" if surface.kind in "MN" else "SO"):
        kind = surfaces[surface.base - 1].kind
        raise surface.error(f"cannot have a base of type {kind}, as surface {surface.base} is")


def _check_combination(surface: Surface, surfaces: list[Surface]) -> None:
    if not (other := surface.combined_with):
        return
    if not 1 <= other < surface.number:
        raise surface.error(f"can be combined only with an earlier surface, not with {other}")
    if surface.kind != "S" or surfaces[other - 1].kind != "S":
        raise surface.error(f"cannot be combined with {other}: both must be of type S")
    if lowest := surfaces[other - 1].combined_with:
        raise surface.error(f"must be combined with {lowest}, as surface {other} is")


def _cut(surfaces: list[Surface]) -> tuple[list[Surface], list[list[Floats]]]:
    """The surfaces, each fitted to its base, and the polygons that are left of each."""
    surfaces, on_base = list(surfaces), defaultdict(list)
    for n, surface in enumerate(surfaces):
        on_base[surface.base].append(n)
    parts = {}
    queue = on_base.pop(0, [])
    for n in queue:  # bases come before what lies on them
        base, inner = surfaces[n], on_base.pop(n + 1, [])
        left, fitted = (
            cut_out(base, [surfaces[i] for i in inner]) if inner else ([base.corners], [])
        )
        parts[n] = left or [base.corners[[0, 0, 0]]]
        for i, corners in zip(inner, fitted, strict=True):
            surfaces[i] = surfaces[i]._replace(corners=corners)
        queue += inner
    for stranded in on_base.values():
        raise surfaces[stranded[0]].error("has a chain of bases that runs in a circle")
    return surfaces, [parts[n] for n in range(len(surfaces))]


def _mesh(polygons: list[Floats], owners: list[Surface], surfaces: list[Surface]) -> Mesh:
    vertices, corners = np.unique(np.concatenate(polygons), axis=0, return_inverse=True)
    offsets = offsets_from_counts([len(polygon) for polygon in polygons])
    names = [surfaces[leader(owner)].name for owner in owners]
    mesh = Mesh.from_flat(vertices, corners.ravel(), offsets, names)
    return mesh.marked(obstacles=[owner.kind != "S" for owner in owners], two_sided=None)
