"""From a raster's georeferencing to the true size of its cells."""

import math
from typing import Any, NamedTuple

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import InputError, warn
from steradian._core.extras import from_extra
from steradian._core.spelling import option, option_set
from steradian._raster.cells import Cells, cells_of
from steradian._raster.planets import EARTH, Ellipsoid, ellipsoid_of
from steradian._raster.raster import Raster, coordinates_at
from steradian._raster.units import (
    DEGREES,
    fits_on_globe,
    is_overruled,
    stated_cell_unit,
    unit_of_cells,
    unit_of_heights,
)

_TRUE_SCALE = 0.01  # a projection this near to it is taken as it stands, as a GIS takes it
_SAME_PLANET = 0.01
_SAMPLED_ROWS, _SAMPLED_COLUMNS = 257, 5
_SHORTEST_PROBE = 10.0  # m: far above the error of an inverse projection


class Ground(NamedTuple):
    """In metres."""

    cells: Cells
    radius: float
    height_unit: float  # negative for depths


def ground_of(raster: Raster, spacing: Any, radius: float | None) -> Ground:
    """`spacing` and `radius` are the caller's, and come before what the file says."""
    stated = ellipsoid_of(raster.crs)
    if spacing is not None:
        if isinstance(raster.cell_unit, str):
            raise InputError(f"{option('spacing')} is a length, and cannot be in degrees")
        cells = cells_of(spacing, len(raster.values)).scaled(raster.cell_unit or 1.0)
        unit = raster.cell_unit or stated_cell_unit(raster) or 1.0
    elif raster.transform is None:
        raise InputError(f"the file gives no size for its cells: give {option('spacing')}")
    elif isinstance(unit := unit_of_cells(raster), str):
        cells = _in_degrees(raster, _planet(raster, stated, radius))
    else:
        a, b, _, d, e, _ = raster.transform[:6]
        cells = _cells_between(np.array([[a], [d]]) * unit, np.array([[b], [e]]) * unit)
        if stated and raster.crs.is_projected and not is_overruled(raster):
            cells = _unprojected(raster, cells, stated)
    is_depth = raster.crs is not None and '",DOWN]' in raster.crs.to_wkt().upper()
    height_unit = unit_of_heights(raster, unit) * (-1 if is_depth else 1)
    return Ground(cells, radius or (stated or EARTH).radius, height_unit)


def _planet(raster: Raster, stated: Ellipsoid | None, radius: float | None) -> Ellipsoid:
    """The one on which degrees are measured."""
    usual = stated or EARTH
    if radius is None or radius == math.inf or abs(radius / usual.radius - 1) < _SAME_PLANET:
        return usual
    if stated:
        warn(
            f"{raster.path}: its degrees are measured on the {option('radius')} that was given, "
            f"and not on the file's, of {stated.radius:,.0f} m"
        )
    return Ellipsoid(radius)


def _cells_between(to_column: Floats, to_row: Floats) -> Cells:
    """From the moves to the next column and to the next row, with coordinates in a first axis."""
    width = np.linalg.norm(to_column, axis=0)
    shear = (to_column * to_row).sum(axis=0) / width
    return Cells.of(width, np.linalg.norm(to_row - to_column * shear / width, axis=0), shear)


def _samples(raster: Raster, rows: Floats) -> tuple[Floats, Floats]:
    """The coordinates of some cells from end to end of each of `rows`."""
    columns = np.linspace(0, raster.values.shape[1] - 1, _SAMPLED_COLUMNS)
    return coordinates_at(raster, columns, rows[:, None])


def _in_degrees(raster: Raster, planet: Ellipsoid) -> Cells:
    is_stated = stated_cell_unit(raster) == DEGREES
    radians = raster.crs.units_factor[1] if is_stated else math.radians(1)
    if not fits_on_globe(raster, math.degrees(radians)):
        raise InputError(
            "its coordinates are beyond those of any longitude and latitude: name their unit, "
            f"as in {option_set('cell_unit', 'm')}"
        )
    a, b, _, d, e, _ = (number * radians for number in raster.transform[:6])
    limit = math.pi / 2 - math.hypot(d, e) / 4  # so that a row on the pole has a width
    latitudes = _samples(raster, np.arange(float(len(raster.values))))[1] * radians
    east, north = planet.metres_in_radian(latitudes.clip(-limit, limit))
    cells = _cells_between(np.stack([a * east, d * north]), np.stack([b * east, e * north]))
    return _middle_of_rows(raster, cells)


def _unprojected(raster: Raster, nominal: Cells, planet: Ellipsoid) -> Cells:
    count = len(raster.values)
    rows = np.linspace(0, count - 1, min(count, _SAMPLED_ROWS))
    (x, y), (a, b, _, d, e, _) = _samples(raster, rows), raster.transform[:6]
    probe = max(0.5, _SHORTEST_PROBE / nominal.width.item())  # in cells
    moves = np.array([[a, -a, b, -b], [d, -d, e, -e]])[..., None, None] * probe
    with np.errstate(invalid="ignore", divide="ignore"):
        points = planet.points(*_angles_of(raster.crs, x + moves[0], y + moves[1]))
        cells = _cells_between(*((points[:, k] - points[:, k + 1]) / (2 * probe) for k in (0, 2)))
    if not (cells.depth > 0).all():
        warn(
            f"{raster.path}: part of it lies outside its projection, whose scale is therefore not "
            "allowed for: crop or reproject it"
        )
        return nominal
    if _distortion(cells, nominal) <= _TRUE_SCALE:
        return nominal
    middle = _middle_of_rows(raster, cells)
    return Cells(*(np.interp(np.arange(count), rows, part) for part in middle))


def _angles_of(crs: Any, x: Floats, y: Floats) -> Floats:
    """Longitudes and latitudes in radians, or NaN if the projection cannot give them all."""
    warp = from_extra("rasterio.warp", "gis", "a raster")
    try:
        system = crs.to_dict(projjson=True)
        while "base_crs" not in system:
            system = system["source_crs"] if "source_crs" in system else system["components"][0]
        base = type(crs).from_dict({"type": "GeographicCRS"} | system["base_crs"])
        angles = np.array(warp.transform(crs, base, x.ravel(), y.ravel()))
    except Exception:  # GDAL's errors have no public class
        return np.full((2, *x.shape), np.nan)
    return angles.reshape(2, *x.shape) * base.units_factor[1]


def _middle_of_rows(raster: Raster, cells: Cells) -> Cells:
    middle = Cells(*(part[:, _SAMPLED_COLUMNS // 2, None] for part in cells))
    if (distortion := _distortion(cells, middle)) > _TRUE_SCALE:
        warn(
            f"{raster.path}: each row is taken at the scale of its middle, and at its ends lengths "
            f"are up to {distortion:.1%} off: use a narrower raster, or reproject it"
        )
    return Cells(*(part[:, 0] for part in middle))


def _distortion(cells: Cells, others: Cells) -> float:
    """The most by which a side or a diagonal differs, as a share."""
    moves = (1, 0), (0, 1), (1, 1), (1, -1)
    ratios = (np.abs(cells.on_ground(*move) / others.on_ground(*move)) for move in moves)
    return max(float(np.abs(ratio - 1).max()) for ratio in ratios)
