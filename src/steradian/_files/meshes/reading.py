"""`read_scene`: from files or other libraries' objects to a `Scene`."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, warn
from steradian._core.spelling import option
from steradian._core.unused import warn_of_no_effect
from steradian._files.formats import MESH_FORMATS, format_of, reader_options, refuse_raster
from steradian._files.meshes.joining import joined, part_names
from steradian._files.meshes.notices import notices_about
from steradian._files.text import in_file
from steradian._geometry.mesh import Mesh
from steradian._geometry.selection import Selection, Source
from steradian._scene import Scene, scene_of

_OF_ANY_MESH = ("flip", "obstacles", "two_sided", "contact")


def read_scene(
    source: PathLike | Sequence[PathLike] | Any,
    *,
    flip: Selection | None = None,
    obstacles: Selection | None = None,
    two_sided: Selection | None = None,
    contact: float | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Scene:
    """Make a scene from a mesh file, from a trimesh, meshio or PyVista object, or from a list.

    Face order, polygons and group names are kept, and so is the unit of length, but for STEP's,
    which becomes metres.

    Parameters
    ----------
    source
        The extension picks a file's format: .stl, .obj, .ply, .vtk, .vtu, .vtp, .msh, .vs3, .bdf,
        .inp, .step, .gltf, .glb, .city.json, and others for the same formats. A volume mesh gives
        its boundary, facing out of the volume. In a list, each file is a group named after it; a
        file with several groups of its own gives "file/group".
    flip, obstacles, two_sided, contact
        As for `Scene`.
    encoding
        The code page, such as "cp1251", of a text file that is not UTF-8 or UTF-16.
    **options
        Any that the file's format has of its own: `chord_tolerance`, in metres, for STEP. For
        CityJSON, `lod` is a level of detail such as "1" or "2.2", by default each object's highest;
        and `grouping` is "surface" (the default: semantic surfaces), "object" or "both".

    Examples
    --------
    >>> import pathlib, tempfile, steradian as sr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "roof.obj")
    ...     _ = path.write_text("v 0 0 0\\nv 1 0 0\\nv 0 1 0\\ng roof\\nf 1 2 3\\n")
    ...     scene = sr.read_scene(path, flip="roof")
    >>> scene.groups.tolist()
    ['roof']
    """
    options |= {"flip": flip, "obstacles": obstacles, "two_sided": two_sided, "contact": contact}
    mesh = read_mesh(source, encoding, **options)
    with naming_sources(mesh):
        return scene_of(mesh)


def read_mesh(source: Any, encoding: str | None = None, **options: Any) -> Mesh:
    """As `read_scene`, but any flaw of shape is let through."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("no mesh was given")
    marks = {name: options.pop(name, None) for name in _OF_ANY_MESH}
    given = _for_readers(options, sources)
    paths = [os.fspath(s) if _is_path(s) else f"mesh{i}" for i, s in enumerate(sources)]
    names = part_names(paths)
    parts = [_read_one(source, encoding, given) for source in sources]
    mesh = parts[0] if len(parts) == 1 else joined(parts, names)
    if mesh.unit is None and (stated := [paths[n] for n, part in enumerate(parts) if part.unit]):
        warn(
            f"{stated[0]} is read in metres, so the meshes that state no unit must be in metres too"
        )
    mesh = replace(mesh, sources=tuple(map(Source, paths, names)))
    with naming_sources(mesh):
        return mesh.prepared(**marks)


def is_mesh_file(path: PathLike) -> bool:
    """Where a table would do too. The extension tells, but for .dat, which both may have."""
    if Path(path).suffix.lower() != ".dat":
        return format_of(path) is not None
    from steradian._files.meshes.nastran.sections import holds_bulk_data

    return holds_bulk_data(path)


def naming_sources(mesh: Mesh) -> AbstractContextManager[None]:
    """Errors within it start with the names of the mesh's files."""
    return in_file(mesh.title) if mesh.sources else nullcontext()


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _for_readers(options: dict[str, Any], sources: list[Any]) -> dict[str, Any]:
    if unknown := options.keys() - reader_options().keys():
        raise TypeError(f"read_scene() got an unexpected keyword argument {min(unknown)!r}")
    given = {name: value for name, value in options.items() if value is not None}
    formats = (format_of(source) for source in sources if _is_path(source))
    taken = {own.keyword for known in formats if known for own in known.options}
    warn_of_no_effect([option(name) for name in given if name not in taken], "on such a mesh")
    return given


def _read_one(source: Any, encoding: str | None, given: dict[str, Any]) -> Mesh:
    if not _is_path(source):
        from steradian._files.meshes.objects import mesh_of_object

        return mesh_of_object(source)
    with in_file(source), notices_about(source):
        refuse_raster(source)
        if (known := format_of(source)) is None:
            extensions = ", ".join(end for known in MESH_FORMATS for end in known.extensions)
            raise InputError(f"not a known mesh format; the extensions are {extensions}")
        own = {o.keyword: given[o.keyword] for o in known.options if o.keyword in given}
        return known.reader()(source, encoding, **own)
