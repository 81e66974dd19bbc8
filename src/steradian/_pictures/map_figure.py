"""A raster, or a result on one, as a map."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from steradian._core.arrays import Floats
from steradian._core.atomic import PathLike
from steradian._core.defaults import UNNAMED
from steradian._core.errors import InputError, listed
from steradian._core.spelling import option
from steradian._core.units import METRES
from steradian._files.outputs import checked_outputs
from steradian._files.rasters.reading import read_raster
from steradian._pictures.colours import NO_VALUE, Colouring, scaled
from steradian._pictures.figures import add_colour_bar, add_title, new_figure, write_png
from steradian._pictures.style import OF_CAMERA, Style
from steradian._raster.raster import Raster, bands_on
from steradian._raster.units import DEGREES, stated_cell_unit

_INCHES = (8.0, 5.6)
_MOST_CELLS = 2400  # along a side: twice the pixels of the file
_ROUNDING = 1e-5  # of a sky view, in float32
_SAME_PLACE = 0.01  # of a cell
_HIGHEST_LATITUDE = 85.0  # for the shape of the map


def plot_map(
    raster: Raster, values: Any, style: Style, output: PathLike | Sequence[PathLike]
) -> Figure:
    """`values` are arrays, another raster or its path, or None for the raster's own."""
    style.refuse((*OF_CAMERA, "point", "normal"), "does not apply to a map")
    paths = checked_outputs(output, ["png"])
    if isinstance(values, str | os.PathLike):
        values = read_raster(values, band=style.column)
    shown = raster if values is None else values
    files = [raster.path, *([values.path] if isinstance(values, Raster) else [])]
    title = ", ".join(Path(path).name for path in files) if style.title is None else style.title
    if isinstance(shown, Raster):
        _check_place(shown, raster)
        name, cells, unit = shown.name or UNNAMED, shown.values, shown.unit
        if shown is raster and style.column not in (None, name):
            raise InputError(f"a Raster has one band, which {option('band')} picks as it is read")
    else:
        name, cells, unit = *_picked(bands_on(raster, shown), style.column), ""
    if style.unit is not None or name == "space":
        unit = "view factor" if style.unit is None else style.unit
    is_even = (
        name == "space"
        and np.fmax.reduce(cells, None) - np.fmin.reduce(cells, None) < _ROUNDING
        and not style.log
    )
    colouring = scaled(
        cells, name, unit, style.limits() or ((0, 1) if is_even else None), style.log
    )
    with new_figure(_INCHES) as figure:
        axes = figure.add_subplot()
        _draw(axes, colouring, raster)
        _label(axes, raster)
        add_title(figure, str(title), "Light grey: no value." if np.isnan(cells).any() else "")
        add_colour_bar(figure, axes, colouring)
    for path in paths:
        write_png(path, figure)
    return figure


def _picked(bands: dict[str, Floats], column: str | None) -> tuple[str, Floats]:
    name = next(iter(bands)) if column is None else column
    if name not in bands:
        raise InputError(f"{name!r} is not among the {listed('result', map(repr, bands))}")
    return name, bands[name]


def _corners(raster: Raster) -> Floats:
    rows, columns = raster.values.shape
    return _placing(raster).transform([(0, 0), (columns, 0), (0, rows), (columns, rows)])


def _placing(raster: Raster) -> Affine2D:
    return Affine2D(None if raster.transform is None else np.reshape(raster.transform, (3, 3)))


def _check_place(result: Raster, raster: Raster) -> None:
    cell = np.hypot(*_placing(raster).get_matrix()[:2, 0])
    apart = np.abs(_corners(result) - _corners(raster)).max()
    if result.values.shape != raster.values.shape or apart > _SAME_PLACE * cell:
        raise InputError(f"{result.path}: its cells are not those of {raster.path}")


def _draw(axes: Axes, colouring: Colouring, raster: Raster) -> None:
    rows, columns = colouring.values.shape
    thinned = colouring.values[:: -(-rows // _MOST_CELLS), :: -(-columns // _MOST_CELLS)]
    axes.imshow(
        thinned.clip(*colouring.scale.get_clim()),
        cmap=mpl.colormaps[colouring.scale.cmap.name].with_extremes(bad=NO_VALUE),
        norm=colouring.scale.norm,  # type: ignore[arg-type]
        extent=(0, columns, rows, 0),
        transform=_placing(raster) + axes.transData,
        interpolation_stage="rgba",
    )
    (left, bottom), (right, top) = np.sort(_corners(raster), axis=0)[[0, -1]]
    axes.set(xlim=(left, right), ylim=(top, bottom) if raster.transform is None else (bottom, top))


def _label(axes: Axes, raster: Raster) -> None:
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    unit = raster.cell_unit or stated_cell_unit(raster)
    if raster.transform is None:
        axes.set(xlabel="column", ylabel="row")
    elif unit == DEGREES:
        latitude = min(abs(sum(axes.get_ylim()) / 2), _HIGHEST_LATITUDE)
        axes.set(xlabel="longitude", ylabel="latitude", aspect=1 / math.cos(math.radians(latitude)))
    else:
        names = (name for name, length in METRES.items() if np.isclose(length, unit or 0))
        suffix = "".join(f" ({name})" for name in names)
        axes.set(xlabel=f"x{suffix}", ylabel=f"y{suffix}")
