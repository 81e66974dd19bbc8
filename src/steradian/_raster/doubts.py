"""What makes a raster's sky view impossible, or not to be trusted."""

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import InputError, warn
from steradian._core.spelling import option
from steradian._raster.cells import Cells

_LONGEST_SIDE = 1 << 21  # float32 still tells the places between these cells apart
_WIDEST_RANGE = 1e12  # of lengths, whose squares must fit in float32
_SAMPLED_SIDE = 200
_SHEER = 300.0  # a slope of 89.8°
_MANY_SHEER = 0.25
# Of the cells, over a distance as long as the relief is high. In a bowl, the worst error is an
# eighth of it.
_MOST_NARROWING = 0.008
_WIDEST_SPREAD = 9.0  # of the cells' shapes: azimuths are then 3 times too far apart


def check_ground(heights: Floats, cells: Cells, radius: float) -> None:
    """Some heights are known, and all lengths are in one unit."""
    if max(heights.shape) > _LONGEST_SIDE:
        raise InputError(f"a raster may have {_LONGEST_SIDE:,} rows or columns: cut it up")
    relief = float(np.nanmax(heights) - np.nanmin(heights))
    sides = np.concatenate([cells.width, cells.depth])
    if not max(relief, sides.max()) < _WIDEST_RANGE * min(sides.min(), radius):
        raise InputError(
            f"cells of {sides.min():g} to {sides.max():g}, a relief of {relief:g} and a radius of "
            f"{radius:g} are out of all proportion: check their units"
        )
    if min(heights.shape) == 1 < max(heights.shape):
        warn(
            "the raster is one cell wide, so it hides next to no sky: to compute on a profile, "
            "repeat it sideways"
        )
    if _share_sheer(heights, cells) > _MANY_SHEER:
        warn(
            "much of the ground is steeper than 89.8°: the cells may be in degrees, or in another "
            "unit than the heights"
        )
    _warn_of_narrowing(cells, relief)


def _share_sheer(heights: Floats, cells: Cells) -> float:
    down, along = (1 + side // _SAMPLED_SIDE for side in heights.shape)
    here, typical = heights[:-1:down, :-1:along], cells.typical()
    slopes = np.hypot(
        (heights[:-1:down, 1::along] - here) / typical.width,
        (heights[1::down, :-1:along] - here) / typical.depth,
    )
    return int((slopes > _SHEER).sum()) / max(int((slopes >= 0).sum()), 1)


def _warn_of_narrowing(cells: Cells, relief: float) -> None:
    """Each cell takes the ground round it for cells of its own shape."""
    narrowing = np.abs(np.diff(np.log(cells.width))) / cells.depth[1:]
    shapes = cells.width / cells.depth
    if narrowing.max(initial=0) * relief > _MOST_NARROWING:
        warn(
            "the cells narrow so fast, as they do near a pole, that errors may pass 0.001 there: "
            "reproject the raster, as to a polar stereographic grid"
        )
    elif (spread := shapes.max() / shapes.min()) > _WIDEST_SPREAD:
        warn(
            f"the cells' shape changes {spread:.0f}-fold, so in the first and last rows some "
            f"azimuths are {spread**0.5:.0f} times too far apart: use fewer rows, or more "
            f"{option('azimuths')}"
        )
