"""The table of mesh formats. It imports no reader, so that a command can list its flags at once."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.spelling import either

RASTER_EXTENSIONS = (".tif", ".tiff", ".asc")


class Option:
    """A keyword of `read_scene` and of a reader, and the flag of that name in every command."""

    def __init__(self, keyword: str, kind: type, description: str) -> None:
        self.keyword, self.kind, self.description = keyword, kind, description


class Format:
    """`reader` is "module.function" in `meshes/`. It gets a path, an encoding and any options."""

    def __init__(self, extensions: str, reader: str, *options: Option) -> None:
        self.extensions, self._reader, self.options = extensions.split(), reader, options

    def reader(self) -> Callable[..., Any]:
        module, _, function = self._reader.rpartition(".")
        return getattr(import_module(f".{module}", "steradian._files.meshes"), function)


MESH_FORMATS = [
    Format(".stl", "stl.read_stl"),
    Format(".obj", "obj.read_obj"),
    Format(".ply", "ply.read_ply"),
    Format(".vtk", "vtk.read_vtk"),
    Format(".vtu .vtp", "vtu.read_vtu"),
    Format(".msh", "gmsh.read_gmsh"),
    Format(".bdf .nas .dat .blk .bulk .fem", "nastran.reading.read_nastran"),
    Format(".inp", "abaqus.reading.read_abaqus"),
    Format(".vs3", ".view3d.case.read_vs3"),
    Format(".gltf .glb", "gltf.reading.read_gltf"),
    Format(
        ".step .stp .stpz",
        "step.reading.read_step",
        Option("chord_tolerance", float, "How far faces may lie from STEP surfaces, in metres."),
    ),
    Format(
        ".json .cityjson .jsonl",
        "cityjson.reading.read_cityjson",
        Option("lod", str, "CityJSON's level of detail, such as 1 or 2.2.  [default: the highest]"),
        Option("grouping", str, "CityJSON's groups: surface, object or both.  [default: surface]"),
    ),
]


def format_of(path: PathLike) -> Format | None:
    extension = Path(path).suffix.lower()
    return next((known for known in MESH_FORMATS if extension in known.extensions), None)


def is_raster_file(path: PathLike) -> bool:
    return Path(path).suffix.lower() in RASTER_EXTENSIONS


def refuse_raster(path: PathLike) -> None:
    if is_raster_file(path):
        remedy = either(
            "`read_raster` reads one, for `sky_view` and `plot`",
            "only `steradian space` and `steradian plot` take one",
        )
        raise InputError(f"it is a raster: {remedy}")


def reader_options() -> dict[str, Option]:
    """Every option of any reader, by its keyword."""
    return {option.keyword: option for known in MESH_FORMATS for option in known.options}
