"""Results on a raster, in files that keep its georeferencing."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, warn
from steradian._files.formats import RASTER_EXTENSIONS
from steradian._files.outputs import checked_outputs
from steradian._files.rasters.esri import check_esri, write_esri
from steradian._files.rasters.geotiff import write_geotiff
from steradian._raster.raster import Raster, bands_on

RASTER_FORMATS = tuple(extension[1:] for extension in RASTER_EXTENSIONS)
_SIDECARS = ".aux.xml", ".ovr", ".msk"  # notes, overviews and masks, which overrule the file


def raster_outputs(
    output: PathLike | Sequence[PathLike], raster: Raster, count: int = 1
) -> dict[PathLike, str]:
    """The format of each file for `count` results. Call it before long work."""
    outputs = checked_outputs(output, RASTER_FORMATS)
    for path, kind in outputs.items():
        with suppress(OSError):
            if Path(path).samefile(raster.path):
                raise InputError(f"{path}: it is the raster that was read: choose another name")
        if kind == "asc":
            check_esri(path, count, raster)
    return outputs


def write_raster(output: PathLike | Sequence[PathLike], results: Any, raster: Raster) -> None:
    bands = bands_on(raster, results)
    for path, kind in raster_outputs(output, raster, len(bands)).items():
        if kind == "asc":
            write_esri(path, next(iter(bands.values())), raster)
        else:
            write_geotiff(path, bands, raster)
        if stale := [name for suffix in _SIDECARS if Path(name := f"{path}{suffix}").exists()]:
            warn(f"{', '.join(stale)}: a GIS will take it to be about the new {path}; delete it")
