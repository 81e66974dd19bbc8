"""GeoTIFF files."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.atomic import PathLike, atomic_path
from steradian._core.errors import InputError, listed, warn
from steradian._core.spelling import option
from steradian._files.limits import checked_count
from steradian._files.rasters.datasets import gdal, opened
from steradian._files.rasters.gaps import with_gaps
from steradian._raster.raster import Raster

_LAYOUT = {"tiled": True, "compress": "deflate", "zlevel": 1, "predictor": 3, "bigtiff": "if_safer"}


def read_geotiff(path: PathLike, band: int | str | None, nodata: float | None) -> Raster:
    with opened(Path(path), "GTiff", "a GeoTIFF") as dataset:
        checked_count(dataset.width * dataset.height, "cells", "the header")
        index = _band_index(dataset, band)
        if "complex" in dataset.dtypes[index]:
            raise InputError("its numbers are complex")
        stored = dataset.read(index + 1, masked=True)
        # GDAL heeds only one of a band of masks, the number for no data, and transparency.
        if dataset.nodatavals[index] is not None:
            stored[stored.data == dataset.nodatavals[index]] = np.ma.masked
        for number, kind in enumerate(dataset.colorinterp):
            if kind.name == "alpha" and number != index:
                stored[dataset.read(number + 1) == 0] = np.ma.masked
        values = with_gaps(stored, nodata, path)
        values *= dataset.scales[index]
        values += dataset.offsets[index]
        transform = None if dataset.transform.is_identity else dataset.transform
        name, unit = dataset.descriptions[index] or "", dataset.units[index] or ""
        return Raster(values, transform, dataset.crs or None, os.fspath(path), name, unit)


def _band_index(dataset: Any, band: int | str | None) -> int:
    """From 0. A band of transparency is a mask, and need not be chosen against."""
    kinds = [kind.name for kind in dataset.colorinterp]
    for index, name in enumerate(dataset.descriptions):
        if band is not None and str(band) in (name, str(index + 1)):
            return index
    if band is None and len(kinds) - kinds[1:].count("alpha") == 1:
        return 0
    names = [f"{n} ({name})" if name else n for n, name in enumerate(dataset.descriptions, 1)]
    if band is None and "red" in kinds:
        raise InputError(
            f"it is a picture in colour; if one band holds values, pick it with {option('band')}"
        )
    fault = "pick one with" if band is None else f"{band!r} is none of them: correct"
    raise InputError(f"it has {listed('band', names)}; {fault} {option('band')}")


def write_geotiff(path: PathLike, bands: dict[str, Floats], raster: Raster) -> None:
    """It is made in memory, since GDAL does not report every failure of a disk."""
    height, width = raster.values.shape
    place = {"width": width, "height": height, "crs": raster.crs, "transform": raster.transform}
    kind = {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "count": len(bands)}
    with (
        gdal(f"{path}: cannot be written", GDAL_PAM_ENABLED=False) as rasterio,  # no second file
        rasterio.MemoryFile() as memory,
    ):
        with memory.open(**place, **kind, **_LAYOUT) as dataset:
            for number, (name, values) in enumerate(bands.items(), 1):
                dataset.write(values.astype(np.float32), number)
                dataset.set_band_description(number, name)
        with memory.open() as written:
            if raster.crs and not written.crs:
                warn(f"{path}: a GeoTIFF cannot hold the coordinate system of {raster.path}")
        with atomic_path(path) as temporary:
            temporary.write_bytes(memory.getbuffer())
