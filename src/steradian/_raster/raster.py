"""`Raster`: a band of a file, with its place on the ground."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from steradian._core.arrays import Floats, as_floats_with_gaps
from steradian._core.defaults import UNNAMED
from steradian._core.errors import InputError


@dataclass(frozen=True, eq=False)
class Raster:
    """One band of a GeoTIFF or an ESRI grid. `read_raster` makes it.

    `sky_view` computes on it, and `write` and `plot` put results in its place.

    Attributes
    ----------
    values : (rows, columns)
        In the file's order and unit, with its scale and offset applied. NaN is no data.
    transform, crs
        As rasterio gives them, or None where the file has none.
    path, name, unit
        The file, and the description and unit that it states for the band, which may be empty.
    cell_unit, height_unit
        As given to `read_raster`, with lengths in metres.
    """

    values: Floats = field(repr=False)
    transform: Any = field(repr=False)
    crs: Any = field(repr=False)
    path: str
    name: str = ""
    unit: str = ""
    cell_unit: float | str | None = None
    height_unit: float | None = None


def coordinates_at(raster: Raster, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Of the centres of cells, in a raster that has a transform."""
    a, b, c, d, e, f = raster.transform[:6]
    return a * (columns + 0.5) + b * (rows + 0.5) + c, d * (columns + 0.5) + e * (rows + 0.5) + f


def bands_on(raster: Raster, results: Any) -> dict[str, Floats]:
    """A caller's array or dictionary of arrays, each with a number for each cell."""
    named: dict[Any, ArrayLike] = dict(results) if hasattr(results, "keys") else {UNNAMED: results}
    if not named:
        raise InputError("there are no results")
    bands = {str(name): as_floats_with_gaps(given, repr(name)) for name, given in named.items()}
    for name, values in bands.items():
        if values.shape != raster.values.shape:
            raise InputError(
                f"{name!r} has shape {values.shape}, but the raster has {raster.values.shape}"
            )
    return bands
