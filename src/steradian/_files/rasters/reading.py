"""`read_raster`."""

import os
from dataclasses import replace
from pathlib import Path

from steradian._core.arrays import as_floats
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._core.units import Unit
from steradian._core.unused import warn_of_no_effect
from steradian._files.formats import RASTER_EXTENSIONS, is_raster_file
from steradian._files.rasters.esri import read_esri
from steradian._files.rasters.geotiff import read_geotiff
from steradian._files.text import in_file
from steradian._raster.raster import Raster
from steradian._raster.units import checked_cell_unit, checked_length


def read_raster(
    path: PathLike,
    *,
    band: int | str | None = None,
    nodata: float | None = None,
    cell_unit: Unit | None = None,
    height_unit: Unit | None = None,
    encoding: str | None = None,
) -> Raster:
    """Read one band of a GeoTIFF or an ESRI grid, with its place. It needs the extra `gis`.

    Parameters
    ----------
    path
        A .tif, .tiff or .asc file. The last takes its coordinate system from a .prj file beside it.
    band
        Its number, from 1, or its description. A file with several needs it.
    nodata
        A stored number that stands for no data, besides any that the file declares.
    cell_unit
        Of the coordinates: "deg", a name such as "m" or "ft", or a length in metres. The default is
        the file's, or else metres; but `sky_view` refuses a file that could be in degrees.
    height_unit
        A name or a length in metres. The default is the file's, or else that of the cells, or
        metres for cells in degrees.
    encoding
        The code page of text that is not UTF-8 or UTF-16.

    Examples
    --------
    >>> import steradian as sr
    >>> raster = sr.read_raster("examples/crater.asc")
    >>> raster.values.shape, raster.transform.a
    ((100, 140), 20.0)
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be that of one file, not a {type(path).__name__}")
    cell_unit = checked_cell_unit(cell_unit)
    height_unit = checked_length(height_unit, "height_unit")
    if nodata is not None:
        if (number := as_floats(nodata, option("nodata"))).ndim:
            raise InputError(f"{option('nodata')} must be one number")
        nodata = float(number)
    with in_file(path):
        if not is_raster_file(path):
            extensions = ", ".join(RASTER_EXTENSIONS)
            raise InputError(f"not a known raster format; the extensions are {extensions}")
        if Path(path).suffix.lower() != ".asc":
            warn_of_no_effect([option("encoding")] if encoding else [], "on a GeoTIFF")
            raster = read_geotiff(path, band, nodata)
        elif band in (None, 1, "1"):
            raster = read_esri(path, nodata, encoding)
        else:
            raise InputError(f"an ESRI grid has one band: leave out {option('band')}")
        if raster.transform is not None and not abs(raster.transform.determinant) > 0:
            raise InputError("its georeferencing gives the cells no area")
    return replace(raster, cell_unit=cell_unit, height_unit=height_unit)
